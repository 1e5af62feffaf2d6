"""Shot records of every kind, with known onsets, made by summing arrivals.

This is quick, and far more varied than it is exact: the picker is trained on it. For records that
obey a wave equation, see waves.py.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from rockhead.core.model.record import Record
from rockhead.core.picking.network import LEVELS

SAMPLES = 2048


@dataclass
class Shot:
    """A record and its answers.

    `levels_ms` is when each first lobe reaches the picker's LEVELS of its height. `unrest` is the
    noise over that height, and `clarity` the first cycles' amplitude over the noise.
    """

    record: Record
    levels_ms: np.ndarray
    unrest: np.ndarray
    rise_ms: np.ndarray
    polarity: np.ndarray
    clarity: np.ndarray
    offset_m: np.ndarray

    @property
    def onset_ms(self):
        """Where the first lobe leaves zero."""
        return self.levels_ms[:, 0]

    @property
    def flank_ms(self):
        """The middle level, which the networks look for."""
        return self.levels_ms[:, 1]


@dataclass
class SlowRoll:
    """A train of surface waves, which swells as a power of time and fades over some `cycles`.

    Its amplitude falls off as that of body waves, to the power `decay`. Its tail travels more
    slowly than its front, by the share `dispersion`.
    """

    speed_m_s: float
    period_ms: float
    height: float
    decay: float
    swell: float
    cycles: float
    dispersion: float


class Site:
    """Ground, a source, geophones and weather. All its shots share these."""

    def __init__(self, random, count=None):
        self.random = random
        count = count or random.choice([12, 24, 24, 24, 48, 48, 72])
        self.spacing_m = self.between(0.5, 6) if self.chance(0.9) else self.between(5, 15)
        gaps = np.ones(count)
        if self.chance(0.15):
            gaps[random.integers(0, count, 3)] = random.choice([0.5, 2, 3])
        self.geophones_m = self.spacing_m * (np.cumsum(gaps) - gaps[0])
        self.length_m = self.geophones_m[-1]
        self._lay_ground()
        self._choose_instruments(count)
        self.coda, self.slow_roll = 1.0, None

    def soften(self):
        """Make the ground weak in shear, so that strong ground roll comes long after the first
        arrivals, perhaps with silence in between."""
        speed_m_s = max(self.speeds_m_s[0] * self.between(0.15, 0.65), self.between(50, 90))
        self.slow_roll = SlowRoll(
            speed_m_s=min(speed_m_s, 0.65 * self.speeds_m_s[0]),
            period_ms=self.period_ms * self.between(1, 6),
            height=self.between(1, 80) * self.random.choice([-1, 1]),
            decay=self.random.uniform(0.3, 1),
            swell=self.random.choice([0, 0.5, 1, 1, 2, 3]),
            cycles=self.between(0.4, 3),
            dispersion=self.random.uniform(0, 0.5) * self.chance(0.6),
        )
        self.roll *= self.between(0.02, 0.3) * self.chance(0.3)
        self.coda = self.random.choice([0, 0.2, 1])
        return self

    def between(self, low, high, size=None):
        """Log-uniform values."""
        return np.exp(self.random.uniform(np.log(low), np.log(high), size))

    def chance(self, share):
        return self.random.random() < share

    def wave(self, wavelength_m):
        """A smooth random function of place, with a deviation of 1."""
        number = 2 * np.pi / (wavelength_m * self.between(0.4, 2.5, 6))
        phase = self.random.uniform(0, 2 * np.pi, 6)
        return lambda x: np.sin(np.asarray(x)[..., None] * number + phase).sum(-1) / np.sqrt(3)

    def _lay_ground(self):
        top_m_s = self.between(130, 700) if self.chance(0.8) else self.between(600, 2500)
        base_m_s = max(self.between(900, 5800), 1.3 * top_m_s)
        count = self.random.integers(2, 6)
        steps = np.cumsum(self.random.uniform(0.3, 1, count - 1))
        self.speeds_m_s = top_m_s * (base_m_s / top_m_s) ** np.append(0, steps / steps[-1])
        crossovers_m = np.sort(self.between(0.015, 0.8, count - 1)) * self.length_m
        crossovers_m *= min(1, 60 * top_m_s / 1000 / crossovers_m[0])
        self.delays_ms = np.cumsum(-np.diff(1000 / self.speeds_m_s) * crossovers_m) / 2
        self.relief = [
            (self.random.uniform(0.02, 0.22), self.wave(self.length_m * self.between(0.25, 1.5)))
            for _ in range(count)
        ]
        patches, step_m = self.wave(self.spacing_m * self.between(2, 8)), self.between(0.2, 1)
        throw = self.random.normal(0, 4) * self.chance(0.2)
        self.patches = lambda x: patches(x) + throw * (x > step_m * self.length_m)
        self.patch_ms = min(self.between(0.02, 0.17) * self.delays_ms[0], self.between(0.7, 2.2))
        typical_ms = self.arrivals_ms(0.0, np.array([self.length_m / 2])).min()
        self.period_ms = np.clip(4.2 * typical_ms**0.35 * self.between(0.45, 2.2), 2, 60)
        self.loss = self.between(0.015, 0.5) * self.period_ms / typical_ms * (not self.chance(0.1))

    def _choose_instruments(self, count):
        random = self.random
        self.wavelet = _WAVELETS[random.choice(4, p=[0.3, 0.25, 0.1, 0.35])](self)
        self.sign = random.choice([-1, 1])
        self.gains = np.exp(random.normal(0, random.uniform(0.05, 0.5), count))
        self.gains[random.random(count) < (0.06 if self.chance(0.2) else 0)] *= -1
        self.gains[random.random(count) < (0.1 if self.chance(0.4) else 0)] = 0
        if self.chance(0.08):
            self.gains[random.integers(count) :][: random.integers(2, count // 2)] = 0
        self.resonance_ms = self.period_ms * self.between(0.08, 0.35)
        self.resonance_ms *= np.exp(random.normal(0, random.uniform(0.05, 0.45), count))
        self.damping = self.between(0.12, 0.8, count)
        self.low_cut_ms = max(self.between(20, 220), 1.6 * self.period_ms)
        self.far_clarity = self.between(0.6, 40) if self.chance(0.85) else self.between(40, 3000)
        self.decay = random.uniform(0.7, 2.2)
        if self.chance(0.2):
            self.far_clarity, self.decay = self.between(0.03, 0.6), random.uniform(1.5, 3)
        self.fading = self.between(0.1, 1.2, len(self.speeds_m_s)) ** random.uniform(0, 1.3)
        self.roll = self.between(0.5, 40) * (not self.chance(0.12))
        self.air = self.between(0.02, 4) * self.chance(0.65)
        self.coarsest_ms = min(random.choice([0.06, 0.125, 0.25, 0.25, 0.5, 1]), self.period_ms / 6)
        self.start_ms = -random.choice([0, 0, 0, 5, 10, 20, 200])

    def arrivals_ms(self, shot_m, geophones_m):
        """The direct wave and each head wave, by delay times. They obey reciprocity."""
        offset_m = np.abs(geophones_m - shot_m)
        ends = np.append(geophones_m, shot_m)
        change = np.array([np.exp(size * wave(ends)) for size, wave in self.relief])
        own_ms = np.diff(self.delays_ms, prepend=0)[:, None] * change[1:]
        delay_ms = np.cumsum(own_ms, axis=0) + self.patch_ms * self.patches(ends)
        times_ms = 1000 * offset_m / self.speeds_m_s[:, None]
        times_ms[0] *= (change[0, :-1] * change[0, -1]) ** 0.4
        times_ms[1:] += delay_ms[:, :-1] + delay_ms[:, -1:]
        return times_ms

    def shoot(self, shot_m, channels=slice(None), late_ms=0.0):
        """A record. With `late_ms`, its arrivals are that much later than they should be."""
        return _Blow(self, shot_m, channels, late_ms).shot()


def _hammer(site):
    """The rate of a force pulse, with some ringing of the plate."""
    power, order = site.random.uniform(1.5, 4), site.random.choice([1, 1, 2])
    echo, lag = site.random.uniform(-0.6, 0.9), site.random.uniform(0.4, 1)

    def wavelet(cycles):
        def pulse(at):
            return np.sin(np.pi * np.clip(at / (0.7 + 0.3 * order), 0, 1)) ** (power + order - 1)

        return np.diff(pulse(cycles) - echo * pulse(cycles - lag), order, prepend=[0] * order)

    return wavelet


def _berlage(site):
    """A sine that swells and dies away."""
    power = site.random.choice([0, 0, 0.5, 1, 1.5, 2])
    decay = (1 + power) * site.random.uniform(0.9, 2.5)
    return lambda cycles: cycles**power * np.exp(-decay * cycles) * np.sin(2 * np.pi * cycles)


def _gaussian(site):
    """A Ricker wavelet, or the derivative before it, as numerical models use."""
    is_ricker = site.chance(0.6)

    def wavelet(cycles):
        phase = np.pi * (cycles - 1.1)
        return (2 * phase**2 - 1 if is_ricker else -phase) * np.exp(-(phase**2))

    return wavelet


def _lobes(site):
    """Lobes of any heights and widths, of which the first is often weak."""
    heights = site.between(0.4, 1.6, 7) * site.random.uniform(0.45, 1) ** np.arange(-1, 6)
    heights[0] = heights[1] * site.between(0.12, 1.1)
    edges = np.append(0, np.cumsum(0.5 * site.between(0.75, 1.35, 7) * 1.07 ** np.arange(7)))
    softness = site.random.uniform(0, 1.3)

    def wavelet(cycles):
        lobe = np.interp(cycles, edges, np.arange(8))
        height = np.interp(lobe, np.arange(8) + 0.5, np.append(heights, 0))
        return height * np.sin(np.pi * lobe) * np.minimum(2 * lobe, 1) ** softness

    return wavelet


_WAVELETS = (_hammer, _berlage, _gaussian, _lobes)


class _Blow:
    """One record in the making, as spectra."""

    def __init__(self, site, shot_m, channels, late_ms):
        self.site, self.random, self.channels = site, site.random, channels
        self.place_m = site.geophones_m[channels]
        self.offset_m = np.abs(self.place_m - shot_m)
        self.late_ms = late_ms
        self.times_ms = site.arrivals_ms(shot_m, self.place_m)
        self.first_ms = self.times_ms.min(axis=0)
        self.period_ms = site.period_ms * site.between(0.88, 1.14)
        span_ms = (self.first_ms.max() + abs(late_ms)) * site.between(3, 8) + 12 * self.period_ms
        self.step_ms = min(span_ms / SAMPLES, self.period_ms / 10)
        self.zero_ms = -0.15 * SAMPLES * self.step_ms
        self.cycles = fft.rfftfreq(SAMPLES, self.step_ms).astype(np.float32)
        self.turns = (2j * np.pi * self.cycles).astype(np.complex64)
        self.source = self.spectrum(
            site.wavelet(np.arange(SAMPLES) * self.step_ms / self.period_ms)
        )
        self.source /= np.abs(fft.irfft(self.source)).max()
        reach = (self.offset_m + 0.3 * site.spacing_m) / site.length_m
        self.spreading = (reach**-site.decay)[:, None].astype(np.float32)

    @staticmethod
    def spectrum(series):
        return fft.rfft(series.astype(np.float32))

    def spikes(self, times_ms, heights):
        """The spectra of (arrivals, traces) spikes."""
        place = (np.atleast_2d(times_ms) + self.late_ms - self.zero_ms) / self.step_ms
        heights = heights * (place < 0.93 * SAMPLES) * (place > 0)
        place = np.clip(place, 0, SAMPLES - 2)
        whole = place.astype(int) + SAMPLES * np.arange(len(self.place_m))
        series = np.bincount(
            np.append(whole, whole + 1),
            np.append(heights * (1 - place % 1), heights * (place % 1)),
            SAMPLES * len(self.place_m),
        )
        return self.spectrum(series.reshape(-1, SAMPLES))

    def absorbed(self, loss_ms):
        """Constant-Q absorption, exp(-pi f t*), with the dispersion that makes it causal."""
        loss_ms = np.minimum(loss_ms, 1.2 * self.period_ms)[:, None].astype(np.float32)
        ratio = np.maximum(self.cycles * self.period_ms / 8, 1e-6)
        angle = 2 * self.cycles * np.log(ratio) * loss_ms
        size = np.exp(np.maximum(np.pi * (0.6 / self.period_ms - self.cycles) * loss_ms, -25))
        return size * np.cos(angle) + 1j * (size * np.sin(angle))

    def resonator(self, period_ms, damping):
        """A causal second-order low-pass."""
        ratio = self.turns * np.float32(period_ms / (2 * np.pi))
        return 1 / (1 + np.float32(2 * damping) * ratio + ratio**2)

    def body_waves(self):
        """The spectra of the first arrival alone, and of all of them with their echoes."""
        site, random = self.site, self.random
        heights = np.cumprod(np.append(1, site.fading[1:]))[:, None] ** 0.7
        heights = heights * np.exp(0.25 * site.wave(8 * site.spacing_m)(self.place_m))
        # A head wave does not exist near the shot.
        heights[1:] *= self.times_ms[1:] < self.times_ms[0] + 0.3 * self.period_ms
        own = np.take_along_axis(heights, self.times_ms.argmin(axis=0)[None], axis=0)
        lags = site.between(0.35, 14, (24, 1)) * self.period_ms
        slowing = random.uniform(0, 1, (24, 1)) ** 2 * (self.times_ms[0] - self.first_ms) * 0.6
        wander = np.array([site.wave(10 * site.spacing_m)(self.place_m) for _ in range(3)])
        lags = lags * np.exp(0.08 * random.normal(size=(24, 3)) @ wander) + slowing
        echoes = random.normal(size=(24, 1)) + 0.4 * random.normal(size=(24, 3)) @ wander
        echoes *= site.between(0.1, 2) * own * np.minimum(lags / self.period_ms, 1.5)
        echoes *= site.coda
        echoes *= np.exp(-lags / (self.period_ms * site.between(3, 20)))
        first = self.spikes(self.first_ms, own)
        later = self.spikes(
            np.vstack([self.times_ms, self.first_ms + lags]),
            np.vstack([heights * (self.times_ms > self.first_ms), echoes]),
        )
        stretch = np.exp(0.3 * site.relief[1][1](self.place_m))
        path = self.source * self.spreading * self.absorbed(site.loss * self.first_ms * stretch)
        if site.chance(0.5):
            later = later * self.resonator(self.period_ms * site.between(0.3, 1.3), 0.6)
        return first * path, (first + later) * path

    def slow_waves(self):
        """Ground roll, which is strong, long and dispersed, and the air wave."""
        site, random = self.site, self.random
        slow_ms = np.maximum(self.times_ms[0], self.first_ms) * random.uniform(1.2, 2.2)
        fast_ms = np.minimum(self.first_ms * random.uniform(1.15, 2.5), slow_ms)
        roll = 0
        for share, length in ((0, 3.2), (0.5, 2.2), (1, 1.4)):
            due_ms = fast_ms + share * (slow_ms - fast_ms) + 0.25 * self.period_ms
            ringing = self.resonator(self.period_ms * length * site.between(0.6, 1.4), 0.25)
            roll = roll + self.spikes(due_ms, random.normal() * length) * ringing
        roll *= self.source * self.spreading**0.8 * np.float32(site.roll / 3)
        if site.slow_roll:
            roll = roll + self.late_roll(site.slow_roll)
        if not site.air:
            return roll, 0
        period_ms = min(site.between(1, 7), self.period_ms / 2)
        cycles = np.arange(SAMPLES) * self.step_ms / max(period_ms, 2.5 * self.step_ms)
        clap = self.spectrum(np.sin(2 * np.pi * cycles) * np.exp(-cycles / site.between(0.5, 4)))
        heights = site.air * random.choice([-1, 1]) * site.between(0.5, 2, len(self.place_m))
        due_ms = self.offset_m / random.uniform(0.328, 0.35)
        # Where it comes first, near the shot, it is weak beside the ground's motion.
        heights *= np.where(due_ms < self.first_ms, site.between(0.03, 0.3) / max(site.air, 1), 1)
        return roll, self.spikes(due_ms, heights) * clap * self.spreading**0.85

    def late_roll(self, roll):
        """The spectra of a `SlowRoll`."""
        travel_ms = 1000 * self.offset_m / roll.speed_m_s
        due_ms = np.maximum(travel_ms, 1.3 * self.first_ms) + 0.25 * self.period_ms + self.late_ms
        times_ms = self.zero_ms + self.step_ms * np.arange(SAMPLES)
        cycles = np.float32(np.maximum(times_ms - due_ms[:, None], 0) / roll.period_ms)
        length = np.float32(roll.cycles + roll.dispersion * travel_ms[:, None] / roll.period_ms / 2)
        age = cycles / length
        envelope = (np.e * age) ** np.float32(roll.swell) * np.exp(-max(roll.swell, 1) * age)
        phase = 2 * np.pi * cycles * (1 + np.float32(roll.dispersion) * np.minimum(age, 3) / 3)
        # What is left at the end of the series would wrap round to its start.
        fade = np.clip((0.93 - np.arange(SAMPLES) / SAMPLES) / 0.1, 0, 1)
        motion = roll.height * self.spreading**roll.decay * envelope * np.sin(phase)
        return self.spectrum(motion * fade**2)

    def noise(self):
        """Wind, traffic and electronics, with an amplitude near 1 in the band of the arrivals."""
        site, random, count = self.site, self.random, len(self.place_m)
        octaves = np.log2(np.maximum(self.cycles, 1e-6) * self.period_ms)

        def colour():
            knots = np.arange(-5, 6)
            level = np.cumsum(random.normal(random.uniform(-0.7, 0.3), 0.6, len(knots)))
            shape = np.exp(np.interp(octaves, knots, np.minimum(level - level[5], 2.5)))
            return (shape / np.sqrt(np.mean(shape[np.abs(octaves) < 1] ** 2))).astype(np.float32)

        def white(rows):
            return random.standard_normal((rows, 2 * len(octaves)), np.float32).view(np.complex64)

        mix = site.between(0.3, 3, (count, 1)).astype(np.float32) ** random.uniform(0, 1.5)
        spectra = white(count) * (colour() * mix + colour() / mix) / 2
        for _ in range(random.choice([0, 1, 2])):
            due_ms = self.place_m * random.choice([-1, 1]) / site.between(0.15, 3)
            due_ms = due_ms - due_ms.min() + self.zero_ms - self.late_ms + self.step_ms
            passing = colour() * self.resonator(self.period_ms * site.between(0.5, 4), 0.4)
            spectra += white(1) * passing * self.spikes(due_ms, site.between(0.3, 3))
        series = fft.irfft(spectra) * np.sqrt(SAMPLES * self.period_ms / self.step_ms / 6)
        times_ms = self.zero_ms + self.step_ms * np.arange(SAMPLES, dtype=np.float32)
        if site.chance(0.3):
            mains = random.choice([0.05, 0.06])
            level = site.between(0.2, 2) * np.exp(random.normal(0, 1, (count, 1)))
            for harmonic in (1, 3, 5)[: random.integers(1, 4)]:
                phase = random.uniform(0, 7) + random.normal(0, 1, (count, 1))
                angle = np.float32(2 * np.pi * mains * harmonic) * times_ms + np.float32(phase)
                series += np.float32(level * site.between(0.3, 1.5) / harmonic) * np.sin(angle)
        for trace in random.integers(0, count, random.choice([0, 0, 2, 8])):
            due_ms = random.uniform(0, 1.3) * self.first_ms.max()
            cycles = np.maximum(times_ms - due_ms, 0) / (self.period_ms * site.between(0.08, 1.5))
            series[trace] += site.between(2, 20) * np.sin(2 * np.pi * cycles) * np.exp(-cycles)
        level = random.uniform(0, 0.7) * site.wave(15 * site.spacing_m)(self.place_m)
        level += random.normal(0, random.uniform(0.1, 0.6), count)
        level += (random.random(count) < 0.04) * random.uniform(1, 4, count)
        return series * np.exp(level)[:, None].astype(np.float32)

    def open_circuit(self):
        """What a channel with no geophone picks up: hiss, and perhaps the mains."""
        site, times_ms = self.site, self.step_ms * np.arange(SAMPLES)
        hum = np.sin(np.pi * self.random.choice([0.1, 0.12]) * times_ms + self.random.uniform(0, 7))
        return site.chance(0.5) * hum + site.between(0.002, 1) * self.random.normal(size=SAMPLES)

    def crosstalk(self, traces, noise_level):
        """The trigger's pulse, and the nearest geophone's signal, leak into the other channels."""
        site, random = self.site, self.random
        leak = np.zeros_like(traces)
        sizes = random.normal(random.choice([0, 1, 2]), 1, (len(traces), 1))
        if site.chance(0.35):
            after_ms = np.maximum(self.zero_ms + self.step_ms * np.arange(SAMPLES), 0)
            pulse = np.exp(-after_ms / site.between(0.2, 6)) * (after_ms > 0)
            pulse *= np.cos(after_ms * site.between(0.3, 8))
            leak += noise_level * site.between(2, 60) * sizes * pulse
        if site.chance(0.15):
            nearest = traces[np.argmin(self.offset_m)]
            leak += noise_level * site.between(0.5, 6) * sizes * nearest / (nearest.max() + 1e-20)
        return leak

    def shot(self):
        site, random, channels = self.site, self.random, self.channels
        first, body = self.body_waves()
        roll, air = self.slow_waves()
        ratio = self.turns * np.float32(site.low_cut_ms / (2 * np.pi))
        geophone = ratio**2 * self.resonator(site.low_cut_ms, 0.7)
        geophone = geophone * self.resonator(
            site.resonance_ms[channels, None], site.damping[channels, None]
        )
        levels, rise, height = _first_lobes(fft.irfft(first * geophone), self.earliest())
        gains = (site.sign * site.gains[channels, None]).astype(np.float32)
        ground = fft.irfft((body + roll) * geophone) * gains
        traces = ground + (fft.irfft(air) * gains if site.air else 0)
        far = np.argsort(self.offset_m)[-max(len(height) // 4, 1) :]
        noise_level = np.median(np.abs(height[far])) / site.far_clarity * site.between(0.6, 1.6)
        noise_level = max(noise_level, 1e-9)
        noise = self.noise() * np.float32(noise_level)
        signal, unrest = _amplitudes(ground, noise, levels[:, 1], rise)
        clarity, unrest = signal / unrest, unrest / (np.abs(height * gains[:, 0]) + 1e-30)
        noise *= np.where(gains == 0, random.choice([0, 0.01, 1, 1, 30]), 1).astype(np.float32)
        traces += noise + self.crosstalk(traces, noise_level)
        for trace in np.flatnonzero(gains[:, 0] == 0)[: 9 * site.chance(0.4)]:
            traces[trace] = self.open_circuit() * np.abs(traces).max() * site.between(1e-4, 0.3)
        record = self.digitised(traces, noise_level)
        levels_ms = self.zero_ms + self.step_ms * levels
        polarity = np.sign(height * gains[:, 0])
        clarity[levels_ms[:, 2] < record.start_ms] = 0
        return Shot(
            record, levels_ms, unrest, self.step_ms * rise, polarity, clarity, self.offset_m
        )

    def earliest(self):
        return (self.first_ms + self.late_ms - self.zero_ms) / self.step_ms - 2

    def digitised(self, traces, noise_level):
        site, random = self.site, self.random
        if site.chance(0.3):
            traces += noise_level * site.between(0.5, 30) * random.normal(size=(len(traces), 1))
        if site.chance(0.35):
            limit = np.quantile(np.abs(traces).max(axis=1), random.uniform(0.5, 1))
            traces = np.clip(traces, -limit, limit)
        if site.chance(0.08):
            count = noise_level * site.between(0.3, 2)
            traces = np.round(traces / count) * count
        if site.chance(0.15):
            traces /= np.abs(traces).max(axis=1, keepdims=True) + 1e-20
        every = max(int(site.coarsest_ms / self.step_ms), 1)
        if every > 1:
            traces = fft.irfft(fft.rfft(traces) * (self.cycles < 0.45 / (every * self.step_ms)))
        first = max(int(np.ceil((site.start_ms - self.zero_ms) / self.step_ms)), 0)
        samples = traces[:, first::every].astype(np.float32)
        return Record(samples, every * self.step_ms, self.zero_ms + first * self.step_ms)


def _first_lobes(clean, earliest):
    """Of each first lobe: its times at LEVELS and its rise time, in samples, and its height."""
    rows, places = np.arange(len(clean)), np.arange(clean.shape[1])
    size = np.abs(clean) * (places >= earliest[:, None])
    is_top = (size[:, :-1] >= size[:, 1:]) & (size[:, :-1] > 0.06 * size.max(axis=1)[:, None])
    top, levels = is_top.argmax(axis=1), []
    lobe = clean * (places >= earliest[:, None]) / (clean[rows, top] + 1e-30)[:, None]
    for share in LEVELS:
        quiet = (lobe <= share) & (places < top[:, None])
        last = np.minimum(places[-1] - quiet[:, ::-1].argmax(axis=1), np.maximum(top - 1, 0))
        below, above = lobe[rows, last], lobe[rows, last + 1]
        levels.append(last + np.clip((share - below) / (above - below + 1e-30), 0, 1))
    return np.column_stack(levels), np.maximum(top - levels[0], 0.5), clean[rows, top]


def _amplitudes(ground, noise, onset, rise):
    """RMS motion in the first cycle and a half, and that of the noise in the same band."""
    width = max(int(np.median(rise)), 1)
    places = (onset[:, None] + width * np.arange(-1, 7)).astype(int)
    places = np.clip(places, 0, ground.shape[1] - 1)
    signal = np.diff(np.take_along_axis(np.cumsum(ground, axis=1, dtype=float), places, axis=1), 2)
    unrest = np.diff(np.cumsum(noise, axis=1, dtype=float)[:, ::width], 2)
    return (np.sqrt(np.mean(each**2, axis=1) / 2) / width + 1e-30 for each in (signal, unrest))
