"""The picking half of an algorithm: its parameters and its outputs."""

from __future__ import annotations

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterFile,
    QgsProcessingParameterMultipleLayers,
)

from ...core.base.table import Table
from ...core.model.extra_schemas import RECORDS, TRACE_PICKS
from ...core.picking.options import GEOMETRY_HELP, PickingOptions
from ...core.reading import sources
from ...core.reading.formats.sheet import Sheet
from .. import compat
from ..framework.algorithm import Algorithm
from ..framework.destinations import table_place
from ..framework.job import Job
from . import reading


def add_record_inputs(algorithm: Algorithm, use: str = "") -> None:
    """RECORDS, RECORD_FOLDER and GEOMETRY. `use` is more help for the first two."""
    algorithm.add(
        QgsProcessingParameterMultipleLayers("RECORDS", "Records", compat.FILES, None, True),
        f"SEG-2, SEG-Y or SU files. Those in one folder are one spread. {use}".strip(),
    )
    algorithm.add(
        QgsProcessingParameterFile(
            "RECORD_FOLDER", "Or a folder of records", compat.FOLDER, optional=True
        ),
        f"Every record in it is read, and each folder inside it is another spread. {use}".strip(),
    )
    reading.add_table(algorithm, "GEOMETRY", "Geometry table", GEOMETRY_HELP, optional=True)


def add_record_parameters(algorithm: Algorithm, use: str = "") -> None:
    """The records' inputs; and under Advanced, EDITED_PICKS and the options of picking."""
    add_record_inputs(algorithm, use)
    reading.add_table(
        algorithm,
        "EDITED_PICKS",
        "Keep the edited picks of",
        "Earlier picks of the same records. Rows whose 'edited' field is true are kept. "
        "Those in an output that this run replaces are kept anyway.",
        optional=True,
        advanced=True,
    )
    algorithm.add_options(PickingOptions)


def add_picking_outputs(algorithm: Algorithm, *, incidental: bool = False) -> None:
    """TRACE_PICKS and RECORD_TABLE. `incidental` is for algorithms that may be given no records."""
    algorithm.add_table_output(
        TRACE_PICKS,
        "A row for each trace, with its first break and its error (ms).",
        incidental=incidental,
    )
    algorithm.add_table_output(
        RECORDS,
        "A row for each record: where its file is, and anything that was wrong with it.",
        name="RECORD_TABLE",
        incidental=incidental,
    )


def record_paths(job: Job) -> list[str]:
    """The files and the folder that were given; empty if there are none."""
    folder = job.value("RECORD_FOLDER")
    return ([str(folder)] if folder else []) + job.files("RECORDS")


def edited_picks(job: Job) -> Sheet | None:
    """EDITED_PICKS, or else the table in a file of its own that TRACE_PICKS is about to replace."""
    from ...core.picking.edited_tables import earlier_table

    if (given := reading.table_source(job, "EDITED_PICKS")) is not None:
        return sources.load_sheet(given, "pick", job.geo)
    value = job.value("TRACE_PICKS")
    own = str((value.sink.staticValue() if hasattr(value, "sink") else value) or "")
    place = table_place(own, "gpkg") if own and own != QgsProcessing.TEMPORARY_OUTPUT else None
    return earlier_table(place.path, place.layer, job.geo) if place else None


def write_picking(job: Job, traces: Table, records: Table) -> None:
    """Send the two tables to their outputs."""
    job.write_table(traces, "")
    job.write_table(records, "", "RECORD_TABLE")
