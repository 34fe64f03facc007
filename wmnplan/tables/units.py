"""Demands and heights in other units than ours, as the heading, the cells or the planner name them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from wmnplan.common.errors import Ambiguous
from wmnplan.tables.folding import Cell, fold, squeezed
from wmnplan.tables.notes import Notes, quoted
from wmnplan.tables.table import Table

_WITH_UNIT = re.compile(r"(.*\d)\s*([^\W\d][^\d]*?|')\.?\s*")
_MONTH_S = 30 * 24 * 3600


@dataclass(frozen=True)
class Unit:
    """`factors` turns each unit into `name`. `patterns` finds the ones that the app offers in a text."""

    name: str
    factors: Mapping[str, float]
    patterns: Mapping[str, str] | None = None

    @property
    def choices(self) -> list[str]:
        return list(self.patterns or self.factors)

    def named_in(self, text: str) -> str | None:
        spaced = re.sub(r"_|(?<=[a-z]{2})(?=[A-Z])", " ", text)
        forms = self.patterns or {name: f"(?i:{re.escape(name)})" for name in self.factors}
        found = (unit for unit, form in forms.items() if re.search(rf"(?<![^\W\d])(?:{form})(?!\w)", spaced))
        return next(found, None)


def _bit_rate(prefix: str, cyrillic: str) -> str:
    """Mbit/s, Mbps, Mb/s or a bare Mbit; not MB/s, and not Mbit/month."""
    per_second = r"(?:ps| ?(?:/|per| ) ?s(?:ec|econd|n)?)"
    forms = rf"{prefix}(?:bits?|b){per_second}|{prefix}bits?(?! ?/| per)|{cyrillic}бит"
    return rf"(?!.B(?:/s|ps))(?i:{forms})"


METRES = Unit(
    "metres",
    dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0)
    | dict.fromkeys(("ft", "feet", "foot"), 0.3048),
    {"m": "(?i:m|metres?|meters?|metros?|м)", "ft": "(?i:ft|feet|foot|pies|pieds)|'"},
)
MEGABITS = Unit(
    "Mbit/s",
    {
        "Mbit/s": 1.0,
        "kbit/s": 1e-3,
        "Gbit/s": 1e3,
        "bit/s": 1e-6,
        "MB/s": 8.0,
        "kB/s": 8e-3,
        "GB/month": 8e3 / _MONTH_S,
    },
    {
        "Mbit/s": _bit_rate("m", "м"),
        "kbit/s": _bit_rate("k", "к"),
        "Gbit/s": _bit_rate("g", "г"),
        "MB/s": "MB/s|MBps|Mo/s|(?i:mbytes?/s)",
        "kB/s": "[kK]B/s|[kK]Bps|[kK]o/s",
        "bit/s": "bps|bits?/s",
        # A month's volume says little about the busy hour, so only the planner may take its mean as a demand.
        "GB/month": "(?!)",
    },
)


def measured(
    table: Table, columns: Sequence[str], notes: Notes, units: Mapping[str, Unit]
) -> list[list[float]]:
    """As `Table.measures`, with some of the columns turned into the unit given for them."""
    split = {column: _split(table, column, unit) for column, unit in units.items()}
    bare = replace(table, columns=table.columns | {column: cells for column, (cells, _) in split.items()})
    values = dict(zip(columns, bare.measures(columns, notes), strict=True))
    for column, (_, factors) in split.items():
        if set(factors) - {1.0}:
            notes.assumed.append(f"Column {quoted(column)} is turned into {units[column].name}.")
            values[column] = [value * factor for value, factor in zip(values[column], factors, strict=True)]
    return list(values.values())


def unit_of(table: Table, column: str, unit: Unit) -> str | None:
    """The unit that the description gives the column, else the one in its heading."""
    given = table.description.units.get(column)
    if given is None:
        return unit.named_in(column)
    found = given if given in unit.factors else unit.named_in(given)
    if found := found or next((name for name in unit.factors if squeezed(name) == squeezed(given)), None):
        return found
    role = table.description.roles[column]
    raise Ambiguous(
        f"{quoted(given)} is not a unit for a {role}.",
        f"{table.description.prefix}column",
        [f"{column}={role}:{name}" for name in unit.choices],
    )


def cell_unit(cell: Cell) -> tuple[Cell, str]:
    """The cell without the words after its number, and those words."""
    found = _WITH_UNIT.fullmatch(cell) if isinstance(cell, str) and len(cell) < 50 else None
    return (found[1], found[2]) if found and fold(found[2]) != "e" else (cell, "")


def _split(table: Table, column: str, unit: Unit) -> tuple[list[Cell], list[float]]:
    """The cells without their units, and each one's factor."""
    usual = unit.factors.get(unit_of(table, column, unit) or "", 1.0)
    is_given = column in table.description.units
    bare, factors = list(table.columns[column]), [usual] * len(table)
    for row, (figure, words) in enumerate(map(cell_unit, table.columns[column])):
        if words and ((named := unit.named_in(words)) or is_given):
            bare[row], factors[row] = figure, unit.factors[named] if named else usual
    return bare, factors
