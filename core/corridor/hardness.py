"""How far into bedrock the rock stops being rippable, under each station."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Floats
from ..base.table import Table
from ..model.extra_schemas import CELLS
from ..model.result_tables import ResultTables
from ..model.schemas import LAYERS
from ..physics.rippability import RippabilityOptions
from ..tools.columns import LayerColumns
from ..tools.properties import first_as_fast


def class_tops_m(stations: Table, own: ResultTables, options: RippabilityOptions) -> Floats:
    """(2, station): the depth below rockhead of marginal rock, and of rock that needs blasting.

    It is infinite where none is seen. `own` are the tables of the stations' spread. Stations that
    have neither layers nor cells are classed by the velocity of bedrock alone.
    """
    tops_m = tops_by_velocity_m(stations["velocity_m_s"], options)
    for row, limit_m_s in enumerate((options.rippable_m_s, options.not_rippable_m_s)):
        if len(own[CELLS]):
            depth_m = _first_in_cells_m(own[CELLS], stations["chainage_m"], limit_m_s)
        elif len(own[LAYERS]):
            columns = LayerColumns.of(own[LAYERS])
            place = columns.find(stations)
            depth_m = np.where(place < 0, np.nan, first_as_fast(columns, limit_m_s)[0][place])
        else:
            continue
        deeper_m = np.nan_to_num(depth_m - stations["depth_m"], nan=np.inf)
        tops_m[row] = np.minimum(tops_m[row], np.maximum(deeper_m, 0))
    return tops_m


def tops_by_velocity_m(velocity_m_s: Floats, options: RippabilityOptions) -> Floats:
    """The same for rock of one velocity. Rock of unknown velocity is taken to need blasting."""
    limits_m_s = np.array([[options.rippable_m_s], [options.not_rippable_m_s]])
    return np.where(velocity_m_s < limits_m_s, np.inf, 0.0)


def _first_in_cells_m(cells: Table, chainage_m: Floats, limit_m_s: float) -> Floats:
    """In the column of a tomogram that is nearest to each chainage; NaN if none is so fast."""
    found_m = np.full(len(chainage_m), np.nan)
    for station, at_m in enumerate(chainage_m):
        column = cells["column"][np.nanargmin(np.abs(cells["chainage_m"] - at_m))]
        rows = np.flatnonzero(cells["column"] == column)
        rows = rows[np.argsort(cells["depth_m"][rows])]
        fastest_m_s = np.fmax.accumulate(cells["velocity_m_s"][rows])
        found_m[station] = np.interp(limit_m_s, fastest_m_s, cells["depth_m"][rows], right=np.nan)
    return found_m
