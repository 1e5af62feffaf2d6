"""One spread to its fitted candidate models."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from weakref import WeakValueDictionary

import numpy as np

from ...base.arrays import Floats, Integers
from ...base.errors import RockheadError
from ...base.feedback import Feedback
from ...model.spread import Spread
from ...physics.air_wave import AIR_M_S, find_air_waves
from ...physics.materials import FASTEST_INPUT_M_S, SLOWEST_INPUT_M_S
from ..options import MOST_LAYERS, InversionOptions
from .fitted import Fitted
from .fitting import State, Step, advance
from .likelihood import Observations
from .model import Flat, Model, build_model
from .prior import CANDIDATES, FAULTED, TWO_LAYERS, WEATHERED, Basis, Candidate
from .start import flat_layers, with_sharp_changes
from .tracing.line import MOST_NODES, Line

_FEWEST_PICKS = 5
_FEWEST_GEOPHONES = 3
# A misfit of this share of the median time leaves nothing worth reporting.
_HOPELESS_SHARE = 0.25
# This bounds the time and memory of a very long profile.
MOST_PICKS = 5000
# Further steps in natural ground only chase the noise, which makes depths unsteady.
_MOST_STEPS, _MOST_NATURAL_STEPS = 10, 7
# Sharp changes whose places tell this little, in log prior, are no more than chance.
_NO_HINT = -0.5
# A fit has settled when a step moves ln depth and ln velocity, and its log evidence, this little.
_SETTLED, _SETTLED_EVIDENCE = 0.004, 0.25
# A candidate is given up when its log evidence trails by this, plus this many of its last gains.
_HOPELESS_EVIDENCE, _GAINS_TO_COME = 14.0, 2.0


@dataclass(frozen=True, eq=False)
class SpreadProblem:
    """A spread made ready for fitting. `picks` holds its rows `rows`, and `line` has them all."""

    spread: Spread
    options: InversionOptions
    line: Line
    rows: Integers
    picks: Observations

    @classmethod
    def of(cls, spread: Spread, options: InversionOptions) -> SpreadProblem:
        """Take the picks that are turned on."""
        _require_solvable(spread, options)
        line, picks = Line.of(spread, MOST_NODES, _sign(spread)), spread.picks
        # A fixed order of picks makes the sums, and so the answer, independent of the rows' order.
        keys = picks.time_ms, line.signed_offset_m, line.shot, line.station_m[line.shot]
        order = np.lexsort(keys)
        rows = order[picks.used[order]]
        # Each blow of a stack carries the stack's pick, which is one measurement.
        repeated = (np.diff(np.array(keys)[:, rows], prepend=np.nan) == 0).all(axis=0)
        rows = _thinned(line, rows[~repeated | (line.pinned[rows] >= 0)])
        fitted = line.take(rows)
        air_wave = find_air_waves(fitted.distance_m, picks.time_ms[rows])
        observed = Observations(fitted, picks.time_ms[rows], picks.error_ms[rows], air_wave)
        return cls(spread, options, line, rows, observed)

    @cached_property
    def basis(self) -> Basis:
        """The shapes from which every candidate draws its variation."""
        return Basis.of(self.line)

    def model(self, candidate: Candidate, flat: Flat) -> Model:
        """A candidate on this line."""
        fixed_m_s = self.options.fixed_velocities_m_s
        return build_model(candidate, self.picks.line, self.basis, flat, fixed_m_s)


@dataclass(frozen=True, eq=False)
class Solution:
    """The candidates that the options allow and the picks do not rule out, best first.

    `simpler` is one with fewer layers than the user asked for, if the picks prefer it.
    """

    problem: SpreadProblem
    fits: tuple[Fitted, ...]
    simpler: Fitted | None = None

    @property
    def spread(self) -> Spread:
        """The spread that was solved."""
        return self.problem.spread

    @property
    def soil_may_be_air(self) -> bool:
        """Whether the top layer's velocity rests on picks at the speed of sound."""
        soil_m_s = np.median(self.fits[0].section.top_m_s[0])
        return bool(self.problem.picks.air_wave.any() and abs(soil_m_s / AIR_M_S - 1) < 0.06)


_recent: WeakValueDictionary[tuple[int, InversionOptions], Solution] = WeakValueDictionary()


def solve(spread: Spread, options: InversionOptions, feedback: Feedback) -> Solution:
    """Fit the candidate models to the picks that are turned on.

    Other methods ask for this too, so a solution is kept for as long as one of them has it.
    """
    return _recent.get((id(spread), options)) or remember(_solve(spread, options, feedback))


def remember(solution: Solution) -> Solution:
    """Have `solve` return this for its spread and options, for as long as it is in use."""
    _recent[id(solution.spread), solution.problem.options] = solution
    return solution


def _solve(spread: Spread, options: InversionOptions, feedback: Feedback) -> Solution:
    problem = SpreadProblem.of(spread, options)
    fewest = max(options.fewest_layers, int(spread.picks.layer[spread.picks.used].max()))
    counts = [options.layer_count] if options.layer_count else range(fewest, MOST_LAYERS + 1)
    fits = _fitted(problem, [each for each in CANDIDATES if len(each) in counts], feedback)
    _require_sense(fits[0], problem.picks)
    fewer = [each for each in CANDIDATES if max(fewest, 2) <= len(each) < options.layer_count]
    simpler = _fitted(problem, fewer, feedback.part(1, 1))[0] if fewer else None
    if simpler and simpler.log_evidence < fits[0].log_evidence:
        simpler = None
    return Solution(problem, tuple(fits), simpler)


def _fitted(
    problem: SpreadProblem, candidates: list[Candidate], feedback: Feedback
) -> list[Fitted]:
    fixed_m_s, picks = problem.options.fixed_velocities_m_s, problem.picks
    models = [problem.model(each, flat_layers(picks, each, fixed_m_s)) for each in candidates]
    steps = _race([(model, State.first(model, picks)) for model in models], [], feedback)
    for plain in [step for step in steps if step.model.candidate == TWO_LAYERS]:
        steps = _race(list(_variants(problem, plain)), steps, feedback.part(1, 1))
    least = steps[0].log_evidence - _HOPELESS_EVIDENCE
    return [Fitted.of(step) for step in steps if step.log_evidence > least]


def _variants(problem: SpreadProblem, plain: Step) -> Iterator[tuple[Model, State]]:
    """Two layers with weathering, and with any step or slow zone, starting from the plain fit."""
    sharp, log_prior = with_sharp_changes(plain)
    models = [problem.model(WEATHERED, plain.model.flat)]
    if log_prior < _NO_HINT:
        models.append(replace(problem.model(FAULTED, sharp), log_prior=log_prior))
    for model in models:
        yield model, State.like(model, plain)


def _race(starts: list[tuple[Model, State]], settled: list[Step], feedback: Feedback) -> list[Step]:
    """Fit candidates in step, giving up those that fall too far behind to count. Best first."""
    steps, settled = [advance(*each) for each in starts], list(settled)
    for number in range(1, _MOST_STEPS):
        feedback.step(number / _MOST_STEPS)
        before = np.array([step.log_evidence for step in steps])
        steps = [advance(step.model, step.state) for step in steps]
        now = np.array([step.log_evidence for step in steps])
        best, gains, going = (
            max([*now, *(step.log_evidence for step in settled)]),
            np.abs(now - before),
            [],
        )
        for step, behind, gain in zip(steps, best - now, gains, strict=True):
            # The less a candidate counts, the less exactly it need be fitted.
            slack = 1 + min(behind, _HOPELESS_EVIDENCE) / 2
            # Natural ground is less exactly known in any case.
            natural = step.model.candidate.has_topsoil
            slack *= 3 if natural else 1
            still = step.movement < _SETTLED * slack and gain < _SETTLED_EVIDENCE * slack
            if still or (natural and step.state.count >= _MOST_NATURAL_STEPS):
                settled.append(step)
            elif behind < _hopeless(step) + _GAINS_TO_COME * gain:
                going.append(step)
        if not (steps := going):
            break
    ranked = sorted(steps + settled, key=lambda step: -step.log_evidence)
    return [step for step in ranked if ranked[0].log_evidence - step.log_evidence < _hopeless(step)]


def _hopeless(step: Step) -> float:
    """Two layers are kept longer, as a step or a slow zone may yet make them the best."""
    return _HOPELESS_EVIDENCE * (2 if step.model.candidate is TWO_LAYERS else 1)


def _sign(spread: Spread) -> int:
    """Which way to run the section: from the same end, whichever the user numbered first."""
    picks, middle_m = spread.picks, spread.geophones.chainage_m[[0, -1]].mean()
    place_m = spread.geophones.chainage_m[picks.geophone] - middle_m
    return 1 if (place_m * picks.time_ms)[picks.used].sum() >= 0 else -1


def _thinned(line: Line, picks: Integers) -> Integers:
    """All the picks, or about MOST_PICKS of them: every pinned or near one, and ever fewer far."""
    if len(picks) <= MOST_PICKS:
        return picks
    worth: Floats = 1 / (line.distance_m[picks] + line.spacing_m)
    scale = MOST_PICKS / worth.sum()
    for _ in range(20):
        scale *= MOST_PICKS / np.minimum(scale * worth, 1).sum()
    # Multiples of the golden ratio fall evenly, whatever the pattern of shots and geophones.
    draw = np.arange(len(picks)) * (1 + np.sqrt(5)) / 2 % 1
    return picks[(draw < scale * worth) | (line.pinned[picks] >= 0)]


def _require_sense(best: Fitted, picks: Observations) -> None:
    if best.scatter_ms > _HOPELESS_SHARE * picks.typical_ms:
        raise RockheadError(
            f"No layered ground explains the picks: they scatter by {best.scatter_ms:.1f} ms about "
            "the best one. Check the picks, the order of the channels and the positions of "
            "the shots."
        )


def _require_solvable(spread: Spread, options: InversionOptions) -> None:
    picks = spread.picks
    geophone_m = spread.geophones.chainage_m[picks.geophone[picks.used]]
    places = len(np.unique(np.round(geophone_m, 2)))
    if picks.used.sum() < _FEWEST_PICKS or places < _FEWEST_GEOPHONES:
        raise RockheadError(
            f"Only {picks.used.sum()} picks at {places} geophone positions are turned on. At least "
            f"{_FEWEST_PICKS} picks at {_FEWEST_GEOPHONES} are needed: add picks or turn them on."
        )
    velocity_m_s = float(np.median(1000 * (picks.offset_m / picks.time_ms)[picks.used]))
    if not SLOWEST_INPUT_M_S <= velocity_m_s <= FASTEST_INPUT_M_S:
        raise RockheadError(
            f"The picks imply a velocity of {velocity_m_s:.3g} m/s, which no ground has. "
            "Check that times are in milliseconds and positions in metres."
        )
    most, pinned = options.layer_count or MOST_LAYERS, int(picks.layer[picks.used].max())
    if pinned > most:
        raise RockheadError(
            f"A pick is pinned to layer {pinned}, but at most {most} layers are fitted. "
            "Change its layer, or raise the number of layers."
        )
