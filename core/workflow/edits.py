"""Edits against a spread's picks as they were read: making them, finding them, applying them."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..base.arrays import Floats, Integers
from ..base.errors import RockheadError
from ..base.table import Table
from ..model.spread import Picks, Spread
from ..picking.keys import PickKey, pick_keys
from .marks import ROUNDING_MS, is_same_time
from .new_picks import with_new_picks
from .point_edits import apply_point_edits
from .work import PickEdit, PickValues, PointEdit, SpreadWork

# A station is where it was if it is within this share of a spacing.
_SAME_PEG_SHARE = 0.2


@dataclass(frozen=True, eq=False)
class EditedSpread:
    """A spread and its traces with the edits in them, and the `blow` of each of its picks.

    `work` names the picks as they are now. `changed` are edits whose picks have another time in
    the input than when they were made. `unmatched_points` are edits of its dispersion curves that
    found no point.
    """

    spread: Spread
    traces: Table
    blow: Integers
    work: SpreadWork
    changed: list[PickEdit]
    unmatched_points: tuple[PointEdit, ...]


@dataclass(frozen=True, eq=False)
class SpreadPicks:
    """A spread as it was read. Its `traces` may be none, or only be laid under its picks."""

    spread: Spread
    traces: Table
    is_picked_on_traces: bool

    @cached_property
    def rows(self) -> dict[PickKey, int]:
        """Each pick's row."""
        spread, picks = self.spread, self.spread.picks
        numbers = zip(picks.shot, picks.geophone, picks.blow.tolist(), strict=True)
        return {
            (spread.shots.ids[shot], spread.geophones.ids[geophone], blow): row
            for row, (shot, geophone, blow) in enumerate(numbers)
        }

    @cached_property
    def trace_rows(self) -> dict[PickKey, list[int]]:
        """The rows of each pick's traces, and of those that have no pick."""
        rows = defaultdict(list)
        for row, key in enumerate(pick_keys(self.traces)):
            rows[key].append(row)
        return dict(rows)

    def as_read(self, key: PickKey) -> PickValues:
        """One pick, with no edit in it."""
        if key not in self.rows:
            return PickValues(None, None, False, 0)
        picks, row = self.spread.picks, self.rows[key]
        error_ms = float(picks.error_ms[row])
        return PickValues(
            time_ms=float(picks.time_ms[row]),
            error_ms=error_ms if math.isfinite(error_ms) else None,
            used=bool(picks.used[row]),
            layer=int(picks.layer[row]),
        )

    def edited(self, work: SpreadWork, changes: Mapping[PickKey, Mapping[str, Any]]) -> SpreadWork:
        """The work, with `used`, `time_ms` or `layer` set on some picks.

        A pick that is given a time is turned on, and is taken to be as good as the usual one.
        """
        found, _ = self._located(work)
        for key, values in changes.items():
            earlier = found.get(key)
            was = self.as_read(key)
            now = was._replace(**(earlier.changes if earlier else {}))
            if "time_ms" in values:
                self._check_can_be_picked(key, values["time_ms"])
                values = {"used": True, "error_ms": self._usual_error_ms, **values}
            elif now.time_ms is None:
                continue
            if now._replace(**values) == now:
                continue
            edit = replace(earlier or self._blank(key), **values)
            if not edit.is_inherited:
                # What is set back to the input's value follows the input again.
                names = values.keys() & ({"layer"} if edit.time_ms else {"used", "layer"})
                same: dict[str, Any] = {
                    n: None for n in names if getattr(edit, n) == getattr(was, n)
                }
                edit = replace(edit, **same)
            found[key] = edit
        untouched = [edit for edit in work.picks.values() if self.find(edit) not in changes]
        touched = [own for key in changes if key in found for own in self._named(found[key], key)]
        waiting = [edit for edit in work.unmatched if self.find(edit) not in changes]
        kept = replace(work, unmatched=tuple(waiting))
        return kept.with_edits(edit for edit in (*untouched, *touched) if edit.changes)

    def inherited(self, key: PickKey, **changes: Any) -> list[PickEdit]:
        """The edits that stand for what a table shows of a pick."""
        return self._named(replace(self._blank(key), is_inherited=True, **changes), key)

    def with_marked_traces(self, work: SpreadWork) -> SpreadWork:
        """The work, and the picks that came already marked as edited in a table of traces.

        An edit that was made on top of such a pick stands, until the table says something new.
        """
        found, _ = self._located(work)
        marked = dict.fromkeys(pick_keys(self.traces.take(self.traces["edited"])))
        edits = [
            edit
            for key in marked
            if key not in found or found[key].was[:3] != self.as_read(key)[:3]
            for edit in self.inherited(key, **trace_values(self.traces, self.trace_rows[key][0]))
        ]
        return self.with_newer(work, edits)

    def with_newer(self, work: SpreadWork, edits: Sequence[PickEdit]) -> SpreadWork:
        """The work, with these edits on top of any that it has of the same picks."""
        if not edits:
            return work
        waiting = (*work.unmatched, *work.picks.values())
        found, unmatched = self._located(replace(work, unmatched=waiting).with_edits(edits))
        named = (own for key, edit in found.items() for own in self._named(edit, key))
        return replace(work, unmatched=tuple(unmatched)).with_edits(named)

    def apply(self, work: SpreadWork, *, is_from_inputs: bool) -> EditedSpread:
        """Edits that find no pick are kept apart. The rest are brought up to date with theirs."""
        found, unmatched = self._located(work)
        changed = [
            edit
            for key, edit in found.items()
            if not (edit.file or edit.is_inherited)
            and not is_same_time(edit.was.time_ms, self.as_read(key).time_ms, ROUNDING_MS)
        ]
        edits = [
            own
            for key, edit in found.items()
            for own in self._named(self._refreshed(edit, key) if is_from_inputs else edit, key)
        ]
        values = {key: self.as_read(key)._replace(**edit.changes) for key, edit in found.items()}
        spread, blow = self._spread_with(values)
        work = replace(work, unmatched=tuple(unmatched)).with_edits(edits)
        curves = apply_point_edits(work, self.spread)
        return EditedSpread(
            spread=replace(spread, dispersion=curves.points),
            traces=self._traces_with(values, found),
            blow=blow,
            work=work,
            changed=changed,
            unmatched_points=curves.unmatched,
        )

    def find(self, edit: PickEdit) -> PickKey | None:
        """The pick that an edit was made to, if it is still there."""
        if edit.file and self.is_picked_on_traces:
            return self._find_trace(edit)
        if edit.was.time_ms is None:
            # A pick that was added on a trace. The input may since have gained it.
            return (
                edit.pick if edit.pick in self.trace_rows or self._is_at(edit, edit.pick) else None
            )
        return self._find_pick(edit)

    def _find_trace(self, edit: PickEdit) -> PickKey | None:
        traces = self.traces
        rows = np.flatnonzero(traces["channel"] == edit.channel).tolist()
        named = [row for row in rows if traces["file"][row] == edit.file]
        same = [row for row in rows if edit.checksum and traces["checksum"][row] == edit.checksum]
        # A file whose headers were mended has another checksum, but gives the same pick.
        mended = [
            row
            for row in named
            if not (edit.checksum and traces["checksum"][row])
            or abs(traces["time_ms"][row] - (edit.was.time_ms or math.inf)) <= ROUNDING_MS
        ]
        keys = pick_keys(
            traces.take(np.array([r for r in same if r in named] or same or mended, int))
        )
        return edit.pick if edit.pick in keys else next(iter(keys), None)

    def _find_pick(self, edit: PickEdit) -> PickKey | None:
        placed = self._keys_at(edit)
        named = self._by_pair.get(edit.pick[:2], [])
        # A changed line moves the places, and a changed table may renumber the stations.
        for keys in ([key for key in placed if key in named], placed, named):
            times_ms = {key: self.as_read(key).time_ms for key in keys}
            same = [
                key for key in keys if is_same_time(edit.was.time_ms, times_ms[key], ROUNDING_MS)
            ]
            if same:
                return edit.pick if edit.pick in same else same[0]
        # The time itself was corrected.
        placed = [key for key in placed if key in named] or placed
        return placed[edit.blow - 1] if len(placed) == edit.blow_count >= edit.blow else None

    @cached_property
    def _by_pair(self) -> dict[tuple[str, str], list[PickKey]]:
        keys = defaultdict(list)
        for key in self.rows:
            keys[key[:2]].append(key)
        return dict(keys)

    @cached_property
    def _places(self) -> Floats:
        spread, picks = self.spread, self.spread.picks
        return np.hstack([spread.shots.points[picks.shot], spread.geophones.points[picks.geophone]])

    def _keys_at(self, edit: PickEdit) -> list[PickKey]:
        if not edit.places:
            return []
        gaps_m = np.abs(self._places - edit.places).max(axis=1)
        keys = list(self.rows)
        return [
            keys[row] for row in np.flatnonzero(gaps_m <= _SAME_PEG_SHARE * self.spread.spacing_m)
        ]

    def _is_at(self, edit: PickEdit, key: PickKey) -> bool:
        return key in self.rows and (not edit.places or key in self._keys_at(edit))

    def _located(self, work: SpreadWork) -> tuple[dict[PickKey, PickEdit], list[PickEdit]]:
        """One edit for each edited pick, and the edits that have none. Newer ones come last."""
        found: dict[PickKey, PickEdit] = {}
        unmatched = []
        for edit in (*work.unmatched, *work.picks.values()):
            if (key := self.find(edit)) is None:
                unmatched.append(edit)
            else:
                found[key] = (
                    replace(edit, **found[key].changes | edit.changes) if key in found else edit
                )
        return found, unmatched

    def _blank(self, key: PickKey) -> PickEdit:
        return self._refreshed(PickEdit(shot="", geophone="", was=self.as_read(key)), key)

    def _refreshed(self, edit: PickEdit, key: PickKey) -> PickEdit:
        places = self._places[self.rows[key]].round(2).tolist() if key in self.rows else ()
        count = len(self._by_pair.get(key[:2], [key]))
        return replace(
            edit,
            was=self.as_read(key),
            places=tuple(places),
            blow_count=count,
            is_inherited=bool(self.traces["edited"][self.trace_rows.get(key, [])].any()),
        )

    def _named(self, edit: PickEdit, key: PickKey) -> list[PickEdit]:
        """An edit under its pick's present name: once for each of its traces, if it has any."""
        edit = replace(edit, shot=key[0], geophone=key[1], blow=key[2])
        if not (self.is_picked_on_traces and key in self.trace_rows):
            return [replace(edit, file="", channel=0, checksum="")]
        traces = self.traces
        return [
            replace(
                edit,
                file=traces["file"][row],
                channel=int(traces["channel"][row]),
                checksum=traces["checksum"][row]
                or edit.checksum * (traces["file"][row] == edit.file),
            )
            for row in self.trace_rows[key]
        ]

    @cached_property
    def _usual_error_ms(self) -> float | None:
        errors_ms = self.spread.picks.error_ms
        return round(float(np.nanmedian(errors_ms)), 3) if np.any(errors_ms > 0) else None

    def _check_can_be_picked(self, key: PickKey, time_ms: float) -> None:
        if not (math.isfinite(time_ms) and time_ms > 0):
            raise RockheadError(
                f"A first break cannot be at {time_ms:g} ms. Give a time after the shot."
            )
        if key not in self.rows and not self._has_stations(key):
            raise RockheadError(
                f"That trace has no shot or no geophone in the results of {self.spread.name}, so "
                "it cannot be picked. Invert the records themselves."
            )

    def _has_stations(self, key: PickKey) -> bool:
        return key in self.trace_rows and bool(key[0]) and key[1] in self.spread.geophones.ids

    def _spread_with(self, values: Mapping[PickKey, PickValues]) -> tuple[Spread, Integers]:
        old = self.spread.picks
        if not values:
            return self.spread, old.blow
        picks = Picks(**{name: array.copy() for name, array in old.arrays().items()})
        for key in values.keys() & self.rows.keys():
            for name, value in values[key]._asdict().items():
                getattr(picks, name)[self.rows[key]] = np.nan if value is None else value
        new = {
            key: values[key]
            for key in sorted(values.keys() - self.rows.keys())
            if values[key].time_ms is not None and self._has_stations(key)
        }
        blow = np.append(old.blow, [key[2] for key in new]).astype(int)
        return with_new_picks(replace(self.spread, picks=picks), self.traces, new), blow

    def _traces_with(
        self, values: Mapping[PickKey, PickValues], edits: Mapping[PickKey, PickEdit]
    ) -> Table:
        traces = self.traces.with_columns()
        for key in values.keys() & self.trace_rows.keys():
            rows, edit = self.trace_rows[key], edits[key]
            if edit.time_ms is not None:
                traces["time_ms"][rows] = edit.time_ms
                traces["error_ms"][rows] = np.nan if edit.error_ms is None else edit.error_ms
            if edit.time_ms is not None or edit.used is not None:
                traces["used"][rows], traces["edited"][rows] = values[key].used, True
        return traces


def trace_values(traces: Table, row: int) -> dict[str, Any]:
    """What a row of `trace_picks` says of its pick, as the fields of an edit."""
    time_ms, error_ms = float(traces["time_ms"][row]), float(traces["error_ms"][row])
    if not time_ms > 0:
        return {"used": False}
    error = error_ms if error_ms > 0 else None
    return {"used": bool(traces["used"][row]), "time_ms": time_ms, "error_ms": error}


def describe_edits(edits: Iterable[PickEdit]) -> list[str]:
    """Each edited pick once, for a message."""
    return list(dict.fromkeys(edit.describe() for edit in edits))
