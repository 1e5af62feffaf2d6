"""The colours of the sections' velocities and units, which are made from what the layers hold."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsGraduatedSymbolRenderer,
    QgsRendererCategory,
    QgsRendererRange,
    QgsVectorLayer,
)

from ...core.figures import theme
from ...core.figures.sheets import schemas
from .. import compat
from .results import Style
from .sheet_symbols import (
    fill,
)

_FASTER_THAN_ANY_M_S = 100_000.0


def _rows(layer: QgsVectorLayer, *fields: str) -> list[tuple[Any, ...]]:
    return [
        tuple(compat.plain_value(each[name]) for name in fields) for each in layer.getFeatures()
    ]


def colour_velocities(layer: QgsVectorLayer) -> None:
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


def colour_units(layer: QgsVectorLayer) -> None:
    """A category for each unit's name."""
    others = QgsRendererCategory("", fill(theme.UNKNOWN_GROUND), "Other ground")
    layer.setRenderer(QgsCategorizedSymbolRenderer("unit", [*_unit_categories(layer), others]))


def add_new_units(layer: QgsVectorLayer) -> None:
    """Give a unit that has just been named a category among those that the user has recoloured."""
    renderer = layer.renderer()
    if isinstance(renderer, QgsCategorizedSymbolRenderer) and renderer.classAttribute() == "unit":
        for category in _unit_categories(layer):
            if renderer.categoryIndexForValue(category.value()) < 0:
                renderer.addCategory(category)


# The symbols that are made from what a layer holds, and so must follow it.
DATA_DRIVEN: dict[str, Style] = {
    schemas.VELOCITIES.name: colour_velocities,
    schemas.UNITS.name: colour_units,
}
