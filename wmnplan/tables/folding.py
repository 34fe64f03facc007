"""Compare words as people mean them: across letter case, accents, spacing and punctuation."""

import re
import unicodedata

Cell = str | float | None

# Letters that Unicode does not take apart into a base and an accent.
_PLAIN = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "æ": "ae", "œ": "oe", "þ": "th", "ヶ": "ケ", "臺": "台"}
    # Arabic, Persian and Thai figures, and the letters that writers of Arabic use for one another.
    | dict(zip("٠١٢٣٤٥٦٧٨٩۰۱۲۳۴۵۶۷۸۹๐๑๒๓๔๕๖๗๘๙", "0123456789" * 3, strict=True))
    | dict(zip("ةىیےکٱہۀە", "هيييكاههه", strict=True))
)
# Also Hebrew points, and Arabic vowel signs, hamzas on a letter and the stretching stroke.
_ACCENTS = re.compile("[\u0300-\u036f\u05b0-\u05bc\u064b-\u065f\u0670\u0640]")
# The vowel signs of Indian and Thai scripts are not letters to Python, but they tell names apart.
_WORD = re.compile(r"\d+|(?:[^\W\d_]|(?!\d)[\u0900-\u0eff])+")
_CAMEL_JOINT = re.compile(r"(?<=[a-z])(?=[A-Z])")
_CONTROLS = re.compile(r"\x1b\[[\d;]*m|[\x00-\x1f\x7f-\x9f]")
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff\xad]")


def fold(text: str) -> str:
    """Lower case without accents. Turkish dotted and dotless i both become i."""
    if text.isascii():
        return text.lower()
    bare = _ACCENTS.sub("", unicodedata.normalize("NFKD", text).casefold())
    bare = bare.replace("ı", "i")
    return bare if bare.isascii() else unicodedata.normalize("NFC", bare).translate(_PLAIN)


def words_of(text: str) -> list[str]:
    return _WORD.findall(fold(text))


def heading_words(heading: str) -> list[str]:
    """'TotalPop_2020' gives total, pop, 2020."""
    return words_of(_CAMEL_JOINT.sub(" ", heading))


def squeezed(text: str) -> str:
    """Letters and digits alone, folded."""
    return "".join(words_of(text))


def vocabulary(words: str) -> frozenset[str]:
    return frozenset(fold(words).split())


def trimmed(text: str) -> str:
    if text.isascii():
        return text.strip()
    return unicodedata.normalize("NFC", text if text.isprintable() else _INVISIBLE.sub("", text)).strip()


def one_line(text: str) -> str:
    """Without line breaks, control characters, and the half characters that JSON can spell."""
    if not text.isprintable():
        text = _CONTROLS.sub(" ", text.encode(errors="replace").decode())
    return " ".join(text.split())


def text_of(cell: Cell) -> str:
    """A cell as a person would write it; a whole number has no decimals."""
    if isinstance(cell, str):
        return trimmed(cell)
    if cell is None or cell != cell:
        return ""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)
