"""The chapter on surface waves, from tables written by hand, read by python-docx and poppler."""

import shutil
import subprocess

import numpy as np
import pytest

from rockhead import api
from rockhead.core.base.remark import Remark, to_json
from rockhead.core.base.table import Table
from rockhead.core.figures.report.client_wording import WORDING
from rockhead.core.figures.report.waves.facts import (
    DISAGREEMENTS,
    LEFT_OPEN,
    OF_THE_CURVES,
    SHEAR_DOUBTS,
    SOFT_IN_PROFILE,
)
from rockhead.core.model.extra_schemas import RECORDS, TRACE_PICKS
from rockhead.core.model.result_tables import ResultTables
from rockhead.core.model.schemas import SPREADS, STATIONS
from rockhead.core.model.shear_schemas import SHEAR_SCHEMAS
from rockhead.core.model.wave_schemas import DISPERSION_POINTS
from support import drawn_site, drawn_waves
from support.drawn_waves import with_columns

docx = pytest.importorskip("docx")
RESULTS = drawn_waves.site_results()
QUICK = "maps,location,sections,checks,groundwater,wave-figures"


def written(path, results=RESULTS, leave_out=QUICK, **values):
    options = api.ReportOptions.from_values({"leave_out": leave_out, **values})
    return api.report(api.Result(results), path, options=options)


def read(folder, *arguments, **values):
    """The text of each chapter by its heading, and each table's rows by its second heading."""
    document, chapters, title = (
        docx.Document(written(folder / "r.docx", *arguments, **values)),
        {},
        "",
    )
    for paragraph in document.paragraphs:
        title = paragraph.text if paragraph.style.name == "Heading 1" else title
        chapters[title] = f"{chapters.get(title, '')} {paragraph.text}"
    tables = [[[cell.text for cell in row.cells] for row in each.rows] for each in document.tables]
    return chapters, {head[1]: rows for head, *rows in tables}


def test_the_tables_give_each_spreads_cover_depths_and_vs30(tmp_path):
    chapters, tables = read(tmp_path)
    # Rock is 16.6 m down on average, and the picks put it at 1.4 times that.
    assert tables["Kind of cover"] == [
        ["Crust", "crust", "4.1 to 12.4", "23.2", "21.6 to 24.9", "16.6", "15.3 to 18.3"],
        ["Drift", "natural", "none seen", "16.6", "15.3 to 18.3", "16.6", "15.3 to 18.3"],
    ]
    # 4.15/400 + 8.3/150 + 4.15/300 is 79.5 ms, and 13.4 m of rock adds 6.7 ms.
    crust = ["Crust", "210", "350", "310 to 380", "24.0", "4", "E", "CD (C)"]
    assert tables["Cover's Vs (m/s)"][0] == crust
    assert tables["Points measured"] == [["Crust", "56", "2", "0", "0", "0", "8 to 9"]]
    for phrase in ("no usable curve for Silent", "indicative only"):
        assert phrase in chapters["Surface waves"]


def test_depths_with_and_without_the_waves_are_both_from_before_ties(tmp_path):
    untied = {"seismic_depth_m": 10.0, "seismic_lo_m": 9.0, "seismic_hi_m": 11.0}
    results = with_columns(RESULTS, STATIONS, "Crust", **untied)
    crust, drift = read(tmp_path, with_columns(results, STATIONS, "Drift", **untied))[1][
        "Kind of cover"
    ]
    assert crust[3::2] == ["23.2", "10.0"] and drift[3::2] == ["10.0", "10.0"]


def test_what_a_client_must_know_stays_when_the_chapter_is_left_out(tmp_path):
    remarks = to_json([], [Remark(DISAGREEMENTS[0], "Check it.")])
    results = with_columns(RESULTS, SPREADS, "Drift", remarks=remarks)
    chapters, _ = read(tmp_path, results, f"{QUICK},surface-waves", units="feet")
    assert "Surface waves" not in chapters
    for title in ("Findings", "Summary of the spreads"):
        assert (
            "soft layer under stiffer ground on Crust, within about 13.6 to 40.8 ft"
            in chapters[title]
        )
        assert "first arrivals disagree on Drift" in chapters[title]
    assert "the mean depth from 76.2 to 54.5 ft" in chapters["Findings"]
    assert "changed 2 points" in chapters["Findings"]
    assert "higher mode" in chapters["Assumptions and limits"]
    assert {*DISAGREEMENTS, *OF_THE_CURVES, *SHEAR_DOUBTS, SOFT_IN_PROFILE} <= WORDING.keys()


def test_method_and_limits_claim_only_what_the_waves_did(tmp_path):
    weighed, _ = read(tmp_path)
    assert "corrects the depth" in weighed["Method"]
    assert "neither a borehole nor the surface waves" in weighed["Assumptions and limits"]
    apart, tables = read(tmp_path, with_columns(RESULTS, STATIONS, "Crust", picks_depth_m=np.nan))
    assert "not changed any depth" in apart["Method"] and len(tables["Kind of cover"][0]) == 5
    assert "did not correct the depths there" in apart["Findings"]
    assert "that no borehole has shown" in apart["Assumptions and limits"]


def test_an_interval_that_was_only_widened_does_not_pass_for_a_corrected_depth(tmp_path):
    depth_m = RESULTS[STATIONS].of_spread("Crust")["depth_m"]
    results = with_columns(RESULTS, STATIONS, "Crust", picks_depth_m=depth_m)
    chapters, _ = read(tmp_path, with_columns(results, SPREADS, "Crust", method="plus-minus"))
    assert "did not correct the depths there" in chapters["Findings"]
    assert "not changed any depth" in chapters["Method"] and "widened" in chapters["Method"]


@pytest.mark.parametrize("status", ["picked", "matched"])
def test_the_method_claims_no_picking_of_records_that_came_with_picks(tmp_path, status):
    records = Table.build(RECORDS, 1, {"spread": "Crust", "status": status})
    results = RESULTS.including([records, Table.build(TRACE_PICKS, 24, {"spread": "Crust"})])
    assert ("Rockhead picks" in read(tmp_path, results)[0]["Method"]) == (status == "picked")


def test_a_survey_with_no_usable_point_has_no_word_of_surface_waves(tmp_path):
    points = RESULTS[DISPERSION_POINTS].with_columns(used=False, edited=False)
    chapters, _ = read(tmp_path, drawn_site.results_of([drawn_site.solved("Crust")], [points]))
    assert "surface wave" not in " ".join(chapters.values()).lower()


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs poppler-utils")
@pytest.mark.parametrize("has_profiles", [True, False])
def test_each_spread_with_a_curve_has_its_figures_on_one_page(tmp_path, has_profiles):
    results = RESULTS.including(
        [RESULTS[each].take(slice(None if has_profiles else 0)) for each in SHEAR_SCHEMAS]
    )
    path = written(tmp_path / "r.pdf", results, "contents,sections,checks")
    text = subprocess.check_output(["pdftotext", "-layout", path, "-"], encoding="utf-8")
    [page] = (each for each in text.split("\f") if "Surface waves of Crust" in each)
    assert "Dispersion curves of Crust" in page and "Turned off" in page
    assert ("along Crust, interpolated between 3 soundings" in page) == has_profiles
    assert ("Vs30 under each geophone" in text) == has_profiles
    assert "Surface waves of Silent" not in text


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("axis", ["elevation", "depth"])
def test_spreads_that_failed_or_reached_no_rock_keep_their_waves(tmp_path, axis):
    names = ("A", "Short", "Smooth", "Broken")
    parts = [each for name in names for each in drawn_waves.wave_tables(name)]
    site = drawn_site.site_results()
    results = ResultTables.gather([*site.tables.values(), *parts], site.crs)
    leave_out = "maps,location,sections,checks,groundwater"
    chapters, tables = read(tmp_path, results, leave_out, vertical_axis=axis)
    assert [each[3] for each in tables["Kind of cover"]] == ["16.6", "–", "16.6", "–"]
    for name in names:
        assert f"Dispersion curves of {name}" in chapters["Surface waves"]
        assert (f"Shear velocity along {name}" in chapters["Surface waves"]) == (name != "Broken")


@pytest.mark.parametrize("kind", LEFT_OPEN)
def test_a_soft_layer_that_is_left_open_is_not_reported_as_none_seen(tmp_path, kind):
    remarks = to_json([], [Remark(kind, "Drill.", spreads="Crust")])
    chapters, tables = read(tmp_path, with_columns(RESULTS, SPREADS, "Drift", remarks=remarks))
    assert tables["Kind of cover"][1][2] == "possible"
    assert "cannot be ruled out on Drift" in chapters["Findings"]
