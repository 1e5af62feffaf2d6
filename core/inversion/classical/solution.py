"""A spread solved by a classical method, and the choice of its bedrock."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...base.arrays import Floats
from ...base.errors import RockheadError
from ...base.remark import Remark
from ...model.interpretation import Bedrock, Fit, Interpretation
from ...physics.head_waves import thicknesses_from_delays_m
from ..options import InversionOptions
from ..site import BedrockRule
from . import depths, working
from .arrivals import Branch
from .assignment import KNOWN_VELOCITIES, Assignment, scatter_ms
from .depths import Deepening, soil_deepening

LEAST_VELOCITY = InversionOptions.named("bedrock_velocity_m_s")
# Shares of the median time: a misfit that casts doubt, and one that leaves nothing to report.
DOUBTFUL_MISFIT = 0.08
HOPELESS_MISFIT = 0.3
DOUBTFUL_DEEPENING = 0.15
# A velocity within this ratio of the one that defines bedrock could fall on either side of it.
NEAR_LIMIT = 1.25
# A soil velocity that rests on one pick beside each shot may be too high by about this much.
UNMEASURED_SOIL_ERROR = 0.2


@dataclass(frozen=True, eq=False)
class ClassicalSolution:
    """Every layer of a spread, before one is called bedrock.

    `dips_deg` has each layer's dip, for a method that solves for planes. `reach_m` is the longest
    offset at which the deepest layer still comes first.
    """

    draft: Interpretation
    branches: tuple[Branch, ...]
    reach_m: float
    dips_deg: tuple[float, ...] = ()

    @property
    def velocities_m_s(self) -> Floats:
        """Each layer's usual velocity."""
        return np.median(self.draft.layers.velocity_m_s, axis=1)


def build_solution(
    method: str,
    assignment: Assignment,
    candidates: Sequence[Assignment],
    branches: Sequence[Branch],
    options: InversionOptions,
    top_m: Floats | None = None,
) -> ClassicalSolution:
    """Turn a method's branches into layers. A method may give vertical depths of its own."""
    arrivals = assignment.arrivals
    branches = (_vetted_soil(assignment, branches[0]), *branches[1:])
    lines = working.assignment_lines(assignment)
    lines += [line for branch in branches for line in branch.working]
    if top_m is None:
        top_m = depths.vertical_depths_m(assignment, branches)
        lines += _depth_lines(assignment, branches, top_m)
    layer = assignment.layer
    model_ms = np.array([each.model_ms for each in branches])[layer - 1, np.arange(len(layer))]
    deepening = soil_deepening(assignment, top_m)
    draft = Interpretation(
        arrivals.spread,
        method,
        depths.layers_with_intervals(assignment, candidates, branches, top_m, deepening),
        Bedrock.not_reached(top_m[-1]),
        0,
        Fit(model_ms + arrivals.static_ms, layer, assignment.robust_weight, arrivals.static_ms),
        noise_ms=assignment.noise_ms,
        doubts=_doubts(assignment, branches, model_ms, options)
        + _gradient_doubts(deepening, top_m),
        working=tuple(lines),
    )
    reach_m = arrivals.distance_m[arrivals.usable].max()
    return ClassicalSolution(draft, branches, float(reach_m))


def unreversed_doubts(assignment: Assignment, layer: int) -> tuple[str, ...]:
    """A doubt about a refractor that no reversed pair of shots sees."""
    doubt = Remark(
        "unreversed layer",
        f"Layer {layer} is not reversed, so its velocity, dip and depth are poorly known.",
        layer=layer,
    )
    return () if assignment.is_reversed(layer) else (doubt,)


def _vetted_soil(assignment: Assignment, soil: Branch) -> Branch:
    """Open the soil's velocity where only the nearest pick of each shot could be a direct wave."""
    arrivals, direct = assignment.arrivals, assignment.picks_of(1)
    sides = 2 * arrivals.spread.picks.shot[direct] + arrivals.forward[direct]
    if assignment.fits[0].fixed or direct.sum() >= 1.3 * len(np.unique(sides)):
        return soil
    note = Remark(
        "thin soil",
        "Only the pick nearest each shot is a direct wave, so the soil may be slower, and depths "
        f"less, than shown. Add short offsets, or give its velocity in {KNOWN_VELOCITIES}.",
    )
    error = np.hypot(soil.velocity_error, UNMEASURED_SOIL_ERROR)
    return replace(soil, velocity_error=error, notes=(*soil.notes, note))


def _depth_lines(assignment: Assignment, branches: Sequence[Branch], top_m: Floats) -> list[str]:
    if len(branches) == 1:
        return [f"V1 = {np.median(branches[0].velocity_m_s):.0f} m/s, from the direct wave."]
    columns: dict[str, Any] = {"geophone": assignment.spread.geophones.ids}
    normal_m, velocity_m_s = depths.normal_depths_m(branches), depths.velocities_m_s(branches)
    for number, branch in enumerate(branches, start=1):
        columns[f"V{number} m/s"] = velocity_m_s[number - 1]
        if number > 1:
            columns[f"delay {number} ms"] = branch.delay_ms
            columns[f"normal depth {number} m"] = normal_m[number - 1]
            columns[f"vertical depth {number} m"] = top_m[number - 1]
    return [
        "Depths: V1 is from the direct waves; delay n = sum of hk sqrt(1/Vk² - 1/Vn²) over the "
        "layers above; vertical depth = normal depth / cos(local dip).",
        *working.table(columns),
    ]


def _doubts(
    assignment: Assignment, branches: Sequence[Branch], model_ms: Floats, options: InversionOptions
) -> tuple[str, ...]:
    arrivals = assignment.arrivals
    misfit_ms = scatter_ms(arrivals, arrivals.time_ms - model_ms)
    share = misfit_ms / np.median(arrivals.time_ms[arrivals.usable])
    if not 0 <= share <= HOPELESS_MISFIT:
        raise RockheadError(
            f"Layers do not fit these picks: the misfit is {misfit_ms:.1f} ms. Check the picks and "
            "the order of the channels, or use tomography."
        )
    doubts: list[str] = []
    if share > DOUBTFUL_MISFIT and misfit_ms > 2 * arrivals.noise_ms:
        doubts.append(
            Remark(
                "poor fit",
                f"This method fits the picks poorly ({misfit_ms:.1f} ms). Try the layered method "
                "or tomography.",
                misfit_ms=misfit_ms,
            )
        )
    if len(assignment) < options.layer_count:
        doubts.append(
            Remark(
                "fewer layers",
                f"{options.layer_count} layers were asked for, but the picks show only "
                f"{len(assignment)}.",
            )
        )
    return tuple(doubts)


def _gradient_doubts(deepening: Deepening, top_m: Floats) -> tuple[str, ...]:
    extra_m = deepening.likely * top_m[deepening.layer - 1].mean()
    if extra_m <= DOUBTFUL_DEEPENING * top_m[-1].mean():
        return ()
    return (
        Remark(
            "gradient",
            "The direct waves curve, so the soil grows faster with depth and uniform layers put "
            f"the refractors about {extra_m:.1f} m too shallow. Use the layered method or "
            "tomography.",
            extra_m=extra_m,
        ),
    )


def conclude(solutions: Sequence[ClassicalSolution], rule: BedrockRule) -> list[Interpretation]:
    """Read bedrock from each spread's layers."""
    concluded = []
    for solution in solutions:
        velocity_m_s = solution.velocities_m_s
        fast = velocity_m_s >= rule.least_m_s
        # Unless the user says so, ground that is fast from the surface down has no known bedrock.
        fast[0] &= rule.given
        number = rule.layer or (int(np.argmax(fast)) + 1 if fast.any() else 0)
        reached = 0 < number <= len(velocity_m_s)
        result = _with_bedrock(solution, number) if reached else _without(solution, rule.least_m_s)
        if reached and not rule.given:
            result = _with_either_bedrock(result, velocity_m_s, rule.least_m_s)
        concluded.append(replace(result, least_velocity_m_s=rule.least_m_s))
    return _with_odd_refractors(concluded)


def _with_odd_refractors(results: list[Interpretation]) -> list[Interpretation]:
    """Doubt a spread whose bedrock is like the layer that its neighbours find under theirs."""
    pairs_m_s = [
        np.median(each.layers.velocity_m_s[each.bedrock_layer - 1 :][:2], axis=1)
        for each in results
        if 0 < each.bedrock_layer < len(each.layers)
    ]
    # One spread in many with a weathered top says little about the rest.
    if not pairs_m_s or len(pairs_m_s) < len(results) / 4:
        return results
    upper_m_s, lower_m_s = np.median(pairs_m_s, axis=0)
    found = []
    for result in results:
        own_m_s = np.median(result.bedrock.velocity_m_s)
        deepest = result.bedrock_layer == len(result.layers)
        odd = deepest and own_m_s > max(np.sqrt(upper_m_s * lower_m_s), NEAR_LIMIT * upper_m_s)
        doubt = Remark(
            "odd refractor",
            f"Bedrock here is {own_m_s:.0f} m/s, but on {len(pairs_m_s)} of the neighbouring "
            f"spreads it is a layer of about {upper_m_s:.0f} m/s that lies on one of "
            f"{lower_m_s:.0f} m/s, so this may be the deeper refractor. To map that one on all, "
            f"set {LEAST_VELOCITY} to {round((upper_m_s + lower_m_s) / 2, -2):.0f} m/s.",
            velocity_m_s=own_m_s,
        )
        found.append(replace(result, doubts=(*result.doubts, doubt)) if odd else result)
    return found


def _with_bedrock(solution: ClassicalSolution, number: int) -> Interpretation:
    layers, branch, row = solution.draft.layers, solution.branches[number - 1], number - 1
    bedrock = Bedrock(
        layers.top_m[row],
        layers.top_lo_m[row],
        layers.top_hi_m[row],
        layers.velocity_m_s[row],
        layers.time_ms[row],
        branch.delay_ms,
        branch.constrained,
    )
    notes = (*solution.branches[0].notes, *(branch.notes if row else ()))
    return replace(
        solution.draft,
        bedrock=bedrock,
        bedrock_layer=number,
        dip_deg=solution.dips_deg[row] if solution.dips_deg else None,
        doubts=solution.draft.doubts + branch.doubts,
        notes=notes,
    )


def _with_either_bedrock(
    result: Interpretation, velocity_m_s: Floats, least_m_s: float
) -> Interpretation:
    """Where a layer is only just fast enough, or only just too slow, bedrock may be the next."""
    row = result.bedrock_layer - 1
    upper = row - int(row > 1 and NEAR_LIMIT * velocity_m_s[row - 1] > least_m_s)
    lower = row + int(row + 1 < len(velocity_m_s) and velocity_m_s[row] < NEAR_LIMIT * least_m_s)
    if upper == lower:
        return result
    layers = result.layers
    bedrock = replace(
        result.bedrock, depth_lo_m=layers.top_lo_m[upper], depth_hi_m=layers.top_hi_m[lower]
    )
    speeds = " or ".join(f"{each:.0f}" for each in velocity_m_s[upper : lower + 1])
    note = Remark(
        "either layer",
        f"Bedrock could be the layer of {speeds} m/s, so the interval covers them. To choose, set "
        f"{LEAST_VELOCITY} or {InversionOptions.named('bedrock_layer')}.",
    )
    return replace(result, bedrock=bedrock, notes=(*result.notes, note))


def _without(solution: ClassicalSolution, least_m_s: float) -> Interpretation:
    """Bedrock is at least so deep that its head wave is still not first at the longest offset X.

    Its delay is then at least that of the last layer plus (X / 2) (1 / Vlast - 1 / Vrock).
    """
    velocity_m_s = solution.draft.layers.velocity_m_s
    rock_m_s = np.maximum(1.3 * velocity_m_s[-1], np.nan_to_num(least_m_s, posinf=0))
    delay_ms = np.array([branch.delay_ms for branch in solution.branches])
    rock_ms = delay_ms[-1] + 500 * solution.reach_m * (1 / velocity_m_s[-1] - 1 / rock_m_s)
    thickness_m = thicknesses_from_delays_m(
        np.vstack([velocity_m_s, rock_m_s]), np.vstack([delay_ms, rock_ms])
    )
    least_m = thickness_m.sum(axis=0)
    doubt = (
        f"Bedrock not reached, deeper than {least_m.min():.1f} m if it is "
        f"{np.median(rock_m_s):.0f} m/s or faster. Use a longer spread or more distant shots."
    )
    doubt, top_m_s = Remark("not reached", doubt, least_m=least_m.min()), velocity_m_s[0].mean()
    if top_m_s >= least_m_s:
        text = f"{doubt} Or the ground of {top_m_s:.0f} m/s at the surface is already rock."
        doubt = Remark("rock at surface", text, least_m=least_m.min(), velocity_m_s=top_m_s)
    doubts = (doubt, *solution.draft.doubts)
    return replace(solution.draft, bedrock=Bedrock.not_reached(least_m), doubts=doubts)
