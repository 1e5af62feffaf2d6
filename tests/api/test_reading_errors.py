"""Bad input gets a message that names the cause and the remedy, and nothing else is raised."""

import struct
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

from rockhead.api.reading import read_boreholes, read_survey
from rockhead.core.base.errors import CancelledError, RockheadError
from rockhead.core.base.feedback import SILENT
from rockhead.core.model.spread import FailedSpread
from rockhead.core.reading.formats import limits
from support import survey_files as files
from support import typed_tables as typed
from support.survey_files import (
    CRS,
    GEOPHONES_M,
    ORIGIN,
    SHOTS_M,
    as_text,
    assert_is_clean,
    chainage_rows,
    clean_tables,
    read,
    write,
    write_tables,
)


def changed(table, row, column, value):
    def change(tables):
        tables[table][row][column] = value

    return change


def positions_for_ids(tables):
    for row in tables["picks"][1:61]:
        row[1:3] = SHOTS_M[row[1] - 1], GEOPHONES_M[row[2] - 1]


def in_a_grid(tables):
    for place, row in enumerate(tables["geophones"][1:13]):
        row[2:4] = ORIGIN + 10 * np.array(divmod(place, 4))


def fan_of_shots(tables):
    for row in tables["shots"][1:6]:
        row[2:4] = row[2] + 80, row[3] - 60


def without(table):
    def change(tables):
        tables[table] = [row for row in tables[table] if row[0] != "A"]

    return change


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (positions_for_ids, ("positions where station numbers belong", "pick_stations")),
        (changed("picks", 5, 2, 40), ("picks.csv, row 6 names geophone 40", "geophones.csv")),
        (changed("picks", 5, 1, "X"), ("names shot X", "Known: 1, 2, 3, 4, 5")),
        (changed("picks", 5, 2, ""), ("row 6 has a time but no shot or geophone",)),
        (changed("picks", 5, 3, "12..5"), ("row 6: '12..5' in the column 'time_ms'",)),
        (changed("picks", 5, 3, "inf"), ("is not a number",)),
        (changed("geophones", 5, 1, 4), ("geophone 4 in two places, 4.00 m apart (rows 5 and 6)",)),
        (changed("geophones", 5, 2, ""), ("have picks but no position: 5",)),
        (changed("geophones", 5, 3, 520_012.8), ("m apart, far more than the rest",)),
        (changed("geophones", 5, 4, 3021.0), ("ground steps from geophone 4", "3021.0 m")),
        (changed("shots", 1, 2, 49_998.8), ("Shot 1 is 450,001 m from",)),
        (in_a_grid, ("areal layout",)),
        (fan_of_shots, ("areal layout",)),
        (without("picks"), ("no picks",)),
        (without("shots"), ("shots.csv has no shots for it, and names only: B",)),
    ],
)
def test_a_bad_spread_fails_alone(tmp_path, change, message):
    tables = clean_tables("AB")
    change(tables)
    bad, good = read(**write_tables(tmp_path, tables), crs=CRS).spreads
    assert isinstance(bad, FailedSpread)
    for words in message:
        assert words in bad.reason
    assert_is_clean(good)


SEG2 = struct.pack("<HHHH", 0x3A55, 1, 96, 24) + bytes(24) + b"ACQUISITION_DATE"
SEGY = "C 1 CLIENT".ljust(3200).encode("cp037") + struct.pack(">12x6h376x", 24, 0, 250, 0, 9, 5)
NUMBERED = [row[1:] for row in files.pick_rows()]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"\xef\xbb\xbf \r\n\r\n", "is empty"),
        ("shot,geophone,time\n", "no rows of picks"),
        (SEG2, "binary file.*as a record"),
        (SEGY, "binary file.*as a record"),
        (np.random.default_rng(0).bytes(500), "binary file.*seismogram"),
        (b"PK\x03\x04 half a workbook", "damaged"),
        (files.sgt_text().replace("17 #", "18 #"), "row 1 announces 18 points, but 17 follow"),
        (files.sgt_text().replace("60#", "59#"), "row 20 announces 59 picks, but 60 follow"),
        (files.sgt_text()[:-100], "announces 60 picks"),
        (files.sgt_text().replace("17 #", "99999999999 #"), "limit is 1,000,000"),
        (files.sgt_text().replace("60#", "99999999999#"), "limit is 5,000,000"),
        (files.sgt_text().replace("#s g t\n", ""), "does not name its pick columns"),
        (files.sgt_text().replace("\n13 1 ", "\n-20 0 "), "row 22.*not positions"),
        (files.vs_text().replace("0 5 4.0", "0 6 4.0"), "announces 6 shots, but 5 follow"),
        (files.vs_text().replace("-2.0 12", "-2.0 11"), "count disagrees with the rows"),
        (files.vs_text().replace("-2.0 12", "-2.0 13"), "count disagrees with the rows"),
        (as_text(NUMBERED, " "), "nothing says where they are.*pick_stations"),
        (as_text([["shot", "geophone", "time"], *NUMBERED]), "nothing says where they are"),
        (as_text([[*row, 1] for row in NUMBERED]), "4 columns and no headings"),
        ("shot_x,geophone_x,time\n" + as_text(chainage_rows(), ",", ","), "decimal comma"),
        ('shot_x,geophone_x,time\n"' + as_text(chainage_rows()), "stray quotation mark"),
        (as_text([["sx", "gx", "t", "t"], *([*row, 1] for row in chainage_rows())]), "2 different"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_an_unusable_pick_file(tmp_path, content, message):
    path = tmp_path / "line.dat"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    with pytest.raises(RockheadError, match=message) as raised:
        read(picks=path)
    assert "line.dat" in str(raised.value)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, r"geophones\.csv has coordinates but no CRS.*\(crs\)"),
        ({"crs": "EPSG:4326"}, "impossible in WGS 84"),
        ({"crs": "UTM please"}, "not a known map CRS"),
        ({"crs": CRS, "elevation_source": "dem"}, "none is given"),
        ({"crs": CRS, "dem": "absent.tif"}, r"no file absent\.tif"),
        ({"crs": CRS, "picks": ["absent.csv", "other.csv"]}, r"no file absent\.csv"),
        ({"crs": CRS, "picks": None}, "No picks are given"),
        ({"crs": CRS, "picks": 3}, "given as int"),
        ({"crs": CRS, "start_point": "1,2"}, "Give both ends"),
    ],
)
def test_unusable_settings(tmp_path, options, message):
    with pytest.raises(RockheadError, match=message):
        read(**(write_tables(tmp_path) | options))


def test_degrees_passed_off_as_metres(tmp_path):
    tables = clean_tables()
    for row in tables["geophones"][1:] + tables["shots"][1:]:
        row[2:4] = 9 + (row[2] - ORIGIN[0]) / 76_000, 47 + (row[3] - ORIGIN[1]) / 111_000
    with pytest.raises(RockheadError, match="CRS"):
        read(**write_tables(tmp_path, tables), crs=CRS)


def test_a_layer_with_no_crs_or_of_polygons(tmp_path):
    tables = write_tables(tmp_path)
    frame = pd.read_csv(tables["shots"])
    shots = gpd.GeoDataFrame(frame, geometry=gpd.points_from_xy(frame.x, frame.y))
    with pytest.raises(RockheadError, match="shots has coordinates but no CRS"):
        read(shots.assign(geophone=frame.shot).set_crs(CRS), shots, tables["picks"])
    with pytest.raises(RockheadError, match="holds polygons"):
        read(**(tables | {"shots": shots.set_geometry(shots.buffer(1))}), crs=CRS)


def test_geophones_given_as_shots(tmp_path):
    tables = write_tables(tmp_path)
    with pytest.raises(RockheadError, match=r"geophones\.csv has no column for the shots' ids"):
        read(**(tables | {"shots": tables["geophones"]}), crs=CRS)


def test_limits_on_size_rows_and_stations(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.MOST_FILE_BYTES + 1)
    with pytest.raises(RockheadError, match="bytes, and the limit is 250,000,000"):
        read(picks=tmp_path / "huge.csv")
    with pytest.raises(RockheadError, match="rows, and the limit is 5,000,000"):
        read(picks=write(tmp_path / "long.csv", "1\n" * (limits.MOST_ROWS + 2)))
    with pytest.raises(RockheadError, match="cells, and the limit is 50,000,000"):
        read(picks=write(tmp_path / "wide.csv", "a;" * 10_000 + "\n" + "1;2\n" * 10_000))
    along_m = np.arange(limits.MOST_STATIONS_IN_SPREAD + 1.0)
    picks = pd.DataFrame({"shot_x": -1, "geophone_x": along_m, "time_ms": along_m + 1})
    with pytest.raises(RockheadError, match="5,001 geophones, and the limit is 5,000"):
        read(picks=picks)


def test_reading_can_be_cancelled(tmp_path):
    path = write(tmp_path / "a.sgt", files.sgt_text())
    with pytest.raises(CancelledError):
        read_survey(picks=path, feedback=replace(SILENT, is_cancelled=lambda: True))


JUNK = [
    *("", " ", "\n", "\t", ",", ";", '"', "#", "-", ".", "0", "1", "-1", "nan", "inf", "1e999"),
    *("1e-320", "999999999999", "9" * 5000, "é", "\x00", "²", "٣", "x", "shot", "time", "0 0\n"),
]


def damaged(text, random):
    """Cut, repeat, shuffle or overwrite parts of a file."""
    for _ in range(random.integers(1, 4)):
        lines = text.splitlines(keepends=True) or [""]
        at = random.integers(len(text) + 1) if random.random() < 0.6 else random.integers(50)
        row, junk = random.integers(len(lines)), JUNK[random.integers(len(JUNK))]
        digit = str(random.integers(10))
        text = [
            text[:at],
            text[at:],
            text[:at] + junk + text[at:],
            text[:at] + junk + text[at + random.integers(1, 9) :],
            text.replace(digit, junk[:12]),
            "".join(lines[:row] + lines[row + 1 :]),
            "".join(lines[: row + 1] + lines[row:]),
            "".join(lines[: 1 + row % 4]),
            "".join(random.permutation(lines)),
        ][random.integers(9)]
    return text


def assert_is_sound(spread):
    if isinstance(spread, FailedSpread):
        assert spread.reason
        return
    for stations in (spread.geophones, spread.shots):
        assert np.isfinite([stations.x_m, stations.y_m, stations.ground_m, stations.buried_m]).all()
        assert np.all(np.diff(stations.chainage_m) >= 0)
        assert len(set(stations.ids)) == len(stations)
    picks = spread.picks
    assert np.all(picks.time_ms > 0)
    assert np.isfinite([picks.time_ms, picks.offset_m]).all()
    assert 0 <= picks.geophone.min() <= picks.geophone.max() < len(spread.geophones)
    assert 0 <= picks.shot.min() <= picks.shot.max() < len(spread.shots)


GPS = [["chainage", "x", "y", "z"], *([at, *files.place(at), 300.0 + at / 9] for at in (0, 9, 44))]
WIDE = [["x", *SHOTS_M], *np.column_stack([GEOPHONES_M, files.TIMES_MS.T]).tolist()]
SAMPLES = {
    "geophones.csv": as_text(clean_tables("AB")["geophones"]),
    "shots.csv": as_text(clean_tables("AB")["shots"], ";", ","),
    "picks.csv": as_text(clean_tables("AB")["picks"]),
    "unified": files.sgt_text(),
    "seisimager": files.vs_text(),
    "reflexw": files.reflexw_text(),
    "three columns": as_text(chainage_rows(), " "),
    "wide": as_text(WIDE),
    "forward and reverse": typed.table(
        "x,Forward,Reverse", typed.AT_M, typed.FORWARD, typed.REVERSE
    ),
    "offsets": typed.table(
        "Offset,Forward,Reverse", typed.AT_M, typed.FORWARD, typed.REVERSE[::-1]
    ),
    "one bare shot": typed.table("0, the shot", typed.AT_M, typed.FORWARD),
    "seven columns": as_text([[t, g, 0, 9, s, 0, 9] for s, g, t in chainage_rows()], " "),
    "refrapick": "1 12\n0 4\n"
    + as_text([[g, t, 1] for _, g, t in chainage_rows()[:12]], " ")
    + "/ -20",
    "bare gps with a tape": as_text(
        [[at, 240 + at / 9, 1.006 * at] for at in range(-20, 70, 9)], " "
    ),
    "gps": as_text(GPS),
    "bare gps": as_text(GPS[1:], "\t"),
    "picks.dat": "",
    "shots.geo": "",
    "boreholes": "borehole,x,y,bedrock_depth_m,reached\nB1,5e5,5200000,7.5,1\nB2,5e5,5.2e6,>9,\n",
}


def read_damaged(folder, sample, seed):
    """The spreads read from a damaged sample, or none if Rockhead refuses it."""
    random, path = np.random.default_rng(seed), folder / sample
    inputs = {"picks": path}
    if sample.endswith(".csv"):
        inputs = write_tables(folder, clean_tables("AB"))
    elif "gps" in sample:
        inputs = {"picks": write(folder / "a.vs", files.vs_text()), "lines": path}
    elif not SAMPLES[sample]:
        inputs = {"picks": files.write_pyrefra(folder)}
    write(path, damaged(SAMPLES[sample] or path.read_text(), random))
    options = {"along_slope": seed % 3 == 0, "join": ("automatic", "overlapping")[seed % 2]}
    try:
        if sample == "boreholes":
            assert np.all(read_boreholes(path, CRS, crs=CRS).bedrock_depth_m >= 0)
            return ()
        return read(**inputs, crs=CRS, **options).spreads
    except RockheadError:
        return ()


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("sample", SAMPLES)
def test_damaged_text_gives_a_sound_spread_or_our_own_error(tmp_path, sample):
    for seed in range(40):
        for spread in read_damaged(tmp_path, sample, seed):
            assert_is_sound(spread)


@pytest.mark.parametrize("cell", ["#DIV/0!", "inf", "about -20.0", "(20.0)", "20.0-", "NaN"])
def test_a_spoiled_first_cell_of_bare_numbers_is_named_by_its_row(tmp_path, cell):
    first, *rest = files.chainage_rows()
    path = write(tmp_path / "bare.csv", [[cell, *first[1:]], *rest])
    with pytest.raises(RockheadError, match=r"bare\.csv, row 1"):
        read_survey(picks=path)
