"""The table of `wmnplan solve`: id, x, y and demand."""

import math
import re
from collections import Counter
from dataclasses import dataclass

from wmnplan.common.errors import InputError
from wmnplan.common.wording import listed
from wmnplan.tables.files import Source
from wmnplan.tables.headings import DEMAND, GRID_COLUMN, GRID_ROW, ID, X, Y, find_axes, find_heading
from wmnplan.tables.notes import Notes, quoted
from wmnplan.tables.sheets import read_sheets, table_file
from wmnplan.tables.table import Table
from wmnplan.tables.units import MEGABITS, METRES, Unit, measured

_LENGTH = Unit("metres", {**METRES.factors, "km": 1000.0})


@dataclass(frozen=True, kw_only=True)
class NetworkTable:
    """Positions are in grid spacings or `in_metres`, and demands in Mbit/s. `notes` says what was assumed."""

    ids: tuple[str, ...]
    positions: tuple[tuple[float, float], ...]
    demands: tuple[float, ...]
    notes: tuple[str, ...] = ()
    in_metres: bool = False


def read_network_table(source: Source, *, encoding: str | None = None) -> NetworkTable:
    """Read a CSV or XLSX table of routers. Ids stay text; other columns are ignored."""
    table = _network_sheet(read_sheets(table_file(source), encoding=encoding))
    notes = table.notes
    id_column, columns = _find_columns(table, notes)
    table = table.without_remarks(columns[0], columns[1], notes)
    in_metres = all(_names_a_length(column) for column in columns[:2])
    units = {columns[2]: MEGABITS} | dict.fromkeys(columns[:2] if in_metres else (), _LENGTH)
    xs, ys, demands = measures = measured(table, columns, notes, units)
    for column, values in zip(columns, measures, strict=True):
        if blank := [table.row_numbers[row] for row, value in enumerate(values) if math.isnan(value)]:
            raise InputError(
                f"Column {quoted(column)} of {table.name} has no value in row {listed(blank)}. "
                "Fill it in; a relay has demand 0."
            )
    return NetworkTable(
        ids=_ids(table, id_column, notes),
        positions=tuple(zip(xs, ys, strict=True)),
        demands=tuple(demands),
        in_metres=in_metres,
        notes=(*notes.assumed, *notes.repaired, *(f"Left out {note}" for note in notes.left_out)),
    )


def _names_a_length(heading: str) -> bool:
    return any(word in _LENGTH.factors for word in re.findall("[a-z]+", heading.lower()))


def _measures(headings: list[str]) -> dict[str, str | None]:
    axes = find_axes(headings, X, Y) or find_axes(headings, GRID_COLUMN, GRID_ROW)
    x, y = axes or (find_heading(headings, X), find_heading(headings, Y))
    return {"x": x, "y": y, "demand": find_heading(headings, DEMAND)}


def _network_sheet(tables: list[Table]) -> Table:
    fitting = [t for t in tables if all(_measures(list(t.columns)).values())]
    if len(fitting) > 1:
        sheets = listed(quoted(table.sheet) for table in fitting)
        raise InputError(f"The sheets {sheets} each hold a network. Save the one to solve as its own file.")
    return (fitting or tables)[0]


def _find_columns(table: Table, notes: Notes) -> tuple[str | None, list[str]]:
    headings = list(table.columns)
    if not table.has_header and len(headings) == 4:
        notes.assumed.append(f"{table.name} has no header, so its columns are taken as id, x, y and demand.")
        return headings[0], headings[1:]
    found = _measures(headings)
    if missing := [what for what, heading in found.items() if heading is None]:
        has = f"Its columns are {listed(map(quoted, headings))}" if table.has_header else "It has no header"
        raise InputError(
            f"{table.name} has no column {' or '.join(missing)}. {has}. "
            "Give the columns id, x, y and demand, with x and y in grid spacings, or x_m and y_m in metres."
        )
    columns = [heading for heading in found.values() if heading]
    for column in columns:
        if table.columns.get(f"{column} (2)", table.columns[column]) != table.columns[column]:
            raise InputError(f"{table.name} has two columns {quoted(column)}. Remove or rename one.")
    id_column = find_heading(headings, ID)
    if id_column is None and headings[0] not in columns:
        id_column = headings[0]
        notes.assumed.append(f"Column {quoted(id_column)} is taken as the routers' ids.")
    return id_column, columns


def _ids(table: Table, column: str | None, notes: Notes) -> tuple[str, ...]:
    if column is None:
        notes.assumed.append(f"{table.name} has no id column, so the routers are numbered from 1.")
        return tuple(str(number) for number in range(1, len(table) + 1))
    ids = table.ids(column)
    counts = Counter(ids)
    for router in ids:
        if not router or counts[router] > 1:
            rows = listed(
                number for number, other in zip(table.row_numbers, ids, strict=True) if other == router
            )
            problem = f"repeats the id {quoted(router)} in rows" if router else "has no id in row"
            raise InputError(f"{table.name} {problem} {rows}. Give each router an id of its own.")
    return tuple(ids)
