"""Settings of the report, and the details of a job that drawings show too."""

import os
from dataclasses import dataclass
from pathlib import Path

from ...base.errors import RockheadError
from ...base.options import FILE, PARAGRAPHS, Options, option
from ..options import PaperOptions

REPORT_FORMATS = ("pdf", "docx")
# What may be left out. The findings and the limits never are. Models store places: only append.
PARTS = (
    "contents",
    "location",
    "maps",
    "uncertainty-map",
    "elevation-map",
    "velocity-map",
    "groundwater",
    "summary",
    "boreholes",
    "crossings",
    "sections",
    "travel-times",
    "method",
    "checks",
    "route",
    "surface-waves",
    "wave-figures",
)
# In place of a text, this forgets the one that was remembered.
FORGET = "-"
FIRM_DETAILS = ("firm", "firm_address", "logo", "author")
_REMEMBERED = f"It is remembered; a single {FORGET} clears it."
_PARAGRAPHS = "Each line is a paragraph, or a bullet point if it starts with a hyphen."


@dataclass(frozen=True, kw_only=True)
class JobDetails(Options):
    """Who did the job, and for whom."""

    title: str = option(
        str,
        "Seismic refraction survey",
        "Title",
        f"Stands on the cover and on every page. {_REMEMBERED}",
        advanced=False,
    )
    client: str = option(
        str, "", "Prepared for", f"The client's name. {_REMEMBERED}", advanced=False
    )
    job_number: str = option(str, "", "Job number", f"Your reference for the job. {_REMEMBERED}")
    revision: str = option(str, "", "Revision", f"Such as A, or Draft 2. {_REMEMBERED}")
    author: str = option(str, "", "Prepared by", f"Your name. {_REMEMBERED}")
    checked_by: str = option(str, "", "Checked by", f"Who checked the work. {_REMEMBERED}")
    firm: str = option(str, "", "Firm", f"Your firm's name. {_REMEMBERED}")
    firm_address: str = option(
        str,
        "",
        "Firm's address",
        f"Its address and contact details, on several lines. {_REMEMBERED}",
        widget=PARAGRAPHS,
    )
    logo: str = option(str, "", "Logo", f"A PNG or JPEG file. {_REMEMBERED}", widget=FILE)

    def __post_init__(self) -> None:
        if isinstance(self.logo, os.PathLike):
            object.__setattr__(self, "logo", os.fspath(self.logo))
        super().__post_init__()


@dataclass(frozen=True, kw_only=True)
class ReportOptions(PaperOptions, JobDetails):
    """Settings of the report."""

    brief: str = option(
        str,
        "",
        "Brief",
        f"What you were asked to do, for the first chapter. {_PARAGRAPHS} {_REMEMBERED}",
        widget=PARAGRAPHS,
    )
    site_description: str = option(
        str,
        "",
        "The site",
        f"Its setting, its geology and the fieldwork. {_PARAGRAPHS} {_REMEMBERED}",
        widget=PARAGRAPHS,
    )
    conclusions: str = option(
        str,
        "",
        "Conclusions",
        f"Your conclusions and recommendations. {_PARAGRAPHS} {_REMEMBERED}",
        widget=PARAGRAPHS,
    )
    leave_out: str = option(
        str,
        "",
        "Leave out",
        f"Chapters and figures that are not wanted, parted by commas: any of {', '.join(PARTS)}.",
        items=PARTS,
        advanced=False,
    )
    append_records: bool | None = option(
        bool,
        None,
        "Append the picked records",
        "End the report with each shot's traces and picks, where Rockhead did the picking.",
        advanced=False,
    )
    format: str | None = option(
        str,
        None,
        "Format",
        "A PDF, or a Word file that can be edited. Unset, the name of the file decides, or else "
        "it is a PDF.",
        choices=REPORT_FORMATS,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if unknown := sorted(self.left_out - set(PARTS)):
            raise RockheadError(
                f"{self.named('leave_out')} has {unknown[0]!r}. Give any of {', '.join(PARTS)}."
            )

    @property
    def left_out(self) -> set[str]:
        """The parts that are not wanted."""
        return set(self.leave_out.lower().replace(",", " ").split())


def report_format(path: Path | None, options: ReportOptions) -> str:
    """The format that a report's file is to have."""
    suffix = path.suffix.lower().lstrip(".") if path else ""
    allowed = [options.format] if options.format else REPORT_FORMATS
    if suffix not in allowed:
        endings = " or ".join(f".{each}" for each in allowed)
        raise RockheadError(
            f"The report needs a file to go to. Give a name that ends in {endings}."
        )
    return suffix


JOB_DETAILS = tuple(JobDetails.by_name())
REMEMBERED = (*JOB_DETAILS, "brief", "site_description", "conclusions")
