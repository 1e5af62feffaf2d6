"""Which mode each ridge is, and which of its points can be trusted.

The fundamental is the slowest mode, which need not be the brightest. So a ridge is judged by what
lies beneath it, both at its own frequencies and at lower ones, where a slower ridge has faded.
A point whose mode is in doubt is kept, with the reason, and is not used.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..base.arrays import Booleans, Floats
from .image import Image
from .ridges import LEAST_POINTS, Ridge

UNSURE_MODE, MIXED, TOO_LONG, FAINT = "mode unsure", "modes mix", "wavelength too long", "faint"
LEAKY = "may leak"
_LEAST_USED_COHERENCE = 0.15
_MOST_ERROR_SHARE = 0.1
# A ridge that is mostly this clear is no accident, so its exact points count down to the second.
_CLEAR_COHERENCE, _LEAST_ON_A_CLEAR_RIDGE, _EXACT_SHARE = 0.3, 0.1, 0.02
# Under a stiff crust the fundamental speeds up a little with frequency. Beyond this share, the
# ridge is the higher modes, each of which is at the surface for a short band of frequency.
_MOST_RISE = 0.06
# A ridge has taken over as the fundamental once it is this much slower than that was heading.
_TAKEN_OVER = 0.1
_TWIN_SHARE = 0.2
# An equal peak that is one width away moves a peak by up to 3 / pi² widths, and typically by half
# of that. A point is not used if it may be moved by more than the share of its velocity.
_PUSH_WIDTHS, _MOST_PUSH = 0.15, 0.02
# No scatter shows what all shots share, such as the near field's tail and modes too weak to see.
# It is allowed for as a share of the velocity, and a share of the peak's width.
_SHARED_ERROR, _SHARED_ERROR_WIDTHS = 0.005, 0.04


@dataclass(frozen=True, eq=False)
class Curve:
    """A stretch of one mode. `doubt` says why a point is not used, and is "" where it is."""

    mode: int
    ridge: Ridge
    error_m_s: Floats
    coherence: Floats
    doubt: NDArray[np.object_]

    @property
    def used(self) -> Booleans:
        """The points that can be trusted."""
        return np.asarray(self.doubt == "")

    def doubting(self, points: Booleans | bool, reason: str) -> Curve:
        """The same with more points left unused. One that is unused already keeps its reason."""
        return replace(self, doubt=np.where(points & self.used, reason, self.doubt))


def name_modes(ridges: list[Ridge], image: Image) -> list[Curve]:
    """The ridges as curves, by mode and then by frequency. No mode has two used at a frequency."""
    ridges, branches = _cut_at_forks(ridges)
    slowest, faster = [], []
    for ridge in ridges:
        start = _start_as_fundamental(ridge, [each for each in ridges if each is not ridge], image)
        if start < len(ridge):
            slowest.append(ridge.take(slice(start, None)))
        if start:
            faster.append((ridge.take(slice(start)), start < len(ridge)))
    fundamental = _fundamental(slowest, image)
    curves = fundamental + [
        _higher_mode(ridge, ridges, fundamental, image).doubting(takes_over, UNSURE_MODE)
        for ridge, takes_over in faster
    ]
    curves = [_with_interference(each, ridges, image) for each in curves]
    curves += [_measured(each, 0, image).doubting(True, MIXED) for each in branches]
    return sorted(curves, key=lambda each: (each.mode, each.ridge.rows[0]))


def _cut_at_forks(ridges: list[Ridge]) -> tuple[list[Ridge], list[Ridge]]:
    """The ridges as far as any fork, and the branches beyond.

    A ridge that has run alone may gain a slightly slower twin. Either the ground changes along the
    spread, or the fundamental is sinking under a crust. Neither tells against the part before.
    """
    ridges, branches = sorted(ridges, key=lambda each: each.rows[0]), []
    for at, ridge in enumerate(ridges):
        for twin in ridges[at + 1 :]:
            fork = int(np.searchsorted(ridge.rows, twin.rows[0]))
            if not LEAST_POINTS <= fork <= len(ridge) - LEAST_POINTS:
                continue
            if 1 < twin.wavenumbers[0] / ridge.wavenumbers[fork] < 1 + _TWIN_SHARE:
                ridges[at] = ridge.take(slice(fork))
                branches += [ridge.take(slice(fork, None)), twin]
                ridges.remove(twin)
                break
    return ridges, branches


def _measured(ridge: Ridge, mode: int, image: Image) -> Curve:
    """A ridge with its errors, and with doubt on what the layout or the signal cannot support."""
    wavenumbers, widths = ridge.wavenumbers, image.resolution(ridge.wavenumbers)
    error = np.hypot(ridge.read(image, image.peak_error), _SHARED_ERROR_WIDTHS * widths)
    share = np.hypot(error / wavenumbers, _SHARED_ERROR)
    coherence = ridge.read(image, image.coherence)
    is_sure = (np.median(coherence) > _CLEAR_COHERENCE) & (share < _EXACT_SHARE)
    least = np.where(is_sure, _LEAST_ON_A_CLEAR_RIDGE, _LEAST_USED_COHERENCE)
    no_doubt = np.full(len(ridge), "", dtype=object)
    return (
        Curve(int(mode), ridge, np.minimum(share, 1) * ridge.velocity_m_s, coherence, no_doubt)
        .doubting(wavenumbers < image.least_wavelengths * widths, TOO_LONG)
        .doubting((coherence < least) | (share > _MOST_ERROR_SHARE), FAINT)
    )


def _is_beneath(other: Ridge, ridge: Ridge) -> Booleans:
    """At each point of `ridge`, whether `other` is there too, and is slower."""
    at = np.interp(ridge.rows, other.rows, other.wavenumbers, left=0, right=0)
    return np.asarray(at > ridge.wavenumbers * (1 + 1e-9))


def _start_as_fundamental(ridge: Ridge, others: list[Ridge], image: Image) -> int:
    """The first point from which no other ridge shows this to be a higher mode; else its length.

    Modes never cross, but they may all but touch, and the energy then passes from one to the next.
    So a ridge that starts as a higher mode can go on as the fundamental.
    """
    start = 0
    for other in others:
        is_above = bool(_is_beneath(other, ridge).any())
        if not is_above and other.rows[-1] <= ridge.rows[0]:
            is_above = _has_stepped_up(other, ridge, image)
        if is_above:
            is_past = ridge.rows > other.rows[-1]
            is_past &= ridge.wavenumbers > (1 + _TAKEN_OVER) * other.carried_to(ridge.rows)
            start = max(start, int(np.flatnonzero(~is_past)[-1]) + 1 if not is_past.all() else 0)
    return start if len(ridge) - start >= LEAST_POINTS else len(ridge)


def _has_stepped_up(earlier: Ridge, later: Ridge, image: Image) -> bool:
    """Whether a ridge starts faster than one that ended at a lower frequency could have become."""
    ending_m_s = np.median(earlier.velocity_m_s[-3:])
    slack = 0.02 + 0.2 * image.resolution(later.wavenumbers[0]) / later.wavenumbers[0]
    return bool(np.median(later.velocity_m_s[:3]) > ending_m_s * (1 + slack))


def _fundamental(slowest: list[Ridge], image: Image) -> list[Curve]:
    """Stretches with nothing beneath them, in doubt where they do not make one curve."""
    slowest = sorted(slowest, key=lambda each: each.rows[0])
    curves, least_m_s = [], np.inf
    for ridge in slowest:
        curve = _measured(ridge, 0, image)
        ceiling_m_s = np.where(curve.used, ridge.velocity_m_s + curve.error_m_s, np.inf)
        ceiling_m_s = np.minimum(np.minimum.accumulate(ceiling_m_s), least_m_s)
        least_m_s = ceiling_m_s[-1]
        curves.append(curve.doubting(ridge.velocity_m_s > (1 + _MOST_RISE) * ceiling_m_s, MIXED))
    # Going down in frequency, a jump to a faster ridge may be a jump to a higher mode.
    is_joined = True
    for at in reversed(range(len(slowest) - 1)):
        earlier, later = slowest[at], slowest[at + 1]
        is_joined = is_joined and _joins(earlier, later, image)
        curves[at] = curves[at].doubting(not is_joined, UNSURE_MODE)
    return curves


def _joins(earlier: Ridge, later: Ridge, image: Image) -> bool:
    """Whether the later ridge, carried back, is no slower than the end of the earlier.

    Any of the last few points will do, as whatever broke the ridge may have pulled the very last.
    """
    end = earlier.take(slice(-3, None))
    slack = 0.03 * end.wavenumbers + 0.4 * image.resolution(end.wavenumbers)
    return bool(np.any(later.carried_to(end.rows) < end.wavenumbers + slack))


def _higher_mode(
    ridge: Ridge, ridges: list[Ridge], fundamental: list[Curve], image: Image
) -> Curve:
    """It is mode 1 if it runs next above the fundamental, and slows with frequency.

    Counting any higher is not safe, as a mode between may be too weak to see.
    """
    is_over = np.zeros(len(ridge), dtype=bool)
    for curve in fundamental:
        is_over |= np.isin(ridge.rows, curve.ridge.rows[curve.used])
    beneath = np.sum([_is_beneath(other, ridge) for other in ridges], axis=0).max()
    is_sure = beneath == 1 and is_over.sum() >= LEAST_POINTS and ridge.steepness > 1.1
    # The ground is known to hold waves as fast as the fundamental's fastest. A faster ridge may
    # be leaking into the half-space, and then no model has a mode for it.
    held_m_s = max((each.ridge.velocity_m_s.max() for each in fundamental), default=0)
    return (
        _measured(ridge, max(beneath, 1), image)
        .doubting(not is_sure, UNSURE_MODE)
        .doubting(ridge.velocity_m_s > held_m_s, LEAKY)
    )


def _with_interference(curve: Curve, ridges: list[Ridge], image: Image) -> Curve:
    """A peak is pushed aside by the side lobes of another, the more as that is strong and near."""
    ridge, widths = curve.ridge, image.resolution(curve.ridge.wavenumbers)
    push = np.zeros(len(ridge))
    for other in ridges:
        at = np.interp(ridge.rows, other.rows, other.wavenumbers, left=np.inf, right=np.inf)
        apart = np.abs(at - ridge.wavenumbers) / widths
        power = np.interp(ridge.rows, other.rows, other.read(image, image.coherence))
        strength = np.sqrt(power / curve.coherence)
        push = np.hypot(push, _PUSH_WIDTHS * strength / np.where(apart > 1e-6, apart, np.inf))
    share = push * widths / ridge.wavenumbers
    curve = replace(curve, error_m_s=np.hypot(curve.error_m_s, share * ridge.velocity_m_s))
    return curve.doubting(share > _MOST_PUSH, MIXED)
