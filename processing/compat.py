"""Every difference between the QGIS versions that Rockhead supports, 3.22 to 4.x.

Enums that moved into `Qgis` are looked up there first, and then in their older home. All use
of the Processing plugin's own Python is here too, as QGIS promises nothing about it.
"""

from __future__ import annotations

from contextlib import suppress
from functools import reduce
from importlib import import_module
from typing import Any

import qgis.core
from qgis.core import Qgis, QgsField
from qgis.PyQt import QtCore, QtGui, QtWidgets

QGIS_VERSION: int = Qgis.QGIS_VERSION_INT


def moved(*names: str) -> Any:
    """The first of these dotted names in `qgis.core` that this version has; newest first."""
    for name in names:
        try:
            return reduce(getattr, name.split("."), qgis.core)
        except AttributeError:
            continue
    raise AttributeError(f"QGIS {Qgis.QGIS_VERSION} has none of {', '.join(names)}")


def _source_type(name: str) -> Any:
    return moved(f"Qgis.ProcessingSourceType.{name}", f"QgsProcessing.SourceType.Type{name}")


def _member(new_home: str, old_home: str, name: str) -> Any:
    return moved(f"Qgis.{new_home}.{name}", f"{old_home}.{name}")


QAction = getattr(QtGui, "QAction", None) or QtWidgets.QAction

ANY_TABLE = _source_type("Vector")
POINTS = _source_type("VectorPoint")
LINES = _source_type("VectorLine")
POLYGONS = _source_type("VectorPolygon")

ADVANCED = moved(
    "Qgis.ProcessingParameterFlag.Advanced", "QgsProcessingParameterDefinition.Flag.FlagAdvanced"
)
OPTIONAL = moved(
    "Qgis.ProcessingParameterFlag.Optional", "QgsProcessingParameterDefinition.Flag.FlagOptional"
)
SKIP_VALIDITY_CHECKS = moved(
    "Qgis.ProcessingFeatureSourceFlag.SkipGeometryValidityChecks",
    "QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks",
)
INTEGER, DOUBLE = (
    _member("ProcessingNumberParameterType", "QgsProcessingParameterNumber.Type", name)
    for name in ("Integer", "Double")
)
ANY_FIELD = _member(
    "ProcessingFieldParameterDataType", "QgsProcessingParameterField.DataType", "Any"
)
FOLDER = _member("ProcessingFileParameterBehavior", "QgsProcessingParameterFile.Behavior", "Folder")
FILES = _source_type("File")
METRES = moved("Qgis.DistanceUnit.Meters", "QgsUnitTypes.DistanceUnit.DistanceMeters")
WKT2 = moved(
    "Qgis.CrsWktVariant.Preferred", "QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED"
)
LABEL_ALONG_LINE = moved("Qgis.LabelPlacement.Line", "QgsPalLayerSettings.Placement.Line")
LABEL_ON_LINE = moved("Qgis.LabelLinePlacementFlag.OnLine", "QgsLabeling.LinePlacementFlag.OnLine")
STROKE_WIDTH = moved(
    "QgsSymbolLayer.Property.StrokeWidth", "QgsSymbolLayer.Property.PropertyStrokeWidth"
)

WKB_TYPES = {
    kind: _member("WkbType", "QgsWkbTypes.Type", name)
    for kind, name in {
        "none": "NoGeometry",
        "point": "Point",
        "point_z": "PointZ",
        "line": "LineString",
        "line_z": "LineStringZ",
        "polygon": "Polygon",
    }.items()
}


def make_field(name: str, kind: type) -> QgsField:
    """A field for float, int, str or bool. QgsField takes QMetaType only from 3.38."""
    if QGIS_VERSION >= 33800:
        types, text = QtCore.QMetaType.Type, QtCore.QMetaType.Type.QString
    else:
        types, text = QtCore.QVariant.Type, QtCore.QVariant.Type.String
    return QgsField(name, {float: types.Double, int: types.Int, bool: types.Bool, str: text}[kind])


def plain_value(value: Any) -> Any:
    """An attribute or parameter with None for null, which Qt5 hands over as a QVariant."""
    if isinstance(value, QtCore.QVariant):
        return None if value.isNull() else value.value()
    return value


def event_position(event: Any) -> QtCore.QPointF:
    """Where on its widget a mouse event fell. Qt6 renamed the method."""
    return event.position() if hasattr(event, "position") else event.localPos()


def place_at_own_elevation(symbol: Any, material: Any) -> None:
    """Give a 3D symbol its material, and its features' own Z. Both changed names during 3.x."""
    from qgis import _3d

    (getattr(symbol, "setMaterialSettings", None) or symbol.setMaterial)(material)
    clamping = getattr(Qgis, "AltitudeClamping", None)
    absolute = clamping.Absolute if clamping else _3d.Qgs3DTypes.AltitudeClamping.AltClampAbsolute
    symbol.setAltitudeClamping(absolute)


# Silent, which came in 3.26, spares the user a notification each time a short task ends.
QUIET_TASK = qgis.core.QgsTask.Flag.CanCancel | qgis.core.QgsTask.Flag.CancelWithoutPrompt
QUIET_TASK |= moved("QgsTask.Flag.Silent", "QgsTask.Flag.CanCancel")


NO_THREADING = moved(
    "Qgis.ProcessingAlgorithmFlag.NoThreading", "QgsProcessingAlgorithm.Flag.FlagNoThreading"
)
SYMBOL_SIZE = moved("QgsSymbolLayer.Property.Size", "QgsSymbolLayer.Property.PropertySize")
LABEL_BELOW_LINE = moved(
    "Qgis.LabelLinePlacementFlag.BelowLine", "QgsLabeling.LinePlacementFlag.BelowLine"
)
LABEL_LEVEL, LABEL_OVER_POINT, LABEL_IN_ORDER = (
    _member("LabelPlacement", "QgsPalLayerSettings.Placement", name)
    for name in ("Horizontal", "OverPoint", "OrderedPositionsAroundPoint")
)
LEGEND_HIDDEN, LEGEND_TITLE, LEGEND_SUBGROUP, LEGEND_SYMBOL, LEGEND_LABEL = (
    _member("LegendComponent", "QgsLegendStyle.Style", name)
    for name in ("Hidden", "Title", "Subgroup", "Symbol", "SymbolLabel")
)
LEGEND_TOP = qgis.core.QgsLegendStyle.Side.Top
POINT_GEOMETRY = moved("Qgis.GeometryType.Point", "QgsWkbTypes.GeometryType.PointGeometry")
MILLIMETRES = moved("Qgis.LayoutUnit.Millimeters", "QgsUnitTypes.LayoutUnit.LayoutMillimeters")
FEET = moved("Qgis.DistanceUnit.Feet", "QgsUnitTypes.DistanceUnit.DistanceFeet")
MAP_UNITS = moved("Qgis.DistanceUnit.Unknown", "QgsUnitTypes.DistanceUnit.DistanceUnknownUnit")
TEXT_AS_TEXT = moved(
    "Qgis.TextRenderFormat.AlwaysText", "QgsRenderContext.TextRenderFormat.TextFormatAlwaysText"
)


def mark_as_elevation_surface(layer: Any, line_symbol: Any) -> None:
    """Let the elevation profile, which came in 3.26, draw a raster."""
    if QGIS_VERSION >= 32600:
        layer.elevationProperties().setEnabled(True)
        layer.elevationProperties().setProfileLineSymbol(line_symbol)


def always_show_labels(settings: Any) -> None:
    """Even where they collide with others. The setting moved in 3.26."""
    if QGIS_VERSION >= 32600:
        overlapping = qgis.core.Qgis.LabelOverlapHandling.AllowOverlapIfRequired
        settings.placementSettings().setOverlapHandling(overlapping)
        settings.placementSettings().setAllowDegradedPlacement(True)
    else:
        settings.displayAll = True


def label_font(label: Any) -> QtGui.QFont:
    """That of a layout's label, which has a text format from 3.24."""
    return label.textFormat().toQFont() if QGIS_VERSION >= 32400 else label.font()


def set_label_font(label: Any, font: QtGui.QFont, colour: QtGui.QColor | None = None) -> None:
    """Give a layout's label a font, and perhaps another colour."""
    if QGIS_VERSION >= 32400:
        text = label.textFormat()
        text.setFont(font)
        text.setSize(font.pointSizeF())
        text.setColor(colour or text.color())
        label.setTextFormat(text)
    else:
        label.setFont(font)
        label.setFontColor(colour or label.fontColor())


def legend_font(legend: Any, part: Any) -> QtGui.QFont:
    """That of one part of a layout's legend, which has text formats from 3.30."""
    style = legend.style(part)
    return style.textFormat().toQFont() if QGIS_VERSION >= 33000 else style.font()


def set_legend_font(legend: Any, part: Any, font: QtGui.QFont) -> None:
    """The reverse of `legend_font`."""
    style = legend.style(part)
    if QGIS_VERSION >= 33000:
        text = style.textFormat()
        text.setFont(font)
        text.setSize(font.pointSizeF())
        style.setTextFormat(text)
    else:
        style.setFont(font)
    legend.setStyle(part, style)


def horizontal_crs(crs: Any) -> Any:
    """A CRS without its vertical part, which QGIS keeps only from 3.38."""
    return crs.horizontalCrs() if QGIS_VERSION >= 33800 else crs


def most_threads(context: Any) -> int:
    """The user's limit on cores, or 0 for none. Processing has a setting of its own from 3.32."""
    return max(getattr(context, "maximumThreads", qgis.core.QgsApplication.maxThreads)(), 0)


class TiffProvider(qgis.core.QgsProcessingProvider):
    """Offers rasters as GeoTIFF alone. QGIS 3 asks by the first method, and 4 by the second."""

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return ["tif", "tiff"]

    def supportedOutputRasterLayerFormatAndExtensions(self) -> list[tuple[str, str]]:
        return [("GTiff", suffix) for suffix in self.supportedOutputRasterLayerExtensions()]


def open_dialog(algorithm_id: str, parameters: dict[str, Any]) -> None:
    """Show an algorithm's dialog. The Processing plugin must be on."""
    from processing import execAlgorithmDialog

    execAlgorithmDialog(algorithm_id, parameters)


def new_dialog(algorithm: Any, parent: Any) -> Any:
    """Processing's own dialog, a widget from 4.2. None where it has moved again."""
    for module, name in (("algorithm_widget", "AlgorithmWidget"), ("AlgorithmDialog",) * 2):
        with suppress(ImportError, AttributeError, TypeError):
            return getattr(import_module(f"processing.gui.{module}"), name)(
                algorithm, parent=parent
            )
    return None


def widget_wrappers(dialog: Any) -> dict[str, Any]:
    """What holds each parameter's widget in such a dialog; none where a version hides them."""
    wrappers = getattr(dialog.mainWidget(), "wrappers", None)
    return wrappers if isinstance(wrappers, dict) else {}
