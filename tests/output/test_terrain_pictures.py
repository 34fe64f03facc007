import json

import numpy as np
from pytest import approx

from tests.terrain.land import at, ridges, terrain_of
from wmnplan.output.charts.profile import MOST_POINTS, profile_chart
from wmnplan.output.maps.terrain import shading
from wmnplan.radio.physical import PhysicalRadio
from wmnplan.radio.profile import link_profile
from wmnplan.terrain.scene import Scene


def test_shading_is_north_up_darker_with_height_and_clear_where_unknown():
    heights = ridges(size=100)
    heights[:50, :50], heights[50:, 50:] = 400, np.nan
    shaded = shading(terrain_of(heights))
    north_west, north_east, south_east = (
        shaded.rgba[row, column] for row, column in [(99, 99), (99, -99), (-99, -99)]
    )
    assert (north_west[:3] < north_east[:3]).all()
    assert (north_west[3], north_east[3], south_east[3]) == (255, 255, 0)
    assert (shaded.frame.west, shaded.frame.north) == approx(at((-5, -5))[0], abs=1e-5)
    assert [label for _, label in shaded.legend] == ["400 m", "250 m", "100 m"]


def test_a_long_profile_is_thinned_but_keeps_its_peak_and_its_gap():
    heights = ridges((333, 90), (700, np.nan), size=1000)
    link = link_profile(
        PhysicalRadio(), Scene(terrain_of(heights)), at((0, 0), (9000, 9000)), np.full(2, np.nan)
    )
    chart = json.loads(json.dumps(profile_chart(link, ("A", "B")), allow_nan=False))
    grounds = [point["ground"] for point in chart["data"]["values"]]
    assert len(grounds) <= MOST_POINTS + 3 < len(link.ground_m)
    assert None in grounds
    assert max(filter(None, grounds)) == approx(np.nanmax(link.bulged_m), abs=1e-3)
    assert chart["layer"][-1]["data"]["values"][0]["clear"] == approx(link.clearance, abs=1e-3)
