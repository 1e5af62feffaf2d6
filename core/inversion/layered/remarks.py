"""What a user must be told about a layered result."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...base.feedback import list_names
from ...base.statistics import robust_scale
from ...checks.layout import is_reversed
from ...model.interpretation import Interpretation
from ...model.schemas import DOWN_WEIGHTED_BELOW
from ...physics.materials import FASTEST_ROCK_M_S, TOO_FAST
from ..options import InversionOptions
from .bedrock import Posterior
from .likelihood import Observations
from .readings import Reading
from .solution import MOST_PICKS, Solution

_FEWEST_ARRIVALS = 5
# A velocity whose logarithm is this uncertain is the prior's guess.
_GUESSED = 0.2
# Readings this far from the likeliest, in ln depth, are another answer if they have this weight.
_OTHER_DEPTH, _OTHER_WEIGHT = 0.45, 0.2
_UNEVEN = 0.27
# Pick scatter above this share of the median time casts doubt on any depth.
_NOISY_SHARE = 0.1
# Ratios of the picks' scatter to their stated errors that are worth a word.
_POOR_FIT, _BLANKET = 1.35, 0.5
_named = InversionOptions.named


def on_bedrock(
    result: Interpretation, solution: Solution, found: Posterior, shown: Reading
) -> Interpretation:
    """Add the doubts and notes of a spread that reached bedrock."""
    doubts = _coverage_doubts(result, solution, shown)
    notes: list[str] = []
    if found.reached < 0.9:
        doubts.append(
            "The picks fit nearly as well without this refractor, so bedrock may lie deeper than "
            "the spread can see. Lengthen the spread or add far shots."
        )
    if _demands_the_impossible(found):
        doubts.append(TOO_FAST)
    doubts += _other_readings(result, found)
    if found.weight @ [not each.sharp for each in found.readings] > 0.5:
        (notes if shown.layer else doubts).append(
            "Velocity rises with no sharp top here, so bedrock is drawn where it reaches "
            f"{shown.least_m_s:.0f} m/s. Compare with the tomography method."
        )
    return _with_fit_remarks(result, solution, doubts, notes)


def _demands_the_impossible(found: Posterior) -> bool:
    """Whether the weightier candidates need a velocity that averaging their readings would hide."""
    fits = [each.fit for each in found.readings if np.median(each.velocity_m_s) > FASTEST_ROCK_M_S]
    return bool(found.weight @ [each.fit in fits for each in found.readings] > 0.5)


def _other_readings(result: Interpretation, found: Posterior) -> list[str]:
    """A doubt if other candidates put bedrock at quite another depth, and no hole decides."""
    likeliest = found.readings[found.weight.argmax()]
    apart = np.array([np.log(each.depth_m / likeliest.depth_m).mean() for each in found.readings])
    other = found.weight * (np.abs(apart) > _OTHER_DEPTH)
    if other.sum() < _OTHER_WEIGHT or result.seismic is not None:
        return []
    return [
        f"The picks can be read two ways: as {_way(likeliest)}, or as "
        f"{_way(found.readings[other.argmax()])}. Settle it with a borehole or more shots."
    ]


def _way(reading: Reading) -> str:
    depth_m = reading.depth_m.mean()
    if not reading.sharp:
        return f"a gradual rise that reaches bedrock's velocity at {depth_m:.1f} m"
    return f"layers of {_velocities(reading)} with bedrock at {depth_m:.1f} m"


def _velocities(reading: Reading) -> str:
    usual_m_s = np.median(reading.fit.section.top_m_s, axis=1)
    return ", ".join(f"{each:.0f}" for each in usual_m_s) + " m/s"


def _coverage_doubts(result: Interpretation, solution: Solution, shown: Reading) -> list[str]:
    """Doubts that come from too few rays, in too few directions."""
    fit, layer, doubts = shown.fit, shown.layer, []
    deep = np.zeros(len(result.spread.picks), dtype=bool)
    deep[solution.problem.rows] = fit.layer >= layer
    if not is_reversed(result.spread, deep):
        doubts.append(
            "Bedrock is seen from one direction only (unreversed), so its dip cannot be told from "
            "its velocity. Add a shot at the other end."
        )
    guessed_m = (fit.section.thickness_m.mean(axis=1) * (fit.velocity_deviation > _GUESSED))[:layer]
    if guessed_m.sum() > 0.5 * shown.depth_m.mean():
        doubts.append(
            f"Too few picks travel in layer {guessed_m.argmax() + 1} to measure its velocity, so "
            "the depth rests on a guess. Add short offsets, or give its velocity in "
            f"{_named('fixed_velocities')}."
        )
    if deep.sum() < _FEWEST_ARRIVALS or result.bedrock.constrained.mean() < 0.5:
        doubts.append(
            "Bedrock shows in few picks, or under less than half of the spread. Lengthen the "
            "spread or add far shots."
        )
    velocity_m_s = result.bedrock.velocity_m_s
    if np.log(velocity_m_s).std() > _UNEVEN:
        doubts.append(
            f"The refractor's velocity swings from {velocity_m_s.min():.0f} to "
            f"{velocity_m_s.max():.0f} m/s, which may hide another layer or errors in the picks. "
            "Rely only on its median, and add shots or compare with the tomography method."
        )
    return doubts


def on_absence(result: Interpretation, solution: Solution) -> Interpretation:
    """Add the doubts and notes of a spread that did not reach bedrock."""
    velocity_m_s = np.median(result.layers.velocity_m_s, axis=1)
    least_m = np.floor(10 * result.bedrock.depth_lo_m.min()) / 10
    if velocity_m_s[0] >= result.least_velocity_m_s:
        reason = (
            f"The ground is already as fast as rock ({velocity_m_s[0]:.0f} m/s) at the surface, so "
            "bedrock may crop out. Check on site, or use closer geophones."
        )
    elif len(velocity_m_s) == 1 or not velocity_m_s[-1] < result.least_velocity_m_s:
        reason = "No refractor shows in the picks. Lengthen the spread or add far shots."
    else:
        reason = (
            f"The deepest layer ({velocity_m_s[-1]:.0f} m/s) is slower than bedrock (at least "
            f"{result.least_velocity_m_s:.0f} m/s). Lengthen the spread, or set "
            f"{_named('bedrock_layer')}."
        )
    return _with_fit_remarks(
        result, solution, [f"Bedrock not reached, deeper than {least_m:g} m. {reason}"], []
    )


def _with_fit_remarks(
    result: Interpretation, solution: Solution, doubts: list[str], notes: list[str]
) -> Interpretation:
    picks = result.spread.picks
    if solution.soil_may_be_air:
        doubts.append(
            "The nearest picks travel at the speed of sound "
            f"({np.median(result.layers.velocity_m_s[0]):.0f} m/s) and may be the air wave. If the "
            "soil is slower, bedrock is shallower than shown: pick the ground's own arrival, or "
            f"give the velocity of layer 1 in {_named('fixed_velocities')}."
        )
    elif count := solution.problem.picks.air_wave.sum():
        notes.append(f"{count} picks at the speed of sound were taken as the air wave.")
    if solution.simpler:
        doubts.append(
            f"{len(result.layers)} layers were asked for, but the picks need only "
            f"{len(solution.simpler)}, so the extra one is a guess. Set "
            f"{_named('layer_count')} to 0."
        )
    scatter_ms = robust_scale((picks.time_ms - result.fit.model_ms)[picks.used])
    if scatter_ms > _NOISY_SHARE * np.median(picks.time_ms[picks.used]):
        doubts.append(
            f"The picks scatter by {scatter_ms:.1f} ms about the best layers, too much to rely on "
            "a depth. Check the picks and the order of the channels."
        )
    notes += _error_notes(solution, scatter_ms) + _fit_notes(result) + _late_triggers(result)
    return replace(result, doubts=(*doubts, *result.doubts), notes=(*notes, *result.notes))


def _is_blanket(picks: Observations) -> bool:
    """Whether the stated errors follow from the times alone, and not from how each trace looks."""
    time_ms, error_ms = picks.time_ms[picks.stated], picks.error_ms[picks.stated]
    terms = np.vander(time_ms, 2)
    left_ms = error_ms - terms @ np.linalg.lstsq(terms, error_ms, rcond=None)[0]
    return robust_scale(left_ms) < 0.1 * picks.stated_ms


def _error_notes(solution: Solution, scatter_ms: float) -> list[str]:
    picks, noise = solution.problem.picks, solution.fits[0].state.noise
    if picks.stated.mean() > 0.5 and scatter_ms < _BLANKET * picks.stated_ms and _is_blanket(picks):
        return [
            f"The stated pick errors ({picks.stated_ms:.1f} ms) are far above the picks' real "
            f"scatter ({scatter_ms:.1f} ms). They were used as given, which smooths the section "
            "and widens the intervals. If they are a blanket value, leave that column out."
        ]
    excess, yardstick = np.sqrt(1 + noise.shared / noise.own) / 1.5, "own scatter"
    if picks.stated.mean() > 0.5:
        excess, yardstick = scatter_ms / picks.stated_ms, "stated errors"
    if excess < _POOR_FIT:
        return []
    times = excess * (1.5 if yardstick == "own scatter" else 1)
    return [
        f"Layers misfit these picks by {times:.1f} times their {yardstick}, and the intervals "
        "allow for that. The ground may have no sharp layers: try the tomography method."
    ]


def _fit_notes(result: Interpretation) -> list[str]:
    picks, notes = result.spread.picks, []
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
    named = large[np.argsort(-np.abs(static_ms[large]))]
    shifts = [f"{result.spread.shots.ids[shot[n]]} ({static_ms[n]:+.1f} ms)" for n in named]
    return [f"Corrected the trigger time of shot {list_names(shifts, 5)}."]


def candidates(found: Posterior) -> tuple[str, ...]:
    """The readings of bedrock and their weights, for the log's detail."""
    described = [
        f"{_describe(found.readings[index])}: {found.weight[index]:.0%}"
        for index in np.argsort(-found.weight)
        if found.weight[index] >= 0.01
    ]
    return (f"Candidate models: {'; '.join(described)}.",)


def _describe(reading: Reading) -> str:
    place = f"the top of layer {reading.layer + 1}" if reading.sharp else "a contour"
    return (
        f"{reading.fit.candidate.name} ({_velocities(reading)}, log evidence "
        f"{reading.fit.log_evidence:.1f}) with bedrock at {place}"
    )
