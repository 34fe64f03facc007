"""The marks that stand for routers and links, and a legend of them."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from wmnplan.common.arrays import Floats
from wmnplan.output.exports import fonts
from wmnplan.output.exports.drawing import Discs, Label, Mark, Paint, Shapes
from wmnplan.output.palette import INK, PAPER

LEGEND_SIZE = 12.0
LEGEND_ROW = 21
_SYMBOL_ROOM = 36
_COLUMN_GAP = 22
_SQUARE = np.array([[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]])
_DIAMOND = 1.5 * np.array([[0.0, -1.0], [1.0, 0.0], [0.0, 1.0], [-1.0, 0.0]])

# A symbol's marks around a point, and what it means.
Entry = tuple[Callable[[Floats], list[Mark]], str]


def router_marks(kind: str, centres: Floats, colour: str, radius: float) -> list[Mark]:
    """`kind` is "gateway", "router", "relay", "idle" (a relay) or "parting" (paths part there)."""
    outlined = Paint(fill=colour, edge=INK, width=max(1.0, radius / 4.5))
    match kind:
        case "gateway":
            return [Shapes(list(centres[:, None] + (radius + 2.5) * _SQUARE), outlined)]
        case "parting":
            return [Shapes(list(centres[:, None] + radius * _DIAMOND), outlined)]
        case "relay":
            return [Discs(centres, 0.75 * radius, Paint(fill=PAPER, edge=colour, width=radius / 3))]
        case "idle":
            strokes = (centres[:, None, None] + 0.8 * radius * _SQUARE[[[0, 2], [1, 3]]]).reshape(-1, 2, 2)
            return [Shapes(list(strokes), Paint(edge=INK, width=max(1.2, radius / 3)))]
    return [Discs(centres, radius, Paint(fill=colour, edge=PAPER, width=radius / 5))]


def arrow_marks(ends: Floats, colour: str, width: float, radius: float) -> list[Mark]:
    """Lines from `ends[:, 0]` to `ends[:, 1]`, with a head in the middle of each that has room for one."""
    along = ends[:, 1] - ends[:, 0]
    length = np.hypot(*along.T)[:, None]
    along = along / np.maximum(length, 1e-9)
    half = 0.7 * width + 0.35 * radius + 1.8
    across, middle = half * along[:, ::-1] * [1, -1], ends.mean(axis=1)
    base = middle - 0.8 * half * along
    heads = np.stack([middle + 1.3 * half * along, base + across, base - across], axis=1)
    return [
        Shapes(list(ends), Paint(edge=colour, width=width)),
        Shapes(list(heads[length[:, 0] > 2 * (half + radius)]), Paint(fill=colour, edge=PAPER, width=0.7)),
    ]


def router_entry(kind: str, colour: str, text: str) -> Entry:
    radius = 4.0 if kind == "gateway" else 5.5
    return lambda at: router_marks(kind, at[None], colour, radius), text


def line_entry(colour: str, width: float, text: str, *, arrow: bool = False) -> Entry:
    def marks(at: Floats) -> list[Mark]:
        ends = at + (13 - width / 2) * np.array([[[-1.0, 0.0], [1.0, 0.0]]])
        return arrow_marks(ends, colour, width, 0 if width > 4 else 4)[: 1 + arrow]

    return marks, text


def patch_entry(paint: Paint, text: str) -> Entry:
    return lambda at: [Shapes([at + _SQUARE * [11, 6]], paint)], text


def legend(entries: Sequence[Entry], left: float, top: float, width: float) -> tuple[list[Mark], float]:
    """The entries in as many columns as fit, and the height that they take."""
    if not entries:
        return [], 0.0
    measure = partial(fonts.width, size=LEGEND_SIZE)
    texts = [fonts.fitted(text, LEGEND_SIZE, width - _SYMBOL_ROOM) for _, text in entries]
    needs = [_SYMBOL_ROOM + measure(text) + _COLUMN_GAP for text in texts]
    for rows in range(1, len(entries) + 1):
        columns = [max(needs[first : first + rows]) for first in range(0, len(needs), rows)]
        if sum(columns) - _COLUMN_GAP <= width:
            break
    marks: list[Mark] = []
    for number, ((symbol, _), text) in enumerate(zip(entries, texts, strict=True)):
        x, y = left + math.fsum(columns[: number // rows]), top + LEGEND_ROW * (number % rows + 0.5)
        marks += [*symbol(np.array([x + 14, y])), Label(text, (x + _SYMBOL_ROOM, y + 4.3), LEGEND_SIZE)]
    return marks, LEGEND_ROW * rows
