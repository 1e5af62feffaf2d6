"""The chapter on surface waves: what was measured, the results, and a page for each spread."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ....base.feedback import Feedback, list_names
from ....model.map_schemas import VS30
from ....model.schemas import SPREADS, STATIONS
from ...colours import stepped_scale
from ...maps.plan import SiteMap
from ...theme import SHEAR_RAMP
from ..blocks import Block, Heading, Paragraph, bullets
from ..evidence import Evidence
from ..map_figures import map_figure
from . import tables, text
from .findings import vs30_depth, where

# A map's colours span at least this share of its Vs30, or noise would look like a pattern.
_LEAST_RANGE_SHARE = 0.4
# Where less of a raster than this is mapped, the spreads are far apart and it would not be seen.
_LEAST_MAPPED_SHARE = 0.03


def waves_chapter(evidence: Evidence, feedback: Feedback) -> Iterator[Block]:
    """Nothing, for a survey that has no dispersion curve."""
    if not (evidence.waves and evidence.wants("surface-waves")):
        return
    yield Heading("Surface waves", starts_page=True)
    yield from _measurement(evidence)
    yield from _results(evidence)
    if edited := [each for each in evidence.waves if len(each.edits)]:
        yield Heading("Points changed by the interpreter", level=2)
        yield Paragraph(text.EDITS)
        yield tables.edits_table(edited)
    yield Heading("Limits of surface waves", level=2)
    yield from bullets(text.LIMITS)
    if evidence.wants("wave-figures"):
        from .pages import spread_pages

        yield from spread_pages(evidence, feedback)


def _measurement(evidence: Evidence) -> Iterator[Block]:
    waves = evidence.waves
    yield Paragraph(text.MEASURED)
    if measured := [each for each in waves if each.has_curve]:
        yield Paragraph(text.HOW.format(where=where(measured, waves)))
    if names := [each.name for each in waves if not each.has_curve]:
        yield Paragraph(
            f"There is no usable curve for {list_names(names)}, so nothing is known there of "
            "shear velocity or of a soft layer."
        )


def _results(evidence: Evidence) -> Iterator[Block]:
    measured, units = [each for each in evidence.waves if each.has_curve], evidence.units
    if measured:
        yield Heading("The cover and the depth to bedrock", level=2)
        lines = list(filter(None, evidence.results[SPREADS]["line"]))
        yield Paragraph(text.COVER + f" {text.ON_LINES}" * (len(set(lines)) < len(lines)))
        yield tables.cover_table(measured, units)
    if not (sounded := [each for each in measured if each.sounding]):
        return
    yield Heading("Shear velocity and site class", level=2)
    yield Paragraph(text.STIFFNESS.format(depth=vs30_depth(units)))
    yield Paragraph(text.CLASSES)
    yield tables.stiffness_table(sounded, units)
    if names := [each.name for each in measured if not each.sounding]:
        yield Paragraph(f"The curves gave no shear velocity on {list_names(names)}.")
    yield from _vs30_map(evidence)


def _vs30_map(evidence: Evidence) -> Iterator[Block]:
    """The raster if there is one to see, and otherwise the geophones."""
    units, stations = evidence.units, evidence.results[STATIONS]
    known, raster = (
        stations.take(np.isfinite(stations["vs30_m_s"])),
        evidence.rasters.get(VS30.name),
    )
    # One spread makes no map, and its page gives the range along it.
    if not (evidence.site.has_map and evidence.wants("maps") and len(known.rows_by_spread) > 1):
        return
    if raster and np.isfinite(raster.values).mean() < _LEAST_MAPPED_SHARE:
        raster = None
    values = (raster.values if raster else known["vs30_m_s"]) * units.per_metre
    title = f"Vs30 ({units.symbol}/s)"
    scale = stepped_scale(title, values, SHEAR_RAMP, _LEAST_RANGE_SHARE * np.nanmean(values))

    def fill(chart: SiteMap) -> float:
        if raster:
            chart.add_surface(raster, scale)
        else:
            chart.add_stations(scale, "vs30_m_s")
        return chart.finish(name_spreads=True)

    caption = "Vs30, interpolated between the spreads." if raster else "Vs30 under each geophone."
    yield map_figure(evidence, caption, fill)
