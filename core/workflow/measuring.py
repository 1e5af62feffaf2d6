"""The stage that gives each spread the dispersion curves of its records."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from ..base.arrays import Floats, Integers
from ..base.errors import RockheadError
from ..base.feedback import Feedback, list_names
from ..base.memo import Memo
from ..base.remark import Remark
from ..base.table import Table
from ..model.dispersion import DispersionPoints
from ..model.extra_schemas import CORRECTED, MATCHED, PICKED
from ..model.spread import Spread
from ..model.wave_schemas import DISPERSION_IMAGES, WAVE_NOTE
from ..picking.keys import chainages_among
from ..picking.record_files import found_file, rows_of_record
from ..reading.log import Log
from ..reading.records.files import open_record
from ..reading.records.traces import RecordFile
from ..surface_waves.options import DispersionOptions
from .document import Document
from .reading import Reading

# Records that the panel was shown are not inputs of the survey, so no result may rest on them.
_MEASURED = (PICKED, CORRECTED, MATCHED)


@dataclass(frozen=True, eq=False)
class _Shot:
    """All that bears on what a record gives. Its `channels` are in order of chainage."""

    checksum: str
    channels: Integers
    shot_m: float
    geophones_m: Floats
    start_ms: float


@dataclass(frozen=True, eq=False)
class _Measured:
    points: DispersionPoints | None
    images: Table
    notes: tuple[str, ...]
    losses: tuple[str, ...] = ()


def with_curves(reading: Reading, document: Document, memo: Memo, feedback: Feedback) -> Reading:
    """A reading in which the spreads that want curves have them, and no others do.

    Curves that were read back from results stand, so their records need not be at hand.
    """
    if not len(reading.records):
        return reading
    spreads, images, log = [], [], Log(feedback)
    options = document.group(DispersionOptions)
    for done, spread in enumerate(reading.survey.spreads):
        feedback.step(done / len(reading.survey.spreads))
        if not isinstance(spread, Spread):
            pass
        elif not document.options_of(spread.name).reads_waves:
            notes = tuple(each for each in spread.notes if not _is_of_waves(each))
            spread = replace(spread, dispersion=None, notes=notes)
        elif spread.dispersion is not None or any(map(_is_of_waves, spread.notes)):
            images.append(reading.images.of_spread(spread.name))
        elif measured := _recalled(spread, reading, options, memo, feedback):
            images.append(measured.images)
            notes = tuple(filter(_is_of_waves, measured.notes))
            said = spread.notes + measured.losses + notes
            spread = replace(spread, dispersion=measured.points, notes=said)
            _tell(spread.name, measured, log, feedback)
        spreads.append(spread)
    log.flush()
    if names := [s.name for s in spreads if isinstance(s, Spread) and _has_curve(s)]:
        feedback.info(f"Surface waves gave dispersion curves for {list_names(names)}.")
    return replace(
        reading,
        survey=replace(reading.survey, spreads=tuple(spreads)),
        images=Table.concatenate(DISPERSION_IMAGES, images),
    )


def _tell(name: str, measured: _Measured, log: Log, feedback: Feedback) -> None:
    for loss in measured.losses:
        log.warning(loss, name)
    for note in measured.notes:
        if _is_of_waves(note):
            log.info(note, name)
        else:
            feedback.detail(f"{name}: {note}")


def _is_of_waves(note: str) -> bool:
    return isinstance(note, Remark) and note.kind == WAVE_NOTE


def _has_curve(spread: Spread) -> bool:
    return spread.dispersion is not None and bool(spread.dispersion.used.any())


def _recalled(
    spread: Spread, reading: Reading, options: DispersionOptions, memo: Memo, feedback: Feedback
) -> _Measured | None:
    """What a spread's records give; None if it has none. One that is lost is looked for again."""
    records = reading.records.of_spread(spread.name)
    records = records.take(np.isin(records["status"], _MEASURED))
    shots = list(_shots(spread, reading.traces.of_spread(spread.name), records))
    if not shots:
        return None
    is_known = all(each.checksum for each in shots)
    key = memo.key("dispersion", spread.name, shots, options) if is_known else ""
    if (measured := memo.get(key)) is None:
        measured = _measure(spread.name, shots, records, options, feedback)
        if not measured.losses:
            memo.put(key, measured)
    return measured


def _shots(spread: Spread, traces: Table, records: Table) -> Iterator[_Shot]:
    """Surveyed chainages are truer than those in the headers, so the spread's own are used."""
    if not len(records):
        return
    known_m = (
        dict(zip(s.ids, s.chainage_m, strict=True)) for s in (spread.shots, spread.geophones)
    )
    shots_m, geophones_m = (each.round(3) for each in chainages_among(traces, *known_m))
    for row in range(len(records)):
        own = rows_of_record(traces, records, row)
        own = own[np.argsort(geophones_m[own], kind="stable")]
        yield _Shot(
            checksum=next(iter(traces["checksum"][own]), ""),
            channels=traces["channel"][own],
            shot_m=float(next(iter(shots_m[own]), np.nan)),
            geophones_m=geophones_m[own],
            start_ms=float(records["start_ms"][row]),
        )


def _measure(
    name: str, shots: list[_Shot], records: Table, options: DispersionOptions, feedback: Feedback
) -> _Measured:
    """Only one record's samples are held at a time."""
    # Not at the top: a run on picks alone need not load these.
    from ..picking.hum import without_hum
    from ..surface_waves.gathers import Blow
    from ..surface_waves.spread import SHORTEST_RECORD_S, SpreadDispersion, spread_dispersion

    opened: Callable[[Path], RecordFile] = lru_cache(maxsize=1)(open_record)
    blows, errors = [], list[str]()
    for row, shot in enumerate(shots):
        feedback.check()
        try:
            file = opened(found_file(records, row))
            own = file.traces[shot.channels - 1]
            length_s = np.max(own["count"] * own["interval_ms"], initial=0) / 1000
            if length_s < SHORTEST_RECORD_S:
                after_shot_s = length_s + min(shot.start_ms, 0) / 1000
                blows.append(Blow.unread(shot.shot_m, shot.geophones_m, after_shot_s))
                continue
            record = replace(file.read(shot.channels), start_ms=shot.start_ms)
            blows.append(Blow.of_record(without_hum(record), shot.shot_m, shot.geophones_m))
        except RockheadError as error:
            errors.append(str(error))
    found = spread_dispersion(name, blows, options, feedback) if blows else SpreadDispersion(name)
    losses = tuple(
        Remark(
            WAVE_NOTE,
            f"Surface waves are missing from {len(errors)} of its {len(shots)} records. {first} "
            "Put the records back and update, or run the survey again.",
        )
        for first in errors[:1]
    )
    return _Measured(found.points(), found.images(), found.notes, losses)
