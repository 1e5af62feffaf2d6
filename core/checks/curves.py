"""Checks on the shape of travel-time curves: parallelism, air waves and misplaced stations."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from ..base.arrays import Floats
from ..physics.air_wave import find_air_waves
from .finding import ERROR, WARNING, Finding
from .gathers import Gathers

LEAST_DIVERGENCE_MS = 2.0


def parallelism_findings(gathers: Gathers, noise_ms: float) -> list[Finding]:
    """Neighbouring shots whose curves draw apart.

    Rays from two shots on one side cannot cross twice, so in any ground the farther shot's lag
    behind the nearer one shrinks with distance, or stays the same once both follow one refractor.
    """
    ids = gathers.spread.shots.ids
    findings = []
    for way in (1, -1):
        ahead = gathers.picked & (way * gathers.offset_m > 0)
        for far, near in pairwise(np.flatnonzero(ahead.any(axis=1))[::way].tolist()):
            shared = np.flatnonzero(ahead[far] & ahead[near])[::way]
            if len(shared) < 6:
                continue
            lag_ms = gathers.time_ms[far, shared] - gathers.time_ms[near, shared]
            lag_ms = np.sort([lag_ms[:-2], lag_ms[1:-1], lag_ms[2:]], axis=0)[1]
            rise_ms = lag_ms - np.minimum.accumulate(lag_ms)
            worst = np.argmax(rise_ms)
            rise, geophone = float(rise_ms[worst]), int(shared[worst + 1])
            scatter_ms = 6 * noise_ms + 0.025 * gathers.time_ms[far, geophone]
            if rise > max(LEAST_DIVERGENCE_MS, scatter_ms):
                message = (
                    f"The curves of shots {ids[far]} and {ids[near]} draw apart by {rise:.1f} ms "
                    f"towards geophone {gathers.spread.geophones.ids[geophone]}; they should "
                    "close or run parallel. One may be picked on a later cycle."
                )
                findings.append(Finding("parallelism", WARNING, message, far, geophone, rise))
    return findings


def air_wave_findings(gathers: Gathers) -> list[Finding]:
    """Shots with two picks or more on the air wave."""
    distance_m, picked = np.abs(gathers.offset_m), gathers.picked
    sonic = np.zeros_like(picked)
    sonic[picked] = find_air_waves(distance_m[picked], gathers.time_ms[picked])
    findings = []
    for shot in np.flatnonzero(sonic.sum(axis=1) >= 2).tolist():
        reach_m = distance_m[shot, sonic[shot]]
        message = (
            f"{len(reach_m)} picks of shot {gathers.spread.shots.ids[shot]}, out to "
            f"{reach_m.max():.1f} m, travel at the speed of sound. If they are the air wave, the "
            "soil is slower and depths come out too great: pick the ground wave or turn them off."
        )
        findings.append(Finding("air wave", WARNING, message, shot))
    return findings


def placement_findings(gathers: Gathers) -> list[Finding]:
    """Channels numbered backwards, and shots whose earliest arrivals are far from them."""
    spread = gathers.spread
    shots = np.flatnonzero(gathers.picked.sum(axis=1) >= 6).tolist()
    distance_m = np.abs(gathers.offset_m)
    as_given = np.array([_correlation(gathers, shot, distance_m[shot]) for shot in shots])
    mirrored = np.array([_correlation(gathers, shot, distance_m[shot, ::-1]) for shot in shots])
    backwards = (mirrored > 0.6) & (mirrored > as_given + 0.4)
    forwards = (as_given > 0.6) & (as_given > mirrored + 0.4)
    # Far up-dip of one distant shot, times may truly fall with distance.
    sure = backwards.sum() > 1 or gathers.near_line[shots][backwards].any()
    if sure and backwards.sum() > 2 * forwards.sum():
        message = (
            "The channels seem to be numbered backwards: times fall with distance from the shots, "
            "and would rise if the geophones were in the opposite order. Reverse the geophones' "
            "numbers or the direction of the line."
        )
        return [Finding("channels backwards", ERROR, message)]
    findings = []
    for shot, correlation in zip(shots, as_given, strict=True):
        time_ms = gathers.time_ms[shot]
        earliest = int(np.nanargmin(time_ms))
        nearest = np.argsort(np.where(gathers.picked[shot], distance_m[shot], np.inf))[:3]
        far = distance_m[shot, earliest] > 4 * gathers.spacing_m
        late = time_ms[nearest].min() > 2 * time_ms[earliest] + 2
        if gathers.near_line[shot] and far and late and correlation < 0.8:
            message = (
                f"Shot {spread.shots.ids[shot]} arrives first at geophone "
                f"{spread.geophones.ids[earliest]}, {distance_m[shot, earliest]:.0f} m from where "
                "it is placed. Check its position and the order of its channels."
            )
            findings.append(Finding("shot position", ERROR, message, shot, earliest))
    return findings


def _correlation(gathers: Gathers, shot: int, distance_m: Floats) -> float:
    picked = gathers.picked[shot]
    times, distances = gathers.time_ms[shot, picked], distance_m[picked]
    times, distances = times - times.mean(), distances - distances.mean()
    return float(times @ distances / max(np.sqrt((times @ times) * (distances @ distances)), 1e-12))
