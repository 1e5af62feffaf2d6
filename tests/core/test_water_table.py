"""Which layer of a spread is taken as saturated."""

import pytest

from rockhead.core.base.table import Table
from rockhead.core.model.schemas import LAYERS
from rockhead.core.model.water_table import saturated_layer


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
