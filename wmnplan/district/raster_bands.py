"""Choose which of a source's rasters and bands hold the population."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wmnplan.common.errors import Ambiguous, InputError
from wmnplan.common.wording import listed
from wmnplan.district.formats.raster import Band, RasterFile
from wmnplan.district.raster_evidence import HANDFUL, Patch, overlaps
from wmnplan.district.raster_names import POPULATION, kind_by_name
from wmnplan.tables.folding import squeezed
from wmnplan.tables.notes import Notes, quoted
from wmnplan.tables.population_headings import Likeness, population_likeness

ADD_ALL = "all"
# The finest population grids have pixels of 30 m.
_FINEST_POPULATION_M = 8.0
_LENGTH_UNITS = ("m", "metre", "meter", "metres", "meters", "ft", "feet", "foot")


def label_of(file: RasterFile, band: Band) -> str:
    """The answer to `population` that chooses this band."""
    return file.name if len(file.bands) == 1 else f"{file.name}:{band.description or band.number}"


def adds_up(given: Sequence[str]) -> bool:
    return ADD_ALL in given or len(given) > 1


def choose_bands(windows: Sequence[Patch], given: Sequence[str], notes: Notes) -> list[Patch]:
    """The patches to read, in order of preference. `windows` have the first band of each file."""
    patches = [replace(patch, band=band) for patch in windows for band in patch.file.bands]
    if given and ADD_ALL not in given:
        patches = list(dict.fromkeys(patch for name in given for patch in _named(patches, name)))
    else:
        patches = _of_people(patches, notes)
    if adds_up(given):
        return patches
    totals = [p for p in patches if population_likeness(p.band.description) >= Likeness.TOTAL]
    if totals and len(totals) < len(patches) and len({patch.file for patch in patches}) == 1:
        patches = totals
    for one, other, ours, theirs in overlaps(patches):
        both = (ours > 0) & (theirs > 0)
        # The rasters of neighbouring countries overlap, but each has people only on its own side.
        is_neighbour = one.grid != other.grid and 5 * both.sum() < max(
            min((ours > 0).sum(), (theirs > 0).sum()), 1
        )
        if not is_neighbour and not (both.any() and np.allclose(ours, theirs, rtol=1e-3, equal_nan=True)):
            raise Ambiguous(
                f"{listed(_labels([one, other]))} cover the same ground with other values. Which holds the "
                f"population? For parts of it, such as age bands, {quoted(ADD_ALL)} adds them all up.",
                "population",
                [*_labels(patches)[:4], ADD_ALL, *_labels(patches)[4:]],
            )
    return patches


def _labels(patches: Sequence[Patch]) -> list[str]:
    return list(dict.fromkeys(label_of(patch.file, patch.band) for patch in patches))


def _named(patches: list[Patch], given: str) -> list[Patch]:
    """By label, by band, or by a part of the label, which may choose several tiles."""
    wanted = squeezed(given)
    named = (
        [p for p in patches if label_of(p.file, p.band) == given]
        or [p for p in patches if wanted in (squeezed(p.band.description), str(p.band.number))]
        or [p for p in patches if wanted and given.lower() in label_of(p.file, p.band).lower()]
    )
    if not named:
        raise Ambiguous(f"There is no raster or band {quoted(given)} here.", "population", _labels(patches))
    return named


def _of_people(patches: list[Patch], notes: Notes) -> list[Patch]:
    """Without masks, previews, elevation and the like. If nothing else is left, the planner is asked."""
    kinds = {patch: _other_kind(patch) for patch in patches}
    said = list(
        dict.fromkeys(f"{patch.file.name} looks like {kind}" for patch, kind in kinds.items() if kind)
    )
    kept = [patch for patch in patches if kinds[patch] is None]
    if not kept and all(patch.file.is_picture for patch in patches):
        raise InputError(f"{said[0]}. Give a raster with the number of people in each pixel.")
    if not kept:
        raise Ambiguous(
            f"{said[0]}, not like a count of people. Give a population raster, or choose it if it is one.",
            "population",
            _labels(patches),
        )
    if said:
        notes.left_out.append(f"Rasters that hold no population: {listed(said)}.")
    return kept


def _other_kind(patch: Patch) -> str | None:
    named = kind_by_name(patch.file.name)
    if patch.file.is_picture:
        return "a picture"
    if named == POPULATION:
        return None
    if named is None and _is_like_elevation(patch):
        return "elevation"
    # Few people to a pixel are few whole numbers too, so only 8-bit values are held against a raster.
    return named or (patch.kind_by_values() if patch.has_eight_bits else None)


def _is_like_elevation(patch: Patch) -> bool:
    # A mark for no data is one negative value, not many.
    if patch.band.unit in _LENGTH_UNITS or (patch.distinct < 0).sum() > 2:
        return True
    if patch.part().pixel_size_m < _FINEST_POPULATION_M:
        return True
    # Most elevation is whole metres in 8 or 16 bits, and changes little from place to place.
    known = patch.sample[patch.sample >= 0]
    is_usual = patch.file.dtype in ("uint8", "int16", "uint16") and len(patch.distinct) > 2 * HANDFUL
    return is_usual and len(known) > 100 and bool(np.abs(np.diff(known)).mean() < known.std() / 2)
