"""Results that are held in memory, and storing them in a folder that they were not made for."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..base.feedback import Feedback
from ..base.files import Staging, same_file
from ..base.memo import Memo
from ..model.raster import Raster
from ..model.result_tables import ResultTables
from ..model.schemas import FIT, SPREADS, STATIONS
from .carrying import another_survey
from .document import OPTIONS, Document, Extent, unusual_options
from .folder import Provenance, ResultsFolder
from .found_edits import document_of_tables
from .inputs import MAP_ROLES, ROUTE_ROLES, Given, stamps_of
from .last_reading import last_reading
from .request import Request
from .run import Product, provenance_of, run_request
from .storing import store, store_product


@dataclass(frozen=True, kw_only=True, eq=False)
class Origin:
    """Where results came from: a `request` that was just run, or the `geopackage` of a folder."""

    provenance: Provenance
    document: Document
    request: Request | None = None
    memo: Memo | None = None
    geopackage: Path | None = None

    @classmethod
    def of_run(cls, request: Request, product: Product) -> Origin:
        """Its reading and its memo are kept, so that a folder's edits are quickly added."""
        has_map = product.surface is not None
        document = replace(product.provenance.document, is_mapped=has_map)
        return cls(
            provenance=replace(product.provenance, document=document),
            document=document,
            request=replace(request, reading=product.reading, makes_map=has_map),
            memo=product.memo,
        )

    @classmethod
    def of_folder(cls, folder: ResultsFolder) -> Origin | None:
        """None where the folder has no results of an inversion."""
        if folder.provenance is None:
            return None
        return cls(
            provenance=folder.provenance, document=folder.document, geopackage=folder.geopackage
        )

    def with_map(self, inputs: Given, options: Mapping[str, Any], extent: Extent | None) -> Origin:
        """The origin of the same tables, once they have been gridded with these."""

        def mapped(given: Given) -> Given:
            return {**inputs, **{role: own for role, own in given.items() if role not in MAP_ROLES}}

        def changed(document: Document) -> Document:
            own = unusual_options({**document.options, **options})
            return replace(
                document, inputs=mapped(document.inputs), options=own, extent=extent, is_mapped=True
            )

        made_from, request = changed(self.provenance.document), self.request
        stamps = stamps_of(made_from.inputs)
        stamps |= {
            role: own for role, own in self.provenance.stamps.items() if role not in MAP_ROLES
        }
        if request is not None:
            own = {**request.options, **options}
            request = replace(
                request, inputs=mapped(request.inputs), options=own, extent=extent, makes_map=True
            )
        provenance = Provenance(made_from, stamps, has_map=True)
        return replace(
            self, provenance=provenance, document=changed(self.document), request=request
        )


def store_elsewhere(
    results: ResultTables,
    rasters: Mapping[str, Raster],
    origin: Origin | None,
    folder: ResultsFolder,
    feedback: Feedback,
) -> bool:
    """Store results. If the folder holds edits, they are made again with those; True if so."""
    origin, own = origin or _origin_of_tables(results), folder.document
    with Staging() as staging:
        if origin is None:
            if own.has_work:
                raise another_survey(folder)
            store(results, rasters, folder, staging, feedback)
            return False
        is_home = origin.geopackage is not None and same_file(origin.geopackage, folder.geopackage)
        if (own.has_work or own.shelved) and not is_home:
            request = origin.request or _request_for(results, origin)
            product = run_request(request, folder.host, folder, feedback, memo=origin.memo)
            store_product(product, folder, staging, feedback)
            return True
        provenance, document = origin.provenance, origin.document
        if not provenance.document.last_run:
            provenance = provenance_of(
                provenance.document, provenance.stamps, has_map=provenance.has_map
            )
        if is_home:
            names = ("spreads", "boreholes", "drafts", "shelved", "annotations")
            document = replace(document, **{name: getattr(own, name) for name in names})
        if is_home or any(mark in own.marks.values() for mark in document.marks.values()):
            document = document.with_presentation(own.presentation)
            route = {role: given for role, given in own.inputs.items() if role in ROUTE_ROLES}
            document = replace(document, inputs={**document.inputs, **route})
        discarded = own.discarded + tuple(
            each for each in document.discarded if each not in own.discarded
        )
        document = replace(document, discarded=discarded, last_run=provenance.document.last_run)
        store(
            results,
            rasters,
            folder,
            staging,
            feedback,
            provenance,
            document=document,
            memo=origin.memo,
        )
    return False


def _origin_of_tables(results: ResultTables) -> Origin | None:
    if not all(len(results[each]) for each in (SPREADS, STATIONS, FIT)):
        return None
    document = document_of_tables(results)
    return Origin(provenance=Provenance(document, {}, has_map=True), document=document)


def _request_for(results: ResultTables, origin: Origin) -> Request:
    document = origin.document
    return Request(
        inputs={
            role: own
            for role, own in document.inputs.items()
            if not any(each.is_missing for each in own)
        },
        options={name: each.default for name, each in OPTIONS.items()} | dict(document.options),
        project_crs=document.project_crs,
        makes_map=document.is_mapped,
        extent=document.extent,
        earlier=document,
        reading=last_reading(results, origin.provenance.document),
    )
