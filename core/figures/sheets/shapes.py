"""Areas of a section as plain rings, which is all that a table's polygon can hold."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from shapely.geometry import Polygon, box

from ...base.arrays import Floats, runs
from ...base.polyline import shape_of
from ...mapping.products.contours import isolines

_SPECK_M2 = 1e-4
_BELOW_ALL = -1e30


def between(x: Floats, upper: Floats, lower: Floats) -> Any:
    """The area between two lines, wherever both are known and the first is the higher."""
    area = Polygon()
    for run in runs(np.isfinite(upper + lower)):
        if run.stop - run.start > 1:
            heights = np.r_[upper[run], np.minimum(lower, upper)[run][::-1]]
            ring = np.column_stack([np.r_[x[run], x[run][::-1]], heights])
            area = area.union(shape_of([ring], "polygon"))
    return area


def bands(x: Floats, y: Floats, values: Floats, limits: Floats) -> Iterator[tuple[int, Any]]:
    """The area of a curved grid in each class that has any. Class 0 is under the first limit."""
    known = np.where(np.isfinite(y), values, np.nan)
    outlines: dict[int, list[Floats]] = {}
    for level, ring in isolines(x, y, known, np.r_[_BELOW_ALL, limits], closed=True):
        if len(ring) > 3:
            outlines.setdefault(level, []).append(ring)
    reached = {level: shape_of(own, "polygon") for level, own in outlines.items()}
    for level, area in sorted(reached.items()):
        yield level, area.difference(reached.get(level + 1, Polygon()))


def rings(area: Any) -> Iterator[Floats]:
    """The outline of each part. One that has a hole is cut in two through it."""
    for part in getattr(area, "geoms", [area]):
        if part.geom_type != "Polygon" or part.area < _SPECK_M2:
            continue
        holes = [each for each in map(Polygon, part.interiors) if each.area >= _SPECK_M2]
        if not holes:
            yield np.array(part.exterior.coords)
            continue
        west, south, east, north = part.bounds
        middle = holes[0].representative_point().x
        for half in (box(west, south, middle, north), box(middle, south, east, north)):
            yield from rings(part.intersection(half))
