"""Layers as a survey document names them: by their files where those say it all, else as copies."""

from __future__ import annotations

from pathlib import Path
from typing import Any
from urllib.parse import parse_qs, urlsplit

from qgis.core import QgsRasterLayer, QgsVectorLayer

from ...core.reading.formats.detect import holds_layers
from ...core.reading.formats.sheet import Sheet
from ...core.reading.georeferencing.dem import Dem
from ...core.workflow.inputs import Input
from ..framework.destinations import source_place
from ..framework.features import crs_wkt

# With any other setting, QGIS's reading of a text file may not be ours.
_PLAIN_TEXT_SETTINGS = {
    "type", "delimiter", "crs", "geomType", "xField", "yField", "zField", "wktField", "field",
    "maxFields", "detectTypes", "spatialIndex", "subsetIndex", "watchFile", "encoding",
    "decimalPoint", "trimFields",
}  # fmt: skip


def vector_input(layer: Any, sheet: Sheet, *, is_whole: bool = True) -> Input:
    """A layer that has been read as `sheet`: all of it, unless only some features were chosen."""
    is_layer = isinstance(layer, QgsVectorLayer)
    place = source_place(layer.providerType(), layer.source()) if is_layer else None
    if place is None or not place.path.exists():
        return Input.of_sheet(sheet)
    is_as_stored = not (layer.subsetString() or layer.isModified())
    if is_whole and is_as_stored and layer.fields() == layer.dataProvider().fields():
        view = {"name": sheet.name, "crs": sheet.crs, "opened": sheet}
        is_chosen_by_name = set(layer.source().split("|")[1:]) <= {f"layername={place.layer}"}
        if layer.providerType() == "ogr" and is_chosen_by_name and holds_layers(place.path):
            return Input.of_file(place.uri, **view)
        settings = parse_qs(urlsplit(layer.source()).query)
        if layer.providerType() == "delimitedtext" and settings.keys() <= _PLAIN_TEXT_SETTINGS:
            columns = [
                settings[key][0] for key in ("xField", "yField", "zField") if key in settings
            ]
            return Input.of_file(place.path, point_columns=tuple(columns), **view)
    return Input.of_sheet(sheet, place.path.absolute())


def raster_input(layer: QgsRasterLayer, cells: Dem | None = None) -> Input:
    """A raster that is not a file, such as a web service, serves only the run that is given it."""
    if layer.providerType() == "gdal" and Path(layer.source()).is_file():
        return Input.of_file(layer.source(), crs=crs_wkt(layer.crs()), opened=cells)
    return Input(name=layer.name(), opened=cells)
