"""Where the elevations of stations come from."""

import numpy as np
import pyproj
import pytest

from rockhead.core.base.errors import RockheadError
from support.survey_files import (
    CRS,
    GEOPHONES_M,
    ORIGIN,
    SHOTS_M,
    Heard,
    assert_is_clean,
    ground_m,
    true_ground,
    write_dem,
)
from support.survey_frames import first, frames, layer, without_heights


def test_elevation_from_the_field_before_z_and_from_z_before_the_dem(tmp_path):
    dem, tables = write_dem(tmp_path / "dem.tif", lambda x, y: true_ground(x, y) + 2), frames()
    stations = ("geophones", "shots")
    with_field = {name: layer(tables[name], z=tables[name].z + 1) for name in stations}
    assert_is_clean(first(tables | with_field, dem=dem))
    with_z = {name: layer(tables[name], z=tables[name].z).drop(columns="z") for name in stations}
    assert_is_clean(first(tables | with_z, dem=dem))
    from_dem = first(tables, dem=dem, elevation_source="dem").geophones.ground_m
    np.testing.assert_allclose(from_dem, ground_m(GEOPHONES_M) + 2, atol=1e-3)


@pytest.mark.parametrize("zero", [0.0, np.nan, -9999.0])
def test_z_that_says_nothing_yields_to_the_dem(tmp_path, zero):
    tables = frames()
    for name in ("geophones", "shots"):
        tables[name] = layer(tables[name].assign(z=zero), z=0 * tables[name].z)
    assert_is_clean(first(tables, dem=write_dem(tmp_path / "dem.tif", true_ground)))


def test_a_dem_in_degrees_with_a_hole(tmp_path):
    to_map = pyproj.Transformer.from_crs(4326, CRS, always_xy=True)

    def heights(longitude, latitude):
        z = true_ground(*to_map.transform(longitude, latitude))
        return np.where(np.abs(z - ground_m(14)) < 0.4, np.nan, z)

    centre, heard = to_map.transform(*ORIGIN, direction="INVERSE"), Heard()
    dem = write_dem(tmp_path / "dem.tif", heights, "EPSG:4326", centre, 1e-5, 200)
    assert_is_clean(first(without_heights(), dem=dem, heard=heard), within_m=0.01)
    assert "took that of their neighbours: 2." in heard.warnings[0]


def test_a_dem_in_feet_or_elsewhere(tmp_path):
    in_feet = write_dem(tmp_path / "feet.tif", lambda x, y: true_ground(x, y) / 0.3048)
    assert_is_clean(first(without_heights(), dem=in_feet, dem_unit="ft"))
    with pytest.raises(RockheadError, match=r"one is in feet.*dem_unit"):
        first(frames(), dem=in_feet)
    elsewhere = write_dem(tmp_path / "far.tif", true_ground, centre=ORIGIN + 5000)
    with pytest.raises(RockheadError, match=r"far\.tif has none there"):
        first(without_heights(), dem=elsewhere)


def test_gaps_in_elevation_are_filled_from_neighbours():
    tables = frames()
    tables["geophones"].loc[[3, 7], "z"] = 0, np.nan
    tables["shots"]["z"] = 0
    spread = first(tables)
    np.testing.assert_allclose(spread.geophones.ground_m, ground_m(GEOPHONES_M))
    np.testing.assert_allclose(spread.shots.ground_m, ground_m(np.clip(SHOTS_M, 0, 44)))


def test_a_true_zero_at_sea_level_is_kept():
    tables = frames()
    tables["geophones"]["z"] = heights_m = 0.3 * np.abs(np.arange(12) - 5)
    tables["shots"]["z"] = 1.0
    np.testing.assert_allclose(first(tables).geophones.ground_m, heights_m)


def test_no_elevations_is_flat_ground_and_a_warning():
    heard = Heard()
    spread = first(without_heights(), heard=heard)
    assert not spread.geophones.ground_m.any()
    assert "taken as flat" in heard.warnings[0]
    assert "taken as flat" in spread.notes[0]
