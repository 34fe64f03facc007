"""Numbers, counts and lists as they appear in sentences."""

import math
from collections.abc import Iterable


def listed(names: Iterable[object], most: int = 8) -> str:
    """Join names for a message, cutting a long list short."""
    texts = [str(name) for name in names]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def counted(count: int, noun: str) -> str:
    """'1 gateway', '2 gateways'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def figure(value: float) -> str:
    """Three significant digits, or a whole number where there are more."""
    return f"{value:,.0f}" if abs(value) >= 99.95 else f"{value:.3g}"


def percent(level: float, *, up: bool = False) -> str:
    """A service level, or with `up` a bound, rounded to the safe side. A solver may have none yet."""
    if not 0 < level < math.inf:
        return "none yet"
    scale = 10 ** max(0, 2 - math.floor(math.log10(100 * level)))
    steps = 100 * level * scale
    return f"{figure((math.ceil(steps - 1e-7) if up else math.floor(steps + 1e-7)) / scale)}%"
