"""Symbols for the layers of drawing sheets, which grow with a layout's paper."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsFillSymbol,
    QgsLinePatternFillSymbolLayer,
    QgsLineSymbol,
    QgsMarkerLineSymbolLayer,
    QgsProperty,
    QgsSimpleLineSymbolLayer,
    QgsSymbol,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QPointF, Qt

from .. import compat
from .results import INK, Symbols, categorise, marker, stroke

# A layout sets this variable, so that symbols and words grow with its paper.
ENLARGEMENT = "rockhead_enlargement"
ENLARGED = f"@value * coalesce(@{ENLARGEMENT}, 1)"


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
            part.setDataDefinedProperty(size, QgsProperty.fromExpression(ENLARGED))
    return symbol


def categorise_enlarged(layer: QgsVectorLayer, symbols: Symbols, field: str = "kind") -> None:
    """A category for each value of a field, whose symbol grows with the paper."""
    categorise(layer, field, {key: (text, enlarged(own)) for key, (text, own) in symbols.items()})


def switch_off(layer: QgsVectorLayer, value: str) -> None:
    """Untick a category, which the user may tick again."""
    renderer = layer.renderer()
    renderer.updateCategoryRenderState(renderer.categoryIndexForValue(value), False)


def fill(colour: str, outline: str = "", width_mm: float = 0.05) -> QgsFillSymbol:
    """An outline of its own colour hides the seams between neighbouring areas."""
    edge = {"outline_color": outline or colour, "outline_width": str(width_mm)}
    return QgsFillSymbol.createSimple({"color": colour, **edge})


def hatched(colour: str) -> QgsFillSymbol:
    """Slanting lines in a dotted outline, through which the ground's own colours show."""
    edge = {"outline_color": colour, "outline_width": "0.3", "outline_style": "dot"}
    symbol = QgsFillSymbol.createSimple({"style": "no", **edge})
    lines = QgsLinePatternFillSymbolLayer()
    lines.setLineAngle(45)
    lines.setDistance(2.2)
    lines.setSubSymbol(stroke(colour, 0.12))
    symbol.appendSymbolLayer(lines)
    return symbol


def capped_bar(colour: str, width_mm: float, cap_mm: float) -> QgsLineSymbol:
    """An error bar."""
    bar = stroke(colour, width_mm)
    for end in ("firstvertex", "lastvertex"):
        cap = marker(colour, "line", cap_mm, colour)
        cap.symbolLayer(0).setStrokeWidth(width_mm)
        caps = QgsMarkerLineSymbolLayer.create({"placement": end})
        caps.setSubSymbol(cap)
        bar.appendSymbolLayer(caps)
    return bar


def pointing_down(colour: str, size_mm: float, outline: str = INK, aside_mm: float = 0) -> Any:
    """A triangle whose tip is on its point."""
    symbol = marker(colour, "triangle", size_mm, outline)
    symbol.setAngle(180)
    symbol.symbolLayer(0).setOffset(QPointF(-aside_mm, size_mm / 2))
    return symbol
