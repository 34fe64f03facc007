import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from wmnplan.common.errors import Ambiguous, InputError
from wmnplan.tables.angles import angle
from wmnplan.tables.numbers import count_format, measure_format, number

STYLES = [
    ("", "."),
    (",", "."),
    (".", ","),
    (" ", ","),
    ("\xa0", ","),
    ("\u202f", "."),
    ("'", "."),
    ("", ","),
]


def written(value, decimals, style):
    return f"{value:,.{decimals}f}".translate({ord(","): style[0], ord("."): style[1]})


def counts(cells, decimal=None):
    mark = count_format(cells, "people", decimal).decimal
    return [number(cell, mark) for cell in cells]


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["12.345", "870"], [12345, 870]),
        (["12,345", "870"], [12345, 870]),
        (["12 345", "870"], [12345, 870]),
        (["1.234,5", "12.345"], [1234.5, 12345]),
        (["12.345", "1620.5"], [12.345, 1620.5]),
        (["12,345", "0,5"], [12.345, 0.5]),
        (["12,34,567", "1.2E+3"], [1234567, 1200]),
        (["1200*", "~870", "34,500 people", "１２０人"], [1200, 870, 34500, 120]),
    ],
)
def test_the_column_decides(cells, values):
    assert counts(cells) == values


def test_the_decision_is_said():
    assert count_format(["12.345"], "people").note == "In column “people”, “12.345” is read as 12345."
    assert count_format(["12345", "1.5"], "people").note is None


def test_a_column_that_contradicts_itself_is_asked_about():
    with pytest.raises(Ambiguous, match=r"“12\.345” and “12,345”"):
        counts(["12.345", "12,345"])
    assert counts(["12.345", "12,345"], "comma") == [12345, 12.345]


def test_a_measure_has_fractions_and_is_not_guessed():
    assert measure_format(["1.234"], "x", None).decimal == "."
    with pytest.raises(InputError, match=r"may be 1234 or 1\.234"):
        measure_format(["1,234"], "x", None)


@pytest.mark.parametrize(("text", "degrees"), [("41°30'36\"N", 41.51), ("73.98 W", -73.98), ("41°70'", None)])
def test_angles(text, degrees):
    assert angle(text) == pytest.approx(degrees)


@given(st.lists(st.integers(0, 10**10), min_size=1), st.sampled_from(STYLES), st.integers(0, 2))
def test_counts_in_any_style_come_back(numbers, style, decimals):
    values = [whole / 10**decimals for whole in numbers]
    assert counts([written(value, decimals, style) for value in values]) == values


@given(st.text() | st.text("0123456789.,' -+eE²", max_size=12), st.sampled_from(".,"))
def test_any_text_is_a_finite_number_a_blank_or_no_number(text, mark):
    value = number(text, mark)
    assert value is None or math.isnan(value) or (math.isfinite(value) and any(map(str.isnumeric, text)))
