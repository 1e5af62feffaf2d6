"""The algorithm gives what the API gives."""

import pandas as pd
import pytest

from rockhead import api
from support.ground_roll import write_rolling_line


def test_dispersion_agrees_with_the_api(run, tmp_path):
    records = write_rolling_line(tmp_path / "A")
    run(
        "dispersion",
        RECORD_FOLDER=records,
        GEOPHONE_HZ=28,
        DISPERSION=tmp_path / "curves.csv",
        PICTURES=tmp_path / "pictures",
    )
    expected = api.dispersion(records, options=api.DispersionOptions(geophone_hz=28)).curves
    written = pd.read_csv(tmp_path / "curves.csv")
    assert written["velocity_m_s"].tolist() == pytest.approx(expected["velocity_m_s"].tolist())
    assert 14 <= written["frequency_hz"].min() < 15
    assert (tmp_path / "pictures" / "dispersion_A.png").is_file()
