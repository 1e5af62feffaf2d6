"""Flat layers fitted to time against offset, from which the ray-traced fits start."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ...base.arrays import Floats
from .section import Section, leg_ms

_CROSSOVER_COUNT = 22
_LEAST_CONTRAST = 1.2


@dataclass(frozen=True, eq=False)
class FlatLayers:
    """Slowness of each layer, and thickness of all but the last. `misfit` is relative."""

    slowness_ms_m: Floats
    thickness_m: Floats
    misfit: float = np.nan


def flat_layers(distance_m: Floats, time_ms: Floats, weight: Floats, count: int) -> FlatLayers:
    """The best `count` straight branches that start at the origin and grow ever faster."""
    scale_ms = time_ms + 0.3 * np.median(time_ms)
    low_m, high_m = np.quantile(distance_m, [0.02, 0.85])
    low_m = max(low_m, 0.005 * high_m)
    crossover_m = np.append(np.geomspace(0.7 * low_m, high_m, _CROSSOVER_COUNT), np.inf)
    # Any such curve is a sum of ramps that level off at the crossovers, with positive weights.
    ramps = np.minimum(distance_m[:, None], crossover_m) / scale_ms[:, None]
    choices = np.array(
        [(*chosen, _CROSSOVER_COUNT) for chosen in combinations(range(_CROSSOVER_COUNT), count - 1)]
    )
    wanted, trust = time_ms / scale_ms, weight
    for _ in range(3):
        chosen, drops = _best_choice(ramps, wanted, trust, choices)
        misfit = np.abs(wanted - ramps[:, chosen] @ drops)
        trust = weight / (1 + (misfit / (3 * np.median(misfit) + 1e-6)) ** 2)
    slowness = _ordered(np.cumsum(drops[::-1])[::-1])
    intercept_ms = np.cumsum(-np.diff(slowness) * crossover_m[chosen[:-1]])
    return FlatLayers(
        slowness, _thicknesses(slowness, intercept_ms, 0.1 * low_m), float(weight @ misfit)
    )


def graded_layer(distance_m: Floats, time_ms: Floats, weight: Floats) -> tuple[FlatLayers, float]:
    """The one layer, and its relative gradient, whose diving waves fit best."""
    gradient = np.geomspace(0.1, 300, 36)[:, None] / distance_m.max()
    scale_ms = time_ms + 0.3 * np.median(time_ms)
    shape = leg_ms(np.ones(1), distance_m, gradient, 1.0) / scale_ms
    slowness = (shape * weight) @ (time_ms / scale_ms) / ((shape * shape) @ weight)
    best = np.argmin(np.abs(slowness[:, None] * shape - time_ms / scale_ms) @ weight)
    return FlatLayers(slowness[best : best + 1], np.empty(0)), float(gradient[best, 0])


def without_layer(section: Section, layer: int) -> FlatLayers:
    """Flat layers with the intercept times of a section's, less one of its middle layers."""
    slowness, thickness_m = (
        np.median(section.slowness_ms_m, axis=1),
        np.median(section.thickness_m, axis=1),
    )
    cost = 2 * np.sqrt(np.maximum(slowness[:-1] ** 2 - slowness[1:, None] ** 2, 0))
    intercept_ms = np.delete(np.tril(cost) @ thickness_m, layer - 1)
    slowness = _ordered(np.delete(slowness, layer))
    return FlatLayers(slowness, _thicknesses(slowness, intercept_ms, 0.1 * thickness_m.min()))


def _ordered(slowness: Floats) -> Floats:
    slowness = np.clip(slowness, 1 / 8, 20)
    for layer in reversed(range(len(slowness) - 1)):
        slowness[layer] = max(slowness[layer], _LEAST_CONTRAST * slowness[layer + 1])
    return slowness


def _best_choice(
    ramps: Floats, wanted: Floats, weight: Floats, choices: np.ndarray
) -> tuple[np.ndarray, Floats]:
    gram, moment = (ramps.T * weight) @ ramps, (ramps.T * weight) @ wanted
    grams, moments = gram[choices[:, :, None], choices[:, None, :]], moment[choices]
    ridge = 1e-9 * gram[0, 0] * np.eye(choices.shape[1])
    drops = np.linalg.solve(grams + ridge, moments[:, :, None])[:, :, 0]
    slowness = np.cumsum(drops[:, ::-1], axis=1)[:, ::-1]
    ordered = (slowness[:, :-1] > _LEAST_CONTRAST * slowness[:, 1:]).all(axis=1)
    ordered &= slowness[:, -1] > 1 / 8
    explained = (drops * moments).sum(axis=1)
    best = np.argmax(np.where(ordered, explained, -np.inf) if ordered.any() else explained)
    return choices[best], drops[best]


def _thicknesses(slowness: Floats, intercept_ms: Floats, least_m: float) -> Floats:
    thickness_m = np.zeros(len(intercept_ms))
    for layer, total_ms in enumerate(intercept_ms):
        cost = 2 * np.sqrt(slowness[: layer + 1] ** 2 - slowness[layer + 1] ** 2)
        thickness_m[layer] = max((total_ms - cost[:-1] @ thickness_m[:layer]) / cost[-1], least_m)
    return thickness_m
