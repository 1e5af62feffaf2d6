"""How the errors of depth go together along a line and across a site, for tying to boreholes."""

import numpy as np
from scipy.optimize import curve_fit

from rockhead.core.inversion.layered.bedrock import posterior
from rockhead.core.inversion.layered.readings import own_rule
from rockhead.core.inversion.mixture import REACH_90
from simulation.natural_ground import NATURAL
from simulation.surveys import picked, simulate

from .earths import PICK_STREAM, SITE_STREAM, as_spread, solved

# Two lines that lie well apart: each one's start in spread lengths, and its angle.
_SITE_LINES = ((0, 0, 0), (3, 2, 1))


def spread_errors(pairs):
    """Each natural spread's errors of ln depth over its deviations, and their common share."""
    natural = [each.__name__ for each in NATURAL]
    results = [
        (earth, posterior(solution, own_rule(solution)))
        for earth, solution in pairs
        if earth.family in natural
    ]
    return [_scaled_errors(earth, result) for earth, result in results if result.reached > 0.5]


def _scaled_errors(earth, result):
    deviation = np.log(result.high_m / result.low_m) / (2 * REACH_90)
    return np.clip(np.log(earth.depth_m / result.depth_m) / deviation, -4, 4), result.common_error


def solved_site(number):
    """Two spreads over one site, each as its earth and its solution."""
    found = []
    for index, line in enumerate(_SITE_LINES):
        earth = simulate(NATURAL[number % 5], np.random.default_rng([number, SITE_STREAM]), line)
        random = np.random.default_rng([number, SITE_STREAM, PICK_STREAM, index])
        found.append((earth, solved(as_spread(earth, picked(earth, random)))))
    return found


def site_errors(pairs):
    """Each spread's mean scaled error, and the part of its deviation that is common to it."""
    found = [_scaled_errors(earth, posterior(each, own_rule(each))) for earth, each in pairs]
    return [(errors.mean(), np.sqrt(common)) for errors, common in found]


def error_model(spreads, sites):
    """How errors fade along a line, from their variogram, and the share common to a site."""
    lags = np.arange(1, 21)
    long = [(errors, common) for errors, common in spreads if len(errors) > lags[-1]]
    # Each spread keeps its own common share, or the two lengths could not be told apart.
    lag, common, seen = np.transpose(
        [
            (lag, common, np.mean((errors[lag:] - errors[:-lag]) ** 2) / 2)
            for errors, common in long
            for lag in lags
        ]
    )

    # Intervals are stretched beyond the errors' own spread, so that variance is less than 1.
    variance = np.mean([np.mean(errors**2) for errors, _ in long])

    def variogram(lag, lasting, short, far):
        local, patches = -np.expm1(-lag / short), -np.expm1(-lag / far)
        return variance * ((1 - common) * local + common * (1 - lasting) * patches)

    (lasting, *spacings), _ = curve_fit(
        variogram, lag, seen, [0.7, 2, 10], bounds=([0, 0.3, 4], [1, 4, 30])
    )
    means, commons = np.array(sites).transpose(2, 1, 0)
    site_share = np.mean(means[0] * means[1]) / np.mean(commons[0] * commons[1]) / variance
    return {
        "origin": (
            f"The variogram of the errors on {len(long)} natural spreads, and the covariance of "
            f"the mean errors of {len(sites)} pairs of spreads on one site."
        ),
        "lasting_share": round(lasting, 2),
        "spacings": np.round(spacings, 1).tolist(),
        "site_share": round(float(np.clip(site_share, 0, lasting)), 2),
    }
