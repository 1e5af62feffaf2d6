"""Picking the shots of one spread together."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ..base.arrays import Floats
from ..base.feedback import Feedback
from ..model.record import Record
from ..reading.georeferencing.polyline import usual_gap_m
from .hum import without_hum
from .later_arrivals import are_later_arrivals
from .network import Belief
from .onsets import Onsets, find_roughly, look_closely, onsets_of, pooled, weighed
from .stacking import Stack
from .time_model import TimeModel, fit_times

# Shots are fitted with their neighbours in groups, so that time grows only in proportion.
_MOST_TOGETHER = 40
# A trigger is bad if it errs by this much, by most of a rise time, and by this many standard
# errors. The inversion solves for smaller shifts.
LEAST_TRIGGER_MS, _TRIGGER_SCORE = 3.0, 4.0
# Each close look's time scale, and whether it sees the traces backwards.
_LOOKS = ((1.0, False), (1.15, True), (0.85, False), (1.15, False), (0.85, True))
# The model has learnt from neighbours whose errors a pick shares, so it is surer than it should be.
_MODEL_WIDENING = 2.0
_LEAST_TRACES = 6
# The earliest arrival may be this many spacings from the shot, and this share of the record's
# range of times before those beside the shot.
_MOST_GAPS, _MOST_SHARE = 1.75, 0.2
_FAR_OFF_GAPS = 3.0
# Up to half of a head wave's time is spent under the shot, where the cover may be over half as
# thick again as under the spread.
_UNSEEN_SHARE = 0.3


@dataclass(eq=False)
class Gather:
    """One shot while it is picked. `shift_ms` has been taken off its clock, and off `onsets`.

    `misplaced_to_m` is where its arrivals are earliest, if that contradicts the shot's position.
    """

    stack: Stack
    onsets: Onsets
    loudness: Floats
    misplaced_to_m: float = np.nan
    shift_ms: float = 0.0
    shift_error_ms: float = 0.0

    @classmethod
    def found_in(cls, stack: Stack) -> Gather:
        """A first, rough picking."""
        record, placed = without_hum(stack.read()), stack.placed
        onsets = find_roughly(record, np.abs(placed.geophones_m - placed.shot_m))
        return cls(stack, onsets, record.samples.std(axis=1, dtype=float)).checked()

    def checked(self) -> Gather:
        """The same, with its shot's position checked."""
        placed = self.stack.placed
        at_m = misplaced_to_m(placed.shot_m, placed.geophones_m, self.onsets, self.loudness)
        return replace(self, misplaced_to_m=at_m)

    def turned_round(self) -> Gather:
        """The same, with the channels running the other way."""
        onsets = self.onsets.mirrored()
        return Gather(self.stack.turned_round(), onsets, self.loudness[::-1]).checked()

    @property
    def is_misplaced(self) -> bool:
        """Whether the arrivals contradict the shot's position."""
        return bool(np.isfinite(self.misplaced_to_m))

    @property
    def shot_m(self) -> float:
        """Where the shot seems to have been."""
        return self.misplaced_to_m if self.is_misplaced else self.stack.placed.shot_m

    @property
    def offsets_m(self) -> Floats:
        """Each geophone's distance from there."""
        return np.abs(self.stack.placed.geophones_m - self.shot_m)

    def shift(self, by_ms: float) -> None:
        """Take a time off the clock."""
        self.shift_ms += by_ms
        self.onsets = replace(self.onsets, flank_ms=self.onsets.flank_ms - by_ms)

    def drop_later_arrivals(self) -> None:
        """Give up the onsets that the shot's others show not to be first arrivals."""
        found = self.onsets
        is_late = are_later_arrivals(
            self.stack.placed.geophones_m - self.shot_m,
            np.where(found.visible, found.flank_ms, np.nan),
            found.rise_ms,
        )
        self.onsets = replace(found, visible=found.visible & ~is_late)

    def read(self, sign: float) -> Record:
        """The stacked samples times `sign`, on the shifted clock."""
        record = without_hum(self.stack.read())
        return Record(record.samples * sign, record.interval_ms, record.start_ms - self.shift_ms)


def runs_backwards(gathers: Sequence[Gather]) -> bool:
    """Whether the shots fit their positions far better with the channels turned round."""
    wrong = sum(each.is_misplaced for each in gathers)
    return wrong > 2 * sum(each.turned_round().is_misplaced for each in gathers)


def refine(gathers: Sequence[Gather], feedback: Feedback) -> None:
    """Time every shot closely, near what its neighbours expect, and find bad triggers."""
    for gather in gathers:
        gather.drop_later_arrivals()
    live = [each for each in gathers if each.onsets.visible.any()]
    placed = sorted((each for each in live if not each.is_misplaced), key=lambda each: each.shot_m)
    count = -(-len(placed) // _MOST_TOGETHER)
    groups = [
        placed[len(placed) * at // count : len(placed) * (at + 1) // count] for at in range(count)
    ]
    done = 0
    for group in [*groups, *([each] for each in live if each.is_misplaced)]:
        _refine_together(group, feedback.part(done / len(live), (done + len(group)) / len(live)))
        done += len(group)


def _refine_together(group: Sequence[Gather], feedback: Feedback) -> None:
    usual_polarity = np.mean([each.onsets.polarity for each in group])
    usual_rise_ms = np.median([each.onsets.rise_ms for each in group])
    signs = [-1.0 if each.onsets.polarity + usual_polarity / 2 < 0 else 1.0 for each in group]
    ends = np.cumsum([0, *(len(each.loudness) for each in group)])
    rows = [slice(*pair) for pair in pairwise(ends)]
    beliefs: dict[Gather, Belief] = {}
    model = _fit(group)
    for count, (scale, backwards) in enumerate(_LOOKS):
        for place, (gather, sign, own) in enumerate(zip(group, signs, rows, strict=True)):
            feedback.step((count + place / len(group)) / len(_LOOKS))
            record = gather.read(sign)
            rise_ms = scale * np.sqrt(gather.onsets.rise_ms * usual_rise_ms)
            guide_ms = model.fitted_ms[own]
            belief = look_closely(record, gather.offsets_m, guide_ms, rise_ms, backwards=backwards)
            # The first look's guide was rough, so only later ones count, the last most.
            beliefs[gather] = belief = pooled(beliefs[gather], belief) if count > 1 else belief
            if count == len(_LOOKS) - 1:
                belief = weighed(
                    belief, model.expected_ms[own], _MODEL_WIDENING * model.expected_error_ms[own]
                )
            gather.onsets = onsets_of(record, belief)
            gather.drop_later_arrivals()
        if count < len(_LOOKS) - 1 and any(each.onsets.visible.any() for each in group):
            model = _fit(group)


def _fit(group: Sequence[Gather]) -> TimeModel:
    """Fit the picks so far, and shift the clocks of shots whose triggers were clearly wrong."""
    geophones_m = [each.stack.placed.geophones_m for each in group]
    shot = np.repeat(np.arange(len(group)), [len(each) for each in geophones_m])
    model = fit_times(
        shot,
        np.array([each.shot_m for each in group])[shot],
        np.concatenate(geophones_m),
        np.concatenate([each.onsets.flank_ms + each.shift_ms for each in group]),
        np.concatenate(
            [np.where(each.onsets.visible, each.onsets.error_ms, np.inf) for each in group]
        ),
        usual_gap_m(geophones_m[0]) or 1.0,
    )
    rise_ms = float(np.median([each.onsets.rise_ms for each in group]))
    limit_ms = np.maximum(
        max(LEAST_TRIGGER_MS, 0.75 * rise_ms), _TRIGGER_SCORE * model.trigger_error_ms
    )
    pegs_m = np.unique(np.concatenate(geophones_m))
    unseen_ms = [
        _unseen_delay_ms(each, pegs_m, model.fitted_ms[shot == place] - model.trigger_ms[place])
        for place, each in enumerate(group)
    ]
    limit_ms = np.maximum(limit_ms, unseen_ms)
    # A slipped cycle looks like a bad trigger, but spares the clear traces beside the shot.
    near_ms = [
        _nearest_miss_ms(each, model.expected_ms[shot == place]) for place, each in enumerate(group)
    ]
    is_wrong = np.abs(model.trigger_ms) > np.maximum(limit_ms, 2 * np.abs(near_ms))
    shift_ms = np.where(is_wrong, model.trigger_ms, 0.0)
    for gather, own_ms, error_ms in zip(group, shift_ms, model.trigger_error_ms, strict=True):
        gather.shift(own_ms - gather.shift_ms)
        gather.shift_error_ms = error_ms
    return replace(
        model,
        fitted_ms=model.fitted_ms - shift_ms[shot],
        expected_ms=model.expected_ms - shift_ms[shot],
    )


def _unseen_delay_ms(gather: Gather, pegs_m: Floats, fitted_ms: Floats) -> float:
    """How much the cover under a shot far from every geophone may delay all its arrivals.

    No other shot samples that ground, so such a delay cannot be told from a bad trigger.
    """
    if np.abs(pegs_m - gather.shot_m).min() <= _MOST_GAPS * usual_gap_m(pegs_m):
        return 0.0
    return _UNSEEN_SHARE * float(fitted_ms.min())


def _nearest_miss_ms(gather: Gather, expected_ms: Floats) -> float:
    nearest = [row for row in np.argsort(gather.offsets_m) if gather.onsets.visible[row]][:5]
    misses_ms = (gather.onsets.flank_ms + gather.shift_ms - expected_ms)[nearest]
    return float(np.median(misses_ms)) if nearest else np.inf


def misplaced_to_m(shot_m: float, geophones_m: Floats, found: Onsets, loudness: Floats) -> float:
    """The chainage of the earliest arrivals, if the shot cannot be at `shot_m`; otherwise NaN."""
    at_m, time_ms = geophones_m[found.visible], found.flank_ms[found.visible]
    if len(at_m) < _LEAST_TRACES:
        return np.nan
    # One early mispick must not decide it.
    calm_ms = np.convolve(np.pad(time_ms, 1, mode="edge"), [0.25, 0.5, 0.25], "valid")
    best = int(np.argmin(calm_ms))
    spacing_m, stated_m = usual_gap_m(geophones_m), np.clip(shot_m, *geophones_m[[0, -1]])
    distance_m = np.abs(at_m - stated_m)
    beside = distance_m <= distance_m.min() + 0.6 * spacing_m
    lateness_ms = time_ms[beside].min() - calm_ms[best]
    is_away = distance_m[best] > distance_m.min() + _MOST_GAPS * spacing_m
    if not is_away or lateness_ms < max(_MOST_SHARE * np.ptp(calm_ms), 0.5 * found.rise_ms):
        return np.nan
    # An air wave can make a false earliest arrival, but not a false loudest trace.
    if beside[np.argmax(loudness[found.visible])]:
        return np.nan
    # From far off the end, waves may well come first to where bedrock is shallow, but not loudest.
    loudest_m = np.median(at_m[np.argsort(loudness[found.visible])[-3:]])
    is_far_off = abs(shot_m - stated_m) > _FAR_OFF_GAPS * spacing_m
    if is_far_off and abs(loudest_m - stated_m) < abs(loudest_m - at_m[best]):
        return np.nan
    return float(at_m[best])
