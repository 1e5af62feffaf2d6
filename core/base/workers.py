"""Run a function over many tasks, one after another or across processes."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from .errors import RockheadError
from .feedback import SILENT, Feedback

# Tasks queued for each process: enough to ride out a slow one, and few enough to bound memory.
_QUEUED_A_JOB = 8


@dataclass(frozen=True)
class Workers:
    """Other processes, or with no `pool`, this one."""

    pool: ProcessPoolExecutor | None
    jobs: int

    def map(
        self,
        function: Callable[..., Any],
        tasks: Iterable[tuple[Any, ...]],
        count: int,
        feedback: Feedback,
    ) -> Iterator[Any]:
        """`function(*task, feedback)` for each of `count` tasks, in order."""
        if self.pool is None:
            for done, task in enumerate(tasks):
                feedback.step(done / count)
                yield function(*task, feedback.part(done / count, (done + 1) / count))
            return
        for done, result in enumerate(self._results(self.pool, function, tasks, feedback), 1):
            feedback.step(done / count)
            yield result

    def _results(
        self,
        pool: ProcessPoolExecutor,
        function: Callable[..., Any],
        tasks: Iterable[tuple[Any, ...]],
        feedback: Feedback,
    ) -> Iterator[Any]:
        queued: deque[Future[Any]] = deque()
        try:
            for task in tasks:
                queued.append(pool.submit(function, *task, SILENT))
                while queued and (queued[0].done() or len(queued) >= _QUEUED_A_JOB * self.jobs):
                    yield _result(queued.popleft(), feedback)
            while queued:
                yield _result(queued.popleft(), feedback)
        except BrokenProcessPool as error:
            raise RockheadError(
                "A worker process stopped, perhaps for lack of memory. Run again with fewer jobs. "
                'In a script, call Rockhead under `if __name__ == "__main__":`.'
            ) from error


@contextmanager
def working(jobs: int, task_count: int) -> Iterator[Workers]:
    """Up to `jobs` processes, or with 0, one for each core."""
    jobs = min(jobs or core_count(), task_count)
    pool = ProcessPoolExecutor(jobs) if jobs > 1 else None
    try:
        yield Workers(pool, jobs)
    finally:
        if pool is not None:
            pool.shutdown(wait=False, cancel_futures=True)


def core_count() -> int:
    """The cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _result(future: Future[Any], feedback: Feedback) -> Any:
    while not wait([future], timeout=0.2).done:
        feedback.check()
    return future.result()
