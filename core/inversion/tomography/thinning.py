"""Fewer geophones for the layered fit of a very large spread.

The cost of layers rises much faster with the number of geophones than that of the section, and
interfaces that are only drawn on it, and choose its contour, need no such detail.
"""

from __future__ import annotations

from dataclasses import fields, replace
from typing import Any

import numpy as np

from ...model.interpretation import Bedrock, Interpretation, Layers
from ...model.spread import Picks, Spread, Stations

MOST_GEOPHONES = 100
MANY_PICKS = 6000


def thinned(spread: Spread) -> Spread:
    """The spread, with evenly spaced geophones only if it has many of them and many picks."""
    geophones, picks = spread.geophones, spread.picks
    if len(geophones) <= MOST_GEOPHONES or len(picks) <= MANY_PICKS:
        return spread
    kept = np.round(np.linspace(0, len(geophones) - 1, MOST_GEOPHONES)).astype(int)
    places = (getattr(geophones, column.name)[kept] for column in fields(Stations)[1:])
    rows = np.isin(picks.geophone, kept)
    picks = Picks(*(getattr(picks, column.name)[rows] for column in fields(Picks)))
    return replace(
        spread,
        geophones=Stations(tuple(geophones.ids[index] for index in kept), *places),
        picks=replace(picks, geophone=np.searchsorted(kept, picks.geophone)),
    )


def filled_in(result: Interpretation, spread: Spread) -> Interpretation:
    """Layers and bedrock at every geophone of `spread`. The fit stays that of the thinned picks."""
    known_m, wanted_m = result.spread.geophones.chainage_m, spread.geophones.chainage_m
    if len(known_m) == len(wanted_m):
        return result

    def between(whole: Layers | Bedrock) -> dict[str, Any]:
        return {
            name: np.apply_along_axis(lambda row: np.interp(wanted_m, known_m, row), -1, values)
            for name, values in vars(whole).items()
        }

    bedrock = Bedrock(**between(result.bedrock))
    bedrock = replace(bedrock, constrained=bedrock.constrained >= 0.5)
    return replace(result, layers=Layers(**between(result.layers)), bedrock=bedrock)
