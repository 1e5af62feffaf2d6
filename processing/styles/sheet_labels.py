"""Labels for the layers of drawing sheets, which grow with a layout's paper."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import (
    QgsPalLayerSettings,
    QgsProperty,
    QgsSimpleLineCallout,
    QgsVectorLayer,
)

from .. import compat
from .results import INK, label, stroke
from .sheet_symbols import (
    ENLARGED,
    ENLARGEMENT,
    enlarged,
)


def label_by_field(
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
        settings.dataDefinedProperties().setProperty(each, QgsProperty.fromExpression(ENLARGED))
    arrange(settings)
    layer.labeling().setSettings(settings)


def place_beside(settings: QgsPalLayerSettings, point: str, offset_mm: str, quadrant: int) -> None:
    """Level, by a point of a feature. Quadrants count from 0 at the upper left, along the rows."""
    settings.geometryGenerator, settings.geometryGeneratorEnabled = point, True
    settings.geometryGeneratorType = compat.POINT_GEOMETRY
    settings.placement = compat.LABEL_OVER_POINT
    offset = f"array_foreach(array({offset_mm}), @element * coalesce(@{ENLARGEMENT}, 1))"
    properties, keys = settings.dataDefinedProperties(), QgsPalLayerSettings.Property
    properties.setProperty(keys.OffsetXY, QgsProperty.fromExpression(offset))
    properties.setProperty(keys.OffsetQuad, QgsProperty.fromValue(quadrant))


def call_out(settings: QgsPalLayerSettings, distance_mm: float) -> None:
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
