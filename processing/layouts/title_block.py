"""A job's details on a layout, each in the variable rockhead_NAME."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from qgis.core import (
    QgsExpressionContextUtils,
    QgsLayoutItemLabel,
    QgsLayoutItemPicture,
    QgsPrintLayout,
)
from qgis.PyQt.QtGui import QImageReader

from ...core.base.feedback import Feedback
from ...core.figures.report.options import JobDetails
from ...core.figures.theme import printable
from . import fitting, items


def fill_title_block(
    layout: QgsPrintLayout, details: JobDetails, logo: Path | None, feedback: Feedback
) -> None:
    """Put in the details, and fit each label's words to its box on every page of the atlas."""
    if picture := items.find(layout, items.LOGO, QgsLayoutItemPicture):
        _show_logo(picture, logo, feedback)
    words = {name: _lines(own) for name, own in details.values().items() if name != "logo"}
    for name, text in words.items():
        _set(layout, name, text)
    for label, texts in fitting.texts_by_label(layout).items():
        if not fitting.shrink_to_fit(label, texts):
            _cut_short(label, words, feedback)


def _set(layout: QgsPrintLayout, name: str, text: str) -> None:
    QgsExpressionContextUtils.setLayoutVariable(layout, f"rockhead_{name}", text)


def _cut_short(label: QgsLayoutItemLabel, words: Mapping[str, str], feedback: Feedback) -> None:
    own = [name for name in words if f"@rockhead_{name} " in label.text().replace("%", " ")]
    if not own:
        feedback.warning(
            f"On some sheets the words of '{label.displayName()}' overflow their box. Enlarge it "
            "in the layout, or use larger paper."
        )
        return
    name = max(own, key=lambda each: len(words[each]))

    def is_fitting(text: str) -> bool:
        _set(label.layout(), name, text)
        return fitting.fits(label, label.currentText())

    _set(label.layout(), name, fitting.cut_to_fit(words[name], is_fitting))
    feedback.warning(
        f"{JobDetails.named(name)} is too long for its box in the title block, so it is cut short "
        "there. Shorten it, or enlarge the box and make the sheets again."
    )


def _lines(text: str) -> str:
    return "\n".join(filter(None, (printable(line).strip() for line in text.splitlines())))


def _show_logo(picture: QgsLayoutItemPicture, logo: Path | None, feedback: Feedback) -> None:
    """A template's own picture stays if none is given. QGIS draws a lost one as a red cross."""
    if logo is not None:
        reader = QImageReader(str(logo))
        reader.setDecideFormatFromContent(True)
        if logo.suffix.lower() == ".svg" or not reader.read().isNull():
            picture.setPicturePath(str(logo))
        if picture.picturePath() != str(logo) or picture.isMissingImage():
            picture.setPicturePath("")
            feedback.warning(
                f"The logo {logo} is not a picture that can be read, so it is left out. Save it as "
                "a PNG or JPEG file."
            )
    picture.setVisibility(bool(picture.picturePath()) and not picture.isMissingImage())
