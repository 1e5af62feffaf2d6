"""What would break under Qt6, found by reading the source against the Qt5 build that is here."""

import ast
import enum
import importlib
from pathlib import Path

import pytest

from support.sources import imports, modules

COMPAT = Path("processing/compat.py")
BANNED_IMPORTS = (
    "PyQt5", "PyQt6", "PySide", "sip", "matplotlib.backends.backend_qt5", "qgis.PyQt.QtWebKit",
    "qgis.PyQt.Qt.", "qgis.PyQt.QtCore.QRegExp.", "qgis.PyQt.QtCore.QTextCodec",
    "qgis.PyQt.QtWidgets.QDesktopWidget",
)  # fmt: skip
# These moved or changed, so only the compat module may name them.
ONLY_IN_COMPAT = {"QVariant", "QMetaType", "QGIS_VERSION_INT", "versionInt"}
MOVED_TO_QTGUI = {"QAction", "QActionGroup", "QShortcut", "QUndoStack", "QUndoCommand"}
REMOVED = {"exec_", "print_", "qInitResources", "qRegisterResourceData", "toTime_t", "MidButton"}


def is_enum_member(value):
    kind = type(value)
    return isinstance(value, enum.Enum) or type(kind).__name__ == "enumtype"


def qt_names(path, tree):
    """What each name that is imported from QGIS or Qt stands for."""
    found = {}
    for name in imports(path, tree):
        module, _, member = name.rpartition(".")
        if module.startswith("qgis"):
            found[member] = getattr(importlib.import_module(module), member, None)
    return found


def resolve(node, names):
    if isinstance(node, ast.Name):
        return names.get(node.id)
    if isinstance(node, ast.Attribute):
        return getattr(resolve(node.value, names), node.attr, None)
    return None


def faults(path, tree):
    for name in imports(path, tree):
        member = name.rpartition(".")[2]
        if f"{name}.".startswith(BANNED_IMPORTS) or member.endswith("_rc"):
            yield f"imports {name}"
        elif (
            path != COMPAT and name.startswith("qgis") and member in ONLY_IN_COMPAT | MOVED_TO_QTGUI
        ):
            yield f"imports {name}, which belongs in compat"
    names = qt_names(path, tree)
    for node in ast.walk(tree):
        if not isinstance(node, ast.Attribute):
            continue
        value = resolve(node, names)
        if node.attr in REMOVED or (path != COMPAT and node.attr in ONLY_IN_COMPAT):
            yield f"line {node.lineno}: {node.attr}"
        elif is_enum_member(value) and resolve(node.value, names) is not type(value):
            owner = resolve(node.value, names)
            if isinstance(owner, type) and not issubclass(owner, enum.Enum):
                yield f"line {node.lineno}: {ast.unparse(node)} is not scoped"


def test_the_source_keeps_the_qt6_rules(qgis_app):
    found = [
        f"{path}: {fault}"
        for path, tree in modules("processing", "plugin").items()
        for fault in faults(path, tree)
    ]
    assert not found


@pytest.mark.parametrize(
    "source",
    [
        "from PyQt5.QtCore import Qt",
        "from qgis.PyQt.QtCore import Qt\nQt.AlignLeft",
        "from qgis.PyQt import QtWidgets\nQtWidgets.QSizePolicy.Expanding",
        "from qgis.core import QgsTask\nQgsTask.CanCancel",
        "from qgis.PyQt.QtWidgets import QAction",
        "from qgis.PyQt.QtCore import QVariant",
        "from matplotlib.backends.backend_qt5agg import FigureCanvas",
        "from . import resources_rc",
        "dialog.exec_()",
    ],
)
def test_each_rule_is_caught(qgis_app, source):
    assert len(list(faults(Path("plugin/sample.py"), ast.parse(source)))) == 1
