"""A layout fitted to another paper, and its words to their boxes."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from qgis.core import (
    QgsLayoutItem,
    QgsLayoutItemGroup,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemPage,
    QgsLayoutItemScaleBar,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsLayoutUtils,
    QgsPrintLayout,
)
from qgis.PyQt.QtCore import QRectF, Qt
from qgis.PyQt.QtGui import QFont, QFontMetricsF

from .. import compat

# Words grow more slowly than their paper: they stay legible on A4, and do not shout on A0.
_TEXT_GROWTH = 0.75
_SMALLEST_SHARE, _SMALLEST_PT, _SHRINK = 0.6, 4.5, 0.94
# What QGIS enlarges a font by, in millimetres, to measure and draw it.
_FONT_SCALE = 10
_SPARE = 0.98
_SIZES_PROPERTY = "rockhead/sizes"


def page_size_mm(layout: QgsPrintLayout) -> tuple[float, float]:
    """Of its first page."""
    size = layout.pageCollection().page(0).pageSize()
    size = layout.renderContext().measurementConverter().convert(size, compat.MILLIMETRES)
    return size.width(), size.height()


def text_growth(paper_growth: float) -> float:
    """By how much words and symbols grow when their paper grows by this factor."""
    return float(paper_growth**_TEXT_GROWTH)


def fit_to_paper(layout: QgsPrintLayout, landscape_mm: tuple[float, float]) -> None:
    """Stretch a layout, which is in millimetres, to another paper of its own orientation."""
    width_mm, height_mm = page_size_mm(layout)
    new_mm = landscape_mm if width_mm >= height_mm else landscape_mm[::-1]
    across, down = new_mm[0] / width_mm, new_mm[1] / height_mm
    skipped = QgsLayoutItemPage | QgsLayoutItemGroup
    items = [
        (each, each.page(), layout.convertToLayoutUnits(each.pagePositionWithUnits()))
        for each in layout.items()
        if isinstance(each, QgsLayoutItem) and not isinstance(each, skipped)
    ]
    for page in layout.pageCollection().pages():
        page.setPageSize(QgsLayoutSize(*new_mm))
    layout.pageCollection().reflow()
    for item, page, place in items:
        size = item.rect()
        _scale_text(item, text_growth(min(across, down)))
        item.attemptResize(QgsLayoutSize(size.width() * across, size.height() * down))
        item.attemptMove(QgsLayoutPoint(place.x() * across, place.y() * down), True, False, page)


def _scaled(font: QFont, factor: float) -> QFont:
    font = QFont(font)
    font.setPointSizeF(font.pointSizeF() * factor)
    return font


def _scaled_format(text: Any, factor: float) -> Any:
    text.setSize(text.size() * factor)
    return text


def _scale_text(item: QgsLayoutItem, factor: float) -> None:
    if isinstance(item, QgsLayoutItemLabel):
        compat.set_label_font(item, _scaled(compat.label_font(item), factor))
        item.setMarginX(item.marginX() * factor)
        item.setMarginY(item.marginY() * factor)
    elif isinstance(item, QgsLayoutItemLegend):
        _scale_legend(item, factor)
    elif isinstance(item, QgsLayoutItemScaleBar):
        item.setTextFormat(_scaled_format(item.textFormat(), factor))
        item.setMinimumBarWidth(item.minimumBarWidth() * factor)
        item.setMaximumBarWidth(item.maximumBarWidth() * factor)
    elif isinstance(item, QgsLayoutItemMap):
        for grid in item.grids().asList():
            grid.setAnnotationTextFormat(_scaled_format(grid.annotationTextFormat(), factor))


def _scale_legend(legend: QgsLayoutItemLegend, factor: float) -> None:
    for part in (compat.LEGEND_LABEL, compat.LEGEND_SUBGROUP):
        compat.set_legend_font(legend, part, _scaled(compat.legend_font(legend, part), factor))
    for part in (compat.LEGEND_SYMBOL, compat.LEGEND_SUBGROUP):
        margin_mm = legend.style(part).margin(compat.LEGEND_TOP)
        legend.setStyleMargin(part, compat.LEGEND_TOP, margin_mm * factor)
    legend.setSymbolWidth(legend.symbolWidth() * factor)
    legend.setSymbolHeight(legend.symbolHeight() * factor)
    legend.setColumnSpace(legend.columnSpace() * factor)


def labels_of(layout: QgsPrintLayout) -> list[QgsLayoutItemLabel]:
    """Those of plain text. What HTML takes up cannot be measured here."""
    return [
        each
        for each in layout.items()
        if isinstance(each, QgsLayoutItemLabel) and each.mode() == QgsLayoutItemLabel.Mode.ModeFont
    ]


def fits(label: QgsLayoutItemLabel, text: str, font: QFont | None = None) -> bool:
    """Whether a text stays inside a label's box. QGIS breaks lines only between words."""
    metrics = QFontMetricsF(QgsLayoutUtils.scaledFontPixelSize(font or compat.label_font(label)))
    width = _SPARE * _FONT_SCALE * (label.rect().width() - 2 * label.marginX())
    height = _FONT_SCALE * (label.rect().height() - 2 * label.marginY())
    needed = metrics.boundingRect(QRectF(0, 0, width, 0), Qt.TextFlag.TextWordWrap, text)
    return bool(needed.width() <= width and needed.height() <= height)


def shrink_to_fit(label: QgsLayoutItemLabel, texts: Iterable[str]) -> bool:
    """Give a label the largest font, within reason, in which all its texts fit; False if none does.

    It grows again when they get shorter, unless the user has since chosen a size.
    """
    font, texts = compat.label_font(label), set(texts)
    full_pt, fitted_pt = map(float, str(label.customProperty(_SIZES_PROPERTY) or "0 0").split())
    if abs(font.pointSizeF() - fitted_pt) > 0.01:
        full_pt = font.pointSizeF()
    font.setPointSizeF(full_pt)
    least_pt = max(_SMALLEST_SHARE * full_pt, _SMALLEST_PT)
    while not (is_whole := all(fits(label, text, font) for text in texts)):
        if font.pointSizeF() * _SHRINK < least_pt:
            break
        font = _scaled(font, _SHRINK)
    if font.pointSizeF() != compat.label_font(label).pointSizeF():
        compat.set_label_font(label, font)
    label.setCustomProperty(_SIZES_PROPERTY, f"{full_pt} {font.pointSizeF()}")
    return is_whole


def cut_to_fit(text: str, is_fitting: Callable[[str], bool]) -> str:
    """The longest start of a text that fits with an ellipsis after it."""
    shortest, longest = 0, len(text)
    while shortest < longest:
        middle = (shortest + longest + 1) // 2
        if is_fitting(f"{text[:middle].rstrip()}…"):
            shortest = middle
        else:
            longest = middle - 1
    return f"{text[:shortest].rstrip()}…"


def texts_by_label(layout: QgsPrintLayout) -> Mapping[QgsLayoutItemLabel, set[str]]:
    """What each label says on any page of the atlas, which is left at its first."""
    texts: dict[QgsLayoutItemLabel, set[str]] = {label: set() for label in labels_of(layout)}
    atlas = layout.atlas()
    atlas.updateFeatures()
    for page in reversed(range(atlas.count())):
        atlas.seekTo(page)
        for label, own in texts.items():
            own.add(label.currentText())
    return texts
