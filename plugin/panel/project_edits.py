"""Unapplied edits in a project: those that no survey document can hold, and older releases'."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ...core.base.errors import RockheadError
from ...core.base.feedback import list_names
from ...core.workflow.document import Document
from ...core.workflow.document_file import work_from_plain, work_to_plain
from ...core.workflow.found_edits import work_in_old_project
from ...core.workflow.interpreting import Interpreter
from ...core.workflow.work import SpreadWork


def drafts_to_plain(drafts: Mapping[str, SpreadWork]) -> dict[str, Any]:
    """For JSON."""
    return {name: {"work": work_to_plain(work)} for name, work in drafts.items()}


def with_project_edits(plain: Mapping[str, Any], interpreter: Interpreter) -> tuple[Document, str]:
    """The document with these edits as its drafts, and a message if any cannot be placed."""
    document, lost = interpreter.document, []
    for name, own in plain.items():
        work = document.drafts.get(name, document.work_on(name))
        try:
            if "work" in own:
                draft = work_from_plain(own["work"])
            else:
                picks = interpreter.reading_of(name).picks[name]
                # Once the survey has moved on, an old project may add to its work but undo none.
                only_adds = bool(document.last_run)
                draft = work_in_old_project(own, picks, work, document.options, only_adds=only_adds)
        except (RockheadError, LookupError, TypeError, ValueError):
            lost.append(name)
            continue
        document = document.with_draft(name, draft)
    message = (
        f"The project's unapplied edits of {list_names(lost)} do not fit these results. They stay "
        "in the project's file until you save it."
    )
    return document, message * bool(lost)
