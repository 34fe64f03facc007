"""Maps of a plan's delays and of its failure study."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np
import pandas as pd

from wmnplan.common.wording import figure, percent
from wmnplan.model.traffic import link_loads
from wmnplan.output.maps.basemap import Dot, Layer, Line, Symbol
from wmnplan.output.palette import ALERT, HIGHLIGHT, INK, MUTED, NO_DATA, SEQUENCE
from wmnplan.output.tables.plan import positions
from wmnplan.output.tables.studies import NOT_STUDIED, cut_off_of, loss_text
from wmnplan.project.project import Result
from wmnplan.studies.limits import FULL_DEMAND

Legend = list[tuple[Symbol, str, str]]

# Among more routers, arrows and dark outlines would drown the colours.
MOST_UNCROWDED = 150


@lru_cache(maxsize=4)
def routes_layer(result: Result) -> Layer:
    """The district and the plan's links in grey, as a ground for the routers' colours."""
    at, layer = positions(result.mesh), Layer()
    if result.mesh.district is not None:
        areas = result.mesh.district.areas
        layer.areas(areas.geometry, [NO_DATA] * len(areas), areas["name"].tolist(), opacity=0.3)
    links = link_loads(result.network, result.plan)
    arrows = len(result.network) <= MOST_UNCROWDED
    return layer.lines(Line(start=at[a], end=at[b], colour=MUTED, width=1.5, arrow=arrows) for a, b in links)


def delay_layer(result: Result, table: pd.DataFrame) -> Layer:
    tips = [
        f"Router {row['id']}\n"
        + (f"Worst-case delay: {figure(row['delay_ms'])} ms\n" if row["delay_ms"] >= 0 else "")
        + f"Buffer need: {figure(row['buffer_kb'])} kB"
        for row in table.to_dict("records")
    ]
    colours, legend = round_classes(table["delay_ms"].tolist(), SEQUENCE, "relay")
    return _routers(Layer(), result, table["id"].tolist(), colours, tips).legend("Delay (ms)", legend)


def failure_layer(result: Result, table: pd.DataFrame) -> Layer:
    """Each router coloured by the level that is left without it, and single points of failure ringed."""
    rows, at, layer = table.to_dict("records"), positions(result.mesh), Layer()
    colours, legend = _level_classes(result, table)
    tips = [
        "\n".join(
            [f"Without {row['role']} {row['id']}", f"Cuts off {loss_text(row)}"]
            + [f"Also cut off: {row['also_cut_off']}"] * bool(row["also_cut_off"])
            + [f"The rest get {percent(row['level_percent'] / 100)}"] * (row["level_percent"] > 0)
            + [f"New plan: {row['outcome']}"]
        )
        for row in rows
    ]
    ring = 2 * _size(result) + 3
    layer.dots(
        Dot(at=at[row["id"]], colour=ALERT, symbol="ring", size=ring) for row in rows if row["single_point"]
    )
    _routers(layer, result, table["id"].tolist(), colours, tips)
    layer.legend("The rest get (%)", legend)
    return layer.legend("", [("ring", ALERT, "Single point")] * bool(table["single_point"].any()))


def _level_classes(result: Result, table: pd.DataFrame) -> tuple[list[str], Legend]:
    """The lowest level is darkest, and failures that leave the rest no worse off are palest."""
    harmless = table["level_percent"] >= 100 * result.plan.service_level * FULL_DEMAND
    blank = NOT_STUDIED if (table["outcome"] == NOT_STUDIED).any() else "no plan"
    shades, legend = round_classes(table["level_percent"][~harmless].tolist(), SEQUENCE[:0:-1], blank)
    colours = pd.Series(SEQUENCE[0], index=table.index)
    colours[~harmless] = np.array(shades, dtype=str)
    if harmless.any():
        legend.insert(len(legend) - (NO_DATA in shades), ("circle", SEQUENCE[0], "no less than now"))
    return colours.tolist(), legend


def round_classes(values: Sequence[float], shades: Sequence[str], blank: str) -> tuple[list[str], Legend]:
    """A colour for each value, in classes of one round width, and the legend of those that occur."""
    known = [value for value in values if math.isfinite(value)]
    breaks = _round_breaks(min(known), max(known), len(shades)) if known else []
    labels = [f"{start:,g} to {end:,g}" for start, end in pairwise(breaks)]
    used = [shades[round(at)] for at in np.linspace(0, len(shades) - 1, len(labels)).tolist()]
    colours = [used[bisect_right(breaks[1:-1], v)] if math.isfinite(v) else NO_DATA for v in values]
    classes = zip([*used, NO_DATA], [*labels, blank], strict=True)
    return colours, [("circle", colour, label) for colour, label in classes if colour in colours]


def _round_breaks(low: float, high: float, most_classes: int) -> list[float]:
    span = max(high - low, high / 20) or 1.0
    power = 10.0 ** math.floor(math.log10(span / most_classes))
    widths = (power * step for step in (1, 2, 5, 10, 20))
    width = next(w for w in widths if math.ceil(high / w) - math.floor(low / w) <= most_classes)
    first = math.floor(low / width)
    return [width * number for number in range(first, max(first + 1, math.ceil(high / width)) + 1)]


def outage_layer(result: Result, router: str) -> Layer:
    """One failure: the router, those that it cuts off, and the areas that they serve."""
    at, mesh, layer = positions(result.mesh), result.mesh, Layer()
    lost = [router, *cut_off_of(result)[router]]
    if mesh.district is not None and mesh.sites is not None:
        shares = mesh.sites.shares
        dark = mesh.district.areas.iloc[np.unique(shares["area"][shares["router"].isin(lost)])]
        if len(dark):
            layer.areas(dark.geometry, [ALERT] * len(dark), dark["name"].tolist(), opacity=0.3)
    glows = [(each, ALERT if each != router else HIGHLIGHT) for each in lost]
    width = 3 * _size(result) + 8
    layer.lines(
        Line(start=at[r], end=at[r], colour=c, width=width, opacity=0.7, behind=True) for r, c in glows
    )
    return layer.legend("", [("ring", HIGHLIGHT, f"Router {router} fails"), ("area", ALERT, "Cut off")])


def _routers(
    layer: Layer, result: Result, routers: Sequence[str], colours: Sequence[str], tips: Sequence[str]
) -> Layer:
    at, size, gateways = positions(result.mesh), _size(result), set(result.plan.gateways)
    layer.dots(
        Dot(
            at=at[router],
            colour=colour,
            symbol="square" if router in gateways else "circle",
            size=size + 1.5 * (router in gateways),
            edge=INK if router in gateways or len(routers) <= MOST_UNCROWDED else MUTED,
            tip=tip,
            label=router,
            key=router,
        )
        for router, colour, tip in zip(routers, colours, tips, strict=True)
    )
    return layer.legend("", [("square", MUTED, "Gateway")])


def _size(result: Result) -> float:
    return float(np.clip(90 / np.sqrt(len(result.network)), 2.5, 8))
