import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

from rockhead import api
from rockhead.api.tables import from_frame
from rockhead.core.model.schemas import FORMAT_VERSION, SPREADS, STATIONS
from support.small_site import CRS, DEPTH_M, ROCK_M_S, with_two_picks_on, write_site


@pytest.fixture(scope="module")
def frames(tmp_path_factory):
    paths = write_site(tmp_path_factory.mktemp("site"), picks_of=with_two_picks_on("Tie"))
    geophones, shots, picks = (pd.read_csv(path) for path in paths.values())
    points = [
        gpd.GeoDataFrame(
            table.drop(columns=["x", "y"]), geometry=gpd.points_from_xy(table.x, table.y), crs=CRS
        )
        for table in (geophones, shots)
    ]
    return *points, picks


@pytest.fixture(scope="module")
def result(frames):
    return api.map_bedrock(*frames, layer_count=2, cell_size_m=4)


def test_geodataframes_go_in_and_come_out(result):
    assert result.stations.crs.to_epsg() == 32632
    solved = result.stations.query("quality != 'failed'")
    np.testing.assert_allclose(solved["depth_m"], DEPTH_M, rtol=0.08)
    np.testing.assert_allclose(solved["velocity_m_s"], ROCK_M_S, rtol=0.05)
    assert list(result.spreads["layers"].isna()) == [False, False, True]
    assert list(result.failures) == ["Tie"]
    assert result.rasters["depth"].frame.cell_m == 4


def test_a_result_reads_back_as_it_was_written(result, tmp_path):
    result.write(tmp_path)
    again = api.read_result(tmp_path)
    assert sorted(again.table_names) == sorted(result.table_names)
    for name in result.table_names:
        pd.testing.assert_frame_equal(again[name], result[name])
    np.testing.assert_allclose(again.rasters["depth"].values, result.rasters["depth"].values, 1e-6)


def test_a_geopackage_with_other_layers_is_not_replaced(result, frames, tmp_path):
    path = tmp_path / "site.gpkg"
    frames[0].to_file(path, layer="geophones", driver="GPKG")
    with pytest.raises(api.RockheadError, match="not Rockhead's results: geophones"):
        result.write(path)


def test_a_cancel_is_raised(frames):
    with pytest.raises(api.CancelledError):
        api.invert(*frames, feedback=api.Feedback(is_cancelled=lambda: True))


def test_stored_tables_may_lack_fields_and_hold_text():
    frame = pd.DataFrame({"SPREAD": [7.0], "geophone": ["1"], "depth_m": ["4.5"], "mine": [0]})
    table = from_frame(frame, STATIONS)
    assert (table["spread"][0], table["depth_m"][0], table["quality"][0]) == ("7", 4.5, "")
    with pytest.raises(api.RockheadError, match="row 1: depth_m is 'deep'"):
        from_frame(frame.assign(depth_m="deep"), STATIONS)
    with pytest.raises(api.RockheadError, match="has no field status"):
        from_frame(frame, SPREADS)


def test_results_of_a_later_format_are_refused(result):
    with pytest.raises(api.RockheadError, match="Update Rockhead"):
        from_frame(result.spreads.assign(format_version=FORMAT_VERSION + 1), SPREADS)
