"""Terrain and physical radios at scale: `python -m tests.benchmarks.terrain`."""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.ndimage import zoom

from tests.conftest import SHARED
from tests.terrain.land import at, north_up, write_tiff
from wmnplan import Settings, place_sites, solve, verify
from wmnplan.project.examples import example_district
from wmnplan.radio.paths import trace_all
from wmnplan.radio.physical import PhysicalRadio
from wmnplan.sites.site_list import sites_elsewhere
from wmnplan.solvers.defaults import suggest_gateways, suggest_slots
from wmnplan.tables import Upload
from wmnplan.terrain.reading import read_terrain
from wmnplan.terrain.scene import Scene

SITES = 400
# A plan is asked for with this limit, so that it arrives within the target of 30 s.
TIME_LIMIT = 25


def row(work, seconds, target, detail):
    """Print a row of the table, and return whether it met its target."""
    must = f"{target} s" if target else ""
    print(f"| {work} | {seconds:.2f} s | {must} | {detail} |", flush=True)
    return not target or seconds <= target


def timed(work):
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def all_losses(title, terrain, lonlat):
    radio, masts = PhysicalRadio(), np.full(len(lonlat), np.nan)
    trace_all(radio, Scene(terrain), lonlat[:2], masts[:2])  # Loads the compiled code.
    paths, seconds = timed(lambda: trace_all(radio, Scene(terrain), lonlat, masts))
    assert np.isfinite(paths.diffraction_db).all() and not paths.unknown.any()
    detail = f"{terrain.heights.size:,} pixels; {(paths.diffraction_db > 0).mean():.0%} of pairs diffracted"
    return row(f"All losses among {len(lonlat)} sites, {title}", seconds, 5, detail)


def made_hills(folder):
    """A square of 30 km at 10 m, which is the largest window that is kept."""
    random = np.random.default_rng(0)
    heights = zoom(random.uniform(0, 300, (30, 30)).astype(np.float32), 100, order=1)
    lonlat = at(*random.uniform(0, 29_990, (SITES, 2)))
    path = write_tiff(folder / "hills.tif", heights, compress="deflate", tiled=True)
    terrain, seconds = timed(lambda: read_terrain(path, lonlat))
    yield row("Read a GeoTIFF of 3,000 by 3,000 pixels", seconds, None, "")
    yield all_losses("30 km of made hills at 10 m", terrain, lonlat)
    tiles = [
        write_tiff(folder / f"{west}_{north}.tif", heights, north_up(west, north, 1 / 3000), "EPSG:4326")
        for west in (26, 27)
        for north in (41, 42)
    ]
    terrain, seconds = timed(lambda: read_terrain(tiles, lonlat))
    yield row("Read the window of four one-degree tiles", seconds, None, f"{terrain.heights.size:,} pixels")


def porto_alegre():
    points = pd.read_csv(SHARED / "realdata/terrain/poa_hexgrid.csv")[["lon", "lat"]].to_numpy()
    terrain = read_terrain(SHARED / "realdata/terrain/poa_elevation.tif", points)
    lonlat = np.random.default_rng(0).permutation(points[np.isfinite(terrain.elevation(points))])[:SITES]
    return all_losses("Porto Alegre at 30 m", terrain, lonlat)


def nyc_mesh():
    """The 100 distinct sites nearest to the first, with the slowest modulation, so most hear each other."""
    sites = pd.read_csv(SHARED / "realdata/other/nycmesh_sites.csv").drop_duplicates(["lon", "lat"])
    away = np.hypot(0.76 * (sites["lon"] - sites["lon"].iloc[0]), sites["lat"] - sites["lat"].iloc[0])
    sites, radio = sites.loc[away.nsmallest(100).index], PhysicalRadio(mcs=0)

    def plan_them():
        table = Upload("nyc.csv", sites.assign(demand=0.1).to_csv(index=False).encode())
        network = place_sites(*sites_elsewhere(table, "NYC Mesh", example_district()), radio=radio).network()
        gateways = suggest_gateways(network)
        slots = suggest_slots(network, gateways)
        return network, solve(network, Settings(gateways=gateways, slots=slots, time_limit=TIME_LIMIT))

    (network, plan), seconds = timed(plan_them)
    audible = network.usable.sum() / (len(sites) * (len(sites) - 1))
    assert plan.found and audible > 0.5, plan.summary()
    verify(network, plan)
    detail = (
        f"{audible:.0%} of pairs hear each other; {len(plan.gateways)} gateways and {len(plan.slots)} slots, "
        f"as suggested; service level {plan.service_level:.3f}, bound {plan.upper_bound:.3f}"
    )
    return row("A valid plan for 100 sites of NYC Mesh", seconds, 30, detail)


def main():
    print("| Work | Time | Must | Detail |\n| --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        met = list(made_hills(Path(folder)))
    if (SHARED / "realdata").is_dir():
        met += [porto_alegre(), nyc_mesh()]
    else:
        print(
            "Porto Alegre and NYC Mesh are left out: their files are not installed.",
            file=sys.stderr,
        )
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
