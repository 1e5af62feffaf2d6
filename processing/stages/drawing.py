"""Result layers as what the figures are drawn from, for the panel and for the algorithms."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsCoordinateTransformContext,
    QgsVectorLayer,
)

from ...core.base.arrays import Floats
from ...core.base.errors import RockheadError
from ...core.base.feedback import Feedback
from ...core.base.table import Schema
from ...core.model.map_schemas import BOREHOLE_TIES, CROSS_VALIDATION, FAULTS, WELL_SITES
from ...core.model.result_tables import EXTRA_SCHEMAS, ResultTables
from ...core.model.schemas import FAILED, FIT, LAYERS, SPREADS, STATIONS
from ...core.reading.formats.sheet import Sheet
from .. import compat
from ..framework.algorithm import Algorithm
from ..framework.job import Job
from ..layers.inputs import QgisGeo, is_partial, open_layer, sheet_of_source
from ..layers.rasters import layer_sampler
from ..layers.result_layers import LayerSnapshot, read_results
from ..layers.runs import Run, run_of
from .reading import add_borehole_parameters, read_boreholes

if TYPE_CHECKING:
    from ...core.figures.sections.section import CrossSection
    from ...core.figures.sections.site import SiteResults
    from ...core.workflow.folder import ResultsFolder

FOUND_BY_ITSELF = "Leave it empty to use the one from the same run as the stations."
_SAME_DEPTH_M = 0.01
_COMPANIONS = (LAYERS, SPREADS, FIT, *EXTRA_SCHEMAS, BOREHOLE_TIES, CROSS_VALIDATION, WELL_SITES)


def site_reader(
    run: Run, context: QgsCoordinateTransformContext
) -> Callable[[Feedback], SiteResults]:
    """Take a run's layers as they are now, to be read later in any one thread."""
    from ...core.figures.sections.site import SiteResults
    from ...core.mapping.inputs import fault_lines
    from ...core.reading.tables import borehole_table

    snapshots = {schema: LayerSnapshot(layer) for schema, layer in run.tables.items()}
    sheets = {
        name: sheet_of_source(run.inputs[name])
        for name, stored in (("boreholes", BOREHOLE_TIES), ("faults", FAULTS))
        if name in run.inputs and stored not in run.tables
    }

    def read(feedback: Feedback) -> SiteResults:
        results, geo = read_results(snapshots, context, feedback), QgisGeo(context)
        holes, faults = None, fault_lines(sheets.get("faults"), results.crs, geo, feedback)
        if "boreholes" in sheets:
            try:
                holes = borehole_table.read_boreholes(sheets["boreholes"], results.crs, geo)
            except RockheadError as error:
                feedback.warning(f"The sections show no boreholes. {error}")
        return SiteResults(results, holes, faults)

    return read


def line_section(
    run: Run, line: Floats, crs: str, context: QgsCoordinateTransformContext
) -> CrossSection:
    """The section along a line in `crs`, through a run's rasters and its DEM."""
    from ...core.figures.sections.profile import DEM, profile_section

    rasters = run.rasters
    if "depth" not in rasters:
        raise RockheadError(
            "A section along a line is drawn from the depth raster, and these results have none. "
            "Make it with Rockhead's grid algorithm, or add it to the project."
        )
    layers = rasters | ({DEM: run.inputs["dem"]} if "dem" in run.inputs else {})
    samplers = {name: layer_sampler(layer, crs, context) for name, layer in layers.items()}
    return profile_section(line, samplers, crs)


def add_site_inputs(algorithm: Algorithm, *, only_the_run: bool = False) -> None:
    """STATIONS, the run's other tables under Advanced, and boreholes and faults from elsewhere."""
    algorithm.add_result_input(
        STATIONS,
        "The stations of a run. Its other layers are found by themselves, in the project or in the "
        "same GeoPackage; in a model, connect them under Advanced.",
    )
    if not only_the_run:
        add_borehole_parameters(algorithm)
    for schema in _COMPANIONS:
        text = f"The '{schema.name}' table. {FOUND_BY_ITSELF}"
        algorithm.add_result_input(schema, text, optional=True, advanced=True)
    if only_the_run:
        return
    algorithm.add_source(
        "FAULTS",
        "Faults",
        f"Fault lines to draw. {FOUND_BY_ITSELF}",
        [compat.LINES],
        optional=True,
        advanced=True,
    )


@dataclass
class GatheredSite:
    """An algorithm's results: those that it was given, and the rest of their run."""

    snapshots: dict[Schema, Any]
    faults: Sheet | None
    geopackage: Path | None = None
    is_filtered: bool = False
    _folder: ResultsFolder | None = None

    @classmethod
    def gather(cls, job: Job) -> tuple[GatheredSite, Run]:
        """Call this on the main thread, and use the run only there."""
        value = open_layer(job.value("STATIONS"), job.context, may_load=True)
        if not isinstance(value, QgsVectorLayer):
            return cls({}, None), Run("", {})
        run = run_of(value, job.context.project())
        snapshots = {schema: LayerSnapshot(layer) for schema, layer in run.tables.items()}
        faults = run.inputs.get("faults") if FAULTS not in run.tables else None
        sheet = None if faults is None else sheet_of_source(faults)
        return cls(snapshots, sheet, run.home, bool(value.subsetString())), run

    def folder(self, job: Job) -> ResultsFolder | None:
        """That of the results, if they have one. It is opened once, and again after an update."""
        from ...core.workflow.folder import ResultsFolder
        from ..host import QgisHost

        if self._folder is None and self.geopackage is not None:
            self._folder = ResultsFolder(self.geopackage, QgisHost(job.context.transformContext()))
        return self._folder

    def read(self, job: Job) -> SiteResults:
        """The spreads that are in both the stations and the spreads given, with all their rows."""
        from ...core.figures.presentation import Presentation
        from ...core.figures.sections.site import SiteResults
        from ...core.mapping.inputs import fault_lines

        given = {schema: job.source(schema.name.upper()) for schema in (STATIONS, *_COMPANIONS)}
        sources = self.snapshots | {
            schema: each for schema, each in given.items() if each is not None
        }
        if SPREADS not in sources:
            raise RockheadError(
                "The 'spreads' layer that goes with these stations was not found. Give it under "
                "Advanced, with the layers and the fit."
            )
        for schema in (LAYERS, FIT):
            if schema not in sources:
                job.feedback.warning(
                    f"No '{schema.name}' table was found, so the figures lack it. "
                    "Give it under Advanced."
                )
        context = job.context.transformContext()
        results = _common_spreads(
            read_results({STATIONS: None} | sources, context, job.feedback), job.feedback
        )
        paths, stale = self._bring_up_to_date(job)
        folder = self.folder(job)
        if paths and folder is not None:
            results = self._updated(job, folder, results)
        sheet = self.faults if job.value("FAULTS") is None else job.sheet("FAULTS")
        lines = fault_lines(sheet, results.crs, job.geo, job.feedback)
        presentation = folder.document.section_presentation if folder else Presentation()
        holes = read_boreholes(job, results.crs)
        return SiteResults(results, holes, lines, tuple(stale), presentation)

    def _bring_up_to_date(self, job: Job) -> tuple[list[Path], list[str]]:
        from ...core.workflow.updating import bring_up_to_date

        if (folder := self.folder(job)) is None:
            return [], []
        paths, stale = bring_up_to_date(folder, job.feedback.part(0, 0), jobs=job.core_count)
        if paths:
            self._folder = None
        job.outputs.note_replaced(paths)
        return paths, stale

    def _updated(self, job: Job, folder: ResultsFolder, before: ResultTables) -> ResultTables:
        """The folder's new tables, for all its spreads unless only some were given."""
        results = folder.read_tables(
            [each for each in (STATIONS, *_COMPANIONS, FAULTS) if each.name in folder.layers]
        )
        if self.is_filtered or any(is_partial(job.value(name)) for name in ("STATIONS", "SPREADS")):
            return results.only(set(before.spread_names))
        return results


def _common_spreads(results: ResultTables, feedback: Feedback) -> ResultTables:
    """So that "selected features only" works on the stations and on the spreads alike."""
    spreads, placed = results[SPREADS], results[STATIONS].rows_by_spread
    solved = set(spreads["spread"][spreads["status"] != FAILED])
    names = solved & set(placed)
    if solved and not names:
        raise RockheadError(
            "The stations and the spreads have no spread in common. Give both from one run."
        )
    _warn_if_mixed(results, feedback)
    if names == solved:
        names = set(spreads["spread"])
    else:
        feedback.info(f"{len(names)} of {len(spreads)} spreads have stations, and are drawn.")
    return results.only(names)


def _warn_if_mixed(results: ResultTables, feedback: Feedback) -> None:
    """A spread's mean depth is that of its stations, if both are from one run."""
    stations, spreads = results[STATIONS], results[SPREADS]
    for name, mean_m, line in zip(
        spreads["spread"], spreads["depth_m"], spreads.geometry, strict=True
    ):
        depth_m = stations["depth_m"][stations.rows_by_spread.get(name, [])]
        if len(depth_m) == len(line) > 0 and abs(depth_m.mean() - mean_m) > _SAME_DEPTH_M:
            feedback.warning(
                f"The stations and the spreads give different depths for {name}, so they seem to "
                "be from different runs. Check the layers under Advanced."
            )
            return
