"""Find which column of the areas and which of a population table name the same places."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from wmnplan.common.errors import Ambiguous
from wmnplan.tables.folding import heading_words
from wmnplan.tables.headings import CODE_WORDS, PLACE_WORDS
from wmnplan.tables.keys import Keys, keys_of
from wmnplan.tables.spellings import loose_spellings, other_spellings
from wmnplan.tables.split_codes import code_starts, joined_codes
from wmnplan.tables.table import Table

# Statistics offices pack a whole address into one cell: "Province(District/Place)-40139".
_JOINT = re.compile(r"[()/,;>|]| [-:–] |-(?=\d+$)")
_CODE_THEN_NAME = re.compile(r"([A-Z]{0,3}\d[\dA-Z]*)(?:[.:)]? +|[-_])(\W*[^\W\d].*)")
_FRACTION = re.compile(r"-?\d{1,4}[.,]\d*[1-9]0?|\d{1,3}[.,]0")
_SAMPLE_AREAS = 1000


@dataclass(frozen=True)
class KeyPair:
    """`loose` keys leave out the words that only one of the files adds to its names."""

    areas: Keys
    table: Keys
    loose: bool = False

    @cached_property
    def found(self) -> int:
        """How many of the areas' distinct keys the table has."""
        return len(self.areas.rows.keys() & self.table.rows.keys())

    def candidates(self, area: int) -> list[int]:
        return self.table.rows.get(self.areas.values[area], [])


def area_keys(areas: Table, known: dict[str, str]) -> list[Keys]:
    columns = [column for column in areas.columns if _can_be_key(areas, column)]
    return [Keys(column, keys_of(areas.texts(column), known)) for column in columns]


def other_area_keys(areas: Table, left: list[Keys], name: str | None) -> Iterator[Keys]:
    """The areas' names and codes may hold more than the table's do, or be cut into several columns."""
    yield from _with_district(left, name)
    yield from _long_codes(areas, [keys.column for keys in left])
    for keys in left:
        if not keys.are_codes and (keys.column == name or _is_telling(keys)):
            texts = areas.texts(keys.column)
            yield from filter(_is_telling, (*cell_parts(keys.column, texts), *_respelled(keys.column, texts)))


def _respelled(column: str, texts: list[str]) -> Iterator[Keys]:
    return (Keys(column, keys_of(spelling), respelled=True) for spelling in other_spellings(texts))


def _other_table_keys(table: Table, columns: list[str]) -> Iterator[Keys]:
    for column in columns:
        texts = table.texts(column)
        yield from _respelled(column, texts)
        # "Alameda County, California"
        if (heads := [re.split("[,;]", text)[0] for text in texts]) != texts:
            yield from _respelled(column, heads)


def table_keys(table: Table, known: dict[str, str]) -> list[Keys]:
    population = table.description.columns("population")
    columns = [column for column in table.columns if column not in population and _can_be_key(table, column)]
    whole = [Keys(column, keys_of(table.texts(column), known)) for column in columns]
    parts = [part for column in columns for part in cell_parts(column, table.texts(column))]
    # Merged cells, and tables that name the district only on its first row.
    filled = [Keys(keys.column, filled_down(keys.values)) for keys in whole if "" in keys.values]
    groups = [keys for keys in whole if not keys.are_codes and len(keys.rows) < len(table)]
    bare = [
        Keys(keys.column, values)
        for keys in whole
        for group in groups
        if keys is not group and not keys.are_codes and (values := _without(keys, group)) != keys.values
    ]
    return [
        *whole,
        *parts,
        *bare,
        *filled,
        *_sections(table, whole, population[0]),
        *_long_codes(table, columns),
    ]


def _sections(table: Table, whole: list[Keys], population: str) -> Iterator[Keys]:
    """A row with a name but no count is a heading, such as the district of the rows below it."""
    uncounted = [not text for text in table.texts(population)]
    for keys in whole:
        if uncounted[0] and not keys.are_codes:
            headings = [value if bare else "" for value, bare in zip(keys.values, uncounted, strict=True)]
            yield Keys(keys.column, filled_down(headings))


def _long_codes(table: Table, columns: list[str]) -> Iterator[Keys]:
    """State, county and tract in columns of their own make one code: 06, 075, 010100."""
    run: list[list[str]] = []
    for column in columns:
        texts = table.texts(column)
        is_part = len(set(map(len, texts))) == 1 and re.fullmatch(r"\d[\dA-Z]*", texts[0])
        run = [*run[-5:], texts] if is_part else []
        for start in range(len(run) - 1):
            yield Keys(column, keys_of(["".join(parts) for parts in zip(*run[start:], strict=True)]))


def _can_be_key(table: Table, column: str) -> bool:
    """Census tracts are numbered 101.02, but a column of rates has no whole numbers among its fractions."""
    cells = table.sample(column)
    fractions = sum(isinstance(cell, str) and bool(_FRACTION.fullmatch(cell)) for cell in cells)
    return (
        bool(cells)
        and not table.is_prose(column)
        and not any(isinstance(cell, float) and cell % 1 for cell in cells)
        and (
            fractions < 0.7 * len(cells)
            or not CODE_WORDS.union(PLACE_WORDS).isdisjoint(heading_words(column))
        )
    )


def cell_parts(column: str, texts: list[str]) -> Iterator[Keys]:
    """The parts of cells such as "0412 Alder" or "Province(District/Place)"."""
    filled = sum(map(bool, texts))
    coded = [_CODE_THEN_NAME.fullmatch(text) for text in texts]
    if 2 * sum(map(bool, coded)) >= filled:
        for part in (1, 2):
            yield Keys(column, keys_of([found[part] if found else "" for found in coded]))
    if 2 * sum(map(bool, map(_JOINT.search, texts))) < filled:
        return
    split = [[part.strip() for part in _JOINT.split(text) if part.strip()] for text in texts]
    if 2 * sum(len(parts) > 1 for parts in split) >= filled:
        for place in (0, 1, -1, -2, -3, -4):
            yield Keys(
                column,
                keys_of([parts[place] if -len(parts) <= place < len(parts) else "" for parts in split]),
            )


def filled_down(values: list[str]) -> list[str]:
    last = ""
    return [last := value or last for value in values]


def _without(keys: Keys, group: Keys) -> list[str]:
    """'Kadıköy Moda' without its row's district, 'Kadıköy'."""
    return [
        value.removeprefix(start) or value for value, start in zip(keys.values, group.values, strict=True)
    ]


def find_pairs(
    areas: Table,
    table: Table,
    left: list[Keys],
    right: list[Keys],
    name: str | None,
    key: str | None,
    table_key: str | None,
) -> list[KeyPair]:
    """The pairs to join on, in order: codes where they can be trusted, then names, then loose names."""

    def best(left: list[Keys], right: list[Keys]) -> list[KeyPair]:
        return _best_pairs(left, right, name, key, table_key)

    def finds_all(pairs: list[KeyPair]) -> bool:
        return bool(pairs) and pairs[0].found == len(pairs[0].areas.rows)

    # The other readings are slow for a large file, and are not needed where every area is found.
    if not finds_all(pairs := best(left, right)):
        columns = list(dict.fromkeys(keys.column for keys in right))
        left, right = (
            [*left, *other_area_keys(areas, left, name)],
            [*right, *_other_table_keys(table, columns)],
        )
        pairs = best(left, right)
    if not pairs or not _is_enough(pairs[0]):
        ours, theirs = (
            list(joined_codes(left, right)),
            [*joined_codes(right, left), *code_starts(left, right)],
        )
        pairs = best([*left, *ours], [*right, *theirs]) if ours or theirs else pairs
    if finds_all(pairs) or not (column := key or name):
        return pairs
    worded = [pair for pair in pairs if not pair.areas.are_codes]
    columns = [table_key] if table_key else [pair.table.column for pair in worded] or list(table.columns)
    options = [_loose_pair(areas, column, table, other) for other in columns if not table.is_numeric(other)]
    loose = max(options, key=lambda pair: pair.found, default=None)
    return [*pairs, loose] if loose and loose.found and not loose.areas.are_codes else pairs


def _is_enough(keys: KeyPair) -> bool:
    """Names may repeat, as the district tells them apart. Codes that do are only a part of the code."""
    return keys.found > (0.9 if keys.areas.are_codes else 0.5) * len(keys.areas.values)


def _loose_pair(areas: Table, column: str, table: Table, other: str) -> KeyPair:
    ours, theirs = areas.texts(column), table.texts(other)
    return KeyPair(
        Keys(column, loose_spellings(ours, theirs), respelled=True),
        Keys(other, loose_spellings(theirs, ours), respelled=True),
        loose=True,
    )


def _best_pairs(
    left: list[Keys], right: list[Keys], name: str | None, key: str | None, table_key: str | None
) -> list[KeyPair]:
    pairs = [
        KeyPair(one, other)
        for one in left
        for other in right
        if key in (None, one.column)
        and table_key in (None, other.column)
        and one.are_codes == other.are_codes
        # Respelling both sides would make "Salem city" the same as "Salem township".
        and not (one.respelled and other.respelled)
    ]
    pairs = sorted(
        (pair for pair in pairs if pair.found), key=lambda pair: (-pair.found, pair.areas.column != name)
    )
    if key and table_key:
        return pairs[:1]
    # A column that many areas share, such as the district, cannot tell them apart.
    telling = [pair for pair in pairs if key or pair.areas.column == name or _is_telling(pair.areas)]
    names = next((pair for pair in telling if not pair.areas.are_codes), None)
    # Where both files have names and none agrees, running numbers are no evidence.
    disagree = not names and all(
        any(not k.are_codes and _is_telling(k) for k in side) for side in (left, right)
    )
    coded = (pair for pair in telling if pair.areas.are_codes)
    codes = next((pair for pair in coded if key or table_key or _trusted(pair, names, disagree)), None)
    return [pair for pair in (codes, names) if pair]


def _is_telling(keys: Keys) -> bool:
    return 2 * len(keys.rows) >= sum(map(bool, keys.values))


def _with_district(left: list[Keys], name: str | None) -> Iterator[Keys]:
    """'Moda' as a table may have it: 'Kadıköy Moda'."""
    for names in (keys for keys in left if keys.column == name and not keys.are_codes):
        for group in left:
            if group is not names and not group.are_codes and not _is_telling(group):
                yield Keys(names.column, [a + b for a, b in zip(group.values, names.values, strict=True)])


def _trusted(codes: KeyPair, names: KeyPair | None, disagree: bool) -> bool:
    """Unrelated columns of numbers overlap by chance, so codes must agree with any names."""
    covers_table = _is_telling(codes.table) and 2 * codes.found > len(codes.table.rows) > 2
    if 2 * codes.found < len(codes.areas.rows) and not covers_table:
        return False
    if names and 2 * names.found >= len(names.areas.rows):
        areas = range(min(len(codes.areas.values), _SAMPLE_AREAS))
        both = [(set(codes.candidates(area)), set(names.candidates(area))) for area in areas]
        agree = [not a.isdisjoint(b) for a, b in both if a and b]
        return sum(agree) >= (1.0 if codes.areas.count_rows else 0.8) * len(agree) > 0
    return not codes.areas.count_rows or (names is None and not disagree and _number_the_same(codes))


def _number_the_same(codes: KeyPair) -> bool:
    """Small numbers are codes where the files say of what: WARD_NO and "Ward", or WARD and "Ward 7"."""
    one, other = (set(heading_words(keys.column)) for keys in (codes.areas, codes.table))
    spelled = codes.areas.respelled or codes.table.respelled
    return one == other or bool((one & other) - CODE_WORDS) or (spelled and bool(one - CODE_WORDS))


def no_key(areas: Table, table: Table, key: str | None, table_key: str | None) -> Ambiguous:
    problem = f"No names or codes of {areas.name} were found in {table.name}."
    if rounded := re.search(r"\d[.,]\d+E\+\d\d", " ".join(table.row_texts(0))):
        problem += (
            f" A spreadsheet has cut its codes short, to {rounded[0]}: use the file as it was published."
        )
    if key is None:
        return Ambiguous(
            f"{problem} If it is the right table, choose the areas' column.", "key", list(areas.columns)
        )
    if table_key is None:
        return Ambiguous(f"{problem} Choose the table's column.", "table_key", list(table.columns))
    return Ambiguous(f"{problem} Check the table, or choose other columns.", "key", list(areas.columns))
