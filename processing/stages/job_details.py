"""The details on a report or a drawing, from the survey document and the QGIS profile."""

from __future__ import annotations

from typing import TYPE_CHECKING

from qgis.core import QgsSettings

from ...core.base.options import OptionsType
from ...core.figures.report.options import FIRM_DETAILS, FORGET, JobDetails
from ..framework.job import Job

if TYPE_CHECKING:
    from ...core.workflow.folder import ResultsFolder

_GROUP = "rockhead/firm"


def firm_details() -> dict[str, str]:
    """Those that were last given in this QGIS profile."""
    values = {name: QgsSettings().value(f"{_GROUP}/{name}", "", str) for name in FIRM_DETAILS}
    return {name: value for name, value in values.items() if value}


def job_details(job: Job, folder: ResultsFolder | None) -> JobDetails:
    """What an algorithm was given, and for the rest what is remembered."""
    return with_details(job.options(JobDetails), job, folder)


def with_details(given: OptionsType, job: Job, folder: ResultsFolder | None) -> OptionsType:
    """The same for any group of options that has those of `JobDetails`."""
    from ...core.workflow.presenting import with_job_details

    options = with_job_details(given, folder, job.feedback, firm_details())
    for name in FIRM_DETAILS:
        if value := given.values()[name]:
            kept = "" if value == FORGET else options.values()[name]
            QgsSettings().setValue(f"{_GROUP}/{name}", kept)
    return options
