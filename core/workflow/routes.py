"""A survey's corridor: what its document keeps of it, and making it from the results."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from ..base.errors import RockheadError
from ..base.feedback import Feedback
from ..base.memo import Memo
from ..corridor.options import CorridorOptions
from ..figures.options import may_be_bedrock
from ..mapping.sources import sampler
from ..model.boreholes import NO_HOLES
from ..model.map_origin import outdated_map
from ..model.map_schemas import DEPTH, DEPTH_SD, ELEVATION, VELOCITY
from ..model.raster import Raster, Sampler
from ..model.schemas import STATIONS
from ..reading.formats.sheet import Sheet
from ..reading.sources import load_sheet
from .document import Document
from .folder import ResultsFolder
from .host import Host
from .inputs import ROUTE_ROLES, Given
from .presenting import given_values
from .reading import InputReader

if TYPE_CHECKING:
    from ..corridor.route import Corridor, RouteInputs
    from ..figures.sections.site import SiteResults

# The key of the corridor's options in a document's presentation.
ROUTE = "corridor"
MAP_RASTERS = (DEPTH, DEPTH_SD, ELEVATION, VELOCITY)
_TRENCH = "trench_depth_m"


@dataclass(frozen=True, kw_only=True)
class RouteRequest:
    """`inputs` are by ROUTE_ROLES."""

    inputs: Given = field(default_factory=dict)
    options: CorridorOptions = field(default_factory=CorridorOptions)

    def over(self, document: Document) -> Document:
        """With an alignment, it is a new corridor. Without, it changes the one that was kept."""
        kept = {} if "alignment" in self.inputs else dict(document.presentation.get(ROUTE, {}))
        dropped = set(ROUTE_ROLES) if "alignment" in self.inputs else set()
        given = given_values(self.options)
        # A cutting takes the place of a trench, and a trench that of a cutting.
        if "design" in self.inputs:
            kept.pop(_TRENCH, None)
        if _TRENCH in given:
            dropped.add("design")
        inputs = {role: own for role, own in document.inputs.items() if role not in dropped}
        changed = replace(document, inputs={**inputs, **self.inputs})
        return changed.with_presentation({ROUTE: kept | given})


def has_route(document: Document) -> bool:
    """Whether a corridor has been made for the survey."""
    return ROUTE in document.presentation


def keep_route(folder: ResultsFolder, request: RouteRequest, feedback: Feedback) -> None:
    """For the report, and for the next time. A folder that is read-only costs a warning."""
    # A raster in memory cannot be named.
    inputs = {role: own for role, own in request.inputs.items() if own[0].source or own[0].copy}
    try:
        folder = ResultsFolder(folder.geopackage, folder.host)
        changed = replace(request, inputs=inputs).over(folder.document)
        if folder.exists and changed != folder.document:
            folder.save(changed)
    except RockheadError as error:
        feedback.warning(f"The corridor could not be kept for the report. {error}")


def map_rasters(folder: ResultsFolder) -> dict[str, Raster]:
    """Those that a corridor may draw on."""
    found = {kind.name: folder.raster(kind.name) for kind in MAP_RASTERS}
    return {name: raster for name, raster in found.items() if raster is not None}


def route_inputs(document: Document, host: Host, feedback: Feedback) -> RouteInputs:
    """A document's alignment and design, as they now are in their files."""
    from ..corridor.route import RouteInputs

    reader = InputReader(document, host, Memo())

    def sheet(role: str) -> Sheet | None:
        for each in document.inputs.get(role, ()):
            if each.is_missing:
                raise RockheadError(
                    f"The {role} {each.source or each.title} is not there. Put it back, or make "
                    "the corridor again from where it now is."
                )
        if (source := reader.table(role)) is None:
            return None
        return load_sheet(source, role, host.geo, reader.options.encoding, feedback)

    options = CorridorOptions.from_values(document.presentation.get(ROUTE, {}))
    return RouteInputs(alignment=sheet("alignment"), design=sheet("design"), options=options)


def corridor_of(
    site: SiteResults,
    rasters: Mapping[str, Raster],
    document: Document,
    host: Host,
    feedback: Feedback,
) -> Corridor:
    """A document's corridor through these results. A map of other depths is not used."""
    from ..corridor.ground import Surfaces
    from ..corridor.own_chainages import laid_along
    from ..corridor.route import make_corridor

    given, depth = route_inputs(document, host, feedback), rasters.get(DEPTH.name)
    results = laid_along(site.results, given.alignment, given.options, host.geo, feedback)
    # What lay beside bare profiles has no place beside the alignment.
    is_moved = results is not site.results
    is_usable = not is_moved and depth is not None and may_be_bedrock(DEPTH, depth.title)
    is_usable = is_usable and not outdated_map(depth, site.results[STATIONS])
    names = [kind.name for kind in MAP_RASTERS if kind.name in rasters and is_usable]
    surfaces = Surfaces(
        dem=_dem(document, results.crs, host, feedback),
        **{name: rasters[name].sample for name in names},
    )
    holes = NO_HOLES if is_moved else site.boreholes
    return make_corridor(
        results, given, host.geo, surfaces=surfaces, boreholes=holes, feedback=feedback
    )


def _dem(document: Document, crs: str, host: Host, feedback: Feedback) -> Sampler | None:
    """The corridor's own, or else the survey's."""
    reader = InputReader(document, host, Memo())
    role = "route_dem" if "route_dem" in document.inputs else "dem"
    if lost := [each.title for each in document.inputs.get(role, ()) if each.is_missing]:
        feedback.warning(
            f"The DEM {lost[0]} is not there, so the ground is taken as level across the route. "
            "Put it back, or give it to the corridor."
        )
        return None
    if (cells := reader.raster(role)) is None:
        return None
    return sampler(cells, crs, host.geo, reader.options.units.metres_per_dem_unit)


def corridor_for_report(
    site: SiteResults,
    rasters: Mapping[str, Raster],
    document: Document,
    host: Host,
    feedback: Feedback,
) -> Corridor | RockheadError | None:
    """None if the survey has no corridor; the error if it can no longer be made."""
    if not has_route(document):
        return None
    try:
        return corridor_of(site, rasters, document, host, feedback.part(0, 0))
    except RockheadError as error:
        feedback.warning(f"The report has no long section or quantities. {error}")
        return error


def log_corridor(corridor: Corridor, feedback: Feedback) -> list[str]:
    """Warn of what it leaves out. Returns its findings, with which a log is to end."""
    from ..corridor import summary

    for sentence in summary.caveats(corridor):
        feedback.warning(sentence)
    assumed = [summary.shape_of_cut(corridor), summary.ground_across(corridor)]
    return assumed * (corridor.cut is not None) + summary.findings(corridor)
