"""The base algorithm, tried with one that only copies a table and writes a note."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsVectorLayer,
)

from rockhead.core.base.errors import RockheadError
from rockhead.core.base.table import Table
from rockhead.core.inversion.options import InversionOptions
from rockhead.core.model.schemas import FIT, SPREADS, STATIONS
from rockhead.processing.framework.algorithm import Algorithm
from rockhead.processing.framework.features import qgis_crs
from rockhead.processing.layers.result_layers import read_results
from rockhead.processing.styles.results import GREY
from support.qgis_runs import TEMPORARY, rows, vector

POINTS = np.array([[500000.0, 5200000.0], [500010.0, 5200000.0]])
VALUES = {"spread": "Süd <1>", "geophone": ["07", "8"], "depth_m": [4.5, np.nan]}


class Sample(Algorithm):
    ID, TITLE, GROUP, HELP = "sample", "Sample", "map", "Copies."
    failure = None

    def declare(self):
        self.add_source("INPUT", "Input", "Any layer.", optional=True)
        self.add_options(InversionOptions)
        for schema in (SPREADS, FIT, STATIONS):
            self.add_table_output(schema, "A table.")
        self.add_file_output("NOTE", "Note", "A file.", "Text (*.txt)")

    def execute(self, job):
        crs = QgsCoordinateReferenceSystem("EPSG:32632").toWkt()
        job.set_value("OPTIONS", job.options(InversionOptions).to_json())
        job.write_table(Table.build(STATIONS, 2, VALUES | {"velocity_m_s": 3e3}, POINTS), crs)
        job.write_table(Table.build(SPREADS, 1, {"spread": "A"}, [POINTS]), crs)
        job.write_table(Table.build(FIT, 2, {"used": [True, False], "layer": [-1, 2]}), crs)
        if path := job.output_path("NOTE"):
            path.write_text("new")
        if self.failure:
            raise self.failure


@pytest.fixture
def sample(qgis_app):
    return Sample().create()


@pytest.mark.parametrize("method", ["tomography", "Tomography", 5, "5"])
def test_a_choice_is_taken_by_name_or_place(run, sample, method):
    options = InversionOptions.from_json(run(sample, METHOD=method, LAYER_COUNT="3")["OPTIONS"])
    assert options == InversionOptions(method="tomography", layer_count=3)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"METHOD": "magic"}, "one of layered"),
        ({"METHOD": 6}, "one of layered"),
        ({"LAYER_COUNT": 2.5}, "a whole number"),
        ({"BEDROCK_VELOCITY": "fast"}, "at least 50 m/s"),
        ({"BEDROCK_LAYER": 1}, "soil at the surface"),
    ],
)
def test_a_bad_option_is_explained(run, sample, given, words):
    with pytest.raises(QgsProcessingException, match=words) as raised:
        run(sample, **given)
    assert "Traceback" not in str(raised.value)


@pytest.mark.parametrize("suffix", ["", ".gpkg", ".shp", ".csv", ".geojson", ".xlsx"])
def test_tables_come_back_as_written(run, sample, project, tmp_path, suffix):
    made = run(sample, STATIONS=tmp_path / f"côte d'or{suffix}" if suffix else TEMPORARY)
    results = read_results({STATIONS: vector(made["STATIONS"])}, project.transformContext())
    table = results[STATIONS]
    assert list(table["spread"]) == ["Süd <1>"] * 2
    assert list(table["geophone"]) == ["07", "8"]
    np.testing.assert_array_equal(table["depth_m"], [4.5, np.nan])
    np.testing.assert_array_equal(table["velocity_m_s"], [3000, 3000])
    if suffix not in (".csv", ".xlsx"):
        np.testing.assert_allclose(table.points(), POINTS)
        assert qgis_crs(results.crs).authid() == "EPSG:32632"
    assert not list(tmp_path.glob(".*"))


def test_nulls_and_booleans_keep_their_types(run, sample, tmp_path):
    fit = rows(run(sample, FIT=tmp_path / "fit.gpkg")["FIT"])
    assert [(row["used"], row["layer"], row["time_ms"]) for row in fit] == [
        (True, None, None),
        (False, 2, None),
    ]


@pytest.mark.parametrize("form", ["{}", "{}|layername={}", "ogr:dbname='{}' table=\"{}\" (geom)"])
def test_several_outputs_share_one_geopackage(run, sample, tmp_path, form):
    path = tmp_path / "all résultats.gpkg"
    wanted = {name: form.format(path, name.lower()) for name in ("STATIONS", "SPREADS", "FIT")}
    for _ in range(2):
        made = run(sample, **wanted)
        assert made["FIT"] == f"{path}|layername=fit"
        assert [len(rows(made[name])) for name in wanted] == [2, 1, 2]


def test_a_geopackage_that_is_open_keeps_its_other_layers(run, sample, project, tmp_path):
    path = tmp_path / "site.gpkg"
    run(sample, SPREADS=f"{path}|layername=lines", FIT=f"{path}|layername=stations")
    lines = project.addMapLayer(QgsVectorLayer(f"{path}|layername=lines", "lines"))
    assert len(rows(lines)) == 1
    made = run(sample, INPUT=lines, STATIONS=f"{path}|layername=stations")
    assert rows(made["STATIONS"])[0]["depth_m"] == 4.5
    assert len(rows(lines)) == 1
    project.clear()
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("pragma integrity_check").fetchall() == [("ok",)]


@pytest.mark.parametrize("form", ["path", "layer", "selection"])
def test_an_input_is_never_replaced(run, sample, project, tmp_path, form):
    path = run(sample, SPREADS=tmp_path / "lines.shp")["SPREADS"]
    layer = project.addMapLayer(QgsVectorLayer(path, "lines"))
    selection = QgsProcessingFeatureSourceDefinition(layer.id(), True)
    given = {"path": path, "layer": layer, "selection": selection}[form]
    with pytest.raises(QgsProcessingException, match="would replace the input"):
        run(sample, INPUT=given, STATIONS=path)


def test_two_outputs_cannot_share_a_shapefile(run, sample, tmp_path):
    with pytest.raises(QgsProcessingException, match="both go to"):
        run(sample, STATIONS=tmp_path / "a.shp", SPREADS=tmp_path / "a.shp")


@pytest.mark.parametrize(
    ("failure", "words"),
    [
        (RockheadError("No good."), "No good."),
        (ModuleNotFoundError(name="scipy.sparse"), "needs scipy"),
    ],
)
def test_a_failure_leaves_earlier_files(run, sample, tmp_path, monkeypatch, failure, words):
    note = tmp_path / "note.txt"
    note.write_text("earlier")
    monkeypatch.setattr(Sample, "failure", failure)
    with pytest.raises(QgsProcessingException, match=words):
        run(sample, NOTE=note, STATIONS=tmp_path / "stations.gpkg")
    assert [path.name for path in tmp_path.iterdir()] == ["note.txt"]
    assert note.read_text() == "earlier"


def test_a_locked_geopackage_undoes_the_other_outputs(run, sample, tmp_path):
    note, path = tmp_path / "a note.txt", tmp_path / "stations.gpkg"
    run(sample, STATIONS=path)
    note.write_text("earlier")
    with closing(sqlite3.connect(path)) as other_program:
        other_program.execute("begin immediate")
        with pytest.raises(QgsProcessingException, match="locked by another program"):
            run(sample, NOTE=note, STATIONS=path)
    assert note.read_text() == "earlier"


def test_loaded_outputs_are_named_styled_and_ordered(run, sample, tmp_path):
    layers = run.and_load(sample, FIT=TEMPORARY, STATIONS=TEMPORARY, SPREADS=tmp_path / "east.gpkg")
    assert list(layers) == ["Stations", "Spreads: east", "Fit"]
    legend = [item.label() for item in layers["Stations"].renderer().legendSymbolItems()]
    assert legend[0] == "4.5 to 4.55 m"
    assert "Bedrock not reached" in legend
    assert layers["Stations"].renderer().legendSymbolItems()[0].symbol().color().name() != GREY
    assert layers["Spreads: east"].labelsEnabled()
