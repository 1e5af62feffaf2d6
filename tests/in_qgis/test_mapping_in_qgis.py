"""grid, time_to_depth and line_ties in real QGIS."""

import numpy as np
import pytest
import rasterio
from qgis.core import QgsProcessingException, QgsProcessingFeatureSourceDefinition
from shapely.geometry import LineString, Point, box

from rockhead.api.mapping import grid
from rockhead.api.tables import to_frame
from rockhead.core.model.schemas import STATIONS
from support.map_files import cells, features, hillside, raster_in_degrees, results_file, saved
from support.qgis_runs import TEMPORARY, Log, rows, vector
from support.surfaces import CRS, ORIGIN, bowl, level, survey, with_water_table

RASTERS = ("ISOCHRON", "DEPTH", "DEPTH_SD", "ELEVATION", "VELOCITY", "DIP", "OVERBURDEN_VELOCITY")


@pytest.fixture
def stations(tmp_path):
    results = with_water_table(survey(bowl, shared=0.01, own=0.005), level(3))
    return f"{results_file(tmp_path, results)}|layername=stations"


def test_qgis_and_the_api_make_the_same_rasters(run, stations, tmp_path):
    inputs = {
        "dem": raster_in_degrees(tmp_path / "dem.tif", hillside),
        "faults": saved(features([LineString([(35, -50), (45, 200)])], 3857), tmp_path / "f.gpkg"),
        "mask": saved(features([box(-5, 3.2, 111, 131)], 4326), tmp_path / "m.gpkg"),
        "boreholes": saved(
            features([Point(85, 35)], 4326, bedrock_depth_m=[12.0]), tmp_path / "b.gpkg"
        ),
    }
    files = {name: tmp_path / f"{name}.tif" for name in RASTERS}
    given = {name.upper(): path for name, path in inputs.items()}
    out = run("grid", STATIONS=stations, BOREHOLE_TIES=TEMPORARY, **given, **files)
    expected = grid(stations.split("|")[0], **inputs).rasters
    for name, path in files.items():
        np.testing.assert_allclose(cells(path), expected[name.lower()].values, atol=2e-3, rtol=1e-4)
    with rasterio.open(files["VELOCITY"]) as file:
        assert (file.crs.to_epsg(), file.nodata, file.units) == (32632, -9999, ("m/s",))
        assert file.transform.to_gdal() == expected["velocity"].frame.geotransform
        assert "ROCKHEAD_VERSION" in file.tags()
    assert rows(out["BOREHOLE_TIES"])[0]["tied_m"] == pytest.approx(12, abs=0.01)
    assert "Leave-one-spread-out error" in run.log.text
    assert run.log.steps == sorted(run.log.steps)


def test_outputs_arrive_named_and_styled_with_units(run, stations):
    wanted = dict.fromkeys([*RASTERS[:5], "CONTOURS", "BOREHOLE_TIES"], TEMPORARY)
    layers = run.and_load("grid", STATIONS=stations, **wanted)
    assert list(layers) == [
        "Contours",
        "Depth to bedrock (m)",
        "One-way time to bedrock (ms)",
        "Standard deviation of depth to bedrock (m)",
        "Bedrock elevation (m)",
        "Bedrock velocity (m/s)",
    ]
    ramp = layers["Depth to bedrock (m)"].renderer().shader().rasterShaderFunction()
    assert ramp.legendSettings().suffix() == " m"
    assert (ramp.minimumValue(), ramp.maximumValue()) == pytest.approx((6, 14), abs=1)
    contours = layers["Contours"]
    assert contours.labelsEnabled()
    shown = [each.label() for each in contours.renderer().categories() if each.renderState()]
    assert shown == ["Depth to bedrock (m)"]


def test_saturated_thickness_is_named_as_such(run, stations):
    layers = run.and_load(
        "grid",
        STATIONS=stations,
        LAYERS=stations.replace("=stations", "=layers"),
        SURFACE="saturated-thickness",
        CELL_SIZE=2,
        DEPTH=TEMPORARY,
        EXTENT=f"{ORIGIN[0] + 50},{ORIGIN[0] + 70},{ORIGIN[1] + 50},{ORIGIN[1] + 60} [{CRS}]",
    )
    values = cells(layers["Saturated thickness (m)"].source())
    assert values.shape == (5, 10)
    assert values.max() == pytest.approx(11, abs=0.3)


def test_a_depth_field_of_a_shapefile_with_no_crs(run, tmp_path):
    frame = to_frame(survey()[STATIONS], "")[["spread", "geometry"]].assign(water=2.5)
    frame.to_file(tmp_path / "points.shp")
    out = run("grid", STATIONS=tmp_path / "points.shp", DEPTH_FIELD="water", DEPTH=TEMPORARY)
    assert np.nanmean(cells(out["DEPTH"])) == pytest.approx(2.5)


def test_a_refused_or_cancelled_run_leaves_earlier_files(run, stations, tmp_path):
    files = {name: tmp_path / "map" / f"{name}.tif" for name in RASTERS[:2]}
    run("grid", STATIONS=stations, **files)
    before = {path: path.read_bytes() for path in (tmp_path / "map").iterdir()}
    with pytest.raises(QgsProcessingException, match=r"to 2\.5 m"):
        run("grid", STATIONS=stations, CELL_SIZE=0.0001, **files)
    with pytest.raises(QgsProcessingException, match=r"must end in \.tif"):
        run("grid", STATIONS=stations, **files, DIP=tmp_path / "map" / "dip.png")
    log = Log()
    # By then the first raster has been written beside its place.
    log.progressChanged.connect(lambda percent: percent > 92.5 and log.cancel())
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run("grid", log, STATIONS=stations, CELL_SIZE=4, **files)
    assert {path: path.read_bytes() for path in (tmp_path / "map").iterdir()} == before


def test_delay_time_becomes_depth_and_elevation(run, tmp_path):
    out = run(
        "time_to_depth",
        ISOCHRON=raster_in_degrees(tmp_path / "delay.tif", level(4)),
        TIME_KIND="delay",
        V0=600,
        REFRACTOR_RASTER=raster_in_degrees(tmp_path / "v.tif", level(3500)),
        DEM=raster_in_degrees(tmp_path / "dem.tif", level(1000)),
        DEM_UNIT="ft",
        DEPTH=TEMPORARY,
        ELEVATION=TEMPORARY,
        CONTOURS=TEMPORARY,
    )
    np.testing.assert_allclose(cells(out["DEPTH"]), 2.436, atol=5e-4)
    np.testing.assert_allclose(cells(out["ELEVATION"]), 304.8 - 2.436, atol=1e-3)


def test_line_ties_are_counted_and_styled(run, stations):
    out = run("line_ties", STATIONS=stations, LINE_TIES=TEMPORARY)
    ties = rows(out["LINE_TIES"])
    assert out["CROSSINGS"] == len(ties) == 9
    assert out["DISAGREEMENTS"] == sum(not tie["agree"] for tie in ties)
    layer = run.and_load("line_ties", STATIONS=stations, LINE_TIES=TEMPORARY)["Line ties"]
    assert layer.labelsEnabled() and len(layer.renderer().categories()) == 2


def test_the_layers_of_the_chosen_spreads_are_found_by_themselves(run, project, stations):
    whole = cells(run("grid", STATIONS=stations, SURFACE="water-table", DEPTH=TEMPORARY)["DEPTH"])
    assert np.nanmean(whole) == pytest.approx(3, abs=0.05)
    layer = project.addMapLayer(vector(stations))
    layer.selectByExpression(f"spread = '{rows(layer)[0]['spread']}'")
    selected = QgsProcessingFeatureSourceDefinition(layer.id(), True)
    run("grid", STATIONS=selected, INTERFACE=2, DEPTH=TEMPORARY)
    assert "corridor" in run.log.text


def test_a_run_with_no_output_says_what_to_ask_for(run, stations):
    run("line_ties", STATIONS=stations)
    assert "any of: LINE_TIES" in run.log.warnings[-1]
