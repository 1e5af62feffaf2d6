"""The time-term method: a delay for every shot and geophone, by least squares."""

from dataclasses import replace

import numpy as np

from ...base.errors import RockheadError
from ...base.feedback import Feedback
from ...base.statistics import rms
from ...model.spread import Spread
from ..method import SharedWork
from ..options import InversionOptions
from . import working
from .arrivals import Branch
from .assignment import Assignment, assign_layers
from .second_opinion import checked_method
from .solution import ClassicalSolution, build_solution, unreversed_doubts


def solve(
    spread: Spread, options: InversionOptions, feedback: Feedback, shared: SharedWork | None = None
) -> ClassicalSolution:
    """Solve t = distance / V + shot's delay + geophone's delay for each refractor."""
    if len(np.unique(spread.picks.shot[spread.picks.used])) < 2:
        raise RockheadError(
            "The time-term method needs two shots or more: with one, a change of delay cannot be "
            "told from velocity. Use the intercept method."
        )
    assignment, candidates = assign_layers(spread, options, feedback, shared)
    refractors = [time_terms(assignment, layer) for layer in range(2, len(assignment) + 1)]
    branches = [assignment.branch(1), *refractors]
    return build_solution("time-term", assignment, candidates, branches, options)


def time_terms(assignment: Assignment, layer: int) -> Branch:
    """One refractor's time terms, with their working."""
    arrivals, fit = assignment.arrivals, assignment.fits[layer - 1]
    branch, chosen = assignment.branch(layer), assignment.picks_of(layer)
    shots, geophones = arrivals.spread.shots, arrivals.spread.geophones
    counts = np.bincount(arrivals.spread.picks.shot[chosen], minlength=len(shots))
    seen = np.flatnonzero(counts)
    by_shot = {
        "shot": [shots.ids[shot] for shot in seen],
        "picks": counts[seen],
        "delay ms": assignment.model.shot_delays_ms(fit)[seen],
        "drift ms": assignment.model.drift_ms(fit, shots.chainage_m[seen]),
    }
    by_geophone = {
        "geophone": geophones.ids,
        "picks": np.bincount(arrivals.spread.picks.geophone[chosen], minlength=len(geophones)),
        "delay ms": branch.delay_ms,
        "error ms": branch.delay_sd_ms,
        "drift ms": assignment.model.drift_ms(fit, geophones.chainage_m),
    }
    misfit_ms = rms(assignment.residual_ms[chosen])
    lines = (
        f"Layer {layer} by time terms: V{layer} = {1000 / fit.slowness_ms_m:.0f} m/s, misfit "
        f"{misfit_ms:.2f} ms. t = distance / V + shot's delay + geophone's delay + (drift at the "
        "higher chainage - drift at the lower); the drift holds changes of velocity along the "
        f"line. The distance is {'horizontal' if fit.relief_ms_m else 'the straight line'}.",
        *working.table(by_shot),
        *working.table(by_geophone),
    )
    return replace(branch, working=lines, doubts=unreversed_doubts(assignment, layer))


METHOD = checked_method(solve)
