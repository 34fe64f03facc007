"""Demands and heights in other units than ours, as the heading or the cells name them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from wmnplan.tables.folding import Cell, heading_words, squeezed
from wmnplan.tables.notes import Notes, quoted
from wmnplan.tables.table import Table

_WITH_UNIT = re.compile(r"(.*\d)\s*([A-Za-z/]+)\.?\s*")


@dataclass(frozen=True)
class Unit:
    """`factors` turns each spelling of a unit into this one."""

    name: str
    factors: Mapping[str, float]


METRES = Unit(
    "metres",
    dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0)
    | dict.fromkeys(("ft", "feet", "foot"), 0.3048),
)
MEGABITS = Unit(
    "Mbit/s",
    {
        prefix + ending: factor
        for prefix, factor in (("k", 1e-3), ("m", 1.0), ("g", 1e3))
        for ending in ("bit", "bits", "bps")
    },
)


def measured(
    table: Table, columns: Sequence[str], notes: Notes, units: Mapping[str, Unit]
) -> list[list[float]]:
    """As `Table.measures`, with some of the columns turned into the unit given for them."""
    split = {column: _split(column, table.columns[column], unit) for column, unit in units.items()}
    bare = replace(table, columns=table.columns | {column: cells for column, (cells, _) in split.items()})
    values = dict(zip(columns, bare.measures(columns, notes), strict=True))
    for column, (_, factors) in split.items():
        if set(factors) - {1.0}:
            notes.assumed.append(f"Column {quoted(column)} is turned into {units[column].name}.")
            values[column] = [value * factor for value, factor in zip(values[column], factors, strict=True)]
    return list(values.values())


def _split(heading: str, cells: list[Cell], unit: Unit) -> tuple[list[Cell], list[float]]:
    """The cells without their units, and each one's factor."""
    words = heading_words(heading) + re.findall("[a-z]+", heading.lower())
    usual = next((unit.factors[word] for word in words if word in unit.factors), 1.0)
    bare, factors = list(cells), [usual] * len(cells)
    for row, cell in enumerate(cells):
        found = _WITH_UNIT.fullmatch(cell) if isinstance(cell, str) and len(cell) < 50 else None
        if found and squeezed(found[2]) in unit.factors:
            bare[row], factors[row] = found[1], unit.factors[squeezed(found[2])]
    return bare, factors
