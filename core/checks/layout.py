"""Checks on the layout: enough shots, from both ways, on a spread that is long enough."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Floats
from .finding import ERROR, NOTE, WARNING, Finding
from .gathers import Gathers

LEAST_CONTRAST = 1.25


def shot_findings(gathers: Gathers) -> list[Finding]:
    """Too few shots, or too few geophones reached from both sides."""
    count = int(gathers.picked.any(axis=1).sum())
    from_before = (gathers.picked & (gathers.offset_m > 0)).any(axis=0)
    from_beyond = (gathers.picked & (gathers.offset_m < 0)).any(axis=0)
    share = (from_before & from_beyond).sum() / gathers.picked.any(axis=0).sum()
    if share == 0:
        lack = "There is only one shot" if count == 1 else "No geophone has shots on both sides"
        message = (
            f"{lack}, so the spread is not reversed: dip cannot be told from velocity, and depths "
            "assume level layers. Add a shot at each end."
        )
        return [Finding("unreversed", ERROR, message)]
    findings = []
    if share < 0.6:
        message = (
            f"Only {share:.0%} of the geophones have shots on both sides. Elsewhere dip cannot be "
            "told from velocity. Add a shot at each end."
        )
        findings.append(Finding("unreversed", WARNING, message))
    if count < 3:
        message = (
            f"There are only {count} shots, so changes in the soil along the spread cannot be "
            "seen. Five are usual: two far off the ends, two at the ends and one central."
        )
        findings.append(Finding("few shots", WARNING, message))
    return findings


def dead_channel_findings(gathers: Gathers) -> list[Finding]:
    """Geophones without a pick."""
    ids = gathers.spread.geophones.ids
    return [
        Finding("dead channel", NOTE, f"Geophone {ids[dead]} has no picks.", None, dead)
        for dead in np.flatnonzero(~gathers.picked.any(axis=0)).tolist()
    ]


def length_findings(gathers: Gathers) -> list[Finding]:
    """Whether the shots on the spread see a refractor over at least half of their reach."""
    picked = gathers.picked & gathers.near_line[:, None]
    offset_m, time_ms = np.abs(gathers.offset_m[picked]), gathers.time_ms[picked]
    if len(np.unique(offset_m)) < 6:
        return []
    reach_m = offset_m.max()
    crossover_m, contrast = _sharpest_bend(offset_m, time_ms)
    if contrast < LEAST_CONTRAST:
        message = (
            f"Times hardly bend out to {reach_m:.0f} m, so shots on the spread see no refractor. "
            "Unless rock is at the surface, the spread is too short: widen the spacing."
        )
    elif crossover_m > reach_m / 2:
        message = (
            f"The refractor comes first only beyond {crossover_m:.0f} m, on offsets of up to "
            f"{reach_m:.0f} m. The spread is too short: make it at least {2 * crossover_m:.0f} m."
        )
    else:
        return []
    helped = (gathers.picked & (np.abs(gathers.offset_m) > 1.2 * reach_m)).any(axis=1).sum() >= 2
    return [Finding("short spread", NOTE if helped else WARNING, message)]


def _sharpest_bend(offset_m: Floats, time_ms: Floats) -> tuple[float, float]:
    """Crossover distance and velocity ratio of the best two lines, the first through the origin."""
    step = max(1, len(offset_m) // 1000)
    bends_m = np.linspace(0.03, 0.85, 42) * offset_m.max()
    offset_m, time_ms = offset_m[::step], time_ms[::step]
    near_m = np.minimum(offset_m, bends_m[:, None])
    design = np.stack([near_m, offset_m - near_m], axis=1)
    normal = design @ design.transpose(0, 2, 1) + 1e-9 * np.eye(2)
    right = design @ time_ms
    slowness = np.linalg.solve(normal, right[..., None])[..., 0]
    best = np.argmax((slowness * right).sum(axis=1))
    return float(bends_m[best]), float(slowness[best, 0] / max(slowness[best, 1], 1e-6))
