"""Files for a client, read back by other programs: poppler, GDAL and the standard library."""

import csv
import re
import shutil
import subprocess
from dataclasses import replace
from xml.dom import minidom

import geopandas as gpd
import numpy as np
import pytest
from matplotlib.image import imread

from rockhead import api
from rockhead.api.cli import run
from rockhead.api.results import Result
from rockhead.core.base.errors import CancelledError, RockheadError
from rockhead.core.base.feedback import Feedback
from rockhead.core.figures.sections.export import file_stems
from rockhead.core.model.spread import FailedSpread
from support import drawn_site
from support.drawn_site import AWKWARD_NAMES

needs_poppler = pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs poppler-utils")
ONE = Result(drawn_site.results_of([drawn_site.solved("A")]))
AWKWARD = Result(
    drawn_site.results_of(
        [drawn_site.solved(name, (0, 30 * at)) for at, name in enumerate(AWKWARD_NAMES)]
    )
)


def pdf_text(path, *flags):
    command = ["pdftotext", "-layout", *flags, str(path), "-"]
    return subprocess.run(command, check=True, capture_output=True, encoding="utf-8").stdout


def flowing(path):
    return " ".join(pdf_text(path).split())


def export(result, folder, **values):
    return api.export_sections(result, folder, options=api.ExportOptions.from_values(values))


@needs_poppler
def test_the_command_writes_every_chapter_as_real_text(tmp_path):
    Result(drawn_site.site_results(), drawn_site.site_rasters()).write(tmp_path)
    assert run(["report", str(tmp_path), "--client", "A & B <Ltd>"]) == 0
    text = flowing(tmp_path / "report.pdf")
    for expected in (
        "Prepared for A & B <Ltd>",
        "12.0 to 21.2 m below ground",
        "Not solved: Broken",
        "Location of the spreads",
        "WGS 84 / UTM zone 32N (EPSG:32632)",
        "Depth to bedrock (m)",
        "A ok 115 3 12.0 to 21.2 16.6 15.3 to 18.3 4200 4.6 E",
        "Short doubtful 115 2 over 31.0",
        "BH2 3 over 9.0 19.2",
        "A 60 16.8 B 40 16.8 0.0",
        "No result was obtained. It has no picks.",
        "A 5 120 ",
        "Tomography divides",
        "Rockhead 0.",
        "Assumptions and limits",
    ):
        assert expected in text
    assert not re.search(r"\b(nan|None|inf)\b", text)


@needs_poppler
def test_awkward_names_are_plain_text_in_the_report(tmp_path):
    options = api.ReportOptions.from_values({"units": "feet", "paper": "Letter"})
    text = flowing(api.report(AWKWARD, tmp_path / "r.pdf", options=options))
    for name in AWKWARD_NAMES:
        assert f"Spread {name} Bedrock 39.4 to 69.6 ft deep" in text
    assert "Depth to bedrock under each geophone" in text


@needs_poppler
def test_a_survey_with_no_result_and_no_map_still_gets_a_report(tmp_path):
    failed = [FailedSpread(f"S{number}", "It has no picks.") for number in range(70)]
    text = flowing(api.report(Result(drawn_site.results_of(failed, crs="")), tmp_path / "r.pdf"))
    assert "no maps" in text
    assert all(f"S{number} failed" in text for number in range(70))
    assert text.count("Spread Status") == 2


@needs_poppler
def test_a_map_of_the_water_table_is_not_passed_off_as_bedrock(tmp_path):
    water = replace(drawn_site.site_rasters()["depth"], title="Depth to the water table")
    warnings = []
    result, feedback = replace(ONE, rasters={"depth": water}), Feedback(warning=warnings.append)
    assert "interpolated between" not in flowing(
        api.report(result, tmp_path / "r.pdf", feedback=feedback)
    )
    assert "water table" in warnings[0]


@needs_poppler
@pytest.mark.parametrize(
    ("scale", "units"), [(None, "metres"), (200.0, "metres"), (1000.0, "feet")]
)
def test_a_ruler_on_the_pdf_finds_the_stated_scales(tmp_path, scale, units):
    (path,) = export(ONE, tmp_path, scale=scale, units=units, exaggeration=2.0, travel_times=False)
    across, up = map(
        float, re.search(r"1:(\d+) horizontal, 1:(\d+) vertical", flowing(path)).groups()
    )
    assert across == 2 * up == (scale or 500)
    pattern = r'xMin="(.+?)" yMin="(.+?)" xMax="(.+?)" yMax="(.+?)">(\d+)<'
    centres_mm = {}
    for *box, label in re.findall(pattern, pdf_text(path, "-bbox")):
        centres_mm.setdefault(int(label), np.reshape(box, (2, 2)).astype(float).mean(0) * 25.4 / 72)
    unit_m, levels = (1, (220, 240)) if units == "metres" else (0.3048, (720, 780))
    assert centres_mm[100][0] - centres_mm[0][0] == pytest.approx(1e5 * unit_m / across, abs=0.1)
    drop_mm = centres_mm[levels[0]][1] - centres_mm[levels[1]][1]
    assert drop_mm == pytest.approx(1000 * np.ptp(levels) * unit_m / up, abs=0.1)


def test_pictures_are_the_size_of_the_paper(tmp_path):
    svg, png = export(ONE, tmp_path, formats="SVG, png", dpi=100)
    assert imread(png).shape[:2] == pytest.approx((827, 1169), abs=1)
    width_pt = minidom.parse(str(svg)).documentElement.getAttribute("width").removesuffix("pt")
    assert float(width_pt) == pytest.approx(297 / 25.4 * 72)


def test_awkward_names_survive_every_format(tmp_path):
    paths = export(AWKWARD, tmp_path, formats="svg dxf csv")
    assert sorted(paths) == sorted(tmp_path.iterdir())
    for at, name in enumerate(AWKWARD_NAMES):
        svg, dxf, table = paths[3 * at : 3 * at + 3]
        words = [
            each.firstChild.data for each in minidom.parse(str(svg)).getElementsByTagName("text")
        ]
        assert f"Spread {name}" in words
        assert name in set(gpd.read_file(dxf)["Text"])
        with table.open(encoding="utf-8-sig") as file:
            assert next(csv.DictReader(file))["spread"] == name.replace("=", "'=")


def test_cad_and_3d_lines_lie_on_the_true_bedrock(tmp_path):
    drawing = gpd.read_file(export(ONE, tmp_path, formats="dxf", exaggeration=5.0)[0])
    lines = api.interface_lines(ONE)
    for surface, chainages_m in (("bedrock", (0, 100)), ("bedrock unconstrained", (100, 115))):
        (flat,) = drawing.geometry[drawing["Layer"] == surface.upper().replace(" ", "_")]
        (solid,) = lines.geometry[lines["surface"] == surface]
        x, y = np.array(flat.coords).T[:2]
        assert (x[0], x[-1]) == chainages_m
        assert y == pytest.approx(228 - 0.08 * x)
        assert np.array(solid.coords) == pytest.approx(
            np.c_[drawn_site.EAST + x, 0 * x + drawn_site.NORTH, y]
        )
    assert lines.crs.to_epsg() == 32632


def test_the_table_is_in_the_chosen_units(tmp_path):
    with export(ONE, tmp_path, formats="csv", units="feet")[0].open(encoding="utf-8-sig") as file:
        first = next(csv.DictReader(file))
    assert (first["depth_ft"], first["layer2_velocity_ft_s"]) == ("39.370", "5577")
    assert first["x_m"] == "512000.000"


def test_file_names_are_safe_and_distinct():
    names = ["a/b", "A:B", "..", "CON", "-rf", "Été", "x" * 300]
    assert file_stems(names) == ["a_b", "A_B_2", "spread", "_CON", "_-rf", "Été", "x" * 60]


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"formats": "pdf, dwg"}, "Give one or more of"),
        ({"scale": 10.0}, "over 5 m long"),
        ({"formats": "png", "scale": 50.0, "dpi": 1200}, "Lower the resolution"),
    ],
)
def test_what_cannot_be_drawn_is_refused(tmp_path, values, words):
    with pytest.raises(RockheadError, match=words):
        export(ONE, tmp_path, **values)
    assert not list(tmp_path.iterdir())


def test_a_cancelled_report_leaves_the_earlier_one(tmp_path):
    path, steps = tmp_path / "r.pdf", []
    path.write_text("earlier")
    with pytest.raises(CancelledError):
        api.report(AWKWARD, path, feedback=Feedback(steps.append, lambda: max([0, *steps]) > 0.05))
    assert [each.read_text() for each in tmp_path.iterdir()] == ["earlier"]
