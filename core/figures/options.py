"""Settings of sections and exports."""

from __future__ import annotations

import re
from dataclasses import dataclass

from ..base.errors import RockheadError
from ..base.options import Options, group, option
from ..mapping.products.surface_map import raster_title
from ..model.map_schemas import BEDROCK, DEPTH, DEPTH_SD, ELEVATION, VELOCITY, VS30, RasterKind
from ..physics.materials import FASTEST_INPUT_M_S, SLOWEST_INPUT_M_S
from ..physics.rippability import RippabilityOptions

# Portrait width and height in millimetres. Saved models store a paper's place: only append.
PAPERS_MM = {
    "A4": (210.0, 297.0),
    "A3": (297.0, 420.0),
    "Letter": (215.9, 279.4),
    "Tabloid": (279.4, 431.8),
}
REPORT_RASTERS = (DEPTH, DEPTH_SD, ELEVATION, VELOCITY, VS30)
FORMATS = ("pdf", "svg", "png", "dxf", "csv")
# The usual scales of drawings, 1 to each of these.
STANDARD_SCALES = tuple(
    step * 10.0**power for power in range(1, 6) for step in (1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 7.5)
)
_KEPT = "Leave it unset for what the survey document keeps"
_COLOUR_RANGE = ("colour_from_m_s", "colour_to_m_s")


@dataclass(frozen=True, kw_only=True)
class LookOptions(Options):
    """What the interpreter chooses for all of a survey's sections, and its document keeps."""

    colour_from_m_s: float | None = option(
        float,
        None,
        "Colours start at",
        f"The velocity at the pale end of the colour scale. {_KEPT}, or else the site's range.",
        unit="m/s",
        minimum=SLOWEST_INPUT_M_S,
        maximum=FASTEST_INPUT_M_S,
        parameter="COLOUR_FROM",
    )
    colour_to_m_s: float | None = option(
        float,
        None,
        "Colours end at",
        f"The velocity at the dark end of the colour scale. {_KEPT}, or else the site's range.",
        unit="m/s",
        minimum=SLOWEST_INPUT_M_S,
        maximum=FASTEST_INPUT_M_S,
        parameter="COLOUR_TO",
    )
    velocity_contours: str = option(
        str,
        "",
        "Velocity contours",
        "Velocities in m/s, such as '800, 1500, 2500' or 'every 500'; or 'none'. "
        f"{_KEPT}, or else round ones on tomograms alone.",
    )
    hide_water_table: bool | None = option(
        bool,
        None,
        "Do not mark the water table",
        "For a layer that is as fast as saturated soil, but that you know to be something else.",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        low_m_s, high_m_s = self.colour_from_m_s, self.colour_to_m_s
        if low_m_s and high_m_s and low_m_s >= high_m_s:
            raise RockheadError(
                f"The colours are to run from {low_m_s:g} to {high_m_s:g} m/s. Give "
                f"{self.named('colour_from_m_s')} the lower velocity."
            )
        _ = self.contour_levels_m_s

    @property
    def contour_levels_m_s(self) -> tuple[float, ...] | None:
        """The velocities to contour, rising; None if that is left to the section."""
        words = re.findall(r"[^\s,;]+", self.velocity_contours.lower().replace("m/s", ""))
        if not words or words == ["none"]:
            return () if words else None
        is_spacing = words[0] == "every" and len(words) == 2
        numbers = [
            float(word) if re.fullmatch(r"\d+\.?\d*", word) else 0.0 for word in words[is_spacing:]
        ]
        if not all(SLOWEST_INPUT_M_S <= each <= FASTEST_INPUT_M_S for each in numbers):
            raise RockheadError(
                f"{self.named('velocity_contours')} is {self.velocity_contours!r}. Give velocities "
                f"of {SLOWEST_INPUT_M_S:g} to {FASTEST_INPUT_M_S:g} m/s, such as '800, 1500, 2500' "
                "or 'every 500'; or 'none'."
            )
        if is_spacing:
            count = int(FASTEST_INPUT_M_S / numbers[0])
            return tuple(numbers[0] * step for step in range(1, count + 1))
        return tuple(sorted(set(numbers)))

    def over(self, kept: LookOptions) -> LookOptions:
        """With what it leaves unset taken from `kept`. The ends of the colour range go together."""
        own = self.values()
        given = {name: value for name, value in own.items() if value}
        if given.keys() & set(_COLOUR_RANGE):
            given |= {name: own[name] for name in _COLOUR_RANGE}
        return LookOptions.from_values(kept.values() | given)


@dataclass(frozen=True, kw_only=True)
class SectionOptions(Options):
    """What a section shows, in the panel and on paper alike."""

    units: str = option(
        str,
        "metres",
        "Units",
        "Draw lengths in metres and velocities in m/s, or in feet and ft/s.",
        choices=("metres", "feet"),
        advanced=False,
    )
    vertical_axis: str = option(
        str,
        "elevation",
        "Vertical axis",
        "Draw the ground's true shape against elevation, or flatten it and draw depth.",
        choices=("elevation", "depth"),
    )
    exaggeration: float | None = option(
        float,
        None,
        "Vertical exaggeration",
        "How many times the vertical scale is stretched; 1 shows true dips. Leave it unset for a "
        "round value that fills the page. It is stated on every section.",
        minimum=0.1,
        maximum=100,
    )
    colour_by: str = option(
        str,
        "velocity",
        "Colour by",
        "Colour the ground by velocity, on one scale for the site, or by indicative rippability.",
        choices=("velocity", "rippability"),
    )
    rays: bool = option(
        bool,
        False,
        "Rays",
        "Draw the path of each first arrival, for the layered method and tomography.",
    )
    residuals: bool = option(
        bool, False, "Residuals", "Add a strip of picked less modelled times, in ms."
    )
    other_methods: bool = option(
        bool,
        True,
        "Other methods' bedrock",
        "Draw bedrock by the other methods, where the inversion compared all methods.",
    )
    borehole_reach_m: float = option(
        float,
        25.0,
        "Show boreholes within",
        "Boreholes this near a spread are drawn on its section, with their offset.",
        unit="m",
        minimum=0,
        parameter="BOREHOLE_REACH",
    )
    rippability: RippabilityOptions = group(RippabilityOptions)
    look: LookOptions = group(LookOptions)


@dataclass(frozen=True, kw_only=True)
class PaperOptions(Options):
    """What exports and the report share."""

    paper: str = option(
        str, "A4", "Paper", "Size of the pages.", choices=tuple(PAPERS_MM), advanced=False
    )
    section: SectionOptions = group(SectionOptions)


@dataclass(frozen=True, kw_only=True)
class ExportOptions(PaperOptions):
    """Settings of exported sections."""

    formats: str = option(
        str,
        "pdf",
        "Formats",
        f"The files to write for each spread: any of {', '.join(FORMATS)}, parted by commas.",
        advanced=False,
    )
    scale: float | None = option(
        float,
        None,
        "Horizontal scale, 1 to",
        "500 draws at 1:500, and the page grows if it must. Leave it unset for the largest "
        "standard scale at which each section fits the paper.",
        minimum=10,
        maximum=100_000,
        advanced=False,
    )
    travel_times: bool = option(
        bool, True, "Travel times", "Draw the travel-time plot above each section."
    )
    dpi: int = option(
        int,
        200,
        "Resolution of PNG files",
        "Pixels to the inch of paper.",
        unit="dpi",
        minimum=50,
        maximum=1200,
    )
    dxf_exaggeration: float | None = option(
        float,
        None,
        "Vertical exaggeration of DXF files",
        "Stretches a CAD drawing's heights, whose axis still reads true. Leave it unset so that "
        "lengths and dips that are measured in CAD are true.",
        minimum=0.1,
        maximum=100,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.suffixes or not set(self.suffixes) <= set(FORMATS):
            raise RockheadError(
                f"The formats are given as {self.formats!r}. Give one or more of "
                f"{', '.join(FORMATS)}, parted by commas."
            )

    @property
    def suffixes(self) -> tuple[str, ...]:
        """The formats, each once."""
        return tuple(dict.fromkeys(self.formats.lower().replace(",", " ").split()))


def bedrock_title(kind: RasterKind) -> str:
    """What this raster is called when it is of bedrock."""
    return raster_title(kind, BEDROCK)


def may_be_bedrock(kind: RasterKind, recorded_title: str) -> bool:
    """False where a raster records another surface: depth.tif may be of the water table."""
    return recorded_title in ("", kind.name.title(), bedrock_title(kind))
