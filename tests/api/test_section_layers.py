"""The sections as GIS layers, read back by GDAL and held against the ground that was written."""

import geopandas as gpd
import numpy as np
import pytest
from shapely.geometry import Point, Polygon

from rockhead import api
from rockhead.api.results import Result
from rockhead.core.figures.options import SectionOptions
from rockhead.core.figures.sections.frame import SectionFrame
from rockhead.core.figures.sections.site import SiteResults
from rockhead.core.figures.sheets import shapes
from rockhead.core.figures.sheets.paging import SheetSet, pages_of
from support import drawn_site
from support.jobs import Job
from support.small_site import PLACES, write_site


def layer(path, name, **values):
    frame = gpd.read_file(path, layer=f"section_{name}")
    for column, value in values.items():
        frame = frame[frame[column] == value]
    return frame


def origins(path):
    return layer(path, "axes").groupby("section")["origin_m"].first().to_dict()


@pytest.fixture(scope="module")
def drawn(tmp_path_factory):
    path = tmp_path_factory.mktemp("layers") / "drawn.gpkg"
    options = api.SectionOptions(exaggeration=2.0)
    return api.section_layers(Result(drawn_site.site_results()), path, options=options)


def test_lines_and_marks_stand_at_their_chainage_and_stretched_elevation(drawn):
    assert origins(drawn) == {"A": 0, "B": 1000, "Short": 2000, "Smooth": 3000}
    (bedrock,) = layer(drawn, "lines", section="Smooth", kind="bedrock").geometry
    x, y = np.array(bedrock.coords).T
    assert y == pytest.approx(2 * (228 - 0.08 * (x - 3000)))
    (water,) = layer(drawn, "lines", section="A", kind="water table").geometry
    assert water.bounds == (0, 2 * 237, 115, 2 * 237)
    (hole,) = layer(drawn, "marks", section="A", kind="drilled").geometry
    assert (hole.x, hole.y) == pytest.approx((30, 2 * 226))
    first = layer(drawn, "bars", section="A", kind="interval").geometry.iloc[0]
    assert first.bounds == pytest.approx((0, 2 * (240 - 13.2), 0, 2 * (240 - 11.04)))
    assert layer(drawn, "plan").crs.to_epsg() == 32632


@pytest.mark.parametrize("seed", range(3))
def test_every_place_in_the_ground_is_in_one_band_that_holds_its_velocity(drawn, seed):
    bands, random = layer(drawn, "velocities"), np.random.default_rng(seed)
    for at_m, depth_m in random.uniform((1, 1.1), (114, 20), (20, 2)):
        layered_m_s = drawn_site.VELOCITIES_M_S[np.digitize(depth_m, [3, 12 + 0.08 * at_m])]
        for origin_m, true_m_s in ((0, layered_m_s), (3000, 500 + 150 * depth_m)):
            place = Point(origin_m + at_m, 2 * (240 - depth_m))
            (band_m_s,) = bands["velocity_m_s"][bands.contains(place)]
            assert band_m_s == pytest.approx(true_m_s, rel=0.1)


def test_units_have_the_areas_of_their_layers_and_unseen_ground_is_not_coloured(drawn):
    areas = layer(drawn, "units", section="A").set_index("unit").area / 2
    assert areas[["Layer 1", "Layer 2"]].tolist() == pytest.approx([3 * 115, 13.6 * 115])
    assert layer(drawn, "velocities", section="Short").total_bounds[1] == pytest.approx(2 * 209)
    veil = layer(drawn, "areas", section="Smooth", kind="not sampled")
    assert veil.total_bounds[3] == pytest.approx(2 * 220)


def test_an_area_with_holes_is_cut_into_rings_that_leave_them_open():
    area = (
        Point(0, 0).buffer(9).difference(Point(3, 1).buffer(2)).difference(Point(-4, 0).buffer(1))
    )
    assert sum(Polygon(ring).area for ring in shapes.rings(area)) == pytest.approx(area.area)


@pytest.mark.parametrize("seed", range(6))
def test_pages_show_all_of_a_hilly_section_at_any_scale(seed):
    random = np.random.default_rng(seed)
    slope = random.uniform(-0.5, 0.5)
    results = drawn_site.results_of([drawn_site.solved("A", ground_m=lambda at_m: slope * at_m)])
    options = SectionOptions()
    frame = SectionFrame(SiteResults(results).section("A", options), options, 2.0)
    width_mm, height_mm = random.uniform((150, 80), (900, 500))
    scale = (None, 100.0, 200.0)[seed % 3]
    pages = pages_of(frame, SheetSet(width_mm=width_mm, height_mm=height_mm, paper="", scale=scale))
    assert scale or len(pages) == 1
    for at_m in np.linspace(0, 115, 40):
        heights = 2 * (slope * at_m - np.array([0, 12 + 0.08 * at_m]))
        assert any(
            abs(at_m - page.middle_m) <= width_mm * page.scale / 2000
            and np.abs(heights - page.middle_y).max() <= height_mm * page.scale / 2000
            for page in pages
        )


def test_the_layers_follow_notes_edits_and_reruns_and_each_section_keeps_its_place(tmp_path):
    job = Job(tmp_path)
    job.run("--method=intercept")
    path = api.section_layers(job.out)
    gpd.GeoDataFrame(geometry=[Point(1, 2)]).to_file(path, layer="section_mine", driver="GPKG")
    survey, solved = api.open_survey(job.out), (job.out / "results.gpkg").stat().st_mtime_ns
    survey.add_note("Tie", 10, 0, "Ditch")
    survey.update()
    assert layer(path, "notes")["label"].tolist() == ["Ditch"]
    assert (job.out / "results.gpkg").stat().st_mtime_ns == solved
    survey.add_known_depth("Tie", 20, 6.6, 0.01)
    survey.update()
    depths_m = layer(path, "stations", section="Tie", chainage_m=20)["depth_m"]
    assert depths_m.tolist() == pytest.approx([6.6], abs=0.05)
    write_site(job.folder / "field", {name: PLACES[name] for name in ("Tie", "North")})
    job.run()
    assert origins(path) == {"North": 0, "Tie": 2000}
    assert len(layer(path, "mine")) == 1


def test_a_file_of_that_name_that_is_not_ours_is_spared_and_stops_no_update(tmp_path, capsys):
    job = Job(tmp_path)
    job.out.mkdir()
    gpd.GeoDataFrame(geometry=[Point(1, 2)]).to_file(job.out / "sections.gpkg", driver="GPKG")
    before = (job.out / "sections.gpkg").read_bytes()
    assert job.run("--method=intercept") == 0
    with pytest.raises(api.RockheadError, match="is not Rockhead's"):
        api.section_layers(job.out)
    assert (job.out / "sections.gpkg").read_bytes() == before
