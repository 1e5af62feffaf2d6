"""One run as the panel holds it: its results in memory, and each spread's edits."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import QgsProject
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...core.base.errors import RockheadError
from ...core.base.feedback import Feedback
from ...core.base.table import Table
from ...core.figures.sections.site import SiteResults
from ...core.model.result_tables import ResultTables
from ...core.model.schemas import FIT, SPREADS
from ...processing.layers.runs import Run
from ...processing.stages.drawing import site_reader
from ..tasks import Worker
from .apply import apply_spread, store_records
from .edits import History, SpreadChoices


class Session(QObject):
    """Reads and solves in background tasks, and signals `changed` when either ends."""

    changed = pyqtSignal()
    layers_changed = pyqtSignal()

    def __init__(self, key: str, parent: QObject) -> None:
        super().__init__(parent)
        self.key = key
        self.run: Run | None = None
        self.site: SiteResults | None = None
        self.problem = ""
        self._histories: dict[str, History] = {}
        self._waiting: dict[str, SpreadChoices] = {}
        self._sources: set[tuple[str, str]] = set()
        self._reader, self._solver, self.linker = Worker(), Worker(), Worker()
        self._solving: tuple[str, SpreadChoices] | None = None

    @property
    def is_reading(self) -> bool:
        return self._reader.is_busy

    @property
    def is_busy(self) -> bool:
        return self._reader.is_busy or self._solver.is_busy or self.linker.is_busy

    def attach(self, run: Run) -> None:
        """Take the run's layers, and read them unless they are those that were last read."""
        self.release()
        self.run = run
        for signal in self._signals():
            signal.connect(self._on_layer_change)
        if _sources_of(run) != self._sources:
            self._sources = _sources_of(run)
            self._read(site_reader(run, QgsProject.instance().transformContext()))

    def _read(self, read: Callable[[Feedback], SiteResults]) -> None:
        def work(feedback: Feedback) -> SiteResults:
            site = read(feedback)
            site.prepare()
            return site

        self._reader.start("Rockhead: reading the results", work, self._on_read)

    def release(self) -> None:
        """Hold no layer. The results in memory and the edits stay."""
        for signal in self._signals():
            signal.disconnect(self._on_layer_change)
        self.run = None

    def stop(self) -> None:
        """Let go of the layers and end the tasks. The edits stay, in case the run comes back."""
        self.release()
        for worker in (self._reader, self._solver, self.linker):
            worker.dispose()
        self._park_edits()
        self._sources, self.site = set(), None

    def _signals(self) -> list[Any]:
        layers = [*self.run.tables.values(), self.run.inputs.get("boreholes")] if self.run else []
        return [
            signal
            for layer in layers
            if layer is not None and not sip.isdeleted(layer)
            for signal in (
                layer.afterCommitChanges,
                layer.subsetStringChanged,
                layer.dataSourceChanged,
                layer.dataChanged,
            )
        ]

    def _on_layer_change(self) -> None:
        self._sources = set()
        self.layers_changed.emit()

    def _park_edits(self) -> None:
        self._waiting, self._histories = self.edits(), {}

    def _on_read(self, site: SiteResults | None, error: str) -> None:
        self._solver.cancel()
        self._park_edits()
        self.site, self.problem = site, error
        if error:
            self._sources = set()
        self.changed.emit()

    def edits(self) -> dict[str, SpreadChoices]:
        """The choices that are not yet applied, by spread."""
        edited = {name: each.current for name, each in self._histories.items() if each.is_edited}
        return self._waiting | edited

    def restore_edits(self, edits: dict[str, SpreadChoices]) -> None:
        """Take up edits from a saved project. Each is solved when its spread is opened."""
        self._waiting |= edits

    def history(self, name: str) -> History | None:
        """A spread's history; None if its results lack the picks or settings to solve it again."""
        if name not in self._histories and self.site is not None:
            own = self.site.results.of_spread(name)
            if not len(own[FIT]) or not len(own[SPREADS]):
                return None
            try:
                self._histories[name] = History(own)
            except RockheadError:
                return None
            if name in self._waiting:
                self._histories[name].choose(self._waiting.pop(name))
        return self._histories.get(name)

    def solve(self, name: str) -> None:
        """Start on a spread's current choices, unless they are solved or being solved."""
        history = self.history(name)
        if history is None or history.outcome is not None or self.site is None:
            if self._solving and self._solving[0] == name:
                self._solver.cancel()
            return
        choices, site = history.current, self.site.results
        if self._solver.is_busy and self._solving == (name, choices):
            return

        def done(solved: ResultTables | None, error: str) -> None:
            history.record(choices, error if solved is None else solved)
            self.changed.emit()

        self._solving = name, choices
        self._solver.start(
            "Rockhead: inverting a spread",
            lambda feedback: history.solve(site, choices, feedback),
            done,
        )

    def apply(self, name: str) -> tuple[str, bool]:
        """Store a spread's solved edits in the layers, as `apply_spread` does."""
        history, run = self.history(name), self.run
        own = history.outcome if history else None
        if history is None or run is None or self.site is None or not isinstance(own, ResultTables):
            raise RockheadError("There is no new result to apply. Wait for the inversion to end.")
        with self._writing(run):
            outcome = apply_spread(run, history.stored_results, own, QgsProject.instance())
        self.site = self.site.with_spread(own)
        history.mark_applied(own)
        return outcome

    def link(self, tables: list[Table]) -> None:
        """Take these rows of the records' tables for their spreads, and store them if possible."""
        if (site := self.site) is None or (run := self.run) is None:
            return
        merged = []
        for table in tables:
            old = site.results[table.schema]
            others = old.take(~np.isin(old["spread"], table["spread"]))
            merged.append(Table.concatenate(table.schema, [others, table]))
        self._on_read(replace(site, results=site.results.including(merged)), "")
        with self._writing(run):
            store_records(run, tables, QgsProject.instance())

    @contextmanager
    def _writing(self, run: Run) -> Iterator[None]:
        """What the panel itself writes is not read again."""
        self.release()
        try:
            yield
        finally:
            self._sources = _sources_of(run)
            self.attach(run)


def _sources_of(run: Run) -> set[tuple[str, str]]:
    """Layers that are opened from a file get a new id each time, so the source stands for them."""
    layers = [*run.tables.values(), *(run.inputs.get(name) for name in ("boreholes", "faults"))]
    return {
        (layer.id() if layer.providerType() == "memory" else layer.source(), layer.subsetString())
        for layer in layers
        if layer is not None
    }
