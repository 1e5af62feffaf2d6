"""How first-arrival times change with a section's thicknesses, slownesses and gradients."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats, Integers
from .forward import Arrivals, Legs
from .section import Section, run_slopes


@dataclass(frozen=True, eq=False)
class Jacobian:
    """Derivatives in ms with respect to logarithms: (layer, pick, node), and (layer, pick)."""

    thickness: Floats
    slowness: Floats
    gradient: Floats


class _Sums:
    """Collects terms of a (layer, pick, node) array, with a spare pick for rays that lost."""

    def __init__(self, section: Section, pick_count: int) -> None:
        self._section = section
        self._shape = len(section), pick_count + 1, len(section.node_m)
        self._places: list[Integers] = []
        self._terms: list[Floats] = []

    def at_nodes(self, layer: Integers | int, pick: Integers, node: Integers, term: Floats) -> None:
        self._places.append(((layer * self._shape[1] + pick) * self._shape[2] + node).ravel())
        self._terms.append(term.ravel())

    def between_nodes(
        self, layer: Integers | int, pick: Integers, place_m: Floats, term: Floats
    ) -> None:
        cell = self._section.cell_of(place_m)
        share = term * (place_m - self._section.node_m[cell]) / self._section.width_m[cell]
        self.at_nodes(layer, pick, cell, term - share)
        self.at_nodes(layer, pick, cell + 1, share)

    def total(self) -> Floats:
        if not self._terms:
            return np.zeros(self._shape)[:, :-1]
        places, terms = np.concatenate(self._places), np.concatenate(self._terms)
        sums = np.bincount(places, terms, math.prod(self._shape)).astype(float, copy=False)
        return sums.reshape(self._shape)[:, :-1]


def jacobian(arrivals: Arrivals) -> Jacobian:
    """Sum each leg's part of the derivatives of the ray that it belongs to."""
    section, count = arrivals.section, len(arrivals.time_ms)
    tops, slownesses = _Sums(section, count), _Sums(section, count)
    # A pick has one deepest layer, so its integrals need no layer of their own.
    flat = Section(section.node_m, section.top_m[:1], section.slowness_ms_m[:1], np.zeros(1))
    top_integrals, slowness_integrals = _Sums(flat, count), _Sums(flat, count)
    gradient = np.zeros((len(section), count + 1))
    sides = np.array([[-1.0], [1.0]])
    for branch in arrivals.branches:
        row = np.where(branch.first, branch.routes.pick, count)
        for legs in branch.legs:
            pick, per_slowness = row[legs.route], legs.time_ms / legs.slowness_ms_m
            if legs.nodes is None:
                slownesses.between_nodes(legs.layer, pick, legs.place_m, per_slowness / 2)
            else:
                per_integral = sides * (per_slowness / (legs.place_m[1] - legs.place_m[0]))
                slowness_integrals.between_nodes(0, pick, legs.place_m, per_integral)
            per_gradient = _add_geometry(section, legs, pick, tops, top_integrals)
            if per_gradient is not None:
                gradient[legs.layer] += np.bincount(pick, per_gradient, count + 1)

    top, slowness = tops.total(), slownesses.total()
    deepest = arrivals.layer, np.arange(count)
    slowness[deepest] += _through_integral(section, slowness_integrals.total()[0])
    if section.gradient_per_m[1:].any():
        top[deepest] += _through_integral(section, top_integrals.total()[0])
    # Thickening a layer lowers every top beneath it.
    for layer in range(len(section) - 2, 0, -1):
        top[layer] += top[layer + 1]
    top[1:] *= -section.thickness_m[:, None, :]
    slowness *= section.slowness_ms_m[:, None, :]
    return Jacobian(top[1:], slowness, gradient[:, :-1])


def _add_geometry(
    section: Section, legs: Legs, pick: Integers, tops: _Sums, top_integrals: _Sums
) -> Floats | None:
    """Add the effect of moving interfaces, and return that of the layer's log gradient."""
    gradient, time_ms = legs.gradient_per_m, legs.time_ms
    lean = (legs.elevation_m - legs.elevation_m[::-1]) / legs.length_m**2
    if not gradient:
        if legs.layer or legs.nodes is None:
            tops.between_nodes(legs.level, pick, legs.place_m, lean * time_ms)
        return None
    if legs.arch is None or legs.nodes is None:
        per_log_length = (
            legs.slowness_ms_m * legs.length_m / (legs.speed_up * np.sqrt(1 + legs.bend**2))
        )
    else:
        per_bend, per_arch = run_slopes(legs.bend, legs.arch, legs.limit)
        per_log_length = time_ms * (1 + per_bend * legs.bend)
        if legs.layer:
            node_m = section.node_m[legs.nodes]
            per_bulge = 6 * time_ms * per_arch / (node_m[1] - node_m[0])
            tops.at_nodes(legs.layer, pick, legs.nodes, np.stack([per_bulge, per_bulge]) / -2)
            top_integrals.at_nodes(0, pick, legs.nodes, per_bulge / (node_m - node_m[::-1]))
    per_depth = -per_log_length * gradient / (2 + 2 * gradient * legs.depth_m)
    tops.between_nodes(legs.level, pick, legs.place_m, lean * per_log_length - per_depth)
    if legs.layer:
        tops.between_nodes(legs.layer, pick, legs.place_m, per_depth)
    return (per_depth * legs.depth_m).sum(axis=0) + per_log_length - time_ms


def _through_integral(section: Section, per_integral: Floats) -> Floats:
    """Turn derivatives with respect to a running integral into those of what it integrates.

    Each row sums to nothing, so what lies beyond a cell is minus what lies before it.
    """
    per_cell = np.cumsum(per_integral[:, :-1], axis=1) * (section.width_m / -2)
    per_node = np.zeros(per_integral.shape)
    per_node[:, 1:] = per_cell
    per_node[:, :-1] += per_cell
    return per_node
