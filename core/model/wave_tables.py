"""Dispersion points to their table, and back."""

from __future__ import annotations

from dataclasses import fields, replace

import numpy as np

from ..base.table import Table
from .dispersion import DispersionPoints
from .spread import Spread
from .wave_schemas import DISPERSION_POINTS

# What a person can change of a point, and the field that keeps it as it was measured.
_AS_MEASURED = {"mode": "measured_mode", "velocity_m_s": "measured_m_s", "doubt": "measured_doubt"}


def points_table(as_read: Spread, with_edits: Spread) -> Table:
    """One spread's points, each as it is now and as it was measured."""
    measured, edited = as_read.dispersion, with_edits.dispersion
    if measured is None or edited is None:
        return Table.build(DISPERSION_POINTS, 0, {})
    now, before = edited.arrays(), measured.arrays()
    values = {
        "spread": as_read.name,
        "used": edited.used,
        "point": 1 + np.arange(len(edited)),
        "edited": np.any([now[each] != before[each] for each in _AS_MEASURED], axis=0),
        **{stored: before[each] for each, stored in _AS_MEASURED.items()},
    }
    return Table.build(DISPERSION_POINTS, len(edited), now | values)


def stored_points(table: Table, *, as_measured: bool = False) -> DispersionPoints | None:
    """The points in one spread's rows, with their edits or else without; None if it has none."""
    if not len(table):
        return None
    table = table.sorted_by("point")
    points = DispersionPoints(**{each.name: table[each.name] for each in fields(DispersionPoints)})
    if as_measured:
        return replace(points, **{each: table[stored] for each, stored in _AS_MEASURED.items()})
    return points
