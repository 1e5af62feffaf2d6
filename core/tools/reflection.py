"""Reflection picks to velocities, depths and dips, and to stations that can be gridded."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.arrays import Booleans, Floats
from ..base.errors import RockheadError
from ..base.feedback import SILENT, Feedback
from ..base.statistics import rms
from ..base.table import Table
from ..checks.gathers import straight_distances_m
from ..model.interpretation import NORMAL_90
from ..model.result_tables import surface_values
from ..model.schemas import STATIONS, UNCONSTRAINED
from ..model.spread import FailedSpread, Spread, Survey
from ..physics import hyperbola
from ..physics.hyperbola import Hyperbola, ReflectionPicks, normal_distance_m
from ..physics.materials import FASTEST_INPUT_M_S, SLOWEST_INPUT_M_S
from .options import DIX_DIP_DEG, DIX_OFFSET_OVER_DEPTH, FEWEST_REFLECTIONS, ReflectionOptions
from .schemas import REFLECTORS

# What an unmeasured dip is likely to be, and what taking the cover as uniform costs at best.
UNKNOWN_DIP_DEG = 5.0
METHOD_ERROR = 0.01
_DRAWS = 2000


@dataclass(frozen=True, eq=False)
class _Reflector:
    """`draws` are (unknown, draw): the fit first, then random ones that carry its errors."""

    number: int
    gather: ReflectionPicks
    fit: Hyperbola
    dipping: bool
    draws: Floats
    notes: list[str]


def interpret_reflections(
    survey: Survey, options: ReflectionOptions, feedback: Feedback = SILENT
) -> tuple[Table, Table]:
    """REFLECTORS and STATIONS. The picks' layer numbers their reflectors.

    A spread that cannot be fitted is left out with a warning; if all are, RockheadError is raised.
    """
    reflectors, stations, reasons = [], [], []
    for done, spread in enumerate(survey.spreads):
        feedback.step(done / len(survey.spreads))
        try:
            if isinstance(spread, FailedSpread):
                raise RockheadError(spread.reason)
            tables = _interpret(spread, options, feedback)
        except RockheadError as error:
            reasons.append(f"Spread {spread.name}: {error}")
            feedback.warning(reasons[-1])
        else:
            reflectors.append(tables[0])
            stations.append(tables[1])
    if not reflectors:
        raise RockheadError(" ".join(reasons[:3]) or "There are no reflection picks.")
    return Table.concatenate(REFLECTORS, reflectors), Table.concatenate(STATIONS, stations)


def _interpret(
    spread: Spread, options: ReflectionOptions, feedback: Feedback
) -> tuple[Table, Table]:
    picks = spread.picks
    numbers = np.unique(picks.layer[picks.used]).tolist() or [0]
    if numbers[0] == 0 and len(numbers) > 1:
        raise RockheadError(
            "Some picks have a reflector number and some have none. Number them all."
        )
    at_m = float(spread.shots.chainage_m[np.unique(picks.shot)].mean())
    ground_m = float(np.interp(at_m, *spread.ground_profile()))
    found = [_fit(spread, number, at_m, ground_m, options.shape, feedback) for number in numbers]
    wanted = options.reflector or found[-1].number
    if wanted not in [each.number for each in found]:
        raise RockheadError(
            f"Reflector {wanted} has no picks. Change {options.named('reflector')}."
        )
    interval_m_s, factors = _dix(found)
    rows = [_row(*each) for each in zip(found, interval_m_s, factors, strict=True)]
    for row in rows:
        row |= {"spread": spread.name, "chainage_m": at_m}
        _log(spread.name, row, feedback)
    shots = spread.shots
    point = [np.interp(at_m, shots.chainage_m, axis) for axis in (shots.x_m, shots.y_m)]
    index = [each.number for each in found].index(wanted)
    return (
        Table.of_rows(REFLECTORS, rows, np.tile(point, (len(rows), 1))),
        _stations(spread, found[index], factors[index], at_m, ground_m),
    )


def _gather(spread: Spread, chosen: Booleans, at_m: float, ground_m: float) -> ReflectionPicks:
    picks = spread.picks
    ends = (spread.shots, picks.shot[chosen]), (spread.geophones, picks.geophone[chosen])
    along_m = np.array([stations.chainage_m[index] - at_m for stations, index in ends])
    height_m = np.array([stations.elevation_m[index] - ground_m for stations, index in ends])
    error_ms = picks.error_ms[chosen]
    error = error_ms / np.median(error_ms) if (error_ms > 0).all() else np.ones(len(error_ms))
    return ReflectionPicks(
        along_m, height_m, straight_distances_m(spread)[chosen], picks.time_ms[chosen], error
    )


def _fit(
    spread: Spread, number: int, at_m: float, ground_m: float, shape: str, feedback: Feedback
) -> _Reflector:
    chosen, number = spread.picks.used & (spread.picks.layer == number), max(number, 1)
    offsets = len(np.unique(np.round(spread.signed_offset_m[chosen], 2)))
    if chosen.sum() < FEWEST_REFLECTIONS or offsets < 3:
        raise RockheadError(
            f"Reflector {number} has too few picks: {chosen.sum()}, at {offsets} offsets. Give at "
            f"least {FEWEST_REFLECTIONS}, at three offsets or more."
        )
    gather = _gather(spread, chosen, at_m, ground_m)
    flat, dipping = (
        _plausible(hyperbola.fit_hyperbola(gather, dipping=each)) for each in (False, True)
    )
    if dipping and shape != "dipping" and flat and dipping.sd[2] > np.radians(2 * UNKNOWN_DIP_DEG):
        dipping = None
    clear = bool(dipping and (flat is None or abs(dipping.unknowns[2]) > 2 * dipping.sd[2]))
    is_dipping = shape == "dipping" or (shape == "automatic" and clear)
    fit = dipping if is_dipping else flat
    if fit is None:
        raise RockheadError(
            f"No {shape.replace('automatic', 'flat or dipping')} hyperbola fits reflector "
            f"{number}. Check that its picks are one reflection, with times that curve upwards "
            "with offset, and add longer offsets."
        )
    fits = {"flat": flat, "dipping": dipping}
    misfits = ", ".join(
        f"{name} {rms(each.residual_ms):.2f} ms" for name, each in fits.items() if each
    )
    feedback.detail(f"Spread {spread.name}, reflector {number}: misfit {misfits}.")
    # A flat fit is no surer than the dipping one that it could not be told from.
    covariance = (dipping or fit).covariance.copy()
    notes = []
    if dipping is None:
        covariance[2, 2] = np.radians(UNKNOWN_DIP_DEG) ** 2
        notes.append("These picks cannot show dip, so the reflector is taken as level.")
    elif clear and not is_dipping:
        covariance += np.outer(*[dipping.unknowns - fit.unknowns] * 2)
        notes.append(
            f"The picks show a dip of {np.degrees(dipping.unknowns[2]):.1f}°, which a flat fit "
            "ignores."
        )
    widening = _systematic_widening(gather, fit)
    if widening > 3:
        notes.append(
            "The misfit is systematic: the reflector is not one plane, or the cover varies."
        )
    size, axes = np.linalg.eigh(covariance * widening)
    noise = np.random.default_rng(number).normal(size=(3, _DRAWS)) * (np.arange(_DRAWS) > 0)
    draws = fit.unknowns[:, None] + axes * np.sqrt(np.maximum(size, 0)) @ noise
    return _Reflector(number, gather, fit, is_dipping, draws, notes)


def _plausible(fit: Hyperbola | None) -> Hyperbola | None:
    """First arrivals, being straight, fit a hyperbola only with next to no depth."""
    real = fit and SLOWEST_INPUT_M_S < np.exp(fit.unknowns[0]) < FASTEST_INPUT_M_S
    return fit if fit and real and fit.sd[:2].max() < 0.5 else None


def _systematic_widening(gather: ReflectionPicks, fit: Hyperbola) -> float:
    """(1 + c) / (1 - c), the gain in variance where neighbouring residuals correlate by c."""
    ordered_ms = fit.residual_ms[np.argsort(gather.along_m.sum(axis=0))]
    likeness = ordered_ms[1:] @ ordered_ms[:-1] / (ordered_ms @ ordered_ms + 1e-3 * len(ordered_ms))
    likeness = np.clip(likeness, 0, 0.95)
    return float((1 + likeness) / (1 - likeness))


def _dix(found: list[_Reflector]) -> tuple[Floats, Floats]:
    """(reflector, draw) interval velocities, and the ratio of average to moveout velocity."""
    rms_m_s, time_ms = np.exp([each.draws[:2] for each in found]).transpose(1, 0, 2)
    for upper, lower, gap_ms in zip(found, found[1:], np.diff(time_ms[:, 0]), strict=False):
        if gap_ms <= 0:
            raise RockheadError(
                f"Reflector {lower.number} arrives before reflector {upper.number}. Number them "
                "from the top down."
            )
    interval_m_s = hyperbola.dix_velocities_m_s(rms_m_s, time_ms)
    for index, each in enumerate(found[1:], start=1):
        depth_m = rms_m_s[index, 0] * time_ms[index, 0] / 2000
        dips_deg = np.degrees([other.fit.unknowns[2] for other in found[index - 1 : index + 1]])
        if np.abs(dips_deg).max() > DIX_DIP_DEG or not interval_m_s[index, 0] < FASTEST_INPUT_M_S:
            interval_m_s[index] = np.nan
            each.notes.append(
                f"Dix's formula does not apply (dips over {DIX_DIP_DEG:g}°, or velocities that no "
                "layer could give), so depths from here down use the moveout velocity."
            )
        elif each.gather.distance_m.max() > DIX_OFFSET_OVER_DEPTH * depth_m:
            each.notes.append(
                f"Offsets exceed {DIX_OFFSET_OVER_DEPTH:g} times the depth, so velocities and "
                "depth come out too great."
            )
    average_m_s = np.cumsum(interval_m_s * np.diff(time_ms, axis=0, prepend=0), axis=0) / time_ms
    return interval_m_s, np.nan_to_num(average_m_s / rms_m_s, nan=1.0)


def _row(reflector: _Reflector, interval_m_s: Floats, factor: Floats) -> dict[str, Any]:
    (velocity_m_s, time_ms), dip = np.exp(reflector.draws[:2]), reflector.draws[2]
    normal_m = factor * velocity_m_s * time_ms / 2000
    row: dict[str, Any] = {
        "reflector": reflector.number,
        "model": "dipping" if reflector.dipping else "flat",
        "picks": len(reflector.gather.time_ms),
        "normal_depth_m": normal_m[0],
        "rms_ms": rms(reflector.fit.residual_ms),
        "message": " ".join(reflector.notes),
    }
    for name, unit, draws in (
        ("velocity", "m_s", velocity_m_s),
        ("t0", "ms", time_ms),
        ("depth", "m", normal_m / np.cos(dip)),
        ("dip", "deg", np.degrees(dip)),
        ("interval", "m_s", interval_m_s),
    ):
        row[f"{name}_{unit}"] = draws[0]
        row[f"{name}_sd_{unit}"] = np.nanstd(draws) if np.isfinite(draws[0]) else np.nan
    return row


def _log(name: str, row: dict[str, Any], feedback: Feedback) -> None:
    feedback.info(
        f"Spread {name}, reflector {row['reflector']} ({row['model']}): "
        f"{row['velocity_m_s']:.0f} ± {row['velocity_sd_m_s']:.0f} m/s, "
        f"t0 {row['t0_ms']:.2f} ± {row['t0_sd_ms']:.2f} ms, "
        f"depth {row['depth_m']:.2f} ± {row['depth_sd_m']:.2f} m, "
        f"dip {row['dip_deg']:.1f} ± {row['dip_sd_deg']:.1f}°."
    )
    if row["message"]:
        feedback.warning(f"Spread {name}, reflector {row['reflector']}: {row['message']}")


def _stations(
    spread: Spread, reflector: _Reflector, factor: Floats, at_m: float, ground_m: float
) -> Table:
    geophones, draws, gather = spread.geophones, reflector.draws, reflector.gather
    along_m = geophones.chainage_m - at_m
    height_m = geophones.ground_m[:, None] - ground_m
    vertical_m = normal_distance_m(draws, along_m[:, None], height_m) / np.cos(draws[2])
    depth_m = np.maximum(vertical_m[:, 0] * factor[0], 0)
    velocity_m_s = np.exp(draws[0, 0])
    shared = 1 - 1 / _systematic_widening(gather, reflector.fit)
    shared_m = shared * rms(reflector.fit.residual_ms) * velocity_m_s / 2000
    reach_m = NORMAL_90 * np.sqrt(
        np.var(vertical_m * factor, axis=1) + shared_m**2 + (METHOD_ERROR * depth_m) ** 2
    )
    time_ms = 1000 * depth_m / (factor[0] * velocity_m_s)
    values: dict[str, Any] = surface_values(
        geophones.ground_m, depth_m, np.maximum(depth_m - reach_m, 0), depth_m + reach_m, time_ms
    )
    # Waves reflect up-dip of the midpoint between shot and geophone.
    middle_m = gather.along_m.mean(axis=0)
    normal_m = normal_distance_m(draws[:, 0], middle_m, gather.height_m.mean(axis=0))
    gap_m = np.abs(along_m[:, None] - middle_m + normal_m * np.sin(draws[2, 0])).min(axis=1)
    values["quality"][gap_m > 2 * spread.spacing_m] = UNCONSTRAINED
    values |= {
        "spread": spread.name,
        "geophone": geophones.ids,
        "chainage_m": geophones.chainage_m,
        "dip_deg": np.degrees(draws[2, 0]),
    }
    return Table.build(STATIONS, len(geophones), values, geophones.points)
