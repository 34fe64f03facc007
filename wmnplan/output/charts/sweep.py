"""A sweep's heat map, curves and cost chart, as Vega-Lite specifications.

A click selects the parameter PICK, whose field "case" is the result's place in the list that was given.
"""

from collections.abc import Iterable, Sequence
from typing import Any, Literal

from wmnplan.common.wording import counted
from wmnplan.output.palette import ACCENT, CATEGORIES, INK, MUTED, PAPER, SEQUENCE
from wmnplan.output.tables.sweep import (
    bound_text,
    case_names,
    level_text,
    status_words,
    variant_names,
    variant_rank,
)
from wmnplan.project.comparison import Prices
from wmnplan.project.project import Result
from wmnplan.studies.sweep.answers import cost_of, unbeaten
from wmnplan.studies.sweep.cases import is_proven
from wmnplan.studies.sweep.scenarios import Cell, cell_of

Spec = dict[str, Any]

PICK = "pick"
HEIGHT = 380
# A level to reach that lies further above every plan would flatten the chart.
FURTHEST_TARGET = 2.0
# The darkest of the maps' colours would vanish on the dark theme.
_LINE_COLOURS = [colour for colour in CATEGORIES if sum(bytes.fromhex(colour[1:])) > 250]
_PICKED = [{"name": PICK, "select": {"type": "point", "fields": ["case"], "toggle": False}}]
_TOOLTIP = [{"field": name} for name in ("Case", "Service level", "Result", "Upper bound")]
_LEVEL = {"field": "level", "type": "quantitative", "title": "Service level", "axis": {"format": "~%"}}


def _points(results: Sequence[Result]) -> list[Spec]:
    names = case_names(results)
    return [
        {
            "case": number,
            "gateways": cell_of(result).gateways,
            "slots": cell_of(result).slots,
            "level": result.plan.service_level if result.plan.found else None,
            "proven": is_proven(result.plan),
            "Case": names[result],
            "Service level": level_text(result),
            "Result": status_words(result),
            "Upper bound": bound_text(result.plan) or "none",
        }
        for number, result in enumerate(results)
    ]


def heat_map(results: Sequence[Result], pending: Iterable[Cell] = ()) -> Spec:
    """A row for each gateway count of each variant and a column for each slot count. `pending` are pale."""
    cells = [*map(cell_of, results), *pending]
    variants = variant_names(cell.variant for cell in cells)
    rows = {
        (cell.variant, cell.gateways): " · ".join(
            filter(None, (variants[cell.variant], counted(cell.gateways, "gateway")))
        )
        for cell in sorted(cells, key=lambda cell: (variant_rank(cell.variant), cell.gateways))
    }
    levels = [result.plan.service_level for result in results if result.plan.found]
    low, high = min(levels, default=0.0), max(levels, default=0.0)
    points = _points(results)
    for point, cell in zip(points, cells, strict=False):
        share = (point["level"] - low) / (high - low or 1) if point["level"] else 0.0
        point |= {"row": rows[cell.variant, cell.gateways], "ink": PAPER if share > 0.56 else INK}
    waiting = [{"row": rows[cell.variant, cell.gateways], "slots": cell.slots} for cell in set(cells)]
    slots = sorted({cell.slots for cell in cells})
    padding = {"paddingInner": 0.08}
    planned, proven = "isValid(datum.level)", "datum.proven"
    text: Spec = {
        "type": "text",
        "fontSize": 14 if len(slots) <= 8 else 11 if len(slots) <= 14 else 9,
        "cursor": "pointer",
    }
    text |= {"fontWeight": {"expr": f"{proven} ? 'bold' : 'normal'"}}
    text |= {"fontStyle": {"expr": f"{proven} ? 'normal' : 'italic'"}}
    shade = {"field": "level", "type": "quantitative", "title": "Service level", "legend": {"format": ".3~%"}}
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
                "field": "slots",
                "type": "ordinal",
                "title": "Slots",
                "scale": {"domain": slots, **padding},
                "axis": {"orient": "top", "labelAngle": 0},
            },
            "y": {
                "field": "row",
                "type": "ordinal",
                "title": None,
                "scale": {"domain": list(rows.values()), **padding},
                "axis": {"labelLimit": 280, "labelOverlap": False},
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
                "encoding": {"text": {"field": "Service level"}, "color": {"field": "ink", "scale": None}},
            },
            {"params": _PICKED, "mark": {"type": "rect", "fill": PAPER, "opacity": 0, "cursor": "pointer"}},
        ],
    }


def curves(results: Sequence[Result], against: Literal["gateways", "slots"], target: float) -> Spec:
    """Service level against one number, with a line for each value of the other.

    Among several variants, a line a variant shows its best plan over the other number, to stay readable.
    """
    variants = variant_names(cell_of(result).variant for result in results)
    other = "slots" if against == "gateways" else "gateways"
    best: dict[tuple[str, int], Spec] = {}
    for point, result in sorted(zip(_points(results), results, strict=True), key=lambda pair: pair[0][other]):
        line = variants[cell_of(result).variant] if len(variants) > 1 else counted(point[other], other[:-1])
        known = best.get((line, point[against]))
        if point["level"] and (known is None or point["level"] > known["level"]):
            best[line, point[against]] = point | {"line": line}
    lines = list(variants.values()) if len(variants) > 1 else list(dict.fromkeys(line for line, _ in best))
    legend = {
        "title": f"Best over the {other}" if len(variants) > 1 else None,
        "orient": "top",
        "columns": 3 if len(variants) > 1 else 6,
    }
    colour = {"field": "line", "scale": {"domain": lines, "range": _LINE_COLOURS}}
    x = {"field": against, "type": "ordinal", "title": against.capitalize(), "axis": {"labelAngle": 0}}
    return {
        "data": {"values": list(best.values())},
        "height": HEIGHT,
        "layer": [
            *_target_rule(results, target),
            {"mark": "line", "encoding": {"x": x, "y": _LEVEL, "color": colour | {"legend": legend}}},
            _dots({"x": x, "y": _LEVEL, "color": colour}),
        ],
    }


def cost_chart(results: Sequence[Result], prices: Prices, target: float) -> Spec:
    """Cost against service level, with a step line through the plans that nothing beats on both."""
    front = set(unbeaten(results, prices))
    kinds = ["Nothing beats it on both", "Beaten"]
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
    legend = {"title": None, "orient": "top"}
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
