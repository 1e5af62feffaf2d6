"""Elastic moduli, porosity, density and impedance from velocities. SI units; moduli in GPa."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Floats

# Below this, Poisson's ratio would be negative, which no soil or rock shows.
LEAST_VP_VS = float(np.sqrt(2))
# The time average overstates the porosity of looser ground.
MOST_WYLLIE_POROSITY = 0.35
GARDNER_M_S = (1500.0, 6100.0)


@dataclass(frozen=True, eq=False)
class Moduli:
    """Dynamic, small-strain values: the static moduli for design are lower."""

    poisson: Floats
    shear_gpa: Floats
    bulk_gpa: Floats
    young_gpa: Floats
    lame_gpa: Floats

    @classmethod
    def of(cls, vp_m_s: Floats, vs_m_s: Floats, density_kg_m3: Floats) -> Moduli:
        """From Vp² = (K + 4G/3) / density and Vs² = G / density, for isotropic, elastic ground."""
        poisson = (vp_m_s**2 - 2 * vs_m_s**2) / (2 * (vp_m_s**2 - vs_m_s**2))
        shear_gpa, axial_gpa = density_kg_m3 * vs_m_s**2 / 1e9, density_kg_m3 * vp_m_s**2 / 1e9
        bulk_gpa, lame_gpa = axial_gpa - 4 * shear_gpa / 3, axial_gpa - 2 * shear_gpa
        return cls(poisson, shear_gpa, bulk_gpa, 2 * shear_gpa * (1 + poisson), lame_gpa)


def rayleigh_m_s(vp_m_s: Floats, vs_m_s: Floats) -> Floats:
    """Vs sqrt(r) on a uniform half-space: r³ - 8r² + (24 - 16q) r = 16 (1 - q), q = (Vs / Vp)²."""
    ratio, root = (vs_m_s / vp_m_s) ** 2, np.full(np.shape(vs_m_s), 0.8)
    for _ in range(8):
        value = root**3 - 8 * root**2 + (24 - 16 * ratio) * root - 16 * (1 - ratio)
        root = root - value / (3 * root**2 - 16 * root + 24 - 16 * ratio)
    return vs_m_s * np.sqrt(root)


def wyllie_porosity(velocity_m_s: Floats, fluid_m_s: float, matrix_m_s: float) -> Floats:
    """1/V = p/Vfluid + (1-p)/Vmatrix, for saturated, consolidated rock; NaN outside its range."""
    porosity = (1 / velocity_m_s - 1 / matrix_m_s) / (1 / fluid_m_s - 1 / matrix_m_s)
    return np.where((porosity >= 0) & (porosity <= MOST_WYLLIE_POROSITY), porosity, np.nan)


def gardner_density_kg_m3(velocity_m_s: Floats) -> Floats:
    """310 V^(1/4) with V in m/s, for saturated sedimentary rock; NaN outside its range."""
    valid = (velocity_m_s >= GARDNER_M_S[0]) & (velocity_m_s <= GARDNER_M_S[1])
    return np.where(valid, 310 * velocity_m_s**0.25, np.nan)


def reflection_coefficient(upper_impedance: Floats, lower_impedance: Floats) -> Floats:
    """(Z2 - Z1) / (Z2 + Z1) at normal incidence, with Z = density times velocity."""
    return (lower_impedance - upper_impedance) / (lower_impedance + upper_impedance)


def absorption_db(frequency_hz: float, travel_time_ms: ArrayLike, quality: float) -> Floats:
    """20 log10(A0 / A), where A = A0 exp(-pi f t / Q) for a time t in seconds and a constant Q."""
    return 20 / np.log(10) * np.pi * frequency_hz * np.asarray(travel_time_ms) / 1000 / quality
