"""A site tied to its boreholes, and what is then believed of each of its lines."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...base.arrays import Booleans, Floats
from ...model.boreholes import Boreholes
from ...model.interpretation import Bedrock
from ..mixture import REACH_90, depth_and_interval
from .errors import LineErrors
from .ties import Tie, hole_ties
from .update import Update

# The share of sites with ground that first arrivals cannot see.
_UNSEEN_SHARE = 0.1
# It takes this many holes to outvote one. Fewer are all there is to go on, so are doubted less.
_OUTVOTING, _DOUBT_OF_FEW, _DOUBT_OF_MANY = 3, 0.015, 0.1
# A hole with this chance of being wrong is set aside; with the first, if others can outvote it.
_SUSPECT, _WRONG = 0.25, 0.5
# Beside this many right holes on its line, a wrong one casts no doubt on the others.
_MANY = 10
_MOST_ROUNDS = 6


def supposition_weights(log_ratio: Floats | float) -> Floats:
    """The chances of ordinary ground and of an unseen layer, given ln of the evidence for that.

    Only evidence beyond even odds counts, as intervals without holes allow for no such layer.
    """
    odds = np.expm1(np.clip(log_ratio, 0, 50)) * _UNSEEN_SHARE / (1 - _UNSEEN_SHARE)
    return np.array([np.ones_like(odds), odds]) / (1 + odds)


def mixed_prediction(weight: Floats, means: Floats, variances: Floats) -> Floats:
    """The ratio to the picks' depth, and the ends of its 90 % interval, from both suppositions."""
    mean = (weight * means).sum(axis=0)
    reach = REACH_90 * np.sqrt((weight * (variances + (means - mean) ** 2)).sum(axis=0))
    return np.exp([mean, mean - reach, mean + reach])


@dataclass(frozen=True, eq=False)
class TiedLine:
    """The errors of ln depth at a line's geophones, in ordinary ground and with an unseen layer.

    `mean` and `covariance` have a first axis for these two suppositions, and `log_ratio` is ln of
    the evidence for the second over the first. `bounds` are the ties that it must keep within.
    """

    errors: LineErrors
    mean: Floats
    covariance: Floats
    log_ratio: float
    bounds: Sequence[Tie] = ()

    @property
    def weight(self) -> Floats:
        """The chance of each supposition."""
        return supposition_weights(self.log_ratio)

    @cached_property
    def bedrock(self) -> Bedrock:
        """Its interval stays lopsided only as far as no tie narrows it."""
        line = self.errors
        deviation = np.sqrt(np.maximum(np.einsum("sii->si", self.covariance), 1e-6))
        ratio = deviation / line.deviation
        kept = np.minimum(ratio, 1 / ratio) ** 4
        skew = (line.sides / line.deviation - 1)[:, None] * kept
        found = depth_and_interval(
            self.weight, np.log(line.depth_m) + self.mean, *(deviation * (1 + skew))
        )
        # The middle of a lopsided interval is not the depth. That shift is taken out again, as far
        # as the interval is still lopsided, so that distant ties change nothing.
        alone = depth_and_interval(np.ones(1), np.log(line.depth_m)[None], *line.sides[:, None])
        depth_m = found[0] * (line.depth_m / alone[0]) ** (self.weight @ (ratio * kept))
        least_m, most_m = self._limits_m()
        low_m, high_m = np.maximum(found[1], least_m), np.minimum(found[2], most_m)
        old, unknown = line.bedrock, np.isnan(line.bedrock.depth_m)
        return replace(
            old,
            depth_m=np.where(unknown, np.nan, depth_m),
            depth_lo_m=np.where(unknown, old.depth_lo_m, np.minimum(low_m, depth_m)),
            depth_hi_m=np.where(unknown, np.nan, np.maximum(high_m, depth_m)),
        )

    def _limits_m(self) -> tuple[Floats, Floats]:
        """How far the interval may reach at each geophone, for the bounds beside it.

        A normal error spills over a bound. Depth at a geophone is that at the hole, changed as the
        section changes between them, give or take the error of that change.
        """
        line = self.errors
        least_m, most_m = np.zeros_like(line.depth_m), np.full_like(line.depth_m, np.inf)
        covariance = np.tensordot(self.weight, self.covariance, 1)
        depth_m = line.depth_m * np.exp(self.weight @ self.mean)
        for tie in self.bounds:
            at = np.abs(line.chainage_m - tie.chainage_m).argmin()
            change = covariance.diagonal() + covariance[at, at] - 2 * covariance[at]
            give = np.exp(
                REACH_90 * np.sqrt(np.maximum(change, 0) + tie.deviation**2 + tie.crowding)
            )
            shape = depth_m / np.interp(tie.chainage_m, line.chainage_m, depth_m)
            least_m = np.maximum(least_m, tie.least_m * shape / give)
            most_m = np.minimum(most_m, tie.most_m * shape * give)
        return least_m, most_m


class TiedSite:
    """A site's lines and the ties that its holes give them.

    A tie is `used` unless its hole is `set_aside`, or it is a bound that the section meets without
    it, as a trial pit that stops far above rock does. Ties that are not used change nothing.
    """

    def __init__(self, lines: Sequence[LineErrors], boreholes: Boreholes) -> None:
        self.boreholes, self.ties = boreholes, hole_ties(lines, boreholes)
        self.hole = np.array([tie.hole for tie in self.ties], dtype=int)
        # Each hole's first tie is to the line that it says most about.
        self.is_best = np.diff(self.hole, prepend=-1) > 0
        self.on_line: dict[int, list[int]] = {index: [] for index in range(len(lines))}
        for at, tie in enumerate(self.ties):
            self.on_line[tie.line].append(at)
        self.set_aside = np.zeros(len(self.ties), dtype=bool)
        self._is_needed = boreholes.is_measured[self.hole]
        self.lines = [self._leaning(index, line) for index, line in enumerate(lines)]
        self._solve()
        for _ in range(_MOST_ROUNDS):
            if (binding := self._binding_bounds()).any():
                self._is_needed |= binding
            elif (suspects := self._suspects()).any():
                self.set_aside |= suspects
            else:
                return
            self._solve()
        # Those that are left had no weight to speak of, so there is no need to solve again.
        self.set_aside |= self._with_holes(self.is_best & self.used & (self.wrong > _WRONG))

    @property
    def used(self) -> Booleans:
        """Whether each tie was taken in."""
        return self._is_needed & ~self.set_aside

    def heeded(self, index: int) -> list[int]:
        """The ties of one line that were taken in, and are more likely right than wrong."""
        rows = np.array(self.on_line[index], dtype=int)
        return rows[self.used[rows] & (self.wrong[rows] <= _WRONG)].tolist()

    def line(self, index: int) -> TiedLine:
        """What is believed of one line."""
        if index not in self._tied_lines:
            mean, covariance = zip(*(each.along(index) for each in self._updates), strict=True)
            heeded = (self.ties[at] for at in self.heeded(index))
            bounds = [tie for tie in heeded if tie.least_m < tie.most_m]
            self._tied_lines[index] = TiedLine(
                self.lines[index], np.array(mean), np.array(covariance), self._log_ratio, bounds
            )
        return self._tied_lines[index]

    def predicted(self, rows: Sequence[int]) -> Floats:
        """`mixed_prediction` at some ties, each from the other holes alone."""
        # The hole must not vote on which supposition predicts it.
        ordinary, unseen = (
            each.log_evidence - each.left_out_evidence[rows] for each in self._updates
        )
        return mixed_prediction(
            supposition_weights(unseen - ordinary),
            np.array([each.predicted[rows] for each in self._updates]),
            np.array([each.predicted_variance[rows] for each in self._updates]),
        )

    def _leaning(self, index: int, line: LineErrors) -> LineErrors:
        """Bounds that the picks' depth meets say nothing of the side on which rock lies."""
        found = []
        for at in self.on_line[index]:
            tie = self.ties[at]
            miss = tie.miss(float(np.interp(tie.chainage_m, line.chainage_m, line.depth_m)))
            if miss or self._is_needed[at]:
                found.append((tie.chainage_m, miss, tie.deviation))
        return line.leaning_to(*np.transpose(found)) if found else line

    def _solve(self) -> None:
        self._can_outvote = len(set(self.hole[self._is_needed])) >= _OUTVOTING
        doubt = np.full(len(self.ties), _DOUBT_OF_MANY if self._can_outvote else _DOUBT_OF_FEW)
        ordinary, unseen = (
            Update(self.lines, self.ties, self.used, doubt, each) for each in (False, True)
        )
        self._updates = ordinary, unseen
        self._log_ratio = unseen.log_evidence - ordinary.log_evidence
        self.wrong = supposition_weights(self._log_ratio) @ [ordinary.wrong, unseen.wrong]
        self._tied_lines: dict[int, TiedLine] = {}

    def _binding_bounds(self) -> Booleans:
        """The bounds, not yet used, that rule out part of their line's interval."""
        binding = np.zeros(len(self.ties), dtype=bool)
        for at in np.flatnonzero(~self._is_needed & ~self.set_aside):
            binding[at] = _cuts_interval(self.ties[at], self.line(self.ties[at].line))
        return binding

    def _suspects(self) -> Booleans:
        """The ties of the most suspect hole of each line.

        One wrong hole casts doubt on the right ones beside it, so they get another hearing.
        Among many holes it cannot, so there all the suspects go at once.
        """
        limit = _SUSPECT if self._can_outvote else _WRONG
        rows = np.flatnonzero(self.is_best & self.used & (self.wrong > limit))
        worst = {self.ties[at].line: at for at in rows[np.argsort(self.wrong[rows])]}
        among_many = [at for at in rows if len(self.heeded(self.ties[at].line)) >= _MANY]
        return self._with_holes([*worst.values(), *among_many])

    def _with_holes(self, rows: Booleans | list[int]) -> Booleans:
        """These ties, and the others of their holes."""
        return np.isin(self.hole, self.hole[rows])


def _cuts_interval(tie: Tie, line: TiedLine) -> bool:
    bedrock = line.bedrock
    low_m, high_m = (
        np.interp(tie.chainage_m, line.errors.chainage_m, each)
        for each in (bedrock.depth_lo_m, bedrock.depth_hi_m)
    )
    return bool(tie.least_m > low_m or tie.most_m < high_m)
