"""A column that repeats the population of a larger area, such as the district, in each of its rows."""

from collections import defaultdict
from collections.abc import Sequence

from wmnplan.tables.counts import figures_of
from wmnplan.tables.folding import heading_words
from wmnplan.tables.population_headings import Likeness, population_likeness
from wmnplan.tables.table import Table

_SAMPLE_GROUPS = 20
_LEAST_PARENT = 100


def _by_count(table: Table, columns: Sequence[str]) -> tuple[list[list[int]], list[list[int]]]:
    """The groups of rows that share a count, and the rows with one of their own; the largest first."""
    if len(set(table.columns[columns[0]])) == len(table):
        return [], []
    groups: dict[object, list[int]] = defaultdict(list)
    for row, cells in enumerate(zip(*(table.columns[column] for column in columns), strict=True)):
        groups[cells].append(row)
    figure = figures_of(table, columns)
    counted = sorted(
        (rows for rows in groups.values() if figure(rows[0]) > 0), key=lambda rows: -figure(rows[0])
    )
    return [rows for rows in counted if len(rows) > 1], [rows for rows in counted if len(rows) == 1]


def _repeated(table: Table, columns: Sequence[str]) -> list[list[int]]:
    """Some groups of rows that share a count; none unless most rows do."""
    shared, single = _by_count(table, columns)
    return shared[:_SAMPLE_GROUPS] if sum(map(len, shared)) >= len(single) else []


def parts_of_parent(
    table: Table, column: str, options: Sequence[list[str]], least: float = 0.98
) -> list[list[str]]:
    """The options that add up to at least this share of the column, over the rows that repeat it."""
    shared, single = (groups[:_SAMPLE_GROUPS] for groups in _by_count(table, [column]))
    whole = figures_of(table, [column])

    def adds_up(columns: list[str]) -> bool:
        part = figures_of(table, columns)

        def mostly(groups: list[list[int]]) -> bool:
            fitting = sum(least <= sum(map(part, rows)) / whole(rows[0]) <= 1.02 for rows in groups)
            return fitting >= 0.6 * len(groups)

        # The men of an area that stands in two rows add up to its people too, but they repeat with it.
        varies = any(len(set(map(part, rows))) > 1 for rows in shared)
        return varies and mostly(shared) and mostly(single) and not table.is_serial(columns[0])

    return [columns for columns in options if shared and column not in columns and adds_up(columns)]


def repeats_in_runs(table: Table, column: str) -> bool:
    """Whether each large count fills a run of rows, as a district's does in a list sorted by district."""
    groups, figure = _repeated(table, [column]), figures_of(table, [column])
    are_runs = all(rows[-1] - rows[0] == len(rows) - 1 for rows in groups)
    return len(table) > 2 and bool(groups) and are_runs and figure(groups[0][0]) > _LEAST_PARENT


def parent_column(table: Table, columns: Sequence[str]) -> str | None:
    """A column of larger areas, each of which repeats one count in all its rows; else the count's own column,
    if it repeats in long runs.
    """
    groups, figure = _repeated(table, columns), figures_of(table, columns)
    large = [figure(rows[0]) for rows in groups if figure(rows[0]) > _LEAST_PARENT]
    # Small counts are equal by chance, and round ones because they are a planner's estimates.
    are_exact = any(count % 100 for count in large)
    for other in table.columns if large else ():
        if other in columns or population_likeness(other) >= Likeness.RELATED:
            continue
        texts = table.texts(other)
        is_named = not set(heading_words(columns[0])).isdisjoint(heading_words(other))  # "district_pop"
        # Every constant column coincides with a single group.
        if (is_named or (are_exact and len(groups) > 1)) and all(
            len({texts[row] for row in rows}) == 1 and texts.count(texts[rows[0]]) == len(rows)
            for rows in groups
        ):
            return other
    are_long = sum(map(len, groups)) == len(table) > max(4, 2 * len(groups))
    is_evident = are_exact and min(large) > 1000 and are_long and repeats_in_runs(table, columns[0])
    return columns[0] if is_evident else None
