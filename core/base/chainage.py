"""Chainages as surveyors write them: 12+300 is 12,300 m, and the American 123+00 is 12,300 ft."""

from __future__ import annotations

import math
import re

_WITH_PLUS = re.compile(r"(?:(?:ch|km|pk|sta)\.? ?)?(-?)(\d+) ?\+ ?(\d{2,3})(?:[.,](\d+))?", re.I)


def plus_chainage(text: str) -> float | None:
    """The distance that a chainage with a plus sign stands for; None for any other text.

    The digits run on across the plus, whether three follow it or two.
    """
    if (found := _WITH_PLUS.fullmatch(text.strip())) is None:
        return None
    sign, whole, rest, decimals = found.groups("0")
    return float(f"{sign}{whole}{rest}.{decimals}")


def chainage_text(distance: float, *, decimals: int = 0, is_in_feet: bool = False) -> str:
    """Such as 12+300, or for feet, 123+00. The distance is in that unit."""
    if not math.isfinite(distance):
        return "–"
    digits = 2 if is_in_feet else 3
    whole, point, fraction = f"{abs(distance):.{decimals}f}".partition(".")
    whole, sign = whole.zfill(digits + 1), "-" * (round(distance, decimals) < 0)
    return f"{sign}{whole[:-digits]}+{whole[-digits:]}{point}{fraction}"
