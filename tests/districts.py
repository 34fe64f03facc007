"""Made-up districts, drawn in kilometres east and north of a point on the Earth."""

import geopandas as gpd
import numpy as np
import shapely
from hypothesis import strategies as st

from wmnplan.common.projection import Projection
from wmnplan.district.district import District
from wmnplan.sites.edits import Site
from wmnplan.sites.layout import Layout

HOME = Projection(29.0, 41.0)


def degrees(shape, origin=HOME):
    return shapely.transform(shape, lambda km: origin.to_degrees(1000 * km))


def lonlat(east, north):
    return tuple(HOME.to_degrees(1000 * np.array([[east, north]], dtype=float))[0].tolist())


def site(name, east, north, **fields):
    return Site(name, *lonlat(east, north), **fields)


def district(shapes, people, origin=HOME):
    names = [f"Area {number}" for number in range(len(shapes))]
    areas = gpd.GeoDataFrame(
        {"name": names, "population": np.array(people, dtype=float)},
        geometry=degrees(np.array(shapes), origin),
        crs=4326,
    )
    return District(title="Made up", areas=areas)


def blocks(*rows, origin=HOME):
    """A square kilometre for each digit, with that many thousand people, around 0, 0. A dot is sea."""
    cells = [
        (column - len(rows[0]) / 2, len(rows) / 2 - line - 1, 1000 * int(mark))
        for line, row in enumerate(rows)
        for column, mark in enumerate(row)
        if mark != "."
    ]
    return district([shapely.box(x, y, x + 1, y + 1) for x, y, _ in cells], [c[2] for c in cells], origin)


def one_to_a_block(*rows, **settings):
    """The layout that puts a site in the middle of each of these blocks."""
    offset = tuple(0.0 if size % 2 else 0.5 for size in (len(rows[0]), len(rows)))
    return Layout(spacing_m=1000, offset=offset, **settings)


def picture(sites):
    """The routers of a grid as rows of text: # serves people, + is a relay."""
    routers = sites.routers
    x, y = routers["x"].round().astype(int), routers["y"].round().astype(int)
    marks = dict(zip(zip(x, y, strict=True), np.where(routers["population"] > 0, "#", "+"), strict=True))
    return [
        "".join(marks.get((column, row), ".") for column in range(x.min(), x.max() + 1))
        for row in range(y.max(), y.min() - 1, -1)
    ]


def scattered(seed, origin=HOME):
    """Irregular areas that fill a rectangle of a few kilometres, some of them without people."""
    random = np.random.default_rng(seed)
    width, height = random.uniform(2, 7, 2)
    land = shapely.box(-width / 2, -height / 2, width / 2, height / 2)
    centres = random.uniform(-0.5, 0.5, (random.integers(3, 25), 2)) * (width, height)
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(centres), extend_to=land))
    people = random.integers(1, 20_000, len(cells)) * (random.random(len(cells)) < 0.7)
    people[0] += 1
    return district(list(shapely.intersection(cells, land)), people, origin)


seeds = st.integers(0, 2**32 - 1)
