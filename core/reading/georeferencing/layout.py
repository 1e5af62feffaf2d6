"""Chainages of geophones and shots from a count, a spacing and the standard shot layouts."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...base.arrays import Floats
from ...base.errors import RockheadError
from ..draft import Pegs
from ..formats.limits import MOST_STATIONS_IN_SPREAD, check_limit
from ..options import named
from ..tables.route_table import parse_list
from .locator import Locator
from .route import Route

# A line drawn this share of a spacing short still takes its last geophone.
_SHORTFALL = 0.25


def is_laid_out(route: Route) -> bool:
    """Whether a count or a spacing says where the geophones are."""
    return bool(route.layout.spacing_m or route.layout.geophone_count)


def at_chainages(along_m: Floats) -> Pegs:
    """Stations numbered from 1."""
    return replace(Pegs.counted(len(along_m)), along_m=along_m)


def geophone_chainages_m(route: Route, locator: Locator, fallback_count: int = 0) -> Floats:
    """By the route's spacing and count. `fallback_count` serves where there is no line to fill."""
    count, spacing_m = route.layout.geophone_count, route.layout.spacing_m
    if not route.name:
        if not spacing_m:
            raise RockheadError(f"A geophone count needs a line or {named('spacing_m')}. Give one.")
        count = count or fallback_count
    room_m = route.length_m(locator) - route.line.start_offset_m
    if not count and spacing_m:
        count = int(room_m / spacing_m + _SHORTFALL) + 1
    check_limit(count, MOST_STATIONS_IN_SPREAD, "geophones", route.name or "The spread")
    if count < 2 or (not spacing_m and room_m <= 0):
        raise RockheadError(
            f"Fewer than two geophones fit on {route.name or 'the line'}. Check "
            f"{named('spacing_m')}, {named('geophone_count')} and {named('start_offset_m')}."
        )
    return np.arange(float(count)) * (spacing_m or room_m / (count - 1))


def listed_shots_m(route: Route) -> Floats:
    """The shot chainages that the user listed, if any."""
    shots_m = parse_list(route.layout.shot_chainages)
    check_limit(len(shots_m), MOST_STATIONS_IN_SPREAD, "shots", "The list of shot chainages")
    return shots_m


def standard_shots_m(geophones_m: Floats, shot_count: int) -> Floats:
    """The 3, 5 or 7-shot layout. Inner shots stand midway between two geophones, never on one."""
    gaps_m = np.diff(geophones_m)
    length_m = geophones_m[-1] - geophones_m[0]
    midway_m = geophones_m[:-1] + gaps_m / 2
    last = len(midway_m) - 1
    quarter = max(0, (len(geophones_m) + 2) // 4 - 1)
    shots_m = [
        geophones_m[0] - gaps_m[0] / 2,
        midway_m[last // 2],
        geophones_m[-1] + gaps_m[-1] / 2,
    ]
    if shot_count >= 5:
        shots_m += [geophones_m[0] - length_m / 2, geophones_m[-1] + length_m / 2]
    if shot_count >= 7:
        shots_m += [midway_m[quarter], midway_m[last - quarter]]
    return np.unique(shots_m)
