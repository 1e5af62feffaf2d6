"""Shear velocity along a section as numbers, from the profiles of its soundings."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats
from ...base.table import Table
from ...model.dispersion import WHOLE_SPREAD
from ...model.result_tables import ResultTables
from ...model.shear_schemas import VS_PROFILES, VS_SOUNDINGS

_COVER_ROWS, _ROCK_ROWS = 36, 16
# Rows stand this share of bedrock's depth to each side of it, so that its step stays sharp.
_HAIR = 1e-4


class Sounding(NamedTuple):
    """One profile of level layers, which is the average of the ground from `from_m` to `to_m`.

    `bedrock_m` is the depth of the profile's own step to rock, and NaN where it has none.
    """

    chainage_m: float
    from_m: float
    to_m: float
    investigation_m: float
    bedrock_m: float
    top_m: Floats
    vs_m_s: Floats

    def velocity_at(self, depth_m: Floats) -> Floats:
        """The shear velocity of the layer that each depth is in."""
        return self.vs_m_s[np.maximum(np.searchsorted(self.top_m, depth_m, "right") - 1, 0)]


def soundings_of(own: ResultTables) -> list[Sounding]:
    """A spread's windows by chainage; or else the whole spread, if only that has a profile."""
    listed, layers = own[VS_SOUNDINGS].sorted_by("chainage_m"), own[VS_PROFILES]
    layers = layers.take((layers["vs_m_s"] > 0) & (layers["top_m"] >= 0)).sorted_by("top_m")
    is_placed = np.isfinite(listed["chainage_m"] + listed["from_m"] + listed["to_m"])
    listed = listed.take(is_placed & np.isin(listed["window"], layers["window"]))
    windows = listed.take(listed["window"] != WHOLE_SPREAD) or listed
    return [_sounding(windows, row, layers) for row in range(len(windows))]


def _sounding(listed: Table, row: int, layers: Table) -> Sounding:
    own = layers.where("window", listed["window"][row])
    return Sounding(
        chainage_m=float(listed["chainage_m"][row]),
        from_m=float(listed["from_m"][row]),
        to_m=float(listed["to_m"][row]),
        investigation_m=float(np.nan_to_num(listed["investigation_m"][row])),
        bedrock_m=float(listed["depth_m"][row]),
        top_m=own["top_m"],
        vs_m_s=own["vs_m_s"],
    )


def between_soundings(soundings: list[Sounding], values: Floats, chainage_m: Floats) -> Floats:
    """A value of each sounding, interpolated. It is NaN where no sounding's geophones stood."""
    middles_m, from_m, to_m = np.array([each[:3] for each in soundings]).T
    is_covered = (chainage_m[:, None] >= from_m - 0.01) & (chainage_m[:, None] <= to_m + 0.01)
    return np.where(is_covered.any(axis=1), np.interp(chainage_m, middles_m, values), np.nan)


def investigation_m(soundings: list[Sounding], chainage_m: Floats) -> Floats:
    """The depth below which the shear velocity is assumed, and not measured."""
    depths_m = np.array([each.investigation_m for each in soundings])
    return between_soundings(soundings, depths_m, chainage_m)


def shear_grid(
    soundings: list[Sounding], chainage_m: Floats, floor_m: float
) -> tuple[Floats, Floats]:
    """Depth and shear velocity at (row, column) nodes under these chainages, down to a floor.

    Profiles are blended at equal shares of their own depths to rock. At equal depths, two steps to
    rock would blend into a layer that neither has. The bedrock of the first arrivals is not used,
    as the colours would then seem to confirm every bump in it.
    """
    steps_m = np.array([each.bedrock_m for each in soundings])
    if not (steps_m > 0).all():
        steps_m[:] = max(max(each.top_m[-1] for each in soundings), 1.0)
    deepest = max(floor_m / steps_m.min(), 2.0)
    shares = np.r_[
        np.linspace(0, 1 - _HAIR, _COVER_ROWS), np.geomspace(1 + _HAIR, deepest, _ROCK_ROWS)
    ]
    logs = np.log(
        [each.velocity_at(shares * step_m) for each, step_m in zip(soundings, steps_m, strict=True)]
    )
    blended = [between_soundings(soundings, row, chainage_m) for row in logs.T]
    depth_m = shares[:, None] * between_soundings(soundings, steps_m, chainage_m)
    return depth_m, np.exp(blended)
