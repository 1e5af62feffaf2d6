"""The window. Each change starts a trial reading in the background, and all of it follows that."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsMimeDataUtils, QgsProject
from qgis.gui import QgisInterface
from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import Qt

from ...core.base.errors import RockheadError
from ...core.base.options import reword
from ...core.figures.units import counted
from ...core.model.spread import Survey
from ...core.reading.boreholes.intervals import borehole_headings
from ...core.reading.log import Problem
from ...core.reading.recognition import (
    BOREHOLES,
    INPUTS,
    LOGS,
    OUTCROPS,
    RECORDS,
    ROUTE_INPUTS,
    Recognised,
)
from ...core.reading.understanding import TableReading, Understanding
from ...core.workflow.document_file import saved_document
from ...core.workflow.work import describe_work
from ..background_run import BackgroundRun
from ..tasks import Worker
from ..widgets import Notice, Paragraph, button, column, menu_button, row, split
from .choices import Choices
from .form import Form
from .logs import LogsView
from .pictures import Pictures
from .placing import EndsTool
from .route import measure_route
from .tables import FileList, Preview

_COMMANDS = {"python_command": "For Python", "process_command": "For qgis_process"}
_WELCOME = (
    "Drop your survey's files or its folder here.\n\nGive the seismograph's records, or picks in a "
    "spreadsheet or a picking program's file, or both.\nAdd any stations, GPS table, DEM, "
    "boreholes, logs and outcrops.\nFor a road or a pipeline, add its centreline and its design "
    "levels."
)


class SurveyWindow(QtWidgets.QDialog):
    """It starts from the choices that the project keeps."""

    def __init__(self, iface: QgisInterface) -> None:
        super().__init__(iface.mainWindow(), windowTitle="Open Survey", acceptDrops=True)
        self._iface, self._project, self._worker = iface, QgsProject.instance(), Worker()
        self.choices, self.found = Choices(), Understanding()
        self._run: BackgroundRun | None = None
        self._tool = EndsTool(iface, self._end_placing)
        self._build()
        room, letter = self.screen().availableSize(), self.fontMetrics().height()
        self.resize(min(80 * letter, room.width() - 100), min(48 * letter, room.height() - 100))
        self._project.writeProject.connect(self.choices.save)

    def _build(self) -> None:
        self.files = FileList(self._choose_kind)
        self.files.currentCellChanged.connect(self._show_table)
        self.form = Form(self.choose, self._start_placing)
        self.preview, self.pictures, self.logs = Preview(), Pictures(), LogsView(self.choose)
        self.views = QtWidgets.QTabWidget(tabBarAutoHide=True, documentMode=True)
        self.views.addTab(self.pictures, "Spreads")
        self.logs.setParent(self.views)
        self.logs.hide()
        self.notes, self.status = QtWidgets.QPlainTextEdit(readOnly=True), Paragraph(self)
        self.all_settings = QtWidgets.QCheckBox("All settings", clicked=self._show_form)
        self.progress, self.run_button = QtWidgets.QProgressBar(), button("Run", self._run_or_stop)
        self._copy = menu_button("Copy as Command", self._commands)
        tabs, self._no_table, self._welcome = QtWidgets.QTabWidget(), Notice(self), Notice(self)
        tabs.addTab(column(self.preview, self._no_table), "Columns")
        tabs.addTab(self.notes, "How it was read")
        self._welcome.setText(_WELCOME)
        ask = QtWidgets.QFileDialog
        self._tools = row(
            button("Add Files…", lambda: self.add(ask.getOpenFileNames(self)[0])),
            button("Add Folder…", lambda: self.add([ask.getExistingDirectory(self)])),
            menu_button("Add Layer", self._layers),
            button("Read Again", lambda: self.add([])),
            button("Clear", lambda: self.add([], afresh=True)),
            None,
            self.all_settings,
        )
        left = column(self.files, split(Qt.Orientation.Vertical, {self.form: 62, tabs: 38}))
        self._body = split(Qt.Orientation.Horizontal, {left: 56, self.views: 44})
        close, layout = button("Close", self.close), QtWidgets.QVBoxLayout(self)
        for part in (self._tools, self._welcome, self._body):
            layout.addWidget(part, part is not self._tools)
        layout.addWidget(row(self.status, self.progress, self._copy, self.run_button, close))

    def add(self, sources: Sequence[str], afresh: bool = False) -> None:
        """Take more files, folders or layer ids, or `afresh` another survey, and read them all."""
        if self._run is None:
            self.choices.add(sources, afresh)
            self._read()

    def choose(self, values: Mapping[str, Any]) -> None:
        """Set some options."""
        self.choices.choose(values)
        self._read()

    def _choose_kind(self, source: str, kind: str) -> None:
        self.choices.kinds[source] = kind
        self.choose({})

    def _read(self) -> None:
        self._worker.cancel()
        try:
            if self.choices.recognised is None:
                self._worker.start("Opening files", self.choices.recognising(), self._recognised)
            else:
                self._worker.start("Reading the survey", self.choices.trial(), self._show)
        except RockheadError as error:
            self._show(None, str(error))
        self._show_status()

    def _recognised(self, files: list[Recognised] | None, error: str) -> None:
        self.choices.recognised = files
        self.choices.take_up_earlier_run()
        self.files.show_files(self.choices.files)
        self._show(None, error) if error else self._read()

    def _show(self, found: Understanding | None, error: str) -> None:
        self.found = found = found or Understanding([Problem(error, True)])
        said = [*found.notes, *(each.message for each in found.problems)]
        self.notes.setPlainText(reword("\n".join(said)))
        layers = [*self._iface.mapCanvas().layers(), *filter(None, [self.choices.dem])]
        self.pictures.show_survey(found.survey or Survey(()), self.choices.boreholes, layers)
        self._show_logs()
        self._show_form()
        self._show_table()
        self._show_status()

    def _show_logs(self) -> None:
        """They come to the front when they first appear, if any needs a look."""
        holes, is_shown = self.choices.boreholes, self.views.indexOf(self.logs) >= 0
        if not holes:
            self.views.removeTab(self.views.indexOf(self.logs))
            return
        self.logs.show_holes(holes, self.found.survey or Survey(()), self.choices.values)
        if not is_shown:
            self.views.addTab(self.logs, "")
            self.views.setCurrentWidget(self.logs if self.logs.to_check else self.pictures)
        self.views.setTabText(self.views.indexOf(self.logs), self.logs.title)

    def _show_form(self, *_: Any) -> None:
        has_route = any(each.kind in ROUTE_INPUTS for each in self.choices.files)
        has_records = any(each.kind == RECORDS for each in self.choices.files)
        self.form.show_state(
            self.choices.values,
            self.found,
            self.all_settings.isChecked(),
            has_route=has_route,
            has_records=has_records,
        )
        self.form.show_strata(self.choices.boreholes)

    def _show_table(self, *_: Any) -> None:
        file, values = (
            dict(enumerate(self.choices.files)).get(self.files.currentRow()),
            self.choices.values,
        )
        table = self._reading_of(file) if file and file.kind in INPUTS | ROUTE_INPUTS else None
        self.preview.setVisible(table is not None)
        self._no_table.setVisible(table is None)
        self._no_table.setText(reword(file.reason if file else "") or "It has no columns to show.")
        if file and table:
            self.preview.show_table(
                table, file.kind, lambda at, role: self.choose(table.corrected(at, role, values))
            )

    def _reading_of(self, file: Recognised) -> TableReading | None:
        if file.sheet and file.kind in (OUTCROPS, *ROUTE_INPUTS):
            return TableReading(file.sheet)
        own = borehole_headings(file.sheet) if file.sheet and file.kind in (BOREHOLES, LOGS) else {}
        chosen = {name: value for name, value in self.choices.values.items() if value}
        return self.found.reading_of(file, own | chosen)

    def _show_status(self) -> None:
        survey, is_reading = self.found.survey, self._worker.is_busy
        self._welcome.setVisible(not self.choices.given)
        self._body.setVisible(bool(self.choices.given))
        for part in (self._tools, self._body):
            part.setEnabled(self._run is None)
        for part in (self.run_button, self._copy):
            part.setEnabled(survey is not None and not is_reading)
        self.run_button.setText("Cancel" if self._run else "Run")
        self.progress.setVisible(is_reading or self._run is not None)
        self.progress.setRange(0, 0 if is_reading else 100)
        text = "Reading…" if is_reading else "Put right what is shown in red."
        if survey is not None and not is_reading:
            name, parameters = self.choices.call(self.found)
            made = counted(len(self.pictures.spreads), "section") + " and a map" * (
                name != "invert"
            )
            made += ", with the route's sheets" * bool(self.choices.route_call())
            text = f"Run makes {made}, in {parameters['FOLDER']}."
            earlier = saved_document(Path(parameters["FOLDER"]))
            if earlier and (earlier.spreads or earlier.boreholes):
                kept = describe_work(
                    earlier.spreads.values(), len(earlier.boreholes), earlier.annotations
                )
                text += f" It keeps {kept}."
        self.status.say(text if self.choices.given else "")

    def _run_or_stop(self) -> None:
        if self._run is not None:
            self._run.feedback.cancel()
            return
        name, parameters = self.choices.call_to_run(self.found)
        self._run = BackgroundRun(self._iface, name, parameters)
        self._run.feedback.progressChanged.connect(self._show_progress)
        self._run.start(partial(self._end_run, Path(parameters["FOLDER"])))
        self._show_status()

    def _show_progress(self, percent: float) -> None:
        self.progress.setValue(int(percent))

    def _end_run(self, folder: Path, error: str) -> None:
        if not error and (parameters := self.choices.route_call()):
            error = measure_route(self._iface, folder, parameters)
        self._run = None
        self._show_status()
        self.status.say(error)
        self.setVisible(bool(error))

    def _layers(self) -> list[tuple[str, Callable[[], None]]]:
        nodes = self._project.layerTreeRoot().findLayers()
        return [(each.name(), partial(self.add, [each.layerId()])) for each in nodes]

    def _commands(self) -> list[tuple[str, Callable[[], None]]]:
        commands = BackgroundRun(self._iface, *self.choices.call(self.found)).commands()
        copy = QtWidgets.QApplication.clipboard().setText
        return [(_COMMANDS[kind], partial(copy, text)) for kind, text in commands.items()]

    def _start_placing(self) -> None:
        if self.choices.dem is not None and not self._project.count():
            self._project.addMapLayer(self.choices.dem.clone())
        self.hide()
        self._tool.start(max((each.length_m for each in self.pictures.spreads), default=0))

    def _end_placing(self, ends: dict[str, str]) -> None:
        self.choose(ends)
        self.show()

    def dragEnterEvent(self, event: Any) -> None:
        if event.mimeData().hasUrls() or QgsMimeDataUtils.isUriList(event.mimeData()):
            event.accept()

    def dropEvent(self, event: Any) -> None:
        layers = QgsMimeDataUtils.decodeUriList(event.mimeData())
        files = [url.toLocalFile() for url in event.mimeData().urls()]
        self.add([each.layerId or each.uri for each in layers] or files)
        # A layer that was moved here would leave the legend.
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()

    def dispose(self) -> None:
        """Stop its work, and leave nothing on the map."""
        self._project.writeProject.disconnect(self.choices.save)
        self._tool.dispose()
        self._worker.dispose()
        self.choices.dem = None
        if self._run is not None:
            self._run.abandon()
        self.hide()
        self.deleteLater()
