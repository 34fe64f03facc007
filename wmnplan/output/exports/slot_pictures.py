"""The map of each slot as PNG and SVG. All share one backdrop, which is drawn once."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from wmnplan.common.wording import counted, figure
from wmnplan.model.network import link_name
from wmnplan.output.escaping import shortened
from wmnplan.output.exports.drawing import Canvas, Discs, Mark, Paint, Shapes, svg_document, svg_marks
from wmnplan.output.exports.features import Features
from wmnplan.output.exports.page_layout import MARGIN, SOFT_INK, Sheet, rings
from wmnplan.output.exports.plan_picture import MOST_NAME_LETTERS, router_names
from wmnplan.output.exports.symbols import Entry, arrow_marks, legend, line_entry, router_entry, router_marks
from wmnplan.output.palette import PAPER
from wmnplan.project.project import Result

MOST_LINKS_LISTED = 24
LAND, IDLE = "#eef0f3", "#b9bfc7"
# Large sheets and long frames get fewer pixels, so that a frame of 256 slots takes seconds.
PIXELS_FOR_ALL_SLOTS = 150e6
_GAP = 10

Row = Mapping[Any, Any]


class SlotPictures:
    """Slots count from 1. Every picture has the same size, so that they can be played in turn."""

    def __init__(
        self, result: Result, sheet: Sheet, layers: Mapping[str, Features], schedule: pd.DataFrame
    ) -> None:
        self._result, self._sheet, self._layers = result, sheet, layers
        self._slots: list[list[Row]] = [[] for _ in result.plan.slots]
        links = layers["links"].table[["from", "to", "colour"]].to_numpy()
        colours = {(parent, child): colour for child, parent, colour in links}
        colours |= {(child, parent): colour for child, parent, colour in links}
        for row in schedule.to_dict("records"):
            self._slots[row["slot"] - 1].append(row | {"colour": colours[row["from"], row["to"]]})
        self._key, key_height = legend(_KEY, MARGIN, sheet.bottom + _GAP, sheet.box[2])
        top, listed = sheet.bottom + key_height + 2 * _GAP, max(map(len, self._slots)) <= MOST_LINKS_LISTED
        lists = [
            legend(list(map(_entry, slot)) if listed else [], MARGIN, top, sheet.box[2])
            for slot in self._slots
        ]
        self._lists = [marks for marks, _ in lists]
        self._size = sheet.size(top - sheet.bottom + max(height for _, height in lists))
        room = PIXELS_FOR_ALL_SLOTS / (self._size[0] * self._size[1] * len(self._slots))
        self._zoom = float(np.clip(np.sqrt(room), 1, 1.5))

    def svg(self, slot: int) -> str:
        return svg_document(
            self._size, self._title(slot), f"{self._backdrop_svg}\n{svg_marks(self._marks(slot))}"
        )

    def png(self, slot: int) -> bytes:
        return (
            Canvas(self._size, self._zoom, self._backdrop_canvas)
            .draw(self._marks(slot))
            .png(few_colours=True)
        )

    def thumbnails(self) -> list[str]:
        """A small SVG of each slot, for one page: the first holds the backdrop that all refer to."""
        if self._sheet.crowded:
            return []
        backdrop = f'<defs><g id="backdrop">{svg_marks(self._ground)}</g></defs>'
        return [
            self._sheet.figure(
                self._sheet.size(0),
                f"Slot {slot}",
                backdrop * (slot == 1) + '<use xlink:href="#backdrop"/>' + svg_marks(self._active(slot, 2.2)),
            )
            for slot in range(1, len(self._slots) + 1)
        ]

    def _title(self, slot: int) -> str:
        return f"Slot {slot} of {len(self._slots)} · {self._result.mesh.title}"

    def _marks(self, slot: int) -> list[Mark]:
        count = len(self._slots[slot - 1])
        text = f"{counted(count, 'link')} active." if count else "No link is active."
        return [*self._sheet.heading(self._title(slot), text), *self._active(slot, 1), *self._lists[slot - 1]]

    def _active(self, slot: int, boldness: float) -> list[Mark]:
        sheet, rows, marks = self._sheet, self._slots[slot - 1], list[Mark]()
        radius, gateways = boldness * sheet.radius, self._result.plan.gateways
        for colour in dict.fromkeys(row["colour"] for row in rows):
            links = [(row["from"], row["to"]) for row in rows if row["colour"] == colour]
            ends, wired = sheet.ends(links), np.isin(links, gateways)
            marks += arrow_marks(ends, colour, max(2.2, radius / 2), radius)
            marks += router_marks("router", ends[~wired[:, 0], 0], colour, radius)
            marks.append(
                Discs(ends[~wired[:, 1], 1], 0.8 * radius, Paint(fill=PAPER, edge=colour, width=radius / 3))
            )
            marks += router_marks("gateway", ends[wired], colour, radius)
        return marks

    @cached_property
    def _ground(self) -> list[Mark]:
        """The land, with every link and router as if idle."""
        sheet, links, marks = self._sheet, self._layers["links"].table, list[Mark]()
        if "service_areas" in self._layers:
            land = rings(sheet.placed(self._layers["service_areas"].shapes))
            marks.append(Shapes(land, Paint(fill=LAND, edge=LAND if sheet.crowded else PAPER)))
        wired = np.isin(self._result.network.ids, self._result.plan.gateways)
        return [
            *marks,
            Shapes(
                list(sheet.ends(list(zip(links["from"], links["to"], strict=True)))),
                Paint(edge=IDLE, width=1.2),
            ),
            Discs(sheet.at[~wired], 0.55 * sheet.radius, Paint(fill=IDLE)),
            *router_marks("gateway", sheet.at[wired], IDLE, sheet.radius),
        ]

    @cached_property
    def _backdrop(self) -> list[Mark]:
        sheet, links = self._sheet, self._layers["links"].table
        room = sheet.room()
        for start, end in sheet.ends(list(zip(links["from"], links["to"], strict=True))):
            room.cross(start, end, sheet.radius)
        return [
            *self._ground,
            *router_names(sheet, room, self._result.plan.gateways),
            *sheet.frame(),
            *self._key,
        ]

    @cached_property
    def _backdrop_svg(self) -> str:
        return svg_marks(self._backdrop)

    @cached_property
    def _backdrop_canvas(self) -> Canvas:
        return Canvas(self._size, self._zoom).draw(self._backdrop)


_KEY = [
    router_entry("gateway", IDLE, "Gateway"),
    router_entry("router", SOFT_INK, "Sends"),
    router_entry("relay", SOFT_INK, "Receives"),
    line_entry(SOFT_INK, 3, "Active link, in its tree's colour", arrow=True),
    line_entry(IDLE, 1.2, "Idle link"),
]


def _entry(sent: Row) -> Entry:
    name = link_name((shortened(sent["from"], MOST_NAME_LETTERS), shortened(sent["to"], MOST_NAME_LETTERS)))
    if "power_dbm" in sent:
        channel = shortened(sent["channel"], MOST_NAME_LETTERS)
        figures = f"channel {channel}, {sent['power_dbm']:.1f} dBm, margin {sent['margin_db']:.1f} dB"
    else:
        figures = f"power {figure(100 * sent['power_fraction'])}%, SINR {figure(sent['sinr'])}"
    return line_entry(sent["colour"], 3, f"{name}: {figures}", arrow=True)
