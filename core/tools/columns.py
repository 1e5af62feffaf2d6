"""The ground under each station as a column of layers, from either result table."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Booleans, Floats, Integers
from ..base.errors import RockheadError
from ..base.table import Schema, Table
from ..model.schemas import LAYERS, STATIONS

_MOST_LAYERS = 100
# The cover's Vs counts as measured if the waves investigated this share of its depth.
_LEAST_MEASURED_COVER = 0.75


def schema_of(field_names: Iterable[str]) -> Schema:
    """Whether a table with these fields is `layers` or `stations`."""
    return LAYERS if "top_m" in {name.lower() for name in field_names} else STATIONS


@dataclass(frozen=True, eq=False)
class LayerColumns:
    """Arrays of (layer, station), NaN where a station has no such layer.

    `places` has a row for each station, with its names and position. `least_m` is how deep the
    last layer is known to go. `vs_m_s` is what surface waves measured.
    """

    places: Table
    top_m: Floats
    top_lo_m: Floats
    top_hi_m: Floats
    velocity_m_s: Floats
    gradient_per_s: Floats
    least_m: Floats
    vs_m_s: Floats

    @classmethod
    def of(cls, table: Table) -> LayerColumns:
        """From `layers`; or from `stations`, as overburden on bedrock."""
        if not len(table):
            raise RockheadError(
                f"The {table.schema.name} table has no rows. Run an inversion first."
            )
        from_layers = table.schema.name == LAYERS.name
        for name in ("velocity_m_s",) if from_layers else ("velocity_m_s", "overburden_m_s"):
            _refuse(table, table[name] <= 0, name, "Velocities must be positive")
        shear = "vs_m_s" if from_layers else "cover_vs_m_s"
        _refuse(table, table[shear] <= 0, shear, "Velocities must be positive")
        depth = "top_m" if from_layers else "depth_m"
        _refuse(table, table[depth] < 0, depth, "Depths are positive downwards")
        return cls._of_layers(table) if from_layers else cls._of_stations(table)

    @classmethod
    def _of_layers(cls, table: Table) -> LayerColumns:
        layer = table["layer"] - 1
        _refuse(table, (layer < 0) | (layer >= _MOST_LAYERS), "layer", "Layers count from 1")
        numbers: dict[tuple[str, str], int] = {}
        station = np.array([numbers.setdefault(key, len(numbers)) for key in keys(table)])
        repeated = np.ones(len(table), dtype=bool)
        repeated[np.unique(station * _MOST_LAYERS + layer, return_index=True)[1]] = False
        _refuse(table, repeated, "layer", "That station already has this layer")
        arrays = []
        for name in ("top_m", "top_lo_m", "top_hi_m", "velocity_m_s", "gradient_per_s", "vs_m_s"):
            arrays.append(np.full((layer.max() + 1, len(numbers)), np.nan))
            arrays[-1][layer, station] = table[name]
        top_m, lo_m, hi_m, velocity_m_s, gradient, vs_m_s = arrays
        places = table.take(np.unique(station, return_index=True)[1])
        least_m = np.fmax.reduce(np.fmin(top_m, lo_m), axis=0)
        return cls(
            places, top_m, lo_m, hi_m, velocity_m_s, np.nan_to_num(gradient), least_m, vs_m_s
        )

    @classmethod
    def _of_stations(cls, table: Table) -> LayerColumns:
        zeros = np.zeros(len(table))
        top_m, lo_m, hi_m = (
            np.array([zeros, table[name]]) for name in ("depth_m", "depth_lo_m", "depth_hi_m")
        )
        velocity_m_s = np.array([table["overburden_m_s"], table["velocity_m_s"]])
        is_measured = table["vs_investigation_m"] >= _LEAST_MEASURED_COVER * table["depth_m"]
        vs_m_s = np.array([np.where(is_measured, table["cover_vs_m_s"], np.nan), np.nan * zeros])
        least_m = np.fmin(top_m[1], lo_m[1])
        return cls(table, top_m, lo_m, hi_m, velocity_m_s, 0 * lo_m[[0, 0]], least_m, vs_m_s)

    @property
    def present(self) -> Booleans:
        """Where there is a layer."""
        return np.isfinite(self.top_m) & np.isfinite(self.velocity_m_s)

    @property
    def thickness_m(self) -> Floats:
        """NaN for each station's last layer."""
        return np.diff(self.top_m, axis=0, append=np.nan)

    def find(self, other: Table) -> Integers:
        """The station of each row of another table, or -1."""
        index = {key: station for station, key in enumerate(keys(self.places))}
        return np.array([index.get(key, -1) for key in keys(other)], dtype=int)


def keys(table: Table) -> list[tuple[str, str]]:
    """Each row's spread and geophone."""
    return list(zip(table["spread"], table["geophone"], strict=True))


def _refuse(table: Table, wrong: Booleans, name: str, rule: str) -> None:
    if wrong.any():
        row = int(np.argmax(wrong))
        raise RockheadError(
            f"Spread {table['spread'][row]}, geophone {table['geophone'][row]}: {name} is "
            f"{table[name][row]:g}. {rule}: correct that row of the {table.schema.name} table."
        )
