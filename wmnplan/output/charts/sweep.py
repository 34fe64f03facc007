"""A sweep's heat map, curves and cost chart, as Vega-Lite specifications.

A click selects the parameter PICK, whose field "case" is the result's place in the list that was given.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, Literal

from wmnplan.common.wording import counted
from wmnplan.output.palette import ACCENT, CATEGORIES, INK, MUTED, PAPER, SEQUENCE
from wmnplan.output.tables.sweep import (
    bound_text,
    case_names,
    frame_text,
    level_text,
    status_words,
    variant_names,
    variant_rank,
    verdict_words,
)
from wmnplan.output.wording.plan import meets_demand
from wmnplan.project.comparison import Prices
from wmnplan.project.project import Result
from wmnplan.studies.sweep.answers import cost_of, unbeaten
from wmnplan.studies.sweep.cases import is_proven
from wmnplan.studies.sweep.scenarios import Cell, Variant, cell_of

Spec = dict[str, Any]
Axis = Literal["gateways", "slots", "channels"]

PICK = "pick"
HEIGHT, LEGEND_ROW = 380, 24
# The target line is left out if it is this many times the best plan, since it would flatten the chart.
FURTHEST_TARGET = 2.0
# The darkest of the maps' colours would vanish on the dark theme.
_LINE_COLOURS = [colour for colour in CATEGORIES if sum(bytes.fromhex(colour[1:])) > 250]
_PICKED = [{"name": PICK, "select": {"type": "point", "fields": ["case"], "toggle": False}}]
_TOOLTIP = [{"field": name} for name in ("Case", "Verdict", "Service level", "Proof", "Upper bound")]
_LEVEL = {"field": "level", "type": "quantitative", "title": "Service level", "axis": {"format": "~%"}}


def _points(results: Sequence[Result]) -> list[Spec]:
    names = case_names(results)
    return [
        {
            "case": number,
            "gateways": cell_of(result).gateways,
            "slots": cell_of(result).slots,
            "channels": cell_of(result).variant.channels,
            "level": result.plan.service_level if result.plan.found else None,
            "proven": is_proven(result.plan),
            "Case": names[result],
            "Service level": level_text(result),
            "Verdict": verdict_words(result),
            "Proof": status_words(result),
            "Upper bound": bound_text(result.plan) or "none",
        }
        for number, result in enumerate(results)
    ]


def heat_map(results: Sequence[Result], pending: Iterable[Cell] = ()) -> Spec:
    """A row for each gateway count of each variant, and a column for each slot count. `pending` are pale.

    Where no case has slots, a row is a variant and a column is a gateway count.
    """
    cells = [*map(cell_of, results), *pending]
    variants = variant_names(cell.variant for cell in cells)
    across = "slots" if any(cell.slots for cell in cells) else "gateways"

    def place(cell: Cell) -> Spec:
        gateways = counted(cell.gateways, "gateway") * (across == "slots")
        row = " · ".join(filter(None, (variants[cell.variant], gateways))) or "No clock"
        return {"row": row, across: getattr(cell, across)}

    ranked = sorted(set(cells), key=lambda cell: (variant_rank(cell.variant), cell.gateways))
    waiting = list(map(place, ranked))
    rows = list(dict.fromkeys(each["row"] for each in waiting))
    levels = [result.plan.service_level for result in results if result.plan.found]
    low, high = min(levels, default=0.0), max(levels, default=0.0)
    points = _points(results)
    for point, result in zip(points, results, strict=True):
        share = (point["level"] - low) / (high - low or 1) if point["level"] else 0.0
        point |= place(cell_of(result)) | {"ink": PAPER if share > 0.56 else INK}
        point["text"] = "✓ " * meets_demand(result.plan) + point["Service level"]
    columns = sorted({each[across] for each in waiting})
    padding = {"paddingInner": 0.08}
    planned, proven = "isValid(datum.level)", "datum.proven"
    text: Spec = {
        "type": "text",
        "fontSize": {"expr": "clamp(bandwidth('x') / 4.4, 7, 14)"},
        "cursor": "pointer",
    }
    text |= {"fontWeight": {"expr": f"{proven} ? 'bold' : 'normal'"}}
    text |= {"fontStyle": {"expr": f"{proven} ? 'normal' : 'italic'"}}
    shade: Spec = {"field": "level", "type": "quantitative", "title": "Service level", "legend": None}
    shade["scale"] = {
        "range": list(SEQUENCE),
        "interpolate": "rgb",
        "domain": [low, high if high > low else low + 1],
    }
    return {
        "data": {"values": points},
        "height": max(min(HEIGHT, 90 * len(rows) + 60), 26 * len(rows) + 60),
        "encoding": {
            "x": {
                "field": across,
                "type": "ordinal",
                "title": across.capitalize(),
                "scale": {"domain": columns, **padding},
                "axis": {"orient": "top", "labelAngle": 0, "labelExpr": "datum.value || 'No clock'"},
            },
            "y": {
                "field": "row",
                "type": "ordinal",
                "title": None,
                "scale": {"domain": rows, **padding},
                "axis": {"labelLimit": 340, "labelOverlap": False},
            },
            "tooltip": _TOOLTIP,
        },
        "layer": [
            {
                "data": {"values": sorted(waiting, key=str)},
                "mark": {"type": "rect", "cornerRadius": 3, "fill": MUTED, "opacity": 0.12, "aria": False},
                "encoding": {"tooltip": {"value": "Not solved yet"}},
            },
            {
                "mark": {"type": "rect", "cornerRadius": 3, "fill": "#e4e6e9"},
                "transform": [{"filter": f"!{planned}"}],
            },
            {
                "mark": {"type": "rect", "cornerRadius": 3},
                "transform": [{"filter": planned}],
                "encoding": {"fill": shade},
            },
            {
                "mark": {
                    "type": "rect",
                    "filled": False,
                    "stroke": MUTED,
                    "strokeDash": [5, 4],
                    "strokeWidth": 2,
                },
                "transform": [{"filter": f"!{proven}"}],
            },
            {
                "mark": text,
                "encoding": {"text": {"field": "text"}, "color": {"field": "ink", "scale": None}},
            },
            {"params": _PICKED, "mark": {"type": "rect", "fill": PAPER, "opacity": 0, "cursor": "pointer"}},
        ],
    }


def curves(results: Sequence[Result], against: Axis, target: float) -> Spec:
    """Service level against one number. Along a line, the cases differ in nothing else.

    Among several variants, only the line with the best plans is drawn for each, to stay readable.
    """

    def variant_of(cell: Cell) -> Variant:
        return cell.variant._replace(channels=0) if against == "channels" else cell.variant

    variants = variant_names(variant_of(cell_of(result)) for result in results)
    series: dict[tuple[Variant, str], dict[str, list[Spec]]] = defaultdict(lambda: defaultdict(list))
    by_place = sorted(
        zip(map(cell_of, results), _points(results), strict=True), key=lambda pair: pair[0][1:3]
    )
    for cell, point in by_place:
        if point["level"] and point[against]:
            same = [
                counted(cell.gateways, "gateway") * (against != "gateways"),
                frame_text(cell) * (against != "slots"),
            ]
            line = ", ".join(filter(None, (variants[variant_of(cell)], *same)))
            series[variant_of(cell), cell.clock][line].append(point | {"line": line})
    drawn: dict[str, list[Spec]] = {}
    for group in sorted(series, key=lambda group: (variant_rank(group[0]), group[1])):
        best = max(series[group].items(), key=lambda item: sum(point["level"] for point in item[1]))
        drawn |= dict([best]) if len(variants) > 1 else series[group]
    lines = list(drawn)
    legend = {"title": None, "orient": "top", "columns": 1 if len(variants) > 1 else 4, "labelLimit": 400}
    colour = {"field": "line", "scale": {"domain": lines, "range": _LINE_COLOURS}}
    x = {"field": against, "type": "ordinal", "title": against.capitalize(), "axis": {"labelAngle": 0}}
    return {
        "data": {"values": [point for points in drawn.values() for point in points]},
        "height": HEIGHT + LEGEND_ROW * (len(lines) - 1) * (len(variants) > 1),
        "layer": [
            *_target_rule(results, target),
            {"mark": "line", "encoding": {"x": x, "y": _LEVEL, "color": colour | {"legend": legend}}},
            _dots({"x": x, "y": _LEVEL, "color": colour}),
        ],
    }


def cost_chart(results: Sequence[Result], prices: Prices, target: float) -> Spec:
    """Cost against service level, with a step line through the Pareto front."""
    front = set(unbeaten(results, prices))
    kinds = ["Best for its cost", "Another plan gives more for the money"]
    points = [
        point
        | {
            "Cost": cost_of(result, prices),
            "Routers": len(result.network),
            "kind": kinds[result not in front],
        }
        for point, result in zip(_points(results), results, strict=True)
        if result.plan.found
    ]
    x = {
        "field": "Cost",
        "type": "quantitative",
        "scale": {"zero": False, "padding": 30},
        "axis": {"tickCount": 6},
    }
    colour = {"field": "kind", "scale": {"domain": kinds, "range": [ACCENT, MUTED]}}
    tooltip = [*_TOOLTIP, {"field": "Routers"}, {"field": "Cost", "format": ",.0f"}]
    on_front = f"datum.kind == '{kinds[0]}'"
    size = {"condition": {"test": on_front, "value": 190}, "value": 60}
    legend = {"title": None, "orient": "top", "labelLimit": 300}
    return {
        "data": {"values": sorted(points, key=lambda point: point["kind"])},
        "height": HEIGHT,
        "layer": [
            *_target_rule(results, target),
            {
                "transform": [{"filter": on_front}],
                "mark": {"type": "line", "interpolate": "step-after", "color": ACCENT},
                "encoding": {"x": x, "y": _LEVEL},
            },
            _dots(
                {"x": x, "y": _LEVEL, "color": colour | {"legend": legend}, "size": size, "tooltip": tooltip}
            ),
        ],
    }


def _dots(encoding: Spec) -> Spec:
    """Filled where the plan is proven best, and hollow where it is not."""
    filled = {"condition": {"test": "datum.proven", "value": 1}, "value": 0.01}
    colour = encoding.pop("color")
    return {
        "params": _PICKED,
        "mark": {"type": "point", "size": 90, "strokeWidth": 2, "opacity": 1, "cursor": "pointer"},
        "encoding": {
            "tooltip": _TOOLTIP,
            "fill": colour,
            "stroke": colour,
            "fillOpacity": filled,
            **encoding,
        },
    }


def _target_rule(results: Sequence[Result], target: float) -> list[Spec]:
    if all(FURTHEST_TARGET * result.plan.service_level < target for result in results):
        return []
    return [
        {
            "transform": [{"aggregate": [{"op": "count", "as": "cases"}]}],
            "mark": {"type": "rule", "color": MUTED, "strokeDash": [4, 4]},
            "encoding": {"y": {"datum": target, "type": "quantitative"}},
        }
    ]
