"""Find the column that names a table's areas or sites."""

import re
from collections.abc import Sequence

from wmnplan.tables.folding import heading_words, squeezed, text_of
from wmnplan.tables.headings import NAME_WORDS
from wmnplan.tables.table import Table

# What a converter writes for a feature that had no name.
_MADE_UP = re.compile(r"(?i)kml_\d+|(placemark|feature|untitled \w+) ?\d*")


def find_name(table: Table, given: str | None, besides: Sequence[str] = ()) -> str | None:
    """The column that best tells the areas apart in words."""
    if given is not None:
        return table.column(given, "name")
    if chosen := table.description.column("name"):
        return chosen
    scores = {column: _name_score(table, column) for column in table.columns if column not in besides}
    return max((column for column in scores if scores[column] > 0), key=scores.__getitem__, default=None)


def _name_score(table: Table, column: str) -> float:
    is_named = not NAME_WORDS.isdisjoint(heading_words(column)) or squeezed(column).endswith("name")
    # Under such a heading, "N", "X" and "?" are names and not marks for no data.
    cells = table.columns[column][:: len(table) // 300 + 1] if is_named else table.sample(column)
    texts = [text for cell in cells if (text := text_of(cell))]
    if not texts or not (is_named or all(isinstance(cell, str) for cell in cells)):
        return 0.0
    distinct = len(set(texts)) / len(texts)
    if not is_named and (len(set(texts)) == 1 < len(table) or table.is_prose(column)):
        return 0.0
    # Words make a better name than codes such as "kml_17" or "MN22" do.
    worded = (re.search(r"[^\W\d_]{2}", text) and not re.fullmatch(r"[!-~]*\d", text) for text in texts)
    wordy = sum(map(bool, worded)) / len(texts)
    exact = squeezed(column) in NAME_WORDS
    score = 2 * distinct + wordy + is_named * (0.3 + 1.2 * wordy) + 0.1 * exact
    # However odd its names, a column "name" beats any whose heading says nothing of names, which reach 3.
    is_meant = exact and distinct > 0.5 and 2 * len(texts) > len(cells) and not _MADE_UP.fullmatch(texts[0])
    return max(score, 3.05) if is_meant else score
