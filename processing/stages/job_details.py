"""The details on a report or a drawing, from the survey document and the QGIS profile."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from qgis.core import QgsSettings

from ...core.base.options import OptionsType
from ...core.figures.report.options import FIRM_DETAILS, FORGET, JobDetails
from ...core.figures.sheets.options import SheetOptions
from ..framework.job import Job

if TYPE_CHECKING:
    from ...core.workflow.folder import ResultsFolder

_GROUP = "rockhead/firm"
_TEMPLATE_SETTING = f"{_GROUP}/template"
_Sheets = TypeVar("_Sheets", bound=SheetOptions)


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


def with_template(options: _Sheets) -> _Sheets:
    """The options, with the template that was last given in this QGIS profile if they have none."""
    template = options.template or QgsSettings().value(_TEMPLATE_SETTING, "", str)
    return replace(options, template="" if template == FORGET else template)


def remember_template(given: str) -> None:
    """Call it once the template is known to load."""
    if given:
        QgsSettings().setValue(
            _TEMPLATE_SETTING, "" if given == FORGET else str(Path(given).resolve())
        )
