"""The Processing provider, which lists every algorithm in the `algorithms` package."""

from __future__ import annotations

import pkgutil
from importlib import import_module

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .. import __version__
from . import algorithms
from .algorithm import Algorithm
from .icons import icon, icon_path


def algorithm_classes() -> list[type[Algorithm]]:
    """The algorithm that each module of `algorithms` defines."""
    modules = [
        import_module(f"{algorithms.__name__}.{found.name}")
        for found in pkgutil.iter_modules(algorithms.__path__)
    ]
    return [
        member
        for module in modules
        for member in vars(module).values()
        if isinstance(member, type)
        and issubclass(member, Algorithm)
        and member.__module__ == module.__name__
    ]


class RockheadProvider(QgsProcessingProvider):
    """Algorithms are called as rockhead:ID."""

    def id(self) -> str:
        return "rockhead"

    def name(self) -> str:
        return "Rockhead"

    def longName(self) -> str:
        return "Rockhead seismic refraction"

    def versionInfo(self) -> str:
        return __version__

    def icon(self) -> QIcon:
        return icon("rockhead")

    def svgIconPath(self) -> str:
        return icon_path("rockhead")

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return ["tif", "tiff"]

    def loadAlgorithms(self) -> None:
        for algorithm_class in algorithm_classes():
            self.addAlgorithm(algorithm_class())
