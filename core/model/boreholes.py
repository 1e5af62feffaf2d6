"""What is known of bedrock from the ground itself: boreholes, their logs, and outcrops."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Booleans, Floats
from ..base.feedback import SILENT, Feedback
from ..base.polyline import edges_of, shape_of
from ..base.table import Table
from .extra_schemas import BOREHOLE_LOGS, OUTCROP_EDGES
from .result_tables import ResultTables
from .schemas import STATIONS


class Stratum(NamedTuple):
    """One interval of a log. `name` is its short name, such as "weathered sandstone"."""

    top_m: float
    base_m: float
    description: str
    name: str
    is_rock: bool


@dataclass(frozen=True, eq=False)
class Boreholes:
    """Holes in the working CRS. Where `reached` is false, bedrock is at least that deep.

    `water_depth_m` is each hole's water level, NaN where it has none. `outcrops` are shapely
    geometries at which bedrock is at the surface; there may be outcrops and no holes. `logs` is
    empty, or holds each hole's strata from the top down.
    """

    ids: tuple[str, ...]
    x_m: Floats
    y_m: Floats
    bedrock_depth_m: Floats
    reached: Booleans
    water_depth_m: Floats | None = None
    outcrops: tuple[Any, ...] = ()
    logs: tuple[tuple[Stratum, ...], ...] = ()

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def points(self) -> Floats:
        """Easting and northing, one row a hole."""
        return np.column_stack([self.x_m, self.y_m])

    def log(self, hole: int) -> tuple[Stratum, ...]:
        """One hole's strata; none if only its depth to bedrock is known."""
        return self.logs[hole] if self.logs else ()

    def water_m(self, hole: int) -> float:
        """One hole's depth to water, or NaN."""
        return np.nan if self.water_depth_m is None else float(self.water_depth_m[hole])


class KnownDepth(NamedTuple):
    """A depth to bedrock that the interpreter has set on one spread, give or take `tolerance_m`."""

    chainage_m: float
    depth_m: float
    tolerance_m: float


NO_HOLES = Boreholes((), np.empty(0), np.empty(0), np.empty(0), np.empty(0, dtype=bool))
# Farther than this from every geophone, holes or outcrops are likely to be in another CRS.
_FAR_M = 500.0
_NO_LOG = (Stratum(np.nan, np.nan, "", "", False),)


def with_boreholes(
    results: ResultTables, holes: Boreholes | None, is_tied: bool, feedback: Feedback = SILENT
) -> ResultTables:
    """An inversion's results, with the holes and outcrops that it was given, to be stored."""
    if holes is None:
        return results
    _warn_if_far(results[STATIONS].points(), holes, feedback)
    use = {"tied": is_tied}
    rows = [(hole, each) for hole in range(len(holes)) for each in holes.log(hole) or _NO_LOG]
    at = np.array([hole for hole, _ in rows], dtype=int)
    fields = ("top_m", "base_m", "description", "stratum", "is_rock")
    logs = {name: [each[place] for _, each in rows] for place, name in enumerate(fields)} | {
        "borehole": [holes.ids[hole] for hole in at],
        "bedrock_depth_m": holes.bedrock_depth_m[at],
        "reached": holes.reached[at],
        "water_depth_m": [holes.water_m(hole) for hole in at],
    }
    edges = [
        # A point is stored as a line of no length.
        (number, kind, np.repeat(vertices, 1 + (kind == "point"), axis=0))
        for number, shape in enumerate(holes.outcrops, 1)
        for kind, vertices in edges_of(shape)
    ]
    numbers, kinds, lines = zip(*edges, strict=True) if edges else ((), (), ())
    tables = [
        Table.build(BOREHOLE_LOGS, len(rows), logs | use, holes.points[at]),
        Table.build(
            OUTCROP_EDGES, len(edges), {"outcrop": numbers, "drawn_as": kinds} | use, lines
        ),
    ]
    return results.including([table for table in tables if len(table)])


def _warn_if_far(geophones: Floats, holes: Boreholes, feedback: Feedback) -> None:
    from shapely.geometry import MultiPoint, Point

    survey = MultiPoint(geophones[np.isfinite(geophones[:, 0])].tolist()).convex_hull
    places = list(map(Point, holes.points))
    for name, shapes in (("borehole", places), ("outcrop", holes.outcrops)):
        if shapes and survey and (gap_m := min(map(survey.distance, shapes))) > _FAR_M:
            feedback.warning(
                f"The nearest {name} is {gap_m / 1000:,.1f} km from the survey, so none bears on "
                "the sections. Check their CRS, and that easting and northing are not swapped."
            )


def stored_boreholes(results: ResultTables, only_tied: bool = False) -> Boreholes | None:
    """What `with_boreholes` stored, if anything; with `only_tied`, what the inversion was given."""
    logs, edges = (
        table.take(np.isfinite(table.points()[:, 0]) & (table["tied"] | (not only_tied)))
        for table in (results[BOREHOLE_LOGS], results[OUTCROP_EDGES])
    )
    if not len(logs) + len(edges):
        return None
    strata: dict[str, list[Stratum]] = {name: [] for name in logs["borehole"]}
    columns = [logs[name].tolist() for name in ("top_m", "base_m", "description", "stratum")]
    for name, *row in zip(logs["borehole"], *columns, logs["is_rock"].tolist(), strict=True):
        strata[name] += [Stratum(*row)] * bool(np.isfinite(row[0] + row[1]))
    holes = logs.take(np.sort(np.unique(logs["borehole"], return_index=True)[1]))
    outcrops = [edges.where("outcrop", number) for number in np.unique(edges["outcrop"])]
    x_m, y_m = holes.points().T
    return Boreholes(
        tuple(strata), x_m, y_m, holes["bedrock_depth_m"], holes["reached"], holes["water_depth_m"],
        tuple(shape_of(each.geometry, each["drawn_as"][0]) for each in outcrops),
        tuple(tuple(sorted(log)) for log in strata.values()),
    )  # fmt: skip
