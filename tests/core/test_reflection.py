"""Reflections, against image sources and rays traced by Fermat's principle."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from rockhead.core.base.errors import RockheadError
from rockhead.core.base.feedback import Feedback
from rockhead.core.model.spread import Survey
from rockhead.core.physics.hyperbola import dix_velocities_m_s, reflection_curve
from rockhead.core.tools.options import ReflectionOptions
from rockhead.core.tools.reflection import interpret_reflections
from support.refractors import only_picks, with_picks
from support.spreads import spread_of, stations, straight_spread

GEOPHONES_M = np.arange(24) * 3.0


def interpret(*spreads, **settings):
    warnings = []
    feedback = Feedback(warning=warnings.append)
    return *interpret_reflections(
        Survey(spreads), ReflectionOptions(**settings), feedback
    ), " ".join(warnings)


def plane(velocity_m_s, normal_m, dip_deg):
    dip = np.radians(dip_deg)

    def times_ms(shot_m, geophone_m):
        twice_m = 2 * (normal_m + shot_m * np.sin(dip))
        return (
            1000
            * np.hypot(geophone_m - shot_m + twice_m * np.sin(dip), twice_m * np.cos(dip))
            / velocity_m_s
        )

    return times_ms


def two_layer_ms(offset_m):
    """From the base of 20 m at 1200 m/s over 30 m at 2200 m/s."""
    upper_m = np.linspace(0, 1, 2001)[:, None] * offset_m / 2
    return 2 * (np.hypot(upper_m, 20) / 1.2 + np.hypot(offset_m / 2 - upper_m, 30) / 2.2).min(
        axis=0
    )


def stacked(*curves):
    parts = [straight_spread(GEOPHONES_M, [34.5], curve) for curve in curves]
    columns = {
        name: np.concatenate([getattr(each.picks, name) for each in parts])
        for name in vars(parts[0].picks)
    }
    return with_picks(parts[0], **columns | {"layer": np.repeat(np.arange(len(parts)) + 1, 24)})


def test_a_flat_hyperbola():
    spread = straight_spread(GEOPHONES_M, [-3], lambda s, g: np.hypot(40, (g - s) / 1.5))
    found, mapped, _ = interpret(spread)
    assert [found[name][0] for name in ("velocity_m_s", "t0_ms", "depth_m")] == approx(
        [1500, 40, 30]
    )
    assert mapped["time_ms"] == approx(20) and mapped["overburden_m_s"] == approx(1500)
    assert mapped["quality"][[0, -1]].tolist() == ["good", "unconstrained"]


@pytest.mark.parametrize("dip_deg", [-12, 8])
def test_a_dipping_hyperbola(dip_deg):
    found, mapped, _ = interpret(straight_spread(GEOPHONES_M, [0], plane(1800, 35, dip_deg)))
    row = [found[name][0] for name in ("velocity_m_s", "normal_depth_m", "dip_deg")]
    assert found["model"][0] == "dipping" and row == approx([1800, 35, dip_deg], rel=1e-4)
    dip = np.radians(dip_deg)
    assert mapped["depth_m"] == approx(35 / np.cos(dip) + GEOPHONES_M * np.tan(dip), rel=1e-4)


def test_hills_over_a_level_reflector():
    def ground_m(x):
        return 3 * np.sin(x / 12)

    def times_ms(shot_m, geophone_m):
        return np.hypot(geophone_m - shot_m, 60 + ground_m(shot_m) + ground_m(geophone_m)) / 1.5

    _, mapped, _ = interpret(straight_spread(GEOPHONES_M, [0, 33, 69], times_ms, ground_m=ground_m))
    assert mapped["bedrock_m"] == approx(-30, rel=1e-4)


def test_errors_match_the_scatter_of_repeated_surveys():
    spreads = [
        straight_spread(GEOPHONES_M, [34.5], plane(1600, 25, 6), str(n), 0.4, n) for n in range(80)
    ]
    found, _, _ = interpret(*spreads)
    for name, unit, true in (("velocity", "m_s", 1600), ("dip", "deg", 6)):
        miss = (found[f"{name}_{unit}"] - true) / found[f"{name}_sd_{unit}"]
        assert 0.85 <= np.mean(np.abs(miss) < 1.645) <= 0.98


def test_a_wild_pick_is_ignored():
    spread = straight_spread(GEOPHONES_M, [34.5], plane(1600, 25, 0), noise_ms=0.1)
    found, _, _ = interpret(
        with_picks(spread, time_ms=spread.picks.time_ms + 9 * (np.arange(24) == 2))
    )
    assert found["velocity_m_s"][0] == approx(1600, rel=0.015)


def test_a_common_midpoint_gather_cannot_show_dip():
    half_m = np.arange(1, 13) * 2.0
    index = np.arange(12)
    spread = spread_of(
        "A",
        stations(half_m),
        stations(-half_m[::-1]),
        11 - index,
        index,
        np.hypot(40, half_m / 0.75),
    )
    found, _, warnings = interpret(spread)
    assert found["velocity_m_s"][0] == approx(1500) and "cannot show dip" in warnings


def test_dix_gives_the_interval_velocity_and_the_true_depth():
    spread = stacked(plane(1200, 20, 0), lambda s, g: two_layer_ms(np.abs(g - s)))
    found, mapped, _ = interpret(spread)
    assert found["interval_m_s"] == approx([1200, 2200], rel=0.01)
    assert found["depth_m"] == approx([20, 50], rel=0.01) and mapped["depth_m"] == approx(
        50, rel=0.01
    )
    assert interpret(spread, reflector=1)[1]["depth_m"] == approx(20)
    assert dix_velocities_m_s(np.sqrt([1e6, 2.5e6]), np.array([10.0, 20])) == approx([1000, 2000])


def test_dix_gives_a_null_where_no_layer_could_do():
    found, _, warnings = interpret(stacked(plane(2000, 40, 0), plane(1200, 30, 0)))
    assert np.isnan(found["interval_m_s"][1]) and "Dix's formula does not apply" in warnings


def test_the_reflection_curve_follows_fermat():
    offset_m, time_ms = reflection_curve(np.array([1200.0, 2200]), np.array([20.0, 30]))
    assert time_ms[:400:40] == approx(two_layer_ms(offset_m[:400:40]), abs=1e-3)


GOOD = straight_spread(GEOPHONES_M, [0], plane(1500, 30, 0))


@pytest.mark.parametrize(
    ("spread", "message"),
    [
        (only_picks(GOOD, np.arange(23) < 3), "too few picks: 3"),
        (
            straight_spread(GEOPHONES_M, [0], lambda s, g: 80 - g / 2),
            "No flat or dipping hyperbola",
        ),
        (straight_spread(GEOPHONES_M, [0], lambda s, g: g / 0.6), "No flat or dipping hyperbola"),
        (stacked(plane(1500, 50, 0), plane(1500, 20, 0)), "from the top down"),
        (with_picks(GOOD, layer=np.arange(23) % 2), "Number them all"),
    ],
)
def test_a_bad_spread_is_explained_and_the_others_go_on(spread, message):
    with pytest.raises(RockheadError, match=message):
        interpret(spread)
    found, _, warnings = interpret(spread, replace(GOOD, name="B"))
    assert found["spread"].tolist() == ["B"] and message in warnings
