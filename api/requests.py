"""The arguments of the API and the flags of the command, as a request to the workflow."""

from __future__ import annotations

import os
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from ..core.base.errors import RockheadError
from ..core.base.options import Options
from ..core.inversion.options import SETTINGS_FIELDS
from ..core.model.folder import results_path
from ..core.model.raster import Bounds
from ..core.model.schemas import SPREADS
from ..core.model.spread import Survey
from ..core.reading.formats.sheet import Sheet
from ..core.reading.options import ReadingOptions
from ..core.reading.records.files import holds_records
from ..core.workflow.document import Extent, unusual_options
from ..core.workflow.folder import ResultsFolder
from ..core.workflow.inputs import RASTER_ROLES, Given, Input
from ..core.workflow.reading import Picked, Reading
from ..core.workflow.request import Request
from .host import HOST
from .reading import core_source, listed
from .tables import from_frame, read_geopackage


@dataclass(frozen=True, eq=False)
class PickedRecords:
    """What `pick` made, and the request that would make it again."""

    tables: Picked
    request: Request | None = None


def inputs_of(arguments: Mapping[str, Any]) -> Given:
    """Paths, frames and rasters by role. Those that are None are left out."""
    given = {
        role: tuple(_input(each, role) for each in listed(value))
        for role, value in arguments.items()
    }
    return {role: own for role, own in given.items() if own}


def _input(value: Any, role: str) -> Input:
    if role in RASTER_ROLES and not isinstance(value, str | os.PathLike):
        name = str(getattr(value, "name", ""))
        return Input.of_file(name) if Path(name).is_file() else Input(name=role, opened=value)
    if role == "records" and not isinstance(value, str | os.PathLike):
        raise RockheadError(
            "Give the records as paths of files or folders, with no table among them."
        )
    source = core_source(value, role)
    return Input.of_sheet(source) if isinstance(source, Sheet) else Input.of_file(source)


def option_values(*groups: Options, **overriding: Any) -> tuple[dict[str, Any], frozenset[str]]:
    """Every option of these groups, and the names of those that the caller plainly chose."""
    values = {name: value for group in groups for name, value in group.values().items()}
    chosen = {name: value for name, value in overriding.items() if value is not None}
    for group in groups:
        group.from_values(values | chosen)
    return values | chosen, frozenset({*unusual_options(values), *chosen})


def crs_text(crs: Any) -> str | None:
    """`crs` may be text, an EPSG number, or a CRS of pyproj or rasterio."""
    return f"EPSG:{crs}" if isinstance(crs, int) else crs and str(crs)


def reading_with_crs(reading: ReadingOptions | None, crs: Any) -> ReadingOptions:
    """The reading options, with this CRS if one is given."""
    reading = reading or ReadingOptions()
    return reading if crs is None else replace(reading, crs=crs_text(crs) or "")


def extent_of(extent: Any) -> Bounds | None:
    """West, south, east and north, if they are given."""
    if extent is None:
        return None
    try:
        west, south, east, north = map(float, extent)
    except (TypeError, ValueError):
        raise RockheadError(
            f"The extent is {extent!r}. Give four numbers: west, south, east and north."
        ) from None
    return west, south, east, north


def survey_request(
    arguments: Mapping[str, Any],
    options: Mapping[str, Any],
    insisted: Collection[str] = (),
    *,
    makes_map: bool = False,
    extent: Any = None,
    settings_from: Any = None,
) -> Request:
    """`arguments` are by role, but `picks` may be records, a `Picking` or a `Survey` too."""
    geophones, picks = arguments.get("geophones"), arguments.get("picks")
    is_whole = isinstance(geophones, Survey | PickedRecords | list) or holds_records([geophones])
    if picks is None and is_whole:
        geophones, picks = None, geophones
    rest = {**arguments, "geophones": geophones, "picks": None}
    bounds = extent_of(extent)
    request = Request(
        options=options,
        insisted=frozenset(insisted),
        makes_map=makes_map,
        extent=bounds and Extent(bounds),
    )
    request = _with_settings(request, settings_from)
    if rest.get("records") is not None and any(
        isinstance(each, Survey | PickedRecords) for each in (geophones, picks)
    ):
        raise RockheadError(
            "Records go with tables or files of picks, not with a Survey or a Picking. Give those "
            "files, or the records alone."
        )
    for survey in (each for each in (geophones, picks) if isinstance(each, Survey)):
        if any(rest.get(role) is not None for role in ("geophones", "shots", "lines", "geometry")):
            raise RockheadError("A Survey has its stations and picks already. Give it by itself.")
        return replace(request, inputs=inputs_of(rest), reading=Reading(survey))
    if isinstance(picks, PickedRecords):
        return _with_picking(replace(request, inputs=inputs_of(rest)), picks)
    picks = listed(picks)
    if holds_records(picks):
        rest["records"], picks = [*picks, *listed(rest.get("records"))], None
    return replace(request, inputs=inputs_of(rest | {"picks": picks}))


def _with_picking(request: Request, picking: PickedRecords) -> Request:
    if "geometry" in request.inputs:
        raise RockheadError("The records are picked already. Give their geometry to `pick`.")
    first = picking.request or Request()
    options = {
        **request.options,
        **unusual_options(first.options),
        **unusual_options(request.options),
    }
    inputs = {**first.inputs, **request.inputs}
    return replace(request, inputs=inputs, options=options, picked=picking.tables)


def _with_settings(request: Request, earlier: Any) -> Request:
    """`earlier` is a result, its folder, or its `spreads`."""
    if earlier is None:
        return request
    if isinstance(earlier, pd.DataFrame):
        return replace(request, settings=from_frame(earlier, SPREADS, SETTINGS_FIELDS))
    if not isinstance(earlier, str | os.PathLike):
        origin = getattr(earlier, "origin", None)
        spreads = getattr(earlier, "results", earlier)[SPREADS]
        return replace(request, settings=spreads, earlier=origin and origin.document)
    path = results_path(os.fspath(earlier).partition("|")[0])
    spreads = read_geopackage(path, [SPREADS])[SPREADS]
    return replace(request, settings=spreads, earlier=ResultsFolder(path, HOST).document)
