"""The survey and borehole inputs of an algorithm: declaring them, and reading them."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingParameterCrs,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterPoint,
)

from ...core.base.feedback import Feedback
from ...core.base.options import Option
from ...core.model.boreholes import Boreholes
from ...core.model.spread import Survey
from ...core.reading import sources
from ...core.reading.options import BoreholeOptions, ReadingOptions
from .. import compat
from ..framework.algorithm import Algorithm
from ..framework.features import crs_wkt
from ..framework.job import Job
from ..framework.parameters import option_parameter
from ..layers.inputs import is_file, plain_file

if TYPE_CHECKING:
    from ...core.reading.survey import Inputs

# These options have parameters of QGIS's own kinds, with a CRS chooser or a click on the map.
_POINT_OPTIONS = ("start_point", "end_point")
_FILE_LISTS = {
    "FILES": ("Pick files", "Several files of picks, such as one for each spread or shot."),
    "GPS_FILES": ("GPS files", "A GPS table for each spread, whose name starts the file's."),
}


class _TableParameter(QgsProcessingParameterFeatureSource):
    """Also takes a file that QGIS cannot open as a layer, such as UTF-16 text or a .sgt."""

    def checkValueIsAcceptable(self, value: Any, context: Any = None) -> bool:
        is_plain = isinstance(value, str) and is_file(value)
        return is_plain or super().checkValueIsAcceptable(value, context)


def add_table(
    algorithm: Algorithm,
    name: str,
    label: str,
    help_text: str,
    *,
    optional: bool = False,
    advanced: bool = False,
) -> None:
    """An input for `table_source` to read."""
    parameter = _TableParameter(name, label, [compat.ANY_TABLE], None, optional)
    algorithm.add(parameter, help_text, advanced=advanced)


def add_survey_parameters(algorithm: Algorithm) -> None:
    """GEOPHONES, SHOTS, PICKS and DEM; under Advanced, files, LINES and the reading options."""
    _add_stations(algorithm)
    add_table(
        algorithm,
        "PICKS",
        "Picks",
        "First-break times, in ms or s: a row for each pick (spread, shot, geophone, time_ms), or "
        "a column for each shot. Distances may stand in for ids. For several .sgt, .vs or other "
        "files, use 'Pick files' under Advanced.",
        optional=True,
    )
    add_dem_parameter(algorithm)
    add_lines_parameter(algorithm, advanced=True)
    for name, (label, help_text) in _FILE_LISTS.items():
        files = QgsProcessingParameterMultipleLayers(name, label, compat.FILES, None, True)
        algorithm.add(files, help_text, advanced=True)
    add_options(algorithm, ReadingOptions.declared())


def _add_stations(algorithm: Algorithm) -> None:
    add_table(
        algorithm,
        "GEOPHONES",
        "Geophones",
        "Points, or a table with x and y, with the fields spread and geophone and perhaps z (m). "
        "Or one line for each spread. Leave it empty if the picks hold positions.",
        optional=True,
    )
    add_table(
        algorithm,
        "SHOTS",
        "Shots",
        "Points, or a table with x and y, with the fields spread and shot and perhaps z and "
        "depth_m (m). Leave it empty if the picks hold the shots' chainages.",
        optional=True,
    )


def add_dem_parameter(algorithm: Algorithm) -> None:
    """DEM."""
    help_text = "Ground elevation (m) for stations that have none of their own, in any CRS."
    algorithm.add_raster("DEM", "Ground elevation (DEM)", help_text)


def add_lines_parameter(algorithm: Algorithm, *, advanced: bool) -> None:
    """LINES."""
    add_table(
        algorithm,
        "LINES",
        "Lines or GPS table",
        "Places chainages on the map: a line for each spread, drawn from chainage 0, or a table "
        "of chainage, easting, northing and elevation (m). With several spreads, a 'spread' field "
        "names each one's line.",
        optional=True,
        advanced=advanced,
    )


def add_crs_parameter(algorithm: Algorithm, *, advanced: bool = True) -> None:
    """CRS, unless the algorithm has it already."""
    option = ReadingOptions.by_name()["crs"]
    if algorithm.parameterDefinition(option.parameter) is None:
        parameter = QgsProcessingParameterCrs(option.parameter, option.label, None, True)
        algorithm.add(parameter, option.help, advanced=advanced)


def add_options(
    algorithm: Algorithm, options: Sequence[Option], main: Collection[str] = ()
) -> None:
    """Parameters for options. Those named in `main` stand outside Advanced."""
    for option in options:
        advanced = option.advanced and option.name not in main
        if option.name == "crs":
            add_crs_parameter(algorithm, advanced=advanced)
        elif option.name in _POINT_OPTIONS:
            point = QgsProcessingParameterPoint(option.parameter, option.label, None, True)
            algorithm.add(point, option.help, advanced=advanced)
        else:
            algorithm.options_by_parameter[option.parameter] = option
            algorithm.add(option_parameter(option), option.help, advanced=advanced)


def add_borehole_parameters(algorithm: Algorithm, *, outcrops: bool = False) -> None:
    """BOREHOLES, and under Advanced LOGS, perhaps OUTCROPS, their options and CRS."""
    add_table(
        algorithm,
        "BOREHOLES",
        "Boreholes",
        "Points, or a table with x and y, with the fields borehole and bedrock_depth_m (m), and "
        "perhaps water_depth_m. Where the field reached is false, bedrock is at least that deep. "
        "Or an AGS file, or the collars of the logs under Advanced.",
        optional=True,
    )
    add_table(
        algorithm,
        "LOGS",
        "Borehole logs",
        "A row for each stratum, with borehole, from and to (m) and description; or an AGS file. "
        "They give the depth to bedrock, and are drawn on the sections.",
        optional=True,
        advanced=True,
    )
    if outcrops:
        add_table(
            algorithm,
            "OUTCROPS",
            "Outcrops",
            "Points, lines or polygons at which bedrock is at the surface.",
            optional=True,
            advanced=True,
        )
    algorithm.add_options(BoreholeOptions)
    add_crs_parameter(algorithm)


def table_crs(job: Job) -> str:
    """The CRS parameter as WKT, or "" if it is not set."""
    if job.value("CRS") is None:
        return ""
    crs = job.algorithm.parameterAsCrs(job.parameters, "CRS", job.context)
    if not crs.isValid() and isinstance(job.value("CRS"), str):
        return str(job.value("CRS"))
    return crs_wkt(crs)


def project_crs(job: Job) -> str:
    """The project's CRS as WKT, or "" if there is none."""
    project = job.context.project()
    return crs_wkt(project.crs()) if project else ""


def reading_options(job: Job) -> ReadingOptions:
    """The reading options as the parameters give them."""
    points = {name: _point_text(job.value(name.upper())) for name in _POINT_OPTIONS}
    return job.options(ReadingOptions, crs=table_crs(job), **points)


def _point_text(value: Any) -> str:
    """Not parameterAsPointCrs, which would lend the project's CRS to a point that has none."""
    if value is None or isinstance(value, str):
        return value or ""
    point = value.centroid().asPoint() if hasattr(value, "centroid") else value
    crs = crs_wkt(value.crs()) if hasattr(value, "crs") else ""
    return f"{point.x()!r}; {point.y()!r}" + (f" [{crs}]" if crs else "")


def table_source(job: Job, name: str) -> sources.Source | None:
    """A vector input as a sheet, or as its file where the core reads that better than QGIS."""
    return plain_file(job.value(name), job.context) or job.sheet(name)


def survey_inputs(
    job: Job, picks: Sequence[sources.Source], stations: tuple[str, str] = ("GEOPHONES", "SHOTS")
) -> Inputs:
    """These picks with the other inputs. `stations` names the parameters that hold those."""
    from ...core.reading.survey import Inputs

    geophones, shots = (table_source(job, name) for name in stations)
    lines = _tables(job, "LINES", "GPS_FILES")
    return Inputs(picks, geophones, shots, lines, job.dem, project_crs(job))


def read_survey(job: Job, feedback: Feedback) -> Survey:
    """Read what `add_survey_parameters` declared."""
    from ...core.reading import survey

    inputs = survey_inputs(job, _tables(job, "PICKS", "FILES"))
    return survey.read_survey(inputs, job.geo, reading_options(job), feedback)


def _tables(job: Job, one: str, several: str) -> list[sources.Source]:
    return [each for each in (table_source(job, one), *job.files(several)) if each is not None]


def read_boreholes(job: Job, working_crs: str) -> Boreholes | None:
    """BOREHOLES, LOGS and OUTCROPS in the working CRS; None if all were left empty."""
    from ...core.reading.tables import borehole_table

    holes, logs, outcrops = (
        table_source(job, name) if job.algorithm.parameterDefinition(name) else None
        for name in ("BOREHOLES", "LOGS", "OUTCROPS")
    )
    if holes is None and logs is None and outcrops is None:
        return None
    return borehole_table.read_boreholes(
        holes,
        working_crs,
        job.geo,
        table_crs(job),
        job.options(BoreholeOptions),
        job.feedback,
        job.dem,
        project_crs(job),
        logs=logs,
        outcrops=outcrops,
        encoding=str(job.value("ENCODING") or ""),
    )
