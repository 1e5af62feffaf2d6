"""Ray paths for drawing, traced through the layers of the result tables."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....base.arrays import Floats
from ....base.table import Table
from ....model.result_tables import ResultTables
from ....model.schemas import FIT, LAYERS
from ....model.tabulated import tabulated_spread
from ..prior import WEATHERING
from .forward import Arrivals, trace
from .line import MOST_NODES, Line
from .section import Section

_ALONG = np.linspace(0, 1, 25)


def trace_rays(results: ResultTables, name: str) -> list[Floats]:
    """Chainage and elevation along the ray of each of a spread's rows of `fit`, shot first.

    The tables end at the last geophones, so layers keep their thickness beyond them.
    """
    spread = tabulated_spread(results, name)
    line = Line.of(spread, MOST_NODES)
    section = _section(line, results[LAYERS].of_spread(name))
    layer = np.minimum(results[FIT].of_spread(name)["layer"], len(section)) - 1
    arrivals = trace(replace(line, pinned=np.maximum(layer, -1)), section)
    origin = np.array([line.origin_m, 0])
    return [ray_path(line, arrivals, pick, own) + origin for pick, own in enumerate(arrivals.layer)]


def _section(line: Line, layers: Table) -> Section:
    def at_nodes(field: str) -> Floats:
        rows = []
        for number in np.unique(layers["layer"]):
            own = layers.where("layer", number).sorted_by("chainage_m")
            values = np.nan_to_num(own[field])
            rows.append(np.interp(line.node_m, line.place_m(own["chainage_m"]), values))
        return np.array(rows)

    top_m, mean_m_s, gradient_per_s = map(at_nodes, ("top_m", "velocity_m_s", "gradient_per_s"))
    top_m = np.cumsum(np.maximum(np.diff(top_m, axis=0, prepend=0), 1e-3), axis=0) - 1e-3
    gradient_per_s = np.maximum(gradient_per_s, 0)
    # The table has each layer's vertical average, which a gradient lifts above that at its top.
    rise_m_s = gradient_per_s * np.diff(top_m, axis=0, append=top_m[-1:]) + 1e-6
    top_m_s = rise_m_s / np.expm1(rise_m_s / np.maximum(mean_m_s, 1))
    reach_m = WEATHERING.median * top_m[-1].mean() if len(top_m) > 1 else np.ptp(line.node_m)
    return Section(top_m, 1000 / top_m_s, gradient_per_s / top_m_s, float(reach_m))


def ray_path(line: Line, arrivals: Arrivals, pick: int, layer: int) -> Floats:
    """Place and elevation along one pick's ray by way of a layer, from its shot."""
    section, count, ends = arrivals.section, len(line.station_m), line.ends[:, pick]
    legs = []
    for heading, station in zip(*np.divmod(ends, count), strict=True):
        legs.append(np.array([[line.station_m[station], line.station_elevation_m[station]]]))
        if layer and arrivals.legs:
            at = layer - 1, slice(layer), heading, station
            corners = np.column_stack([arrivals.legs.place_m[at], arrivals.legs.elevation_m[at]])
            legs[-1] = np.vstack([legs[-1], corners])
    place_m, elevation_m = (legs[0][-1] + _ALONG[1:-1, None] * (legs[1][-1] - legs[0][-1])).T
    top_m = np.interp(place_m, line.node_m, line.ground_m - section.top_m[layer])
    sag_m = (
        abs(arrivals.runs.width_m[layer, pick])
        / 2
        * np.tan(np.arctan(arrivals.runs.bend[layer, pick]) / 2)
    )
    deepest_m = np.minimum(
        top_m - np.interp(place_m, line.node_m, section.thickness_m[layer]), elevation_m
    )
    dived_m = elevation_m - 4 * sag_m * (_ALONG * (1 - _ALONG))[1:-1]
    run = np.column_stack([place_m, np.minimum(np.maximum(dived_m, deepest_m), top_m)])
    path = np.vstack([legs[0], run, legs[1][::-1]])
    return path if ends[0] == line.shot[pick] else path[::-1]
