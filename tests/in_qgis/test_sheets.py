"""Drawing sheets from real layouts, read back from their PDF by poppler."""

import re
import shutil
import subprocess
import unicodedata

import numpy as np
import pytest
from matplotlib.image import imread
from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsFillSymbol,
    QgsLayoutExporter,
    QgsLayoutItemLabel,
    QgsLayoutItemPicture,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsPrintLayout,
    QgsProcessingException,
    QgsRasterLayer,
    QgsReadWriteContext,
    QgsSettings,
)
from qgis.PyQt.QtGui import QColor, QImage

from rockhead import api
from rockhead.core.model.map_schemas import ELEVATION
from rockhead.core.model.schemas import STATIONS
from rockhead.processing import compat
from rockhead.processing.layouts import fitting
from rockhead.processing.layouts.section_group import follow_groups
from rockhead.processing.layouts.sheets import export_pdf
from rockhead.processing.styles.maps import style_raster
from support import drawn_site, drawn_waves, small_site
from support.docked import store
from support.qgis_runs import TEMPORARY

pytestmark = pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs poppler-utils")
SURVEY = ("GEOPHONES", "SHOTS", "PICKS")
AWKWARD = "[% 6*7 %] O'Neil <b>$CURRENT_DATE"


@pytest.fixture(autouse=True)
def no_firm_remembered(qgis_app):
    yield
    QgsSettings().remove("rockhead/firm")


@pytest.fixture
def folder(qgis_app, tmp_path):
    """One spread of 115 m, with its ground at 240 m."""
    return store(drawn_site.results_of([drawn_site.solved("A")]), tmp_path / "côte").parent


@pytest.fixture
def make(run, project, folder):
    def make(results=folder, **parameters):
        stations = f"{results}/results.gpkg|layername=stations"
        made = run("section_sheets", STATIONS=stations, **parameters)
        return project.layoutManager().layoutByName(made["LAYOUT"])

    return make


def pdf_text(path, *flags):
    command = ["pdftotext", *flags, str(path), "-"]
    text = subprocess.run(command, check=True, capture_output=True, encoding="utf-8").stdout
    # Qt sets "fi" as one glyph.
    return unicodedata.normalize("NFKC", text)


def pages(layout, path):
    export_pdf(layout, path)
    return [" ".join(page.split()) for page in pdf_text(path, "-raw").split("\f")[:-1]]


def layer_named(project, name):
    (layer,) = project.mapLayersByName(name)
    return layer


@pytest.mark.parametrize(
    ("paper", "width_mm", "units"), [("A4", 297, "metres"), ("A0", 1189, "feet")]
)
def test_a_ruler_on_the_sheet_finds_the_stated_scales(run, make, tmp_path, paper, width_mm, units):
    pdf = tmp_path / "sheets.pdf"
    make(PAPER=paper, UNITS=units, SHEETS=pdf)
    assert run.log.warnings == []
    across, up = map(float, re.search(rf"H 1:(\S+), V 1:(\S+) at {paper}", pdf_text(pdf)).groups())
    boxes = pdf_text(pdf, "-bbox")
    assert float(re.search(r'width="(.+?)"', boxes)[1]) * 25.4 / 72 == pytest.approx(
        width_mm, abs=0.5
    )
    centres_mm = {}
    for *box, text in re.findall(
        r'xMin="(.+?)" yMin="(.+?)" xMax="(.+?)" yMax="(.+?)">(\d+)<', boxes
    ):
        centres_mm.setdefault(int(text), np.reshape(box, (2, 2)).astype(float).mean(0) * 25.4 / 72)
    unit_m, along, levels = (1, (20, 100), (220, 240))
    if units == "feet":
        unit_m, along, levels = 0.3048, (50, 350), (720, 780)
    ruled_mm = centres_mm[along[1]][0] - centres_mm[along[0]][0]
    assert ruled_mm == pytest.approx(1000 * np.ptp(along) * unit_m / across, abs=0.2)
    drop_mm = centres_mm[levels[0]][1] - centres_mm[levels[1]][1]
    assert drop_mm == pytest.approx(1000 * np.ptp(levels) * unit_m / up, abs=0.2)


def test_each_section_has_a_page_that_explains_only_what_it_shows(run, make, project, tmp_path):
    site = store(drawn_site.site_results(), tmp_path / "site").parent
    first, _, short, smooth = pages(make(site), tmp_path / "sheets.pdf")
    assert run.log.warnings == ["Broken has no section. Failed. It has no picks."]
    for words in ("Section A", "1 of 4", "BH1 (8 m N)", "Water table (inferred)", "Mapped fault"):
        assert words in first
    assert "doubtful" in short
    assert "Bedrock deeper than 31.0 m" in short
    assert "Top of bedrock" not in short
    assert "Not sampled" in smooth
    assert "Not sampled" not in first
    for layer in project.mapLayers().values():
        if isinstance(renderer := layer.renderer(), QgsCategorizedSymbolRenderer):
            values = layer.uniqueValues(layer.fields().lookupField(renderer.classAttribute()))
            assert min(map(renderer.categoryIndexForValue, values), default=0) >= 0, layer.name()


def test_the_axis_is_numbered_in_the_chainage_of_a_line_that_runs_the_other_way(make, tmp_path):
    results = drawn_site.results_of([drawn_site.solved("A")])
    stations = results[STATIONS]
    stations["line_chainage_m"][:] = 12_063 - stations["chainage_m"]
    make(store(results, tmp_path / "road").parent, SHEETS=tmp_path / "road.pdf")
    boxes = pdf_text(tmp_path / "road.pdf", "-bbox")
    found = re.findall(r'xMin="(\S+)" \S+ xMax="(\S+)" \S+>(\d+\+\d+)<', boxes)
    x_mm = {text: (float(low) + float(high)) / 2 * 25.4 / 72 for low, high, text in found}
    # At 1:400, the spread's middle, 12+005.5, is in the middle of the frame, 213 mm from the left.
    assert (x_mm["12+000"], x_mm["11+960"]) == pytest.approx((226.75, 326.75), abs=0.3)


def test_a_section_too_long_for_its_scale_runs_on_over_sheets(make, tmp_path):
    first, second = pages(make(SCALE=200), tmp_path / "sheets.pdf")
    assert "part 1 of 2" in first
    assert "To sheet 2" in first
    assert "From sheet 1" in second
    assert "H 1:200" in second


def test_the_users_words_stay_words_everywhere(make, project, tmp_path):
    results = store(drawn_site.results_of([drawn_site.solved("[% 6*7 %]")]), tmp_path / "x").parent
    survey = api.open_survey(results)
    survey.add_note("[% 6*7 %]", 50, 5, AWKWARD)
    survey.name_unit("Till [% 6*7 %]", 1000, 2000)
    survey.save()
    layout = make(results, TITLE=AWKWARD, CLIENT=AWKWARD)
    velocity = project.layerTreeRoot().findLayer(layer_named(project, "Velocity").id())
    velocity.setItemVisibilityChecked(False)
    follow_groups(project)
    (text,) = pages(layout, tmp_path / "sheets.pdf")
    assert text.count(AWKWARD) == 3
    # In the section, and in the legend, which now explains the units.
    assert text.count("Till [") == 2
    assert not re.search(r"\b42\b", text)


def test_overlong_details_and_bad_logos_cost_a_warning_and_leave_a_tidy_page(run, make, tmp_path):
    (tmp_path / "broken.png").write_text("not a picture")
    layout = make(TITLE="Long words " * 90, CLIENT="Fairly long " * 7, LOGO=tmp_path / "broken.png")
    assert [each[:24] for each in run.log.warnings] == [
        f"The logo {tmp_path}"[:24],
        '"Title" is too long for ',
    ]
    assert layout.itemById("project").currentText().endswith("…")
    assert layout.itemById("client").currentText() == ("Fairly long " * 7).strip()
    assert all(fitting.fits(each, each.currentText()) for each in fitting.labels_of(layout))
    assert not layout.itemById("logo").isVisible()
    make(TITLE="Short", LOGO=tmp_path / "lost.png")
    assert "is not there" in run.log.warnings[0]
    assert compat.label_font(layout.itemById("project")).pointSizeF() == 9
    logo = QImage(40, 20, QImage.Format.Format_RGB32)
    logo.fill(QColor("red"))
    logo.save(str(tmp_path / "logo.png"))
    assert make(LOGO=tmp_path / "logo.png").itemById("logo").isVisible()


def test_a_firms_template_is_used_remembered_and_fitted_to_other_paper(make, project, tmp_path):
    own, template = make(), tmp_path / "firm.qpt"
    own.itemById("headline").setText("Drawn by the firm for [% @rockhead_client %]")
    own.itemById("section").attemptResize(QgsLayoutSize(200, 150))
    own.saveAsTemplate(str(template), QgsReadWriteContext())
    project.clear()
    (text,) = pages(make(TEMPLATE=template, CLIENT="Quarry Co"), tmp_path / "a3.pdf")
    assert "Drawn by the firm for Quarry Co" in text
    assert "H 1:750" in text
    (text,) = pages(make(PAPER="A1"), tmp_path / "a1.pdf")
    assert "Drawn by the firm" in text
    assert re.search(r"H 1:400, V \S+ at A1", text)
    assert "Drawn by" not in pages(make(TEMPLATE="-"), tmp_path / "ours.pdf")[0]
    assert len(project.layoutManager().printLayouts()) == 3


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (None, "cannot be opened"),
        ("<Layout><unclosed", "not a layout template"),
        ("<qgis/>", "not a layout template"),
        ("blank", "Item ID 'section'"),
    ],
)
def test_a_broken_template_is_refused_before_anything_is_made(
    make, project, folder, content, words
):
    template = folder / "firm.qpt"
    if content == "blank":
        blank = QgsPrintLayout(project)
        blank.initializeDefaults()
        blank.saveAsTemplate(str(template), QgsReadWriteContext())
    elif content:
        template.write_text(content)
    with pytest.raises(QgsProcessingException, match=words):
        make(TEMPLATE=template)
    assert not (project.mapLayers() or (folder / "sections.gpkg").exists())
    assert make() is not None


def test_sheets_follow_an_update_keep_the_users_changes_and_survive_saving(
    run, make, project, tmp_path
):
    survey, results = small_site.parameters(small_site.write_site(tmp_path)), tmp_path / "out"
    run("invert", **survey, METHOD="intercept", FOLDER=results)
    layout, units = make(results), layer_named(project, "Units")
    units.renderer().updateCategorySymbol(0, QgsFillSymbol.createSimple({"color": "red"}))
    stamp = QgsLayoutItemLabel(layout)
    stamp.setText("For tender")
    layout.addLayoutItem(stamp)
    stamp.attemptResize(QgsLayoutSize(40, 10))
    document = api.open_survey(results)
    document.add_known_depth("North", 20, 6.6, 0.01)
    document.name_unit("Granite", 2000, 3000)
    document.save()
    run("update", RESULTS=results)
    colours = {each.value(): each.symbol().color().name() for each in units.renderer().categories()}
    assert (colours["Layer 1"], "Granite" in colours) == ("#ff0000", True)
    assert not units.crs().isValid()
    assert "to 6.6 m deep" in pages(layout, tmp_path / "updated.pdf")[0]
    assert project.write(str(tmp_path / "job.qgs"))
    project.clear()
    assert project.read(str(tmp_path / "job.qgs"))
    (layout,) = project.layoutManager().printLayouts()
    assert make(results, REVISION="C7") is layout
    text = pages(layout, tmp_path / "again.pdf")[0]
    for words in ("For tender", "C7", "Granite, 2", "Interpreter's depth", "1 of 3"):
        assert words in text


def test_temporary_results_in_local_coordinates_get_sheets_and_a_warning(run, tmp_path):
    files, _ = small_site.write_pick_files(tmp_path)
    outputs = dict.fromkeys(("STATIONS", "LAYERS", "SPREADS", "FIT"), TEMPORARY)
    picks = run("import_picks", FILES=[str(files[0])], **dict.fromkeys(SURVEY, TEMPORARY))
    survey = {name: picks[name] for name in SURVEY}
    layers = run.and_load("invert", **survey, METHOD="intercept", **outputs)
    run("section_sheets", STATIONS=layers["Stations"], SHEETS=tmp_path / "local.pdf")
    assert "will not follow an update" in run.log.warnings[0]
    assert "Local coordinates." in pdf_text(tmp_path / "local.pdf")


def test_sheets_of_results_that_cannot_be_updated_say_so(run, make, tmp_path):
    paths, results = small_site.write_site(tmp_path), tmp_path / "out"
    run("invert", **small_site.parameters(paths), METHOD="intercept", FOLDER=results)
    paths["picks"].write_text("not picks")
    assert "Out of date: do not rely" in pages(make(results), tmp_path / "stale.pdf")[0]


def test_named_units_too_thin_for_a_label_and_long_notes_are_on_the_page(make, folder, tmp_path):
    survey = api.open_survey(folder)
    survey.name_layer("A", 1, "Topsoil")
    for number in range(3):
        survey.add_note("A", 110 + number, 10, f"First{number} " + "word " * 50 + f"last{number}")
    survey.save()
    (text,) = pages(make(EXAGGERATION=0.5), tmp_path / "sheets.pdf")
    assert "Topsoil, 500 m/s" in text
    assert all(f"{end}{number}" in text for end in ("First", "last") for number in range(3))


def test_an_exported_svg_stays_inside_its_frame_in_a_layout(run, project, folder, tmp_path):
    stations = f"{folder}/results.gpkg|layername=stations"
    run("export_sections", STATIONS=stations, FORMATS="svg,png", DPI=50, FOLDER=tmp_path)
    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    layout.addLayoutItem(picture := QgsLayoutItemPicture(layout))
    picture.attemptMove(QgsLayoutPoint(0, 0))
    picture.attemptResize(QgsLayoutSize(297, 210))
    picture.setPicturePath(str(tmp_path / "A.svg"))
    QgsLayoutExporter(layout).renderPageToImage(0, dpi=50).save(str(tmp_path / "layout.png"))

    ours, qts = (imread(tmp_path / name)[:410, :580, :3] for name in ("A.png", "layout.png"))
    assert np.abs(ours - qts).mean() < 0.02


@pytest.mark.skipif(compat.QGIS_VERSION < 32600, reason="this QGIS has no elevation profile")
def test_the_elevation_profile_draws_the_bedrock_raster(project, tmp_path):
    from qgis.core import QgsLineString, QgsProfileRequest

    store(drawn_site.site_results(), tmp_path, drawn_site.site_rasters())
    layer = QgsRasterLayer(str(tmp_path / "elevation.tif"))
    style_raster(layer, ELEVATION, (210, 230))
    line = QgsLineString([drawn_site.EAST, drawn_site.EAST + 100], [drawn_site.NORTH + 1] * 2)
    generator = layer.createProfileGenerator(QgsProfileRequest(line).setCrs(layer.crs()))
    assert generator.generateProfile()
    at_m, level_m = np.array(list(generator.takeResults().distanceToHeightMap().items())).T
    assert level_m == pytest.approx(228 - 0.08 * at_m, abs=0.2)


def test_a_sheet_names_a_soft_layer_and_only_its_own(make, tmp_path):
    results = store(drawn_waves.site_results(), tmp_path / "waves").parent
    crust, drift, _ = pages(make(results), tmp_path / "s.pdf")
    assert "Soft layer (approximate)" in crust and "Soft layer, by surface waves" in crust
    assert "Bedrock from picks alone" in crust and "Soft layer (" not in drift
