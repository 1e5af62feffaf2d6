"""Chainages with a plus sign."""

import pytest

from rockhead.core.base.chainage import chainage_text, plus_chainage


@pytest.mark.parametrize(
    ("text", "distance"),
    [("12+300", 12300), ("Ch. 0+050.25", 50.25), ("123+00", 12300), ("-0+020,5", -20.5)],
)
def test_they_are_read(text, distance):
    assert plus_chainage(text) == distance


@pytest.mark.parametrize("text", ["12300", "1e+30", "1+2", "+300", "12+3000", "S1+S2"])
def test_other_text_is_not_one(text):
    assert plus_chainage(text) is None


def test_they_are_written_with_the_carry_made():
    assert [chainage_text(each) for each in (12300, 999.6, 5, -20, -0.2)] == [
        "12+300",
        "1+000",
        "0+005",
        "-0+020",
        "0+000",
    ]
    assert chainage_text(12345.67, decimals=1, is_in_feet=True) == "123+45.7"
