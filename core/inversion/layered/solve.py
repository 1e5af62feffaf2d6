"""One spread to its weighted rival models."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...errors import RockheadError
from ...feedback import Feedback
from ...survey.spread import Spread
from ..interpretation import Fit
from ..options import FASTEST_M_S, MOST_LAYERS, SLOWEST_M_S, InversionOptions
from . import noise
from .forward import trace
from .line import Line
from .model import SHOT
from .noise import Observations
from .rival import Rival
from .rivals import Contest
from .solver import Fitted

_FEWEST_PICKS = 5
_FEWEST_GEOPHONES = 3
_MOST_NODES = 160


@dataclass(frozen=True, eq=False)
class Solution:
    """The rivals of a spread, best first, each with its fit to the picks.

    `correlation` is that of the best rival's residuals between neighbouring geophones: near 0
    where they are noise, and larger where the picks or the ground are not as the model assumes.
    """

    spread: Spread
    rivals: tuple[Rival, ...]
    fits: tuple[Fit, ...]
    noise_ms: float
    correlation: float
    air_wave_count: int


def solve(spread: Spread, options: InversionOptions, feedback: Feedback) -> Solution:
    """Fit the rival models to the picks that are turned on."""
    _require_solvable(spread, options)
    line = Line.of(spread, _MOST_NODES, _sign(spread))
    # A fixed order of picks makes the sums, and so the answer, independent of the rows' order.
    order = np.lexsort(
        (spread.picks.time_ms, line.station_m[line.geophone], line.station_m[line.shot])
    )
    used = order[spread.picks.used[order]]
    time_ms, fitted_line = spread.picks.time_ms[used], line.take(used)
    air_wave = noise.find_air_waves(fitted_line.distance_m, time_ms)
    picks = Observations(fitted_line, time_ms, spread.picks.error_ms[used], air_wave)
    weighed = Contest(picks, options, feedback).run()
    best = weighed[0][0]
    return Solution(
        spread,
        tuple(Rival.of(fitted, weight) for fitted, weight in weighed),
        tuple(_fit(fitted, spread, line, used) for fitted, _ in weighed),
        float(np.median(best.noise_ms)) * noise.DEVIATION_PER_SCALE,
        best.correlation,
        int(air_wave.sum()),
    )


def _sign(spread: Spread) -> int:
    """Which way to run the section: from the same end, whichever the user numbered first."""
    picks, middle_m = spread.picks, spread.geophones.chainage_m[[0, -1]].mean()
    place_m = spread.geophones.chainage_m[picks.geophone] - middle_m
    return 1 if (place_m * picks.time_ms)[picks.used].sum() >= 0 else -1


def _fit(fitted: Fitted, spread: Spread, line: Line, used: np.ndarray) -> Fit:
    """A rival's times for every pick, including those that are turned off."""
    model, weight = fitted.model, np.zeros(len(spread.picks))
    if len(used) == len(weight):
        back = np.argsort(used)
        time_ms, layer = fitted.trial.arrivals.time_ms[back], fitted.trial.arrivals.layer[back]
    else:
        arrivals = trace(line.without_pins(~spread.picks.used), model.section)
        time_ms, layer = arrivals.time_ms, arrivals.layer
    weight[used] = noise.trust(fitted.trial.residual_ms, fitted.noise_ms / fitted.picks.doubt)
    static_ms = model.of_kind(SHOT)[0].values[line.shot]
    return Fit(time_ms + model.statics_ms(line), layer + 1, weight, static_ms)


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
