"""The solver as a sum of terms over named blocks, against closed forms."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from rockhead.core.inversion.layered.model import Flat, build_model
from rockhead.core.inversion.layered.parameters import Block
from rockhead.core.inversion.layered.prior import TWO_LAYERS
from rockhead.core.inversion.layered.problem import SpreadProblem
from rockhead.core.inversion.layered.repeats import MergedPicks
from rockhead.core.inversion.layered.solver import Linearised, State, Term, advance
from rockhead.core.inversion.layered.terms.first_arrivals import FirstArrivals
from rockhead.core.inversion.layered.terms.pick_noise import Covariance, Noise
from rockhead.core.inversion.mixture import depth_and_interval
from rockhead.core.inversion.options import InversionOptions
from support.spreads import flat_layers, spread_of, stations, straight_spread

GROUND = flat_layers([600, 2500], [5])
START = Flat(top_m=np.array([4.0]), velocity_m_s=np.array([700.0, 2300.0]))


def problem_of(shots_m):
    spread = straight_spread(np.arange(24) * 2.0, shots_m, GROUND, noise_ms=0.1)
    return SpreadProblem.of(spread, InversionOptions())


@dataclass(frozen=True)
class Gauge(Term):
    """Readings of an unknown of its own, with a prior variance of 4 and errors of 1."""

    readings: np.ndarray

    def linearised(self, trial):
        rows = trial.blank_rows(len(self.readings))
        rows[:, trial.model.parameters.columns["gauge"]] = 1
        rows[:, -1] = self.readings - trial.values("gauge")
        normaliser = -len(rows) / 2 * np.log(2 * np.pi)
        return Linearised(rows=rows, log_normaliser=normaliser, variances={"gauge": np.array([4])})


@dataclass(frozen=True)
class CoverVelocity(Term):
    """A measurement of the cover's velocity, to 1 %."""

    velocity_m_s: float

    def linearised(self, trial):
        rows = trial.blank_rows(1)
        rows[0, trial.model.velocity_columns] = -trial.changes.slowness[0].mean(axis=0)
        rows[0, -1] = np.log(self.velocity_m_s / trial.section.top_m_s[0]).mean()
        return Linearised(rows=rows / 0.01)


def fitted(model, terms, steps):
    step = advance(model, terms, State.at(model.parameters.start, model.parameters.scales.usual))
    for _ in range(steps - 1):
        step = step.following()
    return step


def test_a_linear_term_with_its_own_block_gets_the_exact_posterior_and_evidence():
    problem, readings = problem_of([-1, 47]), np.array([1.0, 2.5, 0.5])
    blocks = [Block.of_term("gauge", np.zeros(1))]
    model = build_model(TWO_LAYERS, problem.line, problem.basis, START, {}, blocks)
    terms, column = {"gauge": Gauge(readings)}, model.parameters.columns["gauge"]
    evidence = multivariate_normal(np.zeros(3), 4 + np.eye(3)).logpdf(readings)
    assert fitted(model, terms, 1).log_evidence == pytest.approx(evidence)
    step = fitted(model, terms, 12)
    assert step.state.unknowns[column] == pytest.approx(readings.sum() / 3.25, rel=1e-3)
    assert np.square(step.update.root[:, column]).sum() == pytest.approx(1 / 3.25)


def test_another_kind_of_data_settles_what_the_picks_leave_open():
    problem = problem_of([-30, 76])
    blocks = FirstArrivals.blocks(problem.picks)
    model = build_model(TWO_LAYERS, problem.picks.line, problem.basis, START, {}, blocks)
    step = fitted(model, problem.terms() | {"uphole": CoverVelocity(600)}, 10)
    assert model.trial(step.state.unknowns).section.top_m[1].mean() == pytest.approx(5, rel=0.03)


@pytest.mark.parametrize("seed", range(3))
def test_whitening_matches_the_dense_covariance(seed):
    picks, random = problem_of([-1, 11, 23, 47]).picks, np.random.default_rng(seed)
    count, offset_m = len(picks.time_ms), picks.line.signed_offset_m
    noise = Noise(
        own_ms2=0.04, shared_ms2=0.05, growing_share=0.4, inflation=1 + random.random(count)
    )
    side = 2 * picks.line.shot + (offset_m > 0)
    shared = (side[:, None] == side) * np.exp(-np.abs(offset_m[:, None] - offset_m) / (3.5 * 2))
    growth = 0.6 + 0.4 * picks.time_ms / np.median(picks.time_ms)
    dense = np.outer(growth, growth) * (np.diag(0.04 * noise.inflation) + 0.05 * shared)
    columns = random.normal(size=(count, 3))
    white = Covariance(picks, noise, shared_error=1.0).whitened(columns)
    expected = columns.T @ np.linalg.solve(dense, columns)
    np.testing.assert_allclose(white.T @ white, expected, atol=1e-3 * expected.max())


def test_one_logistic_part_has_its_closed_form_interval():
    deviation = np.array([[0.01, 0.1, 0.4]])
    depth_m, low_m, high_m = depth_and_interval(
        np.ones(1), np.log(5) + 0 * deviation, deviation, deviation
    )
    reach = np.log(19) * np.sqrt(3) / np.pi * deviation[0]
    np.testing.assert_allclose(
        [depth_m, low_m, high_m], 5 * np.exp([0 * reach, -reach, reach]), rtol=1e-4
    )


def test_blows_at_one_point_are_lined_up_and_merged_by_their_median():
    geophones, shots = stations([0, 2, 4, 6]), stations([-1, -1, -1, 7])
    shot, geophone = np.divmod(np.arange(16), 4)
    time_ms = np.array([2, 6, 10, 14] * 3 + [14, 10, 6, 2]) + np.array([0, 5, 1, 0.0])[shot]
    time_ms[1] += 9
    merged = MergedPicks.of(spread_of("A", geophones, shots, shot, geophone, time_ms))
    assert merged.leader.tolist() == [0, 0, 0, 3]
    np.testing.assert_allclose(merged.trigger_ms, [-1, 4, 0, 0])
    np.testing.assert_allclose(merged.time_ms, [3, 7, 11, 15, 14, 10, 6, 2])
