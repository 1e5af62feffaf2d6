"""Vs30, and the site classes of two building codes as far as velocity alone can give them.

A profile is the depth to each layer's top and its velocity, along the last axis. The last layer
goes on for ever. Any axes before it hold further profiles.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..base.arrays import Floats

VS30_DEPTH_M = 30.0
_ROCK_M_S, _STIFF_M_S, _SOFT_M_S = 800.0, 360.0, 180.0
# Type A has at most the first of these over its rock, and type E has between the two.
_THIN_COVER_M, _THICK_COVER_M = 5.0, 20.0
ASCE_CLASSES = ("A", "B", "BC", "C", "CD", "D", "DE", "E")
_ASCE_ABOVE_M_S = 0.3048 * np.array([5000, 3000, 2100, 1450, 1000, 700, 500])


def time_to_depth_s(top_m: Floats, velocity_m_s: Floats, depth_m: ArrayLike) -> Floats:
    """The vertical travel time from the surface."""
    passed_m = np.maximum(np.asarray(depth_m)[..., None] - top_m, 0)
    within_m = np.minimum(passed_m, np.diff(top_m, append=np.inf))
    return np.sum(within_m / velocity_m_s, axis=-1)


def vs30_m_s(top_m: Floats, vs_m_s: Floats) -> Floats:
    """30 m over the vertical travel time of a shear wave through the top 30 m."""
    return VS30_DEPTH_M / time_to_depth_s(top_m, vs_m_s, VS30_DEPTH_M)


def eurocode_class(top_m: Floats, vs_m_s: Floats) -> NDArray[Any]:
    """The ground type of Eurocode 8 (2004). Types S1 and S2 need more than velocity."""
    average_m_s = vs30_m_s(top_m, vs_m_s)
    cover_m = np.where(vs_m_s > _ROCK_M_S, top_m, np.inf).min(axis=-1)
    cover_s = time_to_depth_s(top_m, vs_m_s, np.minimum(cover_m, VS30_DEPTH_M))
    is_thin = cover_m <= _THIN_COVER_M
    cases = {
        "E": ~is_thin & (cover_m <= _THICK_COVER_M) & (cover_m < _STIFF_M_S * cover_s),
        "A": is_thin & (average_m_s > _ROCK_M_S),
        "B": average_m_s >= _STIFF_M_S,
        "C": average_m_s >= _SOFT_M_S,
    }
    return np.select(list(cases.values()), list(cases), "D")


def asce_class(average_m_s: ArrayLike) -> NDArray[Any]:
    """The site class of ASCE 7-22 for a Vs30. Class F needs more than velocity."""
    return np.array(ASCE_CLASSES)[(np.asarray(average_m_s)[..., None] <= _ASCE_ABOVE_M_S).sum(-1)]
