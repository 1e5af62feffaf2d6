"""What plus-minus and the GRM share: a reversed pair of curves and their reciprocal time."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Booleans, Floats
from ...base.errors import RockheadError
from ...base.feedback import Feedback
from ...base.remark import Remark
from ...checks.layout import is_reversed, reversed_geophones
from ...model.spread import Spread
from ..method import SharedWork
from ..options import InversionOptions
from . import working
from .arrivals import Branch, Curve, join_branches, sample
from .assignment import Assignment, assign_layers
from .delay_model import LEAST_SLOWNESS_MS_M, burial_ms, within_coverage
from .solution import ClassicalSolution, build_solution
from .time_term import time_terms

FEWEST_REVERSED = 3
# An upper refractor is seen only near the shots; the method needs it reversed on this share.
LEAST_UPPER_COVER = 0.5


@dataclass(frozen=True, eq=False)
class ReversedCurves:
    """One refractor's forward and reverse curves, as if from their two reference shots.

    `along_m` is each geophone's distance along the mean slope of the ground. `taken_ms` is what
    was taken from each pick for relief, crookedness and burial.
    """

    assignment: Assignment
    layer: int
    forward: Curve
    reverse: Curve
    along_m: Floats
    shot_along_m: Floats
    taken_ms: Floats

    @classmethod
    def of(cls, assignment: Assignment, layer: int) -> ReversedCurves | None:
        """None if too few geophones have the refractor from both sides."""
        arrivals, fit = assignment.arrivals, assignment.fits[layer - 1]
        spread, forward = arrivals.spread, arrivals.forward
        both = reversed_geophones(spread, assignment.picks_of(layer))
        if len(np.unique(spread.geophones.chainage_m[both])) < FEWEST_REVERSED:
            return None
        geophones = spread.geophones
        stretch = np.hypot(1, np.polyfit(geophones.chainage_m, geophones.ground_m, 1)[0])
        shots_m = stretch * spread.shots.chainage_m
        detour_m = arrivals.distance_m - stretch * np.abs(arrivals.geophone_m - arrivals.shot_m)
        saved_ms = burial_ms(arrivals, assignment.fits[0].slowness_ms_m, fit.slowness_ms_m)
        taken_ms = detour_m * fit.slowness_ms_m - saved_ms
        delay_ms = assignment.model.shot_delays_ms(fit)
        drift_ms = assignment.model.drift_ms(fit, spread.shots.chainage_m)
        time_ms, curves = arrivals.time_ms - taken_ms, []
        for way, side in ((1, forward), (-1, ~forward)):
            weight = assignment.weight(layer) * side
            expected_ms = delay_ms - way * (shots_m * fit.slowness_ms_m + drift_ms)
            seen = np.unique(spread.picks.shot[weight > 0])[::way]
            end_shot = int(next(iter(seen[arrivals.on_spread[seen]]), seen[0]))
            curves.append(join_branches(spread, time_ms, weight, expected_ms, end_shot))
        along_m = stretch * geophones.chainage_m
        return cls(assignment, layer, curves[0], curves[1], along_m, shots_m, taken_ms)

    @property
    def both(self) -> Booleans:
        """Geophones that both curves reach."""
        return self.forward.known & self.reverse.known

    def pair(self, xy_m: float | Floats, at_m: Floats) -> tuple[Floats, Floats]:
        """The forward time at Y, half XY beyond each place, and the reverse at X, before it."""
        gap_m = 2.5 * self.assignment.spread.spacing_m
        return (
            sample(self.along_m, self.forward.time_ms, at_m + xy_m / 2, gap_m),
            sample(self.along_m, self.reverse.time_ms, at_m - xy_m / 2, gap_m),
        )

    def minus_line(self, xy_m: float) -> tuple[float, float, float]:
        """Slope in ms/m, value at 0 and the slope's relative error, of (forward - reverse) / 2."""
        forward_ms, reverse_ms = self.pair(xy_m, self.along_m)
        known = np.isfinite(forward_ms - reverse_ms)
        along_m, half_ms = self.along_m[known], (forward_ms - reverse_ms)[known] / 2
        from_middle_m = along_m - along_m.mean()
        fit = self.assignment.fits[self.layer - 1]
        slope = from_middle_m @ half_ms / (from_middle_m @ from_middle_m)
        slope = fit.slowness_ms_m if fit.fixed else slope
        start_ms = half_ms.mean() - slope * along_m.mean()
        scatter_ms = max(
            np.std(half_ms - start_ms - slope * along_m), np.nanmedian(self.forward.sd_ms) / 2
        )
        error = 0 if fit.fixed else scatter_ms / np.linalg.norm(from_middle_m) / abs(slope)
        return float(slope), float(start_ms), float(error)

    def reciprocal_estimates_ms(self) -> Floats:
        """(2, shot) estimates of the time between the two reference shots; NaN where there is none.

        A shot's reverse branch and the forward curve at that shot give one, and so the other way.
        """
        slope, start_ms, _ = self.minus_line(0)
        estimates_ms = []
        for way in (1, -1):
            curve, other = (self.forward, self.reverse)[::way]
            # Without its slope a curve changes little, so it can be held level past its end.
            level_ms = curve.time_ms - way * (start_ms + slope * self.along_m)
            at_ms = np.interp(self.shot_along_m, self.along_m[curve.known], level_ms[curve.known])
            at_ms += way * (start_ms + slope * self.shot_along_m)
            gap_m = np.abs(self.shot_along_m[:, None] - self.along_m[curve.known]).min(axis=1)
            gap_m[np.isnan(other.shift_ms)] = np.inf
            close = gap_m <= max(1.5 * self.assignment.spread.spacing_m, gap_m.min())
            estimates_ms.append(np.where(close, at_ms - other.shift_ms, np.nan))
        return np.array(estimates_ms)

    def reciprocal_time_ms(self) -> tuple[float, float]:
        """The estimates' mean, and its standard deviation."""
        estimates_ms = self.reciprocal_estimates_ms()
        known_ms = estimates_ms[np.isfinite(estimates_ms)]
        sd_ms = max(np.std(known_ms), self.assignment.noise_ms) / np.sqrt(max(len(known_ms) / 2, 1))
        if not self.assignment.arrivals.on_spread[np.isfinite(estimates_ms).any(axis=0)].any():
            # The ground under a distant shot is only assumed to be like that under the spread.
            sd_ms = np.hypot(sd_ms, 0.25 * self.assignment.branch(self.layer).delay_ms.mean())
        return float(known_ms.mean()), float(sd_ms)

    def phantom_lines(self) -> list[str]:
        """The working that leads to the two curves and the reciprocal time."""
        ids = self.assignment.spread.shots.ids
        estimates_ms = self.reciprocal_estimates_ms()
        columns = {
            "shot": ids,
            "forward shift ms": self.forward.shift_ms,
            "reverse shift ms": self.reverse.shift_ms,
            "T from forward ms": estimates_ms[0],
            "T from reverse ms": estimates_ms[1],
        }
        taken_ms = np.abs(self.taken_ms[self.assignment.picks_of(self.layer)]).max()
        corrected = (
            f" Times are first corrected by up to {taken_ms:.2f} ms for relief, bends and burial."
        )
        return [
            f"Phantoming: each shot's times, less its shift, are averaged into a forward curve tA "
            f"from shot {ids[self.forward.reference]} and a reverse curve tB from shot "
            f"{ids[self.reverse.reference]}." + corrected * bool(taken_ms >= 0.005),
            *working.table(columns),
            f"Reciprocal time T = {self.reciprocal_time_ms()[0]:.2f} ms, the mean of these "
            "estimates: one curve's time at a shot, less that shot's shift on the other.",
        ]

    def branch(self, xy_m: float) -> Branch:
        """Velocity and delays at this XY, which narrows where it would pass the end of a curve.

        The delay is (tAY + tBX - T - XY / V) / 2, with T the reciprocal time; an XY of 0 gives
        plus-minus. It assumes that the refractor is plane between the two rays.
        """
        slope, start_ms, error = self.minus_line(xy_m)
        total_ms, total_sd_ms = self.reciprocal_time_ms()
        delay_ms = np.full(len(self.along_m), np.nan)
        for narrowed_m in (xy_m, xy_m / 2, 0.0):
            forward_ms, reverse_ms = self.pair(narrowed_m, self.along_m)
            found_ms = (forward_ms + reverse_ms - total_ms - narrowed_m * slope) / 2
            delay_ms = np.where(np.isnan(delay_ms), found_ms, delay_ms)
        paired = np.isfinite(delay_ms)
        # Where one curve is missing, the line through the minus times stands in for it.
        line_ms = start_ms + slope * self.along_m
        alone_ms = np.where(
            self.forward.known, self.forward.time_ms - line_ms, self.reverse.time_ms + line_ms
        )
        delay_ms = np.where(paired, delay_ms, alone_ms - total_ms / 2)
        known = np.isfinite(delay_ms)
        delay_ms = np.maximum(np.interp(self.along_m, self.along_m[known], delay_ms[known]), 0)
        sd_ms = np.hypot(self._delay_sd_ms(slope * error), total_sd_ms / 2)
        ones = np.ones(len(delay_ms))
        return Branch(
            self._model_ms(delay_ms, slope, xy_m),
            ones * self._true_velocity_m_s(slope, delay_ms),
            ones * error,
            delay_ms,
            sd_ms,
            within_coverage(known),
        )

    def _delay_sd_ms(self, slope_sd: float) -> Floats:
        beyond_m = np.abs(self.along_m[:, None] - self.along_m[self.both]).min(axis=1)
        by_terms_ms = self.assignment.branch(self.layer).delay_sd_ms
        alone_ms = np.sqrt(
            np.nan_to_num(np.fmax(self.forward.sd_ms, self.reverse.sd_ms)) ** 2
            + (slope_sd * (beyond_m + np.ptp(self.along_m[self.both]) / 2)) ** 2
            + by_terms_ms**2
        )
        return np.where(self.both, np.hypot(self.forward.sd_ms, self.reverse.sd_ms) / 2, alone_ms)

    def _true_velocity_m_s(self, slope: float, delay_ms: Floats) -> float:
        """Minus times give V / cos(dip), with the dip measured from the ground."""
        fits = self.assignment.fits
        if fits[self.layer - 1].fixed:
            return 1000 / slope
        rate = np.sqrt(max(fits[self.layer - 2].slowness_ms_m ** 2 - slope**2, 1e-6))
        sine = np.clip(np.polyfit(self.along_m, delay_ms, 1)[0] / rate, -0.3, 0.3)
        return float(1000 / slope * np.sqrt(1 - sine**2))

    def _model_ms(self, delay_ms: Floats, slope: float, xy_m: float) -> Floats:
        """Times from the delays and the one velocity, with each branch's own shot delay."""
        arrivals, picks = self.assignment.arrivals, self.assignment.spread.picks
        at_m, from_m = self.along_m[picks.geophone], self.shot_along_m[picks.shot]
        leaves_m = at_m - np.where(arrivals.forward, xy_m, -xy_m) / 2
        model_ms = slope * np.abs(at_m - from_m) + self.taken_ms
        model_ms += np.interp(leaves_m, self.along_m, delay_ms)
        side, weight = 2 * picks.shot + arrivals.forward, self.assignment.weight(self.layer)
        total = np.bincount(side, weight)[side]
        miss_ms = np.bincount(side, weight * (arrivals.time_ms - model_ms))[side]
        own_ms = miss_ms / np.maximum(total, 1e-12)
        return model_ms + np.where(total > 0, own_ms, np.interp(from_m, self.along_m, delay_ms))


Interpreter = Callable[[ReversedCurves, list[Branch], InversionOptions], Branch]


def solve_reversed(
    method: str,
    interpret: Interpreter,
    spread: Spread,
    options: InversionOptions,
    feedback: Feedback,
    shared: SharedWork | None = None,
) -> ClassicalSolution:
    """Apply a reciprocal method to each refractor, given the layers above it."""
    if not is_reversed(spread, spread.picks.used):
        raise RockheadError(
            f"The {method} method needs shots from both directions, and this spread is not "
            "reversed. Use the intercept method, or add a shot at the other end."
        )
    assignment, candidates = assign_layers(spread, options, feedback, shared)
    branches = [assignment.branch(1)]
    for layer in range(2, len(assignment) + 1):
        feedback.check()
        curves, deepest = ReversedCurves.of(assignment, layer), layer == len(assignment)
        if curves and _usable(curves, branches[-1], deepest):
            branches.append(interpret(curves, branches, options))
        elif deepest:
            raise RockheadError(
                f"The {method} method needs head waves on layer {layer} from both directions at "
                f"{FEWEST_REVERSED} geophones or more, with minus times that show it faster than "
                "the layer above. Add distant shots, or use the time-term or layered method."
            )
        else:
            note = Remark(
                "time terms",
                f"Layer {layer} is reversed at too few geophones, so its depth is by time terms.",
            )
            branches.append(replace(time_terms(assignment, layer), notes=(note,)))
    return build_solution(method, assignment, candidates, branches, options)


def _usable(curves: ReversedCurves, above: Branch, deepest: bool) -> bool:
    slope = curves.minus_line(0)[0]
    faster = LEAST_SLOWNESS_MS_M < slope < 950 / np.median(above.velocity_m_s)
    return bool(faster and (deepest or curves.both.mean() >= LEAST_UPPER_COVER))
