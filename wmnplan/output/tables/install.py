"""The install sheet: how the crew mounts, aims and sets each radio."""

import math

import numpy as np
import pandas as pd

from wmnplan.common.arrays import Floats
from wmnplan.model.directions import RadioInUse, radios_in_use
from wmnplan.model.network import Link
from wmnplan.output.tables.plan import height_columns, lengths, position_columns
from wmnplan.project.project import Result
from wmnplan.radio.physical import PhysicalRadio
from wmnplan.sites.sites import positions_of, scene_of
from wmnplan.studies.design.bill import radio_name

_SETTINGS = ("mast_m", "azimuth_deg", "tilt_deg", "channel", "channel_mhz", "power_dbm", "eirp_dbm")
_TEXTS = ("site", "radio", "antenna", "channel", "peers")


def install_table(result: Result, ways: pd.DataFrame) -> pd.DataFrame:
    """One row for each radio in use. `ways` is the table of directions.

    `power_dbm` is the highest that the plan asks of the radio. `signal_dbm` is what it receives from its
    weakest peer when that sends at the power of this sheet. A radio that never sends has no power, and one
    that never receives has no signal.
    """
    mesh, network, radio = result.mesh, result.network, result.mesh.radio
    assert isinstance(radio, PhysicalRadio)
    radios = radios_in_use(network, result.plan)
    places, heights = position_columns(mesh), height_columns(mesh)
    keys = list(zip(ways["from"], ways["to"], strict=True))
    planned = dict(zip(keys, ways["power_dbm"], strict=True))
    path_gain = dict(zip(keys, ways["signal_dbm"] - ways["power_dbm"], strict=True))
    powers = [
        max(
            (planned[key] for peer in each.peers if (key := (each.router, peer)) in planned), default=math.nan
        )
        for each in radios
    ]
    sent = {
        (each.router, peer): power for each, power in zip(radios, powers, strict=True) for peer in each.peers
    }
    tilts = _tilts(result, list(sent), heights["height_m"])
    places |= {"roof_m": heights["roof_m"]} if "roof_m" in heights else {}
    rows = []
    for each, power in zip(radios, powers, strict=True):
        row = network.index(each.router)
        gain_dbi = radio.client.antenna_dbi if radio.client and each.kind == "client" else radio.antenna_dbi
        heard = [
            sent[key] + path_gain[key] for peer in each.peers if (key := (peer, each.router)) in path_gain
        ]
        angles = np.array([tilts[each.router, peer] for peer in each.peers])
        width = each.antenna.beamwidth_deg
        rows.append(
            {
                "site": each.router,
                "radio": _label(each),
                "antenna": f"{gain_dbi:g} dBi, " + (f"{width:g}°" if width else "omni"),
                "mast_m": heights["height_m"][row],
                "azimuth_deg": each.facing,
                "tilt_deg": None if each.facing is None else (angles.min() + angles.max()) / 2,
                "channel": radio.channel_name(each.channel),
                "channel_mhz": radio.channel_mhz,
                "power_dbm": power,
                "eirp_dbm": power + gain_dbi,
                "peers": ", ".join(each.peers),
                "signal_dbm": min(heard, default=math.nan),
                **{name: values[row] for name, values in places.items()},
            }
        )
    columns = ["site", "radio", "antenna", *_SETTINGS, "peers", "signal_dbm", *places]
    table = pd.DataFrame(rows, columns=columns).astype({c: "str" if c in _TEXTS else float for c in columns})
    # A crew works from these figures, and can set nothing more finely.
    table = table.round(dict.fromkeys((*_SETTINGS, "signal_dbm", "roof_m"), 2))
    # Rounding can give an azimuth of 360 and a tilt of -0.
    return table.assign(azimuth_deg=table["azimuth_deg"] % 360, tilt_deg=table["tilt_deg"] + 0.0)


def _label(radio: RadioInUse) -> str:
    """The bill's name for the radio, shortened, with a sector's number."""
    return radio_name(radio).removesuffix(" radio") + ("" if radio.sector is None else f" {radio.sector + 1}")


def _tilts(result: Result, pairs: list[Link], masts_m: Floats) -> dict[Link, float]:
    """The angle above the horizontal at which each pair's first router sees the second, in degrees."""
    from wmnplan.terrain.kernels.diffraction import EFFECTIVE_EARTH_RADIUS_M  # numba is slow to import

    sites = result.mesh.sites
    above_sea_m = masts_m + (0.0 if sites is None else scene_of(sites).foot_m(positions_of(sites)))
    index, apart = result.network.index, lengths(result.mesh, pairs)
    rise = np.array([above_sea_m[index(peer)] - above_sea_m[index(router)] for router, peer in pairs])
    angles = np.degrees(np.arctan2(rise, apart) - apart / (2 * EFFECTIVE_EARTH_RADIUS_M))
    return dict(zip(pairs, angles.tolist(), strict=True))
