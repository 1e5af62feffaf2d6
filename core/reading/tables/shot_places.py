"""What a spread's times say of where its shots were, and where its distances start."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats
from ...base.errors import RockheadError
from ..formats.cells import natural_key, number_of
from ..formats.numeric import PLAIN_RISE, rise_with_offset
from ..georeferencing import layout
from ..georeferencing.polyline import usual_gap_m
from ..log import Log, some_of
from ..options import FOOT_M, named, refusal
from .numbering import by_number
from .shot_names import FORWARD, REVERSE, side_of

# In spacings. Further from the geophones, a first arrival is seldom the direct wave.
_NEAR, _NEAR_IF_BENT = 1.6, 4.2
_SAME_SPACINGS = 0.35
_OTHER_COLUMNS = f" If some are not shots, list the columns of times in {named('time_column')}."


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
    places = by_number(names.tolist(), layout.at_chainages(listed_m))[same]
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
