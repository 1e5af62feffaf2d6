"""Solve spreads one after another, or across processes."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from importlib import import_module
from typing import Any

import numpy as np

from ..errors import RockheadError
from ..feedback import SILENT, Feedback
from ..survey.spread import FailedSpread, Spread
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


def solve_one(spread: Spread, options: InversionOptions, feedback: Feedback = SILENT) -> Any:
    """The method's solution, or a FailedSpread."""
    try:
        return method_named(options.method).solve(spread, options, feedback)
    except (RockheadError, *NUMERICAL_ERRORS) as error:
        return failure(spread, error)


def solve_all(tasks: Sequence[Task], jobs: int, feedback: Feedback) -> Iterator[Any]:
    """Each task's solution, in order. With `jobs` of 0, every core is used."""
    jobs = min(jobs or core_count(), len(tasks))
    if jobs <= 1:
        for done, task in enumerate(tasks):
            feedback.step(done / len(tasks))
            yield solve_one(*task, feedback.part(done / len(tasks), (done + 1) / len(tasks)))
        return
    pool = ProcessPoolExecutor(jobs)
    try:
        # Popped from the end, so that no solution is kept after it has been handed on.
        futures = [pool.submit(solve_one, *task) for task in tasks][::-1]
        while futures:
            feedback.step(1 - len(futures) / len(tasks))
            yield _result(futures.pop(), feedback)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def core_count() -> int:
    """The cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _result(future: Future[Any], feedback: Feedback) -> Any:
    while not wait([future], timeout=0.2).done:
        feedback.check()
    try:
        return future.result()
    except BrokenProcessPool as error:
        raise RockheadError(
            "A worker process stopped, perhaps for lack of memory. Run again with fewer jobs. In a "
            'script, call Rockhead under `if __name__ == "__main__":`.'
        ) from error
