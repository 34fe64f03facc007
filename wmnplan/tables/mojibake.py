"""Put right text that some earlier program read in the wrong encoding and then saved."""

import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace

from wmnplan.tables.folding import Cell
from wmnplan.tables.notes import quoted
from wmnplan.tables.table import Table, distinct_names

# Windows leaves five bytes of its Western code page unassigned, and passes them through.
_WESTERN_BYTES = {
    ord(bytes([byte]).decode("cp1252", "ignore") or chr(byte)): byte for byte in range(128, 160)
}
# The first byte of a UTF-8 character and the next, as Western shows them.
_GARBLED = re.compile("[Â-ï][^\0-\x7fÀ-ÿ]")
# The six Turkish letters that Western shows as Icelandic ones.
_TURKISH = str.maketrans("ýÝþÞðÐ", "ıİşŞğĞ")


def mended(table: Table) -> Table:
    """'KadÄ±kÃ¶y' and 'Kadýköy' become 'Kadıköy', and the table's notes say so."""
    cells = [list[Cell](table.columns), *table.columns.values()]
    foreign = {
        cell: None for column in cells for cell in column if isinstance(cell, str) and not cell.isascii()
    }
    repairs = _from_utf8(foreign) or _from_turkish(foreign)
    if not repairs:
        return table
    wrong, right = next(iter(repairs.items()))
    table.notes.repaired.append(f"Garbled text in {table.name}, such as {quoted(wrong)} for {quoted(right)}.")
    headings = distinct_names(repairs.get(heading, heading) for heading in table.columns)
    columns = ([repairs.get(c, c) if isinstance(c, str) else c for c in cs] for cs in table.columns.values())
    return replace(table, columns=dict(zip(headings, columns, strict=True)))


def _from_utf8(texts: Collection[str]) -> dict[str, str]:
    """Real words are valid UTF-8 only by rare chance, so most of them must be."""
    repairs = {}
    for text in texts:
        if _GARBLED.search(text):
            with suppress(UnicodeError):
                repairs[text] = text.translate(_WESTERN_BYTES).encode("latin-1").decode()
    return repairs if 2 * len(repairs) > len(texts) else {}


def _from_turkish(texts: Collection[str]) -> dict[str, str]:
    """Icelandic and Czech have some of these letters too, but also accents that Turkish lacks."""
    letters = set("".join(texts).lower())
    looks_turkish = letters & set("çü") or ("ý" in letters and letters & set("þð"))
    if not looks_turkish or letters & set("áéíóúæøäčřšžğşı"):
        return {}
    return {text: right for text in texts if (right := text.translate(_TURKISH)) != text}
