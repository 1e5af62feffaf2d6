"""Several recordings along one line as one profile: a file for each shot, or a roll-along."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from ...base.arrays import Floats, Integers
from ...base.feedback import Feedback
from ...base.polyline import cumulative_m
from ..draft import Draft, Pegs
from ..formats.cells import cells_of
from ..georeferencing.polyline import project, usual_gap_m
from .station_table import SAME_LEVEL_M, SAME_PLACE_M

# Geophones of two recordings this share of a spacing apart stood on one peg.
_SAME_PEG = 0.25
# Spreads meet across a gap of up to this many spacings.
MEETING_SPACINGS = 2.5
# The cosine of the widest angle between two spreads of one line; and between their chords.
_ALIGNED, _ROUGHLY_ALIGNED = np.cos(np.radians([25, 60]))


def join(name: str, drafts: Sequence[Draft]) -> Draft:
    """One spread from several. Ids that would clash take the name of their own spread."""
    if len(drafts) == 1:
        return drafts[0]
    spacing_m = min(usual_gap_m(cumulative_m(d.geophones.in_order().points)) for d in drafts)
    names = [draft.name if draft.name != name else str(at + 1) for at, draft in enumerate(drafts)]
    reach_m = max(_SAME_PEG * spacing_m, SAME_PLACE_M)
    geophones, geophone = _merge([(d.geophones, d.geophone) for d in drafts], names, reach_m)
    shots, shot = _merge([(d.shots, d.shot) for d in drafts], names, SAME_PLACE_M)
    values = {
        field: np.concatenate([getattr(draft, field) for draft in drafts])
        for field in ("time_ms", "error_ms", "layer", "used", "row")
    }
    from_file = all(draft.from_file for draft in drafts)
    doubts = tuple(dict.fromkeys(doubt for draft in drafts for doubt in draft.doubts))
    return Draft(
        name, geophones, shots, geophone, shot, **values, from_file=from_file, doubts=doubts
    )


def _merge(
    parts: Sequence[tuple[Pegs, Integers]], names: Sequence[str], reach_m: float
) -> tuple[Pegs, Integers]:
    pegs = Pegs.concatenate([own for own, _ in parts])
    starts = np.cumsum([0, *(len(own) for own, _ in parts)])
    places = np.concatenate(
        [index + start for (_, index), start in zip(parts, starts, strict=False)]
    )
    owner = np.repeat(np.arange(len(parts)), np.diff(starts))
    pairs = cKDTree(pegs.points).query_pairs(reach_m, output_type="ndarray")
    rise_m = np.nan_to_num(np.diff(pegs.z_m[pairs])) - np.diff(pegs.buried_m[pairs])
    # Shots in one place may be at several depths. Geophones' heights may differ only in datum.
    is_stacked = (np.abs(rise_m.ravel()) > SAME_LEVEL_M) & (reach_m == SAME_PLACE_M)
    _, peg = _components(len(pegs), pairs[~is_stacked])
    _, first = np.unique(peg, return_index=True)
    merged = pegs.take(first)
    if not merged.numbered and len(set(merged.ids)) < len(merged):
        ids = [f"{names[at]}:{label}" for at, label in zip(owner[first], merged.ids, strict=True)]
        merged = replace(merged, ids=cells_of(ids))
    if len(set(names)) > 1 and np.isfinite(merged.along_m).all() and merged.on_map:
        merged = replace(merged, along_m=merged.along_m * np.nan)
    return merged, peg[places]


def _components(count: int, pairs: Integers) -> tuple[int, Integers]:
    links = coo_matrix((np.ones(len(pairs)), tuple(pairs.reshape(-1, 2).T)), shape=(count, count))
    return connected_components(links, directed=False)


def overlapping(drafts: Sequence[Draft], feedback: Feedback) -> list[list[int]]:
    """Groups of spreads that overlap, or meet end to end, on one line."""
    pairs = continuing_pairs([draft.geophones.in_order().points for draft in drafts], feedback)
    count, group = _components(len(drafts), np.array(pairs, dtype=int))
    return [np.flatnonzero(group == each).tolist() for each in range(count)]


def continuing_pairs(lines: Sequence[Floats], feedback: Feedback) -> list[tuple[int, int]]:
    """Pairs of lines of geophones that overlap, or meet end to end."""
    if len(lines) < 2:
        return []
    centres = np.array([line.mean(axis=0) for line in lines])
    lengths_m = np.array([cumulative_m(line)[-1] for line in lines])
    tree, pairs = cKDTree(centres), []
    chords = np.array([line[-1] - line[0] for line in lines]) @ [1, 1j]

    def may_continue(first: int, second: int) -> bool:
        """Rules out quickly the crossing and the parallel spreads of a dense survey."""
        if abs(np.cos(np.angle(chords[first]) - np.angle(chords[second]))) < _ROUGHLY_ALIGNED:
            return False
        reach_m = 2 * MEETING_SPACINGS * lengths_m[first] / (len(lines[first]) - 1)
        return bool(cdist(lines[first], lines[second]).min() <= reach_m)

    for first, line in enumerate(lines):
        feedback.check()
        for second in tree.query_ball_point(centres[first], 1.5 * lengths_m[first]):
            is_candidate = first != second and lengths_m[first] >= lengths_m[second] > 0
            if is_candidate and may_continue(first, second) and _continues(line, lines[second]):
                pairs.append((first, second))
    return pairs


def _continues(line: Floats, other: Floats) -> bool:
    along_m = cumulative_m(line)
    spacing_m = usual_gap_m(along_m)
    at_m, aside_m = project(line, other)
    reach_m = MEETING_SPACINGS * spacing_m
    near = (at_m > -reach_m) & (at_m < along_m[-1] + reach_m)
    is_aligned = np.ptp(at_m) >= _ALIGNED * np.hypot(*(other[-1] - other[0]))
    return bool(near.any() and is_aligned and aside_m[near].max() <= 0.5 * spacing_m)
