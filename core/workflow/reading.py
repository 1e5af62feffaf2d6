"""The first two stages: read a document's inputs, and pick or match any records among them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ..base.errors import RockheadError
from ..base.feedback import Feedback
from ..base.memo import Memo
from ..base.table import Table
from ..model.boreholes import Boreholes
from ..model.extra_schemas import LAID_OVER, MATCHED, RECORDS, TRACE_PICKS
from ..model.spread import Spread, Survey
from ..model.wave_schemas import DISPERSION_IMAGES
from ..picking.edited_tables import keep_edits
from ..picking.options import GeometryOptions, PickingOptions
from ..picking.record_files import with_checksums
from ..picking.surveying import read_picked_survey
from ..reading.formats.sheet import Sheet
from ..reading.georeferencing.dem import Dem
from ..reading.georeferencing.locator import Locator
from ..reading.options import BoreholeOptions, LayoutOptions, ReadingOptions
from ..reading.recognition import AMONG_RECORDS, picks_among
from ..reading.records.files import list_records
from ..reading.records.geometry import place_records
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
    """A survey as it was read, with no edit in it. Its tables may be empty.

    Its spreads have their dispersion curves, and it their `images`, only once those are measured.
    """

    survey: Survey
    traces: Table = field(default_factory=lambda: Table.build(TRACE_PICKS, 0, {}))
    records: Table = field(default_factory=lambda: Table.build(RECORDS, 0, {}))
    boreholes: Boreholes | None = None
    images: Table = field(default_factory=lambda: Table.build(DISPERSION_IMAGES, 0, {}))

    @cached_property
    def picks(self) -> dict[str, SpreadPicks]:
        """The picks of each spread that could be read."""
        shown = set(self.records["spread"][np.isin(self.records["status"], (LAID_OVER, MATCHED))])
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
                    f"{GEOMETRY} is for records, but only picks are given. Leave it out."
                )
            return Reading(read_survey(inputs, self.host.geo, self.options, feedback))
        if inputs.picks:
            survey = read_survey(inputs, self.host.geo, self.options, feedback.part(0, 0.5))
            return self._with_records(survey, feedback.part(0.5, 1))
        self._warn_of_unused_picks(feedback)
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
        """The tables of the records' first breaks."""

        def picked(heard: Feedback) -> tuple[Table, Table, None]:
            # Not at the top: a run on picks need not load the picker.
            from ..picking.pipeline import pick_records

            geometry, options = self.table("geometry"), self.document.group(PickingOptions)
            paths, geo = self._record_paths, self.host.geo
            return *pick_records(paths, geometry, geo, options, self.options, heard), None

        return self._recalled("pick", picked, feedback)[:2]

    def _warn_of_unused_picks(self, feedback: Feedback) -> None:
        """Whoever gives a folder may take it that the picks in it are read."""
        folders = [path for path in self._record_paths if path.is_dir()]
        for path in picks_among(list_records(folders), self.host.geo, self.options.encoding):
            feedback.warning(f"{path.parent.name}/{path.name} was not used. {AMONG_RECORDS}")

    def _with_records(self, survey: Survey, feedback: Feedback) -> Reading:
        """Picks that were made elsewhere, with the records that were given beside them."""

        def matched(heard: Feedback) -> tuple[Table, Table, Any]:
            from ..picking.given_records import match_records

            # The spacing and shot chainages are the picks', and what is guessed of the records'
            # positions is then tested against those, so it need not be said.
            layout = LayoutOptions(spacing_m=self.options.layout.spacing_m)
            geometry = self.table("geometry")
            options = replace(self.options, layout=layout if geometry else LayoutOptions())
            quiet = replace(heard, info=heard.detail, warning=heard.detail)
            work = place_records(self._record_paths, geometry, self.host.geo, options, quiet)
            found = match_records(survey, work, self.document.group(PickingOptions), heard)
            return found.traces, found.records, found.notes

        # A folder's name says whose its records are.
        names = [each.title for each in self.document.inputs["records"]]
        traces, records, notes = self._recalled(("match", survey, names), matched, feedback)
        spreads = tuple(
            replace(each, notes=each.notes + notes[each.name]) if isinstance(each, Spread) else each
            for each in survey.spreads
        )
        return Reading(replace(survey, spreads=spreads), traces=traces, records=records)

    @property
    def _record_paths(self) -> list[Path]:
        return [each.path for each in self.document.inputs.get("records", ())]

    def _recalled(
        self, step: Any, make: Callable[[Feedback], tuple[Table, Table, Any]], feedback: Feedback
    ) -> tuple[Table, Table, Any]:
        """The traces and records that a step makes. What it said is said again each time."""
        given, options = self.document.inputs, self.document.group(PickingOptions)
        files = list_records(self._record_paths) if self._record_paths else []
        bearing = [self.options.values()[each.name] for each in GeometryOptions.declared()]
        stamps = [each.stamp() for role in ("records", "geometry") for each in given.get(role, ())]
        key = self.memo.key(step, stamps, _names(files), options, bearing)
        if (known := self.memo.get(key)) is not None:
            traces, records, rest, places, said = known
            for level, text in said:
                getattr(feedback, level)(text)
            moved = dict(zip(places, map(str, files), strict=True))
            paths = [moved.get(at, at) for at in records["path"]]
            return traces, records.with_columns(path=paths), rest
        said = []
        traces, records, rest = make(_noting(feedback, said))
        traces = with_checksums(traces, records)
        self.memo.put(key, (traces, records, rest, list(map(str, files)), said))
        return traces, records, rest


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
