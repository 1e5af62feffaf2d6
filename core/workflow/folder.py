"""A results folder as a job: its survey document, what its results were made from, and saving."""

from __future__ import annotations

import json
import sqlite3
import threading
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path, PureWindowsPath
from typing import Any

from ..base.errors import RockheadError
from ..base.feedback import list_names, some_of
from ..base.files import PathLike, replacing
from ..base.table import Schema
from ..mapping.options import MapOptions
from ..model.extra_schemas import (
    BOREHOLE_LOGS,
    LAID_OVER,
    OUTCROP_EDGES,
    RECORD_SCHEMAS,
    RECORDS,
    SURVEY,
    TRACE_PICKS,
)
from ..model.folder import is_our_raster, layer_names, raster_path, results_path
from ..model.map_schemas import DEPTH, FAULTS
from ..model.raster import Raster
from ..model.result_tables import ResultTables
from ..model.schemas import FIT, SPREADS, STATIONS
from ..model.stored import DOCUMENT_FILE, MEMO_FILE, RESULTS_FILE
from ..model.wave_schemas import WAVE_SCHEMAS
from ..reading.records.files import list_records
from .copies import write_copy
from .document import Document, unusual_options
from .document_file import document_from_text, document_to_text
from .found_edits import document_of_tables, with_hand_edits
from .host import Host
from .inputs import SHOWING_ROLES, Input, Stamps, stamps_of

_READ_BACK = (
    STATIONS,
    SPREADS,
    FIT,
    *RECORD_SCHEMAS,
    *WAVE_SCHEMAS,
    BOREHOLE_LOGS,
    OUTCROP_EDGES,
    FAULTS,
)
# The panel saves while an update runs in another thread, and each must see what the other wrote.
_SAVING = threading.RLock()


@dataclass(frozen=True)
class Provenance:
    """What results were made from: a document, and its inputs as they then were."""

    document: Document
    stamps: Stamps
    has_map: bool


def beside(geopackage: Path, name: str) -> Path:
    """A file of the job. Results under another name than the usual one share it with theirs."""
    return geopackage.with_name(
        name if geopackage.name == RESULTS_FILE else f"{geopackage.stem}.{name}"
    )


class ResultsFolder:
    """A folder, or a GeoPackage and what lies beside it. Opening it changes nothing.

    It reads each thing once, so open it anew to see what others have written since.
    """

    def __init__(self, place: PathLike, host: Host) -> None:
        self.geopackage, self.host = results_path(place).absolute(), host
        self.path = self.geopackage.parent
        self.document_path = beside(self.geopackage, DOCUMENT_FILE)
        self.memo_path = beside(self.geopackage, MEMO_FILE)
        self.copies_path = beside(self.geopackage, "survey-inputs")
        with _SAVING:
            self._saved = self._read_document()
        is_written = self.geopackage.is_file() and self.geopackage.stat().st_size
        self.layers = layer_names(self.geopackage) if is_written else []
        self.provenance = self._read_provenance()
        self.document = self._whole_document()

    @property
    def exists(self) -> bool:
        """Whether a survey has been run into it."""
        return self.provenance is not None or self._saved is not None

    def require_survey(self) -> None:
        """Refuse a place that no survey was run into."""
        if not self.exists:
            raise RockheadError(
                f"{self.path} holds no survey: there is neither {self.document_path.name} nor the "
                f"results of an inversion in {self.geopackage.name}. Give the folder that a run "
                "wrote to."
            )

    @cached_property
    def results(self) -> ResultTables:
        """Those of its tables that hold what was read."""
        return self.read_tables([each for each in _READ_BACK if each.name in self.layers])

    def read_tables(self, schemas: Sequence[Schema]) -> ResultTables:
        """Some tables that it is known to hold."""
        return self.host.read_tables(self.geopackage, schemas) if schemas else ResultTables({})

    def raster(self, name: str) -> Raster | None:
        """One of its rasters, if it has that."""
        path = raster_path(self.path, name)
        return self.host.read_raster(path) if is_our_raster(path) else None

    def save(self, document: Document, base: Document | None = None) -> Document:
        """Write what `document` has changed since `base`, by default that which was opened.

        What others have saved meanwhile is kept. Returns the document as it now stands.
        """
        with _SAVING:
            now = self._read_document()
            theirs = self.document
            if now is not None and now != self._saved:
                theirs = now.merged(self._saved or self.document, self.document)
            merged = self.with_stored_copies(document.merged(base or self.document, theirs))
            with replacing(self.document_path) as staged:
                staged.write_text(document_to_text(merged, self.path), encoding="utf-8")
            self._saved = self.document = merged
        return merged

    def with_stored_copies(self, document: Document) -> Document:
        """The document, with a copy in this folder of each input that has no file of its own."""
        inputs = {role: tuple(map(self._stored, own)) for role, own in document.inputs.items()}
        return replace(document, inputs=inputs)

    def _stored(self, given: Input) -> Input:
        if not given.copy:
            return replace(given, opened=None)
        path = self.copies_path / f"{given.copy}.json"
        if not (path.exists() or given.is_missing):
            with replacing(path) as staged:
                write_copy(given.table(self.host.geo), staged)  # type: ignore[arg-type]
        return replace(given, source=str(path.parent.resolve() / path.name), opened=None)

    def why_stale(self) -> list[str]:
        """What has changed since the results were made, in sentences, if anything has."""
        if self.provenance is None:
            return ["The results are missing."] * self.exists
        then, now = self.provenance.document, self.document
        names = dict.fromkeys([*now.spreads, *then.spreads])
        edited = [name for name in names if now.work_on(name) != then.work_on(name)]
        edited += [each.name for each in now.shelved if each not in then.shelved]
        reasons = {
            f"The edits of {list_names(edited)} are not in the results.": edited,
            "The typed boreholes have changed.": now.boreholes != then.boreholes,
            "The survey's options have changed.": (now.options, now.extent)
            != (then.options, then.extent),
            "Records have been found that the results do not show.": bool(then.last_run)
            and any(now.inputs.get(role) != then.inputs.get(role) for role in SHOWING_ROLES),
            "The maps are from an earlier run.": now.is_mapped and not self.provenance.has_map,
        }
        return [text for text, holds in reasons.items() if holds] + self._changed_inputs()

    def _changed_inputs(self) -> list[str]:
        then = self.provenance.stamps if self.provenance else {}
        now, changed = stamps_of(self.document.inputs), []
        if now.keys() != then.keys() or any(len(now[role]) != len(then[role]) for role in now):
            return ["The survey's inputs have changed."]
        for role, stamps in now.items():
            # What is lost cannot be seen to have changed.
            triples = zip(self.document.inputs[role], stamps, then[role], strict=True)
            changed += [each.title for each, new, old in triples if new and new != old]
        verb = "has" if len(changed) == 1 else "have"
        return [f"{some_of(changed)} {verb} changed since the results were made."] * bool(changed)

    def lost_records(self) -> list[str]:
        """A sentence, if records that the results were made from have left their folder."""
        given = self.document.inputs.get("records", ())
        if not given or any(each.is_missing for each in given) or RECORDS.name not in self.layers:
            return []
        try:
            present = list_records([each.path for each in given])
        except RockheadError:
            return []
        rows = self._query("SELECT DISTINCT path, status FROM records WHERE path != ''")
        # The paths may be another system's.
        used = [PureWindowsPath(path) for path, status in rows if status != LAID_OVER]
        lost = _lost_among(used, present, {each.path.resolve() for each in given})
        return [f"The records {some_of(lost)} are no longer in their folder."] * bool(lost)

    def outdated_copies(self) -> list[str]:
        """Sentences on the inputs that only a new run can take afresh."""
        return [
            f"The results use a copy of part of {Path(each.copy_of).name}, which has changed since."
            for own in self.document.inputs.values()
            for each in own
            if each.has_outdated_copy
        ]

    def _read_document(self) -> Document | None:
        try:
            text = self.document_path.read_text(encoding="utf-8-sig", errors="replace")
        except (FileNotFoundError, NotADirectoryError):
            return None
        except OSError as error:
            raise RockheadError(
                f"{self.document_path} cannot be opened ({error.strerror}). Close any program that "
                "is using it."
            ) from error
        return document_from_text(text, self.path, str(self.document_path))

    def _query(self, statement: str) -> list[Any]:
        try:
            with closing(sqlite3.connect(self.geopackage)) as database:
                return database.execute(statement).fetchall()
        except sqlite3.Error as error:
            raise RockheadError(
                f"{self.geopackage} cannot be read ({error}). Close it in other programs."
            ) from error

    def _read_provenance(self) -> Provenance | None:
        statement = "SELECT document, stamps, has_map FROM survey"
        for text, stamps, has_map in self._query(statement) if SURVEY.name in self.layers else ():
            source = f"The table 'survey' of {self.geopackage}"
            document = document_from_text(text, self.path, source)
            if not document.is_mapped:
                return Provenance(self._with_map(document), json.loads(stamps), has_map=True)
            return Provenance(document, json.loads(stamps), bool(has_map))
        if not {STATIONS.name, SPREADS.name, FIT.name} <= set(self.layers):
            return None
        if not len(self.results[SPREADS]):
            return None
        return Provenance(self._with_map(document_of_tables(self.results, [self.path])), {}, True)

    def _with_map(self, document: Document) -> Document:
        """A map that the document did not ask for is taken on, with the settings in its raster."""
        has_contours = "contours" in self.layers and self._query("SELECT 1 FROM contours LIMIT 1")
        # In format 1, a map could be written beside results without its tables.
        has_raster = not document.last_run and is_our_raster(raster_path(self.path, DEPTH.name))
        if not (has_contours or has_raster):
            return document
        depth = self.raster(DEPTH.name)
        settings = unusual_options(MapOptions.from_json(depth.settings if depth else "").values())
        return replace(document, is_mapped=True, options={**document.options, **settings})

    def _whole_document(self) -> Document:
        """The document, with any edits that only the results hold."""
        saved = self._saved
        if self.provenance is None:
            return saved or Document()
        made_from = self.provenance.document
        by_hand = (
            with_hand_edits(self.results, made_from) if self._may_hold_hand_edits() else made_from
        )
        if saved is None:
            return by_hand
        if saved.last_run == made_from.last_run:
            if made_from.is_mapped and not saved.is_mapped:
                saved = replace(
                    saved, is_mapped=True, options={**made_from.options, **saved.options}
                )
            return saved.merged(made_from, by_hand)
        # These results came from elsewhere, as by e-mail. Neither side's work is given up.
        is_same_survey = any(mark in saved.marks.values() for mark in made_from.marks.values())
        first, second = (saved, by_hand) if is_same_survey else (by_hand, saved)
        holes = {**second.boreholes, **first.boreholes} if is_same_survey else first.boreholes
        if is_same_survey:
            first = first.with_annotations(second.annotations_on(""))
        else:
            second = second.discarding((), list(second.boreholes), second.annotations_on(""))
            first = replace(first, discarded=second.discarded)
        own = first.all_work()
        return replace(first, boreholes=holes).adopting(
            [each for each in second.all_work() if each not in own]
        )

    def _may_hold_hand_edits(self) -> bool:
        if TRACE_PICKS.name not in self.layers or not self.provenance:
            return False
        if not self.provenance.document.last_run:
            return False
        statement = "SELECT 1 FROM trace_picks WHERE edited LIMIT 1"
        has_traces = self._query("SELECT 1 FROM trace_picks LIMIT 1")
        return bool(has_traces and (self.provenance.document.spreads or self._query(statement)))


def _lost_among(used: list[PureWindowsPath], present: list[Path], given: set[Path]) -> list[str]:
    """Each spread may have a 1.sg2, so a record is known by its folder's name as well.

    A folder that was `given` itself may have been renamed with the job.
    """
    places = {each.parts[-2:] for each in present}
    folders = {each.parent.name for each in used}
    renamed = {
        each.name
        for each in present
        if {each, each.parent} & given and each.parent.name not in folders
    }
    lost = (each for each in used if each.parts[-2:] not in places and each.name not in renamed)
    return sorted({"/".join(each.parts[-2:]) if len(folders) > 1 else each.name for each in lost})
