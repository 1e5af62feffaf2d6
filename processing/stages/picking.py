"""The picking half of an algorithm: its parameters, its outputs and its run."""

from __future__ import annotations

from pathlib import Path

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterFile,
    QgsProcessingParameterMultipleLayers,
)

from ...core.base.feedback import Feedback
from ...core.base.table import Table
from ...core.model.extra_schemas import RECORDS, TRACE_PICKS
from ...core.model.spread import Survey
from ...core.model.stored import RESULTS_FILE
from ...core.picking.options import GEOMETRY_HELP, PickingOptions
from ...core.reading import sources
from ...core.reading.options import ReadingOptions
from .. import compat
from ..framework.algorithm import Algorithm
from ..framework.destinations import Place, table_place
from ..framework.job import Job
from ..framework.outputs import RESULTS_FOLDER
from . import reading


def add_record_parameters(algorithm: Algorithm) -> None:
    """RECORDS, RECORD_FOLDER and GEOMETRY; and under Advanced, EDITED_PICKS and the options."""
    algorithm.add(
        QgsProcessingParameterMultipleLayers("RECORDS", "Records", compat.FILES, None, True),
        "SEG-2, SEG-Y or SU files. Those in one folder are one spread.",
    )
    algorithm.add(
        QgsProcessingParameterFile(
            "RECORD_FOLDER", "Or a folder of records", compat.FOLDER, optional=True
        ),
        "Every record in the folder is picked, and each folder inside it is another spread.",
    )
    reading.add_table(algorithm, "GEOMETRY", "Geometry table", GEOMETRY_HELP, optional=True)
    reading.add_table(
        algorithm, "EDITED_PICKS", "Keep the edited picks of",
        "Earlier picks of the same records. Rows whose 'edited' field is true are kept. "
        "Those in an output that this run replaces are kept anyway.",
        optional=True, advanced=True,
    )  # fmt: skip
    algorithm.add_options(PickingOptions)


def add_picking_outputs(algorithm: Algorithm, *, incidental: bool = False) -> None:
    """TRACE_PICKS and RECORD_TABLE. `incidental` is for algorithms that may be given no records."""
    algorithm.add_table_output(
        TRACE_PICKS, "A row for each trace, with its first break and its error (ms).",
        incidental=incidental,
    )  # fmt: skip
    algorithm.add_table_output(
        RECORDS, "A row for each record: where its file is, and anything that was wrong with it.",
        name="RECORD_TABLE", incidental=incidental,
    )  # fmt: skip


def record_paths(job: Job) -> list[str]:
    """The files and the folder that were given; empty if there are none."""
    folder = job.value("RECORD_FOLDER")
    return ([str(folder)] if folder else []) + job.files("RECORDS")


def run_picking(job: Job, options: ReadingOptions, feedback: Feedback) -> tuple[Table, Table]:
    """Pick what `add_record_parameters` declared, into the tables TRACE_PICKS and RECORDS."""
    from ...core.picking.links import edited_picks, keep_edits
    from ...core.picking.pipeline import pick_records

    geo, earlier = job.geo, reading.table_source(job, "EDITED_PICKS")
    if earlier is None and (place := _place_of_picks(job)):
        earlier = edited_picks(place.path, place.layer, geo)
    edited = None if earlier is None else sources.load_sheet(earlier, "pick", geo)
    traces, records = pick_records(
        record_paths(job), reading.table_source(job, "GEOMETRY"), geo,
        job.options(PickingOptions), options, feedback,
    )  # fmt: skip
    return traces if edited is None else keep_edits(traces, edited, feedback), records


def _place_of_picks(job: Job) -> Place | None:
    """The file that TRACE_PICKS will replace: its own, or else the results folder's."""
    own, folder = (
        str((each.sink.staticValue() if hasattr(each, "sink") else each) or "")
        for each in map(job.value, ("TRACE_PICKS", RESULTS_FOLDER))
    )
    if own and own != QgsProcessing.TEMPORARY_OUTPUT and (place := table_place(own, "gpkg")):
        return place
    return Place(Path(folder, RESULTS_FILE), TRACE_PICKS.name) if folder else None


def write_picking(job: Job, traces: Table, records: Table) -> None:
    """Send the two tables to their outputs."""
    job.write_table(traces, "")
    job.write_table(records, "", "RECORD_TABLE")


def survey_from_records(job: Job, feedback: Feedback) -> Survey:
    """In place of `reading.read_survey`, for an algorithm that also has `add_picking_outputs`."""
    from ...core.picking.links import read_picked_survey

    options = reading.reading_options(job)
    traces, records = run_picking(job, options, feedback.part(0, 0.95))
    inputs = reading.survey_inputs(job, [])
    survey, tables = read_picked_survey(
        traces, records, inputs, job.geo, options, feedback.part(0.95, 1)
    )
    write_picking(job, *tables)
    return survey
