"""How the positions in a spread's records lie on the spread of picks that were made elsewhere.

The two may count from different ends and origins, in different units, or along the slope.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import Floats, Integers
from ..model.spread import Spread
from ..reading.formats.cells import id_key
from ..reading.georeferencing.polyline import usual_gap_m
from ..reading.options import FOOT_M
from ..reading.records.placement import PlacedRecord

# A station of the records is one of the spread's if it is within this share of a spacing.
_GEOPHONE_REACH, _SHOT_REACH = 0.3, 0.45
# A tape that follows the ground reads longer than chainage: 15 % more on a slope of 30 degrees.
_CHAINAGE_PER_TAPE = (0.85, 1.04)
_LEAST_GEOPHONE_SHARE, _LEAST_SHOT_SHARE = 0.8, 0.5
# Times tell which way round the records lie if they correlate this well with the picks.
_TELLING_CORRELATION = 0.4
_LEAST_COMPARED = 20


@dataclass(frozen=True)
class Layout:
    """Chainage is `origin_m` plus `scale` times a position in the records.

    Its direction `is_assumed` if nothing tells it from its mirror image.
    """

    scale: float
    origin_m: float
    is_assumed: bool = False

    def chainage_m(self, positions: Floats) -> Floats:
        """Where these positions are on the spread."""
        return self.origin_m + self.scale * positions


def nearest_stations(spread: Spread, record: PlacedRecord) -> tuple[int, Integers]:
    """The spread's shot and geophones where a record's are, by index; -1 where it has none."""
    return int(_shots_at(spread, np.array([record.shot_m]))[0]), _geophones_at(
        spread, record.geophones_m
    )


def _geophones_at(spread: Spread, at_m: Floats) -> Integers:
    return _nearest(spread.geophones.chainage_m, at_m, _GEOPHONE_REACH * spread.spacing_m)


def _shots_at(spread: Spread, at_m: Floats) -> Integers:
    return _nearest(spread.shots.chainage_m, at_m, _SHOT_REACH * spread.spacing_m)


def _nearest(stations_m: Floats, at_m: Floats, reach_m: float) -> Integers:
    gaps_m = np.abs(at_m[:, None] - stations_m)
    return np.where(gaps_m.min(axis=1) <= reach_m, gaps_m.argmin(axis=1), -1)


def moved(record: PlacedRecord, layout: Layout) -> PlacedRecord:
    """A record at the spread's chainages."""
    order = slice(None, None, 1 if layout.scale > 0 else -1)
    places = {
        name: layout.chainage_m(record.places[name]).round(3)[order]
        for name in ("shot_chainage_m", "geophone_chainage_m")
    }
    return replace(record, channels=record.channels[order], places=places)


def shots_by_name(spread: Spread, names: Sequence[str]) -> Integers:
    """The shot that each record is named after, as "shot07" is after shot 7; -1 if none."""
    for key in (id_key, _last_number):
        keys = [key(each) for each in spread.shots.ids]
        places = {own: place for place, own in enumerate(keys) if own and keys.count(own) == 1}
        found = np.array([places.get(key(name), -1) for name in names], dtype=int)
        if (found >= 0).any():
            break
    return found


def _last_number(name: str) -> str:
    return next((str(int(each)) for each in re.findall(r"[0-9]{1,18}", name)[-1:]), "")


def fitting_layout(
    spread: Spread, records: Sequence[PlacedRecord], onsets_ms: Mapping[PlacedRecord, Floats]
) -> Layout | None:
    """The layout that puts the most stations in place; None if none puts enough of them there."""
    pegs = np.unique(np.concatenate([each.geophones_m for each in records]))
    shots = np.unique([each.shot_m for each in records])
    least_geophones = _LEAST_GEOPHONE_SHARE * min(len(pegs), len(spread.geophones))
    least_shots = _LEAST_SHOT_SHARE * min(len(shots), len(spread.shots))
    counts = {}
    for layout in _layouts(spread, pegs):
        geophone_count = len(set(_geophones_at(spread, layout.chainage_m(pegs))) - {-1})
        shot_count = len(set(_shots_at(spread, layout.chainage_m(shots))) - {-1})
        if geophone_count >= least_geophones and shot_count >= least_shots:
            counts[layout] = geophone_count + shot_count
    most = max(counts.values(), default=0)
    best = [each for each, count in counts.items() if count == most]
    if mirrored := [each for each in best if each.scale * best[0].scale < 0]:
        return _either_way(spread, records, onsets_ms, best[0], mirrored[0])
    return next(iter(best), None)


def _either_way(
    spread: Spread,
    records: Sequence[PlacedRecord],
    onsets_ms: Mapping[PlacedRecord, Floats],
    same_way: Layout,
    mirrored: Layout,
) -> Layout:
    """Most spreads fit as well from either end, so the files' names or the times must decide."""
    named = shots_by_name(spread, [each.file.path.stem for each in records])
    shots = np.array([each.shot_m for each in records])

    def fits_names(layout: Layout) -> bool:
        found = _shots_at(spread, layout.chainage_m(shots))
        return bool(np.mean((found == named) & (named >= 0)) > 0.5)

    if fits_names(same_way):
        return same_way
    preference = _preference(spread, records, onsets_ms, mirrored, over=same_way)
    if abs(preference) > _TELLING_CORRELATION:
        return mirrored if preference > 0 else same_way
    # Picks that give chainages mostly have the headers' own, and their shots may be numbered along
    # the line where the files are numbered as they were fired.
    if fits_names(mirrored) and spread.line_chainage_m is None:
        return mirrored
    return replace(same_way, is_assumed=True)


def _layouts(spread: Spread, pegs: Floats) -> Iterator[Layout]:
    """From the likeliest. Either side may lack geophones at its ends."""
    along_m, gap = spread.geophones.chainage_m, usual_gap_m(pegs)
    if not gap:
        return
    spare = len(pegs) - len(along_m)
    count = min(len(pegs), len(along_m))
    # Positions that are exactly 1 apart may be the numbers of the stations.
    units_m = [1.0, FOOT_M, 1 / FOOT_M, *[spread.spacing_m] * (gap == 1)]
    low, high = _CHAINAGE_PER_TAPE
    for way in (1, -1):
        for skipped in range(abs(spare) + 1):
            own = pegs[::way][skipped * (spare > 0) :][:count]
            own_m = along_m[skipped * (spare < 0) :][:count]
            scale, origin_m = np.polyfit(own, own_m, 1).tolist()
            for unit_m in units_m:
                if low <= abs(scale) / unit_m <= high:
                    yield Layout(scale, origin_m)
                # Counting fails where a geophone is missing from the middle.
                yield Layout(way * unit_m, float(own_m[0] - way * unit_m * own[0]))


def _preference(
    spread: Spread,
    records: Sequence[PlacedRecord],
    onsets_ms: Mapping[PlacedRecord, Floats],
    layout: Layout,
    *,
    over: Layout,
) -> float:
    """Up to 1, if the onsets differ from their mirror image as the picks under `layout` do."""
    picks = spread.picks
    shape = len(spread.shots) + 1, len(spread.geophones) + 1
    picked_ms, found_ms, mirrored_ms = np.full((3, *shape), np.nan)
    picked_ms[picks.shot[picks.used], picks.geophone[picks.used]] = picks.time_ms[picks.used]
    picks_differ_ms = np.full(shape, np.nan)
    for record in records:
        here, there = (
            (
                _shots_at(spread, each.chainage_m(np.array([record.shot_m]))),
                _geophones_at(spread, each.chainage_m(record.geophones_m)),
            )
            for each in (layout, over)
        )
        found_ms[here] = mirrored_ms[there] = onsets_ms[record]
        picks_differ_ms[here] = picked_ms[here] - picked_ms[there]
    onsets_differ_ms = found_ms - mirrored_ms
    known = np.isfinite(picks_differ_ms + onsets_differ_ms)
    if known.sum() < _LEAST_COMPARED:
        return 0.0
    return rank_correlation(picks_differ_ms[known], onsets_differ_ms[known])


def rank_correlation(first: Floats, second: Floats) -> float:
    """Spearman's, which a few wild values cannot sway; 0 if either does not vary."""
    ranks = []
    for values in (first, second):
        ordered = np.sort(values)
        own = np.searchsorted(ordered, values) + np.searchsorted(ordered, values, side="right")
        ranks.append(own - len(values))
    size = np.linalg.norm(ranks[0]) * np.linalg.norm(ranks[1])
    return float(ranks[0] @ ranks[1] / size) if size else 0.0
