"""Find the columns that hold a position, and read them. A position may be spread over eight columns."""

import math
import re
from dataclasses import replace

from wmnplan.common.errors import Ambiguous
from wmnplan.common.wording import listed
from wmnplan.tables.angles import angle, angle_and_side, hemisphere, signed
from wmnplan.tables.description import AXES, AXIS_PARTS
from wmnplan.tables.folding import Cell, fold, heading_words, squeezed, text_of, vocabulary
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
_SYSTEMS = (("lon", "lat", LONGITUDE, LATITUDE), ("x", "y", X, Y), ("x", "y", EAST, NORTH))
_SIDES = {"lon": {"E", "W", "O"}, "lat": {"N", "S"}}
_SIDE_HEADING = re.compile("^(ns|ew|we|eo)$|hemis")
_WORDS = {"lon": LONGITUDE, "lat": LATITUDE}
_HEADED_SIDES = {
    "lon": dict.fromkeys(("w", "west", "oeste", "ouest"), "W"),
    "lat": dict.fromkeys(("s", "south", "sur", "sul", "sud"), "S"),
}
# Where a heading is in one of these languages, O stands for Ost or oost.
_O_IS_EAST = vocabulary("länge längengrad laenge lengte lengtegraad ost")


def with_position_roles(table: Table) -> Table:
    """The table with roles for the columns of its position, if it has any. A pair in one cell is split."""
    if not any(map(table.description.column, (*AXES, "x", "y"))):
        table = _with_pair_split(table)
    free, given = table.columns_without_role(), table.description.column
    for across, up, xs, ys in _SYSTEMS:
        if given(across) or given(up):
            x, y = given(across) or _partner(table, free, xs), given(up) or _partner(table, free, ys)
        elif any(map(given, (*AXES, "x", "y"))):
            continue
        else:
            x, y = (_first_of_several(table, free, names) if across == "lon" else None for names in (xs, ys))
            x, y = (x, y) if x and y else find_axes(free, xs, ys) or (None, None)
        if x and y:
            # Whole numbers with minutes beside them are degrees, under x and y too.
            degrees = (
                _with_minutes(table.with_role("lon", x).with_role("lat", y))
                if not given("x") and not given("y")
                else table
            )
            if across == "lon" or degrees.description.column("lon-minutes"):
                return _with_hemispheres(degrees)
            return table.with_role(across, x).with_role(up, y)
    return _by_cells(table, free)


def _looks_like_degrees(table: Table, column: str) -> bool:
    texts = [text_of(cell) for cell in table.sample(column)]
    fitting = [text for text in texts if re.fullmatch(r"-?(1[0-7]|\d)?\d[.,]\d{4,}", text)]
    return len(fitting) > 0.6 * len(texts) and len({re.split("[.,]", text)[0] for text in fitting}) <= 5


def _partner(table: Table, free: list[str], names: tuple[str, ...]) -> str | None:
    """The other axis, once the planner has named one."""
    others = [column for column in free if _looks_like_degrees(table, column)]
    return find_heading(free, names) or (others[0] if len(others) == 1 else None)


def _first_of_several(table: Table, free: list[str], names: tuple[str, ...]) -> str | None:
    """Of lat_d, lat_m and lat_s in any language, the degrees come first. Decimal degrees beside them win."""
    own = [column for column in _naming(free, names) if table.is_numeric(column)]
    if len(own) < 2 or not _are_whole(table, own[0]):
        return None

    def whole_degrees(column: str) -> list[str]:
        return [re.split("[.,]", text.lstrip("-"))[0].lstrip("0") for text in table.texts(column)[:50]]

    decimal = (c for c in own[1:] if not _are_whole(table, c) and whole_degrees(c) == whole_degrees(own[0]))
    return next(decimal, own[0])


def _naming(columns: list[str], names: tuple[str, ...]) -> list[str]:
    """The columns that name an axis: in the file's order, but for those that say minutes or seconds."""
    own = [column for column in columns if _mentions(column, names)]
    parts = [2 if re.search("se[ckg]", fold(c)) else 1 if "min" in fold(c) else 0 for c in own]
    return (
        [column for _, column in sorted(zip(parts, own, strict=True), key=lambda both: both[0])]
        if {1, 2} <= {*parts}
        else own
    )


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
    sides = [(angle_and_side(text) or (0, None))[1] if figures else _side(text, axis) for text in texts]
    return sum(side in _SIDES[axis] for side in sides) > 0.8 * len(texts)


def _side(text: str, axis: str) -> str | None:
    """The hemisphere in a cell of its own, which may name both, as SW does, or be a sign."""
    if text in ("+", "-"):
        return ("NS" if axis == "lat" else "EW")[text == "-"]
    if re.fullmatch("[NS][ /]?[EW]", text):
        return text[0] if axis == "lat" else text[-1]
    return hemisphere(text)


def _are_whole(table: Table, column: str) -> bool:
    texts = [text_of(cell) for cell in table.sample(column)]
    return sum(bool(re.fullmatch(r"\D?\d{1,3}([.,]0*)? ?\D{0,2}", text)) for text in texts) > 0.8 * len(texts)


def _following(table: Table, axis: str) -> list[str]:
    """The columns that may continue an axis: those that name it, and the one after its last column so far."""
    headings, free = list(table.columns), table.columns_without_role()
    last = max(
        headings.index(c)
        for c, role in table.description.roles.items()
        if role.startswith(axis) and c in headings
    )
    beside = [
        column for column in headings[last + 1 : last + 2] if column in free and not is_usual_heading(column)
    ]
    return [*_naming(free, _WORDS[axis]), *beside]


def _with_minutes(table: Table) -> Table:
    """Whole degrees are followed by minutes, and whole minutes by seconds, for both axes alike."""
    for before, part in (("", "-minutes"), ("-minutes", "-seconds")):
        found = {}
        for axis in AXES:
            is_whole = _are_whole(table, table.description.columns(axis + before)[0])
            fitting = (
                column for column in _following(table, axis) if is_whole and _are_sixtieths(table, column)
            )
            found[axis] = table.description.column(axis + part) or next(fitting, None)
        if not all(found.values()):
            break
        for axis, column in found.items():
            table = table.with_role(axis + part, column)
    return table


def _with_hemispheres(table: Table) -> Table:
    """N and S may be where an antenna faces, so they need E and W beside them, or a telling heading."""
    free = table.columns_without_role()
    sides = {axis: [c for c in free if _has_sides(table, c, axis, figures=False)] for axis in AXES}
    for axis, columns in sides.items():
        named = [c for c in columns if _mentions(c, _WORDS[axis]) or _SIDE_HEADING.search(squeezed(c))]
        beside = [column for column in columns if column in _following(table, axis)]
        if not table.description.column(f"{axis}-hemisphere"):
            # NE and SW in one column may be where an antenna faces too.
            found = named or (
                (beside or columns) if all(sides.values()) and sides["lon"] != sides["lat"] else []
            )
            table = table.with_role(f"{axis}-hemisphere", *found[:1])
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
        fitting = sum(bool(pair and None not in (angle(pair[1]), angle(pair[2]))) for pair in pairs)
        if 2 * fitting > len(pairs):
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
    both = table.description.column(f"{AXES[axis == 'lon']}-hemisphere")
    sides = sides or (
        both
        if both and len(table.texts(both)[0]) > 1 and _has_sides(table, both, axis, figures=False)
        else None
    )
    texts = table.texts(column)
    words = heading_words(column)
    # "Longitude (W)" holds for every row.
    headed = next((side for word in words if not minutes and (side := _HEADED_SIDES[axis].get(word))), None)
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
        side = side or (_side(table.texts(sides)[row], axis) if sides else None) or headed
        values.append(signed(value, side, o_is_east))
    if parts := [part for part in (minutes, seconds, sides) if part]:
        table.notes.assumed.append(
            f"Column {quoted(column)} is read together with {listed(map(quoted, parts))}."
        )
    return values
