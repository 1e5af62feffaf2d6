"""From picks to well sites and the report's groundwater chapter."""

import shutil
import subprocess

import pandas as pd
import pytest

from rockhead import api
from rockhead.api.cli import run
from support.jobs import table
from support.small_site import flags
from support.spreads import SHARED, needs_shared
from support.wet_site import write_hole, write_plot, write_wet_site

needs_poppler = pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs poppler-utils")
BARE = "contents,location,uncertainty-map,elevation-map,velocity-map,sections,method,checks"


@pytest.fixture(scope="module")
def paths(tmp_path_factory):
    return write_wet_site(tmp_path_factory.mktemp("wet"))


@pytest.fixture(scope="module")
def inverted(paths):
    return api.invert(**paths, crs=32632)


def report_text(result, path, leave_out=BARE, **values):
    api.report(result, path, options=api.ReportOptions(leave_out=leave_out, **values))
    return " ".join(subprocess.check_output(["pdftotext", path, "-"], encoding="utf-8").split())


def test_the_command_ranks_sites_and_an_update_follows_their_polygon(paths, tmp_path, capsys):
    out, plot = tmp_path / "out", write_plot(tmp_path / "plot.geojson", -10, 70)
    asked = ["--well-sites", "2", "--well-area", str(plot), "--out", str(out)]
    assert run(["map", *flags(paths), *asked]) == 0
    sites = api.read_result(out)["well_sites"]
    assert list(sites["rank"]) == [1, 2] and sites.geometry.x.between(500020, 500090).all()
    assert sites["depth_m"][0] == pytest.approx(19, abs=1.5)
    assert 11 < sites["saturated_lo_m"][0] < sites["saturated_m"][0] == pytest.approx(15, abs=1.5)

    write_plot(plot, -10, 5)
    assert run(["update", str(out)]) == 0
    assert table(out, "well_sites")["depth_m"][0] == pytest.approx(15, abs=1.5)

    plot.unlink()
    survey = api.open_survey(out)
    survey.edit_pick("North", "2", "5", used=False)
    survey.save()
    run(["update", str(out)])
    assert table(out, "well_sites").empty and "Put the file back" in "".join(capsys.readouterr())


@pytest.mark.parametrize(
    ("middle_m_s", "top_m"), [(1100, 4.0), (2400, 4.0), (1700, 1.0), (1970, 4.0)]
)
def test_dry_ground_with_a_stiff_layer_gives_no_site_to_rely_on(tmp_path, middle_m_s, top_m):
    result = api.map_bedrock(**write_wet_site(tmp_path, middle_m_s, top_m), crs=32632, well_sites=2)
    sites = result["well_sites"]
    assert not sites["saturated_lo_m"].any() and set(sites["evidence"]) <= {"doubtful"}
    assert "depth" in result.rasters


@needs_poppler
def test_a_dry_hole_unmasks_a_stiff_layer_that_is_just_as_fast_as_water(paths, tmp_path):
    hole = write_hole(tmp_path / "holes.csv", "Dry")
    api.map_bedrock(**paths, crs=32632, boreholes=hole, well_sites=2).write(tmp_path / "out")
    assert table(tmp_path / "out", "well_sites").empty
    text = report_text(tmp_path / "out", tmp_path / "report.pdf")
    assert "No well site is offered" in text and "BH1 was dry to 19.0 m" in text
    assert "may well be dry" in text and "The water table is interpreted" not in text


@pytest.mark.parametrize(("water_m", "evidence"), [(4.3, "confirmed"), (11, "disputed")])
def test_the_inversion_does_not_bend_a_wrong_level_into_agreement(
    paths, tmp_path, water_m, evidence
):
    hole = write_hole(tmp_path / "holes.csv", water_m)
    sites = api.map_bedrock(**paths, crs=32632, boreholes=hole, well_sites=1)["well_sites"]
    assert sites["evidence"][0] == evidence and sites["saturated_lo_m"][0] < 19 - water_m + 0.5


@needs_poppler
def test_the_chapter_gives_the_sites_as_the_table_has_them(inverted, tmp_path):
    result = api.grid(inverted, well_sites=2)
    best, text = result["well_sites"].iloc[0], report_text(result, tmp_path / "report.pdf")
    assert f"site is at easting {best.geometry.x:.0f}, northing {best.geometry.y:.0f}" in text
    assert f"at least {best['saturated_lo_m']:.1f} m of saturated ground" in text
    for words in ("not yields", "No borehole confirms", "Well site, with its rank"):
        assert words in text
    in_feet = api.SectionOptions(units="feet")
    text = report_text(result, tmp_path / "feet.pdf", section=in_feet)
    assert f"at least {best['saturated_lo_m'] / 0.3048:.1f} ft of saturated ground" in text


@needs_poppler
def test_the_chapter_has_its_maps_with_no_map_of_bedrock_and_can_be_left_out(inverted, tmp_path):
    text = report_text(inverted, tmp_path / "report.pdf")
    assert "Depth to the water table (m)" in text and "Saturated thickness (m)" in text
    assert "well site" not in text.lower()
    text = report_text(inverted, tmp_path / "short.pdf", f"{BARE},groundwater,maps")
    assert "Groundwater" not in text and "saturated" not in text


@needs_shared
def test_the_weathered_granite_of_dry_creeks_ridge_is_no_aquifer():
    folder = SHARED / "field" / "drycreek"
    tables = [pd.read_csv(folder / f"{name}.csv") for name in ("geophones", "shots", "picks")]
    line = [each[each["spread"] == "TL2"] for each in tables]
    assert api.map_bedrock(*line, crs=26911, well_sites=1)["well_sites"].empty


@needs_shared
def test_the_wells_survey_gets_its_sites_in_the_channel():
    folder = SHARED / "synthetic" / "wells"
    tables = [folder / f"{name}.csv" for name in ("geophones", "shots", "picks")]
    sites = api.map_bedrock(*tables, crs=32632, well_sites=3)["well_sites"]
    assert (abs(sites.geometry.x - 500140) <= 10).all()
    assert sites["depth_m"].tolist() == pytest.approx([32, 30, 28], abs=2.5)
    assert sites["saturated_m"].tolist() == pytest.approx([27, 25, 23], abs=2.5)
