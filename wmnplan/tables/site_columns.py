"""Find a site list's demands and mast heights. A heading suggests a column; its unit and values decide."""

import re
from statistics import median

from wmnplan.common.errors import Ambiguous
from wmnplan.common.wording import figure
from wmnplan.tables.description import IGNORE
from wmnplan.tables.folding import fold, heading_words, vocabulary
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
    r"mast|tower|anten|pole|agl|direk|kule|torre|pylon|poste|turm|maszt|мачт|опор|антен|塔|안테나"
)
_TALL = re.compile(
    r"height|hohe|hoehe|hoogte|hauteur|altura|altezza|yuksek|wysok|высот|高|높이|\b(hg?t|boyu)\b"
)
_ABOVE_GROUND = re.compile(
    r"\b(above|over|from|uber|ueber|u|sobre|dessus) ?(the|el|du)? ?(ground|grund|boden|suelo|sol)|agl|yerden"
)
_ABOVE_SEA = re.compile(
    r"\b(a ?m? ?s ?l|msl|sea|nh?n|u m|msnm|s ?l ?m|ngf|nap|aod|sol)\b|ground|terrain|terreno|suelo|gelande"
    r"|boden|maaiveld|zemin|rakim|deniz|elev|altitud|cota|海拔|標高|地盤|моря"
)
_ROOF = vocabulary("roof rooftop building bina gebäude edificio")
# Few masts are taller, while the ground of many towns is.
_TALLEST_USUAL_M = 150


def with_demand(table: Table, notes: Notes) -> Table:
    """A column is the demand only if its unit is a bit rate, or if it has none."""
    if table.description.column("demand"):
        return table
    free = [column for column in table.columns if column not in table.description.roles]
    named = []
    while found := find_heading([column for column in free if column not in named], DEMAND):
        named.append(found)
    # "Peak busy-hour traffic, Mbit/s" has too many words for the usual headings, but says what it is.
    named += [
        c
        for c in free
        if c not in named and MEGABITS.named_in(c) and set(heading_words(c)) & (set(DEMAND) - {"mbps"})
    ]
    units = {column: _stated_unit(table, column) for column in named}
    rates = [column for column in named if MEGABITS.named_in(units[column]) or MEGABITS.named_in(column)]
    for column in rates or named:
        unit = units[column]
        if column in rates or (not unit and not _are_channel_widths(table, column)):
            return _with_unit(
                table, "demand", column, MEGABITS.named_in(unit) or MEGABITS.named_in(column) or "Mbit/s"
            )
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


def _with_unit(table: Table, role: str, column: str, unit: str) -> Table:
    return table.with_role(role, column).described(units={**table.description.units, column: unit})


def _stated_unit(table: Table, column: str) -> str:
    """What the heading's brackets, its last word, the cells or a column of units say."""
    bracketed = re.search(r"(?<=.)[(\[](.*?)[)\]]?$", column)
    if bracketed and not all(map(is_qualifier, heading_words(bracketed[1]) or ["%"])):
        return bracketed[1]
    if amount := re.search(r"(?i)(?<![a-z])(mb|%|mbits?/\w{2,})(?![a-z/])", column):
        return amount[0]
    if cells := [words for cell in table.sample(column) if (words := cell_unit(cell)[1])]:
        return cells[0]
    headings = list(table.columns)
    beside = headings[headings.index(column) + 1 :][:1]
    texts = {
        text
        for other in beside
        if re.search("unit|einheit|birim", fold(other))
        for text in table.texts(other)
    }
    return (
        texts.pop()
        if len(texts) == 1
        else ", ".join(sorted(texts))
        if any(map(_NO_RATE.search, map(fold, texts)))
        else ""
    )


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
    free = [column for column in table.columns if column not in table.description.roles]
    ranks = {column: rank for column in free if (rank := _height_rank(table, column))}
    metres = {
        column: median(_values(table, column) or [0]) * METRES.factors[_length_unit(table, column)]
        for column in ranks
    }
    usual = [column for column in ranks if metres[column] <= _TALLEST_USUAL_M]
    best = [column for column in usual if ranks[column] == max(map(ranks.__getitem__, usual))]
    tall = [column for column in ranks if column not in usual]
    doubtful = [
        column for column in tall if ranks[column] > 2 and not any(ranks[other] > 2 for other in best)
    ]
    if doubtful or len({tuple(table.texts(column)) for column in best}) > 1:
        column = (doubtful or best)[0]
        problem = (
            f"gives masts of about {figure(metres[column])} m" if doubtful else "is one of several heights"
        )
        raise Ambiguous(
            f"Column {quoted(column)} of {table.name} {problem}. "
            "Which is the antenna's height above the ground?",
            "sites_column",
            [
                *(f"{each}=height" for each in [*best, *doubtful][:3]),
                f"{column}={IGNORE}",
                f"{column}=height:ft",
            ],
        )
    for column in tall:
        notes.left_out.append(
            f"Column {quoted(column)}, with about {figure(metres[column])} m, "
            "is taken as a height above the sea."
        )
    if not best:
        return table
    for column in (column for column in free if column not in ranks and _is_ground(column)):
        notes.assumed.append(
            f"The masts' heights are in {quoted(best[0])}; {quoted(column)} is the ground's."
        )
    return _with_unit(table, "height", best[0], _length_unit(table, best[0]))


def _length_unit(table: Table, column: str) -> str:
    return METRES.named_in(column) or METRES.named_in(cell_unit((table.sample(column) or [""])[0])[1]) or "m"


def _is_ground(heading: str) -> bool:
    words = " ".join(heading_words(heading))
    return bool(_ABOVE_SEA.search(words)) and not _ABOVE_GROUND.search(words)


def _height_rank(table: Table, column: str) -> int:
    """4 for an antenna's height, 3 for a mast's, 2 for a plain height, 1 for a roof's, and else 0."""
    words = heading_words(column)
    text = " ".join(words)
    is_usual = find_heading([column], HEIGHT) is not None
    is_mast = bool(_MAST.search(text) or _ABOVE_GROUND.search(text))
    is_height = _TALL.search(text) or (is_mast and METRES.named_in(column) and len(words) < 4)
    if _is_ground(column) or not (is_usual or (is_height and _values(table, column))):
        return 0
    if is_mast:
        # "Mast" alone may head the masts' names.
        return (
            0
            if not _TALL.search(text) and not _values(table, column)
            else 3 + ("anten" in text or "agl" in text)
        )
    return 1 if _ROOF.intersection(words) else 2 if is_usual or len(words) < 4 else 0
