"""Codes that one file writes whole, and the other in several columns or for finer areas."""

from collections.abc import Iterator, Sequence
from itertools import combinations, permutations, product

from wmnplan.tables.keys import Keys

_MOST_COLUMNS = 7
_MOST_LOST_ZEROS = 3
_MOST_ROWS = 100_000
_SAMPLE_ROWS = 2000
_WIDEST_PART = 12


def _code_columns(side: list[Keys]) -> list[Keys]:
    """A column's first keys are its whole cells."""
    whole: dict[str, Keys] = {}
    for keys in side:
        whole.setdefault(keys.column, keys)
    return [keys for keys in whole.values() if keys.are_codes][:_MOST_COLUMNS]


def _joined(parts: Sequence[Keys], widths: Sequence[int]) -> list[str]:
    codes = zip(*(keys.values for keys in parts), strict=True)
    return ["".join(map(str.zfill, code, widths)) if all(code) else "" for code in codes]


def joined_codes(side: list[Keys], other: list[Keys]) -> Iterator[Keys]:
    """A district's code and a number within it, wherever their columns stand and whatever zeros they lost."""
    columns = _code_columns(side)
    known = {code for keys in other if keys.are_codes and not keys.count_rows for code in keys.rows}
    starts = {code[:length] for code in known for length in range(1, 10)}
    both_are_split = len(_code_columns(other)) > 1
    for parts in (*permutations(columns, 2), *combinations(columns, 3)):
        outer = parts[0]
        if 2 * len(outer.rows) > len(outer.values):
            continue  # The first part is the code of a larger area, so it repeats.
        if both_are_split and len(parts) == 2 and len(outer.rows) > 1 and len(outer.values) <= _MOST_ROWS:
            yield Keys(parts[1].column, _joined(parts, (0, _WIDEST_PART)))  # Any width does for both files.
        # The table may cover a whole country, so the widths are tried where the first part fits.
        sample = [row for code in outer.rows.keys() & starts for row in outer.rows[code]]
        sample = sorted(sample)[:: len(sample) // _SAMPLE_ROWS + 1]
        some = [Keys(keys.column, [keys.values[row] for row in sample]) for keys in parts]
        least = [max(map(len, keys.rows)) for keys in parts[1:]] if sample else []
        for widths in product([0], *(range(width, width + _MOST_LOST_ZEROS + 1) for width in least)):
            if not known.isdisjoint(_joined(some, widths)):
                yield Keys(parts[-1].column, _joined(parts, widths))


def code_starts(left: list[Keys], right: list[Keys]) -> Iterator[Keys]:
    """A block's code starts with that of its tract."""
    for ours in _code_columns(left):
        length = max(map(len, ours.rows))
        for theirs in _code_columns(right) if length > 2 and not ours.count_rows else ():
            if (cut := max(map(len, theirs.rows)) - length) > 0:
                yield Keys(theirs.column, [code[:-cut] if code.isdigit() else "" for code in theirs.values])
