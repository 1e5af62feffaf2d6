"""Editing a survey against its results, as the panel and the API do. Nothing here writes a file."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

from ..base.errors import RockheadError
from ..base.feedback import Feedback
from ..base.memo import Memo
from ..inversion.options import InversionOptions
from ..inversion.tabulate import tabulate
from ..model.result_tables import ResultTables
from ..model.schemas import FAILED, FIT, SPREADS
from ..model.spread import FailedSpread
from ..model.wave_tables import points_table
from ..picking.keys import fit_rows
from ..reading.georeferencing.crs import Geo
from .document import Document
from .inverting import EditedSurvey
from .last_reading import last_reading
from .measuring import with_curves
from .reading import Reading
from .showing import with_shown_records
from .work import SpreadWork

_MODELLED = ("model_ms", "layer", "residual_ms", "weight", "static_ms")


@dataclass(frozen=True, eq=False)
class Interpreter:
    """Results, the document that they were `made_from`, and the `document` as it is now."""

    results: ResultTables
    made_from: Document
    document: Document

    @cached_property
    def _reading(self) -> Reading:
        return with_shown_records(last_reading(self.results, self.made_from), self.document)

    def reading_of(self, name: str) -> Reading:
        """One spread as it was read, which is quick however many there are."""
        reading = last_reading(self.results, self.made_from, [name])
        own = replace(reading, records=reading.records.of_spread(name))
        return with_shown_records(own, self.document)

    def preview(
        self, document: Document, name: str, geo: Geo, memo: Memo, feedback: Feedback
    ) -> ResultTables:
        """One spread's tables as an update of this document will give them.

        Raises RockheadError if the spread cannot be solved.
        """
        reading = with_curves(
            self._reading, document, memo, Feedback(is_cancelled=feedback.is_cancelled)
        )
        edited = EditedSurvey.of(document, reading, geo, is_from_inputs=False)
        own = edited.invert(memo, feedback, only=name).of_spread(name)
        if own[SPREADS]["status"][0] == FAILED:
            raise RockheadError(own[SPREADS]["message"][0])
        return own


def marked(own: ResultTables, reading: Reading, work: SpreadWork) -> ResultTables:
    """One spread's tables with other edits in its picks and curves, and nothing solved anew."""
    [(name, picks)] = reading.picks.items()
    edited = picks.apply(work, is_from_inputs=False)
    tables = tabulate(FailedSpread(name, ""), InversionOptions(), spread=edited.spread)
    [fit] = (table for table in tables if table.schema == FIT)
    fit["blow"][:] = edited.blow
    rows = fit_rows(fit, own[FIT])
    for column in _MODELLED:
        fit[column][rows >= 0] = own[FIT][column][rows[rows >= 0]]
    points = points_table(picks.spread, edited.spread)
    return own.including([fit, edited.traces, reading.records, *[points] * bool(len(points))])
