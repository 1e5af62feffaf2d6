"""AGS3 and AGS4 files as archives hold them."""

import random
from pathlib import Path

import numpy as np
import pyproj
import pytest

from rockhead import api
from rockhead.core.base.errors import RockheadError
from support.logged_holes import ags_group
from support.spreads import SHARED, needs_shared
from support.survey_files import Heard, write

PLACES = [["B1", 400020, 300001], ["B2", 400040, 300001]]
STRATA = [
    [hole, *row] for hole in ("B1", "B2") for row in ([0, 6, "Firm CLAY"], [6, 12, "SANDSTONE"])
]
LOCA, GEOL = ags_group("LOCA", "NATE NATN", PLACES), ags_group("GEOL", "TOP BASE DESC", STRATA)
AGS3 = """"**PROJ"
"*PROJ_ID"
"1"

"**HOLE"
"*HOLE_ID","*HOLE_NATE","*HOLE_REM",
"*HOLE_NATN","*?HOLE_GREF","*HOLE_INCL"
"<UNITS>","m","",
"m","","deg"
"B1","400020","A long remark that ","","","90"
"<CONT>","","goes on","300001","OSGB",""
"B2","400040","","300001","","120"
"B3","400060","","300001","",""

"**GEOL"
"*HOLE_ID","*GEOL_TOP","*GEOL_BASE","*GEOL_DESC","*GEOL_LEG"
"<UNITS>","m","m","",""
"B1","0","2","Brown gravelly clay","10"
"<CONT>","","","","2"
"B1","2","6","Weak grey comple",""
"<CONT>","","","tely weathered SANDSTONE",""
"B1","6","12","Strong SANDSTONE with 2" bands","803"
"B2","0","12","SANDSTONE",""
"B3","0","20","Pink decomposed GRANITE",""

"**WETH"
"*HOLE_ID","*WETH_TOP","*WETH_BASE","*WETH_GRAD"
"<UNITS>","m","m",""
"B3","0","8","V"
"B3","8","10","IV"
"B3","10","11","III/IV"
"B3","11","20","II"

"**WSTK"
"*HOLE_ID","*WSTK_DEP","*WSTK_NMIN","*WSTK_POST"
"<UNITS>","m","min","m"
"B1","5.6","20","5.1"
"B1","9","20","2"
"B3","Dry","",""
"""


@pytest.fixture
def read(tmp_path):
    """The holes of a file of this text, with what was said of them in `attrs`."""

    def holes_of(text, crs=27700, **values):
        heard, options = Heard(), api.BoreholeOptions(**values)
        path = write(tmp_path / "site.ags", text)
        holes = api.read_boreholes(path, crs, options=options, feedback=heard.feedback)
        holes.attrs["warnings"] = " ".join(heard.warnings)
        return holes

    return holes_of


def rockheads(holes):
    return holes[["borehole", "least_depth_m", "bedrock_depth_m"]].values.tolist()


def points(holes):
    return np.column_stack([holes.geometry.x, holes.geometry.y])


def test_ags3_with_wrapped_headings_continued_rows_and_grades(read):
    holes = read(AGS3, crs=None)
    assert holes.crs.to_epsg() == 27700
    assert rockheads(holes) == [["B1", 6, 6], ["B3", 10, 11]]
    np.testing.assert_array_equal(points(holes), [[400020, 300001], [400060, 300001]])
    np.testing.assert_array_equal(holes.water_depth_m, [5.1, np.nan])
    assert holes.strata[0].startswith("0 to 2 m made ground; 2 to 6 m completely weathered sandst")
    assert "not being vertical: B2" in holes.attrs["warnings"]


def test_ags3_messages_name_its_own_groups_and_headings(read):
    warnings = read(AGS3.replace("400060", "east")).attrs["warnings"]
    assert "site.ags (HOLE), row 13: 'east' under HOLE_NATE" in warnings


def test_codes_are_decoded_by_the_files_own_list_or_else_by_the_standards(read):
    coded = [["B1", 0, 6, "A"], ["B1", 6, 9, "201"], ["B2", 0, 4, "220"], ["B2", 4, 9, "803"]]
    meanings = [["GEOL_LEG", "A", "Sandy CLAY"], ["GEOL_LEG", "201", "LIMESTONE"]]
    listed = ags_group("ABBR", "CODE DESC", meanings).replace("LOCA_ID", "ABBR_HDNG")
    text = LOCA + ags_group("GEOL", "TOP BASE LEG", coded) + listed
    assert rockheads(read(text)) == [["B1", 6, 6], ["B2", 4, 4]]
    assert read(text, rock_strata="803").reached.tolist() == [False, True]


def standard_abbreviations(heading):
    library = pytest.importorskip("python_ags4.AGS4", reason="python-ags4 is not installed")
    path = Path(library.__file__).with_name("Standard_dictionary_v4_1_1.ags")
    listed = library.AGS4_to_dataframe(path)[0]["ABBR"].query("ABBR_HDNG == @heading")
    return dict(zip(listed.ABBR_CODE, listed.ABBR_DESC, strict=True))


def test_every_legend_of_the_standard_dictionary_is_rock_by_its_code_and_by_its_words(read):
    legends = standard_abbreviations("GEOL_LEG")
    places = ags_group("LOCA", "NATE NATN", [[code, 400020, 300001] for code in legends])
    # The standard numbers its rocks from 801. Volcanic ash, 815, may be either.
    rocks = {code for code in legends if code.startswith("8")} - {"815"}
    for heading, value in (("LEG", str), ("DESC", legends.get)):
        strata = [[code, 0, 5, value(code)] for code in legends]
        holes = read(places + ags_group("GEOL", f"TOP BASE {heading}", strata))
        assert set(holes.borehole[holes.reached]) == rocks
        unknown = set(holes.borehole[~holes.reached & (holes.bedrock_depth_m == 0)])
        assert unknown <= {"815", "996", "997", "998", "999"}


def test_every_grid_of_the_standard_dictionary_is_known(read):
    expected = {"OSGB": 27700, "ITM": 2157, "OSI": 29903, "LOCAL": None}
    assert standard_abbreviations("LOCA_GREF").keys() == expected.keys()
    for grid, code in expected.items():
        crs = read(ags_group("LOCA", "NATE NATN GREF", [[*PLACES[0], grid]]) + GEOL, None).crs
        assert (crs and crs.to_epsg()) == code


def test_grades_divide_a_stratum_and_leave_clay_as_it_is(read):
    iso = "BS EN ISO 14689-1:2003"
    grades = [
        ["B1", 0, 6, iso, 1],
        ["B1", 6, 8, iso, 4],
        ["B1", 8, 12, iso, 2],
        ["B2", 6, 7, "", "?Q"],
    ]
    holes = read(LOCA + GEOL + ags_group("WETH", "TOP BASE SCH WETH", grades))
    assert rockheads(holes) == [["B1", 8, 8], ["B2", 6, 6]]
    assert "grades under WETH_WETH are not known" in holes.attrs["warnings"]


@pytest.mark.parametrize(("datum", "code"), [("OSGB36", 4277), ("WGS84", 4326), ("", 4326)])
def test_degrees_are_on_their_own_datum(read, datum, code):
    east, north = pyproj.Transformer.from_crs(27700, code, always_xy=True).transform(530000, 180000)
    west = f"0:{int(-east * 60)}:{-east * 3600 % 60:.4f}"
    rows = [["B1", f"-{west}", north, datum], ["B2", f"{west} W", f"{north}N", datum]]
    holes = read(ags_group("LOCA", "LON LAT LLZ", rows) + GEOL)
    np.testing.assert_allclose(points(holes), [[530000, 180000]] * 2, rtol=0, atol=0.05)


def test_the_ordnance_surveys_worked_example(read):
    """From its guide to coordinate systems, which gives both forms of one point on OSGB36."""
    row = ["B1", "1:43:04.5177", "52:39:27.2531", "OSGB36"]
    holes = read(ags_group("LOCA", "LON LAT LLZ", [row]) + GEOL)
    np.testing.assert_allclose(points(holes), [[651409.903, 313177.270]], rtol=0, atol=0.01)


def test_an_unknown_datum_is_not_guessed(read):
    rows = [["B1", -2, 52.6, "Mars 2000"], ["B2", -2, 52.6, "EPSG:4258"]]
    holes = read(ags_group("LOCA", "LON LAT LLZ", rows) + GEOL)
    assert holes.borehole.tolist() == ["B2"]
    assert "'Mars 2000' under LOCA_LLZ" in holes.attrs["warnings"]


def test_each_hole_has_its_own_coordinates(read):
    degrees = pyproj.Transformer.from_crs(27700, 4326, always_xy=True).transform(400040, 300001)
    irish = pyproj.Transformer.from_crs(27700, 2157, always_xy=True).transform(400060, 300001)
    rows = [
        ["B1", 400020, 300001, "OSGB", "flawed", "", "", ""],
        ["B2", 0, 0, "", *degrees, "", ""],
        ["B3", *irish, "ITM", "", "", "", ""],
        ["B4", "", "", "", "", "", 400080, 300001],
        ["B5", "", "", "", "", "", 100, 50],
    ]
    strata = ags_group("GEOL", "TOP BASE DESC", [[row[0], 0, 5, "CLAY"] for row in rows])
    holes = read(ags_group("LOCA", "NATE NATN GREF LON LAT LOCX LOCY", rows) + strata)
    expected = [[x_m, 300001] for x_m in (400020, 400040, 400060, 400080)]
    np.testing.assert_allclose(points(holes), expected, rtol=0, atol=0.05)
    assert holes.attrs["warnings"] == "Boreholes left out for having no position: B5."


@pytest.mark.parametrize(
    ("unit", "written", "crs", "expected"),
    [
        ("ft", 1e6, 27700, 304800),
        ("km", 400, 27700, 400000),
        ("ft", 1e6, 2263, 1e6),
        ("m", 1200, 2263, 3937),
    ],
)
def test_coordinates_and_depths_have_their_own_units(read, unit, written, crs, expected):
    places = ags_group("LOCA", "NATE NATN", [["B1", written, written]], ["", unit, unit])
    holes = read(places + ags_group("GEOL", "TOP BASE DESC", STRATA, ["", "ft", "", ""]), crs)
    np.testing.assert_allclose(points(holes), expected, rtol=1e-9)
    assert holes.bedrock_depth_m[0] == pytest.approx(6 * 0.3048)


@pytest.mark.parametrize(
    ("angles", "kept"),
    [((90, 60), 1), ((90, 120), 1), ((90, 0), 1), ((85, 95), 2), ((-90, ""), 2), ((0, 0), 2)],
)
def test_an_inclined_hole_is_left_out_whichever_way_it_leans(read, angles, kept):
    slopes = ags_group("HORN", "INCL", list(zip(("B1", "B2"), angles, strict=True)))
    assert read(LOCA + GEOL + slopes).borehole.tolist() == ["B1", "B2"][:kept]


@pytest.mark.parametrize(
    "text",
    [
        LOCA + GEOL + ags_group("WSTG", "DPTH", [["B1", "Dry"], ["B2", "99999.9990"]]),
        LOCA + GEOL + ags_group("HORN", "ORNT INCL", [["B1", "north", "Vertical"]]),
        LOCA + GEOL + '"GROUP","SAMP"\n"DATA","unclosed\n\nrubbish,,"\n',
        ags_group("LOCA", "GL REM NATE NATN", [[a, "Null", "REM", b, c] for a, b, c in PLACES])
        .replace('"REM"', '"4" casing, "PW", to 3 m"', 1)
        .replace('"REM"', '"on two\r\n\r\nlines"')
        + GEOL,
        LOCA + GEOL.replace("Firm CLAY", "Firm\nCLAY"),
        "A title\n\n" + (LOCA + GEOL).replace('"', "").replace("\r\n", ",,,\r\n"),
        LOCA + GEOL + LOCA + GEOL,
        LOCA + GEOL + ags_group("SAMP", "REM", [["B1", "pasted \x02\x00\x1a in"]]),
    ],
)
def test_a_flaw_in_what_is_not_used_costs_nothing(read, text):
    holes = read(text)
    assert rockheads(holes) == [["B1", 6, 6], ["B2", 6, 6]]
    assert holes.water_depth_m.isna().all()
    assert holes.attrs["warnings"] == ""


def test_whatever_befalls_one_holes_rows_the_other_is_read(read):
    chance, lines = random.Random(3), (LOCA + GEOL).split("\r\n")
    own = [at for at, line in enumerate(lines) if '"B2"' in line]
    for _ in range(60):
        spoilt, at = list(lines), chance.choice(own)
        start = chance.randrange(len('"DATA","B2"'), len(lines[at]))
        junk = chance.choice(["", '"', ",", '",', "x", "-", "\n"])
        spoilt[at] = lines[at][:start] + junk + lines[at][start + chance.choice([0, 1, 3, 99]) :]
        assert rockheads(read("\r\n".join(spoilt)))[0] == ["B1", 6, 6]


def test_descriptions_under_another_heading(read):
    assert read(LOCA + GEOL.replace("GEOL_DESC", "DESCRIPTION")).reached.all()
    text = LOCA + GEOL.replace("GEOL_DESC", "GEOL_TEXT")
    with pytest.raises(RockheadError, match=r"are: LOCA_ID, GEOL_TOP, GEOL_BASE, GEOL_TEXT\. Give"):
        read(text)
    assert read(text, description_column="geol_text").reached.all()


@needs_shared
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("1-CO106833.007.ags", {"R01": 12.7, "R02": 10.5, "R03": 11.8}),
        ("A4106.ags", {}),
        ("F11661_F.AGS", {"BH1": 12.0, "BH2": 11.5}),
        ("F4005-14.ags", {"BH04-13": 6.0}),
    ],
)
def test_real_ags3_files(name, expected):
    """The depths are those of the first stratum that each log describes as a rock."""
    holes = api.read_boreholes(SHARED / "logs" / name, crs=27700).query("reached")
    assert dict(zip(holes.borehole, holes.bedrock_depth_m, strict=True)) == expected
