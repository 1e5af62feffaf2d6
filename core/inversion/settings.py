"""The settings stored with earlier results, so that a rerun can repeat them."""

from __future__ import annotations

from ..base.errors import RockheadError
from ..base.feedback import Feedback
from ..base.table import Table
from ..model.spread import Survey
from .options import InversionOptions

SETTINGS_FIELDS = ("spread", "settings")
SETTINGS_HELP = (
    "The spreads table of an earlier run. Each spread in it is inverted with the settings stored "
    "there, such as those applied in the Sections panel, in place of those given now."
)


def stored_settings(
    spreads: Table, survey: Survey, feedback: Feedback
) -> dict[str, InversionOptions]:
    """The options that made each of the survey's spreads in an earlier `spreads` table."""
    names = {spread.name for spread in survey.spreads}
    stored = {
        name: InversionOptions.from_json(text)
        for name, text in zip(spreads["spread"], spreads["settings"], strict=True)
        if text and name in names
    }
    if not stored:
        raise RockheadError(
            "The earlier spreads table has settings for none of this survey's spreads. Give the "
            "table from a run on the same survey, or leave it out."
        )
    feedback.info(f"{len(stored)} of {len(names)} spreads take the settings of the earlier run.")
    return stored
