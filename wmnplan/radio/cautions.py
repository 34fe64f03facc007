"""Settings of a radio that are valid, but that a planner should think about again."""

from typing import NamedTuple

from wmnplan.radio.physical import PhysicalRadio, Radio, decibels


class _Band(NamedTuple):
    lowest_mhz: float
    highest_mhz: float
    cap_dbm: float
    cap_dbm_per_mhz: float


# ETSI EN 301 893 with power control, and ETSI EN 300 328.
_EUROPEAN_BANDS = (_Band(5470, 5725, 30, 17), _Band(2400, 2483.5, 20, 10))


def radio_warnings(radio: Radio) -> list[str]:
    return (
        [*_over_density_limit(radio), *_too_few_channels(radio)] if isinstance(radio, PhysicalRadio) else []
    )


def _over_density_limit(radio: PhysicalRadio) -> list[str]:
    """Only a radio under a European cap is taken to be in Europe."""
    if radio.eirp_cap_dbm is None or radio.eirp_cap_dbm_per_mhz is not None:
        return []
    eirp = max(radio.full_power_of(each) + each.antenna_dbi for each in (radio, radio.client or radio))
    return [
        f"The radio passes Europe's legal limit of {band.cap_dbm_per_mhz:g} dBm per MHz: it radiates "
        f"{eirp:.3g} dBm, and a channel of {radio.channel_mhz:g} MHz allows {allowed:.3g} dBm. To keep "
        f"the limit, set the cap per MHz (eirp_cap_dbm_per_mhz={band.cap_dbm_per_mhz:g})."
        for band in _EUROPEAN_BANDS
        if band.lowest_mhz <= radio.frequency_mhz <= band.highest_mhz and radio.eirp_cap_dbm <= band.cap_dbm
        if eirp > (allowed := band.cap_dbm_per_mhz + decibels(radio.channel_mhz))
    ]


def _too_few_channels(radio: PhysicalRadio) -> list[str]:
    radios = radio.radios + (radio.client is not None)
    if radio.clock == "shared" or radios <= radio.channels:
        return []
    return [
        f"A router can use only {radio.channels} of its {radios} radios, because with no shared clock each "
        "needs a channel of its own. Add channels to use them all."
    ]
