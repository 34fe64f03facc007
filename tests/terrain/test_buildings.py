from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from tests.terrain.city import read_city, shares_clear
from tests.terrain.land import at, bulge_m, edge_loss_db, ridges, terrain_of
from tests.terrain.town import RADIO, buildings_of, in_degrees, square, street
from wmnplan.common.errors import InputError
from wmnplan.radio.paths import trace_all
from wmnplan.radio.physical import wavelength_m
from wmnplan.radio.profile import link_profile
from wmnplan.terrain.kernels.diffraction import EFFECTIVE_EARTH_RADIUS_M, Ray, bullington_db
from wmnplan.terrain.scene import Scene

ENDS, MASTS = at((1000, 1000), (2200, 1000)), np.full(2, np.nan)


def profile(*rows, terrain=None, ends=ENDS, masts=MASTS, **more):
    return link_profile(RADIO, Scene(terrain, buildings_of(*rows, **more)), ends, masts)


@pytest.mark.parametrize("ground", [None, 100.0])
@pytest.mark.parametrize("wall_m", [22, 30, 60])
def test_a_building_between_two_roofs_gives_the_loss_of_the_formula(wall_m, ground):
    link = profile(*street(wall_m), terrain=ground and terrain_of(ridges(ground=ground)))
    # The rays over the wall's two faces meet a little above its middle.
    above = (wall_m + bulge_m(600, 600) - 22) * 600 / 595
    assert link.diffraction_db == approx(edge_loss_db(above, 600, 600), abs=0.02)
    assert link.feet_m == approx(((ground or 0) + 20,) * 2)
    assert "A building cuts the sight line" in link.summary()


def test_an_antenna_stands_on_the_top_but_only_the_main_roof_blocks():
    rows = [(shape, height, height + 15) for shape, height in street(30)]
    assert (profile(*rows).feet_m, profile(*rows).diffraction_db) == ((35, 35), 0)


@pytest.mark.parametrize(("east", "foot"), [(1009, 20), (1014, 20), (1016, 0)])
def test_a_site_a_few_steps_from_a_building_is_on_its_roof(east, foot):
    assert profile(*street(5), ends=at((east, 1000), (2200, 1000))).feet_m[0] == foot


def test_of_overlapping_parts_the_highest_carries_the_antenna_but_not_a_neighbour():
    parts = [(square(1000, 1000, 60), 8), (square(1000, 1000, 6), 40), (square(1007, 1000, 6), 90)]
    assert profile(*parts).feet_m[0] == 40


def test_a_wide_roof_does_not_block_its_own_antenna():
    assert profile((square(1000, 1000, 200), 150), (square(2200, 1000), 20)).diffraction_db == 0


def test_a_site_in_a_courtyard_is_on_the_ground_behind_the_walls():
    ring = in_degrees(shapely.box(950, 950, 1050, 1050).difference(shapely.box(970, 970, 1030, 1030)))
    link = profile((ring, 25))
    assert link.on_roof == (False, False) and link.diffraction_db > 30


def test_a_building_with_no_height_counts_once_it_is_given_one():
    assert profile(*street(np.nan)).diffraction_db == 0
    assert profile(*street(np.nan), default_height_m=60).diffraction_db == profile(*street(60)).diffraction_db
    assert "1 building: row 4. They are ignored" in buildings_of(*street(np.nan)).without_height_note()


@pytest.mark.parametrize("gap", [np.s_[:, 150:170], np.s_[:, :120], np.s_[40:]])
def test_buildings_on_unknown_ground_stand_as_high_as_their_neighbours(gap):
    heights = ridges(ground=800)
    heights[gap] = np.nan
    link = profile(*street(40), terrain=terrain_of(heights))
    assert link.diffraction_db == approx(profile(*street(40)).diffraction_db, abs=0.01)


def test_a_link_that_five_metres_more_would_open_is_to_be_surveyed():
    link = profile(*street(26))
    assert link.spare_db < 0 and f"Survey it: it works with {link.lacking_m:g} m more" in link.summary()
    assert profile(*street(26), masts=np.full(2, 2 + link.lacking_m)).spare_db >= 0
    assert profile(*street(26), masts=np.full(2, 1 + link.lacking_m)).spare_db < 0
    assert link.to_dict()["survey_extra_m"] == link.lacking_m
    assert profile(*street(35)).lacking_m is profile(*street(10)).lacking_m is None


@settings(max_examples=15)
@given(st.integers(0, 10_000))
def test_the_index_of_walls_finds_what_shapely_finds(seed):
    random = np.random.default_rng(seed)
    middles = shapely.points(random.uniform(0, 600, (80, 2)))
    shapes = in_degrees(shapely.buffer(middles, random.uniform(3, 50, 80), quad_segs=2))
    rows = zip(shapes, random.uniform(3, 30, 80), random.uniform(3, 40, 80), strict=True)
    scene = Scene(terrain_of(random.uniform(0, 9, (9, 9)), 100), buildings_of(*rows), spherical_earth=False)
    lonlat, masts = at(*random.uniform(-40, 700, (5, 2))), random.uniform(1, 25, 5)
    losses = trace_all(RADIO, scene, lonlat, masts).diffraction_db
    for pair in np.argwhere(~np.eye(5, dtype=bool)):
        link = link_profile(RADIO, scene, lonlat[pair], masts[pair])
        ray = Ray(*link.sight_line_m[[0, -1]], link.distance_m, wavelength_m(RADIO), EFFECTIVE_EARTH_RADIUS_M)
        surface = np.fmax(link.ground_m, link.roofs_m)[1:-1]
        expected = bullington_db(link.along_m[1:-1] / link.distance_m, surface, ray, False)
        assert losses[tuple(pair)] == approx(expected, abs=0.02)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"default_height_m": -3}, "above 0"),
        ({"heights_m": [20, 20, 20, 5000]}, "at most 1,000 m"),
        ({"heights_m": [20]}, "for each"),
        ({"footprints": [shapely.Point(0, 0)] * 4}, "polygon"),
        ({"footprints": [shapely.box(0, 0, 5000, 5000)] * 4}, "degrees"),
    ],
)
def test_bad_values_are_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        replace(buildings_of(*street(9)), **change)


def test_real_links_are_clear_far_more_often_than_unlinked_pairs(shared):
    scene, lonlat, links = read_city(shared / "realdata/city")
    real, unlinked = shares_clear(trace_all(RADIO, scene, lonlat, np.full(len(lonlat), np.nan)), links)
    assert real >= 0.78 and unlinked <= 0.43
