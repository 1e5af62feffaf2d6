"""Surveys from paths, data frames and rasters, through geopandas, pyproj and rasterio."""

from __future__ import annotations

import os
import sqlite3
import warnings
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeAlias

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import rasterio
from rasterio.enums import ColorInterp

from ..core.base.arrays import Floats
from ..core.base.errors import RockheadError
from ..core.base.feedback import SILENT, Feedback, some_of
from ..core.base.files import read_only_uri
from ..core.mapping.sources import as_source
from ..core.model.boreholes import Boreholes
from ..core.model.raster import Raster
from ..core.model.spread import Survey
from ..core.model.stored import stored_crs
from ..core.reading import recognition, sources
from ..core.reading import survey as reading
from ..core.reading.formats.cells import cells_of
from ..core.reading.formats.limits import MOST_CELLS, MOST_ROWS, check_limit
from ..core.reading.formats.sheet import Sheet, with_shapes
from ..core.reading.formats.text import read_bytes
from ..core.reading.georeferencing.crs import CrsInfo, unknown_crs
from ..core.reading.georeferencing.dem import Dem
from ..core.reading.options import BoreholeOptions, ReadingOptions
from ..core.reading.records.files import holds_records
from ..core.reading.tables import borehole_table

# A path, which may end in "|layername=NAME", or a DataFrame or GeoDataFrame.
Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame
Sources: TypeAlias = Source | Sequence[Source]


def read_survey(
    geophones: Source | None = None,
    shots: Source | None = None,
    picks: Sources | None = None,
    *,
    lines: Sources | None = None,
    dem: Any = None,
    options: ReadingOptions | None = None,
    feedback: Feedback = SILENT,
) -> Survey:
    """Read a survey. `picks` may be several tables, or pick files with their own stations.

    `lines` places chainages on the map: line features or GPS tables. `dem` is a path or an open
    rasterio dataset. A spread with bad data comes back as a FailedSpread.
    """
    with open_dem(dem) as ground:
        inputs = reading.Inputs(
            picks=[core_source(each, "picks") for each in listed(picks)],
            geophones=None if geophones is None else core_source(geophones, "geophones"),
            shots=None if shots is None else core_source(shots, "shots"),
            lines=[core_source(each, "lines") for each in listed(lines)],
            dem=ground,
        )
        return reading.read_survey(inputs, GEO, options, feedback)


def sort_files(arguments: dict[str, Any], feedback: Feedback) -> None:
    """Move a command's `files`, and those in a folder, to the arguments that they are for.

    A file that is named outright is taken for picks unless it is plainly something else.
    """
    paths = arguments["files"]
    if len(paths) < 2 and not any(Path(path).is_dir() for path in paths):
        if arguments.get("picks") and holds_records(paths):
            arguments["files"], arguments["records"] = [], arguments["records"] + paths
        return
    files, named = [], {path.partition("|")[0]: path for path in paths}
    found = recognition.recognise(paths, GEO, arguments.get("encoding", ""))
    for file in found:
        names = set(recognition.INPUTS.get(file.kind, ()))
        path = named.get(file.source.partition("|")[0])
        if path and (file.is_guess or file.kind in (recognition.PICKS, recognition.UNKNOWN)):
            files.append(recognition.Recognised(path, recognition.PICKS))
        elif names & {"picks", "records"} or not all(map(arguments.get, names)):
            files.append(file)
        # The run itself warns of picks that lie among the records that it picks.
        elif file.is_guess or file.reason != recognition.AMONG_RECORDS:
            feedback.info(_why_unused(file))
    # A workbook of picks is read whole, with its own tables of stations.
    whole = {file.source for file in files if file.kind == recognition.PICKS}
    wanted = recognition.sources_by_input(
        [each for each in files if each.source.partition("|")[0] not in whole - {each.source}]
    )
    has_picks = any(
        each.kind == recognition.PICKS and not (each.is_guess and each.source in paths)
        for each in found
    )
    if (has_picks or arguments.get("picks")) and (records := wanted.pop("records", [])):
        arguments["records"] = arguments.get("records") or records
        names = {Path(each).resolve().name for each in arguments["records"]}
        feedback.info(f"Taken as the picks' records: {some_of(sorted(names))}.")
    own = dict.fromkeys(wanted.pop("records", []) + wanted.pop("picks", []))
    arguments["files"] = list(own) or ([] if arguments.get("picks") else paths)
    if own and list(own) != paths:
        feedback.info(f"Taken as picks or records: {some_of([Path(each).name for each in own])}.")
    for name in (name for name in wanted if not arguments.get(name)):
        arguments[name] = wanted[name] if name == "lines" else wanted[name][0]
        feedback.info(f"Taken as {name}: {some_of([Path(each).name for each in wanted[name]])}.")


def _why_unused(file: recognition.Recognised) -> str:
    name = Path(file.source).name
    if file.kind in recognition.ROUTE_INPUTS:
        return f"{name} is a route's {file.kind}: give it to `rockhead corridor`."
    return f"{name} was not used ({file.kind}). {file.reason}"


def read_boreholes(
    source: Source | None,
    working_crs: str,
    *,
    logs: Source | None = None,
    outcrops: Source | None = None,
    crs: str = "",
    encoding: str = "",
    dem: Any = None,
    options: BoreholeOptions | None = None,
    feedback: Feedback = SILENT,
) -> Boreholes:
    """Read holes and outcrops into the working CRS. `crs` is that of a table with none."""
    given = {"boreholes": source, "logs": logs, "outcrops": outcrops}
    tables = {name: core_source(each, name) for name, each in given.items() if each is not None}
    with open_dem(dem) as ground:
        return borehole_table.read_boreholes(
            tables.pop("boreholes", None),
            working_crs,
            GEO,
            crs,
            options,
            feedback,
            ground,
            logs=tables.get("logs"),
            outcrops=tables.get("outcrops"),
            encoding=encoding,
        )


def given_boreholes(
    given: tuple[Source | None, Source | None, Source | None],
    crs: str,
    dem: Any,
    reading: ReadingOptions | None,
    options: BoreholeOptions | None,
    feedback: Feedback,
) -> Boreholes | None:
    """A call's `boreholes`, `logs` and `outcrops`; None if it gave none of them."""
    if all(each is None for each in given):
        return None
    reading = reading or ReadingOptions()
    return read_boreholes(
        given[0],
        crs,
        logs=given[1],
        outcrops=given[2],
        crs=reading.crs,
        encoding=reading.encoding,
        dem=dem,
        options=options,
        feedback=feedback,
    )


def read_sheet(source: Source, role: str = "") -> Sheet:
    """Any table or layer. `role`, such as "borehole", names a frame and chooses a file's layer."""
    return sources.load_sheet(core_source(source, f"{role or 'input'}s"), role, GEO)


def listed(given: Any) -> list[Any]:
    """An argument that may be nothing, one thing or several, as a list."""
    if given is None:
        return []
    return list(given) if isinstance(given, list | tuple | Iterator) else [given]


def core_source(source: Source, name: str) -> sources.Source:
    """A frame as a sheet called `name`, or a path as text."""
    if isinstance(source, pd.DataFrame):
        return sheet_of_frame(source, name)
    if isinstance(source, str | os.PathLike):
        return os.fspath(source)
    raise RockheadError(
        f"The {name} are given as {type(source).__name__}. Give a path, a DataFrame or a "
        "GeoDataFrame."
    )


def sheet_of_frame(frame: pd.DataFrame, name: str) -> Sheet:
    """A frame's rows count from 1, and a named index is read as a column."""
    check_limit(len(frame), MOST_ROWS, "rows", name)
    levels = [level for level in frame.index.names if level and level not in frame.columns]
    frame = frame.reset_index(levels) if levels else frame
    columns = [(str(label), column) for label, column in frame.items()]
    plain = [(label, column) for label, column in columns if column.dtype.name != "geometry"]
    drawn = [column for _, column in columns if column.dtype.name == "geometry"]
    if len(drawn) > 1 and isinstance(frame, gpd.GeoDataFrame):
        drawn = [frame.geometry]
    crs = drawn[0].array.crs if drawn else None
    sheet = Sheet(
        name,
        tuple(label for label, _ in plain),
        tuple(_cells(column) for _, column in plain),
        np.arange(1, len(frame) + 1),
        crs=stored_crs(crs.to_wkt()) if crs else "",
    )
    return with_shapes(sheet, list(drawn[0])) if drawn else sheet


def _cells(column: pd.Series) -> np.ndarray:
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "iuf":
        return column.to_numpy()
    values = column.astype(object).where(column.notna(), None).tolist()
    return cells_of(
        [v if v is None or isinstance(v, str | int | float) else str(v) for v in values]
    )


@contextmanager
def open_dem(source: Any) -> Iterator[Dem | None]:
    """The first band of a raster, given as a path, an open dataset or a Raster."""
    if isinstance(source, Raster):
        yield as_source(source)
        return
    if source is None or not isinstance(source, str | os.PathLike):
        yield None if source is None else _dem_of(source)
        return
    path = Path(source)
    if not path.is_dir():
        read_bytes(path, 1)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            dataset = rasterio.open(path)
    except rasterio.errors.RasterioError as error:
        raise RockheadError(
            f"{path.name} is not a raster. Give a DEM such as a GeoTIFF."
        ) from error
    with dataset:
        yield _dem_of(dataset)


def _dem_of(dataset: Any) -> Dem:
    name = Path(dataset.name).name

    def read(row: int, column: int, height: int, width: int) -> Floats:
        try:
            window = ((row, row + height), (column, column + width))
            cells = dataset.read(1, window=window, masked=True)
            # GDAL heeds only an integer alpha band, but clipping gives a DEM one of its own type.
            if dataset.count > 1 and dataset.colorinterp[-1] == ColorInterp.alpha:
                cells[dataset.read(dataset.count, window=window) == 0] = np.ma.masked
            # A mask band takes the place of the nodata value.
            if dataset.nodata is not None:
                cells[cells.data == dataset.nodata] = np.ma.masked
        except rasterio.errors.RasterioError as error:
            raise RockheadError(f"{name} is damaged ({error}). Get a new copy.") from error
        return cells.astype(float).filled(np.nan) * dataset.scales[0] + dataset.offsets[0]

    crs = stored_crs(dataset.crs.to_wkt()) if dataset.crs else ""
    return Dem(name, crs, tuple(dataset.transform)[:6], dataset.shape, read)


@lru_cache(maxsize=32)
def _horizontal(crs: str) -> pyproj.CRS:
    try:
        system = pyproj.CRS(f"EPSG:{crs}" if crs.strip().isdigit() else crs)
    except pyproj.exceptions.CRSError as error:
        raise unknown_crs(crs) from error
    system = system.sub_crs_list[0] if system.is_compound else system
    if not (system.is_projected or system.is_geographic):
        raise unknown_crs(crs)
    return system


@lru_cache(maxsize=32)
def _describe(crs: str) -> CrsInfo:
    system = _horizontal(crs)
    factor = 0.0 if system.is_geographic else system.axis_info[0].unit_conversion_factor
    return CrsInfo(system.to_wkt(), system.name.replace("unknown", "a custom CRS"), factor)


@lru_cache(maxsize=32)
def _transformer(source: str, target: str) -> pyproj.Transformer:
    try:
        return pyproj.Transformer.from_crs(_horizontal(source), _horizontal(target), always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise unknown_crs(source) from error


def _engine() -> Any:
    """geopandas reads with pyogrio where it is installed, and otherwise with Fiona."""
    try:
        import pyogrio as engine
    except ImportError:
        import fiona as engine
    return engine


class _PyprojGeo:
    """The core's `Geo` without QGIS."""

    def describe(self, crs: str) -> CrsInfo:
        return _describe(crs)

    def transform(self, points: Floats, source: str, target: str) -> Floats:
        if not len(points):
            return points
        return np.column_stack(_transformer(source, target).transform(*points.T.tolist()))

    def layer_names(self, path: Path) -> list[str]:
        engine = _engine()
        with _explained(path):
            if hasattr(engine, "list_layers"):
                return [str(name) for name, _ in engine.list_layers(str(path))]
            return list(engine.listlayers(str(path)))

    def read_layer(self, path: Path, layer: str) -> Sheet:
        engine = _engine()
        # Fiona reads workbooks, but only when told to.
        allowed = {} if hasattr(engine, "read_info") else {"allow_unsupported_drivers": True}
        with _explained(path):
            if hasattr(engine, "read_info"):
                info = engine.read_info(str(path), layer=layer)
                count, width = info["features"], len(info["fields"])
            else:
                with engine.open(str(path), layer=layer, **allowed) as opened:
                    count, width = len(opened), len(opened.schema["properties"])
            check_limit(count, MOST_ROWS, "rows", path.name)
            check_limit(count * width, MOST_CELLS, "cells", path.name)
            frame = _plain_picks(path, layer) if count else pd.DataFrame()
            if frame is None:
                frame = gpd.read_file(str(path), layer=layer, **allowed)
        return sheet_of_frame(frame, path.name)


def _plain_picks(path: Path, layer: str) -> pd.DataFrame | None:
    """A GeoPackage's table `picks`, if it has no geometry. Fiona is over ten times as slow.

    SQLite cannot take a table's name as a parameter, so other names go through geopandas.
    """
    if path.suffix.lower() != ".gpkg" or layer.lower() != "picks":
        return None
    with closing(sqlite3.connect(read_only_uri(path.resolve()), uri=True)) as database:
        kinds = database.execute(
            "SELECT data_type FROM gpkg_contents WHERE table_name = ?", [layer]
        )
        if kinds.fetchall() != [("attributes",)]:
            return None
        keys = database.execute("SELECT name FROM pragma_table_info('picks') WHERE pk").fetchall()
        frame = pd.read_sql_query("SELECT * FROM picks", database)
    return frame.drop(columns=[name for (name,) in keys])


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except RockheadError:
        raise
    # Fiona and pyogrio each have exceptions of their own, with no common base.
    except Exception as error:
        raise RockheadError(
            f"{path.name} is damaged, or is not a table or layer ({error}). Save it again."
        ) from error


GEO = _PyprojGeo()
