"""What the panel's plots are given to draw, for a spread, its whole line or a drawn line."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from qgis.core import QgsProject

from ...core.base.arrays import Floats
from ...core.base.errors import RockheadError
from ...core.figures.sections.section import CrossSection, status_message
from ...core.figures.sections.site import SiteResults
from ...core.figures.units import UNITS
from ...core.model.shear_schemas import VS_PROFILES
from ...processing.layers.runs import Run
from ...processing.stages.drawing import line_section
from ..dispersion.view import SpreadWaves
from ..dispersion.words import APPLY_FIRST, NOT_EDITABLE
from .edits import History
from .view_state import PanelView


def drawn_section(
    site: SiteResults, run: Run | None, line: Floats, view: PanelView
) -> tuple[CrossSection, PanelView]:
    """The section along a line through the rasters, and the view, by depth if it has no ground."""
    if run is None:
        raise RockheadError("The layers are being read again.")
    section = line_section(run, line, site.results.crs, QgsProject.instance().transformContext())
    if np.isnan(section.ground_m).all():
        view = view.changed({"vertical_axis": "depth"})
        section = replace(section, ground_m=np.zeros(len(section.ground_m)))
    return site.surround(section, view.options), view


def as_viewed(section: CrossSection, view: PanelView) -> CrossSection:
    """A spread's section, or in its place that of its shear velocity or its checkerboard test."""
    if not section.has_ground:
        reason = status_message(section) or "Its stations are not in the stations layer."
        raise RockheadError(f"{section.name} has no section.\n\n{reason}")
    if view.checkerboard and section.has_checkerboard:
        return section.checkerboard()[1]
    return section.of_shear() if view.shear and section.has_shear else section


def colour_range_m_s(site: SiteResults, section: CrossSection) -> tuple[float, float]:
    """The site's, unless only an edit that is not yet applied has given it shear velocities."""
    if not section.shows_shear:
        return site.range_m_s
    is_known = len(site.results[VS_PROFILES])
    return (site if is_known else SiteResults(section.results)).shear_range_m_s


def spread_waves(section: CrossSection, history: History | None, view: PanelView) -> SpreadWaves:
    """What the Dispersion view shows of the spread of a section."""
    return SpreadWaves(
        own=section.results,
        name=section.name,
        units=UNITS[view.options.units],
        reads_waves=history is None or history.options.reads_waves,
        is_solving=history is not None and history.outcome is None,
        refusal=NOT_EDITABLE if history is None else APPLY_FIRST * (not history.has_curves),
    )
