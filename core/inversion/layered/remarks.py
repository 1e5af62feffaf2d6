"""What a user must be told about a layered result."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...model.interpretation import Interpretation
from ...model.schemas import DOWN_WEIGHTED_BELOW
from .bedrock import Reading, approximation
from .rival import Rival
from .solve import MOST_PICKS, Solution

_FEWEST_ARRIVALS = 5
_MOSTLY_GUESSED = 0.3
_UNEVEN = 0.27
_MOST_NAMED = 5
# Pick scatter above this share of the median time casts doubt on any depth.
_NOISY_SHARE = 0.1
# A spread is doubtful if the deep end of its usual interval is this many times the shallow end.
_DISAGREEMENT = 2.5
# Layers are blamed when the misfit is this many times the scatter from one geophone to the next.
_POOR_FIT = 1.35


def on_bedrock(
    result: Interpretation, solution: Solution, found: list[Reading], shown: Reading
) -> Interpretation:
    """Add the doubts and notes of a spread that reached bedrock."""
    doubts = _coverage_doubts(result, solution.rivals[shown.rival], shown.layer, found)
    notes: list[str] = []
    bedrock = result.bedrock
    if not doubts and np.median(bedrock.depth_hi_m / bedrock.depth_lo_m) > _DISAGREEMENT:
        doubts.append(
            "The picks leave the depth very uncertain: it could be "
            f"{np.median(bedrock.depth_lo_m):.1f} or {np.median(bedrock.depth_hi_m):.1f} m. "
            "Settle it with a borehole or more shots, or give bedrock's least velocity."
        )
    unsharp = sum(reading.weight for reading in found if not reading.sharp) > 0.5
    if unsharp or _is_staircase(result, solution):
        (doubts if len(solution.rivals[shown.rival]) == 1 else notes).append(
            "Velocity rises with no sharp top here, so bedrock is drawn where it reaches "
            f"{result.least_velocity_m_s:.0f} m/s. Compare with the tomography method."
        )
    return _with_fit_remarks(result, solution, doubts, notes)


def _is_staircase(result: Interpretation, solution: Solution) -> bool:
    """Whether the layers are steps on a gradual rise, one of them about as fast as bedrock."""
    velocity_m_s = np.median(result.layers.velocity_m_s, axis=1)
    ratio = velocity_m_s[1:-1] / result.least_velocity_m_s
    return approximation(solution) > 0.5 and bool(((ratio > 0.7) & (ratio < 1.4)).any())


def _coverage_doubts(
    result: Interpretation, rival: Rival, layer: int, found: list[Reading]
) -> list[str]:
    """Doubts that come from too few rays, in too few directions."""
    doubts = []
    if not rival.reversed[layer]:
        doubts.append(
            "Bedrock is seen from one direction only (unreversed), so its dip cannot be told from "
            "its velocity. Add a shot at the other end."
        )
    if sum(reading.weight for reading in found) < 0.9:
        doubts.append(
            "The picks fit nearly as well without this refractor, so bedrock may lie deeper than "
            "the spread can see. Lengthen the spread or add far shots."
        )
    if np.median(rival.guessed_share(layer)) > _MOSTLY_GUESSED:
        doubts.append(
            f"Too few picks travel in layer {_thickest_guess(rival, layer)} to measure its "
            "velocity, so the depth rests on a guess. Add short offsets, give its velocity under "
            "known layer velocities, or fit fewer layers."
        )
    if rival.arrivals[layer] < _FEWEST_ARRIVALS or result.bedrock.constrained.mean() < 0.5:
        doubts.append(
            "Bedrock shows in few picks, or under less than half of the spread. Lengthen the "
            "spread or add far shots."
        )
    if rival.unevenness(layer) > _UNEVEN:
        velocity_m_s = rival.velocity_m_s[layer]
        doubts.append(
            f"The refractor's velocity swings from {velocity_m_s.min():.0f} to "
            f"{velocity_m_s.max():.0f} m/s, which may hide another layer or errors in the picks. "
            "Trust only its median, and add shots or compare with the tomography method."
        )
    return doubts


def _thickest_guess(rival: Rival, layer: int) -> int:
    guessed_m = rival.thickness_m.mean(axis=1)[:layer] * ~np.array(rival.measured[:layer])
    return int(guessed_m.argmax()) + 1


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
    top_m_s = solution.rivals[0].typical_m_s[0]
    if solution.soil_may_be_air:
        doubts.append(
            f"The nearest picks travel at the speed of sound ({top_m_s:.0f} m/s) and may be the "
            "air wave. If the soil is slower, bedrock is shallower than shown: pick the ground's "
            "own arrival, or give the velocity of layer 1."
        )
    elif solution.air_wave_count:
        notes.append(
            f"{solution.air_wave_count} picks at the speed of sound were taken as the air wave."
        )
    if solution.simpler:
        doubts.append(
            f"{len(result.layers)} layers were asked for, but the picks need only "
            f"{len(solution.simpler)}, so the extra one is a guess. Set the number of layers to 0."
        )
    picks = result.spread.picks
    if min(result.rms_ms, result.noise_ms) > _NOISY_SHARE * np.median(picks.time_ms[picks.used]):
        doubts.append(
            f"The picks scatter by {result.noise_ms:.1f} ms about the best layers, too much to "
            "trust a depth. Check the picks and the order of the channels."
        )
    notes += _fit_notes(result, solution) + _late_triggers(result)
    return replace(result, doubts=tuple(doubts), notes=tuple(notes))


def _fit_notes(result: Interpretation, solution: Solution) -> list[str]:
    picks, notes = result.spread.picks, []
    # Neighbouring residuals with correlation r differ as noise of variance (1 - r) would.
    excess, yardstick = 1 / np.sqrt(1 - solution.correlation), "own scatter"
    stated_ms = picks.error_ms[picks.used & (picks.error_ms > 0)]
    if 2 * len(stated_ms) > picks.used.sum() and result.noise_ms > excess * np.median(stated_ms):
        excess, yardstick = result.noise_ms / np.median(stated_ms), "stated errors"
    if excess > _POOR_FIT:
        notes.append(
            f"Layers misfit these picks by {excess:.1f} times their {yardstick}, and the intervals "
            "allow for that. The ground may have no sharp layers: try the tomography method."
        )
    if (count := picks.used.sum()) > MOST_PICKS:
        notes.append(
            f"Of {count} picks, about {MOST_PICKS} were fitted: the nearest, and an even sample of "
            "the others. The misfit covers them all."
        )
    if down := int((result.fit.weight < DOWN_WEIGHTED_BELOW)[picks.used].sum()):
        notes.append(f"Picks far from the model, and given little weight: {down}.")
    return notes


def _late_triggers(result: Interpretation) -> list[str]:
    shot, first = np.unique(result.spread.picks.shot, return_index=True)
    static_ms = result.fit.static_ms[first]
    large = np.flatnonzero(np.abs(static_ms) > max(3 * result.noise_ms, 1.0))
    if not len(large):
        return []
    named = large[np.argsort(-np.abs(static_ms[large]))][:_MOST_NAMED]
    shifts = [f"{result.spread.shots.ids[shot[n]]} ({static_ms[n]:+.1f} ms)" for n in named]
    more = f" and {len(large) - len(named)} more" if len(large) > len(named) else ""
    return [f"Corrected the trigger time of shot {', '.join(shifts)}{more}."]


def working(solution: Solution) -> tuple[str, ...]:
    """The rivals and their weights, for the log."""
    described = [_describe(rival) for rival in solution.rivals if rival.weight >= 0.005]
    return (f"Rival models: {'; '.join(described)}.",)


def _describe(rival: Rival) -> str:
    layers = f"{len(rival)} layers" if len(rival) > 1 else "1 layer"
    graded = [str(layer + 1) for layer in np.flatnonzero(rival.gradient_per_m)]
    gradients = f", graded in {'+'.join(graded)}" if graded else ""
    velocities = ", ".join(f"{value:.0f}" for value in rival.typical_m_s)
    return f"{layers}{gradients} ({velocities} m/s): {rival.weight:.0%}"
