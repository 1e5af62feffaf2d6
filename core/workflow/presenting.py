"""How a survey is shown to its client, which its document remembers."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from ..base.errors import RockheadError
from ..base.feedback import Feedback
from ..base.options import Options, OptionsType
from ..figures.options import LookOptions
from ..figures.report.options import FORGET, REMEMBERED
from .document import Document
from .folder import ResultsFolder


def with_look(document: Document, look: LookOptions) -> Document:
    """A document that keeps this look for its sections, in place of the one that it had."""
    return document.with_presentation({name: own or None for name, own in look.values().items()})


def given_values(options: Options) -> dict[str, Any]:
    """The options that are not at their defaults."""
    declared = options.by_name()
    return {
        name: value for name, value in options.values().items() if value != declared[name].default
    }


def with_stored(options: OptionsType, stored: Mapping[str, Any]) -> OptionsType:
    """The options, with the stored value of each one that was left at its default."""
    values = {**stored, **given_values(options)}
    return type(options).from_values({n: own for n, own in values.items() if own != FORGET})


def remember(
    folder: ResultsFolder, options: Options, names: Collection[str], feedback: Feedback
) -> None:
    """Keep those of these options that were given. A folder that is read-only costs a warning."""
    given = {name: value for name, value in given_values(options).items() if name in names}
    changed = folder.document.with_presentation(
        {name: None if value == FORGET else value for name, value in given.items()}
    )
    if changed.presentation == folder.document.presentation:
        return
    try:
        folder.save(changed)
    except RockheadError as error:
        feedback.warning(f"These details could not be kept for next time. {error}")


def with_job_details(
    options: OptionsType,
    folder: ResultsFolder | None,
    feedback: Feedback,
    firm: Mapping[str, str] | None = None,
) -> OptionsType:
    """Options with the details that they lack, from the document or else the `firm`'s own.

    Those that they give are remembered in the document.
    """
    if (logo := options.values()["logo"]) not in ("", FORGET):
        options = options.from_values(options.values() | {"logo": Path(logo).absolute().as_posix()})
    stored = dict(firm or {})
    if folder is not None and folder.exists:
        remember(folder, options, REMEMBERED, feedback)
        kept = folder.document.presentation
        stored |= {name: str(kept[name]) for name in REMEMBERED if name in kept}
    return with_stored(options, stored)
