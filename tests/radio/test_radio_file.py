from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod

from wmnplan import InputError, PhysicalRadio
from wmnplan.radio.networks import bearings_on_earth, network_of_table
from wmnplan.radio.radio_file import SETTINGS, radio_from_settings, radio_toml, read_radio

KIT = """# Üç sektör
mcs = "auto"
channels = 2
channel_names = [100, "104 ç"]
eirp_cap_dbm = "none"

[client]
power_dbm = 25
antenna_dbi = 23
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_a_file_reads_the_same_however_an_editor_saved_it(encoding, ending):
    radio = read_radio(KIT.replace("\n", ending).encode(encoding), "kit.toml")
    assert (len(radio.rate_table), radio.channel_name(2), radio.eirp_cap_dbm) == (9, "104 ç", None)
    assert read_radio(radio_toml(radio).encode(), "again.toml") == radio


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("chanels = 2", "no setting 'chanels'. Did you mean channels?"),
        ("[client]\npower_dbm = 1\nantenna_dbi = 2\nchannels = 3", "client radio has no setting 'channels'"),
        ("[client]\npower_dbm = 1", "needs its antenna_dbi"),
        ("client = 3", "client must be a table"),
        ('power_dbm = "high"', "Correct power_dbm"),
        ("power_dbm = 25,5", "not valid TOML"),
        ("beamwidth_deg = 30", "both beamwidth_deg and front_to_back_db"),
        ("steered = true", "needs its beamwidth_deg"),
        ("rates = [9, 6.5]", "pairs of SINR"),
        ("rates = [[12, 13], [9, 6.5]]", "slowest to fastest"),
        ("channels = 3\nchannel_names = [100, 104]", "each of the 3 channels"),
        ("downlink = 80", "from 0 to 1"),
        ('clock = "gps"', "one of shared, none"),
        ("", "holds no settings"),
    ],
)
def test_a_mistake_is_named_with_its_file(text, message):
    with pytest.raises(InputError, match=rf"kit\.toml.*{message}"):
        read_radio(text.encode(), "kit.toml")


VALUES = st.recursive(
    st.one_of(st.booleans(), st.integers(-2, 40), st.floats(), st.sampled_from(["none", "auto", ""])),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(SETTINGS), inner, max_size=2),
    max_leaves=4,
)


@given(st.dictionaries(st.sampled_from(SETTINGS), VALUES, min_size=1, max_size=2))
def test_any_settings_give_a_message_or_a_radio_that_can_be_written_again(settings):
    try:
        radio = radio_from_settings(settings)
    except InputError:
        return
    assert read_radio(radio_toml(radio).encode(), "kit.toml") == radio


def test_the_cap_per_megahertz_lowers_the_power_in_a_narrow_channel():
    radio = PhysicalRadio(channel_mhz=10, eirp_cap_dbm_per_mhz=17, antenna_dbi=7)
    assert (radio.full_power_dbm, replace(radio, channel_mhz=40).full_power_dbm) == (20, 23)


@pytest.mark.parametrize("place", [(29.0, 41.0), (179.99, -17.0), (-70.0, 65.0)])
def test_bearings_are_from_true_north(place):
    lon, lat, _ = Geod(ellps="WGS84").fwd(*place, 100, 2000)
    assert bearings_on_earth(np.array([place, (lon, lat)]))[0, 1] == pytest.approx(100, abs=0.05)


def test_level_ground_weakens_a_long_link_between_low_masts():
    def gain(mast_m):
        return network_of_table("ab", [(0, 0), (9000, 0)], [1, 1], PhysicalRadio(mast_m=mast_m)).gain[0, 1]

    assert gain(2) < gain(40) / 3
    assert gain(40) == gain(80)
