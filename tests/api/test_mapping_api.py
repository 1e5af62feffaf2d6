"""Maps from frames and files, without QGIS."""

import json

import numpy as np
import pandas as pd
import pytest
import rasterio
from shapely.geometry import LineString, Point, box

from rockhead.api.mapping import grid, line_ties, time_to_depth
from rockhead.api.rasters import read_raster, write_raster
from rockhead.api.tables import to_frame
from rockhead.core.base.errors import CancelledError, RockheadError
from rockhead.core.base.feedback import Feedback
from rockhead.core.mapping.options import ConversionOptions, MapOptions, VelocityOptions
from rockhead.core.model.schemas import LAYERS, STATIONS
from support.map_files import cells, features, hillside, raster_in_degrees, results_file
from support.surfaces import CRS, ORIGIN, at, level, plane, survey, with_water_table


def test_inputs_in_other_systems_give_geotiffs_with_units(tmp_path):
    results = survey(lambda x, y: 10 + 4.0 * (x > 35), ground_m=lambda x, y: 100 + x / 20)
    result = grid(
        to_frame(results[STATIONS], CRS),
        dem=raster_in_degrees(tmp_path / "dem.tif", hillside),
        faults=features([LineString([(35, -200), (35, 300)])], 3857),
        boreholes=pd.DataFrame({"x": [ORIGIN[0] + 90], "y": ORIGIN[1] + 30, "bedrock_depth_m": 14}),
        volume_areas=features([box(50, 20, 100, 60)], 4326, name=["pit"]),
    )
    assert at(result, "depth", (30, 85), (40, 85)) == pytest.approx([10, 14], abs=0.1)
    assert at(result, "elevation", (30, 85), (80, 40)) == pytest.approx([91.5, 90], abs=0.1)
    assert result["volumes"].set_index("name")["volume_m3"]["pit"] == pytest.approx(
        28_000, rel=0.01
    )
    assert result["borehole_ties"]["status"].tolist() == ["agrees"]
    result.write(tmp_path / "map")
    with rasterio.open(tmp_path / "map" / "isochron.tif") as file:
        assert (file.crs.to_epsg(), file.nodata, file.units) == (32632, -9999, ("ms",))
        assert file.compression.name == "deflate"
        assert json.loads(file.tags()["ROCKHEAD_SETTINGS"])["interpolation"] == "kriging"
        assert next(file.sample([ORIGIN + 90]))[0] == pytest.approx(17.5, abs=0.1)
    again = read_raster(tmp_path / "map" / "depth.tif")
    assert (again.frame, again.label) == (result.rasters["depth"].frame, "Depth to bedrock (m)")
    np.testing.assert_array_equal(again.values, result.rasters["depth"].values)


def test_bare_points_with_a_field_of_their_own(tmp_path):
    places = np.random.default_rng(0).uniform(0, 120, (60, 2))
    points = features(map(Point, places), peat_m=plane(*places.T))
    points.assign(spread="", geophone="", depth_m=20.0).to_file(
        tmp_path / "probes.gpkg", layer="stations"
    )
    options = MapOptions(depth_field="peat_m")
    for source in (points, tmp_path / "probes.gpkg"):
        result = grid(source, options=options)
        assert at(result, "peat_m_depth", (60, 60)) == pytest.approx(plane(60, 60), abs=0.1)
    with pytest.raises(RockheadError, match="no field depth_m"):
        grid(points)


def test_the_water_table_never_takes_the_files_of_bedrock(tmp_path):
    results = with_water_table(survey(), level(3))
    options = MapOptions(surface="water-table")
    grid(results_file(tmp_path, results), options=options).write(tmp_path)
    assert not (tmp_path / "depth.tif").exists()
    assert np.nanmean(cells(tmp_path / "water_table_depth.tif")) == pytest.approx(3)
    frames = {schema: to_frame(results[schema], CRS) for schema in (STATIONS, LAYERS)}
    result = grid(frames[STATIONS], layers=frames[LAYERS].to_crs(4326), options=options)
    assert at(result, "water_table_depth", (60, 60)) == pytest.approx(3)


def test_converting_a_maps_own_isochron_gives_its_depth():
    made = grid(survey(time_ms=lambda x, y: plane(x, y) / (0.6 + x / 400))).rasters
    again = time_to_depth(made["isochron"], velocity_raster=made["overburden_velocity"])
    np.testing.assert_allclose(again.rasters["depth"].values, made["depth"].values, rtol=1e-5)


def test_an_isochron_in_degrees_keeps_its_cells(tmp_path):
    isochron = raster_in_degrees(tmp_path / "time.tif", lambda x, y: hillside(x, y) - 60)
    options = ConversionOptions(time_kind="two-way", velocity=VelocityOptions(overburden_m_s=500))
    write_raster(time_to_depth(isochron, options=options).rasters["depth"], tmp_path / "z.tif")
    np.testing.assert_allclose(cells(tmp_path / "z.tif"), cells(isochron) / 4, rtol=1e-6)
    with rasterio.open(isochron) as times, rasterio.open(tmp_path / "z.tif") as depths:
        assert depths.transform.almost_equals(times.transform, 1e-12) and depths.crs == times.crs
    hole = features([Point(80, 40)], bedrock_depth_m=[13.0])
    tied = time_to_depth(isochron, boreholes=hole, options=options)
    place = np.array(hole.to_crs(4326).geometry[0].coords)
    assert tied.rasters["depth"].sample(place) == pytest.approx(13, abs=0.05)


def test_stations_saved_in_web_mercator_give_true_dips():
    result = grid(to_frame(survey()[STATIONS], CRS).to_crs(3857))
    assert result.stations.crs.to_epsg() == 32632
    assert at(result, "dip", (60, 60)) == pytest.approx(3.08, abs=0.1)


def test_line_ties_come_as_a_frame(tmp_path):
    ties = line_ties(results_file(tmp_path, survey()))
    assert (len(ties), ties.crs.to_epsg(), bool(ties["agree"].all())) == (9, 32632, True)


def test_a_cancelled_write_leaves_the_earlier_file(tmp_path):
    depth, path = grid(survey()).rasters["depth"], tmp_path / "depth.tif"
    path.write_bytes(b"earlier")
    with pytest.raises(CancelledError):
        write_raster(depth, path, Feedback(is_cancelled=lambda: True))
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [b"earlier"]


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"faults": features([Point(1, 1)])}, "holds no lines"),
        ({"mask": features([LineString([(0, 0), (9, 9)])])}, "holds no polygons"),
        ({"extent": (1, 2)}, "four numbers"),
        ({"extent": (0, 0, 100, 100)}, "covers none of the survey"),
        ({"dem": "missing.tif"}, "missing.tif"),
    ],
)
def test_wrong_inputs_are_explained(inputs, message):
    with pytest.raises(RockheadError, match=message):
        grid(survey(), **inputs)
