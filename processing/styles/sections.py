"""Styles of the sections' layers. They are plain categories and labels, for the user to change."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsFillSymbol,
    QgsGraduatedSymbolRenderer,
    QgsLinePatternFillSymbolLayer,
    QgsLineSymbol,
    QgsMarkerLineSymbolLayer,
    QgsNullSymbolRenderer,
    QgsPalLayerSettings,
    QgsProperty,
    QgsRendererCategory,
    QgsRendererRange,
    QgsRuleBasedRenderer,
    QgsSimpleLineCallout,
    QgsSimpleLineSymbolLayer,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QPointF, QSizeF, Qt
from qgis.PyQt.QtGui import QColor

from ...core.figures import theme
from ...core.figures.sections import interfaces
from ...core.figures.sheets import schemas
from .. import compat
from .results import GREY, INK, RED, Style, Symbols, categorise, label, marker, stroke

# A layout sets this variable, so that symbols and words grow with its paper.
ENLARGEMENT = "rockhead_enlargement"
_ENLARGED = f"@value * coalesce(@{ENLARGEMENT}, 1)"
_FASTER_THAN_ANY_M_S = 100_000.0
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


def enlarged(symbol: QgsSymbol) -> QgsSymbol:
    """The symbol, made to grow with a layout's paper."""
    for part in symbol.symbolLayers():
        if part.subSymbol() is not None:
            enlarged(part.subSymbol())
        else:
            is_line = isinstance(part, QgsSimpleLineSymbolLayer)
            size = compat.STROKE_WIDTH if is_line else compat.SYMBOL_SIZE
            if is_line and part.penStyle() != Qt.PenStyle.SolidLine:
                # Square ends would close the gaps.
                part.setPenCapStyle(Qt.PenCapStyle.FlatCap)
            part.setDataDefinedProperty(size, QgsProperty.fromExpression(_ENLARGED))
    return symbol


def _categorise(layer: QgsVectorLayer, symbols: Symbols, field: str = "kind") -> None:
    categorise(layer, field, {key: (text, enlarged(own)) for key, (text, own) in symbols.items()})


def _switch_off(layer: QgsVectorLayer, value: str) -> None:
    renderer = layer.renderer()
    renderer.updateCategoryRenderState(renderer.categoryIndexForValue(value), False)


def _label(
    layer: QgsVectorLayer,
    size_pt: float,
    priority: int,
    arrange: Callable[[QgsPalLayerSettings], Any] = lambda settings: None,
    *,
    along_line: bool = False,
    field: str = "label",
) -> None:
    """With a field as it stands: the user's words are never part of an expression."""
    label(layer, field, size_pt, along_line=along_line)
    settings = layer.labeling().settings()
    settings.isExpression, settings.priority = False, priority
    for each in (QgsPalLayerSettings.Property.Size, QgsPalLayerSettings.Property.BufferSize):
        settings.dataDefinedProperties().setProperty(each, QgsProperty.fromExpression(_ENLARGED))
    arrange(settings)
    layer.labeling().setSettings(settings)


def fill(colour: str, outline: str = "", width_mm: float = 0.05) -> QgsFillSymbol:
    """An outline of its own colour hides the seams between neighbouring areas."""
    edge = {"outline_color": outline or colour, "outline_width": str(width_mm)}
    return QgsFillSymbol.createSimple({"color": colour, **edge})


def _hatched(colour: str) -> QgsFillSymbol:
    """Slanting lines in a dotted outline, through which the ground's own colours show."""
    edge = {"outline_color": colour, "outline_width": "0.3", "outline_style": "dot"}
    symbol = QgsFillSymbol.createSimple({"style": "no", **edge})
    lines = QgsLinePatternFillSymbolLayer()
    lines.setLineAngle(45)
    lines.setDistance(2.2)
    lines.setSubSymbol(stroke(colour, 0.12))
    symbol.appendSymbolLayer(lines)
    return symbol


def _bar(colour: str, width_mm: float, cap_mm: float) -> QgsLineSymbol:
    bar = stroke(colour, width_mm)
    for end in ("firstvertex", "lastvertex"):
        cap = marker(colour, "line", cap_mm, colour)
        cap.symbolLayer(0).setStrokeWidth(width_mm)
        caps = QgsMarkerLineSymbolLayer.create({"placement": end})
        caps.setSubSymbol(cap)
        bar.appendSymbolLayer(caps)
    return bar


def _pointing_down(colour: str, size_mm: float, outline: str = INK, aside_mm: float = 0) -> Any:
    """A triangle whose tip is on its point."""
    symbol = marker(colour, "triangle", size_mm, outline)
    symbol.setAngle(180)
    symbol.symbolLayer(0).setOffset(QPointF(-aside_mm, size_mm / 2))
    return symbol


def _water_table(dash: str) -> QgsLineSymbol:
    line = stroke(theme.WATER, 0.45, dash)
    signs = QgsMarkerLineSymbolLayer.create({"placement": "centralpoint", "rotate": "0"})
    signs.setSubSymbol(_pointing_down("white", 2.2, theme.WATER))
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
    _categorise(layer, symbols)
    _switch_off(layer, interfaces.INTERVAL)

    def arrange(settings: QgsPalLayerSettings) -> None:
        settings.placement, settings.dist = compat.LABEL_ALONG_LINE, 0.8
        settings.lineSettings().setPlacementFlags(compat.LABEL_BELOW_LINE)
        settings.lineSettings().setLineAnchorPercent(0.7)
        # Other labels keep off the lines.
        settings.obstacleSettings().setIsObstacle(True)
        settings.obstacleSettings().setFactor(2)

    _label(layer, 7, 7, arrange, along_line=True)


def _bars(layer: QgsVectorLayer) -> None:
    symbols = {
        schemas.BAR: ("90 % interval of bedrock", _bar(INK, 0.13, 1.0)),
        schemas.CROSSING_BAR: ("Interval on crossing line", _bar(INK, 0.3, 1.6)),
        schemas.TOLERANCE: ("Interpreter's tolerance", _bar(_MAGENTA, 0.35, 2.2)),
        schemas.DRILLED_RANGE: ("Bedrock range in hole", _bar(RED, 0.7, 4.0)),
    }
    _categorise(layer, symbols)


def _contours(layer: QgsVectorLayer) -> None:
    symbols = {
        schemas.CHOSEN: ("Velocity contour", stroke(_BROWN, 0.2, "dash")),
        schemas.SPARE: ("Velocity contour (round)", stroke(_BROWN, 0.2, "dash")),
    }
    _categorise(layer, symbols)
    _switch_off(layer, schemas.SPARE)

    def arrange(settings: QgsPalLayerSettings) -> None:
        settings.lineSettings().setPlacementFlags(compat.LABEL_ON_LINE)
        settings.thinningSettings().setMinimumFeatureSize(15)

    _label(layer, 6, 2, arrange, along_line=True)


def _areas(layer: QgsVectorLayer) -> None:
    clear = "0,0,0,0"
    symbols = {
        schemas.UNSAMPLED: ("Not sampled by rays", fill("255,255,255,173", GREY, 0.1)),
        schemas.UNKNOWN: ("Not known", fill(theme.UNKNOWN_GROUND)),
        interfaces.SOFT_LAYER: ("Soft layer, by surface waves", _hatched(theme.SOFT)),
        schemas.BAND: ("90 % interval, as a band", fill("255,255,255,90", clear)),
    }
    categorise(layer, "kind", symbols)
    _switch_off(layer, schemas.BAND)


def _stations(layer: QgsVectorLayer) -> None:
    symbols = {
        schemas.GEOPHONE: ("Geophone", _pointing_down(INK, 1.2)),
        schemas.SHOT: ("Shot", marker(RED, "star", 3.0, RED)),
    }
    _categorise(layer, symbols)


def _marks(layer: QgsVectorLayer) -> None:
    symbols = {
        schemas.DRILLED: ("Bedrock in borehole", marker(RED, "square", 1.9)),
        schemas.STOPPED: ("Hole short of bedrock", _pointing_down("white", 2.2)),
        schemas.SET_ASIDE: ("Borehole set aside", marker("white", "cross_fill", 2.8)),
        schemas.WATER_LEVEL: ("Water in borehole", _pointing_down("#1e90ff", 2.2, aside_mm=-3.6)),
        schemas.KNOWN_DEPTH: ("Interpreter's depth", marker(_MAGENTA, "diamond", 2.2)),
        schemas.CROSSING: ("Bedrock on crossing line", marker("white", size_mm=1.7)),
        schemas.STEP: ("Step in bedrock", marker(_YELLOW, "diamond", 2.6)),
    }
    symbols[schemas.SET_ASIDE][1].setAngle(45)
    _categorise(layer, symbols)
    _label(layer, 7, 5)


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
    _categorise(layer, symbols, "family")
    _label(layer, 6, 4, lambda settings: _beside(settings, "centroid($geometry)", "2.2,0", 5))


def _beside(settings: QgsPalLayerSettings, point: str, offset_mm: str, quadrant: int) -> None:
    """Level, by a point of a feature. Quadrants count from 0 at the upper left, along the rows."""
    settings.geometryGenerator, settings.geometryGeneratorEnabled = point, True
    settings.geometryGeneratorType = compat.POINT_GEOMETRY
    settings.placement = compat.LABEL_OVER_POINT
    offset = f"array_foreach(array({offset_mm}), @element * coalesce(@{ENLARGEMENT}, 1))"
    properties, keys = settings.dataDefinedProperties(), QgsPalLayerSettings.Property
    properties.setProperty(keys.OffsetXY, QgsProperty.fromExpression(offset))
    properties.setProperty(keys.OffsetQuad, QgsProperty.fromValue(quadrant))


def _call_out(settings: QgsPalLayerSettings, distance_mm: float) -> None:
    """This far above the ground, where it hides nothing, with a leader. It is never left out."""
    settings.placement, settings.dist = compat.LABEL_IN_ORDER, distance_mm
    properties, keys = settings.dataDefinedProperties(), QgsPalLayerSettings.Property
    paper_mm = f"(@value + coalesce(lift_mm, 0)) * coalesce(@{ENLARGEMENT}, 1)"
    distance = f"{paper_mm} + 1000 * coalesce(cover, 0) / @map_scale"
    properties.setProperty(keys.PredefinedPositionOrder, QgsProperty.fromValue("T,TSL,TSR,TL,TR"))
    properties.setProperty(keys.LabelDistance, QgsProperty.fromExpression(distance))
    # Dotted, or it would pass for a borehole.
    leader = QgsSimpleLineCallout()
    leader.setLineSymbol(enlarged(stroke(INK, 0.2, "dot")))
    leader.setEnabled(True)
    settings.setCallout(leader)
    compat.always_show_labels(settings)


def _names(layer: QgsVectorLayer) -> None:
    layer.setRenderer(QgsNullSymbolRenderer())
    _label(layer, 7.5, 9, lambda settings: _call_out(settings, 4))


def _notes(layer: QgsVectorLayer) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(enlarged(marker("white", size_mm=1.1))))

    def arrange(settings: QgsPalLayerSettings) -> None:
        _call_out(settings, schemas.NOTE_RISE_MM)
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

    _label(layer, 7.5, 10, arrange)


def _rows(layer: QgsVectorLayer, *fields: str) -> list[tuple[Any, ...]]:
    return [
        tuple(compat.plain_value(each[name]) for name in fields) for each in layer.getFeatures()
    ]


def _velocities(layer: QgsVectorLayer) -> None:
    """Each class reaches to the next, and the ends are open, so that no ground is ever left out."""
    classes = sorted(set(_rows(layer, "from_m_s", "label", "colour")))
    limits_m_s = [0.0, *(each[0] for each in classes[1:]), _FASTER_THAN_ANY_M_S]
    ranges = [
        QgsRendererRange(*limits_m_s[place : place + 2], fill(colour), text)
        for place, (_, text, colour) in enumerate(classes)
    ]
    layer.setRenderer(QgsGraduatedSymbolRenderer("velocity_m_s", ranges))


def _unit_categories(layer: QgsVectorLayer) -> list[QgsRendererCategory]:
    """From the slowest down, each in the colour of its middle velocity over all the sections."""
    colours: dict[str, list[tuple[float, str]]] = {}
    for velocity_m_s, name, colour in _rows(layer, "velocity_m_s", "unit", "colour"):
        colours.setdefault(name, []).append((velocity_m_s or 0, colour))
    middles = {name: sorted(own)[len(own) // 2] for name, own in colours.items()}
    return [
        # A layout's legend would run whatever stands between [% and %] as an expression.
        QgsRendererCategory(name, fill(colour), name.replace("[%", "[\u200b%"))
        for name, (_, colour) in sorted(middles.items(), key=lambda each: each[1])
    ]


def _colour_units(layer: QgsVectorLayer) -> None:
    others = QgsRendererCategory("", fill(theme.UNKNOWN_GROUND), "Other ground")
    layer.setRenderer(QgsCategorizedSymbolRenderer("unit", [*_unit_categories(layer), others]))


def add_new_units(layer: QgsVectorLayer) -> None:
    """Give a unit that has just been named a category among those that the user has recoloured."""
    renderer = layer.renderer()
    if isinstance(renderer, QgsCategorizedSymbolRenderer) and renderer.classAttribute() == "unit":
        for category in _unit_categories(layer):
            if renderer.categoryIndexForValue(category.value()) < 0:
                renderer.addCategory(category)


def _units(layer: QgsVectorLayer) -> None:
    _colour_units(layer)

    def arrange(settings: QgsPalLayerSettings) -> None:
        settings.placement, settings.dist = compat.LABEL_LEVEL, 0
        settings.obstacleSettings().setIsObstacle(False)
        compat.always_show_labels(settings)

    _label(layer, 8, 8, arrange)


def _axes(layer: QgsVectorLayer) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(stroke("#c8cbd0", 0.15)))

    def arrange(settings: QgsPalLayerSettings) -> None:
        _beside(settings, "start_point($geometry)", "0,0", 4)
        quadrant = QgsProperty.fromExpression("map('title', 1, 'chainage', 7, 'level', 3)[kind]")
        settings.dataDefinedProperties().setProperty(
            QgsPalLayerSettings.Property.OffsetQuad, quadrant
        )

    _label(layer, 8, 6, arrange)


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
        _beside(settings, "start_point($geometry)", "0,0", 4)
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

    _label(layer, 6, 5, arrange, field="section")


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
    schemas.VELOCITIES.name: _velocities,
    schemas.UNITS.name: _units,
    schemas.AXES.name: _axes,
    schemas.PLAN.name: _plan,
    schemas.PAGES.name: _pages,
}
# The symbols that are made from what a layer holds, and so must follow it.
DATA_DRIVEN: dict[str, Style] = {
    schemas.VELOCITIES.name: _velocities,
    schemas.UNITS.name: _colour_units,
}
