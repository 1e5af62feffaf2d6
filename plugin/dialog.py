"""Processing's own dialog, with the seldom-used outputs folded away."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingAlgorithm
from qgis.gui import QgsCollapsibleGroupBoxBasic
from qgis.PyQt.QtWidgets import QVBoxLayout, QWidget

from ..processing import compat


def make_dialog(algorithm: QgsProcessingAlgorithm, parent: QWidget | None) -> QWidget | None:
    """QGIS folds advanced inputs but not outputs. None leaves it to make its usual dialog."""
    names = [
        output.name()
        for output in algorithm.destinationParameterDefinitions()
        if output.flags() & compat.ADVANCED
    ]
    if not names:
        return None
    # These are Processing's internals, so a later QGIS may lack them.
    try:
        from processing.gui.AlgorithmDialog import AlgorithmDialog

        dialog = AlgorithmDialog(algorithm, parent=parent)
        _fold(dialog.mainWidget(), names)
    except (ImportError, AttributeError, KeyError, TypeError):
        return None
    return dialog


def _fold(panel: Any, names: list[str]) -> None:
    box = QgsCollapsibleGroupBoxBasic("Advanced Outputs")
    layout = QVBoxLayout(box)
    for wrapper in (panel.wrappers[name] for name in names):
        for widget in filter(None, (wrapper.wrappedLabel(), wrapper.wrappedWidget())):
            layout.addWidget(widget)
    panel.addOutputWidget(box)
    box.setCollapsed(True)
