"""Bedrock's depth, interval and velocity, from all the readings together."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import expit, log_ndtr

from ...base.arrays import Floats
from ...checks.layout import is_reversed
from ...model.interpretation import NORMAL_90
from ..mixture import depth_and_interval
from ..options import FILL_COVER, NATURAL_COVER, UNKNOWN_COVER
from ..site import BedrockRule
from .features import Features, describe
from .fitted import Fitted
from .network import Corrections, Strangeness, calibrated, uncalibrated
from .prior import GRADED_COVER, PLAIN_CANDIDATES, Candidate
from .readings import Reading, own_rule, readings
from .solution import Solution

# If the soil's velocity may be that of the air wave, this is the chance that the soil is slower,
# and by this much in its logarithm.
_SLOWER_THAN_AIR_CHANCE, _SLOWER_THAN_AIR = 0.3, 0.3
# A plain ground fits the picks if its log evidence trails the best by less than the first of these,
# and is ruled out by the second.
FITS_WITHIN, RULED_OUT_BY = 5.0, 9.0
# No real top of rock is so sharp that its depth is known better than this, in its logarithm.
_LEAST_REACH = 0.03
# The cover is measured once its picks lead bedrock's head wave by about this many deviations. Noise
# alone gives a few, as the fit makes direct waves of whichever near picks happen to be early.
_MEASURED_LEAD = 6.0
# Rock just under topsoil has at least about this share of bedrock's least velocity.
_SLOWEST_TOP_SHARE = 0.8
# Cover that no pick measures may be as slow as loose soil.
_LOOSE_SOIL_M_S = 250.0


class _Allowance(NamedTuple):
    """Grounds whose own 90 % interval the reported one takes in, under these `covers`.

    One counts in full up to the first of the `evidence_lags` behind the best, and not at all beyond
    the second. `reliefs` limit it likewise, by the deviation of ln depth from a plane.
    """

    candidates: tuple[Candidate, ...]
    covers: tuple[str, ...]
    evidence_lags: tuple[float, float]
    reliefs: tuple[float, float] | None = None


_ALLOWANCES = (
    _Allowance(PLAIN_CANDIDATES, (UNKNOWN_COVER, FILL_COVER), (FITS_WITHIN, RULED_OUT_BY)),
    # With few direct waves, a gradient gives nearly the picks of a uniform cover and a delay. Over
    # a plane top the calibration prefers the uniform one by design, but must not rule this out.
    _Allowance((GRADED_COVER,), (UNKNOWN_COVER, NATURAL_COVER), (1.5, 3.5), reliefs=(0.02, 0.04)),
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Posterior:
    """Arrays by geophone, and the readings that they come from, each with its `weight`.

    Attributes:
        reached: The chance that the picks see bedrock at all. The rest supposes that they do.
        uncalibrated_m: The depth from the evidence alone, without the calibration.
        under_fill_m: Where the cover is unknown, the depth if it were named as fill.
        common_error: The share of the depth's variance that is common to the whole spread.
        unmeasured: The chance that no pick measures the cover.
        widening: The mean factor on the deviations for inputs outside the calibration's range.
        strange: Those inputs, the furthest out first.
    """

    readings: list[Reading]
    weight: Floats
    reached: float
    depth_m: Floats
    low_m: Floats
    high_m: Floats
    uncalibrated_m: Floats
    under_fill_m: Floats | None
    velocity_m_s: Floats
    common_error: float
    unmeasured: float
    widening: float
    strange: tuple[str, ...]

    def nearest(self, depth_m: Floats) -> Reading:
        """The reading whose ground is drawn: a weighty one that agrees with these depths."""
        apart = np.abs(np.log([each.depth_m / depth_m for each in self.readings])).mean(axis=1)
        return self.readings[int(np.argmax(np.log(self.weight + 1e-9) - (apart / 0.12) ** 2 / 2))]


class _Mixture(NamedTuple):
    """Distributions of ln depth: a `weight` by reading, and the rest by (reading, geophone)."""

    weight: Floats
    centre: Floats
    deviation: Floats
    common_deviation: Floats

    @classmethod
    def of(cls, features: Features, change: Corrections, widening: Floats | float) -> _Mixture:
        """The readings, with these corrections."""
        common = change.common_deviation[:, None] * widening
        return cls(
            weight=_shares(features.log_weight + change.log_weight),
            centre=features.log_depth + change.shift,
            deviation=np.minimum(np.hypot(common, change.own_deviation * widening), 1.0),
            common_deviation=common,
        )

    @property
    def common_share(self) -> float:
        """The share of the variance that all stations have in common."""
        apart = self.centre - self.weight @ self.centre
        common = (self.common_deviation**2).mean(axis=1) + apart.mean(axis=1) ** 2
        total = (self.deviation**2 + apart**2).mean(axis=1)
        return min(float(self.weight @ common / (self.weight @ total)), 0.95)


def posterior(solution: Solution, rule: BedrockRule) -> Posterior:
    """Weigh and correct every reading of bedrock."""
    found, reached = readings(solution, rule)
    features, options = describe(solution, found), solution.problem.options
    cover, raw = options.cover_kind, uncalibrated(features)
    # Shot one way, dip and layering trade off freely, and the calibration has seen few such
    # surveys. The evidence alone then weighs the readings, and its own interval is taken in.
    is_two_way = is_reversed(solution.spread, solution.spread.picks.used)
    if options.is_calibrated:
        covers = [cover, FILL_COVER] if cover == UNKNOWN_COVER else [cover]
        changes, strangeness = calibrated(features, covers)
        if rule.given:
            changes = _as_given(solution, found, covers, changes)
        if not is_two_way:
            changes = [each._replace(log_weight=raw.log_weight) for each in changes]
        changes = _within_reason(solution, found, changes, rule)
    else:
        changes, strangeness = [raw], Strangeness(np.ones_like(features.unit), {})
    mixtures = [_Mixture.of(features, each, strangeness.widening) for each in changes]
    depths_m, lows_m, highs_m = _depths_m([*mixtures, _Mixture.of(features, raw, 1.0)], solution)
    weight, depth_m, low_m, high_m = mixtures[0].weight, depths_m[0], lows_m[0], highs_m[0]
    low_m = np.minimum(low_m, depth_m * np.exp(-_LEAST_REACH))
    high_m = np.maximum(high_m, depth_m * np.exp(_LEAST_REACH))
    if not is_two_way:
        low_m, high_m = np.minimum(low_m, lows_m[-1]), np.maximum(high_m, highs_m[-1])
    for allowance in (each for each in _ALLOWANCES if cover in each.covers):
        low_m, high_m = _including_the_first_that_fits(solution, found, (low_m, high_m), allowance)
    unmeasured, slowest = _unmeasured_cover(solution, found, weight)
    return Posterior(
        readings=found,
        weight=weight,
        reached=reached,
        depth_m=depth_m,
        low_m=low_m * np.minimum(slowest * depth_m / low_m, 1) ** unmeasured,
        high_m=high_m,
        uncalibrated_m=depths_m[-1],
        under_fill_m=depths_m[1] if len(mixtures) > 1 else None,
        velocity_m_s=np.exp(weight @ np.log([each.velocity_m_s for each in found])),
        common_error=mixtures[0].common_share,
        unmeasured=unmeasured,
        widening=float(weight @ strangeness.widening.mean(axis=1)),
        strange=tuple(sorted(strangeness.excess, key=lambda name: -strangeness.excess[name])),
    )


def _within_reason(
    solution: Solution, found: Sequence[Reading], changes: list[Corrections], rule: BedrockRule
) -> list[Corrections]:
    """Two limits on the networks, for deeply weathered ground, of which they have seen little.

    One graded layer has nothing unseen above its contour, so that is not shifted. And the base of
    the topsoil is not bedrock where the ground just under it is far too slow, whatever lies deeper.
    """
    has_cover, log_chance = np.array([[each.layer > 0] for each in found]), np.zeros(len(found))
    for index, reading in enumerate(found):
        fit = solution.fits[reading.fit]
        if fit.candidate.has_topsoil and reading.sharp and reading.layer == 1 and not rule.given:
            share = np.exp(fit.log_velocities[0, 1]) / reading.least_m_s
            log_chance[index] = log_ndtr(np.log(share / _SLOWEST_TOP_SHARE) / 0.1)
    return [
        each._replace(shift=each.shift * has_cover, log_weight=each.log_weight + log_chance)
        for each in changes
    ]


def _shares(log_weight: Floats) -> Floats:
    odds = np.exp(log_weight - log_weight.max())
    return odds / odds.sum()


def _depths_m(mixtures: Sequence[_Mixture], solution: Solution) -> list[Floats]:
    """The depth and the ends of its interval, each as (mixture, geophone), all solved at once."""
    centre = np.hstack([each.centre for each in mixtures])
    deviation = np.hstack([each.deviation for each in mixtures])
    weight = np.repeat(np.array([each.weight for each in mixtures]).T, len(mixtures[0].centre.T), 1)
    if solution.soil_may_be_air:
        chance = _SLOWER_THAN_AIR_CHANCE
        weight = np.vstack([(1 - chance) * weight, chance * weight])
        centre = np.vstack([centre, centre - _SLOWER_THAN_AIR])
        deviation = np.vstack([deviation, np.hypot(deviation, _SLOWER_THAN_AIR / 2)])
    found = depth_and_interval(weight, centre, deviation, deviation)
    return [each.reshape(len(mixtures), -1) for each in found]


def _including_the_first_that_fits(
    solution: Solution,
    found: Sequence[Reading],
    interval_m: tuple[Floats, Floats],
    allowance: _Allowance,
) -> tuple[Floats, Floats]:
    """The interval, stretched to the depth of the first of some candidates that fits the picks.

    The calibration's idea of usual ground must not rule that out. So that the interval changes
    smoothly, a ground that only just fits counts in part, and the next for the rest.
    """
    low_m, high_m = interval_m
    fits = {fit.candidate.name: index for index, fit in enumerate(solution.fits)}
    shallower, deeper, left = np.zeros_like(low_m), np.zeros_like(low_m), 1.0
    for candidate in allowance.candidates:
        tops = [each for each in found if each.sharp and each.fit == fits.get(candidate.name)]
        if not tops:
            continue
        fit = solution.fits[tops[0].fit]
        behind = solution.fits[0].log_evidence - fit.log_evidence
        share = left * float(np.interp(behind, allowance.evidence_lags, [1, 0]))
        share *= min(2 * tops[0].reached, 1)
        which = _shares(np.array([each.log_weight for each in tops]))
        log_depth = which @ np.log([each.depth_m for each in tops])
        deviation = which @ np.minimum(fit.deviation[[each.layer for each in tops]], 0.3)
        if allowance.reliefs:
            along_m = solution.spread.geophones.chainage_m
            plane = np.polyval(np.polyfit(along_m, log_depth, 1), along_m)
            share *= float(np.interp((log_depth - plane).std(), allowance.reliefs, [1, 0]))
        margin = NORMAL_90 * deviation
        shallower += share * np.maximum(np.log(low_m) - log_depth + margin, 0)
        deeper += share * np.maximum(log_depth + margin - np.log(high_m), 0)
        left -= share
    return low_m * np.exp(-shallower), high_m * np.exp(deeper)


def _unmeasured_cover(
    solution: Solution, found: Sequence[Reading], weight: Floats
) -> tuple[float, float]:
    """The chance that no pick measures the cover, and the depth under loose soil, as a share."""
    if 1 in solution.problem.options.fixed_velocities_m_s:
        return 0.0, 1.0
    fits = [solution.fits[each.fit] for each in found]
    lead = [
        fit.cover_lead[each.layer] if each.layer else np.inf
        for fit, each in zip(fits, found, strict=True)
    ]
    surface_m_s = np.exp(weight @ [fit.log_velocities[0, 0] for fit in fits])
    chance = weight @ expit(_MEASURED_LEAD - np.array(lead))
    return float(chance), float(_LOOSE_SOIL_M_S / surface_m_s)


def _as_given(
    solution: Solution, found: Sequence[Reading], covers: list[str], changes: list[Corrections]
) -> list[Corrections]:
    """The corrections where the user has said what bedrock is.

    The calibration knows only the bedrock that we would choose. So it weighs the candidates as it
    would for that, and shifts only the readings that it would have made itself.
    """
    ours, _ = readings(solution, own_rule(solution))
    features = describe(solution, ours)
    same_fit = np.array([[each.fit == other.fit for other in ours] for each in found])
    same_top = same_fit & np.array(
        [
            [each.sharp and other.sharp and each.layer == other.layer for other in ours]
            for each in found
        ]
    )
    before, given = same_fit @ _shares(features.log_weight) + 1e-12, []
    for change, for_ours in zip(changes, calibrated(features, covers)[0], strict=True):
        weight = _shares(features.log_weight + for_ours.log_weight)
        after = same_fit @ weight + 1e-12
        shift = (same_top * weight) @ for_ours.shift / after[:, None]
        given.append(change._replace(log_weight=np.log(after / before), shift=shift))
    return given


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
