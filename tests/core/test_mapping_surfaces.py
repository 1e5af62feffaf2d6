"""Gridding against surfaces that are known exactly."""

import numpy as np
import pytest
from scipy.interpolate import LinearNDInterpolator, RBFInterpolator
from scipy.optimize import approx_fprime

from rockhead.core.base.errors import CancelledError
from rockhead.core.base.feedback import SILENT, Feedback
from rockhead.core.mapping.inputs import MapInputs
from rockhead.core.mapping.interpolation import covariance, fitting, kriging, lattice
from rockhead.core.mapping.interpolation.depth_model import DepthModel
from rockhead.core.mapping.interpolation.faults import NO_FAULTS, Faults
from rockhead.core.mapping.interpolation.interpolators import Triangulation
from rockhead.core.mapping.options import INTERPOLATIONS, MapOptions
from rockhead.core.mapping.pipeline import map_surface
from rockhead.core.mapping.samples import choose_samples
from rockhead.core.model.schemas import STATIONS
from support.surfaces import (
    ORIGIN,
    at,
    bowl,
    crossing_lines,
    error_m,
    level,
    line,
    local_axes,
    mapped,
    plane,
    rms,
    survey,
)

FAULT = np.array([[42.0, -40.0], [70.0, 60.0], [80.0, 160.0]])


def stepped(x, y):
    return plane(x, y) + 5 * (x > np.interp(y, FAULT[:, 1], FAULT[:, 0]))


@pytest.mark.parametrize(
    ("interpolation", "most_m"), list(zip(INTERPOLATIONS, (0.15, 0.25, 0.5, 0.9), strict=True))
)
def test_each_interpolation_recovers_a_bowl_within_its_uncertainty(interpolation, most_m):
    surface, _ = mapped(survey(bowl, shared=0.015, own=0.005), interpolation=interpolation)
    error = error_m(surface, bowl)
    assert rms(error) < most_m
    known = np.isfinite(error)
    assert np.mean(np.abs(error[known]) < 1.645 * surface.rasters["depth_sd"].values[known]) > 0.85


def test_rasters_agree_cell_by_cell():
    results = survey(bowl, own=0.01, time_ms=lambda x, y: bowl(x, y) / (0.6 + x / 400))
    inputs = MapInputs(dem=lambda points: 100 + 0.01 * (points[:, 0] - ORIGIN[0]))
    rasters = {name: each.values for name, each in mapped(results, inputs)[0].rasters.items()}
    x, _ = local_axes(mapped(results)[0].rasters["depth"])
    depth_m = rasters["depth"]
    np.testing.assert_allclose(
        rasters["isochron"] * rasters["overburden_velocity"], 1000 * depth_m, 1e-5
    )
    np.testing.assert_allclose(rasters["elevation"], 100 + 0.01 * x - depth_m, atol=1e-4)
    assert rms(rasters["overburden_velocity"] / (600 + 2.5 * x) - 1) < 0.01
    for name in ("isochron", "depth_sd", "velocity"):
        assert np.array_equal(np.isnan(rasters[name]), np.isnan(depth_m))


def test_the_isochron_keeps_its_detail_over_flat_bedrock():
    def time_ms(x, y):
        return 14 + 3 * np.sin(x / 12)

    surface, _ = mapped(survey(level(10), time_ms=time_ms))
    isochron = surface.rasters["isochron"]
    assert rms(isochron.values - time_ms(*local_axes(isochron))) < 0.3
    assert rms(error_m(surface, level(10))) < 0.1


def test_errors_shared_along_lines_leave_no_stripes():
    results = survey(level(10), error=0.05, shared=0.05, seed=3)
    depth_m = mapped(results)[0].rasters["depth"].values
    assert np.nanstd(depth_m) < 0.15 * np.std(results[STATIONS]["depth_m"])


@pytest.mark.parametrize("seed", range(6))
def test_the_surface_is_never_explained_away_as_error(seed):
    """Stated errors that follow the noisy depths once let the fit sink the whole map."""
    random = np.random.default_rng(seed)
    results = survey(bowl, own=0.02, shared=0.02, seed=seed)
    stations = results[STATIONS]
    half_m = random.uniform(0.02, 0.3) * 10 * (stations["depth_m"] / 10) ** (seed % 3)
    stations["depth_lo_m"][:], stations["depth_hi_m"][:] = stations["depth_m"] + [-half_m, half_m]
    assert rms(error_m(mapped(results, cell_size_m=5)[0], bowl)) < 0.5


def test_stations_with_wide_intervals_count_for_little():
    def wrong(x, y):
        return (y == 60) & (x > 70) & (x < 100)

    results = survey(
        lambda x, y: 10 + 4 * wrong(x, y),
        depth_lo_m=lambda x, y: 9.7 - 3 * wrong(x, y),
        depth_hi_m=lambda x, y: 10.3 + 11 * wrong(x, y),
    )
    assert at(mapped(results)[0], "depth", (84, 60)) == pytest.approx(10, abs=0.3)


def test_uncertainty_carries_the_inversion_error_and_grows_between_lines():
    def rough(x, y):
        return 10 + np.sin(x / 9) + np.cos(y / 11 + x / 17)

    narrow, wide = (mapped(survey(rough, error=error))[0] for error in (0.01, 0.1))
    on_line, between = at(narrow, "depth_sd", (60, 60), (35, 35))
    assert between > 1.3 * on_line
    assert at(wide, "depth_sd", (60, 60)) > 0.5 * 0.1 * rough(60, 60) > 3 * on_line


def test_the_grain_of_the_surface_is_found():
    def ridges(x, y):
        return 10 + 2 * np.sin((x * np.cos(np.radians(30)) - y * np.sin(np.radians(30))) / 9)

    samples = choose_samples(survey(ridges, own=0.005), MapOptions(), SILENT)
    fitted = DepthModel(samples, "kriging", NO_FAULTS, SILENT).covariance
    assert fitted.anisotropy > 3
    assert fitted.azimuth_deg == pytest.approx(30, abs=5)


def test_a_spread_on_another_refractor_is_named_and_outvoted():
    results = survey(bowl)
    stations = results[STATIONS]
    for name in ("depth_m", "depth_lo_m", "depth_hi_m", "time_ms"):
        stations[name][stations["spread"] == "L2"] *= 1.6
    surface, messages = mapped(results)
    assert [text[:9] for text in messages.warnings] == ["Spread L2"]
    assert rms(error_m(surface, bowl)) < 0.3


def test_a_channel_that_one_spread_runs_along_is_kept():
    lines = [line((0, y), (120, y)) for y in range(0, 121, 30)]
    surface, messages = mapped(survey(lambda x, y: 10 + 6.0 * (y == 60), lines, own=0.005))
    assert at(surface, "depth", (60, 60), (60, 0)) == pytest.approx([16, 10], abs=0.5)
    assert not messages.warnings


@pytest.mark.parametrize("shape", [covariance.ROUGH, covariance.SMOOTH, covariance.SPLINE])
def test_the_likelihood_gradient_matches_finite_differences(shape):
    random = np.random.default_rng(1)
    points = np.concatenate(crossing_lines(2, count=8))
    stations = covariance.StationValues.of(
        points, random.normal(0, 0.2, (32, 1)), random.uniform(0.03, 0.1, 32), np.arange(32) // 8
    )
    likelihood = fitting._Likelihood(stations, Faults((FAULT,)))
    start = np.array(
        [-1.0, 8.0 if shape == covariance.SPLINE else 3.5, 0.3, -0.4, 0, -0.5, -0.7, 3]
    )
    expected = approx_fprime(start, lambda values: likelihood(shape, values)[0], 1e-6)
    np.testing.assert_allclose(likelihood(shape, start)[1], expected, rtol=2e-3, atol=2e-3)


def test_spline_and_triangulation_match_scipy():
    random = np.random.default_rng(2)
    points, places = random.uniform(0, 100, (60, 2)), random.uniform(25, 75, (50, 2))
    values = bowl(*points.T)[:, None]
    stations = covariance.StationValues.of(points, values, np.full(60, 1e-4), np.arange(60))
    model = covariance.Covariance(covariance.SPLINE, 20.0, 2000.0, (0, 0), 1, 0, 0, 1)
    spline = kriging.Kriging(stations, model, NO_FAULTS, with_variance=False)(places)
    np.testing.assert_allclose(spline, RBFInterpolator(points, values)(places), atol=0.01)
    planes = LinearNDInterpolator(points, values)(places)
    np.testing.assert_allclose(Triangulation(points, values)(places), planes, atol=1e-3)


def test_patches_and_the_lattice_match_one_exact_solution(monkeypatch):
    results = survey(stepped, crossing_lines(4, count=24), own=0.005, shared=0.01)
    inputs = MapInputs(faults=(FAULT + ORIGIN,))
    exact = mapped(results, inputs, cell_size_m=2)[0].rasters["depth"].values
    monkeypatch.setattr(lattice, "MOST_NODES", 1000)
    coarse = mapped(results, inputs, cell_size_m=2)[0].rasters["depth"].values
    assert np.nanmax(np.abs(coarse - exact)) < 0.02
    for name, value in {"MOST_IN_ONE_PATCH": 50, "MOST_INSIDE": 60, "PATCH_SIZE": 120}.items():
        monkeypatch.setattr(kriging, name, value)
    difference = mapped(results, inputs, cell_size_m=2)[0].rasters["depth"].values - exact
    assert rms(difference) < 0.06
    assert np.nanpercentile(np.abs(np.diff(difference, 2, axis=0)), 98) < 0.01


@pytest.mark.parametrize("interpolation", INTERPOLATIONS)
def test_a_fault_breaks_the_surface(interpolation):
    inputs = MapInputs(faults=(FAULT[:2] + ORIGIN, FAULT[1:] + ORIGIN))
    surface, _ = mapped(survey(stepped), inputs, interpolation=interpolation, cell_size_m=2)
    west, east = at(surface, "depth", (60, 35), (66, 35))
    smooth = interpolation in ("kriging", "spline")
    assert east - west == pytest.approx(5.3, abs=0.4 if smooth else 2.0)
    assert np.nanmax(surface.rasters["dip"].values) < (6 if smooth else 35)
    for points in surface.tables["contours"].geometry:
        x, y = (points - ORIGIN).T
        assert len(set(x > np.interp(y, FAULT[:, 1], FAULT[:, 0]))) == 1


def test_a_fault_block_with_no_stations_is_not_mapped_confidently():
    inputs = MapInputs(faults=(np.array([[124.0, -40], [124, 160]]) + ORIGIN,))
    surveyed, beyond = at(mapped(survey(level(10)), inputs)[0], "depth_sd", (118, 60), (130, 60))
    assert beyond > 2.5 > 10 * surveyed


def test_the_surface_is_whole_beyond_the_tip_of_a_fault():
    def scissor(x, y):
        return 10 + np.sign(x - 35) * np.clip(40 - y, 0, None) / 20

    inputs = MapInputs(faults=(np.array([[35.0, -40], [35, 40]]) + ORIGIN,))
    surface, _ = mapped(survey(scissor), inputs, cell_size_m=1)
    assert np.diff(at(surface, "depth", (33, 10), (37, 10))) == pytest.approx(3, abs=0.5)
    assert abs(np.diff(at(surface, "depth", (33, 80), (37, 80)))) < 0.1


@pytest.mark.parametrize("interpolation", INTERPOLATIONS)
def test_depth_is_never_negative_beside_outcrop(interpolation):
    results = survey(lambda x, y: np.clip(8 - x / 10, 0, None))
    surface, _ = mapped(results, interpolation=interpolation, max_distance_m=40)
    assert surface.rasters["depth"].limits[0] >= 0
    assert at(surface, "depth", (110, 60)) < 0.1


def test_progress_rises_and_a_cancel_stops_the_run():
    steps = []
    map_surface(survey(), feedback=Feedback(progress=steps.append))
    assert np.all(np.diff(steps) > -1e-9) and steps[-1] > 0.95
    steps.clear()
    with pytest.raises(CancelledError):
        map_surface(survey(), feedback=Feedback(steps.append, lambda: len(steps) > 2))


@pytest.mark.parametrize("error", [1e-4, 0.003, 0.05])
@pytest.mark.parametrize("range_m", [30.0, 300.0, 3000.0])
def test_quick_kriging_matches_the_textbook_equations(range_m, error):
    random = np.random.default_rng(0)
    points, places = random.uniform(0, 400, (2, 300, 2))
    values = 0.3 * np.sin(points[:, :1] / 50) + random.normal(0, error, (300, 1))
    stations = covariance.StationValues.of(points, values, np.full(300, error), np.arange(300))
    model = covariance.Covariance(covariance.ROUGH, 0.3, range_m, (0, 0), 1, 0, 0, 1)
    found = kriging.Kriging(stations, model, NO_FAULTS)(places)

    def matern(here):
        scaled = np.sqrt(3) * np.linalg.norm(here[:, None] - points, axis=2) / range_m
        return 0.09 * (1 + (1 + scaled) * np.exp(-scaled))

    weights = np.linalg.solve(matern(points) + error**2 * np.eye(300), matern(places).T)
    expected = values.mean() + weights.T @ (values[:, 0] - values.mean())
    assert found[:, 0] == pytest.approx(expected, abs=5e-4)
    variance = 0.18 - (weights * matern(places).T).sum(axis=0)
    assert np.sqrt(found[:, 1]) == pytest.approx(np.sqrt(variance), rel=0.02, abs=5e-4)
