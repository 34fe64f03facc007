"""Whether a site must, may or may never be a gateway, as planners write it."""

import re

from wmnplan.common.errors import InputError
from wmnplan.tables.folding import vocabulary, words_of
from wmnplan.tables.headings import KIND, MAY_BE_GATEWAY, ROLE, find_heading
from wmnplan.tables.notes import Notes, quoted
from wmnplan.tables.numbers import is_blank
from wmnplan.tables.table import Table

_YES = vocabulary("yes y t true 1 x evet e ja oui si wahr doğru")
_NO = vocabulary("no n f false 0 hayır nein non falsch yanlış")
_TICKS = str.maketrans("✓✔✅☑√+✗✘❌", "yyyyyynnn")
# In order: "may not be a gateway" is decided by "not", and "may be a gateway" by "may".
_ROLE_WORDS = {
    "never": vocabulary("never not no non cannot cant forbidden asla olamaz değil nie kein"),
    "may": vocabulary("may maybe can candidate optional possible potential any auto either olabilir aday"),
    "gateway": vocabulary("gateway gw must always required fixed ağgeçidi geçit geçidi"),
}
_PLAIN_ROUTER = vocabulary(
    "router node relay mesh ap repeater client regular normal yönlendirici düğüm röle knoten nodo routeur"
)


def role_column(table: Table) -> str | None:
    named = find_heading(table.columns, ROLE + MAY_BE_GATEWAY)
    kind = find_heading(table.columns, KIND)
    if named or kind is None:
        return named
    return kind if any("gateway" in words_of(text) for text in table.texts(kind)) else None


def read_roles(table: Table, column: str | None, notes: Notes) -> list[str]:
    """For each row "gateway", "may" or "never"."""
    if column is None:
        return ["may"] * len(table)
    yes = "may" if find_heading([column], MAY_BE_GATEWAY) else "gateway"
    is_kind = find_heading([column], KIND) is not None
    texts = table.texts(column)
    roles = {text: _role(text, yes) for text in dict.fromkeys(texts)}
    for text, role in roles.items():
        if role is None and not is_kind:
            raise InputError(
                f"Row {table.row_numbers[texts.index(text)]} of {table.name} has the role {quoted(text)}. "
                "Write gateway, may or never, or leave it blank for may."
            )
    if read := [f"{quoted(text)} as {role or 'may'}" for text, role in roles.items() if text.lower() != role]:
        notes.assumed.append(
            f"Column {quoted(column)} is read with {', '.join(read[:8])}.".replace("“”", "a blank")
        )
    return [roles[text] or "may" for text in texts]


def _role(text: str, yes: str) -> str | None:
    text = text.strip("\ufe0f").translate(_TICKS).replace("n't", " not").replace("n’t", " not")
    words = words_of(re.sub(r"\(.*\)|(?<=^[01])[.,]0+$", "", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)))
    if len(words) == 1 and words[0] in _YES | _NO:
        return yes if words[0] in _YES else "never"
    if "only" in words and not _PLAIN_ROUTER.isdisjoint(words):
        return "never"
    for role, marks in _ROLE_WORDS.items():
        if not marks.isdisjoint(words):
            return role
    return "may" if is_blank(text) or not _PLAIN_ROUTER.isdisjoint(words) else None
