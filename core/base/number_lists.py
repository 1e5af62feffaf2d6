"""Options that hold a number for each layer."""

from __future__ import annotations

import re

import numpy as np

from .arrays import Floats
from .errors import RockheadError


def positive_numbers(
    text: str, label: str, limits: tuple[float, float], example: str, count: int = 0
) -> Floats:
    """Numbers parted by semicolons, spaces or commas. With semicolons, a comma may be decimal.

    `count` is how many there should be, if that is known: it tells 2,5 from 2 and 5.
    """
    doubtful = re.fullmatch(r"\s*\d+,\d\d?\s*", text)
    if doubtful and not count:
        raise RockheadError(
            f"{label} are {text!r}, which could be one number or two. Use a decimal point, and "
            f"semicolons between layers, for example: {example}."
        )
    decimal = ";" in text or (doubtful and count == 1)
    parts = text.replace(",", ".").split(";") if decimal else re.split(r"[,\s]+", text)
    numbers = []
    for part in filter(None, map(str.strip, parts)):
        number = float(part) if re.fullmatch(r"\+?(\d+\.?\d*|\.\d+)", part) else np.nan
        if not limits[0] <= number <= limits[1]:
            raise RockheadError(
                f"{label} include {part!r}. Give positive numbers from {limits[0]:g} to "
                f"{limits[1]:g}, from the top layer down, for example: {example}."
            )
        numbers.append(number)
    return np.array(numbers)
