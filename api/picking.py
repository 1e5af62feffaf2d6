"""First breaks: picked from records, read into a survey, and checked."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

from ..core.base.errors import RockheadError
from ..core.base.feedback import SILENT, Feedback
from ..core.base.files import PathLike, Staging
from ..core.base.memo import NoMemo
from ..core.checks.check import check_survey
from ..core.model.extra_schemas import PICKS_FILE, RECORDS_FILE, SURVEYED, UNUSABLE
from ..core.model.spread import Survey
from ..core.picking.edited_tables import keep_edits, with_added_columns
from ..core.picking.options import GeometryOptions, PickingOptions
from ..core.reading.formats.formulas import with_text_cells
from ..core.reading.options import ReadingOptions
from ..core.workflow.document import Document
from ..core.workflow.reading import InputReader
from ..core.workflow.request import Request
from .host import HOST
from .rasters import RasterSource
from .reading import Source, Sources, read_sheet
from .requests import PickedRecords, inputs_of, reading_with_crs, survey_request
from .tables import to_frame


@dataclass(frozen=True, eq=False)
class Picking(PickedRecords):
    """First breaks that were picked from records. `invert` and `map_bedrock` take it as `picks`."""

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

        Picks that are marked as edited in an earlier picks.csv there are kept, and so are any
        columns that were added to it.
        """
        traces, earlier = self.tables[0], earlier_picks(folder)
        if earlier is not None:
            sheet = read_sheet(earlier)
            traces = with_added_columns(keep_edits(traces, sheet), sheet)
        picks, records = (to_frame(with_text_cells(each), "") for each in (traces, self.tables[1]))
        blank = [name for name in (*SURVEYED, "blow") if picks[name].isna().all()]
        frames = {PICKS_FILE: picks.drop(columns=blank), RECORDS_FILE: records}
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
    inputs = inputs_of({"records": records, "geometry": geometry})
    earlier = None if keep_edits_from is None else read_sheet(keep_edits_from, "pick")
    values = (reading or ReadingOptions()).values()
    values = {each.name: values[each.name] for each in GeometryOptions.declared()}
    values |= (options or PickingOptions()).values()
    reader = InputReader(Document(inputs=inputs, options=values), HOST, NoMemo())
    traces, rows = reader.pick(feedback)
    if earlier is not None:
        traces = keep_edits(traces, earlier, feedback)
    return Picking((traces, rows), Request(inputs=inputs, options=values))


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
    given = {"geophones": geophones, "shots": shots, "picks": picks, "lines": lines, "dem": dem}
    request = survey_request(given, reading_with_crs(reading, crs).values())
    reader = InputReader(Document(inputs=request.inputs, options=request.options), HOST, NoMemo())
    survey = (request.reading or reader.read(feedback.part(0, 0.5), picked=request.picked)).survey
    checked = check_survey(survey, feedback.part(0.5, 1))
    findings, spreads = (
        to_frame(table, survey.crs) for table in (checked.findings, checked.spreads)
    )
    return PickChecks(findings, spreads, checked.reciprocal_ms)
