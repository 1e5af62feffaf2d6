"""Options that hold a number for each layer."""

from __future__ import annotations

import re

import numpy as np

from ..arrays import Floats
from ..errors import RockheadError


def positive_numbers(text: str, label: str, limits: tuple[float, float], example: str) -> Floats:
    """Numbers parted by semicolons, spaces or commas. With semicolons, a comma may be decimal."""
    parts = text.replace(",", ".").split(";") if ";" in text else re.split(r"[,\s]+", text)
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
