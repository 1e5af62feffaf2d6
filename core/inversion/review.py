"""What is added to every method's result: checks on the picks, anomalies, and the log."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..base.feedback import Feedback
from ..base.table import Table
from ..checks.check import check_spread
from ..checks.finding import ERROR, WARNING, Finding
from ..model.interpretation import Interpretation
from ..model.spread import FailedSpread, Spread
from .anomalies.find import find_anomalies
from .dispatch import NUMERICAL_ERRORS
from .outcomes import Outcome, name_of
from .site import refractor_doubt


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
        for doubt in outcome.doubts[len(outcome.spread.doubts) :]:
            feedback.warning(f"Spread {name} is doubtful: {doubt}")


def review(outcome: Outcome, spread: Spread | None, feedback: Feedback) -> Review:
    """Check one outcome. `spread` is None if it could not even be read."""
    if spread is None:
        return Review(outcome, np.nan, [], [])
    try:
        check = check_spread(spread)
        reciprocal_ms, findings, tables = check.reciprocal_ms, check.summary(), [check.table()]
        feedback.check()
        if isinstance(outcome, Interpretation):
            tables.append(find_anomalies(outcome, check))
    except NUMERICAL_ERRORS as error:
        message = f"The checks on its picks broke down ({error}). Look at its travel times."
        reciprocal_ms, findings, tables = np.nan, [Finding("checks", ERROR, message)], []
    errors = [each.message for each in findings if each.severity == ERROR]
    if isinstance(outcome, FailedSpread):
        outcome = replace(outcome, reason=" ".join([outcome.reason, *errors]))
    else:
        doubts = (*spread.doubts, *errors, *outcome.doubts, *_slow_refractor(outcome))
        outcome = replace(outcome, doubts=doubts, notes=spread.notes + outcome.notes)
    others = [each for each in findings if each.severity != ERROR]
    return Review(outcome, reciprocal_ms, others, tables)


def _slow_refractor(result: Interpretation) -> list[str]:
    # A tomogram's contour is no refractor, whatever its velocity.
    if result.method == "tomography":
        return []
    doubt = refractor_doubt(np.median(result.layers.velocity_m_s, axis=1), result.bedrock_layer)
    return [doubt] if doubt else []


def _summary(result: Interpretation) -> str:
    depth_m, velocity_m_s = result.bedrock.depth_m, result.bedrock.velocity_m_s
    if not np.isfinite(depth_m).any():
        return "bedrock not reached"
    return (
        f"bedrock at {np.nanmin(depth_m):.1f} to {np.nanmax(depth_m):.1f} m, "
        f"{np.nanmedian(velocity_m_s):.0f} m/s"
    )
