"""A corridor as tables."""

from __future__ import annotations

import csv
import math
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Booleans, runs
from ..base.rounding import round_number
from ..base.table import Table
from ..model.boreholes import Borehole
from ..reading.formats.formulas import as_text_cell
from . import schemas
from .ground import FROM_MAP, NO_DATA, SOURCE_NAMES
from .route import Corridor


class ProjectedHole(NamedTuple):
    """A borehole beside the route. `ground_m` is the level from which its depths are drawn."""

    hole: Borehole
    chainage_m: float
    offset_m: float
    ground_m: float


def corridor_tables(corridor: Corridor) -> list[Table]:
    """One for each of `CORRIDOR_SCHEMAS`."""
    return [quantities(corridor), long_section(corridor), lengths(corridor), projected(corridor)]


def quantities(corridor: Corridor) -> Table:
    """Without a cut, it has no rows."""
    measured = corridor.quantities
    return Table.build(schemas.QUANTITIES, 0, {}) if measured is None else measured.table


def long_section(corridor: Corridor) -> Table:
    """At round chainages about a geophone spacing apart, and at both ends."""
    from_m, to_m = corridor.surveyed_m
    step_m = round_number(max(corridor.ground.spacing_m, 1.0), digits=(1, 2, 5))
    multiples = np.arange(np.floor(from_m / step_m), np.ceil(to_m / step_m) + 1)
    profile = corridor.ground.along(np.unique(np.clip(step_m * multiples, from_m, to_m)))
    design_m = corridor.design_m(profile)
    values = {
        "chainage_m": profile.chainage_m,
        "ground_m": profile.ground_m,
        "rock_m": profile.rock_m,
        "design_m": design_m,
        "cut_m": profile.ground_m - design_m,
        "rock_cut_m": profile.rock_m - design_m,
        "depth_m": np.where(profile.is_unreached, np.nan, profile.depth_m),
        "depth_lo_m": profile.depth_lo_m,
        "depth_hi_m": profile.depth_hi_m,
        "velocity_m_s": profile.velocity_m_s,
        "source": [SOURCE_NAMES[each] for each in profile.source],
        "offset_m": profile.offset_m,
    }
    points = corridor.alignment.points_at(profile.chainage_m)
    return Table.build(schemas.LONG_SECTION, len(profile), values, points)


def spans_by_kind(corridor: Corridor) -> dict[str, list[tuple[float, float]]]:
    """The first and last chainage of each length of each kind in `LENGTHS`, to about a metre."""
    profile, ground = corridor.profile, corridor.ground
    formation_m = profile.ground_m - corridor.design_m(profile)
    at_m = profile.chainage_m
    edges_m = np.r_[at_m[0], (at_m[:-1] + at_m[1:]) / 2, at_m[-1]]
    limits_m = corridor.cut.span_m(ground) if corridor.cut else corridor.surveyed_m

    def where(holds: Booleans) -> list[tuple[float, float]]:
        # Either end stays within what is surveyed, and is otherwise a whole metre.
        found = (
            np.clip(np.floor(edges_m[[run.start, run.stop]] + 0.5), *limits_m)
            for run in runs(holds)
        )
        spans = ((float(from_m), float(_last_surveyed_m(corridor, to_m))) for from_m, to_m in found)
        return [span for span in spans if span[1] > span[0]]

    is_in_rock = profile.depth_m < formation_m
    return {
        schemas.IN_ROCK: where(is_in_rock),
        schemas.MAYBE_IN_ROCK: where(~is_in_rock & (profile.depth_lo_m < formation_m)),
        schemas.UNREACHED: where(profile.is_unreached),
        schemas.MAPPED: ground.spans_m(FROM_MAP),
        schemas.NO_DATA: [span for span in ground.spans_m(NO_DATA) if span[1] - span[0] > 0.05],
    }


def _last_surveyed_m(corridor: Corridor, chainage_m: float) -> float:
    """The start of the gap that a chainage is in; or if it is in none, itself."""
    gaps_m = corridor.ground.spans_m(NO_DATA)
    return next((from_m for from_m, to_m in gaps_m if from_m < chainage_m <= to_m), chainage_m)


def lengths(corridor: Corridor) -> Table:
    """Where the formation is in rock, and where the survey says little or nothing."""
    spans = [(kind, *span) for kind, own in spans_by_kind(corridor).items() for span in own]
    rows = [
        {"kind": kind, "from_m": from_m, "to_m": to_m, "length_m": to_m - from_m}
        for kind, from_m, to_m in spans
    ]
    lines = [corridor.alignment.between(from_m, to_m) for _, from_m, to_m in spans]
    return Table.of_rows(schemas.LENGTHS, rows, lines)


def projected_holes(corridor: Corridor) -> list[ProjectedHole]:
    """Those within reach, by chainage. With a DEM, each stands at its own level."""
    holes, alignment, ground = corridor.boreholes, corridor.alignment, corridor.ground
    chainage_m, offset_m = alignment.project(holes.points)
    is_near = alignment.distance_m(chainage_m, offset_m) <= corridor.options.reach_m
    rows = np.flatnonzero(is_near & np.isfinite(holes.bedrock_depth_m))
    if not len(rows):
        return []
    rows = rows[np.argsort(chainage_m[rows], kind="stable")]
    profile = ground.along(chainage_m[rows])
    rise_m = ground.across(profile, offset_m[rows, None] * np.array([0, 1]))[0][:, 1]
    listed = holes.rows()
    return [
        ProjectedHole(listed[row], float(chainage_m[row]), float(offset_m[row]), float(level_m))
        for row, level_m in zip(rows, profile.ground_m + rise_m, strict=True)
    ]


def projected(corridor: Corridor) -> Table:
    """The geophones and the boreholes that are within reach."""
    projection, holes = corridor.ground.projection, projected_holes(corridor)
    distance_m = corridor.alignment.distance_m(projection.chainage_m, projection.offset_m)
    is_near = distance_m <= corridor.options.reach_m
    stations = projection.stations.take(is_near)
    is_reached = np.isfinite(stations["depth_m"])
    geophones = {
        "kind": schemas.GEOPHONE,
        "spread": stations["spread"],
        "name": stations["geophone"],
        "chainage_m": projection.chainage_m[is_near],
        "offset_m": projection.offset_m[is_near],
        "ground_m": stations["ground_m"],
        "depth_m": np.where(is_reached, stations["depth_m"], stations["depth_lo_m"]),
        "reached": is_reached,
        "used": projection.on_route[is_near],
    }
    rows = [
        {
            "kind": schemas.BOREHOLE,
            "name": each.hole.name,
            "chainage_m": each.chainage_m,
            "offset_m": each.offset_m,
            "ground_m": each.ground_m,
            "depth_m": each.hole.bedrock_depth_m,
            "reached": each.hole.reached,
        }
        for each in holes
    ]
    places = np.array([(each.hole.x_m, each.hole.y_m) for each in holes])
    parts = [
        Table.build(schemas.PROJECTED, len(stations), geophones, stations.points()),
        Table.of_rows(schemas.PROJECTED, rows, places),
    ]
    return Table.concatenate(schemas.PROJECTED, parts).sorted_by("chainage_m")


def write_csv(table: Table, path: Path) -> None:
    """For a spreadsheet, at a staged path. What is not known is an empty cell, and never 0."""
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(table.columns)
        columns = (map(_cell, column.tolist()) for column in table.columns.values())
        writer.writerows(zip(*columns, strict=True))


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return f"{round(value, 3) + 0.0:.12g}" if math.isfinite(value) else ""
    return as_text_cell(value)
