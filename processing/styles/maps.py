"""Styles of the rasters, the contours and the other tables of a map."""

from __future__ import annotations

import math

from qgis.core import (
    QgsBasicNumericFormat,
    QgsColorRampLegendNodeSettings,
    QgsColorRampShader,
    QgsGradientColorRamp,
    QgsGradientStop,
    QgsProperty,
    QgsRasterLayer,
    QgsRasterShader,
    QgsSingleBandPseudoColorRenderer,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

from ...core.base.rounding import round_number
from ...core.model import map_schemas as schemas
from ...core.model.map_schemas import RasterKind
from .. import compat
from .results import BLUE, GREY, INK, ORANGE, RED, Style, categorise, label, marker, stroke

# Each darkens or lightens steadily, so it reads in grey and to colour-blind eyes, and none gets so
# dark as to hide the contours. Directions go round a circle.
RAMPS = {
    schemas.ISOCHRON: ("#fff7f3", "#fcc5c0", "#f768a1", "#ae017e"),
    schemas.DEPTH: ("#ffffd9", "#c7e9b4", "#7fcdbb", "#41b6c4", "#1d91c0", "#225ea8"),
    schemas.DEPTH_SD: ("#fff5eb", "#fdd0a2", "#fd8d3c", "#d94801"),
    schemas.ELEVATION: ("#35618f", "#4f9a94", "#a3c185", "#e8d9a0", "#fff8ea"),
    schemas.VELOCITY: ("#fde725", "#7ad151", "#22a884", "#2a788e", "#414487"),
    schemas.OVERBURDEN: ("#fde725", "#7ad151", "#22a884", "#2a788e", "#414487"),
    schemas.VS30: ("#cf5246", "#f59053", "#fdd081", "#ffffd4"),
    schemas.COVER_VS: ("#cf5246", "#f59053", "#fdd081", "#ffffd4"),
    schemas.DIP: ("#f7f7f7", "#bcbddc", "#6a51a3"),
    schemas.DIP_DIRECTION: ("#e8e0e4", "#6f8fc0", "#4a3570", "#b8654f", "#e8e0e4"),
}


def _round_outwards(low: float, high: float) -> tuple[float, float]:
    if not math.isfinite(high - low):
        return 0.0, 1.0
    step = round_number(max(high - low, 0.1) / 3, digits=(1,))
    first = math.floor(low / step)
    return round(first * step, 6), round(max(math.ceil(high / step), first + 1) * step, 6)


def style_raster(layer: QgsRasterLayer, kind: RasterKind, limits: tuple[float, float]) -> None:
    """A colour ramp over these values, with the unit in the legend."""
    low, high = _round_outwards(*((0.0, 360.0) if kind == schemas.DIP_DIRECTION else limits))
    colours = [QColor(name) for name in RAMPS[kind]]
    shares = [place / (len(colours) - 1) for place in range(len(colours))]
    stops = [QgsGradientStop(*stop) for stop in zip(shares[1:-1], colours[1:-1], strict=True)]
    ramp = QgsColorRampShader(
        low, high, QgsGradientColorRamp(colours[0], colours[-1], False, stops)
    )
    values = [low + share * (high - low) for share in shares]
    ramp.setColorRampItemList(
        [
            QgsColorRampShader.ColorRampItem(value, colour, f"{value:.6g} {kind.unit}")
            for value, colour in zip(values, colours, strict=True)
        ]
    )
    numbers = QgsBasicNumericFormat()
    numbers.setShowThousandsSeparator(False)
    legend = QgsColorRampLegendNodeSettings()
    legend.setSuffix(f" {kind.unit}")
    legend.setNumericFormat(numbers)
    ramp.setLegendSettings(legend)
    shader = QgsRasterShader(low, high)
    shader.setRasterShaderFunction(ramp)
    renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1)
    renderer.setClassificationMin(low)
    renderer.setClassificationMax(high)
    renderer.setShader(shader)
    layer.setRenderer(renderer)
    if kind == schemas.ELEVATION:
        compat.mark_as_elevation_surface(layer, stroke(INK, 0.7))


def style_contours(layer: QgsVectorLayer, titles: dict[str, str]) -> None:
    """Labelled contours of each surface in `titles`. Only the first is switched on."""
    colours = {"depth": "#16324f", "elevation": "#6b3d14", "time": "#5c0a48"}
    symbols = {name: (title, stroke(colours[name], 0.18)) for name, title in titles.items()}
    for _, symbol in symbols.values():
        width = QgsProperty.fromExpression("if(major, 0.45, 0.18)")
        symbol.symbolLayer(0).setDataDefinedProperty(compat.STROKE_WIDTH, width)
    categorise(layer, "surface", symbols)
    for place in range(1, len(symbols)):
        layer.renderer().updateCategoryRenderState(place, False)
    label(layer, '"label"', 7.5, along_line=True)
    settings = layer.labeling().settings()
    settings.lineSettings().setPlacementFlags(compat.LABEL_ON_LINE)
    settings.repeatDistance, settings.priority = 120, 2
    settings.thinningSettings().setMinimumFeatureSize(12)
    layer.labeling().setSettings(settings)


def _borehole_ties(layer: QgsVectorLayer) -> None:
    symbols = {
        schemas.AGREES: ("Within the seismic interval", marker("white", size_mm=2.8)),
        schemas.DISAGREES: ("Outside the seismic interval", marker(RED, "diamond", 3.6)),
        schemas.NOT_COMPARED: ("No seismic depth here", marker(GREY, "square", 2.4)),
    }
    categorise(layer, "status", symbols)
    drilled = "if(reached, '', 'over '), format_number(bedrock_depth_m, 1), ' m'"
    seismic = "'\\nseismic ' || format_number(seismic_m, 1) || ' m'"
    label(layer, f"concat(borehole, ': ', {drilled}, {seismic})")


def _line_ties(layer: QgsVectorLayer) -> None:
    symbols = {
        "yes": ("Intervals agree (mis-tie in m)", marker(BLUE, size_mm=2.6, outline="white")),
        "no": ("Intervals disagree (mis-tie in m)", marker(RED, "diamond", 3.6)),
    }
    categorise(layer, "if(agree, 'yes', 'no')", symbols)
    label(layer, "format_number(abs(mistie_m), 2) || ' m'")


def _proposed_holes(layer: QgsVectorLayer) -> None:
    layer.renderer().setSymbol(marker("white", "cross2", 2.8))
    label(layer, """concat('Check hole ', "rank", ': expect ', format_number(depth_m, 1), ' m')""")


def _well_sites(layer: QgsVectorLayer) -> None:
    """The label carries the evidence too, as a map may be printed without its legend."""
    looks = {
        schemas.CONFIRMED: ("Water confirmed by a borehole", "#00e0ff"),
        schemas.UNCONFIRMED: ("Water not confirmed by a borehole", "white"),
        schemas.DISPUTED: ("A borehole disagrees on the water level", ORANGE),
        schemas.DOUBTFUL: ("Doubtful: the ground may be dry", GREY),
    }
    symbols = {
        grade: (text, marker(colour, "star", 6.0)) for grade, (text, colour) in looks.items()
    }
    categorise(layer, "evidence", symbols)
    name = """'Well site ', "rank", ' (', evidence, ')'"""
    saturated = (
        f"if(evidence = '{schemas.DOUBTFUL}', 'may be dry', "
        "'at least ' || format_number(saturated_lo_m, 1) || ' m saturated')"
    )
    depth = (
        "if(depth_m IS NULL, 'rock below ' || format_number(depth_lo_m, 1) || ' m', "
        "'drill ' || format_number(depth_m, 1) || ' m (' || format_number(depth_lo_m, 1) || "
        "' to ' || format_number(depth_hi_m, 1) || ')')"
    )
    label(layer, f"concat({name}, '\\n', {saturated}, '\\n', {depth})")
    settings = layer.labeling().settings()
    settings.priority, settings.dist, settings.displayAll = 10, 3.2, True
    layer.labeling().setSettings(settings)


def _volumes(layer: QgsVectorLayer) -> None:
    layer.renderer().setSymbol(marker(INK, "cross", 2.0))
    label(layer, "concat(name, ': ', format_number(volume_m3, 0), ' m³')")


def _cross_validation(layer: QgsVectorLayer) -> None:
    layer.renderer().setSymbol(stroke(INK, 0.4))
    label(layer, "concat(spread, ': RMS ', format_number(rms_error_m, 2), ' m')", along_line=True)


def _faults(layer: QgsVectorLayer) -> None:
    layer.renderer().setSymbol(stroke(RED, 0.7))


MAP_STYLES: dict[str, Style] = {
    schemas.BOREHOLE_TIES.name: _borehole_ties,
    schemas.LINE_TIES.name: _line_ties,
    schemas.PROPOSED_HOLES.name: _proposed_holes,
    schemas.WELL_SITES.name: _well_sites,
    schemas.VOLUMES.name: _volumes,
    schemas.CROSS_VALIDATION.name: _cross_validation,
    schemas.FAULTS.name: _faults,
}
