"""The Processing provider, which lists every algorithm in the `algorithms` package."""

from __future__ import annotations

import pkgutil
import traceback
from collections.abc import Callable
from importlib import import_module
from typing import Any

from qgis.core import Qgis, QgsMessageLog
from qgis.PyQt.QtGui import QIcon

from .. import __version__
from . import algorithms
from .compat import TiffProvider
from .framework.algorithm import Algorithm
from .icons import icon, icon_path


def algorithm_class(module_name: str) -> type[Algorithm]:
    """The algorithm that a module of `algorithms` defines."""
    module = import_module(f"{algorithms.__name__}.{module_name}")
    return next(
        member
        for member in vars(module).values()
        if isinstance(member, type)
        and issubclass(member, Algorithm)
        and member.__module__ == module.__name__
    )


class RockheadProvider(TiffProvider):
    """Algorithms are called as rockhead:ID."""

    def __init__(self) -> None:
        super().__init__()
        self.load_errors: list[str] = []
        # Set by the desktop, which alone has widgets: (algorithm, parent) to a dialog or None.
        self.make_dialog: Callable[[Algorithm, Any], Any] | None = None

    def warningMessage(self) -> str:
        return "Some algorithms could not be loaded: see the log." if self.load_errors else ""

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

    def loadAlgorithms(self) -> None:
        self.load_errors.clear()
        for module in pkgutil.iter_modules(algorithms.__path__):
            # Tried from here first: an error raised while QGIS is calling us can abort QGIS.
            try:
                found = algorithm_class(module.name)()
                found.declare()
            except Exception:
                message = f"{module.name} cannot be loaded.\n{traceback.format_exc()}"
                QgsMessageLog.logMessage(message, "Rockhead", Qgis.MessageLevel.Critical)
                self.load_errors.append(message)
            else:
                # QGIS would have this one declare its parameters again.
                found.declare = lambda: None  # type: ignore[method-assign]
                self.addAlgorithm(found)
