"""Invert a survey, and map it."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, TypeAlias

import pandas as pd

from ..core.base.errors import RockheadError
from ..core.base.feedback import SILENT, Feedback
from ..core.base.files import PathLike
from ..core.base.options import OptionsType
from ..core.inversion.options import InversionOptions
from ..core.inversion.pipeline import invert_survey
from ..core.inversion.settings import SETTINGS_FIELDS, stored_settings
from ..core.mapping.from_survey import geophone_points, why_unmapped
from ..core.mapping.options import MapOptions
from ..core.model.raster import Bounds
from ..core.model.schemas import SPREADS
from ..core.model.spread import Survey
from ..core.reading.options import BoreholeOptions, ReadingOptions
from .mapping import prepare_map
from .rasters import RasterSource
from .reading import Source, Sources, read_boreholes, read_survey
from .results import Result, as_results
from .tables import from_frame

Earlier: TypeAlias = Result | PathLike | pd.DataFrame


class UnmappedError(RockheadError):
    """The survey was inverted, but could not be mapped. `result` holds the inversion's tables."""

    def __init__(self, reason: str, result: Result) -> None:
        # Both are arguments, so that the error can cross from a worker process.
        super().__init__(reason, result)
        self.reason, self.result = reason, result

    def __str__(self) -> str:
        return f"{self.reason}\nThe tables of the inversion are in this error's `result`."


def invert(
    geophones: Source | None = None,
    shots: Source | None = None,
    picks: Sources | None = None,
    *,
    lines: Sources | None = None,
    dem: RasterSource | None = None,
    boreholes: Source | None = None,
    crs: Any = None,
    method: str | None = None,
    layer_count: int | None = None,
    options: InversionOptions | None = None,
    reading: ReadingOptions | None = None,
    borehole_options: BoreholeOptions | None = None,
    settings_from: Earlier | None = None,
    jobs: int = 1,
    feedback: Feedback = SILENT,
) -> Result:
    """Invert every spread. One that cannot be solved gets a `failed` row, and the others go on.

    Tables are paths, DataFrames or GeoDataFrames, and `picks` may be a list of pick files.
    `crs` is that of tables that have none. It overrides `reading`, as `method` and `layer_count`
    override `options`. `settings_from` is an earlier result, its folder or its `spreads`, whose
    settings are repeated spread by spread. `jobs` is the number of processes; 0 uses every core.
    Nothing is written until `Result.write`.
    """
    options = _with(options or InversionOptions(), method=method, layer_count=layer_count)
    reading = reading_with_crs(reading, crs)
    survey = read_survey(
        geophones, shots, picks,
        lines=lines, dem=dem, options=reading, feedback=feedback.part(0, 0.05),
    )  # fmt: skip
    holes = None
    if boreholes is not None:
        holes = read_boreholes(
            boreholes, survey.crs, crs=reading.crs, options=borehole_options, feedback=feedback
        )
    overrides = _overrides(settings_from, survey, feedback)
    return Result(
        invert_survey(
            survey, options, feedback.part(0.05, 1), jobs=jobs, boreholes=holes, overrides=overrides
        )
    )


def map_bedrock(
    geophones: Source | None = None,
    shots: Source | None = None,
    picks: Sources | None = None,
    *,
    lines: Sources | None = None,
    dem: RasterSource | None = None,
    boreholes: Source | None = None,
    faults: Source | None = None,
    mask: Source | None = None,
    extent: Bounds | None = None,
    volume_areas: Source | None = None,
    velocity_raster: RasterSource | None = None,
    crs: Any = None,
    method: str | None = None,
    layer_count: int | None = None,
    cell_size_m: float | None = None,
    options: InversionOptions | None = None,
    map_options: MapOptions | None = None,
    reading: ReadingOptions | None = None,
    borehole_options: BoreholeOptions | None = None,
    settings_from: Earlier | None = None,
    jobs: int = 1,
    feedback: Feedback = SILENT,
) -> Result:
    """`invert` and then `grid`, with their arguments. All inputs are checked before inverting.

    If only the map is refused, the `UnmappedError` that is raised holds the tables.
    """
    options = _with(options or InversionOptions(), method=method, layer_count=layer_count)
    map_options = _with(map_options or MapOptions(), cell_size_m=cell_size_m)
    reading = reading_with_crs(reading, crs)
    survey = read_survey(
        geophones, shots, picks,
        lines=lines, dem=dem, options=reading, feedback=feedback.part(0, 0.05),
    )  # fmt: skip
    prepared = prepare_map(
        survey.crs, geophone_points(survey), map_options,
        dem=dem, boreholes=boreholes, faults=faults, mask=mask, extent=extent,
        volume_areas=volume_areas, velocity_raster=velocity_raster,
        reading=reading, borehole_options=borehole_options, feedback=feedback,
    )  # fmt: skip
    results = invert_survey(
        survey, options, feedback.part(0.05, 0.8), jobs=jobs,
        boreholes=prepared.inputs.boreholes, overrides=_overrides(settings_from, survey, feedback),
    )  # fmt: skip
    try:
        return prepared.run(results, feedback.part(0.8, 1))
    except RockheadError as error:
        raise UnmappedError(why_unmapped(error, results), Result(results)) from error


def _with(options: OptionsType, **values: Any) -> OptionsType:
    return replace(options, **{name: value for name, value in values.items() if value is not None})


def reading_with_crs(reading: ReadingOptions | None, crs: Any) -> ReadingOptions:
    """`crs` may be text, an EPSG number, or a CRS of pyproj or rasterio."""
    text = f"EPSG:{crs}" if isinstance(crs, int) else crs and str(crs)
    return _with(reading or ReadingOptions(), crs=text)


def _overrides(
    earlier: Earlier | None, survey: Survey, feedback: Feedback
) -> dict[str, InversionOptions] | None:
    if earlier is None:
        return None
    if isinstance(earlier, pd.DataFrame):
        return stored_settings(from_frame(earlier, SPREADS, SETTINGS_FIELDS), survey, feedback)
    return stored_settings(as_results(earlier)[SPREADS], survey, feedback)
