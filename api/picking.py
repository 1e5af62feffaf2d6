"""First breaks: picked from records, read into a survey, and checked."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

from ..core.base.errors import RockheadError
from ..core.base.feedback import SILENT, Feedback
from ..core.base.files import PathLike, Staging
from ..core.base.table import Table
from ..core.checks.check import check_survey
from ..core.model.extra_schemas import PICKS_FILE, RECORDS_FILE, SURVEYED, TRACE_PICKS, UNUSABLE
from ..core.model.folder import results_path
from ..core.model.spread import Survey
from ..core.picking import links
from ..core.picking.options import PickingOptions
from ..core.reading.options import ReadingOptions
from ..core.reading.records.files import holds_records
from ..core.reading.records.headers import GEOMETRY
from .rasters import RasterSource
from .reading import (
    GEO,
    Source,
    Sources,
    core_source,
    listed,
    opened_inputs,
    read_sheet,
    read_survey,
)
from .tables import to_frame


@dataclass(frozen=True, eq=False)
class Picking:
    """First breaks that were picked from records. `invert` and `map_bedrock` take it as `picks`."""

    tables: tuple[Table, Table]

    @property
    def picks(self) -> pd.DataFrame:
        """A row for each trace. `time_ms` is null where no onset is visible."""
        return to_frame(self.tables[0], "")

    @property
    def records(self) -> pd.DataFrame:
        """Each record's status, with the reason if it was corrected, set aside or unusable."""
        return to_frame(self.tables[1], "")

    @property
    def failures(self) -> dict[str, str]:
        """Why each unusable file could not be picked, by its path."""
        failed = self.tables[1].where("status", UNUSABLE)
        return dict(zip(failed["path"], failed["message"], strict=True))

    def write(self, folder: PathLike) -> Path:
        """Write picks.csv and records.csv, and return the first's path.

        Picks that are marked as edited in an earlier picks.csv there are kept.
        """
        traces, earlier = self.tables[0], earlier_picks(folder)
        picks = to_frame(links.keep_edits(traces, read_sheet(earlier)) if earlier else traces, "")
        blank = [name for name in SURVEYED if picks[name].isna().all()]
        frames = {PICKS_FILE: picks.drop(columns=blank), RECORDS_FILE: self.records}
        with Staging() as staging:
            for name, frame in frames.items():
                frame.to_csv(staging.path(Path(folder) / name), index=False)
        return Path(folder) / PICKS_FILE


def earlier_picks(folder: PathLike) -> Path | None:
    """A folder's picks.csv, if it has one. Files of our names that are not ours are refused."""
    picks, records = Path(folder) / PICKS_FILE, Path(folder) / RECORDS_FILE
    for path, mark in ((picks, "edited"), (records, "shift_ms")):
        if path.is_file() and path.stat().st_size and mark not in read_sheet(path).headers:
            raise RockheadError(
                f"{path} would be replaced, and Rockhead did not write it. Choose another folder."
            )
    return picks if picks.is_file() and picks.stat().st_size else None


def pick(
    records: PathLike | Sequence[PathLike],
    geometry: Source | None = None,
    *,
    options: PickingOptions | None = None,
    reading: ReadingOptions | None = None,
    keep_edits_from: Source | None = None,
    feedback: Feedback = SILENT,
) -> Picking:
    """Pick the first breaks of SEG-2, SEG-Y or SU records. Nothing is written until `write`.

    - `records`: files, or folders of them. Each folder is a spread.
    - `geometry`: a table that replaces the headers' positions, with `file`, `channel`, `shot_m`
      and `geophone_m`, or with `file`, `shot_m`, `first_geophone_m` and `spacing_m`.
    - `options`: what to do about delays, bad triggers and repeated blows.
    - `reading`: its `layout` gives a spacing and shot chainages, in place of `geometry`.
    - `keep_edits_from`: earlier picks, whose rows that are marked as `edited` are kept.
    - `feedback`: receives progress and messages, and can cancel.
    """
    from ..core.picking.pipeline import pick_records

    paths = listed(records)
    if not all(isinstance(each, str | os.PathLike) for each in paths):
        raise RockheadError(
            "Give the records as paths of files or folders, with no table among them."
        )
    table = None if geometry is None else core_source(geometry, "geometry")
    earlier = None if keep_edits_from is None else read_sheet(keep_edits_from, "pick")
    traces, rows = pick_records(paths, table, GEO, options, reading, feedback)
    return Picking(
        (traces if earlier is None else links.keep_edits(traces, earlier, feedback), rows)
    )


def keeping_edits(given: dict[str, Any], out: PathLike, feedback: Feedback) -> dict[str, Any]:
    """`invert`'s arguments, with the records picked if the results in `out` hold edited picks."""
    earlier = links.edited_picks(results_path(out), TRACE_PICKS.name, GEO)
    if earlier is None or not holds_records(given["picks"]):
        return given
    picking = pick(
        given["picks"], given["geometry"], options=given["picking"], reading=given["reading"],
        keep_edits_from=earlier, feedback=feedback,
    )  # fmt: skip
    return given | {"picks": picking, "geometry": None}


def survey_of(
    geophones: Any,
    shots: Source | None,
    picks: Any,
    lines: Sources | None,
    dem: RasterSource | None,
    geometry: Source | None,
    picking: PickingOptions | None,
    reading: ReadingOptions,
    feedback: Feedback,
) -> tuple[Survey, list[Table]]:
    """The survey in `invert`'s arguments, and the tables of its picking if it had any."""
    if picks is None and (
        isinstance(geophones, Survey | Picking | list) or holds_records([geophones])
    ):
        geophones, picks = None, geophones
    if any(isinstance(each, Survey) for each in (geophones, picks)):
        if any(each is not None for each in (geophones, shots, lines, geometry)):
            raise RockheadError("A Survey has its stations and picks already. Give it by itself.")
        return picks, []
    if not isinstance(picks, Picking) and holds_records(picks := listed(picks)):
        own = feedback.part(0, 0.95)
        picks = pick(picks, geometry, options=picking, reading=reading, feedback=own)
        feedback = feedback.part(0.95, 1)
    elif geometry is not None:
        raise RockheadError(f"{GEOMETRY} is for records, but picks are given. Leave it out.")
    if not isinstance(picks, Picking):
        return read_survey(
            geophones, shots, picks, lines=lines, dem=dem, options=reading, feedback=feedback
        ), []
    with opened_inputs(geophones, shots, None, lines, dem) as inputs:
        return links.read_picked_survey(*picks.tables, inputs, GEO, reading, feedback)


def reading_with_crs(reading: ReadingOptions | None, crs: Any) -> ReadingOptions:
    """`crs` may be text, an EPSG number, or a CRS of pyproj or rasterio."""
    reading = reading or ReadingOptions()
    text = f"EPSG:{crs}" if isinstance(crs, int) else crs and str(crs)
    return reading if text is None else replace(reading, crs=text)


@dataclass(frozen=True, eq=False)
class PickChecks:
    """`reciprocal_ms` is the RMS difference of reciprocal times; NaN if no two shots give one."""

    findings: gpd.GeoDataFrame
    spreads: gpd.GeoDataFrame
    reciprocal_ms: float


def check_picks(
    geophones: Source | Survey | None = None,
    shots: Source | None = None,
    picks: Sources | Picking | None = None,
    *,
    lines: Sources | None = None,
    dem: RasterSource | None = None,
    crs: Any = None,
    reading: ReadingOptions | None = None,
    feedback: Feedback = SILENT,
) -> PickChecks:
    """Find faults in the picks and the layout. The inputs are those of `invert`."""
    reading, own = reading_with_crs(reading, crs), feedback.part(0, 0.5)
    survey, _ = survey_of(geophones, shots, picks, lines, dem, None, None, reading, own)
    checked = check_survey(survey, feedback.part(0.5, 1))
    findings, spreads = (
        to_frame(table, survey.crs) for table in (checked.findings, checked.spreads)
    )
    return PickChecks(findings, spreads, checked.reciprocal_ms)
