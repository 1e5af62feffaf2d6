from pathlib import Path

import numpy as np
import pytest
from qgis.core import (
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingModelAlgorithm,
    QgsRasterLayer,
    QgsVectorLayer,
)

from rockhead import api
from rockhead.core.model.schemas import STATIONS
from rockhead.processing.layers.result_layers import read_results
from support.qgis_runs import TEMPORARY, rows, vector
from support.small_site import (
    CRS,
    DEPTH_M,
    parameters,
    with_two_picks_on,
    write_pick_files,
    write_site,
)
from support.sources import ROOT

TABLES = dict.fromkeys(("STATIONS", "LAYERS", "SPREADS", "FIT"), TEMPORARY)
RASTERS = dict.fromkeys(("ISOCHRON", "DEPTH", "DEPTH_SD", "ELEVATION", "VELOCITY"), TEMPORARY)


@pytest.fixture(scope="module")
def paths(tmp_path_factory):
    return write_site(tmp_path_factory.mktemp("relevé 1"))


def point_layer(path):
    return QgsVectorLayer(
        f"{path.as_uri()}?xField=x&yField=y&crs={CRS}", path.stem, "delimitedtext"
    )


def test_layers_alone_are_enough(run, paths):
    geophones, shots = point_layer(paths["geophones"]), point_layer(paths["shots"])
    made = run("invert", GEOPHONES=geophones, SHOTS=shots, PICKS=paths["picks"], **TABLES)
    assert [len(rows(made[name])) for name in TABLES] == [36, 72, 3, 180]
    for station in rows(made["STATIONS"]):
        assert station["depth_lo_m"] < station["depth_m"] < station["depth_hi_m"]
        assert station["depth_m"] == pytest.approx(DEPTH_M, rel=0.08)
    assert (vector(made["STATIONS"]).crs().authid(), made["FAILED_COUNT"]) == (CRS, 0)
    assert run.log.steps == sorted(run.log.steps)
    assert run.log.steps[-1] == 100


def test_a_failed_spread_gets_its_reason(run, tmp_path):
    site = parameters(write_site(tmp_path, picks_of=with_two_picks_on("North")))
    made = run("invert", **site, SPREADS=TEMPORARY)
    failed, *others = rows(made["SPREADS"])
    assert (failed["status"], failed["depth_m"], made["FAILED_COUNT"]) == ("failed", None, 1)
    assert failed["message"] in run.log.text
    assert all(spread["depth_m"] for spread in others)


@pytest.mark.parametrize("name", ["PICKS", "GEOPHONES"])
def test_selected_features_only(run, project, paths, name):
    path = paths[name.lower()]
    layer = point_layer(path) if name == "GEOPHONES" else QgsVectorLayer(str(path), "picks")
    project.addMapLayer(layer).selectByExpression("spread = 'Süd'")
    given = parameters(paths) | {name: QgsProcessingFeatureSourceDefinition(layer.id(), True)}
    made = run("invert", **given, STATIONS=TEMPORARY)
    assert {station["spread"] for station in rows(made["STATIONS"])} == {"Süd"}


def test_stored_settings_are_repeated(run, paths):
    earlier = run("invert", **parameters(paths), METHOD="intercept", SPREADS=TEMPORARY)["SPREADS"]
    earlier.dataProvider().deleteFeatures([1, 2])
    again = run("invert", **parameters(paths), SETTINGS_FROM=earlier, SPREADS=TEMPORARY)
    assert [row["method"] for row in rows(again["SPREADS"])] == ["layered", "layered", "intercept"]


def test_qgis_and_the_api_give_the_same_numbers(run, paths, tmp_path):
    made = run("map_bedrock", **parameters(paths), FOLDER=tmp_path / "côte d'or")
    ours, theirs = api.read_result(made["FOLDER"]), api.map_bedrock(**paths, crs=CRS)
    np.testing.assert_allclose(ours.stations["depth_m"], theirs.stations["depth_m"])
    for name in map(str.lower, RASTERS):
        np.testing.assert_allclose(ours.rasters[name].values, theirs.rasters[name].values, 1e-5)
    assert ours.stations.crs == theirs.stations.crs


def test_a_folder_is_rewritten_while_its_layers_are_open(run, project, paths, tmp_path):
    outputs = {"STATIONS": TEMPORARY, "DEPTH": TEMPORARY, "FOLDER": tmp_path}
    layers = run.and_load("map_bedrock", **parameters(paths), **outputs)
    stations, depth = layers["Stations"], layers["Depth to bedrock (m)"]
    assert len(rows(stations)) == 36
    fewer = parameters(write_site(tmp_path / "in", picks_of=with_two_picks_on("Tie")))
    made = run("map_bedrock", **fewer, CELL_SIZE=5, FOLDER=tmp_path)
    assert len(rows(made["STATIONS"])) == len(api.read_result(tmp_path).stations) == 27
    assert [row["quality"] for row in rows(stations)].count("failed") == 3
    assert depth.rasterUnitsPerPixelX() == 5
    assert not rows(made["LINE_TIES"])
    assert depth.renderer().type() == "singlebandpseudocolor"


def test_the_map_arrives_named_styled_and_in_order(run, paths):
    outputs = TABLES | RASTERS | {"CONTOURS": TEMPORARY, "CELLS": TEMPORARY}
    layers = run.and_load("map_bedrock", **parameters(paths), **outputs)
    assert list(layers)[:5] == ["Stations", "Layers", "Spreads", "Contours", "Depth to bedrock (m)"]
    assert "Tomography cells" not in layers
    rasters = [layer for layer in layers.values() if isinstance(layer, QgsRasterLayer)]
    assert [layer.renderer().type() for layer in rasters] == ["singlebandpseudocolor"] * 5
    assert len({layer.customProperty("rockhead/run") for layer in layers.values()}) == 1


def test_the_model_loads_its_layers_and_a_new_map_covers_the_old(run, project, paths, tmp_path):
    run.and_load("map_bedrock", **parameters(paths), DEPTH=TEMPORARY, METHOD="intercept")
    root, bridge = project.layerTreeRoot(), project.layerTreeRegistryBridge()
    bridge.setLayerInsertionPoint(bridge.InsertionPoint(root, 1))
    model = QgsProcessingModelAlgorithm()
    model.fromFile(str(ROOT / "models" / "picks_to_report.model3"))
    files, lines = write_pick_files(tmp_path)
    outputs = {each.name(): TEMPORARY for each in model.destinationParameterDefinitions()}
    layers = run.and_load(model, FILES=list(map(str, files)), LINES=lines, **outputs)
    bridge.setLayerInsertionPoint(bridge.InsertionPoint(root, 0))
    names = list(layers)
    assert names.index("Stations") < names.index("Depth") < names.index("Depth to bedrock (m)")
    assert layers["Depth"].renderer().type() == "singlebandpseudocolor"


@pytest.mark.parametrize("file", ["", "stations.gpkg", "stations.shp"])
def test_local_coordinates_are_not_stored_as_degrees(run, project, tmp_path, file):
    output = tmp_path / file if file else TEMPORARY
    made = run("invert", PICKS=write_pick_files(tmp_path)[0][0], STATIONS=output)
    stations = vector(made["STATIONS"])
    assert not stations.crs().isGeographic()
    assert read_results({STATIONS: stations}, project.transformContext()).crs == ""
    if file.endswith(".gpkg"):
        assert api.read_result(output).stations.crs is None


def test_a_bad_cell_size_is_refused_before_inverting(run, paths):
    with pytest.raises(QgsProcessingException, match=r"(?i)cell"):
        run("map_bedrock", **parameters(paths), CELL_SIZE=1e-5, DEPTH=TEMPORARY)
    assert "Spread North" not in run.log.text


def test_another_surface_has_the_same_names_in_a_folder_as_from_the_api(run, paths, tmp_path):
    given = parameters(paths) | {"METHOD": "intercept", "FOLDER": tmp_path / "qgis"}
    bedrock = Path(run("map_bedrock", **given)["DEPTH"])
    before = bedrock.read_bytes()
    made = run("map_bedrock", **given, INTERFACE=2)
    assert bedrock.read_bytes() == before
    assert "still holds isochron.tif" in run.log.text
    assert made["CONTOURS"].endswith("=layer_2_contours") and made["MAPPED"] == 1
    options = api.MapOptions(interface=2)
    api.map_bedrock(**paths, crs=CRS, method="intercept", map_options=options).write(tmp_path)
    names = {path.name for path in tmp_path.glob("*.tif")}
    assert {path.name for path in bedrock.parent.glob("layer_2_*")} == names
    assert Path(made["DEPTH"]).name == "layer_2_depth.tif"


def test_a_refused_map_keeps_the_tables_and_any_earlier_map(run, paths, tmp_path):
    given = parameters(paths) | {"METHOD": "intercept"}
    made = run("map_bedrock", **given, INTERFACE=5, STATIONS=TEMPORARY, DEPTH=TEMPORARY)
    assert (made["MAPPED"], len(rows(made["STATIONS"])), made.get("DEPTH")) == (0, 36, None)
    assert run.log.warnings[-1].startswith("No map was made. No spread has a layer 5")
    with pytest.raises(QgsProcessingException, match="ask for them as outputs"):
        run("map_bedrock", **given, INTERFACE=5, DEPTH=TEMPORARY)
    run("map_bedrock", **given, INTERFACE=5, FOLDER=tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {
        "results.gpkg",
        "survey.json",
        "survey.cache",
    }
    run("map_bedrock", **given, FOLDER=tmp_path)
    with pytest.raises(QgsProcessingException, match="earlier map stays whole"):
        run("map_bedrock", **given, INTERFACE=5, FOLDER=tmp_path)
    assert len(api.read_result(tmp_path)["contours"].columns)
    with pytest.raises(api.UnmappedError, match="No map was made") as refused:
        api.map_bedrock(
            **paths, crs=CRS, method="intercept", map_options=api.MapOptions(interface=5)
        )
    assert len(refused.value.result.stations) == 36
