"""Putting a run into its folder: tables, rasters and document, together or not at all."""

from __future__ import annotations

import json
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ..base.errors import RockheadError
from ..base.feedback import SILENT, Feedback
from ..base.files import Staging, check_free, same_file
from ..base.memo import Memo
from ..base.table import Schema, Table
from ..mapping.from_survey import EARLIER_MAP_KEPT
from ..mapping.products.surface_map import SurfaceMap
from ..model.extra_schemas import SURVEY
from ..model.folder import (
    STORED_RASTERS,
    check_folder,
    check_only_results,
    holds_map,
    raster_path,
    stored_schema,
    warn_of_older_rasters,
)
from ..model.raster import Raster
from ..model.result_tables import ResultTables
from .curves_file import follow_curves
from .document import Document
from .document_file import document_to_text
from .folder import Provenance, ResultsFolder
from .inputs import Given
from .route_layers import follow_route
from .run import Product
from .section_layers import follow_results
from .users_fields import with_users_fields


def with_map(
    results: ResultTables, surface: SurfaceMap | None
) -> tuple[ResultTables, dict[str, Raster]]:
    """Tables with their map's, and its rasters, under the names that a folder gives them."""
    if surface is None:
        return results, {}
    tables = [
        replace(table, schema=replace(table.schema, name=surface.stored_name(name)))
        for name, table in surface.tables.items()
    ]
    rasters = {surface.stored_name(name): raster for name, raster in surface.rasters.items()}
    return results.including(tables), rasters


def check_place(folder: ResultsFolder, inputs: Given, *, makes_map: bool) -> None:
    """Find out before a long run, not after it, that its results could not be written."""
    names = [kind.name for kind in STORED_RASTERS] * makes_map
    check_inputs_are_spared(folder, inputs, names)
    check_folder(folder.geopackage, names)
    check_free([folder.document_path])
    with Staging() as staging:
        staging.path(folder.geopackage)


def check_inputs_are_spared(
    folder: ResultsFolder, inputs: Given, raster_names: Iterable[str]
) -> None:
    """Refuse a run that would replace what it reads."""
    outputs = [folder.geopackage, *(raster_path(folder.path, name) for name in raster_names)]
    for given in (each for own in inputs.values() for each in own if each.source):
        if not given.copy and any(same_file(given.path, output) for output in outputs):
            raise RockheadError(
                f"The results would replace the input {given.source}. Choose another folder; or, "
                "to bring these results up to date with their edits, update them."
            )


def store_product(
    product: Product,
    folder: ResultsFolder,
    staging: Staging,
    feedback: Feedback = SILENT,
    always: Collection[Schema] = (),
) -> list[Path]:
    """Store a run, and return the files. Tables that are `always` wanted may be empty."""
    if product.unmapped and holds_map(folder.path):
        raise RockheadError(f"{product.unmapped}\n{EARLIER_MAP_KEPT}")
    results, rasters = with_map(product.results, product.surface)
    empty = [Table.build(each, 0, {}) for each in always if each.name not in results.tables]
    provenance = product.provenance
    if product.unmapped:
        provenance = replace(provenance, document=replace(provenance.document, is_mapped=False))
    return store(
        results.including(empty), rasters, folder, staging, feedback, provenance, memo=product.memo
    )


def store(
    results: ResultTables,
    rasters: Mapping[str, Raster],
    folder: ResultsFolder,
    staging: Staging,
    feedback: Feedback = SILENT,
    provenance: Provenance | None = None,
    *,
    document: Document | None = None,
    memo: Memo | None = None,
) -> list[Path]:
    """Store results with what they were made from. `document` is that, unless it has moved on.

    Only our own layers of the GeoPackage are replaced, so the user's styles and layers stay.
    """
    check_only_results(folder.geopackage, rasters)
    tables = dict(results.tables)
    if provenance is not None:
        check_inputs_are_spared(folder, provenance.document.inputs, rasters)
        made_from = folder.with_stored_copies(provenance.document)
        tables[SURVEY.name] = _survey_table(replace(provenance, document=made_from), folder.path)
        staging.then(lambda: _keep(document or made_from, memo, folder))
    for name in folder.layers:
        # Emptied and not removed, as a project may have the layer open.
        if name not in tables and (schema := stored_schema(name)):
            tables[name] = Table.build(schema, 0, {})
    is_same_survey = provenance is not None and _continues(provenance.document, folder.document)
    geopackage, count = staging.copy_of(folder.geopackage), len(tables) + len(rasters)
    for done, table in enumerate(tables.values()):
        own = feedback.part(done / count, (done + 1) / count)
        own.step(0)
        table = with_users_fields(table, folder, own) if is_same_survey else table
        folder.host.write_table(table, results.crs, geopackage, own)
    paths = [raster_path(folder.path, name) for name in rasters]
    for done, (raster, path) in enumerate(zip(rasters.values(), paths, strict=True), len(tables)):
        own = feedback.part(done / count, (done + 1) / count)
        folder.host.write_raster(raster, staging.path(path), own)
    warn_of_older_rasters(folder.path, rasters, feedback)
    paths += follow_curves(results, folder, staging, feedback)
    if provenance is not None:
        drawn_with = document or provenance.document
        paths += follow_results(results, drawn_with, folder, staging, feedback.part(1, 1))
        paths += follow_route(results, rasters, drawn_with, folder, staging, feedback)
    return [folder.geopackage, *paths]


def _continues(document: Document, earlier: Document) -> bool:
    return bool(document.marks.keys() & earlier.marks.keys())


def _survey_table(provenance: Provenance, folder: Path) -> Table:
    # Unapplied and discarded edits are the interpreter's own, and do not travel with the results.
    document = replace(provenance.document, drafts={}, discarded=())
    values = {
        "document": document_to_text(document, folder),
        "stamps": json.dumps(provenance.stamps),
        "has_map": provenance.has_map,
    }
    return Table.build(SURVEY, 1, values)


def _keep(document: Document, memo: Memo | None, folder: ResultsFolder) -> None:
    """The results hold the document too, so nothing is lost if this last step is never reached."""
    saved = folder.save(document)
    if memo is not None:
        memo.save(folder.memo_path)
    used = {each.path.name for own in saved.inputs.values() for each in own if each.copy}
    with suppress(OSError):
        for path in folder.copies_path.glob("?" * 16 + ".json"):
            if path.name not in used:
                path.unlink()
        folder.copies_path.rmdir()
