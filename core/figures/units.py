"""Numbers as they are shown to a reader, in metres or feet."""

import math
import re
from dataclasses import dataclass
from typing import SupportsFloat

from ..base.chainage import Stationing
from ..reading.options import FOOT_M

MISSING = "–"
_COMPASS = (
    "N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE",
    "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW",
)  # fmt: skip


def number(value: float, decimals: int = 1) -> str:
    """A number with a true minus sign, never "-0"; a dash for a null."""
    if not math.isfinite(value):
        return MISSING
    return f"{round(value, decimals) + 0.0:.{max(decimals, 0)}f}".replace("-", "−")


def compass(azimuth_deg: float) -> str:
    """The nearest of sixteen points, or "" if the direction is unknown."""
    return _COMPASS[round(azimuth_deg / 22.5) % 16] if math.isfinite(azimuth_deg) else ""


def counted(count: int, noun: str) -> str:
    """For example "1 spread" or "3 spreads"."""
    return f"{count} {noun}{'' if count == 1 else 's'}"


def crs_name(wkt: str) -> str:
    """For example "WGS 84 / UTM zone 32N (EPSG:32632)"."""
    name = re.match(r'\s*\w+\s*\[\s*"([^"]*)"', wkt)
    if not name:
        return wkt or "local coordinates"
    code = re.search(r'(?:ID|AUTHORITY)\s*\[\s*"(\w+)"\s*,\s*"?(\w+)"?\s*\]\s*\]\s*$', wkt)
    return name[1].replace("_", " ") + (f" ({code[1]}:{code[2]})" if code else "")


@dataclass(frozen=True)
class Units:
    """A unit of length, and how many of it make a metre."""

    symbol: str
    per_metre: float

    def figure(self, metres: SupportsFloat, decimals: int = 1) -> str:
        """A length without its unit, for a table."""
        return number(float(metres) * self.per_metre, decimals)

    def length(self, metres: SupportsFloat, decimals: int = 1) -> str:
        """A length with its unit."""
        return f"{self.figure(metres, decimals)} {self.symbol}"

    def chainage(self, chainage_m: SupportsFloat, stationing: Stationing, decimals: int = 0) -> str:
        """A spread's chainage as its line has it, such as "12+345" or "45 m"."""
        return stationing.text(float(chainage_m), decimals=decimals, per_metre=self.per_metre)

    def span(self, low_m: SupportsFloat, high_m: SupportsFloat) -> str:
        """An interval with its unit; one length if both ends read the same."""
        if self.figure(low_m) == self.figure(high_m):
            return self.length(low_m)
        return f"{self.figure(low_m)} to {self.length(high_m)}"

    def velocity(self, velocity_m_s: SupportsFloat) -> str:
        """A velocity to the nearest ten, which is all that refraction can tell."""
        return f"{self.figure(velocity_m_s, -1)} {self.symbol}/s"


UNITS = {"metres": Units("m", 1.0), "feet": Units("ft", 1 / FOOT_M)}
