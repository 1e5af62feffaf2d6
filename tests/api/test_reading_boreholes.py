"""Boreholes in any CRS and unit."""

import numpy as np
import pandas as pd
import pytest

from rockhead.api.reading import read_boreholes
from rockhead.core.base.errors import RockheadError
from rockhead.core.reading.options import BoreholeOptions
from support.survey_files import (
    CRS,
    ORIGIN,
    Heard,
    place,
)
from support.survey_frames import layer


def test_boreholes_in_another_crs_and_unit():
    x, y = place(np.array([0.0, 10, 20, 30])).T
    table = pd.DataFrame({"Bohrung": ["B1", "B2", "B3", "B4"], "x": x, "y": y})
    table["depth to bedrock (ft)"], table["reached"] = (
        ["10", ">20", "30", ""],
        [None, None, "no", 1],
    )
    heard = Heard()
    holes = read_boreholes(layer(table, 4326), CRS, feedback=heard.feedback)
    assert holes.ids == ("B1", "B2", "B3")
    np.testing.assert_allclose(holes.x_m, x[:3], rtol=0, atol=1e-6)
    np.testing.assert_allclose(holes.bedrock_depth_m, [3.048, 6.096, 9.144])
    assert holes.reached.tolist() == [True, False, False]
    assert "B4" in heard.warnings[0]


def test_borehole_errors():
    table = pd.DataFrame(
        {"borehole": ["B1", "b1"], "x": ORIGIN[0], "y": ORIGIN[1], "depth": [3, 4]}
    )
    named = BoreholeOptions(bedrock_depth_column="depth")
    heard = Heard()
    read_boreholes(table[:1], CRS, options=named, feedback=heard.feedback)
    assert "has no CRS, and was taken to be in WGS 84 / UTM zone 32N" in heard.warnings[0]
    with pytest.raises(RockheadError, match="bedrock_depth_column"):
        read_boreholes(table, CRS, crs=CRS)
    with pytest.raises(RockheadError, match="b1 twice"):
        read_boreholes(table, CRS, crs=CRS, options=named)
    with pytest.raises(RockheadError, match="is negative"):
        read_boreholes(table.assign(depth=-3), CRS, crs=CRS, options=named)
    with pytest.raises(RockheadError, match="survey is in local coordinates"):
        read_boreholes(layer(table), "", options=named)
