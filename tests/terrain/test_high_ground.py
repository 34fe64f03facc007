import numpy as np
from pytest import approx

from tests.terrain.land import at, ridges, terrain_of
from wmnplan.terrain.high_ground import climb


def anywhere(lonlat):
    return np.ones(len(lonlat), dtype=bool)


def hills():
    heights = ridges(size=101)
    heights[50, 55], heights[50, 42], heights[50, 80], heights[:5] = 150, 130, 300, np.nan
    return terrain_of(heights)


def test_a_site_moves_to_the_highest_ground_within_the_radius():
    assert climb(hills(), at((500, 500)), 100, anywhere) == approx(at((550, 500)), abs=1e-9)


def test_a_barred_top_gives_way_to_the_next():
    start = at((500, 500))
    moved = climb(hills(), start, 100, lambda lonlat: lonlat[:, 0] < start[0, 0])
    assert moved == approx(at((420, 500)), abs=1e-9)


def test_sites_on_level_or_unknown_ground_stay():
    sites = at((203, 804), (500, 10), (9000, 9000))
    assert (climb(hills(), sites, 100, anywhere) == sites).all()


def test_a_peak_of_one_pixel_is_found_on_a_fine_raster():
    assert climb(hills(), at((130, 770)), 800, anywhere) == approx(at((800, 500)), abs=1e-9)
