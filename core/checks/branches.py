"""Straight branches that join end to end, fitted to times along a line."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ..base.arrays import Booleans, Floats, Integers
from ..base.statistics import robust_scale, robust_weight
from ..physics.materials import FASTEST_ROCK_M_S
from .pick_errors import error_growth

# Crossovers tried for up to four branches; more branches try fewer, to keep the count bounded.
_CROSSOVERS, _FEWEST_CROSSOVERS = 28, 14


@dataclass(frozen=True, eq=False)
class BrokenLine:
    """A continuous line with one more slope than bends. `misfit` is its weighted sum of squares."""

    bends_m: Floats
    slopes_ms_m: Floats
    start_ms: float
    misfit: float

    @property
    def intercepts_ms(self) -> Floats:
        """Where each branch, carried back, meets zero distance."""
        return self.start_ms + np.append(0, np.cumsum(-np.diff(self.slopes_ms_m) * self.bends_m))

    def branch_of(self, along_m: Floats) -> Integers:
        """The branch that holds each place, from 0."""
        return np.searchsorted(self.bends_m, along_m)

    def times_ms(self, along_m: Floats) -> Floats:
        """The line's value at each place."""
        branch = self.branch_of(along_m)
        return self.intercepts_ms[branch] + self.slopes_ms_m[branch] * along_m


def best_broken_line(
    along_m: Floats,
    time_ms: Floats,
    weight: Floats,
    trials_m: Floats,
    allowed: Callable[[Floats], Booleans],
    *,
    from_origin: bool,
) -> BrokenLine | None:
    """Least squares for t = a + s x + sum(dk max(x - bk, 0)), for the best of the trial bends b.

    `trials_m` is (trial, bend), rising along each row. `allowed` says which rows of (trial, branch)
    slopes may be chosen; the result is None if none may. With `from_origin`, a is 0.
    """
    places_m, place = np.unique(trials_m, return_inverse=True)
    ramps = np.maximum(along_m[:, None] - places_m, 0)
    design = np.column_stack([np.full(len(along_m), float(not from_origin)), along_m, ramps])
    terms = np.hstack([np.tile([0, 1], (len(trials_m), 1)), 2 + place.reshape(trials_m.shape)])
    normal, right = (design.T * weight) @ design, (design.T * weight) @ time_ms
    normals = normal[terms[:, :, None], terms[:, None]]
    # Keeps a trial solvable where one of its branches has no picks.
    normals += (1e-10 * normals + 1e-12) * np.eye(terms.shape[1])
    unknowns = np.linalg.solve(normals, right[terms, None])[..., 0]
    slopes = np.cumsum(unknowns[:, 1:], axis=1)
    explained = np.where(allowed(slopes), (unknowns * right[terms]).sum(axis=1), -np.inf)
    if not np.isfinite(explained).any():
        return None
    best = np.argmax(explained)
    misfit = weight @ (time_ms - design[:, terms[best]] @ unknowns[best]) ** 2
    return BrokenLine(trials_m[best], slopes[best], float(unknowns[best, 0]), float(misfit))


def fit_branches(
    distance_m: Floats,
    time_ms: Floats,
    count: int,
    least_contrast: float = 1.2,
    fastest_m_s: float = FASTEST_ROCK_M_S,
) -> BrokenLine | None:
    """The travel-time curve of `count` flat layers that best fits all these picks, robustly.

    It starts at the origin. Each branch is `least_contrast` times as fast as the last or more, and
    none is over `fastest_m_s`; the result is None where no such curve can be fitted.
    """

    def allowed(slopes: Floats) -> Booleans:
        faster = (slopes[:, :-1] >= least_contrast * slopes[:, 1:]).all(axis=1)
        return faster & (slopes[:, -1] >= 1000 / fastest_m_s)

    low_m, high_m = np.quantile(distance_m, [0.02, 0.9])
    tried = _CROSSOVERS if count <= 4 else _FEWEST_CROSSOVERS
    crossovers_m = np.linspace(np.sqrt(0.7 * low_m), np.sqrt(high_m), tried) ** 2
    trials_m = np.array(list(combinations(crossovers_m, count - 1)))
    error = error_growth(time_ms, float(np.median(time_ms)))
    weight, line = error**-2, None
    for _ in range(3):
        line = best_broken_line(distance_m, time_ms, weight, trials_m, allowed, from_origin=True)
        if line is None:
            break
        miss_ms = (time_ms - line.times_ms(distance_m)) / error
        weight = robust_weight(miss_ms, 3 * robust_scale(miss_ms) + 1e-6) / error**2
    return line
