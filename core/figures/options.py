"""Settings of sections and exports."""

from dataclasses import dataclass

from ..base.errors import RockheadError
from ..base.options import Options, group, option
from ..mapping.products.surface_map import raster_title
from ..model.map_schemas import BEDROCK, DEPTH, DEPTH_SD, ELEVATION, VELOCITY, RasterKind
from ..physics.rippability import RippabilityOptions

# Portrait width and height in millimetres. Saved models store a paper's place: only append.
PAPERS_MM = {
    "A4": (210.0, 297.0),
    "A3": (297.0, 420.0),
    "Letter": (215.9, 279.4),
    "Tabloid": (279.4, 431.8),
}
REPORT_RASTERS = (DEPTH, DEPTH_SD, ELEVATION, VELOCITY)
FORMATS = ("pdf", "svg", "png", "dxf", "csv")


@dataclass(frozen=True, kw_only=True)
class SectionOptions(Options):
    """What a section shows, in the panel and on paper alike."""

    units: str = option(
        str, "metres", "Units",
        "Draw lengths in metres and velocities in m/s, or in feet and ft/s.",
        choices=("metres", "feet"), advanced=False,
    )  # fmt: skip
    vertical_axis: str = option(
        str, "elevation", "Vertical axis",
        "Draw the ground's true shape against elevation, or flatten it and draw depth.",
        choices=("elevation", "depth"),
    )  # fmt: skip
    exaggeration: float | None = option(
        float, None, "Vertical exaggeration",
        "How many times the vertical scale is stretched; 1 shows true dips. Leave it unset for a "
        "round value that fills the page. It is stated on every section.",
        minimum=0.1, maximum=100,
    )  # fmt: skip
    colour_by: str = option(
        str, "velocity", "Colour by",
        "Colour the ground by velocity, on one scale for the site, or by indicative rippability.",
        choices=("velocity", "rippability"),
    )  # fmt: skip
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
        bool, True, "Other methods' bedrock",
        "Draw bedrock by the other methods, where the inversion compared all methods.",
    )  # fmt: skip
    borehole_reach_m: float = option(
        float, 25.0, "Show boreholes within",
        "Boreholes this near a spread are drawn on its section, with their offset.",
        unit="m", minimum=0, parameter="BOREHOLE_REACH",
    )  # fmt: skip
    rippability: RippabilityOptions = group(RippabilityOptions)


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
        str, "pdf", "Formats",
        f"The files to write for each spread: any of {', '.join(FORMATS)}, parted by commas.",
        advanced=False,
    )  # fmt: skip
    scale: float | None = option(
        float, None, "Horizontal scale, 1 to",
        "500 draws at 1:500, and the page grows if it must. Leave it unset for the largest "
        "standard scale at which each section fits the paper.",
        minimum=10, maximum=100_000, advanced=False,
    )  # fmt: skip
    travel_times: bool = option(
        bool, True, "Travel times", "Draw the travel-time plot above each section."
    )
    dpi: int = option(
        int, 200, "Resolution of PNG files", "Pixels to the inch of paper.",
        unit="dpi", minimum=50, maximum=1200,
    )  # fmt: skip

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
