"""Logs and outcrops in Processing: read, tied to, stored, and drawn again."""

import pytest
from qgis.core import QgsVectorLayer

from support import logged_holes as logged
from support.qgis_runs import TEMPORARY, rows
from support.small_site import CRS, PLACES, write_site
from support.survey_files import write

OUTCROP = (
    "POLYGON((500042 5200020, 500060 5200020, 500060 5200040, 500042 5200040, 500042 5200020))"
)


@pytest.fixture
def given(tmp_path):
    site = write_site(tmp_path, {name: PLACES[name] for name in ("North", "Tie")})
    return {name.upper(): path for name, path in site.items()} | {
        "CRS": CRS,
        "BOREHOLES": write(tmp_path / "site.ags", logged.LOCA + logged.GEOL + logged.WSTG),
        "OUTCROPS": write(tmp_path / "outcrops.csv", f'name,wkt\ncrag,"{OUTCROP}"\n'),
    }


def stored(folder, name):
    return rows(QgsVectorLayer(f"{folder / 'results.gpkg'}|layername={name}"))


def test_a_run_keeps_its_logs_for_the_drawings(run, given, tmp_path):
    run("invert", **given, FOLDER=(folder := tmp_path / "out"))
    assert "Strata taken as rock: granite; sandstone; weathered sandstone" in run.log.text
    assert {row["borehole"] for row in stored(folder, "control")} >= {"BH1", "BH2"}
    assert [row["description"] for row in stored(folder, "borehole_logs")] == [
        row[3] for row in logged.STRATA
    ]
    assert min(row["depth_m"] for row in stored(folder, "stations")) == 0
    stations = f"{folder / 'results.gpkg'}|layername=stations"
    run("export_sections", STATIONS=stations, FORMATS="dxf", FOLDER=tmp_path / "cad")
    drawing = (tmp_path / "cad" / "North.dxf").read_text("cp1252").partition("ENTITIES")[2]
    assert all(each in drawing for each in ("weathered sandstone", "WATER_LEVELS", "OUTCROPS"))


@pytest.mark.parametrize("algorithm", ["invert", "map_bedrock"])
def test_comparing_moves_no_depth(run, given, algorithm):
    outputs = dict.fromkeys(["STATIONS", "BOREHOLE_LOGS"], TEMPORARY)
    out = run(algorithm, **given, **outputs, BOREHOLE_USE="compare")
    assert all(row["depth_m"] == pytest.approx(6, rel=0.05) for row in rows(out["STATIONS"]))
    assert {row["seismic_depth_m"] for row in rows(out["STATIONS"])} == {None}
    assert {row["tied"] for row in rows(out["BOREHOLE_LOGS"])} == {False}


def test_gridding_takes_logs_as_layers_and_outcrops(run, given, tmp_path):
    survey = {name: given[name] for name in ("GEOPHONES", "SHOTS", "PICKS", "CRS")}
    stations = run("invert", **survey, STATIONS=TEMPORARY)["STATIONS"]
    collars, strata = (QgsVectorLayer(str(path)) for path in logged.write_logs(tmp_path))
    write(given["OUTCROPS"], "x,y\n500020,5200004\n")
    out = run(
        "grid",
        STATIONS=stations,
        BOREHOLES=collars,
        LOGS=strata,
        OUTCROPS=given["OUTCROPS"],
        CRS=CRS,
        ROCK_STRATA="sandstone",
        BOREHOLE_TIES=TEMPORARY,
        CONTOURS=TEMPORARY,
    )
    assert [row["bedrock_depth_m"] for row in rows(out["BOREHOLE_TIES"])] == [7.5, 6.6, 3.5]
    assert min(row["level"] for row in rows(out["CONTOURS"]) if row["unit"] == "m") < 4
