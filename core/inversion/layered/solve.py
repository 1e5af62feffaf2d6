"""One spread to its weighted rival models."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats, Integers
from ...base.errors import RockheadError
from ...base.feedback import Feedback
from ...model.interpretation import Fit
from ...model.spread import Spread
from ..options import FASTEST_M_S, MOST_LAYERS, SLOWEST_M_S, InversionOptions
from . import noise
from .forward import trace
from .line import Line
from .noise import Observations
from .rival import Rival
from .rivals import Contest
from .solver import Fitted

_FEWEST_PICKS = 5
_FEWEST_GEOPHONES = 3
# A misfit of this share of the median time leaves nothing worth reporting.
_HOPELESS_SHARE = 0.25
# These bound the time and memory of a very long profile.
_MOST_NODES = 250
MOST_PICKS = 5000


@dataclass(frozen=True, eq=False)
class Solution:
    """The rivals of a spread, best first, each with its fit to the picks.

    `correlation` is that of the best rival's residuals between neighbouring geophones: near 0
    where they are noise, and larger where the picks or the ground are not as the model assumes.
    `simpler` is what the picks alone would choose, where the user asked for more layers.
    """

    spread: Spread
    rivals: tuple[Rival, ...]
    fits: tuple[Fit, ...]
    noise_ms: float
    correlation: float
    air_wave_count: int
    layers_given: bool
    simpler: Rival | None

    def velocities_m_s(self, rival: Rival) -> Floats:
        """The velocities from which bedrock is chosen. A given number of layers allows no more."""
        return rival.typical_m_s if self.layers_given else rival.refractors_m_s

    @property
    def soil_may_be_air(self) -> bool:
        """Whether the top layer's velocity rests on picks at the speed of sound."""
        soil_m_s = self.rivals[0].typical_m_s[0]
        return bool(self.air_wave_count and abs(soil_m_s / noise.AIR_M_S - 1) < 0.06)


def solve(spread: Spread, options: InversionOptions, feedback: Feedback) -> Solution:
    """Fit the rival models to the picks that are turned on."""
    _require_solvable(spread, options)
    line = Line.of(spread, _MOST_NODES, _sign(spread))
    # A fixed order of picks makes the sums, and so the answer, independent of the rows' order.
    order = np.lexsort(
        (spread.picks.time_ms, line.station_m[line.geophone], line.station_m[line.shot])
    )
    used = _thinned(line, order[spread.picks.used[order]])
    time_ms, fitted_line = spread.picks.time_ms[used], line.take(used)
    air_wave = noise.find_air_waves(fitted_line.distance_m, time_ms)
    picks = Observations(fitted_line, time_ms, spread.picks.error_ms[used], air_wave)
    contest = Contest(picks, options, feedback)
    weighed, simpler = contest.run(), contest.simpler()
    best = weighed[0][0]
    _require_sense(best)
    return Solution(
        spread,
        tuple(Rival.of(fitted, weight) for fitted, weight in weighed),
        tuple(_fit(fitted, spread, line, used) for fitted, _ in weighed),
        float(np.median(best.noise_ms)) * noise.DEVIATION_PER_SCALE,
        best.correlation,
        int(air_wave.sum()),
        bool(options.layer_count),
        None if simpler is None else Rival.of(simpler, 0.0),
    )


def _sign(spread: Spread) -> int:
    """Which way to run the section: from the same end, whichever the user numbered first."""
    picks, middle_m = spread.picks, spread.geophones.chainage_m[[0, -1]].mean()
    place_m = spread.geophones.chainage_m[picks.geophone] - middle_m
    return 1 if (place_m * picks.time_ms)[picks.used].sum() >= 0 else -1


def _thinned(line: Line, picks: Integers) -> Integers:
    """All the picks, or about MOST_PICKS of them: every pinned or near one, and ever fewer far."""
    if len(picks) <= MOST_PICKS:
        return picks
    worth = 1 / (line.distance_m[picks] + line.spacing_m)
    scale = MOST_PICKS / worth.sum()
    for _ in range(20):
        scale *= MOST_PICKS / np.minimum(scale * worth, 1).sum()
    # Multiples of the golden ratio fall evenly, whatever the pattern of shots and geophones.
    draw = np.arange(len(picks)) * (1 + np.sqrt(5)) / 2 % 1
    return picks[(draw < scale * worth) | (line.pinned[picks] >= 0)]


def _fit(fitted: Fitted, spread: Spread, line: Line, used: Integers) -> Fit:
    """A rival's times for every pick, including those that it was not fitted to."""
    model, picks = fitted.model, spread.picks
    if len(used) == len(picks):
        back = np.argsort(used)
        time_ms, layer = fitted.trial.arrivals.time_ms[back], fitted.trial.arrivals.layer[back]
    else:
        arrivals = trace(line.without_pins(~picks.used), model.section)
        time_ms, layer = arrivals.time_ms, arrivals.layer
    model_ms = time_ms + model.statics_ms(line)
    own_ms, order = fitted.noise_ms / fitted.picks.doubt, np.argsort(fitted.picks.time_ms)
    noise_ms = np.interp(picks.time_ms, fitted.picks.time_ms[order], own_ms[order])
    noise_ms[used] = own_ms
    # On this scale a pick must be over three deviations out to count as down-weighted.
    weight = noise.trust(picks.time_ms - model_ms, 1.3 * noise_ms) * picks.used
    return Fit(model_ms, layer + 1, weight, model.shot_statics_ms[line.shot])


def _require_sense(best: Fitted) -> None:
    velocity_m_s = 1000 / np.median(best.model.section.slowness_ms_m, axis=1)
    misfit_ms = 1.5 * np.median(np.abs(best.trial.residual_ms))
    if misfit_ms > _HOPELESS_SHARE * best.picks.typical_ms:
        problem = f"they scatter by {misfit_ms:.1f} ms about the best one"
    elif velocity_m_s.max() > 1.3 * FASTEST_M_S:
        problem = f"the best one needs a velocity of {velocity_m_s.max():.0f} m/s"
    else:
        return
    raise RockheadError(
        f"No layered ground explains the picks: {problem}. Check the picks, the order of the "
        "channels and the positions of the shots."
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
    if not SLOWEST_M_S <= velocity_m_s <= FASTEST_M_S:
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
