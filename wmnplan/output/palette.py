"""Colours for maps and charts, chosen to stay apart for colour-blind readers."""

from bisect import bisect_right
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

INK = "#1b1f24"
MUTED = "#8a929c"
PAPER = "#ffffff"
NO_DATA = "#d9d9d9"
ACCENT = "#0072b2"
ALERT = "#d55e00"
HIGHLIGHT = "#ffe14d"
# Apart from the browns of terrain and the oranges of a shortfall, over which it is drawn.
UNCOVERED = "#a100c8"

# Searched for the largest least distance between any two, under normal vision and each kind of dichromacy.
# The darkest come last, since they are faint on a dark page.
CATEGORIES = (
    "#0072b2", "#e69f00", "#009e73", "#9977ff", "#ee1155", "#55ccdd", "#997700", "#cc99ff",
    "#776688", "#ddbb66", "#99ccaa", "#335500", "#331199", "#661144", "#551166", "#333311",
)  # fmt: skip

# Light to dark, so that order survives any colour vision and a grey printer.
SEQUENCE = ("#fff3c4", "#c5e3b0", "#7cc5b4", "#3f9bb8", "#2a67a5", "#263478")

# The share of its demand that a router gets: the least percentage of each class, its colour and its label.
# Blue is all of it. The shortfalls darken from yellow to dark red, so their order survives a grey printer.
DEMAND_MET = (
    (100 - 1e-6, ACCENT, "All of it"),
    (75, "#f2c14e", "75% or more"),
    (50, "#ef8a34", "50 to 75%"),
    (25, "#cf3f27", "25 to 50%"),
    (0, "#7a1230", "Under 25%"),
)


def demand_met_colour(percent: float) -> str:
    """Grey for NaN, which stands for a router that asks for nothing."""
    return next((colour for least, colour, _ in DEMAND_MET if percent >= least), MUTED)


def category_colour(number: int) -> str:
    """The colour of the tree, router or series with this number, counted from 0."""
    return CATEGORIES[number % len(CATEGORIES)]


def graded(values: ArrayLike) -> tuple[list[str], list[tuple[str, str]]]:
    """A colour for each value, in classes of about equal size, and the legend's (colour, label) pairs."""
    numbers = np.asarray(values, dtype=np.float64)
    known = numbers[np.isfinite(numbers)]
    if not known.size:
        return [NO_DATA] * len(numbers), [(NO_DATA, "no figure")]
    low, high = float(known.min()), float(known.max())
    quantiles = np.quantile(known, np.linspace(0, 1, len(SEQUENCE) + 1)[1:-1])
    breaks = sorted({cut for q in quantiles if low < (cut := float(f"{q:.2g}")) < high})
    shades = _spread(SEQUENCE, len(breaks) + 1)
    colours = [shades[bisect_right(breaks, v)] if np.isfinite(v) else NO_DATA for v in numbers.tolist()]
    legend = [
        (shade, _number(start) if start == end else f"{_number(start)} to {_number(end)}")
        for shade, start, end in zip(shades, [low, *breaks], [*breaks, high], strict=True)
    ]
    return colours, legend + ([(NO_DATA, "no figure")] if known.size < numbers.size else [])


def _spread(shades: Sequence[str], count: int) -> list[str]:
    return [shades[round(at)] for at in np.linspace(0, len(shades) - 1, count)] if count > 1 else [shades[2]]


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
