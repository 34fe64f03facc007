"""Tell rows with the same name apart by the larger area, such as the district, that each lies in."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import product

from wmnplan.tables.folding import squeezed
from wmnplan.tables.join_keys import KeyPair
from wmnplan.tables.keys import Keys

_SAMPLE_AREAS = 1000


@dataclass
class Fitting:
    """For each area, the rows with its key that lie in its district.

    `strays` are areas whose only row lies in another district, and `doubtful` those of them that could
    instead be meant by an unused row of their own district.
    """

    rows: list[list[int]]
    districts: list[KeyPair]
    strays: set[int] = field(default_factory=set)
    doubtful: set[int] = field(default_factory=set)


def fitting_rows(keys: KeyPair, left: list[Keys], right: list[Keys]) -> Fitting:
    """An exact match is dropped only by a column that is shown to tell namesakes apart."""
    areas = range(len(keys.areas.values))
    fitting = Fitting([keys.candidates(area) for area in areas], _district_pairs(keys, left, right))
    for district in fitting.districts:
        near = [in_district(rows, area, district) for area, rows in enumerate(fitting.rows)]
        if not (_separates(district.table, keys.table) or _separates(district.areas, keys.areas)):
            fitting.strays |= {area for area in areas if fitting.rows[area] and not near[area]}
            near = [ours or all_ for ours, all_ in zip(near, fitting.rows, strict=True)]
        fitting.rows = near
    if all(len(rows) < 2 for rows in fitting.rows) and len(keys.table.rows) == len(keys.table.values):
        return fitting
    groups = [g for g in right if 1 < len(g.rows) < len(g.values) and _separates(g, keys.table)]
    namesakes = any(len(rows) > 1 for rows in fitting.rows)
    theirs = [g for g in _groupings(keys.table, right) if _separates(g, keys.table)] if namesakes else []
    for group, own in product(theirs, _groupings(keys.areas, left) if theirs else ()):
        if any(len({group.values[row] for row in rows}) > 1 for rows in fitting.rows):
            fitting.rows = _in_learnt_groups(fitting.rows, own, group)
    for group in groups if not keys.areas.are_codes else ():
        if not group.are_codes and len(group.rows) < len(keys.table.rows):
            _keep_home_groups(fitting, group)
    return fitting


def _separates(group: Keys, keys: Keys) -> bool:
    """Whether rows with one key mostly lie in different groups."""
    repeated = [rows for rows in keys.rows.values() if len(rows) > 1][:_SAMPLE_AREAS]
    apart = sum(len({group.values[row] for row in rows}) > 1 for rows in repeated)
    # In a table with a row for each year, every key repeats and only the namesakes are apart.
    return apart >= 0.6 * len(repeated) > 0 or (
        apart > 0 and len(repeated) > 0.9 * min(len(keys.rows), _SAMPLE_AREAS)
    )


def _district_pairs(keys: KeyPair, left: list[Keys], right: list[Keys]) -> list[KeyPair]:
    """Pairs of columns, such as the district's, on which areas and their candidate rows mostly agree."""
    areas = [area for area in range(len(keys.areas.values)) if keys.candidates(area)][:_SAMPLE_AREAS]
    pairs = []
    for one in left:
        if one.column == keys.areas.column or (len(one.rows) == len(one.values) > 2):
            continue
        options = [
            KeyPair(one, other)
            for other in right
            if other is not keys.table
            and (
                not one.count_rows
                or squeezed(one.column) == squeezed(other.column)
                or _complete(keys, one, other)
            )
            and not one.rows.keys().isdisjoint(other.rows)
        ]
        agreeing = [
            sum(
                any(option.table.values[row] == one.values[area] for row in keys.candidates(area))
                for area in areas
            )
            for option in options
        ]
        if options and max(agreeing) >= 0.6 * len(areas):
            pairs.append(options[agreeing.index(max(agreeing))])
    return pairs


def _complete(keys: KeyPair, one: Keys, other: Keys) -> bool:
    """Whether both files have namesakes, and these columns make every row of each unique."""
    sides = ((keys.areas, one), (keys.table, other))
    return all(
        len(key.rows) < len({*zip(key.values, group.values, strict=True)}) == len(key.values)
        for key, group in sides
    )


def in_district(rows: list[int], area: int, district: KeyPair) -> list[int]:
    # A district that the table spells differently rules nothing out.
    if not district.candidates(area):
        return rows
    return [row for row in rows if district.table.values[row] in (district.areas.values[area], "")]


def _groupings(key: Keys, side: list[Keys]) -> list[Keys]:
    """The ways to group one file's rows: by a column, or by the first figures of their codes."""
    ways = [one for one in side if one is not key]
    for one in [one for one in ways if one.are_codes and len(one.rows) == len(one.values)][:3]:
        if len(set(map(len, one.values))) == 1 and not one.count_rows:
            ways += [Keys(one.column, [code[:-cut] for code in one.values]) for cut in range(2, 7)]
    return [one for one in ways if 1 < len(one.rows) <= len(one.values) / 2]


def _in_learnt_groups(candidates: list[list[int]], own: Keys, group: Keys) -> list[list[int]]:
    """The two files may call a district differently, or only number it. Its areas' names show which it is."""
    votes: dict[str, Counter[str]] = defaultdict(Counter)
    for area, rows in enumerate(candidates):
        votes[own.values[area]].update({group.values[row] for row in rows})
    home = {}
    for value, tally in votes.items():
        (best, count), *others = tally.most_common(2) or [("", 0)]
        found = sum(bool(candidates[area]) for area in own.rows.get(value, ()))
        if count >= 0.8 * found > 0 and not (others and others[0][1] == count):
            home[value] = best
    if len(set(home.values())) < max(2, len(home), len(own.rows) / 2):
        return candidates
    return [
        [row for row in rows if group.values[row] == home.get(own.values[area])] or rows
        for area, rows in enumerate(candidates)
    ]


def _keep_home_groups(fitting: Fitting, group: Keys) -> None:
    """Where the areas do not name their district, it is the group of rows that they mostly fill."""
    candidates = fitting.rows
    claimed = Counter(group.values[row] for row in {row for rows in candidates for row in rows})
    single = [{group.values[row] for row in rows} for rows in candidates]
    sure = Counter(next(iter(values)) for values in single if len(values) == 1)
    home = {value for value in sure if not value or 2 * claimed[value] >= len(group.rows[value])}
    at_home = [[row for row in rows if group.values[row] in home] for rows in candidates]
    if sum(map(bool, at_home)) >= 0.8 * sum(map(bool, candidates)):
        fitting.rows = [near or rows for near, rows in zip(at_home, candidates, strict=True)]
        strays = {area for area, rows in enumerate(candidates) if rows and not at_home[area]}
        if not fitting.districts:
            fitting.strays |= strays
            if any(claimed[value] < len(group.rows[value]) for value in home if value):
                fitting.doubtful |= strays
    elif len(sure) == 1 and sure.total() > 1:  # A few areas of one district.
        fitting.rows = [[row for row in rows if group.values[row] in sure] or rows for rows in candidates]
