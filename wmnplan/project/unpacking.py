"""A project from what `packing` wrote. The file may come from anyone, so everything in it is checked."""

import io
import json
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from wmnplan.district.crs import parse_crs
from wmnplan.district.district import District, ReadReport
from wmnplan.district.homes import Homes
from wmnplan.district.origin import Origin, unpack_origin
from wmnplan.model.directions import with_radio_settings
from wmnplan.model.grid_radio import GridRadio
from wmnplan.model.plan import Plan
from wmnplan.model.settings import Settings
from wmnplan.model.verify import verify
from wmnplan.project.comparison import Comparison, Prices, Ranges
from wmnplan.project.design_packing import unpack_design
from wmnplan.project.project import BareNetwork, Inputs, Mesh, Project, Result
from wmnplan.radio.known_links import KnownLink
from wmnplan.radio.physical import PhysicalRadio, Radio
from wmnplan.sites.layout import Layout, layout_from_dict
from wmnplan.sites.sites import Sites
from wmnplan.solvers.claims import without_old_cbc_bound
from wmnplan.tables import NetworkTable
from wmnplan.terrain.buildings import Buildings, unpack_arrays
from wmnplan.terrain.terrain import Terrain

Part = TypeVar("Part")
Json = Mapping[str, Any]

_PLACE = {"lon": "float64", "lat": "float64"}
_ROUTERS = {
    "id": "str",
    "x": "float64",
    "y": "float64",
    **_PLACE,
    "population": "float64",
    "demand": "float64",
    "kind": "str",
    "reason": "str",
    "role": "str",
    "height_m": "float64",
    "required": "bool",
    "router_price": "float64",
    "gateway_price": "float64",
}
# Format 1 has none of these columns.
_ROUTER_DEFAULTS = {"required": False, "router_price": None, "gateway_price": None}
_DROPPED = {**_PLACE, "reason": "str"}
_SHARES = {"area": "int64", "router": "str", "population": "float64"}


class Unpacker:
    def __init__(self, index: Json, read_file: Callable[[str], bytes]) -> None:
        self._index, self._read_file = index, read_file
        self._made: dict[tuple[str, int], Any] = {}

    def project(self) -> Project:
        index, result = self._index, partial(self._shared, "results", unpack=self._result)
        project = Project(
            **vars(self._inputs(index["inputs"])),
            settings=Settings(**index["settings"]),
            own_time_limit=bool(index["own_time_limit"]),
            result=self._optional("results", index["result"], self._result),
            earlier=tuple(map(result, index["earlier"])),
            scenarios=tuple(map(result, index["scenarios"])),
            failures=None if index["failures"] is None else dict(index["failures"]),
            comparison=_comparison(index["comparison"]),
            design=unpack_design(index["design"], self._inputs, result) if index.get("design") else None,
            slot_ms=_slot_ms(index["slot_ms"]),
            name=str(index.get("name", "")),
            past=tuple(map(self._inputs, index["past"])),
            future=tuple(map(self._inputs, index["future"])),
        )
        return _with_compare_prices(project, index["comparison"].get("prices"))

    def _shared(self, kind: str, number: int, unpack: Callable[[Json], Part]) -> Part:
        if (kind, number) not in self._made:
            self._made[kind, number] = unpack(self._index[kind][number])
        part: Part = self._made[kind, number]
        return part

    def _optional(self, kind: str, number: int | None, unpack: Callable[[Json], Part]) -> Part | None:
        return None if number is None else self._shared(kind, number, unpack)

    def _inputs(self, data: Json) -> Inputs:
        return Inputs(
            district=self._optional("districts", data["district"], self._district),
            layout=self._shared("layouts", data["layout"], self._layout),
            radio=_radio(data["radio"]),
            bare=self._optional("networks", data["bare"], _bare),
        )

    def _district(self, data: Json) -> District:
        text = self._read_file(data["file"])
        rows = [feature["properties"] for feature in json.loads(text)["features"]]
        columns = {name: [row[name] for row in rows] for name in ("name", "population")}
        table = _table(columns, {"name": "str", "population": "float64"})
        shapes = shapely.get_parts(shapely.from_geojson(text))
        _require(len(shapes) > 0 and not shapely.is_empty(shapes).any(), "an area has no shape")
        people = table["population"].to_numpy()
        return District(
            title=str(data["title"]),
            areas=gpd.GeoDataFrame(table, geometry=shapes, crs="EPSG:4326"),
            report=ReadReport(**{heading: _texts(lines) for heading, lines in data["report"].items()}),
            source_crs=_crs(data["source_crs"]),
            homes=Homes.from_array(self._array(data["homes"]), people) if data.get("homes") else None,
            origin=self._optional("origins", data.get("origin"), self._origin),
        )

    def _array(self, name: str) -> np.ndarray:
        return np.asarray(np.load(io.BytesIO(self._read_file(name)), allow_pickle=False))

    def _layout(self, data: Json) -> Layout:
        terrain = self._optional("terrains", data["terrain"], self._terrain)
        exclusion = self._optional("exclusions", data["exclusion"], self._exclusion)
        buildings = self._optional("buildings", data.get("buildings"), self._buildings)
        origin = self._optional("origins", data.get("sites_origin"), self._origin)
        parts = {"exclusion": None, "buildings": buildings, "sites_origin": origin}
        return Layout(**vars(layout_from_dict({**data, **parts}, terrain)) | {"exclusion": exclusion})

    def _origin(self, data: Json) -> Origin:
        return unpack_origin(data, self._read_file)

    def _exclusion(self, data: Json) -> shapely.Geometry:
        return shapely.from_geojson(self._read_file(data["file"]))

    def _terrain(self, data: Json) -> Terrain:
        return Terrain(
            heights=self._array(data["file"]),
            transform=data["transform"],
            crs=str(data["crs"]),
            title=str(data["title"]),
            notes=_texts(data["notes"]),
        )

    def _buildings(self, data: Json) -> Buildings:
        return Buildings(
            **unpack_arrays(self._read_file(data["file"])),
            default_height_m=data["default_height_m"],
            title=str(data["title"]),
            notes=_texts(data["notes"]),
        )

    def _result(self, data: Json) -> Result:
        mesh = self._shared("meshes", data["mesh"], self._mesh)
        settings, plan = (
            Settings(**data["settings"]),
            Plan.from_dict(json.loads(self._read_file(data["file"]))),
        )
        numbers = (plan.service_level, plan.upper_bound, plan.seconds)
        _require(all(0 <= number < math.inf for number in numbers), "a plan's figure is no number")
        if plan.found:
            verify(mesh.network, plan, settings)
            plan = with_radio_settings(mesh.network, plan)
        _require(set(plan.concerned) <= set(mesh.network.ids), "a result names an unknown router")
        if self._index["format"] == 1:
            plan = without_old_cbc_bound(mesh.network, settings, plan)
        return Result(mesh, settings, plan)

    def _mesh(self, data: Json) -> Mesh:
        radio = _radio(data["radio"])
        if data["bare"] is not None:
            bare = self._shared("networks", data["bare"], _bare)
            _require(
                bare.table.in_metres or isinstance(radio, GridRadio),
                "a network in grid spacings has a physical radio",
            )
            return Mesh(radio=radio, bare=bare)
        district = self._shared("districts", data["district"], self._district)
        sites = self._shared("sites", data["sites"], self._sites)
        _require(sites.shares["area"].isin(district.areas.index).all(), "a router serves an unknown area")
        layout = self._shared("layouts", data["layout"], self._layout)
        return Mesh(radio=radio, district=district, layout=layout, sites=sites)

    def _sites(self, data: Json) -> Sites:
        defaults = {name: [value] * len(data["routers"]["id"]) for name, value in _ROUTER_DEFAULTS.items()}
        routers, shares = _table(defaults | data["routers"], _ROUTERS), _table(data["shares"], _SHARES)
        optional = ["height_m", "router_price", "gateway_price"]
        _require(routers.drop(columns=optional).notna().all(axis=None), "a router lacks a value")
        _require(shares["router"].isin(routers["id"]).all(), "an area has an unknown router")
        return Sites(
            routers=routers,
            dropped=_table(data["dropped"], _DROPPED),
            shares=shares,
            crs=_crs(data["crs"]),
            spacing_m=float(data["spacing_m"]),
            notes=_texts(data["notes"]),
            warnings=_texts(data["warnings"]),
            offset=None if data["offset"] is None else _pair(data["offset"]),
            forbidden_links=frozenset((str(one), str(other)) for one, other in data["forbidden_links"]),
            access_range_m=float(data["access_range_m"]) if data.get("access_range_m") else None,
            radio=_radio(data["radio"]),
            terrain=self._optional("terrains", data["terrain"], self._terrain),
            buildings=self._optional("buildings", data.get("buildings"), self._buildings),
            known_links=tuple(KnownLink(**link) for link in data.get("known_links", ())),
            # Format 1 has no such key, and its losses lacked the term. The grid radio has no losses.
            spherical_earth=bool(data.get("spherical_earth", data["radio"]["kind"] == "grid")),
        )


def _require(holds: object, fault: str) -> None:
    if not holds:
        raise ValueError(fault)


def _texts(values: Iterable[object]) -> tuple[str, ...]:
    return tuple(map(str, values))


def _pair(values: Iterable[float]) -> tuple[float, float]:
    one, other = values
    return float(one), float(other)


def _crs(text: str) -> str:
    _require(parse_crs(text) is not None, "a coordinate system is unknown")
    return str(text)


def _radio(data: Json) -> Radio:
    values = {name: value for name, value in data.items() if name != "kind"}
    _require(data["kind"] in ("grid", "physical"), "the radio's kind is unknown")
    return GridRadio(**values) if data["kind"] == "grid" else PhysicalRadio(**values)


def _comparison(data: Json) -> Comparison:
    parts = {name: value for name, value in data.items() if name != "prices"}
    return Comparison(**parts | {"ranges": Ranges(**data["ranges"])})


def _with_compare_prices(project: Project, saved: Json | None) -> Project:
    """In format 1 only the Compare page had prices. Those that were set or used become the project's."""
    if saved is None or project.layout.has_prices or (Prices(**saved) == Prices() and not project.scenarios):
        return project
    priced = project.with_prices(Prices(**saved))
    past, future = (
        tuple(replace(step, layout=step.layout.priced_as(priced.layout)) for step in steps)
        for steps in (project.past, project.future)
    )
    return replace(priced, past=past, future=future)


def _slot_ms(value: float) -> float:
    _require(0 < value < np.inf, "the slot length is not above 0")
    return float(value)


def _bare(data: Json) -> BareNetwork:
    positions, demands = tuple(map(_pair, data["positions"])), tuple(map(float, data["demands"]))
    return BareNetwork(
        str(data["title"]),
        NetworkTable(
            ids=_texts(data["ids"]),
            positions=positions,
            demands=demands,
            in_metres=bool(data.get("in_metres")),
        ),
    )


def _table(columns: Json, kinds: Mapping[str, str]) -> pd.DataFrame:
    return pd.DataFrame({name: pd.array(columns[name], dtype=object) for name in kinds}).astype(kinds)
