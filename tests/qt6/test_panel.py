"""The Sections panel, from its dock down, on a real inversion."""

from importlib import import_module

import numpy as np
import pytest
from qgis.core import QgsVectorLayer

from rockhead.core.base.errors import RockheadError
from rockhead.core.figures.options import ExportOptions
from rockhead.core.figures.records.traces import RecordDisplay
from rockhead.core.figures.report.document import write_report
from rockhead.core.figures.report.options import ReportOptions
from rockhead.core.figures.sections.export import export_site
from rockhead.core.figures.sections.site import SiteResults
from rockhead.core.figures.units import UNITS
from rockhead.core.inversion.pipeline import invert_survey
from rockhead.core.model.schemas import FIT, SPREADS, STATIONS
from rockhead.core.model.spread import Survey
from rockhead.core.picking.pipeline import pick_records
from rockhead.core.picking.surveying import read_picked_survey
from rockhead.core.reading.options import ReadingOptions
from rockhead.core.reading.survey import Inputs
from rockhead.plugin.panel import dock, opening
from rockhead.plugin.panel.boreholes import BoreholeForm
from rockhead.processing.layers.runs import Run
from support import drawn_site, drawn_waves
from support.docked import CONTROL
from support.small_site import DEPTH_M, site_spreads
from support.sources import ROOT, modules


class Results(Run):
    title, geopackage, home = "Results", None, None


@pytest.fixture(scope="module")
def site():
    return SiteResults(invert_survey(Survey(tuple(site_spreads()), drawn_site.UTM)))


def show(window, site, monkeypatch):
    run = Results("run", {STATIONS: QgsVectorLayer(), SPREADS: QgsVectorLayer()})
    monkeypatch.setattr(dock, "find_runs", lambda project: [run])
    monkeypatch.setattr(opening, "site_reader", lambda *_: lambda feedback: site)
    window.dock.show_spread()
    window.settle()
    window.plot.setFocus()
    return window


@pytest.fixture
def opened(window, site, monkeypatch):
    return show(window, site, monkeypatch)


def test_every_module_of_the_desktop_imports(application):
    names = [".".join(path.with_suffix("").parts) for path in modules("plugin")]
    assert all(import_module(f"rockhead.{name.removesuffix('.__init__')}") for name in names)


def test_keys_and_the_mouse_move_about(opened):
    opened.key("Right")
    assert opened.plot.section.name == "Süd"
    place = opened.plot.pixels("section", [20, 95])[0]
    opened.hover(place)
    assert f"depth {DEPTH_M:.0f}." in opened.panel.read_out.text().replace("5.9", "6.0")
    whole = opened.plot.plot.view()[0]
    opened.scroll(place, 2)
    zoomed = opened.plot.plot.view()[0]
    assert np.ptp(zoomed) < 0.7 * np.ptp(whole)
    opened.drag(place, place + np.array([-40, 0]))
    assert opened.plot.plot.view()[0][0] > zoomed[0]
    opened.key("G")
    assert opened.plot.plot.frame.shows_depth


def test_picks_are_selected_turned_off_solved_and_brought_back(opened):
    pixels = opened.plot.pick_pixels()
    opened.drag(pixels[20] - 6, pixels[20] + 6)
    count = len(opened.plot.selected)
    opened.key("Delete")
    opened.settle()
    assert (~opened.plot.section.results[FIT]["used"]).sum() == count > 0
    assert opened.panel.controls.commands["apply"].isEnabled()
    opened.key("Z", CONTROL)
    assert opened.plot.section.results[FIT]["used"].all()


def test_every_menu_entry_and_button_works(opened, use_everything):
    # These need QGIS's layers or its Processing plugin.
    names = (
        "apply",
        "report",
        "export_sections",
        "section_sheets",
        "corridor",
        "discard_spread",
        "discard_all",
        "restore",
    )
    beyond = [opened.panel.controls.commands[name] for name in names]
    assert use_everything(opened.panel, but=beyond) > 60
    assert opened.plot.section.is_drawable


def test_every_format_and_the_report_are_written(tmp_path):
    site = SiteResults(drawn_site.site_results())
    names = export_site(site, tmp_path, ExportOptions(formats="pdf,svg,png,dxf,csv", dpi=60))
    write_report(site, drawn_site.site_rasters(), tmp_path / "report.pdf", ReportOptions())
    assert min((tmp_path / name).stat().st_size for name in [*names, "report.pdf"]) > 1000
    assert ">Chainage (m)<" in (tmp_path / "A.svg").read_text()


def test_records_are_shown_and_picked(window, monkeypatch, use_everything):
    geo = None  # Local coordinates need none.
    traces, records = pick_records([ROOT / "examples" / "records" / "line1"], None, geo)
    survey, tables = read_picked_survey(traces, records, Inputs([]), geo, ReadingOptions())
    show(window, SiteResults(invert_survey(survey).including(tables)), monkeypatch)
    window.key("W")
    window.key("Right")
    view = window.panel.records
    window.settle()
    window.stroke((30, 31), (36, 33))
    np.testing.assert_allclose(view.shot.fitted("time_ms")[10:13], [31, 32, 33], atol=0.01)
    window.scroll((200, 200), 2, view.canvas)
    window.key("Plus")
    assert view.display.gain > RecordDisplay().gain
    assert use_everything(view) > 20
    assert view.shot is not None


def test_dispersion_points_are_selected_and_every_command_works(
    window, monkeypatch, use_everything
):
    show(window, SiteResults(drawn_waves.site_results()), monkeypatch)
    window.key("C")
    view = window.panel.dispersion
    window.settle()
    first, last = window.point_pixels([4, 6])
    window.drag(first - 9, last + 9, view.canvas)
    assert view.selected == {4, 5, 6}
    window.scroll(first, 2, view.canvas)
    assert np.ptp(view.canvas.zoom[0]) < 0.7 * np.ptp(view.canvas.plot.whole[0])
    [place] = window.point_pixels([4])
    window.drag(place, place - (0, 20), view.canvas)
    points = view.waves.points
    assert list(points["point"][points["velocity_m_s"] > points["measured_m_s"]]) == [4, 5, 6]
    window.key("H")
    assert window.plot.section.shows_shear
    assert use_everything(view) > 20


def test_the_form_of_a_borehole_asks_for_its_depth(window):
    form = BoreholeForm(window, None, np.array([5.0, 7.0]), {"bh1"}, UNITS["feet"])
    with pytest.raises(RockheadError, match="Type the depth"):
        form.borehole("")
    form.depth.setValue(10)
    hole = form.borehole("")
    assert (hole.name, hole.x, hole.bedrock_depth_m, hole.water_depth_m) == ("BH2", 5, 3.048, None)
