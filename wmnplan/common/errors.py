"""The errors that users see, and checks that raise them."""

import math
from collections.abc import Sequence
from numbers import Integral, Real


class InputError(ValueError):
    """Bad input. The message names the cause, the value and the way out."""


class Ambiguous(InputError):
    """Input that can be read in several ways. The app asks; the command line names the flag.

    `option` is the keyword argument that settles it, and with dashes for underscores also the flag.
    """

    def __init__(self, message: str, option: str, choices: Sequence[str] = ()) -> None:
        super().__init__(message, option, tuple(choices))
        self.option = option
        self.choices = tuple(choices)

    def __str__(self) -> str:
        return str(self.args[0])


class InvalidPlan(ValueError):
    """A plan breaks a rule of the model. The message names the rule."""


def require_positive(what: str, value: object) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise InputError(f"The {what} must be a number above 0, not {value}.")


def require_whole(what: str, value: object, least: int, most: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"The {what} must be a whole number from {least:,} to {most:,}, not {value}.")


def require_between(what: str, value: object, least: float, most: float) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) <= most:
        raise InputError(f"The {what} must be a number from {least:,g} to {most:,g}, not {value}.")


def require_choice(what: str, value: object, choices: Sequence[str]) -> None:
    if value not in choices:
        raise InputError(f"The {what} must be one of {', '.join(choices)}, not {value!r}.")
