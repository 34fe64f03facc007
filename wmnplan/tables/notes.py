"""What a reader has to tell the planner, gathered while it works."""

from dataclasses import dataclass, field

LONGEST_QUOTE = 70


@dataclass
class Notes:
    read: list[str] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)
    repaired: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)

    def add(self, other: "Notes") -> None:
        self.read += other.read
        self.assumed += other.assumed
        self.repaired += other.repaired
        self.left_out += other.left_out


def quoted(value: object) -> str:
    """A value from a file, fit for a message: short, on one line and without control characters."""
    text = str(value)
    if len(text) > LONGEST_QUOTE:
        text = text[: LONGEST_QUOTE - 1] + "…"
    return "“" + "".join(char if char.isprintable() else " " for char in text) + "”"


def as_choice(text: str) -> str:
    """An answer to offer. Commas separate the choices, and headings and values are found without them."""
    return text.replace(", ", " ")
