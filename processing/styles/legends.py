"""Legends that follow their data, without undoing a style that the user has chosen."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsGraduatedSymbolRenderer,
    QgsMapLayer,
    QgsRasterLayer,
    QgsRuleBasedRenderer,
    QgsSingleBandPseudoColorRenderer,
)

from ...core.model.folder import STORED_RASTERS
from .. import compat
from ..framework.destinations import source_place
from .maps import RAMPS, style_raster
from .results import GREY, TABLE_STYLES, marker
from .section_colours import DATA_DRIVEN, add_new_units

# How the layer was drawn when Rockhead last styled it.
_STYLE_PROPERTY = "rockhead/style"
_OUTSIDE = "Outside these classes"
_CLASS = re.compile(r'"?depth_m"? >=? \S+ AND "?depth_m"? <= \S+$')
# The tables whose own styles are made from the range of a field.
_RANGED = ("stations", "layers", "cells")


def present(layer: QgsMapLayer, style: Callable[[Any], None]) -> None:
    """Style a run's layer, unless the user has: in the project, or as its file's default."""
    if layer.customProperty(_STYLE_PROPERTY):
        is_users = layer.customProperty(_STYLE_PROPERTY) != _look_of(layer)
    else:
        is_users = layer.loadDefaultStyle()[1]
    if is_users:
        _leave_nothing_out(layer)
    else:
        style(layer)
        layer.setCustomProperty(_STYLE_PROPERTY, _look_of(layer))


def follow_data(layer: QgsMapLayer, *, is_from_a_run: bool) -> None:
    """Fit the legend of a layer of results to its new values.

    A run of 0.2.0 or before did not note its styles, so those cannot be told from the user's.
    """
    noted = layer.customProperty(_STYLE_PROPERTY)
    is_ours = noted == _look_of(layer)
    if isinstance(layer, QgsRasterLayer):
        if is_ours or (is_from_a_run and not noted and _has_our_ramp(layer)):
            _restyle_raster(layer)
            layer.setCustomProperty(_STYLE_PROPERTY, _look_of(layer))
        return
    place = source_place(layer.providerType(), layer.source())
    if place and place.layer in DATA_DRIVEN:
        _follow_section_layer(layer, place.layer, is_ours=is_ours)
        return
    is_ranged = isinstance(layer.renderer(), QgsRuleBasedRenderer | QgsGraduatedSymbolRenderer)
    if is_ours and is_ranged and place and place.layer in _RANGED:
        TABLE_STYLES[place.layer](layer)
        layer.setCustomProperty(_STYLE_PROPERTY, _look_of(layer))
    elif not is_ours:
        _leave_nothing_out(layer)


def _follow_section_layer(layer: QgsMapLayer, name: str, *, is_ours: bool) -> None:
    """Only the symbols are made again, so that the user's labels stay."""
    if is_ours:
        DATA_DRIVEN[name](layer)
        layer.setCustomProperty(_STYLE_PROPERTY, _look_of(layer))
    else:
        add_new_units(layer)
        _leave_nothing_out(layer)


def _look_of(layer: QgsMapLayer) -> str:
    renderer = layer.renderer()
    if isinstance(renderer, QgsSingleBandPseudoColorRenderer) and renderer.shader():
        ramp = renderer.shader().rasterShaderFunction()
        stops = [f"{each.value:.5g} {each.color.name()}" for each in ramp.colorRampItemList()]
        text = f"{ramp.colorRampTypeAsQString()} {stops} {renderer.opacity():.2f}"
    elif isinstance(layer, QgsRasterLayer) or renderer is None:
        text = renderer.type() if renderer else ""
    else:
        # A project keeps fewer digits of a class's limits.
        text = re.sub(r"(\.\d{3})\d+", r"\1", renderer.dump())
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _kind_of(layer: QgsRasterLayer) -> Any:
    stem = Path(layer.source()).stem
    kinds = (kind for kind in STORED_RASTERS if f"_{stem}".endswith(f"_{kind.name}"))
    return max(kinds, key=lambda kind: len(kind.name), default=None)


def _has_our_ramp(layer: QgsRasterLayer) -> bool:
    renderer = layer.renderer()
    if not (isinstance(renderer, QgsSingleBandPseudoColorRenderer) and renderer.shader()):
        return False
    stops = renderer.shader().rasterShaderFunction().colorRampItemList()
    return tuple(each.color.name() for each in stops) == RAMPS.get(_kind_of(layer))


def _restyle_raster(layer: QgsRasterLayer) -> None:
    if kind := _kind_of(layer):
        found = layer.dataProvider().bandStatistics(1)
        style_raster(layer, kind, (found.minimumValue, found.maximumValue))


def _leave_nothing_out(layer: QgsMapLayer) -> None:
    """QGIS does not draw a feature that is in no class, so a deeper station would vanish."""
    renderer = layer.renderer()
    if isinstance(renderer, QgsGraduatedSymbolRenderer) and renderer.ranges():
        _stretch_classes(layer, renderer)
    elif isinstance(renderer, QgsRuleBasedRenderer):
        _add_rule_for_the_rest(renderer)
    layer.emitStyleChanged()
    layer.legendChanged.emit()


def _stretch_classes(layer: Any, renderer: QgsGraduatedSymbolRenderer) -> None:
    field, classes = layer.fields().lookupField(renderer.classAttribute()), renderer.ranges()
    low, high = map(compat.plain_value, (layer.minimumValue(field), layer.maximumValue(field)))
    if not (isinstance(low, int | float) and isinstance(high, int | float)):
        return
    first = min(range(len(classes)), key=lambda place: classes[place].lowerValue())
    last = max(range(len(classes)), key=lambda place: classes[place].upperValue())
    if low < classes[first].lowerValue():
        renderer.updateRangeLowerValue(first, low)
        renderer.updateRangeLabel(first, f"up to {classes[first].upperValue():g}")
    if high > classes[last].upperValue():
        renderer.updateRangeUpperValue(last, high)
        renderer.updateRangeLabel(last, f"over {classes[last].lowerValue():g}")


def _add_rule_for_the_rest(renderer: QgsRuleBasedRenderer) -> None:
    """Only where the rules are classes of depth, as ours are. Others may hide things on purpose."""
    rules = renderer.rootRule().children()
    classes = [rule.filterExpression() for rule in rules if _CLASS.match(rule.filterExpression())]
    if classes and all(rule.label() != _OUTSIDE for rule in rules):
        test = f"NOT (({') OR ('.join(classes)}))"
        symbol = marker("black", size_mm=2.6, outline=GREY)
        renderer.rootRule().insertChild(
            len(classes), QgsRuleBasedRenderer.Rule(symbol, 0, 0, test, _OUTSIDE)
        )
