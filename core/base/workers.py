"""Run a function over many tasks, in this process and, if they take long enough, in others.

multiprocessing's pools do not suit QGIS: they would fork it, or start `sys.executable`, which is
QGIS itself on Windows and macOS, and run the user's script again. So a worker is a plain Python
that takes tasks on its standard input. This process does whatever the workers do not.
"""

from __future__ import annotations

import asyncio
import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from importlib import import_module
from multiprocessing.reduction import ForkingPickler
from pathlib import Path
from queue import SimpleQueue
from typing import Any

from .blas import one_thread, same_arithmetic
from .feedback import SILENT, Feedback

# Tasks queued for each process: enough to ride out a slow one, and few enough to bound memory.
_QUEUED_A_JOB = 8
# A worker takes about a second to start, so work that ends sooner than this starts none.
_PATIENCE_S = 0.5
_LONGEST_START_S, _POLL_S = 60, 0.02
_READY = b"The worker is ready."
_START = (
    f"import sys; sys.hexversion == {sys.hexversion} or sys.exit('another version of Python'); "
    "sys.path[:] = sys.argv[3:]; from importlib import import_module; "
    "import_module(sys.argv[1]).serve(sys.argv[2])"
)
_CREATE_NO_WINDOW = 0x08000000


@dataclass
class _Call:
    """A task. If it is `done` with no `result`, a worker failed at it."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    result: list[Any] = field(default_factory=list)
    done: threading.Event = field(default_factory=threading.Event)


class Workers:
    """Up to `jobs` busy processes. This is one of them, until that many others are ready."""

    def __init__(self, jobs: int) -> None:
        self._jobs = jobs
        self._waiting: deque[_Call] = deque()
        self._started = self._ready = 0
        self._faults: list[str] = []
        self._has_told = False
        self.closed = threading.Event()

    def map(
        self,
        function: Callable[..., Any],
        tasks: Iterable[tuple[Any, ...]],
        count: int,
        feedback: Feedback,
    ) -> Iterator[Any]:
        """`function(*task, feedback)` for each of `count` tasks, in order.

        The function must be importable, and must return what it has to say: a worker has no log.
        """
        for done, call in enumerate(self._queued(function, tasks)):
            feedback.step(done / count)
            yield self._result(call, feedback.part(done / count, (done + 1) / count))

    def _queued(self, function: Any, tasks: Iterable[tuple[Any, ...]]) -> Iterator[_Call]:
        queued: deque[_Call] = deque()
        for task in tasks:
            queued.append(_Call(function, task))
            self._waiting.append(queued[-1])
            while queued and (
                queued[0].done.is_set() or len(queued) > _QUEUED_A_JOB * (self._jobs - 1)
            ):
                yield queued.popleft()
        while queued:
            yield queued.popleft()

    def _result(self, wanted: _Call, feedback: Feedback) -> Any:
        while not wanted.done.is_set():
            feedback.check()
            if self._ready < self._jobs and (call := self._take()):
                own = feedback if call is wanted else feedback.part(0, 0)
                call.result.append(call.function(*call.arguments, own))
                call.done.set()
            else:
                wanted.done.wait(5 * _POLL_S)
        if self._faults and not self._has_told:
            self._has_told = True
            feedback.info(
                f"A worker process {self._faults[0]}, so the run goes on with "
                f"{'fewer cores' if self._ready else 'one core'}. The results are the same."
            )
        return wanted.result[0] if wanted.result else wanted.function(*wanted.arguments, feedback)

    def _take(self) -> _Call | None:
        with suppress(IndexError):
            return self._waiting.popleft()
        return None

    def manage(self) -> None:
        """Keep the workers, from a thread of its own, until `closed` is set."""

        async def until_closed() -> None:
            # The last only relieves this process, which frees a window: that can wait.
            delays_s = [0.0] * (self._jobs - 1) + [6 * _PATIENCE_S]
            kept = [asyncio.create_task(self._keep(delay_s)) for delay_s in delays_s]
            await asyncio.to_thread(self.closed.wait)
            for each in kept:
                each.cancel()
            await asyncio.wait(kept)

        if not self.closed.wait(_PATIENCE_S):
            asyncio.run(until_closed())

    async def _keep(self, delay_s: float) -> None:
        """One worker's life. It starts once there is a task that no other is starting for."""
        await asyncio.sleep(delay_s)
        while len(waiting := list(self._waiting)) <= self._started - self._ready:
            await asyncio.sleep(5 * _POLL_S)
        self._started += 1
        process, stage = None, "did not start"
        try:
            process = await _start(waiting[0].function.__module__)
            await asyncio.wait_for(process.stdout.readuntil(_READY), _LONGEST_START_S)
            stage = "stopped, perhaps for lack of memory"
            await self._feed(process)
        except Exception as error:
            said = getattr(error, "partial", b"").decode(errors="replace").strip() or repr(error)
            self._faults.append(f"{stage} ({said.splitlines()[-1][:200]})")
        finally:
            if process is not None:
                with suppress(OSError):
                    process.kill()
                process.stdin.close()
                await process.communicate()

    async def _feed(self, process: Any) -> None:
        self._ready += 1
        try:
            while True:
                while not (call := self._take()):
                    await asyncio.sleep(_POLL_S)
                try:
                    process.stdin.write(_message((call.function, call.arguments)))
                    size = int.from_bytes(await process.stdout.readexactly(8), "big")
                    call.result = ForkingPickler.loads(await process.stdout.readexactly(size))
                finally:
                    call.done.set()
        finally:
            self._ready -= 1


@contextmanager
def working(jobs: int, task_count: int) -> Iterator[Workers]:
    """Up to `jobs` processes, or with 0, one for each core. None outlives the block."""
    jobs = max(min(jobs or core_count(), task_count), 1)
    workers = Workers(jobs)
    manager = threading.Thread(target=workers.manage, daemon=True)
    with one_thread():
        if jobs > 1:
            manager.start()
        try:
            yield workers
        finally:
            workers.closed.set()
            if jobs > 1:
                manager.join()


def core_count() -> int:
    """The cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def find_python(executable: str, prefix: str) -> Path:
    """The interpreter that belongs to a program with this `sys.executable` and base prefix.

    On Windows it is in the prefix. On macOS it is in the prefix's `bin`, or in newer bundles,
    beside QGIS. The PATH is not searched: another Python would have other libraries.
    """
    program, home, name = Path(executable), Path(prefix), "python{}.{}".format(*sys.version_info)
    beside = (home / "python.exe", home / "bin" / name, home.parent / "MacOS" / name)
    for path in (program, *beside, home / "bin" / "python3"):
        if path.is_file() and path.resolve().name.lower().startswith("python"):
            return path
    raise FileNotFoundError(f"no Python interpreter in {prefix}")


async def _start(module: str) -> Any:
    python = find_python(sys.executable or "", sys.base_prefix)
    # The interpreter in a macOS bundle cannot find its own standard library.
    home = {} if python == Path(sys.executable or "") else {"PYTHONHOME": sys.base_prefix}
    # It loads what this process has needed of the package, lest its first task be slow.
    package = module.rpartition(".")[0] or module
    modules = ",".join(name for name in list(sys.modules) if name.startswith(package))
    pipes = asyncio.subprocess
    return await asyncio.create_subprocess_exec(
        python,
        "-c",
        _START,
        __name__,
        modules,
        *map(str, sys.path),
        stdin=pipes.PIPE,
        stdout=pipes.PIPE,
        stderr=pipes.STDOUT,
        env=same_arithmetic() | home,
        creationflags=_CREATE_NO_WINDOW if sys.platform == "win32" else 0,
    )


def _message(value: Any) -> bytes:
    body = ForkingPickler.dumps(value)
    return len(body).to_bytes(8, "big") + body


def serve(modules: str) -> None:
    """Load these, and be a worker until the input closes, as it does if QGIS is killed."""
    for name in modules.split(","):
        import_module(name)
    tasks: SimpleQueue[bytes] = SimpleQueue()
    # What a library prints must not get among the results.
    source, sink = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    for standard in range(3):
        os.dup2(os.open(os.devnull, os.O_RDWR), standard)

    def listen() -> None:
        with suppress(OSError):
            while size := int.from_bytes(source.read(8), "big"):
                tasks.put(source.read(size))
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    with one_thread():
        reply = _READY
        while True:
            sink.write(reply)
            sink.flush()
            try:
                function, arguments = ForkingPickler.loads(tasks.get())
                reply = _message([function(*arguments, SILENT)])
            except Exception:
                # The caller then does it, and meets any error with its traceback.
                reply = _message([])
