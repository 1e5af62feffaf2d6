"""A delay common to all the picks of a spread, as from a wrong pre-trigger setting."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.remark import Remark
from ..base.statistics import robust_scale
from ..checks.gathers import straight_distances_m
from ..model.interpretation import Interpretation
from ..model.spread import Spread

# A thin topsoil delays the nearest picks too. It is ruled out when it would have to be slower than
# the first of these, or than the second and also of one thickness under every shot.
_SLOWEST_TOPSOIL_M_S, _SLOWEST_EVEN_TOPSOIL_M_S = 160.0, 215.0
_EVEN_SHARE = 0.06
_LEAST_MS = 1.0
_NEAREST = 3


def common_delay_ms(spread: Spread) -> float:
    """Where the direct wave meets zero offset, if no ground could put it there; otherwise 0."""
    picks, offset_m = spread.picks, spread.signed_offset_m
    distance_m, side = straight_distances_m(spread), 2 * picks.shot + (offset_m >= 0)
    branches = []
    for each in np.unique(side[picks.used]):
        rows = np.flatnonzero(picks.used & (side == each))
        rows = rows[np.argsort(distance_m[rows], kind="stable")][:_NEAREST]
        if len(rows) == _NEAREST and distance_m[rows[0]] <= 2 * spread.spacing_m < 2 * np.ptp(
            distance_m[rows]
        ):
            branches.append(rows)
    if not branches:
        return 0.0
    along_m, time_ms = distance_m[np.array(branches)], picks.time_ms[np.array(branches)]
    slope = np.median((time_ms[:, -1] - time_ms[:, 0]) / np.ptp(along_m, axis=1))
    if np.median(time_ms - slope * along_m) > 0:
        # Soft topsoil bends the curve towards the origin, which the nearest two picks show best.
        apart_m = np.maximum(along_m[:, 1] - along_m[:, 0], 0.3 * spread.spacing_m)
        slope = max(slope, np.median((time_ms[:, 1] - time_ms[:, 0]) / apart_m))
    intercepts_ms = (time_ms - slope * along_m)[:, :2].mean(axis=1)
    delay_ms = float(np.median(intercepts_ms))
    scatter_ms = robust_scale(intercepts_ms - delay_ms) if len(branches) > 3 else abs(delay_ms) / 4
    if slope <= 0 or abs(delay_ms) < max(_LEAST_MS, 3 * scatter_ms):
        return 0.0
    if delay_ms < 0:
        # Through a slower soil no wave can come before the line through the origin.
        return delay_ms
    even = scatter_ms < _EVEN_SHARE * delay_ms
    slowest_m_s = _SLOWEST_EVEN_TOPSOIL_M_S if even else _SLOWEST_TOPSOIL_M_S
    nearest = along_m[:, 0] <= along_m[:, 0].min() + 0.3 * spread.spacing_m
    topsoil_m_s = 1000 * np.median((along_m / time_ms)[nearest, 0])
    return (
        delay_ms
        if topsoil_m_s < slowest_m_s and delay_ms > 0.4 * np.median(time_ms[nearest, 0])
        else 0.0
    )


def without_delay(spread: Spread, delay_ms: float) -> Spread:
    """The spread with this delay taken off its times."""
    if not delay_ms:
        return spread
    time_ms = np.maximum(spread.picks.time_ms - delay_ms, 0.01)
    return replace(spread, picks=replace(spread.picks, time_ms=time_ms))


def with_delay(result: Interpretation, spread: Spread, delay_ms: float) -> Interpretation:
    """A result on the clock of the picks as they were given, with the delay in its statics."""
    if not delay_ms:
        return result
    fit = replace(
        result.fit,
        model_ms=result.fit.model_ms + delay_ms,
        static_ms=result.fit.static_ms + delay_ms,
    )
    note = (
        f"Every pick is {abs(delay_ms):.1f} ms {'late' if delay_ms > 0 else 'early'}: the "
        "direct wave does not start from zero "
        "time. This common delay was removed. Check the seismograph's delay or pre-trigger setting"
    )
    note += (
        "; if the cause is a skin of very soft soil, bedrock is deeper by its thickness."
        if delay_ms > 0
        else "."
    )
    return replace(
        result,
        spread=spread,
        fit=fit,
        notes=(Remark("delay removed", note, delay_ms=delay_ms), *result.notes),
    )
