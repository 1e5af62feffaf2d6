"""Check every spread of a survey."""

from dataclasses import dataclass

import numpy as np

from ..base.feedback import SILENT, Feedback
from ..base.statistics import rms
from ..base.table import Table
from ..model.extra_schemas import CHECKED_SPREADS, FINDINGS
from ..model.spread import FailedSpread, Spread, Survey
from .check import check_spread
from .finding import ERROR, NOTE, WARNING


@dataclass(frozen=True, eq=False)
class SurveyCheck:
    """The findings, and a row for each spread."""

    findings: Table
    spreads: Table

    @property
    def reciprocal_ms(self) -> float:
        """RMS over the spreads of their reciprocal misfits; NaN if none has one."""
        return rms(self.spreads["reciprocal_ms"])

    def count(self, severity: str) -> int:
        """How many findings have this severity."""
        return int((self.findings["severity"] == severity).sum())


def check_survey(survey: Survey, feedback: Feedback = SILENT) -> SurveyCheck:
    """A spread that could not be read is itself a finding."""
    findings, spreads = [], []
    for done, spread in enumerate(survey.spreads):
        feedback.step(done / len(survey.spreads))
        if isinstance(spread, FailedSpread):
            (found, values), points = _unread(spread, feedback), spread.points
        else:
            (found, values), points = _checked(spread, feedback), spread.geophones.points
        counts = {f"{name}s": (found["severity"] == name).sum() for name in (ERROR, WARNING)}
        findings.append(found)
        row = {"spread": spread.name, **values, **counts}
        spreads.append(Table.build(CHECKED_SPREADS, 1, row, [points] * (len(points) > 1)))
    checked = SurveyCheck(
        Table.concatenate(FINDINGS, findings), Table.concatenate(CHECKED_SPREADS, spreads)
    )
    misfit = f" Reciprocal times differ by {checked.reciprocal_ms:.2f} ms (RMS)."
    if np.isnan(checked.reciprocal_ms):
        misfit = " No two shots give a reciprocal time."
    errors, warnings, notes = map(checked.count, (ERROR, WARNING, NOTE))
    feedback.info(f"Errors: {errors}; warnings: {warnings}; notes: {notes}.{misfit}")
    return checked


def _unread(spread: FailedSpread, feedback: Feedback) -> tuple[Table, dict[str, float]]:
    feedback.warning(f"Spread {spread.name}: {spread.reason}")
    values = {"spread": spread.name, "check": "unreadable", "severity": ERROR}
    return Table.build(FINDINGS, 1, values | {"message": spread.reason}, spread.points[:1]), {}


def _checked(spread: Spread, feedback: Feedback) -> tuple[Table, dict[str, float]]:
    check = check_spread(spread)
    for finding in check.summary():
        log = feedback.info if finding.severity == NOTE else feedback.warning
        log(f"Spread {spread.name}: {finding.message}")
    values = {
        "picks": spread.picks.used.sum(),
        "reciprocal_ms": check.reciprocal_ms,
        "noise_ms": check.noise_ms,
    }
    return check.table(), values
