"""Which layer of a spread is taken as saturated."""

import numpy as np
import pytest

from rockhead.core.base.table import Table
from rockhead.core.model.schemas import LAYERS
from rockhead.core.model.water_table import (
    DEEPEST,
    FAST,
    GRADUAL,
    SHALLOW,
    UNEVEN,
    saturated_layer,
    water_table_doubt,
)

CHAINAGE_M = 5.0 * np.arange(24)


@pytest.mark.parametrize(
    ("velocities_m_s", "layer"),
    [
        ([500, 1600, 4000], 2),
        ([300, 700, 1550, 3500], 3),
        ([500, 1600], 2),
        ([500, 1950, 4000], 2),
        ([500, 1950], 0),
        ([500, 1100, 4000], 0),
        ([500, 2400, 4000], 0),
        ([1500, 4000], 0),
        ([], 0),
    ],
)
def test_the_saturated_layer_is_as_fast_as_water_under_dry_ground(velocities_m_s, layer):
    rows = [{"layer": n, "velocity_m_s": each} for n, each in enumerate(velocities_m_s, start=1)]
    assert saturated_layer(Table.of_rows(LAYERS, rows * 3)) == layer


def layers(top_m=5.0, ground_m=100.0, wet_m_s=1600.0, rise_m_s=0.0, dry_m_s=500.0):
    """Dry soil, a layer 10 m thick whose velocity rises by this much, and rock."""
    common = {"chainage_m": CHAINAGE_M, "ground_m": ground_m}
    wet = {
        "layer": 2,
        "velocity_m_s": wet_m_s,
        "top_m": top_m,
        "top_lo_m": 0.9 * top_m,
        "top_hi_m": 1.1 * top_m,
        "thickness_m": 10.0,
        "gradient_per_s": rise_m_s / 10,
    }
    rows = [{"layer": 1, "velocity_m_s": dry_m_s}, wet, {"layer": 3, "velocity_m_s": 4000}]
    return Table.concatenate(LAYERS, [Table.build(LAYERS, 24, common | each) for each in rows])


def test_a_weathered_profile_that_only_averages_the_velocity_of_water_is_not_saturated():
    assert saturated_layer(layers(rise_m_s=200)) == 2
    assert saturated_layer(layers(rise_m_s=1100)) == 0


def test_a_level_top_under_a_hill_is_believed_and_one_that_follows_the_hill_is_doubted():
    hill_m = 8 * np.sin(np.pi * CHAINAGE_M / CHAINAGE_M[-1])
    assert water_table_doubt(layers(4 + hill_m, 100 + hill_m)) == ""
    assert water_table_doubt(layers(4.0, 100 + hill_m)) == UNEVEN
    assert water_table_doubt(layers(4.0, 100 + 0.03 * CHAINAGE_M)) == ""
    assert saturated_layer(layers(1.5, 100 + hill_m)) == 0


def test_the_other_doubts():
    assert water_table_doubt(layers(top_m=0.8)) == SHALLOW
    assert water_table_doubt(layers(dry_m_s=1280)) == GRADUAL
    assert water_table_doubt(layers(wet_m_s=1970)) == FAST
    assert water_table_doubt(layers(), bedrock_layer=2) == DEEPEST
    assert water_table_doubt(layers(), bedrock_layer=3) == ""
    assert water_table_doubt(layers(top_m=0.8, wet_m_s=1000)) == ""
