"""Lengths as planners type and read them."""

import math
import re

from wmnplan.common.errors import InputError

MILE_M = 1609.344
UNITS = {"m": 1.0, "km": 1000.0, "mi": MILE_M, "ft": 0.3048}
_SPELLED = {
    "metre": "m",
    "meter": "m",
    "kilometre": "km",
    "kilometer": "km",
    "mile": "mi",
    "foot": "ft",
    "feet": "ft",
}
_LENGTH = re.compile(r"([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?)\s*([a-z]*)")


def parse_length(text: str, what: str) -> float:
    """Metres from '500m', '1,5 km' or '1mi'."""
    match = _LENGTH.fullmatch(text.strip().lower())
    unit = _SPELLED.get(match[2].removesuffix("s"), match[2]) if match else ""
    if not match or unit not in UNITS:
        raise InputError(f"The {what} {text!r} is not a length with a unit. Write it as 500m, 1.5km or 1mi.")
    number = match[1]
    # 1.609 km is plain enough, but 1.500 m is a kilometre and a half in much of the world.
    if parts := re.fullmatch(rf"([1-9]\d{{0,2}})[{',.' if UNITS[unit] <= 1 else ','}](\d{{3}})", number):
        raise InputError(
            f"The {what} {text!r} can be read in two ways. "
            f"Write {parts[1]}{parts[2]}{unit} or {parts[1]}.{parts[2]}0{unit}."
        )
    metres = float(number.replace(",", ".")) * UNITS[unit]
    if not 0 < metres < math.inf:
        raise InputError(f"The {what} must be above 0, not {text.strip()}.")
    return metres


def length_text(metres: float) -> str:
    """'500 m', '1.61 km'. Lengths are read in miles and feet too, but shown in metric units."""
    if metres >= 1000:
        return f"{metres / 1000:,.2f}".rstrip("0").rstrip(".") + " km"
    return f"{metres:.0f} m" if metres >= 100 else f"{metres:.3g} m"


def exact_length_text(metres: float) -> str:
    """A text that `parse_length` reads as this very length, for a field that the planner edits."""
    short = length_text(metres).replace(",", "")
    if math.isclose(parse_length(short, "length"), metres):
        return short
    if math.isclose(miles := round(metres / MILE_M, 2), metres / MILE_M):
        return f"{miles:g} mi"
    if metres >= 1000:
        return f"{metres / 1000:.10g} km"
    # Exactly three decimals could be taken for thousands.
    return re.sub(r"\.\d{3}$", r"\g<0>0", f"{metres:.10g}") + " m"


def rounded_down(metres: float) -> float:
    """To two significant digits, for a length that is suggested."""
    step = 10.0 ** (math.floor(math.log10(metres)) - 1)
    return round(math.floor(metres / step + 1e-9) * step, 9)


def rounded_up(metres: float) -> float:
    """To two significant digits, and strictly above."""
    return round(rounded_down(metres) + 10.0 ** (math.floor(math.log10(metres)) - 1), 9)
