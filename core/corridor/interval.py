"""The 90 % interval of a volume of rock, from the intervals of the depths.

Adding independent errors would make a long cutting seem far better known than any of its depths.
In truth most of the error comes from the cover's unseen velocity, and so is alike all along a
line. The error of ln depth, over its deviation, is taken to be the sum of four parts:

- one that is common to the whole route;
- one that lasts for about a spread;
- patches in the cover, some geophones long;
- the picks' own, which is shorter still.

Their shares and lengths are those that tie sections to boreholes; see `inversion.control.errors`.
Volume is not linear in depth, as rock below the formation is not cut, so errors are drawn at random
and the volumes are summed for each draw.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from ..base.arrays import Floats, Integers
from ..base.feedback import Feedback
from ..inversion.calibration import calibration

# The errors, in standard deviations, for which each slice's volume is worked out beforehand.
DEVIATIONS = np.array([-4, -3, -2.2, -1.645, -1.1, -0.55, 0, 0.55, 1.1, 1.645, 2.2, 3, 4])
_DRAWS = 2000
_ENDS = (5, 95)


class Slices(NamedTuple):
    """Thin slices of the cut, in order. `rock_m3` is of (slice, each of DEVIATIONS)."""

    chainage_m: Floats
    stretch: Integers
    rock_m3: Floats
    common_share: Floats


class Intervals(NamedTuple):
    """(2, stretch): low and high ends.

    `alone_m3` is for a stretch by itself. `shares_m3` add up to the interval of the whole route.
    """

    alone_m3: Floats
    shares_m3: Floats


def rock_intervals(
    slices: Slices, best_m3: Floats, spacing_m: float, spread_length_m: float, feedback: Feedback
) -> Intervals:
    """`best_m3` is each stretch's volume. A stretch whose depths have no interval gets none."""
    fitted = calibration()["errors"]
    lasting, of_route = fitted["lasting_share"], fitted["site_share"]
    lengths_m = np.array([spread_length_m, *(spacing_m * fitted["spacings"][::-1])])
    # Seeded, so that the same results give the same quantities.
    random = np.random.default_rng(0)
    common = ndtri((np.arange(_DRAWS) + 0.5) / _DRAWS)
    fading = random.standard_normal((len(lengths_m), _DRAWS))
    alone_m3, total_m3, last_m = np.zeros((2, len(best_m3))), np.zeros(_DRAWS), -np.inf
    may_have_rock = ~(slices.rock_m3[:, 0] <= 0)
    for stretch in np.unique(slices.stretch[may_have_rock]):
        feedback.step(stretch / len(best_m3))
        drawn_m3 = np.zeros(_DRAWS)
        for at in np.flatnonzero(may_have_rock & (slices.stretch == stretch)):
            kept = np.exp((last_m - slices.chainage_m[at]) / lengths_m)[:, None]
            fading = kept * fading + np.sqrt(1 - kept**2) * random.standard_normal(fading.shape)
            share, last_m = slices.common_share[at], slices.chainage_m[at]
            parts = [share * (lasting - of_route), share * (1 - lasting), 1 - share]
            error = np.sqrt(share * of_route) * common + np.sqrt(np.maximum(parts, 0)) @ fading
            drawn_m3 += np.interp(error, DEVIATIONS, slices.rock_m3[at])
        alone_m3[:, stretch] = np.percentile(drawn_m3, _ENDS)
        total_m3 += drawn_m3 if np.isfinite(drawn_m3).all() else best_m3[stretch]
    alone_m3 = np.array([np.minimum(alone_m3[0], best_m3), np.maximum(alone_m3[1], best_m3)])
    return Intervals(alone_m3, _shared_out(np.percentile(total_m3, _ENDS), alone_m3, best_m3))


def _shared_out(ends_m3: Floats, alone_m3: Floats, best_m3: Floats) -> Floats:
    """The route's interval, parted among the stretches in proportion to their own."""
    reach_m3 = alone_m3 - best_m3
    summed_m3 = np.nansum(reach_m3, axis=1)
    factor = (ends_m3 - np.nansum(best_m3)) / np.where(summed_m3 == 0, np.inf, summed_m3)
    return np.maximum(best_m3 + np.maximum(factor, 0)[:, None] * reach_m3, 0)
