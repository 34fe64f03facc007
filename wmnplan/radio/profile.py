"""One link in full: its ground profile, its Fresnel zone and its budget."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from wmnplan.common.arrays import Floats
from wmnplan.common.errors import InputError
from wmnplan.common.lengths import length_text
from wmnplan.common.wording import figure
from wmnplan.radio.known_links import KnownLink, clear_signal_dbm, known_loss_db
from wmnplan.radio.paths import lacking_m, masts_m, surface, trace
from wmnplan.radio.physical import (
    NEAREST_M,
    PhysicalRadio,
    clear_range_m,
    free_space_loss_db,
    path_loss_db,
    wavelength_m,
)
from wmnplan.radio.sectors import sector_loss_db
from wmnplan.terrain.kernels.diffraction import EFFECTIVE_EARTH_RADIUS_M
from wmnplan.terrain.kernels.ground import EVEN_STEPS, footing, grounds_at, sample_path
from wmnplan.terrain.kernels.walls import AT_THE_END, CLEAR_FRACTION
from wmnplan.terrain.scene import Scene
from wmnplan.terrain.terrain import Terrain

# A raster is too coarse for a link that spans fewer pixels than this, or if its pixels can hide a hill.
LEAST_PIXELS_PER_LINK = 10
COARSEST_PIXEL_M = 150.0


class BudgetLine(NamedTuple):
    item: str
    value: float
    unit: str
    total: bool = False


class Block(NamedTuple):
    """A stretch of the path over a building. An `own` one carries an antenna, and is not in its way."""

    span_m: tuple[float, float]
    base_m: float
    roof_m: float
    own: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class LinkProfile:
    """`along_m` runs from one end to the other, both included; `ground_m` is NaN where unknown.

    Where some ground is unknown, the loss and the clearance are those of the known ground. `roofs_m` is NaN
    except where the path meets a wall. `feet_m` is what the two masts stand on: a building's top, the ground,
    or the nearest known ground. `diffraction_db` is the model's, even for a `known` link. `lacking_m` is set
    for a link to survey: one that fails, and works with so many metres more at each end.
    """

    radio: PhysicalRadio
    bearing_deg: float
    along_m: Floats
    ground_m: Floats
    roofs_m: Floats
    blocks: tuple[Block, ...]
    feet_m: tuple[float, float]
    masts_m: tuple[float, float]
    on_roof: tuple[bool, ...]
    diffraction_db: float
    lacking_m: float | None
    known: KnownLink | None
    warnings: tuple[str, ...]

    @property
    def distance_m(self) -> float:
        return float(self.along_m[-1])

    @property
    def complete(self) -> bool:
        return not np.isnan(self.ground_m).any()

    def bulge_m(self, along_m: Floats) -> Floats:
        """How far the earth's curvature raises the ground at these distances."""
        return along_m * (self.distance_m - along_m) / (2 * EFFECTIVE_EARTH_RADIUS_M)

    @property
    def bulged_m(self) -> Floats:
        """The ground or the roof above it, raised by the earth's bulge."""
        return np.fmax(self.ground_m, self.roofs_m) + self.bulge_m(self.along_m)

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
        """The worst point's clearance in Fresnel radii, negative where the sight line is cut."""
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
    def _clear_dbm(self) -> float:
        return clear_signal_dbm(self.radio, self.distance_m, self.bearing_deg)

    @property
    def _obstruction_db(self) -> float:
        return known_loss_db(self.known, self._clear_dbm, self.diffraction_db)

    @property
    def received_dbm(self) -> float:
        return self._clear_dbm - self._obstruction_db

    @property
    def spare_db(self) -> float:
        """What is left at full power beyond the modulation's need and the fade margin."""
        radio = self.radio
        return self.received_dbm - radio.noise_dbm - radio.required_sinr_db - radio.fade_margin_db

    @property
    def _sector_losses_db(self) -> list[float]:
        """With the sector at the start, and with it at the other end."""
        return list(map(float, sector_loss_db(self.radio, [self.bearing_deg, self.bearing_deg + 180])))

    def budget(self) -> list[BudgetLine]:
        """The link budget at full power, with nobody else sending. Of two directions, the weaker."""
        radio = self.radio
        sender, receiver = sorted((radio, radio.client or radio), key=radio.full_power_of)
        free_space = float(free_space_loss_db(radio, self.distance_m))
        exponent = float(path_loss_db(radio, self.distance_m)) - free_space
        capped = radio.full_power_of(sender) - sender.power_dbm
        off_axis = min(self._sector_losses_db)
        lines = [
            BudgetLine("Transmit power", sender.power_dbm, "dBm"),
            BudgetLine("Cut to meet the EIRP cap", capped, "dB") if capped else None,
            BudgetLine("Sending antenna", sender.antenna_dbi, "dBi"),
            BudgetLine("Free-space loss", -free_space, "dB"),
            BudgetLine(f"Path-loss exponent {radio.path_loss_exponent:g}", -exponent, "dB")
            if exponent
            else None,
            BudgetLine(self._obstruction_name, 0 - self._obstruction_db, "dB"),
            BudgetLine("Receiving antenna", receiver.antenna_dbi, "dBi"),
            BudgetLine("Off the sector's axis", -off_axis, "dB") if off_axis else None,
            BudgetLine("Received signal", self.received_dbm, "dBm", total=True),
            BudgetLine("Noise", radio.noise_dbm, "dBm"),
            BudgetLine("Signal over noise", self.received_dbm - radio.noise_dbm, "dB", total=True),
            BudgetLine(f"Needed for {radio.modulation}", -radio.required_sinr_db, "dB"),
            BudgetLine("Fade margin", 0 - radio.fade_margin_db, "dB"),
            BudgetLine("Left to spare", self.spare_db, "dB", total=True),
        ]
        return [line for line in lines if line]

    @property
    def _obstruction_name(self) -> str:
        if self.known is None or not self.known.works:
            return f"Diffraction{'' if self.complete else ', known ground only'}"
        return "Diffraction, known to be clear" if self.known.signal_dbm is None else "Other losses, measured"

    def summary(self, start: str = "the start") -> str:
        """Whether the link works, what stands in its way, and what would clear it."""
        link = f"This link of {length_text(self.distance_m)}"
        if self.known is not None:
            return f"{link} {self._known_verdict(self.known)}"
        if self.spare_db < 0:
            verdict = (
                f"{link} fails by {-self.spare_db:.1f} dB{'' if self.complete else ' over the known ground'}."
            )
        elif self.complete:
            verdict = f"{link} works, with {self.spare_db:.1f} dB to spare."
        else:
            verdict = f"{link} has {self.spare_db:.1f} dB to spare if the unknown ground is not in the way."
        verdict += self._fastest_rate() + self._sector_side(start)
        if self.lacking_m is not None:
            first, second = (mast + self.lacking_m for mast in self.masts_m)
            verdict += (
                f" Survey it: it works with {self.lacking_m:g} m more at each end, on masts of {first:g} m "
                f"and {second:g} m."
            )
        return f"{verdict} {self._obstacle(start)}".strip()

    def _fastest_rate(self) -> str:
        """A sentence on the best rate that the signal allows, if the radio has a choice."""
        radio, rates = self.radio, self.radio.rate_table
        reached = [rate for rate in rates if rate.sinr_db - radio.required_sinr_db <= self.spare_db]
        if len(rates) == 1 or not reached:
            return ""
        mbps = figure(reached[-1].mbps * (1 - radio.overhead))
        is_uneven = radio.full_power_of(radio) != radio.full_power_of(radio.client or radio)
        way = "its weaker direction" if is_uneven else "it"
        return f" With no interference {way} reaches {reached[-1].name}: {mbps} Mbit/s after overhead."

    def _sector_side(self, start: str) -> str:
        first, second = self._sector_losses_db
        if self.spare_db < 0 or abs(first - second) < 0.5:
            return ""
        return (
            f" That is with the sector at {start if first < second else 'the far end'}; the other way round "
            f"it is {abs(first - second):.1f} dB weaker."
        )

    def _known_verdict(self, known: KnownLink) -> str:
        if not known.works:
            return "is known not to work, so no plan uses it."
        modelled = self._clear_dbm - self.diffraction_db
        taken = "as clear" if known.signal_dbm is None else f"at its measured {known.signal_dbm:g} dBm"
        outcome = (
            f"That leaves {self.spare_db:.1f} dB to spare."
            if self.spare_db >= 0
            else f"That is still {-self.spare_db:.1f} dB too weak for this radio and its fade margin."
        )
        return f"is known to work, and is taken {taken}. {outcome} The model alone gives {modelled:.0f} dBm."

    def _obstacle(self, start: str) -> str:
        too_far = self.spare_db + self.diffraction_db < 0
        if self.worst is None or self.diffraction_db < 0.05:
            reach = clear_range_m(self.radio)
            return f"It is too long for this radio, which reaches {length_text(reach)}." if too_far else ""
        what = "cuts the sight line" if self.clearance < 0 else "reaches into the Fresnel zone"
        obstacle = "The ground" if np.isnan(self.roofs_m[self.worst]) else "A building"
        cause = (
            f"{obstacle} {what} {length_text(self.along_m[self.worst])} from {start}, which costs "
            f"{self.diffraction_db:.1f} dB."
        )
        clearing = math.ceil(self.clearing_mast_m)
        if self.lacking_m and clearing <= min(self.masts_m) + self.lacking_m:
            return cause
        rest = ", but the link would still be too long for this radio" if too_far else ""
        rest = " fully" if self.lacking_m else rest
        return f"{cause} Masts of {clearing} m at both ends would clear it{rest}."

    def to_dict(self) -> dict[str, Any]:
        """The figures of `wmnplan link --json`. Those that depend on unknown ground are None."""
        over_ground = {
            "diffraction_loss_db": self.diffraction_db,
            "fresnel_clearance": self.clearance,
            "worst_point_m": float(self.along_m[self.worst or 0]),
            "clearing_height_m": self.clearing_mast_m,
            "received_dbm": self.received_dbm,
            "spare_db": self.spare_db,
            **({} if self.lacking_m is None else {"survey_extra_m": self.lacking_m}),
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
    radio: PhysicalRadio, scene: Scene | None, ends: Floats, heights_m: Floats, known: KnownLink | None = None
) -> LinkProfile:
    """The profile between two (lon, lat) positions. A height of NaN stands for the radio's mast."""
    scene, pair = scene or Scene(), np.array([[0, 1]])
    path = trace(radio, scene, ends, heights_m, pair)
    length = float(path.length_m[0])
    if length < NEAREST_M:
        raise InputError(f"The two ends are only {length:.2f} m apart. Give two different positions.")
    fractions, ground, feet = _ground_samples(scene.terrain, ends)
    warnings = [_unknown_warning(fractions * length, ground), coarse_warning(scene.terrain, length)]
    if scene.skyline:
        feet = scene.foot_m(ends)
    blocks = _blocks(scene, ends, length)
    # The walls join the ground's samples.
    walls = np.reshape([(at / length, b.roof_m) for b in blocks if not b.own for at in b.span_m], (-1, 2))
    walls = walls[(walls[:, 0] > AT_THE_END) & (walls[:, 0] < 1 - AT_THE_END)]
    order = np.argsort(np.r_[fractions, walls[:, 0]], kind="stable")
    fails = known is None and path.spare_db(radio)[0] < 0
    lacking = float(lacking_m(radio, scene, ends, heights_m, pair)[0]) if fails else math.nan
    start_mast, end_mast = masts_m(radio, heights_m).tolist()
    return LinkProfile(
        radio=radio,
        bearing_deg=float(path.bearing_deg[0]),
        along_m=np.r_[fractions, walls[:, 0]][order] * length,
        ground_m=np.r_[ground, np.interp(walls[:, 0], fractions, ground)][order],
        roofs_m=np.r_[np.nan * ground, walls[:, 1]][order],
        blocks=blocks,
        feet_m=(float(feet[0]), float(feet[1])),
        masts_m=(start_mast, end_mast),
        on_roof=tuple(scene.on_roof(ends).tolist()),
        diffraction_db=float(path.diffraction_db[0]),
        lacking_m=None if math.isnan(lacking) else lacking,
        known=known,
        warnings=tuple(filter(None, warnings)),
    )


def _ground_samples(terrain: Terrain | None, ends: Floats) -> tuple[Floats, Floats, Floats]:
    """Fractions of the way from 0 to 1, the ground at each, and the ground that stands in at the two ends."""
    heights, pixels = surface(terrain, ends)
    fractions, grounds = np.empty((2, EVEN_STEPS + sum(heights.shape)))
    count = sample_path(heights, pixels[0], pixels[1], fractions, grounds)
    order = np.argsort(fractions[:count])
    start, end = grounds_at(heights, pixels)
    feet = np.array(footing(fractions[:count], grounds[:count], start, end))
    return np.r_[0, fractions[order], 1], np.r_[start, grounds[order], end], feet


def _blocks(scene: Scene, ends: Floats, length_m: float) -> tuple[Block, ...]:
    if (skyline := scene.skyline) is None:
        return ()
    (buildings, spans), own = skyline.crossings(ends), skyline.under(ends)
    return tuple(
        Block((first, last), float(skyline.bases_m[at]), float(skyline.roofs_m[at]), at in own)
        for at, (first, last) in zip(buildings, (spans * length_m).tolist(), strict=True)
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
