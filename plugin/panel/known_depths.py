"""The interpreter's known depths: made from a click, put in words, and typed in."""

from __future__ import annotations

from qgis.PyQt.QtWidgets import QDialog, QDialogButtonBox, QDoubleSpinBox, QFormLayout

from ...core.base.errors import RockheadError
from ...core.figures.units import Units
from ...core.model.boreholes import KnownDepth
from .canvas import SectionCanvas

_USUAL_SHARE, _LEAST_USUAL_M, _LEAST_M, _DEEPEST_M = 0.05, 0.1, 0.01, 1000.0


def known_depth(at_m: float, depth_m: float, tolerance_m: float | None = None) -> KnownDepth:
    """To the centimetre, as it is stored."""
    if depth_m < 0:
        raise RockheadError("Bedrock cannot be above the ground. Set the known depth below it.")
    tolerance_m = tolerance_m or round(max(_USUAL_SHARE * depth_m, _LEAST_USUAL_M), 1)
    return KnownDepth(*(round(each, 2) for each in (at_m, depth_m, max(tolerance_m, _LEAST_M))))


def depth_words(known: KnownDepth, units: Units) -> str:
    """For the line under the plot."""
    return (
        f"Known depth {units.figure(known.depth_m, 2)} ± {units.length(known.tolerance_m, 2)} at "
        f"{units.length(known.chainage_m)}. Drag to move, double-click to edit, Del to remove."
    )


def ask_for_depth(canvas: SectionCanvas, now: KnownDepth) -> KnownDepth | None:
    """Ask in the units of the plot; None if the user cancels."""
    frame, dialog = canvas.plot.frame, QDialog(canvas, windowTitle="Known Depth to Bedrock")
    form, boxes, per_metre = QFormLayout(dialog), [], frame.units.per_metre
    first_m, last_m = frame.section.chainage_m[[0, -1]]
    limits_m = (first_m, last_m), (0.0, _DEEPEST_M), (_LEAST_M, _DEEPEST_M)
    titles = ("Chainage", "Depth below ground", "Give or take")
    for title, value_m, (low_m, high_m) in zip(titles, now, limits_m, strict=True):
        boxes.append(box := QDoubleSpinBox(suffix=f" {frame.units.symbol}", singleStep=0.1))
        box.setRange(low_m * per_metre, high_m * per_metre)
        box.setValue(value_m * per_metre)
        form.addRow(title, box)
    buttons = QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
    form.addRow(QDialogButtonBox(buttons, accepted=dialog.accept, rejected=dialog.reject))
    is_accepted = dialog.exec()
    dialog.deleteLater()
    return known_depth(*(box.value() / per_metre for box in boxes)) if is_accepted else None
