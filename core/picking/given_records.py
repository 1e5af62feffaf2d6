"""Records that are given beside picks made elsewhere: whose they are, and where their traces were.

Nothing is picked here. The picks' own stations are trusted, and the records must fit them.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ..base.arrays import Floats
from ..base.errors import RockheadError
from ..base.feedback import SILENT, Feedback, list_names, some_of
from ..base.remark import Remark
from ..base.table import Table
from ..model.extra_schemas import MATCHED, RECORDS, TRACE_PICKS
from ..model.record import Record
from ..model.spread import Spread, Survey
from ..reading.formats.cells import id_key, natural_key
from ..reading.georeferencing.polyline import usual_gap_m
from ..reading.log import Log
from ..reading.records.files import open_record
from ..reading.records.geometry import Fieldwork, Unusable
from ..reading.records.headers import GEOMETRY
from ..reading.records.placement import PlacedRecord
from ..reading.records.traces import RecordFile, geophone_numbers
from .components import verticals
from .fitting_layouts import fitting_layout, moved, rank_correlation, shots_by_name
from .options import PickingOptions
from .record_rows import matched_rows, unusable_row

# An onset is where a trace first passes both this share of its peak and this many times its noise.
_ONSET_SHARE, _ONSET_OVER_NOISE = 0.01, 5.0
_NOISE_PARTS = 50
# Bounds on how plainly a record's waves spread from its shot: above the first, a guessed geometry
# is borne out, and below the second, a stated one is contradicted.
_BORNE_OUT, _CONTRADICTED = 0.4, -0.3
_MOST_NOTES = 5


@dataclass(frozen=True, eq=False)
class MatchedRecords:
    """The tables TRACE_PICKS and RECORDS at the spreads' chainages, and each spread's notes."""

    traces: Table
    records: Table
    notes: Mapping[str, tuple[str, ...]]


def match_records(
    survey: Survey, work: Fieldwork, options: PickingOptions, feedback: Feedback = SILENT
) -> MatchedRecords:
    """Give each spread the records that bear its name. What does not fit is named and left out."""
    by_spread, strangers = _by_spread([each.name for each in survey.spreads], work)
    parts, notes, log = [], {}, Log(feedback)
    if strangers:
        feedback.warning(
            f"The records in {some_of(strangers)} are not used, as no spread has that name. Name "
            f"each folder after its spread: {list_names(each.name for each in survey.spreads)}."
        )
    spreads = [each for each in survey.spreads if isinstance(each, Spread)]
    for done, spread in enumerate(spreads):
        feedback.step(done / len(spreads))
        if spread.name in by_spread:
            matcher = _Matcher(spread, options, log, feedback)
            parts += matcher.tables(by_spread[spread.name])
            said = list(dict.fromkeys(matcher.said))[:_MOST_NOTES]
        else:
            said = ["No folder of records has this spread's name, so it has only its picks."]
        notes[spread.name] = tuple(Remark("record", each) for each in said)
        for text in said:
            log.warning(text, spread.name)
    log.flush()
    traces, records = (
        Table.concatenate(schema, [part for part in parts if part.schema is schema])
        for schema in (TRACE_PICKS, RECORDS)
    )
    feedback.info(
        f"Records that were matched to the picks: {np.sum(records['status'] == MATCHED):,}."
    )
    return MatchedRecords(traces, records, notes)


def _by_spread(names: Sequence[str], work: Fieldwork) -> tuple[dict[str, Fieldwork], list[str]]:
    """Each spread's files, and the folders that are no spread's."""
    exact = {id_key(name): name for name in names}
    keys = [_loose_key(name) for name in names]
    loose = {key: name for key, name in zip(keys, names, strict=True) if keys.count(key) == 1}
    folders = {each.spread for each in work.records} | {each.spread for each in work.unusable}
    is_only = len(names) == len(folders) == 1

    def owner(folder: str, path: Path, *, is_whole_spread: bool = False) -> str:
        labels = [folder, *[path.stem] * is_whole_spread, path.parent.name, path.parent.parent.name]
        found = (exact.get(id_key(each)) or loose.get(_loose_key(each)) for each in labels)
        return next(filter(None, found), names[0] * is_only)

    found: dict[str, Fieldwork] = {}
    for record in work.records:
        is_one_of_many = record.name != record.file.path.name
        name = owner(record.spread, record.file.path, is_whole_spread=is_one_of_many)
        found.setdefault(name, Fieldwork()).records.append(record)
    for file in work.unusable:
        found.setdefault(owner(file.spread, file.path), Fieldwork()).unusable.append(file)
    rest = found.pop("", Fieldwork())
    return found, [each.spread for each in rest.records] + [each.spread for each in rest.unusable]


def _loose_key(name: str) -> tuple[str | int, ...]:
    """What "Line 1" shares with "line_01"."""
    parts = (
        each if isinstance(each, int) else re.sub(r"[\W_]", "", each) for each in natural_key(name)
    )
    return tuple(each for each in parts if each != "")


@dataclass
class _Matcher:
    """Matches one spread's records. `said` gathers the sentences for its message."""

    spread: Spread
    options: PickingOptions
    log: Log
    feedback: Feedback
    said: list[str] = field(default_factory=list)
    _unusable: list[Unusable] = field(default_factory=list)
    _glances: dict[tuple[Path, int], Floats] = field(default_factory=dict)

    def tables(self, work: Fieldwork) -> list[Table]:
        """The rows of its traces and of its records."""
        self._unusable = list(work.unusable)
        records = self._by_positions(work.records) if work.records else []
        if not records and (files := self._files_without_positions(work)):
            records = self._by_stations(files)
        self.said += [each.reason for each in self._unusable]
        self.said += [each.file.loss for each in records if each.file.loss]
        lost = [unusable_row(replace(each, spread=self.spread.name)) for each in self._unusable]
        return matched_rows(self.spread, records) + lost

    def _by_positions(self, given: Sequence[PlacedRecord]) -> list[PlacedRecord]:
        if not (records := self._wired_rightly(self._read(given))):
            return []
        onsets_ms = {each: self._glance_at(each)[0] for each in records}
        if (layout := fitting_layout(self.spread, records, onsets_ms)) is None:
            self._leave_out(records, self._disagreement(records))
            return []
        if layout.is_assumed:
            self.log.info(
                "The records fit as well from either end, and were taken to count from the same "
                "end as the picks. If they do not, correct their positions with a "
                f"{GEOMETRY}.",
                self.spread.name,
            )
        elif layout.scale < 0:
            self.log.info("The records count from the other end of the spread.", self.spread.name)
        for each in (misplaced := [r for r in records if self._moveout(r) < _CONTRADICTED]):
            self._leave_out(
                [each],
                f"{each.name} has its shot at {each.shot_m:g} m, but its waves do not spread from "
                "there, so it is not used. Correct its position.",
            )
        return [moved(each, layout) for each in records if each not in misplaced]

    def _disagreement(self, records: Sequence[PlacedRecord]) -> str:
        def layout(geophones_m: Floats, shots_m: Floats) -> str:
            shots = list_names(f"{each:.1f}" for each in np.sort(shots_m) - geophones_m.min())
            count, gap_m = len(np.unique(geophones_m)), usual_gap_m(geophones_m)
            return f"{count} geophones {gap_m:.3g} m apart, with shots at {shots} m"

        pegs_m = np.concatenate([each.geophones_m for each in records])
        theirs = layout(pegs_m, np.array([each.shot_m for each in records]))
        ours = layout(self.spread.geophones.chainage_m, self.spread.shots.chainage_m)
        return (
            f"The records are not used, as they have {theirs}, but the picks have {ours}. Give "
            f"this spread's own records, or correct their positions with a {GEOMETRY}."
        )

    def _files_without_positions(self, work: Fieldwork) -> list[RecordFile]:
        """All the files, if their headers are blank or hold only a seismograph's defaults."""
        files = [each.file for each in work.records]
        if files:
            is_numbered = all(usual_gap_m(each.geophones_m) == 1 for each in work.records)
            is_unmoved = len({each.shot_m for each in work.records}) == 1 < len(files)
            is_one_each = len(set(files)) == len(files)
            return files * (is_one_each and (is_numbered or is_unmoved))
        return [open_record(each.path) for each in work.unusable if each.lacks_positions]

    def _by_stations(self, files: Sequence[RecordFile]) -> list[PlacedRecord]:
        """A channel for each geophone, and a file for each shot, if the waves bear that out."""
        paths, earlier = {each.path for each in files}, self._unusable
        self._unusable = [each for each in earlier if each.path not in paths]
        guesses = []
        for shots in self._guessed_shots(files):
            placed = [self._on_stations(*pair) for pair in zip(files, shots, strict=True)]
            guesses.append(
                self._wired_rightly(self._read([*filter(None, placed)]), is_stated=False)
            )
        # The first is the likeliest, so another has to be plainly better.
        merits = [sum(map(self._moveout, each)) for each in guesses]
        best = next(
            each for each, own in zip(guesses, merits, strict=True) if own >= max(merits) - 0.5
        )
        records = [each for each in best if self._moveout(each) > _BORNE_OUT]
        if len(records) <= 0.75 * len(files):
            self._unusable = earlier
            return []
        self._unusable = list({each.path: each for each in self._unusable}.values())
        self.log.info(
            "The records hold no positions, so they were given those of the picks' stations.",
            self.spread.name,
        )
        known = {each.file.path for each in records} | {each.path for each in self._unusable}
        reason = "fits no shot of the picks, so it is not used. Give its place in a"
        self._unusable += [
            Unusable(path, self.spread.name, f"{path.name} {reason} {GEOMETRY}.")
            for path in sorted(paths - known)
        ]
        return records

    def _guessed_shots(self, files: Sequence[RecordFile]) -> list[Sequence[int]]:
        """Each file's shot: by its name, or else in the order of the shots' ids or places."""
        ids = self.spread.shots.ids
        guesses: list[Sequence[int]] = [
            shots_by_name(self.spread, [each.path.stem for each in files]).tolist()
        ]
        if len(files) == len(ids):
            places = range(len(ids))
            guesses += [sorted(places, key=lambda place: natural_key(ids[place])), places]
        return guesses

    def _on_stations(self, file: RecordFile, shot: int) -> PlacedRecord | None:
        numbers = geophone_numbers(file.traces[file.channels - 1])
        geophones_m = self.spread.geophones.chainage_m.round(3)
        if shot < 0 or numbers.max() + 1 != len(geophones_m):
            return None
        places = {
            "shot_chainage_m": np.full(len(numbers), self.spread.shots.chainage_m[shot].round(3)),
            "geophone_chainage_m": geophones_m[numbers],
        }
        record = PlacedRecord(file, file.path.name, self.spread.name, file.channels, places)
        return record.take(np.argsort(numbers, kind="stable"))

    def _read(self, records: Sequence[PlacedRecord]) -> list[PlacedRecord]:
        """The vertical traces of those that can be read. Only a glance at each is kept."""
        readable = []
        for record in records:
            self.feedback.check()
            if self.options.first_sample_ms is not None:
                record.file.traces["start_ms"] = self.options.first_sample_ms
            keys = [(record.file.path, channel) for channel in record.channels.tolist()]
            try:
                if not all(key in self._glances for key in keys):
                    self._glances.update(zip(keys, _glance(record.read()), strict=True))
                readable.append(record)
            except RockheadError as error:
                self._leave_out([record], str(error))
        return verticals(readable, self.options, self.feedback) if readable else []

    def _glance_at(self, record: PlacedRecord) -> Floats:
        return np.array([self._glances[record.file.path, each] for each in record.channels]).T

    def _moveout(self, record: PlacedRecord) -> float:
        """Near 1 if the waves come later and weaker the farther they are from the shot."""
        onsets_ms, peaks = self._glance_at(record)
        is_live = np.isfinite(peaks)
        offsets_m = np.abs(record.geophones_m - record.shot_m)[is_live]
        return sum(rank_correlation(offsets_m, each[is_live]) for each in (onsets_ms, -peaks)) / 2

    def _wired_rightly(
        self, records: list[PlacedRecord], *, is_stated: bool = True
    ) -> list[PlacedRecord]:
        turned = [each.turned_round() for each in records]
        as_given, as_turned = (sum(map(self._moveout, own)) for own in (records, turned))
        if as_turned <= max(as_given, 0) + len(records) * _BORNE_OUT / 2:
            return records
        if is_stated:
            self.log.warning(
                "The records' channels run against their positions, so they were turned round to "
                "fit the shots.",
                self.spread.name,
            )
        return turned

    def _leave_out(self, records: Sequence[PlacedRecord], reason: str) -> None:
        paths = dict.fromkeys(each.file.path for each in records)
        self._unusable += [Unusable(path, self.spread.name, reason) for path in paths]


def _glance(record: Record) -> Floats:
    """For each trace, a rough onset in ms and its peak; NaN if it holds only noise."""
    size = np.abs(record.samples - np.median(record.samples, axis=1, keepdims=True), dtype=float)
    parts = np.array_split(size, min(_NOISE_PARTS, size.shape[1]), axis=1)
    noise, peak = np.quantile([each.mean(axis=1) for each in parts], 0.05, axis=0), size.max(axis=1)
    is_loud = size > np.maximum(_ONSET_SHARE * peak, _ONSET_OVER_NOISE * noise)[:, None]
    onsets_ms = record.times_ms[is_loud.argmax(axis=1)]
    return np.where(is_loud.any(axis=1), [onsets_ms, peak], np.nan).T
