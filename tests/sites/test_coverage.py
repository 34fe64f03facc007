import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.towns import FLAT, district_of, layout_of
from wmnplan import InputError, Layout, place_sites
from wmnplan.district.homes import Homes
from wmnplan.sites.coverage import coverage_of, uncovered_areas
from wmnplan.sites.edits import Keep, Move, Router, SetPrices, SetRequired, SetRole
from wmnplan.sites.households import Households, demand_text
from wmnplan.sites.layout import layout_from_dict, layout_to_dict
from wmnplan.sites.prices import site_prices
from wmnplan.sites.record_edits import without_design
from wmnplan.sites.service_areas import served_parts, uncovered_parts

SQUARES = district_of(
    [shapely.box(-1000, -1000, 1000, 1000), shapely.box(1000, -1000, 3000, 1000)], [4000, 800]
)


def test_households_decide_the_people_per_mbps():
    layout = Layout(households=Households(size=4, take_up=0.5, mbps=10, overbooking=20))
    assert layout.people_per_mbps == 16
    assert "62.5 kbit/s a person" in demand_text(layout.people_per_mbps, layout.households)
    assert "0.2 kbit/s a person" in demand_text(Layout().people_per_mbps)
    with pytest.raises(InputError, match="subscribes"):
        Households(take_up=40)


def test_a_router_covers_the_part_of_an_area_within_range():
    sites = place_sites(SQUARES, layout_of([(0, 0)], access_range_m=400, people_per_mbps=10))
    inside = 4000 * math.pi * 400**2 / 2000**2
    assert sites.routers["population"].tolist() == pytest.approx([inside], rel=1e-4)
    assert sites.routers["demand"].tolist() == pytest.approx([inside / 10], rel=1e-4)
    listed = uncovered_areas(SQUARES, sites)
    assert listed["name"].tolist() == ["A0", "A1"]
    assert listed["uncovered"].tolist() == pytest.approx([4000 - inside, 800], rel=1e-4)
    drawn = shapely.area(FLAT.shapes_to_metres(uncovered_parts(SQUARES, sites)["geometry"].to_numpy()))
    assert drawn.tolist() == pytest.approx([2000**2 - math.pi * 400**2, 2000**2], rel=1e-4)
    assert "503 of 4,800 people (10.4%)" in coverage_of(SQUARES, sites).summary()


def test_with_no_range_everyone_is_covered_and_the_distances_are_given():
    coverage = coverage_of(SQUARES, place_sites(SQUARES, layout_of([(0, 0)])))
    assert (coverage.share, round(coverage.farthest_m), round(coverage.mean_m)) == (1, 2000, 333)
    assert "up to 2 km" in coverage.summary()


def test_a_raster_s_people_stay_where_it_has_them():
    pixels = FLAT.to_degrees(np.array([[-900.0, 0], [800, 0], [900, 100]]))
    homes = Homes(np.zeros(3, dtype=np.int64), pixels, np.array([1000.0, 2500, 500]))
    district = district_of(FLAT.shapes_to_metres(SQUARES.areas.geometry.to_numpy()), [4000, 0], homes=homes)
    layout = layout_of([(-500, 0), (700, 0)])
    assert place_sites(district, layout).routers["population"].tolist() == [1000, 3000]
    sites = place_sites(district, replace(layout, access_range_m=150))
    assert sites.routers["population"].tolist() == [0, 2500]
    assert served_parts(district, sites)["distance_m"].tolist() == pytest.approx([100], rel=1e-3)


def test_a_range_that_reaches_nobody_says_how_far_they_are():
    with pytest.raises(InputError, match=r"nearest people are 500 m away"):
        place_sites(SQUARES, layout_of([(-1500, 0)], access_range_m=100))


@settings(max_examples=20, deadline=None, derandomize=True)
@given(seed=st.integers(0, 10**6), as_points=st.booleans(), range_m=st.floats(200, 3000))
def test_covered_and_uncovered_people_add_up(seed, as_points, range_m):
    random = np.random.default_rng(seed)
    xy, people = random.uniform(-2000, 2000, (12, 2)), random.integers(1, 900, 12)
    points = shapely.points(xy)
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(xy), ordered=True))
    district = district_of(points if as_points else cells, people)
    routers = xy[:4] + random.uniform(-100, 100, (4, 2))
    sites = place_sites(district, layout_of(routers, access_range_m=range_m))
    covered = sites.routers["population"].sum()
    assert covered + uncovered_areas(district, sites)["uncovered"].sum() == pytest.approx(people.sum())
    reach = shapely.union_all(shapely.buffer(shapely.points(routers), range_m, quad_segs=64))
    part = (
        shapely.intersects(reach, points) if as_points else shapely.area(cells & reach) / shapely.area(cells)
    )
    assert covered == pytest.approx(people @ part, rel=2e-3)


def test_a_design_may_keep_sites_that_the_grid_dropped_and_later_edits_survive_it():
    grid = Layout(spacing_m=500, offset=(0.5, 0.5))
    usual = place_sites(SQUARES, grid).routers
    everything = place_sites(SQUARES, replace(grid, edits=[Keep(None)])).routers
    assert len(everything) > len(usual) and everything["id"].is_unique
    rows = everything[(everything["demand"] > 0) | (everything.index == len(everything) - 1)]
    kept = tuple(Router(row.id, (row.lon, row.lat)) for row in rows.itertuples())
    empty = everything.iloc[-2]
    layout = replace(
        grid, edits=[Keep(kept), SetRole(kept[0], "never"), Move(kept[-1], empty.lon, empty.lat)]
    )
    assert layout_from_dict(layout_to_dict(layout)) == layout
    assert place_sites(SQUARES, layout).routers["id"].tolist() == rows["id"].tolist()
    again = without_design(layout)
    again = place_sites(SQUARES, replace(again, edits=[*again.edits, Keep(None)])).routers
    assert len(again) == len(everything) - 1 and (again["role"] == "never").sum() == 1
    assert "Left out" in place_sites(SQUARES, replace(layout, spacing_m=700)).warnings[-1]


def test_own_prices_replace_the_usual_ones_and_built_sites_cost_nothing():
    edits = [
        SetPrices(Router("S0"), 50, None),
        SetRequired(Router("S1"), True),
        SetRequired(Router("S2"), True),
        SetRole(Router("S2"), "gateway"),
    ]
    layout = layout_of([(0, 0), (500, 0), (900, 0)], router_price=300, gateway_price=2000, edits=edits)
    router, gateway = site_prices(layout, place_sites(SQUARES, layout))
    assert (router.tolist(), gateway.tolist()) == ([50, 0, 0], [2000, 2000, 0])
