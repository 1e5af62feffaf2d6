"""Checks on the layout: enough shots, from both ways, on a spread that is long enough."""

import numpy as np

from ..base.arrays import Booleans
from ..model.spread import Spread
from .branches import fit_branches
from .finding import ERROR, NOTE, WARNING, Finding
from .gathers import Gathers

LEAST_CONTRAST = 1.25


def is_reversed(spread: Spread, chosen: Booleans) -> bool:
    """Whether these picks come from shots that fire towards each other.

    Only then is the same ground crossed both ways, which is what tells dip from velocity. One
    central shot is not reversed, and nor does a single stray pick reverse a spread.
    """
    shot_m, offset_m = spread.shots.chainage_m[spread.picks.shot], spread.signed_offset_m
    forward_m, reverse_m = (np.sort(shot_m[chosen & (way * offset_m > 0)]) for way in (1, -1))
    if min(len(forward_m), len(reverse_m)) < 2:
        return False
    return bool(reverse_m[-2] - forward_m[1] > spread.spacing_m)


def reversed_geophones(spread: Spread, chosen: Booleans) -> Booleans:
    """The geophones that these picks reach from both sides."""
    ahead, behind = (
        spread.picks.geophone[chosen & (way * spread.signed_offset_m > 0)] for way in (1, -1)
    )
    return np.isin(np.arange(len(spread.geophones)), np.intersect1d(ahead, behind))


def shot_findings(gathers: Gathers) -> list[Finding]:
    """Too few shots, or too few geophones reached from both sides."""
    spread, count = gathers.spread, int(gathers.picked.any(axis=1).sum())
    if not is_reversed(spread, spread.picks.used):
        lack = "There is only one shot" if count == 1 else "No two shots fire towards each other"
        message = (
            f"{lack}, so the spread is not reversed: dip cannot be told from a change of "
            "velocity. Add a shot at each end."
        )
        return [Finding("unreversed", ERROR, message)]
    share = reversed_geophones(spread, spread.picks.used).sum() / gathers.picked.any(axis=0).sum()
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
    curve = fit_branches(offset_m, time_ms, 2, least_contrast=1.0, fastest_m_s=np.inf)
    if curve is None or curve.slopes_ms_m[0] < LEAST_CONTRAST * curve.slopes_ms_m[1]:
        message = (
            f"Times hardly bend out to {reach_m:.0f} m, so shots on the spread see no refractor. "
            "Unless rock is at the surface, the spread is too short: widen the spacing."
        )
    elif (crossover_m := curve.bends_m[0]) > reach_m / 2:
        message = (
            f"The refractor comes first only beyond {crossover_m:.0f} m, on offsets of up to "
            f"{reach_m:.0f} m. The spread is too short: make it at least {2 * crossover_m:.0f} m."
        )
    else:
        return []
    helped = (gathers.picked & (np.abs(gathers.offset_m) > 1.2 * reach_m)).any(axis=1).sum() >= 2
    return [Finding("short spread", NOTE if helped else WARNING, message)]
