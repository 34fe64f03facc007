"""One link in full: its ground profile, its Fresnel zone and its budget."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from wmnplan.common.arrays import Floats
from wmnplan.common.errors import InputError
from wmnplan.common.lengths import length_text
from wmnplan.radio.paths import masts_m, surface, trace
from wmnplan.radio.physical import (
    NEAREST_M,
    PhysicalRadio,
    clear_range_m,
    free_space_loss_db,
    path_loss_db,
    wavelength_m,
)
from wmnplan.terrain.diffraction import EFFECTIVE_EARTH_RADIUS_M, EVEN_STEPS, footing, grounds_at, sample_path
from wmnplan.terrain.terrain import Terrain

# With this much of the first Fresnel zone free, diffraction costs nothing.
CLEAR_FRACTION = 0.6
# A raster is too coarse for a link that spans fewer pixels than this, or if its pixels can hide a hill.
LEAST_PIXELS_PER_LINK = 10
COARSEST_PIXEL_M = 150.0


class BudgetLine(NamedTuple):
    item: str
    value: float
    unit: str
    total: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class LinkProfile:
    """`along_m` runs from one end to the other, both included; `ground_m` is NaN where unknown.

    Where some ground is unknown, the loss and the clearance are those of the known ground. `feet_m` is the
    ground under the two masts, for which the nearest known ground stands in.
    """

    radio: PhysicalRadio
    along_m: Floats
    ground_m: Floats
    feet_m: tuple[float, float]
    masts_m: tuple[float, float]
    diffraction_db: float
    warnings: tuple[str, ...]

    @property
    def distance_m(self) -> float:
        return float(self.along_m[-1])

    @property
    def complete(self) -> bool:
        return not np.isnan(self.ground_m).any()

    @property
    def bulged_m(self) -> Floats:
        """The ground, raised by the earth's bulge."""
        return self.ground_m + self.along_m * self.distance_m * self._rest / (2 * EFFECTIVE_EARTH_RADIUS_M)

    @property
    def _rest(self) -> Floats:
        return 1 - self.along_m / self.distance_m

    def _line(self, start_mast_m: float, end_mast_m: float) -> Floats:
        start, end = self.feet_m[0] + start_mast_m, self.feet_m[1] + end_mast_m
        return start * self._rest + end * (1 - self._rest)

    @property
    def sight_line_m(self) -> Floats:
        return self._line(*self.masts_m)

    @property
    def fresnel_m(self) -> Floats:
        """The radius of the first Fresnel zone."""
        return np.sqrt(wavelength_m(self.radio) * self.along_m * self._rest)

    @property
    def worst(self) -> int | None:
        """The sample with the least clearance; None if all ground between the ends is unknown."""
        clearance = (self.sight_line_m - self.bulged_m)[1:-1] / self.fresnel_m[1:-1]
        return None if np.isnan(clearance).all() else int(np.nanargmin(clearance)) + 1

    @property
    def clearance(self) -> float:
        """The worst point's clearance in Fresnel radii, negative where the ground cuts the sight line."""
        at = self.worst
        return math.nan if at is None else float((self.sight_line_m - self.bulged_m)[at] / self.fresnel_m[at])

    @property
    def clearing_mast_m(self) -> float:
        """The height that masts at both ends need for no diffraction loss."""
        if self.worst is None:
            return math.nan
        return float(np.nanmax(self._clear_line_m - self._line(0, 0)))

    @property
    def clearing_alone_m(self) -> tuple[float, float]:
        """The height that the first mast needs if the second stays as it is, and the other way round."""
        if self.worst is None:
            return math.nan, math.nan
        lacking, rest = (self._clear_line_m - self.sight_line_m)[1:-1], self._rest[1:-1]
        first, second = self.masts_m + np.nanmax([lacking / rest, lacking / (1 - rest)], axis=1)
        return max(0.0, float(first)), max(0.0, float(second))

    @property
    def _clear_line_m(self) -> Floats:
        return self.bulged_m + CLEAR_FRACTION * self.fresnel_m

    @property
    def received_dbm(self) -> float:
        loss = float(path_loss_db(self.radio, self.distance_m)) + self.diffraction_db
        return self.radio.full_power_dbm + 2 * self.radio.antenna_dbi - loss

    @property
    def spare_db(self) -> float:
        """What is left at full power beyond the modulation's need and the fade margin."""
        radio = self.radio
        return self.received_dbm - radio.noise_dbm - radio.required_sinr_db - radio.fade_margin_db

    def budget(self) -> list[BudgetLine]:
        """The link budget at full power, with nobody else sending."""
        radio = self.radio
        free_space = float(free_space_loss_db(radio, self.distance_m))
        exponent = float(path_loss_db(radio, self.distance_m)) - free_space
        capped = radio.full_power_dbm - radio.power_dbm
        lines = [
            BudgetLine("Transmit power", radio.power_dbm, "dBm"),
            BudgetLine("Cut to meet the EIRP cap", capped, "dB") if capped else None,
            BudgetLine("Sending antenna", radio.antenna_dbi, "dBi"),
            BudgetLine("Free-space loss", -free_space, "dB"),
            BudgetLine(f"Path-loss exponent {radio.path_loss_exponent:g}", -exponent, "dB")
            if exponent
            else None,
            BudgetLine(
                f"Diffraction{'' if self.complete else ', known ground only'}", 0 - self.diffraction_db, "dB"
            ),
            BudgetLine("Receiving antenna", radio.antenna_dbi, "dBi"),
            BudgetLine("Received signal", self.received_dbm, "dBm", total=True),
            BudgetLine("Noise", radio.noise_dbm, "dBm"),
            BudgetLine("Signal over noise", self.received_dbm - radio.noise_dbm, "dB", total=True),
            BudgetLine(f"Needed for {radio.modulation}", -radio.required_sinr_db, "dB"),
            BudgetLine("Fade margin", 0 - radio.fade_margin_db, "dB"),
            BudgetLine("Left to spare", self.spare_db, "dB", total=True),
        ]
        return [line for line in lines if line]

    def summary(self, start: str = "the start") -> str:
        """Whether the link works, what stands in its way, and what would clear it."""
        link = f"This link of {length_text(self.distance_m)}"
        if self.spare_db < 0:
            verdict = (
                f"{link} fails by {-self.spare_db:.1f} dB{'' if self.complete else ' over the known ground'}."
            )
        elif self.complete:
            verdict = f"{link} works, with {self.spare_db:.1f} dB to spare."
        else:
            verdict = f"{link} has {self.spare_db:.1f} dB to spare if the unknown ground is not in the way."
        return f"{verdict} {self._obstacle(start)}".strip()

    def _obstacle(self, start: str) -> str:
        too_far = self.spare_db + self.diffraction_db < 0
        if self.worst is None or self.diffraction_db < 0.05:
            reach = clear_range_m(self.radio)
            return f"It is too long for this radio, which reaches {length_text(reach)}." if too_far else ""
        what = "cuts the sight line" if self.clearance < 0 else "reaches into the Fresnel zone"
        return (
            f"The ground {what} {length_text(self.along_m[self.worst])} from {start}, which costs "
            f"{self.diffraction_db:.1f} dB. "
            f"Masts of {math.ceil(self.clearing_mast_m)} m at both ends would clear it"
            f"{', but the link would still be too long for this radio' if too_far else ''}."
        )

    def to_dict(self) -> dict[str, Any]:
        """The figures of `wmnplan link --json`. Those that depend on unknown ground are None."""
        over_ground = {
            "diffraction_loss_db": self.diffraction_db,
            "fresnel_clearance": self.clearance,
            "worst_point_m": float(self.along_m[self.worst or 0]),
            "clearing_height_m": self.clearing_mast_m,
            "received_dbm": self.received_dbm,
            "spare_db": self.spare_db,
        }
        return {
            "distance_m": self.distance_m,
            "free_space_loss_db": float(free_space_loss_db(self.radio, self.distance_m)),
            "path_loss_db": float(path_loss_db(self.radio, self.distance_m)),
            "fresnel_radius_m": math.sqrt(wavelength_m(self.radio) * self.distance_m) / 2,
            **(over_ground if self.complete else dict.fromkeys(over_ground)),
            "noise_dbm": self.radio.noise_dbm,
            "warnings": list(self.warnings),
        }


def link_profile(
    radio: PhysicalRadio, terrain: Terrain | None, ends: Floats, heights_m: Floats
) -> LinkProfile:
    """The profile between two (lon, lat) positions. A height of NaN stands for the radio's mast."""
    path = trace(radio, terrain, ends, heights_m, np.array([[0, 1]]))
    length = float(path.length_m[0])
    if length < NEAREST_M:
        raise InputError(f"The two ends are only {length:.2f} m apart. Give two different positions.")
    heights, pixels = surface(terrain, ends)
    fractions, grounds = np.empty((2, EVEN_STEPS + sum(heights.shape)))
    count = sample_path(heights, pixels[0], pixels[1], fractions, grounds)
    order = np.argsort(fractions[:count])
    start, end = grounds_at(heights, pixels)
    along, ground = np.r_[0, fractions[order], 1] * length, np.r_[start, grounds[order], end]
    warnings = [_unknown_warning(along, ground), coarse_warning(terrain, length)]
    start_mast, end_mast = masts_m(radio, heights_m).tolist()
    return LinkProfile(
        radio=radio,
        along_m=along,
        ground_m=ground,
        feet_m=footing(fractions[:count], grounds[:count], start, end),
        masts_m=(start_mast, end_mast),
        diffraction_db=float(path.diffraction_db[0]),
        warnings=tuple(filter(None, warnings)),
    )


def coarse_warning(terrain: Terrain | None, link_m: float) -> str:
    """A warning if the raster is too coarse for links of this length, or else nothing."""
    needed = min(COARSEST_PIXEL_M, link_m / LEAST_PIXELS_PER_LINK)
    if terrain is None or max(terrain.grid.pixel_m) <= needed:
        return ""
    return (
        f"The terrain is too coarse: its pixels of {length_text(max(terrain.grid.pixel_m))} "
        f"can hide a hill on a link of {length_text(link_m)}. Use pixels of {length_text(needed)} or less."
    )


def _unknown_warning(along_m: Floats, ground_m: Floats) -> str:
    unknown = np.isnan(ground_m)
    ends = [name for name, at in (("start", 0), ("end", -1)) if unknown[at]]
    if unknown.all():
        return "The elevation is unknown along the whole link, so the ground is taken as level."
    if ends:
        return (
            f"The elevation at the {' and the '.join(ends)} is unknown. The nearest known ground stands in."
        )
    if unknown.any():
        first, last = (length_text(metres) for metres in along_m[unknown][[0, -1]])
        return f"Elevation is unknown between {first} and {last} from the start; the loss may be higher."
    return ""
