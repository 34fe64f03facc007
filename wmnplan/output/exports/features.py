"""A result as map layers: routers, radios, links, paths, and the land that is served or uncovered."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from shapely.affinity import translate

from wmnplan.common.arrays import Floats
from wmnplan.output.escaping import writable
from wmnplan.output.exports.data import text_columns
from wmnplan.output.maps.colouring import tree_colours
from wmnplan.output.tables.plan import positions
from wmnplan.project.project import Mesh, Result
from wmnplan.radio.physical import PhysicalRadio
from wmnplan.sites.demand import nearest_regions
from wmnplan.sites.layout import Layout
from wmnplan.sites.placement import ground_of
from wmnplan.sites.projected_district import Ground
from wmnplan.sites.service_areas import served_parts, uncovered_parts

_SERVICE_COLUMNS = (
    "id",
    "gateway",
    "population",
    "demand_mbps",
    "delivered_mbps",
    "fair_mbps",
    "fair_percent",
)


class Features(NamedTuple):
    """A shape for each row: in EPSG:4326 or, for a bare network, in its own grid spacings or metres."""

    table: pd.DataFrame
    shapes: np.ndarray
    kind: str


def layer_names(result: Result) -> list[str]:
    """The layers that this result has, from the top of a map to the bottom."""
    has = {
        "routers": True,
        "radios": result.plan.found and isinstance(result.mesh.radio, PhysicalRadio),
        "links": result.plan.found,
        "paths": result.plan.found and result.plan.routing == "flexible",
        "service_areas": result.mesh.district is not None,
        "uncovered": result.mesh.sites is not None and result.mesh.sites.access_range_m is not None,
        "areas": result.mesh.district is not None,
    }
    return [name for name, present in has.items() if present]


def result_layers(result: Result, tables: Mapping[str, pd.DataFrame]) -> dict[str, Features]:
    """Each layer of `layer_names`, with the columns of its table and the colour of its tree."""
    names, routers = layer_names(result), tables["routers"]
    points = shapely.points(list(positions(result.mesh).values()))
    layers = {"routers": Features(routers, np.asarray(points), "Point")}
    if "radios" in names:
        rows = [result.network.index(site) for site in tables["install"]["site"]]
        layers["radios"] = Features(tables["install"], np.asarray(points)[rows], "Point")
    if "links" in names:
        links = tables["links"]
        layers["links"] = _lines(result.mesh, links, list(zip(links["from"], links["to"], strict=True)))
    if "paths" in names:
        far = routers.loc[routers["hops"] > 0, ["id", "gateway", "hops", "path", "demand_mbps"]]
        layers["paths"] = _lines(result.mesh, far, [result.plan.routes[router] for router in far["id"]])
    if "areas" in names:
        layers["service_areas"], layers["areas"] = _area_layers(result.mesh, routers, tables["areas"])
    if "uncovered" in names:
        layers["uncovered"] = _uncovered(result.mesh, tables["uncovered"])
    colours = tree_colours(result)
    return {name: layers[name]._replace(table=_attributes(layers[name].table, colours)) for name in names}


def _attributes(table: pd.DataFrame, colours: Mapping[str, str]) -> pd.DataFrame:
    if "gateway" in table:
        table = table.assign(colour=table["gateway"].map(colours))
    # GDAL would end a text at the first NUL.
    return table.assign(**{name: table[name].map(writable).astype("str") for name in text_columns(table)})


def _lines(mesh: Mesh, table: pd.DataFrame, paths: list[tuple[str, ...]]) -> Features:
    at = positions(mesh)
    lines = np.array([shapely.LineString([at[router] for router in path]) for path in paths], dtype=object)
    if mesh.sites is not None and paths:
        lines = _cut_at_180(lines, next(iter(at.values()))[0])
    in_parts = (shapely.get_num_geometries(lines) > 1).any()
    return Features(table, lines, "MultiLineString" if in_parts else "LineString")


def _area_layers(mesh: Mesh, routers: pd.DataFrame, areas: pd.DataFrame) -> tuple[Features, Features]:
    """A shape for each router that serves any area, and one for each area or part of an area."""
    assert mesh.district is not None and mesh.sites is not None and mesh.layout is not None
    ground, served = ground_of(mesh.district), routers[routers["id"].isin(areas["router"])]
    shapes = served_parts(mesh.district, mesh.sites)["geometry"].to_numpy(copy=True)
    split = areas["area"].duplicated(keep=False).to_numpy() | (mesh.sites.access_range_m is not None)
    shapes[split] = _valid(_cut_at_180(shapes[split], ground.projection.lon))
    if ground.has_polygons:
        owner = pd.Index(served["id"]).get_indexer(pd.Index(areas["router"]))
        members = np.split(shapes[np.argsort(owner, kind="stable")], np.cumsum(np.bincount(owner)))[:-1]
        regions = np.array([shapely.union_all(group) for group in members], dtype=object)
    else:
        regions = _land_around(ground, served[["lon", "lat"]].to_numpy(), mesh.layout)
    columns = [name for name in _SERVICE_COLUMNS if name in served]
    return (
        Features(served[columns].rename(columns={"id": "router"}), regions, "MultiPolygon"),
        Features(areas, shapes, "MultiPolygon" if ground.has_polygons else "Point"),
    )


def _uncovered(mesh: Mesh, table: pd.DataFrame) -> Features:
    assert mesh.district is not None and mesh.sites is not None
    ground, parts = ground_of(mesh.district), uncovered_parts(mesh.district, mesh.sites)
    shapes = _valid(_cut_at_180(parts["geometry"].to_numpy(), ground.projection.lon))
    rows = table.set_index("area").loc[parts["area"] + 1].reset_index()
    return Features(rows, shapes, "MultiPolygon" if ground.has_polygons else "Point")


def _land_around(ground: Ground, routers: Floats, layout: Layout) -> np.ndarray:
    """For people given as points: the part of their outline that each router serves."""
    if not len(routers):
        return np.empty(0, dtype=object)
    cells = nearest_regions(ground.projection.to_metres(routers), ground, layout.access_range_m)
    land = shapely.intersection(cells, ground.outline(layout.spacing_m).polygons)
    return _valid(_cut_at_180(shapely.transform(land, ground.projection.to_degrees), ground.projection.lon))


def _valid(shapes: np.ndarray) -> np.ndarray:
    return shapely.make_valid(shapes, method="structure", keep_collapsed=False)


def _cut_at_180(shapes: np.ndarray, middle_lon: float) -> np.ndarray:
    """Give a shape that crosses the 180th meridian a part on each side, or maps draw it around the globe."""

    def near_middle(lonlat: Floats) -> Floats:
        return np.column_stack(
            [lonlat[:, 0] - 360 * np.round((lonlat[:, 0] - middle_lon) / 360), lonlat[:, 1]]
        )

    shapes = shapely.transform(shapes, near_middle)
    west, _, east, _ = shapely.bounds(shapes).T
    for row in np.flatnonzero((west < -180) | (east > 180)):
        is_line = shapely.get_dimensions(shapes[row]) == 1
        whole = shapes[row] if is_line else shapely.make_valid(shapes[row])
        sides = [translate(whole, turn) & shapely.box(-180, -90, 180, 90) for turn in (-360, 0, 360)]
        parts = [part for part in shapely.get_parts(sides) if (part.length if is_line else part.area)]
        # A shape that lies wholly beyond the meridian is moved, and stays in one part.
        shapes[row] = shapely.MultiLineString(parts) if is_line and parts[1:] else shapely.union_all(parts)
    return shapes
