"""Rock properties of each layer, and the depth to ground that cannot be ripped."""

from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.arrays import Booleans, Floats
from ..base.errors import RockheadError
from ..base.feedback import SILENT, Feedback
from ..base.table import Table
from ..model.result_tables import surface_values
from ..model.schemas import NOT_REACHED, UNCONSTRAINED
from ..physics import elasticity, materials, rippability
from .columns import LayerColumns
from .options import RockOptions
from .schemas import ASSUMED_RATIO, NON_RIPPABLE, PROPERTIES, S_WAVE_PICKS, SURFACE_WAVES


def rock_properties(
    table: Table, options: RockOptions, s_waves: Table | None = None, feedback: Feedback = SILENT
) -> tuple[Table, Table]:
    """PROPERTIES and NON_RIPPABLE from `layers` or `stations`. `s_waves` is either, too."""
    columns = LayerColumns.of(table)
    if not columns.present.any():
        raise RockheadError(
            f"No row of the {table.schema.name} table has a depth and a velocity. Give the layers "
            "table of an inversion."
        )
    velocity_m_s = np.where(columns.present, columns.velocity_m_s, np.nan)
    hard = _non_rippable(columns, options.rippability, feedback)
    density = elasticity.gardner_density_kg_m3(velocity_m_s)
    if options.densities_kg_m3.size:
        density = _by_layer(options.densities_kg_m3, velocity_m_s)
    impedance = density * velocity_m_s / 1e6
    water_table = materials.may_be_water_table(velocity_m_s)
    vs_m_s, vs_source = _shear_velocities_m_s(columns, options, s_waves, water_table, feedback)
    by_layer = {
        "top_m": columns.top_m,
        "thickness_m": columns.thickness_m,
        "velocity_m_s": velocity_m_s,
        "water_table": water_table,
        "porosity": elasticity.wyllie_porosity(velocity_m_s, options.fluid_m_s, options.matrix_m_s),
        "density_kg_m3": density,
        "impedance_mrayl": impedance,
        "reflection_coefficient": elasticity.reflection_coefficient(_above(impedance), impedance),
        "vs_m_s": vs_m_s,
        "vs_source": vs_source,
        "rayleigh_m_s": elasticity.rayleigh_m_s(velocity_m_s, vs_m_s),
        **asdict(elasticity.Moduli.of(velocity_m_s, vs_m_s, density)),
    }
    feedback.step(0.5)
    station, layer = np.nonzero(columns.present.T)
    values: dict[str, Any] = {name: array[layer, station] for name, array in by_layer.items()}
    values |= {
        name: hard[name][station] for name in ("spread", "geophone", "chainage_m", "non_rippable_m")
    }
    values["layer"] = layer + 1
    values["rippability"] = np.array(rippability.CLASSES, dtype=object)[
        rippability.class_index(values["velocity_m_s"], options.rippability)
    ]
    values["materials"] = materials.likely_materials(values["velocity_m_s"])
    properties = Table.build(PROPERTIES, len(station), values, hard.take(station).geometry)
    _warn_of_nulls(properties, feedback)
    return properties, hard


def _above(values: Floats) -> Floats:
    return np.vstack([np.full(values.shape[1], np.nan), values[:-1]])


def _by_layer(given: Floats, like: Floats) -> Floats:
    """The last value serves all deeper layers."""
    return given[np.minimum(np.arange(len(like)), len(given) - 1), None] + 0 * like


def _warn_of_nulls(properties: Table, feedback: Feedback) -> None:
    low_m_s, high_m_s = elasticity.GARDNER_M_S
    reasons = {
        "porosity": "Wyllie's time average holds only for saturated, consolidated rock with a "
        f"porosity from 0 to {elasticity.MOST_WYLLIE_POROSITY:g}",
        "density_kg_m3": f"Gardner's relation holds only from {low_m_s:g} to {high_m_s:g} m/s. "
        f"Give {RockOptions.named('densities')} to have impedances and moduli there",
    }
    for name, reason in reasons.items():
        if count := int(np.isnan(properties[name]).sum()):
            feedback.warning(f"{name} is null in {count} of {len(properties)} rows: {reason}.")
    if count := int((properties["materials"] == "").sum()):
        feedback.warning(f"{count} rows are outside every material's range (100 to 7000 m/s).")
    feedback.info(f"Rippability: {rippability.CAVEAT}")


def first_as_fast(columns: LayerColumns, least_m_s: float) -> tuple[Floats, ...]:
    """Depth, its interval, the time down to it and the velocity there; NaN where none is so fast.

    A gradient counts within a layer, but is not carried down into the last, which has no base.
    """
    thickness_m, present = columns.thickness_m, columns.present
    rise_m_s = np.nan_to_num(columns.gradient_per_s * thickness_m)
    top_m_s = columns.velocity_m_s - rise_m_s / 2
    fast = present & (np.maximum(top_m_s, top_m_s + rise_m_s) >= least_m_s)
    # Under a layer of unknown velocity, the first fast one that is known need not be the first.
    fast &= np.cumprod(present | (thickness_m == 0), axis=0) > 0
    share = np.clip((least_m_s - top_m_s) / np.where(rise_m_s > 0, rise_m_s, np.inf), 0, 1)
    at = np.argmax(fast, axis=0), np.arange(fast.shape[1])

    def within(of_top: Floats) -> Floats:
        step = np.nan_to_num(np.diff(of_top, axis=0, append=np.nan))
        return np.where(fast.any(axis=0), (of_top + share * step)[at], np.nan)

    crossing_ms = np.nan_to_num(1000 * thickness_m / columns.velocity_m_s)
    time_ms = np.cumsum(crossing_ms, axis=0) - crossing_ms
    time_ms += share * crossing_ms * columns.velocity_m_s / (top_m_s + share * rise_m_s / 2)
    found = fast.any(axis=0)
    return (
        *map(within, (columns.top_m, columns.top_lo_m, columns.top_hi_m)),
        np.where(found, time_ms[at], np.nan),
        np.where(found, np.maximum(top_m_s[at], least_m_s), np.nan),
    )


def _non_rippable(
    columns: LayerColumns, options: rippability.RippabilityOptions, feedback: Feedback
) -> Table:
    places = columns.places
    depth_m, lo_m, hi_m, time_ms, velocity_m_s = first_as_fast(columns, options.not_rippable_m_s)
    missing = np.isnan(depth_m)
    seen = places.columns.get("quality", "") != UNCONSTRAINED
    lo_m = np.where(missing, columns.least_m, lo_m)
    values = surface_values(places["ground_m"], depth_m, lo_m, hi_m, time_ms, seen)
    values |= {name: places[name] for name in ("spread", "geophone", "chainage_m")}
    values |= {
        "velocity_m_s": velocity_m_s,
        "non_rippable_m": depth_m,
        "rippable_m": first_as_fast(columns, options.rippable_m_s)[0],
    }
    if missing.any():
        feedback.warning(
            f"No ground of {options.not_rippable_m_s:g} m/s is seen under {missing.sum()} of "
            f"{len(places)} stations. Their depth is null, and their quality '{NOT_REACHED}'."
        )
    return Table.build(NON_RIPPABLE, len(places), values, places.geometry)


def _shear_velocities_m_s(
    columns: LayerColumns,
    options: RockOptions,
    s_waves: Table | None,
    water_table: Booleans,
    feedback: Feedback,
) -> tuple[Floats, NDArray[Any]]:
    """Each layer's Vs from the best source that has one, and the name of that source."""
    vp_m_s, sources = columns.velocity_m_s, {}
    if s_waves is not None:
        sources[S_WAVE_PICKS] = _picked_vs_m_s(columns, options, s_waves, water_table, feedback)
    too_fast = columns.vs_m_s * elasticity.LEAST_VP_VS > vp_m_s
    if too_fast.any():
        feedback.warning(
            f"The Vs from surface waves is too high for Vp (over 0.71 Vp) in {too_fast.sum()} "
            "rows, and is not used there."
        )
    sources[SURFACE_WAVES] = np.where(too_fast, np.nan, columns.vs_m_s)
    if options.ratios.size:
        sources[ASSUMED_RATIO] = vp_m_s / _by_layer(options.ratios, vp_m_s)
    is_known = [np.isfinite(each) & columns.present for each in sources.values()]
    names = np.select(is_known, list(sources), "").astype(object)
    if count := int((names == SURFACE_WAVES).sum()):
        said = f"Surface waves give Vs in {count} of {columns.present.sum()} rows."
        if len(sources) == 1 and count < columns.present.sum():
            said += f" For moduli in the rest, give {options.named('vp_vs_ratios')}."
        feedback.info(said)
    return np.select(is_known, list(sources.values()), np.nan), names


def _picked_vs_m_s(
    columns: LayerColumns,
    options: RockOptions,
    s_waves: Table,
    water_table: Booleans,
    feedback: Feedback,
) -> Floats:
    vp_m_s = columns.velocity_m_s
    if options.ratios.size:
        raise RockheadError(
            f"Vs is given both by {options.named('vp_vs_ratios')} and by an S-wave inversion. "
            "Give only one."
        )
    vs_m_s = _matched_m_s(columns, LayerColumns.of(s_waves), water_table)
    matched, too_fast = np.isfinite(vs_m_s), vs_m_s * elasticity.LEAST_VP_VS > vp_m_s
    if not matched.any():
        raise RockheadError(
            "No station of the S-wave table has the spread and geophone of a P-wave one. Give "
            "both surveys the same names."
        )
    if too_fast.sum() > matched.sum() / 2:
        row = np.unravel_index(np.argmax(too_fast), too_fast.shape)
        raise RockheadError(
            f"Vs is too high for Vp in most layers, such as {vs_m_s[row]:.0f} against "
            f"{vp_m_s[row]:.0f} m/s; it can be at most 0.71 Vp. Check that the two inputs are not "
            "swapped, and that the S-wave picks are not P waves."
        )
    lacking = np.isnan(columns.vs_m_s)
    if count := int((too_fast & lacking).sum()):
        feedback.warning(
            f"Vs is too high for Vp (over 0.71 Vp) in {count} rows, which get no moduli."
        )
    if count := int((columns.present & ~matched & lacking).sum()):
        feedback.warning(
            f"{count} rows have no S-wave layer at their station and depth, and get no moduli."
        )
    return np.where(too_fast, np.nan, vs_m_s)


def _matched_m_s(p_waves: LayerColumns, s_waves: LayerColumns, water_table: Booleans) -> Floats:
    """Vs at the middle of each P-wave layer: by depth, as S waves do not see the water table."""
    station = s_waves.find(p_waves.places)
    top_m, velocity_m_s = s_waves.top_m[:, station], s_waves.velocity_m_s[:, station]
    last = np.isnan(p_waves.thickness_m)
    # The two inversions place one interface a little apart, so the last layer is probed well down.
    probe_m = p_waves.top_m + np.where(
        last & ~water_table, 0.5 * p_waves.top_m, np.nan_to_num(p_waves.thickness_m) / 2
    )
    layer = np.maximum((top_m[:, None] <= probe_m).sum(axis=0) - 1, 0)
    column = np.arange(len(station))
    unreached = last & ~water_table & (top_m[layer, column] < 0.5 * p_waves.top_m)
    return np.where(
        (station >= 0) & p_waves.present & ~unreached, velocity_m_s[layer, column], np.nan
    )
