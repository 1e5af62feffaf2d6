"""The calibration matches the code that uses it, and the theory page matches both."""

import re
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

from calibration import earths
from calibration.fingerprint import stale_parts
from rockhead.core.inversion.calibration import calibration
from rockhead.core.inversion.layered import features, network, prior
from rockhead.core.inversion.layered.readings import own_rule, readings
from rockhead.core.inversion.layered.terms import first_arrivals
from rockhead.core.inversion.pipeline import invert_survey
from rockhead.core.model.schemas import SPREADS
from rockhead.core.model.spread import Survey
from simulation import natural_ground
from support.spreads import flat_layers, straight_spread

ROOT = Path(__file__).resolve().parents[2]
THEORY = (ROOT / "docs/theory.md").read_text(encoding="utf-8")


def spread_over(velocities_m_s, thicknesses_m, **more):
    shots_m = [-24, -1.5, 16.5, 34.5, 52.5, 70.5, 93]
    times = flat_layers(velocities_m_s, thicknesses_m)
    return straight_spread(np.arange(24) * 3.0, shots_m, times, **more)


def test_the_calibration_was_fitted_to_the_present_code():
    assert not stale_parts(calibration()), "Run `make calibration`, and commit calibration.json."


@pytest.mark.parametrize(
    ("module", "name", "value"),
    [
        (first_arrivals, "DELAY_DEVIATION_MS", 0.5),
        (features, "_BROAD_SPACINGS", 3.0),
        (network, "_MOST_SHIFT", 2.5),
        (earths, "AUTOMATIC_SHARE", 0.5),
    ],
)
def test_a_change_to_the_method_makes_it_stale(monkeypatch, module, name, value):
    monkeypatch.setattr(module, name, value)
    assert stale_parts(calibration())


def test_it_was_fitted_with_the_pinned_versions():
    pinned = (ROOT / "scripts/calibration/requirements.txt").read_text().split()
    assert dict(line.split("==") for line in pinned) == calibration()["versions"]


def test_earths_and_their_picks_share_no_random_stream():
    firsts = [
        earths.earth_stream(0, ground, number).random()
        for ground in natural_ground.NATURAL
        for number in range(3)
    ]
    firsts += [
        earths.pick_stream(0, number, draw).random() for number in range(30) for draw in (0, 1)
    ]
    assert len(set(firsts)) == len(firsts)


def test_an_input_beyond_its_range_widens_the_interval_and_is_named():
    solution = earths.solved(spread_over([600, 2500], [6], noise_ms=0.4))
    usual = features.describe(solution, readings(solution, own_rule(solution))[0])
    scales = calibration()["inputs"]["whole"]
    column = scales["names"].index("depth over length")
    widenings = []
    for deviations in (0, 1, 2, 50):
        value = scales["high"][column] + deviations * scales["deviation"][column]
        strange = replace(usual, whole={**usual.whole, "depth over length": value})
        found = network.calibrated(strange, ["unknown"])[1]
        assert ("depth over length" in found.excess) == (deviations > 0)
        widenings.append(found.widening.mean())
    assert widenings[0] < 1.02 < widenings[1] < widenings[2] < widenings[3] <= np.sqrt(2) + 1e-9


def test_a_survey_unlike_any_in_the_calibration_says_so():
    # Ground several times slower than any soil, as a survey of S waves would find it.
    spread = spread_over([60, 250], [6], noise_ms=8)
    message = invert_survey(Survey((spread,)))[SPREADS]["message"][0]
    assert "outside the range on which the method was calibrated" in message


def test_the_constants_on_the_theory_page_are_those_of_the_code():
    rows = re.findall(r"^\|[^|]*\| ([-\d.]+) \| `([\w.]+)\.(\w+)` \|$", THEORY, flags=re.MULTILINE)
    assert len(rows) == THEORY.partition("## Constants")[2].partition("\n## ")[0].count("` |") > 15
    for value, module, name in rows:
        found = getattr(import_module(f"rockhead.core.inversion.layered.{module}"), name)
        assert found == float(value), name


@pytest.mark.parametrize("candidate", prior.ALL_CANDIDATES, ids=lambda each: each.name)
def test_the_candidates_on_the_theory_page_are_those_of_the_code(candidate):
    velocities = "; ".join(f"{each.velocity_m_s.median:,.0f}" for each in candidate.strata)
    rises = "; ".join(
        f"{100 * each.rise.median if each.rise else 0:.0f}" for each in candidate.strata
    )
    assert f"| {candidate.name.capitalize()} | {velocities} | {rises} |" in THEORY
