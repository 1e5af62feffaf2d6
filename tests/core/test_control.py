"""Boreholes, outcrops and known depths move sections as they should, on closed-form times."""

import numpy as np
import pytest
from shapely.geometry import Point, box

from rockhead.core.base.errors import RockheadError
from rockhead.core.inversion.options import InversionOptions
from rockhead.core.inversion.pipeline import invert_survey
from rockhead.core.mapping.inputs import MapInputs
from rockhead.core.mapping.options import MapOptions
from rockhead.core.mapping.pipeline import map_surface
from rockhead.core.model.boreholes import Boreholes, KnownDepth
from rockhead.core.model.schemas import CONTROL, LAYERS, SPREADS, STATIONS
from rockhead.core.model.spread import Survey
from support.spreads import flat_layers, straight_spread

PLAIN = flat_layers([600, 3500], [8])
HIDDEN = flat_layers([500, 1600, 4000], [7, 3])
SLOW = flat_layers([1000, 600, 3500], [4, 5])


def spread(times=PLAIN, name="A", north_m=0.0):
    shots_m = [-25, -1.5, 16.5, 34.5, 52.5, 70.5, 94]
    return straight_spread(
        np.arange(24) * 3.0, shots_m, times, name, 0.3, int(north_m), origin=(0, north_m)
    )


def holes(*rows, reached=True, **more):
    x_m, y_m, depth_m = np.array(rows, dtype=float).reshape(-1, 3).T
    ids = tuple(f"BH{number + 1}" for number in range(len(x_m)))
    return Boreholes(ids, x_m, y_m, depth_m, np.full(len(x_m), reached), **more)


def invert(*spreads, boreholes=None, **values):
    return invert_survey(Survey(spreads, "metres"), InversionOptions(**values), boreholes=boreholes)


def width_m(results):
    return np.mean(results[STATIONS]["depth_hi_m"] - results[STATIONS]["depth_lo_m"])


def layer_velocities_m_s(results):
    return np.median(results[LAYERS]["velocity_m_s"].reshape(24, -1), axis=0)


def test_a_hole_that_agrees_narrows_the_interval_and_keeps_the_seismic_depth():
    alone, tied = invert(spread()), invert(spread(), boreholes=holes((30, 0, 8)))
    assert width_m(tied) < width_m(alone)
    np.testing.assert_allclose(tied[STATIONS]["depth_m"], 8, rtol=0.03)
    np.testing.assert_allclose(tied[STATIONS]["seismic_depth_m"], alone[STATIONS]["depth_m"])
    assert np.isnan(alone[STATIONS]["seismic_depth_m"]).all()
    control = tied[CONTROL]
    assert (control["borehole"][0], control["verdict"][0]) == ("BH1", "agrees")
    assert control["predicted_m"][0] == pytest.approx(control["seismic_m"][0])


def test_a_hole_counts_for_less_the_farther_it_is_from_the_line():
    widths_m = [width_m(invert(spread(), boreholes=holes((30, y_m, 8)))) for y_m in (0, 4, 15, 500)]
    assert widths_m == sorted(widths_m)
    assert widths_m[-1] == width_m(invert(spread()))


@pytest.mark.parametrize(
    ("times", "depth_m", "reason", "third"),
    [
        (HIDDEN, 10, "hidden layer", lambda v: v[1] > 1.5 * v[0]),
        (SLOW, 9, "slow layer", lambda v: v[1] < v[0]),
    ],
)
def test_a_layer_that_first_arrivals_cannot_see_is_named_and_fitted(times, depth_m, reason, third):
    assert abs(invert(spread(times))[SPREADS]["depth_m"][0] / depth_m - 1) > 0.15
    results = invert(spread(times), boreholes=holes((30, 0, depth_m)))
    assert results[STATIONS]["depth_m"][10] == pytest.approx(depth_m, rel=0.03)
    assert results[STATIONS]["depth_m"].mean() == pytest.approx(depth_m, rel=0.06)
    assert reason in results[SPREADS]["message"][0]
    assert f"has rock at {depth_m:.1f} m, where the picks give" in results[SPREADS]["message"][0]
    assert third(layer_velocities_m_s(results))
    assert results[SPREADS]["rms_ms"][0] < 0.4


def test_hard_ground_that_the_driller_called_rock_becomes_bedrock():
    times = flat_layers([500, 1750, 4500], [2, 12])
    results = invert(spread(times), boreholes=holes((15, 0, 9), (55, 0, 9)))
    np.testing.assert_allclose(results[STATIONS]["depth_m"], 9, rtol=0.08)
    assert set(results[CONTROL]["verdict"]) == {"weathered rock"}
    assert results[SPREADS]["velocity_m_s"][0] == pytest.approx(1750, rel=0.1)


def test_a_hole_that_stopped_short_is_only_a_least_depth():
    alone_m = invert(spread(HIDDEN))[STATIONS]["depth_m"]
    shallow, deep = (
        invert(spread(HIDDEN), boreholes=holes((30, 0, m), reached=False)) for m in (4, 9.5)
    )
    np.testing.assert_allclose(shallow[STATIONS]["depth_m"], alone_m, rtol=0.003)
    assert deep[STATIONS]["depth_m"][10] > 9.4


@pytest.mark.parametrize("wrong_m", [4, 12, 0.8])
def test_one_wrong_hole_is_named_and_bends_nothing(wrong_m):
    spreads = [spread(name=f"S{n}", north_m=40 * n) for n in range(3)]
    rows = [(x_m, 40 * n, 8) for n in range(3) for x_m in (10, 55)]
    right = invert(*spreads, boreholes=holes(*rows[1:]))
    results = invert(*spreads, boreholes=holes((10, 0, wrong_m), *rows[1:]))
    np.testing.assert_allclose(results[STATIONS]["depth_m"], right[STATIONS]["depth_m"], rtol=0.01)
    control = results[CONTROL]
    assert control["borehole"][control["verdict"] == "set aside"].tolist() == ["BH1"]
    assert results[SPREADS]["status"].tolist() == ["doubtful", "ok", "ok"]
    assert "Borehole BH1" in results[SPREADS]["message"][0]


def test_an_unseen_layer_carries_to_spreads_without_a_hole_and_to_one_inverted_alone():
    spreads = [spread(HIDDEN, f"S{n}", 90 * n) for n in range(3)]
    drilled = holes((20, 0, 10), (50, 90, 10))
    results = invert(*spreads, boreholes=drilled)
    last = results[STATIONS].of_spread("S2")
    np.testing.assert_allclose(last["depth_m"], 10, rtol=0.06)
    assert "elsewhere on the site" in results[SPREADS]["message"][2]
    np.testing.assert_allclose(results[CONTROL]["predicted_m"], 10, rtol=0.08)
    again = invert_survey(Survey(tuple(spreads), "metres"), boreholes=drilled, only="S2")
    np.testing.assert_allclose(again[STATIONS]["depth_m"], last["depth_m"], rtol=1e-3)


@pytest.mark.parametrize("method", ["intercept", "plus-minus", "grm", "time-term", "tomography"])
def test_every_method_is_calibrated_and_says_how(method):
    results = invert(spread(HIDDEN), boreholes=holes((30, 0, 10)), method=method)
    stations = results[STATIONS]
    assert stations["depth_m"].mean() == pytest.approx(10, rel=0.05)
    assert stations["seismic_depth_m"].mean() < 8.8
    assert "tied to borehole BH1" in results[SPREADS]["message"][0]


def test_a_water_level_brings_out_a_hidden_water_table():
    results = invert(spread(HIDDEN), boreholes=holes((30, 0, 10), water_depth_m=np.array([7.0])))
    layers = results[LAYERS]
    np.testing.assert_allclose(layers["top_m"][layers["layer"] == 2], 7, rtol=0.08)
    assert layer_velocities_m_s(results)[1] == pytest.approx(1600, rel=0.15)


@pytest.mark.parametrize("outcrop", [Point(69, 0), box(68, -5, 80, 5)])
def test_bedrock_is_at_the_surface_on_an_outcrop(outcrop):
    def times(shot_m, geophone_m):
        depths_m = sum(np.maximum(6 - 0.085 * each, 0.1) for each in (shot_m, geophone_m))
        offset_m = np.abs(geophone_m - shot_m)
        return np.minimum(offset_m / 0.6, offset_m / 3.5 + depths_m * np.sqrt(0.6**-2 - 3.5**-2))

    results = invert(spread(times), boreholes=holes(outcrops=(outcrop,)))
    stations = results[STATIONS]
    for field in ("depth_m", "depth_hi_m", "time_ms"):
        assert stations[field][-1] == pytest.approx(0, abs=1e-6)
    alone_m = invert(spread(times))[STATIONS]["depth_m"]
    np.testing.assert_allclose(stations["depth_m"][:20], alone_m[:20])
    assert "outcrop" in results[SPREADS]["message"][0]


@pytest.mark.parametrize("known", [KnownDepth(30, 8.8, 0.2), KnownDepth(31, 5, 0.5)])
def test_the_interpreters_depth_is_honoured_on_its_own_spread_alone(known):
    spreads = spread(), spread(name="B", north_m=40)
    options = InversionOptions.from_json(InversionOptions().with_known_points([known]).to_json())
    results = invert_survey(Survey(spreads, "metres"), overrides={"A": options})
    control = results[CONTROL]
    assert (control["kind"][0], control["tolerance_m"][0]) == ("interpreter", known.tolerance_m)
    assert abs(control["tied_m"][0] - known.depth_m) <= known.tolerance_m
    untouched = invert(*spreads)[STATIONS].of_spread("B")["depth_m"]
    assert np.array_equal(results[STATIONS].of_spread("B")["depth_m"], untouched)


def test_a_known_depth_that_cannot_be_read_is_refused():
    with pytest.raises(RockheadError, match=r"'12:6'.*chainage=depth~tolerance"):
        InversionOptions(known_depths="3=4~1; 12:6")


def mapped(results, boreholes, **values):
    options = MapOptions.from_values({"cell_size_m": 1, **values})
    return map_surface(results, options, MapInputs(boreholes=boreholes))


def test_a_map_counts_no_hole_twice_and_agrees_with_its_sections():
    spreads = [spread(HIDDEN, f"S{n}", 30 * n) for n in range(3)]
    drilled = holes((12, 0, 10), (54, 30, 10), (30, 45, 11), (12, 60, 10), (60, 60, 4))
    results, alone = invert(*spreads, boreholes=drilled), invert(*spreads)
    surface, stations = mapped(results, drilled), results[STATIONS]
    on_map_m = surface.rasters["depth"].sample(stations.points())
    np.testing.assert_allclose(on_map_m, stations["depth_m"], rtol=0.025)
    ties = surface.tables["borehole_ties"]
    assert ties["set_aside"].tolist() == [False] * 4 + [True]
    np.testing.assert_allclose(ties["tied_m"], [10, 10, 11, 10, 10], atol=0.4)
    np.testing.assert_allclose(ties["tied_m"][:4], drilled.bedrock_depth_m[:4], atol=0.01)
    compared = mapped(alone, drilled, borehole_use="compare").tables["borehole_ties"]
    np.testing.assert_allclose(ties["seismic_m"], compared["seismic_m"], rtol=0.005)
    assert (ties["seismic_m"] < 8.8).all()
    np.testing.assert_allclose(ties["predicted_m"], 10, rtol=0.06)


@pytest.mark.parametrize("tied", [False, True])
def test_a_hole_has_no_say_in_its_own_prediction(tied):
    spreads = [spread(name=f"S{n}", north_m=30 * n) for n in range(2)]
    predicted_m = []
    for depth_m in (7.8, 8.3):
        drilled = holes((12, 0, depth_m), (54, 30, 8.1), (54, 0, 8.1))
        results = invert(*spreads, boreholes=drilled if tied else None)
        predicted_m.append(mapped(results, drilled).tables["borehole_ties"]["predicted_m"][0])
    assert predicted_m[0] == pytest.approx(predicted_m[1], abs=0.03)


def test_an_outcrop_between_the_lines_is_bare_on_the_map_and_leaves_the_lines_alone():
    spreads = [spread(name=f"S{n}", north_m=40 * n) for n in range(2)]
    bare = holes(outcrops=(box(25, 16, 40, 24),))
    results = invert(*spreads, boreholes=bare)
    depth = mapped(results, bare).rasters["depth"]
    across_m = depth.sample(np.array([(32.0, y_m) for y_m in (20, 14, 10, 0.5)]))
    assert across_m[0] == 0
    assert 0 < across_m[1] < across_m[2] <= across_m[3] == pytest.approx(8, rel=0.04)
    compared = mapped(results, bare, borehole_use="compare").rasters["depth"]
    assert compared.sample(np.array([(32.0, 20.0)])) > 7
