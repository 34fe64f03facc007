"""Time to write every export of a plan: python -m tests.benchmarks.exports"""

import tempfile
import time
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

from wmnplan import GridRadio, Settings, solve
from wmnplan.district.district import District
from wmnplan.output.exports.catalogue import Exports
from wmnplan.output.exports.folder import write_folder
from wmnplan.project.project import Project, Result
from wmnplan.radio.presets import DEFAULT_KIT, PRESETS
from wmnplan.sites.layout import Layout

# Areas along a side of the district, the spacing in metres, gateways and slots. None is a kit with no clock.
CASES = [(8, 3000, 3, 16), (40, 900, 20, 32), (40, 900, 20, 256), (40, 900, 20, None), (317, 900, 20, 32)]


def square_district(side):
    """18 by 18 km, cut into squares."""
    lons, lats = np.linspace(29, 29.214, side + 1), np.linspace(41, 41.162, side + 1)
    boxes = shapely.box(lons[:-1], lats[:-1, None], lons[1:], lats[1:, None]).ravel()
    people = np.random.default_rng(0).uniform(0, 2e6 / side**2, side**2)
    columns = {"name": [f"Area {number}" for number in range(side**2)], "population": people}
    return District(title="Squares", areas=gpd.GeoDataFrame(columns, geometry=boxes, crs=4326))


def planned(side, spacing_m, gateways, slots):
    radio = GridRadio() if slots else PRESETS[DEFAULT_KIT].radio
    project = Project(district=square_district(side), layout=Layout(spacing_m=spacing_m), radio=radio)
    mesh, settings = (
        project.build_mesh(),
        Settings(gateways=gateways, slots=slots, time_limit=3 if slots else 15),
    )
    plan = solve(mesh.network, settings)
    assert plan.found
    return project.with_result(Result(mesh, settings, plan))


def main():
    print("| Areas | Routers | Slots | Files | MB | Seconds | CPU seconds |\n" + "| --- " * 7 + "|")
    # The first export loads fonts and compiled code.
    Exports(planned(*CASES[0])).content("report.html")
    for side, spacing_m, gateways, slots in CASES:
        project = planned(side, spacing_m, gateways, slots)
        with tempfile.TemporaryDirectory() as folder:
            wall, cpu = time.perf_counter(), time.process_time()
            exports = Exports(project)
            write_folder(Path(folder), exports.files())
            wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
            size = sum((Path(folder) / name).stat().st_size for name in exports.names) / 1e6
        counts = f"{side**2:,} | {len(project.result.network)} | {slots or 'No clock'} | {len(exports.names)}"
        print(f"| {counts} | {size:.0f} | {wall:.1f} | {cpu:.1f} |", flush=True)


if __name__ == "__main__":
    main()
