"""A borehole that is added by a click on the map, and its form."""

from __future__ import annotations

from itertools import count

import numpy as np
from qgis.core import QgsProject
from qgis.PyQt import QtWidgets
from qgis.PyQt.QtWidgets import QDialog, QDialogButtonBox, QDoubleSpinBox, QWidget

from ...core.base.arrays import Floats
from ...core.base.errors import RockheadError
from ...core.figures.units import Units
from ...core.reading.georeferencing.crs import move
from ...core.workflow.work import TypedBorehole
from ...processing.layers.inputs import QgisGeo
from ..widgets import Paragraph, button
from .session import Session

_DEEPEST_M, _FARTHEST_M = 1000.0, 1e8
_REMOVED = 2


def edit_borehole(
    parent: QWidget, session: Session, point: Floats, reach_m: float, units: Units
) -> None:
    """Ask for a new hole at a point, or open the typed one that is within reach of it."""
    if session.site is None:
        return
    crs, typed = session.site.results.crs, session.document.boreholes
    places = {name: _place_of(hole, crs) for name, hole in typed.items()}
    gaps_m = {name: float(np.hypot(*(place - point))) for name, place in places.items()}
    old = min(
        (name for name in typed if gaps_m[name] <= reach_m), key=gaps_m.__getitem__, default=""
    )
    taken = {name.casefold() for name in (*session.site.boreholes.ids, *typed) if name != old}
    form = BoreholeForm(parent, typed.get(old), places.get(old, point), taken, units)
    answer = form.exec()
    form.deleteLater()
    if answer == _REMOVED:
        words = f"Borehole {old} is removed. Discard > Restore brings it back."
        session.commit(lambda document: document.discarding((), [old]), words)
    elif answer:
        hole = form.borehole(crs)
        words = f"Borehole {hole.name} is saved, and the results are updated."
        session.commit(lambda document: document.with_borehole(hole, in_place_of=old), words)


def _place_of(hole: TypedBorehole, crs: str) -> Floats:
    geo = QgisGeo(QgsProject.instance().transformContext())
    try:
        return move(np.array([[hole.x, hole.y]]), hole.crs, crs, geo, hole.name)[0]
    except RockheadError:
        return np.full(2, np.nan)


class BoreholeForm(QDialog):
    """Depths are in the units of the plot, and coordinates in metres in the CRS of the results."""

    def __init__(
        self,
        parent: QWidget,
        hole: TypedBorehole | None,
        point: Floats,
        taken: set[str],
        units: Units,
    ) -> None:
        super().__init__(parent, windowTitle="Edit Borehole" if hole else "Add Borehole")
        self._taken, self._units = taken, units
        unused = next(f"BH{number}" for number in count(1) if f"bh{number}" not in taken)
        self.name = QtWidgets.QLineEdit(hole.name if hole else unused)
        self.outcome = QtWidgets.QComboBox()
        self.outcome.addItems(["Met bedrock at", "Stopped short of bedrock at"])
        self.outcome.setCurrentIndex(int(hole is not None and not hole.reached))
        self.depth = self._depth_box(hole.bedrock_depth_m if hole else None, "type the depth")
        self.water = self._depth_box(hole.water_depth_m if hole else None, "not known")
        self.easting, self.northing = (_coordinate_box(float(value)) for value in point)
        self.problem = Paragraph(self, rows=3)
        self._lay_out(may_remove=hole is not None)
        self.depth.setFocus()
        self.depth.selectAll()

    def _depth_box(self, depth_m: float | None, blank: str) -> QDoubleSpinBox:
        """Its least value, a step below zero, stands for none: a depth must never be a default."""
        box = QDoubleSpinBox(
            suffix=f" {self._units.symbol}", singleStep=0.1, specialValueText=blank
        )
        box.setRange(-0.1, _DEEPEST_M * self._units.per_metre)
        box.setValue(-0.1 if depth_m is None else depth_m * self._units.per_metre)
        return box

    def _lay_out(self, *, may_remove: bool) -> None:
        form = QtWidgets.QFormLayout(self)
        form.addRow("Name", self.name)
        form.addRow(self.outcome, self.depth)
        form.addRow("Depth to water", self.water)
        form.addRow("Easting", self.easting)
        form.addRow("Northing", self.northing)
        form.addRow(self.problem)
        standard = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(
            standard.Ok | standard.Cancel, accepted=self._check, rejected=self.reject
        )
        self.remove = button("Remove", lambda: self.done(_REMOVED))
        if may_remove:
            buttons.addButton(self.remove, QDialogButtonBox.ButtonRole.ResetRole)
        form.addRow(buttons)

    def _check(self) -> None:
        try:
            self.borehole("")
        except RockheadError as error:
            self.problem.say(str(error))
        else:
            self.accept()

    def borehole(self, crs: str) -> TypedBorehole:
        """What the form says; RockheadError if that is not yet a borehole."""
        name = self.name.text().strip()
        if name.casefold() in self._taken:
            raise RockheadError(f"There is already a borehole {name}. Give this one another name.")
        depth_m, water_m = (
            round(box.value() / self._units.per_metre, 3) if box.value() >= 0 else None
            for box in (self.depth, self.water)
        )
        if depth_m is None:
            raise RockheadError("Type the depth at which the hole met bedrock, or stopped.")
        return TypedBorehole(
            name=name,
            x=self.easting.value(),
            y=self.northing.value(),
            bedrock_depth_m=depth_m,
            reached=self.outcome.currentIndex() == 0,
            water_depth_m=water_m,
            crs=crs,
        )


def _coordinate_box(value_m: float) -> QDoubleSpinBox:
    box = QDoubleSpinBox(suffix=" m")
    box.setRange(-_FARTHEST_M, _FARTHEST_M)
    box.setValue(value_m)
    return box
