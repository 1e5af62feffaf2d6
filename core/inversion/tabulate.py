"""Interpretations to rows of the result tables."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import __version__
from ..base import remark
from ..base.arrays import Floats, Integers
from ..base.table import NO_INTEGER, Table
from ..model import schemas
from ..model.interpretation import Bedrock, Interpretation
from ..model.result_tables import surface_values
from ..model.spread import FailedSpread, Spread
from .options import InversionOptions


def tabulate(
    outcome: Interpretation | FailedSpread,
    options: InversionOptions,
    reciprocal_ms: float = np.nan,
    spread: Spread | None = None,
) -> list[Table]:
    """One spread's part of each table, for `ResultTables.gather`.

    A `spread` that was read and then failed keeps its stations and picks, so that it can be
    repaired from the results.
    """
    provenance = {
        "method": options.method,
        "reciprocal_ms": reciprocal_ms,
        "settings": options.to_json(),
        "program_version": __version__,
        "format_version": schemas.FORMAT_VERSION,
        "reading": remark.to_json(spread.notes, spread.doubts) if spread else "",
    }
    if isinstance(outcome, FailedSpread):
        values = {"spread": outcome.name, "status": schemas.FAILED, "message": outcome.reason}
        line = [outcome.points] if len(outcome.points) > 1 else []
        summary = Table.build(schemas.SPREADS, 1, provenance | values, line)
        if spread is None:
            return [summary]
        return [_stations(spread, {"quality": schemas.FAILED}), summary, _fit(spread, {})]
    line = [outcome.spread.geophones.points]
    summary = Table.build(schemas.SPREADS, 1, provenance | _summary(outcome), line)
    stations = _stations(outcome.spread, _bedrock_values(outcome))
    fit = _fit(outcome.spread, _modelled_values(outcome))
    return [stations, _layers(outcome), summary, fit, *outcome.extras]


def _stations(spread: Spread, found: dict[str, Any]) -> Table:
    geophones = spread.geophones
    values = {
        "spread": spread.name,
        "geophone": geophones.ids,
        "chainage_m": geophones.chainage_m,
        "ground_m": geophones.ground_m,
        "buried_m": geophones.buried_m,
        "line_chainage_m": spread.along_line_m,
    }
    return Table.build(schemas.STATIONS, len(geophones), values | found, geophones.points)


def _bedrock_values(result: Interpretation) -> dict[str, Any]:
    geophones, bedrock = result.spread.geophones, result.bedrock
    depths_m = bedrock.depth_m, bedrock.depth_lo_m, bedrock.depth_hi_m
    values = surface_values(geophones.ground_m, *depths_m, bedrock.time_ms, bedrock.constrained)
    bedrock_m = values["bedrock_m"]
    dip_deg, seismic = result.dip_deg, result.seismic or Bedrock.not_reached(np.nan * bedrock_m)
    values |= _wave_values(result)
    return values | {
        "seismic_depth_m": seismic.depth_m,
        "seismic_lo_m": seismic.depth_lo_m,
        "seismic_hi_m": seismic.depth_hi_m,
        "uncalibrated_depth_m": np.nan if result.uncalibrated_m is None else result.uncalibrated_m,
        "velocity_m_s": bedrock.velocity_m_s,
        "delay_ms": bedrock.delay_ms,
        "dip_deg": _local_dip_deg(geophones.chainage_m, bedrock_m) if dip_deg is None else dip_deg,
    }


def _wave_values(result: Interpretation) -> dict[str, Any]:
    values = dict(vars(result.shear)) if result.shear else {}
    if alone := result.without_waves:
        values["picks_depth_m"] = alone.depth_m
        values["picks_lo_m"], values["picks_hi_m"] = alone.depth_lo_m, alone.depth_hi_m
    if soft := result.waves and result.waves.soft_layer:
        values["soft_top_m"] = soft.top_share * result.bedrock.depth_m
        values["soft_base_m"] = soft.base_share * result.bedrock.depth_m
    return values


def _dip_deg(chainage_m: Floats, elevation_m: Floats) -> float:
    """Dip of the least-squares line, positive where it falls with chainage."""
    known = np.isfinite(elevation_m)
    if known.sum() < 2 or np.ptp(chainage_m[known]) == 0:
        return np.nan
    along_m = chainage_m[known] - chainage_m[known].mean()
    return float(-np.degrees(np.arctan(along_m @ elevation_m[known] / (along_m @ along_m))))


def _local_dip_deg(chainage_m: Floats, elevation_m: Floats) -> Floats:
    """Dip over two geophones to each side: between neighbours it is mostly noise."""
    index = np.arange(len(chainage_m))
    window = index[:, None] + np.arange(-2, 3)
    within = np.clip(window, 0, len(index) - 1)
    known = (window == within) & np.isfinite(elevation_m[within])
    along_m = (chainage_m[within] - chainage_m[:, None]) * known
    along_m -= (
        known * along_m.sum(axis=1, keepdims=True) / np.maximum(known.sum(axis=1), 1)[:, None]
    )
    rise_m = np.where(known, elevation_m[within] - elevation_m[:, None], 0)
    squares_m2 = (along_m**2).sum(axis=1)
    slope = (along_m * rise_m).sum(axis=1) / np.where(squares_m2 > 0, squares_m2, np.nan)
    return -np.degrees(np.arctan(slope))


def _layers(result: Interpretation) -> Table:
    geophones, layers = result.spread.geophones, result.layers
    station = np.repeat(np.arange(len(geophones)), len(layers))
    by_layer = vars(layers) | {"thickness_m": np.diff(layers.top_m, axis=0, append=np.nan)}
    by_layer |= vars(result.layer_shear) if result.layer_shear else {}
    values = {
        "spread": result.spread.name,
        "geophone": _ids(geophones.ids, station),
        "layer": np.tile(np.arange(1, len(layers) + 1), len(geophones)),
        "chainage_m": geophones.chainage_m[station],
        "ground_m": geophones.ground_m[station],
        **{name: array.T.ravel() for name, array in by_layer.items()},
    }
    return Table.build(schemas.LAYERS, len(station), values, geophones.points[station])


def _summary(result: Interpretation) -> dict[str, Any]:
    geophones, bedrock = result.spread.geophones, result.bedrock
    values = {
        "spread": result.spread.name,
        "status": schemas.DOUBTFUL if result.doubts else schemas.OK,
        "message": " ".join(result.doubts + result.notes),
        "remarks": remark.to_json(result.notes, result.doubts),
        "method": result.method,
        "layers": len(result.layers),
        "azimuth_deg": result.spread.azimuth_deg,
        "rms_ms": result.rms_ms,
        "bedrock_layer": result.bedrock_layer or NO_INTEGER,
        "least_velocity_m_s": result.least_velocity_m_s,
        "noise_ms": result.noise_ms,
        "common_error": result.common_error if result.bedrock_layer else np.nan,
        "wave_cover": result.waves.cover if result.waves else "",
    }
    if np.isfinite(bedrock.depth_m).any():
        overall_deg = _dip_deg(geophones.chainage_m, geophones.ground_m - bedrock.depth_m)
        values["depth_m"] = np.nanmean(bedrock.depth_m)
        values["velocity_m_s"] = np.nanmedian(bedrock.velocity_m_s)
        values["dip_deg"] = overall_deg if result.dip_deg is None else result.dip_deg
    return values


def _modelled_values(result: Interpretation) -> dict[str, Any]:
    picks, fit = result.spread.picks, result.fit
    return {
        "model_ms": fit.model_ms,
        "layer": np.where(fit.layer > 0, fit.layer, NO_INTEGER),
        "residual_ms": picks.time_ms - fit.model_ms,
        "weight": np.where(picks.used, fit.weight, 0.0),
        "static_ms": fit.static_ms,
    }


def _fit(spread: Spread, modelled: dict[str, Any]) -> Table:
    picks = spread.picks
    values = {
        "spread": spread.name,
        "shot": _ids(spread.shots.ids, picks.shot),
        "geophone": _ids(spread.geophones.ids, picks.geophone),
        "blow": picks.blow,
        "time_ms": picks.time_ms,
        "used": picks.used,
        "shot_chainage_m": spread.shots.chainage_m[picks.shot],
        "geophone_chainage_m": spread.geophones.chainage_m[picks.geophone],
        "offset_m": picks.offset_m,
        "error_ms": picks.error_ms,
        "pinned_layer": np.where(picks.layer > 0, picks.layer, NO_INTEGER),
        "shot_x_m": spread.shots.x_m[picks.shot],
        "shot_y_m": spread.shots.y_m[picks.shot],
        "shot_ground_m": spread.shots.ground_m[picks.shot],
        "shot_depth_m": spread.shots.buried_m[picks.shot],
    }
    return Table.build(schemas.FIT, len(picks), values | modelled)


def _ids(ids: tuple[str, ...], index: Integers) -> NDArray[Any]:
    return np.array(ids, dtype=object)[index]
