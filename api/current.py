"""Results on their way to a client: brought up to date, with their folder opened once."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from ..core.base.errors import RockheadError
from ..core.base.feedback import Feedback
from ..core.base.files import PathLike
from ..core.figures.sections.site import SiteResults
from ..core.model.raster import Raster
from ..core.model.result_tables import ResultTables
from ..core.model.schemas import SPREADS
from ..core.workflow.document import Document
from ..core.workflow.folder import ResultsFolder
from ..core.workflow.updating import bring_up_to_date
from .host import HOST
from .results import Result, as_results, rasters_in


@dataclass(frozen=True, kw_only=True, eq=False)
class Current:
    """`folder` is None for results in memory, whose `document` is still that of their folder."""

    given: Result | ResultTables | PathLike
    document: Document
    stale: tuple[str, ...] = ()
    folder: ResultsFolder | None = None

    @classmethod
    def of(cls, given: Result | ResultTables | PathLike, feedback: Feedback) -> Current:
        """A folder's results are updated if they are stale. Those in memory only say so."""
        if not isinstance(given, Result | ResultTables):
            return cls.in_folder(ResultsFolder(given, HOST), feedback)
        origin = given.origin if isinstance(given, Result) else None
        if origin is None:
            return cls(given=given, document=Document())
        if origin.geopackage is None or not origin.geopackage.is_file():
            return cls(given=given, document=origin.document)
        home = ResultsFolder(origin.geopackage, HOST)
        home.provenance = origin.provenance
        return cls(given=given, document=home.document, stale=tuple(home.why_stale()))

    @classmethod
    def in_folder(cls, folder: ResultsFolder, feedback: Feedback) -> Current:
        """The same for a folder that is already open."""
        written, stale = bring_up_to_date(folder, feedback)
        folder = ResultsFolder(folder.geopackage, HOST) if written else folder
        return cls(
            given=folder.geopackage, document=folder.document, stale=tuple(stale), folder=folder
        )

    @cached_property
    def site(self) -> SiteResults:
        """What the sections are drawn from."""
        results = as_results(self.given)
        if not len(results[SPREADS]):
            raise RockheadError("The results have no 'spreads' table. Give those of an inversion.")
        presentation = self.document.section_presentation
        return SiteResults(results, stale=self.stale, presentation=presentation)

    @cached_property
    def rasters(self) -> Mapping[str, Raster]:
        """By name."""
        if self.folder is not None:
            return rasters_in(self.folder.path)
        return self.given.rasters if isinstance(self.given, Result) else {}
