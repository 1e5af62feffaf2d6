"""Holes as they are passed around and stored."""

import numpy as np
from shapely.geometry import Point

from rockhead.core.model.boreholes import (
    Borehole,
    Boreholes,
    Stratum,
    stored_boreholes,
    with_boreholes,
    with_hole,
)
from rockhead.core.model.result_tables import ResultTables

GRANITE = (Stratum(9.0, 12.0, "GRANITE", "granite", True),)
ROWS = [
    Borehole("BH1", 0, 0, 9, True, 2, 1.5, GRANITE, "Not logged from 2 to 9 m."),
    Borehole("BH2", 5, 0, 6, True, 5.9, 2.5),
    Borehole("TP3", 9, 0, 3, False, 3, 0.5),
]
HOLES = Boreholes.of(ROWS, outcrops=(Point(1, 1),))


def test_every_hole_is_a_range():
    np.testing.assert_array_equal(HOLES.bounds_m, [[2, 5.9, 3], [9, 6, np.inf]])
    assert HOLES.is_measured.tolist() == [False, True, False]


def test_holes_are_stored_whole():
    assert stored_boreholes(with_boreholes(ResultTables({}, ""), HOLES, True)).rows() == ROWS


def test_a_typed_hole_is_added_or_takes_the_place_of_its_namesake():
    typed = {"x_m": 1, "y_m": 2, "bedrock_depth_m": 4, "reached": True, "water_depth_m": 3}
    new = Borehole("bh1", 1, 2, 4, True, 4, 3)
    assert with_hole(None, name="bh1", **typed).rows() == [new]
    assert with_hole(HOLES, name="bh1", **typed).rows() == [new, *ROWS[1:]]
    added = with_hole(HOLES, name="BH4", **typed)
    assert added.rows() == [*ROWS, new._replace(name="BH4")]
    assert added.outcrops == HOLES.outcrops
