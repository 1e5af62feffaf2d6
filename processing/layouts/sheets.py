"""Drawing sheets: a template, fitted to its paper and linked to the sections' layers."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import chain, count
from pathlib import Path

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsExpressionContextUtils,
    QgsLayerTreeGroup,
    QgsLayoutExporter,
    QgsLayoutItemMap,
    QgsLayoutItemScaleBar,
    QgsPathResolver,
    QgsPrintLayout,
    QgsProject,
    QgsReadWriteContext,
    QgsVectorLayer,
)
from qgis.PyQt.QtXml import QDomDocument

from ...core.base.errors import RockheadError
from ...core.base.files import same_file
from ...core.base.table import Schema
from ...core.figures.report.options import FORGET
from ...core.figures.sheets import schemas
from ...core.figures.sheets.options import SHEETS_MM, SheetOptions
from ...core.figures.units import UNITS, Units
from .. import compat
from ..framework.features import crs_wkt
from ..styles.sheet_symbols import ENLARGEMENT
from . import fitting, items
from .section_group import GROUP_PROPERTY, show_group
from .standard_sheet import lay_out_standard_sheet

# What a layout was made with. Asked for the same again, Rockhead fills that one anew.
_RECIPE_PROPERTY = "rockhead/sheets"
_LARGEST_TEMPLATE_BYTES = 50_000_000
_LEAST_FRAME_MM = 30.0
# Only its unit matters, where the results have no CRS of their own.
_ANY_CRS_IN_METRES = "EPSG:3857"
_OR_OURS = f"or set {SheetOptions.named('template')} to {FORGET} for Rockhead's own."


# Each is given a layout that has just been made or filled. The desktop opens the designer by it.
WATCHERS: list[Callable[[QgsPrintLayout], None]] = []


def recipe_of(options: SheetOptions) -> str:
    """A short key for a paper, a scale and a template as it now is."""
    content = _read_template(options.template) if options.template else b""
    paper = options.sheet_size or ("" if options.template else "A3")
    return hashlib.sha256(f"{paper} {options.sheet_scale}".encode() + content).hexdigest()[:10]


def layout_made_by(recipe: str, path: Path, project: QgsProject) -> QgsPrintLayout | None:
    """The project's layout of the sections in this file that has this recipe, if it has one."""
    for layout in project.layoutManager().printLayouts():
        pages = layout.atlas().coverageLayer()
        is_of_file = pages is not None and same_file(pages.source().partition("|")[0], path)
        is_whole = items.find(layout, items.SECTION, QgsLayoutItemMap) is not None
        if layout.customProperty(_RECIPE_PROPERTY) == recipe and is_of_file and is_whole:
            return layout
    return None


def new_layout(options: SheetOptions, recipe: str, project: QgsProject) -> QgsPrintLayout:
    """From the firm's template or Rockhead's, on the paper asked for, and linked to nothing."""
    layout = QgsPrintLayout(project)
    if options.template:
        _load_template(layout, options.template)
    else:
        lay_out_standard_sheet(layout)
    if options.sheet_size:
        fitting.fit_to_paper(layout, SHEETS_MM[options.sheet_size])
    growth = fitting.text_growth(max(fitting.page_size_mm(layout)) / SHEETS_MM["A3"][0])
    QgsExpressionContextUtils.setLayoutVariable(layout, ENLARGEMENT, round(growth, 3))
    layout.setCustomProperty(_RECIPE_PROPERTY, recipe)
    return layout


def _read_template(template: str) -> bytes:
    try:
        with Path(template).open("rb") as file:
            return file.read(_LARGEST_TEMPLATE_BYTES)
    except OSError as error:
        raise RockheadError(
            f"The layout template {template} cannot be opened ({error.strerror}). Choose it "
            f"again, {_OR_OURS}"
        ) from error


def _load_template(layout: QgsPrintLayout, template: str) -> None:
    document, context = QDomDocument(), QgsReadWriteContext()
    context.setPathResolver(QgsPathResolver(template))
    document.setContent(_read_template(template))
    is_layout = document.documentElement().tagName() in ("Layout", "Composer")
    if not (is_layout and layout.loadFromTemplate(document, context)[1]) or not (
        layout.pageCollection().pageCount()
    ):
        raise RockheadError(
            f"{template} is not a layout template that QGIS can read. Save it again with Layout > "
            f"Save as Template, {_OR_OURS}"
        )
    if layout.units() != compat.MILLIMETRES:
        layout.setUnits(compat.MILLIMETRES)
        layout.refresh()
    frame = items.find(layout, items.SECTION, QgsLayoutItemMap)
    if frame is None or min(frame.rect().width(), frame.rect().height()) < _LEAST_FRAME_MM:
        raise RockheadError(
            f"The layout template {template} has no map for the section. Give a map of at least "
            f"{_LEAST_FRAME_MM:g} mm each way the Item ID '{items.SECTION}', {_OR_OURS}"
        )


def frame_size_mm(layout: QgsPrintLayout) -> tuple[float, float]:
    """Of the map that shows the section."""
    frame = items.find(layout, items.SECTION, QgsLayoutItemMap).rect()
    return frame.width(), frame.height()


def paper_name(layout: QgsPrintLayout) -> str:
    """Such as A1, or else its size."""
    long_mm, short_mm = sorted(fitting.page_size_mm(layout), reverse=True)
    for name, (width_mm, height_mm) in SHEETS_MM.items():
        if abs(width_mm - long_mm) + abs(height_mm - short_mm) < 2:
            return name
    return f"{long_mm:.0f} × {short_mm:.0f} mm"


@dataclass(frozen=True)
class Sheets:
    """A layout, and the group and layers of the sections that it is to show."""

    layout: QgsPrintLayout
    group: QgsLayerTreeGroup
    layers: Mapping[Schema, QgsVectorLayer]

    def link(self, recipe: str) -> None:
        """Join a new layout's atlas, maps and legend to the layers."""
        layout, lines = self.layout, self.layers[schemas.PLAN]
        is_placed = bool(crs_wkt(lines.crs()))
        crs = lines.crs() if is_placed else QgsCoordinateReferenceSystem(_ANY_CRS_IN_METRES)
        items.link_atlas(layout, self.layers[schemas.PAGES], recipe)
        items.link_section(items.find(layout, items.SECTION, QgsLayoutItemMap), crs)
        if plan := items.find(layout, items.KEY_PLAN, QgsLayoutItemMap):
            items.link_key_plan(plan, lines, crs)
        show_group(layout, self.group, afresh=True)

    def refresh(self, units: Units) -> None:
        """Bring a new or an earlier layout into step with the group and the units."""
        layout = self.layout
        layout.setCustomProperty(GROUP_PROPERTY, self.group.customProperty(GROUP_PROPERTY))
        show_group(layout, self.group)
        plan = items.find(layout, items.KEY_PLAN, QgsLayoutItemMap)
        if plan and (bar := items.find(layout, items.PLAN_SCALE_BAR, QgsLayoutItemScaleBar)):
            is_placed = bool(crs_wkt(self.layers[schemas.PLAN].crs()))
            items.link_scale_bar(bar, plan, units if is_placed else UNITS["metres"])
            bar.setVisibility(self.layers[schemas.PLAN].featureCount() > 0)


def add_to_project(layout: QgsPrintLayout, name: str, project: QgsProject) -> None:
    """Under a name of its own, so that no layout of the user's is replaced."""
    manager = project.layoutManager()
    names = chain([name], (f"{name} ({number})" for number in count(2)))
    layout.setName(next(each for each in names if manager.layoutByName(each) is None))
    manager.addLayout(layout)


def export_pdf(layout: QgsPrintLayout, path: Path) -> None:
    """Every page in one file, as lines and text."""
    settings = QgsLayoutExporter.PdfExportSettings()
    settings.forceVectorOutput, settings.textRenderFormat = True, compat.TEXT_AS_TEXT
    settings.appendGeoreference = False
    result, error = QgsLayoutExporter.exportToPdf(layout.atlas(), str(path), settings)
    layout.atlas().first()
    # Qt says nothing of a disk that fills up.
    if result != QgsLayoutExporter.ExportResult.Success or b"%%EOF" not in path.read_bytes()[-32:]:
        raise RockheadError(
            f"The sheets' PDF cannot be written ({error or 'it is not whole'}). Check that the "
            "disk has room, or choose another place."
        )
