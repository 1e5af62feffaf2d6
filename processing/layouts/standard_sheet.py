"""Rockhead's own template: an A3 sheet, which is scaled to other papers as a firm's is.

Its labels hold only expressions. The job's words come from variables and the page's from its atlas
feature, and QGIS never evaluates what an expression returns, so a user's [% stays as it is.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from qgis.core import (
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemPicture,
    QgsLayoutItemScaleBar,
    QgsLayoutMeasurement,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsPrintLayout,
    QgsScaleBarSettings,
    QgsTextFormat,
)
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor, QFont

from ...core.figures.sheets.options import SHEETS_MM
from .. import compat
from ..styles.results import INK
from .items import KEY_PLAN, LEGEND, LOGO, PLAN_SCALE_BAR, SECTION, add_axes

_FONT = "Arial"
_MUTED, _ALERT = "#666c75", "#b3261e"
_LEFT, _CENTRE, _RIGHT = (
    Qt.AlignmentFlag.AlignLeft,
    Qt.AlignmentFlag.AlignHCenter,
    Qt.AlignmentFlag.AlignRight,
)
_CAPTION_MM = 3.4


class _Box(NamedTuple):
    """Millimetres from the upper left corner of the sheet."""

    left: float
    top: float
    width: float
    height: float

    def under_caption(self) -> _Box:
        return self._replace(top=self.top + _CAPTION_MM, height=self.height - _CAPTION_MM)


def _page(field: str) -> str:
    return f"[% attribute(@atlas_feature, '{field}') %]"


def _job(name: str) -> str:
    return f"[% @rockhead_{name} %]"


def lay_out_standard_sheet(layout: QgsPrintLayout) -> None:
    """Fill an empty layout."""
    layout.initializeDefaults()
    layout.pageCollection().page(0).setPageSize(QgsLayoutSize(*SHEETS_MM["A3"]))
    sheet = _Sheet(layout)
    sheet.cell("border", _Box(10, 10, 400, 277), "", width_mm=0.5)
    sheet.heading()
    sheet.section()
    sheet.legend(_Box(10, 224, 156, 63))
    sheet.notes(_Box(166, 224, 90, 63))
    sheet.key_plan(_Box(256, 224, 58, 63))
    sheet.title_block()


class _Sheet:
    def __init__(self, layout: QgsPrintLayout) -> None:
        self._layout = layout

    def _add(self, item: Any, name: str, box: _Box) -> Any:
        item.setId(name)
        self._layout.addLayoutItem(item)
        item.attemptResize(QgsLayoutSize(box.width, box.height))
        item.attemptMove(QgsLayoutPoint(box.left, box.top))
        return item

    def _text(
        self,
        name: str,
        box: _Box,
        text: str,
        size_pt: float,
        *,
        bold: bool = False,
        colour: str = INK,
        align: Any = _LEFT,
    ) -> QgsLayoutItemLabel:
        label = QgsLayoutItemLabel(self._layout)
        label.setText(text)
        compat.set_label_font(label, _font(size_pt, bold), QColor(colour))
        label.setHAlign(align)
        label.setVAlign(Qt.AlignmentFlag.AlignVCenter)
        label.setMarginX(1.2)
        label.setMarginY(0.2)
        return self._add(label, name, box)

    def cell(self, name: str, box: _Box, caption: str, width_mm: float = 0.2) -> None:
        """A frame with a caption in its corner, locked so that a click finds what is in it."""
        frame = self._text(name, box, caption, 6, colour=_MUTED)
        frame.setVAlign(Qt.AlignmentFlag.AlignTop)
        frame.setMarginY(0.6)
        frame.setFrameEnabled(True)
        frame.setFrameStrokeWidth(QgsLayoutMeasurement(width_mm))
        frame.setLocked(True)

    def heading(self) -> None:
        self._text("heading", _Box(27, 12, 210, 8), _page("title"), 15, bold=True)
        self._text("headline", _Box(27, 20, 210, 5), _page("headline"), 9)
        warning = _Box(240, 12, 159, 13)
        self._text("warning", warning, _page("warning"), 10, bold=True, colour=_ALERT, align=_RIGHT)

    def section(self) -> None:
        frame = self._add(QgsLayoutItemMap(self._layout), SECTION, _Box(28, 32, 370, 178))
        frame.setFrameEnabled(True)
        frame.setFrameStrokeWidth(QgsLayoutMeasurement(0.25))
        add_axes(frame, _text_format(7.5))
        self._text("left end", _Box(27, 26, 60, 5.5), _page("left_end"), 10, bold=True)
        right_end = _Box(339, 26, 60, 5.5)
        self._text("right end", right_end, _page("right_end"), 10, bold=True, align=_RIGHT)
        across = _Box(163, 216.5, 100, 5.5)
        self._text("horizontal axis", across, _page("across_title"), 8.5, align=_CENTRE)
        up = self._text("vertical axis", _Box(0, 0, 100, 5), _page("up_title"), 8.5, align=_CENTRE)
        up.setItemRotation(270)
        up.attemptMove(QgsLayoutPoint(11, 171))

    def legend(self, box: _Box) -> None:
        self.cell("legend frame", box, "LEGEND")
        legend = QgsLayoutItemLegend(self._layout)
        legend.setResizeToContents(False)
        legend.setBackgroundEnabled(False)
        legend.setBoxSpace(1.5)
        legend.setColumnCount(3)
        legend.setColumnSpace(3)
        legend.setSplitLayer(True)
        legend.setSymbolWidth(7)
        legend.setSymbolHeight(2.8)
        legend.setLegendFilterByMapEnabled(True)
        compat.set_legend_font(legend, compat.LEGEND_LABEL, _font(7))
        compat.set_legend_font(legend, compat.LEGEND_SUBGROUP, _font(7, bold=True))
        for part in (compat.LEGEND_SYMBOL, compat.LEGEND_SUBGROUP):
            legend.setStyleMargin(part, compat.LEGEND_TOP, 1.1)
        legend.setStyleMargin(compat.LEGEND_TITLE, 0)
        self._add(legend, LEGEND, box.under_caption())

    def notes(self, box: _Box) -> None:
        self.cell("notes frame", box, "NOTES")
        remarks = self._text("notes", box.under_caption(), _page("remarks"), 7.5)
        remarks.setVAlign(Qt.AlignmentFlag.AlignTop)
        remarks.setMarginY(0.8)

    def key_plan(self, box: _Box) -> None:
        inner = _Box(box.left + 1, box.top + _CAPTION_MM + 0.5, box.width - 2, box.height - 12)
        plan = self._add(QgsLayoutItemMap(self._layout), KEY_PLAN, inner)
        self.cell("key plan frame", box, "KEY PLAN")
        north = _Box(box.left + box.width - 26, box.top + 0.4, 26, _CAPTION_MM)
        self._text("north", north, "Grid north ↑", 6, align=_RIGHT)
        bar = QgsLayoutItemScaleBar(self._layout)
        bar.setStyle("Line Ticks Up")
        bar.setLinkedMap(plan)
        bar.setTextFormat(_text_format(6))
        bar.setNumberOfSegments(1)
        bar.setNumberOfSegmentsLeft(0)
        bar.setSegmentSizeMode(QgsScaleBarSettings.SegmentSizeMode.SegmentSizeFitWidth)
        bar.setMinimumBarWidth(12)
        bar.setMaximumBarWidth(32)
        bar.setHeight(1)
        bar.setLabelBarSpace(0.6)
        bar.setBoxContentSpace(0.4)
        self._add(bar, PLAN_SCALE_BAR, _Box(box.left + 2, box.top + box.height - 7, 40, 6))

    def title_block(self) -> None:
        self.cell("firm frame", _Box(314, 224, 96, 17), "")
        logo = self._add(QgsLayoutItemPicture(self._layout), LOGO, _Box(378, 225.5, 30.5, 14))
        logo.setPictureAnchor(QgsLayoutItemPicture.ReferencePoint.MiddleRight)
        self._text("firm", _Box(314, 224.6, 63, 5.4), _job("firm"), 9.5, bold=True)
        address = self._text("firm address", _Box(314, 230, 63, 10.8), _job("firm_address"), 6.5)
        address.setVAlign(Qt.AlignmentFlag.AlignTop)
        sheet = "[% @atlas_featurenumber %] of [% @atlas_totalfeatures %]"
        for caption, box, text, size_pt in (
            ("Client", _Box(314, 241, 96, 8.5), _job("client"), 8.5),
            ("Project", _Box(314, 249.5, 96, 10.5), _job("title"), 9),
            ("Drawing", _Box(314, 260, 96, 8.5), _page("title"), 10),
            ("Scale", _Box(314, 268.5, 48, 10), _page("scales"), 7),
            ("Job number", _Box(362, 268.5, 30, 10), _job("job_number"), 8),
            ("Revision", _Box(392, 268.5, 18, 10), _job("revision"), 8),
            ("Prepared by", _Box(314, 278.5, 29, 8.5), _job("author"), 7.5),
            ("Checked by", _Box(343, 278.5, 29, 8.5), _job("checked_by"), 7.5),
            ("Date", _Box(372, 278.5, 20, 8.5), _page("date"), 7.5),
            ("Sheet", _Box(392, 278.5, 18, 8.5), sheet, 7.5),
        ):
            self.cell(f"{caption.lower()} frame", box, caption.upper())
            is_bold = caption in ("Project", "Drawing")
            self._text(caption.lower(), box.under_caption(), text, size_pt, bold=is_bold)


def _font(size_pt: float, bold: bool = False) -> QFont:
    font = QFont(_FONT)
    font.setStyleHint(QFont.StyleHint.SansSerif)
    font.setPointSizeF(size_pt)
    font.setBold(bold)
    return font


def _text_format(size_pt: float) -> QgsTextFormat:
    text = QgsTextFormat.fromQFont(_font(size_pt))
    text.setColor(QColor(INK))
    return text
