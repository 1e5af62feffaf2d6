"""The Rayleigh modes of level elastic layers, by the thin-layer method.

Depth is divided into finite elements, which turns the search for roots at one frequency into one
matrix eigenproblem in the squared wavenumber (Kausel and Roësset, 1981). Nothing is bracketed, so
two modes that nearly touch, as they do over a soft layer or hard rock, cannot be stepped over.

The motion is U(z) sin(kx) along the ground and W(z) cos(kx) downwards. A mode makes this both
stationary and zero, with λ and μ the Lamé constants and a prime for d/dz:

    F = ∫ λ (kU + W')² + 2μ (k²U² + W'²) + μ (U' - kW)² - ρω² (U² + W²) dz

So a small change of any property m moves the wavenumber by -(∂F/∂m) / (∂F/∂k), with U and W held.
"""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import eigvals, lu_factor, lu_solve

from ..base.arrays import Floats
from ..base.blas import matrix_product
from ..base.errors import RockheadError
from .elements import Element, Layers, elements_for

# An eigenvalue is real if its imaginary part is under this share of it.
_ROUNDING = 1e-7


@dataclass(frozen=True, eq=False)
class RayleighModes:
    """Arrays of (mode, frequency), with NaN where a mode does not exist. Mode 0 is the slowest.

    `amplitude_m2_n` is the vertical motion that the mode carries along the surface, in m, for a
    vertical line load there of 1 N/m. The arrays `by_...` have a last axis of layers, and hold the
    derivatives of phase velocity. A layer that thickens pushes down all those beneath it.
    """

    velocity_m_s: Floats
    group_velocity_m_s: Floats
    amplitude_m2_n: Floats
    by_vs: Floats
    by_vp: Floats
    by_density: Floats
    by_thickness: Floats


def rayleigh_modes(
    frequency_hz: ArrayLike,
    *,
    thickness_m: ArrayLike,
    vp_m_s: ArrayLike,
    vs_m_s: ArrayLike,
    density_kg_m3: ArrayLike,
    mode_count: int = 1,
) -> RayleighModes:
    """The slowest `mode_count` modes at each frequency, with their amplitudes and derivatives.

    Layers run from the top, and the last is a half-space, so there is one thickness fewer than
    there are velocities. One density may stand for all. Only modes slower than the half-space's
    shear wave exist: faster ones leak into it, and are not found.

    A Poisson solid carries its one mode at 0.9194 of its shear velocity:

    >>> modes = rayleigh_modes(
    ...     [10.0], thickness_m=[], vp_m_s=[1732.05], vs_m_s=[1000], density_kg_m3=2000
    ... )
    >>> print(modes.velocity_m_s.round())
    [[919.]]
    """
    layers = _checked_layers(thickness_m, vp_m_s, vs_m_s, density_kg_m3)
    frequencies_hz = _positive("frequency_hz", frequency_hz)
    if mode_count < 1:
        raise RockheadError(f"mode_count is {mode_count}. Give 1 or more.")
    shape, count = (mode_count, len(frequencies_hz)), len(layers.vs_m_s)
    found = RayleighModes(
        velocity_m_s=np.full(shape, np.nan),
        group_velocity_m_s=np.full(shape, np.nan),
        amplitude_m2_n=np.full(shape, np.nan),
        by_vs=np.full((*shape, count), np.nan),
        by_vp=np.full((*shape, count), np.nan),
        by_density=np.full((*shape, count), np.nan),
        by_thickness=np.full((*shape, count - 1), np.nan),
    )
    for column, omega in enumerate(2 * np.pi * frequencies_hz):
        elements = elements_for(layers, omega, mode_count)
        matrices = _assemble(elements, layers, omega)
        wavenumbers = _wavenumbers(matrices, least=omega / layers.vs_m_s[-1])[:mode_count]
        if not len(wavenumbers):
            continue
        motion = np.column_stack([_mode_shape(matrices, each) for each in wavenumbers])
        own = _properties(elements, layers, omega, wavenumbers, motion)
        for name in (each.name for each in fields(found)):
            getattr(found, name)[: len(wavenumbers), column] = getattr(own, name)
    return found


def _positive(name: str, values: ArrayLike) -> Floats:
    array = np.atleast_1d(np.asarray(values, dtype=float))
    if array.ndim > 1 or not np.all(np.isfinite(array) & (array > 0)):
        raise RockheadError(f"{name} is {array.tolist()}. Give a list of numbers above zero.")
    return array


def _checked_layers(
    thickness_m: ArrayLike, vp_m_s: ArrayLike, vs_m_s: ArrayLike, density_kg_m3: ArrayLike
) -> Layers:
    thickness, density = (
        _positive("thickness_m", thickness_m),
        _positive("density_kg_m3", density_kg_m3),
    )
    vp, vs = _positive("vp_m_s", vp_m_s), _positive("vs_m_s", vs_m_s)
    if not len(vs) == len(vp) == len(thickness) + 1 or len(density) not in (1, len(vs)):
        raise RockheadError(
            f"There are {len(thickness)} thicknesses, {len(vp)} Vp, {len(vs)} Vs and "
            f"{len(density)} densities. Give each layer one of each, but no thickness for the last."
        )
    if (impossible := 3 * vp**2 <= 4 * vs**2).any():
        layer = int(impossible.argmax())
        raise RockheadError(
            f"Layer {layer + 1} has a Vp of {vp[layer]:g} m/s and a Vs of {vs[layer]:g} m/s, which "
            "no solid has. Give a Vp of more than 1.155 times Vs."
        )
    return Layers(thickness, vp, vs, density * np.ones(len(vs)))


class _Matrices(NamedTuple):
    """F = k² (Uᵀ Au U + Wᵀ Aw W) + 2k Uᵀ B W + Uᵀ Cu U + Wᵀ Cw W. Au and Aw are diagonal."""

    a_u: Floats
    a_w: Floats
    b: Floats
    c_u: Floats
    c_w: Floats


def _assemble(elements: list[Element], layers: Layers, omega: float) -> _Matrices:
    count = elements[-1].nodes.stop
    a_u, a_w = np.zeros((2, count))
    b, c_u, c_w = np.zeros((3, count, count))
    shear_pa, axial_pa = layers.shear_modulus_pa, layers.p_wave_modulus_pa
    for layer, nodes, weights_m, derivative in elements:
        shear, axial = shear_pa[layer], axial_pa[layer]
        mixed = weights_m[:, None] * derivative
        stiffness = derivative.T @ mixed
        inertia = np.diag(layers.density_kg_m3[layer] * omega**2 * weights_m)
        a_u[nodes] += axial * weights_m
        a_w[nodes] += shear * weights_m
        b[nodes, nodes] += (axial - 2 * shear) * mixed - shear * mixed.T
        c_u[nodes, nodes] += shear * stiffness - inertia
        c_w[nodes, nodes] += axial * stiffness - inertia
    # The deepest node is held still. Left free, it would carry a Rayleigh wave of its own.
    return _Matrices(a_u[:-1], a_w[:-1], b[:-1, :-1], c_u[:-1, :-1], c_w[:-1, :-1])


def _wavenumbers(matrices: _Matrices, least: float) -> Floats:
    """The real ones above `least`, largest first. In U and kW the problem is linear in k²."""
    a_u, a_w, b, c_u, c_w = matrices
    upper = np.hstack([c_u, b]) / a_u[:, None]
    lower = (np.hstack([np.zeros_like(b), c_w]) - matrix_product(b.T, upper)) / a_w[:, None]
    squares = -eigvals(np.vstack([upper, lower]), overwrite_a=True, check_finite=False)
    is_trapped = (np.abs(squares.imag) < _ROUNDING * squares.real) & (squares.real > least**2)
    return np.sqrt(np.sort(squares.real[is_trapped])[::-1])


def _mode_shape(matrices: _Matrices, wavenumber: float) -> Floats:
    """U at every node and then W, by inverse iteration, which is cheaper than all eigenvectors."""
    a_u, a_w, b, c_u, c_w = matrices
    # Just beside the root, so that the matrix is never exactly singular.
    k = wavenumber * (1 + 1e-10)
    system = np.block([[c_u + np.diag(k**2 * a_u), k * b], [k * b.T, c_w + np.diag(k**2 * a_w)]])
    factors, motion = lu_factor(system, check_finite=False), np.ones(len(system))
    for _ in range(2):
        motion = lu_solve(factors, motion, check_finite=False)
        motion /= np.abs(motion).max()
    return np.insert(motion, [len(a_u), len(motion)], 0.0)


def _properties(
    elements: list[Element], layers: Layers, omega: float, k: Floats, motion: Floats
) -> RayleighModes:
    """The modes of one frequency, from integrals of their shapes through each layer."""
    along, down = np.split(motion, 2)
    integrals = np.zeros((6, len(k), len(layers.vs_m_s)))
    for layer, nodes, weights_m, derivative in elements:
        u, w = along[nodes], down[nodes]
        du, dw = derivative @ u, derivative @ w
        integrals[..., layer] += weights_m @ np.stack([u**2, w**2, du**2, dw**2, u * dw, w * du])
    uu, ww, du_du, dw_dw, u_dw, w_du = integrals
    k, density = k[:, None], layers.density_kg_m3
    shear, axial = layers.shear_modulus_pa, layers.p_wave_modulus_pa

    # The derivatives of F.
    by_axial = k**2 * uu + 2 * k * u_dw + dw_dw
    by_shear = k**2 * ww - 2 * k * w_du + du_du - 4 * k * u_dw
    by_inertia = -(omega**2) * (uu + ww)
    level = k**2 * (axial * uu + shear * ww)
    by_stretch = level + density * by_inertia - shear * du_du - axial * dw_dw
    coupling = (axial - 2 * shear) * u_dw - shear * w_du
    by_k = 2 * np.sum(level / k + coupling, axis=1, keepdims=True)

    to_velocity = omega / k**2 / by_k
    return RayleighModes(
        velocity_m_s=omega / k[:, 0],
        group_velocity_m_s=-omega * by_k[:, 0] / (2 * by_inertia @ density),
        amplitude_m2_n=down[0] ** 2 / np.abs(by_k[:, 0]),
        by_vs=to_velocity * by_shear * 2 * shear / layers.vs_m_s,
        by_vp=to_velocity * by_axial * 2 * axial / layers.vp_m_s,
        by_density=to_velocity * ((by_axial * axial + by_shear * shear) / density + by_inertia),
        by_thickness=to_velocity * by_stretch[:, :-1] / layers.thickness_m,
    )
