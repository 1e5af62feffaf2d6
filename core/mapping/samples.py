"""The depths to be gridded, taken from the stations or layers table."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import ArrayRows, Floats, Integers
from ..base.errors import RockheadError
from ..base.feedback import Feedback, list_names
from ..base.table import Table
from ..model.interpretation import NORMAL_90
from ..model.map_schemas import BEDROCK, NON_RIPPABLE, WATER_TABLE, interval_fields
from ..model.result_tables import ResultTables
from ..model.schemas import LAYERS, POOR_HALF_WIDTH, STATIONS, UNCONSTRAINED
from ..model.stored import solved
from ..model.water_table import layer_velocities_m_s, saturated_layer
from ..physics.materials import WATER_TABLE_RULE
from .options import MapOptions

# The error of a depth that has no interval, as a share of it, before the fit scales it.
ASSUMED_ERROR = 0.05


@dataclass(frozen=True, eq=False)
class Samples(ArrayRows):
    """One surface at every station. Where its depth is NaN, `least_m` may say how deep it must be.

    `subject` names the surface in running text, and `spread` indexes `spread_names`. Where
    boreholes have moved a depth, `seismic_m` and `seismic_sd_m` are those of the picks alone.
    """

    subject: str
    spread_names: tuple[str, ...]
    points: Floats
    spread: Integers
    depth_m: Floats
    sd_m: Floats
    least_m: Floats
    time_ms: Floats
    velocity_m_s: Floats
    ground_m: Floats
    seismic_m: Floats
    seismic_sd_m: Floats

    @property
    def known(self) -> Samples:
        """The stations that have a depth."""
        return self.take(np.isfinite(self.depth_m))

    @property
    def untied(self) -> Samples:
        """The stations as the picks alone gave them."""
        moved = np.isfinite(self.seismic_m)
        return replace(
            self,
            depth_m=np.where(moved, self.seismic_m, self.depth_m),
            sd_m=np.where(moved, np.fmax(self.seismic_sd_m, self.sd_m / 10), self.sd_m),
        )

    @property
    def own_names(self) -> list[str]:
        """The names of these stations' spreads."""
        return [self.spread_names[number] for number in np.unique(self.spread)]

    def list_spreads(self) -> str:
        """Those names, for a message."""
        return list_names(self.own_names)


def choose_samples(results: ResultTables, options: MapOptions, feedback: Feedback) -> Samples:
    """The surface that the options name; for the saturated thickness, the water table."""
    water = options.surface != BEDROCK
    if options.depth_field and (water or options.depth_field != "depth_m"):
        samples = _of_field(solved(results[STATIONS]), options.depth_field)
    elif options.interface or water:
        samples = _of_layer(results[LAYERS], options.interface, feedback)
    else:
        samples = of_bedrock(solved(results[STATIONS]))
    return _checked(replace(samples, subject=WATER_TABLE) if water else samples, feedback)


def of_bedrock(stations: Table) -> Samples:
    """Bedrock at these stations, unchecked."""
    depth_m = stations["depth_m"]
    sd_m = _sd_m(stations["depth_lo_m"], stations["depth_hi_m"])
    # Where no bedrock ray passes, the depth is a guess however narrow its interval.
    guessed = stations["quality"] == UNCONSTRAINED
    sd_m = np.where(guessed, np.fmax(sd_m, POOR_HALF_WIDTH / NORMAL_90 * depth_m), sd_m)
    with np.errstate(divide="ignore", invalid="ignore"):
        by_velocity_ms = 1000 * depth_m / stations["overburden_m_s"]
    time_ms = np.where(np.isfinite(stations["time_ms"]), stations["time_ms"], by_velocity_ms)
    hard = np.isfinite(stations.columns.get(NON_RIPPABLE, np.nan)).any()
    names, spread = _number_spreads(stations)
    return Samples(
        "non-rippable ground" if hard else BEDROCK,
        names,
        stations.points(),
        spread,
        depth_m,
        sd_m,
        stations["depth_lo_m"],
        time_ms,
        stations["velocity_m_s"],
        stations["ground_m"],
        stations["seismic_depth_m"],
        _sd_m(stations["seismic_lo_m"], stations["seismic_hi_m"]),
    )


def _of_field(stations: Table, name: str) -> Samples:
    if name not in stations.columns or stations[name].dtype.kind != "f":
        raise RockheadError(
            f"The stations have no numeric field {name!r}. Name one that holds a depth in metres."
        )
    bedrock = of_bedrock(stations)
    depth_m = np.asarray(stations[name], dtype=float)
    if np.array_equal(depth_m, bedrock.depth_m, equal_nan=True):
        return bedrock
    nothing = np.full(len(stations), np.nan)
    low_m, high_m = (stations.columns.get(end, nothing) for end in interval_fields(name))
    borrowed_m = depth_m * bedrock.sd_m / np.maximum(bedrock.depth_m, 0.1)
    sd_m = np.where(np.isfinite(high_m - low_m), _sd_m(low_m, high_m), borrowed_m)
    return replace(
        bedrock,
        subject=name,
        depth_m=depth_m,
        sd_m=sd_m,
        least_m=low_m,
        time_ms=nothing,
        velocity_m_s=nothing,
        seismic_m=nothing,
    )


def _of_layer(layers: Table, number: int, feedback: Feedback) -> Samples:
    """The top of a layer, or with 0 the water table, at every geophone of the table."""
    if not len(layers):
        raise RockheadError(
            "Mapping an interface or the water table needs the layers table of the inversion. "
            f"Give it, or name a field of the stations in {MapOptions.named('depth_field')}."
        )
    rows, has_layer, speeds = [], [], {}
    for name, own in layers.rows_by_spread.items():
        of_spread = layers.take(own)
        numbers, usual_m_s = of_spread["layer"], layer_velocities_m_s(of_spread)
        chosen = number or saturated_layer(of_spread)
        rows.append(own[numbers == (chosen if chosen in usual_m_s else min(usual_m_s))])
        has_layer.append(np.full(len(rows[-1]), chosen in usual_m_s))
        if chosen in usual_m_s:
            speeds[name] = usual_m_s[chosen]
    _check_one_interface(speeds, number, feedback)
    tops, found = layers.take(np.concatenate(rows)), np.where(np.concatenate(has_layer), 1, np.nan)
    names, spread = _number_spreads(tops)
    return Samples(
        f"layer {number}",
        names,
        tops.points(),
        spread,
        tops["top_m"] * found,
        _sd_m(tops["top_lo_m"], tops["top_hi_m"]),
        tops["top_lo_m"] * found,
        tops["time_ms"] * found,
        tops["velocity_m_s"] * found,
        tops["ground_m"],
        *np.full((2, len(tops)), np.nan),
    )


def _check_one_interface(speeds: dict[str, float], number: int, feedback: Feedback) -> None:
    if not speeds and number:
        raise RockheadError(f"No spread has a layer {number}. Give a lower layer number.")
    if not speeds:
        raise RockheadError(
            f"No spread shows a water table, which is {WATER_TABLE_RULE}. If you know which layer "
            f"is saturated, give its number in {MapOptions.named('interface')}."
        )
    slow, fast = min(speeds, key=speeds.__getitem__), max(speeds, key=speeds.__getitem__)
    if not number:
        feedback.warning(
            f"The water table is taken as the top of the layer at {speeds[slow]:.0f} to "
            f"{speeds[fast]:.0f} m/s. Stiff clay and weathered rock can be as fast: check it "
            "against a well."
        )
    elif speeds[fast] > 1.5 * speeds[slow]:
        feedback.warning(
            f"Layer {number} has {speeds[slow]:.0f} m/s on spread {slow} but {speeds[fast]:.0f} "
            f"m/s on spread {fast}, so it may not be one interface. Invert again with the same "
            "number of layers for every spread."
        )


def _sd_m(low_m: Floats, high_m: Floats) -> Floats:
    return np.abs(high_m - low_m) / (2 * NORMAL_90)


def _number_spreads(table: Table) -> tuple[tuple[str, ...], Integers]:
    """Stations without a spread share no errors, so each gets a number of its own."""
    names: list[str] = []
    numbers = np.zeros(len(table), dtype=int)
    for name, rows in table.rows_by_spread.items():
        numbers[rows] = len(names) + (0 if name else np.arange(len(rows)))
        names += [name] * (1 if name else len(rows))
    return tuple(names), numbers


def _checked(samples: Samples, feedback: Feedback) -> Samples:
    """Drop stations without a place, refuse impossible depths, and give every depth an error."""
    placed = np.isfinite(samples.points).all(axis=1)
    if not placed.all():
        feedback.warning(
            f"{np.sum(~placed)} stations have no position and are left out, on spreads "
            f"{samples.take(~placed).list_spreads()}."
        )
    samples = samples.take(placed)
    wrong = samples.take((samples.depth_m < 0) | (samples.depth_m > 1e5))
    if len(wrong):
        raise RockheadError(
            f"{len(wrong)} stations have a depth such as {wrong.depth_m[0]:g} m, on spreads "
            f"{wrong.list_spreads()}. Depths are metres below ground, positive down; "
            "leave unknown ones null."
        )
    known = np.isfinite(samples.depth_m)
    if not known.any():
        raise RockheadError(
            f"No station has a depth to {samples.subject}, so there is nothing to map. "
            "See the message field of the spreads table for the reason."
        )
    scale_m = np.maximum(samples.depth_m, 0.1 * np.nanmean(samples.depth_m) + 0.01)
    stated = np.isfinite(samples.sd_m)
    if (known & ~stated).any():
        feedback.warning(
            f"{np.sum(known & ~stated)} stations have no interval; their error is taken as "
            f"{100 * ASSUMED_ERROR:g} % of their depth."
        )
    sd_m = np.where(stated, np.maximum(samples.sd_m, 1e-3 * scale_m), ASSUMED_ERROR * scale_m)
    return replace(samples, sd_m=np.minimum(sd_m, 10 * scale_m))
