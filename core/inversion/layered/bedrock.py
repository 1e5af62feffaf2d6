"""Bedrock's depth, interval and velocity, from all the readings together."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from ...base.arrays import Floats
from ..mixture import depth_and_interval
from ..site import BedrockRule
from .features import describe
from .fitted import Fitted
from .network import calibrated
from .readings import Reading, own_rule, readings
from .solution import Solution

# If the soil's velocity may be that of the air wave, this is the chance that the soil is slower,
# and by this much in its logarithm.
_SLOWER_THAN_AIR = 0.3, 0.3


@dataclass(frozen=True, eq=False)
class Posterior:
    """Arrays by geophone, and the readings that they come from, each with its `weight`.

    `reached` is the chance that the picks see bedrock at all; the rest supposes that they do.
    `common_error` is the share of the depth's variance that is common to the whole spread.
    """

    readings: list[Reading]
    weight: Floats
    reached: float
    depth_m: Floats
    low_m: Floats
    high_m: Floats
    velocity_m_s: Floats
    common_error: float

    def nearest(self, depth_m: Floats) -> Reading:
        """The reading whose ground is drawn: a weighty one that agrees with these depths."""
        apart = np.abs(np.log([each.depth_m / depth_m for each in self.readings])).mean(axis=1)
        return self.readings[int(np.argmax(np.log(self.weight + 1e-9) - (apart / 0.12) ** 2 / 2))]


def posterior(solution: Solution, rule: BedrockRule) -> Posterior:
    """Weigh and correct every reading of bedrock."""
    found, reached = readings(solution, rule)
    features = describe(solution, found)
    more, shift, common, own = calibrated(features)
    if rule.given:
        more, shift = _as_given(solution, found)
    weight, unit = softmax(features.log_weight + more), features.unit.mean(axis=1)
    centre, common = features.log_depth + unit[:, None] * shift, unit * np.exp(common)
    deviation = np.minimum(np.hypot(common[:, None], features.unit * np.exp(own)), 1.0)
    apart = centre - weight @ centre
    share = (
        weight @ (common**2 + apart.mean(axis=1) ** 2) / (weight @ (deviation**2 + apart**2)).mean()
    )
    parts = weight, centre, deviation
    if solution.soil_may_be_air:
        chance, less = _SLOWER_THAN_AIR
        wider = np.hypot(deviation, less / 2)
        parts = (
            np.outer([1 - chance, chance], weight).ravel(),
            np.vstack([centre, centre - less]),
            np.vstack([deviation, wider]),
        )
    velocity_m_s = np.exp(weight @ np.log([each.velocity_m_s for each in found]))
    depths_m = depth_and_interval(*parts, parts[2])
    return Posterior(found, weight, reached, *depths_m, velocity_m_s, min(float(share), 0.95))


def _as_given(solution: Solution, found: list[Reading]) -> tuple[Floats, Floats]:
    """Changes of weight and depth where the user has said what bedrock is.

    The calibration knows only the bedrock that we would choose. So it weighs the candidates as it
    would for that, and corrects only the readings that it would have made itself.
    """
    own, _ = readings(solution, own_rule(solution))
    features = describe(solution, own)
    more, shift, _, _ = calibrated(features)
    before, after = softmax(features.log_weight), softmax(features.log_weight + more)
    changes, shifts = np.zeros(len(found)), np.zeros((len(found), shift.shape[1]))
    for index, reading in enumerate(found):
        kin = np.array([each.fit is reading.fit for each in own])
        same = kin & [each.sharp and reading.sharp and each.layer == reading.layer for each in own]
        if kin.any():
            changes[index] = np.log(after[kin].sum() / before[kin].sum())
            shifts[index] = after[same] @ shift[same] / after[kin].sum()
    return changes, shifts


def least_depth_m(solution: Solution, fit: Fitted, least_m_s: float) -> Floats:
    """How deep a faster layer must be for its head wave never to have arrived first.

    At the longest offset x the picks take time t, so a refractor of slowness s has a delay of at
    least (t - s x) / 2 under each end. A slow refractor hides most easily, so one is assumed.
    """
    picks, seen = solution.problem.picks, fit.seen_count
    section = fit.section.upper(seen)
    slowness = 1000 / section.top_m_s
    hidden = 1000 / max(least_m_s, 1.6 * float(np.median(section.top_m_s[-1])))
    delay_ms = np.quantile(picks.time_ms - hidden * picks.line.distance_m, 0.97) / 2
    cost_ms_m = np.sqrt(np.maximum(slowness**2 - hidden**2, (0.3 * slowness) ** 2))
    left_ms = delay_ms - np.median((cost_ms_m * section.thickness_m)[:-1].sum(axis=0))
    # The refractor may dip, and be shallower at one end than the flat layer assumed here.
    return section.top_m[-1] * 0.9 + 0.75 * max(left_ms, 0) / cost_ms_m[-1]
