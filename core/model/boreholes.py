"""What is known of bedrock from the ground itself: boreholes, their logs, and outcrops."""

from __future__ import annotations

from collections.abc import Callable, Iterable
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

# A range for rockhead that is within this many metres, or this share of its depth, is as good as a
# depth to a method that needs one.
_NARROW_M, _NARROW_SHARE = 0.25, 0.05


class Stratum(NamedTuple):
    """One interval of a log. `name` is its short name, such as "weathered sandstone"."""

    top_m: float
    base_m: float
    description: str
    name: str
    is_rock: bool


class Borehole(NamedTuple):
    """One row of `Boreholes`."""

    name: str
    x_m: float
    y_m: float
    bedrock_depth_m: float
    reached: bool
    least_depth_m: float
    water_depth_m: float = np.nan
    log: tuple[Stratum, ...] = ()
    remark: str = ""
    dry: bool = False


@dataclass(frozen=True, eq=False)
class Boreholes:
    """Holes in the working CRS. Where `reached` is false, bedrock is at least that deep.

    Where a log is silent on the ground above its first rock, rockhead is only known to lie between
    `least_depth_m` and `bedrock_depth_m`; `bounds_m` gives every hole in that form.
    `water_depth_m` is each hole's water level, NaN where it has none. `outcrops` are shapely
    geometries at which bedrock is at the surface; there may be outcrops and no holes. `logs` is
    empty, or holds each hole's strata from the top down, and `remarks` likewise say how its
    rockhead was found, where that needs saying. `dry` marks the holes that are said to have
    found no water, as against those of which nothing is said.
    """

    ids: tuple[str, ...]
    x_m: Floats
    y_m: Floats
    bedrock_depth_m: Floats
    reached: Booleans
    water_depth_m: Floats | None = None
    outcrops: tuple[Any, ...] = ()
    logs: tuple[tuple[Stratum, ...], ...] = ()
    least_depth_m: Floats | None = None
    remarks: tuple[str, ...] = ()
    dry: Booleans | None = None

    @classmethod
    def of(cls, holes: Iterable[Borehole], outcrops: tuple[Any, ...] = ()) -> Boreholes:
        """These holes, in order."""
        holes = list(holes)
        water_m = np.array([each.water_depth_m for each in holes], dtype=float)
        return cls(
            ids=tuple(each.name for each in holes),
            x_m=np.array([each.x_m for each in holes], dtype=float),
            y_m=np.array([each.y_m for each in holes], dtype=float),
            bedrock_depth_m=np.array([each.bedrock_depth_m for each in holes], dtype=float),
            reached=np.array([each.reached for each in holes], dtype=bool),
            water_depth_m=water_m,
            outcrops=outcrops,
            logs=tuple(each.log for each in holes) if any(each.log for each in holes) else (),
            least_depth_m=np.array([each.least_depth_m for each in holes], dtype=float),
            remarks=tuple(each.remark for each in holes),
            dry=np.array([each.dry for each in holes], dtype=bool),
        )

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def points(self) -> Floats:
        """Easting and northing, one row a hole."""
        return np.column_stack([self.x_m, self.y_m])

    @property
    def bounds_m(self) -> tuple[Floats, Floats]:
        """The least and the greatest depth of rockhead; infinite where it was not reached."""
        depth_m = self.bedrock_depth_m
        least_m = depth_m if self.least_depth_m is None else np.fmin(self.least_depth_m, depth_m)
        return least_m, np.where(self.reached, depth_m, np.inf)

    @property
    def is_measured(self) -> Booleans:
        """Whether `bedrock_depth_m` may be taken for the depth of rockhead, and not as a bound."""
        least_m, most_m = self.bounds_m
        return most_m - least_m <= np.maximum(_NARROW_M, _NARROW_SHARE * self.bedrock_depth_m)

    def depth_text(self, hole: int, figure: Callable[[float], str]) -> str:
        """One hole's rockhead, without a unit: "6.5", "over 3.0", "at most 9.0" or "4.0 to 9.0"."""
        depth_m = float(self.bedrock_depth_m[hole])
        least_m = depth_m if self.least_depth_m is None else float(self.least_depth_m[hole])
        if not self.reached[hole]:
            return f"over {figure(depth_m)}"
        if not least_m < depth_m or figure(least_m) == figure(depth_m):
            return figure(depth_m)
        return (
            f"{figure(least_m)} to {figure(depth_m)}" if least_m else f"at most {figure(depth_m)}"
        )

    def rows(self) -> list[Borehole]:
        """The holes one by one."""
        least_m = self.bounds_m[0]
        return [
            Borehole(
                name=name,
                x_m=float(self.x_m[hole]),
                y_m=float(self.y_m[hole]),
                bedrock_depth_m=float(self.bedrock_depth_m[hole]),
                reached=bool(self.reached[hole]),
                least_depth_m=float(least_m[hole]),
                water_depth_m=self.water_m(hole),
                log=self.log(hole),
                remark=self.remarks[hole] if self.remarks else "",
                dry=self.dry is not None and bool(self.dry[hole]),
            )
            for hole, name in enumerate(self.ids)
        ]

    def log(self, hole: int) -> tuple[Stratum, ...]:
        """One hole's strata; none if only its depth to bedrock is known."""
        return self.logs[hole] if self.logs else ()

    def water_m(self, hole: int) -> float:
        """One hole's depth to water, or NaN."""
        return np.nan if self.water_depth_m is None else float(self.water_depth_m[hole])


def holes_in(table: Table, depth_field: str = "bedrock_depth_m") -> Boreholes:
    """The holes of a result table that has a row for each, such as `borehole_ties`."""
    x_m, y_m = table.points().T if table.geometry else np.full((2, len(table)), np.nan)
    return Boreholes(
        ids=tuple(table["borehole"]),
        x_m=x_m,
        y_m=y_m,
        bedrock_depth_m=table[depth_field],
        reached=table["reached"],
        least_depth_m=table["least_depth_m"],
    )


def with_hole(
    holes: Boreholes | None,
    *,
    name: str,
    x_m: float,
    y_m: float,
    bedrock_depth_m: float,
    reached: bool = True,
    water_depth_m: float | None = None,
) -> Boreholes:
    """The holes and one more, which has no log. It takes the place of one of the same name.

    As in a table of boreholes, case and spaces around a name do not matter.
    """
    holes = NO_HOLES if holes is None else holes
    new = Borehole(
        name=name,
        x_m=x_m,
        y_m=y_m,
        bedrock_depth_m=bedrock_depth_m,
        reached=reached,
        least_depth_m=bedrock_depth_m,
        water_depth_m=np.nan if water_depth_m is None else water_depth_m,
    )
    by_name = {each.name.strip().casefold(): each for each in (*holes.rows(), new)}
    return Boreholes.of(by_name.values(), holes.outcrops)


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
    rows = [(hole, stratum) for hole in holes.rows() for stratum in hole.log or _NO_LOG]
    logs = [
        {
            "borehole": hole.name,
            "is_rock": stratum.is_rock,
            "top_m": stratum.top_m,
            "base_m": stratum.base_m,
            "stratum": stratum.name,
            "description": stratum.description,
            "bedrock_depth_m": hole.bedrock_depth_m,
            "reached": hole.reached,
            "least_depth_m": hole.least_depth_m,
            "water_depth_m": hole.water_depth_m,
            "remark": hole.remark,
            "dry": hole.dry,
            **use,
        }
        for hole, stratum in rows
    ]
    edges = [
        # A point is stored as a line of no length.
        (number, kind, np.repeat(vertices, 1 + (kind == "point"), axis=0))
        for number, shape in enumerate(holes.outcrops, 1)
        for kind, vertices in edges_of(shape)
    ]
    numbers, kinds, lines = zip(*edges, strict=True) if edges else ((), (), ())
    tables = [
        Table.of_rows(BOREHOLE_LOGS, logs, np.array([(hole.x_m, hole.y_m) for hole, _ in rows])),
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
        ids=tuple(strata),
        x_m=x_m,
        y_m=y_m,
        bedrock_depth_m=holes["bedrock_depth_m"],
        reached=holes["reached"],
        water_depth_m=holes["water_depth_m"],
        outcrops=tuple(shape_of(each.geometry, each["drawn_as"][0]) for each in outcrops),
        logs=tuple(tuple(sorted(log)) for log in strata.values()),
        least_depth_m=holes["least_depth_m"],
        remarks=tuple(holes["remark"]),
        dry=holes["dry"],
    )
