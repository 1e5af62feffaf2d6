"""A finished map, and the titles of its rasters."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from ...base.table import Table
from ...model import map_schemas as schemas
from ...model.map_schemas import RasterKind
from ...model.raster import Raster

THICKNESS = "saturated thickness"
# These tables are the same whichever surface is mapped.
_OF_EVERY_SURFACE = (schemas.LINE_TIES.name, schemas.FAULTS.name, schemas.WELL_SITES.name)


@dataclass(frozen=True, eq=False)
class SurfaceMap:
    """Rasters and tables by the names in `schemas`. `subject` is the surface, in running text."""

    subject: str
    rasters: Mapping[str, Raster]
    tables: Mapping[str, Table]
    crs: str

    def stored_name(self, name: str) -> str:
        """A raster's or table's name in a folder: prefixed, so that no other passes for bedrock."""
        if self.subject == schemas.BEDROCK or name in _OF_EVERY_SURFACE:
            return name
        prefix = re.sub(r"[^a-z0-9]+", "_", self.subject.lower().removeprefix("the ")).strip("_")
        return f"{prefix or 'field'}_{name}"


def raster_title(kind: RasterKind, subject: str) -> str:
    """What a raster of this surface is called, without its unit."""
    bare = subject.removeprefix("the ")
    name = bare[:1].upper() + bare[1:]
    if subject == THICKNESS:
        own = {
            schemas.ISOCHRON: "One-way time through the saturated ground",
            schemas.DEPTH: name,
            schemas.DEPTH_SD: "Standard deviation of the saturated thickness",
            schemas.OVERBURDEN: "Average velocity of the saturated ground",
        }
        return own.get(kind) or raster_title(kind, schemas.WATER_TABLE)
    return {
        schemas.ISOCHRON: f"One-way time to {subject}",
        schemas.DEPTH: f"Depth to {subject}",
        schemas.DEPTH_SD: f"Standard deviation of depth to {subject}",
        schemas.ELEVATION: f"{name} elevation",
        schemas.VELOCITY: f"{name} velocity",
        schemas.OVERBURDEN: f"Average velocity above {subject}",
        schemas.DIP: f"{name} dip",
        schemas.DIP_DIRECTION: f"{name} dip direction",
        schemas.VS30: "Vs30",
        schemas.COVER_VS: "Shear velocity of the cover",
    }[kind]
