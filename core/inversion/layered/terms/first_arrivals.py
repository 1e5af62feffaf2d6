"""The picks as a term: each is a first arrival, plus its shot's static, plus a common delay."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache
from typing import cast

import numpy as np

from ....base.arrays import Floats
from ..model import Trial
from ..parameters import Block
from ..solver import Linearised, Term, Update
from ..tracing.forward import Arrivals, trace
from ..tracing.jacobian import jacobian
from .pick_noise import Covariance, Noise, Observations

# The term's name in a fit, and the blocks of unknowns that are its own.
PICKS, STATICS, DELAY = "picks", "statics", "delay"
# People and programs pick a little up the first lobe, or a little ahead of it, on every trace.
USUAL_DELAY_MS, DELAY_DEVIATION_MS = 0.1, 0.35
# Triggers and habits can make picks far later than that, but hardly earlier, so the late side has
# Student's tail. A candidate with topsoil has no such tail, as its topsoil explains the same picks.
_TAIL_FREEDOM = 2
# Beyond this median time, wavelets are longer, and the deviation grows as the root of the time.
_LONG_TIME_MS = 40.0
# A usual trigger error, as a share of the shared pick error and of the independent one.
_TRIGGER_OF_SHARED, _TRIGGER_OF_OWN = 0.6, 0.1
_PROBES = 8


@dataclass(frozen=True, eq=False, kw_only=True)
class TracedPicks:
    """A step's rays, each (layer, pick)'s share in the arrivals, and the residuals it leaves."""

    arrivals: Arrivals
    shares: Floats
    residual_ms: Floats
    covariance: Covariance


@dataclass(frozen=True, eq=False, kw_only=True)
class _LinearisedPicks(Linearised):
    """`rows_ms` are the rows before whitening."""

    arrivals: Arrivals
    shares: Floats
    rows_ms: Floats
    covariance: Covariance

    def kept(self, step: Floats) -> TracedPicks:
        return TracedPicks(
            arrivals=self.arrivals,
            shares=self.shares,
            residual_ms=self.rows_ms @ np.append(-step, 1),
            covariance=self.covariance,
        )


@dataclass(frozen=True, eq=False)
class FirstArrivals(Term):
    """The picks of a line, with the present estimate of their noise.

    Without one, it is guessed from how well the first trial fits.
    """

    picks: Observations
    noise: Noise | None

    @staticmethod
    def blocks(picks: Observations, start_delay_ms: float = 0.0) -> list[Block]:
        """The unknowns that this term adds to the ground's, in ms."""
        delay = Block.of_term(DELAY, np.array([USUAL_DELAY_MS]))
        statics = Block.of_term(STATICS, np.zeros(picks.line.shot_count))
        return [statics, replace(delay, start=np.array([start_delay_ms]))]

    def linearised(self, trial: Trial) -> Linearised:
        """Trace the rays, and whiten their residuals and derivatives."""
        model, line = trial.model, self.picks.line
        arrivals, shared_error = trace(line, trial.section), model.candidate.shared_error
        noise = self.noise or Noise.first(
            self.picks, self.picks.time_ms - arrivals.time_ms, shared_error
        )
        covariance = Covariance(self.picks, noise, shared_error)
        rounding_ms = model.candidate.rounding * noise.deviation_ms * covariance.growth
        time_ms, shares = arrivals.blended(rounding_ms)
        statics_ms, delay_ms = trial.values(STATICS), float(trial.values(DELAY)[0])

        columns = model.parameters.columns
        spare = len(model.parameters) + 1 - model.velocity_columns.stop
        rows_ms = jacobian(line, arrivals, shares, trial.changes, spare_columns=spare)
        rows_ms[np.arange(len(rows_ms)), columns[STATICS].start + line.shot] = 1
        rows_ms[:, columns[DELAY]] = 1
        rows_ms[:, -1] = self.picks.time_ms - time_ms - statics_ms[line.shot] - delay_ms
        delay_variance, log_tail = self._delay_prior(delay_ms, model.candidate.has_topsoil)
        return _LinearisedPicks(
            rows=covariance.whitened(rows_ms),
            log_normaliser=covariance.log_normaliser() + log_tail,
            variances={STATICS: self._static_variance(statics_ms, noise), DELAY: delay_variance},
            arrivals=arrivals,
            shares=shares,
            rows_ms=rows_ms,
            covariance=covariance,
        )

    def relearned(self, at: Linearised, update: Update) -> FirstArrivals:
        """With the noise estimated from what the step leaves unexplained."""
        moves = np.column_stack([update.step, update.root.T @ _probes(len(update.root))])
        changes = at.rows[:, :-1] @ moves
        noise = cast("_LinearisedPicks", at).covariance.relearned(
            residuals=at.rows[:, -1] - changes[:, 0], probes=changes[:, 1:], freedom=update.freedom
        )
        return replace(self, noise=noise)

    @staticmethod
    def _static_variance(statics_ms: Floats, noise: Noise) -> Floats:
        """Heavy-tailed: a static of several deviations is a faulty trigger, and is left free."""
        usual = _TRIGGER_OF_SHARED**2 * noise.shared_ms2 + _TRIGGER_OF_OWN**2 * noise.own_ms2
        return usual + statics_ms**4 / (statics_ms**2 + 4 * usual)

    def _delay_prior(self, delay_ms: float, has_topsoil: bool) -> tuple[Floats, float]:
        """The variance of the normal prior that pulls on this delay as its own prior does.

        Also returned is what its own log density adds to that normal one's, for the evidence.
        """
        usual = DELAY_DEVIATION_MS**2 * max(self.picks.typical_ms / _LONG_TIME_MS, 1)
        late = 0.0 if has_topsoil else max(delay_ms - USUAL_DELAY_MS, 0) ** 2 / usual
        inflation = 1 + late / (_TAIL_FREEDOM + 1)
        student = -(_TAIL_FREEDOM + 1) / 2 * np.log(inflation)
        normal = -(late / inflation + np.log(inflation)) / 2
        return np.array([usual * inflation]), float(student - normal)


@cache
def _probes(count: int) -> Floats:
    """Fixed columns of signs whose outer products sum to nearly the identity (Hutchinson's)."""
    return np.random.default_rng(0).choice([-1, 1], (count, _PROBES)) / np.sqrt(_PROBES)
