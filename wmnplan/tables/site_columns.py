"""Find a site list's demands and mast heights. A heading suggests a column; its unit and values decide."""

import re
from dataclasses import replace
from enum import IntEnum
from statistics import median

from wmnplan.common.errors import Ambiguous
from wmnplan.common.wording import figure
from wmnplan.tables.description import IGNORE
from wmnplan.tables.folding import Cell, fold, heading_words, squeezed, vocabulary
from wmnplan.tables.headings import DEMAND, HEIGHT, find_heading, is_qualifier
from wmnplan.tables.notes import Notes, quoted
from wmnplan.tables.numbers import number
from wmnplan.tables.table import Table
from wmnplan.tables.units import MEGABITS, METRES, cell_unit

# Frequencies, amounts of data, power, weight, shares, and anything by the hour, day or month.
_NO_RATE = re.compile(
    r"(?<![^\W\d])([kmg]?hz|[kmg]?wh?|k?va|[gt]i?b|[gt]o|[kmgt]?bytes?|kgs?|kn|lbs?|dbm?|erl|erlangs?|users?"
    r"|hour|day|daily|week|month|monthly|mo|year|monat|mes|mois|ay|aylik|[мг]гц|гб)(?![^\W\d])|%"
)
_CHANNEL_WIDTHS = frozenset((5, 10, 20, 30, 40, 60, 80, 160, 320))
_MAST = re.compile(
    r"mast|tower|anten|pole|agl|direk|kule|torre|pylone?|poste|turm|maszt|мачт|опор|антен|塔|안테나"
)
_TALL = re.compile(
    r"height|hohe|hoehe|hoogte|hauteur|altura|altezza|yuksek|wysok|высот|高|높이|\b(hg?t|boyu)\b"
)
_ABOVE_GROUND = re.compile(
    r"\b(above|over|from|uber|ueber|u|sobre|dessus) ?(the|el|du)? ?(ground|grund|boden|suelo|sol)|agl|yerden"
)
_ABOVE_SEA = re.compile(
    r"\b(a ?m? ?s ?l|msl|sea|nh?n|u m|msnm|s ?l ?m|ngf|nap|aod|sol|land|surface)\b"
    r"|ground|terrain|terreno|suelo|gelande"
    r"|boden|maaiveld|zemin|rakim|deniz|elev|altitud|cota|海拔|標高|地盤|моря"
)
_ROOF = vocabulary("roof rooftop building bina gebäude edificio")
# Few masts are taller, while the ground of many towns is.
_TALLEST_USUAL_M = 150


class _Rank(IntEnum):
    """How near a heading comes to the antenna's height above the ground."""

    ROOF = 1
    PLAIN = 2
    MAST = 3
    ANTENNA = 4


def with_demand(table: Table, notes: Notes) -> Table:
    """A column is the demand only if its unit is a bit rate, or if it has none."""
    if table.description.column("demand"):
        return table
    columns = {column: _unit_cells(table, column) for column in _demand_headings(table)}
    units = {column: _stated_unit(column, cells) for column, cells in columns.items()}
    rates = {
        c: rate for c, unit in units.items() if (rate := MEGABITS.named_in(unit) or MEGABITS.named_in(c))
    }
    for column in rates or units:
        unit = units[column]
        if column in rates or (not unit and not _are_channel_widths(table, column)):
            table = replace(table, columns=table.columns | {column: columns[column]})
            return _with_unit(table, "demand", column, rates.get(column, "Mbit/s"))
        if _NO_RATE.search(fold(unit)):
            notes.left_out.append(
                f"Column {quoted(column)} is no demand, since {quoted(unit)} is not a bit rate."
            )
            continue
        doubt = f"is in {quoted(unit)}" if unit else "holds the widths that channels have in MHz"
        raise Ambiguous(
            f"Column {quoted(column)} of {table.name} {doubt}. Is it each site's demand?",
            "sites_column",
            [f"{column}={IGNORE}", *(f"{column}=demand:{name}" for name in MEGABITS.choices)],
        )
    return table


def _demand_headings(table: Table) -> list[str]:
    free, named = table.columns_without_role(), []
    while found := find_heading(free, DEMAND):
        named.append(found)
        free.remove(found)
    # "Busy-hour traffic in Mbit/s" has too many words for the usual headings, but says what it is.
    words = set(DEMAND) - {"mbps"}
    return named + [c for c in free if MEGABITS.named_in(c) and not words.isdisjoint(heading_words(c))]


def _unit_cells(table: Table, column: str) -> list[Cell]:
    """The column's cells, each followed by its unit if the next column holds those."""
    headings = list(table.columns)
    for other in headings[headings.index(column) + 1 :][:1]:
        if re.search("unit|unidad|einheit|birim", fold(other)) and not table.is_numeric(other):
            return [
                text and f"{text} {unit}"
                for text, unit in zip(table.texts(column), table.texts(other), strict=True)
            ]
    return table.columns[column]


def _with_unit(table: Table, role: str, column: str, unit: str) -> Table:
    return table.with_role(role, column).described(units={**table.description.units, column: unit})


def _stated_unit(heading: str, cells: list[Cell]) -> str:
    """What the heading's brackets, one of its words, or the cells say."""
    bracketed = re.search(r"(?<=.)[(\[](.*?)[)\]]?$", heading)
    if bracketed and not all(map(is_qualifier, heading_words(bracketed[1]) or ["%"])):
        return bracketed[1]
    if amount := re.search(r"(?i)(?<![a-z])([mg]b|%|mbits?/\w{2,})(?![a-z/])", heading):
        return amount[0]
    return next((words for cell in cells if (words := cell_unit(cell)[1])), "")


def _values(table: Table, column: str) -> list[float]:
    return [
        value for cell in table.sample(column) if (value := number(cell_unit(cell)[0], ".")) and value > 0
    ]


def _are_channel_widths(table: Table, column: str) -> bool:
    return "bandwidth" in heading_words(column) and _CHANNEL_WIDTHS.issuperset(_values(table, column))


def with_height(table: Table, notes: Notes) -> Table:
    """Of the columns of heights, the one that is a mast's by its heading and by its values."""
    if table.description.column("height"):
        return table
    free = table.columns_without_role()
    ranks = {column: rank for column in free if (rank := _rank(table, column))}
    tall = [column for column in ranks if _usual_m(table, column) > _TALLEST_USUAL_M]
    ground = [
        column for column in free if _is_ground(column) or (column in tall and ranks[column] < _Rank.MAST)
    ]
    best = [column for column in ranks if column not in tall]
    best = [column for column in best if ranks[column] == max(map(ranks.__getitem__, best))]
    if len(best) == 2 and ranks[best[0]] == _Rank.PLAIN:
        low, high = sorted(best, key=lambda column: _usual_m(table, column))
        if _usual_m(table, high) > max(50, 3 * _usual_m(table, low)):
            best, ground = [low], [*ground, high]
    tall_masts = [column for column in tall if column not in ground]
    if tall_masts and not any(ranks[column] >= _Rank.MAST for column in best):
        problem = f"gives masts of about {figure(_usual_m(table, tall_masts[0]))} m"
        raise _height_question(table, tall_masts[0], problem, [*best, *tall_masts])
    if len({tuple(table.texts(column)) for column in best}) > 1:
        raise _height_question(table, best[0], "is one of several heights", best)
    if ground and not best:
        # Beside the ground's height, a short length under any heading may be the mast.
        lengths = [c for c in free if c not in ground and 2 <= _usual_m(table, c) <= _TALLEST_USUAL_M]
        best = [c for c in lengths if _MAST.fullmatch(squeezed(c)) and not table.is_serial(c)][:1]
        if not best and (others := [column for column in lengths if METRES.named_in(column)]):
            raise _height_question(table, others[0], "holds lengths that a mast could have", others)
    for column in ground:
        instead = f"; the masts' are in {quoted(best[0])}" if best else ", and is not used"
        notes.assumed.append(f"Column {quoted(column)} holds heights above the sea{instead}.")
    return _with_unit(table, "height", best[0], _length_unit(table, best[0])) if best else table


def _height_question(table: Table, column: str, problem: str, options: list[str]) -> Ambiguous:
    return Ambiguous(
        f"Column {quoted(column)} of {table.name} {problem}. Which is the antenna's height above the ground?",
        "sites_column",
        [*(f"{each}=height" for each in options[:3]), f"{column}={IGNORE}", f"{column}=height:ft"],
    )


def _usual_m(table: Table, column: str) -> float:
    return median(_values(table, column) or [0]) * METRES.factors[_length_unit(table, column)]


def _length_unit(table: Table, column: str) -> str:
    return METRES.named_in(column) or METRES.named_in(cell_unit((table.sample(column) or [""])[0])[1]) or "m"


def _is_ground(heading: str) -> bool:
    words = " ".join(heading_words(heading))
    return bool(_ABOVE_SEA.search(words)) and not _ABOVE_GROUND.search(words)


def _rank(table: Table, column: str) -> _Rank | None:
    words = heading_words(column)
    text, has_numbers = " ".join(words), bool(_values(table, column))
    is_mast, is_short = bool(_MAST.search(text) or _ABOVE_GROUND.search(text)), len(words) < 4
    says_height = bool(_TALL.search(text))
    # "Mast" alone may head the masts' names.
    is_usual = find_heading([column], HEIGHT) is not None and (says_height or has_numbers)
    is_likely = has_numbers and (says_height or (is_mast and is_short and METRES.named_in(column)))
    if _is_ground(column) or not (is_usual or is_likely):
        return None
    if is_mast:
        return _Rank.ANTENNA if re.search("anten|agl", text) else _Rank.MAST
    return _Rank.ROOF if _ROOF.intersection(words) else _Rank.PLAIN if is_usual or is_short else None
