"""The outlines and widths of text, in whichever installed fonts have its letters."""

import contextlib
from functools import cache, lru_cache

import numpy as np
from matplotlib.font_manager import FontProperties, findSystemFonts, fontManager
from matplotlib.ft2font import FT2Font
from matplotlib.path import Path
from matplotlib.textpath import TextToPath

# It comes with matplotlib, and has the Latin, Greek, Cyrillic, Arabic and Hebrew alphabets.
FAMILY = "DejaVu Sans"
_PLAIN_STYLES = ("Sans", "Gothic", "Hei", "UI")


@lru_cache(maxsize=8192)
def outline(text: str, bold: bool) -> Path:
    """The text at size 1, starting at the origin, with y upward. A letter that no font has becomes a box."""
    families = {letter: _family_with(letter) for letter in text}
    font = FontProperties(
        family=list(dict.fromkeys([FAMILY, *filter(None, families.values())])),
        weight="bold" if bold and set(families.values()) == {FAMILY} else "normal",
    )
    drawn = "".join(letter if families[letter] else "□" for letter in text)
    vertices, codes = TextToPath().get_text_path(font, drawn, ismath=False)
    points = np.reshape(vertices, (-1, 2)) / TextToPath.FONT_SCALE
    return Path(points, np.asarray(codes, dtype=Path.code_type))


def width(text: str, size: float, *, bold: bool = False) -> float:
    return size * float(np.max(np.asarray(outline(text, bold).vertices)[:, 0], initial=0))


def wrapped(text: str, size: float, most_width: float) -> list[str]:
    lines = [""]
    for word in text.split():
        longer = f"{lines[-1]} {word}".lstrip()
        if lines[-1] and width(longer, size) > most_width:
            lines.append(word)
        else:
            lines[-1] = longer
    return lines


def fitted(text: str, size: float, most_width: float, *, bold: bool = False) -> str:
    """The text, cut short if it is too wide."""
    while len(text) > 1 and width(text, size, bold=bold) > most_width:
        text = text[:-2] + "…"
    return text


def missing_letters(text: str) -> list[str]:
    return [letter for letter in dict.fromkeys(text) if not _family_with(letter)]


@cache
def _family_with(letter: str) -> str | None:
    if ord(letter) in _letters_of(fontManager.findfont(FontProperties(family=[FAMILY]))):
        return FAMILY
    return next((name for name, file in _installed().items() if ord(letter) in _letters_of(file)), None)


@cache
def _installed() -> dict[str, str]:
    """A file of each family, those without serifs first."""
    # Matplotlib keeps its list of fonts on disk, and would miss one that was installed since.
    for file in set(findSystemFonts()) - {font.fname for font in fontManager.ttflist}:
        with contextlib.suppress(OSError, RuntimeError):
            fontManager.addfont(file)
    # Last Resort has a placeholder for every letter.
    fonts = [font for font in fontManager.ttflist if "lastresort" not in font.name.lower().replace(" ", "")]
    fonts.sort(key=lambda font: (not any(style in font.name for style in _PLAIN_STYLES), font.name))
    return {font.name: font.fname for font in fonts}


@cache
def _letters_of(file: str) -> np.ndarray:
    try:
        return np.fromiter(FT2Font(file).get_charmap(), dtype=np.int32)
    except (OSError, RuntimeError):
        return np.zeros(0, dtype=np.int32)
