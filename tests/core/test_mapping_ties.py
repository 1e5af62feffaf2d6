"""Line ties, and the raster type."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from shapely.geometry import LineString, Point, Polygon

from rockhead.core.base.feedback import SILENT
from rockhead.core.mapping.footprint import Area, cells_near
from rockhead.core.mapping.options import TieOptions
from rockhead.core.mapping.products.ties import line_ties, summarise_ties
from rockhead.core.model.raster import Frame, Raster
from rockhead.core.model.schemas import STATIONS
from support.surfaces import ORIGIN, level, line, survey

CROSS = [line((0, 50), (115, 50)), line((42, 115), (42, 0))]


@pytest.mark.parametrize("seed", range(10))
def test_true_dip_and_place_for_any_two_lines_over_a_plane(seed):
    random = np.random.default_rng(seed)
    dip_deg, direction_deg, first_deg = random.uniform([1, 0, 0], [20, 360, 360])
    headings = np.radians([first_deg, first_deg + random.uniform(20, 160) + 180 * (seed % 2)])
    steps = np.column_stack([np.sin(headings), np.cos(headings)])
    lines = [line(-41 * step, 74 * step) for step in steps]
    east, north = np.sin(np.radians(direction_deg)), np.cos(np.radians(direction_deg))
    ties = line_ties(
        survey(lambda x, y: 40 + np.tan(np.radians(dip_deg)) * (x * east + y * north), lines)
    )
    assert ties.points()[0] == pytest.approx(ORIGIN, abs=1e-6)
    names = ("dip_deg", "dip_direction_deg", "chainage_a_m", "depth_b_m", "mistie_m")
    found = [ties[name].item() for name in names]
    assert found == pytest.approx([dip_deg, direction_deg, 41, 40, 0], abs=1e-5)


@pytest.mark.parametrize(("second_m", "agree"), [(10.4, True), (10.6, False)])
def test_intervals_agree_when_the_mistie_is_within_both_combined(second_m, agree):
    ties = line_ties(survey(lambda x, y: np.where(x == 42, second_m, 10.0), CROSS))
    assert ties["mistie_m"] == pytest.approx(10 - second_m)
    assert ties["allowed_m"] == pytest.approx(0.0329 * np.hypot(10, second_m))
    assert ties["agree"].tolist() == [agree]
    assert f"agree at {int(agree)} of 1" in summarise_ties(ties)


@pytest.mark.parametrize(("least_m", "agree"), [(8.0, True), (15.0, False)])
def test_a_least_depth_conflicts_only_with_shallower_bedrock(least_m, agree):
    results = survey(lambda x, y: np.where(x == 42, np.nan, 10.0), CROSS)
    results[STATIONS]["depth_lo_m"][24:] = least_m
    ties = line_ties(results)
    assert ties["agree"].tolist() == [agree]
    assert np.isnan([ties["mistie_m"], ties["dip_deg"]]).all()


def test_junctions_overlaps_and_double_crossings():
    first = CROSS[0]

    def ties(other, **options):
        return line_ties(survey(level(9), [first, other]), TieOptions(**options))

    short = line((42, 53), (42, 168))
    assert ties(short)["gap_m"] == pytest.approx([3])
    assert len(ties(short, tolerance_m=0)) == 0
    overlap = ties(line((60, 50), (175, 50)))
    assert overlap["chainage_a_m"] == pytest.approx([87.5], abs=5)
    assert np.isnan(overlap["dip_deg"]).all()
    bent = np.vstack([line((10, 0), (55, 100)), line((55, 100), (100, 0))[1:]])
    expected = LineString(first).intersection(LineString(bent))
    assert ties(bent)["chainage_a_m"] == pytest.approx(sorted(at.x for at in expected.geoms))
    assert summarise_ties(ties(line((0, 90), (115, 90)))) == "No two spreads cross."


def test_a_raster_is_sampled_bilinearly_and_never_across_nodata():
    frame = Frame(100.0, 50.0, 2.0, 4, 5, aspect=1.5)
    values = frame.x_m + 10 * frame.y_m[:, None]
    values[3, 4] = np.nan
    raster = Raster(frame, values)
    points = [(103.3, 45.1), (109.5, 38.5), (99.0, 45.0), (np.nan, 45.0)]
    assert raster.sample(points) == pytest.approx([554.3, np.nan, np.nan, np.nan], nan_ok=True)
    chainage_m, along = raster.profile(np.array([[101, 48], [104, 48], [104, 44]]))
    assert (chainage_m[-1], along[-1], along[chainage_m == 3][0]) == pytest.approx((7, 544, 584))


@pytest.mark.parametrize("seed", range(5))
def test_polygons_fill_the_cells_that_shapely_says(seed):
    random = np.random.default_rng(seed)
    angles, radii = np.linspace(0, 6, 9), random.uniform(4, 16, 9)
    ring = 10 + radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    frame, shape = Frame(0.0, 20.0, 1.0, 20, 20), Polygon(ring)
    expected = [shape.contains(Point(place)) for place in frame.centres(np.arange(400))]
    assert Area("", (ring,)).cells(frame).ravel().tolist() == expected


@pytest.mark.parametrize("distance_m", [3.0, 17.0, 60.0])
def test_the_cells_near_stations_are_those_that_brute_force_finds(distance_m):
    points = np.random.default_rng(0).uniform(0, 150, (12, 2))
    frame = Frame(0.0, 150.0, 1.0, 150, 131)
    expected = cdist(frame.centres(np.arange(150 * 131)), points).min(axis=1) < distance_m
    found = cells_near(frame, points, distance_m, np.ones(frame.shape, bool), SILENT)
    assert (found.ravel() == expected).all()
