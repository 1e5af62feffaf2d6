"""A corridor's long section as a print layout, on the same template as any section."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from qgis.core import QgsExpressionContextUtils, QgsLayoutItemMap, QgsPrintLayout, QgsProject

from ...core.figures.route.options import LongSectionOptions, RouteSheetOptions
from ...core.figures.route.schemas import ROUTE_SCHEMAS
from ...core.figures.route.sheets import RouteSheetSet
from ...core.figures.units import UNITS
from ..styles.route import SHEET_STYLES
from ..styles.sheet_symbols import ENLARGEMENT
from . import items, sheets
from .section_group import LayerSet, load_sections

_LAYERS = LayerSet("Long section", ROUTE_SCHEMAS, SHEET_STYLES)


@dataclass(frozen=True)
class RouteLayout:
    """The project's layout of the layers at `path`; or a new one, which is not yet in it."""

    layout: QgsPrintLayout
    recipe: str
    path: Path
    project: QgsProject
    is_new: bool

    @classmethod
    def of(cls, options: RouteSheetOptions, path: Path, project: QgsProject) -> RouteLayout:
        """One that has the same paper, scale and template is kept, with the user's changes."""
        recipe = sheets.recipe_of(options)
        earlier = sheets.layout_made_by(recipe, path, project)
        layout = earlier or sheets.new_layout(options, recipe, project)
        return cls(layout, recipe, path, project, is_new=earlier is None)

    def sheet_set(self, options: RouteSheetOptions, drawn: LongSectionOptions) -> RouteSheetSet:
        """What its sheets are to be drawn for."""
        width_mm, height_mm = sheets.frame_size_mm(self.layout)
        growth = QgsExpressionContextUtils.layoutScope(self.layout).variable(ENLARGEMENT)
        return RouteSheetSet(
            width_mm=width_mm,
            height_mm=height_mm,
            paper=sheets.paper_name(self.layout),
            growth=float(growth or 1),
            scale=options.sheet_scale,
            exaggeration=options.exaggeration,
            is_in_feet=drawn.words.is_in_feet,
        )

    def show(self, drawn: LongSectionOptions) -> None:
        """Put the layers, which must have been written, and the layout into the project."""
        made = sheets.Sheets(self.layout, *load_sections(self.path, self.project, _LAYERS))
        if self.is_new:
            made.link(self.recipe)
            # The drawing has its own axes.
            frame = items.find(self.layout, items.SECTION, QgsLayoutItemMap)
            for grid in frame.grids().asList():
                grid.setEnabled(False)
            frame.setFrameEnabled(False)
            name = f"Long section of {self.path.parent.name}, {sheets.paper_name(self.layout)}"
            sheets.add_to_project(self.layout, name, self.project)
        made.refresh(UNITS[drawn.units or "metres"])
