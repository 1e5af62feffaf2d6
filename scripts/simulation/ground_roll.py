"""Random level earths, and the ground roll that a hammer makes on them, as a sum of modes.

There are no body waves, no leaky modes and no change along the spread, so the true mode of every
point is known. That is what these are for: real records are harder.
"""

import numpy as np

from rockhead.core.surface_waves.forward import rayleigh_modes
from rockhead.core.surface_waves.gathers import FREQUENCIES_HZ, Blow

FAMILIES = ("stiffening", "uniform", "wet", "crust", "buried stiff bed", "deep soil")
MODE_COUNT = 6
IN_BAND = (FREQUENCIES_HZ > 4) & (FREQUENCIES_HZ < 90)


def random_earth(family, random):
    """The keyword arguments of `rayleigh_modes`, for four beds over a half-space."""
    shape = {
        "uniform": [1, 1.03, 1.06, 1.1],
        "crust": [random.uniform(1.3, 2), 1, 1.05, 1.3],
        "buried stiff bed": [1, random.uniform(1.6, 2.2), 1.3, 1.6],
    }.get(family, np.cumprod([1, *random.uniform(1.1, 1.4, 3)]))
    vs = random.uniform(110, 240) * np.array(shape)
    vp = vs * random.uniform(1.7, 2.4)
    if family in ("wet", "deep soil"):
        vp[2:] = 1600
    base = 1.4 * vs[-1] if family == "deep soil" else random.uniform(900, 2200)
    return {
        "thickness_m": random.uniform(4, 18) * random.dirichlet([3, 4, 5, 6]),
        "vp_m_s": [*vp, max(1.9 * base, 1700)],
        "vs_m_s": [*vs, base],
        "density_kg_m3": [1800] * 4 + [1900 if family == "deep soil" else 2400],
    }


def modes_of(earth):
    return rayleigh_modes(FREQUENCIES_HZ[IN_BAND], **earth, mode_count=MODE_COUNT)


def blows_on(modes, random):
    """Seven shots into 24 geophones, with damping, noise and uneven planting."""
    spacing_m, quality = random.choice([1.5, 2, 3]), random.uniform(10, 30)
    geophones_m, frequency_hz = spacing_m * np.arange(24), FREQUENCIES_HZ[IN_BAND]
    omega = 2 * np.pi * frequency_hz
    wavenumber = omega / modes.velocity_m_s
    damping = omega / (2 * quality * np.abs(modes.group_velocity_m_s))
    source = (frequency_hz / 30) ** 2 * np.exp(-frequency_hz / 15)
    planting = np.exp(random.normal(0, 0.2, 24) + 1j * random.normal(0, 0.1, 24))
    blows = []
    for shot_m in spacing_m * np.array([-6, -0.5, 5.5, 11.5, 17.5, 23.5, 29]):
        offsets_m = np.abs(geophones_m - shot_m)
        travel = np.exp(-(1j * wavenumber + damping)[..., None] * offsets_m) / np.sqrt(offsets_m)
        size = modes.amplitude_m2_n * np.sqrt(wavenumber) * source
        motion = np.nansum(size[..., None] * travel, axis=0) * planting
        noise = random.normal(0, 0.002 * np.abs(motion).max(), (2, *motion.shape))
        spectra = np.zeros((len(FREQUENCIES_HZ), 24), dtype=complex)
        spectra[IN_BAND] = motion + noise[0] + 1j * noise[1]
        spectra /= np.linalg.norm(spectra, axis=0)
        blows.append(Blow(shot_m, geophones_m, spectra, length_s=1.0, signal_s=1.0))
    return blows


def published_earth(number):
    """Model 1, 2 or 3 of swprocess's examples."""
    vs = {1: [80, 120, 180, 360], 2: [180, 120, 180, 360], 3: [80, 180, 120, 360]}[number]
    vp = [360, 1000, 1400, 1400]
    return {"thickness_m": [2, 4, 8], "vp_m_s": vp, "vs_m_s": vs, "density_kg_m3": 1800}


def published_modes(folder, number):
    """The frequencies and velocities of each mode of one of those models."""
    blocks = (folder / f"model_{number}_modes.txt").read_text().split("# Mode")[1:]
    tables = [np.loadtxt(block.splitlines()[1:]) for block in blocks]
    return [(table[:, 0], 1 / table[:, 1]) for table in tables]
