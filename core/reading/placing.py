"""Geophones and shots staked out along line features."""

from dataclasses import dataclass, replace

import numpy as np

from ..base.errors import RockheadError
from ..base.feedback import SILENT, Feedback
from ..base.polyline import cumulative_m
from ..base.table import Table
from ..model.spread import FailedSpread, Stations
from .draft import Pegs
from .export import station_table
from .formats.limits import MOST_STATIONS, check_limit
from .formats.sheet import Sheet
from .georeferencing.crs import Geo
from .georeferencing.dem import Dem
from .georeferencing.geometry import stations_of
from .georeferencing.locator import Locator
from .georeferencing.polyline import project
from .georeferencing.route import Route, check_fit, geophone_chainages_m, lay, standard_shots_m
from .options import PlacingOptions, ReadingOptions, named
from .schemas import GEOPHONES, SHOTS
from .tables.route_table import LineTable


@dataclass(frozen=True, eq=False)
class Placed:
    """Stations in the working CRS, and the lines that could not be staked out."""

    geophones: Table
    shots: Table
    crs: str
    failed: tuple[FailedSpread, ...]


def place_stations(
    lines: Sheet,
    geo: Geo,
    dem: Dem | None = None,
    options: PlacingOptions | None = None,
    feedback: Feedback = SILENT,
    project_crs: str = "",
) -> Placed:
    """A line with bad settings is left out with a warning; if all are, RockheadError is raised."""
    options = options or PlacingOptions()
    if lines.kind != "line":
        raise RockheadError(f"{lines.name} holds no lines. Give a layer with one for each spread.")
    locator = Locator(ReadingOptions.from_values(options.values()), geo, dem, feedback, project_crs)
    table = LineTable(lines, locator, name_each=True)
    geophones, shots, failed, count = [], [], [], 0
    for done, (name, rows) in enumerate(table.spreads.values()):
        feedback.step(done / len(table.spreads))
        try:
            own = _stake_out(name, table.route(rows, name), options.shot_layout, locator)
        except RockheadError as error:
            failed.append(FailedSpread(name, str(error)))
            locator.log.warning(f"Left out. {error}", name)
            continue
        count += sum(map(len, own))
        check_limit(count, MOST_STATIONS, "stations or more", lines.name)
        geophones.append(station_table(name, own[0], "geophone", is_local=not locator.crs))
        shots.append(station_table(name, own[1], "shot", is_local=not locator.crs))
    if not geophones:
        raise RockheadError(f"Line {failed[0].name}: {failed[0].reason}")
    locator.log.flush()
    tables = Table.concatenate(GEOPHONES, geophones), Table.concatenate(SHOTS, shots)
    return Placed(*tables, locator.crs, tuple(failed))


def _stake_out(name: str, route: Route, shot_layout: str, locator: Locator) -> list[Stations]:
    if route.is_laid_out:
        geophones_m = geophone_chainages_m(route, locator)
        check_fit(route, geophones_m, name, locator)
    elif len(route.points) > 2:
        route = route.forward()
        route = replace(route, line=replace(route.line, start_offset_m=0.0, along_slope=False))
        geophones_m = route.measure_m
        locator.log.info("With no count or spacing, each vertex is a geophone.", name)
    else:
        raise RockheadError(
            f"Nothing says where its geophones are. Set {named('geophone_count')}, "
            f"{named('spacing_m')}, or both."
        )
    shots_m = route.listed_shots_m()
    if not len(shots_m):
        shots_m = standard_shots_m(geophones_m, int(route.shot_layout or shot_layout))
    pegs = lay(
        Pegs.concatenate([Pegs.at_chainages(m) for m in (geophones_m, shots_m)]), route, locator
    )
    dem_m = locator.ground_m(pegs.points, on_map=pegs.on_map)
    ground_m = np.where(np.isnan(pegs.guide_m), dem_m, pegs.guide_m)
    if locator.dem:
        locator.log.warning("Stations where the DEM has no value", name, np.isnan(ground_m).sum())
    count = len(geophones_m)
    line = pegs.points[:count]
    chainage_m = np.concatenate([cumulative_m(line), project(line, pegs.points[count:])[0]])
    return [
        stations_of(pegs.take(own), chainage_m[own], ground_m[own], pegs.buried_m[own])
        for own in np.split(np.arange(len(pegs)), [count])
    ]
