"""Straight branches of all the shots on one plane refractor.

Over a plane, forward branches share one slope and reverse branches another, and reciprocity ties
the difference to the change of intercept time along the line:
t = s distance + a + b (shot's place + geophone's place).
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Floats
from ...model.spread import Stations
from ...physics.head_waves import DippingLayers, delay_per_metre_ms
from .arrivals import Branch
from .assignment import Assignment

# What an unreversed refractor's dip is likely to be, as a standard deviation.
UNKNOWN_DIP_DEG = 3.0


@dataclass(frozen=True, eq=False)
class Plane:
    """A refractor's slopes along the datum, the straight line that best fits the ground.

    `relief_ms_m` is the time added by a metre of ground above the datum: 0 where the refractor
    follows the ground. `corrected_ms` are the picks brought to the datum and the surface.
    """

    forward_ms_m: float
    reverse_ms_m: float
    start_ms: float
    relief_ms_m: float
    datum: Floats
    shows_dip: bool
    corrected_ms: Floats
    model_ms: Floats
    velocity_error: float
    delay_sd_ms: Floats
    misfit: float

    def intercept_ms(self, stations: Stations) -> Floats:
        """The intercept time of a shot at each station."""
        along_m, above_m = on_datum(self.datum, stations)
        tilt_ms_m = self.forward_ms_m - self.reverse_ms_m
        return self.start_ms + tilt_ms_m * along_m + 2 * self.relief_ms_m * above_m


def on_datum(datum: Floats, stations: Stations) -> tuple[Floats, Floats]:
    """Each station's distance along the datum, and its ground's height above it."""
    above_m = stations.ground_m - np.polyval(datum, stations.chainage_m)
    return stations.chainage_m * np.hypot(1, datum[0]), above_m


def fit_soil(assignment: Assignment) -> Branch:
    """One velocity for the top layer; its error includes how much it changes along the line."""
    varying = assignment.branch(1)
    velocity_m_s = 1000 / assignment.fits[0].slowness_ms_m
    return replace(
        varying,
        model_ms=1000 * assignment.arrivals.distance_m / velocity_m_s,
        velocity_m_s=np.full(len(varying.velocity_m_s), velocity_m_s),
        velocity_error=np.hypot(varying.velocity_error, varying.velocity_m_s / velocity_m_s - 1),
    )


def fit_plane(assignment: Assignment, layer: int, above: DippingLayers) -> Plane:
    """Fit with and without an elevation correction, and keep the straighter."""
    fitted_m_s = 1000 / assignment.fits[layer - 1].slowness_ms_m
    refractor_m_s = max(fitted_m_s, 1.05 * above.velocity_m_s[-1])
    rates = delay_per_metre_ms(np.array(above.velocity_m_s), refractor_m_s)
    fits = [_fit(assignment, layer, rates, relief) for relief in (float(rates[0]), 0.0)]
    # On straight ground the two are the same, and there is no correction to report.
    return min(fits[::-1], key=lambda plane: round(plane.misfit, 6))


def _fit(assignment: Assignment, layer: int, rates_ms_m: Floats, relief_ms_m: float) -> Plane:
    arrivals, spread = assignment.arrivals, assignment.arrivals.spread
    picks, weight, fit = spread.picks, assignment.weight(layer), assignment.fits[layer - 1]
    datum = np.polyfit(spread.geophones.chainage_m, spread.geophones.ground_m, 1)
    (shot_m, shot_above_m), (along_m, above_m) = (
        on_datum(datum, each) for each in (spread.shots, spread.geophones)
    )
    taken_ms = (
        relief_ms_m * (shot_above_m[picks.shot] + above_m[picks.geophone])
        - rates_ms_m[0] * arrivals.buried_m
    )
    time_ms, distance_m = arrivals.time_ms - taken_ms, picks.offset_m * np.hypot(1, datum[0])
    places_m = shot_m[picks.shot] + along_m[picks.geophone]
    design = np.column_stack(
        [distance_m, np.ones(len(picks)), places_m, _own_intercepts(assignment, layer)]
    )
    forward = arrivals.forward[weight > 0]
    shots = np.unique(picks.shot[weight > 0])
    # One central shot shows the dip of a true plane, though it does not reverse the spread.
    shows_dip = min(forward.sum(), (~forward).sum()) >= (1 if len(shots) > 1 else 2)
    # A distant shot stands on ground that need not continue the plane, so it has a loose tie.
    loose_ms = 0.5 * np.average(arrivals.time_ms, weights=weight)
    prior = np.append([1e-12, 1e-12, 1e-12], np.full(design.shape[1] - 3, loose_ms**-2))
    if not shows_dip:
        prior[2] = (rates_ms_m[-1] * np.radians(UNKNOWN_DIP_DEG)) ** -2
    known_ms_m = fit.slowness_ms_m if fit.fixed else 0.0
    design[:, 0] *= not fit.fixed
    covariance = np.linalg.inv((design.T * weight) @ design + np.diag(prior))
    unknowns = covariance @ design.T @ (weight * (time_ms - known_ms_m * distance_m))
    if not shows_dip:
        # The dip is held at none; the covariance still says what another would do.
        unknowns -= covariance[:, 2] * unknowns[2] / covariance[2, 2]
    model_ms = design @ unknowns + known_ms_m * distance_m
    misfit = float(weight @ (time_ms - model_ms) ** 2 / (weight > 0).sum())
    slope, tilt = unknowns[0] + known_ms_m, unknowns[2]
    delay = np.column_stack([np.full(len(along_m), 0.5), along_m])
    variance = np.einsum("gi,ij,gj->g", delay, covariance[1:3, 1:3], delay) * max(misfit, 1)
    error = 0.0 if fit.fixed else float(np.sqrt(covariance[0, 0] * max(misfit, 1)) / abs(slope))
    return Plane(
        float(slope + tilt), float(slope - tilt), float(unknowns[1]), relief_ms_m, datum,
        bool(shows_dip), time_ms, model_ms + taken_ms, error, np.sqrt(variance), misfit,
    )  # fmt: skip


def _own_intercepts(assignment: Assignment, layer: int) -> Floats:
    """A column for each shot off the spread."""
    spread = assignment.arrivals.spread
    seen = np.unique(spread.picks.shot[assignment.picks_of(layer)])
    distant = seen[~assignment.arrivals.on_spread[seen]]
    return (spread.picks.shot[:, None] == distant).astype(float)
