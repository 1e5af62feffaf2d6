"""A survey whose own chainages are the route's: it lacks an alignment, or a place on the map."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.arrays import Floats
from ..base.errors import RockheadError
from ..base.feedback import SILENT, Feedback, list_names
from ..base.polyline import steps_m
from ..base.table import Table
from ..model.result_tables import ResultTables
from ..model.schemas import STATIONS
from ..model.stored import solved
from ..reading.formats.sheet import Sheet
from ..reading.georeferencing.crs import Geo, choose_working_crs
from .alignment import Alignment, span_text
from .options import ALIGNMENT, CorridorOptions
from .reading import SAME_PLACE_M, read_alignment

# A curve that is drawn as chords is a little shorter than its chainages.
_SLACK_M = 0.5


def _own_chainages_m(stations: Table, remedy: str) -> Floats:
    """Results of earlier releases have only each spread's."""
    chainage_m, names = stations["chainage_m"], stations["spread"]
    if np.isfinite(own_m := stations["line_chainage_m"]).all():
        chainage_m, names = own_m, stations["line"]
    spans = sorted(
        (chainage_m[names == name].min(), chainage_m[names == name].max()) for name in set(names)
    )
    if (np.diff(np.ravel(spans))[1::2] < 0).any():
        raise RockheadError(
            f"The survey's lines ({list_names(names)}) do not follow one another in chainage, so "
            f"they are not one route. {remedy}"
        )
    return chainage_m


def _is_bare(stations: Table) -> bool:
    """Whether the spreads are profiles, which each lie along an x axis of their own."""
    return not np.nan_to_num(stations.points()[:, 1]).any()


def own_alignment(stations: Table) -> tuple[Alignment, Table]:
    """The survey's own line, for want of another, and the stations as they lie along it."""
    chainage_m = _own_chainages_m(stations, f"Give the route's centreline as {ALIGNMENT}.")
    points = stations.points()
    if _is_bare(stations):
        points = np.column_stack([chainage_m, points[:, 1]])
        stations = replace(stations, geometry=list(points[:, None]))
    kept = np.unique(chainage_m.round(2), return_index=True)[1]
    kept = kept[np.r_[True, steps_m(points[kept]) > SAME_PLACE_M]]
    if len(kept) < 2:
        raise RockheadError(f"The survey has no length. Give the route's line as {ALIGNMENT}.")
    name = list_names(np.where(stations["line"] == "", stations["spread"], stations["line"]))
    return Alignment(name, points[kept], chainage_m[kept], np.full(len(kept), np.nan)), stations


def laid_along(
    results: ResultTables,
    line: Sheet | None,
    options: CorridorOptions,
    geo: Geo,
    feedback: Feedback,
) -> ResultTables:
    """Bare profiles, put on an alignment that is on the map. Any other results stay as they are."""
    stations = solved(results[STATIONS])
    if results.crs or not (line and line.crs and len(stations) and _is_bare(stations)):
        return results
    vertices = np.vstack([np.empty((0, 3)), *(part for shape in line.shapes for part in shape)])
    crs = choose_working_crs(vertices[:, :2], line.crs, geo, feedback, line.name)
    alignment = read_alignment(line, crs, geo, options, SILENT)
    chainage_m = _own_chainages_m(stations, "Place the survey on the map, and run it again.")
    own = span_text(chainage_m.min(), chainage_m.max())
    is_on_it = (chainage_m >= alignment.start_m - _SLACK_M) & (
        chainage_m <= alignment.end_m + _SLACK_M
    )
    if is_on_it.sum() < 2:
        raise RockheadError(
            f"The chainages do not overlap. The survey has no place on the map, and its own run "
            f"from {own}, but the alignment's run from "
            f"{span_text(alignment.start_m, alignment.end_m)}. Check "
            f"{CorridorOptions.named('start_chainage')}, or place the survey on the map."
        )
    feedback.warning(
        f"The survey has no place on the map, so it is taken to lie on the centreline at its own "
        f"chainages, {own}. If those are not the route's, place it on the map and run it again."
    )
    places = alignment.points_at(chainage_m[is_on_it])
    placed = replace(stations.take(is_on_it), geometry=list(places[:, None]))
    return replace(results.including([placed]), crs=crs)
