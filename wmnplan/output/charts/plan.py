"""Charts of a plan and of a running solver, as Vega-Lite specifications."""

from collections.abc import Sequence
from typing import Any

from wmnplan.model.network import link_name
from wmnplan.output.maps.plan import tree_colours
from wmnplan.output.palette import ACCENT, ALERT
from wmnplan.output.tables.cached import tables_of
from wmnplan.output.wording.plan import transmission_lines
from wmnplan.project.project import Result
from wmnplan.solvers.progress import Progress

ROW_PIXELS = 20
_RULED = {"grid": True, "tickBand": "extent"}


def slot_chart(result: Result, gateway: str | None = None) -> dict[str, Any]:
    """A row a link and a column a slot, marked where the link is active. `gateway` picks one tree."""
    found, colours = tables_of(result), tree_colours(result)
    links = found.links if gateway is None else found.links[found.links["gateway"] == gateway]
    ends = list(zip(links["from"], links["to"], strict=True))
    looks = {
        link: (row, colours[g]) for row, (link, g) in enumerate(zip(ends, links["gateway"], strict=True))
    }
    cells = []
    for sent in found.schedule.to_dict("records"):
        link = (sent["from"], sent["to"])
        if link not in looks:
            continue
        row, colour = looks[link]
        detail = "; ".join(transmission_lines(sent)[1:])
        cells.append(
            {"link": link_name(link), "slot": sent["slot"], "row": row, "colour": colour, "radio": detail}
        )
    return {
        "data": {"values": cells},
        "height": ROW_PIXELS * len(ends) + 85,
        # The outline keeps dark colours visible on a dark page.
        "mark": {"type": "rect", "cornerRadius": 2, "stroke": "#8a929c", "strokeWidth": 0.5},
        "encoding": {
            "x": {
                "field": "slot",
                "type": "ordinal",
                "title": "Slot",
                "scale": {"domain": list(range(1, len(result.plan.slots) + 1)), "padding": 0.12},
                "axis": {"orient": "top", "labelAngle": 0, "labelOverlap": True, **_RULED},
            },
            "y": {
                "field": "link",
                "type": "nominal",
                "title": None,
                "sort": {"field": "row", "op": "min"},
                "scale": {"padding": 0.15},
                "axis": {"labelOverlap": False, **_RULED},
            },
            "color": {"field": "colour", "type": "nominal", "scale": None},
            "tooltip": [{"field": name, "title": name.capitalize()} for name in ("link", "slot", "radio")],
        },
    }


def progress_chart(trace: Sequence[Progress]) -> dict[str, Any]:
    """The best plan and the bound against time."""
    points = []
    for series, levels in (
        ("Best plan", [step.service_level for step in trace]),
        ("Bound", [step.upper_bound for step in trace]),
    ):
        for at, (step, level) in enumerate(zip(trace, levels, strict=True)):
            moved = at in (0, len(trace) - 1) or level != levels[at - 1]
            if moved and 0 < level < float("inf"):
                points.append({"seconds": step.seconds, "level": level, "series": series})
    series_scale = {"domain": ["Best plan", "Bound"]}
    legend = {"title": None, "orient": "top", "symbolType": "stroke", "offset": 4}
    return {
        "data": {"values": points},
        "height": 230,
        "mark": {"type": "line", "interpolate": "step-after", "strokeWidth": 2.5},
        "encoding": {
            "x": {
                "field": "seconds",
                "type": "quantitative",
                "title": "Time (s)",
                "scale": {"zero": True, "nice": False},
                "axis": {"tickCount": 5},
            },
            "y": {
                "field": "level",
                "type": "quantitative",
                "title": "Service level",
                "axis": {"format": "~%"},
            },
            "color": {
                "field": "series",
                "scale": {**series_scale, "range": [ACCENT, ALERT]},
                "legend": legend,
            },
            "strokeDash": {
                "field": "series",
                "scale": {**series_scale, "range": [[1, 0], [5, 3]]},
                "legend": legend,
            },
            "tooltip": [
                {"field": "series", "title": "Line"},
                {"field": "level", "format": ".1%", "title": "Service level"},
                {"field": "seconds", "format": ".2f", "title": "Time (s)"},
            ],
        },
    }
