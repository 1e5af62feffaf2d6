"""What layers that first arrivals cannot see do to the depth of bedrock."""

from typing import Any

import numpy as np

from ..base.arrays import Booleans, Floats, Integers
from ..base.errors import RockheadError
from ..base.feedback import SILENT, Feedback
from ..base.table import Table
from ..model.result_tables import surface_values
from ..model.schemas import STATIONS
from ..physics.head_waves import delay_per_metre_ms, intercept_times_ms, thicknesses_from_delays_m
from .columns import LayerColumns
from .options import PitfallOptions
from .schemas import PITFALLS

# A depth under this share of that from the picks alone allows for a slow layer already.
_RAISED = 0.95


def with_hidden_layer_m(
    velocity_m_s: Floats, thickness_m: Floats, hidden_m_s: float, place: int
) -> Floats:
    """Thicknesses with the thickest layer that can hide just above the layer at index `place`.

    At that limit its branch passes through the crossover of the two branches beside it.
    """
    intercept_ms, slowness = intercept_times_ms(velocity_m_s, thickness_m), 1000 / velocity_m_s
    share = (slowness[place - 1] - 1000 / hidden_m_s) / (slowness[place - 1] - slowness[place])
    hidden_ms = intercept_ms[place - 1] + share * (intercept_ms[place] - intercept_ms[place - 1])
    return thicknesses_from_delays_m(
        np.insert(velocity_m_s, place, hidden_m_s, axis=0),
        np.insert(intercept_ms, place, hidden_ms, axis=0) / 2,
    )


def with_slow_layer_m(
    velocity_m_s: Floats, thickness_m: Floats, options: PitfallOptions, host: int
) -> tuple[Floats, Floats]:
    """Velocities and thicknesses with a slow layer at the base of the layer at index `host`.

    Every refractor keeps its delay time, so a metre of it replaces as much of its host as has the
    same sqrt(1/V² - 1/Vbelow²). NaN where it is not slower, or is too thick for the time there is.
    """
    slow_m_s = options.slow_m_s or np.nan
    delay_ms = intercept_times_ms(velocity_m_s, thickness_m) / 2
    rates = [
        delay_per_metre_ms(each, velocity_m_s[host + 1]) for each in (slow_m_s, velocity_m_s[host])
    ]
    worth = rates[0] / rates[1]
    if options.slow_thickness_m:
        slow_m = np.full(worth.shape, options.slow_thickness_m)
    else:
        slow_m = (thickness_m[: host + 1].sum(axis=0) - (options.slow_top_m or 0)) / worth
    host_m = thickness_m[host] - slow_m * worth
    host_m = np.where((worth > 1) & (host_m > -1e-9), host_m, np.nan)
    velocity = np.insert(velocity_m_s, host + 1, slow_m_s, axis=0)
    found_m = np.vstack([thickness_m[:host], host_m, slow_m, thickness_m[host + 1 :]])
    for n in range(host + 3, len(velocity)):
        rate = delay_per_metre_ms(velocity[:n], velocity[n])
        left_ms = delay_ms[n - 1] - np.sum(found_m[: n - 1] * rate[:-1], axis=0)
        found_m[n - 1] = np.maximum(left_ms, 0) / rate[-1]
    return velocity, found_m


def pitfalls(
    stations: Table, layers: Table | None, options: PitfallOptions, feedback: Feedback = SILENT
) -> Table:
    """The stations with the effect of each layer. A slow layer also corrects `depth_m`."""
    velocity_m_s, top_m, bedrock = _down_to_bedrock(stations, layers)
    apparent_m = stations["depth_m"]
    hidden_m, thickest_m, corrected_m, time_ms = np.full((4, len(stations)), np.nan)
    for count in np.unique(bedrock[bedrock > 0]):
        feedback.check()
        rows = np.flatnonzero(bedrock == count)
        velocity = velocity_m_s[: count + 1, rows]
        thickness = np.diff(top_m[: count + 1, rows], axis=0)
        if options.hidden_m_s:
            hidden_m[rows], thickest_m[rows] = _hidden(velocity, thickness, options.hidden_m_s)
        if options.slow_m_s:
            corrected_m[rows], time_ms[rows] = _slow(velocity, thickness, options)
    if options.slow_m_s and (is_done := _is_corrected_by_waves(stations)).any():
        corrected_m[is_done], time_ms[is_done] = apparent_m[is_done], stations["time_ms"][is_done]
        feedback.warning(
            f"At {is_done.sum()} stations, surface waves have already corrected the depth for a "
            "soft layer, so it is left as it is. To use your own values instead, invert again "
            "with surface waves off."
        )
    values: dict[str, Any] = {field.name: stations[field.name] for field in STATIONS.fields}
    values |= {
        "apparent_m": apparent_m,
        "hidden_depth_m": hidden_m,
        "hidden_extra_m": hidden_m - apparent_m,
        "hidden_thickness_m": thickest_m,
        "corrected_m": corrected_m,
        "correction_m": corrected_m - apparent_m,
    }
    if options.hidden_m_s:
        rule = "A hidden layer must be faster than the top layer and slower than bedrock"
        start = f"A hidden layer of {options.hidden_m_s:g} m/s could put bedrock"
        _report(values["hidden_extra_m"], apparent_m, start, rule, feedback)
    if options.slow_m_s:
        rule = (
            "The slow layer must be slower than the one above it, and thin enough to fit the times"
        )
        start = f"The slow layer of {options.slow_m_s:g} m/s puts bedrock"
        _report(values["correction_m"], apparent_m, start, rule, feedback)
        values |= _corrected(stations, corrected_m, time_ms)
    return Table.build(PITFALLS, len(stations), values, stations.geometry)


def _is_corrected_by_waves(stations: Table) -> Booleans:
    is_raised = stations["depth_m"] < _RAISED * stations["picks_depth_m"]
    return np.isfinite(stations["soft_top_m"]) & is_raised


def _down_to_bedrock(stations: Table, layers: Table | None) -> tuple[Floats, Floats, Integers]:
    """(layer, station) velocities and tops, and the index of bedrock: 0 where it is unknown."""
    plain = LayerColumns.of(stations)
    plain_bedrock = (plain.present.all(axis=0)).astype(int)
    if layers is None:
        return plain.velocity_m_s, plain.top_m, plain_bedrock
    columns = LayerColumns.of(layers)
    station = columns.find(stations)
    top_m = columns.top_m[:, station]
    same = np.isclose(top_m, stations["depth_m"], rtol=1e-3, atol=1e-3) & (station >= 0)
    lost = (plain_bedrock > 0) & ~same.any(axis=0)
    if lost.any():
        row = np.argmax(lost)
        raise RockheadError(
            f"Spread {stations['spread'][row]}, geophone {stations['geophone'][row]}: no layer's "
            "top is at the depth of bedrock. Give the stations and layers of one inversion."
        )
    # Of layers that pinch out onto bedrock, bedrock is the last.
    bedrock = (same * np.arange(len(same))[:, None]).max(axis=0)
    return columns.velocity_m_s[:, station], top_m, bedrock


def _hidden(velocity_m_s: Floats, thickness_m: Floats, hidden_m_s: float) -> Floats:
    """Greatest depth, and the hidden layer's thickness then."""
    found_m = np.full((2, velocity_m_s.shape[1]), np.nan)
    for place in range(1, len(velocity_m_s)):
        here = (velocity_m_s[place - 1] < hidden_m_s) & (hidden_m_s < velocity_m_s[place])
        thick_m = with_hidden_layer_m(
            velocity_m_s[:, here], thickness_m[:, here], hidden_m_s, place
        )
        found_m[:, here] = thick_m.sum(axis=0), thick_m[place]
    return found_m


def _slow(velocity_m_s: Floats, thickness_m: Floats, options: PitfallOptions) -> Floats:
    """Corrected depth and vertical time. Where bedrock is above the slow layer, they stand."""
    found = np.array(
        [thickness_m.sum(axis=0), 1000 * (thickness_m / velocity_m_s[:-1]).sum(axis=0)]
    )
    hosts = np.full(found.shape[1], len(thickness_m) - 1)
    if options.slow_top_m:
        hosts = (np.cumsum(thickness_m, axis=0) < options.slow_top_m).sum(axis=0)
    for host in range(len(thickness_m)):
        here = hosts == host
        velocity, thick_m = with_slow_layer_m(
            velocity_m_s[:, here], thickness_m[:, here], options, host
        )
        found[:, here] = thick_m.sum(axis=0), 1000 * (thick_m / velocity[:-1]).sum(axis=0)
    return found


def _corrected(stations: Table, corrected_m: Floats, time_ms: Floats) -> dict[str, Any]:
    """The surface moved to the corrected depth, where there is one, with its interval."""
    done = np.isfinite(corrected_m)
    shift_m = np.where(done, corrected_m - stations["depth_m"], 0)
    depth_m, lo_m, hi_m = (
        np.maximum(stations[name] + shift_m, 0) for name in ("depth_m", "depth_lo_m", "depth_hi_m")
    )
    values = surface_values(
        stations["ground_m"], depth_m, lo_m, hi_m, np.where(done, time_ms, stations["time_ms"])
    )
    return values | {"quality": stations["quality"]}


def _report(
    change_m: Floats, apparent_m: Floats, start: str, rule: str, feedback: Feedback
) -> None:
    known = change_m[np.isfinite(change_m)]
    if not len(known):
        raise RockheadError(
            f"{rule}, and at no station with a depth is that so. Check the values given."
        )
    way = "deeper" if known.mean() > 0 else "shallower"
    feedback.info(
        f"{start} {np.abs(known).mean():.1f} m {way} on average, and {np.abs(known).max():.1f} m "
        "at most."
    )
    if count := int(np.isfinite(apparent_m).sum()) - len(known):
        feedback.warning(
            f"{rule}. At {count} stations it is not, so they get a null and keep their depth."
        )
