"""Each layer's arrivals by least squares: t = distance / V + shot's delay + geophone's delay."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ...base.arrays import Booleans, Floats
from ...base.least_squares import Equations, Estimate, between, random_walk
from ...physics.head_waves import delay_per_metre_ms
from ...physics.materials import FASTEST_ROCK_M_S
from .arrivals import Branch, VettedPicks

# Expected change of the soil's slowness over ten spacings, and of a delay over one depth.
SOIL_CHANGE = 0.07
DELAY_CHANGE = 0.12
MOST_SOIL_KNOTS = 24
# Expected change of the drift over one depth, as a share of the delay.
DRIFT_CHANGE = 0.08
MOST_DRIFT_KNOTS = 96
# What an elevation correction must gain, in twice the log likelihood.
LEVEL_EVIDENCE = 6.0
# The fastest rock, with feet taken for metres. A flatter branch is no head wave in any units.
LEAST_SLOWNESS_MS_M = 1000 / (FASTEST_ROCK_M_S / 0.3048)


@dataclass(frozen=True, eq=False)
class LayerFit:
    """One layer's fit. `estimate` is None for a top layer of known velocity.

    `relief_ms_m` is the delay of a metre of height; 0 where the refractor follows the ground.
    """

    model_ms: Floats
    slowness_ms_m: float
    estimate: Estimate | None
    fixed: bool = False
    relief_ms_m: float = 0.0

    @property
    def solved(self) -> Estimate:
        """The estimate of a refractor, which always has one."""
        if self.estimate is None:
            raise ValueError("only the top layer can do without an estimate")
        return self.estimate

    @property
    def freedom(self) -> float:
        """How many unknowns the picks settle."""
        return self.estimate.freedom if self.estimate else 0.0


class DelayModel:
    """The equations of one spread.

    The top layer's slowness varies along the line. A refractor has one slowness, a delay at each
    geophone and off-end shot, and a small static for each shot. A shot among the geophones shares
    their delay, which is what settles how an intercept time divides between its two ends.

    Delays are smoothed, which would bend level rock into the shape of the hills above it. So they
    are also fitted after an elevation correction, and the likelier of the two fits is kept.

    A refractor also has a drift along the line, added to forward times and taken from reverse
    ones. It stands for changes of velocity, and for rays that leave the refractor to one side of
    the geophone. Without it, a fault or a slow zone is best fitted by inventing a deeper layer.
    """

    def __init__(self, arrivals: VettedPicks, *, planar: bool = False) -> None:
        """A planar model's delays change evenly from end to end, and it has no drift."""
        self.arrivals, spread = arrivals, arrivals.spread
        geophones_m, shots_m = spread.geophones.chainage_m, spread.shots.chainage_m
        ends_m = geophones_m[[0, -1]]
        outside_m = shots_m[(shots_m < ends_m[0]) | (shots_m > ends_m[1])]
        self._ground = spread.ground_profile()
        self.nodes_m = np.union1d(outside_m, ends_m if planar else geophones_m)
        knot_count = int(np.clip(arrivals.on_spread.sum(), 2, MOST_SOIL_KNOTS))
        self.knots_m = np.linspace(ends_m[0], ends_m[1], knot_count)
        drift_count = 2 if planar else min(len(geophones_m), MOST_DRIFT_KNOTS)
        self.drift_knots_m = np.linspace(ends_m[0], ends_m[1], drift_count)
        ends = np.cumsum([0, len(self.nodes_m), len(shots_m), len(self.drift_knots_m)])
        self.delays, self.statics, self.drifts = (slice(*pair) for pair in pairwise(ends))

    @cached_property
    def _direct(self) -> Equations:
        index, share = between(self.knots_m, (self.arrivals.shot_m + self.arrivals.geophone_m) / 2)
        return Equations(index, share * self.arrivals.distance_m[:, None])

    @cached_property
    def _refracted(self) -> Equations:
        """Unknowns: the delays, the statics, the drifts, and last the slowness."""
        arrivals, picks = self.arrivals, self.arrivals.spread.picks
        ones, way = np.ones(len(picks)), np.where(arrivals.forward, 1.0, -1.0)[:, None]
        start, start_share = between(self.drift_knots_m, arrivals.shot_m)
        end, end_share = between(self.drift_knots_m, arrivals.geophone_m)
        terms = [
            between(self.nodes_m, arrivals.shot_m),
            between(self.nodes_m, arrivals.geophone_m),
            (self.statics.start + picks.shot, ones),
            (self.drifts.start + start, -way * start_share),
            (self.drifts.start + end, way * end_share),
            (np.full(len(picks), self.drifts.stop), arrivals.distance_m),
        ]
        return Equations(*(np.column_stack(part) for part in zip(*terms, strict=True)))

    def _height_m(self, chainage_m: Floats) -> Floats:
        along_m, ground_m = self._ground
        return np.interp(chainage_m, along_m, ground_m - ground_m[len(ground_m) // 2])

    @cached_property
    def _heights_m(self) -> Floats:
        return self._height_m(self.arrivals.shot_m) + self._height_m(self.arrivals.geophone_m)

    def fit_direct(self, weight: Floats, known_m_s: float | None) -> LayerFit:
        """The direct wave, through the origin."""
        distance_m, time_ms = self.arrivals.distance_m, self.arrivals.time_ms
        if known_m_s:
            return LayerFit(1000 * distance_m / known_m_s, 1000 / known_m_s, None, True)
        slowness = (weight * distance_m) @ time_ms / max((weight * distance_m) @ distance_m, 1e-12)
        slowness = max(float(slowness), LEAST_SLOWNESS_MS_M)
        variance = (SOIL_CHANGE * slowness) ** 2 / (10 * self.arrivals.spread.spacing_m)
        estimate = self._direct.solve(time_ms, weight, random_walk(self.knots_m, variance))
        return LayerFit(self._direct.predict(estimate.unknowns), slowness, estimate)

    def fit_refractor(
        self, weight: Floats, soil_ms_m: float, noise_ms: float, known_m_s: float | None
    ) -> LayerFit:
        """A head wave. Times from buried shots are first brought to the surface."""
        arrivals, equations = self.arrivals, self._refracted
        slowness, delay_ms = self._rough_line(weight, soil_ms_m)
        saved_ms = burial_ms(arrivals, soil_ms_m, 1000 / known_m_s if known_m_s else slowness)
        depth_m = max(delay_ms / soil_ms_m, arrivals.spread.spacing_m)
        wander, steady = self._precisions
        prior = wander * depth_m / delay_ms**2 + steady / noise_ms**2
        given_ms = -saved_ms
        if known_m_s:
            given_ms = given_ms + 1000 * arrivals.distance_m / known_m_s
            prior[-1, -1] = 1e20

        def fitted(estimate: Estimate, taken_ms: Floats, relief_ms_m: float) -> LayerFit:
            slowness = 1000 / known_m_s if known_m_s else float(estimate.unknowns[-1])
            model_ms = equations.predict(estimate.unknowns) + taken_ms
            return LayerFit(model_ms, slowness, estimate, bool(known_m_s), relief_ms_m)

        estimate = equations.solve(arrivals.time_ms - given_ms, weight, prior)
        draped = level = fitted(estimate, given_ms, 0.0)
        # The correction depends on the velocity that it changes, so it is repeated.
        for _ in range(3 if self._heights_m.any() else 0):
            slowness = float(np.clip(level.slowness_ms_m, 0, 0.9 * soil_ms_m))
            relief_ms_m = float(np.sqrt(soil_ms_m**2 - slowness**2))
            slope_m = arrivals.distance_m - arrivals.spread.picks.offset_m
            taken_ms = given_ms + relief_ms_m * self._heights_m - slowness * slope_m
            again = equations.solve_again(estimate, arrivals.time_ms - taken_ms, weight)
            level = fitted(again, taken_ms, relief_ms_m)
        return level if level.solved.cost < draped.solved.cost - LEVEL_EVIDENCE else draped

    @cached_property
    def _precisions(self) -> tuple[Floats, Floats]:
        """A refractor's prior, in parts that scale with delay and with noise. Slowness is free."""
        knots_m = self.drift_knots_m
        wander, steady = np.zeros((2, self.drifts.stop + 1, self.drifts.stop + 1))
        wander[self.delays, self.delays] = random_walk(self.nodes_m, DELAY_CHANGE**2)
        wander[self.drifts, self.drifts] = random_walk(knots_m, DRIFT_CHANGE**2)
        np.fill_diagonal(steady[self.statics, self.statics], 1)
        # The drift has no level or trend of its own: the trend is the slowness.
        shapes = np.vander((knots_m - knots_m.mean()) / np.std(knots_m), 2)
        steady[self.drifts, self.drifts] = 100 * shapes @ shapes.T
        return wander, steady

    def _rough_line(self, weight: Floats, soil_ms_m: float) -> tuple[float, float]:
        """Slowness and delay of one line through all the picks, to scale the smoothing."""
        distance_m, time_ms = self.arrivals.distance_m, self.arrivals.time_ms
        share = weight / weight.sum()
        beyond_m = distance_m - share @ distance_m
        slope = (share * beyond_m) @ time_ms / max(share @ beyond_m**2, 1e-12)
        slope = float(np.clip(slope, 0, 0.9 * soil_ms_m))
        delay_ms = float(share @ (time_ms - slope * distance_m)) / 2
        return slope, max(delay_ms, 0.2 * soil_ms_m * self.arrivals.spread.spacing_m)

    def direct_branch(self, fit: LayerFit, chosen: Booleans) -> Branch:
        """The top layer at each geophone."""
        geophones_m = self.arrivals.spread.geophones.chainage_m
        zeros = np.zeros(len(geophones_m))
        slowness, error = zeros + fit.slowness_ms_m, zeros
        if fit.estimate:
            slowness = np.interp(geophones_m, self.knots_m, fit.estimate.unknowns)
            slowness = np.maximum(slowness, fit.slowness_ms_m / 3)
            knot_sd = np.sqrt(np.diag(fit.estimate.covariance))
            error = np.interp(geophones_m, self.knots_m, knot_sd) / slowness
        seen = self.arrivals.geophones_of(chosen)
        return Branch(fit.model_ms, 1000 / slowness, error, zeros, zeros, seen)

    def refractor_branch(self, fit: LayerFit, chosen: Booleans) -> Branch:
        """A refractor at each geophone."""
        geophones_m = self.arrivals.spread.geophones.chainage_m
        ones = np.ones(len(geophones_m))
        sd = np.sqrt(np.diag(fit.solved.covariance))
        return Branch(
            fit.model_ms,
            ones * 1000 / fit.slowness_ms_m,
            ones * sd[-1] / fit.slowness_ms_m,
            np.maximum(self._delays_ms(fit, geophones_m), 0),
            np.interp(geophones_m, self.nodes_m, sd[self.delays]),
            within_coverage(self.arrivals.geophones_of(chosen)),
        )

    def _delays_ms(self, fit: LayerFit, chainage_m: Floats) -> Floats:
        smooth_ms = np.interp(chainage_m, self.nodes_m, fit.solved.unknowns[self.delays])
        return smooth_ms + fit.relief_ms_m * self._height_m(chainage_m)

    def shot_delays_ms(self, fit: LayerFit) -> Floats:
        """Each shot's delay on a refractor, its static included."""
        shots_m = self.arrivals.spread.shots.chainage_m
        return self._delays_ms(fit, shots_m) + fit.solved.unknowns[self.statics]

    def drift_ms(self, fit: LayerFit, chainage_m: Floats) -> Floats:
        """A refractor's drift at these places."""
        return np.interp(chainage_m, self.drift_knots_m, fit.solved.unknowns[self.drifts])


def burial_ms(arrivals: VettedPicks, soil_ms_m: float, refractor_ms_m: float) -> Floats:
    """The time that a head wave saves because its shot or geophone is buried."""
    rate = delay_per_metre_ms(1000 / soil_ms_m, 1000 / max(refractor_ms_m, 1e-6))
    return arrivals.buried_m * np.nan_to_num(rate)


def within_coverage(seen: Booleans) -> Booleans:
    """Geophones with picks, and single dead ones between two of those."""
    padded = np.pad(seen, 1)
    return seen | (padded[:-2] & padded[2:])
