"""What is added to every method's result: checks on the picks, anomalies, and the log."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..feedback import Feedback
from ..survey.checks.check import check_spread
from ..survey.checks.finding import ERROR, WARNING
from ..survey.spread import FailedSpread, Spread
from ..table import Table
from .classical.anomalies import find_anomalies
from .interpretation import Interpretation
from .site import refractor_doubt
from .workers import NUMERICAL_ERRORS


@dataclass(frozen=True, eq=False)
class Review:
    """An outcome with any further doubts, and the tables that the checks made."""

    outcome: Interpretation | FailedSpread
    reciprocal_ms: float
    tables: list[Table]


def review(
    outcome: Interpretation | FailedSpread, spread: Spread | None, feedback: Feedback
) -> Review:
    """Check and log one outcome. `spread` is None if it could not even be read."""
    feedback.check()
    reciprocal_ms, tables, errors = np.nan, [], []
    if spread is not None:
        try:
            check = check_spread(spread)
            reciprocal_ms, tables = check.reciprocal_ms, [check.table()]
            for finding in check.summary():
                if finding.severity == ERROR:
                    errors.append(finding.message)
                else:
                    log = feedback.warning if finding.severity == WARNING else feedback.info
                    log(f"Spread {spread.name}: {finding.message}")
            if isinstance(outcome, Interpretation):
                tables.append(find_anomalies(outcome))
        except NUMERICAL_ERRORS as error:
            errors.append(
                f"The checks on its picks broke down ({error}). Look at its travel times."
            )
    if isinstance(outcome, FailedSpread):
        outcome = replace(outcome, reason=" ".join([outcome.reason, *errors]))
        feedback.warning(f"Spread {outcome.name} failed: {outcome.reason}")
    else:
        outcome = replace(outcome, doubts=(*errors, *outcome.doubts, *_slow_refractor(outcome)))
        _log(outcome, feedback)
        # What reading found is in the log already.
        doubts, notes = outcome.spread.doubts + outcome.doubts, outcome.spread.notes + outcome.notes
        outcome = replace(outcome, doubts=doubts, notes=notes)
    return Review(outcome, reciprocal_ms, tables)


def _slow_refractor(result: Interpretation) -> list[str]:
    # A tomogram's contour is no refractor, whatever its velocity.
    if result.method == "tomography":
        return []
    doubt = refractor_doubt(np.median(result.layers.velocity_m_s, axis=1), result.bedrock_layer)
    return [doubt] if doubt else []


def _log(result: Interpretation, feedback: Feedback) -> None:
    name, bedrock = result.spread.name, result.bedrock
    found = "bedrock not reached"
    if np.isfinite(bedrock.depth_m).any():
        found = (
            f"bedrock at {np.nanmin(bedrock.depth_m):.1f} to {np.nanmax(bedrock.depth_m):.1f} m, "
            f"{np.nanmedian(bedrock.velocity_m_s):.0f} m/s"
        )
    feedback.info(f"Spread {name}: {found}; misfit {result.rms_ms:.2f} ms.")
    for line in (*result.working, *result.notes):
        feedback.info(f"    {line}")
    for doubt in result.doubts:
        feedback.warning(f"Spread {name} is doubtful: {doubt}")
