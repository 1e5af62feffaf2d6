"""The soft layer and the shear velocity on sections, from tables that are written by hand."""

import shutil
import subprocess
from itertools import combinations

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import rgb_to_hsv

from rockhead import api
from rockhead.core.figures.colours import shear_scale
from rockhead.core.figures.options import SectionOptions
from rockhead.core.figures.pen import new_figure, page_box
from rockhead.core.figures.sections.interfaces import FROM_PICKS, UNTIED
from rockhead.core.figures.sections.plot import SectionPlot
from rockhead.core.figures.sections.shear import shear_grid
from rockhead.core.figures.sections.site import SiteResults
from rockhead.core.figures.sections.whole_line import whole_line_section
from rockhead.core.figures.units import UNITS
from rockhead.core.model.schemas import STATIONS
from support import drawn_site, drawn_waves, routes

RESULTS = drawn_waves.site_results()
SITE, OPTIONS = SiteResults(RESULTS), SectionOptions()
CHAINAGE_M = 5.0 * np.arange(24)
DEPTH_M = 12 + 0.08 * CHAINAGE_M


def drawn(section, size=(620, 420), options=OPTIONS):
    plot = SectionPlot(new_figure(*size))
    plot.show(section, options, SITE.shear_range_m_s if section.shows_shear else SITE.range_m_s)
    plot.arrange(page_box(plot.figure), fill=True)
    FigureCanvasAgg(plot.figure).draw()
    return plot


def texts(plot):
    return [each for each in plot.figure.artists if hasattr(each, "get_text")]


def words(section):
    return " | ".join(each.get_text() for each in texts(drawn(section)))


def colour_at(plot, chainage_m, depth_m):
    x, y = plot.axes["section"].transData.transform((chainage_m, 240 - depth_m))
    return np.asarray(plot.figure.canvas.buffer_rgba())[::-1][int(y), int(x), :3] / 255


def test_only_a_section_with_a_soft_layer_names_one():
    crust, drift = (words(SITE.section(name, OPTIONS)) for name in ("Crust", "Drift"))
    for text in ("Soft layer (approximate)", "seen by surface waves", "from the picks alone"):
        assert text in crust and text not in drift


@pytest.mark.parametrize("seed", range(6))
def test_the_soft_layers_name_hides_neither_words_nor_bedrock(seed):
    random = np.random.default_rng(seed)
    top, base = np.sort(random.uniform(0.05, 1.2, 2))
    values = {"soft_top_m": min(top, 0.9) * DEPTH_M, "soft_base_m": base * DEPTH_M}
    results = drawn_waves.with_columns(RESULTS, STATIONS, "Crust", **values)
    section = SiteResults(results).section("Crust", OPTIONS)
    plot = drawn(section.of_shear() if seed % 2 else section, random.uniform(300, 800, 2))
    boxes = [(each.get_text(), each.get_window_extent().padded(-1)) for each in texts(plot)]
    assert not [(a, b) for (a, one), (b, other) in combinations(boxes, 2) if one.overlaps(other)]
    along_m = np.linspace(0, 115, 400)
    rock = plot.axes["section"].transData.transform(np.c_[along_m, 228 - 0.08 * along_m])
    assert not [text for text, box in boxes if box.count_contains(rock)]


@pytest.mark.parametrize(
    ("picks", "untied", "expected"),
    [
        (1.4, np.nan, {FROM_PICKS: 1.4}),
        (np.nan, 1.2, {FROM_PICKS: 1.2}),
        (1.4, 1.2, {FROM_PICKS: 1.4, UNTIED: 1.2}),
        (1.2, 1.2, {FROM_PICKS: 1.2}),
        (1.0, 1.2, {UNTIED: 1.2}),
        (1.01, np.nan, {}),
    ],
)
def test_a_line_is_called_the_picks_own_only_if_no_wave_moved_it(picks, untied, expected):
    values = {"picks_depth_m": picks * DEPTH_M, "seismic_depth_m": untied * DEPTH_M}
    site = SiteResults(drawn_waves.with_columns(RESULTS, STATIONS, "Crust", **values))
    lines_m = site.section("Crust", OPTIONS).earlier_depths_m
    shown = {kind: own[0] / 12 for kind, own in lines_m.items() if np.isfinite(own).any()}
    assert shown == pytest.approx(expected)


def test_a_whole_line_has_the_soft_layer_wherever_a_spread_has_it():
    results = drawn_site.results_of([drawn_site.solved("A"), drawn_site.solved("B", (62.5, 0))])
    for name, start_m in (("A", 0), ("B", 62.5)):
        values = {"line": "L", "line_chainage_m": CHAINAGE_M + start_m}
        results = drawn_waves.with_columns(results, STATIONS, name, **values)
    site = SiteResults(drawn_waves.with_soft_layer(results, "A"))
    section = whole_line_section(site, ["A", "B"], OPTIONS)
    at_m = section.chainage_m
    expected_m = np.where(at_m <= 115, 0.25 * (12 + 0.08 * at_m), np.nan)
    np.testing.assert_allclose(section.soft_layer_m[0], expected_m)


def test_shear_velocity_has_its_own_colour_and_is_greyed_where_it_is_assumed():
    plot = drawn(SITE.section("Drift", OPTIONS).of_shear())
    scale = shear_scale(SITE.shear_range_m_s, UNITS["metres"])
    # One sounding, with rock at 16.6 m, and measured to 24 m.
    for depth_m, vs_m_s in ((2, 151), (8, 250), (14.5, 400), (22, 2000)):
        expected = scale.colours_of(np.array(vs_m_s))[:3]
        assert colour_at(plot, 2.5, depth_m) == pytest.approx(expected, abs=0.02)
    assert rgb_to_hsv(colour_at(plot, 2.5, 26))[1] < 0.15 < rgb_to_hsv(colour_at(plot, 2.5, 22))[1]
    assert not SITE.section("Silent", OPTIONS).has_shear


def test_between_windows_rock_steps_once_and_beyond_them_nothing_is_drawn():
    first, _, last = SITE.section("Crust", OPTIONS).soundings
    depth_m, vs_m_s = shear_grid([first, last], np.array([43.0, 57.5]), 40)
    assert set(vs_m_s[:, 0].round()) == {150, 300, 400, 2000}
    assert depth_m[vs_m_s[:, 0] > 1000, 0].min() == pytest.approx(12 + 0.08 * 43, abs=0.01)
    assert np.isnan(vs_m_s[:, 1]).all()


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    folder = tmp_path_factory.mktemp("exported")
    api.export_sections(
        api.Result(RESULTS), folder, options=api.ExportOptions(formats="pdf,dxf,csv")
    )
    return folder


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs poppler-utils")
def test_the_shear_section_is_exported_where_there_is_one(exported):
    assert {each.name for each in exported.glob("*_vs*")} == {"Crust_vs.pdf", "Drift_vs.pdf"}
    text = subprocess.check_output(["pdftotext", exported / "Crust_vs.pdf", "-"], encoding="utf-8")
    for phrase in ("Shear velocity (m/s)", "3 soundings", "down to 10.0 to 14.0 m", "Soft layer"):
        assert phrase in text
    assert "4200" not in text and "Travel time" not in text


def test_cad_and_the_table_have_the_soft_layer_at_its_depths(exported):
    drawing = gpd.read_file(exported / "Crust.dxf").groupby("Layer")

    def depths_m(layer):
        lines = (np.array(each.coords) for each in drawing.get_group(layer).geometry)
        return [240 - each[:, 1] for each in lines if len(each) == 24]

    np.testing.assert_allclose(depths_m("SOFT_LAYER"), np.outer([0.25, 0.75], DEPTH_M), atol=1e-3)
    np.testing.assert_allclose(depths_m("BEDROCK_FROM_PICKS"), [1.4 * DEPTH_M], atol=1e-3)
    [name] = drawing.get_group("SOFT_LAYER").Text.dropna()
    assert "surface waves (approximate)" in name
    np.testing.assert_allclose(pd.read_csv(exported / "Crust.csv").soft_base_m, 0.75 * DEPTH_M)
    assert "soft_base_m" not in pd.read_csv(exported / "Drift.csv")


def test_the_layers_have_the_soft_layer_as_a_named_area(tmp_path):
    options = SectionOptions(exaggeration=1)
    path = api.section_layers(api.Result(RESULTS), tmp_path / "s.gpkg", options=options)
    areas, names = (
        gpd.read_file(path, layer=layer).query("kind == 'soft layer'")
        for layer in ("section_areas", "section_names")
    )
    assert list(areas.section) == ["Crust"]
    assert areas.area.sum() == pytest.approx(0.5 * DEPTH_M.mean() * 115, rel=1e-3)
    assert names.within(areas.geometry.iloc[0].buffer(0.01)).tolist() == [True]


def test_a_long_section_has_the_soft_layer_only_under_the_spread_that_shows_it(tmp_path):
    soft = routes.spread_tables("A", np.arange(0, 101, 5), soft_top_m=1.0, soft_base_m=3.0)
    result = routes.result_of(soft, routes.spread_tables("B", np.arange(105, 201, 5)))
    routes.cutting(result, out=tmp_path)
    drawing = gpd.read_file(tmp_path / "long-section.dxf").query("Layer == 'SOFT_LAYER'")
    left_m, base_m, right_m, top_m = drawing.total_bounds
    assert (left_m, base_m, top_m) == pytest.approx((0, 97, 99), abs=0.01)
    assert 100 <= right_m < 110
