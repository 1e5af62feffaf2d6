"""Survey design, and what follows from it, through the Python API."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from pytest import approx
from shapely.geometry import LineString

from rockhead.api import RockheadError, grid, invert
from rockhead.api.picking import check_picks
from rockhead.api.tools import design_survey, pitfalls, reflection, rock_properties
from rockhead.core.tools.design.options import DesignOptions
from rockhead.core.tools.options import PitfallOptions
from support.spreads import SHARED, flat_layers, needs_shared


def designed(velocities, thicknesses, lines=None, plot=None, **more):
    options = DesignOptions(
        velocities=velocities, thicknesses=thicknesses, **{"trial_count": 0, **more}
    )
    return design_survey(lines, options=options, plot=plot)


def lines_of(*ends):
    shapes = [LineString(np.array(each) + np.array([5e5, 52e5])) for each in ends]
    return gpd.GeoDataFrame({"spread": list("AB")[: len(ends)]}, geometry=shapes, crs=32632)


def test_the_worked_distances_and_a_spread_long_enough():
    found = designed("4000; 6000", "350")
    layer, row = found.expected_layers.iloc[1], found.design.iloc[0]
    assert (layer.critical_m, layer.crossover_m) == approx((626.1, 1565.2), abs=0.05)
    assert row.length_m == 23 * row.spacing_m >= 2 * 1565.2
    assert row.record_ms > found.picks.time_ms.max()
    assert row.absorption_db == approx(
        -20 * np.log10(np.exp(-np.pi * 50 * found.picks.time_ms.max() / 20e3))
    )
    assert found.shots.role.value_counts().to_dict() == {
        "far": 2,
        "end": 2,
        "intermediate": 2,
        "central": 1,
    }


@pytest.mark.parametrize(
    ("velocities", "thicknesses", "more", "kinds", "warning"),
    [
        ("400; 1600; 4000", "4; 12", {}, ["seen"] * 3, ""),
        ("500; 1500; 5000", "8; 2", {}, ["seen", "hidden", "seen"], "8.6 m instead of 10.0 m"),
        (
            "900; 500; 3000",
            "3; 4",
            {},
            ["seen", "velocity reversal", "seen"],
            "10.4 m instead of 7.0",
        ),
        ("300; 1200; 4000", "0,6; 20", {}, ["between geophones", "seen", "seen"], "falls between"),
        ("600; 3000", "30", {"spacing_m": 2.0}, ["seen", "too deep"], "too short"),
    ],
)
def test_what_the_ground_hides_is_warned_of(velocities, thicknesses, more, kinds, warning):
    found = designed(velocities, thicknesses, **more)
    assert found.expected_layers.visibility.tolist() == kinds
    assert warning in found.design.warnings[0] and bool(warning) == bool(found.design.warnings[0])


@pytest.mark.parametrize(
    ("velocities", "thicknesses", "message"),
    [
        ("600; -3000", "8", "'-3000'. Give positive"),
        ("0; 3000", "8", "'0'. Give positive"),
        ("600; fast", "8", "'fast'"),
        ("600; 3000", "8; 9", "2 velocities and 2 thicknesses"),
        ("3000; 600", "8", "No layer is faster"),
    ],
)
def test_bad_layers_are_explained(velocities, thicknesses, message):
    with pytest.raises(RockheadError, match=message):
        designed(velocities, thicknesses)


def test_a_comma_is_read_by_how_many_thicknesses_there_must_be():
    assert designed("600,3000", "3,9").expected_layers.top_m.tolist() == [0, 3.9]
    assert designed("400,1600,3500", "3,9").expected_layers.top_m.tolist() == [0, 3, 12]


def test_a_long_line_in_degrees_is_covered_in_true_metres(tmp_path):
    found = designed(
        "600; 3000", "8", lines_of([(0, 0), (90, 120)]).to_crs(4326), tmp_path / "plot.svg"
    )
    assert found.geophones.spread.unique().tolist() == ["A-1", "A-2", "A-3"]
    assert found.geophones.geometry[0].distance(found.geophones.geometry[1]) == approx(
        2.5, rel=1e-3
    )
    places = found.picks.merge(found.shots, on=["spread", "shot"]).merge(
        found.geophones, on=["spread", "geophone"]
    )
    expected_ms = flat_layers([600, 3000], [8])(
        places.chainage_m_x.to_numpy(), places.chainage_m_y.to_numpy()
    )
    assert places.time_ms.to_numpy() == approx(expected_ms, rel=1e-6)
    text = (tmp_path / "plot.svg").read_text()
    assert all(
        words in text
        for words in ("Direct wave", "Reflection from layer 2", "Head wave on layer 2")
    )


def test_the_expected_error_grows_with_noise_and_shows_a_hidden_layer():
    quiet, noisy = (
        designed("600; 3000", "8", trial_count=2, noise_ms=each).design.iloc[0]
        for each in (0.2, 2.0)
    )
    assert quiet.depth_error_pct < 2 and noisy.depth_error_m > 2 * quiet.depth_error_m
    hidden = designed("500; 1500; 5000", "8; 2", trial_count=2).design.iloc[0]
    assert hidden.depth_bias_m == approx(8.64 - 10, abs=0.3)


@pytest.mark.parametrize("placed", [True, False])
def test_designed_picks_are_checked_inverted_and_classed(placed):
    lines = lines_of([(0, 0), (69, 0)]) if placed else None
    found = designed("450; 1700; 3800", "3; 8", lines, noisy_picks=True, noise_ms=0.2)
    survey = found.geophones, found.shots, found.picks
    checks = check_picks(*survey)
    assert checks.findings.empty and checks.reciprocal_ms < 0.6
    result = invert(*survey, method="intercept")
    for source in (result, result.layers, result.stations):
        assert rock_properties(source).non_rippable.depth_m.to_numpy() == approx(11, rel=0.05)
    deeper = pitfalls(result, options=PitfallOptions(hidden_m_s=2500.0)).hidden_extra_m
    assert deeper.between(0.5, 5).all()


def test_reflection_isochrons_become_isobaths():
    found = designed("600; 3000", "8", lines_of([(0, 0), (57, 0)], [(30, -30), (30, 27)]))
    picks = found.picks.merge(found.shots, on=["spread", "shot"]).merge(
        found.geophones, on=["spread", "geophone"]
    )
    offset_m = picks.chainage_m_x - picks.chainage_m_y
    picks = pd.concat(
        picks[["spread", "shot", "geophone"]].assign(
            reflector=number, time_ms=np.hypot(offset_m, 2 * depth_m) / 1.6
        )
        for number, depth_m in ((1, 30), (2, 55))
    )
    fitted = reflection(found.geophones, found.shots, picks)
    assert fitted.reflectors.depth_m.tolist() == approx([30, 55, 30, 55], rel=1e-3)
    rasters = grid(fitted.stations).rasters
    assert rasters["depth"].limits == approx((55, 55), rel=0.01)
    assert rasters["isochron"].limits == approx((55 / 1.6, 55 / 1.6), rel=0.01)


@needs_shared
def test_ashtons_channels_run_backwards():
    picks = pd.read_csv(SHARED / "field/ashton/line_1000_first_break_picks.csv")
    table = pd.DataFrame(
        {
            "shot_chainage_m": 2.0 * picks.source_id - 6,
            "geophone_chainage_m": picks.receiver_x,
            "time_s": picks.time_s,
        }
    )
    assert check_picks(picks=table).findings.check.tolist() == ["channels backwards"]
    turned = check_picks(picks=table.assign(geophone_chainage_m=46 - picks.receiver_x))
    assert "error" not in turned.findings.severity.tolist()
