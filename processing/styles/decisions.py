"""How stations, checks, rock properties, pitfalls, reflectors and a design look on the map."""

from __future__ import annotations

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsExpression,
    QgsRuleBasedRenderer,
    QgsSimpleLineSymbolLayer,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsVectorLayer,
)

from ...core.physics import rippability
from .results import BLUE, GREY, INK, RED, categorise, graduate, label, marker, stroke


def _graduate_all(
    layer: QgsVectorLayer,
    field: str,
    unit: str,
    ramp: str,
    symbol: QgsSymbol,
    null: tuple[str, QgsSymbol],
) -> None:
    """Graduate, with a legend text and symbol for nulls, which QGIS would leave off the map."""
    layer.setRenderer(QgsCategorizedSymbolRenderer(field, []))
    graduate(layer, field, unit, symbol, ramp)
    rules = QgsRuleBasedRenderer.convertFromRenderer(layer.renderer())
    column, root = QgsExpression.quotedColumnRef(field), rules.rootRule()
    root.appendChild(QgsRuleBasedRenderer.Rule(null[1], 0, 0, f"{column} IS NULL", null[0]))
    layer.setRenderer(rules)


def _station() -> QgsSymbol:
    return marker(GREY, size_mm=2.6, outline=GREY)


def style_checked_spreads(layer: QgsVectorLayer) -> None:
    """The worse the reciprocal times, the darker the line."""
    unchecked = ("No reciprocal times", stroke(GREY, 0.6, "dash"))
    cased = stroke(INK, 1.4)
    cased.symbolLayer(0).setLocked(True)
    cased.appendSymbolLayer(QgsSimpleLineSymbolLayer(width=1.0))
    _graduate_all(layer, "reciprocal_ms", "ms", "Reds", cased, unchecked)
    label(layer, '"spread"', 9, along_line=True)


def style_effect(layer: QgsVectorLayer, field: str, words: str) -> None:
    """The effect of a hidden or a slow layer."""
    unknown = ("Not worked out: see the log", marker("white", size_mm=1.4))
    _graduate_all(layer, field, words, "Oranges", _station(), unknown)


def style_non_rippable(layer: QgsVectorLayer) -> None:
    """The colours of depth to bedrock: pale where shallow, dark where deep."""
    unseen = ("No non-rippable ground seen", marker(RED, "triangle", 2.2))
    _graduate_all(layer, "non_rippable_m", "m", "YlGnBu", _station(), unseen)


def style_rippability(layer: QgsVectorLayer) -> None:
    """A geophone's layers share one point, so the harder ones are drawn smaller."""
    symbols = {
        name: (f"{name.capitalize()} (indicative)", marker(colour, size_mm=size_mm))
        for name, colour, size_mm in zip(
            rippability.CLASSES, rippability.COLOURS, (3.6, 2.6, 1.6), strict=True
        )
    }
    categorise(layer, "rippability", symbols)


def style_reflectors(layer: QgsVectorLayer) -> None:
    """A spread's reflectors share one point, so the first carries the label of them all."""
    layer.setRenderer(QgsSingleSymbolRenderer(marker(BLUE, "square", 2.6)))
    label(
        layer,
        "if(reflector = minimum(reflector, group_by:=spread), concatenate("
        "concat('R', reflector, ': ', format_number(depth_m, 1), ' m'), group_by:=spread, "
        "concatenator:=char(10), order_by:=reflector), NULL)",
    )


def style_staked_shots(layer: QgsVectorLayer) -> None:
    """Far shots stand among the next spread's, so each label names its spread."""
    style_shots(layer)
    label(layer, "concat(spread, ' / ', shot)")


def style_geophones(layer: QgsVectorLayer) -> None:
    """Small triangles, as on a field sheet."""
    layer.setRenderer(QgsSingleSymbolRenderer(marker(INK, "triangle", 2.0, "white")))


def style_shots(layer: QgsVectorLayer) -> None:
    """Stars with their ids, which show the direction of the line."""
    layer.setRenderer(QgsSingleSymbolRenderer(marker(RED, "star", 4.0)))
    label(layer, '"shot"')
