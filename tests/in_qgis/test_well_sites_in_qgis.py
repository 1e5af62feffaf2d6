"""Well sites as a styled layer, from the one-step algorithm and from the gridding."""

import subprocess

import pytest
from qgis.core import QgsExpression, QgsExpressionContext, QgsProject

from rockhead.core.model.map_schemas import WELL_SITES
from support.qgis_runs import TEMPORARY, Runner, rows
from support.small_site import parameters
from support.wet_site import write_hole, write_plot, write_wet_site


@pytest.fixture
def project(qgis_app):
    QgsProject.instance().clear()
    yield QgsProject.instance()
    QgsProject.instance().clear()


def label_of(layer, feature):
    context = QgsExpressionContext()
    context.setFeature(feature)
    return QgsExpression(layer.labeling().settings().fieldName).evaluate(context)


def test_well_sites_arrive_labelled_and_reach_the_grid_and_the_report(project, tmp_path):
    run, out = Runner(), tmp_path / "out"
    given = parameters(write_wet_site(tmp_path)) | {
        "BOREHOLES": write_hole(tmp_path / "holes.csv", 4.3),
        "WELL_AREA": write_plot(tmp_path / "plot.geojson", -10, 70),
        "WELL_SITE_COUNT": 2,
    }
    shown = dict.fromkeys(("SPREADS", "DEPTH", "WELL_SITES"), TEMPORARY)
    layer = run.and_load("map_bedrock", **given, **shown, FOLDER=out)[WELL_SITES.title]
    assert project.layerTreeRoot().findLayer(layer.id()).isVisible() and layer.labelsEnabled()
    best = next(layer.getFeatures())
    assert label_of(layer, best).splitlines() == [
        "Well site 1 (confirmed)",
        f"at least {best['saturated_lo_m']:.1f} m saturated",
        f"drill {best['depth_m']:.1f} m ({best['depth_lo_m']:.1f} to {best['depth_hi_m']:.1f})",
    ]

    stations = f"{out / 'results.gpkg'}|layername=stations"
    gridded = run("grid", STATIONS=stations, WELL_SITE_COUNT=1, WELL_SITES=TEMPORARY)
    [site] = rows(gridded["WELL_SITES"])
    assert site["evidence"] == "confirmed" and site["depth_m"] == pytest.approx(19, abs=1.5)

    report = tmp_path / "report.pdf"
    run("report", STATIONS=stations, LEAVE_OUT="sections,maps,location", REPORT=report)
    text = " ".join(subprocess.check_output(["pdftotext", report, "-"], encoding="utf-8").split())
    assert "Borehole BH1 confirms water, at 4.3 m" in text
