"""Keep users' text as text in Markdown, XML and spreadsheets."""

import re

# XML 1.0, and so SVG, KML and XLSX, cannot hold these in any form.
_UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# Text that already starts with apostrophes gets one more, so that removing one always restores it.
_FORMULA = re.compile(r"'*\s*[=+\-@]")
_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")
# Streamlit turns addresses into links, :name: into icons and -> into an arrow after it has read the
# backslashes, so these are also broken up by a character of no width.
_WORD_JOINER = "\u2060"
_STILL_READ = re.compile(r"(?<=:)(?=\S)|(?<=@)|(?<=www)(?=\.)|(?<=[-<>~])(?=[-=>])", re.IGNORECASE)
_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")


def writable(text: str) -> str:
    """The text with a space for each control character."""
    return _UNWRITABLE.sub(" ", text)


def xml_text(text: str) -> str:
    return (
        writable(text).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;").replace('"', "&quot;")
    )


def looks_like_formula(text: str) -> bool:
    return _FORMULA.match(text) is not None and _NUMBER.fullmatch(text) is None


def defused(text: str) -> str:
    """A CSV cell that no spreadsheet runs."""
    return f"'{text}" if looks_like_formula(text) else text


def shortened(text: str, most: int) -> str:
    """One line of at most this many characters."""
    line = " ".join(writable(text).split())
    return line if len(line) <= most else line[: most - 1] + "…"


def plain(text: object) -> str:
    """Markdown that shows exactly this text, for labels, captions, messages and help."""
    escaped = _PUNCTUATION.sub(r"\\\g<0>", _STILL_READ.sub(_WORD_JOINER, str(text)))
    return "  \n".join(line.strip() for line in escaped.splitlines())
