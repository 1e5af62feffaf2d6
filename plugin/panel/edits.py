"""What the user has decided about a spread, with undo and redo. No layer is touched here."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from ...core.base.errors import RockheadError
from ...core.base.feedback import Feedback
from ...core.base.table import NO_INTEGER, Table
from ...core.inversion.options import InversionOptions
from ...core.model.boreholes import KnownDepth, stored_boreholes
from ...core.model.extra_schemas import RECORDS, TRACE_PICKS
from ...core.model.result_tables import ResultTables
from ...core.model.schemas import FAILED, FIT, SPREADS
from ...core.picking import editing
from ...core.picking.editing import HandPick, PickKey, TraceKey, changed, pick_keys, trace_keys

_SOLUTIONS_KEPT = 20
_MODELLED = ("model_ms", "layer", "residual_ms", "weight", "static_ms")


@dataclass(frozen=True)
class SpreadChoices:
    """The picks turned off, the picks pinned with their layers, the settings, and new picks."""

    off: frozenset[PickKey]
    pinned: frozenset[tuple[PickKey, int]]
    options: InversionOptions
    repicked: frozenset[tuple[TraceKey, HandPick]] = frozenset()

    @classmethod
    def stored_in(cls, own: ResultTables) -> SpreadChoices:
        """The choices that made one spread's results."""
        fit = own[FIT]
        rows = list(zip(pick_keys(fit), fit["used"], fit["pinned_layer"].tolist(), strict=True))
        return cls(
            frozenset(key for key, used, _ in rows if not used),
            frozenset((key, layer) for key, _, layer in rows if layer > 0),
            InversionOptions.from_json(own[SPREADS]["settings"][0]),
        )

    def with_used(self, picks: Iterable[PickKey], used: bool) -> SpreadChoices:
        """With these picks turned on or off."""
        return replace(self, off=self.off - set(picks) if used else self.off | set(picks))

    def with_pins(self, picks: Iterable[PickKey], layer: int) -> SpreadChoices:
        """With these picks pinned to a layer, or freed by layer 0."""
        pins = dict(self.pinned) | dict.fromkeys(picks, layer)
        return replace(self, pinned=frozenset(pin for pin in pins.items() if pin[1]))

    def with_settings(self, **values: Any) -> SpreadChoices:
        """With other settings; RockheadError if they contradict each other."""
        return replace(self, options=InversionOptions.from_values(self.options.values() | values))

    def with_known_depth(self, old: KnownDepth | None, new: KnownDepth | None) -> SpreadChoices:
        """With one known depth added, moved or removed."""
        points = {*self.options.known_points, old} - {old} | {new}
        return replace(self, options=self.options.with_known_points(filter(None, points)))

    def with_picks(self, traces: Table, picks: Mapping[TraceKey, HandPick]) -> SpreadChoices:
        """With some of these traces picked anew. Their picks are turned on, and keep any pin."""
        moved = {
            old: (*old[:2], picks[trace][0])
            for trace, old in zip(trace_keys(traces), pick_keys(traces), strict=True)
            if trace in picks
        }
        return replace(
            self,
            off=self.off - {*moved, *moved.values()},
            pinned=frozenset((moved.get(key, key), layer) for key, layer in self.pinned),
            repicked=frozenset((dict(self.repicked) | dict(picks)).items()),
        )

    def marked_on(self, own: ResultTables) -> ResultTables:
        """A spread's results with these choices written into its picks, and nothing solved anew."""
        new, pins = editing.repicked(own, dict(self.repicked)), dict(self.pinned)
        keys = pick_keys(new[FIT])
        fit = changed(
            new[FIT],
            used=[key not in self.off for key in keys],
            pinned_layer=[pins.get(key, NO_INTEGER) for key in keys],
        )
        return own.including([fit, editing.marked_traces(own[TRACE_PICKS], new[TRACE_PICKS], fit)])

    def to_plain(self) -> dict[str, Any]:
        """For JSON."""
        return {
            "off": sorted(self.off),
            "pinned": sorted(self.pinned),
            "settings": self.options.to_json(),
            "repicked": sorted(self.repicked),
        }

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> SpreadChoices:
        """The reverse of `to_plain`."""
        return cls(
            frozenset(tuple(key) for key in plain["off"]),
            frozenset((tuple(key), int(layer)) for key, layer in plain["pinned"]),
            InversionOptions.from_json(plain["settings"]),
            frozenset((tuple(key), tuple(pick)) for key, pick in plain.get("repicked", ())),
        )


class History:
    """One spread's choices. Recent solutions are kept, so that undo and redo are instant.

    All choices are marked on `first`, the results that it began with, whatever is applied later.
    """

    def __init__(self, own: ResultTables) -> None:
        self.stored = SpreadChoices.stored_in(own)
        self._steps, self._place = [self.stored], 0
        self._outcomes: dict[SpreadChoices, ResultTables | str] = {}
        self.first = self.stored_results = self._latest = own

    @property
    def current(self) -> SpreadChoices:
        return self._steps[self._place]

    @property
    def is_edited(self) -> bool:
        """Whether the choices differ from those in the layers."""
        return self.current != self.stored

    @property
    def can_undo(self) -> bool:
        return self._place > 0

    @property
    def can_redo(self) -> bool:
        return self._place + 1 < len(self._steps)

    @property
    def outcome(self) -> ResultTables | str | None:
        """The solution for the current choices, why there is none, or None if it is yet to find."""
        return self._outcomes.get(self.current) if self.is_edited else self.stored_results

    def shown(self) -> ResultTables:
        """The solution, or until there is one, the one before with the new choices marked."""
        if isinstance(outcome := self.outcome, ResultTables):
            self._latest = outcome
            return outcome
        marked, count = self.current.marked_on(self.first), len(self.first[FIT])
        for name in _MODELLED:
            marked[FIT][name][:count] = self._latest[FIT][name][:count]
        return self._latest.including([marked[FIT], marked[TRACE_PICKS]])

    def choose(self, choices: SpreadChoices) -> None:
        """Take a step, unless it changes nothing."""
        if choices != self.current:
            self._steps[self._place + 1 :] = [choices]
            self._place += 1
        if isinstance(self.outcome, str):
            del self._outcomes[choices]

    def move(self, steps: int) -> None:
        """Undo with -1, redo with 1."""
        self._place = min(max(self._place + steps, 0), len(self._steps) - 1)

    def record(self, choices: SpreadChoices, outcome: ResultTables | str) -> None:
        """Keep a solution, or the reason that there is none."""
        self._outcomes[choices] = outcome
        for old in list(self._outcomes)[:-_SOLUTIONS_KEPT]:
            del self._outcomes[old]

    def mark_applied(self, own: ResultTables) -> None:
        """The layers now hold the current choices. Undo still leads back to the earlier ones."""
        self.record(self.stored, self.stored_results)
        self.stored, self.stored_results = self.current, own

    def solve(self, site: ResultTables, choices: SpreadChoices, feedback: Feedback) -> ResultTables:
        """Invert again with these choices, on any thread. Raises RockheadError if that fails."""
        from ...core.inversion.pipeline import reinvert_spread
        from ...core.model.tabulated import tabulated_spread

        own = choices.marked_on(self.first)
        spread = tabulated_spread(own, own.spread_names[0])
        holes = stored_boreholes(site, only_tied=True)
        solved = reinvert_spread(site, spread, choices.options, feedback, holes)
        if solved[SPREADS]["status"][0] == FAILED:
            raise RockheadError(solved[SPREADS]["message"][0])
        return solved.including([own[TRACE_PICKS], own[RECORDS]])
