"""The work on the open spread, with undo and redo. No file or layer is touched here."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from ...core.inversion.options import InversionOptions
from ...core.model.boreholes import KnownDepth
from ...core.model.result_tables import ResultTables
from ...core.picking.keys import PickKey
from ...core.workflow.interpreting import Interpreter, marked
from ...core.workflow.point_edits import with_point_edits
from ...core.workflow.work import SpreadWork

_SOLUTIONS_KEPT = 20


@dataclass
class _Step:
    """`outcome` is the solution, why there is none, or None if it is yet to be found."""

    work: SpreadWork
    outcome: ResultTables | str | None = None


class History:
    """One spread's steps. Recent solutions are kept, so that undo and redo are instant.

    `stored` is the work that has been applied. The methods that edit may raise RockheadError.
    """

    def __init__(self, name: str, interpreter: Interpreter) -> None:
        self.name, document = name, interpreter.document
        self.stored = document.work_on(name)
        self._steps, self._place = [_Step(self.stored)], 0
        self.follow(interpreter)
        if name in document.drafts:
            self.choose(document.drafts[name])

    def follow(self, interpreter: Interpreter) -> None:
        """Go on from new results."""
        self._results = self._latest = interpreter.results.of_spread(self.name)
        self._made_from = interpreter.made_from.work_on(self.name)
        self._site_options = interpreter.document.options
        self.reading = interpreter.reading_of(self.name)
        self.rebase(interpreter.document.work_on(self.name))
        for step in self._steps:
            step.outcome = None

    def rebase(self, stored: SpreadWork) -> None:
        """Take in what another has applied, beneath every step."""
        if stored != self.stored:
            self._steps = [_Step(each.work.merged(self.stored, stored)) for each in self._steps]
            self.stored = stored

    @property
    def current(self) -> SpreadWork:
        return self._steps[self._place].work

    @property
    def options(self) -> InversionOptions:
        """Those that the current step is inverted with."""
        return self.current.options_over(self._site_options)

    @property
    def site_options(self) -> InversionOptions:
        """Those of a spread that has none of its own."""
        return InversionOptions.from_values(self._site_options)

    @property
    def has_curves(self) -> bool:
        """Whether the results hold dispersion points, which a mere preview's do not count as."""
        return self.reading.picks[self.name].spread.dispersion is not None

    @property
    def is_edited(self) -> bool:
        """Whether there is anything to apply."""
        return self.current != self.stored

    @property
    def can_undo(self) -> bool:
        return self._place > 0

    @property
    def can_redo(self) -> bool:
        return self._place + 1 < len(self._steps)

    @property
    def outcome(self) -> ResultTables | str | None:
        """The current step's solution, why there is none, or None if it is yet to be found."""
        if self.current == self._made_from:
            return self._results
        return self._steps[self._place].outcome

    def shown(self) -> ResultTables:
        """The solution, or until there is one, the one before with the new edits marked."""
        if isinstance(outcome := self.outcome, ResultTables):
            self._latest = outcome
            if not len(self.reading.records):
                return outcome
        return marked(self._latest, self.reading, self.current)

    def choose(self, work: SpreadWork) -> None:
        """Take a step, unless it changes nothing."""
        if work != self.current:
            self._steps[self._place + 1 :] = [_Step(work)]
            self._place += 1
        if isinstance(self.outcome, str):
            self._steps[self._place].outcome = None

    def set_picks(self, picks: Iterable[PickKey], **values: Any) -> None:
        """Set `used` or `layer` on some picks."""
        self.change_picks(dict.fromkeys(sorted(picks), values))

    def change_picks(self, changes: Mapping[PickKey, Mapping[str, Any]]) -> None:
        """Set `used`, `layer` or `time_ms` on each of some picks."""
        self.choose(self.reading.picks[self.name].edited(self.current, changes))

    def change_points(self, changes: Mapping[int, Mapping[str, Any] | None]) -> None:
        """Set `used`, `velocity_m_s` or `mode` on each of some dispersion points, or reset it."""
        self.choose(with_point_edits(self.current, self.reading.picks[self.name].spread, changes))

    def set_options(self, **values: Any) -> None:
        """Change some of the spread's options."""
        self.choose(self.current.with_options(self._site_options, values))

    def set_known_depth(self, old: KnownDepth | None, new: KnownDepth | None) -> None:
        """Add, move or remove one."""
        self.choose(self.current.with_known_depth(self._site_options, old, new))

    def move(self, steps: int) -> None:
        """Undo with -1, redo with 1."""
        self._place = min(max(self._place + steps, 0), len(self._steps) - 1)

    def record(self, work: SpreadWork, outcome: ResultTables | str) -> None:
        """Keep a solution, or the reason that there is none."""
        for place, step in enumerate(self._steps):
            if step.work == work:
                step.outcome = outcome
            elif abs(place - self._place) > _SOLUTIONS_KEPT:
                step.outcome = None
