"""Whether a site must, may or may never be a gateway, as planners write it."""

import re

from wmnplan.common.errors import Ambiguous
from wmnplan.common.wording import listed
from wmnplan.tables.description import IGNORE
from wmnplan.tables.folding import squeezed, vocabulary, words_of
from wmnplan.tables.headings import BUILT, KIND, MAY_BE_GATEWAY, ROLE, find_heading
from wmnplan.tables.notes import Notes, as_choice, quoted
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


def with_role_column(table: Table, notes: Notes) -> Table:
    """A column "Gateway" may instead name the gateway that each site uses, or its address."""
    if table.description.column("role"):
        return table
    free = table.columns_without_role()
    while named := find_heading(free, ROLE + MAY_BE_GATEWAY):
        if not _are_references(table, named):
            return table.with_role("role", named)
        example = quoted(next(filter(None, table.texts(named))))
        notes.left_out.append(
            f"Column {quoted(named)} holds names or addresses such as {example}, not roles."
        )
        free.remove(named)
    kind = find_heading(free, KIND)
    has_gateways = kind and any("gateway" in words_of(text) for text in table.texts(kind))
    return table.with_role("role", kind if has_gateways else None)


def _are_references(table: Table, column: str) -> bool:
    texts = set(table.texts(column)) - {""}
    ids = set(table.texts(named)) if (named := table.description.column("id")) else set()
    is_headed_gateway = not find_heading([column], ("role", "rol", "rolle"))
    pointing = [
        text
        for text in texts
        if (text in ids and _role(text, "") is None) or re.search(r"\d+[.:]\w+[.:]|[^\W\d][-_ ]?\d", text)
    ]
    return is_headed_gateway and 2 * len(pointing) > len(texts)


def read_roles(table: Table, notes: Notes) -> list[str]:
    """For each row "gateway", "may" or "never". The column's unit lists the words that mean a gateway."""
    column = table.description.column("role")
    if column is None:
        return ["may"] * len(table)
    yes = "may" if find_heading([column], MAY_BE_GATEWAY) else "gateway"
    texts, own_words = table.texts(column), table.description.units.get(column)
    gateways = {squeezed(word) for word in (own_words or "").split("+")} - {""}
    roles = {
        text: "gateway" if squeezed(text) in gateways else _role(text, yes) for text in dict.fromkeys(texts)
    }
    unknown = [text for text, role in roles.items() if role is None]
    if unknown and not own_words and not find_heading([column], KIND):
        # Few sites are gateways, so the rarest word is the likeliest.
        rarest = sorted(unknown, key=texts.count)
        raise Ambiguous(
            f"Row {table.row_numbers[texts.index(unknown[0])]} of {table.name} has the role "
            f"{quoted(unknown[0])}, "
            f"which is not gateway, may or never. Ignore column {quoted(column)}, or say which of "
            f"{listed(map(quoted, rarest))} means a gateway.",
            "sites_column",
            [f"{column}={IGNORE}", *(f"{column}=role:{as_choice(text)}" for text in rarest[:20])],
        )
    if read := [f"{quoted(text)} as {role or 'may'}" for text, role in roles.items() if text.lower() != role]:
        notes.assumed.append(
            f"Column {quoted(column)} is read with {', '.join(read[:8])}.".replace("“”", "a blank")
        )
    return [roles[text] or "may" for text in texts]


def _yes_or_no(text: str) -> bool | None:
    word = squeezed(re.sub(r"(?<=^[01])[.,]0+$", "", text.strip("\ufe0f").translate(_TICKS)))
    return True if word in _YES or word in BUILT else False if word in _NO or is_blank(text) else None


def are_yes_or_no(table: Table, column: str) -> bool:
    return all(_yes_or_no(text) is not None for text in set(table.texts(column)))


def read_yes_or_no(table: Table, column: str) -> list[bool]:
    """The column's unit lists further words for yes, as in "Status=required:live"."""
    own_words = {squeezed(word) for word in table.description.units.get(column, "").split("+")} - {""}
    texts = table.texts(column)
    if not own_words and (unknown := [text for text in dict.fromkeys(texts) if _yes_or_no(text) is None]):
        raise Ambiguous(
            f"Column {quoted(column)} of {table.name} has {listed(map(quoted, unknown))}. "
            "Which means a built site?",
            "sites_column",
            [f"{column}=required:{as_choice(text)}" for text in unknown[:20]],
        )
    return [squeezed(text) in own_words or bool(_yes_or_no(text)) for text in texts]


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
