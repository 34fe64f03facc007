"""Threebrooks, a made-up town in hills. Its land, people, roofs and prices all come from one seed."""

import geopandas as gpd
import numpy as np
import shapely
from scipy.ndimage import gaussian_filter
from scipy.spatial import KDTree

from wmnplan.common.arrays import Floats
from wmnplan.common.projection import Projection
from wmnplan.district.district import District, ReadReport
from wmnplan.project.project import Project
from wmnplan.radio.presets import DEFAULT_KIT, PRESETS
from wmnplan.sites.edits import Site
from wmnplan.sites.households import Households
from wmnplan.sites.layout import Layout
from wmnplan.terrain.terrain import Terrain

# Empty steppe, so that a street map behind the town shows no real one.
_CENTRE = (-69.3, -47.6)
_BLOCK_M, _PIXEL_M, _HALF_WIDTH_M, _ROOFS_APART_M = 130, 20, 4600, 170
# Metres east and north of the centre, radius in metres, and people in a block at the middle.
_QUARTERS = {
    "Old Town": (0, 0, 620, 105),
    "Millside": (-950, -330, 480, 70),
    "Station": (950, -260, 470, 80),
    "North Brook": (180, 950, 400, 55),
    "Highfield": (-1500, 1250, 330, 42),
    "Quarry End": (2150, 800, 300, 38),
    "Ford": (-2200, -950, 300, 36),
    "Southdale": (500, -1650, 320, 40),
}
# Position, radius and height in metres. They hide the outer quarters from the middle.
_HILLS = (
    (-850, 750, 380, 110),
    (1450, 450, 340, 120),
    (150, -1000, 300, 75),
    (-1500, -1150, 380, 90),
    (900, 1700, 650, 170),
    (-2400, 400, 600, 150),
    (2100, -1400, 700, 180),
    (-700, 2200, 600, 130),
    (-900, -2100, 550, 120),
)
# The only places that fibre reaches, and what it costs to connect there.
_FIBRE = {
    "Library": (-260, 170, 3000),
    "Market": (240, -200, 3000),
    "Mill": (-900, -300, 4500),
    "Station": (980, -240, 3500),
    "School": (150, 880, 5000),
    "Clinic": (560, 150, 4000),
}


def made_up_town(title: str) -> Project:
    random, flat = np.random.default_rng(7), Projection.around(np.array([_CENTRE]))
    district, middles = _district(title, random, flat)
    layout = Layout(
        own_sites=_sites(random, flat, middles),
        grid=False,
        terrain=_terrain(random, flat),
        households=Households(size=3, take_up=0.5, mbps=10, overbooking=20),
        access_range_m=275,
        router_price=1500,
        gateway_price=4000,
    )
    return Project(district=district, layout=layout, radio=PRESETS[DEFAULT_KIT].radio)


def _district(title: str, random: np.random.Generator, flat: Projection) -> tuple[District, Floats]:
    """Blocks around a jittered grid, with fewer people towards the edge of each quarter."""
    steps = np.arange(-_HALF_WIDTH_M, _HALF_WIDTH_M, _BLOCK_M, dtype=np.float64)
    middles = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    middles += random.uniform(-0.25, 0.25, middles.shape) * _BLOCK_M
    quarters = np.array(list(_QUARTERS.values()), dtype=np.float64)
    out = np.linalg.norm(middles[:, None] - quarters[:, :2], axis=2) / quarters[:, 2]
    quarter, out = out.argmin(axis=1), out.min(axis=1)
    rows = np.flatnonzero(out < random.uniform(0.85, 1.15, len(out)))
    rows = rows[np.argsort(quarter[rows], kind="stable")]
    people = quarters[quarter[rows], 3] * np.exp(-(out[rows] ** 2)) * random.uniform(0.6, 1.4, len(rows))
    blocks = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(middles), ordered=True))[rows]
    numbers = np.arange(len(rows)) - np.searchsorted(quarter[rows], quarter[rows]) + 1
    names = [f"{list(_QUARTERS)[each]} {number}" for each, number in zip(quarter[rows], numbers, strict=True)]
    shapes = shapely.transform(blocks, flat.to_degrees)
    areas = gpd.GeoDataFrame({"name": names, "population": people.round()}, geometry=shapes, crs=4326)
    said = "A built-in example. The town is made up, and so are its hills, people, roofs and site prices."
    return District(title=title, areas=areas, report=ReadReport(read=(said,))), middles[rows]


def _sites(random: np.random.Generator, flat: Projection, blocks: Floats) -> tuple[Site, ...]:
    def at(x: float, y: float) -> tuple[float, float]:
        lon, lat = flat.to_degrees(np.array([[x, y]], dtype=np.float64))[0].round(6).tolist()
        return lon, lat

    sites = [Site("Town hall", *at(0, 0), role="gateway", height_m=24, required=True)]
    sites += [
        Site(name, *at(x, y), height_m=18, gateway_price=price) for name, (x, y, price) in _FIBRE.items()
    ]
    sites += [
        Site(f"Hill {number}", *at(x, y), role="never", height_m=15, router_price=3500)
        for number, (x, y, _, _) in enumerate(_HILLS[:6], 1)
    ]
    taken = [(0.0, 0.0), *((float(x), float(y)) for x, y, _ in _FIBRE.values())]
    for x, y in (random.permutation(blocks) + random.uniform(-25, 25, blocks.shape)).tolist():
        if KDTree(taken).query((x, y))[0] > _ROOFS_APART_M:
            taken.append((x, y))
            name = f"R{len(taken) - len(_FIBRE) - 1}"
            sites.append(Site(name, *at(x, y), role="never", height_m=int(random.integers(8, 16))))
    return tuple(sites)


def _terrain(random: np.random.Generator, flat: Projection) -> Terrain:
    steps = np.arange(-_HALF_WIDTH_M, _HALF_WIDTH_M, _PIXEL_M) + _PIXEL_M / 2
    east, north = np.meshgrid(steps, -steps)
    heights = 320 + 90 * gaussian_filter(random.normal(size=east.shape), 9)
    for x, y, radius, height in _HILLS:
        heights += height * np.exp(-((east - x) ** 2 + (north - y) ** 2) / radius**2)
    transform = (_PIXEL_M, 0, -_HALF_WIDTH_M, 0, -_PIXEL_M, _HALF_WIDTH_M)
    return Terrain(heights=heights.round(1), transform=transform, crs=flat.crs, title="Made-up hills")
