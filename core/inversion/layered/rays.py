"""Ray paths for drawing, traced through the layers of the result tables."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...base.arrays import Floats
from ...base.table import Table
from ...model.rebuild import rebuild_spread
from ...model.result_tables import ResultTables
from ...model.schemas import FIT, LAYERS
from .forward import Branch, trace
from .line import Line
from .section import Section

_MOST_NODES = 200
_ARC = np.linspace(0, 1, 9)[1:]


def trace_rays(results: ResultTables, name: str) -> list[Floats]:
    """Chainage and elevation along the ray of each of a spread's rows of `fit`, shot first.

    The tables end at the last geophones, so layers keep their thickness beyond them.
    """
    spread = rebuild_spread(results, name)
    line = Line.of(spread, _MOST_NODES)
    origin_m = spread.geophones.chainage_m[0]
    section = _section(line, results[LAYERS].of_spread(name), origin_m)
    layer = np.minimum(results[FIT].of_spread(name)["layer"], len(section)) - 1
    rays = [np.empty((0, 2))] * len(layer)
    for branch in trace(replace(line, pinned=np.maximum(layer, -1)), section).branches:
        for route in np.flatnonzero(branch.first):
            pick, path = branch.routes.pick[route], ray_path(section, branch, route)
            shot_m = line.station_m[line.shot[pick]]
            forwards = abs(path[0, 0] - shot_m) <= abs(path[-1, 0] - shot_m)
            rays[pick] = (path if forwards else path[::-1]) + np.array([origin_m, 0])
    return rays


def _section(line: Line, layers: Table, origin_m: float) -> Section:
    def at_nodes(field: str) -> Floats:
        rows = []
        for number in np.unique(layers["layer"]):
            own = layers.take(layers["layer"] == number)
            order = np.argsort(own["chainage_m"])
            values = np.nan_to_num(own[field][order])
            rows.append(np.interp(line.node_m, own["chainage_m"][order] - origin_m, values))
        return np.array(rows)

    depth_m, mean_m_s, gradient_per_s = map(at_nodes, ("top_m", "velocity_m_s", "gradient_per_s"))
    thickness_m = np.maximum(np.diff(depth_m, axis=0, prepend=0), 1e-3)
    thickness_m[0] = 0
    # The table has each layer's vertical average, which a gradient lifts above that at its top.
    rise_m_s = gradient_per_s * np.roll(thickness_m, -1, axis=0) + 1e-6
    top_m_s = rise_m_s / np.expm1(rise_m_s / np.maximum(mean_m_s, 1))
    top_m = line.ground_m - np.cumsum(thickness_m, axis=0)
    return Section(line.node_m, top_m, 1000 / top_m_s, np.median(gradient_per_s / top_m_s, axis=1))


def ray_path(section: Section, branch: Branch, route: int) -> Floats:
    """Place and elevation along one route, with its diving legs drawn as arcs."""
    routes, run = branch.routes, branch.legs[-1]
    ends = np.stack([routes.place_m[:, :, route], routes.elevation_m[:, :, route]], axis=2)
    parts = [ends[:, 0]]
    for leg in np.flatnonzero(run.route == route)[::-1]:
        along = _ARC if run.gradient_per_m else _ARC[-1:]
        place_m, elevation_m = (
            values[0, leg] + along * (values[1, leg] - values[0, leg])
            for values in (run.place_m, run.elevation_m)
        )
        sag_m = run.length_m[leg] / 2 * np.tan(np.arctan(run.bend[leg]) / 2)
        elevation_m = elevation_m - 4 * sag_m * along * (1 - along)
        if routes.layer + 1 < len(section):
            elevation_m = np.maximum(elevation_m, section.top_at(routes.layer + 1, place_m))
        parts.append(np.column_stack([place_m, elevation_m]))
    return np.concatenate([*parts, ends[-2::-1, 1] if routes.layer else ends[:0, 1]])
