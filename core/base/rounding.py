"""Round numbers for cell sizes, contour intervals, scale bars and spacings."""

import math
from collections.abc import Sequence


def round_number(value: float, up: bool = False, digits: Sequence[float] = (1, 2, 2.5, 5)) -> float:
    """The nearest of `digits` times a power of ten below a positive value, or `up` above it.

    A value within a thousandth of a round number counts as that number.
    """
    power = math.floor(math.log10(value))
    # By way of text, so that 3e-1 is exactly the number that prints as 0.3.
    steps = [float(f"{digit}e{each}") for each in (power - 1, power, power + 1) for digit in digits]
    if up:
        return min(step for step in steps if step >= value * 0.999)
    return max(step for step in steps if step <= value * 1.001)
