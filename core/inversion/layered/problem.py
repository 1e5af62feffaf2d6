"""A spread made ready for fitting: its line, the picks to fit, and the terms of the objective."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...base.arrays import Booleans, Floats, Integers
from ...base.errors import RockheadError
from ...model.spread import Spread
from ...physics.air_wave import find_air_waves
from ...physics.materials import FASTEST_INPUT_M_S, SLOWEST_INPUT_M_S
from ..options import MOST_LAYERS, InversionOptions
from .model import Flat, Model, build_model
from .prior import Basis, Candidate
from .repeats import MergedPicks
from .solver import Term
from .terms.constraints import RisingVelocity
from .terms.first_arrivals import PICKS, FirstArrivals
from .terms.pick_noise import Noise, Observations
from .tracing.line import MOST_NODES, Line

_FEWEST_PICKS = 5
_FEWEST_GEOPHONES = 3
# This bounds the time and memory of a very long profile.
MOST_PICKS = 5000


@dataclass(frozen=True, eq=False, kw_only=True)
class SpreadProblem:
    """`line` has all the spread's picks, and `picks` the measurements that its `rows` stand for.

    `leader` and `trigger_ms` are as in `MergedPicks`.
    """

    spread: Spread
    options: InversionOptions
    line: Line
    rows: Integers
    picks: Observations
    leader: Integers
    trigger_ms: Floats

    @classmethod
    def of(cls, spread: Spread, options: InversionOptions) -> SpreadProblem:
        """Take the picks that are turned on."""
        _require_solvable(spread, options)
        line, merged = Line.of(spread, MOST_NODES, _sign(spread)), MergedPicks.of(spread)
        led = replace(line, shot=merged.leader[line.shot]).take(merged.rows)
        # A fixed order of picks makes the sums, and so the answer, independent of the rows' order.
        order = np.lexsort((merged.time_ms, led.signed_offset_m, led.shot, led.station_m[led.shot]))
        order = order[_thinned(led.take(order))]
        fitted, time_ms = led.take(order), merged.time_ms[order]
        air_wave = find_air_waves(fitted.distance_m, time_ms)
        return cls(
            spread=spread,
            options=options,
            line=line,
            rows=merged.rows[order],
            picks=Observations(fitted, time_ms, merged.error_ms[order], air_wave),
            leader=merged.leader,
            trigger_ms=merged.trigger_ms,
        )

    @cached_property
    def basis(self) -> Basis:
        """The shapes from which every candidate draws its variation."""
        return Basis.of(self.line)

    @property
    def names_layers(self) -> bool:
        """Whether the user counts on the layers' numbers, so that none may be added or dropped."""
        options = self.options
        return bool(options.layer_count or options.fewest_layers > 1 or self.line.pinned.max() >= 0)

    def model(self, candidate: Candidate, flat: Flat) -> Model:
        """A candidate on this line."""
        return build_model(
            candidate,
            self.picks.line,
            self.basis,
            flat,
            fixed_m_s=self.options.fixed_velocities_m_s,
            term_blocks=FirstArrivals.blocks(self.picks, flat.delay_ms),
        )

    def terms(self, noise: Noise | None = None) -> dict[str, Term]:
        """The objective. Without an earlier fit's `noise`, that is guessed from the start."""
        return {PICKS: FirstArrivals(self.picks, noise), "rising velocity": RisingVelocity()}


def _sign(spread: Spread) -> int:
    """Which way to run the section: from the same end, whichever the user numbered first."""
    picks, middle_m = spread.picks, spread.geophones.chainage_m[[0, -1]].mean()
    place_m = spread.geophones.chainage_m[picks.geophone] - middle_m
    return 1 if (place_m * picks.time_ms)[picks.used].sum() >= 0 else -1


def _thinned(line: Line) -> Booleans:
    """All the picks, or about MOST_PICKS of them: every pinned or near one, and ever fewer far."""
    if len(line.shot) <= MOST_PICKS:
        return np.ones(len(line.shot), dtype=bool)
    worth: Floats = 1 / (line.distance_m + line.spacing_m)
    scale = MOST_PICKS / worth.sum()
    for _ in range(20):
        scale *= MOST_PICKS / np.minimum(scale * worth, 1).sum()
    # Multiples of the golden ratio fall evenly, whatever the pattern of shots and geophones.
    draw = np.arange(len(worth)) * (1 + np.sqrt(5)) / 2 % 1
    return (draw < scale * worth) | (line.pinned >= 0)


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
