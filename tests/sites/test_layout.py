import math

import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from wmnplan import InputError
from wmnplan.common.lengths import exact_length_text, parse_length
from wmnplan.sites.edits import Site
from wmnplan.sites.layout import Layout, layout_from_dict, layout_to_dict


@pytest.mark.parametrize(
    ("text", "metres"),
    [("1mi", 1609.344), ("500m", 500), (" 1,5 KM ", 1500), (".5 miles", 804.672), ("100 feet", 30.48)],
)
def test_lengths_are_read_with_their_unit(text, metres):
    assert parse_length(text, "spacing") == pytest.approx(metres)


@pytest.mark.parametrize(
    "text", ["500", "", "km", "0m", "-3km", "1,500 m", "1.500 m", "1e999m", "nan m", "3 furlongs"]
)
def test_a_bad_length_is_quoted_in_the_refusal(text):
    with pytest.raises(InputError, match=f"spacing.*{text}"):
        parse_length(text, "spacing")


@given(st.floats(0.001, 1e6))
def test_a_length_shown_in_a_field_reads_back_the_same(metres):
    assert parse_length(exact_length_text(metres), "spacing") == pytest.approx(metres, rel=1e-8)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"spacing_m": 0}, "spacing in metres .* not 0"),
        ({"spacing_m": math.nan}, "spacing in metres .* not nan"),
        ({"people_per_mbps": -5}, "people per Mbit/s .* not -5"),
        ({"offset": (0.5, 250)}, "offset.* not 250"),
        ({"offset": (0.5,)}, "two numbers"),
        ({"range_m": 0}, "range in metres .* not 0"),
        ({"grid": False}, "no grid and there are no sites"),
        ({"own_sites": [Site("a", 0, 0), Site("a", 1, 1)]}, "these repeat: a"),
        ({"own_sites": [Site(str(n), n / 100, 0) for n in range(2001)]}, "2,001 sites"),
        ({"own_sites": [(29, 41)]}, "must be a Site"),
        ({"exclusion": "water.geojson"}, "must be a shapely shape"),
    ],
)
def test_a_bad_value_fails_at_construction(values, message):
    with pytest.raises(InputError, match=message):
        Layout(**values)


def test_a_layout_is_saved_exactly():
    layout = Layout(exclusion=shapely.Point(29.1, 41.1).buffer(1 / 3), offset=(1 / 3, -0.25), range_m=1234.5)
    assert layout_from_dict(layout_to_dict(layout)) == layout


@pytest.mark.parametrize(
    "data", [{"edits": [{"edit": "paint"}]}, {"own_sites": [{}]}, {"exclusion": {"a": 1}}]
)
def test_damaged_settings_are_refused(data):
    with pytest.raises(InputError, match="saved site settings cannot be read"):
        layout_from_dict(data)
