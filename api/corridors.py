"""A road, pipeline or tunnel: the long section and the quantities, without QGIS."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import geopandas as gpd

from ..core.base.feedback import SILENT, Feedback
from ..core.base.files import PathLike, Staging, check_free
from ..core.corridor import route, schemas, summary, tables
from ..core.corridor.options import CorridorOptions
from ..core.figures.route.options import DXF_FILE, LongSectionOptions
from ..core.workflow import routes
from ..core.workflow.route_layers import redraw_route
from .current import Current
from .host import HOST
from .reading import Source
from .requests import inputs_of
from .results import Result
from .tables import to_frame, write_layer


@dataclass(frozen=True, eq=False)
class Corridor:
    """A survey's results along a route. Each frame is a new copy.

    `notice` says that the results are out of date, where they could not be updated.
    """

    _made: route.Corridor = field(repr=False)
    notice: str = ""

    @property
    def quantities(self) -> gpd.GeoDataFrame:
        """The soil and the rock in each stretch. There is no row of totals, and a gap is NaN."""
        return to_frame(tables.quantities(self._made), self._made.crs)

    @property
    def totals(self) -> dict[str, float]:
        """The sums of the volumes, such as "rock_m3", with the route's 90 % interval."""
        return summary.totals(tables.quantities(self._made))

    @property
    def long_section(self) -> gpd.GeoDataFrame:
        """The levels of the ground, the rock and the design along the centreline."""
        return to_frame(tables.long_section(self._made), self._made.crs)

    @property
    def lengths(self) -> gpd.GeoDataFrame:
        """Where the formation is in rock, and where there are no data."""
        return to_frame(tables.lengths(self._made), self._made.crs)

    @property
    def projected(self) -> gpd.GeoDataFrame:
        """The chainage and the offset of each geophone and borehole."""
        return to_frame(tables.projected(self._made), self._made.crs)

    @property
    def caveats(self) -> list[str]:
        """What it leaves out or assumes, in sentences."""
        return [self.notice] * bool(self.notice) + summary.caveats(self._made)

    def write(self, out: PathLike, *, options: LongSectionOptions | None = None) -> list[Path]:
        """Write quantities.csv, corridor.gpkg and long-section.dxf into a folder, all or none."""
        from ..core.figures.route.dxf import write_dxf

        paths = [
            Path(out, name) for name in (schemas.QUANTITIES_FILE, schemas.TABLES_FILE, DXF_FILE)
        ]
        check_free(paths)
        with Staging() as staging:
            tables.write_csv(tables.quantities(self._made), staging.path(paths[0]))
            for table in tables.corridor_tables(self._made):
                write_layer(table, self._made.crs, staging.copy_of(paths[1]))
            drawn = options or LongSectionOptions()
            write_dxf(self._made, staging.path(paths[2]), drawn, self.notice)
        return paths


def corridor(
    result: Result | PathLike,
    alignment: Source | None = None,
    *,
    start_chainage: float | str | None = None,
    design: Source | None = None,
    width: float | None = None,
    rock_slope: float | None = None,
    soil_slope: float | None = None,
    trench_depth: float | None = None,
    dem: Any = None,
    out: PathLike | None = None,
    options: CorridorOptions | None = None,
    feedback: Feedback = SILENT,
) -> Corridor:
    """Project a survey onto a route, and measure the soil and the rock that are to be cut.

    `result` is a result, or the folder that a run wrote to. A folder's results are first updated
    if they are stale, and its survey document keeps the corridor for the report.

    `alignment` is the centreline, as a path or a GeoDataFrame, and `start_chainage` is that of its
    first point, in metres or as "12+300". Without one, the folder's last corridor is changed by
    what you give; failing that, the survey's own chainages serve.

    The cut goes down to `design`, a table of chainage and level or a line with Z, or else to
    `trench_depth` metres below the ground. Its floor is `width` metres wide. `rock_slope` and
    `soil_slope` are horizontal over vertical, and 0 is a vertical face. On level ground, a height
    r of rock under a height s of soil gives the areas

        rock = r (width + rock_slope r),   soil = s (width + 2 rock_slope r + soil_slope s).

    The ground across the route is taken from `dem`, or else from the survey's. `options` has the
    rarer settings, and `feedback` hears the messages. The files go to the folder `out`, if given.

    >>> from rockhead import api
    >>> result = api.invert("geophones.csv", "shots.csv", "picks.csv", crs=32632)
    >>> road = api.corridor(
    ...     result, "centreline.geojson", start_chainage="2+400", design="design.csv",
    ...     width=11, rock_slope=0.25, soil_slope=2,
    ... )
    >>> road.totals["rock_lo_m3"] < road.totals["rock_m3"] < road.totals["rock_hi_m3"]
    True
    """
    named = {
        "start_chainage": start_chainage,
        "width_m": width,
        "rock_slope": rock_slope,
        "soil_slope": soil_slope,
        "trench_depth_m": trench_depth,
    }
    given = {name: value for name, value in named.items() if value is not None}
    request = routes.RouteRequest(
        inputs=inputs_of({"alignment": alignment, "design": design, "route_dem": dem}),
        options=CorridorOptions.from_values((options or CorridorOptions()).values() | given),
    )
    current = Current.of(result, feedback.part(0, 0.5))
    if (folder := current.folder) is not None:
        folder.require_survey()
    rasters = routes.map_rasters(folder) if folder else current.rasters
    site, document = current.site, request.over(current.document)
    made = routes.corridor_of(site, rasters, document, HOST, feedback.part(0.5, 0.95))
    if site.stale:
        feedback.warning(site.stale_notice)
    feedback.info("\n".join(routes.log_corridor(made, feedback)))
    found = Corridor(made, site.stale_notice)
    if out is not None:
        found.write(out)
    if folder is not None:
        routes.keep_route(folder, request, feedback)
        redraw_route(made, folder, feedback, site.stale_notice)
    return found
