"""The base of every Rockhead algorithm."""

from __future__ import annotations

import html
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, ClassVar

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputNumber,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
)
from qgis.PyQt.QtGui import QIcon

from ...core.base.errors import CancelledError, RockheadError
from ...core.base.options import Option, Options, mentioned, reword
from ...core.base.table import Schema
from ...core.reading.georeferencing.dem import Dem
from .. import compat
from ..icons import icon
from ..libraries import advice_for
from ..styles.results import TABLE_STYLES, Style
from .destinations import Place
from .job import Job, core_feedback
from .leaks import free_callers_later
from .loading import Look, reread_replaced
from .outputs import RESULTS_FOLDER, Output, Outputs
from .parameters import given_value, option_parameter, option_value

GROUPS = {
    "": "",
    "prepare": "1 Prepare",
    "interpret": "2 Interpret",
    "map": "3 Map",
    "deliver": "4 Deliver",
}
_SOURCE_TYPES = {
    "none": compat.ANY_TABLE,
    "point": compat.POINTS,
    "line": compat.LINES,
    "polygon": compat.POLYGONS,
}


class Algorithm(QgsProcessingAlgorithm):
    """Subclasses set the class variables, add parameters in `declare`, and work in `execute`."""

    ID: ClassVar[str]
    TITLE: ClassVar[str]
    GROUP: ClassVar[str]
    HELP: ClassVar[str]
    """Plain text. Blank lines part the paragraphs, and the first is the summary."""
    rasters: dict[str, Dem]
    """During a run, the raster inputs that were given, safe to read in the background."""

    def __init__(self) -> None:
        super().__init__()
        self.options_by_parameter: dict[str, Option] = {}
        self.declared_outputs: dict[str, Output] = {}
        self._written: list[Place] = []
        self._gathered: set[str] = set()

    def declare(self) -> None:
        """Add the parameters and outputs."""
        raise NotImplementedError

    def gather(self, job: Job) -> None:
        """Take from project layers what another thread may not touch. Runs on the main thread.

        Attributes that this adds are dropped when the run ends, which closes their files.
        """

    def execute(self, job: Job) -> None:
        """Do the work, usually in a background thread. Import scipy and the like in here."""
        raise NotImplementedError

    def add(
        self, parameter: QgsProcessingParameterDefinition, help_text: str, *, advanced: bool = False
    ) -> None:
        """Add any parameter, with its help in plain text."""
        parameter.setHelp(html.escape(help_text, quote=False))
        name = parameter.name()
        if not self.addParameter(parameter):
            raise ValueError(f"{self.ID} declares {name} twice")
        if advanced:
            self.make_advanced(name)

    def add_options(self, group: type[Options], *, omit: Collection[str] = ()) -> None:
        """Add a parameter for each option of a group, but for those whose names are in `omit`."""
        for option in group.declared():
            if option.name not in omit:
                self.options_by_parameter[option.parameter] = option
                self.add(option_parameter(option), option.help, advanced=option.advanced)

    def add_source(
        self,
        name: str,
        label: str,
        help_text: str,
        types: Sequence[Any] = (compat.ANY_TABLE,),
        *,
        optional: bool = False,
        advanced: bool = False,
    ) -> None:
        """Add a vector input, of the layer types in `compat`."""
        parameter = QgsProcessingParameterFeatureSource(name, label, list(types), None, optional)
        self.add(parameter, help_text, advanced=advanced)

    def add_raster(
        self,
        name: str,
        label: str,
        help_text: str,
        *,
        optional: bool = True,
        advanced: bool = False,
    ) -> None:
        """Add a raster input."""
        parameter = QgsProcessingParameterRasterLayer(name, label, None, optional)
        self.add(parameter, help_text, advanced=advanced)

    def add_result_input(
        self, schema: Schema, help_text: str = "", *, optional: bool = False, advanced: bool = False
    ) -> None:
        """Add an input for a result table, named after it in capitals, for `Job.results`."""
        help_text = help_text or f"The '{schema.name}' table of an earlier run."
        name, types = schema.name.upper(), [_source_type(schema)]
        self.add_source(name, schema.title, help_text, types, optional=optional, advanced=advanced)

    def add_table_output(
        self,
        schema: Schema,
        help_text: str,
        *,
        name: str = "",
        style: Style | None = None,
        default: bool = True,
        visible: bool = True,
        incidental: bool = False,
    ) -> None:
        """Add an output for a table, named after it in capitals unless `name` is given.

        Every output may be skipped. An `incidental` one is not loaded into the project if it is
        empty. That, and one not `visible` or not made by `default`, stands under Advanced.
        """
        sink = QgsProcessingParameterFeatureSink(
            name or schema.name.upper(), schema.title, _source_type(schema), None, True, default
        )
        level = {"point": 0, "line": 1, "polygon": 2, "none": 4}[schema.geometry.removesuffix("_z")]
        # Occasional marks, such as a fault, would be hidden under the stations.
        level -= incidental and visible and level == 0
        look = self._look(schema.title, style or TABLE_STYLES.get(schema.name), visible, level)
        self._add_output(sink, help_text, Output("table", look, schema, incidental))

    def add_raster_output(
        self, name: str, title: str, help_text: str, *, default: bool = True, visible: bool = True
    ) -> None:
        """Add a raster output. Its title, with the unit, names the layer."""
        raster = QgsProcessingParameterRasterDestination(name, title, None, True, default)
        self._add_output(raster, help_text, Output("raster", self._look(title, None, visible, 3)))

    def add_file_output(
        self, name: str, title: str, help_text: str, file_filter: str, *, default: bool = True
    ) -> None:
        """Add a file output, with a filter such as "PDF files (*.pdf)"."""
        file = QgsProcessingParameterFileDestination(name, title, file_filter, None, True, default)
        self._add_output(file, help_text, Output("file", self._look(title, None, True, 4)))

    def add_folder_output(
        self, name: str, title: str, help_text: str, *, default: bool = True
    ) -> None:
        """Add a folder output."""
        folder = QgsProcessingParameterFolderDestination(name, title, None, True, default)
        self._add_output(folder, help_text, Output("folder", self._look(title, None, True, 4)))

    def add_results_folder(self) -> None:
        """Add FOLDER, which takes every table and raster that is not sent elsewhere."""
        title = "Keep the results in a folder"
        self.add(
            QgsProcessingParameterFolderDestination(RESULTS_FOLDER, title, None, True, False),
            "All the results go here: the tables to results.gpkg, any rasters beside it, and the "
            "survey document. Earlier results there are replaced, and their edits are kept.",
        )

    def make_advanced(self, *names: str) -> None:
        """Move parameters that shared code declared under Advanced."""
        for parameter in map(self.parameterDefinition, names):
            parameter.setFlags(parameter.flags() | compat.ADVANCED)

    def make_prominent(self, *names: str) -> None:
        """Move parameters that shared code declared out of Advanced."""
        for parameter in map(self.parameterDefinition, names):
            parameter.setFlags((parameter.flags() | compat.ADVANCED) ^ compat.ADVANCED)

    def add_number_output(self, name: str, title: str) -> None:
        """Add a number for models to use, set by `Job.set_value`."""
        self.addOutput(QgsProcessingOutputNumber(name, title))

    def reworded(self, message: str) -> str:
        """A message with its options called as the dialog calls them, or as qgis_process does."""
        names = {option.name: name for name, option in self.options_by_parameter.items()}
        found = {
            each: self.parameterDefinition(names.get(each, each)) for each in mentioned(message)
        }
        own = {name: parameter for name, parameter in found.items() if parameter is not None}
        if QgsApplication.platform() == "qgis_process":
            return reword(message, {name: f"--{each.name()}" for name, each in own.items()})
        labels = {name: f'"{each.description().partition(" (")[0]}"' for name, each in own.items()}
        is_folded = any(each.flags() & compat.ADVANCED for each in own.values())
        return reword(message, labels) + " (See Advanced Parameters.)" * is_folded

    def _look(self, title: str, style: Style | None, visible: bool, level: int) -> Look:
        return Look(title, style, visible, (level, len(self.declared_outputs)))

    def _add_output(self, parameter: Any, help_text: str, output: Output) -> None:
        self.declared_outputs[parameter.name()] = output
        is_shown = output.look.visible and not output.incidental
        self.add(parameter, help_text, advanced=not (is_shown and parameter.createByDefault()))

    def name(self) -> str:
        return self.ID

    def displayName(self) -> str:
        return self.TITLE

    def group(self) -> str:
        return GROUPS[self.GROUP]

    def groupId(self) -> str:
        return self.GROUP

    def tags(self) -> list[str]:
        return ["seismic", "refraction", "bedrock", "geophysics", *self.ID.split("_")]

    def icon(self) -> QIcon:
        return icon("rockhead")

    def paragraphs(self) -> list[str]:
        """The help, a paragraph an item."""
        return [" ".join(paragraph.split()) for paragraph in self.HELP.strip().split("\n\n")]

    def shortDescription(self) -> str:
        return html.escape(self.paragraphs()[0], quote=False)

    def shortHelpString(self) -> str:
        lines = [html.escape(paragraph, quote=False) for paragraph in self.paragraphs()]
        lines += [
            f"<b>{html.escape(parameter.description())}</b>: {parameter.help()}"
            for parameter in self.parameterDefinitions()
            if not parameter.flags() & compat.ADVANCED
        ]
        return "\n".join([*lines, "Rest the pointer on an advanced parameter for its help."])

    def createCustomParametersWidget(self, parent: Any = None) -> Any:
        make_dialog = getattr(self.provider(), "make_dialog", None)
        return make_dialog(self, parent) if make_dialog else None

    def createInstance(self) -> Algorithm:
        return type(self)()

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
        self.declare()

    def checkParameterValues(
        self, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> tuple[bool, str]:
        """Accept a choice by name too, and explain a bad value in the option's own words."""
        checked = dict(parameters)
        for name, option in self.options_by_parameter.items():
            value = option_value(option, given_value(parameters, name, context), context)
            try:
                option.validate(value)
            except RockheadError as error:
                return False, self.reworded(str(error))
            # QGIS would refuse a choice's name; the value is known to be good.
            checked.pop(name, None)
        return super().checkParameterValues(checked, context)

    def prepareAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> bool:
        # An exception from here loses its message on its way to a script, so it is raised later.
        self._refusal: str | None = None
        try:
            with _reported(self.reworded):
                job = self._job(parameters, context, feedback)
                self._input_places = job.input_places()
                self._input_layer_ids = job.input_layer_ids()
                self._gather(job)
        except QgsProcessingException as error:
            self._refusal = str(error)
        return True

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> dict[str, Any]:
        try:
            if self._refusal is None:
                with _reported(self.reworded):
                    return self._run(self._job(parameters, context, feedback))
        except QgsProcessingException as error:
            self._refusal = str(error)
        finally:
            self._drop_gathered()
        free_callers_later()
        # A new exception: QGIS never frees one, and the first's traceback holds open files.
        raise QgsProcessingException(self._refusal)

    def _run(self, job: Job) -> dict[str, Any]:
        with job.outputs.staging:
            job.outputs.check(self._input_places)
            job.feedback.check()
            self.execute(job)
            job.outputs.finish(job.feedback)
            job.feedback.step(1.0)
        for line in job.closing_lines:
            job.feedback.info(line)
        job.outputs.load_on_completion(self._input_layer_ids)
        self._written = job.outputs.written()
        return job.outputs.values

    def postProcessAlgorithm(
        self, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        reread_replaced(context.project(), self._written)
        return {}

    def _gather(self, job: Job) -> None:
        before = set(vars(self))
        try:
            self.rasters = job.open_rasters()
            self.gather(job)
        finally:
            self._gathered |= vars(self).keys() - before

    def _drop_gathered(self) -> None:
        """QGIS may keep an algorithm long after its run, and Windows locks a file that is open."""
        while self._gathered:
            delattr(self, self._gathered.pop())

    def _job(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> Job:
        outputs = Outputs(self, self.declared_outputs, parameters, context)
        return Job(
            self, parameters, context, core_feedback(feedback).worded(self.reworded), outputs
        )


def _source_type(schema: Schema) -> Any:
    return _SOURCE_TYPES[schema.geometry.removesuffix("_z")]


@contextmanager
def _reported(reworded: Callable[[str], str]) -> Iterator[None]:
    """Turn what a user can put right into a message with no traceback."""
    try:
        yield
    except RockheadError as error:
        raise QgsProcessingException(reworded(str(error))) from None
    except CancelledError:
        # Raised, so that neither a model nor a script goes on as if there were results.
        raise QgsProcessingException("Cancelled. No output was written.") from None
    except Exception as error:
        message = advice_for(error)
        if message is None:
            raise
        raise QgsProcessingException(message) from None
