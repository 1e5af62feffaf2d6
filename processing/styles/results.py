"""Styles of the tables of results, checks and tools, and the pieces that styles are made from."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsGraduatedSymbolRenderer,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsRendererCategory,
    QgsRendererRange,
    QgsRuleBasedRenderer,
    QgsSimpleLineSymbolLayer,
    QgsSingleSymbolRenderer,
    QgsStyle,
    QgsSymbol,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor

from ...core.base.rounding import round_number
from ...core.model import schemas
from ...core.physics import rippability
from .. import compat

Style = Callable[[Any], None]
# Okabe and Ito's colours, which colour-blind readers can tell apart.
INK, ORANGE, RED, BLUE, GREY = "#222222", "#e69f00", "#d55e00", "#0072b2", "#999999"
# A legend text and a symbol for each value or condition.
Symbols = Mapping[str, tuple[str, QgsSymbol]]


def marker(
    colour: str, shape: str = "circle", size_mm: float = 1.8, outline: str = INK
) -> QgsMarkerSymbol:
    """A simple point symbol."""
    return QgsMarkerSymbol.createSimple(
        {"name": shape, "color": colour, "size": str(size_mm), "outline_color": outline}
    )


def stroke(colour: str, width_mm: float = 0.5, dash: str = "solid") -> QgsLineSymbol:
    """A simple line symbol."""
    return QgsLineSymbol.createSimple(
        {"line_color": colour, "line_width": str(width_mm), "line_style": dash}
    )


def categorise(layer: QgsVectorLayer, field: str, symbols: Symbols) -> None:
    """Draw each value of a field with its (legend text, symbol)."""
    categories = [
        QgsRendererCategory(value, symbol, text) for value, (text, symbol) in symbols.items()
    ]
    layer.setRenderer(QgsCategorizedSymbolRenderer(field, categories))


def graduate(
    layer: QgsVectorLayer, field: str, unit: str, symbol: QgsSymbol, ramp: str = "Viridis"
) -> None:
    """Colour a numeric field in round steps, with the unit in the legend."""
    index = layer.fields().lookupField(field)
    low, high = map(compat.plain_value, (layer.minimumValue(index), layer.maximumValue(index)))
    if not isinstance(low, int | float) or not isinstance(high, int | float):
        return
    # No finer than 1 %, or on level ground a millimetre would look like structure.
    rough = max((high - low) / 7, 0.01 * max(abs(low), abs(high))) or 1.0
    step = round_number(rough, up=True, digits=(1, 2, 5))
    first = math.floor(low / step)
    count = max(1, math.ceil(high / step) - first)
    colours = QgsStyle.defaultStyle().colorRamp(ramp)
    ranges = []
    for place in range(count):
        coloured = symbol.clone()
        if colours is not None:
            coloured.setColor(colours.color((place + 0.5) / count))
        start, stop = (first + place) * step, (first + place + 1) * step
        ranges.append(QgsRendererRange(start, stop, coloured, f"{start:g} to {stop:g} {unit}"))
    # Rules made from these classes round their limits, which must not shut out an extreme value.
    margin = 1e-6 + 1e-4 * step
    ranges[0].setLowerValue(min(low, first * step) - margin)
    ranges[-1].setUpperValue(max(high, stop) + margin)
    layer.setRenderer(QgsGraduatedSymbolRenderer(field, ranges))


def label(
    layer: QgsVectorLayer, expression: str, size_pt: float = 8, *, along_line: bool = False
) -> None:
    """Label features with an expression, in dark text with a white halo, clear of any symbol."""
    text = QgsTextFormat()
    text.setSize(size_pt)
    text.setColor(QColor(INK))
    text.buffer().setEnabled(True)
    text.buffer().setSize(0.7)
    settings = QgsPalLayerSettings()
    settings.fieldName, settings.isExpression = expression, True
    settings.setFormat(text)
    if along_line:
        settings.placement = compat.LABEL_ALONG_LINE
        # Or a borehole between close lines would lose its label.
        settings.obstacleSettings().setIsObstacle(False)
    else:
        settings.dist = 1.8
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)


def stations_by_quality(layer: QgsVectorLayer) -> None:
    """For stations over a depth raster, which does not show how well each depth is known."""
    well_known = ("Depth well known", marker(INK, size_mm=1.2, outline="white"))
    categorise(layer, "quality", {schemas.GOOD: well_known, **_quality_marks(1.4)})
    _describe_stations(layer)


def _stations_by_depth(layer: QgsVectorLayer) -> None:
    """Coloured by depth, with a mark on each that is not well known."""
    marks = {f"\"quality\" = '{quality}'": mark for quality, mark in _quality_marks(1.2).items()}
    graduate_all(layer, "depth_m", "m", "YlGnBu", _station(), marks)
    _describe_stations(layer)


def _quality_marks(size_mm: float) -> Symbols:
    return {
        schemas.POOR: ("Depth poorly known", marker(ORANGE, size_mm=size_mm)),
        schemas.UNCONSTRAINED: ("No bedrock ray here", marker("white", size_mm=size_mm)),
        schemas.NOT_REACHED: ("Bedrock not reached", marker(RED, "triangle", 2.2)),
        schemas.FAILED: ("Spread failed", marker(RED, "cross2", size_mm, RED)),
    }


def _describe_stations(layer: QgsVectorLayer) -> None:
    layer.setDisplayExpression(
        "concat(spread, ' / ', geophone, ': ', coalesce("
        "format_number(depth_m, 1) || ' m (' || format_number(depth_lo_m, 1) || ' to ' || "
        "format_number(depth_hi_m, 1) || ')', "
        "'deeper than ' || format_number(depth_lo_m, 1) || ' m', quality))"
    )


def _spreads(layer: QgsVectorLayer) -> None:
    symbols = {
        schemas.OK: ("Solved", stroke(INK, 0.3)),
        schemas.DOUBTFUL: ("Doubtful: see its message", stroke(ORANGE, 0.8)),
        schemas.FAILED: ("Failed: see its message", stroke(RED, 0.8, "dash")),
    }
    categorise(layer, "status", symbols)
    label(layer, '"spread"', 9, along_line=True)
    layer.setDisplayExpression("spread")


def _by_velocity(layer: QgsVectorLayer) -> None:
    graduate(layer, "velocity_m_s", "m/s", marker(GREY, outline="transparent"))


def _findings(layer: QgsVectorLayer) -> None:
    symbols = {
        "error": ("Error", marker(RED, "diamond", 3.4)),
        "warning": ("Warning", marker(ORANGE, "triangle", 3.0)),
        "note": ("Note", marker(BLUE, size_mm=2.0)),
    }
    categorise(layer, "severity", symbols)
    layer.setDisplayExpression("message")


def _anomalies(layer: QgsVectorLayer) -> None:
    symbols = {
        "step": ("Possible step in bedrock", marker(RED, "diamond", 3.4)),
        "slow zone": ("Possible slow zone", marker(BLUE, "square", 2.8)),
    }
    categorise(layer, "kind", symbols)
    # In words, as a bare number of metres on this map would be read as a depth.
    label(
        layer,
        "if(kind = 'step', 'possible step of ' || format_number(abs(throw_m), 1) || ' m', "
        "'possibly slow over ' || format_number(width_m, 0) || ' m')",
    )


def _boreholes(layer: QgsVectorLayer) -> None:
    """A hole has a row for each stratum, and only its first is labelled."""
    layer.setRenderer(QgsSingleSymbolRenderer(marker("white", size_mm=2.8)))
    drilled = "if(reached, '', 'over '), format_number(bedrock_depth_m, 1), ' m'"
    is_first = "coalesce(top_m, 0) <= coalesce(minimum(top_m, group_by:=borehole), 0)"
    label(layer, f"if({is_first}, concat(borehole, ': ', {drilled}), NULL)")


def _vs_soundings(layer: QgsVectorLayer) -> None:
    """A spread's own sounding is labelled, and those of its windows are not."""
    if not layer.isSpatial():
        return
    graduate(layer, "vs30_m_s", "m/s", marker(GREY, "square", 2.8), "Magma")
    value = "'Vs30 ', round(vs30_m_s, -1), ' m/s'"
    classes = "'\\nEC8 ', eurocode_range, '; ASCE ', asce_range"
    label(layer, f"""if("window" = 0, concat({value}, {classes}), NULL)""")


TABLE_STYLES: dict[str, Style] = {
    "stations": _stations_by_depth,
    "spreads": _spreads,
    "layers": _by_velocity,
    "cells": _by_velocity,
    "findings": _findings,
    "anomalies": _anomalies,
    "borehole_logs": _boreholes,
    "vs_soundings": _vs_soundings,
}


def graduate_all(
    layer: QgsVectorLayer, field: str, unit: str, ramp: str, symbol: QgsSymbol, others: Symbols
) -> None:
    """Graduate, and draw `others` by their conditions too: QGIS would leave nulls off the map."""
    layer.setRenderer(QgsCategorizedSymbolRenderer(field, []))
    graduate(layer, field, unit, symbol, ramp)
    rules = QgsRuleBasedRenderer.convertFromRenderer(layer.renderer())
    for condition, (text, own) in others.items():
        rules.rootRule().appendChild(QgsRuleBasedRenderer.Rule(own, 0, 0, condition, text))
    layer.setRenderer(rules)


def _station() -> QgsSymbol:
    return marker(GREY, size_mm=2.6, outline=GREY)


def style_checked_spreads(layer: QgsVectorLayer) -> None:
    """The worse the reciprocal times, the darker the line."""
    unchecked = ("No reciprocal times", stroke(GREY, 0.6, "dash"))
    cased = stroke(INK, 1.4)
    cased.symbolLayer(0).setLocked(True)
    cased.appendSymbolLayer(QgsSimpleLineSymbolLayer(width=1.0))
    graduate_all(
        layer, "reciprocal_ms", "ms", "Reds", cased, {'"reciprocal_ms" IS NULL': unchecked}
    )
    label(layer, '"spread"', 9, along_line=True)


def style_effect(layer: QgsVectorLayer, field: str, words: str) -> None:
    """The effect of a hidden or a slow layer."""
    unknown = ("Not worked out: see the log", marker("white", size_mm=1.4))
    graduate_all(layer, field, words, "Oranges", _station(), {f'"{field}" IS NULL': unknown})


def style_non_rippable(layer: QgsVectorLayer) -> None:
    """The colours of depth to bedrock: pale where shallow, dark where deep."""
    unseen = ("No non-rippable ground seen", marker(RED, "triangle", 2.2))
    graduate_all(
        layer, "non_rippable_m", "m", "YlGnBu", _station(), {"non_rippable_m IS NULL": unseen}
    )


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
