"""Velocity laws, time-to-depth conversion and boreholes."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad

from rockhead.core.base.errors import RockheadError
from rockhead.core.mapping.conversion.time_to_depth import time_to_depth
from rockhead.core.mapping.inputs import MapInputs
from rockhead.core.mapping.options import ConversionOptions, MapOptions
from rockhead.core.mapping.pipeline import compare_boreholes, map_surface
from rockhead.core.model.raster import Frame, Raster
from support.surfaces import ORIGIN, Messages, at, bowl, error_m, holes, level, plane, rms, survey

PLACES = [(20, 25), (95, 30), (62, 58), (30, 100), (100, 95)]
# Velocity against depth, and the options that describe it.
LAWS = {
    "constant": (lambda z: 600.0, {"overburden_m_s": 600}),
    "linear": (lambda z: 400 + 35 * z, {"overburden_m_s": 400, "gradient_per_s": 35}),
    "faust": (lambda z: 1470 * (z / 1000 * 2.5) ** (1 / 6), {"age_myr": 2.5}),
}
DEPTHS_M = [0.0, 0.5, 4.0, 8.0, 15.0, 30.0]


def isochron(times):
    return Raster(Frame(ORIGIN[0] - 5, ORIGIN[1] + 5, 10.0, 1, len(times)), np.array([times]))


def times_ms(velocity, kind="one-way", refractor_m_s=3500.0):
    """By quadrature of the slowness, which shares nothing with the closed forms."""
    along = 1 / refractor_m_s if kind == "delay" else 0.0
    one_way = [
        end and quad(lambda z: np.sqrt(velocity(z) ** -2 - along**2), 0, end)[0] for end in DEPTHS_M
    ]
    return np.array(one_way) * (2000 if kind == "two-way" else 1000)


def convert(times, inputs=None, refractor=None, messages=None, **values):
    options, feedback = ConversionOptions.from_values(values), (messages or Messages()).feedback
    surface = time_to_depth(isochron(times), options, inputs, refractor, feedback)
    return surface.rasters["depth"].values[0]


def tied(results, boreholes, **values):
    messages, inputs = Messages(), MapInputs(boreholes=boreholes)
    options = MapOptions.from_values({"cell_size_m": 2, **values})
    return map_surface(results, options, inputs, messages.feedback), messages


@pytest.mark.parametrize("kind", ["one-way", "two-way", "delay"])
@pytest.mark.parametrize("law", LAWS)
def test_each_law_inverts_its_own_times(law, kind):
    velocity, values = LAWS[law]
    refractor = {"refractor_m_s": 3500} if kind == "delay" else {}
    found_m = convert(times_ms(velocity, kind), time_kind=kind, **values, **refractor)
    assert found_m == pytest.approx(DEPTHS_M, rel=1e-4)


def test_the_worked_delay_time_with_rasters_and_in_seconds():
    inputs = MapInputs(velocity_raster=lambda points: np.full(len(points), 600.0))
    found_m = convert(
        [0.004],
        inputs,
        lambda points: np.full(len(points), 3500.0),
        time_kind="delay",
        isochron_unit="s",
    )
    assert found_m == pytest.approx([2.436], abs=5e-4)


def test_times_that_no_depth_can_have_become_nodata_with_a_warning():
    messages, values = Messages(), LAWS["linear"][1] | {"refractor_m_s": 1000}
    found_m = convert([5.0, -1.0, 500.0, np.nan], messages=messages, time_kind="delay", **values)
    assert np.isnan(found_m).tolist() == [False, True, True, True]
    assert messages.warned("2 of 3 cells have no depth")


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({}, "without a velocity"),
        ({"velocity_law": "linear", "overburden_m_s": 400}, "needs .*gradient_per_s"),
        ({"velocity_law": "boreholes"}, "needs a borehole"),
        ({"overburden_m_s": 400, "age_myr": 3}, "No velocity law takes"),
        ({"overburden_m_s": 400, "time_kind": "delay"}, "needs the refractor"),
        ({"overburden_m_s": 900, "time_kind": "delay", "refractor_m_s": 800}, "as fast as"),
    ],
)
def test_unusable_settings_are_explained(values, message):
    with pytest.raises(RockheadError, match=message):
        convert([5.0, 6.0], **values)


def test_a_velocity_raster_in_kilometres_a_second_is_refused():
    with pytest.raises(RockheadError, match=r"holds 0\.6"):
        convert([5.0], MapInputs(velocity_raster=lambda points: np.full(len(points), 0.6)))


@pytest.mark.parametrize("kind", ["one-way", "delay"])
@pytest.mark.parametrize("law", ["constant", "linear"])
def test_a_law_fitted_to_boreholes_holds_away_from_them(law, kind):
    inputs = MapInputs(boreholes=holes([(10 * cell, 0) for cell in range(1, 5)], DEPTHS_M[1:5]))
    values = {"time_kind": kind, "refractor_m_s": 3500, "borehole_use": "compare"}
    found_m = convert(times_ms(LAWS[law][0], kind), inputs, **values)
    assert found_m == pytest.approx(DEPTHS_M, rel=2e-3)


def test_conversion_honours_boreholes():
    inputs = MapInputs(boreholes=holes([(20, 0), (170, 0)], [7.0, 7.5]))
    found_m = convert([10.0] * 20, inputs, overburden_m_s=600)
    assert found_m[[2, 17]] == pytest.approx([7.0, 7.5], abs=0.01)
    assert found_m[10] == pytest.approx(7.25, abs=0.15)


def test_a_law_replaces_the_inversions_velocity_in_a_map():
    surface, messages = tied(survey(), None, overburden_m_s=400)
    assert rms(error_m(surface, lambda x, y: plane(x, y) / 2)) < 0.03
    assert messages.warned("0.50 times the inversion's")


@pytest.mark.parametrize("law", ["automatic", "boreholes"])
def test_boreholes_are_compared_first_then_remove_a_velocity_error(law):
    results = survey(lambda x, y: 1.1 * bowl(x, y), shared=0.01)
    drilled = holes(PLACES, [bowl(*place) for place in PLACES])
    surface, messages = tied(results, drilled, velocity_law=law)
    table = surface.tables["borehole_ties"]
    assert table["difference_m"] == pytest.approx(0.1 * drilled.bedrock_depth_m, abs=0.2)
    assert set(table["status"]) == {"disagrees"}
    assert table["seismic_m"] == pytest.approx(compare_boreholes(results, drilled)["seismic_m"])
    assert rms(error_m(surface, bowl)) < 0.1
    assert at(surface, "depth", *PLACES) == pytest.approx(drilled.bedrock_depth_m, abs=0.03)
    assert at(surface, "overburden_velocity", (35, 60)) == pytest.approx(800 / 1.1, rel=0.015)
    assert at(surface, "depth_sd", PLACES[0]) < 0.4 * at(surface, "depth_sd", (60, 120))
    assert not messages.warnings


def test_boreholes_may_only_calibrate_or_only_be_compared():
    results, drilled = survey(level(10)), holes(PLACES, [12.0, 11.6, 12.4, 12.0, 12.0])
    compared = tied(results, drilled, borehole_use="compare")[0]
    assert compared.rasters["depth"].limits == pytest.approx((10, 10), abs=1e-3)
    calibrated = tied(results, drilled, borehole_use="calibrate")[0]
    assert calibrated.rasters["depth"].limits == pytest.approx((12, 12), abs=0.05)


def test_a_hole_that_stopped_short_is_only_a_least_depth():
    drilled = holes([(30, 30), (90, 90), (80, 90)], [6.0, 14.0, 10.0], [False, False, True])
    surface, _ = tied(survey(level(10)), drilled, cell_size_m=1)
    shallow, deep, reached, far = at(surface, "depth", (30, 30), (90, 90), (80, 90), (0, 110))
    assert [shallow, reached, far] == pytest.approx([10, 10, 10], abs=0.1)
    assert 14 <= deep < 15
    assert at(surface, "depth_sd", (90, 90)) > 1
    assert surface.tables["borehole_ties"]["status"].tolist() == ["agrees", "disagrees", "agrees"]


def test_odd_boreholes_are_named_and_do_not_wreck_the_map():
    places = [*PLACES, PLACES[0], (5000, 0)]
    surface, messages = tied(survey(level(10)), holes(places, [10, 10, 0, 10, 10, 11, 3]))
    assert messages.warned("BH7 lie where the seismic gives no depth")
    assert messages.warned("BH3 are far from the seismic depth")
    assert messages.warned("BH1, BH6 are not met")
    low, high = surface.rasters["depth"].limits
    assert 0 <= low < 0.3 and high < 11.5
    assert at(surface, "depth", (115, 60)) == pytest.approx(10, abs=1.0)


def test_a_borehole_does_not_reach_across_a_fault():
    inputs = MapInputs(boreholes=holes([(40, 35)], [14.0], False))
    broken = replace(inputs, faults=(np.array([[45.0, -300], [45, 400]]) + ORIGIN,))
    across = [
        at(map_surface(survey(level(10)), None, each), "depth", (50, 35))
        for each in (inputs, broken)
    ]
    assert across[0] > 12
    assert across[1] == pytest.approx(10, abs=0.2)
