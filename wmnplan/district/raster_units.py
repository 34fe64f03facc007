"""Tell whether a population raster's pixels count people, or give their density."""

import re

from wmnplan.common.errors import Ambiguous
from wmnplan.district.raster_evidence import Patch
from wmnplan.tables.folding import heading_words
from wmnplan.tables.notes import Notes, quoted

COUNT, PER_KM2, PER_HECTARE = "count", "per-km2", "per-hectare"
RASTER_UNITS = {COUNT: "people per pixel", PER_KM2: "people per km²", PER_HECTARE: "people per hectare"}

# The first that fits counts. WorldPop's ppp, pph and pd are per pixel, per hectare and per km².
_LABELS = (
    (COUNT, r"ppp|(per )?(pixel|cell)|counts?"),
    (PER_HECTARE, r"pph|(per|people|persons|pop) (ha|hectare)"),
    (PER_KM2, r"(per|people|persons|inhabitants|hab|pop|sq|square) (sq|km|kilomet)\w*|sqkm|km 2|pd"),
    (PER_KM2, r"(pop)?dens(ity|idad|idade|ite|ita)?|\w*dichte|yogunlu[kg]u?|плотность|\w*密度"),
    (COUNT, r"ghs pop|landscan|hrsl|pop \d+ cn|number"),
)
# People per km² of inhabited pixels. The densest quarters on earth come near the first over a few km², and
# the densest cities near the second over their whole extent.
_DENSEST_QUARTER, _DENSEST_CITY, _CITY_KM2 = 150_000, 45_000, 30
_IMPOSSIBLE = 500_000


def choose_unit(patch: Patch, values: float, values_km2: float, km2: float, notes: Notes) -> str:
    """The unit that the labels give and the evidence allows.

    Over the inhabited `km2`, the pixels add up to `values`, and each times its size to `values_km2`.
    """
    name, density = patch.file.name, values / km2
    unit, label = _labelled(patch)
    both = (
        f"As counts its pixels hold {values:,.0f} people, or {density:,.0f} per km²; "
        f"as people per km² they hold {values_km2:,.0f}."
    )
    if unit is None and density > _IMPOSSIBLE >= values_km2 / km2:
        notes.assumed.append(f"{name} is read as people per km², since no place is so crowded. {both}")
        return PER_KM2
    most = _IMPOSSIBLE if unit else _DENSEST_CITY if km2 > _CITY_KM2 else _DENSEST_QUARTER
    if {PER_KM2: values_km2, PER_HECTARE: 100 * values_km2}.get(unit or COUNT, values) / km2 > most:
        raise Ambiguous(f"Does {name} hold counts or densities? {both}", "raster_unit", list(RASTER_UNITS))
    if unit is None:
        notes.assumed.append(f"{name} names no unit, and is read as people per pixel. {both}")
    elif unit == COUNT:
        notes.read.append(f"The raster holds people per pixel, going by {quoted(label)}.")
    else:
        notes.assumed.append(f"{name} is read as {RASTER_UNITS[unit]}, because of {quoted(label)}. {both}")
    return unit or COUNT


def _labelled(patch: Patch) -> tuple[str | None, str]:
    """The unit that the band, the file or its folders name, the nearest first, and the text that says it."""
    for text in (patch.band.unit, patch.band.description, *reversed(patch.file.place.parts)):
        words = " ".join(heading_words(text))
        for unit, pattern in _LABELS:
            if re.search(rf"\b({pattern})\b", words):
                return unit, text
    return None, ""
