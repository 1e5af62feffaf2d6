"""Drilled depths to bedrock."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from ..base.arrays import Booleans, Floats


@dataclass(frozen=True, eq=False)
class Boreholes:
    """Holes in the working CRS. Where `reached` is false, bedrock is at least that deep.

    `water_depth_m` is each hole's water level, NaN where it has none. `outcrops` are shapely
    geometries at which bedrock is at the surface; there may be outcrops and no holes.
    """

    ids: tuple[str, ...]
    x_m: Floats
    y_m: Floats
    bedrock_depth_m: Floats
    reached: Booleans
    water_depth_m: Floats | None = None
    outcrops: tuple[Any, ...] = ()

    def __len__(self) -> int:
        return len(self.ids)


class KnownDepth(NamedTuple):
    """A depth to bedrock that the interpreter has set on one spread, give or take `tolerance_m`."""

    chainage_m: float
    depth_m: float
    tolerance_m: float
