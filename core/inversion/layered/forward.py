"""The layered method's forward model on plain arrays, for use without a survey or a fit."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...base.arrays import Floats, Integers
from ...base.errors import RockheadError
from .tracing.forward import trace
from .tracing.line import MOST_NODES, Line
from .tracing.section import Section

# Rays are aimed by slopes that are smoothed over the line's length divided by this, which is about
# a usual geophone spacing.
_SMOOTHING_LENGTHS = 50


class TravelTimes(NamedTuple):
    """Arrays of (shot, geophone). `layer`, from 1, is the deepest that each arrival enters."""

    time_ms: Floats
    layer: Integers


def travel_times(
    shot_m: ArrayLike,
    geophone_m: ArrayLike,
    *,
    velocity_m_s: Sequence[ArrayLike],
    depth_m: Sequence[ArrayLike],
    gradient_per_s: Sequence[ArrayLike] | None = None,
    ground_m: ArrayLike = 0.0,
    chainage_m: ArrayLike | None = None,
) -> TravelTimes:
    """First arrivals through layers, between shots and geophones at these chainages on the ground.

    Each layer has a velocity at its top, which rises by its `gradient_per_s` for each metre down.
    `depth_m` has the top of each layer but the first, below the ground, whose elevation is
    `ground_m`. Any of these values may be a number, or an array with one for each of `chainage_m`.
    They are straight between those places, and level beyond them.

    Over level, uniform layers of thickness h and slowness s, the time at an offset x is the least
    over the layers n of

        t = s_n x + 2 sum(h_j sqrt(s_j² - s_n²), for j < n)

    which is the head waves' intercept-time formula. Uneven and graded layers are traced
    approximately, as docs/theory.md explains. The section is sampled at 200 even places.

    Under 4 m of soil, the head wave overtakes the direct wave at an offset of 9.5 m:

    >>> found = travel_times([0], [5, 10, 30], velocity_m_s=[500, 3000], depth_m=[4])
    >>> print(found.time_ms.round(1), found.layer)
    [[10.  19.1 25.8]] [[1 2 2]]

    Where the rock dips, far shots from opposite ends still take the same time:

    >>> found = travel_times(
    ...     [0, 60], [0, 60], velocity_m_s=[500, 3000], depth_m=[[3, 9]], chainage_m=[-20, 80]
    ... )
    >>> print(found.time_ms.round(1))
    [[ 0.  43.6]
     [43.6  0. ]]
    """
    shot_m, geophone_m = _numbers("shot_m", shot_m), _numbers("geophone_m", geophone_m)
    given_m = _numbers("chainage_m", 0.0 if chainage_m is None else chainage_m)
    if (np.diff(given_m) <= 0).any():
        raise RockheadError("chainage_m must rise from each place to the next. Sort it.")
    count = len(velocity_m_s)
    if not count:
        raise RockheadError("velocity_m_s is empty. Give a velocity for each layer.")
    gradients = [0.0] * count if gradient_per_s is None else gradient_per_s
    top_m_s = _rows("velocity_m_s", velocity_m_s, count, given_m)
    rise_per_s = _rows("gradient_per_s", gradients, count, given_m)
    top_m = np.vstack([0 * given_m, *_rows("depth_m", depth_m, count - 1, given_m)])
    _require_possible(top_m_s, rise_per_s, top_m)

    [elevation_m] = _rows("ground_m", [ground_m], 1, given_m)
    line = _line(shot_m, geophone_m, given_m, elevation_m, margin_m=top_m.max())
    top_m, top_m_s, rise_per_s = (
        np.array([np.interp(line.node_m, given_m, row) for row in rows])
        for rows in (top_m, top_m_s, rise_per_s)
    )
    # No ray dives as deep as the line is long, so the last layer's gradient has no base.
    section = Section(top_m, 1000 / top_m_s, rise_per_s / top_m_s, float(np.ptp(line.node_m)))
    arrivals, shape = trace(line, section), (len(shot_m), len(geophone_m))
    return TravelTimes(arrivals.time_ms.reshape(shape), arrivals.layer.reshape(shape) + 1)


def _numbers(name: str, values: ArrayLike) -> Floats:
    found = np.atleast_1d(np.asarray(values, dtype=float))
    if found.ndim > 1 or not found.size or not np.isfinite(found).all():
        raise RockheadError(f"{name} has {values!r}. Give a number, or a row of finite numbers.")
    return found


def _rows(name: str, layers: Sequence[ArrayLike], count: int, chainage_m: Floats) -> Floats:
    """(layer, place), from a number or a row for each layer."""
    if len(layers) != count:
        raise RockheadError(f"{name} has {len(layers)} entries. For these layers, give {count}.")
    found = np.empty((count, len(chainage_m)))
    for layer, values in enumerate(_numbers(name, each) for each in layers):
        if len(values) not in (1, len(chainage_m)):
            raise RockheadError(
                f"{name} has a row of {len(values)} values. Give one number, or give chainage_m "
                "with a place for each value."
            )
        found[layer] = values
    return found


def _require_possible(top_m_s: Floats, rise_per_s: Floats, top_m: Floats) -> None:
    if top_m_s.min() <= 0:
        raise RockheadError(f"velocity_m_s has {top_m_s.min():g}. Give velocities above 0.")
    if rise_per_s.min() < 0:
        raise RockheadError(
            f"gradient_per_s has {rise_per_s.min():g}. Give 0 or more, and draw softer ground as "
            "a layer of its own."
        )
    if (np.diff(top_m, axis=0) <= 0).any():
        raise RockheadError(
            "depth_m has a top that is not below the ground or the top before it. Give depths from "
            "the ground, shallowest first."
        )


def _line(
    shot_m: Floats, geophone_m: Floats, chainage_m: Floats, ground_m: Floats, margin_m: float
) -> Line:
    """Every shot into every geophone. Rays may leave the end stations outwards, into the margin."""
    station_m = np.concatenate([shot_m, geophone_m])
    start_m, stop_m = station_m.min() - margin_m - 1, station_m.max() + margin_m + 1
    node_m = np.linspace(start_m, stop_m, MOST_NODES)
    shot, geophone = np.indices((len(shot_m), len(geophone_m))).reshape(2, -1)
    return Line(
        node_m=node_m,
        ground_m=np.interp(node_m, chainage_m, ground_m),
        spacing_m=(stop_m - start_m) / _SMOOTHING_LENGTHS,
        shot_count=len(shot_m),
        station_m=station_m,
        buried_m=np.zeros_like(station_m),
        shot=shot,
        geophone=geophone + len(shot_m),
        extra_m=np.zeros(len(shot)),
        pinned=np.full(len(shot), -1),
    )
