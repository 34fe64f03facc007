"""A result's routers, links and areas as tables."""

from collections import defaultdict
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from pyproj import Geod

from wmnplan.common.arrays import Floats
from wmnplan.model.network import Link
from wmnplan.model.traffic import link_levels, link_loads
from wmnplan.output.tables.air import active_slots
from wmnplan.project.project import Mesh, Result
from wmnplan.radio.physical import PhysicalRadio
from wmnplan.sites.coverage import Coverage, coverage_of
from wmnplan.sites.sites import positions_of, scene_of
from wmnplan.studies.fair_rates import fair_rates
from wmnplan.studies.limits import TIGHT
from wmnplan.studies.relays import idle_relays


def positions(mesh: Mesh) -> dict[str, tuple[float, float]]:
    """Where each router stands: longitude and latitude, or x and y for a bare network."""
    if mesh.sites is not None:
        routers = mesh.sites.routers
        return dict(zip(routers["id"], zip(routers["lon"], routers["lat"], strict=True), strict=True))
    assert mesh.bare is not None
    return dict(zip(mesh.bare.table.ids, mesh.bare.table.positions, strict=True))


def in_metres(mesh: Mesh) -> bool:
    """Whether lengths are known in metres. A table of routers for the grid radio has grid spacings."""
    return mesh.sites is not None or isinstance(mesh.radio, PhysicalRadio)


def position_columns(mesh: Mesh) -> dict[str, Floats]:
    names = ("lon", "lat") if mesh.sites is not None else ("x_m", "y_m") if in_metres(mesh) else ("x", "y")
    return dict(zip(names, np.array(list(positions(mesh).values()), dtype=np.float64).T, strict=True))


def height_columns(mesh: Mesh) -> dict[str, Floats]:
    """For a physical radio: each router's mast and, where known, the ground and the building under it."""
    sites, radio = mesh.sites, mesh.radio
    if not isinstance(radio, PhysicalRadio):
        return {}
    if sites is None:
        return {"height_m": np.full(len(mesh.network), float(radio.mast_m))}
    columns = {"height_m": sites.routers["height_m"].fillna(radio.mast_m).to_numpy()}
    if sites.terrain is not None:
        columns["ground_m"] = sites.terrain.elevation(positions_of(sites))
    if sites.buildings is not None:
        columns["roof_m"] = scene_of(sites).roof_m(positions_of(sites))
    return columns


@lru_cache(maxsize=4)
def coverage_in(mesh: Mesh) -> Coverage | None:
    """None where no people are known."""
    if mesh.district is None or mesh.sites is None or not mesh.district.population:
        return None
    return coverage_of(mesh.district, mesh.sites)


def next_hops(result: Result) -> dict[str, list[str]]:
    """Whom each router sends to. Paths part at a router that sends to several."""
    hops: dict[str, list[str]] = defaultdict(list)
    for sender, receiver in link_loads(result.network, result.plan):
        hops[sender].append(receiver)
    return dict(hops)


def router_table(result: Result) -> pd.DataFrame:
    """One row a router, in the network's order. Without a plan it says only what the routers ask for."""
    network, plan, sites = result.network, result.plan, result.mesh.sites
    role = np.select(
        [np.isin(network.ids, plan.gateways), network.demand == 0], ["gateway", "relay"], "router"
    )
    columns: dict[str, Any] = {"id": network.ids, "role": role}
    columns |= _route_columns(result) if plan.found else {"concerned": np.isin(network.ids, plan.concerned)}
    if sites is not None:
        columns["population"] = sites.routers["population"].to_numpy()
    columns["demand_mbps"] = network.demand
    if plan.found:
        columns["delivered_mbps"] = network.demand * plan.service_level
    columns |= position_columns(result.mesh) | height_columns(result.mesh)
    if plan.found:
        fair, asking = fair_rates(network, plan), np.where(network.demand > 0, network.demand, np.nan)
        idle = np.isin(network.ids, idle_relays(network, plan))
        columns |= {"fair_mbps": fair, "fair_percent": 100 * fair / asking, "idle": idle}
    return pd.DataFrame(columns)


def _route_columns(result: Result) -> dict[str, Any]:
    ids, hops = result.network.ids, next_hops(result)
    paths = [result.plan.routes[router] for router in ids]
    columns: dict[str, Any] = {
        "gateway": [path[-1] for path in paths],
        "hops": [len(path) - 1 for path in paths],
        "path": [" > ".join(path) for path in paths],
        "sends_to": [", ".join(hops.get(router, ())) for router in ids],
    }
    if result.plan.routing == "flexible":
        columns["paths_part"] = [len(hops.get(router, ())) > 1 for router in ids]
    return columns


def link_table(result: Result, ways: pd.DataFrame, capacities: dict[Link, float]) -> pd.DataFrame:
    """One row a link, from child to parent, tree by tree and the busiest first.

    `gateway` is where most of its load goes. Load and capacity are those of both directions together.
    `ways` is the table of directions.
    """
    network, plan = result.network, result.plan
    loads, gateways = link_loads(network, plan), _link_gateways(result)
    links = sorted(loads, key=lambda link: (plan.gateways.index(gateways[link]), -loads[link]))
    levels = link_levels(network, plan)
    allows = np.array([levels.get(link, np.nan) for link in links], dtype=np.float64)
    columns: dict[str, Any] = {
        "from": pd.array([child for child, _ in links], dtype="str"),
        "to": pd.array([parent for _, parent in links], dtype="str"),
        "gateway": pd.array([gateways[link] for link in links], dtype="str"),
        "length_m" if in_metres(result.mesh) else "length_spacings": lengths(result.mesh, links),
        "load_mbps": np.array([loads[link] for link in links], dtype=np.float64),
        "capacity_mbps": np.array([capacities[link] for link in links], dtype=np.float64),
    }
    if plan.clock == "shared":
        active = active_slots(plan)
        # Without downlink, the opposite direction is another link of flexible routes.
        slots = [
            sorted(active.get(link, []) + (active.get(link[::-1], []) if plan.downlink else []))
            for link in links
        ]
        columns["slot_count"] = np.array([len(each) for each in slots], dtype=np.int64)
        columns["slots"] = pd.array([", ".join(map(str, each)) for each in slots], dtype="str")
    table = pd.DataFrame(
        columns | {"allows_percent": 100 * allows, "bottleneck": allows <= plan.service_level * TIGHT}
    )
    if not isinstance(result.mesh.radio, PhysicalRadio) and plan.clock == "shared":
        return table
    return table.merge(_both_directions(ways), "left", on=["from", "to"])


def _both_directions(ways: pd.DataFrame) -> pd.DataFrame:
    """For each link: its highest power, its lowest SINR and margin, and the interferer where that SINR is.

    `rate_mbps` is that of the direction which carries most.
    """
    up, link = ways["direction"] == "up", ["from", "to"]
    ways = ways.assign(
        **{"from": ways["from"].where(up, ways["to"]), "to": ways["to"].where(up, ways["from"])}
    )
    cell = {"cell": "first"} if "cell" in ways else {}
    if "sinr_db" not in ways:
        return ways.groupby(link, as_index=False).agg(cell)
    figures = {
        "power_dbm": "max",
        "sinr_db": "min",
        "margin_db": "min",
        "interferer": "first",
        "channel": "first",
    }
    table = ways.sort_values("sinr_db", kind="stable").groupby(link).agg(figures | cell)
    table["rate_mbps"] = ways.sort_values("load_mbps", kind="stable").groupby(link)["rate_mbps"].last()
    if up.any() and not up.all():
        for name, rows in (("up_rate_mbps", up), ("down_rate_mbps", ~up)):
            table[name] = ways[rows].set_index(link)["rate_mbps"]
    return table.reset_index()


def area_table(result: Result) -> pd.DataFrame:
    """One row an area and the router that serves it; several where an area is split.

    `area` is the row of the district's areas. The population is NaN where the district gives none. Without
    a district the table is empty.
    """
    district, sites = result.mesh.district, result.mesh.sites
    if district is None or sites is None:
        return pd.DataFrame(columns=["area", "name", "population", "router", "gateway"])
    shares = sites.shares
    areas = district.areas.iloc[shares["area"].to_numpy()]
    table = pd.DataFrame(
        {
            "area": shares["area"].to_numpy(),
            "name": areas["name"].to_numpy(),
            "population": np.where(areas["population"].isna(), np.nan, shares["population"]),
            "router": shares["router"].to_numpy(),
        }
    )
    if result.plan.found:
        table["gateway"] = table["router"].map({r: path[-1] for r, path in result.plan.routes.items()})
    return table


def _link_gateways(result: Result) -> dict[Link, str]:
    carried: dict[Link, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for router, demand in zip(result.network.ids, result.network.demand.tolist(), strict=True):
        path = result.plan.routes[router]
        for link in pairwise(path):
            carried[link][path[-1]] += demand
    return {link: max(loads, key=loads.__getitem__) for link, loads in carried.items()}


def lengths(mesh: Mesh, links: list[Link]) -> Floats:
    """In metres, or in grid spacings where the mesh has no metres."""
    at = positions(mesh)
    x1, y1, x2, y2 = np.array([(*at[a], *at[b]) for a, b in links], dtype=np.float64).reshape(-1, 4).T
    found: Floats = (
        np.hypot(x2 - x1, y2 - y1) if mesh.sites is None else Geod(ellps="WGS84").inv(x1, y1, x2, y2)[2]
    )
    return found
