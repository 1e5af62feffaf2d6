"""What is added to every method's result: checks on the picks, anomalies, Vs, and the log."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..base.feedback import Feedback
from ..base.remark import Remark
from ..base.table import Table
from ..checks.finding import ERROR, WARNING, Finding
from ..model.interpretation import Interpretation
from ..model.spread import FailedSpread, Spread
from ..model.water_table import VpVs
from ..physics.materials import FASTEST_ROCK_M_S, TOO_FAST
from ..reading.options import FOOT_M
from .anomalies.find import find_anomalies
from .consistency import one_ground
from .delay import with_delay
from .dispatch import failure, method_named
from .inspection import breakdown
from .method import NUMERICAL_ERRORS
from .options import InversionOptions
from .outcomes import Concluded, Outcome, name_of
from .shear import with_shear
from .site import judged_by_shear, refractor_doubt

# A spread is doubtful if its usual interval reaches this share of the depth to each side.
_DOUBTFUL_HALF_WIDTH = 0.45
_AT_THE_BOUND = 0.92


@dataclass(frozen=True, eq=False)
class Review:
    """An outcome with any further doubts, and what the checks found and tabulated."""

    outcome: Outcome
    reciprocal_ms: float
    findings: list[Finding]
    tables: list[Table]

    def log(self, feedback: Feedback) -> None:
        """Say what became of the spread."""
        outcome, name = self.outcome, name_of(self.outcome)
        for finding in self.findings:
            say = feedback.warning if finding.severity == WARNING else feedback.info
            say(f"Spread {name}: {finding.message}")
        if isinstance(outcome, FailedSpread):
            feedback.warning(f"Spread {name} failed: {outcome.reason}")
            return
        feedback.info(f"Spread {name}: {_summary(outcome)}; misfit {outcome.rms_ms:.2f} ms.")
        # What reading found is in the log already.
        for line in (*outcome.working, *outcome.notes[len(outcome.spread.notes) :]):
            feedback.info(f"    {line}")
        for line in outcome.details:
            feedback.detail(f"    {line}")
        for doubt in outcome.doubts[len(outcome.spread.doubts) :]:
            feedback.warning(f"Spread {name} is doubtful: {doubt}")


def review(
    concluded: Concluded | FailedSpread, spread: Spread | None, delay_ms: float, feedback: Feedback
) -> Review:
    """Complete one outcome. `spread` is as given, or None if it could not even be read."""
    if isinstance(concluded, FailedSpread):
        return Review(concluded, np.nan, [], [])
    outcome, inspection = concluded.outcome, concluded.inspection
    findings, tables = list(inspection.findings), list(inspection.tables)
    if isinstance(outcome, Interpretation):
        outcome = _refitted(outcome, concluded.solution)
    feedback.check()
    if isinstance(outcome, Interpretation) and inspection.outliers is not None:
        try:
            tables.append(find_anomalies(outcome, inspection.outliers, inspection.searched))
        except NUMERICAL_ERRORS as error:
            findings.append(breakdown(error))
    errors = [
        Remark("failed check", each.message, finding=each.check)
        for each in findings
        if each.severity == ERROR
    ]
    if isinstance(outcome, FailedSpread):
        outcome = replace(outcome, reason=" ".join([outcome.reason, *errors]))
    else:
        spread = spread or outcome.spread
        if spread.dispersion is not None and concluded.reads_waves:
            outcome = with_shear(outcome, spread.dispersion, feedback)
        outcome = with_delay(_with_doubts(outcome), spread, delay_ms)
        doubts = (*spread.doubts, *errors, *outcome.doubts)
        outcome = replace(outcome, doubts=doubts, notes=spread.notes + outcome.notes)
    others = [each for each in findings if each.severity != ERROR]
    return Review(outcome, inspection.reciprocal_ms, others, tables)


def _refitted(result: Interpretation, solution: Any) -> Outcome:
    """The result as one ground about its final depths."""
    refit = method_named(result.method).refit
    try:
        if refit:
            return refit(solution, result)
        # A classical result can be checked by hand until a tie moves it, so it is left till then.
        is_moved = result.seismic is not None and result.method != "tomography"
        return one_ground(result, keep_layers=True) if is_moved else result
    except NUMERICAL_ERRORS as error:
        return failure(result.spread, error)


def _with_doubts(result: Interpretation) -> Interpretation:
    """The doubts that are judged alike for every method."""
    if TOO_FAST in result.doubts or _is_impossible(result):
        return _impossible(result)
    bedrock, doubts = result.bedrock, list(result.doubts)
    # A tomogram's contour is no refractor, whatever its velocity; and a hole has said what this is.
    if result.method != "tomography" and result.seismic is None:
        velocities_m_s = np.median(result.layers.velocity_m_s, axis=1)
        doubts += filter(None, [refractor_doubt(velocities_m_s, result.bedrock_layer)])
    if (shear := result.layer_shear) and result.bedrock_layer:
        by_layer = result.layers.velocity_m_s, shear.vs_m_s, shear.vs_lo_m_s, shear.vs_hi_m_s
        vp_vs = VpVs.of(*(each[result.bedrock_layer - 1] for each in by_layer))
        doubts = [judged_by_shear(each, vp_vs) for each in doubts]
    known = bedrock.depth_m > 0
    if known.any():
        low_m, high_m = bedrock.depth_lo_m[known], bedrock.depth_hi_m[known]
        if np.median((high_m - low_m) / 2 / bedrock.depth_m[known]) > _DOUBTFUL_HALF_WIDTH:
            doubts.append(
                Remark(
                    "uncertain",
                    f"The depth is very uncertain: it could be {np.median(low_m):.1f} or "
                    f"{np.median(high_m):.1f} m. Settle it with a borehole or more shots, or set "
                    f"{InversionOptions.named('bedrock_velocity_m_s')}.",
                    low_m=np.median(low_m),
                    high_m=np.median(high_m),
                )
            )
    return replace(result, doubts=tuple(doubts))


def _is_impossible(result: Interpretation) -> bool:
    """Fits that are bounded stop just short of the fastest rock."""
    velocities_m_s = np.concatenate([result.bedrock.velocity_m_s[None], result.layers.velocity_m_s])
    near = (velocities_m_s > _AT_THE_BOUND * FASTEST_ROCK_M_S).mean(axis=1) > 0.1
    return bool(near.any() or (velocities_m_s > FASTEST_ROCK_M_S).any())


def _impossible(result: Interpretation) -> Interpretation:
    """Velocities are held to that of any rock, and the interval reaches to what feet would give."""
    bedrock, layers = result.bedrock, result.layers
    bedrock = replace(
        bedrock,
        velocity_m_s=np.minimum(bedrock.velocity_m_s, FASTEST_ROCK_M_S),
        depth_lo_m=np.fmin(
            bedrock.depth_lo_m, FOOT_M * np.fmax(bedrock.depth_m, bedrock.depth_lo_m)
        ),
    )
    layers = replace(layers, velocity_m_s=np.minimum(layers.velocity_m_s, FASTEST_ROCK_M_S))
    doubts = tuple(dict.fromkeys((TOO_FAST, *result.doubts)))
    return replace(result, bedrock=bedrock, layers=layers, doubts=doubts)


def _summary(result: Interpretation) -> str:
    depth_m, velocity_m_s = result.bedrock.depth_m, result.bedrock.velocity_m_s
    if not np.isfinite(depth_m).any():
        return "bedrock not reached"
    return (
        f"bedrock at {np.nanmin(depth_m):.1f} to {np.nanmax(depth_m):.1f} m, "
        f"{np.nanmedian(velocity_m_s):.0f} m/s"
    )
