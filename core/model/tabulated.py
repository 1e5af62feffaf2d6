"""A spread as the result tables show it: for drawing, and where its input files are not at hand."""

import numpy as np

from ..base import remark
from ..base.chainage import Stationing
from ..base.errors import RockheadError
from ..base.table import Table
from .result_tables import ResultTables
from .schemas import FIT, SPREADS, STATIONS
from .spread import Picks, Spread, Stations
from .wave_schemas import DISPERSION_POINTS
from .wave_tables import stored_points


def tabulated_spread(results: ResultTables, name: str) -> Spread:
    """The spread as it was inverted, with its picks in the order of its rows of `fit`."""
    stations, fit = results[STATIONS].of_spread(name), results[FIT].of_spread(name)
    if not len(stations) or not len(fit):
        raise RockheadError(
            f"The results hold no stations or no picks for spread {name}. Load both its stations "
            "and its fit table, or invert it again from the survey."
        )
    stations = stations.sorted_by("chainage_m")
    geophones = Stations(
        tuple(stations["geophone"]),
        stations.points()[:, 0],
        stations.points()[:, 1],
        stations["chainage_m"],
        stations["ground_m"],
        # Format 1 does not say, and nearly all geophones are on the surface.
        np.nan_to_num(stations["buried_m"]),
    )
    shots = _shots(fit)
    picks = Picks(
        _indices(fit["shot"], shots, name),
        _indices(fit["geophone"], geophones, name),
        fit["time_ms"],
        fit["offset_m"],
        fit["error_ms"],
        np.maximum(fit["pinned_layer"], 0),
        fit["used"],
    )
    stored = results[SPREADS].of_spread(name)["reading"]
    notes, doubts = remark.from_json(stored[0] if len(stored) else "") or ((), ())
    line_m = stations["line_chainage_m"]
    return Spread(
        name,
        geophones,
        shots,
        picks,
        notes,
        doubts,
        line_chainage_m=None if np.isnan(line_m).any() else line_m,
        dispersion=stored_points(results[DISPERSION_POINTS].of_spread(name)),
    )


def stationing_of(stations: Table) -> Stationing:
    """How the chainages of one spread, whose stations these are, are shown to a reader."""
    return Stationing.between(stations["chainage_m"], stations["line_chainage_m"])


def _shots(fit: Table) -> Stations:
    first = np.unique(fit["shot"], return_index=True)[1]
    rows = fit.take(first[np.argsort(fit["shot_chainage_m"][first], kind="stable")])
    names = ("shot_x_m", "shot_y_m", "shot_chainage_m", "shot_ground_m", "shot_depth_m")
    return Stations(tuple(rows["shot"]), *(rows[name] for name in names))


def _indices(ids: np.ndarray, stations: Stations, name: str) -> np.ndarray:
    index = {key: place for place, key in enumerate(stations.ids)}
    if missing := set(ids) - set(index):
        raise RockheadError(
            f"Spread {name} has picks at geophone {min(missing)}, which its stations lack. Remove "
            "any filter from the stations layer, or invert the survey again."
        )
    return np.array([index[key] for key in ids])
