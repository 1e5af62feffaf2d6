"""The first breaks of one record, whose traces are in order along the line."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import Booleans, Floats
from ..base.statistics import robust_weight
from ..model.record import Record
from ..physics.air_wave import AIR_M_S
from .network import LEVELS, Belief, look
from .views import SAMPLES_IN_RISE, close_view, wide_view

# The first window allows for a late trigger, and for ground as slow as this on average.
_FIRST_WINDOW_MS, _FIRST_WINDOW_M_PER_MS = 130.0, 0.6
_MOST_WINDOWS = 4
_FASTEST_GROUND_ROLL_M_S, _FASTEST_HEAD_WAVE_M_S = 700.0, 10_000.0
# As shares of the window that fits what may be ground roll.
_SHORTER_WINDOWS = (0.35, 0.15, 0.06)
# An earlier arrival is believed if this many traces show it, this many rise times ahead.
_LEAST_AHEAD, _AHEAD_RISES = 3, 4
_LEAST_SHOWN = 0.7
_LEAST_VISIBLE = 0.5
# Power must grow by this factor, between as many rise times before a pick and after it.
_LEAST_STIR, _STIR_RISES = 3.0, 24
# People pick where a lobe first shows, at a gain that suits the survey's usual noise: this many
# times above it. No simulation can give that habit, so it was chosen from people's picks.
SEEN_OVER_NOISE = 2.0
# The law of errors, which benchmarks/picking.py fits to simulated surveys.
LEAST_ERROR, ERROR_GROWTH = 0.04, 11.2
# An onset that is doubtful by more than this share of a rise time has not really been seen.
_MOST_DOUBT = 0.4


@dataclass(frozen=True, eq=False)
class Onsets:
    """The likeliest onset of every trace, visible or not, on the record's own clock.

    `flank_ms` is the network's point on the first lobe, and `doubt_ms` its standard deviation.
    The other fields are those of a `Belief`, with `polarity` and `rise_ms` for the whole record.
    """

    flank_ms: Floats
    foot_ms: Floats
    unrest: Floats
    doubt_ms: Floats
    visible: Booleans
    polarity: float
    rise_ms: float

    @classmethod
    def of(cls, belief: Belief) -> Onsets:
        """The median of each trace's distribution."""
        times_ms, rows = belief.times_ms, np.arange(len(belief.chance))
        chance = belief.chance / belief.chance.sum(axis=1, keepdims=True)
        below = np.cumsum(chance, axis=1)
        middle = np.argmax(below >= 0.5, axis=1)
        excess = (below[rows, middle] - 0.5) / chance[rows, middle]
        time_ms = times_ms[rows, middle] + (0.5 - excess) * (times_ms[0, 1] - times_ms[0, 0])
        doubt_ms = np.sqrt(np.pi / 2) * np.sum(chance * np.abs(times_ms - time_ms[:, None]), axis=1)
        visible = belief.visible > _LEAST_VISIBLE
        rise_ms = np.median(belief.rise_ms[visible] if visible.any() else belief.rise_ms)
        polarity = np.mean(belief.polarity * belief.visible)
        return cls(
            time_ms,
            belief.foot_ms,
            belief.unrest,
            doubt_ms,
            visible,
            float(polarity),
            float(rise_ms),
        )

    def first_breaks_ms(self, unrest: float) -> Floats:
        """Between each lobe's foot and its flank, by the usual unrest of the survey's traces.

        A lobe starts like a parabola, so time goes with the root of its height.
        """
        share = np.interp(np.sqrt(SEEN_OVER_NOISE * unrest), np.sqrt(LEVELS[:2]), [1, 0])
        return self.flank_ms - share * self.foot_ms

    def mirrored(self) -> Onsets:
        """The same, with the traces in the other order."""
        return replace(self, **{k: v[::-1] for k, v in vars(self).items() if np.ndim(v)})

    @property
    def error_ms(self) -> Floats:
        """Standard errors, r hypot(a, b (d / r)²), for a rise time r and the network's doubt d.

        They grow faster than the doubt, as a doubtful pick is also likelier to be a cycle out.
        """
        doubt = self.doubt_ms / self.rise_ms
        return self.rise_ms * np.hypot(LEAST_ERROR, ERROR_GROWTH * doubt**2)


def usual_unrest(records: Iterable[Onsets]) -> float:
    """The median over the visible onsets. One level for all keeps far picks in step with near."""
    return float(np.median([value for each in records for value in each.unrest[each.visible]] or 0))


def find_roughly(record: Record, offsets_m: Floats) -> Onsets:
    """Look at a long window, and then at ones that fit the arrivals that it shows.

    A long window is coarse, and may show only the ground roll. So where the arrivals are slow
    enough to be that, shorter windows are searched for earlier ones. The offsets only size the
    windows, so a wrong shot position does no harm.
    """
    span_ms = _FIRST_WINDOW_MS + float(offsets_m.max()) / _FIRST_WINDOW_M_PER_MS
    first_ms, last_ms = -0.25 * span_ms, max(record.start_ms, 0) + span_ms
    found = _in_fitting_window(record, offsets_m, first_ms, last_ms)
    if far_speed_m_s(found, offsets_m) < _FASTEST_GROUND_ROLL_M_S:
        end_ms = _fitting_window(found, offsets_m)[1]
        for share in _SHORTER_WINDOWS:
            first_ms, last_ms = _within(record, -0.1 * share * end_ms, share * end_ms)
            glimpse = _checked(record, _look_widely(record, first_ms, last_ms))
            if _is_earlier(glimpse, found) and _is_head_wave(glimpse, offsets_m):
                fitted = _in_fitting_window(record, offsets_m, *_fitting_window(glimpse, offsets_m))
                return glimpse if _is_earlier(glimpse, fitted) else fitted
    return found


def far_speed_m_s(found: Onsets, offsets_m: Floats) -> float:
    """The apparent velocity of the farther half of the onsets; infinite if they do not give one."""
    rows = np.flatnonzero(found.visible)
    far = rows[np.argsort(offsets_m[rows])][len(rows) // 2 :]
    run_m, rise_ms = (np.subtract.outer(own[far], own[far]) for own in (offsets_m, found.flank_ms))
    slopes = rise_ms[run_m > 0] / run_m[run_m > 0]
    slowness = float(np.median(slopes)) if len(slopes) else 0.0
    return 1000 / slowness if slowness > 0 else np.inf


def _is_head_wave(found: Onsets, offsets_m: Floats) -> bool:
    """Shown a window before every arrival, the network may pick noise, crosstalk or the air wave.

    A head wave is faster than ground roll, and shows on the traces nearer than any that it reaches.
    """
    is_nearer = offsets_m <= offsets_m[found.visible].max()
    is_fast = _FASTEST_GROUND_ROLL_M_S < far_speed_m_s(found, offsets_m) < _FASTEST_HEAD_WAVE_M_S
    return is_fast and bool(found.visible[is_nearer].mean() >= _LEAST_SHOWN)


def _is_earlier(one: Onsets, other: Onsets) -> bool:
    """Whether several traces show an onset in `one` that is cycles before the other's."""
    is_ahead = one.flank_ms < other.flank_ms - _AHEAD_RISES * one.rise_ms
    return bool(np.sum(one.visible & other.visible & is_ahead) >= _LEAST_AHEAD)


def _in_fitting_window(
    record: Record, offsets_m: Floats, first_ms: float, last_ms: float
) -> Onsets:
    for _ in range(_MOST_WINDOWS):
        first_ms, last_ms = _within(record, first_ms, last_ms)
        found = _look_widely(record, first_ms, last_ms)
        span_ms = last_ms - first_ms
        if found.visible.sum() < min(3, len(record)):
            wanted = _within(record, first_ms - span_ms, last_ms + 2 * span_ms)
        else:
            wanted = _within(record, *_fitting_window(found, offsets_m))
        if 0.75 < (wanted[1] - wanted[0]) / span_ms < 1.15:
            break
        first_ms, last_ms = wanted
    return _checked(record, found)


def _look_widely(record: Record, first_ms: float, last_ms: float) -> Onsets:
    return Onsets.of(look("wide", wide_view(record, first_ms, last_ms)))


def _checked(record: Record, found: Onsets) -> Onsets:
    return replace(found, visible=found.visible & _stirs(record, found.flank_ms, found.rise_ms))


def _within(record: Record, first_ms: float, last_ms: float) -> tuple[float, float]:
    last_ms = max(min(last_ms, record.end_ms), record.start_ms + 32 * record.interval_ms)
    first_ms = min(first_ms, last_ms - 32 * record.interval_ms)
    return max(first_ms, record.start_ms - 0.02 * (last_ms - record.start_ms)), last_ms


def _fitting_window(found: Onsets, offsets_m: Floats) -> tuple[float, float]:
    """Room for the far traces too, though nothing may have been seen on them yet."""
    times_ms = found.flank_ms[found.visible]
    earliest_ms = min(float(np.quantile(times_ms, 0.02)), 0.0)
    unseen = np.sqrt((offsets_m.max() + 1) / (offsets_m[found.visible].max() + 1))
    span_ms = (np.quantile(times_ms, 0.95) - earliest_ms) * min(unseen, 2.0) + 3 * found.rise_ms
    return earliest_ms - 0.15 * span_ms, earliest_ms + 1.4 * span_ms


def look_closely(
    record: Record, offsets_m: Floats, guide_ms: Floats, rise_ms: float, *, backwards: bool = False
) -> Belief:
    """Look within a few cycles of a guide. The record's first motion should be positive.

    The network errs differently when it is shown the traces `backwards`.
    """
    order = slice(None, None, -1 if backwards else 1)
    view = close_view(
        replace(record, samples=record.samples[order]),
        guide_ms[order],
        1000 * offsets_m[order] / AIR_M_S,
        rise_ms / SAMPLES_IN_RISE,
    )
    return Belief(*(values[order] for values in vars(look("close", view)).values()))


def pooled(first: Belief, second: Belief) -> Belief:
    """The mean of two beliefs, at the times of the second."""
    rows = zip(second.times_ms, first.times_ms, first.chance, strict=True)
    chance = np.array([np.interp(*row, left=0, right=0) for row in rows])
    chance *= np.ptp(second.times_ms[0]) / np.ptp(first.times_ms[0])
    pairs = zip(
        vars(replace(first, times_ms=second.times_ms, chance=chance)).values(),
        vars(second).values(),
        strict=True,
    )
    return Belief(*((one + other) / 2 for one, other in pairs))


def weighed(belief: Belief, expected_ms: Floats, scale_ms: Floats) -> Belief:
    """A belief times a prior, Student's t about the expected times. Visibility is left alone."""
    miss_ms = belief.times_ms - expected_ms[:, None]
    prior = robust_weight(miss_ms, np.sqrt(3) * scale_ms[:, None]) ** 2
    return replace(belief, chance=belief.chance * prior)


def onsets_of(record: Record, belief: Belief) -> Onsets:
    """The onsets of a belief. A trace that does not stir has none, whatever its neighbours do."""
    found = Onsets.of(belief)
    is_sharp = found.doubt_ms < _MOST_DOUBT * np.maximum(belief.rise_ms, found.rise_ms)
    stirs = _stirs(record, found.flank_ms, found.rise_ms)
    return replace(found, visible=found.visible & is_sharp & stirs)


def _stirs(record: Record, flank_ms: Floats, rise_ms: float) -> Booleans:
    """Whether each trace's power, in the arrivals' band, grows at or soon after these times."""
    times_ms = flank_ms[:, None] + rise_ms * (np.arange(-_STIR_RISES, _STIR_RISES + 1) - 0.5)
    power = np.diff(record.resampled(times_ms, rise_ms)) ** 2
    inside = (times_ms[:, :-1] >= record.start_ms) & (times_ms[:, 1:] <= record.end_ms)
    before, after = np.split(power * inside, 2, axis=1)
    counts = inside[:, :_STIR_RISES].sum(axis=1)
    quiet = before.sum(axis=1) / np.maximum(counts, 1) * (counts > 2)
    return after.reshape(len(record), -1, 6).mean(axis=2).max(axis=1) > _LEAST_STIR * quiet


def snap_to_onsets(record: Record, offsets_m: Floats, near_ms: Floats) -> tuple[Floats, Floats]:
    """The onset nearest to where a person clicked or drew, and its error, for each trace.

    `near_ms` is NaN for traces to leave alone. They come back as NaN, as do those with no onset.
    """
    time_ms, error_ms = np.full((2, len(record)), np.nan)
    rows = np.flatnonzero(np.isfinite(near_ms))
    if len(rows):
        rough = find_roughly(record, offsets_m)
        own = replace(record, samples=record.samples[rows] * (-1 if rough.polarity < 0 else 1))
        belief = look_closely(own, offsets_m[rows], near_ms[rows], rough.rise_ms)
        # The person has chosen the cycle, so the network may only move within it.
        is_near = np.abs(belief.times_ms - near_ms[rows, None]) <= rough.rise_ms
        found = onsets_of(own, replace(belief, chance=(belief.chance + 1e-12) * is_near))
        shown = rows[found.visible]
        time_ms[shown], error_ms[shown] = (
            found.first_breaks_ms(usual_unrest([rough]))[found.visible],
            found.error_ms[found.visible],
        )
    return time_ms, error_ms
