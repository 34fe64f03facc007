"""Numbers written as text, in any of the world's usual ways. The way is decided for a whole column."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from wmnplan.common.errors import Ambiguous, InputError
from wmnplan.tables.folding import Cell, squeezed, text_of, vocabulary, words_of
from wmnplan.tables.notes import quoted

DECIMAL_MARKS = {"point": ".", "comma": ","}
_OTHER_MARK = {".": ",", ",": "."}

_NO_DATA = vocabulary(
    "na nan nd ns nil null none nodata missing unknown suppressed confidential notavailable x c n s z ka sd "
    "nv yok veriyok bilinmiyor gizli unbekannt inconnu sindatos 秘匿 不詳 无"
)
_DENIALS = vocabulary(
    "no not non none kein keine nicht ohne sin sem sans pas geen niet brak yok değil tidak нет tbd tba tbc "
    "undefined unavailable withheld uninhabited unbewohnt inhabité deshabitado"
)
# A spreadsheet's error, or a small count that is withheld: "#DIV/0!", "<5".
_NO_DATA_FORM = re.compile(r"#[^\W\d][\w/]*[!?]|[<≤] ?\d\d?")
# What statistics offices and GIS tools write for "no data" in a column that cannot hold a blank.
_NO_DATA_NUMBER = re.compile(r"-(9{2,}[789]?|([2-8])\2{3,}|32768|2147483648)")
# What may stand around a number: a sign for "about", a footnote's mark, a word for people.
_TRIMMINGS = re.compile(
    r"^(?:[~≈]|ca?\.|approx\.?) ?(?=\d)|(?<=\d) ?(?:[*†‡¹²³⁰-⁹]+\)?|\((?:\w|(?:19|20)\d\d)\)|\[\w{1,2}\]"
    r"|(?<= )[per]|people|persons|inhabitants|residents|kişi|hab\.?|Einw\.?|人|명)$"
)
# Typographic minus signs and apostrophes, and the Arabic thousands and decimal marks.
_PLAIN_SIGNS = str.maketrans("−–’٬٫", "--''.")


def _style(decimal: str) -> re.Pattern[str]:
    point, group = re.escape(decimal), re.escape(_OTHER_MARK[decimal])
    whole = rf"\d+|(?!0)\d{{1,3}}(?P<gap>[{group} '])\d{{3}}(?:(?P=gap)\d{{3}})*"
    if decimal == ".":
        whole += r"|[1-9]\d?(?:,\d\d)+,\d{3}"  # India groups by hundreds above the first thousand.
    return re.compile(rf"[+-]?(?:(?:{whole})(?:{point}\d*)?|{point}\d+)(?:[eE][+-]?\d+)?")


_STYLES = {decimal: _style(decimal) for decimal in ".,"}


@dataclass(frozen=True)
class NumberFormat:
    """A column's decimal mark, and the sentence that says so where the reading is not the obvious one."""

    decimal: str = "."
    note: str | None = None


def _bare(text: str) -> str:
    text = _TRIMMINGS.sub("", text_of(text)).removeprefix("'").removeprefix('="').removesuffix('"')
    return unicodedata.normalize("NFKC", text).translate(_PLAIN_SIGNS)


def _value(bare: str, decimal: str) -> float | None:
    if len(bare) > 400 or not _STYLES[decimal].fullmatch(bare):
        return None
    value = float(re.sub(f"[{_OTHER_MARK[decimal]} ']", "", bare).replace(",", "."))
    return value if math.isfinite(value) else None


def _readings(text: str) -> tuple[float | None, float | None]:
    """The value with a decimal point, and with a decimal comma."""
    bare = _bare(text)
    return _value(bare, "."), _value(bare, ",")


def is_number(cell: Cell) -> bool:
    if isinstance(cell, str):
        return _readings(cell) != (None, None)
    return cell is not None and cell == cell


def is_blank(cell: Cell) -> bool:
    """Empty, or a mark that stands for "no data"."""
    if isinstance(cell, str):
        return (bare := squeezed(cell)) in _NO_DATA or not bare or bool(_NO_DATA_FORM.fullmatch(cell.strip()))
    return cell is None or cell != cell


def says_no_figure(text: str) -> bool:
    """In a column of counts: a letter or two as a flag, or any denial, such as "keine Angabe"."""
    words = words_of(text)
    return not re.search(r"\d", text) and (len("".join(words)) <= 2 or not _DENIALS.isdisjoint(words))


def is_no_data_number(value: float) -> bool:
    return value < 0 and (value < -1e30 or _NO_DATA_NUMBER.fullmatch(text_of(value)) is not None)


def _evidence(cells: Iterable[Cell]) -> tuple[dict[str, str], dict[str, str]]:
    """For each mark, a text that proves it the decimal mark, and one where it may also group thousands."""
    proof: dict[str, str] = {}
    doubt: dict[str, str] = {}
    for text in dict.fromkeys(cell for cell in cells if isinstance(cell, str) and not cell.isdigit()):
        with_point, with_comma = _readings(text)
        if (with_point is None) != (with_comma is None):
            proof.setdefault("." if with_comma is None else ",", text)
        elif with_point != with_comma:
            doubt.setdefault("." if "." in _bare(text) else ",", text)
    return proof, doubt


def proven_decimal(cells: Iterable[Cell]) -> str | None:
    proof, _ = _evidence(cells)
    return next(iter(proof)) if len(proof) == 1 else None


def doubtful_number(cells: Iterable[Cell]) -> str | None:
    """A text such as 12.345 that may be a fraction or thousands, where no other text tells which."""
    proof, doubt = _evidence(cells)
    return next(iter(doubt.values())) if len(doubt) == 1 and not proof else None


def count_format(cells: Sequence[Cell], column: str, decimal: str | None = None) -> NumberFormat:
    """For counts of people, where 12.345 and 12,345 are thousands unless the column shows otherwise."""
    if decimal is not None:
        mark = DECIMAL_MARKS.get(decimal, decimal)
        if mark not in _STYLES:
            raise Ambiguous(f"{quoted(decimal)} is not a decimal mark.", "decimal", list(DECIMAL_MARKS))
        return NumberFormat(mark)
    proof, doubt = _evidence(cells)
    if doubt and len(proof) != 1 and (proof or len(doubt) > 1):
        one, other = (proof or doubt).values()
        raise Ambiguous(
            f"Column {quoted(column)} has both {quoted(one)} and {quoted(other)}. Which is the decimal mark?",
            "decimal",
            list(DECIMAL_MARKS),
        )
    mark = next(iter(proof), None) or _OTHER_MARK[next(iter(doubt), ",")]
    spaced = (cell for cell in cells if isinstance(cell, str) and not cell.isdigit() and is_number(cell))
    return _described(mark, column, next(iter((doubt or proof).values()), None) or next(spaced, None))


def measure_format(cells: Sequence[Cell], column: str, usual: str | None) -> NumberFormat:
    """For positions and demands, where 1.234 is a fraction. `usual` is the rest of the table's mark."""
    proof, doubt = _evidence(cells)
    if doubt and (len(proof) > 1 or (not proof and usual is None and "," in doubt)):
        text = doubt.get(",") or doubt["."]
        as_point, as_comma = map(text_of, _readings(text))
        raise InputError(
            f"In column {quoted(column)}, {quoted(text)} may be {as_point} or {as_comma}. "
            "Write the column with decimal points and no thousands marks."
        )
    mark = next(iter(proof), None) or usual or "."
    unusual = doubt.get(",") or (doubt.get(".") if mark == "," else None) or proof.get(",")
    return _described(mark, column, unusual)


def _described(mark: str, column: str, example: str | None) -> NumberFormat:
    value = None if example is None else number(example, mark)
    if value is None or example in (text_of(value), f"{value:.1f}", f"{value:.2f}"):
        return NumberFormat(mark)
    return NumberFormat(mark, f"In column {quoted(column)}, {quoted(example)} is read as {text_of(value)}.")


def number(cell: Cell, decimal: str) -> float | None:
    """The cell's value; NaN for a blank or a no-data mark; None for anything else."""
    if cell is None:
        return math.nan
    if not isinstance(cell, str):
        return None if abs(cell) > 1e308 else float(cell)
    if cell.isdecimal() and len(cell) < 20:
        return float(cell)
    bare = _bare(cell)
    # A text that has only one reading keeps it, even in a column that mostly uses the other mark.
    for mark in (decimal, _OTHER_MARK[decimal]):
        if (value := _value(bare, mark)) is not None:
            return value
    return math.nan if is_blank(cell) else None
