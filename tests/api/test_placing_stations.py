"""Geophones and shots placed along lines."""

import geopandas as gpd
import numpy as np
import pytest
from shapely.geometry import MultiLineString

from rockhead.api.stations import place_stations
from rockhead.core.base.errors import RockheadError
from rockhead.core.reading.options import PlacingOptions
from support.survey_files import (
    CRS,
    GEOPHONES_M,
    SHOTS_M,
    assert_is_clean,
    place,
    read,
    true_ground,
    write_dem,
)
from support.survey_frames import frames, lines


def placed(layer, dem=None, **options):
    return place_stations(layer, dem=dem, options=PlacingOptions.from_values(options))


@pytest.mark.parametrize(
    ("layout", "expected_m"),
    [
        ("3", [-1, 23, 47]),
        ("5", [-23, -1, 23, 47, 69]),
        ("7", [-23, -1, 11, 23, 35, 47, 69]),
    ],
)
def test_standard_shot_layouts(layout, expected_m):
    stations = placed(lines([0, 100]), geophone_count=24, spacing_m=2, shot_layout=layout)
    np.testing.assert_allclose(stations.geophones.chainage_m, 2 * np.arange(24), atol=1e-6)
    np.testing.assert_allclose(stations.shots.chainage_m, expected_m, atol=1e-6)
    np.testing.assert_allclose(
        stations.shots.geometry.x, place(np.array(expected_m))[:, 0], atol=1e-6, rtol=0
    )


def test_each_feature_overrides_the_options_and_a_bad_one_is_left_out():
    layer = lines(
        [0, 44],
        [0, 44],
        [0, 44],
        [0, 44],
        spread=list("ABCD"),
        spacing=[None, 11, None, None],
        shot_layout=[None, 3, None, 4],
        shot_chainages=[None, None, "1,5; 30", None],
        geophone_count=[None, None, 5, None],
        reverse=[None, None, True, None],
    )
    stations = placed(layer, spacing_m=4, shot_chainages="-20, -2, 22, 46, 64")
    assert stations.geophones.groupby("spread").size().tolist() == [12, 5, 5]
    shots_m = stations.shots.groupby("spread").chainage_m.agg(lambda own: own.round(3).tolist())
    assert shots_m.tolist() == [SHOTS_M.tolist(), [-5.5, 16.5, 49.5], [1.5, 30]]
    assert stations.geophones.query("spread == 'C'").geometry.x.iloc[0] == pytest.approx(
        place(44)[0], abs=1e-6
    )
    assert "Give 3, 5 or 7" in stations.failed["D"]


def test_placed_stations_in_degrees_with_a_dem_feed_the_reader(tmp_path):
    parts = MultiLineString([place(np.array([0, 20.0])), place(np.array([20, 44.0]))])
    layer = gpd.GeoDataFrame({"spread": ["A"]}, geometry=[parts], crs=CRS).to_crs(4326)
    dem = write_dem(tmp_path / "dem.tif", true_ground)
    stations = placed(layer, dem, geophone_count=12, shot_chainages="-20 -2 22 46 64")
    assert_is_clean(read(stations.geophones, stations.shots, frames()["picks"]).spreads[0])


@pytest.mark.filterwarnings("ignore:Column names longer", "ignore:Normalized/laundered")
def test_fields_that_a_shapefile_cut_short(tmp_path):
    fields = {"geophone_count": [12], "start_offset": [6], "shot_chainages": ["-2; 46"]}
    lines([-6, 44], **fields).to_file(tmp_path / "lines.shp")
    stations = placed(tmp_path / "lines.shp")
    np.testing.assert_allclose(stations.geophones.chainage_m, GEOPHONES_M, atol=1e-6)
    np.testing.assert_allclose(stations.shots.chainage_m, [-2, 46], atol=1e-6)


def test_placing_by_a_spacing_along_the_slope(tmp_path):
    dem = write_dem(tmp_path / "dem.tif", true_ground)
    stations = placed(lines([0, 44]), dem, spacing_m=4 * np.hypot(1, 0.1), along_slope=True)
    np.testing.assert_allclose(stations.geophones.chainage_m, GEOPHONES_M, atol=1e-3)


def test_placing_needs_a_count_or_a_spacing_within_the_limit():
    with pytest.raises(RockheadError, match=r"geophone_count.*spacing_m"):
        placed(lines([0, 44]))
    with pytest.raises(RockheadError, match="limit is 5,000"):
        placed(lines([0, 4400]), spacing_m=0.01)
