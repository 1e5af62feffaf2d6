"""How geophones and shots look on the map."""

from qgis.core import QgsSingleSymbolRenderer, QgsVectorLayer

from .styles import INK, RED, label, marker


def style_geophones(layer: QgsVectorLayer) -> None:
    """Small triangles, as on a field sheet."""
    layer.setRenderer(QgsSingleSymbolRenderer(marker(INK, "triangle", 2.0, "white")))


def style_shots(layer: QgsVectorLayer) -> None:
    """Stars with their ids, which show the direction of the line."""
    layer.setRenderer(QgsSingleSymbolRenderer(marker(RED, "star", 4.0)))
    label(layer, '"shot"')
