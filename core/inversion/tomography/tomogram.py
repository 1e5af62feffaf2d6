"""One spread's velocity section, with what its rays say about it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ...errors import RockheadError
from ...feedback import SILENT, Feedback
from ...survey.spread import Spread
from ..options import FASTEST_M_S, SLOWEST_M_S
from .checkerboard import Checkerboard, run_checkerboard
from .coverage import Coverage, ray_coverage
from .mesh import Mesh
from .options import TomographyOptions
from .posterior import log_velocity_sd
from .solver import minimise, pose

FEWEST_GEOPHONES = 4


@dataclass(frozen=True, eq=False)
class Tomogram:
    """Velocity and the standard deviation of its logarithm at the nodes, and each pick's fit."""

    spread: Spread
    mesh: Mesh
    velocity_m_s: Floats
    log_sd: Floats
    coverage: Coverage
    model_ms: Floats
    static_ms: Floats
    weight: Floats
    noise_ms: float
    iterations: int
    settled: bool
    checkerboard: Checkerboard | None


def solve_tomogram(
    spread: Spread, options: TomographyOptions, feedback: Feedback = SILENT
) -> Tomogram:
    """Invert a spread's picks for a smooth section."""
    _check_solvable(spread)
    problem = pose(spread, options, feedback)
    end = 0.6 if options.checkerboard else 1.0
    state = minimise(problem, options.tomography_iterations, feedback.part(0, 0.85 * end))
    log_sd = log_velocity_sd(problem, state, feedback.part(0.85 * end, end))
    checkerboard = None
    if options.checkerboard:
        checkerboard = run_checkerboard(problem, state, options, feedback.part(end, 1))
    return Tomogram(
        spread=spread,
        mesh=problem.tracer.mesh,
        velocity_m_s=state.velocity_m_s,
        log_sd=log_sd,
        coverage=ray_coverage(problem.tracer, state.rays, spread.picks.used),
        model_ms=problem.model_ms(state),
        static_ms=state.static_ms[spread.picks.shot],
        weight=problem.weight(state),
        noise_ms=state.noise_ms,
        iterations=state.iterations,
        settled=state.settled,
        checkerboard=checkerboard,
    )


def _check_solvable(spread: Spread) -> None:
    picks = spread.picks
    heard = picks.geophone[picks.used & (picks.offset_m > 0)]
    places = len(np.unique(np.round(spread.geophones.chainage_m[heard], 2)))
    if places < FEWEST_GEOPHONES:
        raise RockheadError(
            f"Spread {spread.name} has usable picks at {places} places along the line, and "
            f"tomography needs at least {FEWEST_GEOPHONES}. Add picks, or turn some back on."
        )
    velocity_m_s = np.median(1000 * (picks.offset_m / picks.time_ms)[picks.used])
    if not SLOWEST_M_S <= velocity_m_s <= FASTEST_M_S:
        raise RockheadError(
            f"The picks of spread {spread.name} imply {velocity_m_s:.3g} m/s, which no ground has. "
            "Check that times are in milliseconds and positions in metres."
        )
