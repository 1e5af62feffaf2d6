"""Settings of a corridor."""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Real

from ..base.chainage import is_american, plus_chainage
from ..base.errors import RockheadError
from ..base.options import Options, group, mention, option
from ..physics.rippability import RippabilityOptions
from ..reading.formats.cells import number_of
from ..reading.options import FOOT_M

# The inputs, as messages name them, and their help.
ALIGNMENT = mention("Alignment", "alignment")
DESIGN = mention("Design levels", "design")
DEM = mention("DEM", "dem")
ALIGNMENT_HELP = (
    "The centreline: a line, or a table of x and y. Without one, the survey's last corridor is "
    "made again, with whatever else you give; failing that, the survey's own chainages are used."
)
DESIGN_HELP = (
    "The level to which the ground is cut: a table of chainage and level, or a line with Z. "
    "Without it, an alignment that has Z serves."
)
DEM_HELP = "Ground elevation, for its slope across the route. Without it, the survey's DEM serves."
# Horizontal over vertical, where none is given.
USUAL_ROCK_SLOPE, USUAL_SOIL_SLOPE = 0.25, 2.0
_SLOPE = "Horizontal over vertical; 0 is a vertical face."


@dataclass(frozen=True, kw_only=True)
class CorridorOptions(Options):
    """Where chainage starts, the shape of the cut, and how its volumes are divided."""

    start_chainage: str | float = option(
        str,
        "",
        "Chainage at the start",
        "The chainage of the alignment's first point, in metres, such as 12300 or 12+300; or a "
        "station in feet, such as 123+00. Unset, it is taken from a field of the alignment, or "
        "else it is 0.",
        advanced=False,
    )
    reverse_alignment: bool | None = option(
        bool,
        None,
        "The alignment is drawn backwards",
        "Chainage starts at the line's last point, and rises towards its first.",
    )
    width_m: float | None = option(
        float,
        None,
        "Width of the formation",
        "The level floor of the cutting or the trench, from toe to toe.",
        unit="m",
        minimum=0,
        maximum=500,
        advanced=False,
        parameter="WIDTH",
    )
    rock_slope: float | None = option(
        float,
        None,
        "Side slope in rock",
        f"{_SLOPE} Unset, it is {USUAL_ROCK_SLOPE:g} in a cutting and 0 in a trench.",
        minimum=0,
        maximum=10,
        advanced=False,
    )
    soil_slope: float | None = option(
        float,
        None,
        "Side slope in soil",
        f"{_SLOPE} Unset, it is {USUAL_SOIL_SLOPE:g} in a cutting and 0 in a trench.",
        minimum=0,
        maximum=10,
        advanced=False,
    )
    trench_depth_m: float | None = option(
        float,
        None,
        "Depth of a trench",
        "In place of design levels: the floor is this far below the ground on the centreline.",
        unit="m",
        minimum=0.01,
        maximum=200,
        advanced=False,
        parameter="TRENCH_DEPTH",
    )
    design_shift_m: float | None = option(
        float,
        None,
        "Add to the design levels",
        "For levels in another datum; or negative, to go down from the finished road to its "
        "formation. Any value, even 0, also accepts levels that are far from the ground.",
        unit="m",
        minimum=-9000,
        maximum=9000,
        parameter="DESIGN_SHIFT",
    )
    stretch_m: float = option(
        float,
        20.0,
        "Length of a stretch",
        "Quantities are given between chainages that are multiples of this.",
        unit="m",
        minimum=1,
        maximum=100_000,
        parameter="STRETCH",
    )
    reach_m: float = option(
        float,
        25.0,
        "Use lines and boreholes within",
        "Those that are further from the alignment are not projected onto it.",
        unit="m",
        minimum=0.1,
        maximum=1000,
        parameter="REACH",
    )
    rippability: RippabilityOptions = group(RippabilityOptions)

    def __post_init__(self) -> None:
        if self.start_chainage is None or isinstance(self.start_chainage, Real):
            text = "" if self.start_chainage is None else f"{float(self.start_chainage):.12g}"
            object.__setattr__(self, "start_chainage", text)
        super().__post_init__()
        if str(self.start_chainage).strip() and self.start_m is None:
            raise RockheadError(
                f"{self.named('start_chainage')} is {self.start_chainage!r}. Give a chainage in "
                "metres, such as 12300 or 12+300."
            )

    @property
    def start_m(self) -> float | None:
        """The start chainage as a number, if one is given."""
        text = str(self.start_chainage)
        found = plus_chainage(text)
        found = number_of(text) if found is None else found
        if found is None or math.isnan(found):
            return None
        return found * FOOT_M if is_american(text) else found
