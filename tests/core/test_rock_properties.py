"""Rock properties and pitfalls, against worked values and forward times."""

import numpy as np
import pytest
from pytest import approx

from rockhead.core.base.errors import RockheadError
from rockhead.core.base.feedback import Feedback
from rockhead.core.base.table import Table
from rockhead.core.model.schemas import LAYERS, STATIONS
from rockhead.core.physics import elasticity
from rockhead.core.tools.options import PitfallOptions, RockOptions
from rockhead.core.tools.pitfalls import pitfalls
from rockhead.core.tools.properties import rock_properties
from support.spreads import flat_layers

NAMES = {"spread": "A", "geophone": "1", "ground_m": 100.0}


def layers(velocities_m_s, tops_m, **more):
    count, top_m = len(tops_m), np.array(tops_m, dtype=float)
    values = {"layer": np.arange(count) + 1, "velocity_m_s": velocities_m_s, "top_m": top_m}
    values |= {"top_lo_m": 0.9 * top_m, "top_hi_m": 1.1 * top_m}
    return Table.build(LAYERS, count, NAMES | values | more, np.zeros((count, 2)))


def station(depth_m, overburden_m_s, velocity_m_s):
    values = {"depth_m": depth_m, "overburden_m_s": overburden_m_s, "velocity_m_s": velocity_m_s}
    values |= {
        "depth_lo_m": depth_m - 1,
        "depth_hi_m": depth_m + 1,
        "time_ms": 1000 * depth_m / overburden_m_s,
    }
    return Table.build(STATIONS, 1, NAMES | values, np.zeros((1, 2)))


def properties(table, s_waves=None, **settings):
    warnings = []
    options = RockOptions.from_values(settings)
    return *rock_properties(table, options, s_waves, Feedback(warning=warnings.append)), " ".join(
        warnings
    )


def test_the_worked_moduli():
    found, *_ = properties(layers([7130], [0]), layers([3710], [0]), densities="2931")
    assert found["bulk_gpa"][0] == approx(95.213, abs=1e-3)
    assert found["shear_gpa"][0] == approx(40.3425, abs=1e-4)
    assert found["poisson"][0] == approx(0.314, abs=5e-4)
    assert found["young_gpa"][0] == approx(9 * 95.213 * 40.3425 / (3 * 95.213 + 40.3425), abs=1e-2)
    assert found["lame_gpa"][0] == approx(95.213 - 2 * 40.3425 / 3, abs=1e-2)


def test_the_rayleigh_speed_is_about_092_vs():
    found = elasticity.rayleigh_m_s(np.array([2**0.5, 3**0.5, 1e4]), np.ones(3))
    assert found == approx([0.8740, np.sqrt(2 - 2 / 3**0.5), 0.9553], abs=1e-4)


def test_the_worked_porosity_and_nulls_outside_its_range():
    found, _, warnings = properties(layers([500, 3000, 5600], [0, 4, 9]))
    assert found["porosity"] == approx([np.nan, 0.286, np.nan], abs=5e-4, nan_ok=True)
    assert (
        "porosity is null in 2 of 3" in warnings and "density_kg_m3 is null in 1 of 3" in warnings
    )


def test_impedance_and_reflection_coefficient():
    found, *_ = properties(
        layers([500, 2000, 4000], [0, 4, 9]), densities="1600; 2400", vp_vs_ratios="2.5, 2"
    )
    assert found["impedance_mrayl"] == approx([0.8, 4.8, 9.6])
    assert found["reflection_coefficient"] == approx([np.nan, 4 / 5.6, 1 / 3], nan_ok=True)
    assert found["vs_m_s"] == approx([200, 1000, 2000])


def test_absorption_follows_its_law():
    amplitude = np.exp(-np.pi * 50 * 120 / (20 * 1500))
    assert elasticity.absorption_db(50, 120e3 / 1500, 20) == approx(-20 * np.log10(amplitude))


def test_classes_materials_water_table_and_the_depth_to_hard_ground():
    ground = layers([400, 1600, 3200], [0, 4, 12])
    found, hard, _ = properties(ground)
    assert found["rippability"].tolist() == ["rippable", "marginal", "not rippable"]
    assert found["water_table"].tolist() == [False, True, False]
    assert "saturated sand" in found["materials"][1] and "sandstone" in found["materials"][2]
    row = [
        hard[name][0]
        for name in (
            "rippable_m",
            "non_rippable_m",
            "depth_hi_m",
            "time_ms",
            "overburden_m_s",
            "bedrock_m",
        )
    ]
    assert row == approx([4, 12, 13.2, 15, 800, 88])
    assert properties(ground, rippable_m_s=300.0, not_rippable_m_s=1600.0)[1]["depth_m"] == approx(
        [4]
    )


def test_hard_ground_within_a_gradient_at_the_surface_and_out_of_reach():
    graded = layers([2000, 4000], [0, 10], gradient_per_s=[200, 0])
    assert properties(graded)[1]["depth_m"] == approx([6])
    assert properties(layers([2600], [0]))[1]["depth_m"] == approx([0])
    _, soft, warnings = properties(station(8.0, 500.0, 1700.0))
    assert np.isnan(soft["depth_m"][0]) and soft["depth_lo_m"][0] == 7
    assert soft["quality"][0] == "not reached" and "No ground of 2200 m/s" in warnings


def test_s_waves_are_matched_by_depth_since_they_miss_the_water_table():
    found, *_ = properties(layers([450, 1600, 3600], [0, 3, 12]), layers([200, 1900], [0, 13]))
    assert found["vs_m_s"] == approx([200, 200, 1900])
    found, _, warnings = properties(layers([450, 3600], [0, 12]), layers([200], [0]))
    assert np.isnan(found["vs_m_s"][1]) and "no S-wave layer" in warnings


@pytest.mark.parametrize(
    ("table", "s_waves", "settings", "message"),
    [
        (layers([500, -3000], [0, 4]), None, {}, "geophone 1: velocity_m_s is -3000"),
        (station(5.0, 600.0, 0.0), None, {}, "must be positive"),
        (layers([500], [0]), None, {"vp_vs_ratios": "0.55"}, "Vs too high for Vp"),
        (layers([500], [0]), layers([900], [0]), {}, "not swapped"),
        (layers([500], [0]), layers([200], [0], spread="B"), {}, "same names"),
        (layers([500], [0]), None, {"vp_vs_ratios": "2,5"}, "one number or two"),
        (layers([500], [0]), None, {"densities": "2.65"}, "kg/m³"),
        (layers([500], [0]), None, {"rippable_m_s": 3000.0}, "lower one"),
        (layers([500, 900], [0, 3], layer=1), None, {}, "already has this layer"),
    ],
)
def test_bad_input_is_explained(table, s_waves, settings, message):
    with pytest.raises(RockheadError, match=message):
        properties(table, s_waves, **settings)


OFFSETS_M = np.linspace(1, 200, 400)


def test_the_thickest_hidden_layer_leaves_the_picks_as_they_were():
    found = pitfalls(station(10.0, 500.0, 4000.0), None, PitfallOptions(hidden_m_s=1600.0))
    hidden_m, depth_m = found["hidden_thickness_m"][0], found["hidden_depth_m"][0]
    seen_ms = flat_layers([500, 4000], [10])(0, OFFSETS_M)
    assert flat_layers([500, 1600, 4000], [depth_m - hidden_m, hidden_m])(0, OFFSETS_M) == approx(
        seen_ms
    )
    thicker = flat_layers([500, 1600, 4000], [depth_m - hidden_m - 0.29, hidden_m + 1])
    assert (seen_ms - thicker(0, OFFSETS_M)).max() > 0.3
    assert found["hidden_extra_m"][0] == approx(depth_m - 10) and found["depth_m"][0] == 10


def test_a_layer_may_hide_high_in_the_column():
    stack = layers([400, 1800, 4500], [0, 4, 16])
    found = pitfalls(station(16.0, 960.0, 4500.0), stack, PitfallOptions(hidden_m_s=900.0))
    assert 0.3 < found["hidden_extra_m"][0] < found["hidden_thickness_m"][0]


@pytest.mark.parametrize("known", [{"slow_thickness_m": 4.0}, {"slow_top_m": 3.0}])
def test_a_slow_layer_is_corrected_to_the_true_depth(known):
    true_ms = flat_layers([900, 400, 2000, 5000], [3, 4, 14])(0, np.array([45.0, 300.0]))
    first_m = (true_ms[0] - 45 / 2) / 2e3 / np.sqrt(900**-2 - 2000**-2)
    left = (true_ms[1] - 300 / 5) / 2e3 - first_m * np.sqrt(900**-2 - 5000**-2)
    seen = layers([900, 2000, 5000], [0, first_m, first_m + left / np.sqrt(2000**-2 - 5000**-2)])
    upper = pitfalls(station(first_m, 900.0, 2000.0), seen, PitfallOptions(slow_m_s=400.0, **known))
    assert upper["depth_m"] == approx([7]) and upper["time_ms"] == approx([3 / 0.9 + 4 / 0.4])
    options = PitfallOptions(slow_m_s=400.0, **{"slow_top_m": 3.0, **known})
    assert pitfalls(station(seen["top_m"][2], 1200.0, 5000.0), seen, options)[
        "corrected_m"
    ] == approx([21])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, "hidden_m_s"),
        ({"slow_m_s": 300.0}, "slow_thickness_m"),
        ({"hidden_m_s": 5000.0}, "slower than bedrock"),
        ({"slow_m_s": 900.0, "slow_top_m": 2.0}, "must be slower"),
        ({"slow_m_s": 300.0, "slow_thickness_m": 9.0}, "thin enough"),
    ],
)
def test_impossible_pitfalls_are_explained(settings, message):
    with pytest.raises(RockheadError, match=message):
        pitfalls(station(10.0, 500.0, 4000.0), None, PitfallOptions(**settings))
