"""Settings of the classical methods."""

from dataclasses import dataclass

from ...options import Options, option


@dataclass(frozen=True, kw_only=True)
class ClassicalOptions(Options):
    """Settings of the classical methods."""

    compare_methods: bool = option(
        bool, False, "Compare all methods",
        "Also run every other method that applies, and tabulate their depths side by side.",
    )  # fmt: skip
