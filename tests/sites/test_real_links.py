"""Pruning and relays under a physical radio, which reaches 1.83 km over level ground."""

from dataclasses import replace

import numpy as np
from hypothesis import given, settings
from scipy.ndimage import zoom

from tests.districts import HOME, blocks, one_to_a_block, seeds, site
from wmnplan import place_sites
from wmnplan.radio.physical import PhysicalRadio
from wmnplan.sites.connectivity import pieces_of, usable_links
from wmnplan.sites.layout import Layout
from wmnplan.sites.masts import TALLEST_MAST_M, masts_for_link, reconnecting_masts
from wmnplan.sites.reconnect import reconnecting_relays
from wmnplan.sites.record_edits import changes, link_edit, with_edits
from wmnplan.sites.sites import positions_of
from wmnplan.terrain.terrain import Terrain

RADIO = PhysicalRadio()


def terrain(height_at):
    """Ten kilometres square, from a function of kilometres east and north."""
    centres = np.arange(-4.975, 5, 0.05)
    heights = height_at(*np.meshgrid(centres, centres[::-1]))
    return Terrain(heights=heights, transform=(50, 0, -5000, 0, -50, 5000), crs=HOME.crs)


def placed(rows, radio=RADIO, **settings):
    return place_sites(blocks(*rows), one_to_a_block(*rows, **settings), radio=radio)


def relays(sites):
    return (HOME.to_metres(positions_of(sites)[sites.routers["kind"] == "relay"]) / 1000).round(1).tolist()


def piece_count(sites):
    return len(pieces_of(sites.network().usable))


def test_a_radio_that_reaches_further_needs_fewer_relays():
    towns = ("1100011", "1100011")
    slow = placed(towns, replace(RADIO, mcs=0))
    assert (len(relays(placed(towns))), len(relays(slow))) == (3, 1)
    assert piece_count(slow) == 1


def test_relays_go_around_a_ridge():
    towns = ("00000", "00000", "11011", "11011")
    ridge = terrain(lambda east, north: 80.0 * (abs(east - 0.5) < 0.1) * (north < 0.3))
    level, hilly = placed(towns), placed(towns, terrain=ridge)
    assert len(relays(level)) == 1
    assert piece_count(hilly) == 1
    assert [1, 0.5] in relays(hilly)
    assert np.array_equal(usable_links(hilly), hilly.network().usable)


def test_a_site_in_a_crater_is_reported_with_the_reason_and_joined_from_its_rim():
    rows = ("111", "111", "111")
    crater = terrain(lambda east, north: 60.0 * (abs(np.hypot(east, north) - 0.35) < 0.06))
    land, layout = blocks(*rows), one_to_a_block(*rows, terrain=crater)
    sites = place_sites(land, layout, radio=RADIO)
    (reason,) = (warning for warning in sites.warnings if warning.startswith("Nothing reaches site 5."))
    assert "The ground cuts the sight line" in reason
    mended = with_edits(layout, sites, reconnecting_relays(land, layout, sites))
    assert len(mended.edits) == 1
    assert piece_count(place_sites(land, mended, radio=RADIO)) == 1


def test_a_tall_site_sees_over_a_wall():
    wall = terrain(lambda east, north: 30.0 * (abs(east) < 0.1))

    def pieces(height_m):
        own = [site("a", -0.5, 0, height_m=height_m), site("b", 0.5, 0)]
        return piece_count(
            place_sites(blocks("11"), Layout(own_sites=own, grid=False, terrain=wall), radio=RADIO)
        )

    assert (pieces(None), pieces(80)) == (2, 1)


def test_unknown_ground_is_no_way_around_a_ridge():
    ridge = terrain(lambda east, north: np.where(abs(north) < 1.1, 80.0 * (abs(east) < 0.1), np.nan))
    sites = placed(("1111", "1111"), terrain=ridge)
    assert relays(sites) == []
    assert piece_count(sites) == 2


def test_sites_off_the_terrain_are_named():
    half = terrain(lambda east, north: np.where(east < 0.9, 5.0, np.nan))
    assert any(
        "elevation is unknown at sites 4, 8" in w for w in placed(("1111", "1111"), terrain=half).warnings
    )


def test_a_spacing_beyond_the_range_is_blamed():
    sites = place_sites(blocks("111111", "111111"), Layout(spacing_m=2500), radio=RADIO)
    assert "more than the radio's range of 1.83 km: use 1.2 km or less" in sites.warnings[0]


def test_sites_climb_to_high_ground_nearby():
    knoll = terrain(lambda east, north: 20.0 * (np.hypot(east - 0.7, north - 0.5) < 0.06))
    sites = placed(("11", "11"), terrain=knoll, high_ground_m=300)
    assert knoll.elevation(positions_of(sites)).round().tolist() == [0, 20, 0, 0]


def test_an_edit_follows_its_site_to_high_ground():
    rows, slope = ("11", "11"), terrain(lambda east, north: 20 * east)
    land, layout = blocks(*rows), one_to_a_block(*rows, terrain=slope)
    below = place_sites(land, layout, radio=RADIO)
    edited = with_edits(layout, below, changes(below, "3", {"role": "gateway"}))
    above = place_sites(land, replace(edited, high_ground_m=300), radio=RADIO)
    assert (above.routers["lon"] > below.routers["lon"]).all()
    assert above.network().required_gateways == {"3"}


def test_the_mast_nearest_a_wall_is_raised_just_enough_and_never_for_a_forbidden_link():
    wall = terrain(lambda east, north: 30.0 * (abs(east + 0.4) < 0.03))
    land = blocks("11")
    layout = Layout(own_sites=[site("a", -0.5, 0), site("b", 0.5, 0)], grid=False, terrain=wall)
    sites = place_sites(land, layout, radio=RADIO)
    # The sight line passes the wall's top with a mast of 32.1 m.
    assert [(mast.router.id, mast.height_m) for mast in reconnecting_masts(sites)] == [("a", 35)]
    assert masts_for_link(sites, "b", "a") == reconnecting_masts(sites)
    barred = with_edits(layout, sites, [link_edit(sites, "a", "b", forbid=True)])
    assert reconnecting_masts(place_sites(land, barred, radio=RADIO)) == []


@settings(max_examples=8)
@given(seeds)
def test_raised_masts_join_all_that_the_tallest_masts_would(seed):
    random = np.random.default_rng(seed)
    hills = terrain(lambda east, north: zoom(random.uniform(0, 150, (20, 20)), 10, order=1))
    own = [site(str(number), *random.uniform(-2, 2, 2)) for number in range(10)]
    land, layout = blocks("11", "11"), Layout(own_sites=own, grid=False, terrain=hills)
    sites = place_sites(land, layout, radio=RADIO)
    masts = reconnecting_masts(sites)
    mended = place_sites(land, with_edits(layout, sites, masts), radio=RADIO)
    tallest = place_sites(land, layout, radio=replace(RADIO, mast_m=TALLEST_MAST_M))
    assert piece_count(mended) == piece_count(tallest)
    assert len(masts) <= 2 * (piece_count(sites) - piece_count(mended))


def test_a_chain_of_relays_joins_own_sites_that_stand_far_apart():
    land, layout = blocks("111111111"), Layout(own_sites=[site("a", -4, 0), site("b", 4, 0)], grid=False)
    sites = place_sites(land, layout, radio=RADIO)
    chain = reconnecting_relays(land, layout, sites)
    assert len(chain) == 8000 // 1830
    assert piece_count(place_sites(land, with_edits(layout, sites, chain), radio=RADIO)) == 1
