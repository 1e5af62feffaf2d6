"""Alignments and designs as they come, what is said of wrong ones, and a corridor's files."""

import doctest
import shutil
import zipfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from shapely.geometry import LineString

from rockhead import api
from rockhead.api.cli import run
from rockhead.api.reading import GEO
from rockhead.core.reading.recognition import recognise
from support.routes import START, cutting, even_result, levels, result_of, spread_tables, straight
from support.sources import ROOT

EXAMPLE = ROOT / "examples" / "road"
RISING = 3 + np.arange(41) / 20


def lines(*parts, **fields):
    shapes = [LineString([(START[0] + at, START[1], *z) for at, *z in part]) for part in parts]
    return gpd.GeoDataFrame(fields, geometry=shapes)


def heard():
    warnings = []
    return warnings, api.Feedback(warning=warnings.append)


@pytest.mark.parametrize(
    "changes",
    [
        {
            "alignment": lines([(200,), (0,)]),
            "options": api.CorridorOptions(reverse_alignment=True),
        },
        {"alignment": lines([(80,), (120,)], [(200,), (120,)], [(0,), (80,), (80,)])},
        {"alignment": straight()[::-1].assign(chainage=[200, 0])},
        {"alignment": None},
        {"alignment": lines([(0, 92), (200, 88)]), "design": None},
        {"design": lines([(200, 88), (0, 92)])},
        {"design": levels((200, 88), (0, 92), (100, 90))},
        {"design": levels(("10+00", 301.837), ("16+56.17", 288.714)), "start_chainage": "10+00"},
        {"design": levels(("12+300", 92), ("12+500", 88)), "start_chainage": "12+300"},
        {
            "design": levels((700, 92), (900, 88)),
            "alignment": lines([(0,), (200,)], start_ch=[700]),
        },
        {
            "design": pd.DataFrame(
                {"km": [0, 0.2], "Ground level": 100, "FRL": 95, "Formation": [92, 88]}
            )
        },
        {
            "design": pd.DataFrame(
                {"Station": [0, 200 / 0.3048], "Elevation (ft)": [92 / 0.3048, 88 / 0.3048]}
            )
        },
        {"design": levels((0, 42), (200, 38)), "options": api.CorridorOptions(design_shift_m=50)},
    ],
)
def test_one_route_however_it_is_given(changes):
    result, usual = even_result(depth_m=RISING), {"design": levels((0, 92), (200, 88))}
    expected = cutting(result, **usual).totals
    assert cutting(result, **usual | changes).totals == pytest.approx(expected, rel=1e-3)


def test_chainage_may_run_against_the_spreads():
    section = cutting(even_result(depth_m=RISING), alignment=straight()[::-1]).long_section
    assert section.depth_m.tolist() == pytest.approx(RISING[::-1])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"alignment": straight() + np.array([0, 3400])},
            r"3\.4 km from.*1,000 E 5,400 N.*2,000 N",
        ),
        ({"alignment": straight() + np.array([0, 40])}, r"40 m from.*reach_m\) to 50"),
        (
            {"design": levels((12300, 90), (12500, 90))},
            r"12\+300 to 12\+500.*0\+000 to 0\+200.*12\+300",
        ),
        (
            {"design": levels((0, 43), (200, 43))},
            r"43\.0 to 43\.0 m.*100\.0 m.*57\.0 m below.*datum",
        ),
        ({"design": levels((0, 295), (200, 295))}, "195.0 m above.*fit as feet"),
        ({"design": levels((0, 90))}, "fewer than two chainages"),
        ({"design": pd.DataFrame({"a": [0, 1], "b": 2})}, "headings are a, b"),
        ({"design": lines([(0,), (200,)])}, "has no levels"),
        ({"alignment": levels((0, 90), (200, 90))}, "neither a line nor columns of x and y"),
        ({"alignment": lines([(0,), (80,)], [(95,), (200,)])}, "do not join.*15.0 m"),
        ({"width": None}, "need the width"),
        ({"design": None}, "how deep to cut"),
        ({"trench_depth": 2}, "Both"),
        ({"start_chainage": "twelve"}, "'twelve'"),
        ({"rock_slope": -1}, "at least 0"),
    ],
)
def test_what_cannot_be_used_is_refused_with_its_numbers(changes, words):
    with pytest.raises(api.RockheadError, match=words):
        cutting(even_result(), **changes)


def test_a_survey_without_levels_is_told_so():
    with pytest.raises(api.RockheadError, match="no levels of its own"):
        cutting(even_result(ground_m=0.0))


def test_a_tunnel_is_accepted_on_request_and_has_its_rock_cover():
    deep = {"design": levels((0, 43), (200, 43)), "options": api.CorridorOptions(design_shift_m=0)}
    assert cutting(even_result(), **deep).long_section.rock_cut_m.tolist() == pytest.approx(
        [53] * 41
    )


@pytest.mark.parametrize(
    ("design", "ground_m", "words"),
    [
        (levels((0, 90), (100, "9O"), (200, 90)), 100, "row 2: '100', '9O' is not"),
        (levels((0, 90), (90, 90), (100, 80), (110, 90), (200, 90)), 100, "80.00 m at 0+100"),
        (levels((0, 104), (200, 96)), 100 + np.arange(41) / 5, "from the other end"),
        (levels((0, 90), (150, 90)), 100, "no design level from 0+150 to 0+200"),
        (levels((-50, 90), (200, 90)), 100, "beyond the alignment, from -0+050 to 0+000"),
        (levels((0, 102), (200, 102)), 100, "Nothing is cut"),
    ],
)
def test_what_is_suspect_is_named(design, ground_m, words):
    warnings, feedback = heard()
    cutting(even_result(ground_m=ground_m), design=design, feedback=feedback)
    assert words in " ".join(warnings)


def test_the_example_in_the_docstring_runs(monkeypatch):
    monkeypatch.chdir(EXAMPLE)
    example = doctest.DocTestParser().get_doctest(api.corridor.__doc__, {}, "road", None, 0)
    assert tuple(doctest.DocTestRunner().run(example)) == (0, 4)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    job = shutil.copytree(EXAMPLE, tmp_path_factory.mktemp("road") / "job")
    assert run(["invert", str(job), "--out", str(job / "results"), "--method=time-term"]) == 0
    given = [f"--alignment={job}/centreline.geojson", f"--design={job}/design.csv", "--width=11"]
    assert run(["corridor", str(job / "results"), *given, f"--out={job}/road"]) == 0
    return job


@pytest.fixture
def job(finished, tmp_path):
    """A copy, so that the document's paths are seen to be relative."""
    return shutil.copytree(finished, tmp_path / "moved")


def rock_m3(folder):
    return pd.read_csv(folder / "quantities.csv").rock_m3.sum()


def report_text(job, feedback=None):
    path = api.report(
        job / "results",
        job / "report.docx",
        feedback=feedback or api.Feedback(),
        options=api.ReportOptions(leave_out="sections, location, maps, checks"),
    )
    with zipfile.ZipFile(path) as archive:
        return archive.read("word/document.xml").decode()


def test_the_command_writes_a_row_for_each_stretch_and_leaves_the_gap_empty(finished):
    table = pd.read_csv(finished / "road/quantities.csv")
    assert list(table)[:6] == ["from_m", "to_m", "soil_m3", "rock_m3", "rock_lo_m3", "rock_hi_m3"]
    assert table.from_m.tolist()[1:] == table.to_m.tolist()[:-1]
    assert (table.from_m.min(), table.to_m.max()) == pytest.approx((2400, 3000), abs=0.01)
    assert table[table.rock_m3.isna()][["from_m", "to_m"]].to_numpy().tolist() == [[2815, 2855]]
    placed = gpd.read_file(finished / "road/corridor.gpkg", layer="projected")
    holes = placed.query("kind == 'borehole'")[["chainage_m", "offset_m"]].to_numpy()
    assert holes == pytest.approx(np.array([[2550, -4], [2735, 6]]), abs=0.1)


def test_in_cad_x_is_the_chainage_and_y_the_level(finished):
    ogr = pytest.importorskip("osgeo.ogr")

    drawing = ogr.Open(str(finished / "road/long-section.dxf"))
    features = [(each["Layer"], each["Text"], each.geometry().GetPoints()) for each in drawing[0]]
    (design,) = [np.array(points) for layer, _, points in features if layer == "DESIGN"]
    assert np.interp([2400, 2600, 2700], *design.T[:2]) == pytest.approx(
        [181.5, 184.5, 185], abs=1e-3
    )
    assert {"2+600", "184.50", "NO DATA", "+1.50 %"} <= {text for _, text, _ in features}


def test_the_corridor_follows_edits_into_the_next_run_and_the_report(job):
    survey = api.open_survey(job / "results")
    survey.add_known_depth("S3", chainage_m=60, depth_m=11)
    survey.save()
    assert run(["corridor", str(job / "results"), f"--out={job}/again"]) == 0
    assert rock_m3(job / "again") < 0.98 * rock_m3(job / "road")
    assert f"{rock_m3(job / 'again'):,.0f} m³ of rock" in report_text(job)


def test_a_new_run_keeps_the_corridor_and_a_trench_takes_its_place(job):
    assert run(["invert", str(job), "--out", str(job / "results")]) == 0
    assert api.corridor(job / "results").totals["rock_m3"] == pytest.approx(rock_m3(job / "road"))
    trench = api.corridor(job / "results", trench_depth=2, width=1)
    assert trench.totals["soil_m3"] == pytest.approx(2 * 560, rel=1e-3)
    assert api.corridor(job / "results").totals == trench.totals


def test_a_report_says_so_if_the_alignment_has_gone(job):
    (job / "centreline.geojson").unlink()
    warnings, feedback = heard()
    assert "could not be made again" in report_text(job, feedback)
    assert "centreline.geojson is not there" in " ".join(warnings)


def kinds_of(folder):
    return {Path(each.source).name: each.kind for each in recognise([str(folder)], GEO)}


def test_a_line_is_the_alignment_only_where_something_else_places_the_survey(tmp_path):
    job = shutil.copytree(EXAMPLE, tmp_path / "job")
    (job / "centreline.geojson").rename(job / "A9.geojson")
    kinds = kinds_of(job)
    assert (kinds["A9.geojson"], kinds["design.csv"]) == ("alignment", "design levels")
    (job / "design.csv").rename(tmp_path / "design.csv")
    assert kinds_of(job)["A9.geojson"] == "lines"
    (job / "A9.geojson").rename(job / "centreline.geojson")
    assert kinds_of(job)["centreline.geojson"] == "alignment"
    (job / "geophones.csv").unlink()
    assert kinds_of(job)["centreline.geojson"] == "lines"


@pytest.mark.parametrize(
    ("name", "headings", "kind"),
    [
        ("a.csv", "Chainage,Invert level", "design levels"),
        ("a.csv", "Sta,Existing,Proposed", "design levels"),
        ("road design.csv", "chainage,level", "design levels"),
        ("a.csv", "chainage,level", "lines"),
        ("inverted.csv", "chainage,elevation", "lines"),
    ],
)
def test_design_levels_are_told_from_topography(tmp_path, name, headings, kind):
    rows = [",".join([str(at), *["101.5"] * headings.count(",")]) for at in (0, 50, 100)]
    (tmp_path / name).write_text("\n".join([headings, *rows]))
    assert kinds_of(tmp_path) == {name: kind}


def test_a_survey_with_no_place_is_laid_on_the_alignment_by_its_own_chainages():
    along_m = np.arange(0, 201, 5.0)
    bare = np.column_stack([along_m, 0 * along_m])
    own = {"line": "A", "line_chainage_m": 2500 + along_m, "ground_m": 0.0}
    result = result_of(spread_tables("A", along_m, places=bare, **own))
    given = {"design": EXAMPLE / "design.csv", "width": 11, "dem": EXAMPLE / "dem.tif"}
    section = api.corridor(result, EXAMPLE / "centreline.geojson", **given).long_section
    assert section.crs == "EPSG:32632" and section.chainage_m.iloc[[0, -1]].tolist() == [2500, 2700]
    geophones = pd.read_csv(EXAMPLE / "geophones.csv").query("spread == 'S2'")
    assert section.ground_m[:24].tolist() == pytest.approx(geophones.z.tolist(), abs=0.05)
    with pytest.raises(api.RockheadError, match=r"2\+500 to 2\+700.*0\+000 to 0\+600"):
        api.corridor(result, EXAMPLE / "centreline.geojson", start_chainage=0)


@pytest.mark.parametrize("version", ["0.1.0", "0.2.0"])
def test_results_of_earlier_releases_are_projected_by_their_positions(version, tmp_path):
    folder = shutil.copytree(ROOT / "tests/stored" / version, tmp_path / "old")
    stations = api.read_result(folder).stations
    own = stations[stations.spread == stations.spread[0]]
    line = gpd.GeoDataFrame(geometry=[LineString(list(own.geometry))], crs=stations.crs)
    corridor = api.corridor(folder, line, trench_depth=30, width=1)
    soil_m3 = np.diff(own.chainage_m) @ own.depth_m.rolling(2).mean()[1:]
    assert corridor.totals["soil_m3"] == pytest.approx(soil_m3, rel=0.01)
