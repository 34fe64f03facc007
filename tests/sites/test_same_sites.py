"""The same district gives the same sites, however it is stored and wherever it lies."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import Geod

from tests.districts import blocks, degrees, picture, scattered, seeds, site
from wmnplan import place_sites, read_district
from wmnplan.common.projection import Projection
from wmnplan.output.maps.sites import sites_frame
from wmnplan.sites.layout import Layout
from wmnplan.sites.service_areas import served_parts
from wmnplan.sites.sites import positions_of

# UTM, Web Mercator, a national grid on another datum, an equal-area grid, and one in feet.
SYSTEMS = [32635, 3857, 23035, 3035, "+proj=tmerc +lon_0=30 +datum=WGS84 +units=us-ft"]
TOWN = ("123000", "450012", "600034")


def assert_same(one, other):
    columns = ["id", "x", "y", "kind"]
    assert one.routers[columns].equals(other.routers[columns])
    assert positions_of(one) == pytest.approx(positions_of(other), abs=1e-7)
    assert one.routers["demand"].to_numpy() == pytest.approx(other.routers["demand"].to_numpy(), abs=1e-3)


def saved_and_read(areas, name):
    with tempfile.TemporaryDirectory() as folder:
        areas.to_file(Path(folder) / name)
        return read_district(list(Path(folder).iterdir()))


@settings(max_examples=7)
@given(seeds, st.sampled_from(SYSTEMS), st.sampled_from(["a.gpkg", "a.shp"]), st.booleans(), st.booleans())
def test_crs_container_and_row_order_change_nothing(seed, crs, name, split, regular):
    land = blocks(*TOWN) if regular else scattered(seed)
    layout = Layout(spacing_m=1000, split_by_area=split)
    other = saved_and_read(land.areas.sample(frac=1, random_state=seed).to_crs(crs), name)
    assert_same(place_sites(saved_and_read(land.areas, "a.geojson"), layout), place_sites(other, layout))


@settings(max_examples=4)
@given(seeds, st.booleans())
def test_the_order_of_own_sites_changes_nothing(seed, grid):
    places = np.random.default_rng(seed).uniform(-1, 1, (5, 2))
    own = [site(f"s{number}", *place) for number, place in enumerate(places)]
    land, layout = scattered(seed), Layout(spacing_m=600, own_sites=own, grid=grid)
    one, other = (place_sites(land, replace(layout, own_sites=order)).routers for order in (own, own[::-1]))
    assert one.set_index("id").sort_index().equals(other.set_index("id").sort_index())


@pytest.mark.parametrize(
    "origin",
    [Projection(30, 41), Projection(180, -17), Projection(0, 0), Projection(-179.99, 66), Projection(15, 79)],
    ids=["UTM border", "180th meridian", "equator", "just past the meridian", "arctic"],
)
@pytest.mark.parametrize("split", [False, True])
def test_the_place_on_the_earth_changes_nothing(origin, split):
    layout = Layout(spacing_m=1000, offset=(0.5, 0), split_by_area=split)
    land = saved_and_read(blocks(*TOWN, origin=origin).areas.to_crs(origin.crs), "a.gpkg")
    sites, at_home = place_sites(land, layout), place_sites(blocks(*TOWN), layout)
    assert sites.routers["population"].sum() == pytest.approx(31_000)
    if not split:
        assert picture(sites) == picture(at_home)
        assert sites.routers["population"].equals(at_home.routers["population"])
    (lon, lat), (next_lon, next_lat) = positions_of(sites)[:2]
    assert Geod(ellps="WGS84").inv(lon, lat, next_lon, next_lat)[2] == pytest.approx(1000, abs=0.01)
    assert served_parts(land, sites)["distance_m"].max() < 1500
    frame = sites_frame(land, layout)
    assert frame.east - frame.west < 1


def test_excluded_land_is_found_on_both_sides_of_the_180th_meridian():
    origin = Projection(180, -17)
    land = saved_and_read(blocks("1111", "1111", origin=origin).areas.to_crs(origin.crs), "a.gpkg")
    strait = shapely.transform(degrees(shapely.box(-0.8, -3, 0.8, 3), origin), lambda xy: xy % (360, -360))
    sites = place_sites(land, Layout(spacing_m=1000, offset=(0.5, 0.5), exclusion=strait))
    assert not shapely.contains_xy(strait, *(positions_of(sites) % (360, -360)).T).any()
    assert sites.routers.query("population > 0")["population"].tolist() == [2000] * 4
