"""Survey design, rock properties, hidden and slow layers, and reflections."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import geopandas as gpd
import pandas as pd

from ..core.base.feedback import SILENT, Feedback
from ..core.base.files import PathLike, replacing
from ..core.base.table import Schema, Table
from ..core.model.result_tables import ResultTables
from ..core.model.schemas import LAYERS, STATIONS
from ..core.reading.options import ReadingOptions
from ..core.tools import pitfalls as unseen
from ..core.tools import properties
from ..core.tools.columns import schema_of
from ..core.tools.design import survey
from ..core.tools.design.options import DesignOptions
from ..core.tools.options import PitfallOptions, ReflectionOptions, RockOptions
from ..core.tools.reflection import interpret_reflections
from .picking import reading_with_crs
from .reading import GEO, Source, Sources, read_sheet, read_survey
from .results import Result, as_results
from .tables import from_frames, to_frame

Inverted: TypeAlias = Result | PathLike | pd.DataFrame


@dataclass(frozen=True, eq=False)
class RockProperties:
    """A row for each layer under each geophone; and stations on non-rippable ground, for `grid`."""

    properties: gpd.GeoDataFrame
    non_rippable: gpd.GeoDataFrame


@dataclass(frozen=True, eq=False)
class Reflections:
    """A row for each reflector of each spread; and stations on the mapped one, for `grid`."""

    reflectors: gpd.GeoDataFrame
    stations: gpd.GeoDataFrame


def rock_properties(
    source: Inverted,
    *,
    s_waves: Inverted | None = None,
    options: RockOptions | None = None,
    feedback: Feedback = SILENT,
) -> RockProperties:
    """From a result, its folder, or its layers or stations. `s_waves` is an S-wave inversion."""
    results = _results(source)
    shear = None if s_waves is None else _fullest(_results(s_waves))
    tables = properties.rock_properties(
        _fullest(results), options or RockOptions(), shear, feedback
    )
    return RockProperties(*(to_frame(table, results.crs) for table in tables))


def pitfalls(
    source: Inverted,
    *,
    options: PitfallOptions,
    layers: pd.DataFrame | None = None,
    feedback: Feedback = SILENT,
) -> gpd.GeoDataFrame:
    """The effect of a hidden or slow layer, from a result, its folder, or its stations."""
    results = _results(source, STATIONS)
    stack = (results if layers is None else from_frames({LAYERS: layers})).tables.get(LAYERS.name)
    return to_frame(unseen.pitfalls(results[STATIONS], stack, options, feedback), results.crs)


def reflection(
    geophones: Source | None = None,
    shots: Source | None = None,
    picks: Sources | None = None,
    *,
    lines: Sources | None = None,
    dem: Any = None,
    crs: Any = None,
    options: ReflectionOptions | None = None,
    reading: ReadingOptions | None = None,
    feedback: Feedback = SILENT,
) -> Reflections:
    """Fit two-way reflection times. A `reflector` or `layer` column numbers several reflectors."""
    survey = read_survey(
        geophones,
        shots,
        picks,
        lines=lines,
        dem=dem,
        options=reading_with_crs(reading, crs),
        feedback=feedback.part(0, 0.4),
    )
    tables = interpret_reflections(survey, options or ReflectionOptions(), feedback.part(0.4, 1))
    return Reflections(*(to_frame(table, survey.crs) for table in tables))


def _results(source: Inverted, schema: Schema | None = None) -> ResultTables:
    if isinstance(source, pd.DataFrame):
        return from_frames({schema or schema_of(map(str, source.columns)): source})
    return as_results(source)


def _fullest(results: ResultTables) -> Table:
    return results[LAYERS if LAYERS.name in results.tables else STATIONS]


@dataclass(frozen=True, eq=False)
class SurveyDesign:
    """The three tables that `invert` takes, the recommended layout, and a row for each layer."""

    geophones: gpd.GeoDataFrame
    shots: gpd.GeoDataFrame
    picks: pd.DataFrame
    design: pd.DataFrame
    expected_layers: pd.DataFrame


def design_survey(
    lines: Source | None = None,
    *,
    options: DesignOptions | None = None,
    plot: PathLike | None = None,
    feedback: Feedback = SILENT,
) -> SurveyDesign:
    """Cover each line with spreads. `plot` names a PNG, PDF or SVG for the time-distance plot."""
    sheet = None if lines is None else read_sheet(lines, "line")
    design = survey.design_survey(sheet, GEO, options or DesignOptions(), feedback)
    if plot is not None:
        from ..core.figures.design import design_figure
        from ..core.figures.saving import write_figure

        with replacing(plot) as staged:
            write_figure(design_figure(design.plan), staged)
    return SurveyDesign(*(to_frame(table, design.crs) for table in design.tables))
