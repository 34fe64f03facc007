import re
from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.districts import blocks, degrees, district, one_to_a_block, picture, scattered, seeds, site
from wmnplan import GridRadio, InputError, Network, place_sites, read_district
from wmnplan.common.lengths import parse_length
from wmnplan.district.reading import read_exclusion
from wmnplan.sites.connectivity import pieces_of, usable_links
from wmnplan.sites.draft import BESIDE_OWN_SITE, EXCLUDED, OUTSIDE, SERVES_NOBODY
from wmnplan.sites.layout import Layout
from wmnplan.sites.placement import ground_of
from wmnplan.sites.service_areas import served_parts
from wmnplan.sites.sites import positions_of


def placed(*rows, **settings):
    return place_sites(blocks(*rows), one_to_a_block(*rows, **settings))


def said(sites):
    return "\n".join(sites.warnings + sites.notes)


def test_sites_are_numbered_row_by_row_and_take_the_people_nearest_to_them():
    routers = placed("123", "456").routers
    assert routers["id"].tolist() == ["1", "2", "3", "4", "5", "6"]
    assert routers[["x", "y"]].to_numpy().tolist() == [[0, 1], [1, 1], [2, 1], [0, 0], [1, 0], [2, 0]]
    assert routers["population"].tolist() == [1000, 2000, 3000, 4000, 5000, 6000]
    assert routers["demand"].tolist() == [0.2, 0.4, 0.6, 0.8, 1.0, 1.2]


def test_people_per_mbps_sets_the_demand():
    assert placed("12", "34", people_per_mbps=100).routers["demand"].tolist() == [10, 20, 30, 40]


def test_idle_sites_are_dropped_with_their_reason():
    sites = placed("110", "110")
    assert picture(sites) == ["##", "##"]
    assert sites.dropped["reason"].value_counts()[SERVES_NOBODY] == 2
    assert set(sites.dropped["reason"]) == {SERVES_NOBODY, OUTSIDE}


def test_one_chain_of_relays_joins_two_towns():
    sites = placed("1100011", "1100011")
    assert sorted(picture(sites)) == ["##+++##", "##...##"]
    assert set(sites.routers.query("kind == 'relay'")["reason"]) == {"Holds the mesh together"}
    assert not sites.warnings


def test_a_relay_gives_a_router_its_second_neighbour():
    sites = placed("111", "110")
    assert picture(sites) == ["###", "##+"]
    assert sites.routers["reason"].iloc[-1] == "Gives a router its second neighbour"


def test_a_relay_may_stand_just_outside_but_serves_nobody():
    relay = placed("111", "11.").routers.iloc[-1]
    assert (relay["kind"], relay["population"]) == ("relay", 0)
    assert relay["reason"].endswith("just outside the district")


def test_people_of_excluded_sites_go_to_the_nearest_site_that_stays():
    lake = degrees(shapely.box(0.2, -2, 3, 2))
    sites = placed("123", "456", exclusion=lake)
    assert sites.routers["population"].tolist() == [1000, 5000, 4000, 11000]
    assert (sites.dropped["reason"] == EXCLUDED).sum() >= 2


def test_relays_go_around_excluded_land():
    forest = degrees(shapely.box(-0.4, -3, 0.4, 0.4))
    assert picture(placed("00000", "11011", "11011", exclusion=forest)) == [".+++.", "##.##", "##.##"]


def test_an_island_is_named_and_told_to_get_a_gateway():
    sites = placed("111....11", "111....11")
    assert picture(sites) == ["###....##", "###....##"]
    assert "2 separate pieces. Each needs a gateway" in said(sites)
    assert "Cut off from the rest: sites 4, 5, 9, 10." in said(sites)


def test_people_on_an_island_without_a_site_are_pointed_out():
    shapes = [shapely.box(-5, -1, -3, 1), shapely.box(4.8, 0.1, 5, 0.3)]
    sites = place_sites(district(shapes, [9000, 40]), Layout(spacing_m=1000, offset=(0.5, 0.5)))
    assert re.search(r"40 people live up to 8\.\d+ km from their router.*Area 1", said(sites))


def test_a_ring_is_measured_from_a_point_inside_it():
    ring = shapely.box(-2, -2, 2, 2).difference(shapely.box(-1.5, -1.5, 1.5, 1.5))
    ground = ground_of(district([ring], [100]))
    assert shapely.contains_xy(ground.shapes[0], *ground.points[0])


def test_splitting_by_area_shares_people_by_the_land_nearest_each_router():
    large = district([shapely.box(-1.25, -1, 1.25, 1)], [10_000])
    whole = place_sites(large, Layout(spacing_m=1000, offset=(0, 0.5)))
    split = place_sites(large, Layout(spacing_m=1000, offset=(0, 0.5), split_by_area=True))
    assert len(whole.routers) == 1
    assert "Splitting by area spreads them" in said(whole)
    assert split.routers["population"].tolist() == pytest.approx([1500, 2000, 1500] * 2, rel=1e-3)
    parts = served_parts(large, split)
    size = shapely.area(parts["geometry"].to_numpy())
    assert 10_000 * size / size.sum() == pytest.approx(parts["population"].to_numpy(), rel=1e-3)


def test_people_given_as_points_get_sites_too():
    points = district(list(shapely.points([(x, y) for x in range(3) for y in range(2)])), [500] * 6)
    sites = place_sites(points, Layout(spacing_m=1000, split_by_area=True))
    assert picture(sites) == ["###", "###"]
    assert "Points have no area to split" in said(sites)


def test_an_area_without_a_figure_counts_as_nobody():
    squares = [shapely.box(0, 0, 1, 1), shapely.box(1, 0, 2, 1)]
    assert place_sites(district(squares, [700, np.nan])).routers["population"].tolist() == [700]


def test_the_search_finds_the_offset_that_puts_sites_where_people_live():
    sites = place_sites(blocks("1111", "1111", "1111"), Layout(spacing_m=1000))
    assert sites.offset == (0.5, 0.0)
    assert picture(sites) == ["####"] * 3


def test_a_district_smaller_than_the_spacing_gets_one_router_inside_it():
    specks = district([shapely.box(-3.07, -1.13, -3.05, -1.11), shapely.box(3.05, 1.11, 3.07, 1.13)], [9, 5])
    sites = place_sites(specks, Layout(spacing_m=50_000))
    assert sites.routers["population"].tolist() == [14]
    assert shapely.contains_xy(specks.areas.geometry[0], *positions_of(sites)[0])


def test_a_longer_range_needs_fewer_relays():
    assert sum(row.count("+") for row in picture(placed("1100011", "1100011", range_m=2000))) == 1


def test_a_radio_that_reaches_no_neighbour_is_blamed():
    rows = ("11", "11")
    weak = place_sites(blocks(*rows), one_to_a_block(*rows), radio=GridRadio(sinr_threshold=2))
    assert "SINR threshold of 2, the grid radio reaches less than one grid step" in said(weak)
    assert "more than the radio's range of 600 m: use 600 m or less" in said(placed(*rows, range_m=600))


@pytest.mark.parametrize("spacing", ["0.001m", "10m", "80m"])
def test_too_many_routers_are_refused_with_a_spacing_that_works(spacing):
    land = blocks("1111", "1111", "1111", "1111")
    layout = Layout(spacing_m=parse_length(spacing, "spacing"), split_by_area=True, offset=(0.3, 0.3))
    with pytest.raises(InputError, match=f"spacing of {spacing[:-1]} m .* limit of 2,000") as refusal:
        place_sites(land, layout)
    advice = parse_length(re.search(r"Try (.*?) or more", str(refusal.value))[1], "spacing")
    assert 1500 < len(place_sites(land, replace(layout, spacing_m=advice)).routers) <= 2000


def test_the_limit_counts_routers_and_not_the_grid_before_pruning():
    sites = place_sites(blocks("11", "00"), Layout(spacing_m=25))
    assert len(sites.routers) < 60
    assert len(sites.dropped) > 2000


@pytest.mark.parametrize(
    ("rows", "layout", "message"),
    [
        (("00",), Layout(), "Nobody lives in this district"),
        (("11",), Layout(exclusion=shapely.box(20, 30, 40, 50)), "check the exclusion layer"),
        (("11",), Layout(spacing_m=9000, offset=(0.5, 0.5)), "let the offset be searched"),
        (("11",), Layout(own_sites=[site("a", 0, 0), site("b", 0, 0)]), "a and b stand at the same position"),
        (("11",), Layout(own_sites=[site("far", 3000, 0)]), "Site far, at longitude"),
        (("11",), Layout(own_sites=[site("a", 0, 0, demand=0)], grid=False), "Every demand is 0"),
    ],
)
def test_a_layout_that_gives_no_network_names_the_cause(rows, layout, message):
    with pytest.raises(InputError, match=message):
        place_sites(blocks(*rows), layout)


def test_own_sites_replace_the_grid_and_get_a_range_that_connects_them():
    own = [site("a", -1, 0, role="gateway"), site("b", -0.2, 0, demand=7), site("c", 1, 0, role="never")]
    sites = place_sites(blocks("123"), Layout(own_sites=own, grid=False))
    network = sites.network()
    assert network.ids == ("a", "b", "c")
    assert network.demand.tolist() == [0.2, 7, 0.6]
    assert (network.required_gateways, network.forbidden_gateways) == ({"a"}, {"c"})
    assert network.usable.astype(int).tolist() == [[0, 1, 0], [1, 0, 1], [0, 1, 0]]
    assert "range is taken as 1.3 km" in said(sites)
    assert "replaces that of 2,000 people, at 1 site: b" in said(sites)


def test_a_range_that_is_too_short_names_the_site_left_out():
    own = [site("a", -1, 0), site("b", -0.2, 0), site("c", 1, 0)]
    sites = place_sites(blocks("123"), Layout(own_sites=own, grid=False, range_m=1000))
    assert "Nothing reaches site c. The best link would be from c to b: 1.2 km, beyond the range" in said(
        sites
    )


def test_own_sites_need_no_people_if_they_have_demands():
    own = [site("a", -0.3, 0, demand=2), site("b", 0.3, 0, demand=3)]
    assert place_sites(blocks("0"), Layout(own_sites=own, grid=False)).network().demand.tolist() == [2, 3]


def test_own_sites_join_the_grid_through_relays_and_keep_their_ids():
    sites = placed("11000", "11000", own_sites=[site("G1", 2, 0.5), site("roof", -2.02, 0.5)])
    routers = sites.routers.set_index("id")
    assert routers.index.is_unique
    assert routers.loc["roof", "population"] == 1000
    assert routers.loc["G1", "kind"] == "own"
    assert BESIDE_OWN_SITE in set(sites.dropped["reason"])
    assert len(pieces_of(usable_links(sites))) == 1


def test_own_sites_on_excluded_land_or_far_outside_stay_with_a_warning():
    own = [site("wet", 0, 0), site("away", 9, 0)]
    sites = place_sites(
        blocks("1"), Layout(own_sites=own, grid=False, exclusion=degrees(shapely.box(-1, -1, 1, 1)))
    )
    assert "1 site on excluded land: wet" in said(sites)
    assert "outside the district: away" in said(sites)


@settings(max_examples=12)
@given(seeds, st.sampled_from([600, 1000, 2500]), st.booleans(), st.booleans())
def test_any_placement_keeps_the_rules(seed, spacing_m, split, with_lake):
    land = scattered(seed)
    lake = degrees(shapely.Point(0.4, 0.3).buffer(0.6)) if with_lake else None
    layout = Layout(spacing_m=spacing_m, split_by_area=split, exclusion=lake)
    sites = place_sites(land, layout)
    routers, links = sites.routers, sites.network().usable
    by_area = sites.shares.groupby("area")["population"].sum().reindex(land.areas.index)
    assert by_area.to_numpy() == pytest.approx(land.areas["population"].to_numpy())
    assert routers["population"].sum() == pytest.approx(land.population)
    serving = routers[routers["population"] > 0]
    assert shapely.dwithin(land.areas.union_all(), shapely.points(serving[["lon", "lat"]]), 1e-5).all()
    assert lake is None or not shapely.contains_xy(lake.buffer(-1e-5), routers["lon"], routers["lat"]).any()
    if lake is None:
        assert len(pieces_of(links)) == 1
        assert len(routers) < 3 or (links.sum(axis=1) >= 2).all()
    as_a_table = Network.from_positions(routers["id"].tolist(), routers[["x", "y"]], routers["demand"])
    assert np.array_equal(as_a_table.gain, sites.network().gain)


@settings(max_examples=6)
@given(seeds)
def test_each_area_goes_to_its_nearest_router_inside_the_district(seed):
    land = scattered(seed)
    sites, ground = place_sites(land, Layout(spacing_m=900)), ground_of(land)
    serving = ground.projection.to_metres(positions_of(sites)[sites.routers["population"] > 0])
    least = np.linalg.norm(ground.points[:, None] - serving, axis=2).min(axis=1)
    parts = served_parts(land, sites).query("population > 0")
    assert parts["distance_m"].to_numpy() == pytest.approx(least[parts["area"]], abs=0.5)


@pytest.mark.parametrize(
    ("name", "people", "most_relays"),
    [
        ("kadikoy", 462_189, 1),
        ("uskudar_umraniye", 1_240_762, 3),
        ("maltepe_kartal", 1_000_780, 4),
        ("pendik", 749_356, 13),
        ("sariyer", 342_582, 15),
        ("cankaya", 937_541, 40),
    ],
)
def test_real_districts_hold_together_with_few_relays(shared, name, people, most_relays):
    sites = place_sites(read_district(shared / f"realdata/districts_tr/{name}.geojson"))
    links = usable_links(sites)
    assert sites.routers["population"].sum() == people
    assert len(pieces_of(links)) == 1
    assert links.sum(axis=1).min() >= 2
    assert (sites.routers["kind"] == "relay").sum() <= most_relays


def test_no_router_of_a_real_district_stands_in_real_water(shared):
    water = read_exclusion(shared / "realdata/terrain/istanbul_water.geojson").land
    sites = place_sites(
        read_district(shared / "realdata/districts_tr/sariyer.geojson"), Layout(exclusion=water)
    )
    assert not shapely.contains_xy(water, *positions_of(sites).T).any()
    assert sites.routers["population"].sum() == 342_582
