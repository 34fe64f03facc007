"""Folium maps that need no network, keep users' text as text, and stay fast with many shapes.

Shapes travel as one block of JSON a layer and are drawn by `assets/map.js`, which sets text only as text.
"""

import base64
import hashlib
import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Literal

import folium
import numpy as np
import shapely
from branca.element import Element, MacroElement
from folium.template import Template
from numpy.typing import ArrayLike
from xstatic.pkg import leaflet

from wmnplan.output.palette import INK, PAPER

ASSETS = Path(__file__).parent / "assets"
# Coordinates are sent as whole steps of about 10 cm.
STEPS_PER_DEGREE = 1e6
MOST_VERTICES = 60_000

Symbol = Literal[
    "area",
    "line",
    "thick",
    "dashed",
    "outline",
    "circle",
    "ring",
    "square",
    "diamond",
    "cross",
    "sector",
    "dish",
]
Point = tuple[float, float]


@dataclass(frozen=True)
class Extent:
    """What a map shows at first, in degrees. East lies past 180 where the view crosses that meridian.

    A `plain` frame has x and y in its `unit` in place of degrees, and no background or scale.
    """

    west: float
    south: float
    east: float
    north: float
    plain: bool = False
    unit: str = "grid spacings"

    @classmethod
    def around(cls, lons: ArrayLike, lats: ArrayLike, *, plain: bool = False) -> "Extent":
        xs, ys = np.unique(np.asarray(lons, dtype=np.float64)), np.asarray(lats, dtype=np.float64)
        west, east = xs[0], xs[-1]
        if not plain and east - west > 180:
            widest = int(np.diff(xs).argmax())
            if xs[widest + 1] - xs[widest] > 360 - (east - west):
                west, east = xs[widest + 1], xs[widest] + 360
        return cls(float(west), float(ys.min()), float(east), float(ys.max()), plain)

    @classmethod
    def of(cls, shapes: ArrayLike) -> "Extent":
        """The frame around shapes in EPSG:4326."""
        corners = shapely.get_coordinates(np.asarray(shapes, dtype=object))
        return cls.around(corners[:, 0], corners[:, 1])


@dataclass(frozen=True, kw_only=True)
class Dot:
    """A marker, `size` pixels in radius. `tip` is plain text; its first line is the heading.

    A click on the marker reports `key`. `label` stands beside it wherever the zoom leaves room.
    """

    at: Point
    colour: str
    symbol: Symbol = "circle"
    size: float = 6
    edge: str = PAPER
    tip: str = ""
    label: str = ""
    key: str = ""


@dataclass(frozen=True, kw_only=True)
class Line:
    """A straight line, `width` pixels wide. `tip` and `key` are as for a Dot. `behind` suits a glow.

    `shift` moves it so many pixels to its right, clear of a line in the other direction.
    """

    start: Point
    end: Point
    colour: str = INK
    width: float = 2
    opacity: float = 1
    arrow: bool = False
    dashed: bool = False
    behind: bool = False
    shift: float = 0
    tip: str = ""
    key: str = ""


def _as_script(data: object) -> str:
    # Folium runs scripts through Jinja, and a browser ends one at "</script". Outside strings, JSON holds
    # neither "<" nor any of Jinja's openers.
    text = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", r"\u003c")
    return re.sub(r"\{(?=[{%#])", r"\\u007b", text)


class _Script(MacroElement):
    """A statement in which `target` is the parent map or layer."""

    _template = Template(
        "{% macro script(this, kwargs) %}"
        "{ let target = {{ this._parent.get_name() }}; {{ this.statement }} }"
        "{% endmacro %}"
    )

    def __init__(self, statement: str) -> None:
        super().__init__()  # type: ignore[no-untyped-call]
        self.statement = statement

    def render(self, **kwargs: Any) -> None:  # type: ignore[override]
        script = self._template.module.script(self, kwargs)
        self.get_root().script.add_child(_Verbatim(script), name=self.get_name())  # type: ignore[attr-defined]


class _Verbatim(Element):
    """Text that is not compiled as a template, which is slow for megabytes of coordinates."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self.text = text

    def render(self, **kwargs: Any) -> str:
        return self.text


class Layer:
    """Things to draw. Areas lie under lines, and lines under dots. A layer may be cached and shown again."""

    def __init__(self) -> None:
        self._parts: list[str] = []

    def draw(self, function: str, data: object) -> "Layer":
        """Add a call of a function in map.js. The browser skips a call whose drawing it already shows."""
        call = f"wmnplan.{function}(target, {_as_script(data)});"
        digest = hashlib.blake2b(call.encode(), digest_size=8).hexdigest()
        self._parts.append(f'if (target = wmnplan.part(target, "{digest}")) {call}')
        return self

    def areas(
        self, shapes: ArrayLike, colours: Sequence[str], tips: Sequence[str] = (), *, opacity: float = 0.6
    ) -> "Layer":
        """Polygons or points in EPSG:4326, simplified for display, each with a colour and a tip."""
        palette, numbers = np.unique(np.asarray(colours, dtype=str), return_inverse=True)
        looks = {"palette": palette.tolist(), "colours": numbers.tolist(), "opacity": opacity}
        return self.draw("areas", {**_packed(np.asarray(shapes, dtype=object)), **looks, "tips": list(tips)})

    def crowded(self, points: Iterable[Point]) -> "Layer":
        """Shrink the map's dots and lines, and drop labels, at zooms that leave these points little room.

        Call it before anything is drawn.
        """
        from scipy.spatial import KDTree

        at = np.array(list(points))
        if len(at) < 2:
            return self
        distances, nearest = KDTree(at).query(at, k=[2])
        usual = np.argsort(np.ravel(distances), kind="stable")[len(at) // 2]
        return self.draw("crowded", at[[usual, np.ravel(nearest)[usual]]].tolist())

    def dots(self, dots: Iterable[Dot]) -> "Layer":
        return self.draw("dots", [vars(dot) for dot in dots])

    def lines(self, lines: Iterable[Line]) -> "Layer":
        return self.draw("lines", [vars(line) for line in lines])

    def image(self, png: bytes, frame: Extent, *, opacity: float = 0.6) -> "Layer":
        """A picture under everything else, stretched over the frame."""
        return self.draw("image", {"url": _data_uri("image/png", png), "opacity": opacity, **vars(frame)})

    def legend(self, title: str, entries: Iterable[tuple[Symbol, str, str]]) -> "Layer":
        """A section of the map's legend, with a (symbol, colour, label) a row."""
        return self.draw("legend", {"title": title, "entries": list(entries)})

    def feature_group(self) -> folium.FeatureGroup:
        group = folium.FeatureGroup(control=False)
        for part in self._parts:
            group.add_child(_Script(part))
        return group


def base_map(frame: Extent, *, fill: bool = False) -> folium.Map:
    """An empty map that loads nothing from the network but its background, which it can do without.

    With `fill`, a map in the app reaches down to the lower edge of the screen.
    """
    chart = folium.Map(
        tiles=None,
        crs="Simple" if frame.plain else "EPSG3857",
        zoom_snap=0.1,
        min_zoom=None,
        font_size="12px",
    )
    chart.default_js = [("wmnplan", _script_uri())]
    chart.default_css = []
    chart.get_root().header.add_child(_Verbatim(_styles()))  # type: ignore[attr-defined]
    chart.add_child(_Script(f"wmnplan.start(target, {_as_script(vars(frame) | {'fill': fill})});"))
    return chart


def map_page(frame: Extent, layers: Iterable[Layer], title: str) -> str:
    """The map as one self-contained HTML file."""
    chart = base_map(frame)
    # In place of Folium's random ids, so that the same map gives the same file.
    chart._id = "page"
    for number, layer in enumerate(layers):
        group = layer.feature_group()
        group._id = str(number)
        chart.add_child(group)
    figure = chart.get_root()
    safe = "".join(c if c.isalnum() or c == " " else f"&#{ord(c)};" for c in title)
    figure.header.add_child(_Verbatim(f"<title>{safe}</title>"))  # type: ignore[attr-defined]
    return str(figure.render())


@cache
def _script_uri() -> str:
    """All scripts as one, since a map loads them one after the other."""
    own = [ASSETS / f"{name}.js" for name in ("map", "fitting", "tools", "plan", "drag")]
    scripts = (path.read_bytes() for path in (Path(leaflet.BASE_DIR) / "leaflet.js", *own))
    return _data_uri("text/javascript;charset=utf-8", b"\n;".join(scripts))


@cache
def _styles() -> str:
    sheets = (Path(leaflet.BASE_DIR) / "leaflet.css", ASSETS / "map.css")
    return f"<style>{''.join(path.read_text(encoding='utf-8') for path in sheets)}</style>"


def _data_uri(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


def _packed(shapes: np.ndarray) -> dict[str, object]:
    """Coordinates as steps from the one before, with each ring's length and each shape's number of rings."""
    parts, owners = shapely.get_parts(_simplified(shapes), return_index=True)
    if len(parts) and (shapely.get_dimensions(parts) == 2).all():
        parts, part_of_ring = shapely.get_rings(parts, return_index=True)
        owners = owners[part_of_ring]
    steps = np.rint(shapely.get_coordinates(parts) * STEPS_PER_DEGREE).astype(np.int64)
    return {
        "steps": np.diff(steps, axis=0, prepend=0).ravel().tolist(),
        "per_degree": STEPS_PER_DEGREE,
        "ring_lengths": shapely.get_num_coordinates(parts).tolist(),
        "ring_counts": np.bincount(owners, minlength=len(shapes)).tolist(),
    }


def _simplified(shapes: np.ndarray) -> np.ndarray:
    """Drop detail that is small against each shape, so that small areas keep their form beside large ones."""
    if shapely.get_num_coordinates(shapes).sum() <= MOST_VERTICES:
        return shapes
    size = np.sqrt(shapely.area(shapes))
    for share in (0.004, 0.015, 0.05):
        rough: np.ndarray = shapely.simplify(shapes, size * share, preserve_topology=False)
        if shapely.get_num_coordinates(rough).sum() <= MOST_VERTICES:
            break
    return np.where(shapely.is_empty(rough), shapes, rough)
