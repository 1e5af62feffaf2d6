"""Run every check on the picks of a spread, or of a whole survey."""

from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import Booleans, Floats
from ..base.feedback import SILENT, Feedback
from ..base.statistics import rms
from ..base.table import Table
from ..model.extra_schemas import CHECKED_SPREADS, FINDINGS
from ..model.spread import FailedSpread, Spread, Survey
from . import curves, layout, reciprocity
from .finding import ERROR, NOTE, WARNING, Finding
from .gathers import Gathers


@dataclass(frozen=True, eq=False)
class PickCheck:
    """Findings, the gravest first.

    `reciprocal_ms` is the RMS difference of reciprocal times, NaN if no pair of shots gives one.
    `outliers` has a value for each pick, and `trigger_ms` (positive if late) for each shot.
    """

    spread: Spread
    findings: tuple[Finding, ...]
    reciprocal_ms: float
    noise_ms: float
    outliers: Booleans
    trigger_ms: Floats

    def summary(self) -> list[Finding]:
        """The largest finding of each check and severity, saying how many more there are."""
        kinds: dict[tuple[str, str], list[Finding]] = {}
        for finding in self.findings:
            kinds.setdefault((finding.check, finding.severity), []).append(finding)
        summary = []
        for alike in kinds.values():
            worst = alike[np.argmax(np.nan_to_num([abs(each.value_ms) for each in alike]))]
            more = f" ({len(alike) - 1} more like it.)" if len(alike) > 1 else ""
            summary.append(replace(worst, message=worst.message + more))
        return summary

    def table(self) -> Table:
        """The findings, each at its geophone, or else its shot, or else the spread's middle."""
        shots, geophones, rows, points = self.spread.shots, self.spread.geophones, [], []
        for finding in self.findings:
            row = {**vars(finding), "spread": self.spread.name, "shot": "", "geophone": ""}
            point = geophones.points[len(geophones) // 2]
            if finding.shot is not None:
                row["shot"], point = shots.ids[finding.shot], shots.points[finding.shot]
            if finding.geophone is not None:
                row["geophone"] = geophones.ids[finding.geophone]
                point = geophones.points[finding.geophone]
            rows.append(row)
            points.append(point)
        return Table.of_rows(FINDINGS, rows, points)


def check_spread(spread: Spread) -> PickCheck:
    """Check the picks that are turned on."""
    picks, gathers = spread.picks, Gathers.of(spread)
    if not gathers.picked.any():
        nothing = Finding("few shots", ERROR, "No pick is turned on. Turn some on, or add picks.")
        unmarked = np.zeros(len(picks), dtype=bool)
        return PickCheck(spread, (nothing,), np.nan, np.nan, unmarked, np.zeros(len(spread.shots)))
    size_ms, noise_ms = curves.outlier_sizes(gathers)
    clean = gathers.without(size_ms != 0)
    findings = curves.placement_findings(clean)
    trigger_ms = np.zeros(len(spread.shots))
    # With the stations in the wrong order, the checks on times would only bury that finding.
    if any(finding.shot is None for finding in findings):
        size_ms = np.zeros_like(size_ms)
    else:
        difference_ms = reciprocity.reciprocal_differences(clean)
        trigger_ms = reciprocity.trigger_delays(clean, difference_ms, noise_ms)
        unexplained_ms = difference_ms - trigger_ms[:, None] + trigger_ms
        findings += reciprocity.trigger_findings(clean, trigger_ms)
        findings += reciprocity.reciprocal_findings(clean, unexplained_ms, noise_ms)
        findings += curves.parallelism_findings(clean, noise_ms)
        findings += curves.air_wave_findings(gathers)
        findings += layout.length_findings(clean)
        findings += curves.outlier_findings(gathers, size_ms)
    findings += layout.shot_findings(gathers) + layout.dead_channel_findings(gathers)
    findings.sort(key=lambda finding: (ERROR, WARNING, NOTE).index(finding.severity))
    reciprocal_ms = rms(reciprocity.reciprocal_differences(gathers))
    marked = (size_ms != 0)[picks.shot, picks.geophone]
    return PickCheck(spread, tuple(findings), reciprocal_ms, noise_ms, marked, trigger_ms)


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
