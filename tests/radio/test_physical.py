from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from tests.terrain.land import at
from wmnplan.common.errors import InputError
from wmnplan.radio.physical import PhysicalRadio, free_space_loss_db, path_loss_db, with_each_modulation
from wmnplan.radio.presets import PRESETS, nearest_preset, parse_radio
from wmnplan.radio.profile import link_profile
from wmnplan.radio.radio_file import SETTINGS
from wmnplan.radio.reach import reach_of


def test_a_kilometre_at_5500_mhz_loses_107_3_db():
    assert free_space_loss_db(PhysicalRadio(frequency_mhz=5500), 1000) == approx(107.3, abs=0.05)


def test_log_distance_loss_grows_with_the_exponent_beyond_the_reference():
    radio = PhysicalRadio(path_loss_exponent=3.5, reference_m=100)
    near, reference, far = path_loss_db(radio, [10, 100, 1000])
    assert (reference, reference - near, far - reference) == approx((87.26, 20, 35), abs=0.01)


def test_noise_is_thermal_noise_in_the_channel_plus_the_noise_figure():
    assert PhysicalRadio(channel_mhz=20, noise_figure_db=10).noise_dbm == approx(-91, abs=0.02)


def test_the_modulation_sets_threshold_and_capacity():
    radios = with_each_modulation(PhysicalRadio(fade_margin_db=3, overhead=0.2))
    thresholds = [10 * np.log10(radio.sinr_threshold) - 3 for radio in radios]
    assert thresholds == approx([9, 12, 14, 17, 21, 25, 26, 27, 32])
    assert [radio.link_capacity / 0.8 for radio in radios] == approx(
        [6.5, 13, 19.5, 26, 39, 52, 58.5, 65, 78]
    )


def test_the_eirp_cap_holds_the_transmitter_back():
    radio = PhysicalRadio(power_dbm=27, antenna_dbi=7.5, eirp_cap_dbm=30)
    assert (radio.dbm(1), radio.dbm(0.1)) == approx((22.5, 12.5))
    assert replace(radio, eirp_cap_dbm=None).dbm(1) == replace(radio, eirp_cap_dbm=36).dbm(1) == 27


def test_a_link_at_the_threshold_has_the_fade_margin_to_spare():
    radio = PhysicalRadio(fade_margin_db=8)
    assert radio.margin_db(radio.sinr_threshold) == approx(8)


@pytest.mark.parametrize(
    ("changes", "limit"),
    [
        ({}, "EIRP cap"),
        ({"power_dbm": 15}, "transmit power"),
        ({"mast_m": 1}, "mast height"),
        ({"path_loss_exponent": 3, "reference_m": 50}, "EIRP cap"),
    ],
)
def test_the_range_is_where_a_link_has_nothing_to_spare(changes, limit):
    radio = PhysicalRadio(**changes)
    reach = reach_of(radio)
    link = link_profile(radio, None, at((0, 0), (0.9996 * reach.range_m, 0)), np.full(2, np.nan))
    assert link.spare_db == approx(0, abs=0.01)
    assert limit in reach.limit
    assert reach.range_m / 2 < reach.spacing_m < reach.range_m / 2**0.5


@pytest.mark.parametrize("name", PRESETS)
def test_an_edited_preset_is_recognised(name):
    assert parse_radio(name) == PRESETS[name].radio
    assert nearest_preset(parse_radio(f"{name},rates=none,mcs=0,mast_m=40")) == name


def test_a_radio_is_read_as_people_type_it():
    expected = replace(PRESETS["2.4ghz"].radio, mast_m=12.5, eirp_cap_dbm=None, mcs=4)
    assert parse_radio(" 2,4 GHz, mast-m = 12,5, EIRP_cap_dbm=None,mcs=4,") == expected
    assert parse_radio("mcs=0") == PhysicalRadio(mcs=0)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("6ghz", "no radio '6ghz'"),
        ("5ghz,height=3", "no setting 'height'"),
        ("5ghz,mcs=9", "from 0 to 8, not 9"),
        ("802.16,mcs=7", "from 0 to 6, not 7"),
        ("frequency_mhz=5.5", "frequency in MHz"),
        ("frequency_mhz=5,500", "two ways"),
        ("mast_m=10m", "no unit"),
        ("mast_m=nan", "not nan"),
        ("overhead=25", "fraction"),
    ],
)
def test_a_bad_radio_is_refused_with_the_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_radio(text)


@given(st.dictionaries(st.sampled_from(SETTINGS), st.floats(-50, 3000) | st.text(max_size=4), max_size=3))
def test_any_settings_give_a_radio_with_a_range_or_a_message(settings):
    try:
        radio = parse_radio(",".join(f"{name}={value}" for name, value in settings.items()))
    except InputError as error:
        assert str(error).endswith(".")
    else:
        assert 0 < reach_of(radio).spacing_m < np.inf
