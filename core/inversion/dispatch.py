"""Solve one spread by the methods that its options name, or say why that failed."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any

import numpy as np

from ..base.errors import RockheadError
from ..base.feedback import Feedback
from ..model.schemas import METHODS
from ..model.spread import FailedSpread, Spread
from .delay import common_delay_ms, without_delay
from .method import Method
from .options import InversionOptions

_MODULES = {
    "layered": "layered.method",
    "intercept": "classical.intercept",
    "plus-minus": "classical.plus_minus",
    "grm": "classical.grm",
    "time-term": "classical.time_term",
    "tomography": "tomography.method",
}
# What arithmetic on picks that make no sense can raise. One such spread must not stop a batch.
NUMERICAL_ERRORS = (ArithmeticError, ValueError, IndexError, np.linalg.LinAlgError)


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

    The methods saw its times less `delay_ms`.
    """

    spread: Spread
    options: InversionOptions
    delay_ms: float
    solutions: Mapping[str, Any]


def solve_spread(spread: Spread, options: InversionOptions, feedback: Feedback) -> Solved:
    """Solve by the spread's own method, and by all the others if they are to be compared.

    They follow one another here, so that they share the checks on the picks and the layered fit.
    """
    delay_ms = common_delay_ms(spread)
    timed, solutions = without_delay(spread, delay_ms), {}
    methods = METHODS if options.classical.compare_methods else (options.method,)
    for done, method in enumerate(methods):
        part = feedback.part(done / len(methods), (done + 1) / len(methods))
        try:
            solutions[method] = method_named(method).solve(
                timed, replace(options, method=method), part
            )
        except (RockheadError, *NUMERICAL_ERRORS) as error:
            solutions[method] = failure(spread, error)
    return Solved(spread, options, delay_ms, solutions)
