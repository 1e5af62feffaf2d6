"""Rayleigh modes at given wavelengths: the quick form of the forward model, for fitting.

`forward.rayleigh_modes` fixes the frequency and finds wavenumbers. With the wavenumber fixed
instead, the same functional F is a small symmetric eigenproblem in the squared frequency, on one
mesh for every wavelength. No mode is ever cut off, and phase velocity at a fixed wavelength is
much nearer to linear in the layers' velocities, so a fit needs few steps.

Each layer is one quadratic element. So layers must be thin where the waves move: no thicker than
about a quarter of the shortest wavelength at the surface, and growing gradually with depth.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dsyevr

from ..base.arrays import Floats
from .elements import Layers

# The half-space is elements of these many longest wavelengths, and is held still beneath them.
_HALF_SPACE_WAVELENGTHS = np.array([0.3, 1.2])
_NODE_WEIGHTS = np.array([1, 4, 1]) / 6


@dataclass(frozen=True, eq=False)
class ModesByWavelength:
    """Arrays of (wavelength, mode). One that is faster than the half-space's Vs would leak.

    `surface_motion` is the square of a mode's vertical motion at the surface, for unit kinetic
    energy. The arrays `by_...` have a last axis of layers. They are d ln(c) / d ln(property).
    """

    velocity_m_s: Floats
    surface_motion: Floats
    by_vs: Floats
    by_vp: Floats
    by_thickness: Floats


def _unit_matrices() -> Floats:
    """An element's part of F, as (λ or μ, power of k, 6, 6), for U and W in turn at three nodes."""

    def strains(places: Floats) -> tuple[Floats, ...]:
        x = places[:, None]
        values = np.hstack([(1 - x) * (1 - 2 * x), 4 * x * (1 - x), x * (2 * x - 1)])
        slopes = np.hstack([4 * x - 3, 4 - 8 * x, 4 * x - 1])
        return tuple(np.kron(each, part) for each in (values, slopes) for part in np.eye(2))

    def squared(with_k: Floats, without: Floats, weights: Floats) -> Floats:
        a, b = (np.sqrt(weights)[:, None] * each for each in (with_k, without))
        return np.stack([b.T @ b, a.T @ b + b.T @ a, a.T @ a])

    # Compression is summed at only two points. At three, saturated soil would lock.
    u, _, _, dw = strains(0.5 + np.array([-0.5, 0.5]) / np.sqrt(3))
    by_lame = squared(u, dw, np.array([0.5, 0.5]))
    u, w, du, dw = strains(np.array([0, 0.5, 1]))
    stretching = squared(u, 0 * u, _NODE_WEIGHTS) + squared(0 * dw, dw, _NODE_WEIGHTS)
    return np.stack([by_lame, 2 * stretching + squared(-w, du, _NODE_WEIGHTS)])


_UNIT = _unit_matrices()
_POWERS = np.arange(3)


def modes_by_wavelength(wavelength_m: Floats, layers: Layers, mode_count: int) -> ModesByWavelength:
    """The slowest modes at each wavelength, with their derivatives."""
    count = len(layers.vs_m_s)
    size_m = np.concatenate([layers.thickness_m, _HALF_SPACE_WAVELENGTHS * wavelength_m.max()])
    layer = np.minimum(np.arange(len(size_m)), count - 1)
    shear_pa, axial_pa = layers.shear_modulus_pa[layer], layers.p_wave_modulus_pa[layer]
    moduli_pa = np.column_stack([axial_pa - 2 * shear_pa, shear_pa])
    by_size = size_m[:, None] ** (_POWERS - 1.0)
    masses = np.outer(layers.density_kg_m3[layer] * size_m, np.repeat(_NODE_WEIGHTS, 2))
    stiffness = np.einsum("em,ep,mpij->epij", moduli_pa, by_size, _UNIT)
    wavenumber = 2 * np.pi / wavelength_m
    squares, motion = _solve(wavenumber, stiffness, masses, mode_count)

    # Each element's share of the strain energy, by modulus and by power of k.
    local = motion[..., 4 * np.arange(len(size_m))[:, None] + np.arange(6)]
    pairs = (local[..., :, None] * local[..., None, :]).reshape(-1, 36)
    energy = (pairs @ _UNIT.reshape(6, 36).T).reshape(*local.shape[:3], 2, 3)
    energy *= (by_size * wavenumber[:, None, None] ** _POWERS)[:, None, :, None, :]
    energy /= squares[..., None, None, None]
    by_lame, by_shear = np.moveaxis(energy.sum(axis=-1), -1, 0)
    stretch = ((energy[..., 2] - energy[..., 0]) * moduli_pa).sum(axis=-1)
    in_layer = np.arange(count)
    return ModesByWavelength(
        velocity_m_s=np.sqrt(squares) / wavenumber[:, None],
        surface_motion=motion[..., 1] ** 2,
        by_vs=np.add.reduceat((by_shear - 2 * by_lame) * shear_pa, in_layer, axis=-1),
        by_vp=np.add.reduceat(by_lame * axial_pa, in_layer, axis=-1),
        by_thickness=(stretch - (local**2 * masses).sum(axis=-1))[..., : count - 1] / 2,
    )


def _solve(
    wavenumber: Floats, stiffness: Floats, masses: Floats, mode_count: int
) -> tuple[Floats, Floats]:
    """ω² as (wavelength, mode), and each mode's motion at the nodes, for unit kinetic energy."""
    size = 4 * len(masses) + 2
    whole, mass = np.zeros((3, size, size)), np.zeros(size)
    for element, first in enumerate(range(0, size - 2, 4)):
        nodes = slice(first, first + 6)
        whole[:, nodes, nodes] += stiffness[element]
        mass[nodes] += masses[element]
    scale = mass[:-2] ** -0.5
    constant, linear, quadratic = whole[:, :-2, :-2] * scale * scale[:, None]
    squares = np.empty((len(wavenumber), mode_count))
    motion = np.zeros((len(wavenumber), mode_count, size))
    for row, k in enumerate(wavenumber):
        matrix = constant + k * (linear + k * quadratic)
        values, vectors, *_, failed = dsyevr(matrix.T, range="I", iu=mode_count, overwrite_a=True)
        if failed or not values[0] > 0:
            raise np.linalg.LinAlgError("the layers have no Rayleigh modes")
        squares[row], motion[row, :, :-2] = values[:mode_count], vectors.T * scale
    return squares, motion
