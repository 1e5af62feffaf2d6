"""Which features of a user's pick layer are the picks of one spread's `fit`."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import Any

from qgis.core import QgsVectorLayer

from ...core.base.table import Table
from ...core.reading.formats.cells import cells_of, id_key, parse_numbers
from ...core.reading.options import MILLISECONDS_PER_UNIT
from ...core.reading.tables.columns import find_column
from ...processing.compat import plain_value

_STATION_ROLES = {
    "shot": ("shot", "shot_chainage", "shot_x"),
    "geophone": ("geophone", "station", "geophone_chainage", "geophone_x", "chainage", "x"),
}
_Pick = tuple[str, str, float]


def match_picks(layer: QgsVectorLayer, fit: Table) -> dict[int, int] | None:
    """The row of `fit` for each feature id; None unless every row is found, with its time."""
    names = layer.fields().names()
    found = [
        [place for role in roles if (place := find_column(names, role)) is not None]
        for roles in (*_STATION_ROLES.values(), ("time",))
    ]
    if not all(found) or not len(fit):
        return None
    places = [best for best, *_ in found]
    features = _features_of_spread(layer, fit["spread"][0])
    times = parse_numbers(cells_of([cells[places[2]] for cells in features.values()])).values
    picked = [
        (feature, id_key(cells[places[0]]), id_key(cells[places[1]]), time)
        for (feature, cells), time in zip(features.items(), times.tolist(), strict=True)
        if time > 0
    ]
    stored = [
        (id_key(shot), id_key(geophone), round(time_ms, 4))
        for shot, geophone, time_ms in zip(
            fit["shot"], fit["geophone"], fit["time_ms"].tolist(), strict=True
        )
    ]
    for factor in MILLISECONDS_PER_UNIT.values():
        given = [(shot, geophone, round(time * factor, 4)) for _, shot, geophone, time in picked]
        rows = _rows(given, stored) or _rows(_signatures(given), _signatures(stored))
        if rows:
            return {picked[place][0]: row for place, row in rows.items()}
    return None


def _features_of_spread(layer: QgsVectorLayer, spread: str) -> dict[int, list[Any]]:
    place, wanted, features = find_column(layer.fields().names(), "spread"), id_key(spread), {}
    for feature in layer.getFeatures():
        if place is None or id_key(plain_value(feature[place])) in (wanted, ""):
            features[feature.id()] = list(map(plain_value, feature.attributes()))
    return features


def _rows(given: Sequence[Hashable], stored: Sequence[Hashable]) -> dict[int, int] | None:
    """Where in `stored` each of `given` is, if that accounts for all of `stored`, once each."""
    rows = {key: row for row, key in enumerate(stored)}
    found = {place: rows[key] for place, key in enumerate(given) if key in rows}
    return found if len(set(found.values())) == len(stored) else None


def _signatures(picks: Sequence[_Pick]) -> list[Hashable]:
    """Name each pick by its time and all the times of its shot and of its geophone.

    These do not depend on ids, which the results number afresh where picks give chainages.
    """
    by_shot, by_geophone = defaultdict(set), defaultdict(set)
    for shot, geophone, time_ms in picks:
        by_shot[shot].add(time_ms)
        by_geophone[geophone].add(time_ms)
    shots, geophones = (
        {key: frozenset(times) for key, times in group.items()} for group in (by_shot, by_geophone)
    )
    return [(time_ms, shots[shot], geophones[geophone]) for shot, geophone, time_ms in picks]
