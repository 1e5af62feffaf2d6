"""Where shots and geophones stand along the line, for the tables that do not say it outright."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Floats, Integers
from ...base.errors import RockheadError
from ...base.remark import Remark
from ..draft import Pegs
from ..formats.cells import id_key, natural_key, number_of
from ..formats.names import words_of
from ..formats.numeric import PLAIN_RISE, rise_with_offset
from ..georeferencing.polyline import usual_gap_m
from ..log import Log, some_of
from ..options import ALONG_LINE, FOOT_M, FROM_SHOT, named, refusal
from .labels import FORWARD, REVERSE, by_number, count_from_zero, look_counted, side_of
from .matching import Part, by_id, known_by_id

# In spacings. Further from the geophones, a first arrival is seldom the direct wave.
_NEAR, _NEAR_IF_BENT = 1.6, 4.2
_SAME_SPACINGS = 0.35
_OTHER_COLUMNS = f" If some are not shots, list the columns of times in {named('time_column')}."


def arranged(parts: Sequence[Part]) -> list[Part]:
    """A spread's parts, with the chainages that a list of shots or the times themselves give."""
    if any(part.table.own_stations for part in parts) or (
        "shot" in parts[0].known and all(known_by_id(part, "geophone") for part in parts)
    ):
        return list(parts)
    groups = [_rows_by_shot(part) for part in parts]
    owned = [_shots(part, rows) for part, rows in zip(parts, groups, strict=True)]
    shots = [shot for own in owned for shot in own]
    shots_m = np.concatenate([_stated_m(*each) for each in zip(parts, groups, owned, strict=True)])
    is_unplaced = all(map(_has_unplaced_shots, parts))
    worked_m, doubts = _work_out(parts, shots) if is_unplaced else (None, ())
    if not is_unplaced and parts[0].line.layout.shot_chainages:
        unused = f"{named('shot_chainages')} was not used, as a table places the shots."
        parts[0].locator.log.warning(unused, parts[0].spread)
    shots_m = shots_m if worked_m is None else worked_m
    geophones_m = _from_shots_m(parts, shots, shots_m)
    found, start = [], 0
    for part, rows in zip(parts, groups, strict=True):
        own, order = slice(start, start := start + len(rows)), np.argsort(np.concatenate(rows))
        along_m = {}
        if worked_m is not None:
            along_m["shot"] = np.repeat(worked_m[own], list(map(len, rows)))[order]
        if geophones_m:
            along_m["geophone"] = np.concatenate(geophones_m[own])[order]
        found.append(replace(part, along_m=along_m, doubts=doubts))
    return found


def _has_unplaced_shots(part: Part) -> bool:
    return not (part.table.chainage_column["shot"] or "shot" in part.known)


def _rows_by_shot(part: Part) -> list[Integers]:
    """Places among the part's rows, for each shot in order of appearance."""
    table, role = part.table, part.table.id_column["shot"]
    codes = table.codes("shot") if role else table.columns.ids(table.chainage_column["shot"]).codes
    order = np.argsort(codes[part.rows], kind="stable")
    return np.split(order, np.flatnonzero(np.diff(codes[part.rows][order])) + 1)


def _shots(part: Part, groups: list[Integers]) -> list[ShotRows]:
    table, at_m = part.table, _distances_m(part)
    role = table.id_column["shot"] or table.chainage_column["shot"]
    labels, codes = table.columns.ids(role).labels, table.columns.codes(role)[part.rows]
    return [ShotRows(labels[codes[rows[0]]], at_m[rows], part.times[rows]) for rows in groups]


def _distances_m(part: Part) -> Floats:
    """Each row's distance as written, or its geophone's chainage. NaN where it has neither."""
    table, known = part.table, known_by_id(part, "geophone")
    if known:
        pegs, places = by_id(part, "geophone", known)
        return pegs.along_m[places]
    column = table.chainage_column["geophone"] or table.id_column["geophone"]
    are_ids = column == table.id_column["geophone"] and not _are_positions(
        part.labels("geophone")[0], part
    )
    if are_ids or table.plane_columns("geophone"):
        return np.full(len(part.rows), np.nan)
    return table.columns.metres(column, part.rows)


def _are_positions(labels: Sequence[str], part: Part) -> bool:
    if None in map(number_of, labels):
        return False
    meaning = part.locator.options.pick_stations
    is_count = look_counted(labels) or count_from_zero(labels)
    return meaning == "chainages" or (meaning != "ids" and not is_count)


def _stated_m(part: Part, groups: list[Integers], shots: list[ShotRows]) -> Floats:
    """The shots' chainages as the picks or a table give them; NaN where they do not."""
    table, known = part.table, known_by_id(part, "shot")
    if known:
        own = dict(zip(map(id_key, known.pegs.ids), known.pegs.along_m, strict=True))
        places = by_number([shot.label for shot in shots], known.pegs)
        matched_m = np.append(known.pegs.along_m, np.nan)[places]
        return np.array(
            [own.get(id_key(s.label), m) for s, m in zip(shots, matched_m, strict=True)]
        )
    role = table.chainage_column["shot"] or table.id_column["shot"]
    values = table.columns.parsed(role).values[part.rows[[rows[0] for rows in groups]]]
    if table.plane_columns("shot") or np.isnan(values).any():
        return np.full(len(groups), np.nan)
    return values * table.columns.metres_per_unit(role)


def _work_out(
    parts: Sequence[Part], shots: list[ShotRows]
) -> tuple[Floats | None, tuple[str, ...]]:
    """Shots that are only named, and any doubt. None where the names are their chainages."""
    part = parts[0]
    table, log, options = part.table, part.locator.log, part.locator.options
    labels, listed_m = [shot.label for shot in shots], part.line.listed_shots_m()
    if len(listed_m) and not (options.pick_stations == "chainages" and table.has_shot_column):
        return from_list(shots, listed_m, part.spread, log), ()
    if any(np.isnan(shot.at_m).all() for shot in shots) or table.is_headless:
        return None, ()
    if table.has_shot_column and _are_positions(labels, part):
        return None, ()
    if not table.has_shot_column and None not in map(number_of, labels):
        values_m = np.array(list(map(number_of, labels))) * table.columns.metres_per_unit("x")
        is_likely = _are_positions(labels, part) and len(set(labels)) == len(labels)
        is_seen = all(np.isfinite(source_m(shot)) for shot in shots)
        fits = agree(shots, values_m, 2 if is_likely and len(shots) > 1 else 0.2)
        if fits and (is_seen or (is_likely and rise(shots, values_m) > PLAIN_RISE)):
            places = some_of([labels[at] for at in np.argsort(values_m)], 9)
            log.info(f"The shots' numbers suit the times as chainages: {places}.", part.spread)
            return values_m, ()
    are_offsets = options.distances == FROM_SHOT or (
        table.chainage_column["geophone"] == "offset" and min(s.at_m.min() for s in shots) != 0
    )
    shots_m = from_times(shots, table.name, are_offsets, len(parts) > 1)
    if len(shots) == 1 and shots_m[0] == 0:
        advice = f"If the shot was elsewhere, set {named('shot_chainages')}."
        log.warning(f"Distances were taken to be from the shot. {advice}", part.spread)
        return shots_m, ()
    doubt = refusal(
        "Nothing says where the shots were, so they were placed by their times: "
        f"{described(shots, shots_m)}. Check that against the field notes.",
        {"it is right": as_setting(shots, shots_m)},
    )
    log.warning(doubt, part.spread)
    return shots_m, (Remark("assumed shots", str(doubt)),)


def _from_shots_m(parts: Sequence[Part], shots: list[ShotRows], shots_m: Floats) -> list[Floats]:
    """Each shot's geophones as chainages, if the distances are from the shot; or else nothing."""
    part = parts[0]
    table, choice = part.table, part.locator.options.distances
    column = table.chainage_column["geophone"] or table.id_column["geophone"]
    heading = table.columns.heading(column)
    if choice == ALONG_LINE or known_by_id(part, "geophone"):
        return []
    if any(np.isnan(shot.at_m).any() for shot in shots):
        return []
    if not shots_m.any():
        # Both readings are one, but for distances to both sides that bear no sign.
        return along_line(shots, shots_m) if any(map(turn, shots)) else []
    along = rise(shots, shots_m)
    apart = rise(shots, np.zeros(len(shots)))
    is_plain = apart > PLAIN_RISE and (
        1 - along > 3 * (1 - apart) or share_geophones_as_offsets(shots, shots_m)
    )
    is_headed_so = column == "offset" and apart > along - 0.1
    is_chainage = column == "geophone_x" or {"chainage", "position"} & set(words_of(heading))
    if not (choice == FROM_SHOT or is_headed_so or (is_plain and not is_chainage)):
        return []
    if np.isnan(shots_m).any():
        raise RockheadError(
            f"The column {heading!r} of {table.name} holds distances from the shot, but the shots "
            "have no chainages. Give them a column of chainages."
        )
    if choice is None:
        taken = f"The column {heading!r} was read as distances from each shot."
        offers = {"they are along the line": {"distances": ALONG_LINE}}
        part.locator.log.warning(refusal(taken, offers), part.spread)
    return along_line(shots, shots_m)


@dataclass(frozen=True, eq=False)
class ShotRows:
    """One shot's distances as written, NaN if there are none, and its times in any unit."""

    label: str
    at_m: Floats
    time: Floats

    def picked(self) -> tuple[Floats, Floats]:
        """The distances that have a pick, each once and in order, with their times."""
        known = (self.time > 0) & np.isfinite(self.at_m)
        at_m, first = np.unique(self.at_m[known], return_index=True)
        return at_m, self.time[known][first]


def rise(shots: Sequence[ShotRows], shots_m: Floats) -> float:
    """How plainly times rise with distance from shots at these places, from -1 to 1."""
    offsets_m = [shot.at_m - at_m for shot, at_m in zip(shots, shots_m, strict=True)]
    return rise_with_offset(np.concatenate(offsets_m), np.concatenate([s.time for s in shots]))


def source_m(shot: ShotRows) -> float:
    """Where the direct wave, t = |x - x0| / v, starts. NaN unless geophones are near enough.

    A late trigger, or a first pick that is already a head wave, puts it too far away.
    """
    at_m, time = shot.picked()
    if len(time) < 4:
        return np.nan
    first, spacing_m = int(np.argmin(time)), usual_gap_m(at_m)
    sides = [(at_m[first::way], time[first::way]) for way in (1, -1)]
    # The shot lies towards the end of the line, or else towards the earlier neighbour.
    (at_m, time), _ = sorted(sides, key=lambda side: -side[1][1:2].sum() or 1)
    away_m = np.abs(at_m - at_m[0])
    slopes = np.diff(time) / np.diff(away_m)
    direct = 2 + int(np.cumprod(slopes[1:4] > 0.85 * slopes[0]).sum())
    slope, start = np.polyfit(away_m[:direct], time[:direct], 1)
    is_bent = slope > 1.5 * np.median(slopes[len(slopes) // 2 :])
    if not 0 < start < slope * spacing_m * (_NEAR_IF_BENT if is_bent else _NEAR):
        return np.nan
    # Crews put shots at whole or half spacings, or else at round distances.
    gap_m = start / slope
    step_m = spacing_m / 2
    if abs(gap_m - step_m * round(gap_m / step_m)) > 0.15 * spacing_m:
        step_m = min(0.5, spacing_m / 4)
    return round(at_m[0] - np.sign(at_m[1] - at_m[0]) * step_m * round(gap_m / step_m), 3) + 0.0


def agree(shots: Sequence[ShotRows], shots_m: Floats, spacings: float = _SAME_SPACINGS) -> bool:
    """Whether no shot's own times put it elsewhere."""
    return not any(
        abs(source_m(shot) - at_m) > spacings * usual_gap_m(shot.picked()[0])
        for shot, at_m in zip(shots, shots_m, strict=True)
    )


def in_list_order(shots: Sequence[ShotRows]) -> list[int]:
    """Shots as a list of chainages means them: by number, or forward first, or as they come."""
    numbers = [number_of(shot.label) for shot in shots]
    sides = [{FORWARD: 0, REVERSE: 2}.get(side_of(shot.label), 1) for shot in shots]
    if all(any(map(str.isdigit, shot.label)) for shot in shots):
        keys = numbers if None not in numbers else [natural_key(shot.label) for shot in shots]
        return sorted(range(len(shots)), key=lambda at: (sides[at], keys[at] or 0))
    return sorted(range(len(shots)), key=sides.__getitem__)


def as_setting(shots: Sequence[ShotRows], shots_m: Floats) -> dict[str, str]:
    """The option that puts the shots at these chainages."""
    return {"shot_chainages": "; ".join(f"{shots_m[at]:.10g}" for at in in_list_order(shots))}


def described(shots: Sequence[ShotRows], shots_m: Floats) -> str:
    """Which shot is where, for a message."""
    pairs = zip(shots, shots_m, strict=True)
    return some_of([f"{shot.label} at {at_m:g} m" for shot, at_m in pairs], 9)


def from_list(shots: Sequence[ShotRows], listed_m: Floats, spread: str, log: Log) -> Floats:
    """Shots 1, 2, 3 take those places in the list. Any others take its places in order."""
    labels = [shot.label for shot in shots]
    names, same = np.unique(labels, return_inverse=True)
    places = by_number(names.tolist(), Pegs.at_chainages(listed_m))[same]
    if np.all(places >= 0):
        shots_m = listed_m[places]
        log.info("Shots left out for having no picks", spread, len(listed_m) - len(names))
    elif len(listed_m) == len(shots):
        shots_m = listed_m[np.argsort(in_list_order(shots))]
        earliest_m = [
            shot.at_m[np.argmin(np.where(shot.time > 0, shot.time, np.inf))] for shot in shots
        ]
        by_times_m = np.sort(listed_m)[np.argsort(np.argsort(earliest_m))]
        if rise(shots, by_times_m) > max(PLAIN_RISE, rise(shots, shots_m) + 0.3):
            shots_m = by_times_m
        log.info(f"The shots were placed so: {described(shots, shots_m)}.", spread)
    else:
        raise RockheadError(
            f"Its shots are {some_of(labels)}, but {named('shot_chainages')} lists "
            f"{len(listed_m)}. Give a chainage for each, in that order.{_OTHER_COLUMNS}"
        )
    in_metres = np.round(shots_m * FOOT_M, 4)
    if not agree(shots, shots_m, 2) and agree(shots, in_metres) and len(shots) == len(listed_m):
        problem = "The shot chainages do not suit the times, unless they are feet. Give metres."
        raise refusal(problem, {"they are feet": as_setting(shots, in_metres)})
    return shots_m


def from_times(shots: Sequence[ShotRows], name: str, are_offsets: bool, are_files: bool) -> Floats:
    """The shots' chainages where nothing gives them. RockheadError if the times cannot tell."""
    shots_m = np.array([source_m(shot) for shot in shots])
    picked = [shot.picked() for shot in shots]
    rises = np.array([rise_with_offset(at_m - at_m[:1].sum(), time) for at_m, time in picked])
    near_m = min(at_m.min(initial=np.inf) for at_m, _ in picked)
    far_m = max(at_m.max(initial=-np.inf) for at_m, _ in picked)
    is_pair = len(shots) == 2
    if len(shots) == 1 and are_offsets:
        return np.zeros(1)
    if is_pair and np.all(rises > PLAIN_RISE) and near_m >= 0:
        return _opposite_ends(shots, name, near_m, far_m, are_files)
    if len(shots) <= 2 and rises.max() > PLAIN_RISE:
        forward = int(np.argmax(rises))
        # Distances that start above zero are measured from the first shot.
        is_ahead = shots_m[forward] > _SAME_SPACINGS * usual_gap_m(picked[forward][0])
        is_seen = np.isfinite(shots_m[forward]) and np.nanmin(shots[forward].at_m) <= 0
        if near_m > 0 and not (is_ahead or is_seen):
            shots_m[forward] = 0.0
        if is_pair and np.isnan(shots_m[1 - forward]) and rises.min() < -PLAIN_RISE:
            shots_m[1 - forward] = far_m + near_m - shots_m[forward]
    if np.isnan(shots_m).any() or (len(shots) > 1 and not np.ptp(shots_m)):
        raise RockheadError(
            f"{name} does not say where these shots were, and nor do their times: "
            f"{some_of([shots[at].label for at in in_list_order(shots)], 9)}. Give their chainages "
            f"in that order in {named('shot_chainages')}, or give a table of shots."
        )
    return shots_m


def _opposite_ends(
    shots: Sequence[ShotRows], name: str, near_m: float, far_m: float, are_files: bool
) -> Floats:
    """Two shots whose distances each start at the shot. Their times to each other must agree."""
    picked = [shot.picked() for shot in shots]
    tails = [
        np.polyfit(at_m[-5:], time[-5:], 1) if len(time) > 1 else [0, 0] for at_m, time in picked
    ]
    gaps = [
        abs(np.polyval(np.subtract(tails[0], tails[1]), end_m)) for end_m in (far_m, far_m + near_m)
    ]
    ends_m = np.array([0.0, far_m if gaps[0] < 0.2 * gaps[1] else far_m + near_m])
    shots_m = ends_m[np.argsort(in_list_order(shots))]
    if REVERSE in (side_of(shot.label) for shot in shots):
        return shots_m
    raise refusal(
        f"The times of shots {shots[0].label} and {shots[1].label} in {name} both rise with "
        f"distance, and nothing says where they were. Give that in {named('shot_chainages')}."
        + _OTHER_COLUMNS
        * (not are_files),
        {"they are at opposite ends, with distances from each": as_setting(shots, shots_m)}
        | ({"they are separate spreads": {"join": "never"}} if are_files else {}),
    )


def share_geophones_as_offsets(shots: Sequence[ShotRows], shots_m: Floats) -> bool:
    """Whether the shots have far more geophones in common if their distances are signed offsets."""
    as_written = np.concatenate([shot.at_m for shot in shots])
    shifted = as_written + np.repeat(shots_m, [len(shot.at_m) for shot in shots])
    return len(np.unique(shifted.round(2))) < 0.7 * len(np.unique(as_written.round(2)))


def turn(shot: ShotRows) -> int:
    """How many rows come towards the shot, where the rest then leave it; or else 0."""
    at_m = shot.at_m
    nearest, steps_m = int(np.argmin(at_m)), np.diff(at_m)
    if (
        not 0 < nearest < len(steps_m)
        or np.any(steps_m[:nearest] > 0)
        or min(steps_m[nearest:]) < 0
    ):
        return 0
    return nearest + int(at_m[nearest + 1] <= at_m[nearest - 1])


def along_line(shots: Sequence[ShotRows], shots_m: Floats) -> list[Floats]:
    """Chainages from distances from each shot, on the side where the other geophones are."""
    if min(shot.at_m.min() for shot in shots) < 0:
        return [at_m + shot.at_m for shot, at_m in zip(shots, shots_m, strict=True)]
    found: dict[int, Floats] = {}
    order = np.argsort(shots_m, kind="stable").tolist()
    for at in [order[0], *order[:0:-1]]:
        offset_m = shots[at].at_m * np.where(
            np.arange(len(shots[at].at_m)) < turn(shots[at]), -1, 1
        )
        ways = shots_m[at] + np.array([offset_m, -offset_m])
        known_m = np.unique(np.concatenate([*found.values()] or ways[:1]))
        found[at] = ways[np.argmin(np.abs(ways[..., None] - known_m).min(axis=2).sum(axis=1))]
        if len(np.unique(found[at])) < 0.8 * len(offset_m):
            raise RockheadError(
                f"Shot {shots[at].label} has the same distances twice, and nothing says on which "
                "side each is. Make those behind the shot negative."
            )
    return [found[at] for at in range(len(shots))]
