"""A table of named columns, from a spreadsheet, a text file or a layer's attributes."""

import copy
import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

from wmnplan.common.errors import Ambiguous, InputError
from wmnplan.common.wording import counted, listed
from wmnplan.tables.angles import angle
from wmnplan.tables.description import IGNORE, Description
from wmnplan.tables.folding import Cell, one_line, squeezed, text_of, vocabulary, words_of
from wmnplan.tables.notes import Notes, quoted
from wmnplan.tables.numbers import is_blank, is_number, measure_format, number, proven_decimal
from wmnplan.tables.population_headings import TOTAL_WORDS

SAMPLE_ROWS = 300
_NOTE_WORDS = vocabulary("source sources note notes kaynak dipnot quelle hinweis fuente fonte nota notas")
_SUMMARY_WORDS = TOTAL_WORDS | vocabulary("average mean count ortalama mittelwert moyenne promedio")


@dataclass(frozen=True, eq=False, kw_only=True)
class Table:
    """`row_numbers` are those that the planner sees. `decimal` is the mark that the dialect implies.

    `description` holds what is settled so far, by the planner or by evidence. `remarks` are the titles and
    footnotes. `whole` is the table before columns were set aside, and `top` a sheet's first rows as text.
    """

    name: str
    columns: dict[str, list[Cell]]
    row_numbers: Sequence[int]
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    description: Description = field(default_factory=Description)
    remarks: tuple[str, ...] = ()
    whole: "Table | None" = field(default=None, repr=False)
    top: tuple[tuple[int, str], ...] = field(default=(), repr=False)
    notes: Notes = field(default_factory=Notes)
    _samples: dict[str, list[Cell]] = field(default_factory=dict, init=False, repr=False)
    _numeric: dict[str, bool] = field(default_factory=dict, init=False, repr=False)
    _texts: dict[str, list[str]] = field(default_factory=dict, init=False, repr=False)

    def __len__(self) -> int:
        return len(self.row_numbers)

    @property
    def has_header(self) -> bool:
        return self.description.header_row != 0

    def described(self, **parts: Any) -> "Table":
        """The table with these parts of its description settled. It shares this one's caches."""
        table = copy.copy(self)
        object.__setattr__(table, "description", replace(self.description, **parts))
        return table

    def with_role(self, role: str, *columns: str | None) -> "Table":
        return self.described(roles=self.description.with_role(role, *columns).roles)

    def columns_without_role(self) -> list[str]:
        return [column for column in self.columns if column not in self.description.roles]

    def as_given(self, given: Description) -> "Table":
        """The table under the planner's description, without the columns that it ignores."""
        whole, found = self.whole or self, self.description
        names = {name: whole.column(name, f"{given.prefix}column", form="{}=ignore") for name in given.roles}
        roles = {names[name]: role for name, role in given.roles.items()}
        parts = vars(given) | {
            "header_row": found.header_row,
            "layout": found.layout or given.layout,
            "roles": {**found.roles, **roles},
            "where": found.where,
            "units": {names[name]: unit for name, unit in given.units.items()},
        }
        return self.without(*(column for column, role in roles.items() if role == IGNORE)).described(**parts)

    def without(self, *dropped: str) -> "Table":
        columns = {name: cells for name, cells in self.columns.items() if name not in dropped}
        return replace(self, columns=columns, whole=self.whole or self) if dropped else self

    def column(self, name: str, option: str, form: str = "{}") -> str:
        """The column that the planner means, in any letter case.

        `option` is the keyword that named it, and `form` makes a value for that keyword of a heading.
        """
        if name in self.columns:
            return name
        found = self.columns_like(name)
        if len(found) != 1:
            problem = "has several columns like" if found else "has no column"
            choices = [form.format(column) for column in found or self.columns]
            raise Ambiguous(f"{self.name} {problem} {quoted(name)}.", option, choices)
        return found[0]

    def columns_like(self, name: str) -> list[str]:
        same = [column for column in self.columns if squeezed(column) == squeezed(name)]
        # A heading of two rows also answers to either.
        return same or [c for c in self.columns if c.startswith(f"{name} ") or c.endswith(f" {name}")]

    def texts(self, column: str) -> list[str]:
        """The list is kept for the next caller, so leave it unchanged."""
        if column not in self._texts:
            self._texts[column] = list(map(text_of, self.columns[column]))
        return self._texts[column]

    def ids(self, column: str) -> list[str]:
        """A column as ids, undoing what spreadsheets do to them: 7.0 for 7, and an apostrophe before '=A."""
        texts = list(map(one_line, self.texts(column)))
        if all(re.fullmatch(r"\d+[.,]0+|", text) for text in texts):
            return [re.split("[.,]", text)[0] for text in texts]
        return [text[1:] if re.match(r"'+\s*[=+\-@]", text) else text for text in texts]

    def sample(self, column: str) -> list[Cell]:
        """Filled cells from all over the column."""
        if column not in self._samples:
            cells = [cell for cell in self.columns[column] if cell is not None and cell != ""]
            spread = cells[:: len(cells) // SAMPLE_ROWS + 1]
            self._samples[column] = [cell for cell in spread if not is_blank(cell)]
        return self._samples[column]

    def is_numeric(self, column: str) -> bool:
        if column not in self._numeric:
            cells = self.sample(column)
            self._numeric[column] = bool(cells) and 2 * sum(map(is_number, cells)) >= len(cells)
        return self._numeric[column]

    def is_prose(self, column: str) -> bool:
        """Whether the column holds long texts. One footnote under the names does not make it so."""
        cells = self.sample(column)
        return 2 * sum(len(text_of(cell)) >= 200 for cell in cells) > len(cells)

    def is_serial(self, column: str) -> bool:
        """Whether the column only numbers its rows: 1, 2, 3, or 40101, 40102, 40103."""
        texts = [
            text for text in map(text_of, self.columns[column][:5000]) if text.isdecimal() and len(text) < 19
        ]
        steps = [int(after) - int(before) for before, after in pairwise(texts)]
        return len(steps) > 1 and steps.count(1) >= 0.8 * len(steps)

    def take(self, rows: Sequence[int]) -> "Table":
        columns = {name: [cells[row] for row in rows] for name, cells in self.columns.items()}
        return replace(self, columns=columns, row_numbers=[self.row_numbers[row] for row in rows])

    def row_texts(self, row: int) -> list[str]:
        return [text for cells in self.columns.values() if (text := text_of(cells[row]))]

    def not_a_number(self, column: str, row: int) -> InputError:
        return InputError(
            f"Row {self.row_numbers[row]} of {self.name} has {quoted(self.columns[column][row])} in column "
            f"{quoted(column)}, which is not a number. Correct it in the file."
        )

    def measures(self, columns: Sequence[str], notes: Notes) -> list[list[float]]:
        """The columns as numbers, with NaN for blanks. They settle each other's decimal mark."""
        shown = proven_decimal(cell for column in columns for cell in self.sample(column))
        results = []
        for column in columns:
            cells = self.columns[column]
            written = measure_format(cells, column, shown or self.decimal)
            if written.note:
                notes.assumed.append(written.note)
            values = []
            for row, cell in enumerate(cells):
                value = number(cell, written.decimal)
                if value is None:
                    raise self.not_a_number(column, row)
                values.append(value)
            results.append(values)
        return results

    def without_remarks(self, x: str, y: str, notes: Notes) -> "Table":
        """A table of positions without its total rows and footnotes."""
        placed = [
            _is_position(a) and _is_position(b) for a, b in zip(self.columns[x], self.columns[y], strict=True)
        ]
        last = max((row for row, has in enumerate(placed) if has), default=math.inf)

        def is_remark(row: int) -> bool:
            texts = self.row_texts(row)
            if placed[row]:
                return is_total(texts)
            label = next((text for text in texts if not is_number(text)), "")
            if not any(map(words_of, texts)) or not _SUMMARY_WORDS.isdisjoint(words_of(label)):
                return True
            alone = row > last and len(texts) == 1
            # A lone number in the last rows, outside the first column, is a sum without its label.
            is_sum = alone and is_number(texts[0]) and not text_of(next(iter(self.columns.values()))[row])
            return is_sum or is_prose(texts[0], trailing=alone)

        remarks = {row for row in range(len(self)) if (not placed[row] or row == last) and is_remark(row)}
        if not remarks:
            return self
        shown = (
            f"row {self.row_numbers[row]} {quoted(' '.join(self.row_texts(row)))}" for row in sorted(remarks)
        )
        notes.left_out.append(f"{counted(len(remarks), 'row')} of totals or notes: {listed(shown, 4)}.")
        return self.take([row for row in range(len(self)) if row not in remarks])


def _is_position(cell: Cell) -> bool:
    return is_number(cell) or angle(text_of(cell)) is not None


def is_total(texts: Sequence[str]) -> bool:
    """'Total', 'Grand total', 'Genel Toplam', in the row's first text."""
    label = next((words_of(text) for text in texts if not is_number(text)), [])
    return 0 < len(label) <= 3 and (
        label[-1] in TOTAL_WORDS or (label[0] in TOTAL_WORDS and label[-1].isdigit())
    )


def is_prose(text: str, *, trailing: bool = False) -> bool:
    """A footnote or a comment. Below the last row of data, two words are enough."""
    marked = re.match(r"[*†©]|#(?!\d)|//|\(\w\) |[^:]{2,30}:( |$)", text)
    is_source = not _NOTE_WORDS.isdisjoint(words_of(text[:20])[:1])
    return marked is not None or is_source or len(text.split()) >= (2 if trailing else 6)


def is_note(texts: Sequence[str]) -> bool:
    """Whether a row is a footnote, which its commas may have cut into several cells."""
    is_long = sum(len(text.split()) for text in texts) >= 12 and 3 * sum(map(is_number, texts)) < len(texts)
    return bool(texts) and (is_prose(texts[0]) or (is_long and not any(map(is_number, texts[1:2]))))


def distinct_names(names: Iterable[str]) -> list[str]:
    """Number the repeats: a, a (2), a (3)."""
    result: dict[str, None] = {}
    seen: Counter[str] = Counter()
    for name in names:
        candidate = name
        while candidate in result:
            seen[name] += 1
            candidate = f"{name} ({seen[name] + 1})"
        result[candidate] = None
    return list(result)
