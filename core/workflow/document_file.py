"""The survey document as JSON, with every path relative to its folder."""

from __future__ import annotations

import json
import os
from dataclasses import MISSING, fields, replace
from pathlib import Path
from typing import Any

from ..base.errors import RockheadError
from ..model.annotations import Annotation, Note, UnitName
from ..model.schemas import FORMAT_VERSION
from ..model.stored import DOCUMENT_FILE
from .document import DiscardedWork, Document, Extent, ShelvedWork
from .inputs import Input
from .marks import SpreadMark
from .work import PickEdit, PickValues, PointEdit, SpreadWork, TypedBorehole

FORMAT_KEY = "rockhead_survey_format"
# Anything deeper than a spread's edit stays on one line, so that a person can read the file.
_OPEN_LEVELS = 4


def document_to_text(document: Document, folder: Path) -> str:
    """The content of a document that is kept in `folder`."""
    plain = {
        FORMAT_KEY: FORMAT_VERSION,
        "inputs": {
            role: [_input_to_plain(each, folder) for each in own]
            for role, own in document.inputs.items()
        },
        "options": dict(document.options),
        "project_crs": document.project_crs,
        "is_mapped": document.is_mapped,
        "extent": document.extent and document.extent._asdict(),
        "spreads": {name: work_to_plain(work) for name, work in document.spreads.items()},
        "boreholes": [_unusual(each) for each in document.boreholes.values()],
        "presentation": dict(document.presentation),
        **_annotations_to_plain(document.annotations),
        "drafts": {name: work_to_plain(work) for name, work in document.drafts.items()},
        "shelved": [_shelved_to_plain(each) for each in document.shelved],
        "discarded": [
            {
                "time": each.time,
                "spreads": [_shelved_to_plain(own) for own in each.spreads],
                "boreholes": [_unusual(own) for own in each.boreholes],
                **_annotations_to_plain(each.annotations),
            }
            for each in document.discarded
        ],
        "marks": {name: _unusual(mark) for name, mark in document.marks.items()},
        "last_run": document.last_run,
    }
    return _laid_out(plain, 0) + "\n"


def document_from_text(text: str, folder: Path, source: str) -> Document:
    """The reverse of `document_to_text`. `source` says where the text was, for a message."""
    try:
        plain = json.loads(text)
        if (version := plain[FORMAT_KEY]) > FORMAT_VERSION:
            raise RockheadError(
                f"{source} is in format {version}, and this version of Rockhead reads up to "
                f"format {FORMAT_VERSION}. Update Rockhead."
            )
        return _document(plain, folder)
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise RockheadError(
            f"{source} is not a survey document that can be read ({error!r}), and is left as it "
            "is. Mend it, or move it away: the edits of the last run are in the results too."
        ) from error


def saved_document(folder: Path) -> Document | None:
    """A glance at a folder's document; None if it has none that can be read."""
    try:
        text = (folder / DOCUMENT_FILE).read_text(encoding="utf-8-sig")
        return document_from_text(text, folder, DOCUMENT_FILE)
    except (OSError, ValueError, RockheadError):
        return None


def _document(plain: dict[str, Any], folder: Path) -> Document:
    extent = plain["extent"]
    return Document(
        inputs={
            role: tuple(_input(each, folder) for each in own)
            for role, own in plain["inputs"].items()
        },
        options=dict(plain["options"]),
        project_crs=plain["project_crs"],
        is_mapped=plain["is_mapped"],
        extent=extent and Extent(tuple(extent["bounds"]), extent["crs"]),
        spreads={name: work_from_plain(work) for name, work in plain["spreads"].items()},
        boreholes={each["name"]: TypedBorehole(**each) for each in plain["boreholes"]},
        drafts={name: work_from_plain(work) for name, work in plain["drafts"].items()},
        shelved=tuple(map(_shelved, plain["shelved"])),
        discarded=tuple(
            DiscardedWork(
                time=each["time"],
                spreads=tuple(map(_shelved, each["spreads"])),
                boreholes=tuple(TypedBorehole(**own) for own in each["boreholes"]),
                annotations=_annotations(each),
            )
            for each in plain["discarded"]
        ),
        marks={name: _mark(mark) for name, mark in plain["marks"].items()},
        presentation=dict(plain.get("presentation", {})),
        annotations=_annotations(plain),
        last_run=plain["last_run"],
    )


def work_to_plain(work: SpreadWork) -> dict[str, Any]:
    """A spread's work, fit for JSON."""
    plain = {
        "options": dict(work.options),
        "overruled": sorted(work.overruled),
        "picks": [_edit_to_plain(edit) for edit in work.picks.values()],
        "unmatched": [_edit_to_plain(edit) for edit in work.unmatched],
        "points": [_unusual(edit) for edit in work.points.values()],
    }
    return {name: value for name, value in plain.items() if value}


def work_from_plain(plain: dict[str, Any]) -> SpreadWork:
    """The reverse of `work_to_plain`."""
    work = SpreadWork(
        options=dict(plain.get("options", {})),
        overruled=frozenset(plain.get("overruled", ())),
        unmatched=tuple(map(_edit, plain.get("unmatched", ()))),
        points={edit.key: edit for edit in map(_point_edit, plain.get("points", ()))},
    )
    return work.with_edits(map(_edit, plain.get("picks", ())))


def _edit_to_plain(edit: PickEdit) -> dict[str, Any]:
    return _unusual(edit) | {"was": edit.was._asdict()}


def _edit(plain: dict[str, Any]) -> PickEdit:
    own: dict[str, Any] = {
        "was": PickValues(**plain["was"]),
        "places": tuple(plain.get("places", ())),
    }
    return PickEdit(**plain | own)


def _point_edit(plain: dict[str, Any]) -> PointEdit:
    kinds = {"frequency_hz": float, "measured_m_s": float, "velocity_m_s": float, "mode": int}
    own: dict[str, Any] = {name: kinds[name](plain[name]) for name in kinds.keys() & plain.keys()}
    own["geophones"] = tuple(map(str, plain.get("geophones", ())))
    return PointEdit(**plain | own)


def _shelved_to_plain(shelved: ShelvedWork) -> dict[str, Any]:
    mark = shelved.mark and _unusual(shelved.mark)
    annotations = _annotations_to_plain(shelved.annotations)
    return {"name": shelved.name, "mark": mark, **work_to_plain(shelved.work), **annotations}


def _shelved(plain: dict[str, Any]) -> ShelvedWork:
    mark = plain["mark"] and _mark(plain["mark"])
    return ShelvedWork(plain["name"], mark, work_from_plain(plain), _annotations(plain))


def _annotations_to_plain(annotations: tuple[Annotation, ...]) -> dict[str, Any]:
    return {"annotations": [_unusual(each) for each in annotations]} if annotations else {}


def _annotations(plain: dict[str, Any]) -> tuple[Annotation, ...]:
    listed = plain.get("annotations", ())
    return tuple((Note if "text" in each else UnitName)(**each) for each in listed)


def _mark(plain: dict[str, Any]) -> SpreadMark:
    own: dict[str, Any] = {
        "middle": tuple(plain["middle"]),
        "picks": tuple(map(tuple, plain["picks"])),
        "checksums": tuple(plain.get("checksums", ())),
    }
    return SpreadMark(**plain | own)


def _input_to_plain(given: Input, folder: Path) -> dict[str, Any]:
    paths = {name: _relative(getattr(given, name), folder) for name in ("source", "copy_of")}
    return _unusual(replace(given, source=paths["source"], copy_of=paths["copy_of"], opened=None))


def _input(plain: dict[str, Any], folder: Path) -> Input:
    own: dict[str, Any] = {
        name: _absolute(plain.get(name, ""), folder) for name in ("source", "copy_of")
    }
    own["point_columns"] = tuple(plain.get("point_columns", ()))
    return Input(**plain | own)


def _relative(source: str, folder: Path) -> str:
    """With forward slashes, which every system reads. Another drive's path stays whole."""
    path, bar, layer = source.partition("|")
    if not path:
        return ""
    # The file itself may be a link, whose own name is the one that counts.
    place = Path(path).parent.resolve() / Path(path).name
    try:
        return Path(os.path.relpath(place, folder.resolve())).as_posix() + bar + layer
    except ValueError:
        return place.as_posix() + bar + layer


def _absolute(source: str, folder: Path) -> str:
    path, bar, layer = source.partition("|")
    return path and os.path.normpath(folder.resolve() / path) + bar + layer


def _unusual(record: Any) -> dict[str, Any]:
    """The fields of a dataclass that do not have their defaults."""
    return {
        each.name: value
        for each in fields(record)
        if (value := getattr(record, each.name)) != each.default or each.default is MISSING
    }


def _laid_out(value: Any, level: int) -> str:
    items = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    if level >= _OPEN_LEVELS or not (items and (level < 2 or any(map(_is_container, items)))):
        return json.dumps(value, ensure_ascii=False, default=lambda number: number.item())
    lines = [_laid_out(each, level + 1) for each in items]
    brackets = "[]"
    if isinstance(value, dict):
        names = (json.dumps(name, ensure_ascii=False) for name in value)
        lines, brackets = [f"{name}: {line}" for name, line in zip(names, lines, strict=True)], "{}"
    margin = "\n" + "  " * level
    return f"{brackets[0]}{margin}  " + f",{margin}  ".join(lines) + margin + brackets[1]


def _is_container(value: Any) -> bool:
    return isinstance(value, dict | list)
