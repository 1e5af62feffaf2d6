"""Imports run one way, and each part uses only the libraries that its users have."""

import ast
import sys

import pytest

from support.sources import imports, modules

NUMERIC = {"numpy", "scipy", "shapely"}
IN_QGIS = NUMERIC | {"qgis", "osgeo", "rockhead.core"}
ALLOWED = {
    "core": NUMERIC | {"matplotlib", "rockhead.core"},
    "processing": IN_QGIS | {"processing", "rockhead.processing"},
    "plugin": IN_QGIS | {"matplotlib", "rockhead.processing", "rockhead.plugin"},
    "api": NUMERIC
    | {"geopandas", "pandas", "pyproj", "pyogrio", "fiona", "rasterio"}
    | {"rockhead.core", "rockhead.api"},
}
SOURCES = modules(*ALLOWED)


def within(name, packages):
    return any(name == package or name.startswith(f"{package}.") for package in packages)


def importers(packages, folder=""):
    return {
        path.as_posix()
        for path, tree in SOURCES.items()
        if path.as_posix().startswith(folder)
        and any(within(name, packages) for name in imports(path, tree))
    }


@pytest.mark.parametrize("part", ALLOWED)
def test_each_part_imports_only_what_it_may(part):
    allowed = ALLOWED[part] | sys.stdlib_module_names | {"rockhead.__version__"}
    strays = [
        f"{path}: {name}"
        for path, tree in modules(part).items()
        for name in imports(path, tree)
        if not within(name, allowed)
    ]
    assert not strays


def test_processing_needs_no_window():
    assert importers(["qgis.gui", "qgis.utils"], "processing") == set()


def test_only_the_compatibility_module_uses_the_processing_plugin():
    assert importers(["processing", "qgis.processing"]) == {"processing/compat.py"}


def test_nothing_asks_matplotlib_for_contours_which_it_cannot_trace_on_macos():
    calls = {"contour", "contourf", "clabel"}
    assert not [
        f"{path}:{node.lineno}"
        for path, tree in modules("core/figures", "plugin").items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Call) and getattr(node.func, "attr", "") in calls
    ]


def test_nothing_uses_pyplot_whose_global_state_is_not_thread_safe():
    assert importers(["matplotlib.pyplot"]) == set()


def test_only_figures_use_matplotlib():
    users = importers(["matplotlib"], "core")
    assert {path for path in users if not path.startswith("core/figures/")} == set()


def test_the_package_imports_itself_relatively_as_qgis_may_install_it_under_another_name():
    absolute = [
        str(path)
        for path, tree in SOURCES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.ImportFrom) and not node.level and within(node.module, ["rockhead"])
    ]
    assert not absolute
