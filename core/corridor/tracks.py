"""The survey's spreads, projected onto an alignment."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Booleans, Floats, Integers, runs
from ..base.feedback import Feedback
from ..base.polyline import steps_m
from ..base.table import Table
from ..model.interpretation import NORMAL_90
from ..model.result_tables import ResultTables
from ..model.schemas import DOUBTFUL, SPREADS
from .alignment import Alignment
from .hardness import class_tops_m
from .options import CorridorOptions

# A spread runs along the route where it is within about 45 degrees of it.
_LEAST_COSINE = 0.7
# Depths are not carried across a hole in a spread of more than this many geophone spacings.
_WIDEST_HOLE = 4.5
# Spreads that are laid end to end are one spacing apart, so nothing is missing between them.
BRIDGED_SPACINGS = 1.5
# Where spreads overlap, each fades over this many geophones from its end, so there is no step.
_FADING_SPACINGS = 6.0
_DOUBTFUL_WEIGHT = 0.25
SHALLOWEST_M = 0.01
# For results that do not say how much of their error is common to a spread.
USUAL_COMMON_SHARE = 0.6


@dataclass(frozen=True, kw_only=True, eq=False)
class Track:
    """An unbroken run of one spread's stations along the route, in order of the route's chainage.

    `depth_m` is NaN where bedrock is not reached, and `least_m` is then how deep it must be.
    `deviations` are those of ln depth, to the shallower side and to the deeper, on the
    centreline. `class_tops_m` is as in `hardness`. `soft_layer_m` is the depth to the top and to
    the base of a soft layer, and NaN where surface waves show none.
    """

    spread: str
    points: Floats
    chainage_m: Floats
    offset_m: Floats
    ground_m: Floats
    depth_m: Floats
    least_m: Floats
    deviations: Floats
    velocity_m_s: Floats
    class_tops_m: Floats
    soft_layer_m: Floats
    spacing_m: float
    common_share: float
    is_doubtful: bool

    @property
    def span_m(self) -> tuple[float, float]:
        return float(self.chainage_m[0]), float(self.chainage_m[-1])

    def at(self, values: Floats, chainage_m: Floats) -> Floats:
        """Values between the stations. Beside one that has none, the nearer station's is taken."""
        place = np.interp(chainage_m, self.chainage_m, np.arange(len(self.chainage_m)))
        with np.errstate(invalid="ignore"):
            between = np.interp(chainage_m, self.chainage_m, values)
        return np.where(np.isfinite(between), between, values[np.rint(place).astype(int)])

    def weight(self, chainage_m: Floats) -> Floats:
        """How much it counts among others: less towards its ends, and less if it is to one side."""
        first_m, last_m = self.span_m
        inside = np.minimum(chainage_m - first_m, last_m - chainage_m) / self.spacing_m
        # Coverage is counted in whole metres, so it may reach half a metre beyond a spread.
        fading = np.clip(inside + BRIDGED_SPACINGS + 0.5 / self.spacing_m, 0, _FADING_SPACINGS)
        nearness = 1 / (1 + (self.at(self.offset_m, chainage_m) / self.spacing_m) ** 2)
        return fading * nearness * (_DOUBTFUL_WEIGHT if self.is_doubtful else 1.0)


@dataclass(frozen=True, eq=False)
class Projection:
    """Every station that has a result, with its place beside the alignment.

    Those that are `on_route` lie along it, or along its continuation, and make up the `tracks`.
    """

    stations: Table
    chainage_m: Floats
    offset_m: Floats
    on_route: Booleans
    tracks: list[Track]


def project_stations(
    stations: Table,
    results: ResultTables,
    alignment: Alignment,
    options: CorridorOptions,
    feedback: Feedback,
) -> Projection:
    """Stations are placed by their positions, so a spread may run either way along the route."""
    points = stations.points()
    chainage_m, offset_m = alignment.project(points)
    on_route, tracks = np.zeros(len(stations), dtype=bool), []
    for done, (name, rows) in enumerate(stations.rows_by_spread.items()):
        feedback.step(done / len(stations.rows_by_spread))
        rows = rows[np.argsort(stations["chainage_m"][rows], kind="stable")]
        is_near = np.abs(offset_m[rows]) <= options.reach_m
        for run in _runs_along(points[rows], chainage_m[rows], is_near):
            own = rows[run][np.argsort(chainage_m[rows[run]], kind="stable")]
            on_route[own] = True
            if chainage_m[own[0]] < alignment.end_m and chainage_m[own[-1]] > alignment.start_m:
                place = chainage_m[own], offset_m[own]
                tracks.append(_track(stations.take(own), *place, results.of_spread(name), options))
    tracks.sort(key=lambda track: track.span_m)
    return Projection(stations, chainage_m, offset_m, on_route, tracks)


def _runs_along(points: Floats, chainage_m: Floats, is_near: Booleans) -> list[Integers]:
    """The unbroken runs of a spread's stations that are near the route, and do not cross it."""
    index = np.arange(len(points))
    if len(points) < 2 or not (spacing_m := np.median(steps_m(points))):
        return []
    # Over several geophones, as a hand-held GPS scatters them by as much as their spacing.
    behind, ahead = np.maximum(index - 2, 0), np.minimum(index + 2, index[-1])
    length_m = np.hypot(*(points[ahead] - points[behind]).T)
    is_along = is_near & (abs(chainage_m[ahead] - chainage_m[behind]) > _LEAST_COSINE * length_m)
    is_joined = is_along[:-1] & is_along[1:] & (abs(np.diff(chainage_m)) < _WIDEST_HOLE * spacing_m)
    return [index[run.start : run.stop + 1] for run in runs(is_joined)]


def _track(
    stations: Table,
    chainage_m: Floats,
    offset_m: Floats,
    own: ResultTables,
    options: CorridorOptions,
) -> Track:
    spacing_m = max(float(np.median(steps_m(stations.points()))), 0.1)
    depth_m = np.maximum(stations["depth_m"], SHALLOWEST_M)
    own_deviations = deviations_of(depth_m, stations["depth_lo_m"], stations["depth_hi_m"])
    shares = own[SPREADS]["common_error"]
    return Track(
        spread=stations["spread"][0],
        points=stations.points(),
        chainage_m=chainage_m,
        offset_m=offset_m,
        ground_m=stations["ground_m"],
        depth_m=depth_m,
        least_m=np.nan_to_num(stations["depth_lo_m"]),
        deviations=np.hypot(own_deviations, _change_over(np.log(depth_m), offset_m / spacing_m)),
        velocity_m_s=stations["velocity_m_s"],
        class_tops_m=class_tops_m(stations, own, options.rippability),
        soft_layer_m=np.array([stations["soft_top_m"], stations["soft_base_m"]]),
        spacing_m=spacing_m,
        common_share=float(shares[0]) if np.isfinite(shares).any() else USUAL_COMMON_SHARE,
        is_doubtful=DOUBTFUL in own[SPREADS]["status"],
    )


def deviations_of(depth_m: Floats, low_m: Floats, high_m: Floats) -> Floats:
    """(2, place): the deviation of ln depth to each side that gives this 90 % interval."""
    ratios = [depth_m / np.maximum(low_m, depth_m / 20), high_m / depth_m]
    return np.log(np.maximum(ratios, 1)) / NORMAL_90


def _change_over(log_depth: Floats, spacings: Floats) -> Floats:
    """The RMS change of ln depth over these distances along the spread.

    Bedrock is taken to change as much between the spread and the centreline.
    """
    changes = [0.0]
    for lag in range(1, len(log_depth) // 2 + 1):
        steps = log_depth[lag:] - log_depth[:-lag]
        known = steps[np.isfinite(steps)]
        changes.append(max(changes[-1], float(np.sqrt(np.mean(known**2))) if len(known) else 0.0))
    return np.interp(np.abs(spacings), np.arange(len(changes)), changes)
