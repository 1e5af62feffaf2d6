"""How well the picks fix the velocity at each node."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.linalg import blas, cholesky, lapack

from ...arrays import Floats
from ...feedback import Feedback
from .solver import Problem, State

# A long section is taken in overlapping windows of this many nodes, each with the rest held fixed.
WINDOW_NODES = 1400
PICKS_AT_ONCE = 2000


def log_velocity_sd(problem: Problem, state: State, feedback: Feedback) -> Floats:
    """The standard deviation of log velocity, from the problem made linear about its solution."""
    jacobian, trust = problem.linearise(state)
    # What a shot's shift could explain as well is no evidence about the section.
    shot, precision = problem.spread.picks.shot, problem.static_precision(state, trust)
    by_shot = sparse.csr_matrix(
        (trust / np.sqrt(precision[shot]), (shot, np.arange(len(shot)))),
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
