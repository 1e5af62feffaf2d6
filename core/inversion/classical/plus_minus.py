"""The plus-minus method (Hagedoorn; see Sheriff 2002), with phantoming.

With tA and tB the times from two facing shots and T the time between them, the delay under a
geophone is (tA + tB - T) / 2, and tA - tB rises by 2 / V a metre. It assumes dips under about 10°.
"""

from dataclasses import replace
from functools import partial

from ..options import InversionOptions
from . import working
from .arrivals import Branch
from .reciprocal import ReversedCurves, solve_reversed
from .second_opinion import checked_method


def _interpret(curves: ReversedCurves, _above: list[Branch], _options: InversionOptions) -> Branch:
    """Plus times give each geophone's delay, and minus times the refractor's velocity."""
    branch = curves.branch(0.0)
    forward_ms, reverse_ms = curves.forward.time_ms, curves.reverse.time_ms
    columns = {
        "geophone": curves.assignment.spread.geophones.ids,
        "distance m": curves.along_m,
        "tA ms": forward_ms,
        "tB ms": reverse_ms,
        "minus ms": forward_ms - reverse_ms,
        "plus ms": forward_ms + reverse_ms - curves.reciprocal_time_ms()[0],
        "delay ms": branch.delay_ms,
    }
    lines = (
        f"Layer {curves.layer} by plus-minus.",
        *curves.phantom_lines(),
        "Minus = tA - tB; plus = tA + tB - T; delay = plus / 2. Where a curve is missing, the line "
        "through the minus times stands in for it.",
        *working.table(columns),
        f"The minus times rise by {2 * curves.minus_line(0)[0]:.4f} ms/m, so V{curves.layer} = "
        f"2 cos(dip) / slope = {branch.velocity_m_s[0]:.0f} m/s.",
    )
    return replace(branch, working=lines)


solve = partial(solve_reversed, "plus-minus", _interpret)
METHOD = checked_method(solve)
