"""Drilled depths to bedrock."""

from dataclasses import dataclass

from ..base.arrays import Booleans, Floats


@dataclass(frozen=True, eq=False)
class Boreholes:
    """Holes in the working CRS. Where `reached` is false, bedrock is at least that deep."""

    ids: tuple[str, ...]
    x_m: Floats
    y_m: Floats
    bedrock_depth_m: Floats
    reached: Booleans

    def __len__(self) -> int:
        return len(self.ids)
