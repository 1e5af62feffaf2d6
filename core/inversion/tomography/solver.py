"""Robust, regularised Gauss-Newton on the logarithm of velocity.

The unknowns are log velocity at each node and a time shift for each shot. Residuals and shifts
have Student-t errors, so a wrong pick or a late trigger does not bend the section. The noise is
estimated from the residuals at every step. It starts high, which makes the first steps smooth, and
where it settles sets the balance between fit and smoothness.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ...base.arrays import Floats
from ...base.feedback import Feedback
from ...model.spread import Spread
from ..options import FASTEST_M_S, SLOWEST_M_S
from .forward import Rays, Tracer
from .mesh import build_mesh
from .options import TomographyOptions
from .prior import BandedInverse, redundancy, roughness_matrix, starting_velocity_m_s

DEGREES_OF_FREEDOM = 8.0
# Picks are never trusted to better than this share of the median time: the paths are no better.
LEAST_NOISE = 0.008
# Residuals understate the noise, as the section has absorbed a part of it.
NOISE_OVER_RESIDUAL = 1.1
# The usual shift of a shot, as a share of the noise.
STATIC_SCALE = 0.15
# The most that one step may change log velocity at any node.
LONGEST_STEP = 0.7
# Stop when a step lowers the cost by less than this much for each pick.
SETTLED = 0.02
# Conjugate gradients stop when the squared residual has fallen to this share.
STEP_TOLERANCE = 1e-3
MOST_GRADIENT_STEPS = 60
LOG_LIMITS = np.log([SLOWEST_M_S, FASTEST_M_S])

Operator = Callable[[Floats], Floats]


@dataclass(frozen=True, eq=False)
class State:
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
class Problem:
    """Picks to fit, and the section that the roughness is measured from."""

    spread: Spread
    tracer: Tracer
    roughness: sparse.csr_matrix
    reference: Floats
    time_ms: Floats
    relative_error: Floats
    least_noise_ms: float
    static_scale: float

    def model_ms(self, state: State) -> Floats:
        return state.rays.time_ms + state.static_ms[self.spread.picks.shot]

    def residual_ms(self, state: State) -> Floats:
        """Picked less modelled time, scaled so that every pick has the typical error."""
        return (self.time_ms - self.model_ms(state)) / self.relative_error

    def weight(self, state: State) -> Floats:
        """From 1 for a pick that fits to 0 for one that is ignored."""
        misfit = self.residual_ms(state) / state.noise_ms
        return self.spread.picks.used / (1 + misfit**2 / DEGREES_OF_FREEDOM)

    def cost(self, state: State) -> float:
        """Twice the negative logarithm of the posterior, up to a constant."""
        misfit = self.residual_ms(state)[self.spread.picks.used] / state.noise_ms
        shift = state.static_ms / (self.static_scale * state.noise_ms)
        change = state.log_velocity - self.reference
        return float(
            DEGREES_OF_FREEDOM * np.log1p(misfit**2 / DEGREES_OF_FREEDOM).sum()
            + 2 * np.log1p(shift**2).sum()
            + change @ (self.roughness @ change)
        )

    def linearise(self, state: State) -> tuple[sparse.csr_matrix, Floats]:
        """The Jacobian with each row over its pick's error, and the inverse of those errors."""
        trust = np.sqrt(self.weight(state)) / (state.noise_ms * self.relative_error)
        jacobian = self.tracer.jacobian(state.rays, state.velocity_m_s)
        jacobian.data *= np.repeat(trust, np.diff(jacobian.indptr))
        return jacobian, trust

    def static_precision(self, state: State, trust: Floats) -> Floats:
        """The inverse variance of each shot's shift, were the section known."""
        prior = 2 / ((self.static_scale * state.noise_ms) ** 2 + state.static_ms**2)
        return prior + np.bincount(self.spread.picks.shot, trust**2, len(prior))


def pose(spread: Spread, options: TomographyOptions, feedback: Feedback) -> Problem:
    """The problem of a spread's own picks. Errors that the user gave are taken as least errors."""
    picks = spread.picks
    typical_ms = float(np.median(picks.time_ms[picks.used]))
    relative_error = (2 + picks.time_ms / typical_ms) / 3
    least_noise_ms = LEAST_NOISE * typical_ms
    given = picks.used & (picks.error_ms > 0)
    if given.any():
        usual_ms = float(np.median(picks.error_ms[given]))
        relative_error = np.where(given, np.maximum(picks.error_ms / usual_ms, 0.2), relative_error)
        least_noise_ms = max(least_noise_ms, usual_ms)
    mesh = build_mesh(spread, options)
    return Problem(
        spread=spread,
        tracer=Tracer(spread, mesh, feedback),
        roughness=roughness_matrix(mesh) * (redundancy(spread) * options.tomography_smoothing),
        reference=np.log(starting_velocity_m_s(spread, mesh, options)),
        time_ms=picks.time_ms,
        relative_error=relative_error,
        least_noise_ms=least_noise_ms,
        static_scale=STATIC_SCALE if options.tomography_statics else 1e-9,
    )


def minimise(problem: Problem, most_iterations: int, feedback: Feedback) -> State:
    """The most probable section, from the reference."""
    rays = problem.tracer.trace(np.exp(problem.reference))
    state = State(problem.reference, np.zeros(len(problem.spread.shots)), rays)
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


def _noise_ms(problem: Problem, state: State) -> float:
    """The spread of the residuals, with outliers clipped."""
    size_ms = np.abs(problem.residual_ms(state)[problem.spread.picks.used])
    clipped_ms = np.minimum(size_ms, 3 * 1.4826 * np.median(size_ms))
    return max(NOISE_OVER_RESIDUAL * float(np.sqrt(np.mean(clipped_ms**2))), problem.least_noise_ms)


def _descend(
    problem: Problem, state: State, cost: float, damping: float, feedback: Feedback
) -> tuple[State, float]:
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
    problem: Problem, state: State, damping: float, feedback: Feedback
) -> tuple[Floats, Floats]:
    """The Gauss-Newton step in log velocity, and the shots' shifts that go with it."""
    jacobian, trust = problem.linearise(state)
    transposed, shot, shots = jacobian.T, problem.spread.picks.shot, len(state.static_ms)
    static_precision = problem.static_precision(state, trust)

    def statics_ms(misfit: Floats) -> Floats:
        return np.bincount(shot, trust * misfit, shots) / static_precision

    def gradient(misfit: Floats) -> Floats:
        # Each shot's shift has a closed form, so it is taken out of the equations.
        return transposed @ (misfit - trust * statics_ms(misfit)[shot])

    sensitivity = np.bincount(jacobian.indices, jacobian.data**2, jacobian.shape[1])
    # Rays jump between paths as velocity changes, so a step is also kept short and smooth.
    stiffness = problem.roughness * (1 + damping)
    inverse = BandedInverse(stiffness, 0.3 * sensitivity, problem.tracer.mesh.shape[1])
    misfit = trust * (problem.time_ms - state.rays.time_ms)
    right = gradient(misfit) - problem.roughness @ (state.log_velocity - problem.reference)

    step = _conjugate_gradients(
        lambda change: gradient(jacobian @ change) + stiffness @ change, right, inverse, feedback
    )
    return step, statics_ms(misfit - jacobian @ step)


def _conjugate_gradients(
    multiply: Operator, right: Floats, precondition: Operator, feedback: Feedback
) -> Floats:
    """Solve multiply(x) = right. SciPy's cg has no tolerance argument common to its versions."""
    solution = direction = np.zeros(len(right))
    previous, first = np.inf, 0.0
    for _ in range(MOST_GRADIENT_STEPS):
        feedback.check()
        eased = precondition(right)
        size = float(right @ eased)
        first = first or size
        if size <= STEP_TOLERANCE * first:
            break
        direction = eased + size / previous * direction
        product = multiply(direction)
        length = size / float(direction @ product)
        solution, right, previous = solution + length * direction, right - length * product, size
    return solution
