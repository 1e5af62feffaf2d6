"""A spread as the ray tracer sees it: nodes along the ground, stations, and pairs of them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from ....base.arrays import Booleans, Floats, Integers
from ....model.spread import Spread

# This bounds the time and memory of a very long profile.
MOST_NODES = 200
# Stations closer than this share of the node spacing share a node.
_SHARED_NODE = 0.71
# Beyond the geophones, nodes thin out by this share of the distance from the last one.
_THINNING = 0.4
# Coordinates rounded to a centimetre make a straight line look this crooked.
_STRAIGHT_WITHIN_M = 0.0205


@dataclass(frozen=True, eq=False)
class Line:
    """Stations are the shots followed by the geophones; `shot` and `geophone` index them.

    `extra_m` is each pick's true offset less its distance along the section, and `pinned` the
    layer that it must travel in, counted from 0, or -1.
    """

    node_m: Floats
    ground_m: Floats
    spacing_m: float
    shot_count: int
    station_m: Floats
    buried_m: Floats
    shot: Integers
    geophone: Integers
    extra_m: Floats
    pinned: Integers
    origin_m: float = 0.0
    sign: int = 1

    @classmethod
    def of(cls, spread: Spread, most_nodes: int, sign: int = 1) -> Line:
        """Lay nodes along a spread. With a `sign` of -1 the section runs against chainage."""
        shots, geophones, picks = spread.shots, spread.geophones, spread.picks
        origin_m = geophones.chainage_m[0 if sign > 0 else -1]

        def along(chainage_m: Floats) -> Floats:
            # To the millimetre, so that moving a survey on the map changes nothing.
            return np.round(sign * (chainage_m - origin_m), 3)

        station_m = along(np.concatenate([shots.chainage_m, geophones.chainage_m]))
        chainage_m, ground_m = spread.ground_profile()
        spacing_m = round(max(spread.spacing_m, spread.length_m / most_nodes), 3)
        node_m = _nodes(np.sort(station_m[len(shots) :]), station_m[: len(shots)], spacing_m)
        geophone = picks.geophone + len(shots)
        extra_m = np.round(picks.offset_m, 3) - np.abs(station_m[geophone] - station_m[picks.shot])
        return cls(
            node_m,
            np.round(np.interp(node_m, along(chainage_m)[::sign], ground_m[::sign]), 3),
            spacing_m,
            len(shots),
            station_m,
            np.round(np.concatenate([shots.buried_m, geophones.buried_m]), 3),
            picks.shot,
            geophone,
            np.where(np.abs(extra_m) > _STRAIGHT_WITHIN_M, extra_m, 0.0),
            picks.layer - 1,
            float(origin_m),
            sign,
        )

    def place_m(self, chainage_m: Floats) -> Floats:
        """Chainages as places along the section."""
        return self.sign * (chainage_m - self.origin_m)

    def take(self, picks: Integers) -> Line:
        """The same line with only these picks."""
        return replace(
            self,
            shot=self.shot[picks],
            geophone=self.geophone[picks],
            extra_m=self.extra_m[picks],
            pinned=self.pinned[picks],
        )

    def without_pins(self, picks: Booleans) -> Line:
        """The same line with these picks free to take any layer."""
        if not (picks & (self.pinned >= 0)).any():
            return self
        return replace(self, pinned=np.where(picks, -1, self.pinned))

    @property
    def geophone_m(self) -> Floats:
        """Place of each geophone along the section."""
        return self.station_m[self.shot_count :]

    @cached_property
    def to_stations(self) -> Floats:
        """The matrix of (station, node) that interpolates values from the nodes."""
        return self.interpolation(self.station_m)

    def interpolation(self, place_m: Floats) -> Floats:
        """The matrix of (place, node) that interpolates values from the nodes."""
        cell, share = self.locate(place_m)
        matrix, rows = np.zeros((len(place_m), len(self.node_m))), np.arange(len(place_m))
        matrix[rows, cell], matrix[rows, cell + 1] = 1 - share, share
        return matrix

    def locate(self, place_m: Floats) -> tuple[Integers, Floats]:
        """The cell that holds each place, or the nearest one, and the share of it behind."""
        last = len(self.node_m) - 1
        index = np.interp(place_m, self.node_m, np.arange(last + 1.0))
        cell = np.minimum(index.astype(np.intp), last - 1)
        return cell, index - cell

    @cached_property
    def width_m(self) -> Floats:
        """Width of each cell between nodes."""
        return np.diff(self.node_m)

    @cached_property
    def station_elevation_m(self) -> Floats:
        """Elevation of each station, under the ground as the nodes have it."""
        return np.interp(self.station_m, self.node_m, self.ground_m) - self.buried_m

    @cached_property
    def slopes(self) -> tuple[Floats, Floats]:
        """Matrices from values at the nodes to local slopes at stations, and broad ones by cell."""
        middle_m = self.node_m[:-1] + self.width_m / 2
        difference = np.diff(np.eye(len(self.node_m)), axis=0)

        def smoothed(place_m: Floats, spacings: float) -> Floats:
            reach_m = np.maximum(spacings * self.spacing_m, self.width_m)
            weight = np.exp(-0.5 * ((place_m[:, None] - middle_m) / reach_m) ** 2)
            return weight / (weight @ self.width_m)[:, None] @ difference

        return smoothed(self.station_m, 1), smoothed(middle_m, 3)

    @cached_property
    def ends(self) -> Integers:
        """(end, pick): the legs at which each ray enters and leaves the ground.

        Legs that head up the section are numbered as their stations; those that head down follow.
        """
        ahead = self.station_m[self.geophone] >= self.station_m[self.shot]
        first = np.where(ahead, self.shot, self.geophone)
        return np.array([first, self.shot + self.geophone - first + len(self.station_m)])

    @cached_property
    def signed_offset_m(self) -> Floats:
        """Each pick's true offset, negative where the geophone is behind the shot."""
        along_m = self.station_m[self.geophone] - self.station_m[self.shot]
        return np.where(along_m < 0, along_m - self.extra_m, along_m + self.extra_m)

    @cached_property
    def distance_m(self) -> Floats:
        """Straight distance from shot to geophone."""
        rise_m = self.station_elevation_m[self.geophone] - self.station_elevation_m[self.shot]
        return np.hypot(self.signed_offset_m, rise_m)


def _nodes(geophone_m: Floats, shot_m: Floats, spacing_m: float) -> Floats:
    """A node at each geophone and at shots away from them, with the gaps filled."""
    kept = [geophone_m[0]]
    least_m = spacing_m * _SHARED_NODE
    for place_m in geophone_m[1:]:
        if place_m - kept[-1] >= least_m:
            kept.append(place_m)
    # Rays may leave the end stations outwards, where bedrock rises that way.
    ends_m = [
        min(geophone_m[0], shot_m.min()) - spacing_m,
        max(geophone_m[-1], shot_m.max()) + spacing_m,
    ]
    for place_m in [*np.sort(shot_m), *ends_m]:
        within = geophone_m[0] < place_m < geophone_m[-1]
        if np.abs(np.array(kept) - place_m).min() >= least_m * (1 if within else 0.4):
            kept.append(place_m)
    node_m = np.sort(kept)
    filled = [node_m[:1]]
    for start_m, stop_m in pairwise(node_m):
        middle_m = (start_m + stop_m) / 2
        beyond_m = max(geophone_m[0] - middle_m, middle_m - geophone_m[-1], 0.0)
        # The odd fraction keeps regular layouts clear of a rounding threshold.
        count = int((stop_m - start_m) / (spacing_m + _THINNING * beyond_m) + 0.37)
        filled.append(np.linspace(start_m, stop_m, max(count, 1) + 1)[1:])
    return np.concatenate(filled)
