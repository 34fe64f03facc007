"""The map of a whole plan as PNG and SVG, drawn without a browser or tiles."""

from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property

import numpy as np
import pandas as pd
import shapely
from matplotlib.colors import to_hex, to_rgb

from wmnplan.common.wording import counted, figure
from wmnplan.model.network import Link
from wmnplan.output.escaping import shortened
from wmnplan.output.exports import fonts
from wmnplan.output.exports.drawing import Canvas, Discs, Label, Mark, Paint, Shapes, svg_document, svg_marks
from wmnplan.output.exports.features import Features
from wmnplan.output.exports.labels import Room
from wmnplan.output.exports.page_layout import MARGIN, SOFT_INK, Sheet, rings
from wmnplan.output.exports.symbols import (
    LEGEND_SIZE,
    Entry,
    arrow_marks,
    legend,
    line_entry,
    patch_entry,
    router_entry,
    router_marks,
)
from wmnplan.output.maps.colouring import tree_colours
from wmnplan.output.maps.plan import BOTTLENECK, MOST_LINKS_IN_RANGE
from wmnplan.output.palette import DEMAND_MET, MUTED, PAPER, demand_met_colour
from wmnplan.output.wording.facts import remarks
from wmnplan.output.wording.plan import meets_demand, verdict
from wmnplan.project.project import Result

MOST_AREA_BORDERS = 700
MOST_AREA_NAMES = 300
MOST_TREES_LISTED, MOST_TREES_ON_PAPER = 32, 6
MOST_NAME_LETTERS = 24
_GAP, _REMARK_ROW = 10, 17
_AREA_NAME_SIZE = 10.5
_LEAST_NAMED_PIXELS = 400
_TINT, _SHORTFALL_TINT = 0.15, 0.4
_UNCOVERED = Paint(fill=SOFT_INK, opacity=0.35)
# Where to try an area's name, nearest to its middle first.
_NUDGES = np.array(
    sorted(((x, y) for x in range(-24, 25, 8) for y in range(-30, 31, 6)), key=lambda d: np.hypot(*d))
)
_KINDS = {
    "gateway": "Gateway",
    "router": "Router",
    "relay": "Relay",
    "idle": "Idle relay",
    "parting": "Paths part here",
}


class PlanPicture:
    """The trees over their service areas or, without a plan, the routers and the links in range."""

    def __init__(self, result: Result, sheet: Sheet, layers: Mapping[str, Features]) -> None:
        self._result, self._sheet, self._layers = result, sheet, layers
        self._room = sheet.room()
        self._keys: list[Entry] = []
        land = self._land() + self._uncovered()
        links = self._links() if result.plan.found else self._links_in_range()
        routers = self._routers()
        names = router_names(sheet, self._room, result.plan.gateways or result.plan.concerned)
        self.routers_named = len(names)
        self._map = [*sheet.relief, *land, *self._area_names(), *links, *routers, *names]
        self._body = self._map + sheet.frame()
        below = 0.0
        for entries in (self._keys, self._trees()):
            marks, height = legend(entries, MARGIN, sheet.bottom + below + _GAP, sheet.box[2])
            self._body += marks
            below += height + _GAP * bool(marks)
        for line in () if sheet.on_paper else fonts.wrapped(remarks(result), LEGEND_SIZE, sheet.box[2]):
            below += _REMARK_ROW
            self._body.append(Label(line, (MARGIN, sheet.bottom + below), LEGEND_SIZE, SOFT_INK))
        self._size = sheet.size(below + 4)
        self._title = result.mesh.title

    @cached_property
    def _marks(self) -> list[Mark]:
        return self._sheet.heading(self._title, verdict(self._result.plan)) + self._body

    def svg(self) -> str:
        return svg_document(self._size, self._title, svg_marks(self._marks))

    def figure(self) -> str:
        """The SVG without its heading, for a page that has its own."""
        return self._sheet.figure(self._size, self._title, svg_marks(self._body))

    def tiles(self) -> dict[str, str]:
        """The map in parts that each fit a page, with labels large enough to read there."""
        return self._sheet.tiles(self._title, svg_marks(self._map))

    def png(self) -> bytes:
        return Canvas(self._size, 2).draw(self._marks).png()

    def missing_letters(self) -> list[str]:
        """The letters that the PNG shows as boxes, because no installed font has them."""
        return fonts.missing_letters("".join(mark.text for mark in self._marks if isinstance(mark, Label)))

    def _land(self) -> list[Mark]:
        district, sheet = self._result.mesh.district, self._sheet
        if district is None:
            return []
        served, areas = self._layers["service_areas"], district.areas.geometry.to_numpy()
        shapes, colours, tint = sheet.placed(served.shapes), _colours(served.table), _TINT
        if falls_short := self._result.plan.found and not meets_demand(self._result.plan):
            colours = np.array(
                [demand_met_colour(share) for share in served.table["fair_percent"]], dtype=object
            )
            tint = _SHORTFALL_TINT
        groups = {colour: rings(shapes[colours == colour]) for colour in dict.fromkeys(colours)}
        marks: list[Mark] = [Shapes(group, Paint(fill=c, opacity=tint)) for c, group in groups.items()]
        if len(areas) <= MOST_AREA_BORDERS and self._layers["areas"].kind != "Point":
            marks.append(Shapes(rings(sheet.placed(areas)), Paint(edge=PAPER, width=0.8)))
        if falls_short:
            self._keys += [
                patch_entry(Paint(fill=colour, opacity=tint), f"Demand met: {label.lower()}")
                for _, colour, label in DEMAND_MET
                if colour in groups
            ]
            return marks
        if sheet.crowded:
            self._keys.append(patch_entry(Paint(fill=MUTED, opacity=_TINT), "Land served"))
            return marks
        key = Paint(fill=MUTED, edge=_paler(MUTED), opacity=_TINT)
        self._keys.append(patch_entry(key, "A router's service area"))
        return marks + [Shapes(group, Paint(edge=_paler(c), width=0.8)) for c, group in groups.items()]

    def _uncovered(self) -> list[Mark]:
        layer = self._layers.get("uncovered")
        if layer is None or layer.table.empty:
            return []
        shapes = self._sheet.placed(layer.shapes)
        self._keys.append(patch_entry(_UNCOVERED, f"Uncovered: {layer.table['uncovered'].sum():,.0f} people"))
        if layer.kind == "Point":
            return [Discs(np.unique(shapely.get_coordinates(shapes).round(), axis=0), 1.8, _UNCOVERED)]
        return [Shapes(rings(shapes), _UNCOVERED)]

    def _area_names(self) -> list[Label]:
        """The names of the most populous areas that have room for them."""
        district, labels = self._result.mesh.district, []
        if district is None or (self._sheet.crowded and self._sheet.names_all):
            return []
        areas = district.areas.sort_values("population", ascending=False, kind="stable").head(MOST_AREA_NAMES)
        for name, shape in zip(areas["name"], self._sheet.placed(areas.geometry.to_numpy()), strict=True):
            if shape.area < _LEAST_NAMED_PIXELS:
                continue
            text = shortened(name, MOST_NAME_LETTERS)
            # Most of the name must lie over the area, or it would seem to be a neighbour's.
            reach = 0.3 * fonts.width(text, _AREA_NAME_SIZE)
            spots = shapely.get_coordinates(shape.point_on_surface()) + _NUDGES
            inside = [shapely.contains_xy(shape, spots[:, 0] + dx, spots[:, 1]) for dx in (-reach, 0, reach)]
            labels += self._room.among(text, spots[np.all(inside, axis=0)], _AREA_NAME_SIZE, SOFT_INK)
        return labels

    def _links(self) -> list[Mark]:
        table, radius = self._layers["links"].table, self._sheet.radius
        if table.empty:
            return []
        links: list[Link] = list(zip(table["from"], table["to"], strict=True))
        loads, ends = table["load_mbps"].to_numpy(), self._sheet.ends(links)
        thinnest, thickest = max(1.2, radius / 4), max(4.5, radius)
        widths = (thinnest + (thickest - thinnest) * loads / (loads.max() or 1)).round(1)
        # Flexible routes may use a link both ways; each way then keeps to its own side.
        both = set(links) & {(b, a) for a, b in links}
        along = ends[:, 1] - ends[:, 0]
        aside = along[:, ::-1] * [-1, 1] / np.hypot(*along.T)[:, None]
        ends = (
            ends + (aside * ((widths / 2 + radius / 2) * [link in both for link in links])[:, None])[:, None]
        )
        alike = defaultdict(list)
        for row, (colour, width) in enumerate(zip(table["colour"], widths.tolist(), strict=True)):
            alike[colour, width].append(row)
            self._room.cross(ends[row, 0], ends[row, 1], width + radius / 2)
        marks: list[Mark] = [
            Shapes([ends[row]], Paint(edge=BOTTLENECK, width=widths[row] + radius + 2))
            for row in np.flatnonzero(table["bottleneck"])
        ]
        self._keys += [
            line_entry(MUTED, widths[row], f"Load {figure(loads[row])} Mbit/s", arrow=True)
            for row in dict.fromkeys([loads.argmax(), np.where(loads > 0, loads, np.inf).argmin()])
        ]
        self._keys += [line_entry(BOTTLENECK, 11, "Bottleneck")] * bool(marks)
        return marks + [
            m for (c, width), rows in alike.items() for m in arrow_marks(ends[rows], c, width, radius)
        ]

    def _links_in_range(self) -> list[Mark]:
        usable = self._result.network.usable
        pairs = np.argwhere(np.triu(usable | usable.T))
        if not 0 < len(pairs) <= MOST_LINKS_IN_RANGE:
            return []
        self._keys.append(line_entry(MUTED, 1, "In range"))
        for start, end in self._sheet.at[pairs] if len(pairs) <= 2 * len(usable) else ():
            self._room.cross(start, end, 1)
        return [Shapes(list(self._sheet.at[pairs]), Paint(edge=MUTED))]

    def _routers(self) -> list[Mark]:
        table, sheet = self._layers["routers"].table, self._sheet
        kinds, marks = table["role"].to_numpy(dtype=object, copy=True), list[Mark]()
        colours = _colours(table) if self._result.plan.found else np.full(len(table), SOFT_INK)
        if "idle" in table:
            kinds[table["idle"].to_numpy()] = "idle"
        if "paths_part" in table:
            kinds[table["paths_part"].to_numpy() & (kinds != "gateway")] = "parting"
        if "concerned" in table and table["concerned"].any():
            marks.append(
                Discs(sheet.at[table["concerned"].to_numpy()], 2.2 * sheet.radius, Paint(fill=BOTTLENECK))
            )
            self._keys.insert(0, router_entry("router", BOTTLENECK, "Router concerned"))
        for kind in reversed(_KINDS):
            for colour in dict.fromkeys(colours[kinds == kind]):
                marks += router_marks(
                    kind, sheet.at[(kinds == kind) & (colours == colour)], colour, sheet.radius
                )
        self._keys[:0] = [
            router_entry(kind, MUTED, meaning) for kind, meaning in _KINDS.items() if kind in kinds
        ]
        return marks

    def _trees(self) -> list[Entry]:
        routers, gateways = self._layers["routers"].table, self._result.plan.gateways
        if len(gateways) > (MOST_TREES_ON_PAPER if self._sheet.on_paper else MOST_TREES_LISTED):
            return []
        entries = []
        for gateway, colour in tree_colours(self._result).items():
            tree = routers[routers["gateway"] == gateway]
            load = f"{figure(tree['demand_mbps'].sum())} Mbit/s"
            if "population" in tree and round(tree["population"].sum()) > 1:
                load = f"{tree['population'].sum():,.0f} people"
            name = shortened(gateway, MOST_NAME_LETTERS)
            entries.append(
                router_entry("gateway", colour, f"Gateway {name}: {counted(len(tree), 'router')}, {load}")
            )
        return entries


def _paler(colour: str) -> str:
    return to_hex(tuple(1 - 0.38 * (1 - np.array(to_rgb(colour)))))


def _colours(table: pd.DataFrame) -> np.ndarray:
    return table["colour"].to_numpy(dtype=object) if "colour" in table else np.full(len(table), MUTED)


def router_names(sheet: Sheet, room: Room, first: tuple[str, ...]) -> list[Label]:
    """As many names as have room. Those in `first` are bold, and choose their places before the others."""
    network, labels = sheet.mesh.network, []
    radii = sheet.radius + 3.0 * np.isin(network.ids, first)
    for at, radius in zip(sheet.at, radii, strict=True):
        room.take(at, 0.7 * radius, 0.7 * radius)
    for router in dict.fromkeys([*first, *network.ids * sheet.names_all]):
        row, bold = network.index(router), router in first
        reach = radii[row] if bold else 0.75 * radii[row]
        labels += room.beside(
            shortened(router, MOST_NAME_LETTERS), sheet.at[row], reach, sheet.label_size, bold=bold
        )
    return labels
