"""The items that Rockhead fills in a template, each known by its id."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemMapAtlasClippingSettings,
    QgsLayoutItemMapGrid,
    QgsLayoutItemScaleBar,
    QgsLayoutObject,
    QgsLegendRenderer,
    QgsMapClippingRegion,
    QgsMapLayer,
    QgsPrintLayout,
    QgsProperty,
    QgsRectangle,
    QgsTextFormat,
    QgsVectorLayer,
)

from ...core.figures.route import schemas as route
from ...core.figures.sheets import schemas
from ...core.figures.units import Units
from .. import compat
from ..layers.runs import file_of
from ..styles.results import stroke

SECTION, KEY_PLAN, LEGEND, LOGO = "section", "key plan", "legend", "logo"
PLAN_SCALE_BAR = "key plan scale bar"
_PLAN_MARGIN = 0.16
_KEYS = QgsLayoutObject.DataDefinedProperty


def find(layout: QgsPrintLayout, name: str, kind: type) -> Any:
    """The item of this kind and id, in any letter case; or None."""
    own: list[Any] = [each for each in layout.items() if isinstance(each, kind)]
    return next((each for each in own if each.id().strip().casefold() == name), None)


def _page(field: str) -> str:
    return f"attribute(@atlas_feature, '{field}')"


def _define(item: QgsLayoutObject, expressions: Mapping[Any, str]) -> None:
    for key, expression in expressions.items():
        item.dataDefinedProperties().setProperty(key, QgsProperty.fromExpression(expression))


def add_axes(frame: QgsLayoutItemMap, text: QgsTextFormat) -> None:
    """A grid that is numbered in chainage and true elevation, whatever the page's section."""
    grid = QgsLayoutItemMapGrid("Chainage and elevation", frame)
    step = _page("across_step")
    grid.setIntervalX(50)
    grid.setIntervalY(50)
    _define(
        grid,
        {
            _KEYS.MapGridIntervalX: step,
            _KEYS.MapGridIntervalY: _page("up_step"),
            _KEYS.MapGridOffsetX: f"({_page('zero_x')} % {step} + {step}) % {step}",
        },
    )
    grid.setLineSymbol(stroke("0,0,0,40", 0.1))
    grid.setFrameStyle(QgsLayoutItemMapGrid.FrameStyle.ExteriorTicks)
    grid.setFrameWidth(1.2)
    grid.setFramePenSize(0.2)
    grid.setAnnotationEnabled(True)
    grid.setAnnotationTextFormat(text)
    grid.setAnnotationFrameDistance(0.8)
    grid.setAnnotationFormat(QgsLayoutItemMapGrid.AnnotationFormat.CustomFormat)
    grid.setAnnotationExpression(f"if(@grid_axis = 'x', {_chainage()}, {_level()})")
    hidden, top = QgsLayoutItemMapGrid.DisplayMode.HideAll, QgsLayoutItemMapGrid.BorderSide.Top
    grid.setAnnotationDisplay(hidden, top)
    grid.setFrameDivisions(hidden, top)
    frame.grids().addGrid(grid)


def _chainage() -> str:
    """The expression for a grid line's chainage, such as 45 or 12+300. Adding 0 removes a -0."""
    shown = f"round((@grid_number - {_page('zero_x')}) * {_page('chainage_per_x')}, 2) + 0"
    digits = _page("plus_digits")
    whole, rest = f"floor(abs(@at) / 10 ^ {digits})", f"floor(abs(@at)) % 10 ^ {digits}"
    fraction = "regexp_substr(to_string(@at), '[.][0-9]+')"
    with_plus = (
        f"concat(if(@at < 0, '-', ''), {whole}, '+', lpad({rest}, {digits}, '0'), {fraction})"
    )
    return f"with_variable('at', {shown}, if({digits} > 0, {with_plus}, @at))"


def _level() -> str:
    """The same for its elevation, or its depth, of which there is none above ground."""
    shown = f"round(@grid_number / {_page('exaggeration')} * {_page('per_metre')}, 2) + 0"
    depth = "if(@at <= 0, abs(@at), '')"
    return f"with_variable('at', {shown}, if({_page('shows_depth')}, {depth}, @at))"


def link_atlas(layout: QgsPrintLayout, pages: QgsVectorLayer, key: str) -> None:
    """A page for each row of this set."""
    atlas = layout.atlas()
    atlas.setCoverageLayer(pages)
    atlas.setEnabled(True)
    atlas.setFilterFeatures(True)
    atlas.setFilterExpression(f"sheet_set = '{key}'")
    atlas.setSortFeatures(True)
    atlas.setSortAscending(True)
    atlas.setSortExpression("number")
    atlas.setPageNameExpression("title")
    # A section's name may hold what a file's cannot.
    atlas.setFilenameExpression("'sheet_' || @atlas_featurenumber")
    layout.setCustomProperty("singleFile", True)


def link_section(frame: QgsLayoutItemMap, crs: QgsCoordinateReferenceSystem) -> None:
    """The scale is the page's own, so it stays true even if the frame is resized.

    The layers have no CRS, and are never transformed. The frame needs one in metres for its scale.
    """
    frame.setCrs(crs)
    frame.setMapRotation(0)
    frame.zoomToExtent(QgsRectangle(0, 0, 100, 100))
    frame.setAtlasDriven(True)
    frame.setAtlasScalingMode(QgsLayoutItemMap.AtlasScalingMode.Fixed)
    _define(frame, {_KEYS.MapScale: _page("scale")})
    # At a small scale the next section would come into the frame.
    clipping: QgsLayoutItemMapAtlasClippingSettings = frame.atlasClippingSettings()
    clipping.setEnabled(True)
    clipping.setFeatureClippingType(QgsMapClippingRegion.FeatureClippingType.ClipPainterOnly)
    if not frame.grids().size():
        add_axes(frame, QgsTextFormat())


def show_layers(frame: QgsLayoutItemMap, layers: Sequence[QgsMapLayer]) -> None:
    """These, whatever the map window shows."""
    frame.setFollowVisibilityPreset(False)
    frame.setKeepLayerSet(True)
    frame.setLayers(layers)


def link_key_plan(
    plan: QgsLayoutItemMap, lines: QgsVectorLayer, crs: QgsCoordinateReferenceSystem
) -> None:
    """It takes in every line, however a later run changes them. Layers that the user added stay."""
    others = [each for each in plan.layers() if each is not lines] if plan.keepLayerSet() else []
    show_layers(plan, [lines, *others])
    plan.setCrs(crs)
    plan.setAtlasDriven(False)
    plan.zoomToExtent(
        lines.extent().buffered(1) if lines.featureCount() else QgsRectangle(0, 0, 1, 1)
    )
    site = f"layer_property('{lines.id()}', 'extent')"
    margin = f"{_PLAN_MARGIN} * max(bounds_width({site}), bounds_height({site}))"
    _define(
        plan,
        {
            _KEYS.MapXMin: f"x_min({site}) - {margin}",
            _KEYS.MapXMax: f"x_max({site}) + {margin}",
            _KEYS.MapYMin: f"y_min({site}) - {margin}",
            _KEYS.MapYMax: f"y_max({site}) + {margin}",
        },
    )


def link_scale_bar(bar: QgsLayoutItemScaleBar, plan: QgsLayoutItemMap, units: Units) -> None:
    """Metres are plain map units, as local coordinates have no place on the project's ellipsoid."""
    bar.setLinkedMap(plan)
    bar.setUnits(compat.MAP_UNITS if units.per_metre == 1 else compat.FEET)
    bar.setMapUnitsPerScaleBarUnit(1)
    bar.setUnitLabel(units.symbol)


def fill_legend(
    legend: QgsLayoutItemLegend, frame: QgsLayoutItemMap, layers: Sequence[QgsMapLayer]
) -> None:
    """The colours first. The units' own are explained only where the velocities leave them bare."""
    legend.setLinkedMap(frame)
    legend.setAutoUpdateModel(False)
    root = legend.model().rootGroup()
    root.removeAllChildren()
    names = [file_of(layer)[1] for layer in layers]
    unexplained = {each.name for each in (schemas.NOTES, schemas.NAMES, route.WORDS, route.RULES)}
    if schemas.VELOCITIES.name in names:
        unexplained.add(schemas.UNITS.name)
    own = {each.name for each in (*schemas.DRAWN, *route.ROUTE_SCHEMAS)}
    for name, layer in reversed(list(zip(names, layers, strict=True))):
        if name not in unexplained:
            node = root.addLayer(layer)
            if name in own:
                QgsLegendRenderer.setNodeLegendStyle(node, compat.LEGEND_HIDDEN)
