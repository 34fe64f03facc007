"""The modulations of each standard: the SINR that they need and the rate that they give."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Modulation:
    """`rate_per_mhz` is in Mbit/s for each MHz of channel, before overhead."""

    name: str
    sinr_db: float
    rate_per_mhz: float


def _table(channel_mhz: float, *rows: tuple[str, float, float]) -> tuple[Modulation, ...]:
    return tuple(Modulation(name, sinr_db, rate / channel_mhz) for name, sinr_db, rate in rows)


MODULATIONS = {
    # One stream. The SINRs are the minimum sensitivities over a noise floor of -91 dBm, so they are cautious.
    "802.11ac": _table(
        20,
        ("BPSK 1/2", 9, 6.5),
        ("QPSK 1/2", 12, 13),
        ("QPSK 3/4", 14, 19.5),
        ("16-QAM 1/2", 17, 26),
        ("16-QAM 3/4", 21, 39),
        ("64-QAM 2/3", 25, 52),
        ("64-QAM 3/4", 26, 58.5),
        ("64-QAM 5/6", 27, 65),
        ("256-QAM 3/4", 32, 78),
    ),
    # OFDM with 192 data carriers and a symbol of 25 µs.
    "802.16": _table(
        10,
        ("BPSK 1/2", 6.4, 3.84),
        ("QPSK 1/2", 9.4, 7.68),
        ("QPSK 3/4", 11.2, 11.52),
        ("16-QAM 1/2", 16.4, 15.36),
        ("16-QAM 3/4", 18.2, 23.04),
        ("64-QAM 2/3", 22.7, 30.72),
        ("64-QAM 3/4", 24.4, 34.56),
    ),
}
