"""Updates of a results folder in the background, one at a time."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from qgis.core import QgsProcessingContext, QgsProject

from ...core.base.feedback import Feedback
from ...core.base.memo import Memo
from ...core.base.workers import core_count
from ...core.workflow.folder import ResultsFolder
from ...core.workflow.route_layers import EXPORTS_OUTDATED, SHEETS_OUTDATED
from ...core.workflow.run import Product
from ...core.workflow.updating import update
from ...processing import compat
from ...processing.host import QgisHost
from ..tasks import Worker


class Updater:
    """`done` is given the GeoPackage, the files written, the words to say, and what went wrong.

    An update that is asked for during another waits for it. `memo` is that of the last one.
    """

    def __init__(self, done: Callable[[Path, list[Path], str, str], None]) -> None:
        self._done, self._worker = done, Worker()
        self._waiting: list[str] = []
        self.memo: Memo | None = None

    @property
    def is_busy(self) -> bool:
        return self._worker.is_busy

    def start(self, geopackage: Path, memo: Memo, words: str) -> None:
        """Run the folder's document as it is saved."""
        if self.is_busy:
            self._waiting.append(words)
            return
        context = QgsProject.instance().transformContext()
        jobs = min(compat.most_threads(QgsProcessingContext()), core_count())
        warnings: list[str] = []

        def work(feedback: Feedback) -> tuple[Product, list[Path], bool]:
            folder = ResultsFolder(geopackage, QgisHost(context, feedback))
            was_older = not (folder.provenance and folder.provenance.document.last_run)
            heard = replace(feedback, warning=partial(_note, warnings, feedback))
            return *update(folder, heard, jobs=jobs, memo=memo.fork()), was_older

        def done(made: tuple[Product, list[Path], bool] | None, error: str) -> None:
            if made is None:
                failure = f"The edits are kept, but the results could not be updated. {error}"
                self._done(geopackage, [], "", failure)
            else:
                product, paths, was_older = made
                self.memo = product.memo
                said = words + _SOLVED_ANEW * (was_older and len(product.results.spread_names) > 1)
                said += f" {EXPORTS_OUTDATED}" * (EXPORTS_OUTDATED in warnings)
                outdated = [each for each in warnings if each.startswith(SHEETS_OUTDATED)]
                trouble = " ".join([product.unmapped, *product.caveats, *outdated]).strip()
                self._done(geopackage, paths, said, trouble)
            if self._waiting:
                more, self._waiting = " ".join(dict.fromkeys(self._waiting)), []
                self.start(geopackage, self.memo or memo, more)

        self._worker.start("Rockhead: updating the results", work, done)

    def dispose(self) -> None:
        """Stop. The document is saved, so the results are merely stale."""
        self._waiting = []
        self._worker.dispose()


def _note(warnings: list[str], feedback: Feedback, text: str) -> None:
    warnings.append(text)
    feedback.warning(text)


_SOLVED_ANEW = " The results were from an earlier version, so every spread was solved anew."
