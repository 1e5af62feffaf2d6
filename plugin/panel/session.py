"""One run as the panel holds it: its results in memory, its document, and each spread's history."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ...core.base.errors import RockheadError
from ...core.base.feedback import Feedback
from ...core.base.memo import Memo
from ...core.figures.sections.site import SiteResults
from ...core.model.result_tables import ResultTables
from ...core.workflow.document import Document
from ...core.workflow.folder import ResultsFolder
from ...core.workflow.interpreting import Interpreter
from ...core.workflow.section_layers import OUTDATED, follow_presentation, sections_path
from ...core.workflow.work import SpreadWork
from ...processing.framework.destinations import Place
from ...processing.framework.loading import reread_replaced
from ...processing.host import QgisHost
from ...processing.layers.inputs import QgisGeo
from ...processing.layers.runs import Run
from ..tasks import Worker
from . import result_layers
from .edits import History
from .opening import Standing, run_reader, standing_of
from .project_edits import drafts_to_plain, with_project_edits
from .updater import Updater

# Unapplied edits are saved once the hand has rested this long.
_DRAFT_DELAY_MS = 500


class Session(QObject):
    """Reads, solves and updates in background tasks, and signals `changed` when any ends."""

    changed = pyqtSignal()
    layers_changed = pyqtSignal()
    said = pyqtSignal(str, bool)
    """A message, and whether it is good news."""

    def __init__(self, key: str, parent: QObject) -> None:
        super().__init__(parent)
        self.key = key
        self.run: Run | None = None
        self.site: SiteResults | None = None
        self.problem = ""
        self.standing = Standing(None, Document(), Document())
        self._saved_document = self.standing.document
        self._interpreter: Interpreter | None = None
        self._histories: dict[str, History] = {}
        self._from_project: Mapping[str, Any] = {}
        self._sources: set[tuple[str, str]] = set()
        self._memo = Memo()
        self._reader, self._checker, self._solver, self.linker = (Worker() for _ in range(4))
        self._drawer = Worker()
        self.updater = Updater(self._on_updated)
        self._solving: tuple[str, SpreadWork] | None = None
        self._drafting = QTimer(self, singleShot=True, timeout=self.save_drafts)

    @property
    def document(self) -> Document:
        """The survey document, with the unapplied edits as its drafts."""
        document = self.standing.document
        for name, history in self._histories.items():
            document = document.with_draft(name, history.current)
        return document

    @property
    def is_reading(self) -> bool:
        return self._reader.is_busy

    @property
    def is_busy(self) -> bool:
        workers = self._reader, self._checker, self._solver, self.linker, self._drawer
        return self.updater.is_busy or any(each.is_busy for each in workers)

    def attach(self, run: Run) -> None:
        """Take the run's layers, and read them unless they are those that were last read."""
        self.release()
        self.run = run
        for signal in self._signals():
            signal.connect(self._on_layer_change)
        if _sources_of(run) != self._sources:
            self._reader.cancel()
            self.save_drafts()
            self._sources = _sources_of(run)
            self._checker.cancel()
            self._reader.start("Rockhead: reading the results", run_reader(run), self._on_read)

    def _outdate_readings(self) -> None:
        """After a save. A reading that began before it would bring the older document back."""
        self._checker.cancel()
        if self._reader.is_busy:
            self._reader.cancel()
            self._on_layer_change()

    def release(self) -> None:
        """Hold no layer. The results in memory and the edits stay."""
        for signal in self._signals():
            signal.disconnect(self._on_layer_change)
        self.run = None

    def stop(self) -> None:
        """Let go of the layers and end the tasks, but for an update. The edits stay."""
        self.save_drafts()
        self.release()
        for worker in (self._reader, self._checker, self._solver, self.linker, self._drawer):
            worker.dispose()
        self._sources, self.site = set(), None

    def _signals(self) -> list[Any]:
        layers = [*self.run.tables.values(), *self.run.inputs.values()] if self.run else []
        return [
            getattr(layer, name)
            for layer in layers
            if not sip.isdeleted(layer) and hasattr(layer, "afterCommitChanges")
            for name in (
                "afterCommitChanges",
                "subsetStringChanged",
                "dataSourceChanged",
                "dataChanged",
            )
        ]

    def _on_layer_change(self) -> None:
        self._sources = set()
        self.layers_changed.emit()

    def _on_read(self, read: tuple[SiteResults, Standing] | None, error: str) -> None:
        self._solver.cancel()
        self.site, self.problem = read and read[0], error
        if read is None:
            self._sources = set()
        else:
            self._take(read[1])
            self._follow()
            self._show_presentation()
        self.changed.emit()

    def _take(self, standing: Standing) -> None:
        """A fresh reading of the document, beneath whatever has not reached its file yet."""
        if standing.folder is not None and self.standing.folder is None:
            self._memo = Memo(standing.folder.memo_path)
        document = self.document.merged(self._saved_document, standing.document)
        self._saved_document = standing.document
        self.standing = replace(standing, document=document)
        self._rebase(document)

    def _rebase(self, document: Document) -> None:
        for name, history in self._histories.items():
            history.rebase(document.work_on(name))
            history.choose(document.drafts.get(name, history.stored))

    def _follow(self) -> None:
        """Let the histories go on from the results and the document as they are now."""
        if self.site is None:
            return
        made_from, results = self.standing.made_from, self.site.results
        self._interpreter = Interpreter(results, made_from, self.document)
        if self._from_project and not self.standing.problem:
            document, lost = with_project_edits(self._from_project, self._interpreter)
            self._from_project, self.standing = {}, replace(self.standing, document=document)
            self._rebase(document)
            self._interpreter = Interpreter(results, made_from, document)
            self.save_drafts()
            if lost:
                self.said.emit(lost, False)
        for name, history in list(self._histories.items()):
            with suppress(RockheadError):
                history.follow(self._interpreter)
            if name not in history.reading.picks:
                self.standing = replace(self.standing, document=self.document)
                del self._histories[name]

    def check(self) -> None:
        """Look, in the background, for changes that other programs have made to the folder."""
        folder, context = self.standing.folder, QgsProject.instance().transformContext()
        if folder is None or self.site is None or self.is_busy:
            return
        if not (self.standing.made_from.last_run or folder.document_path.exists()):
            return

        def done(standing: Standing | None, _error: str) -> None:
            if standing is None or self.site is None:
                return
            if standing.made_from.last_run != self.standing.made_from.last_run:
                self._on_updated(folder.geopackage, [folder.geopackage, *folder.path.glob("*.tif")])
            elif (standing.stale, standing.document) != (self.site.stale, self._saved_document):
                self._on_read((replace(self.site, stale=standing.stale), standing), "")

        self._checker.start(
            "Rockhead: checking the results",
            lambda _: standing_of(folder.geopackage, context),
            done,
        )

    def restore_edits(self, plain: Mapping[str, Any]) -> None:
        """Take up the unapplied edits in a saved project, once the results are read."""
        self._from_project = plain

    def unsaved_edits(self) -> dict[str, Any]:
        """The unapplied edits that no survey document holds, for the project to keep."""
        self.save_drafts()
        saved = self._saved_document.drafts
        drafts = {name: own for name, own in self.document.drafts.items() if own != saved.get(name)}
        return dict(self._from_project) or drafts_to_plain(drafts)

    def edits(self) -> Mapping[str, SpreadWork]:
        """The work that is not yet applied, by spread."""
        return self.document.drafts

    def history(self, name: str) -> History | None:
        """A spread's history; None if its results lack the picks or settings to solve it again."""
        if name not in self._histories and self._interpreter and not self.standing.problem:
            try:
                history = History(name, replace(self._interpreter, document=self.document))
            except RockheadError:
                return None
            if name in history.reading.picks:
                self._histories[name] = history
        return self._histories.get(name) if self.site is not None else None

    def note_edit(self) -> None:
        """See that an edit reaches the document, or else the project."""
        self._drafting.start(_DRAFT_DELAY_MS)
        if self.standing.folder is None:
            QgsProject.instance().setDirty(True)

    def save_drafts(self) -> None:
        """Write the unapplied edits, where there is a folder that can be written to."""
        self._drafting.stop()
        folder = self.standing.folder
        if folder is not None and self.document != self._saved_document:
            try:
                # A folder that has been moved away must not be made again.
                if folder.geopackage.exists():
                    return self._save(self.document)
            except RockheadError:
                pass
            QgsProject.instance().setDirty(True)
        return None

    def _save(self, document: Document) -> None:
        if folder := self.standing.folder:
            document = self._saved_document = folder.save(document, base=self._saved_document)
            self._outdate_readings()
        self.standing = replace(self.standing, document=document)
        self._rebase(document)

    def solve(self, name: str) -> None:
        """Start on a spread's current step, unless it is solved or being solved."""
        history, interpreter = self.history(name), self._interpreter
        if history is None or history.outcome is not None or interpreter is None:
            if self._solving and self._solving[0] == name:
                self._solver.cancel()
            return
        work, memo, context = history.current, self._memo, QgsProject.instance().transformContext()
        if self._solver.is_busy and self._solving == (name, work):
            return
        document = self.standing.document.with_work(name, work)

        def preview(feedback: Feedback) -> ResultTables:
            return interpreter.preview(document, name, QgisGeo(context), memo, feedback)

        def done(solved: ResultTables | None, error: str) -> None:
            history.record(work, error if solved is None else solved)
            self.changed.emit()

        self._solving = name, work
        self._solver.start("Rockhead: inverting a spread", preview, done)

    def apply(self, name: str) -> None:
        """Store a spread's solved edits in the document, and update the results."""
        history = self.history(name)
        if history is None or not isinstance(history.outcome, ResultTables):
            raise RockheadError("There is no new result to apply. Wait for the inversion to end.")
        work, stored = history.current, history.stored

        def applied(document: Document) -> Document:
            return document.with_draft(name, stored).with_work(name, work)

        # The steps already stand on what is applied, so that Undo leads back to before it.
        self.commit(applied, f"{name} is updated.", lambda: setattr(history, "stored", work))

    def commit(
        self,
        change: Callable[[Document], Document],
        words: str,
        saved: Callable[[], None] = lambda: None,
    ) -> None:
        """Change the document, save it, and update the results. `words` are said at the end."""
        project = QgsProject.instance()
        if self.run is None or self.site is None or self.standing.problem:
            raise RockheadError(self.standing.problem or "The results are being read. Try again.")
        result_layers.check_replaceable(self.run, project)
        # First, so that a refusal leaves no folder behind.
        change(self.document)
        if (folder := self.standing.folder) is None:
            folder = result_layers.give_folder(
                self.run, self.site.results, self.standing.made_from, project
            )
            document = self.document.merged(self.standing.made_from, folder.document)
            self.standing = replace(self.standing, folder=folder, document=document)
            self._saved_document = folder.document
            words += f" The results and their edits are now kept in {folder.path}."
        document = self._saved_document = folder.save(change(self.document), self._saved_document)
        saved()
        self.standing = replace(self.standing, document=document)
        self._rebase(document)
        self._outdate_readings()
        self._drawer.dispose()
        self.updater.start(folder.geopackage, self._memo, words)
        self.changed.emit()

    def present(self, change: Callable[[Document], Document], words: str = "") -> None:
        """Change the notes, the names or the look, and save that. Nothing is solved again."""
        if self.standing.problem:
            raise RockheadError(self.standing.problem)
        if self.standing.folder is None:
            # Temporary layers have nowhere to keep it, and are given a folder.
            self.commit(change, words)
        else:
            self._save(change(self.document))
            if words:
                self.said.emit(words, True)
        self._show_presentation()
        self.changed.emit()

    def _show_presentation(self) -> None:
        """In the panel, and in the sections' layers if the folder has them."""
        presentation, folder = self.document.section_presentation, self.standing.folder
        if self.site is not None and self.site.presentation != presentation:
            self.site = replace(self.site, presentation=presentation)
        if folder is None or self.updater.is_busy or not sections_path(folder).is_file():
            return
        host, warnings = QgisHost(QgsProject.instance().transformContext()), list[str]()

        def draw(feedback: Feedback) -> None:
            own = replace(feedback, warning=warnings.append)
            follow_presentation(ResultsFolder(folder.geopackage, host), own)

        def done(_: None, error: str) -> None:
            reread_replaced(QgsProject.instance(), [Place(sections_path(folder))])
            if trouble := error or " ".join(each for each in warnings if OUTDATED in each):
                self.said.emit(trouble, False)

        self._drawer.start("Rockhead: drawing the sections' layers", draw, done)

    def show_records(self, change: Callable[[Document], Document]) -> None:
        """Note in the document where records are. That moves no depth."""
        if self.standing.folder is not None and self.standing.made_from.last_run:
            self.commit(change, "")
        else:
            self._save(change(self.document))
        self._follow()

    def _on_updated(
        self, geopackage: Path, paths: list[Path], words: str = "", error: str = ""
    ) -> None:
        project, run = QgsProject.instance(), self.run
        self.release()
        self._memo = self.updater.memo or self._memo
        result_layers.show_update(run or Run(self.key, {}), geopackage, paths, project)
        document = self.standing.document
        if run is not None and paths and document.boreholes != self.standing.made_from.boreholes:
            result_layers.show_boreholes(run, geopackage, document.is_mapped, project)
        if run is not None and paths and result_layers.has_map_elsewhere(run, geopackage):
            error += " The map that was gridded by itself is out of date: grid the stations again."
        if words or error:
            self.said.emit(f"{words} {error}".strip(), not error)
        self._on_layer_change()


def _sources_of(run: Run) -> set[tuple[str, str]]:
    """Layers that are opened from a file get a new id each time, so the source stands for them."""
    layers = [*run.tables.values(), *(run.inputs.get(name) for name in ("boreholes", "faults"))]
    return {
        (layer.id() if layer.providerType() == "memory" else layer.source(), layer.subsetString())
        for layer in layers
        if layer is not None
    }
