"""One spread's velocity section, with what its rays and a checkerboard test say about it."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.linalg import blas, cholesky, lapack

from ...base.arrays import Booleans, Floats
from ...base.errors import RockheadError
from ...base.feedback import SILENT, Feedback
from ...base.remark import Remark
from ...base.sampling import locate
from ...model.spread import Spread
from ...physics.materials import FASTEST_INPUT_M_S, SLOWEST_INPUT_M_S
from .forward import Rays, Tracer
from .mesh import Mesh, middles
from .options import TomographyOptions
from .solver import TomographyProblem, TracedSection, minimise, most_probable, pose

AMPLITUDE = 0.1
WIDTH_OVER_HEIGHT = 3.0
# Each band of squares is this much higher than the one above, as the cells that hold it are.
BAND_GROWTH = 1.6
# A pattern counts as found where it correlates this well with the one put in.
LEAST_CORRELATION = 0.6
# Deep links cross many cells, and must be seen in each.
POINTS_A_LINK = 32
# Rays often run along the base of a row. Within this share of its depth, they count as in that row.
GRAZING = 0.02
# The section is shown, and its contour read, to this many times the depth of the deepest ray.
BELOW_RAYS = 1.15
# A long section is taken in overlapping windows of this many nodes, each with the rest held fixed.
WINDOW_NODES = 1400
PICKS_AT_ONCE = 2000
FEWEST_GEOPHONES = 4


@dataclass(frozen=True, eq=False)
class Checkerboard:
    """Whether these stations find a known pattern: per cent of velocity, by (column, row)."""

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
            return Remark(
                "no checkerboard",
                f"{squares} are not resolved: do not interpret features that small.",
                width_m=self.width_m,
            )
        deepest_m = mesh.depth_m[1:][sampled.any(axis=0) & (band < found)].max()
        return Remark(
            "checkerboard",
            f"{squares} are resolved to about {deepest_m:.3g} m deep.",
            width_m=self.width_m,
            depth_m=deepest_m,
        )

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


@dataclass(frozen=True, eq=False)
class Coverage:
    """The length of rays in each (column, row) of cells, and the deepest ray in each column.

    The turning point is the deepest point of each pick's ray.
    """

    length_m: Floats
    reach_m: Floats
    turning_chainage_m: Floats
    turning_depth_m: Floats


def ray_coverage(tracer: Tracer, rays: Rays, used: Booleans) -> Coverage:
    """The coverage by the picks that are turned on, and the turning points of all."""
    graph, mesh = tracer.graph, tracer.mesh
    traffic = rays.usage.T @ used.astype(float)
    ends = graph.links[:, traffic > 0]
    ends_m = np.array([graph.chainage_m, mesh.ground_m(graph.chainage_m) - graph.depth_m])[:, ends]
    span_m = ends_m[:, 1] - ends_m[:, 0]
    through = middles(np.linspace(0, 1, POINTS_A_LINK + 1))
    chainage_m, elevation_m = ends_m[:, 0, :, None] + span_m[..., None] * through
    depth_m = mesh.ground_m(chainage_m) - elevation_m
    column = locate(mesh.chainage_m, chainage_m)[0]
    row = locate(mesh.depth_m, (1 - GRAZING) * depth_m)[0]

    length_m = np.zeros(np.subtract(mesh.shape, 1))
    each_m = traffic[traffic > 0] * np.hypot(*span_m) / POINTS_A_LINK
    np.add.at(length_m, (column, row), each_m[:, None])
    reach_m = np.zeros(len(length_m))
    np.maximum.at(reach_m, column, depth_m)

    walks = np.split(rays.nodes, rays.usage.indptr[1:-1])
    turning = [nodes[graph.depth_m[nodes].argmax()] if len(nodes) else 0 for nodes in walks]
    return Coverage(length_m, reach_m, graph.chainage_m[turning], graph.depth_m[turning])


def log_velocity_sd(problem: TomographyProblem, state: TracedSection, feedback: Feedback) -> Floats:
    """The standard deviation of log velocity, from the problem made linear about its solution."""
    jacobian, inverse_sd = problem.linearise(state)
    # What a shot's shift could explain as well is no evidence about the section.
    shot, precision = problem.spread.picks.shot, problem.static_precision(state, inverse_sd)
    by_shot = sparse.csr_matrix(
        (inverse_sd / np.sqrt(precision[shot]), (shot, np.arange(len(shot)))),
        (len(precision), len(shot)),
    )
    confounded = (by_shot @ jacobian).toarray()
    columns, rows = problem.tracer.mesh.shape
    span = min(columns, WINDOW_NODES // rows)
    firsts = np.linspace(0, columns - span, 1 + int(np.ceil(1.5 * (columns / span - 1))))
    variance = np.zeros(columns * rows)
    for done, first in enumerate(np.round(firsts).astype(int)):
        feedback.step(done / len(firsts))
        window = slice(first * rows, (first + span) * rows)
        own = _variance(
            jacobian[:, window], confounded[:, window], problem.roughness[window, window], feedback
        )
        variance[window] = np.maximum(variance[window], own)
    return np.sqrt(variance)


def _variance(
    jacobian: sparse.csr_matrix,
    confounded: Floats,
    roughness: sparse.csr_matrix,
    feedback: Feedback,
) -> Floats:
    """The diagonal of the inverse of J'J - C'C + R. Only upper triangles are filled."""
    hessian = blas.dsyrk(-1.0, confounded.T, beta=1.0, c=roughness.toarray().T, overwrite_c=True)
    crossing = np.flatnonzero(np.diff(jacobian.indptr))
    for first in range(0, len(crossing), PICKS_AT_ONCE):
        feedback.check()
        block = jacobian[crossing[first : first + PICKS_AT_ONCE]].toarray()
        hessian = blas.dsyrk(1.0, block.T, beta=1.0, c=hessian, overwrite_c=True)
    factor = cholesky(hessian, overwrite_a=True, check_finite=False)
    inverse = lapack.dtrtri(factor, overwrite_c=True)[0]
    return np.einsum("ij,ij->i", inverse, inverse)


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
    problem, state = most_probable(problem, options, feedback.part(0, 0.85 * end))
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
    if not SLOWEST_INPUT_M_S <= velocity_m_s <= FASTEST_INPUT_M_S:
        raise RockheadError(
            f"The picks of spread {spread.name} imply {velocity_m_s:.3g} m/s, which no ground has. "
            "Check that times are in milliseconds and positions in metres."
        )
