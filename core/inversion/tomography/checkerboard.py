"""The checkerboard test: can these shots and geophones find a known pattern in this ground?"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Booleans, Floats
from ...base.feedback import Feedback
from .mesh import Mesh, middles
from .options import TomographyOptions
from .solver import TomographyProblem, TracedSection, minimise

AMPLITUDE = 0.1
WIDTH_OVER_HEIGHT = 3.0
# Each band of squares is this much higher than the one above, as the cells that hold it are.
BAND_GROWTH = 1.6
# A pattern counts as found where it correlates this well with the one put in.
LEAST_CORRELATION = 0.6


@dataclass(frozen=True, eq=False)
class Checkerboard:
    """The change of velocity put in and found again, in per cent, as (column, row) of cells."""

    width_m: float
    true_percent: Floats
    found_percent: Floats

    def verdict(self, mesh: Mesh, sampled: Booleans) -> str:
        """A sentence on how deep the pattern is found, judged one band of squares at a time."""
        height_m = self.width_m / WIDTH_OVER_HEIGHT
        band = np.floor(_bands_down(middles(mesh.depth_m), self.width_m))
        found = 0
        while self._correlation(sampled & (band == found)) >= LEAST_CORRELATION:
            found += 1
        squares = f"Checkerboard squares {self.width_m:.3g} m wide and from {height_m:.2g} m high"
        if not found:
            return f"{squares} are not resolved: do not interpret features that small."
        deepest_m = mesh.depth_m[1:][sampled.any(axis=0) & (band < found)].max()
        return f"{squares} are resolved to about {deepest_m:.3g} m deep."

    def _correlation(self, cells: Booleans) -> float:
        true, found = self.true_percent[cells], self.found_percent[cells]
        size = np.sqrt((true @ true) * (found @ found))
        return float(true @ found / size) if len(true) >= 6 and size > 0 else 0.0


def _bands_down(depth_m: Floats, width_m: float) -> Floats:
    """How many bands of squares lie above each depth."""
    return np.log1p(depth_m * WIDTH_OVER_HEIGHT / width_m * (BAND_GROWTH - 1)) / np.log(BAND_GROWTH)


def run_checkerboard(
    problem: TomographyProblem,
    solution: TracedSection,
    options: TomographyOptions,
    feedback: Feedback,
) -> Checkerboard:
    """Lay the pattern over the solution, time it with the picks' own noise, and invert that."""
    mesh, spread = problem.tracer.mesh, problem.spread
    width_m = options.checker_width_m or max(spread.length_m / 8, 4 * mesh.width_m)
    along = np.sin(np.pi * (mesh.chainage_m - spread.geophones.chainage_m[0]) / width_m)
    down = np.sin(np.pi * _bands_down(mesh.depth_m, width_m))
    pattern = AMPLITUDE * np.outer(np.tanh(3 * along), np.tanh(3 * down)).ravel()
    time_ms = problem.tracer.trace(solution.velocity_m_s * (1 + pattern)).time_ms
    # Drawn for each shot and geophone, so that the order of the picks does not matter.
    draws = np.random.default_rng(0).normal(size=(len(spread.shots), len(spread.geophones)))
    noise = draws[spread.picks.shot, spread.picks.geophone] * problem.relative_error
    test = replace(
        problem,
        reference=solution.log_velocity,
        time_ms=time_ms + solution.noise_ms * noise,
        least_noise_ms=solution.noise_ms,
    )
    found = minimise(test, options.tomography_iterations, feedback)
    change = np.expm1(found.log_velocity - solution.log_velocity)
    return Checkerboard(width_m, 100 * mesh.at_centres(pattern), 100 * mesh.at_centres(change))
