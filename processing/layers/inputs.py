"""QGIS layers, rasters and transforms in the plain forms that the core reads."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal
from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsFeatureRequest,
    QgsFeatureSource,
    QgsGeometry,
    QgsLineString,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingUtils,
    QgsProviderRegistry,
    QgsRasterLayer,
    QgsRectangle,
    QgsUnitTypes,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt import sip

from ...core.base.arrays import Floats
from ...core.base.errors import RockheadError
from ...core.base.feedback import SILENT, Feedback
from ...core.reading import sources
from ...core.reading.formats.cells import cells_of
from ...core.reading.formats.detect import holds_layers
from ...core.reading.formats.limits import MOST_CELLS, MOST_ROWS, check_limit
from ...core.reading.formats.sheet import Shape, Sheet, part_of, shape_kind
from ...core.reading.georeferencing.crs import CrsInfo, unknown_crs
from ...core.reading.georeferencing.dem import Dem
from .. import compat
from ..framework.features import crs_wkt

_PLAIN_TYPES = (str, int, float, bool)
_CHECK_EVERY = 2000
_WKB_HEADER_BYTES = 9
# Where QGIS puts a raster that does not say where it is.
_UNPLACED = (0.0, 1.0, 0.0, 0.0, 0.0, -1.0)


class QgisGeo:
    """The core's `Geo` in QGIS. Make it in the thread that uses it."""

    def __init__(self, context: QgsCoordinateTransformContext, feedback: Feedback = SILENT) -> None:
        self._context, self._feedback = context, feedback
        self._systems: dict[str, tuple[QgsCoordinateReferenceSystem, CrsInfo]] = {}
        self._transforms: dict[tuple[str, str], QgsCoordinateTransform] = {}

    def _system(self, crs: str) -> tuple[QgsCoordinateReferenceSystem, CrsInfo]:
        if crs not in self._systems:
            system = QgsCoordinateReferenceSystem()
            system.createFromUserInput(f"EPSG:{crs}" if crs.strip().isdigit() else crs)
            if not system.isValid():
                raise unknown_crs(crs)
            system = compat.horizontal_crs(system)
            factor = QgsUnitTypes.fromUnitToUnitFactor(system.mapUnits(), compat.METRES)
            name = system.description() or system.authid() or "a custom CRS"
            box = system.bounds()
            area = (box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum())
            factor = 0.0 if system.isGeographic() else factor
            described = CrsInfo(crs_wkt(system), name, factor, None if box.isEmpty() else area)
            self._systems[crs] = system, described
        return self._systems[crs]

    def describe(self, crs: str) -> CrsInfo:
        return self._system(crs)[1]

    def transform(self, points: Floats, source: str, target: str) -> Floats:
        if (source, target) not in self._transforms:
            systems = self._system(source)[0], self._system(target)[0]
            self._transforms[source, target] = QgsCoordinateTransform(*systems, self._context)
        transform = self._transforms[source, target]
        if not transform.isValid():
            raise unknown_crs(source)
        moved = np.full((len(points), 2), np.nan)
        known = np.flatnonzero(np.isfinite(points).all(axis=1))
        for start in range(0, len(known), _CHECK_EVERY):
            self._feedback.check()
            rows = known[start : start + _CHECK_EVERY]
            moved[rows] = _moved(transform, points[rows])
        return moved

    def layer_names(self, path: Path) -> list[str]:
        found = QgsProviderRegistry.instance().providerMetadata("ogr").querySublayers(str(path))
        return list(dict.fromkeys(details.name() for details in found))

    def read_layer(self, path: Path, layer: str) -> Sheet:
        opened = table_in(path, layer, path.name)
        if not opened.isValid():
            raise RockheadError(f"{path.name} is damaged, or is not a table. Save it again.")
        return sheet_of_source(opened, self._feedback)


def _moved(transform: QgsCoordinateTransform, points: Floats) -> Floats:
    """Many points move fastest as a line. One that fails spoils the rest, so then halve them."""
    line = QgsLineString(*points.T.tolist())
    try:
        line.transform(transform)
    except QgsCsException:
        if len(points) == 1:
            return np.full((1, 2), np.nan)
        return np.vstack([_moved(transform, half) for half in np.array_split(points, 2)])
    return np.frombuffer(bytes(line.asWkb()), float, offset=_WKB_HEADER_BYTES).reshape(-1, 2)


def plain_file(value: Any, context: QgsProcessingContext) -> str | None:
    """An input's file, where the core reads that better than QGIS does.

    QGIS misreads UTF-16, titles and ragged rows, and takes the first layer of any file.
    """
    if is_partial(value):
        return None
    if isinstance(value := open_layer(value, context), str):
        return value if is_file(value) else None
    if not isinstance(value, QgsVectorLayer) or value.providerType() != "ogr":
        return None
    is_altered = value.isModified() or value.fields() != value.dataProvider().fields()
    if value.isSpatial() or value.subsetString() or is_altered:
        return None
    path = sources.split_source(value.source())[0]
    return str(path) if is_file(str(path)) and not holds_layers(path) else None


def is_partial(value: Any) -> bool:
    """Whether a parameter's value takes only some features of its layer."""
    if not isinstance(value, QgsProcessingFeatureSourceDefinition):
        return False
    is_filtered = value.featureLimit >= 0 or getattr(value, "filterExpression", "")
    return bool(value.selectedFeaturesOnly or is_filtered)


def is_file(text: str) -> bool:
    """Whether text that may be anything, such as a layer's id, names a file."""
    try:
        return Path(text).is_file()
    except (OSError, ValueError):
        return False


def sheet_of_source(source: QgsFeatureSource, feedback: Feedback = SILENT) -> Sheet:
    """A layer's or a Processing source's features. Its rows count from 1."""
    name, headers = source.sourceName(), tuple(source.fields().names())
    check_limit(source.featureCount(), MOST_ROWS, "rows", name)
    check_limit(source.featureCount() * len(headers), MOST_CELLS, "cells", name)
    # A line that crosses itself or repeats a vertex is still a line to us.
    flags = [compat.SKIP_VALIDITY_CHECKS] if isinstance(source, QgsProcessingFeatureSource) else []
    is_drawn = source.wkbType() != compat.WKB_TYPES["none"]
    # One flat list: a million lists of their own would keep the garbage collector busy.
    values: list[Any] = []
    count, shapes, types = 0, [], set()
    for count, feature in enumerate(source.getFeatures(QgsFeatureRequest(), *flags), 1):
        if count % _CHECK_EVERY == 1:
            feedback.check()
            check_limit(count, MOST_ROWS, "rows or more", name)
        values += feature.attributes()
        if is_drawn:
            geometry = feature.geometry()
            shapes.append(_parts(geometry))
            if shapes[-1]:
                types.add(QgsWkbTypes.linearType(geometry.wkbType()))
    cells = tuple(_column(values[at :: len(headers)]) for at in range(len(headers)))
    kind = shape_kind({QgsWkbTypes.displayString(each) for each in types}, name)
    sheet = Sheet(name, headers, cells, np.arange(1, count + 1), crs=crs_wkt(source.sourceCrs()))
    return sheet if kind == "none" else replace(sheet, kind=kind, shapes=shapes)


def _column(values: list[Any]) -> np.ndarray:
    is_plain = set(map(type, values)) <= set(_PLAIN_TYPES)
    return cells_of(values if is_plain else [_plain(value) for value in values])


def _plain(value: Any) -> Any:
    if type(value) in _PLAIN_TYPES:
        return value
    value = compat.plain_value(value)
    return None if value is None else str(value)


def _parts(geometry: QgsGeometry) -> Shape:
    if geometry.isEmpty():
        return ()
    geometry.convertToStraightSegment()
    rings = []
    for part in geometry.constParts():
        if hasattr(part, "exteriorRing"):
            rings += [part.exteriorRing(), *map(part.interiorRing, range(part.numInteriorRings()))]
        else:
            rings.append(part)
    listed = ([(v.x(), v.y(), v.z()) for v in ring.vertices()] for ring in rings if ring)
    return tuple(part_of(vertices) for vertices in listed if vertices)


def dem_of_layer(layer: QgsRasterLayer) -> Dem:
    """The first band. Call this on the main thread; the result may then be read in any one."""
    if (unaltered := unaltered_cells(layer)) is not None:
        return unaltered
    name, extent, shape = layer.name(), layer.extent(), (layer.height(), layer.width())
    provider = layer.dataProvider().clone()
    # PyQGIS leaves a clone with no owner, so its file would stay open, and on Windows locked.
    sip.transferback(provider)
    if not all(shape) or provider.dataType(1) == Qgis.DataType.ARGB32:
        raise RockheadError(f"{name} is a picture, and holds no heights. Give a DEM.")
    across, down = extent.width() / shape[1], extent.height() / shape[0]

    def read(row: int, column: int, height: int, width: int) -> Floats:
        left, top = extent.xMinimum() + column * across, extent.yMaximum() - row * down
        window = QgsRectangle(left, top - height * down, left + width * across, top)
        block = provider.block(1, window, width, height)
        if not block.isValid():
            raise unreadable(name)
        block.convert(Qgis.DataType.Float64)
        cells = np.frombuffer(bytes(block.data()), dtype=float).copy()
        if block.hasNoDataValue():
            cells[np.isclose(cells, block.noDataValue(), rtol=1e-7, atol=0)] = np.nan
        elif block.hasNoData():
            cells[[block.isNoData(cell) for cell in range(len(cells))]] = np.nan
        return cells.reshape(height, width)

    transform = (across, 0.0, extent.xMinimum(), 0.0, -down, extent.yMaximum())
    return Dem(name, crs_wkt(layer.crs()), transform, shape, read)


def unreadable(name: str) -> RockheadError:
    """The error for cells that cannot be read."""
    return RockheadError(f"{name} cannot be read. Check that its file is whole.")


def unaltered_cells(layer: QgsRasterLayer) -> Dem | None:
    """The first band through GDAL itself; None where the provider reads it faithfully.

    The provider ignores mask and alpha bands. It also warps whatever is not north-up onto other
    cells, by nearest neighbour, and fills the corners with zeros.
    """
    dataset = _opened(layer)
    placing = dataset and dataset.GetGeoTransform(can_return_null=True)
    if not placing or not dataset.RasterCount:
        return None
    _, across, skew, _, other_skew, down = placing
    is_masked = (
        _has_alpha(dataset) or dataset.GetRasterBand(1).GetMaskFlags() & gdal.GMF_PER_DATASET
    )
    if not (is_masked or skew or other_skew or across < 0 or down > 0):
        return None
    ranges = [(each.min(), each.max()) for each in layer.dataProvider().userNoDataValues(1)]
    return _dem_of_dataset(dataset, layer, no_data_ranges=ranges)


def dem_of_file(source: str, name: str) -> Dem:
    """The first band of a raster that is no project's layer. Any one thread may open and read it.

    The layer's provider is never asked for. PyQt hears late that one was deleted in another
    thread, and then takes whichever object has its address by then for deleted.
    """
    options = QgsRasterLayer.LayerOptions(False)
    options.skipCrsValidation = True
    layer = QgsRasterLayer(source, name, "gdal", options)
    dataset = _opened(layer) if layer.isValid() else None
    if dataset is None or not dataset.RasterCount:
        raise RockheadError(f"{name} is not a raster that QGIS can open. Check its file.")
    if dataset.GetGCPCount() and not dataset.GetGeoTransform(can_return_null=True):
        dataset = gdal.Warp("", dataset.GetDescription(), format="VRT", dstAlpha=True)
    return _dem_of_dataset(dataset, layer, no_data_ranges=[])


def _dem_of_dataset(
    dataset: gdal.Dataset, layer: QgsRasterLayer, no_data_ranges: list[tuple[float, float]]
) -> Dem:
    name = layer.name()

    def read(row: int, column: int, height: int, width: int) -> Floats:
        cells = _valid_cells(dataset, (column, row, width, height), name)
        for low, high in no_data_ranges:
            # NaN stands for an open end.
            cells[~(cells < low) & ~(cells > high)] = np.nan
        return cells

    placing = dataset.GetGeoTransform(can_return_null=True) or _UNPLACED
    west, across, skew, top, other_skew, down = placing
    transform = across, skew, west, other_skew, down, top
    shape = dataset.RasterYSize, dataset.RasterXSize
    return Dem(name, crs_wkt(layer.crs()), transform, shape, read)


def _opened(layer: QgsRasterLayer) -> gdal.Dataset:
    """A handle of our own, as GDAL lets only one thread at a time use each."""
    try:
        return (
            gdal.OpenEx(layer.source(), gdal.OF_RASTER) if layer.providerType() == "gdal" else None
        )
    except RuntimeError:
        return None


def _has_alpha(dataset: gdal.Dataset) -> bool:
    last = dataset.GetRasterBand(dataset.RasterCount)
    return bool(dataset.RasterCount > 1 and last.GetColorInterpretation() == gdal.GCI_AlphaBand)


def _valid_cells(dataset: gdal.Dataset, window: tuple[int, int, int, int], name: str) -> Floats:
    def cells_of(band: gdal.Band) -> Floats:
        try:
            data = band.ReadRaster(*window, buf_type=gdal.GDT_Float64)
        except RuntimeError:
            data = None
        if data is None:
            raise unreadable(name)
        return np.frombuffer(data, dtype=float).reshape(window[3], window[2])

    band = dataset.GetRasterBand(1)
    stored, valid = cells_of(band), cells_of(band.GetMaskBand()) > 0
    # A mask band takes the place of the nodata value, and GDAL heeds only an integer alpha band.
    if band.GetNoDataValue() is not None:
        valid &= stored != band.GetNoDataValue()
    if _has_alpha(dataset):
        valid &= cells_of(dataset.GetRasterBand(dataset.RasterCount)) > 0
    return np.where(valid, stored, np.nan) * (band.GetScale() or 1) + (band.GetOffset() or 0)


def open_layer(value: Any, context: QgsProcessingContext, may_load: bool = False) -> Any:
    """The layer that a parameter's value names, if it is open already; otherwise the value."""
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        value = value.source.valueAsString(context.expressionContext())[0]
    if not isinstance(value, str):
        return value
    layer = QgsProcessingUtils.mapLayerFromString(value, context, may_load)
    return value if layer is None else layer


def table_in(path: Path, layer: str, title: str) -> QgsVectorLayer:
    """One layer of a file, with no saved style, and no prompt if it has no CRS."""
    options = QgsVectorLayer.LayerOptions(False)
    options.skipCrsValidation = True
    return QgsVectorLayer(f"{path}|layername={layer}", title, "ogr", options)
