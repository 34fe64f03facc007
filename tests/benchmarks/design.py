"""Design against its three targets: `python -m tests.benchmarks.design covering|binding|large [CASE...]`.

Every plan is checked by the independent checker for its radio.
"""

import importlib
import json
import resource
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from threading import Event

import geopandas as gpd
import mip
import numpy as np
import pandas as pd
import shapely
from scipy.sparse.csgraph import connected_components

from tests.conftest import SHARED
from wmnplan import District, GridRadio, Layout, Settings, Site, read_district, read_terrain, solve
from wmnplan.output.exports.data import result_json, sites_csv
from wmnplan.output.tables.losses import loss_table
from wmnplan.project.project import Result
from wmnplan.radio.presets import DEFAULT_KIT, PRESETS
from wmnplan.radio.radio_file import radio_toml
from wmnplan.sites.households import Households
from wmnplan.solvers.milp.backend import new_model, optimise, total, weighted
from wmnplan.studies.design.bill import cost_of
from wmnplan.studies.design.candidate_sites import candidate_sites
from wmnplan.studies.design.clock import Clock, wait_for_compiler
from wmnplan.studies.design.running import design

REAL = SHARED / "realdata"
KIT, OMNI_DISH, OMNI = (PRESETS[name].radio for name in (DEFAULT_KIT, "omni-dish-us-20", "5ghz"))
PRICES = {"router_price": 500, "gateway_price": 5000}
BINDING_SECONDS, BASELINE_SOLVE_SECONDS = 12, 0.8


def own(lonlat, count, **more):
    rows = np.sort(np.random.default_rng(0).permutation(len(lonlat))[:count])
    sites = [Site(f"s{row}", *lonlat[row].tolist()) for row in rows]
    return Layout(own_sites=sites, grid=False, **PRICES | more)


def porto_alegre(**more):
    """Population as points, with 150 of them as candidates."""
    district = read_district(REAL / "terrain/poa_hexgrid.csv", population="population")
    lonlat = shapely.get_coordinates(district.areas.geometry)
    terrain = read_terrain(REAL / "terrain/poa_elevation.tif", lonlat)
    return district, own(lonlat, 150, access_range_m=600, terrain=terrain, **more)


def nyc_mesh(**more):
    """Census tracts, with 150 of NYC Mesh's roofs."""
    district = read_district(REAL / "other/nyc_2000Census.zip", population="population")
    roofs = pd.read_csv(REAL / "other/nycmesh_sites.csv")[["lon", "lat"]].round(4).drop_duplicates()
    return district, own(roofs.to_numpy(), 150, access_range_m=400, **more)


def kadikoy(**more):
    """A grid over neighbourhoods."""
    district = read_district(REAL / "districts_tr/kadikoy.geojson")
    return district, Layout(spacing_m=450, access_range_m=400, **PRICES | more)


def made_up_city(**more):
    """100,000 points in 40 clusters over 20 km, with 1,000 candidates."""
    random = np.random.default_rng(1)
    centres = random.uniform(-0.09, 0.09, (40, 2))
    lonlat = centres[random.integers(40, size=100_000)] + random.normal(0, 0.008, (100_000, 2)) + [30, 10]
    table = {
        "name": np.arange(len(lonlat)).astype(str),
        "population": random.integers(1, 9, len(lonlat)) * 1.0,
    }
    areas = gpd.GeoDataFrame(table, geometry=shapely.points(lonlat), crs=4326)
    return District(title="Made-up city", areas=areas), own(lonlat, 1000, access_range_m=500, **more)


def check(result):
    """The service level that the independent checker finds."""
    sys.path.insert(0, str(SHARED))
    mesh, plan = result.mesh, json.loads(result_json(result))
    with tempfile.TemporaryDirectory() as name:
        sites, radio, losses = (Path(name) / file for file in ("sites.csv", "radio.toml", "losses.csv"))
        sites.write_bytes(sites_csv(mesh))
        if isinstance(mesh.radio, GridRadio):
            return importlib.import_module("check_plan").check(str(sites), plan)
        rates = tuple(rate[1:] for rate in mesh.radio.rate_table)
        radio.write_text(radio_toml(replace(mesh.radio, rates=rates)))
        loss_table(result).to_csv(losses, index=False)
        traffic = {"downlink": plan["downlink"], "clock": plan["clock"], "losses": str(losses)}
        return importlib.import_module("check_equipment").check(str(sites), str(radio), plan, **traffic)


def designed(district, layout, radio, budget, seconds):
    """The design, and when its first one came."""
    began, first = time.monotonic(), []

    def note(found, _):
        first.extend([time.monotonic() - began] * bool(found.best))

    settings = Settings(time_limit=seconds)
    found = design(district, layout, budget=budget, radio=radio, settings=settings, on_progress=note)
    assert found.best.cost <= budget and check(found.best.result) >= 1 - 1e-6
    return found, min([*first, time.monotonic() - began])


def best_covering(reach, size, sites):
    """The optimum of the plain covering problem with this many sites, and those sites."""
    model = new_model("highs")
    built = [model.add_var(var_type=mip.BINARY) for _ in range(size)]
    covered = [model.add_var(ub=1) for _ in reach.people]
    for group, variable in enumerate(covered):
        model += variable <= total(built[i] for i in reach.sites[reach.start[group] : reach.start[group + 1]])
    model += total(built) <= sites
    model.objective = mip.maximize(weighted(zip(covered, reach.people, strict=True)))
    outcome = optimise(model, 60)
    assert outcome.solved
    return reach.covered(outcome.values[:size] > 0.5), outcome.values[:size] > 0.5


def covering(wanted):
    """So little demand and so long a range that one gateway serves any choice of sites."""
    light = {"people_per_mbps": 1e6, "range_m": 60_000}
    print("| Case | Candidates | Sites | People | Of the optimum | Status | Seconds |\n" + "| --- " * 7 + "|")
    for place in (porto_alegre, nyc_mesh, kadikoy):
        for sites in (15, 40) if not wanted or place.__name__ in wanted else ():
            district, layout = place(**light)
            numbers = candidate_sites(district, layout, GridRadio(), Settings()).numbers
            optimum, _ = best_covering(numbers.widest_reach, len(numbers), sites)
            found, _ = designed(district, layout, GridRadio(), 5000 + 500 * sites, 60)
            people = found.best.people_covered
            row = [place.__name__, found.candidates, sites, f"{people:,.0f}", f"{people / optimum:.2%}"]
            print("|", " | ".join(map(str, [*row, found.status, f"{found.seconds:.1f}"])), "|", flush=True)
            yield people >= 0.98 * optimum


def baseline(district, layout, radio, budget):
    """Choose sites for coverage alone. Then, for each number of gateways, drop sites until the plan holds.

    Sites go first where they are cut off, and then where they cover fewest. The best outcome counts.
    """
    candidates = candidate_sites(district, layout, radio, Settings())
    numbers, reach, best = candidates.numbers, candidates.numbers.widest_reach, 0.0
    per_site = layout.router_price + numbers.uplink_price
    _, chosen = best_covering(reach, len(numbers), (budget - layout.gateway_price) // per_site)
    for gateways in range(int(budget // (layout.gateway_price + layout.router_price)), 0, -1):
        built, most = chosen.copy(), np.inf
        while built.sum() >= gateways and (people := reach.covered(built)) > best:
            rows, every = np.flatnonzero(built), np.arange(len(built))
            count, piece = connected_components(numbers.links(built)[rows][:, rows], directed=False)
            least_cost = len(rows) * per_site + gateways * (layout.gateway_price - numbers.uplink_price)
            if count > gateways:
                pieces = [np.isin(every, rows[piece == each]) for each in range(count)]
                built &= ~min(pieces, key=reach.covered)
            elif least_cost > budget or people > most:
                built[max(rows, key=lambda row: reach.covered(built & (every != row)))] = False
            else:
                result = quickly_solved(candidates.mesh(built), gateways)
                level = result.plan.service_level
                best = people if level >= 1 and cost_of(result) <= budget else best
                most = people * min(0.99, max(0.7, level))
    return best


def quickly_solved(mesh, gateways):
    enough = Event()
    settings = Settings(gateways=gateways, slots=240, time_limit=BASELINE_SOLVE_SECONDS, engine="search")
    plan = solve(
        mesh.network, settings, on_progress=lambda now: now.service_level >= 1 and enough.set(), stop=enough
    )
    return Result(mesh, settings, plan)


def binding(wanted):
    homes = Households(size=3, take_up=0.05, mbps=10, overbooking=20)
    cases = {
        "porto_alegre_kit": (porto_alegre, KIT, 50_000, {"households": homes}),
        "nyc_mesh_omni_dish": (nyc_mesh, OMNI_DISH, 50_000, {"people_per_mbps": 500}),
        "porto_alegre_omni": (porto_alegre, OMNI, 40_000, {"people_per_mbps": 4000}),
        "nyc_mesh_grid_radio": (nyc_mesh, GridRadio(), 50_000, {"people_per_mbps": 1000, "range_m": 1500}),
        "kadikoy_grid_radio": (kadikoy, GridRadio(), 50_000, {"people_per_mbps": 500}),
    }
    print("| Case | People | Coverage first | Gain | Bound | Below the bound |\n" + "| --- " * 6 + "|")
    for name, (place, radio, budget, more) in cases.items():
        if not wanted or name in wanted:
            district, layout = place(**more)
            found, _ = designed(district, layout, radio, budget, BINDING_SECONDS)
            people, simple = found.best.people_covered, baseline(district, layout, radio, budget)
            row = [name, f"{people:,.0f}", f"{simple:,.0f}", f"{people / max(simple, 1) - 1:+.0%}"]
            print(
                "|",
                " | ".join([*row, f"{found.bound:,.0f}", f"{1 - people / found.bound:.0%}"]),
                "|",
                flush=True,
            )
            yield people >= simple


def large(_wanted):
    district, layout = made_up_city(people_per_mbps=120)
    found, first = designed(district, layout, KIT, 200_000, 110)
    # On Linux, in KiB. The python-mip process runs beside this one.
    memory = sum(
        resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    )
    print("| First design | Last design | Memory | Result |\n" + "| --- " * 4 + "|")
    print(f"| {first:.1f} s | {found.seconds:.0f} s | {memory / 2**20:.2f} GB | {found.summary()} |")
    yield found.seconds <= 120 and memory < 2 * 2**20


if __name__ == "__main__":
    wait_for_compiler(Clock(1, None))
    part = {"covering": covering, "binding": binding, "large": large}[sys.argv[1]]
    sys.exit(0 if all(list(part(sys.argv[2:]))) else "A target was missed.")
