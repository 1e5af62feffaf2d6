"""Solve a spread again after a small edit, starting from its last full solution.

A cold fit stops a little short of its optimum. To agree with one, a warm fit does not run on to the
optimum: it adds to the old fit only the part of each step that the edit causes.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ...base.arrays import Floats
from ...base.feedback import Feedback
from ...model.spread import Spread
from ..options import InversionOptions
from .fitted import Fitted
from .fitting import Step, advance
from .likelihood import Noise
from .model import Model
from .solution import Solution, SpreadProblem, remember, solve

# An edit is small if it touches this share of the picks, and moves ln depth this much, or less.
_SMALL_SHARE, _SMALL_MOVE = 0.025, 0.012
# With fewer picks a cold start is quick enough, and each pick counts for too much to follow.
_FEWEST_PICKS = 400
_MOST_STEPS, _SETTLED = 3, 0.01
# An edited pick is taken for an outlier until a step has measured it.
_UNMEASURED = 400.0
# A candidate this far behind in log evidence has no weight to speak of, and is left out.
_IDLE_EVIDENCE = 9.0


@dataclass
class WarmStart:
    """One spread's last cold solution. Keep one between the edits of a spread."""

    cold: Solution | None = None
    # `solve` finds a solution only for as long as something holds it.
    _latest: Solution | None = None
    _unedited: dict[Fitted, Step] = field(default_factory=dict)

    def solve(self, spread: Spread, options: InversionOptions, feedback: Feedback) -> Solution:
        """The solution, by a warm start if the spread differs little from the last cold one."""
        if self.cold and (warm := self._warm(self.cold, SpreadProblem.of(spread, options))):
            self._latest = remember(warm)
            return warm
        self.cold, self._unedited = solve(spread, options, feedback), {}
        return self.cold

    def _warm(self, cold: Solution, problem: SpreadProblem) -> Solution | None:
        if len(problem.rows) < _FEWEST_PICKS or not _same_line(cold.problem, problem):
            return None
        old, new = cold.problem, problem
        wildness_row = np.full(len(new.spread.picks), -1)
        wildness_row[old.rows] = np.arange(len(old.rows))
        row = wildness_row[new.rows]
        edited = (row < 0) | (old.picks.time_ms[row] != new.picks.time_ms)
        touched = edited.sum() + len(old.rows) - (row >= 0).sum()
        if touched > _SMALL_SHARE * len(row):
            return None
        least = cold.fits[0].log_evidence - _IDLE_EVIDENCE
        fits = []
        for fit in (each for each in cold.fits if each.log_evidence > least):
            noise = fit.state.noise
            noise = replace(
                noise, picks=new.picks, wildness=np.where(edited, _UNMEASURED, noise.wildness[row])
            )
            found = self._followed(old, new, fit, noise, 1 + bool(edited.any()))
            if found is None:
                return None
            fits.append(found)
        return Solution(new, tuple(sorted(fits, key=lambda each: -each.log_evidence)), cold.simpler)

    def _followed(
        self, old: SpreadProblem, new: SpreadProblem, fit: Fitted, noise: Noise, fewest: int
    ) -> Fitted | None:
        """A candidate moved by the edit, or None if that is too far to follow."""
        start = fit.state.afresh()
        if fit not in self._unedited:
            self._unedited[fit] = advance(old.model(fit.candidate, fit.flat), start)
        unedited = self._unedited[fit]
        model = replace(unedited.model, line=new.picks.line)
        drift, state = unedited.state.unknowns - start.unknowns, replace(start, noise=noise)
        for number in range(1, _MOST_STEPS + 1):
            step = advance(model, state)
            unknowns = step.state.unknowns - drift
            moved = _moved(model, unknowns - state.unknowns)
            state = replace(
                start, unknowns=unknowns, noise=replace(noise, wildness=step.state.noise.wildness)
            )
            if number >= fewest and moved < _SETTLED:
                break
        if _moved(model, state.unknowns - start.unknowns) > _SMALL_MOVE:
            return None
        log_evidence = fit.log_evidence + step.log_evidence - unedited.log_evidence
        return Fitted.of(replace(step, state=state, log_evidence=log_evidence))


def _moved(model: Model, change: Floats) -> float:
    """The RMS change of ln depth of the deepest top."""
    return float(np.sqrt(np.mean((model.tops[-1] @ change[: model.tops.shape[2]]) ** 2)))


def _same_line(old: SpreadProblem, new: SpreadProblem) -> bool:
    """Whether two problems differ only in their times, their picks in use, and what is bedrock."""

    def settings(options: InversionOptions) -> tuple[int, int, str]:
        return options.layer_count, options.fewest_layers, options.fixed_velocities

    names = ("node_m", "ground_m", "station_m", "buried_m", "shot", "geophone", "pinned")
    return bool(
        settings(old.options) == settings(new.options)
        and np.isclose(old.picks.stated_ms, new.picks.stated_ms, rtol=0.1)
        and all(np.array_equal(getattr(old.line, name), getattr(new.line, name)) for name in names)
    )
