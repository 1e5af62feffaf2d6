"""The cover, the user's text and the Word file, read by poppler, python-docx and LibreOffice."""

import ast
import re
import shutil
import subprocess
import zipfile
from xml.dom import minidom

import numpy as np
import pytest
from matplotlib.image import imread, imsave

from rockhead import api
from rockhead.api.cli import run
from rockhead.core.base.remark import Remark, from_json
from rockhead.core.figures.report.client_wording import (
    CHECKS,
    WORDING,
    for_client,
    without_advice,
)
from rockhead.core.figures.units import UNITS
from rockhead.core.model.schemas import METHODS
from support import drawn_site
from support.jobs import Job
from support.roll_along import CRS, roll_along
from support.sources import ROOT

docx = pytest.importorskip("docx")
pytestmark = pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs poppler-utils")
ONE = api.Result(drawn_site.results_of([drawn_site.solved("A")]))
AWKWARD = 'R&D <w:p> "100 %" $x$ ]]> \x07'
BARE = "maps,location,sections,method,checks"


def pages_of(path):
    text = subprocess.check_output(["pdftotext", "-layout", path, "-"], encoding="utf-8")
    return [" ".join(page.split()) for page in text.split("\f")[:-1]]


def write(path, result=ONE, said=None, **values):
    feedback = api.Feedback(warning=([] if said is None else said).append)
    return api.report(result, path, options=api.ReportOptions(**values), feedback=feedback)


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    imsave(folder / "logo.png", np.full((20, 60, 3), [1.0, 0, 0]))
    result = api.Result(drawn_site.site_results(), drawn_site.site_rasters())
    details = {
        "firm": AWKWARD,
        "logo": folder / "logo.png",
        "job_number": "J-7",
        "revision": "B",
        "checked_by": "The checker",
        "brief": "Find the rock.\n- and the water",
        "conclusions": AWKWARD,
    }
    return {end: write(folder / f"r.{end}", result, **details) for end in ("pdf", "docx")}


def test_the_cover_comes_first_and_the_contents_give_the_true_pages(whole, tmp_path):
    cover, contents, *body = pages_of(whole["pdf"])
    assert cover.startswith(AWKWARD[:-2])
    assert "Job number J-7 Revision B Date" in cover and "Checked by The checker" in cover
    for heading in (
        "1 Brief",
        "4 Maps",
        r"\d\.2 Spread \w+",
        r"\d+ Conclusions",
        "Appendix A [A-z ]+s",
    ):
        [(title, page)] = re.findall(rf"({heading}) (\d+)\b", contents)
        assert title in body[int(page) - 1] and body[int(page) - 1].endswith(f"Page {page}")
    assert "Find the rock. • and the water" in body[0]
    subprocess.run(["pdftoppm", "-r", "20", "-png", "-singlefile", whole["pdf"], tmp_path / "c"])
    assert (imread(tmp_path / "c.png")[..., :3] == [1, 0, 0]).all(axis=2).sum() > 500


def test_the_word_file_has_real_headings_captions_and_tables(whole):
    with zipfile.ZipFile(whole["docx"]) as package:
        for name in (each for each in package.namelist() if not each.endswith(".png")):
            minidom.parseString(package.read(name))
    document = docx.Document(whole["docx"])
    by_style = {}
    for paragraph in document.paragraphs:
        by_style.setdefault(paragraph.style.name, []).append(paragraph.text)
    assert by_style["Heading 1"][:4] == ["Brief", "Findings", "Location", "Maps"]
    assert "Spread A" in by_style["Heading 2"] and "and the water" in by_style["List Bullet"]
    assert AWKWARD[:-1] + " " in by_style["Normal"]
    captions = by_style["Caption"]
    assert sum(each.startswith("Table") for each in captions) == len(document.tables)
    assert sum(each.startswith("Figure") for each in captions) == len(document.inline_shapes) - 1
    [summary] = (each for each in document.tables if each.cell(0, 1).text == "Status")
    first = [cell.text for cell in summary.rows[1].cells]
    assert first[:5] == ["A", "ok", "115", "3", "12.0 to 21.2"]


@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")
def test_libreoffice_numbers_and_words_it_as_the_pdf(whole, tmp_path):
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "pdf", "--outdir", tmp_path]
    subprocess.run([*command, whole["docx"]], check=True, capture_output=True, timeout=300)
    word, own = (pages_of(each)[2:] for each in (tmp_path / "r.pdf", whole["pdf"]))
    numbered = r"\b(?:Figure|Table) \d+\. \w+|\d\.\d Spread \w+|Appendix A Checks|\d+ Conclusions"
    assert re.findall(numbered, " ".join(word)) == re.findall(numbered, " ".join(own))
    assert word[0].endswith("Page 1")
    assert "Travel times and section of A" in next(each for each in word if "Spread A Bed" in each)


@pytest.mark.parametrize("content", [None, b"<svg/>"])
def test_a_missing_or_broken_logo_costs_a_warning(tmp_path, content):
    logo, said = tmp_path / "logo.png", []
    if content:
        logo.write_bytes(content)
    assert write(tmp_path / "r.docx", said=said, logo=logo, leave_out=BARE).stat().st_size
    assert "logo.png" in said[0] and "left out" in said[0]


def test_overlong_text_runs_on_and_is_all_there(tmp_path):
    title, brief = "long title " * 60, " ".join(f"w{number}" for number in range(2500))
    pages = pages_of(write(tmp_path / "r.pdf", title=title, brief=brief, leave_out=BARE))
    assert title.strip() in pages[0] and "Date" in pages[0]
    assert re.findall(r"w\d+", " ".join(pages)) == brief.split()


def test_without_the_sections_the_findings_say_why_a_spread_is_doubtful(tmp_path):
    path = write(tmp_path / "r.pdf", api.Result(drawn_site.site_results()), leave_out=BARE)
    text = " ".join(pages_of(path))
    assert "Not solved: Broken. It has no picks." in text
    assert "Figure" not in text and "Assumptions and limits" in text
    with pytest.raises(api.RockheadError, match="has 'limits'"):
        api.ReportOptions(leave_out="limits")


def test_the_jobs_details_are_remembered_through_a_rerun_until_they_are_cleared(tmp_path):
    job = Job(tmp_path)
    job.run("--method=intercept")
    report = ["report", str(job.out), "--format=docx", f"--leave-out={BARE}"]
    assert run([*report, "--job-number=J-7", "--revision=A", "--client=Them"]) == 0
    assert api.open_survey(job.out).why_stale == []
    job.run("--method=time-term")
    assert run([*report, "--revision=B", "--client=-"]) == 0
    lines = [each.text for each in docx.Document(job.out / "report.docx").paragraphs]
    assert {"Job number\tJ-7", "Revision\tB"} <= set(lines) and "Them" not in str(lines)
    assert run([*report, "--out", str(tmp_path / "r.pdf")]) == 2


def first_arguments(name):
    calls = (
        node
        for path in (ROOT / "core").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == name
    )
    return [(call.args[0].value, call) for call in calls if isinstance(call.args[0], ast.Constant)]


def test_every_kind_has_the_clients_words_and_the_values_that_they_need():
    remarks = first_arguments("Remark")
    assert {kind for kind, _ in remarks} <= WORDING.keys()
    for kind, call in remarks:
        assert set(re.findall(r"{(\w+)}", WORDING[kind])) <= {each.arg for each in call.keywords}
    assert {kind for kind, _ in first_arguments("Finding")} <= CHECKS.keys()
    assert [each for each in WORDING.values() if without_advice(each) != each] == []


def test_a_remark_is_worded_in_the_reports_units():
    remark = Remark("uncertain", "Drill.", low_m=np.float64(3.048), high_m=6.096)
    assert "as little as 10.0 ft or as much as 20.0 ft" in for_client(remark, UNITS["feet"])


@pytest.mark.parametrize(
    ("message", "left"),
    [
        ("It is 2.1 ms late. Pick it again or turn it off.", "It is 2.1 ms late."),
        ("The spread is too short: make it at least 90 m.", "The spread is too short."),
        ("It is odd. If they are feet, set the unit to ft.", "It is odd."),
        (
            "It may be a cleft, so it was set aside. Check its log.",
            "It may be a cleft, so it was set aside.",
        ),
        ("Picks far from the model: 3.", "Picks far from the model: 3."),
    ],
)
def test_advice_is_taken_out_of_text_that_has_no_kind(message, left):
    assert without_advice(message) == left


@pytest.mark.parametrize("method", METHODS)
def test_all_that_is_said_of_a_troubled_spread_has_a_kind(method):
    geophones, shots, picks = roll_along(1)
    picks["time_ms"] += 2 * np.random.default_rng(0).random(len(picks)) ** 4
    options = api.InversionOptions(method=method, known_depths="40=15~0.2; 900=3")
    [spread] = api.invert(geophones, shots, picks, crs=CRS, options=options).spreads.itertuples()
    notes, doubts = from_json(spread.remarks)
    assert doubts and " ".join([*doubts, *notes]) == spread.message
    assert [each for each in (*notes, *doubts) if not isinstance(each, Remark)] == []
