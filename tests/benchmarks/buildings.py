"""Buildings against real links, and at scale: `python -m tests.benchmarks.buildings`."""

import resource
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely
from scipy.ndimage import zoom

from tests.benchmarks.terrain import row, timed
from tests.conftest import SHARED
from tests.terrain.city import read_city, shares_clear
from tests.terrain.land import EAST, NORTH, UTM, at, terrain_of
from tests.terrain.town import RADIO, buildings_of, street
from wmnplan.radio.paths import trace_all
from wmnplan.terrain.building_files import read_buildings
from wmnplan.terrain.scene import Scene

CITY = SHARED / "realdata/city"
ROOFS, BUILDINGS, SIDE_M = 1000, 100_000, 10_000


def sightlines(scene, lonlat, radio=RADIO):
    return trace_all(radio, scene, lonlat, np.full(len(lonlat), np.nan))


def real_links():
    print("| Antenna | Real links clear | Unlinked pairs clear |\n| --- | --- | --- |")
    for title, top, mast_m in (
        ("2 m above the main roof", None, 2),
        ("6 m above the main roof", None, 6),
        ("7 m above the highest point", "top_m", 7),
        ("2 m above the highest point", "top_m", 2),
    ):
        scene, lonlat, links = read_city(CITY, top)
        paths = sightlines(scene, lonlat, replace(RADIO, mast_m=mast_m))
        real, unlinked = shares_clear(paths, links)
        print(f"| {title} | {real:.1%} | {unlinked:.1%} |")
    for half in (0, 1):
        shares = shares_clear(paths, links, slice(half, None, 2))
        print("| The same, every second link from number {} | {:.1%} | {:.1%} |".format(half + 1, *shares))
    print()
    return real >= 0.78 and unlinked <= 0.43


def lower_east_side():
    (scene, lonlat, _), reading = timed(lambda: read_city(CITY))
    # A default height makes them other buildings, whose index has to be built afresh.
    scene = replace(scene, buildings=replace(scene.buildings, default_height_m=1.0))
    _, tracing = timed(lambda: sightlines(scene, lonlat))
    detail = f"{reading:.2f} s to read, {tracing:.2f} s to index and trace"
    return row("All sightlines among 178 roofs and 6,707 buildings", reading + tracing, 5, detail)


def made_city(folder):
    """Octagons as dense as Manhattan's buildings, on hills with pixels of 5 m."""
    random = np.random.default_rng(0)
    places = random.uniform(0, SIDE_M, (BUILDINGS, 2))
    middles = shapely.points([EAST, NORTH] + places * [1, -1])
    shapes = shapely.buffer(middles, random.uniform(6, 16, BUILDINGS), quad_segs=2)
    heights = random.lognormal(2.8, 0.5, BUILDINGS).round(1)
    gpd.GeoDataFrame({"height_m": heights}, geometry=shapes, crs=UTM).to_crs(4326).to_file(
        folder / "city.geojson"
    )
    terrain, lonlat = terrain_of(zoom(random.uniform(0, 40, (20, 20)), 100, order=1), 5), at(*places[:ROOFS])
    buildings, reading = timed(lambda: read_buildings(folder / "city.geojson", lonlat))
    _, tracing = timed(lambda: sightlines(Scene(terrain, buildings), lonlat))
    gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2 ** (
        30 if sys.platform == "darwin" else 20
    )
    detail = (
        f"{reading:.1f} s to read GeoJSON, {tracing:.1f} s to index and trace; {gigabytes:.2f} GB of 2 GB"
    )
    work = f"All sightlines among {ROOFS:,} roofs and {BUILDINGS:,} buildings"
    return row(work, reading + tracing, 60, detail) and gigabytes < 2


def main():
    sightlines(Scene(None, buildings_of(*street(9))), at((0, 0), (9, 9)))  # Loads the compiled code.
    met = [real_links()] if CITY.is_dir() else []
    print("| Work | Time | Must | Detail |\n| --- | --- | --- | --- |")
    if CITY.is_dir():
        met.append(lower_east_side())
    else:
        print("The real city is left out: its files are not in the shared folder.", file=sys.stderr)
    with tempfile.TemporaryDirectory() as folder:
        met.append(made_city(Path(folder)))
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
