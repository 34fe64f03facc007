"""The kernels under the names that the raster reader and the range estimate still import."""

from wmnplan.common.arrays import Floats
from wmnplan.terrain.kernels import diffraction
from wmnplan.terrain.kernels.ground import EVEN_STEPS, grounds_at

__all__ = ["EVEN_STEPS", "bullington_db", "grounds_at"]


def bullington_db(
    fractions: Floats, grounds: Floats, start_m: float, end_m: float, length_m: float, wavelength_m: float
) -> float:
    ray = diffraction.Ray(start_m, end_m, length_m, wavelength_m, diffraction.EFFECTIVE_EARTH_RADIUS_M)
    return diffraction.bullington_db(fractions, grounds, ray, False)
