"""The sound of the shot, which outruns the ground wave in very slow soil."""

import numpy as np

from ..base.arrays import Booleans, Floats

AIR_M_S = 340.0
# Sound is this much slower at freezing, and faster on a hot day.
_WEATHER_M_S = 10.0
# A pick is on the air wave within this share of its distance, plus this much for its own error.
_SHARE, _SLACK_M = 0.03, 0.15


def find_air_waves(distance_m: Floats, time_ms: Floats) -> Booleans:
    """The picks of a spread that lie on t = x / V, with V the speed of sound in any weather.

    A ground wave may cross that line, so none is marked unless those on it span several offsets
    and outnumber by four those that lie just beside it.
    """
    speed_m_s = AIR_M_S + _WEATHER_M_S * np.array([[0], [-1], [1]])
    miss = np.abs(time_ms * speed_m_s / 1000 - distance_m) / (_SHARE * distance_m + _SLACK_M)
    on, beside = miss < 1, (miss >= 1) & (miss < 3)
    margin = on.sum(axis=1) - beside.sum(axis=1)
    best = on[np.argmax(margin)]
    return best & (margin.max() >= 4 and distance_m[best].max() > 1.4 * distance_m[best].min())
