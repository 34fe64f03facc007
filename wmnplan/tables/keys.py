"""Keys under which two offices' names and codes for one place come out equal."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from wmnplan.common.errors import Ambiguous, InputError
from wmnplan.common.wording import listed
from wmnplan.tables.description import ALL
from wmnplan.tables.folding import fold, vocabulary, words_of
from wmnplan.tables.notes import Notes, as_choice, quoted
from wmnplan.tables.table import Table

Where = str | Sequence[str] | Mapping[str, str | Sequence[str]]

# Words for the kind of place, which one office writes and another does not.
_SUFFIXES = vocabulary(
    "mh mhl mah mahalle mahallesi köyü bel belediyesi ilçesi beldesi ward district neighbourhood neighborhood"
)
_PREFIXES = vocabulary("barrio bairro quartier stadtteil ortsteil kelurahan")
_SAME_WORDS = {"saint": "st", "sankt": "st", "sint": "st", "sainte": "ste", "and": "", "und": ""}
# Sorted lists put the article last: "Rozas, Las", "Havre (Le)".
_ARTICLE_LAST = re.compile(r"(?i)^(.+?)(?:, | \()(l[aeo]s?|l'|els?|[ao]s?|the)\)?$")
_KANJI = "〇一二三四五六七八九"
_CHOME = re.compile("(?:[二三四]?十[一二三四五六七八九]?|[一二三四五六七八九])(?=丁目)")
_CODE = re.compile(r"(?:\d{7}US|'|=\")?(\d+)(?:\.0+|\")?")
# "Köy." is the word for a village; a bare "Köy" may be half of the name. [a] and ¹ are footnotes.
_ENDING = re.compile(r"(?i) k[öo]y\.$|\[\w{1,2}\]$|(?<=\D)[¹²³⁴-⁹]+$")
# One quick test for the slow patterns of endings, articles and blocks, which few names need.
_REWRITTEN = re.compile(r"[.,(\[¹²³⁴-⁹丁]")
_MOST_CHOICES = 200


@dataclass(frozen=True, eq=False)
class Keys:
    """One way to read a column as keys: its whole cells, or one part of each, perhaps `respelled`."""

    column: str
    values: list[str]
    respelled: bool = False

    @cached_property
    def rows(self) -> dict[str, list[int]]:
        rows: dict[str, list[int]] = {}
        for row, value in enumerate(self.values):
            if value:
                rows.setdefault(value, []).append(row)
        return rows

    @cached_property
    def are_codes(self) -> bool:
        return 2 * sum(key.isdigit() for key in self.rows) > len(self.rows)

    @property
    def count_rows(self) -> bool:
        """Codes such as 1, 2, 3, which any two files have in common."""
        return self.are_codes and max(int(key[:18]) for key in self.rows if key.isdecimal()) <= 2 * len(
            self.values
        )


def place_key(text: str) -> str:
    """'Sahrayı Cedit Mh.' and 'SAHRAYICEDİT MAHALLESİ' share a key, as do '0042' and '42.0'."""
    if text.isdecimal():
        return text.lstrip("0") or "0"
    if code := _CODE.fullmatch(text):
        return code[1].lstrip("0") or "0"
    if _REWRITTEN.search(text):
        text = _CHOME.sub(_in_figures, _ARTICLE_LAST.sub(r"\2 \1", _ENDING.sub("", text)))
    words = [same for word in words_of(text) if (same := _SAME_WORDS.get(word, word))]
    if len(words) > 1 and words[-1] in _SUFFIXES:
        words.pop()
    if len(words) > 1 and words[0] in _PREFIXES:
        del words[0]
    if len(words) > 1 and words[-1].isdigit() and not words[-2].isdigit():
        words[-1] = words[-1].lstrip("0") or "0"  # "Ward 07"
    # Figures stay apart, or tract 1.11 would be tract 11.1.
    key = "".join(f"{word}." if word.isdigit() else word for word in words).rstrip(".")
    return key.removesuffix("mahalle").rstrip(".") or key  # "Yenimahalle" is also written "Yeni Mah."


def is_village(text: str) -> bool | None:
    """Whether a name says "Köyü" rather than "Mahallesi"; None if it says neither."""
    last = "".join(words_of(text)[-1:])
    return True if last in ("koy", "koyu") else False if last in ("mh", "mah", "mahallesi") else None


def _in_figures(chome: re.Match[str]) -> str:
    """A Japanese block's number, which maps write as 二十一 and tables as 21."""
    tens, ten, units = chome[0].rpartition("十")
    return str(10 * bool(ten) * (_KANJI.index(tens) or 1) + _KANJI.index(units))


def keys_of(texts: Sequence[str], known: dict[str, str] | None = None) -> list[str]:
    """`known` holds the keys made so far, and gains the new ones."""
    known = {} if known is None else known
    known.update((text, place_key(text)) for text in set(texts).difference(known))
    return [known[text] for text in texts]


def pair(text: str, form: str) -> tuple[str, str]:
    left, equals, right = text.partition("=")
    if not equals or not left.strip():
        raise InputError(f"{quoted(text)} is not of the form {form}.")
    return left.strip(), right.strip()


def conditions(where: Where | None) -> dict[str, list[str]]:
    """For each column, the values to keep."""
    if isinstance(where, Mapping):
        return {
            column: [str(v) for v in values] if isinstance(values, list | tuple | set) else [str(values)]
            for column, values in where.items()
        }
    result: dict[str, list[str]] = {}
    for text in [where] if isinstance(where, str) else where or ():
        column, value = pair(text, "COLUMN=VALUE")
        result.setdefault(column, []).append(value)
    return result


def has_values(table: Table, name: str, values: Sequence[str]) -> tuple[bool, bool]:
    """Whether the table has all of these values in the column, and whether it has the column at all."""
    columns = table.columns_like(name)
    keys = set(keys_of(table.texts(columns[0]))) if columns else set()
    return bool(columns) and keys.issuperset(keys_of([v for v in values if v != ALL])), bool(columns)


def kept_rows(table: Table, wanted: Mapping[str, Sequence[str]], notes: Notes) -> tuple[Table, list[int]]:
    """The table with only the wanted rows, and which those are.

    ALL wants every value of its column, and an area's rows for them added up.
    """
    option = "sites_where" if table.description.prefix == "sites_" else "where"
    where = {table.column(name, option, form="{}=" + ALL): list(values) for name, values in wanted.items()}
    narrowing = {
        c: values for c, values in where.items() if values != [ALL] or ALL in map(fold, table.texts(c))
    }
    rows = _rows_where(table, narrowing, option)
    if narrowing:
        notes.left_out.append(
            f"{len(table) - len(rows):,} of the {len(table):,} rows of {table.name}, by keeping those where "
            f"{_describe(narrowing)}."
        )
        table = table.take(rows)
    added = tuple(column for column in where if column not in narrowing)
    repeats = table.description.repeats or ("add" if added else None)
    return table.described(where=where, added=added, repeats=repeats), rows


def _rows_where(table: Table, wanted: Mapping[str, Sequence[str]], option: str) -> list[int]:
    """The rows that have one of the wanted values in every column named."""
    rows = list(range(len(table)))
    for column, values in wanted.items():
        texts = table.texts(column)
        folded = [fold(text) for text in texts]
        kept: set[int] = set()
        for value in values:
            found = [row for row in rows if folded[row] == fold(value)]
            found = found or [row for row in rows if as_choice(folded[row]) == fold(value)]
            if not found:
                key, keys = place_key(value), keys_of(texts)
                found = [row for row in rows if keys[row] == key]
            if not found:
                present = sorted({texts[row] for row in rows} - {""})[:_MOST_CHOICES]
                raise Ambiguous(
                    f"Nothing in {table.name} has {quoted(value)} in column {quoted(column)}.",
                    option,
                    [as_choice(f"{column}={text}") for text in present],
                )
            kept.update(found)
        rows = sorted(kept)
    return rows


def _describe(wanted: Mapping[str, Sequence[str]]) -> str:
    return " and ".join(
        f"{quoted(column)} is {listed(map(quoted, values))}" for column, values in wanted.items()
    )
