"""The whole wavefield of a hammer on layered ground, quickly enough to make many thousands.

The response of level, damped layers is found by reflection matrices and summed over wavenumber. So
it has every mode, leaky ones too, with the body waves and the near field, and shares no code with
Rockhead's forward model. Uneven ground is imitated: each trace gets the response of the mean
column, scaled to the depth and velocity along its own path. finite_elements.py does without that.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import j0

from rockhead.core.surface_waves.gathers import FREQUENCIES_HZ, FREQUENCY_STEP, Blow

# The bases of the layers, as shares of the depth to bedrock.
BASES = np.array([0.04, 0.1, 0.17, 0.26, 0.36, 0.48, 0.62, 0.76, 0.89, 1, 1.12, 1.4, 2.2])
# Slowness is sampled twice as finely as frequency, so their products lie on one grid of wavenumber.
_SLOWNESS_STEP = FREQUENCY_STEP / 2
_STEPS_IN_SPACING = 8


class Column(NamedTuple):
    """Level layers from the top. The last is a half-space, and has no thickness."""

    thickness_m: np.ndarray
    vp_m_s: np.ndarray
    vs_m_s: np.ndarray
    density_kg_m3: np.ndarray
    damping: np.ndarray


def mean_column(elastic, along_m):
    """The ground under some chainages, averaged at equal shares of the depth to bedrock."""
    bedrock_m = elastic.ground.bedrock(along_m)
    edges = np.concatenate([[0], BASES, [1.5 * BASES[-1]]])
    share = edges[:-1, None] + np.diff(edges)[:, None] * (np.arange(4) + 0.5) / 4
    down_m = share.reshape(-1, 1) * bedrock_m

    def averaged(velocity_m_s):
        level_m_s = np.exp(np.log(velocity_m_s(along_m, down_m)).mean(axis=1))
        return np.mean(level_m_s.reshape(share.shape) ** -2.0, axis=1) ** -0.5

    vp_m_s, vs_m_s = averaged(elastic.vp_m_s), averaged(elastic.vs_m_s)
    thickness_m = np.diff(edges[:-1]) * np.exp(np.log(bedrock_m).mean())
    density, damping = elastic.density_kg_m3(vp_m_s), elastic.damping(vs_m_s)
    return Column(thickness_m, vp_m_s, vs_m_s, density, damping)


def _plane_waves(column, slowness):
    """By layer, the motion and stress of P and S waves going down and up; and their decay in s/m.

    The rows are the motion along and down, and the shear and normal stress on a level plane.
    """
    lossy = (1 + 1j * column.damping)[:, None]
    vp, vs = column.vp_m_s[:, None] * lossy, column.vs_m_s[:, None] * lossy
    of_p, of_s = np.sqrt(slowness**2 - vp**-2.0), np.sqrt(slowness**2 - vs**-2.0)
    shear, p = column.density_kg_m3[:, None] * vs**2, slowness + 0 * vs
    normal = shear * (p**2 + of_s**2)
    rows = [
        [p, of_s, p, -of_s],
        [of_p, p, -of_p, p],
        [-2 * shear * p * of_p, -normal, 2 * shear * p * of_p, -normal],
        [-normal, -2 * shear * p * of_s, -normal, 2 * shear * p * of_s],
    ]
    return np.moveaxis(np.array(rows), (0, 1), (2, 3)), np.stack([of_p, of_s], axis=1)


def _plus_product(first, second, third):
    """first + second @ third, for 2 by 2 matrices on the first two axes."""
    return first + second[:, :1] * third[0] + second[:, 1:] * third[1]


def _quotient(upper, lower):
    """upper @ inverse(lower), likewise."""
    inverse = np.array([[lower[1, 1], -lower[0, 1]], [-lower[1, 0], lower[0, 0]]])
    inverse *= 1 / (lower[0, 0] * lower[1, 1] - lower[0, 1] * lower[1, 0])
    return upper[:, :1] * inverse[0] + upper[:, 1:] * inverse[1]


def _compliance(column, omega, slowness):
    """The surface's vertical motion for a unit stress on it, by (frequency, slowness)."""
    waves, decay_s_m = _plane_waves(column, slowness)
    across = np.moveaxis(np.linalg.solve(waves[:-1], waves[1:]), 1, -1)[..., None, :]
    # What comes back up for what goes down, from the half-space to the surface.
    reflected = np.zeros((2, 2, len(omega), len(slowness)), dtype=complex)
    for layer in reversed(range(len(across))):
        step = across[layer]
        down = _plus_product(step[:2, :2], step[:2, 2:], reflected)
        up = _plus_product(step[2:, :2], step[2:, 2:], reflected)
        passed = np.exp(-column.thickness_m[layer] * omega[:, None] * decay_s_m[layer][:, None])
        reflected = _quotient(up, down) * passed[:, None] * passed
    top = np.moveaxis(waves[0], 0, -1)[..., None, :]
    motion = _plus_product(top[:2, :2], top[:2, 2:], reflected)
    stress = _plus_product(top[2:, :2], top[2:, 2:], reflected)
    return _quotient(motion, stress)[1, 1] / omega[:, None]


def response(column, rows, offsets_m, *, is_line_source=False):
    """Vertical motion for a unit force, by (frequency, offset). `rows` are of FREQUENCIES_HZ."""
    omega = 2 * np.pi * FREQUENCIES_HZ[0] * np.exp(FREQUENCY_STEP * rows)
    least, most = 1 / (4 * column.vp_m_s.max()), 2.2 / column.vs_m_s.min()
    slowness = least * np.exp(np.arange(0, np.log(most / least), _SLOWNESS_STEP))
    # A sudden end to the sum would ring like a wave of that slowness.
    faded = np.sin(np.pi / 2 * np.clip(np.log(most / slowness) / 0.6, 0, 1)) ** 2
    faded *= np.sin(np.pi / 2 * np.clip(np.log(slowness / least) / 0.8, 0, 1)) ** 2
    firsts = 2 * (rows - rows[0])
    terms = np.zeros((len(rows), firsts[-1] + len(slowness)), dtype=complex)
    columns = firsts[:, None] + np.arange(len(slowness))
    np.put_along_axis(terms, columns, _compliance(column, omega, slowness) * faded, axis=1)
    wavenumber = omega[0] * least * np.exp(_SLOWNESS_STEP * np.arange(terms.shape[1]))[:, None]
    phase = wavenumber * offsets_m
    if is_line_source:
        kernel = np.cos(phase) * wavenumber / np.pi
    else:
        kernel = j0(phase) * wavenumber**2 / (2 * np.pi)
    # Beyond half a cycle a step the sum would alias. Damping has left nothing so far out.
    kernel *= _SLOWNESS_STEP * np.cos(np.pi / 2 * np.clip(phase * _SLOWNESS_STEP - 2.2, 0, 1)) ** 2
    return -(terms.real @ kernel + 1j * (terms.imag @ kernel))


def _along_paths(values_at, shots_m, geophones_m):
    """The mean of a function of chainage from each shot to each geophone."""
    ends_m = np.concatenate([shots_m, geophones_m])
    along_m = np.linspace(ends_m.min(), ends_m.max(), 150)
    values = values_at(along_m)
    total = np.concatenate([[0], np.cumsum((values[1:] + values[:-1]) / 2 * np.diff(along_m))])
    rise = np.interp(geophones_m, along_m, total) - np.interp(shots_m, along_m, total)[:, None]
    run_m = geophones_m - shots_m[:, None]
    return np.where(run_m == 0, 0, rise / np.where(run_m == 0, 1, run_m))


def uneven_response(elastic, shots_m, geophones_m, random):
    """Vertical motion by (shot, frequency, geophone), on FREQUENCIES_HZ.

    Ground that is a times as deep and b times as fast answers at frequency f and offset r as the
    mean column does at f a / b and r / a. Damping makes high frequencies a little faster, which is
    a further factor in b.
    """
    ground, column = elastic.ground, mean_column(elastic, geophones_m[::2])
    offsets_m = np.abs(geophones_m - shots_m[:, None])

    def log_depth(x):
        return np.log(ground.bedrock(x))

    def log_velocity(x):
        return np.log(elastic.vs_m_s(x, BASES[:8:2, None] * ground.bedrock(x))).mean(axis=0)

    deeper, faster = (
        _along_paths(each, shots_m, geophones_m)[:, None] - each(geophones_m[::2]).mean()
        for each in (log_depth, log_velocity)
    )
    creep = random.choice([0, 1]) * 2 * elastic.soil_damping / np.pi
    faster = faster + creep * np.log(FREQUENCIES_HZ / 30)[:, None]
    exact = np.arange(len(FREQUENCIES_HZ))[:, None] + (deeper - faster) / FREQUENCY_STEP
    nearest = np.rint(exact).astype(int)
    # The offset takes up what the nearest frequency leaves over.
    scaled_m = offsets_m[:, None] * np.exp(FREQUENCY_STEP * (exact - nearest) - deeper)
    step_m = ground.spacing_m / _STEPS_IN_SPACING
    rows = rows_with_ground_roll(column, ground.spacing_m)
    is_line_source = random.random() < 0.35
    grid_m = np.arange(0, scaled_m.max() + 2 * step_m, step_m)
    level = response(column, rows, grid_m, is_line_source=is_line_source)
    row, place = np.clip(nearest - rows[0], 0, len(rows) - 1), scaled_m / step_m
    before, part = place.astype(int), place % 1
    found = (1 - part) * level[row, before] + part * level[row, before + 1]
    if is_line_source:
        found /= np.sqrt(offsets_m[:, None] + step_m)
    return found * (row == nearest - rows[0])


def rows_with_ground_roll(column, spacing_m):
    """From well under the cover's resonance to where the geophones alias its fastest bed."""
    cover = slice(int(np.searchsorted(BASES, 1)))
    resonance_hz = 1 / (4 * np.sum(column.thickness_m[cover] / column.vs_m_s[cover]))
    limits_hz = max(0.5 * resonance_hz, 2.5), 1.6 * column.vs_m_s[cover].max() / spacing_m
    first, last = np.log(np.array(limits_hz) / FREQUENCIES_HZ[0]) / FREQUENCY_STEP
    first, last = min(int(first), 100), min(int(last), len(FREQUENCIES_HZ))
    return np.arange(first, max(last, first + 24))


def recorded(motion, shots_m, geophones_m, random):
    """Blows as a crew would record that motion: through a source and geophones, with noise.

    Some of the noise grows with the waves themselves, as that scattered by uneven ground does.
    """
    hertz = FREQUENCIES_HZ[:, None]
    geophone_hz = random.choice([4.5, 4.5, 10, 14, 14, 28])
    corner_hz = np.exp(random.uniform(np.log(25), np.log(110)))
    gain = hertz**3 / np.hypot(hertz**2, geophone_hz**2) * np.exp(-((hertz / corner_hz) ** 2) / 2)
    count = len(geophones_m)
    planting = np.exp(
        random.normal(0, 0.2, count) + 1j * random.normal(0, 0.08, count) * hertz / 40
    )
    motion = motion * gain * planting

    def noise(shape):
        white = random.normal(size=shape) + 1j * random.normal(size=shape)
        return (white + np.roll(white, 1, axis=1) + np.roll(white, 2, axis=1)) / np.sqrt(6)

    scattered = np.exp(random.uniform(np.log(0.03), np.log(0.6)))
    ambient = np.exp(random.uniform(np.log(0.003), np.log(0.25)))
    usual = np.median(np.abs(motion).max(axis=1))
    motion = motion + scattered * np.abs(motion) * noise(motion.shape)
    motion = motion + ambient * usual * noise(motion.shape)
    motion /= np.linalg.norm(motion, axis=1, keepdims=True) + 1e-300
    # Many crews record for half a second or less, which loses the far traces.
    length_s, signal_s = random.choice([0.5, 1, 1, 2]), random.uniform(0.2, 0.7)
    return [
        Blow(shot_m, geophones_m, spectra, length_s, min(signal_s, length_s))
        for shot_m, spectra in zip(shots_m, motion, strict=True)
    ]
