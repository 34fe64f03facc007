"""Made-up buildings, placed like the ground of `land` in metres east and south."""

import json

import numpy as np
import shapely

from tests.terrain.land import at
from wmnplan import Layout, PhysicalRadio, Site
from wmnplan.district.district import District
from wmnplan.project.project import Project
from wmnplan.tables import Upload
from wmnplan.terrain.buildings import Buildings

RADIO = PhysicalRadio(mcs=0, mast_m=2)


def in_degrees(shapes):
    return shapely.transform(shapes, lambda xy: at(*xy))


def square(east, south, side=20):
    return in_degrees(shapely.box(east - side / 2, south - side / 2, east + side / 2, south + side / 2))


def buildings_of(*rows, **more):
    """Each row is a footprint, a height, and perhaps a top."""
    shapes, heights, tops = zip(*((*row, np.nan)[:3] for row in rows), strict=True)
    return Buildings(footprints=shapes, heights_m=heights, tops_m=tops, rows=range(1, len(rows) + 1), **more)


def footprint_file(*rows, name="buildings.geojson"):
    """Each row is a footprint and its attributes."""
    features = [
        {"type": "Feature", "properties": values, "geometry": shape and shapely.geometry.mapping(shape)}
        for shape, values in rows
    ]
    return Upload(name, json.dumps({"type": "FeatureCollection", "features": features}).encode())


def town():
    import geopandas as gpd

    areas = gpd.GeoDataFrame(
        {"name": ["Town"], "population": [9000.0]}, geometry=[square(1500, 1500, 3000)], crs=4326
    )
    return District(title="Town", areas=areas)


# A sees B. A wall hides C from both of them.
ROOFS = {"A": (1000, 1000), "B": (1000, 1600), "C": (2200, 1000)}


def street(wall_m):
    """The rows for `buildings_of`: three houses of 20 m, and the wall."""
    wall = in_degrees(shapely.box(1595, 500, 1605, 2000))
    return [*((square(*place), 20.0) for place in ROOFS.values()), (wall, wall_m)]


def town_project(wall_m=60.0, radio=RADIO, **layout):
    own = [Site(name, *at(place)[0].tolist(), demand=1.0) for name, place in ROOFS.items()]
    given = {"own_sites": own, "grid": False, "buildings": wall_m and buildings_of(*street(wall_m))}
    return Project(district=town(), layout=Layout(**given | layout), radio=radio)
