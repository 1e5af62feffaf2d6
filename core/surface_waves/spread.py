"""The dispersion of one spread, and of windows along it, from its blows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import Floats
from ..base.feedback import SILENT, Feedback
from ..base.remark import Remark
from ..base.table import Table
from ..model.dispersion import DispersionPoints
from ..model.dispersion_image import image_fields
from ..model.wave_schemas import DISPERSION_IMAGES, WAVE_NOTE
from .gathers import FREQUENCIES_HZ, LEAST_TRACES, Blow, one_sided_gathers
from .image import Image, phase_shift_image
from .modes import UNSURE_MODE, Curve, name_modes
from .options import DispersionOptions
from .ridges import LEAST_POINTS, SHORTEST_WAVELENGTH_SPACINGS, Ridge, find_ridges

# A shorter record holds the refracted waves without the ground roll, and they could pass for it.
SHORTEST_RECORD_S = 0.25
# A geophone is used only if a wave of this group velocity reaches it before the record ends.
SLOW_GROUND_ROLL_M_S = 120.0
_HIGHEST_GOOD_GEOPHONE_HZ = 14.0
# Records that have under this share of their peak amplitude at such a frequency lack the low end.
_LOW_END_SHARE, _LOW_END_HZ = 0.1, 20.0


@dataclass(frozen=True, eq=False)
class Stretch:
    """The image and the curves of the geophones between two chainages."""

    from_m: float
    to_m: float
    image: Image
    curves: tuple[Curve, ...]
    air_wave: tuple[Ridge, ...]

    @property
    def wavelength_limits_m(self) -> tuple[float, float]:
        """The shortest and the longest wavelength that the layout resolves."""
        image = self.image
        is_resolved = image.wavenumbers * image.aperture_m >= 2 * np.pi * image.least_wavelengths
        shortest_m = SHORTEST_WAVELENGTH_SPACINGS * image.spacing_m
        least = image.wavenumbers[is_resolved].min(initial=2 * np.pi / shortest_m)
        return shortest_m, float(2 * np.pi / least)

    def used_points(self, mode: int = 0) -> tuple[Floats, Floats, Floats]:
        """The frequencies in Hz of one mode, with its phase velocities and their errors in m/s."""
        parts = [
            np.stack([each.ridge.frequency_hz, each.ridge.velocity_m_s, each.error_m_s])[
                :, each.used
            ]
            for each in self.curves
            if each.mode == mode
        ]
        frequency_hz, velocity_m_s, error_m_s = np.hstack([np.empty((3, 0)), *parts])
        return frequency_hz, velocity_m_s, error_m_s


@dataclass(frozen=True, eq=False)
class SpreadDispersion:
    """`whole` is None if the records gave no image. `notes` are sentences for the user.

    Those that say what limited the curves are remarks of the kind WAVE_NOTE.
    """

    name: str
    whole: Stretch | None = None
    windows: tuple[Stretch, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def has_curve(self) -> bool:
        """Whether any of the fundamental mode was measured, on the whole spread or in a window."""
        stretches = [self.whole, *self.windows] if self.whole else []
        return any(len(each.used_points()[0]) for each in stretches)

    def points(self) -> DispersionPoints | None:
        """Every curve's points, at the records' own positions; None if there are none."""
        stretches = enumerate([self.whole, *self.windows] if self.whole else [])
        parts = [
            _points(window, stretch, curve).arrays()
            for window, stretch in stretches
            for curve in stretch.curves
        ]
        if not parts:
            return None
        return DispersionPoints(
            **{name: np.concatenate([each[name] for each in parts]) for name in parts[0]}
        )

    def images(self) -> Table:
        """A row of DISPERSION_IMAGES for the whole spread, and one for each window."""
        rows = [
            {
                "spread": self.name,
                "window": window,
                "from_m": each.from_m,
                "to_m": each.to_m,
                "shortest_m": round(each.wavelength_limits_m[0], 2),
                "longest_m": round(each.wavelength_limits_m[1], 2),
                **image_fields(each.image.coherence, FREQUENCIES_HZ, each.image.spacing_m),
            }
            for window, each in enumerate([self.whole, *self.windows] if self.whole else [])
        ]
        return Table.of_rows(DISPERSION_IMAGES, rows)


def _points(window: int, stretch: Stretch, curve: Curve) -> DispersionPoints:
    """Rounded as the tables are, so that stored points give the same results as fresh ones."""
    count = len(curve.ridge)
    return DispersionPoints(
        window=np.full(count, window),
        from_m=np.full(count, stretch.from_m),
        to_m=np.full(count, stretch.to_m),
        mode=np.full(count, curve.mode),
        frequency_hz=curve.ridge.frequency_hz.round(3),
        velocity_m_s=curve.ridge.velocity_m_s.round(2),
        error_m_s=curve.error_m_s.round(2),
        coherence=curve.coherence.round(3),
        doubt=curve.doubt,
    )


def spread_dispersion(
    name: str,
    blows: Sequence[Blow],
    options: DispersionOptions | None = None,
    feedback: Feedback = SILENT,
) -> SpreadDispersion:
    """The curves of one spread. Records that cannot give any get a note, and raise no error."""
    options = options or DispersionOptions()
    recorded = [_while_recording(each) for each in blows if each.length_s >= SHORTEST_RECORD_S]
    gathers = one_sided_gathers([_in_band(each, options) for each in recorded])
    notes = _notes_on_length(blows, recorded)
    if not gathers:
        too_few = (
            f"No shot has {LEAST_TRACES} live geophones on one side of it, so there is no "
            "dispersion curve. Shoot off the ends of the spread."
        )
        return SpreadDispersion(name, notes=_limits(notes or [too_few]))
    whole, windows = _stretch(gathers), []
    for from_m, to_m in _window_limits_m(gathers, options.window_geophones):
        feedback.check()
        inside = [
            each.take((each.geophones_m >= from_m) & (each.geophones_m <= to_m)) for each in gathers
        ]
        # A gather that covers only one end would pull the curve towards the ground there.
        least = max(LEAST_TRACES, 0.7 * options.window_geophones)
        if inside := [each for each in inside if len(each.geophones_m) >= least]:
            windows.append(_checked_against(_stretch(inside), whole))
    notes += _notes_on_fundamental(whole) + _notes_on_band(whole, gathers, options)
    return SpreadDispersion(
        name, whole, tuple(windows), (*_limits(notes), *_notes_on_ridges(whole))
    )


def _limits(notes: Sequence[str]) -> tuple[str, ...]:
    return tuple(Remark(WAVE_NOTE, each) for each in notes)


def _while_recording(blow: Blow) -> Blow:
    return blow.take(blow.offsets_m <= SLOW_GROUND_ROLL_M_S * blow.length_s)


def _in_band(blow: Blow, options: DispersionOptions) -> Blow:
    is_felt = (options.geophone_hz or 0) / 2 <= FREQUENCIES_HZ
    return replace(blow, spectra=blow.spectra * is_felt[:, None])


def _stretch(gathers: Sequence[Blow]) -> Stretch:
    image = phase_shift_image(gathers)
    ridges, air_wave = find_ridges(image)
    curves = name_modes(ridges, image)
    # A few stray points are no curve, and nothing can be numbered from them.
    if sum(each.used.sum() for each in curves if each.mode == 0) < LEAST_POINTS:
        curves = [each.doubting(True, UNSURE_MODE) for each in curves]
    return Stretch(
        from_m=float(min(each.geophones_m[0] for each in gathers)),
        to_m=float(max(each.geophones_m[-1] for each in gathers)),
        image=image,
        curves=tuple(curves),
        air_wave=tuple(air_wave),
    )


def _window_limits_m(gathers: Sequence[Blow], size: int) -> list[tuple[float, float]]:
    """Windows from end to end that overlap by half or a little more; none if one covers it all."""
    pegs_m = np.unique(np.concatenate([each.geophones_m for each in gathers]))
    if (spare := len(pegs_m) - size) <= 0:
        return []
    firsts = np.linspace(0, spare, int(np.ceil(2 * spare / size)) + 1).round().astype(int)
    return [(pegs_m[first], pegs_m[first + size - 1]) for first in firsts]


def _checked_against(window: Stretch, whole: Stretch) -> Stretch:
    """A short window blends modes that the whole spread tells apart, so that has the last word."""
    curves = []
    for curve in window.curves:
        ridge = curve.ridge
        nearest, is_other = np.full(len(ridge), np.inf), np.zeros(len(ridge), dtype=bool)
        for known in whole.curves:
            at = np.interp(
                ridge.rows, known.ridge.rows, known.ridge.wavenumbers, left=np.inf, right=np.inf
            )
            apart = np.abs(at - ridge.wavenumbers)
            is_other[apart < nearest] = known.mode != curve.mode
            nearest = np.minimum(nearest, apart)
        curves.append(curve.doubting(is_other, UNSURE_MODE))
    return replace(window, curves=tuple(curves))


def _notes_on_length(blows: Sequence[Blow], recorded: Sequence[Blow]) -> list[str]:
    total, kept = (sum(len(each.geophones_m) for each in own) for own in (blows, recorded))
    if kept == total:
        return []
    farthest_m = max(each.offsets_m.max(initial=0) for each in blows)
    needed_s = max(np.ceil(2 * farthest_m / SLOW_GROUND_ROLL_M_S) / 2, 1)
    shortest_ms = 1000 * min(each.length_s for each in blows)
    loss = (
        f"so {total - kept} of {total} traces were left out"
        if kept
        else "so there is no dispersion curve"
    )
    return [
        f"Records that end {shortest_ms:.0f} ms after the shot are too short for the surface waves "
        f"to pass, {loss}. Record for {needed_s:g} s or more."
    ]


def _notes_on_fundamental(whole: Stretch) -> list[str]:
    if len(whole.used_points()[0]):
        return []
    return [
        "No ridge of the whole spread's surface waves could be followed as the fundamental mode. "
        "Check the positions of the shots and the order of the channels, and stack more blows."
    ]


def _notes_on_ridges(whole: Stretch) -> list[str]:
    notes = []
    has_fundamental = len(whole.used_points()[0])
    if has_fundamental and any(each.mode and not each.used.any() for each in whole.curves):
        notes.append("A faster ridge, likely a higher mode, could not be numbered and is not used.")
    if whole.air_wave:
        notes.append("A ridge at the speed of sound was taken for the air wave, and left out.")
    return notes


def _notes_on_band(
    whole: Stretch, gathers: Sequence[Blow], options: DispersionOptions
) -> list[str]:
    """Headers seldom name the geophones, so a lack of low frequencies is also looked for."""
    frequency_hz, velocity_m_s, _ = whole.used_points()
    longest_m = np.max(velocity_m_s / frequency_hz, initial=0)
    if longest_m > 0.7 * whole.wavelength_limits_m[1]:
        return []
    remedy = "To see deeper, use geophones of 4.5 to 10 Hz, no low-cut filter and a heavy source."
    if (options.geophone_hz or 0) > _HIGHEST_GOOD_GEOPHONE_HZ:
        return [
            f"Geophones of {options.geophone_hz:g} Hz are too high in frequency for the longer "
            f"surface waves. {remedy}"
        ]
    amplitude = np.hstack([np.abs(each.spectra) for each in gathers]).mean(axis=1)
    lowest_hz = FREQUENCIES_HZ[np.argmax(amplitude >= _LOW_END_SHARE * amplitude.max())]
    if lowest_hz < _LOW_END_HZ:
        return []
    return [
        f"The records hold little below {lowest_hz:.0f} Hz, so the longer surface waves are "
        f"missing. The geophones may be too high in frequency, or rock may be shallow. {remedy}"
    ]
