"""The shots of one spread's results: their traces, read from the files, and the picks on them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...base.arrays import Floats, Integers
from ...base.chainage import Stationing
from ...base.errors import RockheadError
from ...base.table import Table
from ...checks.gathers import Gathers
from ...checks.reciprocity import times_at_shots
from ...model.extra_schemas import RECORDS, TRACE_PICKS, UNUSABLE
from ...model.record import Record
from ...model.result_tables import ResultTables
from ...model.schemas import FIT, STATIONS
from ...model.tabulated import stationing_of, tabulated_spread
from ...picking.hum import without_hum
from ...picking.keys import fit_rows, section_chainages_m
from ...picking.record_files import read_picked, rows_of_record, stack_numbers
from ...picking.stacking import stacked
from ..units import Units


@dataclass(frozen=True, eq=False)
class PickedShot:
    """A record, or a stack of them, among the results `own` of its spread.

    `records` are its rows of that table. `rows` are those of `trace_picks`, as (blow, trace), with
    the traces in order of chainage.
    """

    own: ResultTables
    records: Integers
    rows: Integers
    shot_m: float
    chainage_m: Floats

    @property
    def name(self) -> str:
        """The first record's."""
        return str(self.own[RECORDS]["record"][self.records[0]])

    @property
    def message(self) -> str:
        """What picking found wrong with its records."""
        return " ".join(filter(None, self.own[RECORDS]["message"][self.records]))

    def title(self, units: Units) -> str:
        """For example "shot3.sg2, shot at 16.5 m"."""
        blows = f", stack of {len(self.records)}" * (len(self.records) > 1)
        return f"{self.name}{blows}, shot at {units.chainage(self.shot_m, self.stationing, 1)}"

    @property
    def stationing(self) -> Stationing:
        """How its chainages are shown: as on its section."""
        return stationing_of(self.own[STATIONS])

    @property
    def traces(self) -> Table:
        """Each trace's row of `trace_picks`."""
        return self.own[TRACE_PICKS].take(self.rows[0])

    def fitted(self, column: str) -> Floats:
        """A column of `fit` at each trace; NaN where it has no pick."""
        return np.append(self.own[FIT][column], np.nan)[fit_rows(self.traces, self.own[FIT])]

    def reciprocal_times(self) -> tuple[Floats, Floats]:
        """The other shots' chainages, and their picked times at this shot's place."""
        try:
            spread = tabulated_spread(self.own, self.traces["spread"][0])
            place = spread.shots.ids.index(self.traces["shot"][0])
        except (RockheadError, ValueError):
            # The shot has no picks, or a filter hides some of the stations.
            return np.empty(0), np.empty(0)
        times_ms = times_at_shots(Gathers.of(spread))[:, place]
        known = np.isfinite(times_ms) & (spread.shots.chainage_m != self.shot_m)
        return spread.shots.chainage_m[known], times_ms[known]

    def read(self, near: Sequence[Path] = ()) -> Record:
        """The traces as they were picked. `near` is as for `find_file`; raises RockheadError."""
        pairs = zip(self.records, self.own[TRACE_PICKS]["channel"][self.rows], strict=True)
        blows = [read_picked(self.own[RECORDS], row, channels, near) for row, channels in pairs]
        return without_hum(stacked(blows))


def picked_shots(own: ResultTables) -> list[PickedShot]:
    """One spread's shots in order along it; none if it has no records. No file is read."""
    traces, records = own[TRACE_PICKS], own[RECORDS]
    shot_m, geophone_m = section_chainages_m(own)
    numbers = stack_numbers(traces, records)
    stacks: dict[int, dict[int, Integers]] = {}
    for row in np.flatnonzero(records["status"] != UNUSABLE).tolist():
        rows = rows_of_record(traces, records, row)
        rows = rows[np.argsort(geophone_m[rows], kind="stable")]
        if len(rows):
            stacks.setdefault(int(numbers[rows[0]]), {})[row] = rows
    shots = []
    for blows in stacks.values():
        rows = np.array(list(blows.values()))
        at_m = float(shot_m[rows[0, 0]]), geophone_m[rows[0]]
        shots.append(PickedShot(own, np.array(list(blows)), rows, *at_m))
    return sorted(shots, key=lambda shot: shot.shot_m)
