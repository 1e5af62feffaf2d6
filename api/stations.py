"""Pick files to tables, tables to .sgt, and stations along lines."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

from ..core.base.feedback import SILENT, Feedback
from ..core.base.files import PathLike, Staging
from ..core.model.spread import FailedSpread, Survey
from ..core.reading import export, placing
from ..core.reading.options import PlacingOptions, ReadingOptions
from .reading import GEO, Source, Sources, open_dem, read_sheet, read_survey
from .tables import to_frame


@dataclass(frozen=True, eq=False)
class StationLayers:
    """Geophones and shots. `failed` gives the reason for each spread that was left out."""

    geophones: gpd.GeoDataFrame
    shots: gpd.GeoDataFrame
    failed: dict[str, str]


@dataclass(frozen=True, eq=False)
class SurveyLayers(StationLayers):
    """The three tables that `invert` takes."""

    picks: pd.DataFrame


def import_picks(
    files: Sources,
    *,
    geophones: Source | None = None,
    shots: Source | None = None,
    lines: Sources | None = None,
    dem: Any = None,
    options: ReadingOptions | None = None,
    feedback: Feedback = SILENT,
) -> SurveyLayers:
    """Pick files of any known layout as clean tables. `lines` places them on the map."""
    survey = read_survey(
        geophones, shots, files, lines=lines, dem=dem, options=options, feedback=feedback
    )
    tables = export.survey_tables(export.readable_spreads(survey, feedback), survey.crs)
    geophone_frame, shot_frame, pick_frame = (to_frame(table, survey.crs) for table in tables)
    failed = {each.name: each.reason for each in survey.spreads if isinstance(each, FailedSpread)}
    return SurveyLayers(geophone_frame, shot_frame, failed, pick_frame)


def place_stations(
    lines: Source,
    *,
    dem: Any = None,
    options: PlacingOptions | None = None,
    feedback: Feedback = SILENT,
) -> StationLayers:
    """Geophones and shots along each line, by the options or by the line's own fields."""
    with open_dem(dem) as ground:
        placed = placing.place_stations(read_sheet(lines, "line"), GEO, ground, options, feedback)
    geophones, shots = (to_frame(table, placed.crs) for table in (placed.geophones, placed.shots))
    return StationLayers(geophones, shots, {each.name: each.reason for each in placed.failed})


def write_sgt(survey: Survey, folder: PathLike, *, feedback: Feedback = SILENT) -> list[Path]:
    """Write a file for pyGIMLi or Refrapy for each spread, and return their paths."""
    spreads = export.readable_spreads(survey, feedback)
    with Staging() as staging:
        export.write_sgt_files(spreads, staging.folder(folder), feedback)
    return [Path(folder) / name for name in export.sgt_names(spreads)]
