"""Borehole logs as Rockhead reads them, to check before they move a section."""

from __future__ import annotations

from typing import Any

import geopandas as gpd
import pyproj

from ..core.base.feedback import SILENT, Feedback
from ..core.model.boreholes import Stratum
from ..core.reading.options import BoreholeOptions
from ..core.reading.tables import borehole_table
from .reading import GEO, Source, core_source


def read_boreholes(
    boreholes: Source,
    crs: Any = None,
    *,
    logs: Source | None = None,
    options: BoreholeOptions | None = None,
    encoding: str = "",
    feedback: Feedback = SILENT,
) -> gpd.GeoDataFrame:
    """Each hole's rockhead, just as `invert` and `map_bedrock` would take it.

    `boreholes` is an AGS3 or AGS4 file, a table of holes, or a table of collars for the intervals
    in `logs`. The result is in `crs`, which is also that of coordinates that name none; left out,
    it is the file's own. Warnings, such as for holes that were left out, go to `feedback`.

    There is a row for each hole, with these columns:

    - `borehole`: its name.
    - `bedrock_depth_m`: the top of the first rock that is not a boulder.
    - `reached`: false if it found no rock, and then the depth is a least depth.
    - `least_depth_m`: less than `bedrock_depth_m` if the ground just above that is unknown, so
      that rockhead may be anywhere between the two.
    - `water_depth_m`: its water level, if it has one.
    - `strata`: its log as it was understood.
    - `remark`: how the rockhead was found, where that needs saying.

    The frame may be corrected and given back as `boreholes`, with the AGS file as `logs`:

        holes = api.read_boreholes("site.ags", crs=27700)
        holes.loc[holes.borehole == "BH2", ["least_depth_m", "bedrock_depth_m"]] = 6.5
        result = api.invert(geophones, shots, picks, boreholes=holes, logs="site.ags")
    """
    source = core_source(boreholes, "boreholes")
    table_crs = crs.to_wkt() if isinstance(crs, pyproj.CRS) else str(crs or "")
    working_crs = table_crs or borehole_table.own_crs(source, GEO, options, encoding)
    holes = borehole_table.read_boreholes(
        source,
        working_crs,
        GEO,
        table_crs,
        options,
        feedback,
        logs=None if logs is None else core_source(logs, "logs"),
        encoding=encoding,
    )
    rows = holes.rows()
    columns = {
        "borehole": holes.ids,
        "bedrock_depth_m": holes.bedrock_depth_m,
        "reached": holes.reached,
        "least_depth_m": holes.bounds_m[0],
        "water_depth_m": [each.water_depth_m for each in rows],
        "strata": [_summary(each.log) for each in rows],
        "remark": [each.remark for each in rows],
    }
    return gpd.GeoDataFrame(
        columns,
        geometry=gpd.points_from_xy(holes.x_m, holes.y_m),
        crs=GEO.describe(working_crs).wkt if working_crs else None,
    )


def _summary(log: tuple[Stratum, ...]) -> str:
    return "; ".join(f"{each.top_m:.4g} to {each.base_m:.4g} m {each.name}" for each in log)
