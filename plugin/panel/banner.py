"""The lines of words above the panel's plots."""

from __future__ import annotations

from collections.abc import Callable

from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QWidget

from ...core.figures.sections.section import CrossSection
from ...core.figures.units import Units
from ...core.model.schemas import OK
from ..widgets import Paragraph, button, row
from .edits import History
from .session import Session
from .words import standing_words, status_words

_WARNING, _NOTE = QColor(230, 159, 0, 90), QColor(0, 114, 178, 50)


class Banner:
    """Whether the results are stale, what the section shows, and the spread's message.

    `parts` are its widgets from the top down. `update` is called by the button of stale results.
    """

    def __init__(self, parent: QWidget, update: Callable[[], None]) -> None:
        self.staleness, self.update_button = Paragraph(parent), button("Update", update)
        self.headline, self.message = Paragraph(parent, 2), Paragraph(parent, 3)
        self._stale_row = row(self.staleness, self.update_button)
        self._stale_row.hide()
        self.parts = self._stale_row, self.headline, self.message

    def show_standing(self, session: Session | None) -> None:
        """Say so while the results are stale, or cannot be edited."""
        text, stale = "", tuple[str, ...]()
        is_updating = session is not None and session.updater.is_busy
        if session is not None and session.site is not None:
            stale = session.site.stale
            text = standing_words(stale, session.standing.problem, is_updating)
        self.staleness.say(text, _NOTE if is_updating else _WARNING)
        self.update_button.setVisible(bool(stale) and not is_updating)
        self._stale_row.setVisible(bool(text))

    def show_status(
        self,
        section: CrossSection,
        history: History | None,
        units: Units,
        *,
        lead: str,
        is_steady: bool,
    ) -> None:
        """`lead` comes before the spread's message.

        If it `is_steady`, all is one paragraph that never shrinks, so that a record or a curve
        does not move under the hand.
        """
        summary, words = status_words(section, history, units)
        words = f"{lead} {words}"
        backing = None if section.summary.get("status", OK) == OK else _WARNING
        if history is not None and history.outcome is None:
            backing = _NOTE
        elif history is not None and isinstance(history.outcome, str):
            backing = _WARNING
        if is_steady:
            both = f"{words} {summary}" if backing else f"{summary.rstrip('.')}. {words}"
            self.headline.say(both, backing, may_shrink=False)
            self.message.say("")
        else:
            self.headline.say(summary)
            self.message.say(words, backing, may_shrink=backing is not _NOTE)

    def clear_status(self) -> None:
        """Where there is no section to speak of."""
        self.headline.say("")
        self.message.say("")
