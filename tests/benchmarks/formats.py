"""How reading grows with ten times the polygons or pixels, for each format.

Run as `python -m tests.benchmarks.formats`. Times are CPU time, the best of two reads after the imports.
"""

import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import rasterio.shutil
import shapely

from tests import files
from tests.benchmarks.reading import city
from tests.conftest import SHARED
from tests.district.formats.vectors import FORMATS
from tests.terrain.land import north_up, write_tiff
from wmnplan import read_district, read_terrain

POLYGONS = (3000, 30_000)
SIDES = (700, 2214)  # The second squared is ten times the first squared.
VECTORS = (
    *("TopoJSON", "Esri JSON", "file geodatabase", "GML 3.2, latitude first", "MapInfo TAB"),
    *("MapInfo MIF", "FlatGeobuf", "SQLite", "GeoParquet"),
)
TERRAINS = {
    "ASCII grid": ("asc", "AAIGrid"),
    "BIL": ("bil", "EHdr"),
    "IMG": ("img", "HFA"),
    "XYZ": ("xyz", "XYZ"),
}


def seconds(read):
    times = []
    for _ in range(2):
        start = time.process_time()
        read()
        times.append(time.process_time() - start)
    return min(times)


def row(label, sizes, reads):
    small, large = map(seconds, reads)
    print(
        f"| {label} | {sizes[0]:,} | {small:.2f} | {sizes[1]:,} | {large:.2f} | {large / small:.1f} |",
        flush=True,
    )


def raster(folder, side, name):
    """Over the benchmark's city, whatever its number of pixels."""
    values = np.random.default_rng(0).uniform(100, 110, (side, side)).round(1).astype(np.float32)
    corner = north_up(29, 41.2, 0.2 / side)
    return write_tiff(Path(folder, f"{name}_{side}.tif"), values, corner, "EPSG:4326", tiled=True)


def vector_rows():
    cities = [city(count).astype({"population": "int32"}) for count in POLYGONS]
    for form in VECTORS:
        row(f"{form}, polygons", POLYGONS, [partial(read_district, FORMATS[form](areas)) for areas in cities])
    counts, areas = (100, 1000), city(1000)
    singles = [files.geojson(areas[at : at + 1], f"{at}.geojson") for at in range(counts[1])]
    row(
        "A zip of one-area files", counts, [partial(read_district, files.zipped(singles[:n])) for n in counts]
    )


def population_rows(folder):
    pixels, rasters = [side**2 for side in SIDES], [raster(folder, side, "pop") for side in SIDES]
    read = partial(read_district, raster_unit="per-km2")
    row("Population raster alone, pixels", pixels, [partial(read, path) for path in rasters])
    outlines = [
        files.geopackage(city=city(count).drop(columns="population")) for count in (100, 10_000, 100_000)
    ]
    reads = [partial(read, outlines[0], population_table=path) for path in rasters]
    row("Population raster under 100 outlines, pixels", pixels, reads)
    reads = [partial(read, file, population_table=rasters[0]) for file in outlines[1:]]
    row(f"Outlines on {pixels[0]:,} pixels, polygons", (10_000, 100_000), reads)


def terrain_rows(folder):
    sides, places = (400, 1265), shapely.get_coordinates(shapely.box(29, 41, 29.2, 41.2))
    sources = [raster(folder, side, "dem") for side in sides]
    for form, (suffix, driver) in TERRAINS.items():
        paths = [source.with_suffix(f".{suffix}") for source in sources]
        for source, path in zip(sources, paths, strict=True):
            rasterio.shutil.copy(source, path, driver=driver)
        reads = [partial(read_terrain, path, places) for path in paths]
        row(f"Terrain as {form}, pixels", [side**2 for side in sides], reads)


def main():
    print("| Input | Size | Seconds | Size | Seconds | Ratio |\n| --- | --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        population_rows(folder)
        terrain_rows(folder)
    vector_rows()
    if (real := SHARED / "realdata/population").is_dir():
        start = time.process_time()
        areas = read_district(
            real / "boroughs.geojson", population_table=real / "NYC_ppp_2020_constrained.tif"
        ).areas
        people = areas.set_index("name")["population"]["Manhattan"]
        print(
            f"\nManhattan has {people:,.0f} people by WorldPop, read in {time.process_time() - start:.2f} s."
        )


if __name__ == "__main__":
    main()
