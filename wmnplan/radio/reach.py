"""How far a radio reaches over level ground, and the grid spacing that suits it."""

from dataclasses import dataclass

import numpy as np

from wmnplan.common.lengths import length_text, rounded_down
from wmnplan.radio.physical import (
    NEAREST_M,
    PhysicalRadio,
    bearable_loss_db,
    clear_range_m,
    path_loss_db,
    wavelength_m,
)
from wmnplan.terrain.diffraction import EVEN_STEPS, bullington_db

# Diagonal neighbours are then just in range, which leaves the mesh ways around an obstacle.
SPACING_PER_RANGE = 0.7


@dataclass(frozen=True)
class Reach:
    """The longest link over level ground, and in words the limit that sets it."""

    range_m: float
    limit: str

    @property
    def spacing_m(self) -> float:
        return rounded_down(SPACING_PER_RANGE * self.range_m)

    def summary(self) -> str:
        return f"Over level ground the radio reaches {length_text(self.range_m)}, limited by {self.limit}."


def reach_of(radio: PhysicalRadio) -> Reach:
    clear = clear_range_m(radio)
    works, fails = min(NEAREST_M, clear), clear
    while fails > works * (1 + 1e-6):
        middle = (works * fails) ** 0.5
        works, fails = (middle, fails) if _works_on_level_ground(radio, middle) else (works, middle)
    if works < 0.99 * clear:
        limit = f"the mast height of {radio.mast_m:g} m: the ground reaches into the Fresnel zone"
    elif radio.full_power_dbm < radio.power_dbm:
        limit = (
            f"the EIRP cap of {radio.eirp_cap_dbm:g} dBm, which holds the transmitter to "
            f"{radio.full_power_dbm:g} of its {radio.power_dbm:g} dBm"
        )
    else:
        limit = f"the transmit power of {radio.power_dbm:g} dBm"
    return Reach(works, limit)


def _works_on_level_ground(radio: PhysicalRadio, length_m: float) -> bool:
    fractions, mast = np.arange(1, EVEN_STEPS) / EVEN_STEPS, float(radio.mast_m)
    diffraction = bullington_db(fractions, 0 * fractions, mast, mast, length_m, wavelength_m(radio))
    return float(path_loss_db(radio, length_m)) + diffraction <= bearable_loss_db(radio)
