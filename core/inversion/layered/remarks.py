"""What a user must be told about a layered result."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...results.schemas import DOWN_WEIGHTED_BELOW
from ..interpretation import Interpretation
from .bedrock import Reading
from .noise import AIR_M_S
from .solve import Solution

_FEWEST_REVERSED = 3
_FEWEST_DIRECT = 3
# Layers are blamed when the misfit is this many times the scatter from one geophone to the next.
_POOR_FIT = 1.4


def on_bedrock(
    result: Interpretation, solution: Solution, found: list[Reading], shown: Reading
) -> Interpretation:
    """Add the doubts and notes of a spread that reached bedrock."""
    rival, doubts, notes = solution.rivals[shown.rival], [], []
    if rival.arrivals[shown.layer].min() < _FEWEST_REVERSED:
        doubts.append(
            "Bedrock is seen from one direction only (unreversed), so its dip cannot be told from "
            "its velocity. Add a shot at the other end."
        )
    if sum(reading.weight for reading in found) < 0.9:
        doubts.append(
            "The picks fit nearly as well without this refractor, so bedrock may lie deeper than "
            "the spread can see. Lengthen the spread or add far shots."
        )
    if rival.arrivals[0].sum() - rival.arrivals[shown.layer].sum() < _FEWEST_DIRECT and shown.layer:
        doubts.append(
            "Almost no picks travel through the overburden alone, so its velocity is a guess. "
            "Add shots closer to the geophones, or give it under known layer velocities."
        )
    if sum(reading.weight for reading in found if not reading.sharp) > 0.5:
        (doubts if len(rival) == 1 else notes).append(
            "Velocity rises with no sharp top here, so bedrock is drawn where it reaches "
            f"{result.least_velocity_m_s:.0f} m/s. Compare with the tomography method."
        )
    return _with_fit_remarks(result, solution, doubts, notes)


def on_absence(result: Interpretation, solution: Solution) -> Interpretation:
    """Add the doubts and notes of a spread that did not reach bedrock."""
    velocity_m_s = np.median(result.layers.velocity_m_s, axis=1)
    least_m = np.floor(10 * result.bedrock.depth_lo_m.min()) / 10
    if velocity_m_s[0] >= result.least_velocity_m_s:
        reason = (
            f"The ground is already as fast as rock ({velocity_m_s[0]:.0f} m/s) at the surface, so "
            "bedrock may crop out. Check on site, or use closer geophones."
        )
    elif len(velocity_m_s) == 1:
        reason = "No refractor shows in the picks. Lengthen the spread or add far shots."
    else:
        reason = (
            f"The deepest layer ({velocity_m_s[-1]:.0f} m/s) is slower than bedrock (at least "
            f"{result.least_velocity_m_s:.0f} m/s). Lengthen the spread, or set the bedrock layer."
        )
    return _with_fit_remarks(
        result, solution, [f"Bedrock not reached, deeper than {least_m:g} m. {reason}"], []
    )


def _with_fit_remarks(
    result: Interpretation, solution: Solution, doubts: list[str], notes: list[str]
) -> Interpretation:
    top_m_s = np.median(solution.rivals[0].velocity_m_s[0])
    if solution.air_wave_count and abs(top_m_s / AIR_M_S - 1) < 0.06:
        doubts.append(
            f"The nearest picks travel at the speed of sound ({top_m_s:.0f} m/s) and may be the air "
            "wave. If the soil is slower, bedrock is shallower than shown: pick the ground's own "
            "arrival, or give the velocity of layer 1."
        )
    elif solution.air_wave_count:
        notes.append(
            f"{solution.air_wave_count} picks at the speed of sound were taken as the air wave."
        )
    # Neighbouring residuals with correlation r differ as noise of variance (1 - r) would.
    excess = 1 / np.sqrt(1 - solution.correlation)
    if excess > _POOR_FIT:
        notes.append(
            f"Layers misfit these picks by {excess:.1f} times their own scatter. The ground may "
            "have no sharp layers: try the tomography method."
        )
    down = int((result.fit.weight < DOWN_WEIGHTED_BELOW)[result.spread.picks.used].sum())
    if down:
        notes.append(f"Down-weighted picks: {down} (see weight in the fit table).")
    return replace(result, doubts=tuple(doubts), notes=(*notes, *_late_triggers(result)))


def _late_triggers(result: Interpretation) -> list[str]:
    shot, first = np.unique(result.spread.picks.shot, return_index=True)
    static_ms = result.fit.static_ms[first]
    large = np.abs(static_ms) > max(3 * result.noise_ms, 1.0)
    shifts = [
        f"{result.spread.shots.ids[n]} ({ms:+.1f} ms)"
        for n, ms in zip(shot[large], static_ms[large], strict=True)
    ]
    return [f"Corrected the trigger time of shot {', '.join(shifts)}."] if shifts else []


def working(solution: Solution) -> tuple[str, ...]:
    """The rivals and their weights, for the log."""
    described = [
        f"{len(rival)} layer{'s' * (len(rival) > 1)}{' with gradients' * bool(rival.gradient_per_m.any())} "
        f"({', '.join(f'{value:.0f}' for value in rival.typical_m_s)} m/s): {rival.weight:.0%}"
        for rival in solution.rivals
        if rival.weight >= 0.005
    ]
    return (f"Rival models: {'; '.join(described)}.",)
