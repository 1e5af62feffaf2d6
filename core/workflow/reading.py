"""The first two stages: read a document's inputs, and pick any records among them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from ..base.errors import RockheadError
from ..base.feedback import Feedback
from ..base.memo import Memo
from ..base.table import Table
from ..model.boreholes import Boreholes
from ..model.extra_schemas import LAID_OVER, RECORDS, TRACE_PICKS
from ..model.spread import Spread, Survey
from ..picking.edited_tables import keep_edits
from ..picking.options import GeometryOptions, PickingOptions
from ..picking.record_files import with_checksums
from ..picking.surveying import read_picked_survey
from ..reading.formats.sheet import Sheet
from ..reading.georeferencing.dem import Dem
from ..reading.georeferencing.locator import Locator
from ..reading.options import BOTH_GIVEN, BoreholeOptions, ReadingOptions
from ..reading.records.files import list_records
from ..reading.records.headers import GEOMETRY
from ..reading.sources import Source
from ..reading.survey import Inputs, read_survey
from ..reading.tables.borehole_table import read_boreholes
from .document import Document
from .edits import SpreadPicks
from .host import Host
from .inputs import BOREHOLE_ROLES

Picked = tuple[Table, Table]
# The share of reading's progress that goes to picking.
_PICKING_SHARE = 0.95


@dataclass(frozen=True, eq=False)
class Reading:
    """A survey as it was read, with no edit in it. `traces` and `records` may be empty."""

    survey: Survey
    traces: Table = field(default_factory=lambda: Table.build(TRACE_PICKS, 0, {}))
    records: Table = field(default_factory=lambda: Table.build(RECORDS, 0, {}))
    boreholes: Boreholes | None = None

    @cached_property
    def picks(self) -> dict[str, SpreadPicks]:
        """The picks of each spread that could be read."""
        shown = set(self.records.where("status", LAID_OVER)["spread"])
        found = {}
        for spread in (each for each in self.survey.spreads if isinstance(each, Spread)):
            traces = self.traces.of_spread(spread.name)
            is_own = bool(len(traces)) and spread.name not in shown
            found[spread.name] = SpreadPicks(spread, traces, is_picked_on_traces=is_own)
        return found


@dataclass(frozen=True)
class InputReader:
    """Opens the inputs of a document. What `memo` knows of their records is not picked again."""

    document: Document
    host: Host
    memo: Memo

    @cached_property
    def options(self) -> ReadingOptions:
        return self.document.group(ReadingOptions)

    def tables(self, role: str) -> list[Source]:
        """The tables of a role."""
        given = self.document.inputs.get(role, ())
        return [each.table(self.host.geo, self.options.encoding) for each in given]

    def table(self, role: str) -> Source | None:
        """The table of a role that takes one at most."""
        return next(iter(self.tables(role)), None)

    def raster(self, role: str) -> Dem | None:
        """The raster of a role, if it has one."""
        return next(map(self.host.open_raster, self.document.inputs.get(role, ())), None)

    def read(
        self,
        feedback: Feedback,
        *,
        picked: Picked | None = None,
        edited_picks: Sheet | None = None,
        watch: Callable[[Locator], None] = lambda _: None,
    ) -> Reading:
        """The survey, without its boreholes. `picked` stands for its records, already picked."""
        inputs = Inputs(
            picks=self.tables("picks"),
            geophones=self.table("geophones"),
            shots=self.table("shots"),
            lines=self.tables("lines"),
            dem=self.raster("dem"),
            project_crs=self.document.project_crs,
            watch=watch,
        )
        if picked is None and "records" not in self.document.inputs:
            if "geometry" in self.document.inputs:
                raise RockheadError(
                    f"{GEOMETRY} is for records, but picks are given. Leave it out."
                )
            return Reading(read_survey(inputs, self.host.geo, self.options, feedback))
        if inputs.picks:
            raise RockheadError(BOTH_GIVEN)
        traces, records = picked or self.pick(feedback.part(0, _PICKING_SHARE))
        if edited_picks is not None:
            traces = keep_edits(traces, edited_picks, feedback)
        rest = feedback.part(_PICKING_SHARE, 1)
        survey, tables = read_picked_survey(
            traces, records, inputs, self.host.geo, self.options, rest
        )
        return Reading(survey, traces=tables[0], records=tables[1])

    def boreholes(self, crs: str, feedback: Feedback) -> Boreholes | None:
        """The boreholes, logs and outcrops in the working CRS; None if there are none."""
        holes, logs, outcrops = map(self.table, BOREHOLE_ROLES)
        if holes is None and logs is None and outcrops is None:
            return None
        return read_boreholes(
            holes,
            crs,
            self.host.geo,
            self.options.crs,
            self.document.group(BoreholeOptions),
            feedback,
            self.raster("dem"),
            self.document.project_crs,
            logs=logs,
            outcrops=outcrops,
            encoding=self.options.encoding,
        )

    def pick(self, feedback: Feedback) -> Picked:
        """The tables of the records' first breaks. What picking said is said again each time."""
        given = self.document.inputs.get("records", ())
        paths, options = [each.path for each in given], self.document.group(PickingOptions)
        files = list_records(paths) if paths else []
        bearing = [self.options.values()[each.name] for each in GeometryOptions.declared()]
        stamps = [each.stamp() for each in (*given, *self.document.inputs.get("geometry", ()))]
        key = self.memo.key("pick", stamps, _names(files), options, bearing)
        if (known := self.memo.get(key)) is not None:
            traces, records, places, said = known
            for level, text in said:
                getattr(feedback, level)(text)
            moved = dict(zip(places, map(str, files), strict=True))
            return traces, records.with_columns(path=[moved.get(at, at) for at in records["path"]])
        # Not at the top: a run on picks need not load the picker.
        from ..picking.pipeline import pick_records

        said = []
        geometry, heard = self.table("geometry"), _noting(feedback, said)
        traces, records = pick_records(paths, geometry, self.host.geo, options, self.options, heard)
        traces = with_checksums(traces, records)
        self.memo.put(key, (traces, records, list(map(str, files)), said))
        return traces, records


def _names(files: Sequence[Path]) -> list[tuple[str, ...]]:
    """As much of each record's path as can get into its spread's name."""
    folders = {each.parent for each in files}
    depths = range(1, 1 + max((len(each.parts) for each in folders), default=1))
    depth = next(n for n in depths if len({each.parts[-n:] for each in folders}) == len(folders))
    return [each.parts[-depth - 1 :] for each in files]


def _noting(feedback: Feedback, said: list[tuple[str, str]]) -> Feedback:
    def noter(level: str) -> Callable[[str], None]:
        def note(text: str) -> None:
            said.append((level, text))
            getattr(feedback, level)(text)

        return note

    noters: dict[str, Any] = {level: noter(level) for level in ("info", "warning", "detail")}
    return replace(feedback, **noters)
