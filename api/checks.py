"""Checks on picks, before any inversion."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import geopandas as gpd

from ..core.base.feedback import SILENT, Feedback
from ..core.checks.survey import check_survey
from ..core.reading.options import ReadingOptions
from .inversion import reading_with_crs
from .reading import Source, Sources, read_survey
from .tables import to_frame


@dataclass(frozen=True, eq=False)
class PickChecks:
    """`reciprocal_ms` is the RMS difference of reciprocal times; NaN if no two shots give one."""

    findings: gpd.GeoDataFrame
    spreads: gpd.GeoDataFrame
    reciprocal_ms: float


def check_picks(
    geophones: Source | None = None,
    shots: Source | None = None,
    picks: Sources | None = None,
    *,
    lines: Sources | None = None,
    dem: Any = None,
    crs: Any = None,
    reading: ReadingOptions | None = None,
    feedback: Feedback = SILENT,
) -> PickChecks:
    """Find faults in the picks and the layout. The inputs are those of `invert`."""
    survey = read_survey(
        geophones, shots, picks,
        lines=lines, dem=dem, options=reading_with_crs(reading, crs),
        feedback=feedback.part(0, 0.5),
    )  # fmt: skip
    checked = check_survey(survey, feedback.part(0.5, 1))
    findings, spreads = (
        to_frame(table, survey.crs) for table in (checked.findings, checked.spreads)
    )
    return PickChecks(findings, spreads, checked.reciprocal_ms)
