"""Decode text whose encoding may be marked, declared wrongly, or not stated at all."""

import codecs
import re
from collections.abc import Iterable
from itertools import islice

from wmnplan.common.errors import Ambiguous
from wmnplan.tables.files import Upload
from wmnplan.tables.notes import Notes, quoted

# What the app offers. Any other name that Python knows works too.
ENCODINGS = {
    "utf-8": "UTF-8",
    "utf-16": "UTF-16",
    "cp1254": "Turkish",
    "cp1252": "Western",
    "cp932": "Japanese, Shift-JIS",
    "gb18030": "Chinese, GBK",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp1257": "Baltic",
    "cp874": "Thai",
    "cp949": "Korean",
    "cp950": "Chinese, Big5",
    "cp857": "Turkish, DOS",
    "cp850": "Western, DOS",
    "cp866": "Cyrillic, DOS",
    "mac-roman": "Western, Mac",
}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Files that say Shift-JIS or GBK routinely use the characters that Windows added.
_SUPERSETS = {"shift_jis": "cp932", "gbk": "gb18030", "gb2312": "gb18030", "utf-8-sig": "utf-8"}

# Place names are too short for letter statistics, so each language is known by its accented letters.
# The first of equally good readings wins.
_WESTERN = ("äöüß", "àâçéèêëîïôùûœ", "áéíóúñüºª", "áàâãçéêíóôõúºª", "àèéìòùíóúïç", "åäöæøé")
_TURKISH = "çğıİöşüâîû"
_ALPHABETS = (
    *(("cp1252", letters) for letters in _WESTERN),
    ("cp1254", _TURKISH),
    ("cp1252", "".join(_WESTERN)),
    ("cp1252", "áðéíóúýþæö"),
    *(("cp1250", letters) for letters in ("ąćęłńóśźż", "áčďéěíňóřšťúůýžľô", "áéíóöőúüű", "ăâîşţ", "čćđšž")),
    *(("cp1257", letters) for letters in ("ąčęėįšųūž", "āčēģīķļņšūž")),
    ("cp857", _TURKISH),
    *((encoding, letters) for encoding in ("cp850", "mac-roman") for letters in _WESTERN),
)
# Scripts that overlap others byte for byte: their letters, and what many of their place names look like.
_SCRIPTS = (
    ("cp950", "[一-鿿]+", ".[區市縣鎮鄉村里]$"),
    ("cp1253", "[Ά-ώ]+", "^[Α-Ω][α-ω]*[άέήίόύώ][α-ω]*$|^[Α-Ω]+[ΟΑΗ]Σ$"),
    ("cp1256", "[ء-ي]+", "^ال..|..ة$"),
    ("cp1255", "(?:[א-ת]*[אבגדהוזחטילסערקשתםןךףץפ])", "^[^ךםןףץ]+[םןךףץתה]$"),
    # A Thai vowel sign or tone mark follows a consonant, and some vowels stand before one.
    ("cp874", "(?:[เ-ไ]?[ก-ฮ][ัิ-ู็]?[่-์]?[าำ]?ะ?|ฯ)+", "[ะ-ูเ-ไ]"),
)
_PUNCTUATION = "\xa0’‘“”–—°²·…€"
_SAMPLE_WORDS = 400


def codec_name(name: str) -> str | None:
    """Python's name for a text encoding as people and .cpg files write it, or None."""
    bare = re.sub(r"^(ansi|oem|windows)[ _-]*(?=\d)", "", name.strip().lower())
    bare = re.sub(r"^8859[_-]?", "iso8859-", bare)
    try:
        found = codecs.lookup(f"cp{bare}" if bare.isdigit() else bare).name
        b"text".decode(found, "replace")  # Refuses codecs that are not for text, such as zlib.
    except (LookupError, ValueError):
        return None
    return None if "escape" in found or found == "punycode" else _SUPERSETS.get(found, found)


def encoding_label(encoding: str) -> str:
    label = ENCODINGS.get(encoding, encoding)
    return label if label.lower() == encoding else f"{label} ({encoding})"


def choose_encoding(
    file: Upload, notes: Notes, *, given: str | None, declared: str | None = None, option: str = "encoding"
) -> str:
    """The planner's choice, else what the file marks or declares and can be true, else a guess."""
    marked = _marked_encoding(file.data)
    if given is not None:
        chosen = codec_name(given)
        if chosen is None:
            raise Ambiguous(f"{quoted(given)} is not a known text encoding.", option, list(ENCODINGS))
        if marked and marked.startswith(chosen):
            return marked
        if not _decodes(file.data, chosen):
            raise Ambiguous(
                f"The text of {file.name} is not {encoding_label(chosen)}; "
                f"it looks like {encoding_label(marked or guess_encoding(file.data))}.",
                option,
                list(ENCODINGS),
            )
        return chosen
    if marked and (marked != "utf-8" or _decodes(file.data, marked)):
        return marked
    # Legacy text is almost never valid UTF-8 by chance, so this overrules a declaration.
    if _decodes(file.data, "utf-8"):
        return "utf-8"
    stated = codec_name(declared) if declared else None
    if stated and not stated.startswith("utf") and _decodes(file.data, stated):
        # Some tools declare Western whatever they write.
        if stated in ("cp1252", "iso8859-1") and (guess := guess_encoding(file.data)) != "cp1252":
            notes.assumed.append(
                f"The text of {file.name} is read as Western, as it declares, but looks more like "
                f"{encoding_label(guess)}. If names look wrong, choose that encoding."
            )
        return stated
    guess = guess_encoding(file.data)
    if guess == "utf-8":
        notes.repaired.append(
            f"A few bytes of {file.name} are not UTF-8 like the rest, and show as “\ufffd”."
        )
        return guess
    words = [word.decode(guess, "replace") for word in _foreign_words(file.data)[:3]]
    notes.assumed.append(
        f"The text of {file.name} is taken as {encoding_label(guess)}, which gives "
        f"{', '.join(map(quoted, words))}. If that looks wrong, choose another encoding."
    )
    return guess


def decode(
    file: Upload, notes: Notes, *, given: str | None, declared: str | None = None, option: str = "encoding"
) -> tuple[str, str]:
    """The file's text, and the encoding that it was in."""
    encoding = choose_encoding(file, notes, given=given, declared=declared, option=option)
    data = file.data if encoding.startswith("utf") else file.data.removeprefix(codecs.BOM_UTF8)
    return data.decode(encoding, "replace").lstrip("\ufeff").rstrip("\x1a\0"), encoding


def guess_encoding(data: bytes) -> str:
    if _decodes(data, "utf-8"):
        return "utf-8"
    words = _foreign_words(data)
    scores = [
        (_alphabet_score(_read(words, encoding), letters), encoding) for encoding, letters in _ALPHABETS
    ]
    scores += [(_cyrillic_score(_read(words, encoding)), encoding) for encoding in ("cp1251", "cp866")]
    scores += [(_script_score(_read(words, encoding), *marks), encoding) for encoding, *marks in _SCRIPTS]
    scores += [
        (_ideograph_score(_read(words, encoding), encoding), encoding) for encoding in ("cp932", "gb18030")
    ]
    scores.append((_korean_score(_read(words, "cp949")), "cp949"))
    # Text that is UTF-8 but for a few damaged bytes is still UTF-8.
    scores.append((_share(_decodes(word, "utf-8") for word in words) * 1.25, "utf-8"))
    return max(scores, key=lambda scored: scored[0])[1]


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte of digits, separators and Latin letters.
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > 4 * min(even, odd) + len(data[:2000]) // 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeError:
        return False
    return True


def _foreign_words(data: bytes) -> list[bytes]:
    """Distinct words with a byte outside ASCII. A Shift-JIS or GBK sign may end in a byte from 0x40 up."""
    words: dict[bytes, None] = {}
    high = re.compile(rb"[\x80-\xff](?:[\x80-\xff][\x40-\x7e]?|(?<=[\x80-\xff])[\x40-\x7e]|[A-Za-z]){0,200}")
    for tried, found in enumerate(high.finditer(data)):
        before = re.search(rb"[A-Za-z]*\Z", data[max(0, found.start() - 30) : found.start()])
        words[(before.group() if before else b"") + found.group()] = None
        if len(words) == _SAMPLE_WORDS or tried > 100 * _SAMPLE_WORDS:
            break
    return list(words)


def _read(words: list[bytes], encoding: str) -> list[str]:
    return [word.decode(encoding, "replace") for word in words]


def _share(tests: Iterable[float]) -> float:
    results = list(tests)
    return sum(results) / len(results) if results else 0.0


def _has_ordinary_case(word: str) -> bool:
    return word.islower() or word.replace("ß", "").isupper() or word[1:].islower() or len(word) == 1


def _alphabet_score(words: list[str], letters: str) -> float:
    allowed = set(letters + letters.upper() + _PUNCTUATION)

    def fit(word: str) -> float:
        if not all(char.isascii() or char in allowed for char in word) or re.search(r"[^\0-\x7f]{6}", word):
            return 0.0
        is_latin = len(word) == 1 or re.search("[A-Za-z]", word)
        return 0.5 if not is_latin else 1.0 if _has_ordinary_case(word) else 0.8

    return _share(map(fit, words))


def _cyrillic_score(words: list[str]) -> float:
    def fit(word: str) -> float:
        if not re.fullmatch("[А-яЁёІіЇїЄє]+", word) or not _has_ordinary_case(word):
            return 0.0
        return 0.85 if word.isupper() else 0.95

    return _share(map(fit, words))


def _script_score(words: list[str], letters: str, telltale: str) -> float:
    if _share(bool(re.search(telltale, word)) for word in words) < 0.4:
        return 0.0
    return 0.99 * _share(bool(re.fullmatch(letters, word)) for word in words)


def _korean_score(words: list[str]) -> float:
    """Hangul has only some of the codes of everyday Chinese signs, so Chinese text soon has others."""
    signs = {char for word in words for char in word if not char.isascii()}
    everyday = _share("가" <= char <= "힣" and min(char.encode("cp949")) > 0xA0 for char in signs)
    is_telling = (
        len(signs) >= 9 or _share(bool(re.search(".[동구시군읍면리]$", word)) for word in words) >= 0.4
    )
    return 0.99 if is_telling and everyday >= 0.95 else 0.0


def encoding_of_names(data: bytes, names: Iterable[str]) -> str | None:
    """The legacy encoding in which most of these names, known from another file, occur in the data."""
    foreign = [name for name in islice(dict.fromkeys(names), 5000) if not name.isascii()][:30]
    if not foreign or _marked_encoding(data) or _decodes(data, "utf-8"):
        return None

    def hits(encoding: str) -> int:
        known = (name for name in foreign if name.encode(encoding, "ignore").decode(encoding) == name)
        return sum(name.encode(encoding) in data for name in known) if _decodes(data, encoding) else 0

    # The guess from the letters wins a tie.
    best = max((guess_encoding(data), *(name for name in ENCODINGS if not name.startswith("utf"))), key=hits)
    return best if 2 * hits(best) >= len(foreign) else None


def _ideograph_score(words: list[str], encoding: str) -> float:
    """Both standards put their everyday signs in one block; text in the other lands outside it."""
    common, rare = {
        "cp932": ((b"\x81\x40", b"\x98\x72"), (b"\x98\x9f", b"\xea\xa4")),
        "gb18030": ((b"\xa1\xa1", b"\xd7\xf9"), (b"\xd8\xa1", b"\xf7\xfe")),
    }[encoding]

    def fit(char: str) -> float:
        code = char.encode(encoding, "replace")
        if len(code) != 2 or (encoding == "gb18030" and code[1] < 0xA1):
            return 0.0
        return 0.98 if common[0] <= code <= common[1] else 0.5 if rare[0] <= code <= rare[1] else 0.0

    return _share(_share(map(fit, word)) for word in words)
