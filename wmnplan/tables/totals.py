"""Check what was read against the table's own total row."""

from collections.abc import Iterable, Sequence

from wmnplan.common.errors import Ambiguous
from wmnplan.tables.column_sums import sum_label
from wmnplan.tables.counts import figures_of
from wmnplan.tables.notes import Notes, as_choice, quoted
from wmnplan.tables.population import population_choices
from wmnplan.tables.table import Table, is_total

# Offices round each row by itself.
_TOLERANCE = 0.005
_MOST_ROWS = 2000


def stated_totals(table: Table, rows: Sequence[int]) -> dict[int, float]:
    """Those of these rows that say "Total", with their counts before scaling."""
    figure = figures_of(table, table.description.columns("population"))
    ends = rows if len(rows) <= _MOST_ROWS else [*rows[:20], *rows[-20:]]
    return {row: figure(row) for row in ends if is_total(table.row_texts(row)) and figure(row) > 0}


def agrees(people: float, totals: Iterable[float]) -> bool:
    """With the grand total, or with the sum of the totals of sections."""
    stated = list(totals)
    return bool(stated) and any(
        abs(people - total) <= _TOLERANCE * total for total in (max(stated), sum(stated))
    )


def check_total(
    table: Table, people: float, totals: Sequence[float], notes: Notes, *, is_chosen: bool
) -> None:
    """More people than the total means that something counts twice. `is_chosen`: the planner has looked."""
    totals = [total * (table.description.scale or 1) for total in totals]
    if not totals:
        return
    if agrees(people, totals):
        notes.read.append(f"The people add up to the total that {table.name} states.")
        return
    problem = f"The areas have {people:,.0f} people, but {table.name} states a total of {max(totals):,.0f}."
    if people > sum(totals) and not is_chosen:
        used = sum_label(table, table.description.columns("population"))
        raise Ambiguous(
            f"{problem} Some rows may count people twice: keep only a part of them, or confirm column "
            f"{quoted(used)}.",
            "population",
            list(dict.fromkeys(map(as_choice, [used, *population_choices(table)]))),
        )
    notes.assumed.append(
        problem + (" The total is taken to cover more land." if people < max(totals) else "")
    )
