"""Which layer of a spread is saturated: the one rule behind sections, maps and well sites."""

import numpy as np

from ..base.table import Table
from ..physics.materials import may_be_water_table


def saturated_layer(layers_of_one_spread: Table) -> int:
    """The number of the layer whose top is the water table, or 0 for none.

    It is the first layer that is as fast as saturated sediment and lies under dry ground. Velocity
    alone decides, so stiff clay or weathered rock can pass for it.
    """
    velocity_m_s = layer_velocities_m_s(layers_of_one_spread)
    numbers = np.arange(1, max(velocity_m_s, default=0) + 1)
    wet = may_be_water_table(np.array([velocity_m_s.get(number, np.nan) for number in numbers]))
    return int(numbers[wet][0]) if wet.any() else 0


def layer_velocities_m_s(layers_of_one_spread: Table) -> dict[int, float]:
    """Each layer's median velocity along the spread, by its number."""
    numbers, velocity_m_s = layers_of_one_spread["layer"], layers_of_one_spread["velocity_m_s"]
    return {int(n): float(np.median(velocity_m_s[numbers == n])) for n in np.unique(numbers)}
