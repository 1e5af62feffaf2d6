"""Results kept in a folder, with their layers and the panel open, under Windows' rules."""

import numpy as np
import pytest
from qgis.core import QgsProcessingException, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtCore import QStandardPaths

from rockhead import api
from rockhead.core.model.schemas import FIT
from rockhead.processing.layers.runs import results_folder
from support.docked import Window
from support.qgis_runs import TEMPORARY, Log, rows
from support.small_site import CRS, DEPTH_M, parameters, pick_rows, write_site
from support.windows import Windows, open_files

LOADED = ("STATIONS", "LAYERS", "SPREADS", "FIT", "COMPARISON", "CONTOURS", "DEPTH", "VELOCITY")


@pytest.fixture
def windows(monkeypatch, tmp_path):
    return Windows(monkeypatch, tmp_path)


@pytest.fixture
def window(project):
    window = Window()
    window.dock.hide()
    yield window
    window.dispose()


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "côte d'or"


@pytest.fixture
def survey(project, tmp_path):
    given = parameters(write_site(tmp_path / "Quarry"))
    picks = project.addMapLayer(QgsVectorLayer(given["PICKS"], "picks"))
    return given | {"PICKS": picks.id(), "METHOD": "intercept"}


@pytest.fixture
def mapped(run, survey, folder):
    def mapped(**changes):
        outputs = dict.fromkeys(LOADED, TEMPORARY)
        return run.and_load("map_bedrock", **survey | outputs | {"FOLDER": folder} | changes)

    return mapped


def doubled(tmp_path):
    """The same site with every time doubled and every distance as it was: half the velocities."""
    slower = lambda spread: [[*row[:3], 2 * row[3]] for row in pick_rows(spread)]  # noqa: E731
    return write_site(tmp_path / "slower", picks_of=slower)["picks"]


def middle_value(layer):
    return layer.dataProvider().sample(layer.extent().center(), 1)[0]


def test_results_arrive_in_one_group_with_the_map_on_and_the_panel_open(project, window, mapped):
    mapped()
    window.settle()
    group, picks = project.layerTreeRoot().children()
    assert (group.name(), picks.name()) == ("côte d'or", "picks")
    shown = [node.name() for node in group.children() if node.isVisible()]
    assert shown == ["Spreads", "Contours", "Depth to bedrock (m)"]
    assert len(group.children()) == len(LOADED) - 1
    assert window.dock.isVisible()
    assert window.plot.section.name == "North"


def test_a_rerun_replaces_the_layers_and_the_section(project, windows, window, mapped, tmp_path):
    first = mapped(COMPARE_METHODS=True)
    window.settle()
    assert len(first) == len(LOADED) + 1
    (velocity,) = (layer for name, layer in first.items() if name.startswith("Bedrock velocity"))
    raster_m_s, section_m_s = middle_value(velocity), window.plot.section.velocity_m_s
    project.layerTreeRoot().children()[0].setName("Mine")
    again = mapped(PICKS=doubled(tmp_path), CRS="EPSG:32633", CELL_SIZE=2)
    window.settle()
    assert "depth.tif" in windows.refused
    assert [node.name() for node in project.layerTreeRoot().children()] == ["Mine", "picks"]
    assert len(again) == project.count() == len(LOADED)
    assert middle_value(velocity) == pytest.approx(raster_m_s / 2, rel=0.05)
    assert window.plot.section.velocity_m_s == pytest.approx(section_m_s / 2, rel=0.05)
    assert {layer.crs().authid() for layer in again.values() if layer.isSpatial()} == {"EPSG:32633"}
    assert not list(tmp_path.glob("*/.rockhead*"))


def test_apply_works_between_reruns(run, project, windows, window, mapped, survey, folder):
    for turned_off in (1, 2):
        layers = mapped(
            **{"SETTINGS_FROM": f"{folder}/results.gpkg|layername=spreads"}
            if turned_off > 1
            else {}
        )
        window.settle()
        window.click(window.plot.pick_pixels()[20 + turned_off])
        window.key("Delete")
        window.settle()
        window.press("apply")
        window.settle()
        assert "is updated" in window.last_message
        assert sum(not row["used"] for row in rows(layers["Fit"])) == turned_off
    run("map_bedrock", **survey | {"METHOD": "plus-minus"}, FOLDER=folder)
    window.settle()
    assert window.plot.section.summary["method"] == "plus-minus"
    assert (~window.plot.section.results[FIT]["used"]).sum() == 2


def test_the_panel_holds_no_raster_that_is_not_in_the_project(project, window, mapped, folder):
    for layer in mapped().values():
        if isinstance(layer, QgsRasterLayer):
            project.removeMapLayer(layer)
    window.settle()
    window.panel.open_line(np.array([[500005.0, 5200020.0], [500030.0, 5200020.0]]))
    assert np.nanmean(window.plot.section.depth_m) == pytest.approx(DEPTH_M, rel=0.1)
    assert not [path for path in open_files() if path.parent == folder and path.suffix == ".tif"]


def test_a_file_held_elsewhere_is_found_before_the_work(run, windows, mapped, folder):
    mapped()
    windows.locked.add(folder / "elevation.tif")
    with pytest.raises(QgsProcessingException, match=r"elevation\.tif is locked by another"):
        mapped()
    assert "Spread North" not in run.log.text


def test_a_file_taken_during_the_run_loses_neither_result(run, windows, survey, folder, tmp_path):
    class Locker(Log):
        def pushInfo(self, text):
            windows.locked.add(folder / "velocity.tif")

    run("map_bedrock", **survey, FOLDER=folder)
    with pytest.raises(QgsProcessingException, match=r"kept in .*new-results-1"):
        run("map_bedrock", Locker(), **survey | {"PICKS": doubled(tmp_path)}, FOLDER=folder)
    old, new = api.read_result(folder), api.read_result(folder / "new-results-1")
    assert new.spreads["velocity_m_s"][0] == pytest.approx(old.spreads["velocity_m_s"][0] / 2, 0.05)
    assert new.rasters.keys() == old.rasters.keys()


def test_only_a_run_on_the_same_picks_is_offered_an_earlier_folder(
    project, mapped, survey, tmp_path
):
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    assert results_folder("map_bedrock", survey, project).is_relative_to(documents)
    project.setFileName(str(tmp_path / "job.qgz"))
    offered = results_folder("map_bedrock", survey, project)
    assert offered == tmp_path / "Quarry results"
    mapped(FOLDER=offered)
    assert results_folder("map_bedrock", survey, project) == offered
    assert results_folder("invert", survey, project) == tmp_path / "Quarry results 2"
    other = {"PICKS": str(tmp_path / "elsewhere" / "Quarry.sgt")}
    assert results_folder("map_bedrock", other, project) == tmp_path / "Quarry results 2"


def test_a_folder_holds_the_same_tables_as_the_command_s(run, tmp_path):
    paths = write_site(tmp_path)
    faults = tmp_path / "faults.geojson"
    faults.write_text(
        '{"type": "LineString", "coordinates": [[500031, 5199900], [500031, 5200100]],'
        f'"crs": {{"type": "name", "properties": {{"name": "{CRS}"}}}}}}'
    )
    run("map_bedrock", **parameters(paths), METHOD="intercept", FAULTS=faults, FOLDER=tmp_path)
    ours = api.read_result(tmp_path).results.tables
    theirs = api.map_bedrock(**paths, crs=CRS, method="intercept", faults=faults).results.tables
    counts = [
        {name: len(each) for name, each in tables.items() if len(each)} for tables in (ours, theirs)
    ]
    assert counts[0] == counts[1]
    assert ours["faults"].geometry[0][:, 0] == pytest.approx(500031)
