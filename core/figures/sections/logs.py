"""Boreholes as a section shows them: where they stand, and the colours of their logs."""

from __future__ import annotations

from typing import NamedTuple

from ...model.boreholes import Stratum
from ...reading.boreholes import strata
from ..units import Units

LOG_WIDTH_PT = 7.5
# Rock is darker than any soil, so that a log reads in grey too.
_WEATHERED_ROCK, ROCK_COLOUR, _OTHER = "#a8617a", "#5e2140", "#ffffff"
_SOILS = {
    strata.MADE: "#b4b4b4",
    strata.ORGANIC: "#8fae5d",
    strata.FINE: "#c99a6b",
    strata.COARSE: "#ffdf3d",
    strata.MIXED: "#f2c9b8",
}


class Hole(NamedTuple):
    """A borehole projected onto a section. `side` is its compass direction from the line."""

    name: str
    chainage_m: float
    offset_m: float
    side: str
    depth_m: float
    reached: bool
    log: tuple[Stratum, ...] = ()
    water_m: float = float("nan")
    is_set_aside: bool = False

    @property
    def foot_m(self) -> float:
        """How deep it is drawn: to bedrock, to its water level or to the end of its log."""
        return max(self.depth_m, self.water_m, *(each.base_m for each in self.log))

    def label(self, name: str, units: Units) -> str:
        """A form of its name, with its offset from the line."""
        is_on_line = self.offset_m * units.per_metre < 0.5
        place = (
            "on line" if is_on_line else f"{units.length(self.offset_m, 0)} {self.side or 'off'}"
        )
        return f"{name} ({place}{', set aside' * self.is_set_aside})"


def stratum_colour(stratum: Stratum) -> str:
    """One colour for each family of soil, and two for rock."""
    if stratum.is_rock:
        return _WEATHERED_ROCK if "weathered" in stratum.name else ROCK_COLOUR
    kind = strata.name_stratum(stratum.description)[1]
    return _SOILS.get(strata.MIXED if kind == strata.ROCK else kind, _OTHER)
