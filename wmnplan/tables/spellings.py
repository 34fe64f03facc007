"""Other ways to write a whole column of names or codes. A join takes the way that finds most areas."""

import re
from collections import Counter
from collections.abc import Iterator

from wmnplan.tables.folding import fold, vocabulary, words_of

# Unlike "Mahallesi", these may tell two places apart, so they go only where the other file has none.
_KINDS = vocabulary(
    "city town township village borough county parish cdp municipality stadt gemeinde kommune kommun köyü"
)
# However many names have them, "North Moda" is not "Moda".
_PARTS = vocabulary(
    "north south east west upper lower new old kuzey güney doğu batı yukarı aşağı yeni eski nord süd ost "
    "norte sur este oeste северное южное восточное западное новое старое الشمالية الجنوبية الشرقية الغربية"
)
_EASTERN_KINDS = re.compile("(?<=..)(街道办事处|街道|社区|居委会|村委会)$|^大字")
# Words for the kind of place that never tell two places apart.
_IDLE_WORDS = vocabulary(
    "район рн муниципальный муниципальное округ поселение городское сельское микрорайон мкр حي حى محله منطقة"
)
_GLUED_KINDS = re.compile("^(แขวง|ตำบล|เขต|อำเภอ|[ตอ]\\.)|제(?=\\d)")
_UNSPACED = re.compile("[一-鿿가-힣]")
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "Ä": "Ae", "Ö": "Oe", "Ü": "Ue"})


def other_spellings(texts: list[str]) -> Iterator[list[str]]:
    distinct = set(texts) - {""}
    for respell in (_without_kind, _without_remarks, _with_umlauts_spelled, _as_digits):
        spellings = respell(distinct)
        if any(text != spelling for text, spelling in spellings.items()):
            yield [spellings.get(text, text) for text in texts]


def loose_spellings(texts: list[str], others: list[str]) -> list[str]:
    """Keys without word order, the Arabic article, and the words that only this file adds to its names.

    Such a word recurs here and is in none of the `others`: "район" in "район Арбат" beside "Арбат р-н".
    """
    has_brackets = any("(" in other for other in others)
    ours = {text: _loose_words(text, keep_brackets=has_brackets) for text in set(texts)}
    theirs = [_loose_words(other, keep_brackets=True) for other in set(others)]
    known = {word for words in theirs for word in words}
    uses = Counter(word for words in ours.values() for word in set(words) if not word.isdigit())
    often = max(2, 0.2 * len(ours))
    short = {fold(word) for text in ours for word in re.findall(r"^([^\W\d]{1,4})\. ", text)}
    added = ({word for word, count in uses.items() if count >= often} | short | _KINDS) - known - _PARTS
    added = (added if known.isdisjoint(_KINDS) else added - _KINDS) | _IDLE_WORDS
    # Scripts without spaces write the kind as a name's last sign.
    endings = Counter(words[-1][-1] for words in ours.values() if words and _UNSPACED.match(words[-1][-1]))
    glued = {sign for sign, count in endings.items() if count >= often} - {word[-1] for word in known}

    # Names that all carry a number, where the other file's have none.
    are_numbered = not any(map(str.isdigit, known)) and all(
        any(map(str.isdigit, w)) for w in ours.values() if w
    )

    def key(words: list[str]) -> str:
        kept = [word for word in words if word not in added] or words
        if kept and len(kept[-1]) > 2 and kept[-1][-1] in glued:
            kept = [*kept[:-1], kept[-1][:-1]]
        figures = [word.lstrip("0") for word in kept if word.isdigit() and not are_numbered]
        return ".".join(
            [*sorted(re.sub("^ال(?=..)", "", word) for word in kept if not word.isdigit()), *figures]
        )

    keys = {text: key(words) for text, words in ours.items()}
    return [keys[text] for text in texts]


def adds_words(one: str, other: str) -> bool:
    """Whether one name is the other and a word or two, which do not make it a part of the other."""
    short, long = sorted(({*words_of(one)}, {*words_of(other)}), key=len)
    more = long - short
    is_named = len("".join(short)) > 2 and short < long
    return is_named and len(more) < 3 and more.isdisjoint(_PARTS) and not any(map(str.isdigit, more))


def _loose_words(text: str, *, keep_brackets: bool) -> list[str]:
    bare = text if keep_brackets else re.sub(r"(?<=\S) ?\([^()]*\)", "", text)
    return words_of(_GLUED_KINDS.sub("", bare.replace("р-н", "рн")))


def _without_kind(texts: set[str]) -> dict[str, str]:
    """A word that starts or ends most names is the kind of place: "Ward 7", "Kel. Menteng"."""
    words = {
        text: re.findall(r"[^\s.]+(?:\.\d+)?", re.sub(r"(?<=\w)(Mah|Mh)\b", r" \1", text)) for text in texts
    }
    for end in (0, -1, 0, -1):
        counts = Counter(fold(parts[end]) for parts in words.values() if len(parts) > 1)
        common = {word for word, count in counts.items() if count >= max(2, 0.8 * len(texts))} - _PARTS
        kinds = common | _KINDS if end else common
        for parts in words.values():
            if len(parts) > 1 and fold(parts[end]) in kinds:
                del parts[end]
    return {text: _EASTERN_KINDS.sub("", " ".join(parts)) for text, parts in words.items()}


def _without_remarks(texts: set[str]) -> dict[str, str]:
    """A former name or a footnote's number: "Caferağa (Moda)", "Moda 1)"."""
    return {text: re.sub(r"(?<=\S) ?(\([^()]*\)|\d\))$", "", text) for text in texts if text.endswith(")")}


def _with_umlauts_spelled(texts: set[str]) -> dict[str, str]:
    return {text: text.translate(_UMLAUTS) for text in texts if not text.isascii()}


def _as_digits(texts: set[str]) -> dict[str, str]:
    """Codes without their punctuation, and without a country's letters that they all start with."""
    coded = {text: found for text in texts if (found := re.fullmatch(r"([A-Z]{0,3})([\d.,/ _-]{4,})", text))}
    if 2 * len(coded) <= len(texts) or len({found[1] for found in coded.values()}) > 1:
        return {}
    return {text: re.sub(r"\D", "", found[2]) for text, found in coded.items()}
