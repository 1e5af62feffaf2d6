"""The profiles of a spread and of its windows, and their tables."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...base.arrays import Floats
from ...base.feedback import SILENT, Feedback
from ...base.table import Table
from ...model.dispersion import WHOLE_SPREAD, DispersionPoints
from ...model.shear_schemas import MODELLED_CURVES, VS_PROFILES
from ...physics.site_class import VS30_DEPTH_M, asce_class, eurocode_class, vs30_m_s
from ..by_wavelength import modes_by_wavelength
from .curve import MODE_COUNT, curve_of
from .priors import KnownGround
from .profile import VsProfile, fit_profile

# A class is named as possible if it has this chance, which is one tail of the 90 % interval.
_LEAST_CHANCE = 0.05
# Modelled curves have this many points, and run this factor above the measured frequencies.
_CURVE_POINTS, _CURVE_REACH = 40, 1.3


@dataclass(frozen=True, eq=False)
class Sounding:
    """The profile of the geophones between two chainages."""

    window: int
    from_m: float
    to_m: float
    profile: VsProfile

    @property
    def chainage_m(self) -> float:
        """Its middle."""
        return (self.from_m + self.to_m) / 2


def fit_soundings(
    points: DispersionPoints,
    ground_between: Callable[[float, float], KnownGround] | None = None,
    feedback: Feedback = SILENT,
) -> list[Sounding]:
    """One for each window that has enough of a curve, the whole spread first."""
    soundings, whole = [], None
    for window in points.windows:
        feedback.check()
        own = points.of_window(window)
        if not (curve := curve_of(own)).is_enough:
            continue
        from_m, to_m = sorted([float(own.from_m[0]), float(own.to_m[0])])
        ground = ground_between(from_m, to_m) if ground_between else None
        has_bedrock = ground is not None and ground.has_bedrock
        is_alike = whole is not None and has_bedrock == whole.has_bedrock
        profile = fit_profile(curve, ground, whole=whole if is_alike else None)
        whole = profile if window == WHOLE_SPREAD else whole
        soundings.append(Sounding(window, from_m, to_m, profile))
    return soundings


def sounding_row(spread: str, sounding: Sounding) -> dict[str, Any]:
    """Its row of VS_SOUNDINGS, but for its place on the map."""
    profile, draws = sounding.profile, sounding.profile.draws
    average_m_s, low_m_s, high_m_s = profile.average_m_s(0, VS30_DEPTH_M)
    eurocode = str(eurocode_class(profile.top_m, profile.vs_m_s))
    asce = str(asce_class(average_m_s))
    drawn_m_s = np.clip(vs30_m_s(draws.top_m, draws.vs_m_s), low_m_s, high_m_s)
    row = {
        "spread": spread,
        "window": sounding.window,
        "from_m": sounding.from_m,
        "to_m": sounding.to_m,
        "chainage_m": sounding.chainage_m,
        "investigation_m": profile.investigation_m,
        "depth_m": profile.depth_m,
        "cover_vs_m_s": profile.cover_vs_m_s,
        "vs30_m_s": average_m_s,
        "vs30_lo_m_s": low_m_s,
        "vs30_hi_m_s": high_m_s,
        "extrapolated_percent": 100 * profile.extrapolated_share,
        "eurocode_class": eurocode,
        "eurocode_range": _possible(
            eurocode, eurocode_class(draws.top_m, draws.vs_m_s), draws.weights, _LEAST_CHANCE
        ),
        "asce_class": asce,
        "asce_range": _possible(asce, asce_class(drawn_m_s), draws.weights, 0),
        "misfit_percent": profile.misfit_percent,
    }
    return {name: round(each, 2) if isinstance(each, float) else each for name, each in row.items()}


def _possible(best: str, drawn: NDArray[Any], weights: Floats, least: float) -> str:
    """Such as "B, C or E". Both codes' classes run in the order of the alphabet."""
    *others, last = sorted({best, *(c for c in set(drawn) if weights[drawn == c].sum() > least)})
    return f"{', '.join(others)} or {last}" if others else str(last)


def profile_tables(spread: str, soundings: Sequence[Sounding]) -> list[Table]:
    """VS_PROFILES and MODELLED_CURVES."""
    return [
        Table.concatenate(VS_PROFILES, [_layers(spread, each) for each in soundings]),
        Table.concatenate(MODELLED_CURVES, [_curves(spread, each) for each in soundings]),
    ]


def _layers(spread: str, sounding: Sounding) -> Table:
    profile = sounding.profile
    top_m = profile.top_m.round(3)
    low_m_s, high_m_s = profile.intervals_m_s.round(1)
    values = {
        "spread": spread,
        "window": sounding.window,
        "top_m": top_m,
        "base_m": np.append(top_m[1:], np.nan),
        "vs_m_s": profile.vs_m_s.round(1),
        "vs_lo_m_s": low_m_s,
        "vs_hi_m_s": high_m_s,
        "vp_m_s": profile.picks_vp_m_s.round(1),
        "measured": profile.measured,
    }
    return Table.build(VS_PROFILES, len(top_m), values)


def _curves(spread: str, sounding: Sounding) -> Table:
    """The trapped modes, in and a little beyond the measured band."""
    curve, layers = sounding.profile.curve, sounding.profile.layers
    shortest_m, longest_m = curve.wavelength_m.min(), curve.wavelength_m.max()
    wavelength_m = np.geomspace(2 * longest_m, shortest_m / _CURVE_REACH, _CURVE_POINTS)
    velocity_m_s = modes_by_wavelength(wavelength_m, layers, MODE_COUNT).velocity_m_s.T
    frequency_hz = velocity_m_s / wavelength_m
    is_shown = frequency_hz < _CURVE_REACH * curve.frequency_hz.max()
    is_shown &= velocity_m_s < layers.vs_m_s[-1]
    # Higher modes would only clutter a picture that has no point near them.
    is_shown[curve.mode.max() + 2 + (not curve.sure.all()) :] = False
    # Over hard rock a mode can fold back. Only its slowest part is kept, so frequency always rises.
    is_shown &= frequency_hz <= np.minimum.accumulate(frequency_hz[:, ::-1], axis=1)[:, ::-1]
    values = {
        "spread": spread,
        "window": sounding.window,
        "mode": np.nonzero(is_shown)[0],
        "frequency_hz": frequency_hz[is_shown].round(3),
        "velocity_m_s": velocity_m_s[is_shown].round(2),
    }
    return Table.build(MODELLED_CURVES, int(is_shown.sum()), values)
