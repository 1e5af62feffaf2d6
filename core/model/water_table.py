"""Which layer of a spread is saturated: the one rule behind sections, maps and well sites.

P waves cannot tell saturated soil from dry ground that is just as stiff. So velocity picks the
layer, its depth and shape may cast doubt on it, and only a borehole confirms it.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.table import Table
from ..physics.materials import FASTEST_DRY_SOIL_M_S, WATER_TABLE_M_S, may_be_water_table
from .result_tables import ResultTables
from .schemas import LAYERS, SPREADS

# Topsoil and loosened ground reach about this deep. Firm soil beneath is often as fast as water.
LOOSE_SOIL_M = 2.0
# Ground that is permeable enough to feed a well drains before its water table gets this steep.
STEEPEST_WATER_TABLE = 0.05
# Filling the pores multiplies a soil's velocity by more than this.
LEAST_JUMP = 1.3
# Between geophones, a fitted top follows the bumps of the ground by up to about this much.
_BUMPS_M = 1.0

# Why a layer may be dry for all its velocity. Each completes "The layer ...".
SHALLOW = "lies just under the topsoil, where firm dry soil is often as fast"
UNEVEN = "rises and falls more steeply than a water table does"
GRADUAL = "is little faster than the ground just above it, as where ground stiffens with depth"
FAST = "is as fast as dense till or weathered rock"
DEEPEST = "is itself taken as bedrock, and may be weak rock"


@dataclass(frozen=True, eq=False)
class WaterTable:
    """One spread's water table. `tops` are its rows of the layers table, one for each geophone."""

    spread: str
    layer: int
    velocity_m_s: float
    tops: Table
    doubt: str


def saturated_layer(layers_of_one_spread: Table) -> int:
    """The number of the layer whose top is the water table, or 0 for none.

    It is the first layer that is as fast as saturated sediment, from its very top, and lies under
    dry ground. Velocity alone decides, so stiff clay can pass for it: see `water_table_doubt`.
    """
    velocity_m_s = layer_velocities_m_s(layers_of_one_spread)
    numbers = np.arange(1, max(velocity_m_s, default=0) + 1)
    wet = may_be_water_table(np.array([velocity_m_s.get(number, np.nan) for number in numbers]))
    for number in numbers[wet].tolist():
        tops = layers_of_one_spread.where("layer", number)
        # Weathered rock has the same average from a slow start, or drapes a hill under its soil.
        starts_slow = _edge_velocities_m_s(tops)[0] <= FASTEST_DRY_SOIL_M_S
        if not (starts_slow or (_is_shallow(tops) and _is_too_uneven(tops))):
            return number
    return 0


def _edge_velocities_m_s(layer: Table) -> tuple[float, float]:
    """A layer's median velocity at its top and at its base."""
    half_rise_m_s = np.nan_to_num(layer["gradient_per_s"] * layer["thickness_m"]) / 2
    top_m_s, base_m_s = layer["velocity_m_s"] - half_rise_m_s, layer["velocity_m_s"] + half_rise_m_s
    return float(np.median(top_m_s)), float(np.median(base_m_s))


def layer_velocities_m_s(layers_of_one_spread: Table) -> dict[int, float]:
    """Each layer's median velocity along the spread, by its number."""
    numbers, velocity_m_s = layers_of_one_spread["layer"], layers_of_one_spread["velocity_m_s"]
    return {int(n): float(np.median(velocity_m_s[numbers == n])) for n in np.unique(numbers)}


def water_table_doubt(layers_of_one_spread: Table, bedrock_layer: int = 0) -> str:
    """Why the saturated layer may well be dry; "" if nothing says so, or if there is none."""
    layer = saturated_layer(layers_of_one_spread)
    if not layer:
        return ""
    tops = layers_of_one_spread.where("layer", layer)
    above = layers_of_one_spread.where("layer", layer - 1)
    doubts = {
        DEEPEST: 0 < bedrock_layer <= layer,
        SHALLOW: _is_shallow(tops),
        GRADUAL: _edge_velocities_m_s(tops)[0] < LEAST_JUMP * _edge_velocities_m_s(above)[1],
        UNEVEN: _is_too_uneven(tops),
        FAST: np.median(tops["velocity_m_s"]) > WATER_TABLE_M_S[1],
    }
    return next((doubt for doubt, holds in doubts.items() if holds), "")


def _is_shallow(tops: Table) -> bool:
    return bool(np.median(tops["top_m"]) < LOOSE_SOIL_M)


def _is_too_uneven(tops: Table) -> bool:
    """Whether any two geophones' intervals leave no room for a gently sloping surface."""
    ground_m = tops["ground_m"]
    lowest_m = ground_m - np.fmax(tops["top_hi_m"], tops["top_m"])
    highest_m = ground_m - np.fmin(tops["top_lo_m"], tops["top_m"])
    apart_m = np.abs(tops["chainage_m"] - tops["chainage_m"][:, None])
    return bool((lowest_m - highest_m[:, None] > _BUMPS_M + STEEPEST_WATER_TABLE * apart_m).any())


def water_tables(results: ResultTables) -> dict[str, WaterTable]:
    """The water table of each spread that shows one."""
    layers, spreads = results[LAYERS], results[SPREADS]
    bedrock_layers = dict(zip(spreads["spread"], spreads["bedrock_layer"].tolist(), strict=True))
    found = {}
    for name, rows in layers.rows_by_spread.items():
        own = layers.take(rows)
        if layer := saturated_layer(own):
            tops = own.where("layer", layer)
            found[name] = WaterTable(
                spread=name,
                layer=layer,
                velocity_m_s=float(np.median(tops["velocity_m_s"])),
                tops=tops,
                doubt=water_table_doubt(own, bedrock_layers.get(name, 0)),
            )
    return found
