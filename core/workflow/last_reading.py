"""The survey as the last run read it, for the panel and for when the input files are not at hand.

Results hold every station and pick, and the document that made them says what each edited pick
was. Taking the edits out again gives the reading exactly.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ..base.remark import Remark
from ..base.table import NO_INTEGER, Table
from ..model.boreholes import Boreholes, stored_boreholes
from ..model.extra_schemas import BOREHOLE_LOGS, RECORDS, TRACE_PICKS
from ..model.result_tables import ResultTables
from ..model.schemas import FIT, SPREADS, STATIONS
from ..model.spread import FailedSpread, Spread, Survey
from ..model.tabulated import tabulated_spread
from ..model.wave_schemas import DISPERSION_IMAGES, DISPERSION_POINTS, WAVE_NOTE
from ..model.wave_tables import stored_points
from ..picking.keys import fit_rows, pick_keys
from .document import Document
from .reading import Reading
from .work import SpreadWork

_CURVES_NOT_KEPT = Remark(
    WAVE_NOTE,
    "Its dispersion curves were not kept with its results, so the depths are now from the picks "
    "alone. Run the survey again with its records, into a folder.",
)


def last_reading(
    results: ResultTables, made_from: Document, only: Collection[str] | None = None
) -> Reading:
    """What was read to make these results, or `only` some of their spreads."""
    spreads: list[Spread | FailedSpread] = []
    traces = []
    summary = results[SPREADS]
    for row, name in enumerate(results.spread_names):
        if only is not None and name not in only:
            continue
        own = {
            each: results[each].of_spread(name) for each in (STATIONS, SPREADS, FIT, TRACE_PICKS)
        }
        fit = _unedited(own[FIT], made_from.work_on(name))
        traces.append(_unedited_traces(own[TRACE_PICKS], fit))
        if len(fit) and len(own[STATIONS]):
            tables = ResultTables({}).including([own[STATIONS], own[SPREADS], fit])
            points = stored_points(results[DISPERSION_POINTS].of_spread(name), as_measured=True)
            spread = replace(tabulated_spread(tables, name), dispersion=points)
            if points is None and _rests_on_lost_waves(results, name):
                spread = replace(spread, notes=(*spread.notes, _CURVES_NOT_KEPT))
            spreads.append(spread)
        else:
            spreads.append(FailedSpread(name, summary["message"][row], summary.geometry[row]))
    return Reading(
        survey=Survey(tuple(spreads), results.crs),
        traces=Table.concatenate(TRACE_PICKS, traces),
        records=results[RECORDS],
        boreholes=last_boreholes(results, made_from),
        images=results[DISPERSION_IMAGES],
    )


def _rests_on_lost_waves(results: ResultTables, name: str) -> bool:
    """For a spread without its curves, as when only some outputs of a run were loaded."""
    were_moved = np.isfinite(results[STATIONS].of_spread(name)["picks_depth_m"]).any()
    return bool(were_moved) and not all(
        len(results[each].of_spread(name)) for each in (RECORDS, TRACE_PICKS)
    )


def last_boreholes(results: ResultTables, made_from: Document) -> Boreholes | None:
    """The boreholes and outcrops that were read, and so not those that were typed."""
    logs = results[BOREHOLE_LOGS]
    is_read = np.array([name not in made_from.boreholes for name in logs["borehole"]], dtype=bool)
    return stored_boreholes(results.including([logs.take(is_read)]))


def _unedited(fit: Table, work: SpreadWork) -> Table:
    was = {edit.pick: edit.was for edit in work.picks.values()}
    if not was:
        return fit
    fit = fit.with_columns()
    for row, key in enumerate(pick_keys(fit)):
        if values := was.get(key):
            fit["time_ms"][row] = values.time_ms or np.nan
            fit["error_ms"][row] = values.error_ms or np.nan
            fit["used"][row], fit["pinned_layer"][row] = values.used, values.layer or NO_INTEGER
    return fit.take(np.isfinite(fit["time_ms"]))


def _unedited_traces(traces: Table, fit: Table) -> Table:
    if not (len(fit) and traces["edited"].any()):
        return traces.with_columns(edited=False)
    rows, is_edited = fit_rows(traces, fit), traces["edited"]
    nulls = {"time_ms": np.nan, "error_ms": np.nan, "used": False}
    values = {
        name: np.where(is_edited, np.where(rows >= 0, fit[name][rows], null), traces[name])
        for name, null in nulls.items()
    }
    return traces.with_columns(**values, edited=False)
