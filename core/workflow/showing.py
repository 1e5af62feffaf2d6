"""Records that the panel was shown: those laid under picks made elsewhere, and those that moved."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..base.errors import RockheadError
from ..base.table import Table
from ..model.extra_schemas import RECORDS, TRACE_PICKS
from ..picking.laying_over import laid_over
from ..picking.record_files import relocated
from .copies import read_copy, sheet_of_table, table_of_sheet
from .document import Document
from .inputs import MOVED_RECORDS, SHOWN_RECORDS, SHOWN_TRACES, Input
from .reading import Picked, Reading

_SCHEMAS = {SHOWN_TRACES: TRACE_PICKS, SHOWN_RECORDS: RECORDS}


def showing(document: Document, picked: Picked) -> Document:
    """The document, with one spread's tables from `laid_over`."""
    inputs = dict(document.inputs)
    for role, old, new in zip(_SCHEMAS, _shown(document), picked, strict=True):
        inputs[role] = (Input.of_sheet(sheet_of_table(_replacing(old, new))),)
    return replace(document, inputs=inputs)


def looking_in(document: Document, folder: Path) -> Document:
    """The document, with a folder in which lost records were found."""
    folders = dict.fromkeys([*document.inputs.get(MOVED_RECORDS, ()), Input.of_file(folder)])
    return replace(document, inputs={**document.inputs, MOVED_RECORDS: tuple(folders)})


def with_shown_records(reading: Reading, document: Document) -> Reading:
    """A reading, with the records that its document knows of and its inputs do not."""
    traces, records = reading.traces, reading.records
    shown_traces, shown_records = _shown(document)
    for name in shown_traces.rows_by_spread.keys() & reading.picks.keys():
        picks, own = (
            reading.picks[name],
            (shown_traces.of_spread(name), shown_records.of_spread(name)),
        )
        if not len(picks.traces):
            # If the picks have changed beyond knowing, the panel asks for the records again.
            with suppress(RockheadError):
                new_traces, new_records, _ = laid_over(picks.spread, *own)
                traces, records = _replacing(traces, new_traces), _replacing(records, new_records)
    for folder in document.inputs.get(MOVED_RECORDS, ()) if len(records) else ():
        with suppress(RockheadError):
            records = relocated(records, folder.path)
    return (
        reading if records is reading.records else replace(reading, traces=traces, records=records)
    )


def _shown(document: Document) -> Picked:
    tables = []
    for role, schema in _SCHEMAS.items():
        given = [each for each in document.inputs.get(role, ()) if not each.is_missing]
        sheets = [read_copy(each.path) if each.opened is None else each.opened for each in given]
        tables.append(Table.concatenate(schema, [table_of_sheet(each, schema) for each in sheets]))
    return tables[0], tables[1]


def _replacing(table: Table, own: Table) -> Table:
    others = table.take(~np.isin(table["spread"], list(own.rows_by_spread)))
    return Table.concatenate(table.schema, [others, own])
