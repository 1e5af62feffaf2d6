"""A classical result, checked against the layered method's on the same picks.

Uniform layers can fit the picks well and still put bedrock at the wrong depth, as in soil that
grows faster downwards. Nothing in their own misfit shows it, but ray tracing often does. The
classical depth is never moved, so that it can still be checked by hand.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...base.arrays import Floats
from ...base.errors import RockheadError
from ...base.feedback import Feedback
from ...base.remark import Remark
from ...model.interpretation import Interpretation
from ...model.spread import Spread
from ..layered.method import interpret, solve_once
from ..layered.solution import Solution
from ..method import NUMERICAL_ERRORS, Method, SharedWork, Site
from ..options import InversionOptions
from .solution import ClassicalSolution, conclude

# Shares of the depth by which the two differ on average: worth a note, and cause for doubt.
NOTABLE = 0.08
DOUBTFUL = 0.15
# The share of geophones at which a depth must leave the other method's interval for a note.
DISPUTED = 0.25

Solver = Callable[[Spread, InversionOptions, Feedback, SharedWork], ClassicalSolution]


@dataclass(frozen=True, eq=False)
class Opinions:
    """`second` is None where the layered method does not apply."""

    own: ClassicalSolution
    second: Solution | None

    def read_with(self, options: InversionOptions) -> "Opinions":
        """Only the second opinion depends on the kind of cover."""
        return replace(self, second=self.second and self.second.read_with(options))


def checked_method(solve: Solver) -> Method:
    """The method that solves with this, and then asks for a second opinion."""
    return Method(partial(_solve_both, solve), _conclude_both, Opinions.read_with)


def _solve_both(
    solve: Solver,
    spread: Spread,
    options: InversionOptions,
    feedback: Feedback,
    shared: SharedWork | None = None,
) -> Opinions:
    shared = shared or SharedWork()
    own = solve(spread, options, feedback, shared)
    try:
        return Opinions(own, solve_once(spread, options, feedback, shared))
    except (RockheadError, *NUMERICAL_ERRORS):
        return Opinions(own, None)


def _conclude_both(opinions: Sequence[Opinions], site: Site) -> list[Interpretation]:
    solutions = [each.own for each in opinions]
    # Both must mean the same by bedrock.
    rule = site.rule([each.velocities_m_s for each in solutions])
    found = []
    for result, each in zip(conclude(solutions, rule), opinions, strict=True):
        site.feedback.check()
        if each.second is None:
            note = Remark(
                "unchecked",
                "The layered method does not apply here, so it could not check this result.",
            )
            found.append(replace(result, notes=(*result.notes, note)))
        else:
            found.append(reconciled(result, interpret(each.second, rule)))
    return found


def reconciled(result: Interpretation, second: Interpretation) -> Interpretation:
    """The result with an interval that allows for the second opinion, and a word on any dispute."""
    if not result.bedrock_layer:
        return _not_reached(result, second) if second.bedrock_layer else result
    own, other = result.bedrock, second.bedrock
    if not second.bedrock_layer:
        doubt = Remark(
            "only here",
            f"This method puts bedrock at {own.depth_m.mean():.1f} m on average, but the layered "
            "method finds none in the same picks. Check with a borehole or a longer spread.",
        )
        high_m = np.maximum(own.depth_hi_m, 2 * np.maximum(own.depth_m, other.depth_lo_m))
        return replace(_widened(result, own.depth_lo_m, high_m), doubts=(*result.doubts, doubt))
    # Where the two agree, the other's interval adds nothing; the more they differ, the more counts.
    shift_m = other.depth_m - own.depth_m
    reach_m = np.where(
        shift_m > 0, other.depth_hi_m - other.depth_m, other.depth_m - other.depth_lo_m
    )
    end_m = other.depth_m + np.clip(shift_m, -reach_m, reach_m)
    result = _widened(result, np.minimum(own.depth_lo_m, end_m), np.maximum(own.depth_hi_m, end_m))
    disputed = (other.depth_m < own.depth_lo_m) | (other.depth_m > own.depth_hi_m)
    disputed |= (own.depth_m < other.depth_lo_m) | (own.depth_m > other.depth_hi_m)
    apart = np.abs(shift_m).mean() / max(other.depth_m.mean(), own.depth_m.mean())
    if apart >= DOUBTFUL:
        return replace(result, doubts=(*result.doubts, _dispute(result, second)))
    if apart >= NOTABLE and disputed.mean() >= DISPUTED:
        return replace(result, notes=(*result.notes, _dispute(result, second)))
    return result


def _dispute(result: Interpretation, second: Interpretation) -> str:
    own_m, other_m = result.bedrock.depth_m, second.bedrock.depth_m
    shift_m = other_m - own_m
    if abs(shift_m.mean()) >= 0.7 * np.abs(shift_m).mean():
        where, depths_m = "On average", (own_m.mean(), other_m.mean())
    else:
        worst = int(np.argmax(np.abs(shift_m)))
        where = f"At geophone {result.spread.geophones.ids[worst]}"
        depths_m = own_m[worst], other_m[worst]
    return Remark(
        "disputed",
        f"{where} this method puts bedrock at {depths_m[0]:.1f} m and the layered method at "
        f"{depths_m[1]:.1f} m, so the interval covers both. Compare the methods, or check with a "
        "borehole.",
        depth_m=depths_m[0],
        other_m=depths_m[1],
    )


def _widened(result: Interpretation, low_m: Floats, high_m: Floats) -> Interpretation:
    layers, row = result.layers, result.bedrock_layer - 1
    top_lo_m, top_hi_m = layers.top_lo_m.copy(), layers.top_hi_m.copy()
    top_lo_m[row], top_hi_m[row] = low_m, high_m
    return replace(
        result,
        layers=replace(layers, top_lo_m=top_lo_m, top_hi_m=top_hi_m),
        bedrock=replace(result.bedrock, depth_lo_m=low_m, depth_hi_m=high_m),
    )


def _not_reached(result: Interpretation, second: Interpretation) -> Interpretation:
    """A least depth cannot stand below bedrock that the other method sees."""
    least_m = np.minimum(result.bedrock.depth_lo_m, second.bedrock.depth_lo_m)
    doubt = Remark(
        "found by another",
        f"However, the layered method finds bedrock at {second.bedrock.depth_m.mean():.1f} m on "
        "average, and the stations' least depths allow for that.",
        depth_m=second.bedrock.depth_m.mean(),
    )
    bedrock = replace(result.bedrock, depth_lo_m=least_m)
    return replace(result, bedrock=bedrock, doubts=(*result.doubts, doubt))
