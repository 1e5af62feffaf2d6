"""Where an output goes, and whether that would harm an input or another output."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path
from typing import Any

from qgis.core import QgsDataSourceUri, QgsMapLayer, QgsProviderRegistry, QgsVectorFileWriter

from ...core.base.errors import RockheadError
from ...core.base.files import same_file

_SURVEY_INPUTS = ("PICKS", "RECORDS", "FILES")


@dataclass(frozen=True)
class Place:
    """A file, or one layer of a file that holds several.

    Writing a layer keeps the file's other layers, unless the file is started `afresh`.
    """

    path: Path
    layer: str = ""
    afresh: bool = False

    @property
    def uri(self) -> str:
        """What QGIS opens."""
        return f"{self.path}|layername={self.layer}" if self.layer else str(self.path)

    @property
    def is_geopackage(self) -> bool:
        """Whether the file can hold several layers."""
        return self.path.suffix.lower() == ".gpkg"

    def overlaps(self, other: Place) -> bool:
        """Whether writing one would replace the other."""
        apart = self.layer and other.layer and self.layer.lower() != other.layer.lower()
        return not apart and same_file(self.path, other.path)

    def replaces(self, source: Place) -> bool:
        """Whether writing this would replace what a layer is read from."""
        return (Place(self.path) if self.afresh else self).overlaps(source)


def table_place(destination: str, default_extension: str) -> Place | None:
    """The file that a feature sink's destination names; None for memory or a database server."""
    if destination.startswith("ogr:"):
        uri = QgsDataSourceUri(destination.removeprefix("ogr:"))
        if uri.database():
            return Place(Path(uri.database()), uri.table())
        destination = destination.removeprefix("ogr:")
    elif re.match(r"\w{3,}:|/vsi", destination):
        return None
    path, _, layer = destination.partition("|layername=")
    if not QgsVectorFileWriter.driverForExtension(Path(path).suffix):
        path = f"{path}.{default_extension}"
    return Place(Path(path), layer)


def source_place(provider: str, source: str) -> Place | None:
    """The file that a layer is read from, if it is."""
    parts = QgsProviderRegistry.instance().decodeUri(provider, source)
    if not parts.get("path"):
        return None
    return Place(Path(parts["path"]), str(parts.get("layerName") or ""))


def survey_of(algorithm_id: str, parameters: Mapping[str, Any]) -> str:
    """What a run and its reruns have in common: the algorithm, and the layer or files of picks."""
    given = next(filter(None, map(parameters.get, _SURVEY_INPUTS)), "")
    return f"{algorithm_id} {given.id() if isinstance(given, QgsMapLayer) else given}"


def share_geopackages(places: Mapping[str, Place], layers: Mapping[str, str]) -> dict[str, Place]:
    """Give tables that were sent to one GeoPackage a layer each, named by `layers`."""
    shared = dict(places)
    for name, place in places.items():
        sharers = sum(same_file(place.path, other.path) for other in places.values())
        if name in layers and place.is_geopackage and not place.layer and sharers > 1:
            shared[name] = replace(place, layer=layers[name])
    return shared


def check_harmless(outputs: Mapping[str, Place], inputs: Iterable[Place]) -> None:
    """Refuse outputs that would replace an input or one another."""
    for source in inputs:
        for name, place in outputs.items():
            if place.replaces(source):
                raise RockheadError(
                    f"The output {name} would replace the input {source.uri}. Choose another name."
                )
    for (first, place), (second, other) in combinations(outputs.items(), 2):
        if place.overlaps(other):
            raise RockheadError(
                f"The outputs {first} and {second} both go to {place.uri}. Give each its own name."
            )
