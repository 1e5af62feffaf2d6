"""Synthetic picks, and the depth error that inverting them with noise shows."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...base.feedback import SILENT, Feedback
from ...inversion.options import InversionOptions
from ...inversion.pipeline import invert_survey
from ...model.schemas import STATIONS
from ...model.spread import Picks, Spread, Stations, Survey
from .plan import Plan

EARLIEST_MS = 0.01


def straight_stations(plan: Plan) -> tuple[Stations, Stations]:
    """The geophones and shots along the x axis."""
    geophones, shots = (
        Stations(tuple(map(str, range(1, len(at_m) + 1))), at_m, 0 * at_m, at_m, 0 * at_m, 0 * at_m)
        for at_m in (plan.geophones_m, plan.shots_m)
    )
    return geophones, shots


def synthetic_spread(
    name: str, geophones: Stations, shots: Stations, plan: Plan, noise_ms: float, seed: int
) -> Spread:
    """Every shot into every geophone, over the plan's flat layers."""
    shot, geophone = np.indices((len(shots), len(geophones))).reshape(2, -1)
    offset_m = np.hypot(*(geophones.points[geophone] - shots.points[shot]).T)
    count, random = len(shot), np.random.default_rng(seed)
    time_ms = plan.first_arrivals_ms(offset_m) + random.normal(0, noise_ms, count)
    unset = np.full(count, np.nan), np.zeros(count, dtype=int), np.ones(count, dtype=bool)
    picks = Picks(shot, geophone, np.maximum(time_ms, EARLIEST_MS), offset_m, *unset)
    return Spread(name, geophones, shots, picks)


def depth_errors(plan: Plan, feedback: Feedback = SILENT) -> dict[str, float]:
    """Invert noisy copies by the default method, told only what velocity marks bedrock."""
    velocity_m_s, thickness_m = plan.ground
    options, cover_m_s = plan.options, velocity_m_s[:-1].max()
    if not options.trial_count or velocity_m_s[-1] <= cover_m_s:
        return {}
    geophones, shots = straight_stations(plan)
    spreads = tuple(
        synthetic_spread(str(trial), geophones, shots, plan, options.noise_ms, trial)
        for trial in range(options.trial_count)
    )
    rule = InversionOptions(bedrock_velocity_m_s=float(np.sqrt(cover_m_s * velocity_m_s[-1])))
    quiet = replace(feedback, info=SILENT.info, warning=SILENT.warning, detail=SILENT.detail)
    error_m = invert_survey(Survey(spreads), rule, quiet)[STATIONS]["depth_m"] - thickness_m.sum()
    error_m = error_m[np.isfinite(error_m)]
    found = {"reached_pct": 100 * len(error_m) / (len(spreads) * len(geophones))}
    if len(error_m):
        found["depth_error_m"] = float(np.sqrt(np.mean(error_m**2)))
        found["depth_error_pct"] = float(100 * found["depth_error_m"] / thickness_m.sum())
        found["depth_bias_m"] = float(error_m.mean())
    return found
