"""The panel's commands that change the survey document at once, or write files."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from qgis.gui import QgisInterface
from qgis.PyQt.QtWidgets import QWidget

from ...core.base.errors import RockheadError
from ...core.figures.sections.section import CrossSection
from ...core.figures.units import UNITS, Units
from ...core.model.annotations import Note
from ...core.workflow.document import Document
from . import annotating, exporting
from .session import Session
from .view_state import PanelView

_UNDO = "discarded. Discard > Restore What Was Last Discarded brings them back."


@dataclass(frozen=True, kw_only=True)
class SurveyCommands:
    """What is open at the moment of a command. Any of them may raise RockheadError.

    `pointed_at` is the chainage and the depth at which the section's menu was last opened, and
    `pointed_note` the note that was there.
    """

    parent: QWidget
    iface: QgisInterface
    tell: Callable[[str, bool], None]
    session: Session
    view: PanelView
    name: str
    section: CrossSection | None
    is_one_spread: bool
    pointed_at: tuple[float, float]
    pointed_note: Note | None

    @property
    def _units(self) -> Units:
        return UNITS[self.view.options.units]

    def run(self, command: str) -> None:
        """Carry out a command by its name. Any other is the id of an algorithm to open."""
        session, name = self.session, self.name
        commands: dict[str, Callable[[], Any]] = {
            "add_note": partial(self._edit_note, None),
            "edit_note": partial(self._edit_note, self.pointed_note),
            "name_unit": partial(self._edit_unit_names, self.pointed_at),
            "unit_names": partial(self._edit_unit_names, None),
            "look": partial(annotating.edit_look, self.parent, session, self._units),
            "apply": partial(session.apply, name),
            "update": partial(session.commit, lambda own: own, "The results are up to date."),
            "discard_spread": partial(
                session.commit,
                lambda own: own.discarding([name]),
                f"The edits of {name} are {_UNDO}",
            ),
            "discard_all": partial(
                session.commit, Document.discarding_all, f"All edits are {_UNDO}"
            ),
            "restore": partial(session.commit, Document.restoring, "The edits are restored."),
            "save": partial(
                exporting.save_section, self.parent, session, self.section, self.view, self.tell
            ),
            "section_sheets": partial(
                exporting.make_sheets, session, self.view, self.iface, self.tell
            ),
        }
        if command in commands:
            commands[command]()
        else:
            exporting.open_algorithm(command, session, self.view, self.tell)

    def _edit_note(self, note: Note | None) -> None:
        if not self.is_one_spread:
            raise RockheadError("A note belongs to a spread. Open that spread by itself first.")
        if self.section is not None:
            annotating.edit_note(
                self.parent, self.session, self.section, self._units, note, self.pointed_at
            )

    def _edit_unit_names(self, place: tuple[float, float] | None) -> None:
        if self.section is None or not self.section.is_drawable:
            raise RockheadError("Open a spread that is solved, and then name its units.")
        annotating.edit_unit_names(self.parent, self.session, self.section, self._units, place)
