"""A link's profile as a Vega-Lite specification."""

import math
from typing import Any

import numpy as np

from wmnplan.common.arrays import Ints
from wmnplan.output.maps.buildings import GREYS
from wmnplan.output.maps.terrain import TINTS
from wmnplan.output.palette import ACCENT, ALERT, MUTED
from wmnplan.radio.profile import LinkProfile

MOST_POINTS = 400
_COLOURS = {"Ground": TINTS[3], "Sight line": ACCENT, "Fresnel zone": "#8fc3e3", "Worst point": ALERT}
_UNKNOWN, _BUILDINGS = "Unknown", "Buildings"


def profile_chart(profile: LinkProfile, names: tuple[str, str], height: int = 240) -> dict[str, Any]:
    """Ground and buildings with the earth's bulge, sight line, Fresnel zone, masts and the worst point."""
    ground, highest = profile.ground_m + profile.bulge_m(profile.along_m), profile.bulged_m
    sight, radius = profile.sight_line_m, profile.fresnel_m
    drawn = np.r_[ground, highest, sight - radius, sight + radius, profile.feet_m]
    low, high = (np.nanmin(drawn), np.nanmax(drawn)) if np.isfinite(drawn).any() else (0.0, 1.0)
    floor, ceiling = float(low - 0.08 * (high - low)), float(high + 0.15 * (high - low))
    columns = {
        "km": profile.along_m / 1000,
        "ground": ground,
        "sight": sight,
        "lower": sight - radius,
        "upper": sight + radius,
        "gap": np.where(np.isnan(ground), ceiling, np.nan),
    }
    points = [{name: _number(values[at]) for name, values in columns.items()} for at in _shown(profile)]
    colours = _COLOURS | ({} if profile.complete else {_UNKNOWN: MUTED})
    colours |= {_BUILDINGS: GREYS[1][1]} if profile.blocks else {}
    legend: dict[str, Any] = {
        "title": None,
        "orient": "top",
        "symbolType": "square",
        "columnPadding": 6,
        "offset": 6,
    }
    legend |= {
        "columns": 3 if len(colours) > 4 else 0,
        "labelFontSize": 11,
        "labelOffset": 2,
        "symbolSize": 80,
        "symbolOpacity": 1,
    }
    scale = {"domain": list(colours), "range": list(colours.values())}

    def layer(series: str, mark: dict[str, Any], y: str, y2: dict[str, Any] | None = None) -> dict[str, Any]:
        encoding = {"y": {"field": y}, "color": {"datum": series, "scale": scale, "legend": legend}}
        return {
            "mark": {"invalid": "break-paths-show-domains", **mark},
            "encoding": encoding | ({"y2": y2} if y2 else {}),
        }

    layers = [
        layer("Ground", {"type": "area"}, "ground", {"datum": floor}),
        layer("Fresnel zone", {"type": "area", "opacity": 0.65}, "upper", {"field": "lower"}),
        layer("Sight line", {"type": "line", "strokeWidth": 1.5}, "sight"),
        *_masts(profile, names),
    ]
    if profile.blocks:
        # Under the ground's layer, which hides the part of each bar that is below the street.
        bars = layer(_BUILDINGS, {"type": "rect"}, "roof", {"datum": floor})
        bars["encoding"] |= {"x2": {"field": "end"}, "tooltip": [{"field": "height", "title": "Height (m)"}]}
        layers.insert(0, bars | {"data": {"values": _bars(profile)}})
    if not profile.complete:
        layers.insert(0, layer(_UNKNOWN, {"type": "area", "opacity": 0.25}, "gap", {"datum": floor}))
    if (at := profile.worst) is not None:
        worst = {
            "km": columns["km"][at],
            "ground": highest[at],
            "sight": sight[at],
            "clear": profile.clearance,
        }
        data = {"data": {"values": [{name: _number(value) for name, value in worst.items()}]}}
        dot = layer("Worst point", {"type": "circle", "size": 70, "opacity": 1}, "ground")
        dot["encoding"]["tooltip"] = [
            {"field": "km", "title": "Distance (km)", "format": ".2f"},
            {"field": "ground", "title": "Obstacle, with bulge (m)", "format": ".1f"},
            {"field": "sight", "title": "Sight line (m)", "format": ".1f"},
            {"field": "clear", "title": "Clearance (Fresnel radii)", "format": ".2f"},
        ]
        layers += [layer("Worst point", {"type": "rule"}, "ground", {"field": "sight"}) | data, dot | data]
    return {
        "data": {"values": points},
        "height": height + 50 * bool(profile.blocks),
        "encoding": {
            "x": {
                "field": "km",
                "type": "quantitative",
                "title": "Distance (km)",
                "scale": {"domain": [0, profile.distance_m / 1000], "nice": False},
                "axis": {"tickCount": 5, "titlePadding": 4},
            },
            "y": {
                "type": "quantitative",
                "title": "Elevation (m)",
                "scale": {"domain": [floor, ceiling], "nice": False, "zero": False},
                "axis": {"tickCount": 5, "titlePadding": 4},
            },
        },
        "layer": layers,
    }


def _bars(profile: LinkProfile) -> list[dict[str, float | None]]:
    return [
        {
            "km": _number(block.span_m[0] / 1000),
            "end": _number(block.span_m[1] / 1000),
            "roof": _number(block.roof_m + float(profile.bulge_m(np.array(block.span_m)).mean())),
            "height": round(block.roof_m - block.base_m, 1),
        }
        for block in profile.blocks
    ]


def _masts(profile: LinkProfile, names: tuple[str, str]) -> list[dict[str, Any]]:
    layers = []
    for end, (along, side) in enumerate(((0, "left"), (profile.distance_m, "right"))):
        foot, top = profile.feet_m[end], profile.feet_m[end] + profile.masts_m[end]
        # The pole reaches down to the street, or it would float above the main roof that is drawn.
        foot = np.fmin(foot, profile.ground_m[-end])
        data = {
            "values": [{"km": along / 1000, "foot": _number(foot), "top": _number(top), "name": names[end]}]
        }
        pole = {"type": "rule", "strokeWidth": 3, "color": MUTED}
        label = {
            "type": "text",
            "align": side,
            "dy": -10,
            "fontWeight": "bold",
            "color": ACCENT,
            "limit": 140,
        }
        layers += [
            {"data": data, "mark": pole, "encoding": {"y": {"field": "top"}, "y2": {"field": "foot"}}},
            {"data": data, "mark": label, "encoding": {"y": {"field": "top"}, "text": {"field": "name"}}},
        ]
    return layers


def _shown(profile: LinkProfile) -> Ints:
    """The samples to draw: of each short stretch the highest or an unknown one, so that no peak is lost."""
    ground = np.nan_to_num(profile.ground_m, nan=np.inf)
    stretches = np.array_split(np.arange(len(ground)), min(len(ground), MOST_POINTS))
    peaks = [stretch[ground[stretch].argmax()] for stretch in stretches]
    return np.unique(np.array([0, *peaks, profile.worst or 0, len(ground) - 1], dtype=np.int64))


def _number(value: float) -> float | None:
    return None if math.isnan(value) else round(float(value), 4)
