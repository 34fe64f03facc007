"""A result as tables. A column's name ends in its unit, and `HEADINGS` has it in words."""

from collections import defaultdict
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from pyproj import Geod

from wmnplan.common.arrays import Floats
from wmnplan.model.network import Link
from wmnplan.model.traffic import gateway_levels, heard_in_slot, link_levels, link_loads, slot_sinr
from wmnplan.project.project import Mesh, Result
from wmnplan.radio.physical import PhysicalRadio, decibels
from wmnplan.studies.fair_rates import fair_rates
from wmnplan.studies.relays import idle_relays

HEADINGS = {
    "id": "Router",
    "role": "Role",
    "gateway": "Gateway",
    "hops": "Hops",
    "path": "Path",
    "sends_to": "Sends to",
    "paths_part": "Paths part here",
    "concerned": "Concerned",
    "population": "People",
    "demand_mbps": "Demand (Mbit/s)",
    "delivered_mbps": "At the service level (Mbit/s)",
    "fair_mbps": "Gets (Mbit/s)",
    "fair_percent": "Gets (% of demand)",
    "idle": "Idle relay",
    "lon": "Longitude (°)",
    "lat": "Latitude (°)",
    "height_m": "Mast (m)",
    "ground_m": "Ground (m)",
    "x": "x (grid spacings)",
    "y": "y (grid spacings)",
    "from": "From",
    "to": "To",
    "length_m": "Length (m)",
    "length_spacings": "Length (grid spacings)",
    "load_mbps": "Load (Mbit/s)",
    "capacity_mbps": "Capacity (Mbit/s)",
    "slot_count": "Slots",
    "slots": "Active in slots",
    "allows_percent": "Allows (% of demand)",
    "bottleneck": "Bottleneck",
    "slot": "Slot",
    "power_fraction": "Power (fraction of full)",
    "power_dbm": "Power (dBm)",
    "sinr": "SINR (ratio)",
    "sinr_db": "SINR (dB)",
    "margin_db": "Margin (dB)",
    "interferer": "Strongest interferer",
    "area": "Area number",
    "name": "Area",
    "router": "Router",
    "distance_m": "Distance (m)",
    "path_loss_db": "Path loss (dB)",
    "diffraction_loss_db": "Diffraction loss (dB)",
    "ground_known": "Ground known",
}
# Levels this close to the plan's count as holding it down.
TIGHT = 1 + 1e-6

# By a word of the column's name.
_DECIMALS = {
    **dict.fromkeys(("population", "people", "m"), 0),
    **dict.fromkeys(("db", "dbm", "percent"), 1),
    "fraction": 3,
    **dict.fromkeys(("lon", "lat"), 5),
}


def decimals(column: str) -> int:
    """How many decimals of a column are worth showing."""
    return next((_DECIMALS[word] for word in column.split("_") if word in _DECIMALS), 2)


def cell_text(column: str, value: Any) -> str:
    """A value of a table, for reading. A small rate never reads as none."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value is None or value != value:
        return ""
    if not isinstance(value, float):
        return str(value)
    return (
        f"{value:.2g}" if column.endswith("mbps") and 0 < value < 0.1 else f"{value:z,.{decimals(column)}f}"
    )


def positions(mesh: Mesh) -> dict[str, tuple[float, float]]:
    """Where each router stands: longitude and latitude, or x and y for a bare network."""
    if mesh.sites is not None:
        routers = mesh.sites.routers
        return dict(zip(routers["id"], zip(routers["lon"], routers["lat"], strict=True), strict=True))
    assert mesh.bare is not None
    return dict(zip(mesh.bare.table.ids, mesh.bare.table.positions, strict=True))


def next_hops(result: Result) -> dict[str, list[str]]:
    """Whom each router sends to. Paths part at a router that sends to several."""
    hops: dict[str, list[str]] = defaultdict(list)
    for sender, receiver in link_loads(result.network, result.plan):
        hops[sender].append(receiver)
    return dict(hops)


def bottlenecks(result: Result) -> tuple[list[Link], list[str]]:
    """The links and the gateways that are full at the plan's service level."""
    network, plan = result.network, result.plan
    full = plan.service_level * TIGHT
    return (
        [link for link, level in link_levels(network, plan).items() if level <= full],
        [gateway for gateway, level in gateway_levels(network, plan).items() if level <= full],
    )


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
    at = np.array(list(positions(result.mesh).values()), dtype=np.float64)
    columns |= dict(zip(["x", "y"] if sites is None else ["lon", "lat"], at.T, strict=True))
    if sites is not None and isinstance(radio := result.mesh.radio, PhysicalRadio):
        columns["height_m"] = sites.routers["height_m"].fillna(radio.mast_m).to_numpy()
        if sites.terrain is not None:
            columns["ground_m"] = sites.terrain.elevation(at)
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


def active_slots(result: Result) -> dict[Link, list[int]]:
    """The slots in which each link is active, counted from 1."""
    active: dict[Link, list[int]] = defaultdict(list)
    for number, slot in enumerate(result.plan.slots, 1):
        for sent in slot:
            active[sent.sender, sent.receiver].append(number)
    return dict(active)


def link_table(result: Result) -> pd.DataFrame:
    """One row a link, tree by tree and the busiest first. `gateway` is where most of its load goes.

    A physical radio adds the link's highest power and its lowest SINR and margin over its slots.
    """
    network, plan = result.network, result.plan
    loads, gateways = link_loads(network, plan), _link_gateways(result)
    links = sorted(loads, key=lambda link: (plan.gateways.index(gateways[link]), -loads[link]))
    active = active_slots(result)
    counts = np.array([len(active[link]) for link in links], dtype=np.int64)
    levels, full = link_levels(network, plan), set(bottlenecks(result)[0])
    table = pd.DataFrame(
        {
            "from": pd.array([sender for sender, _ in links], dtype="str"),
            "to": pd.array([receiver for _, receiver in links], dtype="str"),
            "gateway": pd.array([gateways[link] for link in links], dtype="str"),
            "length_spacings" if result.mesh.sites is None else "length_m": _lengths(result.mesh, links),
            "load_mbps": np.array([loads[link] for link in links], dtype=np.float64),
            "capacity_mbps": counts * network.link_capacity / len(plan.slots),
            "slot_count": counts,
            "slots": pd.array([", ".join(map(str, active[link])) for link in links], dtype="str"),
            "allows_percent": 100 * np.array([levels.get(link, np.nan) for link in links]),
            "bottleneck": np.array([link in full for link in links], dtype=np.bool_),
        }
    )
    if not isinstance(result.mesh.radio, PhysicalRadio):
        return table
    extremes = {"power_dbm": "max", "sinr_db": "min", "margin_db": "min"}
    return table.merge(schedule_table(result).groupby(["from", "to"], as_index=False).agg(extremes), "left")


def schedule_table(result: Result) -> pd.DataFrame:
    """One row for each link in each slot in which it is active. Slots count from 1.

    A physical radio adds dBm and dB. `margin_db` lies above the modulation's need and holds the fade margin.
    """
    rows = []
    for number, slot in enumerate(result.plan.slots, 1):
        if not slot:
            continue
        heard = heard_in_slot(result.network, slot)
        np.fill_diagonal(heard, 0.0)
        loudest = [slot[a].sender if heard[a, b] else "" for b, a in enumerate(heard.argmax(axis=0))]
        for sent, sinr, interferer in zip(slot, slot_sinr(result.network, slot), loudest, strict=True):
            rows.append((number, sent.sender, sent.receiver, sent.power, sinr, interferer))
    kinds = {"slot": int, "from": str, "to": str, "power_fraction": float, "sinr": float, "interferer": str}
    table = pd.DataFrame(rows, columns=list(kinds)).astype(kinds)
    if isinstance(radio := result.mesh.radio, PhysicalRadio):
        table.insert(3, "power_dbm", np.array([radio.dbm(power) for power in table["power_fraction"]]))
        table.insert(4, "sinr_db", np.array([decibels(sinr) for sinr in table["sinr"]]))
        table.insert(5, "margin_db", np.array([radio.margin_db(sinr) for sinr in table["sinr"]]))
    return table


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


def _lengths(mesh: Mesh, links: list[Link]) -> Floats:
    at = positions(mesh)
    x1, y1, x2, y2 = np.array([(*at[a], *at[b]) for a, b in links], dtype=np.float64).reshape(-1, 4).T
    lengths: Floats = (
        np.hypot(x2 - x1, y2 - y1) if mesh.sites is None else Geod(ellps="WGS84").inv(x1, y1, x2, y2)[2]
    )
    return lengths
