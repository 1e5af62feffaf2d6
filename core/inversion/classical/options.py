"""Settings of the classical methods."""

from dataclasses import dataclass

from ...base.options import Options, option


@dataclass(frozen=True, kw_only=True)
class ClassicalOptions(Options):
    """Settings of the classical methods."""

    compare_methods: bool = option(
        bool, False, "Compare all methods",
        "Also run every other method that applies, and tabulate their depths side by side.",
    )  # fmt: skip
    grm_xy_m: float | None = option(
        float, None, "XY distance of the GRM",
        "Distance between the two geophones whose forward and reverse times the generalised "
        "reciprocal method combines on the deepest refractor. Leave it unset to use the optimum.",
        unit="m", minimum=0, maximum=10000, parameter="GRM_XY",
    )  # fmt: skip
