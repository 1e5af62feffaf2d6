"""What the calibration is told about each reading. Nothing here depends on the line's direction."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats
from .prior import CANDIDATES, FAULTED, WEATHERED
from .readings import Reading, contour_m
from .solution import Solution


@dataclass(frozen=True, eq=False)
class Features:
    """Arrays by reading: `whole` of the spread, and `local` of (geophone, feature).

    `unit` is the scale, in ln depth, of the corrections. It is nil for exact picks.
    """

    whole: Floats
    local: Floats
    log_weight: Floats
    log_depth: Floats
    unit: Floats


def describe(solution: Solution, found: list[Reading]) -> Features:
    """The features of these readings."""
    picks, line = solution.problem.picks, solution.problem.picks.line
    log_weight = np.array([each.log_weight for each in found])
    log_weight -= np.logaddexp.reduce(log_weight)
    log_depth = np.log([each.depth_m for each in found])
    from_others = log_depth - np.exp(log_weight) @ log_depth
    apart = (line.geophone_m[:, None] - line.geophone_m) / line.spacing_m
    smoothing = np.exp(-np.minimum(0.5 * (apart / np.array([0.9, 2.5])[:, None, None]) ** 2, 50))
    smoothing /= smoothing.sum(axis=1, keepdims=True)
    layout, places = _layout(solution, apart, smoothing)
    whole, local, unit = [], [], []
    for reading, own, weight, off in zip(found, log_depth, log_weight, from_others, strict=True):
        fit = reading.fit
        deviation = fit.deviation[reading.layer] if reading.layer else 0.05 + 0 * own
        behind = np.log1p(solution.fits[0].log_evidence - fit.log_evidence)
        standing = [behind, np.log1p(-weight), np.tanh(5 * off.mean()), np.log(off.std() + 0.005)]
        whole.append([*standing, *layout, *_whole(solution, reading, deviation)])
        local.append([*places, off - off.mean(), *_local(reading, own, deviation, smoothing)])
        unit.append(deviation + 2 * fit.state.noise.deviation_ms / picks.typical_ms)
    by_geophone = np.array(local).transpose(0, 2, 1)
    return Features(np.array(whole), by_geophone, log_weight, log_depth, np.array(unit))


def _layout(
    solution: Solution, apart: Floats, smoothing: Floats
) -> tuple[list[float], list[Floats]]:
    line = solution.problem.picks.line
    shot_m, length_m = line.station_m[np.unique(line.shot)], np.ptp(line.geophone_m)
    to_shot = np.abs(shot_m[:, None] - line.geophone_m).min(axis=0) / line.spacing_m
    to_end = np.minimum(apart.max(axis=1), -apart.min(axis=1))
    ground_m = line.to_stations[line.shot_count :] @ line.ground_m
    bumps = (ground_m - ground_m @ smoothing[1]) / line.spacing_m
    counts = [len(apart), len(shot_m), to_shot.mean() + 0.5, line.distance_m.max() / length_m]
    between = (shot_m.min() < line.geophone_m) & (line.geophone_m < shot_m.max())
    return [*np.log(counts), np.log(bumps.std() + 0.01), between.mean()], [
        np.log1p(to_shot),
        np.exp(-to_end / 2),
        np.tanh(3 * bumps),
    ]


def _whole(solution: Solution, reading: Reading, deviation: Floats) -> list[float]:
    fit, section, line = reading.fit, reading.fit.section, solution.problem.picks.line
    noise, below, above = fit.state.noise, reading.layer, max(reading.layer - 1, 0)
    depth_m, time_ms = reading.depth_m.mean(), section.vertical_ms(reading.depth_m).mean()
    top, base = np.log([section.top_m_s, section.base_m_s]) - np.log(reading.least_m_s)
    mean_top, mean_base, thick_m = (
        top.mean(axis=1),
        base.mean(axis=1),
        section.thickness_m.mean(axis=1),
    )
    rise, arrivals = mean_base - mean_top, fit.arrivals / fit.arrivals.sum()
    contours_m = [
        contour_m(section, share * reading.least_m_s, 0.25).mean() for share in (0.6, 1, 1.4)
    ]
    ratios = [
        depth_m / line.spacing_m, depth_m / np.ptp(line.geophone_m), reading.least_m_s / 2000,
        1000 * depth_m / time_ms / reading.least_m_s, noise.deviation_ms / time_ms,
        noise.shared / noise.own, 0.01 + np.mean(1 - 1 / noise.wildness),
        fit.freedom / len(noise.wildness), deviation.mean() + 0.002,
        *(np.array([*contours_m, thick_m[0], thick_m[above], thick_m[below]]) / depth_m + 0.02),
        *(0.003 + fit.velocity_deviation[[0, above, below]]), 0.003 + fit.mean_deviation[below],
        *(0.005 + np.array([top[0], top[above], top[below], np.log(reading.depth_m)]).std(axis=1)),
        0.01 + section.thickness_m[0].std() / thick_m[0],
        0.003 + np.diff(np.log(reading.depth_m)).std(),
        *(0.01 + arrivals[[0, above, below]]), 0.01 + arrivals[below:].sum(),
    ]  # fmt: skip
    return [
        *(fit.candidate == each for each in (*CANDIDATES, FAULTED, WEATHERED)),
        reading.sharp, below == len(fit) - 1, below == 1, noise.growing,
        *mean_top[[0, above, below]], *mean_base[[above, below, -1]], *rise[[above, below]],
        rise[:below].sum(), mean_top[below] - mean_base[above],
        mean_top[above] - mean_base[max(above - 1, 0)], *fit.gradient_deviation[[above, below]],
        *np.log(np.array(ratios)),
    ]  # fmt: skip


def _local(
    reading: Reading, log_depth: Floats, deviation: Floats, smoothing: Floats
) -> list[Floats]:
    """Each quantity's departure from its mean along the line, and from its neighbours."""
    section, below, above = reading.fit.section, reading.layer, max(reading.layer - 1, 0)
    logs = np.log(
        [
            reading.depth_m,
            section.thickness_m[0],
            section.top_m_s[above],
            reading.depth_m / section.vertical_ms(reading.depth_m),
            reading.velocity_m_s,
        ]
    )
    near, broad = logs @ smoothing
    steepness = np.abs(np.gradient(log_depth))
    rays = np.log1p(reading.fit.rays[[above, below]])
    return [
        *(logs - logs.mean(axis=1, keepdims=True)), *(logs - broad), *(logs - near)[:2],
        steepness, steepness @ smoothing[1], np.log(deviation / deviation.mean()), *rays,
    ]  # fmt: skip
