"""Links that the planner has tried or measured. What is known of them overrules the model."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from wmnplan.common.errors import InputError, require_between
from wmnplan.radio.physical import PhysicalRadio, lossless_snr_db, path_loss_db
from wmnplan.radio.sectors import aim_gain_db

WEAKEST_DBM, STRONGEST_DBM = -150.0, 0.0


@dataclass(frozen=True)
class KnownLink:
    """A link between two sites, by their ids and in either direction.

    One that works is taken as clear, or as arriving with `signal_dbm` at full power. One that does not work
    is forbidden.
    """

    one: str
    other: str
    works: bool = True
    signal_dbm: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.one, str) or not isinstance(self.other, str) or self.one == self.other:
            raise InputError(f"A known link needs the ids of two sites, not {self.one!r} and {self.other!r}.")
        if self.signal_dbm is not None:
            what = f"signal in dBm of the link from {self.one} to {self.other}"
            require_between(what, self.signal_dbm, WEAKEST_DBM, STRONGEST_DBM)

    @property
    def name(self) -> str:
        return f"{self.one}–{self.other}"


def located(links: Iterable[KnownLink], ids: Iterable[str]) -> Iterator[tuple[KnownLink, int, int]]:
    """Each link whose two sites are among `ids`, with their positions there."""
    row = {name: number for number, name in enumerate(ids)}
    return ((link, row[link.one], row[link.other]) for link in links if link.one in row and link.other in row)


def clear_signal_dbm(radio: PhysicalRadio, length_m: float, bearing_deg: float) -> float:
    """What arrives at full power with nothing in the way, in the link's weaker direction."""
    snr_db = lossless_snr_db(radio) + aim_gain_db(radio, bearing_deg) - path_loss_db(radio, length_m)
    return radio.noise_dbm + float(snr_db)


def known_loss_db(link: KnownLink | None, clear_dbm: float, modelled_db: float) -> float:
    """The loss that takes the place of a link's modelled diffraction loss.

    A link that does not work keeps the model's, because its ends still interfere with each other.
    """
    if link is None or not link.works:
        return modelled_db
    return 0.0 if link.signal_dbm is None else clear_dbm - link.signal_dbm
