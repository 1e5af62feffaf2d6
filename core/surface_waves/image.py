"""The phase-shift image (Park, Miller and Xia, 1998), stacked over gathers.

For a trial wavenumber k, each trace's phase is advanced by k times its offset. If a wave of that
wavenumber is there, the traces then agree. The image is that agreement, as the mean cosine of the
phase difference over every pair of traces in every gather: 1 for one clean wave, and 0 for noise.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats
from ..base.blas import matrix_product
from .gathers import Blow, Spectra

# The near field: a trace counts for nothing within the first of these many wavelengths of its
# shot, and in full beyond the second.
NEAR_FIELD_WAVELENGTHS = (0.5, 0.75)
_STEPS_IN_PEAK = 10
_MOST_WAVENUMBERS = 2000
# No trace may be more than this many times as strong as its offset would have it.
_STRONGEST = 2.0
# At a frequency where a gather's best coherence is below this, it counts for less in proportion.
_CLEAR = 0.7
_TINY = 1e-30


@dataclass(frozen=True, eq=False)
class Image:
    """Arrays of (frequency, wavenumber), on FREQUENCIES_HZ and `wavenumbers` in rad/m.

    `noise` is the standard deviation that `coherence` would have if the traces were unrelated.
    `peak_error` is the standard error in rad/m of a peak there. `aperture_m` is, for each
    wavenumber, the effective length of the gathers outside its near field. `signal_s` is how long
    their traces usually stand above the noise.
    """

    wavenumbers: Floats
    coherence: Floats
    noise: Floats
    peak_error: Floats
    aperture_m: Floats
    spacing_m: float
    signal_s: float
    gather_count: int

    @property
    def least_wavelengths(self) -> float:
        """How many wavelengths the aperture must hold for a peak to be trusted.

        Body waves push a long wave's peak to one side or the other, depending on the offset of the
        shot. That evens out over several gathers, but with one or two it cannot even be seen.
        """
        return 1.5 if self.gather_count > 2 else 3.0

    @property
    def alias_wavenumber(self) -> float:
        """Waves that go one way look alike if their wavenumbers differ by this much."""
        return 2 * np.pi / self.spacing_m

    def resolution(self, wavenumber: Floats | float) -> Floats:
        """How far apart in rad/m two waves must be to make two peaks."""
        aperture_m = np.maximum(self.aperture_m, self.spacing_m)
        return 2 * np.pi / np.asarray(np.interp(wavenumber, self.wavenumbers, aperture_m))


class _Sums(NamedTuple):
    """Over the pairs of one gather: their agreement, the most it could be, and its variance."""

    agreement: Floats
    most: Floats
    variance: Floats


def phase_shift_image(gathers: Sequence[Blow]) -> Image:
    """The image of one-sided gathers, from a wavenumber of zero up to the first alias."""
    spacing_m = float(np.median(np.concatenate([np.diff(each.geophones_m) for each in gathers])))
    longest_m = max(np.ptp(each.geophones_m) for each in gathers) + spacing_m
    count = min(round(_STEPS_IN_PEAK * longest_m / spacing_m), _MOST_WAVENUMBERS)
    wavenumbers = np.linspace(0, 2 * np.pi / spacing_m, count + 1)

    weights = [_far_field_weights(each.offsets_m, wavenumbers) for each in gathers]
    sums = [_sums(each, own, wavenumbers) for each, own in zip(gathers, weights, strict=True)]
    agreement, most, variance = np.sum(sums, axis=0)
    # With less than one pair of traces there is nothing to compare.
    most = np.where(most < 2, np.inf, most)
    coherence = agreement / most
    aperture_m = _aperture_m(gathers, weights)
    trace_count = np.sum([each.sum(axis=0) for each in weights], axis=0)
    return Image(
        wavenumbers=wavenumbers,
        coherence=coherence,
        noise=np.sqrt(variance) / most,
        peak_error=np.maximum(
            _error_between_gathers(sums, coherence, wavenumbers[1]),
            _error_within_gathers(coherence, trace_count, aperture_m),
        ),
        aperture_m=aperture_m,
        spacing_m=spacing_m,
        signal_s=float(np.median([each.signal_s for each in gathers])),
        gather_count=len(gathers),
    )


def _far_field_weights(offsets_m: Floats, wavenumbers: Floats) -> Floats:
    """A row for each trace and a column for each wavenumber."""
    wavelengths = np.outer(offsets_m, wavenumbers) / (2 * np.pi)
    return np.interp(wavelengths, NEAR_FIELD_WAVELENGTHS, (0.0, 1.0))


def _balanced(gather: Blow) -> Spectra:
    """The spectra without their decay along the spread.

    The usual way sets every amplitude to 1. That erases the beats between two modes, and so puts a
    ghost of the faster on the slow side of the other, where it could pass for the fundamental.
    Dividing by a smooth fit of spreading and absorption keeps the beats.
    """
    offsets_m, amplitude = gather.offsets_m, np.abs(gather.spectra)
    terms = np.column_stack([np.ones(len(offsets_m)), np.log(offsets_m), offsets_m])
    logs = np.log(amplitude + 0.1 * np.median(amplitude, axis=1, keepdims=True) + _TINY)
    decay = np.exp(terms @ np.linalg.lstsq(terms, logs.T, rcond=None)[0]).T
    return gather.spectra / np.maximum(decay, amplitude / _STRONGEST)


def _sums(gather: Blow, weights: Floats, wavenumbers: Floats) -> _Sums:
    spectra = _balanced(gather)
    amplitude = np.abs(spectra)
    shifts = weights * np.exp(1j * np.outer(gather.offsets_m, wavenumbers))
    # A squared sum is the sum over pairs, plus each trace with itself.
    with_itself = matrix_product(amplitude**2, weights**2)
    agreement = np.abs(matrix_product(spectra, shifts)) ** 2 - with_itself
    most = matrix_product(amplitude, weights) ** 2 - with_itself
    # A far shot has lost its high frequencies, and must not drown the near shots with noise there.
    clarity = np.maximum(agreement.max(axis=1), 0) / np.maximum(most.max(axis=1), _TINY)
    weight = np.minimum(clarity / _CLEAR, 1)[:, None]
    return _Sums(weight * agreement, weight * most, variance=(weight * with_itself) ** 2)


def _aperture_m(gathers: Sequence[Blow], weights: Sequence[Floats]) -> Floats:
    """The length of an even line of geophones that has the same variance of offset."""
    spread_m2, pairs = np.zeros((2, weights[0].shape[1]))
    for gather, own in zip(gathers, weights, strict=True):
        count = own.sum(axis=0)
        spread_m2 += count * (gather.offsets_m**2 @ own) - (gather.offsets_m @ own) ** 2
        pairs += count**2
    return np.sqrt(12 * np.maximum(spread_m2, 0) / np.maximum(pairs, _TINY))


def _error_between_gathers(sums: Sequence[_Sums], coherence: Floats, step: float) -> Floats:
    """From how far each gather pulls the peak its own way, as a jackknife would find it."""
    pulls = np.gradient([each.agreement - coherence * each.most for each in sums], step, axis=2)
    slope = np.gradient(coherence, step, axis=1)
    most = np.array([each.most for each in sums])
    curvature = np.abs(np.gradient(slope, step, axis=1)) * most.sum(axis=0)
    variance = np.sum(pulls**2, axis=0) * len(sums) / max(len(sums) - 1, 1)
    return np.sqrt(variance) / np.maximum(curvature, _TINY)


def _error_within_gathers(coherence: Floats, trace_count: Floats, aperture_m: Floats) -> Floats:
    """That of a line fitted to phase against offset, with the scatter that the coherence shows."""
    phase_variance = -np.log(np.clip(coherence, 1e-3, 1))
    return np.sqrt(12 * phase_variance / np.maximum(trace_count * aperture_m**2, _TINY))
