"""Help a planner who does not know a file's coordinate system: where would each candidate put it?"""

import math
import re
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
import shapely
from pyproj import CRS
from pyproj.aoi import AreaOfUse
from pyproj.database import query_crs_info
from pyproj.enums import PJType
from pyproj.exceptions import ProjError

from wmnplan.common.projection import transformer
from wmnplan.district.crs import parse_crs
from wmnplan.district.layer import Shapes
from wmnplan.tables.folding import fold

_MOST_TRIED = 400
# Files do use a zone well outside its own strip.
_FARTHEST_DEGREES = 10
_SAME_PLACE_DEGREES = 1
_CODE = re.compile(r"^\W*((epsg|esri)\W*)?\d+\s*$|\[|\+proj", re.IGNORECASE)
_POSITION = re.compile(r"\s*(-?\d+(?:\.\d+)?)[,; ]+(-?\d+(?:\.\d+)?)\s*")


@dataclass(frozen=True)
class CrsCandidate:
    """Where a layer's middle would lie if it were in this CRS."""

    code: str
    name: str
    lon: float
    lat: float


@dataclass(frozen=True)
class _System:
    code: str
    name: str
    area: AreaOfUse
    words: str

    def degrees_from(self, lon: float, lat: float) -> float:
        """How far outside the system's area of use a position lies."""
        west, south, east, north = self.area.bounds
        width = (east - west) % 360 or 360
        past = (lon - west) % 360
        return max(min(past - width, 360 - past), south - lat, lat - north, 0)


def candidates(shapes: Shapes, search: str) -> tuple[CrsCandidate, ...]:
    """The systems that fit a code, a place's name, or "latitude, longitude"; the best first."""
    x, y = np.nanmedian(shapely.get_coordinates(shapes), axis=0)
    return _search(float(x), float(y), search)


@lru_cache(maxsize=32)
def _search(x: float, y: float, search: str) -> tuple[CrsCandidate, ...]:
    if _CODE.search(search):
        crs = parse_crs(search)
        candidate = crs and _candidate(crs.srs, crs.name, x, y)
        return (candidate,) if candidate else ()
    if position := _POSITION.fullmatch(search):
        ranked = _candidate_at(float(position[2]), float(position[1]), x, y)
    else:
        ranked = _made_for(fold(search).replace("turkey", "turk").split(), x, y)
    return tuple(candidate for _, candidate in sorted(ranked, key=lambda item: item[0]))


def _candidate_at(lon: float, lat: float, x: float, y: float) -> list[tuple[float, CrsCandidate]]:
    ranked = []
    for system in sorted(_catalogue(), key=lambda system: system.degrees_from(lon, lat))[:_MOST_TRIED]:
        candidate = _candidate(system.code, system.name, x, y)
        if candidate and (off := math.hypot(candidate.lon - lon, candidate.lat - lat)) < _SAME_PLACE_DEGREES:
            ranked.append((round(off, 1), candidate))
    return ranked


def _made_for(words: list[str], x: float, y: float) -> list[tuple[float, CrsCandidate]]:
    named = [system for system in _catalogue() if words and all(word in system.words for word in words)]
    ranked = []
    for system in sorted(named, key=lambda system: len(system.words))[:_MOST_TRIED]:
        candidate = _candidate(system.code, system.name, x, y)
        if candidate and (off := system.degrees_from(candidate.lon, candidate.lat)) < _FARTHEST_DEGREES:
            ranked.append((off, candidate))
    return ranked


@cache
def _catalogue() -> list[_System]:
    return [
        _System(f"EPSG:{info.code}", info.name, area, fold(f"{info.name} {area.name}"))
        for info in query_crs_info(auth_name="EPSG", pj_types=PJType.PROJECTED_CRS)
        if (area := info.area_of_use)
    ]


def _candidate(code: str, name: str, x: float, y: float) -> CrsCandidate | None:
    # To the system's own datum: far quicker than to WGS 84, and within a few hundred metres of it.
    try:
        crs = CRS(code)
        lon, lat = transformer(crs, crs.geodetic_crs or crs).transform(x, y)
    except ProjError:
        return None
    return CrsCandidate(code, name, lon, lat) if abs(lon) <= 360 and abs(lat) <= 90 else None
