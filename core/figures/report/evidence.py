"""What the chapters of one report are written from."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...base.errors import RockheadError
from ...base.feedback import Feedback
from ...base.table import Table
from ...corridor.route import Corridor
from ...mapping.products.ties import line_ties
from ...model import map_schemas as maps
from ...model import schemas
from ...model.map_origin import outdated_map
from ...model.raster import Raster
from ...model.result_tables import ResultTables
from ..options import REPORT_RASTERS, may_be_bedrock
from ..sections.site import SiteResults
from ..units import UNITS, Units
from .options import ReportOptions
from .tables import tied_holes
from .waves.facts import SpreadWaves, spread_waves


@dataclass(frozen=True, kw_only=True, eq=False)
class Evidence:
    """`rasters` are those of bedrock that can be drawn, by name.

    `ties` are the crossings of spreads. `holes` compares each borehole with the depth before ties,
    and has the one verdict that every page gives it. `corridor` is an error where the survey has
    one that can no longer be made. `waves` is empty unless some spread has a dispersion curve.
    """

    site: SiteResults
    rasters: Mapping[str, Raster]
    options: ReportOptions
    ties: Table
    holes: Table
    waves: tuple[SpreadWaves, ...] = ()
    corridor: Corridor | RockheadError | None = None

    @classmethod
    def of(
        cls,
        site: SiteResults,
        rasters: Mapping[str, Raster],
        options: ReportOptions,
        feedback: Feedback,
    ) -> Evidence:
        """The site is stale too if its map was made from other depths than it has."""
        drawable = _drawable(rasters, feedback)
        mismatch = outdated_map(drawable.get(maps.DEPTH.name), site.results[schemas.STATIONS])
        return cls(
            site=replace(site, stale=(*site.stale, mismatch)) if mismatch else site,
            rasters=drawable,
            options=options,
            ties=_crossings(site.results, feedback.part(0, 0.5)),
            holes=_with_verdicts(_compared_holes(site, feedback.part(0.5, 1)), site.results),
            waves=spread_waves(site.results),
        )

    @property
    def results(self) -> ResultTables:
        return self.site.results

    @property
    def units(self) -> Units:
        return UNITS[self.options.section.units]

    @property
    def waves_were_weighed(self) -> bool:
        """Whether surface waves had a say in any depth."""
        return any(each.was_weighed for each in self.waves)

    def wants(self, part: str) -> bool:
        """Whether one of `options.PARTS` is to be in the report."""
        return part not in self.options.left_out


def _drawable(rasters: Mapping[str, Raster], feedback: Feedback) -> dict[str, Raster]:
    kept = {}
    for kind in filter(lambda kind: kind.name in rasters, REPORT_RASTERS):
        raster = rasters[kind.name]
        if not may_be_bedrock(kind, raster.title):
            feedback.warning(f"The raster '{raster.title}' is left out: the report maps bedrock.")
        elif np.isfinite(raster.values).any():
            kept[kind.name] = raster
    return kept


def _crossings(results: ResultTables, feedback: Feedback) -> Table:
    """Spreads of one line were made to agree, so where they meet is no check."""
    ties, spreads = line_ties(results, feedback=feedback), results[schemas.SPREADS]
    line = {name: own or name for name, own in zip(spreads["spread"], spreads["line"], strict=True)}
    pairs = zip(ties["spread_a"], ties["spread_b"], strict=True)
    return ties.take(np.array([line.get(a, a) != line.get(b, b) for a, b in pairs], dtype=bool))


def _compared_holes(site: SiteResults, feedback: Feedback) -> Table:
    """The map's own comparison if there is one, as it was made before the map was tied."""
    results = site.results
    stored, has_depths = results[maps.BOREHOLE_TIES], results[schemas.STATIONS]["depth_m"] >= 0
    if len(stored) or not site.boreholes or not has_depths.any():
        return stored
    from ...mapping.pipeline import compare_boreholes

    return compare_boreholes(results, site.boreholes, feedback)


def _with_verdicts(holes: Table, results: ResultTables) -> Table:
    """Maps of earlier releases stored no verdict, and could judge a hole unlike the sections."""
    tied = tied_holes(results)
    by_sections = dict(zip(tied["borehole"], tied["verdict"], strict=True))
    by_map = np.where(holes["set_aside"], schemas.SET_ASIDE, holes["status"])
    verdicts = [
        stored or by_sections.get(name) or str(own)
        for name, stored, own in zip(holes["borehole"], holes["verdict"], by_map, strict=True)
    ]
    return holes.with_columns(verdict=verdicts)
