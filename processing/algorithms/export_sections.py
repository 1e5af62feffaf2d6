"""rockhead:export_sections."""

from __future__ import annotations

from qgis.core import QgsExpression, QgsVectorLayer
from qgis.PyQt.QtGui import QColor

from ...core.figures.options import ExportOptions
from ...core.figures.sections import interfaces
from ...core.figures.theme import SOFT, WATER
from .. import compat
from ..framework.algorithm import Algorithm
from ..framework.job import Job
from ..stages.drawing import GatheredSite, add_site_inputs
from ..styles import results as styles


class ExportSections(Algorithm):
    ID = "export_sections"
    TITLE = "Export sections"
    GROUP = "deliver"
    HELP = """
    Writes each spread's section as PDF, SVG or PNG at a true scale, as DXF for CAD, or as CSV,
    and its interfaces as 3D lines. Where surface waves give the shear velocity, its section is
    written too, as a picture whose name ends in _vs.

    Give the stations of a run. Its other layers are found by themselves. To export some spreads
    only, select their stations and tick 'Selected features only'.
    """

    def declare(self) -> None:
        add_site_inputs(self)
        self.add_options(ExportOptions)
        self.make_advanced("RIPPABLE_VELOCITY", "NOT_RIPPABLE_VELOCITY")
        self.add_folder_output(
            "FOLDER",
            "Folder for the sections",
            "Gets a file for each spread and format, named after the spread.",
        )
        self.add_table_output(
            interfaces.INTERFACES,
            "Ground, interfaces and bedrock as lines with Z in metres, for the 3D view.",
            style=_style,
        )

    def gather(self, job: Job) -> None:
        self._site, _ = GatheredSite.gather(job)

    def execute(self, job: Job) -> None:
        from ...core.figures.sections.export import export_site

        options, site = job.options(ExportOptions), self._site.read(job)
        if folder := job.output_path("FOLDER"):
            export_site(site, folder, options, job.feedback.part(0, 0.95))
        if job.outputs.wants("INTERFACES"):
            job.write_table(site.interface_lines(job.feedback.part(0.95, 1)), site.results.crs)


def _style(layer: QgsVectorLayer) -> None:
    looks = {
        interfaces.BEDROCK: (styles.RED, 0.8, "solid"),
        interfaces.UNCONSTRAINED: (styles.RED, 0.5, "dash"),
        interfaces.INTERVAL: (styles.GREY, 0.2, "solid"),
        interfaces.LEAST_DEPTH: (styles.ORANGE, 0.5, "dot"),
        interfaces.WATER_TABLE: (WATER, 0.6, "dash"),
        interfaces.SOFT_LAYER: (SOFT, 0.4, "dot"),
        interfaces.INTERFACE: (styles.BLUE, 0.3, "solid"),
        interfaces.GROUND: (styles.INK, 0.3, "solid"),
    }
    symbols = {name: (name.capitalize(), styles.stroke(*look)) for name, look in looks.items()}
    styles.categorise(layer, "surface", symbols)
    _raise_to_3d(layer, {name: look[:2] for name, look in looks.items()})


def _raise_to_3d(layer: QgsVectorLayer, looks: dict[str, tuple[str, float]]) -> None:
    """Draw the lines at their own elevation, where this QGIS has a 3D view."""
    try:
        from qgis import _3d
    except ImportError:
        return
    root = _3d.QgsRuleBased3DRenderer.Rule(None)
    for surface, (colour, width_mm) in looks.items():
        # Simple lines ignore any other material, and come out black.
        material = _3d.QgsSimpleLineMaterialSettings()
        material.setAmbient(QColor(colour))
        symbol = _3d.QgsLine3DSymbol()
        compat.place_at_own_elevation(symbol, material)
        symbol.setRenderAsSimpleLines(True)
        symbol.setWidth(1 + 4 * width_mm)
        test = QgsExpression.createFieldEqualityExpression("surface", surface)
        root.appendChild(_3d.QgsRuleBased3DRenderer.Rule(symbol, test, surface))
    layer.setRenderer3D(_3d.QgsRuleBased3DRenderer(root))
