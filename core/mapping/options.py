"""Settings of gridding, time-to-depth conversion and line ties."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..base.errors import RockheadError
from ..base.options import Options, group, option
from ..physics.materials import FASTEST_INPUT_M_S, SLOWEST_INPUT_M_S, WATER_TABLE_RULE

SURFACES = ("bedrock", "water-table", "saturated-thickness")
INTERPOLATIONS = ("kriging", "spline", "triangulation", "inverse-distance")
VELOCITY_LAWS = ("automatic", "constant", "raster", "linear", "faust", "boreholes")
BOREHOLE_USES = ("tie", "calibrate", "compare")
TIME_KINDS = ("one-way", "two-way", "delay")
TIME_UNITS = ("ms", "s")


@dataclass(frozen=True, kw_only=True)
class VelocityOptions(Options):
    """How time becomes depth."""

    velocity_law: str = option(
        str,
        "automatic",
        "Velocity law",
        "How time becomes depth. Automatic: the law whose values you give, or else the inversion's "
        "average velocity, gridded. Constant: the overburden velocity. Raster: an average velocity "
        "raster. Linear: V0 + kz. Faust: 1470 (z T)^(1/6) m/s, with z in km and the age T in "
        "million years, for buried sand and shale. Boreholes: a constant or V0 + kz, fitted to "
        "the drilled depths.",
        choices=VELOCITY_LAWS,
    )
    overburden_m_s: float | None = option(
        float,
        None,
        "Overburden velocity, or V0",
        "The velocity of the constant law, or that at the ground for the linear law.",
        unit="m/s",
        minimum=SLOWEST_INPUT_M_S,
        maximum=FASTEST_INPUT_M_S,
        parameter="V0",
    )
    gradient_per_s: float | None = option(
        float,
        None,
        "Velocity gradient k",
        "For the linear law: the rise of velocity, in m/s for each metre down.",
        unit="1/s",
        minimum=0,
        maximum=1000,
        parameter="GRADIENT",
    )
    age_myr: float | None = option(
        float,
        None,
        "Age of the overburden",
        "For Faust's law.",
        unit="million years",
        minimum=0.001,
        maximum=4000,
        parameter="AGE",
    )
    borehole_use: str = option(
        str,
        "tie",
        "Use of boreholes",
        "Tie: the holes calibrate the sections, and the map passes through each. Calibrate: the "
        "same, but the map is not bent to meet them. Compare: no depth changes. All three report "
        "drilled depth against that before any tie.",
        choices=BOREHOLE_USES,
    )


def _contour_interval() -> Any:
    return option(
        float,
        None,
        "Contour interval of depth and elevation",
        "Leave it unset for a round number that gives about a dozen levels.",
        unit="m",
        minimum=0,
        parameter="CONTOUR_INTERVAL",
    )


@dataclass(frozen=True, kw_only=True)
class MapOptions(Options):
    """What is gridded, how, and on which cells."""

    cell_size_m: float | None = option(
        float,
        None,
        "Cell size",
        "Width of a raster cell. Leave it unset, or 0, for about half the geophone spacing.",
        unit="m",
        minimum=0,
        advanced=False,
        parameter="CELL_SIZE",
    )
    surface: str = option(
        str,
        "bedrock",
        "Surface to map",
        f"The water table is {WATER_TABLE_RULE}, unless a layer number or a field is given. The "
        "saturated thickness runs from it down to bedrock. Both need the layers table, or a field.",
        choices=SURFACES,
    )
    interface: int = option(
        int,
        0,
        "Map the top of layer number (0 = no)",
        "Map the top of this layer of the layers table; layer 2 is the first below the soil. For "
        "the water table or the saturated thickness, this is the saturated layer.",
        minimum=0,
        maximum=8,
    )
    depth_field: str = option(
        str,
        "",
        "Map this depth field",
        "Any numeric field of the stations that holds a depth in metres. Its 90 % interval is "
        "read from NAME_lo_m and NAME_hi_m where they exist. For the water table or the saturated "
        "thickness, this is the depth to water.",
    )
    interpolation: str = option(
        str,
        "kriging",
        "Interpolation",
        "Kriging follows ridges and channels, and weighs each station by its error. The "
        "thin-plate spline is smooth and carries trends outwards. Triangulation and inverse "
        "distance keep every station's value, errors included.",
        choices=INTERPOLATIONS,
    )
    max_distance_m: float | None = option(
        float,
        None,
        "Greatest distance from a station",
        "Cells further than this from every station are nodata. Leave it unset, or 0, to map "
        "between spreads that are less than a spread's length apart, and a narrow margin around.",
        unit="m",
        minimum=0,
        parameter="MAX_DISTANCE",
    )
    proposed_hole_count: int = option(
        int,
        3,
        "Check holes to propose",
        "How many places to list where a new borehole would reduce the map's uncertainty most. "
        "They are not places to drill for water.",
        minimum=0,
        maximum=50,
    )
    velocity: VelocityOptions = group(VelocityOptions)
    contour_interval_m: float | None = _contour_interval()
    time_interval_ms: float | None = option(
        float,
        None,
        "Contour interval of time",
        "Leave it unset for a round number that gives about a dozen levels.",
        unit="ms",
        minimum=0,
        parameter="TIME_INTERVAL",
    )
    well_sites: int | None = option(
        int,
        None,
        "Well sites to rank",
        "How many places to list for a water well, by the saturated thickness above bedrock that "
        "can be relied on. That is thickness, not yield. Leave it unset, or 0, for none.",
        minimum=0,
        maximum=50,
        advanced=False,
        parameter="WELL_SITE_COUNT",
        flag="--well-sites",
    )
    well_spacing_m: float | None = option(
        float,
        None,
        "Least distance between well sites",
        "Leave it unset, or 0, for twice the greatest saturated thickness, and at least 25 m.",
        unit="m",
        minimum=0,
        parameter="WELL_SPACING",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.interface == 1:
            raise RockheadError(
                "The top of layer 1 is the ground itself. Give layer 2 or deeper, or 0 for none."
            )
        if self.interface and self.depth_field:
            raise RockheadError(
                f"Both {self.named('interface')} and {self.named('depth_field')} are given as the "
                "surface to map. Give only one."
            )


@dataclass(frozen=True, kw_only=True)
class ConversionOptions(Options):
    """How an isochron raster becomes a depth raster."""

    time_kind: str = option(
        str,
        "one-way",
        "Kind of time",
        "One-way or two-way vertical time, or the delay time of a head wave (half the intercept "
        "time). Delay time also needs the refractor's velocity.",
        choices=TIME_KINDS,
        advanced=False,
    )
    isochron_unit: str = option(
        str, "ms", "Unit of the isochron", "Milliseconds or seconds.", choices=TIME_UNITS
    )
    refractor_m_s: float | None = option(
        float,
        None,
        "Refractor velocity",
        "For delay time, unless it is given as a raster.",
        unit="m/s",
        minimum=SLOWEST_INPUT_M_S,
        maximum=FASTEST_INPUT_M_S,
        parameter="REFRACTOR_VELOCITY",
    )
    velocity: VelocityOptions = group(VelocityOptions)
    contour_interval_m: float | None = _contour_interval()


@dataclass(frozen=True, kw_only=True)
class TieOptions(Options):
    """What counts as a crossing."""

    tolerance_m: float | None = option(
        float,
        None,
        "Greatest gap between spreads",
        "Spreads that come this close are tied as if they crossed. Leave it unset for one "
        "geophone spacing.",
        unit="m",
        minimum=0,
        parameter="TOLERANCE",
    )
