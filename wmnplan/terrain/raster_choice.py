"""Decide which of a download's rasters are the ground, by their names, their values and each other."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher

import numpy as np

from wmnplan.common.arrays import Floats
from wmnplan.common.errors import Ambiguous
from wmnplan.common.wording import counted, listed
from wmnplan.district.raster_evidence import HANDFUL, overlaps
from wmnplan.district.raster_names import ELEVATION, POPULATION, kind_by_name
from wmnplan.terrain.rasters import Piece

OPTION = "terrain_file"
# Pixels that differ less in size than this are equally fine, so that neither raster has the better claim.
_EQUALLY_FINE = 1.5
# Equally fine rasters should be one product. Others may differ by trees, houses and the slope of a pixel.
_SAME_PRODUCT_M, _OTHER_PRODUCT_M, _SLOPE = 3.0, 25.0, 0.1
# Slopes in degrees and errors in metres stay below this.
_SMALL_VALUES = 90


@dataclass(frozen=True)
class _Conflict:
    finer: Piece
    other: Piece
    gap_m: float
    equally_fine: bool

    def __str__(self) -> str:
        names = f"{self.finer.file.name} and {self.other.file.name}"
        return f"{names} cover the same ground, but differ by {self.gap_m:,.0f} m"


def choose_ground(
    pieces: Sequence[Piece], places: Floats, chosen: str | None, notes: list[str]
) -> list[Piece]:
    """The pieces that are elevation, the finest first. The file that is `chosen` is taken on trust."""
    # Tiles of one product differ a little in their pixels' size on the ground.
    pieces = sorted(pieces, key=lambda piece: round(4 * math.log2(piece.part().pixel_size_m)))
    trusted = _named(pieces, chosen) if chosen is not None else []
    passed = {piece: kind for piece in pieces if piece not in trusted and (kind := _other_kind(piece))}
    # A tile of sea and beach has few values too. If it is stored like the ground, only overlaps can tell.
    like_ground = {piece.file.dtype for piece in pieces if piece not in passed}
    passed = {p: kind for p, kind in passed.items() if _is_misnamed(p) or p.file.dtype not in like_ground}
    if len(passed) == len(pieces):
        passed = _without_doubtful(passed, notes)
    kept = [piece for piece in pieces if piece not in passed]
    for conflict in _conflicts(kept):
        if conflict.finer not in passed and conflict.other not in passed:
            passed |= _settled(conflict, kept, trusted, places, notes)
    if passed:
        said = dict.fromkeys(f"{piece.file.name} ({kind})" for piece, kind in passed.items())
        notes.append(f"Passed over as not the ground: {listed(said, 5)}.")
    kept = [piece for piece in kept if piece not in passed]
    if not trusted and 0 < (most := max(len(piece.distinct) for piece in kept)) <= HANDFUL:
        notes.append(
            f"A sample of {kept[0].file.name} has only {counted(most, 'distinct height')}. "
            "Unless the land is that level, check that it is the elevation file."
        )
    return kept


def _names(pieces: Sequence[Piece]) -> list[str]:
    return list(dict.fromkeys(piece.file.name for piece in pieces))


def _named(pieces: Sequence[Piece], chosen: str) -> list[Piece]:
    named = [piece for piece in pieces if piece.file.name == chosen] or [
        piece for piece in pieces if chosen.lower() in str(piece.file.place).lower()
    ]
    if not named:
        raise Ambiguous(f"No raster of this area is called {chosen}.", OPTION, _names(pieces))
    return named


def _is_misnamed(piece: Piece) -> bool:
    return kind_by_name(piece.file.name) not in (None, ELEVATION)


def _other_kind(piece: Piece) -> str | None:
    return kind_by_name(piece.file.name) if _is_misnamed(piece) else piece.kind_by_values()


def _without_doubtful(passed: dict[Piece, str], notes: list[str]) -> dict[Piece, str]:
    """Nothing is left, so a file that has only its name against it is taken after all."""
    sure = {
        piece: kind
        for piece, kind in passed.items()
        if kind == POPULATION
        or piece.has_eight_bits
        or len(piece.distinct) <= HANDFUL
        or piece.distinct[-1] <= _SMALL_VALUES
    }
    if len(sure) == len(passed):
        piece, kind = next(iter(sure.items()))
        values = f"values from {piece.distinct[0]:g} to {piece.distinct[-1]:g}" if len(piece.distinct) else ""
        raise Ambiguous(
            f"{piece.file.name} looks like {kind}, not like the ground{values and ': it has '}{values}. "
            "Give the elevation file of the same download, or choose this one if it does hold heights.",
            OPTION,
            _names(list(sure)),
        )
    for piece in (piece for piece in passed if piece not in sure):
        notes.append(f"{piece.file.name} is named like {passed[piece]}, but its values are taken as heights.")
    return sure


def _conflicts(pieces: list[Piece]) -> Iterator[_Conflict]:
    for finer, other, ours, theirs in overlaps(pieces):
        gaps = np.abs(finer.in_metres(ours) - other.in_metres(theirs))
        if len(gaps := gaps[np.isfinite(gaps)]) < 10:
            continue
        equally_fine = other.part().pixel_size_m < _EQUALLY_FINE * finer.part().pixel_size_m
        gap_m = float(np.percentile(gaps, 90 if equally_fine else 50))
        # A mask differs little from low land, so a few values over many are held to the strict limit.
        is_odd = len(finer.distinct) <= HANDFUL and len(other.distinct) > HANDFUL
        most = (
            _SAME_PRODUCT_M
            if equally_fine or is_odd
            else _OTHER_PRODUCT_M + _SLOPE * other.part().pixel_size_m
        )
        if gap_m > most:
            yield _Conflict(finer, other, gap_m, equally_fine)


def _settled(
    conflict: _Conflict, pieces: list[Piece], trusted: list[Piece], places: Floats, notes: list[str]
) -> dict[Piece, str]:
    """The loser of a conflict, with the reason; none if the finer one merely lacks a part of the district."""
    pair = conflict.finer, conflict.other
    if trusted:
        # The other tiles of the chosen product are named most like the chosen one.
        loser = min(
            pair, key=lambda p: SequenceMatcher(None, str(p.file.place), str(trusted[0].file.place)).ratio()
        )
        return {loser: f"it differs from {pair[loser is pair[0]].file.name}"}
    for one, other in (pair, pair[::-1]):
        if len(one.distinct) <= HANDFUL and len(other.distinct) > 2 * HANDFUL:
            return {one: f"it has only {counted(len(one.distinct), 'value')}"}
        if one.has_eight_bits and not other.has_eight_bits:
            return {one: f"its 8-bit values differ from {other.file.name}"}
    places = places[:: len(places) // 200 + 1]
    finer, other_one = (np.isfinite(piece.in_metres(piece.values_at(places))) for piece in pair)
    if not conflict.equally_fine and (other_one & ~finer).any():
        notes.append(f"{conflict}. The finer one counts. Check that both are heights in the same unit.")
        return {}
    first = _names(sorted(pair, key=lambda piece: kind_by_name(piece.file.name) != ELEVATION))
    raise Ambiguous(
        f"{conflict}. Which one is the ground?", OPTION, list(dict.fromkeys(first + _names(pieces)))
    )
