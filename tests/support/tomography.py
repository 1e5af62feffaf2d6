"""A small spread over a linear gradient, whose first arrivals have a closed form."""

import numpy as np

GEOPHONES_M = np.arange(24) * 2.0
SHOTS_M = np.array([-15.0, -1, 11, 23, 35, 47, 61])


def linear_gradient(top_m_s, gradient_per_s):
    """First arrivals for `straight_spread`."""

    def times_ms(shot_m, geophone_m):
        reach = gradient_per_s * np.abs(geophone_m - shot_m) / (2 * top_m_s)
        return 2000 / gradient_per_s * np.arcsinh(reach)

    return times_ms
