"""Diffraction loss by the delta-Bullington method of ITU-R P.526, in the form that ITU-R P.1812 gives it.

The loss is Bullington's over the real profile, plus what his single edge misses of the earth's curvature.
A profile is a set of samples in any order: fractions of the way, and elevations that are NaN where unknown.
"""

import math
from typing import NamedTuple

from wmnplan.common.arrays import Floats
from wmnplan.common.jit import inner, kernel

# Refraction bends the ray, which is the same as a straight ray over an earth 4/3 as large.
EFFECTIVE_EARTH_RADIUS_M = 4 / 3 * 6_371_000.0
# ITU's values for land. Above 1 GHz neither they nor the polarisation matter.
_PERMITTIVITY, _CONDUCTIVITY = 22.0, 0.003
# The formulas divide by the antennas' heights.
_LOWEST_ANTENNA_M = 0.1


class Ray(NamedTuple):
    """The straight line between two antennas, whose elevations are `start_m` and `end_m`."""

    start_m: float
    end_m: float
    length_m: float
    wavelength_m: float
    earth_radius_m: float


@kernel
def knife_edge_db(v: float) -> float:
    """J(v), the loss at a single edge."""
    return 6.9 + 20 * math.log10(math.sqrt((v - 0.1) ** 2 + 1) + v - 0.1) if v > -0.78 else 0.0


@kernel
def bullington_db(fractions: Floats, grounds: Floats, ray: Ray, level: bool) -> float:
    """Bullington's loss over the ground that is known, or with `level` over an elevation of 0 throughout."""
    bulge = ray.length_m**2 / (2 * ray.earth_radius_m)
    from_start = from_end = 0.0
    least_clearance = math.inf
    for i in range(len(fractions)):
        along, rest = fractions[i], 1 - fractions[i]
        above = (0.0 if level else grounds[i]) + bulge * along * rest - ray.start_m * rest - ray.end_m * along
        # Unknown ground passes none of these tests, and few samples get as far as a division.
        if above > from_start * along:
            from_start = above / along
        if above > from_end * rest:
            from_end = above / rest
        if from_start == 0 and above**2 < least_clearance * along * rest:
            least_clearance = above**2 / (along * rest)
    scale = 2 / (ray.wavelength_m * ray.length_m)
    # A cut path's edge is where the steepest rays from both ends meet; a clear path's is its worst point.
    v = math.sqrt(scale * from_start * from_end) if from_start > 0 else -math.sqrt(scale * least_clearance)
    edge_db = knife_edge_db(v)
    return edge_db + (1 - math.exp(-edge_db / 6)) * (10 + 0.02 * ray.length_m / 1000)


@kernel
def spherical_term_db(fractions: Floats, grounds: Floats, start_m: float, end_m: float, ray: Ray) -> float:
    """By how much a smooth, round earth under the path costs more than Bullington's method gives for it.

    `start_m` and `end_m` are the ground under the antennas. The profile must be bare ground, not roofs.
    """
    # The smooth earth lies no higher than the ground at the ends, so most links need not have it fitted.
    if _sphere_db(_above(ray, start_m, end_m)) == 0:
        return 0.0
    smooth_start, smooth_end = _smooth_earth(fractions, grounds, start_m, end_m, ray)
    raised = _above(ray, smooth_start, smooth_end)
    return max(0.0, _sphere_db(raised) - bullington_db(fractions, grounds, raised, True))


@inner
def _above(ray: Ray, start_m: float, end_m: float) -> Ray:
    """The ray with its ends counted from these elevations."""
    start, end = max(ray.start_m - start_m, _LOWEST_ANTENNA_M), max(ray.end_m - end_m, _LOWEST_ANTENNA_M)
    return Ray(start, end, ray.length_m, ray.wavelength_m, ray.earth_radius_m)


@inner
def _smooth_earth(
    fractions: Floats, grounds: Floats, start_m: float, end_m: float, ray: Ray
) -> tuple[float, float]:
    """The ends of the least-squares line through the profile, lowered by the highest obstacle's height."""
    # Each end stands for half a step of the path.
    count, sum_x, sum_xx, sum_y, sum_xy = 1.0, 0.5, 0.5, (start_m + end_m) / 2, end_m / 2
    highest = from_start = from_end = 0.0
    for i in range(len(fractions)):
        x, y = fractions[i], grounds[i]
        if not math.isnan(y):
            count, sum_x, sum_xx = count + 1, sum_x + x, sum_xx + x * x
            sum_y, sum_xy = sum_y + y, sum_xy + x * y
            above = y - ray.start_m * (1 - x) - ray.end_m * x
            if above > 0:
                highest = max(highest, above)
                from_start, from_end = max(from_start, above / x), max(from_end, above / (1 - x))
    slope = (count * sum_xy - sum_x * sum_y) / (count * sum_xx - sum_x**2)
    first = (sum_y - slope * sum_x) / count
    share = from_start / (from_start + from_end) if highest > 0 else 0.0
    return min(first - highest * share, start_m), min(first + slope - highest * (1 - share), end_m)


@inner
def _sphere_db(ray: Ray) -> float:
    """The loss over a smooth sphere, with the ray's ends counted from its surface."""
    first, second, length, radius = ray.start_m, ray.end_m, ray.length_m, ray.earth_radius_m
    # Over an earth of this radius the ray would just graze the horizon.
    grazing_radius = (length / (math.sqrt(first) + math.sqrt(second))) ** 2 / 2
    if grazing_radius >= radius:
        return _first_term_db(ray, radius)
    # The point of reflection is the root of a cubic.
    c, m = (first - second) / (first + second), length**2 / (4 * radius * (first + second))
    angle = math.acos(1.5 * c * math.sqrt(3 * m / (m + 1) ** 3))
    near = length / 2 * (1 + 2 * math.sqrt((m + 1) / (3 * m)) * math.cos((math.pi + angle) / 3))
    far = length - near
    clearance = ((first - near**2 / (2 * radius)) * far + (second - far**2 / (2 * radius)) * near) / length
    needed = 0.552 * math.sqrt(near * far * ray.wavelength_m / length)
    if not clearance < needed:
        return 0.0
    return (1 - clearance / needed) * max(0.0, _first_term_db(ray, grazing_radius))


@inner
def _first_term_db(ray: Ray, radius_m: float) -> float:
    """The first term of the residue series, for horizontal polarisation. The symbols are ITU's."""
    ghz, radius_km = 0.299792458 / ray.wavelength_m, radius_m / 1000
    k = 0.036 * (radius_km * ghz) ** (-1 / 3)
    k *= ((_PERMITTIVITY - 1) ** 2 + (18 * _CONDUCTIVITY / ghz) ** 2) ** -0.25
    beta = (1 + 1.6 * k**2 + 0.67 * k**4) / (1 + 4.5 * k**2 + 1.53 * k**4)
    x = 21.88 * beta * (ghz / radius_km**2) ** (1 / 3) * ray.length_m / 1000
    distance_db = 11 + 10 * math.log10(x) - 17.6 * x if x >= 1.6 else -20 * math.log10(x) - 5.6488 * x**1.425
    b_per_m = 0.9575 * beta**2 * (ghz**2 / radius_km) ** (1 / 3)
    heights_db = _height_gain_db(b_per_m * ray.start_m, k) + _height_gain_db(b_per_m * ray.end_m, k)
    return float(-distance_db - heights_db)


@inner
def _height_gain_db(b: float, k: float) -> float:
    high = b > 2
    gain = 17.6 * math.sqrt(b - 1.1) - 5 * math.log10(b - 1.1) - 8 if high else 20 * math.log10(b + b**3 / 10)
    return max(gain, 2 + 20 * math.log10(k))
