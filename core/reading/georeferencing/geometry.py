"""A draft as a finished spread: stations in order, with chainages, on a line that is a line."""

from dataclasses import replace

import numpy as np

from ...base.arrays import Floats
from ...base.errors import RockheadError
from ...base.polyline import cumulative_m
from ...base.remark import Remark
from ...model.spread import Picks, Spread, Stations
from ..draft import Draft, Pegs
from ..formats.limits import MOST_STATIONS_IN_SPREAD, check_limit
from ..log import Log, some_of
from ..options import named
from .elevations import FLAT, find_ground
from .locator import Locator
from .polyline import order_along, project, usual_gap_m

LOCAL = Remark("local coordinates", "It has no place on the map, so its coordinates are local.")
# The walk through the geophones, over the distance that it gains. A right angle makes 1.41.
_CROOKED, _AREAL = 1.1, 1.5
_SHORTEST_M = 0.05
# A tape that is laid down a steep slope reads this much more than the level distance.
_TAPE_SLACK = 0.25
# Multiples of the spread's length beyond which a station is a slip in its coordinates.
_STRAY = 10
# One shot's velocity over its spread's, beyond which the two cannot be in one unit.
_UNIT_SLIP = 100


def finish(draft: Draft, locator: Locator) -> Spread:
    """Raises RockheadError where the stations do not make a profile."""
    check_limit(len(draft.geophones), MOST_STATIONS_IN_SPREAD, "geophones", "It")
    check_limit(len(draft.shots), MOST_STATIONS_IN_SPREAD, "shots", "It")
    idle = len(draft.shots) - len(np.unique(draft.shot))
    locator.log.info("Shots left out for having no picks", draft.name, idle)
    draft = draft.with_shots(np.unique(draft.shot))
    draft = _in_order(_without_repeats(draft, locator.log), locator.log)
    line = draft.geophones.points
    geophones_m = cumulative_m(line)
    doubts = _check_line(draft, geophones_m)
    shots_m, aside_m = project(line, draft.shots.points)
    order = np.argsort(shots_m, kind="stable")
    draft, shots_m, aside_m = draft.with_shots(order), shots_m[order], aside_m[order]
    _check_shots(draft, geophones_m, shots_m, aside_m, locator.log)
    _check_one_time_unit(draft)
    scale = locator.ground_per_map_metre(line[0]) if draft.geophones.on_map else 1.0
    along_m = scale * np.concatenate([geophones_m, shots_m])
    ground_m, buried_m, is_flat = find_ground(draft, along_m, locator)
    values, count = np.array([along_m, ground_m, buried_m]), len(line)
    geophones = stations_of(draft.geophones, *values[:, :count])
    shots = stations_of(draft.shots, *values[:, count:])
    picks = Picks(
        draft.shot,
        draft.geophone,
        draft.time_ms,
        scale * draft.offset_m,
        draft.error_ms,
        draft.layer,
        draft.used,
    )
    locator.pick_rows[draft.name] = draft.row
    for doubt in doubts:
        locator.log.warning(doubt, draft.name)
    notes = (FLAT,) * is_flat + (LOCAL,) * (not draft.geophones.on_map)
    surveyed_m = _surveyed_chainages_m(draft.geophones.along_m, geophones.chainage_m)
    return Spread(draft.name, geophones, shots, picks, notes, draft.doubts + doubts, surveyed_m)


def _surveyed_chainages_m(given_m: Floats, measured_m: Floats) -> Floats | None:
    """The survey's own chainages, if they are distances in metres along this line."""
    is_in_step = np.isfinite(given_m).all() and (np.diff(given_m) >= 0).all()
    return (
        given_m if is_in_step and abs(np.ptp(given_m) / measured_m[-1] - 1) < _TAPE_SLACK else None
    )


def stations_of(pegs: Pegs, along_m: Floats, ground_m: Floats, buried_m: Floats) -> Stations:
    """Stations that came with no ids are numbered in this order."""
    ids = Pegs.counted(len(pegs)).ids if pegs.numbered else pegs.ids
    x_m, y_m = pegs.points.T.copy()
    return Stations(tuple(ids), x_m, y_m, along_m, ground_m, buried_m)


def _without_repeats(draft: Draft, log: Log) -> Draft:
    """A row given twice is one pick. Two different times for one pair are two observations."""
    pair = draft.shot * len(draft.geophones) + draft.geophone
    order = np.lexsort((draft.used, draft.time_ms, pair))
    same_pair = np.diff(pair[order]) == 0
    if not same_pair.any():
        return draft
    same_pick = same_pair & (np.diff(draft.time_ms[order]) == 0)
    log.info("Picks left out as exact repeats", draft.name, same_pick.sum())
    text = "Picks that repeat a shot and geophone with another time, all of which were kept"
    log.warning(text, draft.name, (same_pair & ~same_pick).sum())
    return draft.take(np.sort(order[np.concatenate([[True], ~same_pick])]))


def _in_order(draft: Draft, log: Log) -> Draft:
    """Geophones along the line. One with no picks stays as a dead channel only if it is on it."""
    live = np.unique(draft.geophone)
    if 1 < len(live) < len(draft.geophones):
        pegs = draft.geophones.take(live)
        line = pegs.points[_order(pegs)]
        along_m = cumulative_m(line)
        at_m, aside_m = project(line, draft.geophones.points)
        gap_m = np.abs(at_m[:, None] - along_m).min(axis=1)
        is_near = (gap_m <= along_m[-1]) & (
            aside_m <= np.maximum(usual_gap_m(along_m), 0.5 * gap_m)
        )
        kept = np.union1d(live, np.flatnonzero(is_near))
        text = "Geophones left out for having no picks and lying away from the line"
        log.warning(text, draft.name, len(draft.geophones) - len(kept))
        log.info(
            "Geophones with no picks, kept as dead channels", draft.name, len(kept) - len(live)
        )
        draft = draft.with_geophones(kept)
    return draft.with_geophones(_order(draft.geophones))


def _order(pegs: Pegs) -> np.ndarray:
    """By the user's chainages where they agree with the places, and otherwise by the places."""
    by_place = order_along(pegs.points, pegs.ids.tolist())
    if not np.isfinite(pegs.along_m).all():
        return by_place
    by_chainage = np.argsort(pegs.along_m, kind="stable")
    walks_m = [cumulative_m(pegs.points[order])[-1] for order in (by_chainage, by_place)]
    return by_chainage if walks_m[0] <= 1.001 * walks_m[1] else by_place


def _check_line(draft: Draft, along_m: Floats) -> tuple[str, ...]:
    """Doubts about the shape of the line, or an error if it is not one."""
    points, ids = draft.geophones.points, draft.geophones.ids
    heights_m = draft.geophones.z_m - draft.geophones.buried_m
    heights_m = -draft.geophones.buried_m if np.isnan(heights_m).any() else heights_m
    is_in_degrees = 0 < along_m[-1] < _SHORTEST_M and len(set(along_m)) == len(along_m)
    # By the middle half of the heights, so that one slip among them does not count.
    if np.ptp(np.quantile(heights_m, [0.25, 0.75])) > max(along_m[-1], 1) and not is_in_degrees:
        raise RockheadError(
            f"Its geophones are down a borehole: they span {np.ptp(heights_m):.1f} m in height, "
            f"but {along_m[-1]:.1f} m along the ground. That is a downhole or crosshole survey, "
            "and Rockhead needs a line of geophones on the ground. If they were on the ground, "
            "check which columns hold their distances and elevations."
        )
    if along_m[-1] < _SHORTEST_M:
        degrees = f"; if those are degrees, correct {named('crs')}" * int(is_in_degrees)
        raise RockheadError(
            f"Its {len(points)} geophones span only {along_m[-1]:.2g} m, and make no line. Check "
            f"their positions{degrees}."
        )
    gaps_m = np.diff(along_m)
    widest = int(np.argmax(gaps_m))
    if len(points) > 3 and gaps_m[widest] > _STRAY * (along_m[-1] - gaps_m[widest]) > 0:
        raise RockheadError(
            f"Geophones {ids[widest]} and {ids[widest + 1]} are {gaps_m[widest]:,.0f} m apart, far "
            "more than the rest of the line. Correct their coordinates."
        )
    reach_m = max(np.hypot(*(points - end).T).max() for end in points[[0, -1]])
    winding = along_m[-1] / reach_m
    if winding > _AREAL:
        raise RockheadError(
            f"Its geophones are an areal layout, not a profile: the way through them is "
            f"{along_m[-1]:,.0f} m long but gains only {reach_m:,.0f} m. Give each straight line "
            "its own name in a 'spread' column, with the shots that lie along it; or, if it is "
            "one line, look for a wrong coordinate."
        )
    if winding > _CROOKED:
        return (
            Remark(
                "crooked line",
                f"The line is crooked, {100 * (winding - 1):.0f} % longer than the distance that "
                "it gains, so rays do not follow the section. Split it at its bends.",
            ),
        )
    return ()


def _check_shots(
    draft: Draft, geophones_m: Floats, shots_m: Floats, aside_m: Floats, log: Log
) -> None:
    length_m = geophones_m[-1]
    beyond_m = np.maximum(np.maximum(-shots_m, shots_m - length_m), 0)
    away_m = np.hypot(beyond_m, aside_m)
    if away_m.max() > max(_STRAY * length_m, 500):
        raise RockheadError(
            f"Shot {draft.shots.ids[np.argmax(away_m)]} is {away_m.max():,.0f} m from geophones "
            f"that span {length_m:,.0f} m. Correct its position."
        )
    along_m = np.abs(geophones_m[draft.geophone] - shots_m[draft.shot])
    if np.mean(along_m < 0.7 * draft.offset_m) > 0.5:
        raise RockheadError(
            f"Its shots lie up to {aside_m.max():,.0f} m beside the geophones, so that most rays "
            "cross the line: an areal layout, not a profile. Keep the shots that are in line, or "
            "correct their coordinates or CRS."
        )
    beside = aside_m > np.maximum(usual_gap_m(geophones_m), 0.2 * beyond_m)
    log.warning("Shots off the line, whose true offsets were used", draft.name, beside.sum())


def _check_one_time_unit(draft: Draft) -> None:
    """Shots pasted together from several exports may not share a unit of time."""
    speeds = draft.offset_m / np.maximum(draft.time_ms, 1e-30)
    shot, speeds = draft.shot[speeds > 0], speeds[speeds > 0]
    slips = np.abs(np.log(speeds / np.median(speeds))) > np.log(_UNIT_SLIP)
    slipped = np.flatnonzero(np.bincount(shot, slips) > np.maximum(np.bincount(shot) / 2, 2))
    if len(slipped):
        raise RockheadError(
            f"These shots' times are over {_UNIT_SLIP} times as short or long as the rest: "
            f"{some_of(draft.shots.ids[slipped].tolist())}. Give all its times in one unit."
        )


def as_bare_profile(spread: Spread) -> Spread:
    """The spread on the x axis, which is how results say that it has no place beside any other."""
    if not (spread.geophones.y_m.any() or spread.shots.y_m.any()):
        return spread
    geophones, shots = (
        replace(stations, x_m=stations.chainage_m, y_m=np.zeros(len(stations)))
        for stations in (spread.geophones, spread.shots)
    )
    return replace(spread, geophones=geophones, shots=shots)
