"""People covered against cost, as a Vega-Lite chart."""

from collections.abc import Sequence
from typing import Any

from wmnplan.output.palette import ACCENT, ALERT, MUTED
from wmnplan.project.design import Design, Option

PICK = "pick"


def curve_chart(design: Design, options: Sequence[Option], shown: Option | None) -> dict[str, Any]:
    """A click on a point reports its place in `options`. Dashed lines mark everyone, and the goal."""
    people, budget = design.district.population, design.goal.budget
    points = [
        {
            "design": number,
            "Cost": option.cost,
            "People covered": option.people_covered,
            "Share": option.people_covered / people,
            "Sites": len(option.plan.routes),
            "Gateways": len(option.plan.gateways),
            "shown": option is shown,
        }
        for number, option in enumerate(options)
    ]
    axis = {"tickCount": 5, "format": ",.0f"}
    x = {"field": "Cost", "type": "quantitative", "axis": axis}
    y = {"field": "People covered", "type": "quantitative", "axis": axis}
    tips = {"Cost": ",.0f", "People covered": ",.0f", "Share": ".1%", "Sites": "d", "Gateways": "d"}
    lines = [_rule("y", people, "Everyone")]
    if design.goal.cover is not None and design.goal.cover < 1:
        lines.append(_rule("y", design.goal.cover * people, "Your goal"))
    elif budget is not None and budget <= 1.5 * options[-1].cost:
        lines.append(_rule("x", budget, "Budget"))
    return {
        "height": 250,
        "data": {"values": points},
        "layer": [
            *lines,
            {"mark": {"type": "line", "color": ACCENT, "strokeWidth": 1.5}, "encoding": {"x": x, "y": y}},
            {
                "params": [
                    {"name": PICK, "select": {"type": "point", "fields": ["design"], "toggle": False}}
                ],
                "mark": {"type": "circle", "opacity": 1, "cursor": "pointer"},
                "encoding": {
                    "x": x,
                    "y": y,
                    "color": {"condition": {"test": "datum.shown", "value": ALERT}, "value": ACCENT},
                    "size": {"condition": {"test": "datum.shown", "value": 240}, "value": 110},
                    "tooltip": [{"field": field, "format": form} for field, form in tips.items()],
                },
            },
        ],
    }


def _rule(axis: str, value: float, label: str) -> dict[str, Any]:
    place = {"x": 4, "dy": -7} if axis == "y" else {"y": "height", "dx": 4, "dy": -9}
    return {
        "transform": [{"aggregate": [{"op": "count", "as": "designs"}]}],
        "encoding": {axis: {"datum": value, "type": "quantitative"}},
        "layer": [
            {"mark": {"type": "rule", "color": MUTED, "strokeDash": [4, 4]}},
            {"mark": {"type": "text", "text": label, "color": MUTED, "align": "left", **place}},
        ],
    }
