"""Degrees as people write them: with minutes and seconds, and with a hemisphere in words or letters."""

import re

from wmnplan.tables.folding import fold, squeezed, vocabulary

# "O" is west in Spanish, French, Italian and Portuguese, and east in German and Dutch; see `hemisphere`.
_SIDES = {
    "N": vocabulary("n north nord norte noord k kuzey lu с сш 北纬 北緯 북위"),
    "S": vocabulary("s south süd sud sur sul z zuid g güney ls ю юш 南纬 南緯 남위"),
    "E": vocabulary("e east est este leste l ost oost d doğu bt t в вд 东经 東経 東經 동경"),
    "W": vocabulary("w west oeste ouest ovest b batı bb з зд 西经 西経 서경"),
    "O": vocabulary("o"),
}
_SIDE_OF = {word: side for side, words in _SIDES.items() for word in words}
_NUMBER = r"(\d{1,3}(?:[.,]\d+)?)"
_MARK = r"(?: ?(?:[°˚∘*^:\-'′’‘´`\"″”“度分도분]|o|d|deg|m|min)+\.? ?|[ _])"
_ANGLE = re.compile(
    rf"([^\d.,]*){_NUMBER}(?:{_MARK}{_NUMBER}(?:{_MARK}{_NUMBER})?)?(?:[\"″”](\.\d+))?([^\d]*)"
)
# Other forms, each with its plain one: 410018N from aviation, 4100.300N from GPS, 41.00.18 and 41N00.
_REWRITES = (
    (re.compile(r"(?<![\d.,])(\d{2,3})([0-5]\d)([0-5]\d(?:\.\d+)?)(?= ?[nsew]$)"), r"\1 \2 \3"),
    (re.compile(r"(?<![\d.,])(\d{2,3})([0-5]\d\.\d+)(?=,? ?[nsew]$)"), r"\1 \2"),
    (re.compile(r"(?<![\d.,])(\d{1,3})\.([0-5]?\d)\.([0-5]\d(?:[.,]\d+)?)(?![\d.])"), r"\1 \2 \3"),
    (re.compile(r"^(\d{1,3})([nsew]) ?(\d.*)"), r"\2\1 \3"),
    (re.compile(r"(deg|min|sec)(?:rees?|utes?|onds?)"), r"\1"),
    # Seconds with no minutes.
    (re.compile(r"° ?(?=[\d.,]+ ?(?:\"|′′|”))"), "°0'"),
)


def hemisphere(text: str) -> str | None:
    """N, S, E or W for a cell that names only a side; O where the language must tell east from west."""
    return _SIDE_OF.get(squeezed(text)) if len(text) < 10 else None


def angle_and_side(text: str) -> tuple[float, str | None] | None:
    """The degrees, negative only after a minus sign, and the hemisphere that the text names."""
    if len(text) > 60:
        return None
    bare = fold(text.strip().replace("º", "°").replace("˚", "°").replace("´", "'")).replace("−", "-")
    for form, plain in _REWRITES:
        bare = form.sub(plain, bare)
    found = _ANGLE.fullmatch(bare)
    if not found:
        return None
    before, *parts, decimals, after = found.groups()
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts)
    # In 41d00m18s, the s stands for seconds and not for south.
    ending = (
        r"^ ?(sec|s|秒|초)" if re.search(r"\d ?m|[分분]", bare) and parts[2] else r"^ ?(deg|min|[度分도분])"
    )
    word = squeezed(before + re.sub(ending, "", after))
    if (word and word not in _SIDE_OF) or max(minutes, seconds) > 60:
        return None
    value = degrees + minutes / 60 + (seconds + float(decimals or 0)) / 3600
    return -value if before.strip().endswith("-") and not word else value, _SIDE_OF.get(word)


def angle(text: str, o_is_east: bool = False) -> float | None:
    """Degrees from forms such as 41°00'29"N, 41 00 29 N, 41d00m29s or 73.98 W."""
    found = angle_and_side(text)
    return None if found is None else signed(*found, o_is_east)


def signed(degrees: float, side: str | None, o_is_east: bool) -> float:
    return -abs(degrees) if side in ("S", "W") or (side == "O" and not o_is_east) else degrees
