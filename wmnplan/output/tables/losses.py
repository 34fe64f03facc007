"""The path losses on which a plan's SINRs rest."""

from collections import defaultdict

import numpy as np
import pandas as pd

from wmnplan.model.directions import directions
from wmnplan.model.network import Link
from wmnplan.output.tables.plan import positions
from wmnplan.project.project import Result
from wmnplan.radio.physical import PhysicalRadio, lossless_snr_db
from wmnplan.sites.sites import paths_of


def loss_table(result: Result) -> pd.DataFrame:
    """One row for each sender and each receiver that can hear it: on its channel, and in its slot if any.

    The two losses add up to the whole loss between the antennas.
    """
    mesh, network, radio = result.mesh, result.network, result.mesh.radio
    assert isinstance(radio, PhysicalRadio)
    heard = np.zeros((len(network), len(network)), dtype=np.bool_)
    for together in _on_air_together(result):
        heard[np.ix_(*([network.index(key[end]) for key in together] for end in (0, 1)))] = True
    np.fill_diagonal(heard, False)
    senders, receivers = np.nonzero(heard)
    if mesh.sites is None:
        at = np.array(list(positions(mesh).values()), dtype=np.float64)
        distance = np.hypot(*(at[senders] - at[receivers]).T)
        diffraction = unknown = np.zeros(len(senders))
    else:
        paths = paths_of(mesh.sites, radio)
        distance, diffraction, unknown = (
            paths.length_m[heard],
            paths.diffraction_db[heard],
            paths.unknown[heard],
        )
    ids = np.array(network.ids, dtype=object)
    return pd.DataFrame(
        {
            "from": ids[senders],
            "to": ids[receivers],
            "distance_m": distance,
            "path_loss_db": lossless_snr_db(radio) - 10 * np.log10(network.gain[heard]) - diffraction,
            "diffraction_loss_db": diffraction,
            "ground_known": unknown == 0,
        }
    )


def _on_air_together(result: Result) -> list[list[Link]]:
    plan, in_use = result.plan, directions(result.network, result.plan)
    moments = [[(sent.sender, sent.receiver) for sent in slot] for slot in plan.slots] or [list(in_use)]
    groups: dict[tuple[int, int], list[Link]] = defaultdict(list)
    for moment, keys in enumerate(moments):
        for key in keys:
            groups[moment, in_use[key].channel].append(key)
    return list(groups.values())
