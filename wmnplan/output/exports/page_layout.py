"""Where things stand on a printed map: its size and scale, its heading, and the land under the routers."""

import math
from functools import cached_property
from itertools import product

import numpy as np
import shapely
from scipy.spatial import KDTree

from wmnplan.common.arrays import Floats
from wmnplan.common.lengths import length_text
from wmnplan.common.projection import Projection
from wmnplan.model.network import Link
from wmnplan.output.escaping import shortened
from wmnplan.output.exports import fonts
from wmnplan.output.exports.drawing import Bitmap, Label, Mark, Paint, Shapes, svg_document
from wmnplan.output.exports.labels import Room
from wmnplan.output.palette import INK
from wmnplan.output.tables.plan import in_metres, positions
from wmnplan.project.project import Mesh
from wmnplan.radio.physical import PhysicalRadio

MARGIN = 24
HEADING_HEIGHT, _HEADING_LINES = 92, 2
SOFT_INK = "#59616b"
RULE = "#c9ced4"
# A map grows until neighbouring routers stand this far apart, which leaves room for their names.
ROUTER_GAP = 44
WIDEST_GAP = 190
# Among more routers, the borders and names of areas would only clutter the map.
MOST_UNCROWDED = 150
LEAST_SIDES, MOST_SIDES = np.array([880, 640]), np.array([2000, 2000])
LEAST_BOX = (760, 260)
_PADDING, _PAPER_PADDING, _MORE_BARE_PADDING = 42, 22, 36
# On paper a pixel is 1/96 inch. This is the room on the report's first page, on A4 and on Letter.
PAPER_BOX = np.array([680, 500])
LEAST_PRINTED_LABEL = 10.5
# Between routers that stand closer on paper, their names would hide the map. Only gateways are named then.
_LEAST_NAMED_GAP = 30
_TILE_BOX, _TILE_OVERLAP = np.array([680, 840]), 50
_RELIEF_PIXEL = 3


class Sheet:
    """The map's `box` is (left, top, width, height). `at` has each router's pixel, in the network's order."""

    def __init__(self, mesh: Mesh, land: np.ndarray | None, *, on_paper: bool = False) -> None:
        """`land` has the shapes to show besides the routers. A bare network has none.

        A map `on_paper` does not grow with its routers, since printing would shrink its labels again.
        """
        self.mesh, self.on_paper = mesh, on_paper
        places = np.array(list(positions(mesh).values()), dtype=np.float64)
        corners = places if land is None else np.vstack([places, shapely.get_coordinates(land)])
        self._projection = None if land is None else Projection.around(corners)
        flat = self._flat(corners)
        extent, routers = np.ptp(flat, axis=0), flat[: len(places)]
        spans = np.maximum(extent, 1e-6 * extent.max() or 1.0)
        gap = float(np.median(KDTree(routers).query(routers, k=[2])[0]) if len(places) > 1 else spans.max())
        padding = 2 * (_PAPER_PADDING if on_paper else _PADDING) + _MORE_BARE_PADDING * (land is None)
        limits = (PAPER_BOX - padding,) * 2 if on_paper else (LEAST_SIDES, MOST_SIDES)
        least, most = (float(min(sides / spans)) for sides in limits)
        self._scale = min(max(ROUTER_GAP / gap, least), most, WIDEST_GAP / gap if land is None else math.inf)
        least_box = (PAPER_BOX[0], LEAST_BOX[1]) if on_paper else LEAST_BOX
        width, height = np.maximum(np.round(extent * self._scale) + padding, least_box).astype(int).tolist()
        self.box: tuple[int, int, int, int] = (MARGIN, HEADING_HEIGHT, width, height)
        self._middle = flat.min(axis=0) + extent / 2
        self._centre = np.array([MARGIN + width / 2, HEADING_HEIGHT + height / 2])
        self.at = self.pixels(places)
        self.radius = float(np.clip(0.105 * gap * self._scale, 2.5, 8))
        self.label_size = float(np.clip(0.22 * gap * self._scale, LEAST_PRINTED_LABEL if on_paper else 9, 13))
        self.crowded = len(places) > MOST_UNCROWDED
        self.names_all = not on_paper or gap * self._scale >= _LEAST_NAMED_GAP

    @property
    def bottom(self) -> int:
        return self.box[1] + self.box[3]

    def size(self, below: float) -> tuple[int, int]:
        """The whole sheet, with this much room under the map."""
        return self.box[2] + 2 * MARGIN, math.ceil(self.bottom + below + MARGIN / 2)

    def pixels(self, places: Floats) -> Floats:
        pixels: Floats = self._centre + (self._flat(places) - self._middle) * [self._scale, -self._scale]
        return pixels

    def ends(self, links: list[Link]) -> Floats:
        index = self.mesh.network.index
        return self.at[np.array([(index(a), index(b)) for a, b in links], dtype=np.int64).reshape(-1, 2)]

    def placed(self, shapes: np.ndarray) -> np.ndarray:
        """Shapes in pixels, without detail too small to see."""
        return np.asarray(
            shapely.simplify(shapely.transform(shapes, self.pixels), 0.4, preserve_topology=False)
        )

    def heading(self, title: str, text: str) -> list[Mark]:
        width = self.box[2]
        text = shortened(text, 600)
        lines = fonts.wrapped(text, 13, width)
        if len(lines) > _HEADING_LINES:
            lines[_HEADING_LINES - 1] += "…"
        return [
            Label(fonts.fitted(shortened(title, 120), 20, width, bold=True), (MARGIN, 40), 20, bold=True),
            *(
                Label(fonts.fitted(line, 13, width), (MARGIN, 63 + 18 * row), 13, SOFT_INK)
                for row, line in enumerate(lines[:_HEADING_LINES])
            ),
        ]

    def figure(self, size: tuple[int, int], title: str, body: str) -> str:
        """An SVG of the sheet less its heading and margins."""
        left, top = self.box[0] - 1, self.box[1] - 1
        moved = f'<g transform="translate({-left} {-top})">{body}</g>'
        return svg_document((size[0] - 2 * left, size[1] - top), title, moved)

    def tiles(self, title: str, body: str) -> dict[str, str]:
        """The map cut into overlapping SVGs, a page each, by their place. Empty ones are left out.

        They belong in one document: the first holds the drawing that all refer to.
        """
        corner, sides = np.array(self.box[:2]), np.array(self.box[2:])
        zoom = max(1.0, LEAST_PRINTED_LABEL / self.label_size)
        most = _TILE_BOX / zoom
        counts = np.ceil((sides - _TILE_OVERLAP) / (most - _TILE_OVERLAP)).astype(int)
        size = np.minimum(most, sides)
        lefts, tops = (np.linspace(0, sides[k] - size[k], counts[k]) + corner[k] for k in (0, 1))
        width, height = np.round(size * zoom).astype(int).tolist()
        tiles: dict[str, str] = {}
        for (row, top), (column, left) in product(enumerate(tops, 1), enumerate(lefts, 1)):
            if (np.abs(self.at - (left, top) - size / 2) < size / 2).all(axis=1).any():
                place = (
                    f"Row {row} of {len(tops)} from the top, column {column} of {len(lefts)} from the left"
                )
                drawing = "" if tiles else f'<defs><g id="detail">{body}</g></defs>'
                moved = f'transform="scale({zoom:.4f}) translate({-left:.1f} {-top:.1f})"'
                tiles[place] = svg_document(
                    (width, height), title, f'{drawing}<use xlink:href="#detail" {moved}/>'
                )
        return tiles

    def room(self) -> Room:
        """The map's free room, less the corners that hold the scale bar and the north arrow."""
        left, top, width, _ = self.box
        room = Room(self.box)
        room.take(np.array([left, self.bottom]), 150, 32)
        room.take(np.array([left + width, top]), 36, 44)
        return room

    def frame(self) -> list[Mark]:
        """The border, the scale bar and, on a map in metres, the north arrow."""
        left, top, width, height = self.box
        border = np.array([[0, 0], [width, 0], [width, height], [0, height], [0, 0]]) + np.array([left, top])
        marks: list[Mark] = [Shapes([border.astype(np.float64)], Paint(edge=RULE)), *self._scale_bar()]
        if in_metres(self.mesh):
            x, y = left + width - 20, top + 10
            needle = np.array([[0.0, 0.0], [5.0, 17.0], [0.0, 13.0], [-5.0, 17.0]]) + np.array([x, y])
            marks += [Shapes([needle], Paint(fill=INK)), Label("N", (x, y + 30), 11, anchor="middle")]
        return marks

    @cached_property
    def relief(self) -> list[Mark]:
        """The hills, if the radio reckons with them. Unknown ground stays white."""
        terrain = self.mesh.sites.terrain if self.mesh.sites else None
        if terrain is None or self._projection is None or not isinstance(self.mesh.radio, PhysicalRadio):
            return []
        left, top, width, height = self.box
        xs, ys = (
            np.arange(start, start + side, _RELIEF_PIXEL) for start, side in ((left, width), (top, height))
        )
        pixels = np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2) + _RELIEF_PIXEL / 2
        flat = self._middle + (pixels - self._centre) / [self._scale, -self._scale]
        ground = terrain.elevation(self._projection.to_degrees(flat)).reshape(len(ys), len(xs))
        south, east = np.gradient(ground, _RELIEF_PIXEL / self._scale)
        # Lit from the north-west, so level ground stays nearly white.
        grey = np.clip(245 + 190 * (east + south), 165, 255)
        return [Bitmap(np.nan_to_num(grey, nan=255).astype(np.uint8), self.box)]

    def _flat(self, places: Floats) -> Floats:
        return places if self._projection is None else self._projection.to_metres(places)

    def _scale_bar(self) -> list[Mark]:
        most = (130 if in_metres(self.mesh) else WIDEST_GAP) / self._scale
        power = 10.0 ** math.floor(math.log10(most))
        length = max(step * power for step in (1, 2, 5) if step * power <= most * (1 + 1e-9))
        text = (
            length_text(length) if in_metres(self.mesh) else f"{length:g} grid spacing{'s' * (length != 1)}"
        )
        x, y, across = self.box[0] + 12, self.bottom - 10, length * self._scale
        bar = np.array([[x, y - 5], [x, y], [x + across, y], [x + across, y - 5]])
        return [Shapes([bar], Paint(edge=INK, width=1.3)), Label(text, (x + 5, y - 7), 11, halo=True)]


def rings(shapes: np.ndarray) -> list[Floats]:
    """The rings of polygons, with holes running the other way round."""
    found = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shapes)))
    if not len(found):
        return []
    return np.split(shapely.get_coordinates(found), np.cumsum(shapely.get_num_coordinates(found))[:-1])
