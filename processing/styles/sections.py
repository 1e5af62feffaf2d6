"""Styles of the sections' layers. They are plain categories and labels, for the user to change."""

from __future__ import annotations

from qgis.core import (
    QgsLineSymbol,
    QgsMarkerLineSymbolLayer,
    QgsNullSymbolRenderer,
    QgsPalLayerSettings,
    QgsProperty,
    QgsRuleBasedRenderer,
    QgsSimpleLineSymbolLayer,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSizeF, Qt
from qgis.PyQt.QtGui import QColor

from ...core.figures import theme
from ...core.figures.sections import interfaces
from ...core.figures.sheets import schemas
from .. import compat
from .results import GREY, INK, RED, Style, categorise, marker, stroke
from .section_colours import colour_units, colour_velocities
from .sheet_labels import call_out, label_by_field, place_beside
from .sheet_symbols import (
    capped_bar,
    categorise_enlarged,
    enlarged,
    fill,
    hatched,
    pointing_down,
    switch_off,
)

_LOG_MM = 2.6
_MAGENTA, _YELLOW, _BROWN = "#c2188b", "#f0e442", "#4a3b2a"
_FAMILIES = {
    "made": "Log: made ground",
    "organic": "Log: topsoil or peat",
    "fine": "Log: clay or silt",
    "coarse": "Log: sand or gravel",
    "mixed": "Log: mixed soil",
    "other": "Log: other ground",
    "weathered rock": "Log: weathered rock",
    "rock": "Log: rock",
}


def _water_table(dash: str) -> QgsLineSymbol:
    line = stroke(theme.WATER, 0.45, dash)
    signs = QgsMarkerLineSymbolLayer.create({"placement": "centralpoint", "rotate": "0"})
    signs.setSubSymbol(pointing_down("white", 2.2, theme.WATER))
    line.appendSymbolLayer(signs)
    return line


def _lines(layer: QgsVectorLayer) -> None:
    symbols = {
        interfaces.GROUND: ("Ground surface", stroke(INK, 0.35)),
        interfaces.INTERFACE: ("Boundary between layers", stroke(INK, 0.15)),
        interfaces.BEDROCK: ("Top of bedrock", stroke(theme.ON_GROUND, 0.6)),
        interfaces.UNCONSTRAINED: ("Bedrock: no ray passes", stroke(INK, 0.45, "dash")),
        interfaces.LEAST_DEPTH: ("Bedrock lies deeper", stroke(INK, 0.45, "dot")),
        interfaces.INTERVAL: ("90 % limits of bedrock", stroke(INK, 0.15, "dot")),
        interfaces.WATER_TABLE: (theme.WATER_TABLE_LABEL, _water_table("dash")),
        schemas.POSSIBLE_WATER_TABLE: (theme.POSSIBLE_WATER_TABLE_LABEL, _water_table("dot")),
        interfaces.FROM_PICKS: ("Bedrock from picks alone", stroke(INK, 0.2, "dash dot")),
        interfaces.UNTIED: (theme.UNTIED_LABEL, stroke(INK, 0.2, "dash dot dot")),
        schemas.OTHER_METHOD: ("Bedrock, other method", stroke("#b3261e", 0.25, "dash")),
        schemas.FAULT: ("Mapped fault (as vertical)", stroke(RED, 0.45, "dash dot")),
        schemas.OUTCROP: ("Outcrop", stroke(theme.LOG_COLOURS["rock"], 1.4)),
        schemas.SLOW_ZONE: ("Slow zone in bedrock", stroke(_YELLOW, 1.1)),
    }
    categorise_enlarged(layer, symbols)
    switch_off(layer, interfaces.INTERVAL)

    def arrange(settings: QgsPalLayerSettings) -> None:
        settings.placement, settings.dist = compat.LABEL_ALONG_LINE, 0.8
        settings.lineSettings().setPlacementFlags(compat.LABEL_BELOW_LINE)
        settings.lineSettings().setLineAnchorPercent(0.7)
        # Other labels keep off the lines.
        settings.obstacleSettings().setIsObstacle(True)
        settings.obstacleSettings().setFactor(2)

    label_by_field(layer, 7, 7, arrange, along_line=True)


def _bars(layer: QgsVectorLayer) -> None:
    symbols = {
        schemas.BAR: ("90 % interval of bedrock", capped_bar(INK, 0.13, 1.0)),
        schemas.CROSSING_BAR: ("Interval on crossing line", capped_bar(INK, 0.3, 1.6)),
        schemas.TOLERANCE: ("Interpreter's tolerance", capped_bar(_MAGENTA, 0.35, 2.2)),
        schemas.DRILLED_RANGE: ("Bedrock range in hole", capped_bar(RED, 0.7, 4.0)),
    }
    categorise_enlarged(layer, symbols)


def _contours(layer: QgsVectorLayer) -> None:
    symbols = {
        schemas.CHOSEN: ("Velocity contour", stroke(_BROWN, 0.2, "dash")),
        schemas.SPARE: ("Velocity contour (round)", stroke(_BROWN, 0.2, "dash")),
    }
    categorise_enlarged(layer, symbols)
    switch_off(layer, schemas.SPARE)

    def arrange(settings: QgsPalLayerSettings) -> None:
        settings.lineSettings().setPlacementFlags(compat.LABEL_ON_LINE)
        settings.thinningSettings().setMinimumFeatureSize(15)

    label_by_field(layer, 6, 2, arrange, along_line=True)


def _areas(layer: QgsVectorLayer) -> None:
    clear = "0,0,0,0"
    symbols = {
        schemas.UNSAMPLED: ("Not sampled by rays", fill("255,255,255,173", GREY, 0.1)),
        schemas.UNKNOWN: ("Not known", fill(theme.UNKNOWN_GROUND)),
        interfaces.SOFT_LAYER: ("Soft layer, by surface waves", hatched(theme.SOFT)),
        schemas.BAND: ("90 % interval, as a band", fill("255,255,255,90", clear)),
    }
    categorise(layer, "kind", symbols)
    switch_off(layer, schemas.BAND)


def _stations(layer: QgsVectorLayer) -> None:
    symbols = {
        schemas.GEOPHONE: ("Geophone", pointing_down(INK, 1.2)),
        schemas.SHOT: ("Shot", marker(RED, "star", 3.0, RED)),
    }
    categorise_enlarged(layer, symbols)


def _marks(layer: QgsVectorLayer) -> None:
    symbols = {
        schemas.DRILLED: ("Bedrock in borehole", marker(RED, "square", 1.9)),
        schemas.STOPPED: ("Hole short of bedrock", pointing_down("white", 2.2)),
        schemas.SET_ASIDE: ("Borehole set aside", marker("white", "cross_fill", 2.8)),
        schemas.WATER_LEVEL: ("Water in borehole", pointing_down("#1e90ff", 2.2, aside_mm=-3.6)),
        schemas.KNOWN_DEPTH: ("Interpreter's depth", marker(_MAGENTA, "diamond", 2.2)),
        schemas.CROSSING: ("Bedrock on crossing line", marker("white", size_mm=1.7)),
        schemas.STEP: ("Step in bedrock", marker(_YELLOW, "diamond", 2.6)),
    }
    symbols[schemas.SET_ASIDE][1].setAngle(45)
    categorise_enlarged(layer, symbols)
    label_by_field(layer, 7, 5)


def _logs(layer: QgsVectorLayer) -> None:
    """A stratum is a thick line, so that the column keeps its width at any scale."""
    symbols = {schemas.NOT_LOGGED: ("Borehole", stroke(INK, 0.4))}
    for family, text in _FAMILIES.items():
        column = stroke(INK, _LOG_MM)
        column.symbolLayer(0).setLocked(True)
        inner = QgsSimpleLineSymbolLayer(QColor(theme.LOG_COLOURS[family]), _LOG_MM - 0.4)
        column.appendSymbolLayer(inner)
        for part in column.symbolLayers():
            part.setPenCapStyle(Qt.PenCapStyle.FlatCap)
        symbols[family] = text, column
    categorise_enlarged(layer, symbols, "family")
    label_by_field(
        layer, 6, 4, lambda settings: place_beside(settings, "centroid($geometry)", "2.2,0", 5)
    )


def _names(layer: QgsVectorLayer) -> None:
    layer.setRenderer(QgsNullSymbolRenderer())
    label_by_field(layer, 7.5, 9, lambda settings: call_out(settings, 4))


def _notes(layer: QgsVectorLayer) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(enlarged(marker("white", size_mm=1.1))))

    def arrange(settings: QgsPalLayerSettings) -> None:
        call_out(settings, schemas.NOTE_RISE_MM)
        settings.autoWrapLength, settings.zIndex = schemas.NOTE_CHARACTERS, 10
        settings.dataDefinedProperties().setProperty(
            QgsPalLayerSettings.Property.MultiLineAlignment, QgsProperty.fromValue("Left")
        )
        text = settings.format()
        text.buffer().setEnabled(False)
        paper = text.background()
        paper.setEnabled(True)
        paper.setFillColor(QColor(theme.NOTE_PAPER))
        paper.setStrokeColor(QColor(INK))
        paper.setStrokeWidth(0.15)
        paper.setSize(QSizeF(1.2, 0.8))
        settings.setFormat(text)

    label_by_field(layer, 7.5, 10, arrange)


def _units(layer: QgsVectorLayer) -> None:
    colour_units(layer)

    def arrange(settings: QgsPalLayerSettings) -> None:
        settings.placement, settings.dist = compat.LABEL_LEVEL, 0
        settings.obstacleSettings().setIsObstacle(False)
        compat.always_show_labels(settings)

    label_by_field(layer, 8, 8, arrange)


def _axes(layer: QgsVectorLayer) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(stroke("#c8cbd0", 0.15)))

    def arrange(settings: QgsPalLayerSettings) -> None:
        place_beside(settings, "start_point($geometry)", "0,0", 4)
        quadrant = QgsProperty.fromExpression("map('title', 1, 'chainage', 7, 'level', 3)[kind]")
        settings.dataDefinedProperties().setProperty(
            QgsPalLayerSettings.Property.OffsetQuad, quadrant
        )

    label_by_field(layer, 8, 6, arrange)


def _plan(layer: QgsVectorLayer) -> None:
    """The page's own stretch is heavy, with an arrow towards rising chainage."""
    own, arrow = stroke(RED, 0.8), QgsMarkerLineSymbolLayer.create({"placement": "lastvertex"})
    arrow.setSubSymbol(marker(RED, "filled_arrowhead", 3.4, RED))
    own.appendSymbolLayer(arrow)
    root = QgsRuleBasedRenderer.Rule(None)
    for symbol, test, text in (
        (stroke(INK, 0.2), "coalesce(page, '') = ''", "Seismic line"),
        (own, "page = attribute(@atlas_feature, 'page')", "This sheet"),
    ):
        root.appendChild(QgsRuleBasedRenderer.Rule(enlarged(symbol), 0, 0, test, text))
    layer.setRenderer(QgsRuleBasedRenderer(root))

    def arrange(settings: QgsPalLayerSettings) -> None:
        place_beside(settings, "start_point($geometry)", "0,0", 4)
        settings.placement, settings.dist = compat.LABEL_IN_ORDER, 0.6
        for key, expression in (
            (QgsPalLayerSettings.Property.Show, "coalesce(page, '') = ''"),
            (
                QgsPalLayerSettings.Property.Priority,
                "if(section = attribute(@atlas_feature, 'section'), 10, 3)",
            ),
        ):
            settings.dataDefinedProperties().setProperty(
                key, QgsProperty.fromExpression(expression)
            )

    label_by_field(layer, 6, 5, arrange, field="section")


def _pages(layer: QgsVectorLayer) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(fill("0,0,0,0", GREY, 0.3)))


SECTION_STYLES: dict[str, Style] = {
    schemas.NOTES.name: _notes,
    schemas.NAMES.name: _names,
    schemas.MARKS.name: _marks,
    schemas.STATIONS.name: _stations,
    schemas.LOGS.name: _logs,
    schemas.LINES.name: _lines,
    schemas.BARS.name: _bars,
    schemas.CONTOURS.name: _contours,
    schemas.AREAS.name: _areas,
    schemas.VELOCITIES.name: colour_velocities,
    schemas.UNITS.name: _units,
    schemas.AXES.name: _axes,
    schemas.PLAN.name: _plan,
    schemas.PAGES.name: _pages,
}
