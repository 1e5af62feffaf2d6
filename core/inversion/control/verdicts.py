"""What the user is told of each known depth, and of what it did to a spread."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...base.arrays import Floats
from ...base.feedback import some_of
from ...base.table import Table
from ...model.boreholes import Boreholes, KnownDepth
from ...model.interpretation import (
    HIDDEN_LAYER,
    SLOW_LAYER,
    WEATHERED_ROCK,
    Bedrock,
    Interpretation,
)
from ...model.schemas import AGREES, BOREHOLE, CONTROL, INTERPRETER, SET_ASIDE
from ..mixture import REACH_90
from .ties import Tie
from .update import Update, weights

# Ground of this velocity or more is hard enough for a driller to call it rock.
_DRILLED_AS_ROCK_M_S = 1300.0
# Changes of ln depth that are worth a word, and worth a layer of their own.
_NOTABLE, _LAYER = 0.005, 0.06
_REASONS = {
    HIDDEN_LAYER: "a hidden layer: one on top of bedrock that is too thin to give first arrivals",
    SLOW_LAYER: "a slow layer under a faster one, which first arrivals cannot see",
    WEATHERED_ROCK: "weathered rock that the driller called rock, above the refractor",
}
_HOW = {
    "layered": "The ground was fitted again to agree.",
    "tomography": "Bedrock is the contour, moved to agree; the velocities are as they were.",
}


@dataclass(frozen=True, eq=False)
class Verdicts:
    """A spread's `result` from the picks, and its `bedrock` once the site's ties are taken in."""

    result: Interpretation
    bedrock: Bedrock
    line: int
    ties: Sequence[Tie]
    updates: Sequence[Update]
    weight: Floats
    boreholes: Boreholes | None
    points: Sequence[KnownDepth]

    @cached_property
    def _own(self) -> list[int]:
        return [at for at, tie in enumerate(self.ties) if tie.line == self.line]

    @cached_property
    def _wrong(self) -> Floats:
        return self.weight @ [each.wrong for each in self.updates]

    @cached_property
    def _right(self) -> list[int]:
        return [at for at in self._own if self._wrong[at] <= 0.5]

    @cached_property
    def _change(self) -> float:
        return float(
            np.nanmean(np.log(self.bedrock.depth_m / np.maximum(self.result.bedrock.depth_m, 0.05)))
        )

    @cached_property
    def reason(self) -> str:
        """The likely ground that the picks cannot see, or "" if ordinary ground will do."""
        if self.weight[1] < 0.5 or abs(self._change) < _LAYER:
            return ""
        if self._change > 0:
            return HIDDEN_LAYER
        layers, depth_m = self.result.layers, np.nanmean(self.bedrock.depth_m)
        holding = max(int((np.nanmean(layers.top_m, axis=1) < 1.1 * depth_m).sum()) - 1, 0)
        holding = min(holding, max(self.result.bedrock_layer - 2, 0))
        hard = np.nanmedian(layers.velocity_m_s[holding]) >= _DRILLED_AS_ROCK_M_S
        return WEATHERED_ROCK if hard else SLOW_LAYER

    def notes(self) -> list[str]:
        """What the depths were tied to, and how."""
        holes = [self._name(at) for at in self._right if self.ties[at].hole >= 0]
        sources = [f"borehole{'s' * (len(holes) > 1)} {some_of(holes, 6)}"] * bool(holes)
        sources += [
            f"{len(self.points)} known depth{'s' * (len(self.points) > 1)} of the interpreter's"
        ] * bool(self.points)
        if not sources and abs(self._change) < _NOTABLE:
            return []
        shift_m = np.nanmean(self.bedrock.depth_m - self.result.bedrock.depth_m)
        how = _HOW.get(
            self.result.method,
            "The cover's velocities were scaled to agree, so that the delay times still hold.",
        )
        effect = f"put bedrock {abs(shift_m):.1f} m {'deeper' if shift_m > 0 else 'shallower'}"
        notes = [
            f"Depths are tied to {' and '.join(sources) or 'the boreholes elsewhere on the site'}, "
            f"which {effect if abs(shift_m) >= 0.05 else 'hardly moved bedrock'} on average. {how}"
        ]
        if self.reason:
            worst = max(
                self._right,
                key=lambda at: abs(self.updates[0].miss[at]) * self.ties[at].reached,
                default=None,
            )
            conflict = (
                "Those holes and the picks disagree." if worst is None else self._conflict(worst)
            )
            alone = " A boulder would look the same in one hole, so drill another." * (
                bool(self.weight[0] > 0.05 and holes)
            )
            notes.append(
                f"{conflict} Both cannot be right in ordinary ground; the likely reason is "
                f"{_REASONS[self.reason]}.{alone}"
            )
        return notes

    def doubts(self) -> list[str]:
        """Holes that were set aside, on the spread to which each is nearest."""
        first = {tie.hole: at for at, tie in reversed(list(enumerate(self.ties)))}
        return [
            self._set_aside(at)
            for at in self._own
            if self._wrong[at] > 0.5 and first[self.ties[at].hole] == at
        ]

    def table(self) -> Table:
        """A row for each known depth that bears on this spread."""
        ties, rows = [self.ties[at] for at in self._own], self._own
        chainage_m, known_m = (
            np.array([(tie.chainage_m, tie.depth_m) for tie in ties]).reshape(-1, 2).T
        )
        # The hole must not vote on which supposition predicts it.
        weight = self._left_out_weights()[:, rows]
        means = np.array([each.predicted[rows] for each in self.updates])
        mean = (weight * means).sum(axis=0)
        variances = np.array([each.predicted_variance[rows] for each in self.updates])
        reach = REACH_90 * np.sqrt((weight * (variances + (means - mean) ** 2)).sum(axis=0))
        predicted_m = known_m * np.exp(mean - self.updates[0].miss[rows])
        values = {
            "spread": self.result.spread.name,
            "kind": [BOREHOLE if tie.hole >= 0 else INTERPRETER for tie in ties],
            "borehole": [self._name(at) if self.ties[at].hole >= 0 else "" for at in rows],
            "chainage_m": chainage_m,
            "distance_m": [tie.distance_m for tie in ties],
            "known_m": known_m,
            "tolerance_m": [
                np.nan if tie.hole >= 0 else self.points[-1 - tie.hole].tolerance_m for tie in ties
            ],
            "reached": [tie.reached for tie in ties],
            "seismic_m": self._along(self.result.seismic or self.result.bedrock, chainage_m),
            "predicted_m": predicted_m,
            "predicted_lo_m": predicted_m * np.exp(-reach),
            "predicted_hi_m": predicted_m * np.exp(reach),
            "tied_m": self._along(self.bedrock, chainage_m),
            "verdict": [
                SET_ASIDE if self._wrong[at] > 0.5 else self.reason or AGREES for at in rows
            ],
        }
        return Table.build(CONTROL, len(rows), values)

    def _left_out_weights(self) -> Floats:
        """(supposition, tie): the weights that the other holes alone would give."""
        ordinary, unseen = (each.log_evidence - each.left_out_evidence for each in self.updates)
        return weights(unseen - ordinary)

    def _along(self, bedrock: Bedrock, chainage_m: Floats) -> Floats:
        return np.interp(chainage_m, self.result.spread.geophones.chainage_m, bedrock.depth_m)

    def _name(self, at: int) -> str:
        return self.boreholes.ids[self.ties[at].hole] if self.boreholes else ""

    def _conflict(self, at: int) -> str:
        tie = self.ties[at]
        who = (
            f"Borehole {self._name(at)}"
            if tie.hole >= 0
            else f"The known depth at {tie.chainage_m:.0f} m"
        )
        found = (
            f"has rock at {tie.depth_m:.1f} m"
            if tie.reached
            else f"found no rock down to {tie.depth_m:.1f} m"
        )
        seismic_m = tie.depth_m / np.exp(self.updates[0].miss[at])
        return (
            f"{who} {found}, where the picks give {seismic_m:.1f} m, a difference of "
            f"{abs(tie.depth_m - seismic_m):.1f} m."
        )

    def _set_aside(self, at: int) -> str:
        cause = (
            "It may have stopped on a boulder, or its"
            if self.updates[0].miss[at] < 0
            else "It may be in a narrow cleft, or its"
        )
        return (
            f"{self._conflict(at)} {cause} depth or place may be written wrongly, so it was set "
            "aside. Check its log."
        )
