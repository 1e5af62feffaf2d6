"""Settings of the report."""

from dataclasses import dataclass

from ...base.options import option
from ..options import PaperOptions


@dataclass(frozen=True, kw_only=True)
class ReportOptions(PaperOptions):
    """Settings of the report."""

    title: str = option(
        str, "Seismic refraction survey", "Title",
        "Stands on the first page and at the foot of every page.", advanced=False,
    )  # fmt: skip
    client: str = option(str, "", "Prepared for", "The client's name, for the first page.")
    author: str = option(str, "", "Prepared by", "Your name or firm, for the first page.")
    append_records: bool | None = option(
        bool, None, "Append the picked records",
        "End the report with each shot's traces and picks, where Rockhead did the picking.",
        advanced=False,
    )  # fmt: skip
