"""Records of waves whose phase velocities are given in closed form."""

import numpy as np

from rockhead.core.model.record import Record
from simulation.waves import write_seg2

GEOPHONES_M = 2.0 * np.arange(24)
SHOTS_M = (-10.0, -2.0, 23.0, 48.0, 56.0)


def fundamental_m_s(frequency_hz):
    return 160 + 260 / (1 + (frequency_hz / 16) ** 2)


def higher_m_s(frequency_hz):
    return 215 + 420 / (1 + (frequency_hz / 24) ** 2)


def wave(velocity_m_s, strength=1.0, from_hz=0.0, to_hz=1000.0):
    """A wave's spectra as a function of frequency and offset, fading in and out around a band."""

    def spectra(frequency_hz, offsets_m):
        band = (1 + np.tanh((frequency_hz - from_hz) / 2)) * (
            1 + np.tanh((to_hz - frequency_hz) / 2)
        )
        phase = 2 * np.pi * frequency_hz / velocity_m_s(frequency_hz) * offsets_m
        return strength * band * np.exp(-(1j + 0.01) * phase) / np.sqrt(offsets_m)

    return spectra


FUNDAMENTAL = wave(fundamental_m_s)


def rolling_record(
    shot_m, waves=(FUNDAMENTAL,), *, geophones_m=GEOPHONES_M, noise=0.003, late_s=0.03, seed=0
):
    """One second, sampled every 2 ms. `noise` is a share of the greatest motion."""
    frequency_hz, offsets_m = np.fft.rfftfreq(1000, 0.002), np.abs(geophones_m - shot_m)[:, None]
    source = frequency_hz**2 * np.exp(-frequency_hz / 14 - 2j * np.pi * frequency_hz * late_s)
    motion = np.fft.irfft(source * sum(each(frequency_hz, offsets_m) for each in waves))[:, :500]
    random = np.random.default_rng([seed, round(abs(shot_m))])
    motion = motion / np.abs(motion).max() + random.normal(0, noise, motion.shape)
    return Record(motion.astype("f4"), 2.0, 0.0)


def write_rolling_line(folder, change=lambda record: record, *, has_positions=True):
    """Files 1.sg2, 2.sg2..."""
    folder.mkdir(parents=True, exist_ok=True)
    for number, shot_m in enumerate(SHOTS_M, 1):
        places = (shot_m, GEOPHONES_M) if has_positions else ()
        write_seg2(folder / f"{number}.sg2", change(rolling_record(shot_m)), *places)
    return folder
