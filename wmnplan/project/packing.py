"""A project as JSON data and files. What several parts share is written once and named by its number."""

import io
import json
from collections.abc import Callable
from dataclasses import asdict, replace
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
import shapely

from wmnplan.district.district import District
from wmnplan.district.origin import Origin, pack_origin
from wmnplan.model.grid_radio import GridRadio
from wmnplan.project.design_packing import pack_design
from wmnplan.project.project import BareNetwork, Inputs, Mesh, Project, Result
from wmnplan.radio.physical import Radio
from wmnplan.sites.layout import Layout, layout_to_dict
from wmnplan.sites.sites import Sites
from wmnplan.terrain.buildings import Buildings
from wmnplan.terrain.terrain import Terrain

Part = TypeVar("Part")
Json = dict[str, Any]

# The app saves after every click, and a large district or a long sweep takes seconds to write.
_geojson_cache: "WeakKeyDictionary[District, bytes]" = WeakKeyDictionary()
_plan_cache: "WeakKeyDictionary[Result, bytes]" = WeakKeyDictionary()


class Packer:
    def __init__(self) -> None:
        self.files: dict[str, bytes] = {}
        self._lists: dict[str, list[Any]] = {}
        self._numbers: dict[tuple[str, int], int] = {}

    def project(self, project: Project) -> Json:
        def steps(history: tuple[Inputs, ...]) -> list[Json]:
            # Undo stops at the last change of district, so that a shared file carries no other one.
            others = [at for at, step in enumerate(history) if step.district is not project.district]
            return [self._inputs(step) for step in history[max(others, default=-1) + 1 :]]

        def belongs(mesh: Mesh) -> bool:
            return mesh.bare is project.bare if mesh.bare else mesh.district is project.district

        def result(each: Result | None) -> int | None:
            return self._shared("results", each, self._result)

        design = project.design
        own = {
            "inputs": self._inputs(project),
            "settings": _plain(asdict(project.settings)),
            "own_time_limit": project.own_time_limit,
            "result": result(project.result),
            "earlier": [result(each) for each in project.earlier if belongs(each.mesh)],
            "scenarios": [result(each) for each in project.scenarios if belongs(each.mesh)],
            "failures": project.failures and dict(project.failures),
            "comparison": asdict(project.comparison),
            "design": pack_design(design, self._inputs, result)
            if design and design.district is project.district
            else None,
            "slot_ms": project.slot_ms,
            "name": project.name,
            "past": steps(project.past),
            "future": steps(project.future),
        }
        return own | self._lists

    def _shared(self, kind: str, part: Part | None, pack: Callable[[Part], Any]) -> int | None:
        if part is None:
            return None
        if (kind, id(part)) not in self._numbers:
            packed = pack(part)
            self._numbers[kind, id(part)] = len(self._lists.setdefault(kind, []))
            self._lists[kind].append(packed)
        return self._numbers[kind, id(part)]

    def _file(self, stem: str, suffix: str, content: bytes) -> str:
        name = f"{stem}-{len(self.files) + 1}.{suffix}"
        self.files[name] = content
        return name

    def _inputs(self, inputs: Inputs | Mesh) -> Json:
        return {
            "district": self._shared("districts", inputs.district, self._district),
            "layout": self._shared("layouts", inputs.layout, self._layout),
            "radio": _radio(inputs.radio),
            "bare": self._shared("networks", inputs.bare, _bare),
        }

    def _district(self, district: District) -> Json:
        if district not in _geojson_cache:
            _geojson_cache[district] = _geojson(district)
        return {
            "title": district.title,
            "report": asdict(district.report),
            "source_crs": district.source_crs,
            "file": self._file("district", "geojson", _geojson_cache[district]),
            "homes": district.homes and self._array("homes", district.homes.to_array()),
            "origin": self._shared("origins", district.origin, self._origin),
        }

    def _array(self, stem: str, array: np.ndarray) -> str:
        np.save(content := io.BytesIO(), array, allow_pickle=False)
        return self._file(stem, "npy", content.getvalue())

    def _layout(self, layout: Layout) -> Json:
        return _plain(layout_to_dict(replace(layout, exclusion=None))) | {
            "exclusion": self._shared("exclusions", layout.exclusion, self._exclusion),
            "terrain": self._shared("terrains", layout.terrain, self._terrain),
            "buildings": self._shared("buildings", layout.buildings, self._buildings),
            "sites_origin": self._shared("origins", layout.sites_origin, self._origin),
        }

    def _origin(self, origin: Origin) -> Json:
        return pack_origin(origin, lambda content: self._file("upload", "bin", content))

    def _exclusion(self, shape: shapely.Geometry) -> Json:
        return {"file": self._file("exclusion", "geojson", shapely.to_geojson(shape).encode())}

    def _terrain(self, terrain: Terrain) -> Json:
        return {
            "title": terrain.title,
            "crs": terrain.crs,
            "transform": terrain.transform,
            "notes": terrain.notes,
            "file": self._array("terrain", terrain.heights),
        }

    def _buildings(self, buildings: Buildings) -> Json:
        return {
            "title": buildings.title,
            "default_height_m": buildings.default_height_m and float(buildings.default_height_m),
            "notes": buildings.notes,
            "file": self._file("buildings", "npz", buildings.packed),
        }

    def _result(self, result: Result) -> Json:
        if result not in _plan_cache:
            _plan_cache[result] = json.dumps(result.plan.to_dict(), separators=(",", ":")).encode()
        return {
            "mesh": self._shared("meshes", result.mesh, self._mesh),
            "settings": _plain(asdict(result.settings)),
            "file": self._file("plan", "json", _plan_cache[result]),
        }

    def _mesh(self, mesh: Mesh) -> Json:
        return self._inputs(mesh) | {"sites": self._shared("sites", mesh.sites, self._sites)}

    def _sites(self, sites: Sites) -> Json:
        """Sites are kept, not placed again, so that a plan outlives any change in how they are placed."""
        return {
            "routers": _columns(sites.routers),
            "dropped": _columns(sites.dropped),
            "shares": _columns(sites.shares),
            "crs": sites.crs,
            "spacing_m": float(sites.spacing_m),
            "notes": sites.notes,
            "warnings": sites.warnings,
            "offset": sites.offset and tuple(map(float, sites.offset)),
            "forbidden_links": sorted(sites.forbidden_links),
            "access_range_m": sites.access_range_m and float(sites.access_range_m),
            "radio": _radio(sites.radio),
            "terrain": self._shared("terrains", sites.terrain, self._terrain),
            "buildings": self._shared("buildings", sites.buildings, self._buildings),
            "known_links": [_plain(asdict(link)) for link in sites.known_links],
            "spherical_earth": sites.spherical_earth,
        }


def _plain(values: Json) -> Json:
    """NumPy's numbers, which the checks of settings accept, as Python's."""
    return {name: value.item() if isinstance(value, np.generic) else value for name, value in values.items()}


def _radio(radio: Radio) -> Json:
    return {"kind": "grid" if isinstance(radio, GridRadio) else "physical", **_plain(asdict(radio))}


def _bare(bare: BareNetwork) -> Json:
    table = bare.table
    return {
        "title": bare.title,
        "ids": table.ids,
        "positions": table.positions,
        "demands": table.demands,
        "in_metres": table.in_metres,
    }


def _values(column: "pd.Series[Any]") -> list[Any]:
    return column.astype(object).where(column.notna(), None).tolist()


def _columns(table: pd.DataFrame) -> Json:
    return {str(name): _values(column) for name, column in table.items()}


def _geojson(district: District) -> bytes:
    areas = district.areas
    shapes = shapely.to_geojson(np.asarray(areas.geometry))
    features = (
        f'{{"type":"Feature","properties":{{"name":{json.dumps(name)},"population":{json.dumps(people)}}},'
        f'"geometry":{shape}}}'
        for name, people, shape in zip(
            _values(areas["name"]), _values(areas["population"]), shapes, strict=True
        )
    )
    return ('{"type":"FeatureCollection","features":[\n' + ",\n".join(features) + "\n]}").encode()
