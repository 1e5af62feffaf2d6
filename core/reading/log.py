"""What reading inferred, said once for all the spreads that it concerns."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from ..base.feedback import Feedback


def some_of(names: Sequence[str], most: int = 5) -> str:
    """A list short enough for a message."""
    shown = ", ".join(name[:60] for name in names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"


class Log:
    """Gathers messages, so that a thousand spreads do not give a thousand lines."""

    def __init__(self, feedback: Feedback) -> None:
        self._feedback = feedback
        self._spreads: dict[tuple[bool, str], dict[str, None]] = {}
        self._counts: Counter[str] = Counter()

    def info(self, text: str, spread: str = "", count: int | None = None) -> None:
        """Note something. With a count, `text` names what is counted, and 0 says nothing."""
        self._add(False, text, spread, count)

    def warning(self, text: str, spread: str = "", count: int | None = None) -> None:
        """Note something that the user should check."""
        self._add(True, text, spread, count)

    def _add(self, is_warning: bool, text: str, spread: str, count: int | None) -> None:
        if count != 0:
            self._spreads.setdefault((is_warning, text), {})[spread] = None
            self._counts[text] += count or 0

    def flush(self) -> None:
        """Pass everything on to the user."""
        for (is_warning, text), spreads in self._spreads.items():
            names = some_of([name for name in spreads if name])
            line = f"{text}: {self._counts[text]:,}." if self._counts[text] else text
            tell = self._feedback.warning if is_warning else self._feedback.info
            tell(f"{names}: {line}" if names else line)
        self._spreads.clear()
        self._counts.clear()
