"""Solve one spread by the method that its options name, or say why that failed."""

from __future__ import annotations

from importlib import import_module
from typing import Any

import numpy as np

from ..base.errors import RockheadError
from ..base.feedback import Feedback
from ..model.spread import FailedSpread, Spread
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

Task = tuple[Spread, InversionOptions]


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


def solve_one(spread: Spread, options: InversionOptions, feedback: Feedback) -> Any:
    """The method's solution, or a FailedSpread."""
    try:
        return method_named(options.method).solve(spread, options, feedback)
    except (RockheadError, *NUMERICAL_ERRORS) as error:
        return failure(spread, error)
