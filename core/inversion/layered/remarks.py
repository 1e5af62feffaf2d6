"""What a user must be told about a layered result."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...base.feedback import list_names
from ...base.remark import Remark
from ...base.statistics import robust_scale
from ...checks.layout import is_reversed
from ...model.interpretation import Interpretation
from ...model.schemas import DOWN_WEIGHTED_BELOW
from ...physics.air_wave import AIR_M_S
from ...physics.materials import FASTEST_ROCK_M_S, TOO_FAST
from ..options import InversionOptions
from .bedrock import Posterior
from .fitted import Fitted
from .problem import MOST_PICKS
from .readings import Reading
from .solution import Solution

# With less than this chance that the picks reach bedrock, a spread is doubtful.
SURELY_REACHED = 0.9
_FEWEST_ARRIVALS = 5
# A velocity whose logarithm is this uncertain is the prior's guess.
_GUESSED = 0.2
# Readings this far from the likeliest, in ln depth, are another answer if they have this weight.
_OTHER_DEPTH, _OTHER_WEIGHT = 0.45, 0.2
_UNEVEN = 0.27
# Pick scatter above this share of the median time casts doubt on any depth.
_NOISY_SHARE = 0.1
# Ties are to blame for half of that, if it is this many times the scatter that there was before.
_FORCED_MISFIT = 3.0
# Ratios of the picks' scatter to their stated errors that are worth a word.
_POOR_FIT, _BLANKET = 1.35, 0.5
# Worth a word: a depth under fill that differs by this share, an interval widened by this factor,
# and a common delay of this size and this many deviations.
_OTHER_UNDER_FILL, _WIDENED = 0.02, 1.05
_NOTABLE_DELAY_MS, _NOTABLE_DELAY_DEVIATIONS = 0.5, 3.0
_named = InversionOptions.named


def on_bedrock(
    result: Interpretation, solution: Solution, found: Posterior, shown: Reading
) -> Interpretation:
    """Add the doubts and notes of a spread that reached bedrock."""
    doubts = _coverage_doubts(result, solution, found, shown)
    notes: list[str] = []
    if found.reached < SURELY_REACHED:
        doubts.append(
            Remark(
                "perhaps not reached",
                "The picks fit nearly as well without this refractor, so bedrock may lie deeper "
                "than the spread can see. Lengthen the spread or add far shots.",
            )
        )
    if _demands_the_impossible(found):
        doubts.append(TOO_FAST)
    doubts += _other_readings(result, solution, found)
    if found.weight @ [not each.sharp for each in found.readings] > 0.5:
        (notes if shown.layer else doubts).append(_no_sharp_top(result, shown))
    notes += _cover_notes(result, found) + _strange_ground_notes(result, found)
    result = replace(result, details=(*_details(solution, found), *result.details))
    return _with_fit_remarks(result, solution, solution.fits[shown.fit], doubts, notes)


def _no_sharp_top(result: Interpretation, shown: Reading) -> str:
    where = f"where it reaches {shown.least_m_s:.0f} m/s"
    if result.seismic is not None:
        where = "to agree with the known depths"
    return Remark(
        "gradual top",
        f"Velocity rises with no sharp top here, so bedrock is drawn {where}. The rock beneath has "
        f"a median of {np.median(result.bedrock.velocity_m_s).round(-1):.0f} m/s. Compare with the "
        "tomography method.",
    )


def _cover_notes(result: Interpretation, found: Posterior) -> list[str]:
    """What was assumed of an unknown cover, and what that is worth."""
    if found.under_fill_m is None or result.without_waves is not None:
        return []
    depth_m, fill_m = found.depth_m.mean(), found.under_fill_m.mean()
    source = "" if result.seismic is None else " from the picks alone"
    if abs(fill_m / depth_m - 1) < _OTHER_UNDER_FILL or f"{depth_m:.1f}" == f"{fill_m:.1f}":
        return [
            Remark(
                "any cover",
                "The cover was assumed to be most likely natural soil; under fill, the mean depth"
                f"{source} would be much the same, {fill_m:.1f} m.",
            )
        ]
    return [
        Remark(
            "assumed cover",
            "The cover was assumed to be most likely natural soil, which stiffens with depth; "
            f"under fill, the mean depth{source} would be {fill_m:.1f} m instead of {depth_m:.1f} "
            f"m, so set {_named('cover')} if you know it.",
            fill_m=fill_m,
            depth_m=depth_m,
        )
    ]


def _strange_ground_notes(result: Interpretation, found: Posterior) -> list[str]:
    if found.widening < _WIDENED:
        return []
    half_width = (
        np.median((result.bedrock.depth_hi_m - result.bedrock.depth_lo_m) / found.depth_m) / 2
    )
    # Exact picks are strange too, but their interval is next to nothing in any case.
    if half_width < 0.03:
        return []
    return [
        Remark(
            "unusual ground",
            "This survey lies outside the range on which the method was calibrated, so its "
            f"interval is widened by about {100 * (found.widening - 1):.0f} %.",
        )
    ]


def on_layer_count(result: Interpretation, solution: Solution, spare_layers: int) -> Interpretation:
    """Doubt a result that has more layers than the picks need, because the user asked for them.

    `solution` is the one that is shown, which has `spare_layers` fewer than were asked for.
    """
    needed = len(solution.simpler or solution.fits[0])
    if not spare_layers and solution.simpler is None:
        return result
    outcome = (
        "the deepest only repeats the one above" if spare_layers else "the extra one is a guess"
    )
    doubt = Remark(
        "layer count",
        f"{solution.problem.options.layer_count} layers were asked for, but the picks need only "
        f"{needed}, so {outcome}. Set {_named('layer_count')} to 0.",
        asked=solution.problem.options.layer_count,
        found=needed,
    )
    return replace(result, doubts=(*result.doubts, doubt))


def _demands_the_impossible(found: Posterior) -> bool:
    """Whether the weightier candidates need a velocity that averaging their readings would hide."""
    fits = [each.fit for each in found.readings if np.median(each.velocity_m_s) > FASTEST_ROCK_M_S]
    return bool(found.weight @ [each.fit in fits for each in found.readings] > 0.5)


def _other_readings(result: Interpretation, solution: Solution, found: Posterior) -> list[str]:
    """A doubt if other candidates put bedrock at quite another depth, and no hole decides."""
    likeliest = found.readings[found.weight.argmax()]
    apart = np.array([np.log(each.depth_m / likeliest.depth_m).mean() for each in found.readings])
    other = found.weight * (np.abs(apart) > _OTHER_DEPTH)
    if other.sum() < _OTHER_WEIGHT or result.seismic is not None:
        return []
    return [
        Remark(
            "two readings",
            f"The picks can be read two ways: as {_way(solution, likeliest)}, or as "
            f"{_way(solution, found.readings[other.argmax()])}. Settle it with a borehole or more "
            "shots.",
            depth_m=likeliest.depth_m.mean(),
            other_m=found.readings[other.argmax()].depth_m.mean(),
        )
    ]


def _way(solution: Solution, reading: Reading) -> str:
    depth_m = reading.depth_m.mean()
    if not reading.sharp:
        return f"a gradual rise that reaches bedrock's velocity at {depth_m:.1f} m"
    return f"layers of {_velocities(solution.fits[reading.fit])} with bedrock at {depth_m:.1f} m"


def _velocities(fit: Fitted) -> str:
    usual_m_s = np.exp(fit.log_velocities[0])
    return ", ".join(f"{each:.0f}" for each in usual_m_s) + " m/s"


def _coverage_doubts(
    result: Interpretation, solution: Solution, found: Posterior, shown: Reading
) -> list[str]:
    """Doubts that come from too few rays, in too few directions."""
    fit, layer, doubts = solution.fits[shown.fit], shown.layer, list[str]()
    deep = np.zeros(len(result.spread.picks), dtype=bool)
    deep[solution.problem.rows] = fit.layer >= layer
    if not is_reversed(result.spread, deep):
        doubts.append(
            Remark(
                "unreversed",
                "Bedrock is seen from one direction only (unreversed), so its dip cannot be told "
                "from its velocity. Add a shot at the other end.",
            )
        )
    guessed_m = (fit.section.thickness_m.mean(axis=1) * (fit.velocity_deviation > _GUESSED))[:layer]
    if found.unmeasured > 0.5:
        doubts.append(
            Remark(
                "unmeasured cover",
                "No pick measures the cover: none is a direct wave that comes clearly ahead of "
                "bedrock's head wave, so the depth rests on a guess at the cover's velocity. Add "
                f"shorter offsets, or give that velocity in {_named('fixed_velocities')}.",
            )
        )
    elif guessed_m.sum() > 0.5 * shown.depth_m.mean():
        doubts.append(
            Remark(
                "unmeasured layer",
                f"Too few picks travel in layer {guessed_m.argmax() + 1} to measure its velocity, "
                "so the depth rests on a guess. Add short offsets, or give its velocity in "
                f"{_named('fixed_velocities')}.",
                layer=guessed_m.argmax() + 1,
            )
        )
    if deep.sum() < _FEWEST_ARRIVALS or result.bedrock.constrained.mean() < 0.5:
        doubts.append(
            Remark(
                "few arrivals",
                "Bedrock shows in few picks, or under less than half of the spread. Lengthen the "
                "spread or add far shots.",
            )
        )
    velocity_m_s = result.bedrock.velocity_m_s
    if np.log(velocity_m_s).std() > _UNEVEN:
        doubts.append(
            Remark(
                "uneven refractor",
                f"The refractor's velocity swings from {velocity_m_s.min():.0f} to "
                f"{velocity_m_s.max():.0f} m/s, which may hide another layer or errors in the "
                "picks. Rely only on its median, and add shots or compare with the tomography "
                "method.",
                low_m_s=velocity_m_s.min(),
                high_m_s=velocity_m_s.max(),
            )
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
    text = f"Bedrock not reached, deeper than {least_m:g} m. {reason}"
    doubt = Remark("not reached", text, least_m=least_m)
    if velocity_m_s[0] >= result.least_velocity_m_s:
        doubt = Remark("rock at surface", text, least_m=least_m, velocity_m_s=velocity_m_s[0])
    return _with_fit_remarks(result, solution, solution.fits[0], [doubt], [])


def _with_fit_remarks(
    result: Interpretation, solution: Solution, fit: Fitted, doubts: list[str], notes: list[str]
) -> Interpretation:
    picks = result.spread.picks
    if solution.soil_may_be_air:
        doubts.append(
            Remark(
                "air wave as soil",
                "The nearest picks travel at the speed of sound "
                f"(about {AIR_M_S:.0f} m/s) and may be the air wave. "
                "If the soil is slower, bedrock is shallower than shown: pick the ground's own "
                f"arrival, or give the velocity of layer 1 in {_named('fixed_velocities')}.",
            )
        )
    elif count := solution.problem.picks.air_wave.sum():
        notes.append(
            Remark("air wave", f"{count} picks at the speed of sound were taken as the air wave.")
        )
    scatter_ms = robust_scale((picks.time_ms - result.fit.model_ms)[picks.used])
    most_ms = _NOISY_SHARE * np.median(picks.time_ms[picks.used])
    is_forced = scatter_ms > max(most_ms / 2, _FORCED_MISFIT * fit.scatter_ms)
    if is_forced and result.seismic is not None and fit.scatter_ms < most_ms:
        doubts.append(
            Remark(
                "forced misfit",
                f"With bedrock at the known depths, the layers miss the picks by {scatter_ms:.1f} "
                f"ms, and without them by {fit.scatter_ms:.1f} ms. Check the boreholes and the "
                "known depths, and where they were placed.",
                scatter_ms=scatter_ms,
            )
        )
        scatter_ms = fit.scatter_ms
    elif scatter_ms > most_ms:
        doubts.append(
            Remark(
                "scatter",
                f"The picks scatter by {scatter_ms:.1f} ms about the best layers, too much to "
                "rely on a depth. Check the picks and the order of the channels.",
                scatter_ms=scatter_ms,
            )
        )
    notes += _error_notes(solution, scatter_ms) + _fit_notes(result, solution)
    notes += _delay_notes(fit) + _late_triggers(result, fit)
    return replace(result, doubts=(*doubts, *result.doubts), notes=(*notes, *result.notes))


def _error_notes(solution: Solution, scatter_ms: float) -> list[str]:
    picks, noise = solution.problem.picks, solution.fits[0].noise
    is_blanket = picks.stated.mean() > 0.5 and picks.stated_by_trace < 1
    if is_blanket and scatter_ms < _BLANKET * picks.stated_ms:
        return [
            Remark(
                "blanket errors",
                f"The stated pick errors ({picks.stated_ms:.1f} ms) are far above the picks' real "
                f"scatter ({scatter_ms:.1f} ms). They were used as given, which smooths the "
                "section and widens the intervals. If they are a blanket value, leave that column "
                "out.",
            )
        ]
    excess, yardstick = np.sqrt(1 + noise.shared_ms2 / noise.own_ms2) / 1.5, "own scatter"
    if picks.stated.mean() > 0.5:
        excess, yardstick = scatter_ms / picks.stated_ms, "stated errors"
    if excess < _POOR_FIT:
        return []
    times = excess * (1.5 if yardstick == "own scatter" else 1)
    return [
        Remark(
            "misfit",
            f"Layers misfit these picks by {times:.1f} times their {yardstick}, and the intervals "
            "allow for that. The ground may have no sharp layers: try the tomography method.",
        )
    ]


def _fit_notes(result: Interpretation, solution: Solution) -> list[str]:
    picks, notes = result.spread.picks, list[str]()
    if (count := picks.used.sum()) > MOST_PICKS:
        notes.append(
            Remark(
                "sampled picks",
                f"Of {count} picks, about {MOST_PICKS} were fitted: the nearest, and an even "
                "sample of the others. The misfit covers them all.",
            )
        )
    elif repeats := count - len(solution.problem.rows):
        notes.append(
            Remark(
                "repeated picks",
                f"Picks that repeat a shot point and geophone, and were averaged: {repeats}.",
            )
        )
    if down := int((result.fit.weight < DOWN_WEIGHTED_BELOW)[picks.used].sum()):
        notes.append(
            Remark("down-weighted", f"Picks far from the model, and given little weight: {down}.")
        )
    return notes


def _delay_notes(fit: Fitted) -> list[str]:
    delay_ms = fit.timing.delay_ms
    least_ms = max(_NOTABLE_DELAY_MS, _NOTABLE_DELAY_DEVIATIONS * fit.timing.delay_deviation_ms)
    # Under topsoil, a delay cannot be told from a little more of it.
    if fit.candidate.has_topsoil or abs(delay_ms) < least_ms:
        return []
    return [
        Remark(
            "common delay",
            f"The picks seem to be {abs(delay_ms):.1f} ms {'late' if delay_ms > 0 else 'early'} "
            "throughout, and that common delay was allowed for.",
            delay_ms=delay_ms,
        )
    ]


def _late_triggers(result: Interpretation, fit: Fitted) -> list[str]:
    shot, first = np.unique(result.spread.picks.shot, return_index=True)
    static_ms = result.fit.static_ms[first] - fit.timing.delay_ms
    large = np.flatnonzero(np.abs(static_ms) > max(3 * result.noise_ms, 1.0))
    if not len(large):
        return []
    named = large[np.argsort(-np.abs(static_ms[large]))]
    shifts = [f"{result.spread.shots.ids[shot[n]]} ({static_ms[n]:+.1f} ms)" for n in named]
    return [Remark("late triggers", f"Corrected the trigger time of shot {list_names(shifts, 5)}.")]


def _details(solution: Solution, found: Posterior) -> list[str]:
    """The readings of bedrock and their weights, and any strange inputs, for the log's detail."""
    described = [
        f"{_describe(solution, found.readings[index])}: {found.weight[index]:.0%}"
        for index in np.argsort(-found.weight)
        if found.weight[index] >= 0.01
    ]
    lines = [f"Candidate models: {'; '.join(described)}."]
    if found.strange:
        lines.append(f"Outside the calibration's range: {'; '.join(found.strange)}.")
    return lines


def _describe(solution: Solution, reading: Reading) -> str:
    fit = solution.fits[reading.fit]
    place = f"the top of layer {reading.layer + 1}" if reading.sharp else "a contour"
    return (
        f"{fit.candidate.name} ({_velocities(fit)}, log evidence {fit.log_evidence:.1f}) with "
        f"bedrock at {place}"
    )
