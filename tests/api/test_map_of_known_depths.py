"""A map meets the section at each known depth, though the other spreads say otherwise."""

import numpy as np
import pytest

from rockhead import api
from support.jobs import Job


@pytest.fixture
def survey(tmp_path):
    job = Job(tmp_path)
    job.run("--cell-size", "0.5", command="map")
    return api.open_survey(job.out)


def place_of(result, spread, chainage_m):
    own = result.stations.query("spread == @spread")
    axes = own.geometry.x, own.geometry.y
    return np.array([[np.interp(chainage_m, own["chainage_m"], each) for each in axes]])


def test_the_map_meets_a_known_depth_and_names_the_disagreement(survey):
    survey.add_known_depth("North", 9, 12.0, 0.1)
    said = []
    result = survey.update(feedback=api.Feedback(warning=said.append))
    depth = result.rasters["depth"]
    assert depth.sample(place_of(result, "North", 9))[0] == pytest.approx(12, abs=0.25)
    assert depth.sample(place_of(result, "Süd", 20))[0] == pytest.approx(6, abs=1)
    assert any("chainage 9 m of spread North, a known depth gives 12.0 m" in each for each in said)


def test_a_known_depth_does_not_move_the_map_at_a_borehole(survey):
    [[x, y]] = place_of(survey.update(), "North", 9)
    y += 3
    survey.add_borehole("BH1", x, y, 6.0)
    survey.add_known_depth("North", 9, 12.0, 0.1)
    depth = survey.update().rasters["depth"]
    assert depth.sample(np.array([[x, y]]))[0] == pytest.approx(6, abs=0.4)
