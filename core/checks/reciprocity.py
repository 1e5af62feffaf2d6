"""Reciprocal times, and the trigger delays that they reveal.

A wave takes as long from A to B as from B to A, whatever the ground.
"""

import numpy as np

from ..base.arrays import Floats
from ..base.statistics import median_of_known
from .finding import ERROR, WARNING, Finding
from .gathers import Gathers

LEAST_MISMATCH_MS = 2.0
LEAST_TRIGGER_MS = 1.0
# Reciprocal times that differ by this share of the usual time leave no depth reliable.
RUINOUS_SHARE = 0.15


def times_at_shots(gathers: Gathers) -> Floats:
    """The time from each shot (row) to the place of each other (column); NaN where unknown."""
    spread = gathers.spread
    at_m = spread.shots.chainage_m
    times_ms = np.full((len(at_m), len(at_m)), np.nan)
    for shot, picked in enumerate(gathers.picked):
        along_m, curve_ms = spread.geophones.chainage_m[picked], gathers.time_ms[shot, picked]
        if len(along_m) < 2:
            continue
        after = np.clip(np.searchsorted(along_m, at_m), 1, len(along_m) - 1)
        before_m, after_m = along_m[after - 1], along_m[after]
        share = (at_m - before_m) / np.maximum(after_m - before_m, 1e-6)
        gap_m = np.minimum(np.abs(at_m - before_m), np.abs(at_m - after_m))
        same_side = (before_m - at_m[shot]) * (after_m - at_m[shot]) > 0
        usable = (gap_m <= 1.05 * spread.spacing_m) & same_side & (np.abs(share - 0.5) <= 1.6)
        guess_ms = curve_ms[after - 1] + share * (curve_ms[after] - curve_ms[after - 1])
        times_ms[shot, usable] = guess_ms[usable]
    return times_ms


def reciprocal_differences(gathers: Gathers) -> Floats:
    """Time from row to column less time from column to row, for pairs of shots that allow it."""
    shots = gathers.spread.shots
    times_ms = times_at_shots(gathers)
    apart = np.abs(shots.chainage_m[:, None] - shots.chainage_m) > 1.5 * gathers.spread.spacing_m
    # A buried charge saves the time to the surface, and a shot beside the line has further to go.
    alike = np.abs(shots.buried_m[:, None] - shots.buried_m) <= 0.3
    alike &= gathers.near_line[:, None] & gathers.near_line
    return np.where(apart & alike, times_ms - times_ms.T, np.nan)


def trigger_delays(gathers: Gathers, difference_ms: Floats, noise_ms: float) -> Floats:
    """How late each shot's times are; 0 unless it is clear."""
    limit_ms = max(LEAST_TRIGGER_MS, 2.5 * noise_ms)
    pairs = np.isfinite(difference_ms).sum(axis=1)
    delay_ms = np.zeros(len(pairs))
    # The worst shot first, because its delay also shows in each partner's differences.
    for _ in range(len(pairs) // 2):
        left_ms = difference_ms - delay_ms[:, None] + delay_ms
        typical_ms = np.nan_to_num(median_of_known(left_ms.T))
        agreeing = (left_ms * np.sign(typical_ms)[:, None] > limit_ms / 2).sum(axis=1)
        typical_ms[(pairs < 2) | (agreeing < 0.75 * pairs) | (delay_ms != 0)] = 0
        worst = np.argmax(np.abs(typical_ms))
        if abs(typical_ms[worst]) <= limit_ms * max(1, 2 / np.sqrt(max(pairs[worst], 1))):
            break
        delay_ms[worst] = typical_ms[worst]
    near = np.flatnonzero(gathers.near_line)
    start_ms = np.array([_time_at_source(gathers, shot, noise_ms) for shot in near])
    clear, alone = np.abs(start_ms) > 2 * limit_ms, pairs[near] < 2
    delay_ms[near[clear & alone]] = start_ms[clear & alone]
    # Reciprocal times cannot show a delay that every shot shares.
    if (~alone).any() and clear[~alone].mean() > 0.6:
        delay_ms[near[~alone]] += np.median((start_ms - delay_ms[near])[clear & ~alone])
    return delay_ms


def _time_at_source(gathers: Gathers, shot: int, noise_ms: float) -> float:
    """Where the direct wave meets zero offset, if the nearest picks surely lie on it; else 0."""
    picked = gathers.picked[shot]
    offset_m, time_ms = np.abs(gathers.offset_m[shot, picked]), gathers.time_ms[shot, picked]
    nearest = np.argsort(offset_m)[:3]
    offset_m, time_ms = offset_m[nearest], time_ms[nearest]
    if gathers.spread.shots.buried_m[shot] > 0 or len(nearest) < 3 or np.ptp(offset_m) == 0:
        return 0.0
    beyond_m = offset_m - offset_m.mean()
    slope = beyond_m @ time_ms / (beyond_m @ beyond_m)
    start_ms = time_ms.mean() - slope * offset_m.mean()
    straight = np.abs(time_ms - start_ms - slope * offset_m).max() < 2 * noise_ms
    # A late start could be a thin slow layer, unless a geophone stands at the shot itself.
    sure = start_ms < 0 or offset_m[0] < 0.1 * gathers.spread.spacing_m
    return float(start_ms) if straight and sure else 0.0


def trigger_findings(gathers: Gathers, delay_ms: Floats) -> list[Finding]:
    """A finding for each shot whose times are all late or all early."""
    findings = []
    for shot in np.flatnonzero(delay_ms).tolist():
        delay = float(delay_ms[shot])
        message = (
            f"The times of shot {gathers.spread.shots.ids[shot]} are all about {abs(delay):.1f} ms "
            f"too {'long' if delay > 0 else 'short'}. Check its trigger and its position."
        )
        findings.append(Finding("trigger delay", WARNING, message, shot, None, delay))
    return findings


def reciprocal_findings(gathers: Gathers, difference_ms: Floats, noise_ms: float) -> list[Finding]:
    """Each shot's worst mismatch that no trigger delay explains, and any general failure."""
    ids = gathers.spread.shots.ids
    size_ms = np.triu(np.nan_to_num(np.abs(difference_ms)))
    usual_ms = float(np.nanmedian(gathers.time_ms))
    limit_ms = max(LEAST_MISMATCH_MS, 5 * noise_ms + 0.03 * usual_ms)
    findings = []
    for shot in np.flatnonzero(size_ms.max(axis=1) > limit_ms).tolist():
        other = np.argmax(size_ms[shot])
        message = (
            f"The reciprocal times of shots {ids[shot]} and {ids[other]} differ by "
            f"{size_ms[shot, other]:.1f} ms. Check each one's picks near the other."
        )
        value_ms = float(difference_ms[shot, other])
        findings.append(Finding("reciprocal time", WARNING, message, shot, None, value_ms))
    if findings:
        typical_ms = float(np.nanmedian(np.abs(difference_ms)))
        if typical_ms > max(limit_ms, RUINOUS_SHARE * usual_ms):
            message = (
                f"Reciprocal times typically differ by {typical_ms:.1f} ms, which no ground can "
                "cause. Check the shots' positions, the triggers and the picks."
            )
            findings.append(Finding("reciprocal time", ERROR, message, value_ms=typical_ms))
    return findings
