"""The middle stages: apply a document's edits to a reading, invert, and tie to the boreholes."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..base.errors import RockheadError
from ..base.feedback import SILENT, Feedback, list_names, some_of
from ..base.memo import Memo
from ..base.table import Table
from ..inversion.options import InversionOptions
from ..inversion.pipeline import invert_survey
from ..mapping.options import VelocityOptions
from ..model.boreholes import Boreholes, with_hole
from ..model.extra_schemas import TRACE_PICKS
from ..model.result_tables import ResultTables
from ..model.schemas import FIT, SPREADS
from ..model.spread import Survey
from ..model.wave_schemas import DISPERSION_POINTS
from ..model.wave_tables import points_table
from ..reading.georeferencing.crs import Geo, move
from .document import Document
from .edits import EditedSpread, describe_edits
from .marks import SpreadMark
from .reading import Reading
from .work import describe_work


@dataclass(frozen=True, eq=False)
class EditedSurvey:
    """A reading with a document's work in it. `document` names the picks as they are now."""

    document: Document
    reading: Reading
    spreads: Mapping[str, EditedSpread]
    boreholes: Boreholes | None

    @classmethod
    def of(
        cls,
        document: Document,
        reading: Reading,
        geo: Geo,
        feedback: Feedback = SILENT,
        *,
        is_from_inputs: bool,
    ) -> EditedSurvey:
        """Unless the reading `is_from_inputs`, it says nothing new of what the picks were."""
        spreads, marks = {}, dict(document.marks)
        for name, picks in reading.picks.items():
            feedback.check()
            work = picks.with_marked_traces(document.work_on(name))
            if work.picks or work.unmatched or work.points:
                spreads[name] = picks.apply(work, is_from_inputs=is_from_inputs)
                document = document.with_work(name, spreads[name].work)
            if is_from_inputs or name not in marks:
                marks[name] = SpreadMark.of(picks.spread, picks.traces)
        holes = _with_typed(reading.boreholes, document, reading.survey.crs, geo, feedback)
        return cls(replace(document, marks=marks), reading, spreads, holes)

    @property
    def survey(self) -> Survey:
        """What is inverted."""
        read = self.reading.survey
        own = (self.spreads.get(each.name) for each in read.spreads)
        spreads = (new.spread if new else old for new, old in zip(own, read.spreads, strict=True))
        return Survey(tuple(spreads), read.crs)

    def caveats(self) -> list[str]:
        """Sentences on the applied edits that are not used, or whose picks have changed."""
        found = []
        for name, own in self.spreads.items():
            found += [f"Spread {name}: {each}" for each in self._unmatched_notes(name)]
            if own.changed:
                found.append(
                    f"Spread {name}: These edited picks have another time in the input than they "
                    f"had, and their edits still apply: {some_of(describe_edits(own.changed))}."
                )
        return found + [
            f"The spread {each.name} that was edited is not in this run, so its work is not used: "
            f"{describe_work([each.work], 0, each.annotations)}. It is kept, and comes back with "
            "the spread."
            for each in self.document.shelved
        ]

    def log(self, feedback: Feedback) -> None:
        """Say what work is kept, and name every edit that is not in the results."""
        document = self.document
        if document.spreads or document.boreholes or document.annotations:
            works = document.spreads.values()
            kept = describe_work(works, len(document.boreholes), document.annotations)
            feedback.info(f"The interpreter's work is kept: {kept}.")
        for caveat in self.caveats():
            feedback.warning(caveat)
        if document.drafts:
            feedback.warning(
                f"Edits of {list_names(document.drafts)} are not applied, so the results lack "
                "them. They are kept: apply them in the Sections panel."
            )

    def invert(
        self, memo: Memo, feedback: Feedback, *, jobs: int = 1, only: str | None = None
    ) -> ResultTables:
        """The tables of every spread, or `only` of one."""
        document = self.document
        results = invert_survey(
            self.survey,
            document.group(InversionOptions),
            feedback,
            jobs=jobs,
            boreholes=self.boreholes,
            borehole_use=document.group(VelocityOptions).borehole_use,
            overrides={name: document.options_of(name) for name in document.spreads},
            memo=memo,
            only=only,
        )
        return self.completed(results)

    def completed(self, results: ResultTables) -> ResultTables:
        """Tables of its spreads, with their traces and what is to be said of their edits."""
        fit, summary = results[FIT], results[SPREADS]
        for row, name in enumerate(results.spread_names):
            if own := self.spreads.get(name):
                fit["blow"][fit.rows_by_spread[name]] = own.blow
                said = [summary["message"][row], *self._unmatched_notes(name)]
                summary["message"][row] = " ".join(said).strip()
        read = self.reading
        if not len(read.records):
            return results
        traces = [
            self.spreads[name].traces if name in self.spreads else read.traces.of_spread(name)
            for name in read.traces.rows_by_spread
        ]
        tables = [Table.concatenate(TRACE_PICKS, traces), read.records]
        return results.including(tables + self._wave_tables(results.spread_names))

    def _wave_tables(self, names: Collection[str]) -> list[Table]:
        points = [
            points_table(picks.spread, self.spreads.get(name, picks).spread)
            for name, picks in self.reading.picks.items()
            if name in names
        ]
        tables = Table.concatenate(DISPERSION_POINTS, points), self.reading.images
        return [each for each in tables if len(each)]

    def _unmatched_notes(self, name: str) -> list[str]:
        own, notes = self.spreads[name], []
        if edits := describe_edits(own.work.unmatched):
            notes.append(
                f"Edits that match no pick in the input are kept, but not applied: "
                f"{some_of(edits)}. Put those picks back, or make the edits again."
            )
        if own.unmatched_points and self.document.options_of(name).reads_waves:
            notes.append(
                "Edits of dispersion points that are no longer measured are kept, but not applied: "
                f"{some_of(each.describe() for each in own.unmatched_points)}. Put the records and "
                "their options back as they were, or make the edits again."
            )
        return notes


def _with_typed(
    holes: Boreholes | None, document: Document, crs: str, geo: Geo, feedback: Feedback
) -> Boreholes | None:
    for hole in document.boreholes.values():
        if bool(hole.crs) != bool(crs):
            feedback.warning(
                f"The typed borehole {hole.name} is kept but not used, as only one of it and the "
                "survey has a place on the map. Set it again."
            )
            continue
        try:
            x_m, y_m = move(np.array([[hole.x, hole.y]]), hole.crs, crs, geo, hole.name)[0]
        except RockheadError as error:
            feedback.warning(f"The typed borehole {hole.name} is kept but not used. {error}")
            continue
        holes = with_hole(
            holes,
            name=hole.name,
            x_m=float(x_m),
            y_m=float(y_m),
            bedrock_depth_m=hole.bedrock_depth_m,
            reached=hole.reached,
            water_depth_m=hole.water_depth_m,
        )
    return holes
