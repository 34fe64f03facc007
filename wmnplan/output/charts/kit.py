"""A radio's kit as a drawing in SVG, and its rate against distance as a Vega-Lite specification."""

from typing import Any, NamedTuple

import numpy as np

from wmnplan.output.palette import ACCENT, CATEGORIES, MUTED
from wmnplan.radio.physical import ClientRadio, PhysicalRadio
from wmnplan.radio.reach import rate_ranges

HUB_COLOUR, CLIENT_COLOUR = ACCENT, CATEGORIES[1]
HEIGHT = 176
RING_DB, RINGS = 10, 3
_MAST_X, _PLAN_X, _PLAN_Y, _PLAN_RADIUS = 34, 238, 88, 70
# Any bearing would do for the parent. This one lies between the axes of three or four sectors.
_PARENT_DEG = 55.0


class _Beam(NamedTuple):
    antenna: PhysicalRadio | ClientRadio
    facing_deg: float
    colour: str


def kit_drawing(radio: PhysicalRadio) -> str:
    """The mast from the side and the antenna patterns from above. Text takes the colour of the page's."""
    return (
        f'<svg viewBox="0 0 316 {HEIGHT}" width="100%" height="{HEIGHT}" font-size="11" fill="currentColor" '
        f'role="img" aria-label="The antennas on the mast, and their patterns from above">'
        f"{_mast(radio)}{_patterns(radio)}</svg>"
    )


def _mast(radio: PhysicalRadio) -> str:
    x, shown = _MAST_X, min(radio.radios, 4)
    kind = "omni" if radio.beamwidth_deg is None else "steered" if radio.steered else "sector"
    width = 3 if kind == "omni" else 9
    parts = [f'<path d="M{x} 44V160m-22 0h44M{x - 24} 50h48" stroke="{MUTED}" stroke-width="3" fill="none"/>']
    for place in range(shown):
        left = x + (place - (shown - 1) / 2) * 48 / max(2, shown) - width / 2
        parts.append(f'<rect x="{left:.1f}" y="16" width="{width}" height="38" rx="2" fill="{HUB_COLOUR}"/>')
    parts.append(_label(28, f"{radio.radios} × {kind}", radio))
    if radio.client is not None:
        shape = (
            "m14 -16v32h3v-32z"
            if radio.client.beamwidth_deg is None
            else "m14 -17q-24 17 0 34zm0 16h11v2h-11z"
        )
        parts.append(f'<path d="M{x} 96{shape}" fill="{CLIENT_COLOUR}"/>')
        parts.append(_label(94, "To the parent", radio.client))
    return "".join([*parts, f'<text x="{x + 32}" y="160" opacity="0.7">Mast {radio.mast_m:g} m</text>'])


def _label(y: int, title: str, antenna: PhysicalRadio | ClientRadio) -> str:
    width = "" if antenna.beamwidth_deg is None else f", {antenna.beamwidth_deg:g}°"
    return (
        f'<text x="{_MAST_X + 32}" y="{y}" font-weight="600">{title}</text>'
        f'<text x="{_MAST_X + 32}" y="{y + 14}">{antenna.antenna_dbi:g} dBi{width}</text>'
    )


def _patterns(radio: PhysicalRadio) -> str:
    sectors = radio.radios if radio.beamwidth_deg is not None and not radio.steered else 1
    beams = [_Beam(radio, 360 * sector / sectors, HUB_COLOUR) for sector in range(sectors)]
    beams += [_Beam(radio.client, _PARENT_DEG, CLIENT_COLOUR)] if radio.client else []
    rim_dbi = max(beam.antenna.antenna_dbi for beam in beams)
    rings = (
        f'<circle cx="{_PLAN_X}" cy="{_PLAN_Y}" r="{_PLAN_RADIUS * ring / RINGS:.1f}" fill="none" '
        f'stroke="{MUTED}" stroke-opacity="0.45"/>'
        for ring in range(1, RINGS + 1)
    )
    notes = (
        f'<g text-anchor="middle" opacity="0.7"><text x="{_PLAN_X}" y="13">North</text>'
        f'<text x="{_PLAN_X}" y="{HEIGHT - 4}">Gain; rings {RING_DB} dB apart</text></g>'
    )
    return "".join([*rings, *(_lobe(beam, rim_dbi) for beam in beams), notes])


def _lobe(beam: _Beam, rim_dbi: float) -> str:
    antenna, off_axis = beam.antenna, np.arange(-180, 180, 1.5)
    gain = np.full(len(off_axis), float(antenna.antenna_dbi))
    if antenna.beamwidth_deg is not None:
        gain -= np.minimum(12 * (off_axis / antenna.beamwidth_deg) ** 2, antenna.front_to_back_db or 0.0)
    radius = _PLAN_RADIUS * np.maximum(0, 1 - (rim_dbi - gain) / (RING_DB * RINGS))
    bearing = np.radians(beam.facing_deg + off_axis)
    corners = zip(_PLAN_X + radius * np.sin(bearing), _PLAN_Y - radius * np.cos(bearing), strict=True)
    points = " ".join(f"{x:.1f},{y:.1f}" for x, y in corners)
    return f'<polygon points="{points}" fill="{beam.colour}" fill-opacity="0.25" stroke="{beam.colour}"/>'


def rate_chart(radio: PhysicalRadio, spacing_m: float | None) -> dict[str, Any]:
    """A line for each direction where the two differ, and a dashed one for the edge of a sector."""
    differ = rate_ranges(radio, down=True, at_edge=True) != rate_ranges(radio, down=False, at_edge=True)
    directions = {"Downlink": True, "Uplink": False} if differ else {"Either direction": True}
    bearings = {"On a sector's axis": False, "At its edge": True} if radio.sector_edge_db else {"": False}
    # The slowest rates of the stronger direction reach much further than any link that works both ways.
    furthest_m = 1.1 * max(
        spacing_m or 0.0, min(rate_ranges(radio, down=down, at_edge=False)[0][1] for down in (True, False))
    )
    points = [
        {"km": metres / 1000, "mbps": mbps, "direction": direction, "bearing": bearing, "order": order}
        for direction, down in directions.items()
        for bearing, at_edge in bearings.items()
        for order, (metres, mbps) in enumerate(_steps(rate_ranges(radio, down=down, at_edge=at_edge)))
    ]
    legend = {"title": None, "orient": "right", "labelFontSize": 11, "offset": 6}
    x = {
        "field": "km",
        "type": "quantitative",
        "title": "Distance (km)",
        "axis": {"tickCount": 6, "titlePadding": 2},
    }
    colours = {"domain": list(directions), "range": [HUB_COLOUR, CLIENT_COLOUR]}
    encoding = {
        "x": x | {"scale": {"domain": [0, furthest_m / 1000], "nice": False}},
        "y": {"field": "mbps", "type": "quantitative", "title": "Mbit/s", "axis": {"titlePadding": 4}},
        "order": {"field": "order"},
        "color": {"field": "direction", "scale": colours, "legend": legend if differ else None},
        "strokeDash": {
            "field": "bearing",
            "sort": list(bearings),
            "legend": legend if len(bearings) > 1 else None,
        },
    }
    layers: list[dict[str, Any]] = [{"mark": {"type": "line", "clip": True}, "encoding": encoding}]
    if spacing_m is not None:
        at = {"data": {"values": [{"km": spacing_m / 1000}]}, "encoding": {"x": x}}
        words = {"text": "spacing", "align": "left", "baseline": "top", "dx": 4, "y": 0, "color": MUTED}
        layers += [at | {"mark": {"type": "rule", "color": MUTED}}, at | {"mark": {"type": "text", **words}}]
    return {"data": {"values": points}, "height": HEIGHT, "padding": {"top": 4, "bottom": 2}, "layer": layers}


def _steps(rates: tuple[tuple[float, float], ...]) -> list[tuple[float, float]]:
    """The corners of the staircase, as (metres, Mbit/s), from the mast outward."""
    corners, nearer = [], 0.0
    for mbps, metres in reversed(rates):
        corners += [(nearer, mbps), (metres, mbps)]
        nearer = metres
    return [*corners, (nearer, 0.0)]
