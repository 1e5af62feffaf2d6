"""An algorithm's parameters as a request to the workflow."""

from __future__ import annotations

import re
from typing import Any

from qgis.core import QgsRectangle, QgsVectorLayer

from ...core.base.errors import RockheadError
from ...core.inversion.options import SETTINGS_FIELDS
from ...core.model.schemas import SPREADS
from ...core.workflow.document import OPTION_GROUPS, OPTIONS, Document, Extent, unusual_options
from ...core.workflow.folder import ResultsFolder
from ...core.workflow.inputs import BOREHOLE_ROLES, MAP_ROLES, SURVEY_ROLES, Given, Input
from ...core.workflow.request import Request
from ..framework.destinations import source_place
from ..framework.features import crs_wkt
from ..framework.job import Job
from ..host import QgisHost
from ..layers.inputs import is_partial, open_layer, plain_file
from ..layers.naming import raster_input, vector_input
from ..layers.result_layers import read_table
from . import picking, reading

_LISTS = {"picks": "FILES", "lines": "GPS_FILES"}


def request_of(job: Job, *, makes_map: bool = False, **fixed: Any) -> Request:
    """`fixed` are options that the algorithm sets itself.

    A dialog or a model gives every parameter, so only one that is not at its default is taken to
    be meant for the spreads that have options of their own.
    """
    options = _given_options(job) | fixed
    settings, earlier = None, None
    if (source := job.source("SETTINGS_FROM") if job.takes("SETTINGS_FROM") else None) is not None:
        transforms = job.context.transformContext()
        settings = read_table(source, SPREADS, "", transforms, job.feedback, SETTINGS_FIELDS)
        earlier = _document_beside(job, "SETTINGS_FROM")
    inputs = inputs_of(job)
    is_picked = "records" in inputs and "picks" not in inputs
    return Request(
        inputs=inputs,
        options=options,
        insisted=frozenset(unusual_options(options)),
        project_crs=reading.project_crs(job),
        makes_map=makes_map,
        extent=extent_of(job) if makes_map else None,
        settings=settings,
        earlier=earlier,
        edited_picks=picking.edited_picks(job) if is_picked else None,
    )


def _given_options(job: Job) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for group in OPTION_GROUPS:
        values |= job.options(group).values()
    values |= reading.reading_options(job).values()
    return {name: own for name, own in values.items() if OPTIONS[name].parameter in job.parameters}


def inputs_of(job: Job) -> Given:
    """Every input that the algorithm was given, by role."""
    inputs = {}
    for role in (*SURVEY_ROLES, *BOREHOLE_ROLES, *MAP_ROLES):
        if role == "records":
            paths, own = picking.record_paths(job), []
        else:
            paths = job.files(_LISTS[role]) if role in _LISTS else []
            own = named_input(job, role.upper(), is_kept=bool(job.outputs.folder))
        inputs[role] = (*own, *map(Input.of_file, paths))
    return {role: own for role, own in inputs.items() if own}


def named_input(job: Job, name: str, *, is_kept: bool) -> list[Input]:
    """One parameter's input, if it was given. One that `is_kept` is fit for a survey document."""
    if not job.takes(name) or (value := job.value(name)) is None:
        return []
    if name in job.algorithm.rasters:
        return [raster_input(job.raster(name), job.algorithm.rasters[name])]
    if path := plain_file(value, job.context):
        return [Input.of_file(path)]
    sheet = job.sheet(name)
    if sheet is None or not is_kept:
        return [Input(opened=sheet)]
    return [vector_input(open_layer(value, job.context), sheet, is_whole=not is_partial(value))]


def _document_beside(job: Job, name: str) -> Document | None:
    layer = open_layer(job.value(name), job.context)
    is_layer = isinstance(layer, QgsVectorLayer)
    place = source_place(layer.providerType(), layer.source()) if is_layer else None
    if place is None or not (place.is_geopackage and place.layer == SPREADS.name):
        return None
    return ResultsFolder(place.path, QgisHost(job.context.transformContext())).document


def extent_of(job: Job) -> Extent | None:
    """EXTENT. Four bare numbers are in the CRS of the results, and not in the project's."""
    if (value := job.value("EXTENT")) is None:
        return None
    given = job.parameters, "EXTENT", job.context
    box = job.algorithm.parameterAsExtent(*given)
    if box.isEmpty():
        raise RockheadError(f"The extent {value!r} is empty. Give west, east, south and north.")
    is_bare = type(value) is QgsRectangle or re.fullmatch(r"[-+\d.eE,\s]+", str(value))
    crs = "" if is_bare else crs_wkt(job.algorithm.parameterAsExtentCrs(*given))
    return Extent((box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()), crs)
