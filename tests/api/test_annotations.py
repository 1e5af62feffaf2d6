"""The interpreter's notes, names and look: kept as work is, and shown in every export."""

import csv
import re
import shutil
import subprocess
from xml.dom import minidom

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

from rockhead import api
from rockhead.api.results import Result
from support import drawn_site
from support.jobs import Job
from support.small_site import CRS, PLACES, pick_rows, write_site

QUICK = "--method=intercept"
NOTE = "=Spring [% 1+1 %] & <b>$5</b> 100%%"


def annotate(folder, spread):
    survey = api.open_survey(folder)
    survey.add_note(spread, 20, 2, NOTE)
    survey.name_layer(spread, 1, "Glacial till")
    survey.name_unit("Granite", 2000, 6000)
    survey.set_look(colour_from_m_s=250, colour_to_m_s=4500, velocity_contours=[1100, 2300])
    survey.save()
    return survey


def kept(folder):
    survey = api.open_survey(folder)
    return (
        survey.notes[["spread", "text"]].to_numpy().tolist(),
        survey.unit_names[["spread", "name"]].to_numpy().tolist(),
        survey.look.colour_to_m_s,
    )


def whole(spread="North"):
    return [[spread, NOTE]], [[spread, "Glacial till"], ["", "Granite"]], 4500


@pytest.fixture(scope="module")
def annotated(tmp_path_factory):
    job = Job(tmp_path_factory.mktemp("job"))
    job.run(QUICK)
    annotate(job.out, "North")
    return job


@pytest.fixture
def job(annotated, tmp_path):
    shutil.copytree(annotated.folder, tmp_path / "job")
    return Job(tmp_path / "job")


def test_they_call_for_no_update_and_survive_every_kind_of_run(job):
    assert api.open_survey(job.out).why_stale == []
    job.run("--layers=2")
    assert kept(job.out) == whole()
    survey = api.open_survey(job.out)
    survey.add_known_depth("North", 10, 6.1)
    earlier = survey.update()
    survey.discard_edits("North")
    survey.save()
    with pytest.warns(UserWarning, match="holds edits"):
        api.invert(**job.paths, crs=CRS, method="intercept").write(job.out)
    earlier.write(job.out)
    assert kept(job.out) == whole()


def test_they_follow_a_renamed_spread_and_wait_for_one_that_is_left_out(job, capsys):
    for path in job.paths.values():
        pd.read_csv(path).replace("North", "L1").to_csv(path, index=False)
    job.run()
    assert kept(job.out) == whole("L1")
    write_site(job.folder / "field", {name: PLACES[name] for name in ("Süd", "Tie")})
    job.run()
    assert kept(job.out) == ([], [["", "Granite"]], 4500)
    assert "1 note and 1 named unit. It is kept" in capsys.readouterr().err
    write_site(job.folder / "field")
    job.run()
    assert kept(job.out) == whole()


def test_another_survey_neither_takes_nor_destroys_them(job, tmp_path):
    other = Job(
        tmp_path / "other", picks_of=lambda s: [[*row[:3], 1.2 * row[3]] for row in pick_rows(s)]
    )
    result = api.invert(**other.paths, crs=CRS, method="intercept")
    with pytest.raises(api.RockheadError, match="1 note and 2 named units"):
        result.write(job.out)
    assert kept(job.out) == whole()
    survey = api.open_survey(job.out)
    survey.discard_edits()
    survey.save()
    result.write(job.out)
    assert kept(job.out) == ([], [], None)
    api.invert(**job.paths, crs=CRS, method="intercept").write(job.out)
    survey = api.open_survey(job.out)
    survey.restore_edits()
    survey.save()
    assert kept(job.out)[:2] == whole()[:2]


def test_two_programs_add_notes_at_once_and_a_removal_can_be_undone(job):
    first, second = api.open_survey(job.out), api.open_survey(job.out)
    first.add_note("Tie", 4, 0, "Fence")
    second.add_note("Tie", 8, 0, "Ditch")
    second.remove_note("North", NOTE)
    first.save()
    second.save()
    assert kept(job.out)[0] == [["Tie", "Fence"], ["Tie", "Ditch"]]
    second.restore_edits()
    assert NOTE in set(second.notes["text"])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda survey: survey.add_note("North", 99, 1, "x"), "between 0 and 44 m"),
        (lambda survey: survey.add_note("North", 9, -1, "x"), "0 or more"),
        (lambda survey: survey.add_note("North", 9, 1, "x" * 301), "Shorten it to 300"),
        (lambda survey: survey.name_unit(" ", 1, 2), "is empty"),
        (lambda survey: survey.name_unit("Till", 900, 800), "lower one first"),
        (lambda survey: survey.name_layer("North", 7, "Till"), "has no layer 7"),
        (lambda survey: survey.remove_unit_name("Chalk"), "Glacial till, Granite"),
        (lambda survey: survey.set_look(colour_from_m_s=5000), "the lower velocity"),
        (lambda survey: survey.set_look(velocity_contours="1,500"), "every 500"),
        (lambda survey: survey.set_look(colours=3), "colour_from_m_s"),
    ],
)
def test_what_cannot_be_drawn_is_refused(annotated, change, words):
    with pytest.raises(api.RockheadError, match=words):
        change(api.open_survey(annotated.out))


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    """A has layers of 500, 1700 and 4200 m/s. Smooth is a tomogram of 500 + 150 z m/s."""
    folder = tmp_path_factory.mktemp("exported")
    outcomes = [drawn_site.solved("A"), drawn_site.tomogram("Smooth", (0, 120))]
    Result(drawn_site.results_of(outcomes)).write(folder)
    annotate(folder, "A")
    options = api.ExportOptions(formats="svg,dxf,csv", dxf_exaggeration=3.0)
    api.export_sections(folder, folder, options=options)
    return folder


def svg_words(path):
    return [each.firstChild.data for each in minidom.parse(str(path)).getElementsByTagName("text")]


def test_pictures_show_them(exported):
    words = svg_words(exported / "A.svg")
    assert NOTE in " ".join(words)
    assert {"Glacial till", "Granite", "Water table (inferred)", "250", "4500"} <= set(words)
    smooth = set(svg_words(exported / "Smooth.svg"))
    assert {"1100", "2300", "Granite", "Velocity contour"} <= smooth
    assert "Glacial till" not in smooth


def test_a_cad_drawing_shows_them_stretched_on_axes_that_read_true(exported):
    drawing = gpd.read_file(exported / "A.dxf")
    texts = drawing.dropna(subset="Text").set_index("Text").geometry
    assert {"Glacial till", "Granite", "Elevation (m)", "Chainage (m)"} <= set(texts.index)
    assert NOTE.replace("%", "%%%") in (exported / "A.dxf").read_text()
    assert texts["230"].y.to_numpy() == pytest.approx(3 * 230, abs=1)
    (bedrock,) = drawing.geometry[drawing["Layer"] == "BEDROCK"]
    x, y = np.array(bedrock.coords).T[:2]
    assert y == pytest.approx(3 * (228 - 0.08 * x))
    assert drawing.geometry[drawing["Layer"] == "WATER_TABLE"].iloc[0].bounds[1] == 3 * 237
    smooth = gpd.read_file(exported / "Smooth.dxf")
    contours = smooth[(smooth["Layer"] == "VELOCITY_CONTOURS") & smooth["Text"].isna()]
    assert contours.bounds["miny"].tolist() == pytest.approx([3 * (240 - 4), 3 * (240 - 12)])


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs poppler-utils")
def test_the_report_shows_them(exported):
    command = ["pdftotext", str(api.report(exported)), "-"]
    text = subprocess.run(command, check=True, capture_output=True, encoding="utf-8").stdout
    assert all(words in text for words in ("Glacial till", "=Spring", "Velocity contour", "4500"))


def test_tables_show_them(exported):
    with (exported / "A.csv").open(encoding="utf-8-sig") as file:
        row = list(csv.DictReader(file))[4]
    assert (row["note"], row["layer1_unit"], row["layer3_unit"], row["water_table_m"]) == (
        f"'{NOTE}",
        "Glacial till",
        "Granite",
        "3.000",
    )
    lines = api.interface_lines(exported).query("spread == 'A'").groupby("surface").first()
    assert (lines["unit"]["bedrock"], lines["depth_m"]["water table"]) == ("Granite", 3)


def test_an_export_s_own_look_comes_before_the_document_s(exported, tmp_path):
    look = {"colour_to_m_s": 7777.0, "hide_water_table": True, "velocity_contours": "none"}
    options = api.ExportOptions.from_values({"formats": "svg"} | look)
    layers, smooth = map(svg_words, api.export_sections(exported, tmp_path, options=options))
    assert "7777" in layers
    assert not [text for text in layers + smooth if re.search("Water table|Velocity cont", text)]
