"""A physical radio and its losses as data and as words, for exports and reports."""

from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from wmnplan.model.plan import Plan
from wmnplan.radio.physical import PhysicalRadio, path_loss_db
from wmnplan.sites.sites import Sites, paths_of
from wmnplan.terrain.terrain import Terrain

LEFT_OUT = (
    "The model leaves out buildings and trees unless the raster has them, rain, and antenna patterns. "
    "Ordinary Wi-Fi does not follow a slot schedule; that takes radios with a TDMA mode."
)


def radio_to_dict(radio: PhysicalRadio) -> dict[str, Any]:
    """The settings and what follows from them, ready for JSON."""
    derived = ("full_power_dbm", "noise_dbm", "required_sinr_db", "link_capacity")
    return asdict(radio) | {name: getattr(radio, name) for name in derived}


def radio_lines(radio: PhysicalRadio, terrain: Terrain | None) -> list[tuple[str, str]]:
    """A (label, text) for each thing that a plan assumes about its radio and its ground."""
    from wmnplan.radio.reach import reach_of  # numba is slow to import

    cap = "no EIRP cap" if radio.eirp_cap_dbm is None else f"EIRP cap {radio.eirp_cap_dbm:g} dBm"
    beyond = f", then exponent {radio.path_loss_exponent:g} beyond {radio.reference_m:g} m"
    return [
        ("Frequency", f"{radio.frequency_mhz:g} MHz, in a channel of {radio.channel_mhz:g} MHz"),
        ("Full power", f"{radio.full_power_dbm:g} dBm, of the transmitter's {radio.power_dbm:g} dBm; {cap}"),
        ("Antenna", f"{radio.antenna_dbi:g} dBi, omnidirectional, on a mast of {radio.mast_m:g} m"),
        ("Noise", f"{radio.noise_dbm:.1f} dBm, with a noise figure of {radio.noise_figure_db:g} dB"),
        ("Modulation", f"{radio.standard} {radio.modulation}"),
        ("SINR needed", f"{radio.required_sinr_db:g} dB, and a fade margin of {radio.fade_margin_db:g} dB"),
        ("Link capacity", f"{radio.link_capacity:.4g} Mbit/s, after an overhead of {radio.overhead:.0%}"),
        ("Path loss", "Free space" + beyond * (radio.path_loss_exponent != 2)),
        ("Range", reach_of(radio).summary()),
        ("Terrain", terrain.summary() if terrain else "None: the ground is taken as level."),
    ]


def loss_table(sites: Sites, plan: Plan) -> pd.DataFrame:
    """The losses from every sender to every receiver of the same slot: on which the plan's SINRs rest."""
    radio, ids = sites.radio, sites.routers["id"].to_numpy()
    assert isinstance(radio, PhysicalRadio)
    row = {router: number for number, router in enumerate(ids)}
    heard = np.zeros((len(ids), len(ids)), dtype=np.bool_)
    for slot in plan.slots:
        heard[np.ix_([row[sent.sender] for sent in slot], [row[sent.receiver] for sent in slot])] = True
    senders, receivers = np.nonzero(heard)
    paths = paths_of(sites, radio)
    return pd.DataFrame(
        {
            "from": ids[senders],
            "to": ids[receivers],
            "distance_m": paths.length_m[heard],
            "path_loss_db": path_loss_db(radio, paths.length_m[heard]),
            "diffraction_loss_db": paths.diffraction_db[heard],
            "ground_known": paths.unknown[heard] == 0,
        }
    )
