"""Solve one spread by the methods that its options name, or say why that failed."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any

from ..base.errors import RockheadError
from ..base.feedback import Feedback
from ..model.interpretation import Interpretation
from ..model.schemas import METHODS
from ..model.spread import FailedSpread, Spread
from .delay import common_delay_ms, without_delay
from .inspection import Inspection, inspect
from .method import NUMERICAL_ERRORS, Method, SharedWork, Site
from .options import InversionOptions

_MODULES = {
    "layered": "layered.method",
    "intercept": "classical.intercept",
    "plus-minus": "classical.plus_minus",
    "grm": "classical.grm",
    "time-term": "classical.time_term",
    "tomography": "tomography.method",
}


def method_named(name: str) -> Method:
    """The method that a choice of `InversionOptions.method` names."""
    return import_module(f".{_MODULES[name]}", __package__).METHOD


def failure(spread: Spread, error: Exception) -> FailedSpread:
    """The row for a spread whose method raised this error."""
    reason = str(error)
    if not isinstance(error, RockheadError):
        reason = (
            f"The calculation broke down ({type(error).__name__}: {error}). Check this spread's "
            "picks and geometry, or try another method."
        )
    return FailedSpread(spread.name, reason, spread.geophones.points)


@dataclass(frozen=True, eq=False)
class Solved:
    """A spread as it was given, and its solution or FailedSpread by each method that is wanted.

    The methods saw its times less `delay_ms`. This holds all that does not depend on the site.
    `layered` is the layered method's solution, if any of them needed it.
    """

    spread: Spread
    options: InversionOptions
    delay_ms: float
    solutions: Mapping[str, Any]
    inspection: Inspection
    layered: Any = None

    def read_with(self, options: InversionOptions) -> Solved:
        """As if solved with these options, whose `for_fitting` must be the same as its own."""
        if options == self.options:
            return self
        solutions = {
            method: each
            if isinstance(each, FailedSpread)
            else method_named(method).read_with(each, options)
            for method, each in self.solutions.items()
        }
        return replace(self, options=options, solutions=solutions)


def solve_spread(spread: Spread, options: InversionOptions, feedback: Feedback) -> Solved:
    """Solve by the spread's own method, and by all the others if they are to be compared."""
    delay_ms = common_delay_ms(spread)
    timed, shared = without_delay(spread, delay_ms), SharedWork()
    solutions: dict[str, Any] = {}
    methods = METHODS if options.classical.compare_methods else (options.method,)
    for done, method in enumerate(methods):
        part = feedback.part(done / len(methods), (done + 1) / len(methods))
        own = replace(options, method=method)
        try:
            solutions[method] = method_named(method).solve(timed, own, part, shared)
        except (RockheadError, *NUMERICAL_ERRORS) as error:
            solutions[method] = failure(spread, error)
    alone = _concluded_alone(solutions[options.method], options, feedback)
    return Solved(spread, options, delay_ms, solutions, inspect(timed, alone), shared.layered)


def _concluded_alone(
    solution: Any, options: InversionOptions, feedback: Feedback
) -> Interpretation | None:
    """The result if the spread were a site by itself, with no boreholes."""
    if isinstance(solution, FailedSpread):
        return None
    site = Site(options, None, Feedback(is_cancelled=feedback.is_cancelled))
    try:
        [outcome] = method_named(options.method).conclude([solution], site)
    except (RockheadError, *NUMERICAL_ERRORS):
        # Whatever is wrong will be met again, and reported, when the site is concluded.
        return None
    return outcome if isinstance(outcome, Interpretation) else None
