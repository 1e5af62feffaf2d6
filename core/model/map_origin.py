"""Whether a map was made from the sections that it is shown with."""

from __future__ import annotations

import json

import numpy as np

from ..base.feedback import some_of
from ..base.table import Table
from .raster import Raster

# Kept among a raster's settings.
DEPTHS_KEY = "mean_depths_m"
_SAME_DEPTH_M = 0.002
# A map that does not say what it was made from is judged by its depths. Kriging smooths them, but
# does not move a whole spread by this much.
_SMOOTHED_SHARE, _SMOOTHED_M = 0.15, 0.3


def with_origin(settings: str, stations: Table) -> str:
    """A raster's settings, as JSON, with the mean depth of each spread that it is made from."""
    return json.dumps(json.loads(settings) | {DEPTHS_KEY: _mean_depths_m(stations)}, sort_keys=True)


def outdated_map(depth: Raster | None, stations: Table) -> str:
    """A sentence on the spreads whose depths are not those that were mapped; "" if none."""
    if depth is None:
        return ""
    now_m, then_m = _mean_depths_m(stations), _recorded(depth)
    if then_m is None:
        names = [name for name in now_m if _disagrees(depth, stations.of_spread(name))]
    else:
        common = (name for name in now_m if name in then_m)
        names = [name for name in common if not _is_same(now_m[name], then_m[name])]
    return f"The maps were not made from the present depths of {some_of(names)}." * bool(names)


def _mean_depths_m(stations: Table) -> dict[str, float | None]:
    means_m: dict[str, float | None] = {}
    for name, rows in stations.rows_by_spread.items():
        depths_m = stations["depth_m"][rows]
        depths_m = depths_m[np.isfinite(depths_m)]
        means_m[name] = round(float(depths_m.mean()), 3) if len(depths_m) else None
    return means_m


def _recorded(depth: Raster) -> dict[str, float | None] | None:
    try:
        return dict(json.loads(depth.settings)[DEPTHS_KEY])
    except (ValueError, LookupError, TypeError):
        return None


def _is_same(first_m: float | None, second_m: float | None) -> bool:
    if first_m is None or second_m is None:
        return first_m is second_m
    return abs(first_m - second_m) <= _SAME_DEPTH_M


def _disagrees(depth: Raster, stations: Table) -> bool:
    misses_m = depth.sample(stations.points()) - stations["depth_m"]
    known = np.isfinite(misses_m)
    if not known.any():
        return False
    allowed_m = _SMOOTHED_M + _SMOOTHED_SHARE * stations["depth_m"][known].mean()
    return bool(abs(misses_m[known].mean()) > allowed_m)
