"""The readers in real QGIS: the same numbers as without it, from any kind of layer."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsPointXY,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsRasterLayer,
    QgsRasterRange,
    QgsReferencedPointXY,
    QgsVectorLayer,
)
from qgis.gui import QgsGui, QgsProcessingGui
from qgis.PyQt.QtWidgets import QMenu

from rockhead.plugin.dialog import add_column_menus
from rockhead.processing.framework.algorithm import Algorithm
from rockhead.processing.stages import reading
from support import survey_files as files
from support.qgis_runs import TEMPORARY, rows, vector
from support.spreads import SHARED, needs_shared
from support.survey_files import CRS, as_text, assert_is_clean, place, write, write_tables

OUTPUTS = dict.fromkeys(("GEOPHONES", "SHOTS", "PICKS"), TEMPORARY)


@pytest.fixture
def read(run):
    """Run an algorithm that only reads, and return its survey and boreholes."""
    kept = {}

    class Reader(Algorithm):
        ID, TITLE, GROUP, HELP = "reader", "Reader", "", "Reads."

        def declare(self):
            reading.add_survey_parameters(self)
            reading.add_borehole_parameters(self)

        def execute(self, job):
            kept["survey"] = reading.read_survey(job, job.feedback)
            kept["boreholes"] = reading.read_boreholes(job, kept["survey"].crs)

    def read(**parameters):
        algorithm = Reader()
        algorithm.initAlgorithm()
        run(algorithm, **{name.upper(): value for name, value in parameters.items()})
        return kept["survey"]

    read.kept = kept
    return read


def memory_layer(definition, *features):
    layer = QgsVectorLayer(definition, "drawn", "memory")
    for shape, *attributes in features:
        feature = QgsFeature(layer.fields())
        feature.setGeometry(QgsGeometry.fromWkt(shape))
        feature.setAttributes(attributes)
        assert layer.dataProvider().addFeature(feature)
    return layer


def wkt(*chainages_m):
    return "(" + ", ".join(f"{x} {y}" for x, y in place(np.array(chainages_m))) + ")"


def assert_same(ours, theirs, within_m=1e-6):
    for first, second in zip(ours.spreads, theirs.spreads, strict=True):
        assert (first.name, first.geophones.ids) == (second.name, second.geophones.ids)
        for part in ("geophones", "shots", "picks"):
            for name, values in vars(getattr(first, part)).items():
                if name != "ids":
                    other = getattr(getattr(second, part), name)
                    np.testing.assert_allclose(values, other, rtol=0, atol=within_m)


@pytest.mark.parametrize(
    ("encoding", "opened"), [("utf-16", False), ("utf-8", True), ("cp1252", True)]
)
def test_text_files_that_qgis_itself_would_misread(tmp_path, read, project, encoding, opened):
    tables = write_tables(
        tmp_path,
        files.clean_tables(["Forêt"]),
        lambda rows: "North field\n" + as_text(rows, ";", ","),
        encoding,
    )
    if opened:
        layers = {name: QgsVectorLayer(str(path), name) for name, path in tables.items()}
        project.addMapLayers(list(layers.values()))
        tables = {name: layer.id() for name, layer in layers.items()}
    (spread,) = read(**tables, crs=CRS).spreads
    assert spread.name == "Forêt"
    assert_is_clean(spread)


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", "EPSG:32632+5773", "EPSG:32636"])
def test_layers_in_any_crs_with_a_dem_agree_with_the_api(tmp_path, read, crs):
    tables = write_tables(tmp_path)
    for name in ("geophones", "shots"):
        frame, tables[name] = pd.read_csv(tables[name]).drop(columns="z"), tmp_path / f"{name}.gpkg"
        points = gpd.points_from_xy(frame.pop("x"), frame.pop("y"), crs=CRS).to_crs(crs)
        gpd.GeoDataFrame(frame, geometry=points).to_file(tables[name], driver="GPKG")

    def heights(x, y):
        z = files.true_ground(x, y) + np.sin(x / 3)
        return np.where(np.hypot(*(np.dstack([x, y]) - place(16)).T).T < 3, np.nan, z)

    dem = files.write_dem(tmp_path / "dem.tif", heights)
    survey = read(**tables, dem=dem)
    assert_is_clean(survey.spreads[0], heights=False)
    assert_same(survey, files.read(**tables, dem=dem))
    assert QgsCoordinateReferenceSystem.fromWkt(survey.crs).authid() == CRS


def test_a_layer_in_us_survey_feet(read):
    vertices = "(2500000 700000, 2500000 700144.3567)"
    line = memory_layer("LineString?crs=EPSG:2243", (f"LineString{vertices}",))
    picks = memory_layer(
        "None?field=shot_x:double&field=geophone_x:double&field=time_ms:double",
        *(("", *row) for row in files.chainage_rows()),
    )
    (spread,) = read(geophones=line, picks=picks, geophone_count=12).spreads
    assert_is_clean(spread, on_map=False, heights=False, within_m=0.03)


def test_nodata_set_on_the_layer_is_a_hole(tmp_path, read):
    def heights(x, y):
        return np.where(np.abs(files.true_ground(x, y) - 302) < 0.4, 0, files.true_ground(x, y))

    dem = QgsRasterLayer(str(files.write_dem(tmp_path / "dem.tif", heights)), "dem")
    dem.dataProvider().setUserNoDataValue(1, [QgsRasterRange(0, 0)])
    survey = read(**write_tables(tmp_path), crs=CRS, dem=dem, elevation_source="dem")
    assert_is_clean(survey.spreads[0], within_m=0.1)


def test_a_selection_a_filter_and_unsaved_edits_are_honoured(tmp_path, read, project):
    tables = write_tables(tmp_path, files.clean_tables("AB"))
    picks = project.addMapLayer(QgsVectorLayer(str(tables.pop("picks")), "picks"))
    picks.selectByExpression("spread = 'B'")
    selected = QgsProcessingFeatureSourceDefinition(picks.id(), True)
    unpicked, chosen = read(**tables, picks=selected, crs=CRS).spreads
    assert "no picks" in unpicked.reason
    assert_is_clean(chosen)
    picks.startEditing()
    picks.changeAttributeValue(1, 3, "33.5")
    assert read(**tables, picks=picks, crs=CRS).spreads[0].picks.time_ms[0] == 33.5
    picks.rollBack()
    picks.setSubsetString("shot <> '1'")
    assert len(read(**tables, picks=picks, crs=CRS).spreads[0].picks) == 48


def test_delimited_text_points_and_a_workbook_with_a_title(tmp_path, read):
    pytest.importorskip("openpyxl")
    tables = write_tables(tmp_path)
    for name in ("geophones", "shots"):
        address = f"{tables[name].as_uri()}?xField=x&yField=y&crs={CRS}"
        tables[name] = QgsVectorLayer(address, name, "delimitedtext")
    book = tmp_path / "picks.xlsx"
    pd.DataFrame([["North field"], *files.clean_tables()["picks"]]).to_excel(
        book, header=False, index=False
    )
    for picks in (book, QgsVectorLayer(str(book), "picks")):
        assert_is_clean(read(**(tables | {"picks": picks})).spreads[0])


def test_a_pick_file_and_a_curved_multipart_line_go_straight_in(tmp_path, read):
    line = memory_layer(
        f"MultiCurve?crs={CRS}", (f"MultiCurve({wkt(0, 9)}, CircularString{wkt(9, 20, 44)})",)
    )
    picks = write(tmp_path / "a.sgt", files.sgt_text())
    assert_is_clean(read(geophones=line, picks=picks).spreads[0])


def test_boreholes_with_nulls(tmp_path, read):
    holes = memory_layer(
        "Point?crs=EPSG:4326&field=borehole:string&field=bedrock_depth_m:double&field=reached:int",
        ("Point(9 46.95)", "B1", 7.5, None),
        ("Point(9 46.96)", None, 3.0, 0),
    )
    read(**write_tables(tmp_path), crs=CRS, boreholes=holes)
    found = read.kept["boreholes"]
    assert (found.ids, found.reached.tolist()) == (("B1", "2"), [True, False])
    np.testing.assert_allclose(found.x_m, 500_000)


def test_a_missing_crs_is_a_plain_message(tmp_path, read):
    with pytest.raises(QgsProcessingException, match=r"^geophones\.csv has coordinates but no CRS"):
        read(**write_tables(tmp_path))


@needs_shared
def test_dry_creek_is_the_same_in_qgis_and_without_it(read):
    folder = SHARED / "field/drycreek"
    inputs = {name: folder / f"{name}.csv" for name in ("geophones", "shots", "picks")}
    inputs |= {"dem": folder / "dem.tif", "crs": "EPSG:26911", "elevation_source": "dem"}
    assert_same(read(**inputs), files.read(**inputs))


def test_import_picks_places_files_on_their_lines(tmp_path, run, read):
    paths = [write(tmp_path / "A.sgt", files.sgt_text()), write(tmp_path / "B.vs", files.vs_text())]
    paths.append(write(tmp_path / "C.vs", ""))
    lines = memory_layer(
        f"LineString?crs={CRS}&field=spread:string",
        (f"LineString{wkt(200, 244)}", "B"),
        (f"LineString{wkt(0, 44)}", "A"),
    )
    out = run(
        "import_picks",
        FILES=list(map(str, paths)),
        LINES=lines,
        SGT_FOLDER=tmp_path / "out",
        **OUTPUTS,
    )
    assert (out["PICK_COUNT"], out["FAILED_COUNT"]) == (120, 1)
    assert "C.vs is empty" in run.log.text
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["A.sgt", "B.sgt"]
    assert vector(out["SHOTS"]).crs().authid() == CRS
    assert_is_clean(read(**{name: out[name] for name in OUTPUTS}).spreads[0])


@pytest.mark.parametrize("way", ["text", "points", "gps", "local"])
def test_import_picks_into_a_geopackage_feeds_the_reader(tmp_path, run, read, way):
    crs, ends = QgsCoordinateReferenceSystem(CRS), place(np.array([0.0, 44]))
    gps = write(tmp_path / "gps.txt", as_text([[0, *ends[0]], [44, *ends[1]]], " "))
    names = ("START_POINT", "END_POINT")
    given = {
        "text": {name: f"{x},{y} [{CRS}]" for name, (x, y) in zip(names, ends, strict=True)},
        "points": {
            name: QgsReferencedPointXY(QgsPointXY(*end), crs)
            for name, end in zip(names, ends, strict=True)
        },
        "gps": {"GPS_FILES": [str(gps)], "CRS": crs},
        "local": {},
    }[way]
    path = write(tmp_path / "A.sgt", files.sgt_text())
    out = run(
        "import_picks", FILES=[str(path)], **given, **dict.fromkeys(OUTPUTS, tmp_path / "s.gpkg")
    )
    survey = read(**{name: out[name] for name in OUTPUTS})
    assert_is_clean(survey.spreads[0], on_map=way != "local")
    assert bool(survey.crs) == (way != "local")


def test_import_picks_never_overwrites_its_input(tmp_path, run):
    path = write(tmp_path / "A.sgt", files.sgt_text())
    with pytest.raises(QgsProcessingException, match="is an input"):
        run("import_picks", FILES=[str(path)], SGT_FOLDER=tmp_path)
    assert path.read_text() == files.sgt_text()


def test_place_stations_by_the_dialog_and_by_fields(tmp_path, run):
    lines = memory_layer(
        f"LineString?crs={CRS}&field=spread:string&field=spacing:double&field=shot_layout:int",
        (f"LineString{wkt(0, 44)}", "A", None, None),
        (f"LineString{wkt(100, 144)}", "B", 11.0, 3),
    )
    dem = files.write_dem(tmp_path / "dem.tif", files.true_ground, count=200)
    out = run(
        "place_stations",
        LINES=lines,
        SPACING=4,
        SHOT_LAYOUT="7",
        DEM=dem,
        GEOPHONES=TEMPORARY,
        SHOTS=TEMPORARY,
    )
    geophones = [row for row in rows(out["GEOPHONES"]) if row["spread"] == "A"]
    np.testing.assert_allclose(
        [row["z_m"] for row in geophones], files.ground_m(files.GEOPHONES_M), atol=1e-3
    )
    shots_m = [row["chainage_m"] for row in rows(out["SHOTS"])]
    np.testing.assert_allclose(shots_m, [-22, -2, 10, 22, 34, 46, 66, -5.5, 16.5, 49.5], atol=1e-6)


@pytest.mark.parametrize(
    ("crs", "fits"),
    [
        (CRS, True),
        ("EPSG:3857", False),
        ("EPSG:4326", False),
        ("EPSG:2154", False),
        ("EPSG:27700", False),
    ],
)
def test_coordinates_take_the_projects_crs_only_where_they_fit(
    tmp_path, read, run, project, crs, fits
):
    project.setCrs(QgsCoordinateReferenceSystem(crs))
    if fits:
        assert_is_clean(read(**write_tables(tmp_path)).spreads[0])
        assert "as that is the project's" in run.log.warnings[0]
        far = files.write_dem(tmp_path / "far.tif", files.true_ground, centre=files.ORIGIN + 900)
    with pytest.raises(QgsProcessingException, match="no CRS"):
        read(**write_tables(tmp_path), dem=far if fits else None)


def test_boreholes_take_the_dems_crs_where_the_work_is_in_another(tmp_path, read):
    (centre,) = gpd.points_from_xy(*files.ORIGIN[:, None], crs=CRS).to_crs(4326)
    centre = np.array([centre.x, centre.y])
    dem = files.write_dem(tmp_path / "dem.tif", lambda x, _: 301 + 0 * x, "EPSG:4326", centre, 1e-4)
    holes = write(tmp_path / "holes.csv", [["x", "y", "bedrock_depth_m"], [*centre, 5]])
    read(
        **write_tables(tmp_path)
        | {"geophones": None, "shots": None, "picks": write(tmp_path / "a.sgt", files.sgt_text())},
        lines=memory_layer(f"LineString?crs={CRS}", (f"LineString{wkt(0, 44)}",)),
        dem=dem,
        boreholes=holes,
    )
    np.testing.assert_allclose(read.kept["boreholes"].x_m, 500_000)


def test_messages_use_the_dialogs_labels_and_the_log_ends_with_a_summary(tmp_path, run):
    with pytest.raises(
        QgsProcessingException, match=r'in "CRS of tables that have none", such'
    ) as raised:
        run("invert", **{name.upper(): path for name, path in write_tables(tmp_path).items()})
    assert str(raised.value).endswith("(See Advanced Parameters.)")
    picks = write(tmp_path / "a.vs", files.vs_text())
    run("invert", PICKS=picks, METHOD="intercept", STATIONS=TEMPORARY)
    assert 'set "Unit of chainages" to ft' in run.log.warnings[0]
    assert "_unit" not in run.log.text
    found, _, checks = "\n".join(run.log.infos).partition("Found:")[2].partition("Check:")
    assert "Bedrock lies 5." in found
    assert 0 < checks.count("\n") < 5


def test_column_parameters_offer_the_headings_of_the_chosen_tables(tmp_path, project):
    tables = write_tables(tmp_path, render=lambda rows: "North field\n" + as_text(rows))
    picks = project.addMapLayer(QgsVectorLayer(str(tables["picks"]), "picks"))
    shots = project.addMapLayer(memory_layer("Point?field=blast:int"))
    algorithm = QgsApplication.processingRegistry().createAlgorithmById("rockhead:invert")
    wrappers = {}
    for parameter in algorithm.parameterDefinitions():
        standard = QgsProcessingGui.WidgetType.Standard
        wrapper = QgsGui.processingGuiRegistry().createParameterWidgetWrapper(parameter, standard)
        wrapper.kept = wrapper.createWrappedWidget(context := QgsProcessingContext())
        wrappers[parameter.name()] = wrapper
    context.setProject(project)
    for name, layer in (("PICKS", picks), ("SHOTS", shots)):
        wrappers[name].setParameterValue(layer.id(), context)
    add_column_menus(wrappers)
    menu = wrappers["TIME_COLUMN"].wrappedWidget().findChild(QMenu)
    menu.aboutToShow.emit()
    actions = {action.text().strip(): action for action in menu.actions()}
    assert list(actions)[:6] == ["Picks", "spread", "shot", "geophone", "time_ms", "Shots"]
    for heading in ("shot", "time_ms", "geophone", "shot"):
        actions[heading].trigger()
    assert wrappers["TIME_COLUMN"].parameterValue() == "time_ms; geophone"
