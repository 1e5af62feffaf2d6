"""export_sections and report, through the registered provider."""

import re

import pytest
from qgis.core import QgsProcessingException, QgsProcessingFeatureSourceDefinition
from qgis.PyQt.QtXml import QDomDocument

from rockhead.api.rasters import write_raster
from rockhead.core.model.raster import Raster
from support import drawn_site, drawn_waves
from support.docked import add_layer, store
from support.qgis_runs import TEMPORARY, rows, vector
from support.small_site import CRS, parameters, write_csv, write_site


@pytest.fixture(scope="module")
def stored(qgis_app, tmp_path_factory):
    folder = tmp_path_factory.mktemp("résultats 2")
    return store(drawn_site.site_results(), folder, drawn_site.site_rasters())


def page_count(run):
    return int(re.search(r"has (\d+) pages", run.log.text)[1])


def test_the_stations_of_a_geopackage_are_enough_to_export(run, stored, tmp_path):
    stations = f"{stored}|layername=stations"
    made = run(
        "export_sections",
        STATIONS=stations,
        FORMATS="dxf,csv",
        FOLDER=tmp_path,
        INTERFACES=TEMPORARY,
    )
    assert {path.stem for path in tmp_path.iterdir()} == {"A", "B", "Short", "Smooth"}
    assert "BH1 (8 m N)" in (tmp_path / "A.dxf").read_text()
    assert run.log.warnings == ["Broken has no section. Failed. It has no picks."]
    lines = vector(made["INTERFACES"])
    (least,) = lines.getFeatures("surface = 'least depth'")
    assert {vertex.z() for vertex in least.geometry().vertices()} == {240 - 31}
    assert lines.crs().authid() == "EPSG:32632"


def test_only_selected_spreads_are_exported_and_3d_lines_arrive_styled(run, stored, tmp_path):
    stations = add_layer(stored, "stations")
    stations.selectByExpression("spread = 'B'")
    selected = QgsProcessingFeatureSourceDefinition(stations.id(), True)
    layers = run.and_load(
        "export_sections", STATIONS=selected, FOLDER=tmp_path, INTERFACES=TEMPORARY
    )
    assert [path.name for path in tmp_path.iterdir()] == ["B.pdf"]
    lines = layers["Interfaces in 3D"]
    assert {row["spread"] for row in rows(lines)} == {"B"}
    assert lines.renderer().classAttribute() == "surface"
    pytest.importorskip("qgis._3d")
    document = QDomDocument()
    lines.exportNamedStyle(document)
    assert 'material_type="simpleline"' in document.toString()


def test_the_report_finds_the_temporary_layers_and_rasters_of_its_run(run, tmp_path):
    outputs = dict.fromkeys(("STATIONS", "LAYERS", "SPREADS", "FIT", "DEPTH"), TEMPORARY)
    layers = run.and_load("map_bedrock", **parameters(write_site(tmp_path)), **outputs)
    hole = [["BH", 500020, 5200020, 6]]
    holes = write_csv(tmp_path / "holes.csv", ["borehole", "x", "y", "bedrock_depth_m"], hole)
    made = run(
        "report",
        STATIONS=layers["Stations"],
        BOREHOLES=holes,
        CRS=CRS,
        REPORT=tmp_path / "site report.pdf",
    )
    content = (tmp_path / "site report.pdf").read_bytes()
    assert (made["REPORT"], run.log.warnings) == (str(tmp_path / "site report.pdf"), [])
    # The first page, the map, three spreads and the method.
    assert content.count(b"/Type /Page ") == page_count(run) >= 6


def test_stations_without_their_run_are_refused_with_the_remedy(run, stored, tmp_path):
    alone = run(
        "native:savefeatures", INPUT=f"{stored}|layername=stations", OUTPUT=tmp_path / "s.shp"
    )
    with pytest.raises(QgsProcessingException, match="Give it under Advanced"):
        run("report", STATIONS=alone["OUTPUT"], REPORT=tmp_path / "r.pdf")
    assert not (tmp_path / "r.pdf").exists()


def test_tables_of_two_runs_are_not_mixed_in_silence(run, stored, tmp_path):
    other = store(drawn_site.results_of([drawn_site.solved("A", (50, 0))]), tmp_path)
    tables = {"STATIONS": f"{stored}|layername=stations", "SPREADS": f"{other}|layername=spreads"}
    run("export_sections", **tables, INTERFACES=TEMPORARY)
    assert "different runs" in run.log.warnings[0]


def test_the_firm_is_remembered_for_every_job_and_the_job_only_for_its_own(run, tmp_path):
    docx = pytest.importorskip("docx")
    survey = parameters(write_site(tmp_path))

    def cover(job, **details):
        if not (tmp_path / job).exists():
            run("invert", **survey, METHOD="intercept", FOLDER=tmp_path / job)
        stations, path = f"{tmp_path / job}/results.gpkg|layername=stations", tmp_path / "r.docx"
        run("report", STATIONS=stations, LEAVE_OUT=[1, 2, "sections"], REPORT=path, **details)
        document = docx.Document(path)
        assert not document.inline_shapes
        return {each.text for each in document.paragraphs} & {"Ours", "Job number\t7"}

    assert cover("a", FIRM="Ours", JOB_NUMBER="7") == {"Ours", "Job number\t7"}
    assert cover("b") == {"Ours"}
    assert cover("a", FIRM="-") == {"Job number\t7"}
    assert cover("b") == set()


def test_the_report_and_the_exports_find_the_tables_of_surface_waves(run, tmp_path):
    docx = pytest.importorskip("docx")
    stations = f"{store(drawn_waves.site_results(), tmp_path)}|layername=stations"
    depth = drawn_site.site_rasters()["depth"]
    write_raster(
        Raster(depth.frame, 6000 / depth.values, "Vs30", "m/s", depth.crs), tmp_path / "vs30.tif"
    )
    run("report", STATIONS=stations, LEAVE_OUT=["sections"], REPORT=tmp_path / "r.docx")
    text = " ".join(each.text for each in docx.Document(tmp_path / "r.docx").paragraphs)
    assert "Dispersion curves of Crust" in text and "Shear velocity along Drift" in text
    assert "Vs30, interpolated between the spreads" in text
    run("export_sections", STATIONS=stations, FORMATS="svg", FOLDER=tmp_path / "sections")
    assert "Shear velocity (m/s)" in (tmp_path / "sections/Crust_vs.svg").read_text("utf-8")
