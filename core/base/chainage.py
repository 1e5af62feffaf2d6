"""Chainages as surveyors write them: 12+300 is 12,300 m, and the American 123+00 is 12,300 ft."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from .arrays import Floats

_WITH_PLUS = re.compile(r"(?:(?:ch|km|pk|sta)\.? ?)?(-?)(\d+) ?\+ ?(\d{2,3})(?:[.,](\d+))?", re.I)


def plus_chainage(text: str) -> float | None:
    """The distance that a chainage with a plus sign stands for; None for any other text.

    The digits run on across the plus, whether three follow it or two.
    """
    if (found := _WITH_PLUS.fullmatch(text.strip())) is None:
        return None
    sign, whole, rest, decimals = found.groups("0")
    return float(f"{sign}{whole}{rest}.{decimals}")


def is_american(text: str) -> bool:
    """Whether a chainage has two digits after its plus sign, as one in feet does."""
    found = _WITH_PLUS.fullmatch(text.strip())
    return found is not None and len(found[3]) == 2


def chainage_text(distance: float, *, decimals: int = 0, is_in_feet: bool = False) -> str:
    """Such as 12+300, or for feet, 123+00. The distance is in that unit."""
    if not math.isfinite(distance):
        return "–"
    digits = 2 if is_in_feet else 3
    whole, point, fraction = f"{abs(distance):.{decimals}f}".partition(".")
    whole, sign = whole.zfill(digits + 1), "-" * bool(round(distance, decimals) < 0)
    return f"{sign}{whole[:-digits]}+{whole[-digits:]}{point}{fraction}"


@dataclass(frozen=True)
class Stationing:
    """From a spread's chainages, which start at its first geophone, to its line's, as shown.

    `slope` is near 1, or near -1 for a spread that was laid against the line. Chainages that run
    into kilometres are written with a plus sign.
    """

    origin_m: float = 0.0
    slope: float = 1.0
    has_plus: bool = False

    @classmethod
    def between(cls, chainage_m: Floats, line_chainage_m: Floats | None) -> Stationing:
        """From the geophones' chainages in both; unchanged where the line's are unknown."""
        if line_chainage_m is None or len(chainage_m) < 2:
            return cls()
        if np.isnan(chainage_m + line_chainage_m).any():
            return cls()
        ends = [int(np.argmin(chainage_m)), int(np.argmax(chainage_m))]
        (first_m, last_m), (start_m, end_m) = chainage_m[ends], line_chainage_m[ends]
        if first_m == last_m or start_m == end_m:
            return cls()
        slope = float((end_m - start_m) / (last_m - first_m))
        origin_m = float(start_m - slope * first_m)
        return cls(origin_m, slope, abs(origin_m) > 0.01 and max(abs(start_m), abs(end_m)) >= 1000)

    def on_line(self, chainage_m: Any) -> Any:
        """The line's chainage at the spread's."""
        return self.origin_m + self.slope * chainage_m

    def on_spread(self, line_chainage_m: Any) -> Any:
        """The reverse of `on_line`."""
        return (line_chainage_m - self.origin_m) / self.slope

    def text(self, chainage_m: float, *, decimals: int = 0, per_metre: float = 1.0) -> str:
        """A spread's chainage as a reader is shown it: "12+345", or "45 m". Feet are not 1."""
        shown, is_in_feet = self.on_line(chainage_m) * per_metre, per_metre != 1
        if self.has_plus:
            return chainage_text(shown, decimals=decimals, is_in_feet=is_in_feet)
        return f"{round(shown, decimals) + 0.0:.{decimals}f} {'ft' if is_in_feet else 'm'}"
