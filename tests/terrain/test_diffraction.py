import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from tests.terrain.land import at, bulge_m, edge_loss_db, length_m, ridges, terrain_of
from wmnplan.common.errors import InputError
from wmnplan.radio.paths import level_ground_db, trace_all
from wmnplan.radio.physical import PhysicalRadio
from wmnplan.radio.profile import coarse_warning, link_profile
from wmnplan.terrain.kernels.diffraction import Ray, bullington_db, knife_edge_db, spherical_term_db
from wmnplan.terrain.scene import Scene

RADIO = PhysicalRadio(frequency_mhz=5500)
ENDS = at((0, 1500), (3000, 1500))
LENGTH = length_m(ENDS)


def profile(heights, masts=(10, 10), ends=ENDS):
    terrain = None if heights is None else terrain_of(heights)
    return link_profile(RADIO, Scene(terrain), ends, np.array(masts, dtype=float))


def rough(seed):
    return np.random.default_rng(seed).uniform(0, 40, (31, 31)).repeat(10, 0).repeat(10, 1)


points = st.tuples(st.floats(0, 3000), st.floats(0, 3000))
far_apart = st.tuples(points, points).filter(lambda ends: np.hypot(*np.subtract(*ends)) > 50)


@pytest.mark.parametrize(("v", "loss"), [(0, 6.03), (1, 13.93), (2.4, 20.54), (-0.78, 0), (-3, 0)])
def test_the_loss_at_a_knife_edge(v, loss):
    assert knife_edge_db(float(v)) == approx(loss, abs=0.005)


def test_the_fresnel_radius_of_a_kilometre_is_3_69_m_at_mid_path():
    link = profile(None, ends=at((0, 0), (999.6, 0)))
    assert link.distance_m == approx(1000, abs=0.01)
    assert link.fresnel_m.max() == approx(3.69, abs=0.005) == link.to_dict()["fresnel_radius_m"]


def test_flat_ground_under_high_masts_adds_nothing():
    link = profile(ridges(), masts=(30, 30))
    assert link.diffraction_db == 0
    assert link.clearance == approx((30 - bulge_m(LENGTH / 2, LENGTH / 2)) / link.fresnel_m.max())


@pytest.mark.parametrize("height", [7, 10, 25, 200])
def test_a_ridge_gives_the_loss_of_the_formula(height):
    link, first, second = profile(ridges((100, height))), LENGTH / 3, 2 * LENGTH / 3
    above = height + bulge_m(first, second) - 10
    assert link.diffraction_db == approx(edge_loss_db(above, first, second), abs=0.001)
    assert link.clearance == approx(-above / (0.0545077 * first * second / LENGTH) ** 0.5, rel=1e-4)
    assert link.along_m[link.worst] == approx(first)


def test_two_ridges_act_as_one_edge_where_their_rays_meet():
    above = 30 + bulge_m(LENGTH / 3, 2 * LENGTH / 3) - 10
    expected = edge_loss_db(1.5 * above, LENGTH / 2, LENGTH / 2)
    assert profile(ridges((100, 30), (200, 30))).diffraction_db == approx(expected, abs=0.001)


def test_the_earth_bulges_into_a_long_link():
    ends = at((0, 0), (40_000, 0))
    half = length_m(ends) / 2
    # Each antenna's ray grazes its horizon, and the two rays meet above mid-path.
    horizon = (2 * 4 / 3 * 6_371_000 * 20) ** 0.5
    above = (bulge_m(horizon, 2 * half - horizon) - 20) * half / horizon
    expected = edge_loss_db(above, half, half)
    bullington = link_profile(RADIO, Scene(spherical_earth=False), ends, np.full(2, 20.0))
    assert bullington.diffraction_db == approx(expected, abs=0.02)


@pytest.mark.parametrize(("mhz", "mast", "km", "loss"), [(2400, 5, 10, 14.1), (5500, 15, 40, 28.2)])
def test_level_ground_costs_what_itu_gives_for_a_smooth_sphere(mhz, mast, km, loss):
    radio, ends = PhysicalRadio(frequency_mhz=mhz, mast_m=mast), at((0, 500), (999.6 * km, 500))
    assert level_ground_db(radio, 1000 * km) == approx(loss, abs=0.15)
    for scene in (None, Scene(terrain_of(np.full((11, 410), 250), pixel=100))):
        assert link_profile(radio, scene, ends, np.full(2, np.nan)).diffraction_db == approx(loss, abs=0.15)


def test_itus_reference_profiles(shared):
    cases = json.loads((shared / "realdata/itu/bullington_p1812.json").read_text())
    for case in cases:
        along, surface = np.array(case["distance_m"]), np.array(case["surface_m"])
        ends = case["start_antenna_elevation_m"], case["end_antenna_elevation_m"]
        ray = Ray(*ends, along[-1], case["wavelength_m"], case["effective_earth_radius_m"])
        edge = bullington_db(along[1:-1] / along[-1], surface[1:-1], ray, False)
        assert edge == approx(case["bullington_db"], abs=0.001), case["name"]
        # ITU fits the smooth earth to the bare ground, which the profiles with clutter do not give.
        if "with_clutter" not in case["name"] and case["name"] != "rburg_1":
            even = np.linspace(0, 1, 4001)[1:-1]
            term = spherical_term_db(
                even, np.interp(even * along[-1], along, surface), *surface[[0, -1]], ray
            )
            assert edge + term == approx(case["delta_bullington_db"], abs=0.1), case["name"]


@settings(max_examples=40)
@given(st.integers(0, 99), far_apart, st.tuples(st.floats(1, 60), st.floats(1, 60)))
def test_loss_is_the_same_in_both_directions(seed, ends, masts):
    there, back = profile(rough(seed), masts, at(*ends)), profile(rough(seed), masts[::-1], at(*ends[::-1]))
    assert (there.diffraction_db, there.clearance) == approx((back.diffraction_db, back.clearance), abs=1e-6)


@settings(max_examples=25)
@given(st.integers(0, 99), far_apart)
def test_the_clearing_heights_just_clear_the_link(seed, ends):
    link = profile(rough(seed), (1, 1), at(*ends))
    both, (first, second) = link.clearing_mast_m, link.clearing_alone_m
    for masts in [(both, both), (first, 1), (1, second)]:
        raised = profile(rough(seed), masts, at(*ends))
        assert raised.diffraction_db == 0
        assert raised.clearance == approx(0.6) or 0 in masts


def test_every_pair_gets_the_loss_of_its_own_profile():
    lonlat, masts = (
        at(*np.random.default_rng(1).uniform(0, 3000, (6, 2))),
        np.array([5, np.nan, 40, 9, 9, 20]),
    )
    losses = trace_all(RADIO, Scene(terrain_of(rough(1))), lonlat, masts).diffraction_db
    for pair in np.argwhere(~np.eye(6, dtype=bool)):
        assert losses[tuple(pair)] == approx(profile(rough(1), masts[pair], lonlat[pair]).diffraction_db)


def test_many_pairs_over_a_large_raster_keep_their_own_losses():
    random = np.random.default_rng(2)
    land, masts = Scene(terrain_of(random.uniform(0, 30, (800, 800)))), np.full(100, np.nan)
    lonlat = at(*random.uniform(0, 7990, (100, 2)))
    losses = trace_all(RADIO, land, lonlat, masts).diffraction_db
    for pair in random.permutation(100).reshape(-1, 2):
        assert losses[tuple(pair)] == approx(
            link_profile(RADIO, land, lonlat[pair], masts[:2]).diffraction_db
        )


def test_the_fastest_rate_is_said_to_be_the_weaker_directions_where_the_two_differ():
    def summary(radio):
        return link_profile(radio, Scene(None), at((0, 0), (300, 0)), np.array([30.0, 30.0])).summary()

    alike = PhysicalRadio(rates=[[5, 8], [10, 40]], overhead=0.25)
    assert "With no interference it reaches rate 1: 30 Mbit/s after overhead." in summary(alike)
    uneven = PhysicalRadio(rates=alike.rates, client={"power_dbm": 10, "antenna_dbi": 18})
    assert "its weaker direction reaches rate 1" in summary(uneven)


def test_the_budget_adds_up():
    link = profile(ridges((100, 25)))
    lines = {line.item: line.value for line in link.budget()}
    terms = [line.value for line in link.budget() if not line.total and line.item != "Noise"]
    assert sum(terms) - lines["Noise"] == approx(lines["Left to spare"])
    assert "The ground cuts the sight line 1 km from the start" in link.summary()
    assert "Masts of 29 m" in link.summary()


def test_a_gap_is_unknown_and_hides_no_known_ridge():
    heights = ridges((100, 25), ground=-200)
    whole = profile(heights)
    heights[:, 200:220] = np.nan
    gapped = profile(heights)
    assert gapped.diffraction_db == whole.diffraction_db
    assert "unknown between 2 km and 2.19 km" in gapped.warnings[0]
    assert gapped.to_dict()["diffraction_loss_db"] is gapped.to_dict()["fresnel_clearance"] is None


def test_a_site_of_unknown_elevation_is_neither_at_sea_level_nor_above_the_hills():
    heights = ridges((100, 25), ground=800)
    whole = profile(heights)
    heights[:, :5] = np.nan
    assert profile(heights).diffraction_db == approx(whole.diffraction_db)
    assert "at the start is unknown" in profile(heights).warnings[0]


def test_a_link_off_the_raster_is_level_and_says_so():
    ends = at((9000, 0), (12_000, 0))
    link = profile(ridges(), (2, 2), ends)
    assert link.diffraction_db == approx(profile(None, (2, 2), ends).diffraction_db)
    assert "unknown along the whole link" in link.warnings[0]


@pytest.mark.parametrize(("pixel", "link", "coarse"), [(30, 1500, 0), (30, 200, 1), (900, 20_000, 1)])
def test_a_coarse_raster_is_warned_of(pixel, link, coarse):
    assert ("too coarse" in coarse_warning(terrain_of(ridges(size=5), pixel), link)) == coarse


def test_a_link_needs_two_positions():
    with pytest.raises(InputError, match="two different positions"):
        profile(None, ends=at((5, 5), (5, 5)))
