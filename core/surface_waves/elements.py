"""Level layers as finite elements in depth, just fine enough for the modes that are wanted.

Each layer is one spectral element: a polynomial through Gauss-Lobatto nodes, whose degree follows
from how fast the motion can turn or die away in it. High degrees do not lock in saturated soil,
where Vp may be twenty times Vs, as linear elements do.
"""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import Legendre

from ..base.arrays import Floats

# No mode is slower than this share of the least Vs, for any Poisson's ratio above zero.
_SLOWEST_SHARE = 0.87
# The half-space is elements of one degree that grow downwards, to where no mode moves.
_HALF_SPACE_DEGREE, _GROWTH = 5, 4.0
_DECAY_LENGTHS = 8.0
# A mode at its cut-off never dies away. Its decay is taken as this share of its wavenumber.
_LEAST_DECAY = 0.02
# The count of modes below a velocity is only an estimate, so this many more are allowed for.
_SPARE_MODES = 2


class Layers(NamedTuple):
    """From the top. The last is a half-space, and has no thickness."""

    thickness_m: Floats
    vp_m_s: Floats
    vs_m_s: Floats
    density_kg_m3: Floats

    @property
    def shear_modulus_pa(self) -> Floats:
        """μ of each layer."""
        return self.density_kg_m3 * self.vs_m_s**2

    @property
    def p_wave_modulus_pa(self) -> Floats:
        """λ + 2μ of each layer."""
        return self.density_kg_m3 * self.vp_m_s**2


class Element(NamedTuple):
    """`weights_m` integrate values at its nodes over depth, and `derivative` gives their d/dz."""

    layer: int
    nodes: slice
    weights_m: Floats
    derivative: Floats


def elements_for(layers: Layers, omega: float, mode_count: int) -> list[Element]:
    """From the surface down, for one angular frequency. Neighbours share a node."""
    largest_k = omega / (_SLOWEST_SHARE * layers.vs_m_s.min())
    fastest_m_s = _fastest_wanted_m_s(layers, omega, mode_count)
    turn_rad = _vertical_phase_rad(layers, omega, np.array([fastest_m_s]))[0]
    # A polynomial follows a sine with about pi nodes to the cycle, and a decay from either face
    # with a number that grows as the root of the thickness, as its nodes crowd towards the faces.
    degrees = np.ceil(2 + 0.5 * turn_rad + 2 * np.sqrt(largest_k * layers.thickness_m))
    parts = list(zip(range(len(degrees)), layers.thickness_m, degrees.astype(int), strict=True))

    steepness = np.sqrt(max(1 - (fastest_m_s / layers.vs_m_s[-1]) ** 2, _LEAST_DECAY**2))
    left_m, size_m = _DECAY_LENGTHS * fastest_m_s / (omega * steepness), 3 / largest_k
    while left_m > 0:
        parts.append((len(degrees), size_m, _HALF_SPACE_DEGREE))
        left_m, size_m = left_m - size_m, size_m * _GROWTH

    elements, first = [], 0
    for layer, size_m, degree in parts:
        weights, derivative = _unit_element(degree)
        nodes = slice(first, first + degree + 1)
        elements.append(Element(layer, nodes, weights * size_m, derivative / size_m))
        first += degree
    return elements


def _vertical_phase_rad(layers: Layers, omega: float, velocity_m_s: Floats) -> Floats:
    """How far a shear wave's phase turns across each layer, in a row for each phase velocity."""
    squares = layers.vs_m_s[:-1] ** -2 - velocity_m_s[:, None] ** -2
    return omega * layers.thickness_m * np.sqrt(np.maximum(squares, 0))


def _fastest_wanted_m_s(layers: Layers, omega: float, mode_count: int) -> float:
    """A velocity above the last mode that is wanted. Each half turn in depth holds one more."""
    trials_m_s = np.geomspace(layers.vs_m_s.min(), layers.vs_m_s[-1], 50)
    half_turns = np.floor(_vertical_phase_rad(layers, omega, trials_m_s).sum(axis=1) / np.pi)
    is_enough = half_turns >= mode_count + _SPARE_MODES
    return float(trials_m_s[is_enough.argmax() if is_enough.any() else -1])


@cache
def _unit_element(degree: int) -> tuple[Floats, Floats]:
    """The Gauss-Lobatto weights and differentiation matrix for a thickness of 1."""
    legendre = Legendre.basis(degree)
    nodes = np.concatenate([[-1], np.sort(legendre.deriv().roots().real), [1]])
    values = legendre(nodes)
    derivative = values[:, None] / values / (nodes[:, None] - nodes + np.eye(degree + 1))
    derivative -= np.diag(derivative.sum(axis=1))
    return 1 / (degree * (degree + 1) * values**2), 2 * derivative
