"""Which layer of a spread is saturated: the one rule behind sections, maps and well sites.

P waves cannot tell saturated soil from dry ground that is just as stiff. So velocity picks the
layer, its depth and shape may cast doubt on it, and only a borehole confirms it. Where surface
waves have measured the layer's Vs, that raises a doubt or lifts one.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats
from ..base.table import Table
from ..physics.elasticity import LEAST_VP_VS
from ..physics.materials import (
    FASTEST_DRY_SOIL_M_S,
    LEAST_WET_VP_VS,
    MOST_STIFF_VP_VS,
    WATER_TABLE_M_S,
    may_be_water_table,
)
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
STIFF = "carries shear waves too fast for saturated soil, like rock or stiff dry ground"


@dataclass(frozen=True)
class VpVs:
    """A layer's Vp/Vs with its 90 % interval. All are NaN where its Vs was not measured."""

    ratio: float = np.nan
    low: float = np.nan
    high: float = np.nan

    @classmethod
    def of(cls, vp_m_s: Floats, vs_m_s: Floats, vs_lo_m_s: Floats, vs_hi_m_s: Floats) -> VpVs:
        """The median along a spread, if at least half of its geophones have a Vs."""
        ratios = vp_m_s / np.array([vs_m_s, vs_hi_m_s, vs_lo_m_s])
        is_known = np.isfinite(ratios).all(axis=0)
        if is_known.sum() < max(len(is_known) / 2, 1):
            return cls()
        return cls(*np.median(ratios[:, is_known], axis=1).tolist())

    @classmethod
    def of_rows(cls, layer: Table) -> VpVs:
        """From one layer's rows of the layers table."""
        return cls.of(
            layer["velocity_m_s"], layer["vs_m_s"], layer["vs_lo_m_s"], layer["vs_hi_m_s"]
        )

    @property
    def is_wet(self) -> bool:
        """Whether it is surely that of saturated soil."""
        return self.low > LEAST_WET_VP_VS

    @property
    def is_stiff(self) -> bool:
        """Whether it is surely that of rock or dry ground."""
        return self.ratio >= LEAST_VP_VS and self.high < MOST_STIFF_VP_VS


@dataclass(frozen=True, eq=False)
class WaterTable:
    """One spread's water table. `tops` are its rows of the layers table, one for each geophone."""

    spread: str
    layer: int
    velocity_m_s: float
    tops: Table
    doubt: str

    @property
    def vp_vs(self) -> VpVs:
        """That of the saturated layer."""
        return VpVs.of_rows(self.tops)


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
    vp_vs = VpVs.of_rows(tops)
    jumps = _edge_velocities_m_s(tops)[0] >= LEAST_JUMP * _edge_velocities_m_s(above)[1]
    # No dry ground has the Vp/Vs of wet soil, but wet clay may follow any slope.
    doubts = {
        DEEPEST: 0 < bedrock_layer <= layer,
        STIFF: vp_vs.is_stiff,
        SHALLOW: _is_shallow(tops) and not vp_vs.is_wet,
        GRADUAL: not (jumps or vp_vs.is_wet),
        UNEVEN: _is_too_uneven(tops),
        FAST: np.median(tops["velocity_m_s"]) > WATER_TABLE_M_S[1] and not vp_vs.is_wet,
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
