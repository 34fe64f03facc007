"""The form of a file changes no site and no demand."""

import random
from functools import cache

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.files import (
    CONTAINERS,
    frame,
    geojson,
    shapefile,
    text,
)
from wmnplan import place_sites, read_district

# A place, and systems that suit it. The first lies across a UTM border, the last across the 180th meridian.
PLACES = {
    (29.97, 40.7): ["EPSG:4326", "EPSG:3857", "EPSG:32635", "EPSG:32636", "EPSG:5254", "EPSG:23035"],
    (-74.0, 40.7): ["EPSG:4326", "EPSG:2263", "EPSG:26918"],
    (179.97, -16.8): ["EPSG:4326", "EPSG:3460", "EPSG:32760", "EPSG:32701"],
}


@cache
def town(place, seed):
    chance = np.random.default_rng(seed)
    outline = shapely.box(*place, place[0] + 0.06, place[1] + 0.04)
    centres = shapely.multipoints(place + chance.random((12, 2)) * (0.06, 0.04))
    cells = shapely.intersection(
        shapely.get_parts(shapely.voronoi_polygons(centres, extend_to=outline)), outline
    )
    return frame(
        shapely.transform(cells, lambda xy: xy.round(6)),
        name=[f"Çağlayan {letter}" for letter in "ABCDEFGHIJKL"],
        nufus=chance.integers(500, 40_000, 12),
    )


def routers(source, **options):
    found = place_sites(read_district(source, **options)).routers
    return list(found["id"]), found[["lon", "lat"]].to_numpy(), list(found["demand"])


@cache
def clean_routers(place, seed):
    return routers(geojson(town(place, seed)))


def assert_same(found, clean):
    assert found[0] == clean[0]
    assert found[1] == pytest.approx(clean[1], abs=1e-6)
    assert found[2] == pytest.approx(clean[2], abs=1e-9)


@settings(max_examples=20)
@given(st.sampled_from(list(PLACES)), st.integers(0, 2), st.sampled_from(list(CONTAINERS)), st.data())
def test_container_crs_and_row_order(place, seed, container, data):
    order, crs = data.draw(st.permutations(range(12))), data.draw(st.sampled_from(PLACES[place]))
    file = CONTAINERS[container](town(place, seed).iloc[order].to_crs(crs))
    assert_same(routers(file), clean_routers(place, seed))


@settings(max_examples=8)
@given(
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1254"]),
    st.sampled_from(["utf-8", "cp1254"]),
    st.sampled_from(";\t|"),
    st.integers(0, 1000),
)
def test_encodings_and_a_separate_table(table_encoding, outline_encoding, separator, order):
    place = next(iter(PLACES))
    areas = town(place, 0)
    rows = [f"{area.name} Mah.{separator}{area.nufus:,}".replace(",", ".") for area in areas.itertuples()]
    random.Random(order).shuffle(rows)
    table = text("\r\n".join([f"Mahalle{separator}Nüfus", *rows]), encoding=table_encoding)
    outlines = shapefile(areas.drop(columns="nufus"), without=[".cpg"], encoding=outline_encoding)
    assert_same(routers(outlines, population_table=table), clean_routers(place, 0))
