"""Picks on traces as a survey, with each trace under the ids of its pick."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from ..base.feedback import SILENT, Feedback
from ..base.remark import Remark
from ..base.table import Table
from ..model.extra_schemas import COORDINATES, SET_ASIDE, UNUSABLE
from ..model.spread import FailedSpread, Spread, Survey
from ..reading.formats.sheet import Sheet
from ..reading.georeferencing.crs import Geo
from ..reading.georeferencing.locator import Locator
from ..reading.options import LayoutOptions, ReadingOptions
from ..reading.survey import Inputs, read_survey
from ..reading.understanding import PICKED_SHEET
from .record_files import stack_numbers

_IDS = ("shot", "geophone")
_ABOUT_TRACES = ("file", "channel", "record", "edited", "blow", "checksum")
_MOST_LOST_SHARE = 1 / 3


def read_picked_survey(
    traces: Table,
    records: Table,
    inputs: Inputs,
    geo: Geo,
    options: ReadingOptions,
    feedback: Feedback = SILENT,
) -> tuple[Survey, list[Table]]:
    """`read_survey` with these as the picks; and the two tables under the survey's names and ids.

    Records that were not picked as they stood are noted in their spread's message.
    """
    # Our ids mean nothing to the user's tables of stations, so those are matched by position.
    has_stations = inputs.geophones is not None or inputs.shots is not None
    is_placed = has_stations or inputs.lines or options.start_point
    dropped = (*_ABOUT_TRACES, *_IDS * has_stations, *COORDINATES * bool(is_placed))
    columns = {name: own for name, own in traces.columns.items() if name not in dropped}
    sheet = Sheet.build(PICKED_SHEET, columns | {"used": traces["used"].astype(int)})
    # The spacing and shot chainages have done their work, in the records' geometry.
    options = replace(options, layout=LayoutOptions(), units=replace(options.units, time_unit="ms"))
    locators: list[Locator] = []

    def watch(locator: Locator) -> None:
        locators.append(locator)
        inputs.watch(locator)

    survey = read_survey(replace(inputs, picks=[sheet], watch=watch), geo, options, feedback)
    traces, records = _renamed(traces, records, survey, locators[0])
    return _with_remarks(survey, records), [with_blows(traces, records, survey), records]


def _renamed(traces: Table, records: Table, survey: Survey, read: Locator) -> tuple[Table, Table]:
    """Reading may join spreads and renumber stations. The row that a pick came from tells how."""
    names: dict[str, str] = {}
    ids: dict[str, dict[tuple[str, str], str]] = {role: {} for role in _IDS}
    for spread in (each for each in survey.spreads if isinstance(each, Spread)):
        given = traces.take(read.pick_rows[spread.name])
        names |= dict.fromkeys(given["spread"], spread.name)
        for role, stations, places in (
            ("shot", spread.shots, spread.picks.shot),
            ("geophone", spread.geophones, spread.picks.geophone),
        ):
            keys = zip(given["spread"], given[role], strict=True)
            ids[role] |= zip(keys, (stations.ids[place] for place in places), strict=True)
    changes: dict[str, Any] = {"spread": [names.get(name, name) for name in traces["spread"]]}
    for role, known in ids.items():
        # A station with no pick keeps its id, unless that is now another's.
        taken = {(names[name], own) for (name, _), own in known.items()}
        changes[role] = [
            known.get((name, own), "" if (names.get(name), own) in taken else own)
            for name, own in zip(traces["spread"], traces[role], strict=True)
        ]
    spreads = [names.get(name, name) for name in records["spread"]]
    return traces.with_columns(**changes), records.with_columns(spread=spreads)


def with_blows(traces: Table, records: Table, survey: Survey) -> Table:
    """The traces with the blow of their picks. One with no pick gets the next that is free.

    Reading keeps one of each time that a shot and geophone have, so that settles which is meant.
    """
    blows: dict[tuple[Any, ...], int] = {}
    counts: Counter[tuple[str, str, str]] = Counter()
    for spread in (each for each in survey.spreads if isinstance(each, Spread)):
        picks = spread.picks
        for shot, geophone, time_ms in zip(picks.shot, picks.geophone, picks.time_ms, strict=True):
            pair = spread.name, spread.shots.ids[shot], spread.geophones.ids[geophone]
            counts[pair] += 1
            blows[pair, "time", round(time_ms, 4)] = counts[pair]
    found = []
    pairs = zip(traces["spread"], traces["shot"], traces["geophone"], strict=True)
    stacks = stack_numbers(traces, records)
    for pair, time_ms, stack in zip(pairs, traces["time_ms"], stacks, strict=True):
        blow = blows.get((pair, "time", round(time_ms, 4))) or blows.get((pair, "stack", stack))
        if blow is None:
            counts[pair] += 1
            blow = blows[pair, "stack", stack] = counts[pair]
        found.append(blow)
    return traces.with_columns(blow=found)


def _with_remarks(survey: Survey, records: Table) -> Survey:
    spreads = {each.name: each for each in survey.spreads}
    for name in records.rows_by_spread:
        own = records.of_spread(name)
        spread = spreads.setdefault(name, FailedSpread(name, " ".join(_remarks(own)[:3])))
        if isinstance(spread, Spread):
            spreads[name] = _remarked(spread, own)
    return replace(survey, spreads=tuple(spreads.values()))


def _remarks(records: Table) -> tuple[str, ...]:
    return tuple(dict.fromkeys(filter(None, records["message"])))


def _remarked(spread: Spread, records: Table) -> Spread:
    """A spread with what was wrong with its records among its notes and doubts."""
    lost = np.isin(records["status"], (SET_ASIDE, UNUSABLE)).sum()
    doubt = Remark(
        "lost records",
        f"{lost} of its {len(records)} records could not be used. Check their geometry.",
        count=lost,
        total=len(records),
    )
    doubts = spread.doubts + (doubt,) * bool(lost > _MOST_LOST_SHARE * len(records))
    notes = tuple(Remark("record", each) for each in _remarks(records)[:5])
    return replace(spread, notes=spread.notes + notes, doubts=doubts)
