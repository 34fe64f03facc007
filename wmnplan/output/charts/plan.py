"""Charts of a plan and of a running solver, as Vega-Lite specifications."""

from collections.abc import Sequence
from typing import Any

from wmnplan.model.network import link_name
from wmnplan.output.maps.colouring import BY_CHANNEL, BY_GATEWAY, colouring, colourings
from wmnplan.output.palette import ACCENT, ALERT, MUTED
from wmnplan.output.tables.cached import tables_of
from wmnplan.output.wording.plan import transmission_lines
from wmnplan.project.project import Result
from wmnplan.solvers.progress import Progress
from wmnplan.studies.limits import FULL_DEMAND

ROW_PIXELS = 20
_RULED = {"grid": True, "tickBand": "extent"}


def slot_chart(result: Result, gateway: str | None = None) -> dict[str, Any]:
    """A row for each direction in use and a column for each slot. `gateway` picks one tree."""
    found = tables_of(result)
    colours = colouring(result, BY_CHANNEL if BY_CHANNEL in colourings(result) else BY_GATEWAY).links
    links = found.links if gateway is None else found.links[found.links["gateway"] == gateway]
    rows = {link: row for row, link in enumerate(zip(links["from"], links["to"], strict=True))}
    cells = []
    for sent in found.schedule.to_dict("records"):
        key = (sent["from"], sent["to"])
        link = key[::-1] if result.plan.downlink and key not in rows else key
        if link in rows:
            looks = {"row": 2 * rows[link] + (link != key), "colour": colours[link]}
            detail = "; ".join(transmission_lines(sent)[1:])
            cells.append({"link": link_name(key), "slot": sent["slot"], **looks, "radio": detail})
    return {
        "data": {"values": cells},
        "height": ROW_PIXELS * len({cell["link"] for cell in cells}) + 85,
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


def cell_chart(result: Result, most: int) -> dict[str, Any]:
    """A bar for the airtime of each of the busiest cells, against a rule at 100%."""
    cells = tables_of(result).cells.nlargest(most, "airtime_percent").to_dict("records")
    bars = [
        {
            "cell": f"Hub {cell['hub']}, ch. {cell['channel']} (cell {cell['cell']})",
            "airtime": cell["airtime_percent"] / 100,
            "routers": cell["routers"],
            "colour": ALERT if cell["airtime_percent"] * FULL_DEMAND > 100 else ACCENT,
        }
        for cell in cells
    ]
    axis = {"orient": "top", "format": "%", "tickCount": 4}
    encoding = {
        "x": {"field": "airtime", "type": "quantitative", "title": "Airtime at full demand", "axis": axis},
        "y": {
            "field": "cell",
            "type": "nominal",
            "title": None,
            "sort": None,
            "axis": {"labelOverlap": False, "labelLimit": 180},
        },
        "color": {"field": "colour", "type": "nominal", "scale": None},
        "tooltip": [
            {"field": "cell", "title": "Cell"},
            {"field": "airtime", "title": "Airtime", "format": ".1%"},
            {"field": "routers", "title": "Routers"},
        ],
    }
    rule = {"type": "rule", "color": MUTED, "strokeDash": [4, 3], "strokeWidth": 1.5}
    return {
        "data": {"values": bars},
        "height": ROW_PIXELS * len(bars) + 70,
        "layer": [
            {"mark": {"type": "bar", "cornerRadiusEnd": 2}, "encoding": encoding},
            {"mark": rule, "encoding": {"x": {"datum": 1, "type": "quantitative"}}},
        ],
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
