"""A raster called depth.tif may be of the water table. It must never be drawn as bedrock."""

from ...mapping.products.surface_map import raster_title
from ...model.map_schemas import BEDROCK, RasterKind


def bedrock_title(kind: RasterKind) -> str:
    """What this raster is called when it is of bedrock."""
    return raster_title(kind, BEDROCK)


def may_be_bedrock(kind: RasterKind, recorded_title: str) -> bool:
    """False only where the title that a raster records names another surface."""
    return recorded_title in ("", kind.name.title(), bedrock_title(kind))
