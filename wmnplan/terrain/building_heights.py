"""The heights in a table of buildings: which column holds them, in which unit, and their values."""

import math
import re

import numpy as np

from wmnplan.common.arrays import Floats
from wmnplan.common.errors import Ambiguous
from wmnplan.common.wording import counted, listed
from wmnplan.tables.folding import Cell, heading_words, squeezed, text_of, vocabulary
from wmnplan.tables.notes import Notes, quoted
from wmnplan.tables.numbers import is_blank, is_no_data_number, number
from wmnplan.tables.table import Table
from wmnplan.tables.units import METRES
from wmnplan.terrain.buildings import STOREY_M, TALLEST_M, UNITS

_HEIGHT = re.compile("height|hgt|hohe|hoehe|hauteur|altura|altezza|hoogte|yukseklik|wysokosc|^h$")
_STOREYS = re.compile("store?y|stories|level|floor|geschoss|etage|pisos|plantas|andares|piani|^kat")
# A heading of only these words is the height beyond doubt, as OpenStreetMap's is beside its roof:height.
_PLAIN = vocabulary("building bldg height in") | METRES.factors.keys()
# With one of these words, a column is about something else: the ground, a basement, an area.
_OTHER = vocabulary("ground base min elev elevation sea asl amsl msl underground below area source eave")
_TOP = vocabulary("top max highest peak ridge")
_WITH_UNIT = re.compile(r"([\d.,]+)\s*([a-z]+)\.?")
_FEET_AND_INCHES = re.compile(r"(\d+(?:\.\d+)?)\s*['′’]\s*(?:(\d+(?:\.\d+)?)\s*[\"″”]?)?")
# No district's usual building is higher than this, but with fewer buildings the file may hold only towers.
_HIGHEST_MEDIAN_M, _ENOUGH_FOR_A_MEDIAN = 35.0, 100
# A storey is about 3 m or 10 ft high.
_FEET_IF_A_STOREY_HAS = 7.0


def number_columns(table: Table) -> list[str]:
    """The columns that could hold a height."""
    return [name for name in table.columns if any(_metres(cell, 1.0) > 0 for cell in table.sample(name))]


def read_heights(
    table: Table, notes: Notes, *, height: str | None, top: str | None, unit: str | None, crs_in_feet: bool
) -> tuple[Floats, Floats]:
    """Each building's main roof and highest point in metres; NaN where the table gives none.

    `height` and `top` name columns. A count of storeys stands in where the height is missing.
    """
    candidates, nothing = number_columns(table), np.full(len(table), np.nan)
    top = top and table.column(top, "building_top")
    storeys = next(iter(_named(candidates, _STOREYS, _OTHER | {"roof"})), None)
    others = [name for name in candidates if name != top]
    column = table.column(height, "building_height") if height else _height_column(table, others) or storeys
    roofs = nothing
    if column is not None:
        unit = unit or _named_unit(column) or _likely_unit(table, column, storeys, crs_in_feet, notes)
        roofs = _column_m(table, column, unit, notes)
        notes.read.append(f"Heights come from {quoted(column)}, in {_unit_words(unit)}.")
    if storeys not in (None, column) and np.isnan(roofs).any():
        assert storeys is not None
        from_storeys = np.where(np.isnan(roofs), _column_m(table, storeys, "storeys", Notes()), np.nan)
        if filled := int((from_storeys > 0).sum()):
            notes.assumed.append(
                f"For {counted(filled, 'building')} with no height, {quoted(storeys)} gives it, in "
                f"{_unit_words('storeys')}."
            )
            roofs = np.fmax(roofs, from_storeys)
    if not top:
        if tops := [name for name in others if name != column and _TOP & set(heading_words(name))]:
            notes.left_out.append(
                f"Antennas stand on the main roofs. If {quoted(tops[0])} is a building's highest point, "
                "choose it as that: many more links are then clear."
            )
        return roofs, nothing
    top_unit = _named_unit(top) or (unit if unit in ("m", "ft") else "m")
    tops_m = _column_m(table, top, top_unit, notes)
    notes.read.append(f"Antennas stand on the highest point, from {quoted(top)} in {_unit_words(top_unit)}.")
    return np.where(np.isnan(roofs), tops_m, roofs), tops_m


def _named(columns: list[str], pattern: re.Pattern[str], unless: frozenset[str]) -> list[str]:
    words = {name: heading_words(name) for name in columns}
    return [n for n in columns if any(map(pattern.search, words[n])) and unless.isdisjoint(words[n])]


def _height_column(table: Table, columns: list[str]) -> str | None:
    found = _named(columns, _HEIGHT, _OTHER)
    found = [name for name in found if _PLAIN.issuperset(heading_words(name))] or found
    if len(found) > 1:
        raise Ambiguous(f"Several columns of {table.name} could be the height.", "building_height", found)
    return next(iter(found), None)


def _named_unit(column: str) -> str | None:
    words = heading_words(column)
    if factor := next((METRES.factors[word] for word in words if word in METRES.factors), None):
        return "m" if factor == 1 else "ft"
    return "storeys" if any(map(_STOREYS.search, words)) and not any(map(_HEIGHT.search, words)) else None


def _likely_unit(table: Table, column: str, storeys: str | None, crs_in_feet: bool, notes: Notes) -> str:
    """The unit of a column whose heading names none, from the storeys or the size of its numbers."""
    values = _values(table.columns[column], 1.0)
    bare = (values > 0) & (values != _values(table.columns[column], 2.0))
    if not bare.any():
        return "m"
    if storeys is not None:
        counts = _values(table.columns[storeys], 1.0)
        if (both := bare & (counts > 0)).sum() >= 10:
            per_storey = float(np.median(values[both] / counts[both]))
            unit = "ft" if per_storey > _FEET_IF_A_STOREY_HAS else "m"
            notes.assumed.append(
                f"Column {quoted(column)} names no unit. It has {per_storey:.1f} for each storey in "
                f"{quoted(storeys)}, so it is taken as {_unit_words(unit)}."
            )
            return unit
    median = float(np.median(values[bare]))
    if bare.sum() >= _ENOUGH_FOR_A_MEDIAN and (crs_in_feet or median > _HIGHEST_MEDIAN_M):
        why = "the file's coordinates are in feet" if crs_in_feet else "that is very high for metres"
        raise Ambiguous(
            f"Column {quoted(column)} of {table.name} names no unit. Its usual value is {median:g}, "
            f"and {why}.",
            "building_unit",
            list(UNITS),
        )
    notes.assumed.append(f"Column {quoted(column)} names no unit, and is taken as metres.")
    return "m"


def _unit_words(unit: str) -> str:
    return {"m": "metres", "ft": "feet", "storeys": f"storeys of {STOREY_M:g} m"}[unit]


def _column_m(table: Table, column: str, unit: str, notes: Notes) -> Floats:
    cells = table.columns[column]
    metres = _values(cells, UNITS[unit])
    unusable = ~((metres > 0) & (metres <= TALLEST_M))
    # Many files write 0 or -9999 where they have no height.
    odd = [
        row
        for row in np.flatnonzero(unusable & (metres != 0)).tolist()
        if not is_blank(cells[row]) and not is_no_data_number(_metres(cells[row], 1.0))
    ]
    if odd:
        shown = listed((f"row {table.row_numbers[row]} {quoted(text_of(cells[row]))}" for row in odd), 4)
        notes.left_out.append(f"Values in {quoted(column)} that are no building's height: {shown}.")
    return np.where(unusable, np.nan, metres)


def _values(cells: list[Cell], factor: float) -> Floats:
    known = {cell: _metres(cell, factor) for cell in set(cells)}
    return np.array([known.get(cell, math.nan) for cell in cells], dtype=np.float64)


def _metres(cell: Cell, factor: float) -> float:
    """A cell that names its own unit, such as 12 m or 40'6", does not take the column's `factor`."""
    if not isinstance(cell, str):
        return math.nan if cell is None or isinstance(cell, bool) else cell * factor
    text = text_of(cell).lower()[:50]
    if imperial := _FEET_AND_INCHES.fullmatch(text):
        return UNITS["ft"] * (float(imperial[1]) + float(imperial[2] or 0) / 12)
    if (found := _WITH_UNIT.fullmatch(text)) and squeezed(found[2]) in METRES.factors:
        text, factor = found[1], METRES.factors[squeezed(found[2])]
    # No building's height has thousands, so either mark is the decimal one.
    value = number(text.replace(",", "."), ".")
    return math.nan if value is None else value * factor
