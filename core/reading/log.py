"""What reading inferred, said once for all the spreads that it concerns."""

from collections import Counter
from dataclasses import dataclass, field

from ..base.errors import Offers, RockheadError
from ..base.feedback import Feedback
from ..base.feedback import some_of as some_of
from ..base.options import mentioned


@dataclass(frozen=True)
class Problem:
    """An error or a warning, with the readings on offer, for a window to show."""

    message: str
    is_error: bool
    offers: Offers = field(default_factory=dict)

    @property
    def options(self) -> list[str]:
        """The options that settle it. Those that the offers set come first."""
        offered = [name for settings in self.offers.values() for name in settings]
        return list(dict.fromkeys(offered + mentioned(self.message)))


class Log:
    """Gathers messages, so that a thousand spreads do not give a thousand lines."""

    def __init__(self, feedback: Feedback) -> None:
        self._feedback = feedback
        self._spreads: dict[tuple[bool, str], dict[str, None]] = {}
        self._counts: Counter[str] = Counter()
        self._offers: dict[str, Offers] = {}
        self.problems: list[Problem] = []

    def info(self, text: str, spread: str = "", count: int | None = None) -> None:
        """Note something. With a count, `text` names what is counted, and 0 says nothing."""
        self._add(False, text, spread, count)

    def warning(
        self, text: str | RockheadError, spread: str = "", count: int | None = None
    ) -> None:
        """Note something that the user should check. An error gives its text and its offers."""
        if isinstance(text, RockheadError):
            self._offers[str(text)] = text.offers
        self._add(True, str(text), spread, count)

    def failure(self, error: RockheadError, spread: str) -> str:
        """Keep the error that stopped a spread, and return its text for the caller to report."""
        self.problems.append(Problem(f"Spread {spread}: {error}", True, error.offers))
        return str(error)

    def _add(self, is_warning: bool, text: str, spread: str, count: int | None) -> None:
        if count != 0:
            self._spreads.setdefault((is_warning, text), {})[spread] = None
            self._counts[text] += count or 0

    def flush(self) -> None:
        """Pass everything on to the user."""
        for (is_warning, text), spreads in self._spreads.items():
            names = some_of([name for name in spreads if name])
            line = f"{text}: {self._counts[text]:,}." if self._counts[text] else text
            line = f"{names}: {line}" if names else line
            (self._feedback.warning if is_warning else self._feedback.info)(line)
            if is_warning:
                self.problems.append(Problem(line, False, self._offers.get(text, {})))
        self._spreads.clear()
        self._counts.clear()
