"""What inverting and mapping in one run needs beyond the two steps themselves."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Floats
from ..base.errors import RockheadError
from ..model.result_tables import ResultTables
from ..model.schemas import OK, SPREADS
from ..model.spread import Spread, Survey

_MOST_REASONS = 3
# New tables beside an old map would pass for one result.
EARLIER_MAP_KEPT = (
    "Nothing was written, so that the earlier map stays whole. To keep the tables, choose another "
    "place for the results."
)


def geophone_points(survey: Survey) -> Floats:
    """Easting and northing of every geophone that may get a depth."""
    parts = [each.geophones.points for each in survey.spreads if isinstance(each, Spread)]
    return np.concatenate([np.empty((0, 2)), *parts])


def why_unmapped(error: RockheadError, results: ResultTables) -> str:
    """The refusal of a map, with the reasons of the first spreads that are not sound."""
    spreads = results[SPREADS]
    troubled = spreads.take(spreads["status"] != OK)
    reasons = [
        f"Spread {name}: {message}"
        for name, message in zip(troubled["spread"], troubled["message"], strict=True)
    ]
    return "\n".join([f"No map was made. {error}", *reasons[:_MOST_REASONS]])
