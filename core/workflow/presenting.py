"""How a survey is shown to its client, which its document remembers."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

from ..base.errors import RockheadError
from ..base.feedback import Feedback
from ..base.options import Options, OptionsType
from .folder import ResultsFolder


def given_values(options: Options) -> dict[str, Any]:
    """The options that are not at their defaults."""
    declared = options.by_name()
    return {
        name: value for name, value in options.values().items() if value != declared[name].default
    }


def with_stored(options: OptionsType, stored: Mapping[str, Any]) -> OptionsType:
    """The options, with the stored value of each one that was left at its default."""
    return type(options).from_values({**stored, **given_values(options)})


def remember(
    folder: ResultsFolder, options: Options, names: Collection[str], feedback: Feedback
) -> None:
    """Keep those of these options that were given. A folder that is read-only costs a warning."""
    given = {name: value for name, value in given_values(options).items() if name in names}
    changed = folder.document.with_presentation(given)
    if changed.presentation == folder.document.presentation:
        return
    try:
        folder.save(changed)
    except RockheadError as error:
        feedback.warning(f"These details could not be kept for next time. {error}")
