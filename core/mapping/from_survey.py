"""What inverting and mapping in one run needs beyond the two steps themselves."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ..arrays import Floats
from ..errors import RockheadError
from ..results.results import Results
from ..results.schemas import OK, SPREADS
from ..survey.spread import Spread, Survey

_MOST_REASONS = 3


def geophone_points(survey: Survey) -> Floats:
    """Easting and northing of every geophone that may get a depth."""
    parts = [each.geophones.points for each in survey.spreads if isinstance(each, Spread)]
    return np.concatenate([np.empty((0, 2)), *parts])


@contextmanager
def mapping_after_inversion(results: Results) -> Iterator[None]:
    """If the map is refused, the tables are not written either, so give their reasons."""
    try:
        yield
    except RockheadError as error:
        spreads = results[SPREADS]
        troubled = spreads.take(spreads["status"] != OK)
        reasons = [
            f"Spread {name}: {message}"
            for name, message in zip(troubled["spread"], troubled["message"], strict=True)
        ]
        advice = "Nothing was written. To get the tables without a map, run invert."
        raise RockheadError("\n".join([str(error), *reasons[:_MOST_REASONS], advice])) from error
