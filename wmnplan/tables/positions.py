"""Find the columns that hold a position, and read them. A position may be spread over eight columns."""

import math
import re
from dataclasses import replace

from wmnplan.common.errors import Ambiguous
from wmnplan.common.wording import listed
from wmnplan.tables.angles import angle, angle_and_side, hemisphere, signed
from wmnplan.tables.description import AXES, AXIS_PARTS
from wmnplan.tables.folding import Cell, heading_words, text_of, vocabulary
from wmnplan.tables.headings import (
    EAST,
    LAT_LON,
    LATITUDE,
    LON_LAT,
    LONGITUDE,
    NORTH,
    X,
    Y,
    find_axes,
    find_heading,
    is_usual_heading,
)
from wmnplan.tables.notes import quoted
from wmnplan.tables.numbers import number
from wmnplan.tables.table import Table

_PAIR = re.compile(
    r"[(\[]?(.+?\d.*?)(?: ?[;/] ?|, |(?<=[\dNS]) (?=[-\dEWO])|(?<=[\dNS]),(?=-?\d+[.°]))(.+?)[)\]]?"
)
_SIDES = {"lon": {"E", "W", "O"}, "lat": {"N", "S"}}
_WORDS = {"lon": LONGITUDE, "lat": LATITUDE}
# Where a heading is in one of these languages, O stands for Ost or oost.
_O_IS_EAST = vocabulary("länge längengrad laenge lengte lengtegraad ost")


def with_position_roles(table: Table) -> Table:
    """The table with roles for the columns of its position, if it has any. A pair in one cell is split."""
    roles = table.description
    if not (roles.column("lon") or roles.column("lat") or roles.column("x") or roles.column("y")):
        table = _with_pair_split(table)
    free = [column for column in table.columns if column not in table.description.roles]
    for across, up, names in (
        ("lon", "lat", (LONGITUDE, LATITUDE)),
        ("x", "y", (X, Y)),
        ("x", "y", (EAST, NORTH)),
    ):
        x, y = table.description.column(across), table.description.column(up)
        if x or y:
            x, y = (x or _partner(table, free, names[0])), (y or _partner(table, free, names[1]))
        elif not any(map(table.description.column, ("lon", "lat", "x", "y"))):
            x, y = find_axes(free, *names) or _first_of_each(table, free, *names) or (None, None)
        if x and y:
            table = table.with_role(across, x).with_role(up, y)
            return _with_parts(table) if across == "lon" else table
    return _by_cells(table, free)


def _looks_like_degrees(table: Table, column: str) -> bool:
    texts = [text_of(cell) for cell in table.sample(column)]
    fitting = sum(bool(re.fullmatch(r"-?(1[0-7]|\d)?\d[.,]\d{3,}", text)) for text in texts)
    return fitting > 0.6 * len(texts)


def _partner(table: Table, free: list[str], names: tuple[str, ...]) -> str | None:
    """The other axis, once the planner has named one."""
    others = [column for column in free if _looks_like_degrees(table, column)]
    return find_heading(free, names) or (others[0] if len(others) == 1 else None)


def _first_of_each(
    table: Table, free: list[str], across: tuple[str, ...], up: tuple[str, ...]
) -> tuple[str, str] | None:
    """Of lat_deg, lat_min and lat_sec in any language, the degrees come first."""
    xs, ys = ([c for c in free if _mentions(c, names) and table.is_numeric(c)] for names in (across, up))
    are_split = xs and ys and all(_are_whole(table, column) for column in (xs[0], ys[0]))
    return (xs[0], ys[0]) if are_split and across is LONGITUDE and xs[0] != ys[0] else None


def _mentions(heading: str, names: tuple[str, ...]) -> bool:
    """Also glued to a short ending, as in LATDEG or latm."""
    return any(
        word.startswith(name) and len(word) <= len(name) + 3
        for word in heading_words(heading)
        for name in names
    )


def _by_cells(table: Table, free: list[str]) -> Table:
    """Under unknown headings, hemispheres tell the axes apart. Bare degrees could be either way round."""
    lon, lat = ([column for column in free if _has_sides(table, column, axis, figures=True)] for axis in AXES)
    if len(lon) == len(lat) == 1:
        return table.with_role("lon", *lon).with_role("lat", *lat)
    if len(bare := [column for column in free if _looks_like_degrees(table, column)]) == 2:
        raise Ambiguous(
            f"Columns {listed(map(quoted, bare))} of {table.name} look like degrees. Which is the latitude?",
            f"{table.description.prefix}column",
            [f"{column}=lat" for column in bare],
        )
    return table


def _has_sides(table: Table, column: str, axis: str, *, figures: bool) -> bool:
    """Whether the cells are this axis's hemispheres: alone, or with `figures` after an angle."""
    texts = [text for text in table.texts(column)[:50] if text]
    sides = [(angle_and_side(text) or (0, None))[1] if figures else hemisphere(text) for text in texts]
    return sum(side in _SIDES[axis] for side in sides) > 0.8 * len(texts)


def _are_whole(table: Table, column: str) -> bool:
    texts = [text_of(cell) for cell in table.sample(column)]
    return sum(bool(re.fullmatch(r"\D?\d{1,3}([.,]0*)? ?\D{0,2}", text)) for text in texts) > 0.8 * len(texts)


def _with_parts(table: Table) -> Table:
    """Whole degrees are followed by minutes, and whole minutes by seconds, for both axes alike."""
    headings = list(table.columns)
    last = {axis: table.description.columns(axis)[0] for axis in AXES}

    def after(axis: str) -> list[str]:
        free = [c for c in headings if c not in table.description.roles]
        own = [c for c in free if _mentions(c, _WORDS[axis])]
        beside = [
            c for c in headings[headings.index(last[axis]) + 1 :][:1] if c in free and not is_usual_heading(c)
        ]
        return [*own, *beside]

    for part in ("minutes", "seconds"):
        found = {
            axis: table.description.column(f"{axis}-{part}")
            or next(
                (c for c in after(axis) if _are_whole(table, last[axis]) and _are_sixtieths(table, c)), None
            )
            for axis in AXES
        }
        if not all(found.values()):
            break
        for axis, column in found.items():
            table, last[axis] = table.with_role(f"{axis}-{part}", column), column or ""
    for axis in AXES:
        first = headings.index(table.description.columns(axis)[0])
        named = [
            c
            for c in headings
            if "".join(heading_words(c)) in ("ns", "ew", "we", "eo") or "hemis" in c.lower()
        ]
        near = [*after(axis), *headings[max(0, first - 1) : first], *named]
        # Elsewhere in the row, N and S may be where an antenna faces, or a yes and a no.
        side = next(
            (
                c
                for c in near
                if c not in table.description.roles and _has_sides(table, c, axis, figures=False)
            ),
            None,
        )
        is_named = side and (side in named or _mentions(side, _WORDS[axis]))
        partner = any(_has_sides(table, c, AXES[axis == "lon"], figures=False) for c in headings if c != side)
        if not table.description.column(f"{axis}-hemisphere") and (is_named or partner):
            table = table.with_role(f"{axis}-hemisphere", side)
    return table


def _are_sixtieths(table: Table, column: str) -> bool:
    values = [_sixtieths(cell) for cell in table.sample(column)]
    return bool(values) and all(value is not None and 0 <= value <= 60 for value in values)


def _sixtieths(cell: Cell) -> float | None:
    """Minutes or seconds, perhaps with their sign and the hemisphere."""
    found = angle_and_side(text_of(cell))
    return found[0] if found else number(cell, ".")


def _with_pair_split(table: Table) -> Table:
    """A column such as "41.01, 29.03", copied from a web map, becomes two."""
    given = [(column, role) for role in ("lat-lon", "lon-lat") for column in table.description.columns(role)]
    if not given and find_axes(table.columns, LONGITUDE, LATITUDE):
        return table
    named = [
        (column, role)
        for names, role in ((LON_LAT, "lon-lat"), (LAT_LON, "lat-lon"))
        for column in table.columns
        if find_heading([column], names)
    ]
    # Under any heading, a first half that says north or south is the latitude.
    sided = [
        (c, "lat-lon") for c in table.columns if re.search(r"\d\W{0,3}[NS]\b.*\d", str(table.sample(c)[:1]))
    ]
    for column, role in given or named + sided:
        texts = table.texts(column)
        pairs = [_PAIR.fullmatch(text) if len(text) < 80 else None for text in texts]
        if 2 * sum(bool(pair and None not in (angle(pair[1]), angle(pair[2]))) for pair in pairs) > len(
            pairs
        ):
            order = role.split("-")
            split: dict[str, list[Cell]] = {
                f"{column} ({axis})": [
                    pair[part] if pair else text for pair, text in zip(pairs, texts, strict=True)
                ]
                for part, axis in enumerate(order, start=1)
            }
            table.notes.assumed.append(f"Column {quoted(column)} is read as {' and '.join(order)}.")
            table = table.with_role(role, column).without(column)
            table = replace(table, columns=table.columns | split)
            for axis, heading in zip(order, split, strict=True):
                table = table.with_role(axis, heading)
            break
    return table


def read_degrees(table: Table, column: str, axis: str) -> list[float]:
    """The longitudes or latitudes, with NaN for blanks. Plain numbers may also be metres."""
    minutes, seconds, sides = (table.description.column(f"{axis}-{part}") for part in AXIS_PARTS)
    texts = table.texts(column)
    words = heading_words(column)
    # "Longitude (W)" holds for every row.
    headed = next(
        (
            s
            for word in words
            if (s := hemisphere(word)) in ("W", "S")
            and s in _SIDES[axis]
            and word not in "gbz"
            and not seconds
            and not minutes
        ),
        None,
    )
    o_is_east = not _O_IS_EAST.isdisjoint(words) or any(text.upper().endswith("W") for text in texts)
    values = []
    for row, cell in enumerate(table.columns[column]):
        # No angle has thousands, so whichever mark it has is the decimal one.
        plain = number(cell, "," if "," in texts[row] else ".")
        found = (plain, None) if plain is not None else angle_and_side(texts[row])
        if found is None:
            raise table.not_a_number(column, row)
        value, side = found
        for part, per_degree in ((minutes, 60), (seconds, 3600)):
            if part and (text := text_of(table.columns[part][row])):
                if (amount := _sixtieths(text)) is None:
                    raise table.not_a_number(part, row)
                value = math.copysign(
                    abs(value) + abs(amount) / per_degree, -1 if texts[row][:1] in "-−" else 1
                )
                side = side or (angle_and_side(text) or (0, None))[1]
        side = side or (hemisphere(table.texts(sides)[row]) if sides else None) or headed
        values.append(signed(value, side, o_is_east))
    if parts := [part for part in (minutes, seconds, sides) if part]:
        table.notes.assumed.append(
            f"Column {quoted(column)} is read together with {listed(map(quoted, parts))}."
        )
    return values
