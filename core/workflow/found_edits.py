"""Edits that are found in result tables: those of format 1, and those made there by hand."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..base.table import Table
from ..inversion.options import InversionOptions
from ..model.extra_schemas import BOREHOLE_LOGS, OUTCROP_EDGES, RECORDS, TRACE_PICKS
from ..model.result_tables import ResultTables
from ..model.schemas import FIT, SPREADS
from ..picking.keys import PickKey, fit_rows, pick_keys
from ..picking.record_files import with_checksums
from .document import Document
from .edits import SpreadPicks, trace_values
from .last_reading import last_reading
from .marks import ROUNDING_MS, SpreadMark
from .work import PickEdit, SpreadWork

# Another version's picker puts most of a record's picks this near to where ours does.
_OTHER_PICKER_MS = 1.0
_PLAIN_PICK = {"used": True, "layer": 0}


def document_of_tables(results: ResultTables, near: Iterable[Path] = ()) -> Document:
    """A document for results that have none: those of format 1, or layers saved one by one.

    They cannot tell what the interpreter chose from what the input said, so both are kept.
    """
    traces = results[TRACE_PICKS]
    if not all(traces["checksum"]):
        results = results.including([traces := with_checksums(traces, results[RECORDS], near)])
    reading, spreads, marks = last_reading(results, Document()), {}, {}
    settings = stored_options(results[SPREADS], {})
    for name, picks in reading.picks.items():
        edits = _edits_in(picks, results[FIT].of_spread(name), traces.of_spread(name))
        spreads[name] = SpreadWork(options=settings.get(name, {})).with_edits(edits)
        marks[name] = SpreadMark.of(picks.spread, picks.traces)
        if picks.is_picked_on_traces and not marks[name].checksums:
            marks[name] = replace(marks[name], within_ms=_OTHER_PICKER_MS)
    is_tied = all(results[each]["tied"].all() for each in (BOREHOLE_LOGS, OUTCROP_EDGES))
    return Document(
        options={} if is_tied else {"borehole_use": "compare"},
        spreads={name: work for name, work in spreads.items() if work},
        marks=marks,
    )


def stored_options(spreads: Table, site: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """The `settings` of each row of `spreads` that has any, where they are not the site's."""
    usual = InversionOptions.from_values(site).values()
    return {
        name: _unusual(InversionOptions.from_json(text).values(), usual)
        for name, text in zip(spreads["spread"], spreads["settings"], strict=True)
        if text
    }


def _edits_in(picks: SpreadPicks, fit: Table, traces: Table) -> list[PickEdit]:
    changes: dict[PickKey, dict[str, Any]] = {}
    for key, used, layer in zip(pick_keys(fit), fit["used"], fit["pinned_layer"], strict=True):
        # The picker turns some picks off by itself.
        is_turned_off = not used and not picks.is_picked_on_traces
        changes[key] = {"used": False} if is_turned_off else {}
        changes[key] |= {"layer": int(layer)} if layer > 0 else {}
    keys = pick_keys(traces)
    for row in np.flatnonzero(traces["edited"]):
        changes[keys[row]] = changes.get(keys[row], {}) | trace_values(traces, row)
    return [edit for key, own in changes.items() if own for edit in picks.inherited(key, **own)]


def with_hand_edits(results: ResultTables, made_from: Document) -> Document:
    """The document that made these results, with what has been edited by hand in `trace_picks`.

    A row that is marked as edited counts, and an edit whose mark was taken off is given up.
    """
    document = made_from
    traces = results[TRACE_PICKS]
    names = {*traces["spread"][traces["edited"]], *made_from.spreads} & set(traces["spread"])
    for name, picks in last_reading(results, made_from, names).picks.items():
        own, fit = traces.of_spread(name), results[FIT].of_spread(name)
        work = _without_unmarked(made_from.work_on(name), own)
        keys, known = pick_keys(own), {edit.pick for edit in work.picks.values()}
        is_new = _differ(own, fit) | np.array([key not in known for key in keys])
        edits = [
            replace(edit, is_inherited=False)
            for row in np.flatnonzero(own["edited"] & is_new)
            for edit in picks.inherited(keys[row], **trace_values(own, row))
        ]
        document = document.with_work(name, picks.with_newer(work, edits))
    return document


def _differ(traces: Table, fit: Table) -> np.ndarray:
    """Which traces say something else than their rows of `fit`."""
    rows = fit_rows(traces, fit)
    time_ms = np.where(rows >= 0, fit["time_ms"][rows], np.nan)
    is_same = np.isclose(traces["time_ms"], time_ms, rtol=0, atol=ROUNDING_MS / 10, equal_nan=True)
    return ~is_same | (traces["used"] != ((rows >= 0) & fit["used"][rows]))


def _without_unmarked(work: SpreadWork, traces: Table) -> SpreadWork:
    unmarked = set(pick_keys(traces)) - set(pick_keys(traces.take(traces["edited"])))
    edits = (
        replace(edit, used=None, time_ms=None, error_ms=None) if edit.pick in unmarked else edit
        for edit in work.picks.values()
    )
    return work.with_edits(edit for edit in edits if edit.changes)


def work_in_old_project(
    plain: Mapping[str, Any],
    picks: SpreadPicks,
    work: SpreadWork,
    site: Mapping[str, Any],
    *,
    only_adds: bool,
) -> SpreadWork:
    """A spread's work with the unapplied edits that a project of 0.1.0 or 0.2.0 holds for it.

    Those list all the picks that are off or pinned, by shot, geophone and time. Unless it
    `only_adds`, every other pick is therefore turned on and freed.
    """
    new_ms = {tuple(trace): pick[0] for trace, pick in plain.get("repicked", ())}
    traces = picks.traces
    listed = zip(traces["shot"], traces["record"], traces["channel"].tolist(), strict=True)
    changes: dict[PickKey, dict[str, Any]] = {
        key: {"time_ms": new_ms[trace]}
        for key, trace in zip(pick_keys(traces), listed, strict=True)
        if trace in new_ms
    }
    work = picks.edited(work, changes)
    off = {tuple(key) for key in plain["off"]}
    pins = {tuple(key): int(layer) for key, layer in plain["pinned"]}
    now = picks.apply(work, is_from_inputs=False)
    spread, times_ms = now.spread, now.spread.picks.time_ms.round(4).tolist()
    changes = {}
    for row, (shot, geophone) in enumerate(
        zip(spread.picks.shot, spread.picks.geophone, strict=True)
    ):
        pair = spread.shots.ids[shot], spread.geophones.ids[geophone]
        old = (*pair, times_ms[row])
        own = {"used": old not in off, "layer": pins.get(old, 0)}
        changes[(*pair, int(now.blow[row]))] = _unusual(own, _PLAIN_PICK) if only_adds else own
    options = InversionOptions.from_json(plain["settings"]).values()
    options = _unusual(options, InversionOptions().values()) if only_adds else options
    return picks.edited(work, changes).with_options(site, options)


def _unusual(values: Mapping[str, Any], usual: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value != usual[name]}
