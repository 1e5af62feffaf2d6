"""Settings of tomography."""

from dataclasses import dataclass

from ...options import Options, option


@dataclass(frozen=True, kw_only=True)
class TomographyOptions(Options):
    """Settings of tomography."""

    checkerboard: bool = option(
        bool, False, "Checkerboard test",
        "Also invert a chequered pattern on the survey's own geometry, to show what it resolves.",
    )  # fmt: skip
