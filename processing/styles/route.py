"""Styles of a corridor's tables on the map, and of the layers of its sheets."""

from __future__ import annotations

from qgis.core import (
    QgsNullSymbolRenderer,
    QgsPalLayerSettings,
    QgsProperty,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import Qt

from ...core.corridor import schemas as tables
from ...core.figures.route import marks, schemas
from ...core.figures.sheets.schemas import PAGES, PLAN
from .. import compat
from .results import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    RED,
    Style,
    categorise,
    graduate_all,
    label,
    marker,
    stroke,
)
from .sections import SECTION_STYLES
from .sheet_symbols import enlarged, fill


def _areas(layer: QgsVectorLayer) -> None:
    symbols = {kind: (look.title, fill(look.colour)) for kind, look in marks.AREAS.items()}
    categorise(layer, "kind", symbols)
    _draw_in_order(layer)


def _lines(layer: QgsVectorLayer, *, are_rules: bool = False) -> None:
    symbols = {}
    for kind, look in marks.LINES.items():
        if bool(look.title) != are_rules:
            symbol = stroke(look.colour, look.width_mm, look.dash)
            symbol.symbolLayer(0).setPenCapStyle(Qt.PenCapStyle.FlatCap)
            symbols[kind] = look.title or kind.capitalize(), enlarged(symbol)
    categorise(layer, "kind", symbols)
    _draw_in_order(layer)


def _draw_in_order(layer: QgsVectorLayer) -> None:
    """Each category over those before it, wherever its features are in the file."""
    renderer = layer.renderer()
    for place, category in enumerate(renderer.categories()):
        symbol = category.symbol().clone()
        symbol.symbolLayer(0).setRenderingPass(place)
        renderer.updateCategorySymbol(place, symbol)
    renderer.setUsingSymbolLevels(True)


def _words(layer: QgsVectorLayer) -> None:
    """Each stands exactly where it was put, and is never taken for an expression."""
    layer.setRenderer(QgsNullSymbolRenderer())
    label(layer, "label")
    settings, keys = layer.labeling().settings(), QgsPalLayerSettings.Property
    settings.isExpression, settings.placement, settings.dist = False, compat.LABEL_OVER_POINT, 0
    text = settings.format()
    text.buffer().setEnabled(False)
    settings.setFormat(text)
    fields = {keys.Size: "size_pt", keys.LabelRotation: "turn_deg", keys.OffsetQuad: "quadrant"}
    for key, name in fields.items():
        settings.dataDefinedProperties().setProperty(key, QgsProperty.fromField(name))
    compat.always_show_labels(settings)
    layer.labeling().setSettings(settings)


SHEET_STYLES: dict[str, Style] = {
    schemas.WORDS.name: _words,
    schemas.LINES.name: _lines,
    schemas.RULES.name: lambda layer: _lines(layer, are_rules=True),
    schemas.AREAS.name: _areas,
    **{each.name: SECTION_STYLES[each.name] for each in (PLAN, PAGES)},
}


def _quantities(layer: QgsVectorLayer) -> None:
    others = {"rock_m3 IS NULL": ("No data", stroke(GREY, 0.8, "dash"))}
    graduate_all(layer, "rock_m3", "m³ of rock", "Reds", stroke(INK, 2.0), others)


def _long_section(layer: QgsVectorLayer) -> None:
    others = {"depth_m IS NULL": ("No depth", marker("white", size_mm=1.2))}
    graduate_all(layer, "depth_m", "m", "YlGnBu", marker(GREY, outline=GREY), others)


def _lengths(layer: QgsVectorLayer) -> None:
    strokes = {
        tables.IN_ROCK: stroke(INK, 1.2),
        tables.MAYBE_IN_ROCK: stroke(GREY, 1.2),
        tables.UNREACHED: stroke(ORANGE, 0.8),
        tables.MAPPED: stroke(BLUE, 0.5, "dash"),
        tables.NO_DATA: stroke(RED, 0.8, "dash"),
    }
    categorise(layer, "kind", {kind: (kind.capitalize(), own) for kind, own in strokes.items()})


def _projected(layer: QgsVectorLayer) -> None:
    symbols = {
        tables.GEOPHONE: ("Geophone", marker(INK, "triangle", 1.6, "white")),
        tables.BOREHOLE: ("Borehole", marker("white", size_mm=2.8)),
    }
    categorise(layer, "kind", symbols)


TABLE_STYLES: dict[str, Style] = {
    tables.QUANTITIES.name: _quantities,
    tables.LONG_SECTION.name: _long_section,
    tables.LENGTHS.name: _lengths,
    tables.PROJECTED.name: _projected,
}
