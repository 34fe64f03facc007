"""Populations that are counted in thousands or the like, as a heading, a title or a unit column says."""

import re

from wmnplan.tables.folding import fold


def _pattern(words: str, signs: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![^\W\d])(?:{'|'.join(fold(words).split())})(?![^\W\d])|{signs}")


# The larger come first, since "10,000" ends like "1,000" and 百万 like 万.
SCALES = {
    1e6: _pattern(
        "millions? millionen mio millones milhões milioni milyon mln miljoen juta млн",
        r"百万|백만|(?<![\d.,])1[ ,.]?000[ ,.]?000\b",
    ),
    1e5: _pattern("lakhs?", r"(?<![\d.,])100[ ,.]?000s\b"),
    1e4: _pattern("vạn", r"[万萬]人|만 ?명|[(\[][万萬][)\]]|(?:^|[(\[x×] ?|\bin )10[ ,.]?000\b"),
    1e3: _pattern(
        "thousands? thous ths thsd tausend tsd milliers? millares milhares migliaia mila bin ribu "
        "ribuan tys tis tisíc ezer tusen tusental tusinde? tuhat duizend duizendtallen nghìn ngàn "
        "тыс тысяч тис хил χιλιάδες ألف آلاف بالآلاف بالألف هزار",
        r"千人|천 ?명|พันคน|[(\[] ?(?:千|mil|miles|mii|k)\b|\ben miles\b|\bmiles de\b|"
        r"(?<=[a-z] )(?:k|000)$|^miles$|"
        r"\b(?:em|en|in) mil\b|^mil |['’(]000s?\b"
        r"|(?:\bx ?)?(?<![\d.,])1[ ,.]?000s?\b|(?<![\d.,] )\b000s\b|10\^3\b",
    ),
}
# "Per 1,000 people" is a rate, "square miles" an area, and "thousand euros" money.
_OTHER_MEASURE = re.compile(
    r"\b(per|sq|square|je|pro|por|pour|cada|на|eur|euros?|usd|gbp|dollars?|tl)\b|[$€£/]"
)
_BEFORE_UNIT = re.compile(r"(^|[(\[,–-] ?|\b(in|en|em|w|v|i|в|x|dalam|de) )['’]?.$")
_GLUED = re.compile(r"[(\['’x]|\b(em|en|in) |[^\0-\u0dff]")


def scale_of(text: str, *, is_prose: bool = False) -> float:
    """1000 for "Population (thousands)". Each clause of a long text is judged by itself.

    In prose the word must stand as a unit does: "in thousands", but not "to the nearest thousand".
    """
    for clause in re.split(r"[;:] |\. (?=[A-Z])", text):
        bare = fold(clause).replace("_", " ")
        for scale, pattern in SCALES.items():
            found = pattern.search(bare)
            if found and not _OTHER_MEASURE.search(re.sub(r"(?<=\d)/(?=\d)", ".", bare)):
                if not is_prose or _BEFORE_UNIT.search(bare[: found.start() + 1]) or _GLUED.match(found[0]):
                    return scale
                break
    return 1.0
