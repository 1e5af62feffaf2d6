"""The named numbers that are read from a spread's curves and from the ground that its picks show.

Wavelengths are measured in depths to bedrock, and velocities against the slowest ground roll, so
the same numbers serve surveys of every size.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats
from ...model.dispersion import TURNED_OFF, WHOLE_SPREAD, DispersionPoints
from ..layered.bedrock import Posterior
from ..layered.solution import Solution
from ..mixture import REACH_90

# The curves are read at these wavelengths, each as a weighted mean of the points about it.
WAVELENGTHS_IN_DEPTHS = 2.0 ** np.arange(-2, 3.1, 0.5)
_BAND = 0.2
# Vp is read in the slices between these shares of the depth to bedrock.
_SLICES = np.array([0, 0.07, 0.18, 0.35, 0.55, 0.75, 0.92])
# A crust bends a curve by a few per cent and rock by hundreds, so velocity has two scales.
_FINE, _LEAST_ERROR = 0.04, 0.015
_LEAST_POINTS = 5
# In ln velocity and ln frequency: how near ridges must be to count as one curve, and its last part.
_NEAR_MODES, _SHORT_BAND = 0.22, 0.6
_TAIL_NAMES = (
    "greatest climb", "last climb", "last slope above", "last slope below", "width of a fork",
    "share that forks", "share in doubt", "wavelength at the sag", "band beyond the sag",
    "band that is flat",
)  # fmt: skip
# Rises of ln velocity at which the knee is read. Wavelength grows as about this power of the rise.
_RISES, _STANDARD_RISE, _KNEE_POWER = np.array([0.04, 0.08, 0.16, 0.32, 0.64]), 0.25, 0.45


@dataclass(frozen=True, eq=False, kw_only=True)
class PickedGround:
    """Bedrock by the picks alone, with the cover unknown, and the `features` of that ground.

    `deviation` is that of ln depth at each geophone, and `cover_m_s` is the mean Vp above bedrock.
    """

    chainage_m: Floats
    depth_m: Floats
    deviation: Floats
    cover_m_s: float
    features: dict[str, float]

    @classmethod
    def of(cls, solution: Solution, found: Posterior) -> PickedGround:
        """`found` must be calibrated, with the cover unknown."""
        depth_m, spread = found.depth_m, solution.spread
        deviation = np.log(found.high_m / found.low_m) / (2 * REACH_90)
        slices_m_s = _slice_velocities_m_s(solution, found)
        cover_m_s = float(_SLICES[-1] / np.sum(np.diff(_SLICES) / slices_m_s))
        others_m = {
            "shallow end": found.low_m,
            "deep end": found.high_m,
            "uncalibrated depth": found.uncalibrated_m,
            "depth under fill": depth_m if found.under_fill_m is None else found.under_fill_m,
        }
        log_depth = np.log(depth_m)
        features = {
            **{name: np.mean(np.log(each) - log_depth) for name, each in others_m.items()},
            **{
                f"Vp down to {share} of the depth": np.log(velocity_m_s / cover_m_s)
                for share, velocity_m_s in zip(_SLICES[1:], slices_m_s, strict=True)
            },
            "Vp of the cover": np.log(cover_m_s / 700),
            "Vp of bedrock": np.log(found.velocity_m_s / cover_m_s).mean(),
            "deviation of the depth": np.log(deviation.mean()),
            "common share of the error": found.common_error,
            "weight of sharp tops": found.weight @ [each.sharp for each in found.readings],
            "chance of an unmeasured cover": found.unmeasured,
            "relief of bedrock": np.log(log_depth.std() + 0.02),
            "depth over spacing": log_depth.mean() - np.log(spread.spacing_m),
        }
        return cls(
            chainage_m=spread.geophones.chainage_m,
            depth_m=depth_m,
            deviation=deviation,
            cover_m_s=cover_m_s,
            features={name: float(value) for name, value in features.items()},
        )

    def depth_under_m(self, from_m: Floats, to_m: Floats) -> Floats:
        """The geometric mean depth between each pair of chainages."""
        places_m = from_m + np.linspace(0, 1, 12)[:, None] * (to_m - from_m)
        return np.exp(np.interp(places_m, self.chainage_m, np.log(self.depth_m)).mean(axis=0))


def _slice_velocities_m_s(solution: Solution, found: Posterior) -> Floats:
    """The mean over the readings, each sliced at shares of its own depth."""
    velocities_m_s = []
    for reading in found.readings:
        down_m = _SLICES[:, None] * reading.depth_m
        time_ms = solution.fits[reading.fit].section.vertical_ms(down_m)
        velocities_m_s.append(1000 * np.diff(down_m.sum(axis=1)) / np.diff(time_ms.sum(axis=1)))
    return np.exp(found.weight @ np.log(velocities_m_s))


def fundamental_octaves(points: DispersionPoints) -> float:
    """How much of the fundamental was measured: the span of wavelength of its used points."""
    wavelength_m = points.wavelength_m[points.used & (points.mode == 0)]
    if len(wavelength_m) < _LEAST_POINTS:
        return 0.0
    shortest_m, longest_m = np.quantile(wavelength_m, [0.05, 0.95])
    return float(np.log2(longest_m / shortest_m))


def describe(points: DispersionPoints, ground: PickedGround) -> dict[str, float]:
    """All the features. Some of the fundamental must be used.

    A point of unsure mode cannot be modelled, but it is evidence all the same: under a crust, the
    ridge climbs from mode to mode. So such points are read too, apart from the others.
    """
    points = points.take(points.doubt != TURNED_OFF)
    is_sure, is_whole = points.used & (points.mode == 0), points.window == WHOLE_SPREAD
    log_velocity = np.log(points.velocity_m_s)
    log_wavelength = np.log(points.wavelength_m / ground.depth_under_m(points.from_m, points.to_m))
    slowest = _slowest_by_window(points, is_sure)
    usual = float(slowest[is_sure].mean())
    kinds = {"fundamental": is_sure, "unsure": ~is_sure & (points.mode == 0)}
    kinds["higher"] = points.mode > 0
    features = ground.features | {
        "ground roll against Vp": usual - np.log(ground.cover_m_s),
        "change along the spread": np.log(slowest[is_sure].std() + 0.01),
    }
    exactness = 1 / (1 + (points.error_m_s / points.velocity_m_s / (4 * _LEAST_ERROR)) ** 2)
    for place, is_there in {"spread": is_whole, "windows": ~is_whole}.items():
        window_count = max(len(np.unique(points.window[is_there])), 1)
        for kind, is_of_kind in kinds.items():
            own = is_there & is_of_kind
            bands = _by_band(
                log_wavelength[own], (log_velocity - slowest)[own], exactness[own] / window_count
            )
            features |= {
                f"{kind} of the {place}, {name} at {wavelength:.2f} depths": value
                for name, values in bands.items()
                for wavelength, value in zip(WAVELENGTHS_IN_DEPTHS, values, strict=True)
            }
    features |= _knee(log_wavelength[is_sure], (log_velocity - slowest)[is_sure])
    return features | _short_waves(points, log_wavelength, log_velocity - slowest)


def _short_waves(
    points: DispersionPoints, log_wavelength: Floats, log_velocity: Floats
) -> dict[str, float]:
    """How the curves go on from their knees, on the whole spread and over its windows."""
    found = {}
    for window in points.windows:
        own = points.window == window
        if (own & points.used & (points.mode == 0)).sum() >= _LEAST_POINTS:
            found[window] = _tail(points.take(own), log_wavelength[own], log_velocity[own])
    whole = found.pop(WHOLE_SPREAD, None)
    if whole is None:
        whole = np.mean(list(found.values()), axis=0) if found else np.zeros(len(_TAIL_NAMES))
    windows = np.array(list(found.values()) or [whole])
    summaries = {
        "spread": whole,
        "windows, on average": windows.mean(axis=0),
        "windows, at least": windows.min(axis=0),
        "windows, at most": windows.max(axis=0),
    }
    return {
        f"{name} of the {place}": value
        for place, values in summaries.items()
        for name, value in zip(_TAIL_NAMES, values, strict=True)
    }


def _tail(points: DispersionPoints, log_wavelength: Floats, log_velocity: Floats) -> Floats:
    """The values of _TAIL_NAMES. Under a crust a curve sags, and then climbs, forks or steps up."""
    log_hz, is_sure = np.log(points.frequency_hz), points.used & (points.mode == 0)
    order = np.argsort(log_hz[is_sure])
    fundamental = np.interp(log_hz, log_hz[is_sure][order], log_velocity[is_sure][order])
    # Ridges far from the fundamental are other modes on any ground.
    is_near = np.abs(log_velocity - fundamental) < _NEAR_MODES
    places, firsts, place = np.unique(log_hz[is_near], return_index=True, return_inverse=True)
    is_at = place == np.arange(len(places))[:, None]
    upper = np.where(is_at, log_velocity[is_near], -np.inf).max(axis=1)
    lower = np.where(is_at, log_velocity[is_near], np.inf).min(axis=1)
    is_short = places > places[-1] - _SHORT_BAND
    along = places[is_short] - places[is_short].mean()
    slopes = [along @ each[is_short] / (along @ along + 1e-3) for each in (upper, lower)]
    weights = np.exp(-(((places - places[:, None]) / 0.07) ** 2) / 2)
    smooth = weights @ upper / weights.sum(axis=1)
    climb = smooth - np.minimum.accumulate(smooth)
    sag = np.exp(-(smooth - smooth.min()) / 0.01)
    changes = climb.max(), climb[is_short].mean(), *slopes, (upper - lower)[is_short].mean()
    return np.array(
        [
            *np.arcsinh(np.array(changes) / 0.015),
            np.mean(upper[is_short] > lower[is_short]),
            np.mean(~is_sure[is_near][is_short[place]]),
            sag @ log_wavelength[is_near][firsts] / sag.sum(),
            sag @ (places[-1] - places) / sag.sum(),
            np.log(np.mean(smooth < smooth.min() + 0.03) * np.ptp(places) + 0.1),
        ]
    )


def _knee(log_wavelength: Floats, log_velocity: Floats) -> dict[str, float]:
    """Where the fundamental rises towards the speed of rock, which is what tells the depth.

    Each point of the rise is carried to one standard velocity along the usual shape of a curve, so
    that a curve that is cut short gives the same answer.
    """
    rise = np.log(np.maximum(log_velocity, 1e-3) / _STANDARD_RISE)
    carried = log_wavelength - _KNEE_POWER * rise
    weights = np.exp(-(((rise - np.log(_RISES / _STANDARD_RISE)[:, None]) / 0.4) ** 2) / 2)
    total = weights.sum(axis=1)
    overall = weights[2:].sum(axis=0) @ carried / (total[2:].sum() + 1e-9)
    apart = weights @ (carried - overall) / (total + 0.5)
    longest, shortest = np.quantile(log_wavelength, [0.97, 0.03])
    return {
        "knee": overall,
        "points about the knee": np.log1p(total[2:].sum()),
        "longest wavelength": longest,
        "shortest wavelength": shortest,
        "greatest rise": np.log(np.quantile(log_velocity, 0.97) + 0.02),
        **{f"knee by a rise of {each}": own for each, own in zip(_RISES, apart, strict=True)},
    }


def _slowest_by_window(points: DispersionPoints, is_sure: np.ndarray) -> Floats:
    """For each point, ln of a low velocity of its own window's fundamental, or else of any."""
    log_velocity = np.log(points.velocity_m_s)
    slowest = np.full(len(points), np.quantile(log_velocity[is_sure], 0.2))
    for window in points.windows:
        own = points.window == window
        if (own & is_sure).sum() >= _LEAST_POINTS:
            slowest[own] = np.quantile(log_velocity[own & is_sure], 0.2)
    return slowest


def _by_band(log_wavelength: Floats, log_velocity: Floats, weight: Floats) -> dict[str, Floats]:
    """In each band, a straight line through the points. All fades to 0 where there are none."""
    apart = (log_wavelength - np.log(WAVELENGTHS_IN_DEPTHS)[:, None]) / _BAND
    weights = weight * np.exp(-(apart**2) / 2)
    total = weights.sum(axis=1)
    presence, weights = total / (total + 1), weights / (total[:, None] + 1e-9)
    middle, mean = (weights * apart).sum(axis=1), weights @ log_velocity
    apart = apart - middle[:, None]
    slope = (weights * apart) @ log_velocity / ((weights * apart**2).sum(axis=1) + 0.05) / _BAND
    return {
        "presence": presence,
        "velocity": presence * np.arcsinh(mean / _FINE) / 2,
        "slope": presence * np.arcsinh(slope / _FINE) / 2,
    }
