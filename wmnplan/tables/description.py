"""How a table is read. The planner gives any parts of the description, and the reader fills in the rest."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from wmnplan.common.errors import Ambiguous, InputError
from wmnplan.common.wording import listed
from wmnplan.tables.notes import quoted

IGNORE = "ignore"
AXES = ("lon", "lat")
AXIS_PARTS = ("minutes", "seconds", "hemisphere")
POSITION_ROLES = (
    *AXES,
    *("x", "y", "lat-lon", "lon-lat", "shape"),
    *(f"{axis}-{part}" for axis in AXES for part in AXIS_PARTS),
)
# The roles that a column may have, by the prefix of its file's keywords.
ROLES = {
    "": ("name", "population", "key", *POSITION_ROLES, IGNORE),
    "table_": ("key", "population", IGNORE),
    "sites_": (
        "id",
        "role",
        "demand",
        "height",
        "required",
        "router-price",
        "gateway-price",
        *POSITION_ROLES,
        IGNORE,
    ),
}
# As a value in `where`: keep the rows of every value of the column, and add them up.
ALL = "all"
# As a mark for no data: any number below 0.
NEGATIVE = "negative"
REPEATS = ("add", "once")
LAYOUTS = ("rows", "columns")

Columns = str | Sequence[str] | Mapping[str, str]


@dataclass(frozen=True, kw_only=True)
class Description:
    """A part that is None or empty is still to be found, or does not apply.

    `prefix` starts the keywords of questions about this table. `header_row` is 0 for a sheet without a
    header. `layout` says whether areas are rows or columns. Columns with the same role are added up.
    `scale` multiplies the population. `where` holds the values of the rows that are kept. `repeats` says
    whether several rows for one area are added or count once, and `added` in which columns added rows differ.
    """

    prefix: str = ""
    header_row: int | None = None
    layout: str | None = None
    roles: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    scale: float | None = None
    no_data: Sequence[str] = ()
    where: Mapping[str, Sequence[str]] = field(default_factory=dict)
    repeats: str | None = None
    added: Sequence[str] = ()

    def columns(self, role: str) -> list[str]:
        return [column for column, its in self.roles.items() if its == role]

    def column(self, role: str) -> str | None:
        return next(iter(self.columns(role)), None)

    def with_role(self, role: str, *columns: str | None) -> "Description":
        """A column that has a role keeps it: the names are often the key as well."""
        added = {column: role for column in columns if column is not None and column not in self.roles}
        return replace(self, roles={**self.roles, **added})

    @property
    def adds_any_rows(self) -> bool:
        """Whether the planner has said that an area's rows add up, whatever they differ in."""
        return self.repeats == "add" and not self.added

    def sentences(self) -> list[str]:
        """The parts that apply, for a planner."""
        roles = [
            f"{quoted(column)} is {role}" + (f" ({self.units[column]})" if column in self.units else "")
            for column, role in self.roles.items()
        ]
        kept = (f"{quoted(column)} is {listed(map(quoted, values))}" for column, values in self.where.items())
        parts = {
            f"The header is row {self.header_row}.": self.header_row,
            "There is no header.": self.header_row == 0,
            "Each area has a column.": self.layout == "columns",
            f"Columns: {listed(roles, 12)}.": roles,
            f"Populations are multiplied by {self.scale or 1:,.0f}.": self.scale not in (None, 1),
            f"No data is written as {listed(map(quoted, self.no_data))}.": self.no_data,
            f"Rows are kept where {' and '.join(kept)}.": self.where,
            "Several rows for one area are added up.": self.repeats == "add",
            "Several rows for one area count once.": self.repeats == "once",
        }
        return [sentence for sentence, applies in parts.items() if applies]


def given_description(prefix: str, answers: Mapping[str, Any]) -> Description:
    """The parts that the planner has given, from the keywords that start with `prefix`.

    The scale, marks and repeats of a district have no prefix, whichever file holds its population.
    """
    shared = "" if prefix == "table_" else prefix
    roles, units = parse_roles(answers.get(f"{prefix}column"), prefix)
    marks = answers.get(f"{shared}no_data")
    marks = () if marks is None else marks if isinstance(marks, list | tuple) else [marks]
    return Description(
        prefix=prefix,
        header_row=_row_number(answers.get(f"{prefix}header_row")),
        layout=_one_of(answers, f"{prefix}layout", LAYOUTS),
        roles=roles,
        units=units,
        scale=_scale(answers.get(f"{shared}scale")),
        no_data=tuple(map(str, marks)),
        repeats=_one_of(answers, f"{shared}repeats", REPEATS),
    )


def parse_roles(given: Columns | None, prefix: str) -> tuple[dict[str, str], dict[str, str]]:
    """Each column's role and unit, from texts such as "Mast=height:ft"."""
    if isinstance(given, Mapping):
        given = [f"{column}={role}" for column, role in given.items()]
    roles, units = {}, {}
    for text in [given] if isinstance(given, str) else given or ():
        column, _, meaning = (part.strip() for part in text.rpartition("="))
        role, _, unit = meaning.partition(":")
        if not column:
            raise InputError(f"{quoted(text)} is not of the form COLUMN=ROLE.")
        if role.lower() not in ROLES[prefix]:
            choices = [f"{column}={known}" for known in ROLES[prefix]]
            raise Ambiguous(f"{quoted(role)} is not a role for a column.", f"{prefix}column", choices)
        roles[column] = role.lower()
        if unit:
            units[column] = unit
    return roles, units


def _one_of(answers: Mapping[str, Any], option: str, choices: Sequence[str]) -> str | None:
    value: str | None = answers.get(option)
    if value is not None and value not in choices:
        raise Ambiguous(f"{quoted(value)} is not one of the choices.", option, choices)
    return value


def _row_number(value: object) -> int | None:
    if value is None:
        return None
    text = str(value).strip().lower().replace("none", "0")
    if not text.isdecimal() or len(text) > 9:
        raise InputError(f"The header row must be a row's number, or 0 for none, not {quoted(value)}.")
    return int(text)


def _scale(value: Any) -> float | None:
    if value is None:
        return None
    try:
        scale = float(value)
    except (TypeError, ValueError):
        scale = math.nan
    if not 1e-6 <= scale <= 1e9:
        raise InputError(f"The scale must be a number such as 1000, for thousands, not {quoted(value)}.")
    return scale
