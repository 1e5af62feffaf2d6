"""Picks that a person sets on traces which had none."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..base.table import Table
from ..model.spread import Picks, Spread, Stations
from ..picking.keys import PickKey, chainages_among
from .work import PickValues


def with_new_picks(spread: Spread, traces: Table, new: Mapping[PickKey, PickValues]) -> Spread:
    """The spread with these picks after its own. Their geophones must be among its stations."""
    if not new:
        return spread
    spread = _with_shots(spread, traces, sorted({key[0] for key in new} - set(spread.shots.ids)))
    shot = np.array([spread.shots.ids.index(key[0]) for key in new])
    geophone = np.array([spread.geophones.ids.index(key[1]) for key in new])
    times_ms, errors_ms, used, layers = zip(*new.values(), strict=True)
    gaps = spread.geophones.points[geophone] - spread.shots.points[shot]
    added = Picks(
        shot=shot,
        geophone=geophone,
        time_ms=np.array(times_ms, dtype=float),
        offset_m=_ground_per_map_metre(spread.geophones) * np.hypot(*gaps.T),
        error_ms=np.array(errors_ms, dtype=float),
        layer=np.array(layers),
        used=np.array(used),
    )
    own = spread.picks.arrays()
    joined = {name: np.append(own[name], array) for name, array in added.arrays().items()}
    return replace(spread, picks=Picks(**joined))


def _ground_per_map_metre(geophones: Stations) -> float:
    steps = np.diff(geophones.points, axis=0)
    return float(np.ptp(geophones.chainage_m) / np.hypot(*steps.T).sum())


def _with_shots(spread: Spread, traces: Table, names: list[str]) -> Spread:
    """A shot that had no picks stands on the line, or straight on from its end, unburied."""
    if not names:
        return spread
    geophones, shots = spread.geophones, spread.shots
    along_m = geophones.chainage_m
    shots_m, _ = chainages_among(traces, {}, dict(zip(geophones.ids, along_m, strict=True)))
    at_m = np.array([shots_m[traces["shot"] == name][0] for name in names])
    beyond = (at_m - np.clip(at_m, along_m[0], along_m[-1])) / np.ptp(along_m)
    x_m, y_m = (
        np.interp(at_m, along_m, axis) + beyond * (axis[-1] - axis[0])
        for axis in geophones.points.T
    )
    added = {
        "x_m": x_m,
        "y_m": y_m,
        "chainage_m": at_m,
        "ground_m": np.interp(at_m, along_m, geophones.ground_m),
        "buried_m": np.zeros(len(names)),
    }
    order = np.argsort(np.append(shots.chainage_m, at_m), kind="stable")
    columns = {name: np.append(getattr(shots, name), own)[order] for name, own in added.items()}
    ids = [*shots.ids, *names]
    return replace(
        spread,
        shots=Stations(ids=tuple(ids[place] for place in order), **columns),
        picks=replace(spread.picks, shot=np.argsort(order)[spread.picks.shot]),
    )
