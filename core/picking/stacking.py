"""Repeated blows at one place, lined up and summed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..base.feedback import Feedback
from ..model.record import Record
from ..reading.records.placement import PlacedRecord
from .alignment import lag_between_blows_ms
from .hum import without_hum
from .onsets import Onsets, find_roughly

# A blow is compared with this many of the latest stacks at its place.
_MOST_COMPARED = 3


@dataclass(frozen=True, eq=False)
class Blow:
    """A record in a stack, whose arrivals are `lag_ms` after the stack's."""

    placed: PlacedRecord
    lag_ms: float = 0.0

    def read(self) -> Record:
        """Its samples, on the stack's clock."""
        record = self.placed.read()
        return replace(record, start_ms=record.start_ms - self.lag_ms)


@dataclass(frozen=True, eq=False)
class Stack:
    """Blows of one shot. They are read each time, so that a survey need not fit in memory."""

    blows: tuple[Blow, ...]

    @property
    def placed(self) -> PlacedRecord:
        """The first blow, whose geometry they all share."""
        return self.blows[0].placed

    def read(self) -> Record:
        """Their mean, on the stack's clock."""
        return stacked([blow.read() for blow in self.blows])

    def turned_round(self) -> Stack:
        """The same, with the channels running the other way."""
        return Stack(tuple(replace(each, placed=each.placed.turned_round()) for each in self.blows))


def stacked(blows: Sequence[Record]) -> Record:
    """The mean of blows on one clock. A noisier trace counts for less."""
    first = blows[0]
    if len(blows) == 1:
        return first
    total, weights = np.zeros(first.samples.shape), np.zeros((len(first), 1))
    for record in blows:
        inside_ms = np.clip(first.times_ms, record.start_ms, record.end_ms)
        motion = record.resampled(np.broadcast_to(inside_ms, total.shape), first.interval_ms)
        motion -= motion.mean(axis=1, keepdims=True)
        size = motion.std(axis=1, keepdims=True)
        usual = np.median(size[size > 0]) if size.any() else 1.0
        weight = np.divide(usual, size, out=np.zeros_like(size), where=size > 0) ** 2
        total += motion * weight / usual
        weights += weight
    return replace(first, samples=(total / np.maximum(weights, 1e-30)).astype(np.float32))


@dataclass(eq=False)
class _Growing:
    """A stack that later blows may join. They are compared with its first."""

    blows: list[Blow]

    @cached_property
    def onsets(self) -> Onsets:
        """The first blow's. Most shots are never repeated, so they are found only if needed."""
        placed = self.blows[0].placed
        return find_roughly(without_hum(placed.read()), np.abs(placed.geophones_m - placed.shot_m))

    def admit(self, placed: PlacedRecord) -> bool:
        """Add a blow if it is like the first, and say whether it was."""
        first, second = (without_hum(each.read()) for each in (self.blows[0].placed, placed))
        lag_ms = lag_between_blows_ms(first, self.onsets, second)
        if lag_ms is not None:
            self.blows.append(Blow(placed, lag_ms))
        return lag_ms is not None


def stack_blows(records: Sequence[PlacedRecord], feedback: Feedback) -> list[Stack]:
    """Records with one geometry are stacked only if they look alike, as headers are often stale."""
    stacks: list[_Growing] = []
    by_place: dict[tuple[float, bytes], list[_Growing]] = {}
    for placed in records:
        feedback.check()
        others = by_place.setdefault((placed.shot_m, placed.geophones_m.tobytes()), [])
        if not any(each.admit(placed) for each in reversed(others[-_MOST_COMPARED:])):
            stacks.append(_Growing([Blow(placed)]))
            others.append(stacks[-1])
    return [_centred(each.blows) for each in stacks]


def _centred(blows: Sequence[Blow]) -> Stack:
    """The stack keeps the clock of its middle blow, so that one bad trigger does not move it."""
    middle_ms = sorted(blow.lag_ms for blow in blows)[(len(blows) - 1) // 2]
    return Stack(tuple(replace(blow, lag_ms=blow.lag_ms - middle_ms) for blow in blows))
