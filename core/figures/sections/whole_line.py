"""The spreads of one line as a single section."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...base.arrays import Floats
from ...base.feedback import list_names
from ...base.table import Schema, Table
from ...model import schemas
from ...model.extra_schemas import ANOMALIES
from ...model.result_tables import ResultTables
from ...model.tabulated import stationing_of
from ..options import SectionOptions
from ..units import counted
from .section import CrossSection
from .site import SiteResults

# Stations of two spreads within this distance along the line are one.
_SAME_PLACE_M = 0.05
# What each spread's own surface waves give, so that spreads which overlap need not agree on it.
_OF_WAVES = ("soft_top_m", "soft_base_m", "picks_depth_m")


def spreads_of_line(site: SiteResults, name: str) -> list[str]:
    """The spreads on the same line as one, itself included. Older results have no lines."""
    spreads = site.results[schemas.SPREADS]
    line = "".join(spreads.of_spread(name)["line"])
    placed = site.results[schemas.STATIONS].rows_by_spread
    own = spreads["spread"][spreads["line"] == line] if line else [name]
    return [each for each in own if each in placed]


def whole_line_section(
    site: SiteResults, names: Sequence[str], options: SectionOptions
) -> CrossSection:
    """Its chainage starts at 0, and is shown as the line's.

    The spreads may have different layers, so the cover is one, at its average velocity.
    """
    own = site.results.only(set(names))
    stations = _merged(own[schemas.STATIONS])
    start_m, line = stations["line_chainage_m"][0], str(stations["line"][0])
    along_m = stations["line_chainage_m"]
    blended_m = {each: _blended_m(own[schemas.STATIONS], each, along_m) for each in _OF_WAVES}
    stations = stations.with_columns(chainage_m=along_m - start_m, **blended_m)
    marks = [_moved(own, each, start_m) for each in (schemas.CONTROL, ANOMALIES)]
    tables = ResultTables({}, own.crs).including([stations, _summary(own, line), *marks])
    depth_m = stations["depth_m"]
    section = replace(
        CrossSection.of_spread(tables, line),
        top_m=np.array([0 * depth_m, depth_m]),
        layer_m_s=np.array([stations["overburden_m_s"], stations["velocity_m_s"]]),
        gradient_per_s=np.zeros((2, len(stations))),
    )
    section = site.surround(section, options)
    notes = [
        replace(note, chainage_m=_on_section(own, note.spread, note.chainage_m, start_m))
        for note in site.presentation.notes
        if note.spread in names
    ]
    annotations = (*(each for each in section.presentation.annotations if not each.spread), *notes)
    return replace(
        section,
        presentation=replace(section.presentation, annotations=annotations),
    )


def _on_section(own: ResultTables, spread: str, chainage_m: Any, start_m: float) -> Any:
    return stationing_of(own[schemas.STATIONS].of_spread(spread)).on_line(chainage_m) - start_m


def _merged(stations: Table) -> Table:
    """One station at each place along the line: by choice, one with a depth."""
    place = np.round(stations["line_chainage_m"] / _SAME_PLACE_M)
    order = np.lexsort((np.isnan(stations["depth_m"]), place))
    return stations.take(order[np.unique(place[order], return_index=True)[1]])


def _blended_m(stations: Table, field: str, along_m: Floats) -> Floats:
    """The mean of the spreads that have a field there, whichever spread's station was kept."""
    known = stations.take(np.isfinite(stations[field]))
    sums_m, counts = np.zeros((2, len(along_m)))
    for name in known.rows_by_spread:
        own = known.of_spread(name).sorted_by("line_chainage_m")
        at_m = own["line_chainage_m"]
        is_under = (along_m > at_m[0] - _SAME_PLACE_M) & (along_m < at_m[-1] + _SAME_PLACE_M)
        sums_m += is_under * np.interp(along_m, at_m, own[field])
        counts += is_under
    return np.asarray(sums_m / np.where(counts > 0, counts, np.nan))


def _moved(own: ResultTables, schema: Schema, start_m: float) -> Table:
    """A table whose chainages are on their spreads, with them on the section."""
    table = own[schema]
    chainage_m = table["chainage_m"].copy()
    for name, rows in table.rows_by_spread.items():
        chainage_m[rows] = _on_section(own, name, chainage_m[rows], start_m)
    return table.with_columns(chainage_m=chainage_m)


def _summary(own: ResultTables, line: str) -> Table:
    spreads, sentences = own[schemas.SPREADS], []
    for status in (schemas.DOUBTFUL, schemas.FAILED):
        if names := list(spreads["spread"][spreads["status"] == status]):
            sentences.append(f"See {list_names(names)} ({status}).")
    values = {
        "spread": line,
        "status": schemas.DOUBTFUL if sentences else schemas.OK,
        "message": " ".join(
            [
                *sentences,
                f"{line} has {counted(len(spreads), 'spread')}. The overburden is drawn at its "
                "average velocity.",
            ]
        ),
    }
    return Table.build(schemas.SPREADS, 1, values)
