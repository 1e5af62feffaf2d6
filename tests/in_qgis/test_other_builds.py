"""QGIS builds that cannot be had here, imitated: an old Python, macOS, and QGIS 4."""

import ast
import sys
from types import SimpleNamespace

import pytest
from qgis.core import QgsApplication
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QWidget

import rockhead
from rockhead.plugin.background_run import BackgroundRun
from rockhead.plugin.dialog import make_dialog
from rockhead.processing import example
from rockhead.processing.libraries import advice_for
from support.docked import Window
from support.small_site import write_site
from support.sources import ROOT


@pytest.fixture
def window(project):
    window = Window()
    yield window
    window.dispose()


def test_python_3_9_is_told_which_qgis_to_get(window, monkeypatch, capsys):
    for name in [name for name in sys.modules if name.startswith("rockhead.")]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.setattr(rockhead, "plugin", rockhead.plugin)
    monkeypatch.setattr(sys, "version_info", (3, 9, 5))
    for iface in (window, None):
        plugin = rockhead.classFactory(iface)
        plugin.initGui() if iface else plugin.initProcessing()
        plugin.unload()
    for said in (window.last_message, capsys.readouterr().err):
        assert "needs Python 3.10" in said and "Install QGIS 3.44" in said
    loaded = {name for name in sys.modules if name.startswith("rockhead.")}
    assert loaded == {"rockhead.plugin", "rockhead.plugin.plugin"}
    for file in ("__init__.py", "plugin/__init__.py", "plugin/plugin.py"):
        ast.parse((ROOT / file).read_text(encoding="utf-8"), feature_version=(3, 8))


@pytest.mark.parametrize("name", ["scipy.sparse", "fontTools.subset", "PIL"])
def test_macos_is_told_to_update_qgis(monkeypatch, name):
    monkeypatch.setattr(sys, "platform", "darwin")
    assert "Update QGIS" in advice_for(ModuleNotFoundError(name=name))


def test_rasters_are_offered_as_geotiff_in_either_version_s_way(qgis_app):
    provider = QgsApplication.processingRegistry().providerById("rockhead")
    assert provider.supportedOutputRasterLayerExtensions() == ["tif", "tiff"]
    assert provider.supportedOutputRasterLayerFormatAndExtensions()[0] == ("GTiff", "tif")


class AlgorithmWidget(QWidget):
    """What we use of the class of QGIS 4.2, here with a panel that keeps its widgets to itself."""

    def __init__(self, alg, in_place=False, parent=None):
        super().__init__(parent)

    def mainWidget(self):
        return self

    def setParameters(self, parameters):
        self.parameters = parameters


def test_the_dialog_is_tailored_under_its_new_name_and_left_to_qgis_under_none(
    project, monkeypatch
):
    algorithm = QgsApplication.processingRegistry().createAlgorithmById("rockhead:map_bedrock")
    monkeypatch.setitem(sys.modules, "processing.gui.AlgorithmDialog", None)
    monkeypatch.setitem(sys.modules, "processing.gui.algorithm_widget", None)
    assert make_dialog(algorithm, None) is None
    renamed = SimpleNamespace(AlgorithmWidget=AlgorithmWidget)
    monkeypatch.setitem(sys.modules, "processing.gui.algorithm_widget", renamed)
    assert make_dialog(algorithm, None).parameters["FOLDER"].endswith("Survey results")


def test_the_example_needs_none_of_processing_s_python(project, window, monkeypatch, tmp_path):
    shipped = tmp_path / "shipped"
    write_site(shipped)
    (shipped / "boreholes.csv").write_text("borehole,x,y,bedrock_depth_m\nB1,500010,5200020,6\n")
    (shipped / "dem.tif").write_bytes((ROOT / "examples/valley/dem.tif").read_bytes())
    monkeypatch.setattr(example, "_SHIPPED", shipped)
    for name in [name for name in sys.modules if name.partition(".")[0] == "processing"]:
        monkeypatch.setitem(sys.modules, name, None)
    run = BackgroundRun(window, "map_bedrock", example.load_example(tmp_path / "example", project))
    run.start(print)
    for _ in range(3000):
        if run.running:
            QTest.qWait(20)
    window.settle()
    assert project.layerTreeRoot().children()[0].name() == "example"
    assert project.mapLayersByName("Depth to bedrock (m)")
    assert window.plot.section.name == "North"
