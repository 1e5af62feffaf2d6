"""What a map gives beside bedrock depth: other surfaces, elevation, dip, volume and errors."""

import numpy as np
import pytest

from rockhead.core.base.errors import RockheadError
from rockhead.core.mapping.footprint import Area
from rockhead.core.mapping.inputs import MapInputs
from rockhead.core.model.schemas import STATIONS
from support.surfaces import (
    ORIGIN,
    at,
    crossing_lines,
    error_m,
    level,
    line,
    local_axes,
    mapped,
    plane,
    rms,
    square,
    survey,
    with_water_table,
)


def test_interfaces_and_saturated_thickness():
    def water(x, y):
        return 3 + 0.01 * x

    results = with_water_table(survey(), water)
    table = mapped(results, surface="water-table")[0]
    assert rms(error_m(table, water)) < 0.03
    assert at(table, "velocity", (60, 60)) == pytest.approx(1600)
    assert table.rasters["depth"].label == "Depth to the water table (m)"
    assert table.stored_name("depth") == "water_table_depth"
    assert rms(error_m(mapped(results, interface=3)[0], plane)) < 0.06
    thickness = mapped(results, surface="saturated-thickness")[0]
    assert rms(error_m(thickness, lambda x, y: plane(x, y) - water(x, y))) < 0.07
    assert at(thickness, "elevation", (50, 50)) == pytest.approx(96.5, abs=0.03)
    with pytest.raises(RockheadError, match="No spread has a layer 4"):
        mapped(results, interface=4)
    with pytest.raises(RockheadError, match="needs the layers table"):
        mapped(survey(), surface="water-table")


def test_any_depth_field_is_mapped_with_no_times_or_velocities():
    surface, _ = mapped(survey(level(10)), depth_field="depth_hi_m")
    assert at(surface, "depth", (35, 35)) == pytest.approx(10.329, abs=1e-3)
    assert np.isnan(surface.rasters["isochron"].values).all()
    assert np.isnan(surface.rasters["velocity"].values).all()
    with pytest.raises(RockheadError, match="no numeric field 'quality'"):
        mapped(survey(), depth_field="quality")


def test_holes_in_the_dem_are_spanned_without_a_step():
    def dem(points):
        x, y = (points - ORIGIN).T
        return np.where(np.hypot(x - 45, y - 45) < 22, np.nan, 130 + x / 10)

    results = survey(level(10), ground_m=lambda x, y: 100 + x / 10)
    surface, messages = mapped(results, MapInputs(dem=dem))
    x, _ = local_axes(surface.rasters["elevation"])
    assert np.nanmax(np.abs(surface.rasters["elevation"].values - (120 + x / 10))) < 0.01
    assert np.isfinite(at(surface, "elevation", (45, 45)))
    assert messages.warned("no value under")
    assert messages.warned("by about 30.0 m")
    surface, messages = mapped(results, MapInputs(dem=lambda points: np.nan * points[:, 0]))
    assert at(surface, "elevation", (45, 45)) == pytest.approx(94.5, abs=0.05)
    assert messages.warned("does not cover")


def test_dip_volume_contours_and_left_out_error_of_a_plane():
    pit = Area("pit", (square(20, 20, 60), square(40, 40, 20)))
    tiny, off = Area("tiny", (square(30, 30, 0.4),)), Area("off", (square(900, 0, 9),))
    surface, messages = mapped(survey(), MapInputs(volume_areas=(pit, tiny, off)))
    assert at(surface, "dip", (50, 70)) == pytest.approx(np.degrees(np.arctan(0.05385)), abs=0.1)
    assert at(surface, "dip_direction", (50, 70)) == pytest.approx(68.2, abs=2)
    volumes = surface.tables["volumes"]
    expected_m3 = [3200 * plane(50, 50), 0.16 * plane(30.2, 30.2), np.nan]
    assert volumes["volume_m3"] == pytest.approx(expected_m3, rel=0.003, nan_ok=True)
    assert volumes["volume_lo_m3"][0] < expected_m3[0] < volumes["volume_hi_m3"][0]
    assert messages.warned("Only 0 % of area off")
    contours = surface.tables["contours"]
    rasters = {"time": "isochron", "depth": "depth", "elevation": "elevation"}
    assert set(contours["surface"]) == set(rasters)
    for row, points in enumerate(contours.geometry):
        raster = surface.rasters[rasters[contours["surface"][row]]]
        assert raster.sample(points) == pytest.approx(contours["level"][row], abs=1e-3)
        assert contours["label"][row] == f"{contours['level'][row]:g} {raster.unit}"
    assert surface.tables["cross_validation"]["rms_error_m"].max() < 0.15


def test_leaving_a_spread_out_shows_its_own_offset():
    results = survey(level(10), error=0.05)
    for name in ("depth_m", "time_ms"):
        results[STATIONS][name][results[STATIONS]["spread"] == "L5"] *= 1.1
    checks = mapped(results)[0].tables["cross_validation"].of_spread("L5")
    assert checks["mean_error_m"] == pytest.approx(-1, abs=0.02)


def test_a_new_hole_is_proposed_in_the_gap_between_lines():
    lines = [line((0, y), (120, y)) for y in (0, 15, 30, 120)] + crossing_lines(2)[2:]
    results = survey(
        lambda x, y: 10 + np.sin(x / 7 + np.sin(y / 9)) + np.cos(y / 8 + x / 23), lines
    )
    proposed = mapped(results)[0].tables["proposed_holes"]
    x, y = proposed.points()[0] - ORIGIN
    assert 30 < x < 90 and 50 < y < 105
    assert proposed["rank"].tolist() == [1, 2, 3]
    assert np.all(np.diff(proposed["reduction_percent"]) <= 0)
