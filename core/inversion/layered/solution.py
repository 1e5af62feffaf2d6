"""One spread to its fitted candidate models."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...base.arrays import Floats
from ...base.errors import RockheadError
from ...base.feedback import Feedback
from ...model.interpretation import Interpretation
from ...model.spread import Spread
from ...physics.air_wave import AIR_M_S
from ..options import MOST_LAYERS, InversionOptions
from ..site import BedrockRule
from .fitted import Fitted, noise_after, traced_picks
from .model import SEEN_RISE, Model
from .prior import (
    CANDIDATES,
    FAULTED,
    STIFFENING_COVER,
    TWO_LAYERS,
    UNIFORM_COVER,
    WEATHERED,
    Candidate,
)
from .problem import SpreadProblem
from .solver import State, Step, advance
from .start import flat_layers, with_sharp_changes
from .terms.first_arrivals import DELAY, STATICS

# A misfit of this share of the median time leaves nothing worth reporting.
_HOPELESS_SHARE = 0.25
# Further steps in natural ground only chase the noise, which makes depths unsteady.
_MOST_STEPS, _MOST_NATURAL_STEPS = 10, 7
# The uniform cover branches off from the stiffening one after this step.
_BRANCHING_STEP = 4
# Sharp changes whose places tell this little, in log prior, are no more than chance.
_NO_HINT = -0.5
# A fit has settled when a step moves ln depth and ln velocity, and its log evidence, this little.
_SETTLED, _SETTLED_EVIDENCE = 0.004, 0.25
# A candidate is given up when its log evidence trails by this, plus this many of its last gains.
HOPELESS_EVIDENCE, _GAINS_TO_COME = 14.0, 2.0


@dataclass(frozen=True, eq=False)
class Solution:
    """The candidates that the options allow and the picks do not rule out, best first.

    Where the user gave the number of layers, `with_fewer` has the fits for each smaller number,
    from one less downwards. None of this depends on the kind of cover, or on the site.
    """

    problem: SpreadProblem
    fits: tuple[Fitted, ...]
    with_fewer: tuple[tuple[Fitted, ...], ...] = ()

    @property
    def spread(self) -> Spread:
        """The spread that was solved."""
        return self.problem.spread

    @property
    def simpler(self) -> Fitted | None:
        """A fit with fewer layers than the user asked for, if the picks prefer it."""
        fits = [self.fits[0], *(each[0] for each in self.with_fewer)]
        best = max(fits, key=lambda fit: fit.log_evidence)
        return best if len(best) < len(self.fits[0]) else None

    @property
    def soil_may_be_air(self) -> bool:
        """Whether the top layer's velocity rests on picks at the speed of sound."""
        if not self.problem.picks.air_wave.any():
            return False
        return bool(abs(np.median(self.fits[0].section.top_m_s[0]) / AIR_M_S - 1) < 0.06)

    @cached_property
    def results(self) -> dict[BedrockRule, Interpretation]:
        """What has been read from it so far. A site's rule is often the spread's own again."""
        return {}

    def read_with(self, options: InversionOptions) -> Solution:
        """The same fits, to be read by these options, which must leave the fits as they are."""
        problem = replace(self.problem, options=replace(options, method="layered"))
        return replace(self, problem=problem)

    def one_layer_fewer(self) -> Solution | None:
        """The solution that asking for one layer fewer would give, if that is allowed."""
        if not self.with_fewer:
            return None
        return Solution(self.problem, self.with_fewer[0], self.with_fewer[1:])


def solve(spread: Spread, options: InversionOptions, feedback: Feedback) -> Solution:
    """Fit the candidate models to the picks that are turned on."""
    problem = SpreadProblem.of(spread, options)
    fewest = max(options.fewest_layers, int(spread.picks.layer[spread.picks.used].max()))
    counts = [options.layer_count] if options.layer_count else range(fewest, MOST_LAYERS + 1)
    fits = _fitted(problem, counts, feedback)
    if fits[0].scatter_ms > _HOPELESS_SHARE * problem.picks.typical_ms:
        raise RockheadError(
            f"No layered ground explains the picks: they scatter by {fits[0].scatter_ms:.1f} ms "
            "about the best one. Check the picks, the order of the channels and the positions of "
            "the shots."
        )
    fewer = range(options.layer_count - 1, max(fewest, 2) - 1, -1)
    with_fewer = tuple(_fitted(problem, [count], feedback.part(1, 1)) for count in fewer)
    return Solution(problem, fits, with_fewer)


def _fitted(
    problem: SpreadProblem, counts: Sequence[int], feedback: Feedback
) -> tuple[Fitted, ...]:
    """The candidates with these numbers of layers, and then the variants of those that survive."""
    starts = [_first_step(problem, each) for each in CANDIDATES if len(each) in counts]
    if second_m := _doubtful_second_offset_m(problem, starts):
        starts.append(_first_step(problem, TWO_LAYERS, direct_to_m=second_m))
    steps = _race(problem, starts, [], feedback)
    if plain := [step for step in steps if step.model.candidate == TWO_LAYERS]:
        steps = [step for step in steps if step not in plain[1:]]
        steps = _race(problem, _variants(problem, plain[0]), steps, feedback.part(1, 1))
    least = steps[0].log_evidence - HOPELESS_EVIDENCE
    return tuple(Fitted.of(step) for step in steps if step.log_evidence > least)


def _first_step(problem: SpreadProblem, candidate: Candidate, direct_to_m: float = 0.0) -> Step:
    fixed_m_s = problem.options.fixed_velocities_m_s
    model = problem.model(candidate, flat_layers(problem.picks, candidate, fixed_m_s, direct_to_m))
    state = State.at(model.parameters.start, model.parameters.scales.usual)
    return advance(model, problem.terms(), state)


def _doubtful_second_offset_m(problem: SpreadProblem, steps: Sequence[Step]) -> float:
    """Just beyond the second offset, if two layers start with only the first as direct; else 0.

    Late picks then have another solution, in which both offsets are direct and measure the delay.
    A fit cannot get from one to the other, so it is started in each.
    """
    line = problem.picks.line
    beyond = line.distance_m > problem.picks.offset_range_m[0] + line.spacing_m / 2
    for step in steps:
        if step.model.candidate == TWO_LAYERS and beyond.any():
            second_m = line.distance_m[beyond].min()
            is_direct = traced_picks(step).arrivals.layer == 0
            at_second = beyond & (line.distance_m < second_m + line.spacing_m / 2)
            if is_direct.any() and is_direct[at_second].mean() < 0.5:
                return float(1.05 * second_m)
    return 0.0


def _variants(problem: SpreadProblem, plain: Step) -> list[Step]:
    """The first steps of two layers with weathering, and with any step or slow zone."""
    models, steps = [problem.model(WEATHERED, plain.model.flat)], []
    sharp, log_prior = with_sharp_changes(plain)
    if log_prior < _NO_HINT:
        models.append(replace(problem.model(FAULTED, sharp), log_prior=log_prior))
    for model in models:
        unknowns = _inherited(model, plain, ["top 2", STATICS, DELAY])
        state = State.at(unknowns, model.parameters.scales.usual)
        steps.append(advance(model, problem.terms(noise_after(plain)), state))
    return steps


def _inherited(model: Model, parent: Step, blocks: Sequence[str]) -> Floats:
    """The model's start, with these blocks from its parent. A variant's extra unknowns are last."""
    unknowns = model.parameters.start.copy()
    for block in blocks:
        values = parent.state.unknowns[parent.model.parameters.columns[block]]
        unknowns[model.parameters.columns[block]][: len(values)] = values
    return unknowns


def _with_uniform_cover(problem: SpreadProblem, parent: Step) -> Step:
    """The first step from the parent's ground with a uniform cover of about the same delay.

    It carries on the parent's count of steps, as more steps alone would raise its evidence.
    """
    model, old = problem.model(UNIFORM_COVER, parent.model.flat), parent.model.parameters
    columns = model.parameters.columns
    unknowns = _inherited(model, parent, list(columns))
    section = parent.model.trial(parent.state.unknowns).section
    log_rise = np.log(section.base_m_s[1] / section.top_m_s[1]).mean()
    unknowns[columns["slowness 2"].start] -= SEEN_RISE * log_rise
    unknowns[columns["top 3"].start] -= (0.5 - SEEN_RISE) * log_rise
    scales = np.concatenate([parent.state.scales[old.scale_rows[block]] for block in columns])
    state = replace(State.at(unknowns, scales), count=parent.state.count)
    return advance(model, problem.terms(noise_after(parent)), state)


def _race(
    problem: SpreadProblem, steps: list[Step], settled: list[Step], feedback: Feedback
) -> list[Step]:
    """Fit candidates side by side, giving up those that fall too far behind. Best first.

    The list of first `steps` is used up.
    """
    settled = list(settled)
    # A cover of known velocity has no gradient to take away.
    may_branch = 2 not in problem.options.fixed_velocities_m_s
    while steps:
        feedback.step(min(step.state.count for step in steps) / _MOST_STEPS)
        before = [step.log_evidence for step in steps]
        # A step holds large arrays, so each is let go as soon as the next is taken.
        taken = [steps.pop(0).following() for _ in before]
        best = max(step.log_evidence for step in (*settled, *taken))
        for earlier, step in zip(before, taken, strict=True):
            behind, gain = best - step.log_evidence, abs(step.log_evidence - earlier)
            has_settled = _has_settled(step, behind, gain)
            if behind >= _hopeless(step) + _GAINS_TO_COME * gain:
                continue
            (settled if has_settled else steps).append(step)
            is_due = has_settled or step.state.count == _BRANCHING_STEP
            if may_branch and is_due and step.model.candidate == STIFFENING_COVER:
                steps.append(_with_uniform_cover(problem, step))
                may_branch = False
        del taken
    ranked = sorted(settled, key=lambda step: -step.log_evidence)
    return [step for step in ranked if ranked[0].log_evidence - step.log_evidence < _hopeless(step)]


def _has_settled(step: Step, behind: float, gain: float) -> bool:
    candidate = step.model.candidate
    # The less a candidate counts, the less exactly it need be fitted.
    slack = 1 + min(behind, HOPELESS_EVIDENCE) / 2
    if step.state.count >= (_MOST_NATURAL_STEPS if candidate.has_topsoil else _MOST_STEPS):
        return True
    if candidate.has_topsoil:
        # Natural ground is less exactly known in any case.
        slack *= 3
    return step.movement < _SETTLED * slack and gain < _SETTLED_EVIDENCE * slack


def _hopeless(step: Step) -> float:
    """Two layers are kept longer, as a step or a slow zone may yet make them the best."""
    return HOPELESS_EVIDENCE * (2 if step.model.candidate == TWO_LAYERS else 1)
