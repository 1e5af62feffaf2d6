"""Progress, cancellation and log messages, as plain callbacks."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from .errors import CancelledError


def list_names(names: Iterable[str], most: int = 8) -> str:
    """Each name once and whole, for a message; if there are many, only the first few."""
    distinct = [name or "(unnamed)" for name in dict.fromkeys(names)]
    return ", ".join(distinct[:most]) + f" and {len(distinct) - most} more" * (len(distinct) > most)


def some_of(names: Iterable[str], most: int = 5) -> str:
    """A shorter list, for text from a file, which may be of any length."""
    return list_names((name[:60] for name in names), most)


def _ignore(_: object) -> None:
    """Discard a message or a progress value."""


def _never() -> bool:
    return False


@dataclass(frozen=True)
class Feedback:
    """What a long computation tells its caller, and how the caller stops it.

    `detail` is for a specialist, such as covariances and model weights. It is shown on request.
    """

    progress: Callable[[float], None] = _ignore
    is_cancelled: Callable[[], bool] = _never
    info: Callable[[str], None] = _ignore
    warning: Callable[[str], None] = _ignore
    detail: Callable[[str], None] = _ignore

    def check(self) -> None:
        """Raise CancelledError if the user has asked to stop."""
        if self.is_cancelled():
            raise CancelledError

    def step(self, fraction: float) -> None:
        """Report progress from 0 to 1, and stop if cancelled."""
        self.check()
        self.progress(fraction)

    def part(self, start: float, stop: float) -> Feedback:
        """Feedback for a sub-task whose 0 to 1 fills `start` to `stop` of this one."""
        return replace(self, progress=lambda done: self.progress(start + done * (stop - start)))

    def worded(self, reword: Callable[[str], str]) -> Feedback:
        """Feedback that passes every message through `reword`."""
        return replace(
            self,
            info=lambda text: self.info(reword(text)),
            warning=lambda text: self.warning(reword(text)),
            detail=lambda text: self.detail(reword(text)),
        )


SILENT = Feedback()
