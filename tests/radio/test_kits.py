import math
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from wmnplan.cli import main
from wmnplan.common.errors import InputError
from wmnplan.radio.cautions import radio_warnings
from wmnplan.radio.physical import ClientRadio
from wmnplan.radio.presets import DEFAULT_KIT, KITS, PRESETS, file_text, parse_radio
from wmnplan.radio.radio_file import read_radio
from wmnplan.radio.reach import rate_ranges, reach_of

SECTORS = KITS[DEFAULT_KIT].radio
OUTDOOR_CHANNELS = {
    "eu-20": range(100, 141, 4),
    "eu-40": (102, 110, 118, 126, 134),
    "us-20": (36, 40, 44, 48, 149, 153, 157, 161, 165),
    "us-40": (38, 46, 151, 159),
}


@pytest.mark.parametrize("name", KITS)
def test_a_kit_is_lawful_priced_and_needs_no_clock(name):
    radio, (region, width) = KITS[name].radio, name.split("-")[-2:]
    assert radio.channel_names == tuple(map(str, OUTDOOR_CHANNELS[f"{region}-{width}"]))
    assert (radio.channels, radio.channel_mhz) == (len(radio.channel_names), int(width))
    assert (radio.clock, radio.downlink) == ("none", 0.8) and radio.fade_margin_db >= 10
    for each in filter(None, (radio, radio.client)):
        assert each.price > 0
        assert radio.full_power_of(each) + each.antenna_dbi <= {"eu": 30, "us": 36}[region]
    assert radio_warnings(radio) == []


@pytest.mark.parametrize("name", [name for name in KITS if "-eu-" in name])
def test_a_european_kit_keeps_the_limit_per_mhz_in_a_narrow_channel(name):
    narrow = parse_radio(f"{name},channel_mhz=10")
    assert narrow.full_power_dbm + narrow.antenna_dbi == approx(27)
    assert radio_warnings(narrow) == []


@pytest.mark.parametrize(
    ("text", "allowed"),
    [
        ("5ghz,channel_mhz=10", "allows 27 dBm"),
        ("2.4ghz,channel_mhz=5", "allows 17 dBm"),
        ("5ghz", None),
        ("2.4ghz", None),
        ("802.16", None),
        ("5ghz,channel_mhz=10,power_dbm=19", None),
        ("5ghz,channel_mhz=10,eirp_cap_dbm=36", None),
    ],
)
def test_a_single_radio_is_warned_of_the_limit_per_mhz_and_keeps_its_power(text, allowed):
    radio = parse_radio(text)
    assert [allowed in warning for warning in radio_warnings(radio)] == [True] * bool(allowed)
    assert radio.eirp_cap_dbm_per_mhz is None


def test_radios_without_a_channel_of_their_own_are_warned_of():
    assert "only 2 of its 4 radios" in radio_warnings(replace(SECTORS, channels=2))[0]


def test_a_printed_kit_can_be_edited_and_used_with_changes(tmp_path, capsys):
    assert main(["radio", DEFAULT_KIT]) == 0
    path = tmp_path / "My kit, 2=new.TOML"
    path.write_text(capsys.readouterr().out.replace("mast_m = 15", "mast_m = 22"), encoding="utf-16")
    assert parse_radio(str(path)) == replace(SECTORS, mast_m=22)
    changed = parse_radio(f"{path}, channels=2, channel_names=120,124, Client.Price=130, clock=shared")
    assert (changed.channel_names, changed.client.price, changed.clock) == (("120", "124"), 130, "shared")


def test_the_presets_are_listed(capsys):
    assert main(["radio"]) == 0
    assert [line.split()[0] for line in capsys.readouterr().out.splitlines()] == list(PRESETS)


def test_every_kind_of_setting_can_be_typed():
    radio = parse_radio(
        "rates=[[9, 6.5], [12,13]],steered=true,beamwidth_deg=30,front_to_back_db=20,radios=2,"
        "client.power_dbm=20,client.antenna_dbi=23"
    )
    assert (radio.rates, radio.steered, radio.radios) == (((9, 6.5), (12, 13)), True, 2)
    assert radio.client == ClientRadio(power_dbm=20, antenna_dbi=23)
    assert parse_radio(f"{DEFAULT_KIT},client=none").client is None
    assert len(parse_radio("mcs=auto").rate_table) == 9


def test_listed_rates_follow_the_width_of_the_channel():
    assert parse_radio(f"{DEFAULT_KIT},channel_mhz=10").rates[-1] == (32, 78)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("missing.toml", "missing.toml cannot be read"),
        (f"{DEFAULT_KIT},chanels=3", "Did you mean channels"),
        (f"{DEFAULT_KIT},client.beamwith=3", "no setting 'beamwith'"),
        (f"{DEFAULT_KIT},mcs=4", "lists its own rates"),
        (f"{DEFAULT_KIT},channels=12", "each of the 12 channels"),
        ("client.price=5", "needs its power_dbm and antenna_dbi"),
        ("steered=maybe", "true or false"),
        ("rates=fast", "pairs of SINR"),
    ],
)
def test_a_bad_change_is_refused_with_the_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_radio(text)


def test_the_top_rate_reaches_as_far_as_its_link_budget_allows():
    # 30 dBm EIRP, the receiver's gain, noise of -95 dBm, 32 + 10 dB needed, and 47.4 dB for the first metre.
    for down, gain, at_edge, off_axis_db in ((True, 23, False, 0), (False, 16, True, 12 * (61 / 66) ** 2)):
        mbps, metres = rate_ranges(SECTORS, down=down, at_edge=at_edge)[-1]
        assert (mbps, 20 * math.log10(metres)) == approx(
            (117, 30 + gain + 95 - 42 - 47.4 - off_axis_db), abs=0.05
        )


@given(st.sampled_from(list(PRESETS)), st.floats(2, 80), st.floats(2, 4), st.floats(0, 1))
def test_any_edited_preset_has_falling_rates_a_spacing_in_range_and_a_file(name, mast_m, exponent, downlink):
    radio = replace(PRESETS[name].radio, mast_m=mast_m, path_loss_exponent=exponent, downlink=downlink)
    both = [[metres for _, metres in rate_ranges(radio, down=down, at_edge=True)] for down in (True, False)]
    assert all(ranges == sorted(ranges, reverse=True) for ranges in both)
    assert min(ranges[0] for ranges in both) == approx(reach_of(radio).range_m)
    assert 0 < reach_of(radio).spacing_m <= 0.7 * reach_of(radio).range_m * (1 + 1e-6)
    assert read_radio(file_text(radio).encode(), "radio.toml") == radio
