"""Run the workflow for an algorithm, and hand what it made to the algorithm's outputs."""

from __future__ import annotations

from typing import Any

from ...core.base.errors import RockheadError
from ...core.base.memo import NoMemo
from ...core.mapping.from_survey import EARLIER_MAP_KEPT
from ...core.model.extra_schemas import RECORDS, TRACE_PICKS
from ...core.model.schemas import FAILED, SPREADS
from ...core.model.summary import summarise_run
from ...core.workflow.folder import ResultsFolder
from ...core.workflow.run import Product, run_request
from ...core.workflow.section_layers import sections_path
from ...core.workflow.storing import store_product
from ..framework.job import Job
from ..host import QgisHost
from ..styles.results import stations_by_quality
from . import inverting, picking
from .map_outputs import check_raster_outputs, deliver
from .requesting import request_of

_STORING_FROM, _DELIVERING_FROM = 0.92, 0.97


def run_survey(job: Job, *, makes_map: bool = False, **fixed: Any) -> Product:
    """Run the survey in a job's parameters. Its folder, if it has one, gets all the results."""
    host = QgisHost(job.context.transformContext(), job.feedback)
    check_raster_outputs(job)
    request = request_of(job, makes_map=makes_map, **fixed)
    folder = ResultsFolder(job.outputs.folder, host) if job.outputs.folder else None
    product = run_request(
        request,
        host,
        folder,
        job.feedback.part(0, _STORING_FROM),
        jobs=job.core_count,
        memo=None if folder else NoMemo(),
    )
    _deliver_tables(job, product)
    if product.unmapped:
        _keep_tables(job, product.unmapped)
    if product.surface is not None:
        job.outputs.restyle("STATIONS", style=stations_by_quality)
        deliver(job, product.surface, job.feedback.part(_STORING_FROM, _STORING_FROM))
    if makes_map:
        job.set_value("MAPPED", int(product.surface is not None))
    if folder is not None:
        storing = job.feedback.part(_STORING_FROM, _DELIVERING_FROM)
        always = job.outputs.folder_schemas()
        paths = store_product(product, folder, job.outputs.staging, storing, always)
        job.outputs.note_replaced(path for path in paths if path == sections_path(folder))
    return product


def _deliver_tables(job: Job, product: Product) -> None:
    results = product.results
    for schema in inverting.TABLE_HELP:
        job.write_table(results[schema], results.crs)
    picking.write_picking(job, results[TRACE_PICKS], results[RECORDS])
    job.set_value("FAILED_COUNT", int(sum(results[SPREADS]["status"] == FAILED)))
    job.closing_lines.extend(summarise_run(results))


def _keep_tables(job: Job, reason: str) -> None:
    """Warn rather than fail where there are tables to keep: QGIS loads nothing of a failed run."""
    if job.outputs.holds_earlier_map():
        raise RockheadError(f"{reason}\n{EARLIER_MAP_KEPT}")
    if not job.outputs.has_tables():
        raise RockheadError(f"{reason}\nTo get the tables without a map, ask for them as outputs.")
    job.feedback.warning(f"{reason}\nOnly the tables of the inversion are written.")
