"""Robust, regularised Gauss-Newton on the logarithm of velocity.

The unknowns are log velocity at each node and a time shift for each shot. Residuals and shifts
have Student-t errors, so a wrong pick or a late trigger does not bend the section. The noise is
estimated from the residuals at every step. It starts high, which makes the first steps smooth, and
where it settles sets the balance between fit and smoothness.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg

from ...base.arrays import Floats
from ...base.feedback import Feedback
from ...base.statistics import clipped_rms, robust_weight
from ...checks.pick_errors import relative_errors
from ...model.spread import Spread
from ...physics.materials import FASTEST_INPUT_M_S, SLOWEST_INPUT_M_S
from .forward import Rays, Tracer
from .mesh import build_mesh
from .options import TomographyOptions
from .prior import (
    BandedInverse,
    redundancy,
    roughness_matrix,
    start_under_relief,
    starting_velocity_m_s,
)

DEGREES_OF_FREEDOM = 8.0
# The noise is never taken as less than this share of the median time: the paths are no better.
LEAST_NOISE = 0.008
# Residuals understate the noise, as the section has absorbed a part of it.
NOISE_OVER_RESIDUAL = 1.1
# The usual shift of a shot, as a share of the noise.
STATIC_SCALE = 0.15
# The most that one step may change log velocity at any node.
LONGEST_STEP = 0.7
# Stop when a step lowers the cost by less than this much for each pick.
SETTLED = 0.02
# Conjugate gradients stop when their residual has fallen to this share.
STEP_TOLERANCE = 0.03
MOST_GRADIENT_STEPS = 60
LOG_LIMITS = np.log([SLOWEST_INPUT_M_S, FASTEST_INPUT_M_S])


@dataclass(frozen=True, eq=False)
class TracedSection:
    """A section and its shots' shifts, traced, with the noise of a typical pick."""

    log_velocity: Floats
    static_ms: Floats
    rays: Rays
    noise_ms: float = np.inf
    iterations: int = 0
    settled: bool = False

    @property
    def velocity_m_s(self) -> Floats:
        return np.exp(self.log_velocity)


@dataclass(frozen=True, eq=False)
class TomographyProblem:
    """Picks to fit, and the section that the roughness is measured from."""

    spread: Spread
    tracer: Tracer
    roughness: sparse.csr_matrix
    reference: Floats
    time_ms: Floats
    relative_error: Floats
    least_noise_ms: float
    static_scale: float

    def model_ms(self, state: TracedSection) -> Floats:
        return state.rays.time_ms + state.static_ms[self.spread.picks.shot]

    def residual_ms(self, state: TracedSection) -> Floats:
        """Picked less modelled time, scaled so that every pick has the typical error."""
        return (self.time_ms - self.model_ms(state)) / self.relative_error

    def weight(self, state: TracedSection) -> Floats:
        """From 1 for a pick that fits to 0 for one that is ignored."""
        misfit = self.residual_ms(state) / state.noise_ms
        return self.spread.picks.used * robust_weight(misfit, np.sqrt(DEGREES_OF_FREEDOM))

    def cost(self, state: TracedSection) -> float:
        """Twice the negative logarithm of the posterior, up to a constant.

        It is sum(v ln(1 + r² / v)) + 2 sum(ln(1 + s²)) + m'Rm, for residuals r and shifts s in
        their own scales, v degrees of freedom, and the change m from the reference.
        """
        misfit = self.residual_ms(state)[self.spread.picks.used] / state.noise_ms
        shift = state.static_ms / (self.static_scale * state.noise_ms)
        change = state.log_velocity - self.reference
        return float(
            DEGREES_OF_FREEDOM * np.log1p(misfit**2 / DEGREES_OF_FREEDOM).sum()
            + 2 * np.log1p(shift**2).sum()
            + change @ (self.roughness @ change)
        )

    def linearise(self, state: TracedSection) -> tuple[sparse.csr_matrix, Floats]:
        """The Jacobian with each row over its pick's error, and the inverse of those errors."""
        inverse_sd = np.sqrt(self.weight(state)) / (state.noise_ms * self.relative_error)
        jacobian = self.tracer.jacobian(state.rays, state.velocity_m_s)
        jacobian.data *= np.repeat(inverse_sd, np.diff(jacobian.indptr))
        return jacobian, inverse_sd

    def static_precision(self, state: TracedSection, inverse_sd: Floats) -> Floats:
        """The inverse variance of each shot's shift, were the section known."""
        prior = 2 / ((self.static_scale * state.noise_ms) ** 2 + state.static_ms**2)
        return prior + np.bincount(self.spread.picks.shot, inverse_sd**2, len(prior))


def pose(spread: Spread, options: TomographyOptions, feedback: Feedback) -> TomographyProblem:
    """The problem of a spread's own picks. Errors that the user gave are taken as least errors."""
    picks = spread.picks
    least_noise_ms = LEAST_NOISE * float(np.median(picks.time_ms[picks.used]))
    if (stated := picks.used & (picks.error_ms > 0)).any():
        least_noise_ms = max(least_noise_ms, float(np.median(picks.error_ms[stated])))
    mesh = build_mesh(spread, options)
    return TomographyProblem(
        spread=spread,
        tracer=Tracer(spread, mesh, feedback),
        roughness=roughness_matrix(mesh) * (redundancy(spread) * options.tomography_smoothing),
        reference=np.log(starting_velocity_m_s(spread, mesh, options)),
        time_ms=picks.time_ms,
        relative_error=relative_errors(picks),
        least_noise_ms=least_noise_ms,
        static_scale=STATIC_SCALE if options.tomography_statics else 1e-9,
    )


def most_probable(
    problem: TomographyProblem, options: TomographyOptions, feedback: Feedback
) -> tuple[TomographyProblem, TracedSection]:
    """The better of the sections from the usual start and from any start with level rock.

    Each has its own noise, so their costs are compared with 2 n ln(noise) added, for n picks.
    """
    spread, problems = problem.spread, [problem]
    if not options.tomography_top_m_s:
        level_m_s = start_under_relief(spread, problem.tracer.mesh, feedback)
        problems += [] if level_m_s is None else [replace(problem, reference=np.log(level_m_s))]
    found = []
    for done, each in enumerate(problems):
        own = feedback.part(done / len(problems), (done + 1) / len(problems))
        state = minimise(each, options.tomography_iterations, own)
        cost = each.cost(state) + 2 * spread.picks.used.sum() * np.log(state.noise_ms)
        found.append((cost, each, state))
    return min(found, key=lambda each: each[0])[1:]


def minimise(problem: TomographyProblem, most_iterations: int, feedback: Feedback) -> TracedSection:
    """The most probable section, from the reference."""
    rays = problem.tracer.trace(np.exp(problem.reference))
    state = TracedSection(problem.reference, np.zeros(len(problem.spread.shots)), rays)
    damping = 1.0
    for iteration in range(1, most_iterations + 1):
        feedback.step(1 - 0.8 ** (iteration - 1))
        noise_ms = _noise_ms(problem, state)
        cooling = noise_ms < 0.96 * state.noise_ms
        state = replace(state, noise_ms=noise_ms, iterations=iteration)
        cost = problem.cost(state)
        state, length = _descend(problem, state, cost, damping, feedback)
        damping = damping / 2 if length == 1 else damping * 4
        gain = (cost - problem.cost(state)) / problem.spread.picks.used.sum()
        if gain < SETTLED and not cooling:
            return replace(state, settled=True)
    return state


def _noise_ms(problem: TomographyProblem, state: TracedSection) -> float:
    """The spread of the residuals, with outliers clipped."""
    residual_ms = problem.residual_ms(state)[problem.spread.picks.used]
    return max(NOISE_OVER_RESIDUAL * clipped_rms(residual_ms, 3), problem.least_noise_ms)


def _descend(
    problem: TomographyProblem,
    state: TracedSection,
    cost: float,
    damping: float,
    feedback: Feedback,
) -> tuple[TracedSection, float]:
    """The state after one step, shortened until it lowers the cost, and that step's length."""
    step, static_ms = _step(problem, state, damping, feedback)
    step = LONGEST_STEP * np.tanh(step / LONGEST_STEP)
    for length in (1.0, 0.4, 0.15):
        log_velocity = np.clip(state.log_velocity + length * step, *LOG_LIMITS)
        trial = replace(
            state,
            log_velocity=log_velocity,
            static_ms=state.static_ms + length * (static_ms - state.static_ms),
            rays=problem.tracer.trace(np.exp(log_velocity)),
        )
        if problem.cost(trial) < cost:
            return trial, length
    return state, 0.0


def _step(
    problem: TomographyProblem, state: TracedSection, damping: float, feedback: Feedback
) -> tuple[Floats, Floats]:
    """The Gauss-Newton step in log velocity, and the shots' shifts that go with it."""
    jacobian, inverse_sd = problem.linearise(state)
    transposed, shot, shots = jacobian.T, problem.spread.picks.shot, len(state.static_ms)
    static_precision = problem.static_precision(state, inverse_sd)

    def statics_ms(misfit: Floats) -> Floats:
        return np.bincount(shot, inverse_sd * misfit, shots) / static_precision

    def gradient(misfit: Floats) -> Floats:
        # Each shot's shift has a closed form, so it is taken out of the equations.
        return transposed @ (misfit - inverse_sd * statics_ms(misfit)[shot])

    sensitivity = np.bincount(jacobian.indices, jacobian.data**2, jacobian.shape[1])
    # Rays jump between paths as velocity changes, so a step is also kept short and smooth.
    stiffness = problem.roughness * (1 + damping)
    inverse = BandedInverse(stiffness, 0.3 * sensitivity, problem.tracer.mesh.shape[1])
    misfit = inverse_sd * (problem.time_ms - state.rays.time_ms)
    right = gradient(misfit) - problem.roughness @ (state.log_velocity - problem.reference)

    def hessian(change: Floats) -> Floats:
        feedback.check()
        return gradient(jacobian @ change) + stiffness @ change

    system, preconditioner = (
        LinearOperator(stiffness.shape, each, dtype=float) for each in (hessian, inverse)
    )
    # The absolute tolerance is the only one that has the same name in every SciPy.
    enough = STEP_TOLERANCE * float(np.linalg.norm(right))
    step = cg(system, right, maxiter=MOST_GRADIENT_STEPS, M=preconditioner, atol=enough)[0]
    return step, statics_ms(misfit - jacobian @ step)
