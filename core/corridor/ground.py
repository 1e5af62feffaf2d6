"""The ground along an alignment and across it, from the lines, the map and the DEM."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import ArrayRows, Booleans, Floats, Integers, runs
from ..model.interpretation import NORMAL_90
from ..model.raster import Sampler
from ..physics.rippability import RippabilityOptions
from .alignment import Alignment
from .hardness import tops_by_velocity_m
from .tracks import BRIDGED_SPACINGS, SHALLOWEST_M, USUAL_COMMON_SHARE, Projection, deviations_of

# Where a depth comes from.
NO_DATA, FROM_LINES, FROM_MAP = 0, 1, 2
SOURCE_NAMES = ("no data", "lines", "map")
# The map knows more of the centreline than a line that is this many geophone spacings from it.
_BESIDE_SPACINGS = 2.0
_BLENDED = ("ground_m", "depth_m", "shallower", "deeper", "velocity_m_s")


@dataclass(frozen=True, kw_only=True)
class Surfaces:
    """The DEM, and the rasters of the survey's map of bedrock. Any may be missing."""

    dem: Sampler | None = None
    depth: Sampler | None = None
    depth_sd: Sampler | None = None
    elevation: Sampler | None = None
    velocity: Sampler | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Profile(ArrayRows):
    """The ground on the centreline at some chainages; NaN where it is not known.

    `depth_m` is infinite where bedrock is not reached, and `least_m` is then how deep it must be.
    `shallower` and `deeper` are the deviations of ln depth. `marginal_m` and `blasting_m` are the
    depths below rockhead at which those classes start. `offset_m` is that of the lines.
    """

    chainage_m: Floats
    source: Integers
    offset_m: Floats
    ground_m: Floats
    depth_m: Floats
    least_m: Floats
    shallower: Floats
    deeper: Floats
    velocity_m_s: Floats
    marginal_m: Floats
    blasting_m: Floats
    common_share: Floats

    def depth_at_m(self, deviations: float) -> Floats:
        """Bedrock, if it is this many standard deviations deeper than was found."""
        return self.depth_m * np.exp(
            deviations * (self.deeper if deviations > 0 else self.shallower)
        )

    @property
    def is_unreached(self) -> Booleans:
        return np.isinf(self.depth_m)

    @property
    def rock_m(self) -> Floats:
        """The level of rockhead."""
        return np.where(self.is_unreached, np.nan, self.ground_m - self.depth_m)

    @property
    def depth_lo_m(self) -> Floats:
        """The shallow end of the 90 % interval, or the least depth."""
        return np.where(self.is_unreached, self.least_m, self.depth_at_m(-NORMAL_90))

    @property
    def depth_hi_m(self) -> Floats:
        return np.where(self.is_unreached, np.nan, self.depth_at_m(NORMAL_90))


@dataclass(frozen=True, eq=False)
class Ground:
    """It can be read at any chainage. What is surveyed is decided for each whole metre."""

    alignment: Alignment
    projection: Projection
    surfaces: Surfaces
    rippability: RippabilityOptions

    @cached_property
    def spacing_m(self) -> float:
        """The usual distance between geophones."""
        stations = self.projection.stations
        steps = [
            np.diff(np.sort(stations["chainage_m"][rows]))
            for rows in stations.rows_by_spread.values()
        ]
        return max(float(np.median(np.concatenate(steps))), 0.1)

    @cached_property
    def spread_length_m(self) -> float:
        """The usual length of a spread."""
        stations = self.projection.stations
        spreads = stations.rows_by_spread.values()
        return float(np.median([np.ptp(stations["chainage_m"][rows]) for rows in spreads]))

    @cached_property
    def _metres(self) -> Floats:
        """The middle of each whole metre of the alignment."""
        return np.arange(np.floor(self.alignment.start_m), np.ceil(self.alignment.end_m)) + 0.5

    @cached_property
    def _sources(self) -> Integers:
        sources = np.full(len(self._metres), NO_DATA)
        for from_m, to_m in self._lines_spans_m():
            sources[slice(*np.searchsorted(self._metres, [from_m, to_m]))] = FROM_LINES
        is_mapped = self._is_mapped
        if is_mapped.any():
            offset_m = self._from_lines(self._metres)["distance_m"]
            is_on_line = (sources == FROM_LINES) & (offset_m <= _BESIDE_SPACINGS * self.spacing_m)
            sources[is_mapped & ~is_on_line] = FROM_MAP
        return sources

    def _lines_spans_m(self) -> list[list[float]]:
        """What the tracks cover. A geophone speaks for the half spacing to an alignment's end."""
        spans: list[list[float]] = []
        start_m, end_m = self.alignment.start_m, self.alignment.end_m
        for track in self.projection.tracks:
            from_m, to_m = track.span_m
            from_m = start_m - 1 if from_m - start_m <= track.spacing_m / 2 else from_m
            to_m = end_m + 1 if end_m - to_m <= track.spacing_m / 2 else to_m
            if spans and from_m - spans[-1][1] <= BRIDGED_SPACINGS * track.spacing_m:
                spans[-1][1] = max(spans[-1][1], to_m)
            else:
                spans.append([from_m, to_m])
        return spans

    @cached_property
    def _is_mapped(self) -> Booleans:
        """Where the map draws on spreads beside the route or across it.

        Between spreads that lie along the route it knows no more than they do, and would only
        hide a gap.
        """
        projection, is_mapped = self.projection, np.zeros(len(self._metres), dtype=bool)
        is_aside = ~projection.on_route & np.isfinite(projection.stations["depth_m"])
        if self.surfaces.depth is None or not is_aside.any():
            return is_mapped
        points = self.alignment.points_at(self._metres)
        distance_m = cKDTree(projection.stations.points()[is_aside]).query(points)[0]
        is_near = distance_m <= self.spread_length_m
        if is_near.any():
            is_mapped[is_near] = np.isfinite(self.surfaces.depth(points[is_near]))
        return is_mapped

    def spans_m(self, *sources: int) -> list[tuple[float, float]]:
        """The first and last chainage of each length whose depths are from any of these."""
        limits_m = self.alignment.start_m, self.alignment.end_m
        found = (
            np.clip([self._metres[run.start] - 0.5, self._metres[run.stop - 1] + 0.5], *limits_m)
            for run in runs(np.isin(self._sources, sources))
        )
        return [(float(from_m), float(to_m)) for from_m, to_m in found]

    def _source_at(self, chainage_m: Floats) -> Integers:
        """The very end of a surveyed length belongs to it."""
        before, after = (
            self._sources[np.clip(place.astype(int), 0, len(self._metres) - 1)]
            for place in (
                np.floor(chainage_m + way - self._metres[0] + 0.5) for way in (-1e-6, 1e-6)
            )
        )
        return np.where(after == NO_DATA, before, after)

    def along(self, chainage_m: Floats) -> Profile:
        """The centreline at rising chainages."""
        source, values = self._source_at(chainage_m), self._from_lines(chainage_m)
        distance_m, lift_m = values.pop("distance_m"), values.pop("lift_m")
        for column in values.values():
            column[source != FROM_LINES] = np.nan
        if self._is_mapped.any():
            self._add_map(values, chainage_m, source, distance_m)
        if self.surfaces.dem is not None:
            level_m = self.surfaces.dem(self.alignment.points_at(chainage_m))
            level_m = level_m + np.where(np.isfinite(lift_m), lift_m, self.dem_lift_m)
            values["ground_m"] = np.where(np.isfinite(level_m), level_m, values["ground_m"])
        return Profile(chainage_m=chainage_m, source=source, **values)

    def _add_map(
        self, values: dict[str, Floats], chainage_m: Floats, source: Integers, distance_m: Floats
    ) -> None:
        """A line that slants away hands over to the map gradually, and so makes no step."""
        share = np.minimum(distance_m / (_BESIDE_SPACINGS * self.spacing_m), 1) ** 2
        is_shared = np.interp(chainage_m, self._metres, self._is_mapped.astype(float)) == 1
        is_shared &= np.isfinite(values["depth_m"])
        for name, mapped in self._from_map(chainage_m).items():
            if name in _BLENDED:
                at = is_shared & np.isfinite(mapped)
                values[name][at] += share[at] * (mapped[at] - values[name][at])
            values[name][source == FROM_MAP] = mapped[source == FROM_MAP]

    @cached_property
    def has_levels(self) -> bool:
        """False for a survey that was solved as flat ground at 0."""
        return bool(np.nan_to_num(self.projection.stations["ground_m"]).any())

    def _lift_m(self, points: Floats, ground_m: Floats) -> Floats:
        """How far geophones stand above the DEM. Their levels are trusted over it."""
        if self.surfaces.dem is None or not self.has_levels:
            return np.zeros(len(points))
        return ground_m - self.surfaces.dem(points)

    @cached_property
    def _lifts_m(self) -> list[Floats]:
        return [self._lift_m(each.points, each.ground_m) for each in self.projection.tracks]

    @cached_property
    def dem_lift_m(self) -> float:
        """The median height of the geophones above the DEM."""
        stations = self.projection.stations
        lifts_m = self._lift_m(stations.points(), stations["ground_m"])
        return float(np.nanmedian(lifts_m)) if np.isfinite(lifts_m).any() else 0.0

    def _from_lines(self, chainage_m: Floats) -> dict[str, Floats]:
        """A weighted mean of the tracks. Where they disagree, the interval widens to match."""
        means = _WeightedMeans(len(chainage_m))
        tops_m, heaviest = np.full((2, len(chainage_m)), np.nan), np.zeros(len(chainage_m))
        least_m = np.zeros(len(chainage_m))
        for track, lift_m in zip(self.projection.tracks, self._lifts_m, strict=True):
            margin_m = np.array([-1, 1]) * (BRIDGED_SPACINGS * track.spacing_m + 0.5)
            part = slice(*np.searchsorted(chainage_m, track.span_m + margin_m))
            if part.start == part.stop:
                continue
            at_m, weight = chainage_m[part], track.weight(chainage_m[part])
            log_depth = np.log(track.at(track.depth_m, at_m))
            by_station = {
                "offset_m": track.offset_m,
                "distance_m": np.abs(track.offset_m),
                "ground_m": track.ground_m,
                "lift_m": lift_m,
                "velocity_m_s": track.velocity_m_s,
                "shallower": track.deviations[0],
                "deeper": track.deviations[1],
                "common_share": np.full(len(lift_m), track.common_share),
            }
            own = {name: track.at(values, at_m) for name, values in by_station.items()}
            means.add(part, weight, own | {"log": log_depth, "log_squared": log_depth**2})
            least_m[part] = np.maximum(least_m[part], track.at(track.least_m, at_m))
            leads = np.isfinite(log_depth) & (weight > heaviest[part])
            heaviest[part][leads] = weight[leads]
            tops_m[:, part][:, leads] = [track.at(each, at_m[leads]) for each in track.class_tops_m]
        log_depth = means["log"]
        disagreement = np.sqrt(np.maximum(means["log_squared"] - log_depth**2, 0))
        is_reached = np.isfinite(log_depth)
        plain = ("offset_m", "distance_m", "ground_m", "lift_m", "velocity_m_s", "common_share")
        return {
            **{name: means[name] for name in plain},
            **{
                side: np.where(is_reached, np.hypot(means[side], disagreement), 0.0)
                for side in ("shallower", "deeper")
            },
            "depth_m": np.where(is_reached, np.exp(log_depth), np.inf),
            "least_m": least_m,
            "marginal_m": np.where(is_reached, tops_m[0], 0.0),
            "blasting_m": np.where(is_reached, tops_m[1], 0.0),
        }

    def _from_map(self, chainage_m: Floats) -> dict[str, Floats]:
        # At the middle of each of these metres, the map is known to have a value.
        mapped_m = self._metres[self._is_mapped]
        points = self.alignment.points_at(mapped_m)

        def sampled(surface: Sampler | None) -> Floats:
            if surface is None:
                return np.nan * chainage_m
            return np.interp(chainage_m, mapped_m, surface(points))

        surfaces = self.surfaces
        depth_m = np.maximum(sampled(surfaces.depth), SHALLOWEST_M)
        half_m, velocity_m_s = NORMAL_90 * sampled(surfaces.depth_sd), sampled(surfaces.velocity)
        shallower, deeper = deviations_of(depth_m, depth_m - half_m, depth_m + half_m)
        marginal_m, blasting_m = tops_by_velocity_m(velocity_m_s, self.rippability)
        ground_m = sampled(surfaces.elevation) + depth_m
        return {
            "ground_m": ground_m if self.has_levels else np.nan_to_num(ground_m),
            "depth_m": depth_m,
            "shallower": shallower,
            "deeper": deeper,
            "velocity_m_s": velocity_m_s,
            "marginal_m": marginal_m,
            "blasting_m": blasting_m,
            "common_share": np.full(len(depth_m), USUAL_COMMON_SHARE),
        }

    def across(self, profile: Profile, offset_m: Floats) -> tuple[Floats, Floats, Booleans]:
        """To one side, at (chainage, offset): the ground's rise, and the added depth to rock.

        The first offset is 0. The ground is level where no DEM gives it, which the third array
        tells. Rock lies parallel to the ground, unless the depth is from the map.
        """
        rise_m, deeper_m = np.zeros((2, *offset_m.shape))
        is_known = np.zeros(offset_m.shape, dtype=bool)
        is_mapped = profile.source == FROM_MAP
        if self.surfaces.dem is None and not is_mapped.any():
            return rise_m, deeper_m, is_known
        points = self.alignment.points_beside(profile.chainage_m, offset_m)
        if self.surfaces.dem is not None:
            rise_m, is_known = _change_outwards(self.surfaces.dem, points)
        if self.surfaces.depth is not None and is_mapped.any():
            deeper_m[is_mapped] = _change_outwards(self.surfaces.depth, points[is_mapped])[0]
        return rise_m, deeper_m, is_known


def _change_outwards(surface: Sampler, points: Floats) -> tuple[Floats, Booleans]:
    """Values less that at each row's first point. Where there is none, the last one carries on."""
    values = surface(points.reshape(-1, 2)).reshape(points.shape[:2])
    change = values - values[:, :1]
    is_known = np.isfinite(change)
    last_known = np.maximum.accumulate(is_known * np.arange(change.shape[1]), axis=1)
    return np.nan_to_num(np.take_along_axis(change, last_known, axis=1)), is_known


class _WeightedMeans:
    """Named means at a row of places, each of those values that are known."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._sums: dict[str, Floats] = {}

    def add(self, part: slice, weight: Floats, values: dict[str, Floats]) -> None:
        for name, own in values.items():
            if name not in self._sums:
                self._sums[name] = np.zeros((2, self._count))
            known = np.where(np.isfinite(own), weight, 0.0)
            self._sums[name][:, part] += [known * np.nan_to_num(own), known]

    def __getitem__(self, name: str) -> Floats:
        total, weight = self._sums.get(name, np.zeros((2, self._count)))
        return total / np.where(weight > 0, weight, np.nan)
