"""Tables as people have them give the same spread as clean ones."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

from rockhead.core.base.errors import RockheadError
from support.survey_files import (
    CRS,
    GEOPHONES_M,
    SHOTS_M,
    TIMES_MS,
    Heard,
    as_text,
    assert_is_clean,
    chainage_rows,
    clean_tables,
    read,
    write,
    write_tables,
)


def only(survey):
    (spread,) = survey.spreads
    return spread


def frames(tables=None):
    tables = tables or clean_tables()
    return {name: pd.DataFrame(rows[1:], columns=rows[0]) for name, rows in tables.items()}


def wide_rows(corner, headings, labels=range(1, 13)):
    return [[corner, *headings], *([label, *TIMES_MS[:, g]] for g, label in enumerate(labels))]


def test_clean_tables_are_read_without_a_warning(tmp_path):
    heard = Heard()
    survey = read(**write_tables(tmp_path, clean_tables("AB")), crs=CRS, heard=heard)
    assert [spread.name for spread in survey.spreads] == ["A", "B"]
    assert_is_clean(survey.spreads[1])
    assert "UTM zone 32N" in survey.crs
    assert heard.text == "Read 120 picks on 2 of 2 spreads."


STYLES = {
    "tabs": lambda rows: as_text(rows, "\t"),
    "spaces": lambda rows: as_text(rows, "   "),
    "semicolons and decimal commas": lambda rows: as_text(rows, ";", ","),
    "tabs and decimal commas": lambda rows: as_text(rows, "\t", ","),
    "spaces and decimal commas": lambda rows: as_text(rows, " ", ","),
    "quoted decimal commas": lambda rows: "".join(
        f'"{line}"\n' for line in as_text(rows, '","', ",").splitlines()
    ),
    "padded": lambda rows: as_text(rows, " , "),
    "title": lambda rows: "Survey of 3 May, north field\nOperator,AB\n\n" + as_text(rows),
    "title naming a column": lambda rows: "Line;A\n" + as_text(rows, ";"),
    "separator hint": lambda rows: "sep=;\n" + as_text(rows, ";"),
    "commented headings": lambda rows: "# exported\n# " + as_text(rows, " "),
    "empty rows": lambda rows: as_text([[], *rows[:3], [""] * 4, [], *rows[3:], [""] * 4]),
    "empty columns": lambda rows: as_text([["", *row, "", ""] for row in rows]),
    "upper case": lambda rows: as_text(rows).upper(),
    "Windows lines": lambda rows: as_text(rows).replace("\n", "\r\n"),
    "old Mac lines": lambda rows: as_text(rows).replace("\n", "\r"),
    "reversed rows": lambda rows: as_text([rows[0], *rows[:0:-1]]),
    "reversed columns": lambda rows: as_text([row[::-1] for row in rows]),
    "pasted twice": lambda rows: as_text(rows + rows),
    "total": lambda rows: as_text([*rows, ["Total", "", "", 123.4]]),
}


@pytest.mark.parametrize("style", STYLES)
def test_styles_of_text(tmp_path, style):
    assert_is_clean(only(read(**write_tables(tmp_path, render=STYLES[style]), crs=CRS)))


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(tmp_path, encoding):
    heard = Heard()
    files = write_tables(tmp_path, clean_tables(["Forêt"]), encoding=encoding)
    spread = only(read(**files, crs=CRS, heard=heard))
    assert spread.name == "Forêt"
    assert_is_clean(spread)
    assert ("cp1252" in heard.text) == (encoding == "cp1252")


def test_another_code_page_is_named_by_an_option(tmp_path):
    files = write_tables(tmp_path, clean_tables(["Łódź"]), encoding="cp1250")
    assert only(read(**files, crs=CRS, encoding="cp1250")).name == "Łódź"
    with pytest.raises(RockheadError, match=r"encoding.*unknown"):
        read(**files, crs=CRS, encoding="polish")


@pytest.mark.parametrize(
    "headings",
    [
        ("Dispositif", "N° du géophone", "Point de tir", "Temps (ms)", "Est", "Nord", "Altitude"),
        ("Auslage", "Geophon-Nr.", "Schuss", "Laufzeit [ms]", "Rechtswert", "Hochwert", "Höhe"),
        ("Línea", "Geófono", "Disparo", "Tiempo", "Este", "Norte", "Cota"),
        ("Stendimento", "Geofono", "Scoppio", "Tempo ms", "Est", "Nord", "Quota"),
        ("LineName", "Channel", "SHOTID", "FirstBreak", "Easting (m)", "Northing (m)", "Elev."),
        ("profile", "receiver_no", "source_id", "travel time", "x_utm32N", "y_utm32N", "RL"),
    ],
)
def test_headings_in_five_languages(tmp_path, headings):
    spread, geophone, shot, time, *position = headings
    tables, heard = clean_tables(), Heard()
    tables["geophones"][0] = [spread, geophone, *position]
    tables["shots"][0] = [spread, shot, *position]
    tables["picks"][0] = [spread, shot, geophone, time]
    assert_is_clean(only(read(**write_tables(tmp_path, tables), crs=CRS, heard=heard)))
    assert f"{shot!r} was read as shot" in heard.text


def test_unknown_headings_are_named_by_options(tmp_path):
    tables = clean_tables()
    tables["geophones"][0] = ["spread", "spike", "u", "v", "w"]
    tables["shots"][0] = ["spread", "shot", "u", "v", "w"]
    tables["picks"][0] = ["spread", "shot", "wire", "onset"]
    files = write_tables(tmp_path, tables)
    with pytest.raises(RockheadError, match=r"spike, u, v, w.*x_column"):
        read(**files, crs=CRS)
    named = {"x_column": "u", "y_column": "V", "z_column": "w", "geophone_column": "spike; wire"}
    with pytest.raises(RockheadError, match=r"onset.*time_column"):
        read(**files, crs=CRS, **named)
    assert_is_clean(only(read(**files, crs=CRS, time_column="onset", **named)))
    with pytest.raises(RockheadError, match=r"No table has the column 'sigmaa'.*error_column"):
        read(**files, crs=CRS, time_column="onset", error_column="sigmaa", **named)


def test_ids_match_however_they_are_written(tmp_path):
    tables = clean_tables(["007"])
    for row in tables["geophones"][1:]:
        row[1] = f"{row[1]:02d}"
    for row in tables["picks"][1:]:
        row[:3] = 7.0, f"S{row[1]}", float(row[2])
    spread = only(read(**write_tables(tmp_path, tables), crs=CRS))
    assert_is_clean(spread)
    assert spread.name == "007"
    assert spread.geophones.ids[6] == "7"


@pytest.mark.parametrize(
    ("heading", "factor", "options", "inferred"),
    [
        ("time_s", 1e-3, {}, ""),
        ("Time (µs)", 1e3, {}, ""),
        ("time", 1e-3, {}, "seconds"),
        ("time", 1, {}, "milliseconds"),
        ("time", 1e3, {}, "microseconds"),
        ("time_ms", 1e-3, {"time_unit": "s"}, ""),
    ],
)
def test_time_units(heading, factor, options, inferred):
    tables, heard = frames(), Heard()
    tables["picks"][heading] = tables["picks"].pop("time_ms") * factor
    tables["picks"]["error"] = 0.5 * factor
    spread = only(read(**tables, crs=CRS, heard=heard, **options))
    assert_is_clean(spread)
    np.testing.assert_allclose(spread.picks.error_ms, 0.5)
    assert (f"Times were read as {inferred}" in heard.text) == bool(inferred)


def test_a_heading_that_the_velocities_contradict_is_an_error():
    tables = frames()
    tables["picks"]["time_ms"] /= 1000
    with pytest.raises(RockheadError, match=r"which no ground has.*\(time_unit\) to s"):
        read(**tables, crs=CRS)
    heard = Heard()
    assert only(read(**tables, crs=CRS, time_unit="ms", heard=heard)).picks.time_ms.max() < 0.1
    assert "which no ground has" in heard.warnings[0]


def test_units_in_a_second_row_or_in_the_cells(tmp_path):
    rows = chainage_rows(1 / 0.3048)
    under = write(tmp_path / "a.csv", [["shot x", "geophone x", "t"], ["ft", "ft", "(ms)"], *rows])
    cells = [[f"{s} ft", f"{g}ft", f"{t} ms"] for s, g, t in rows]
    beside = write(tmp_path / "b.csv", [["shot x", "geophone x", "t"], *cells])
    for path in (under, beside):
        assert_is_clean(only(read(picks=path)), on_map=False, heights=False)


def test_feet_by_heading_or_option():
    tables = frames()
    for name in ("geophones", "shots"):
        tables[name]["z"] /= 0.3048
    assert_is_clean(only(read(**tables, crs=CRS, elevation_unit="ft")))
    named = {name: frame.rename(columns={"z": "Elevation (ft)"}) for name, frame in tables.items()}
    assert_is_clean(only(read(**named, crs=CRS)))


@pytest.mark.parametrize("nothing", [0, -1, "", "NaN", "-", "#N/A", -999.25])
def test_no_pick(tmp_path, nothing):
    tables, heard = clean_tables(), Heard()
    for row in tables["picks"][1:]:
        row[3] = nothing if row[2] == 4 else row[3]
    spread = only(read(**write_tables(tmp_path, tables), crs=CRS, heard=heard))
    assert (len(spread.picks), len(spread.geophones)) == (55, 12)
    assert 3 not in spread.picks.geophone
    assert "A: Rows with no pick (a blank, zero or negative time): 5." in heard.infos


def test_exact_repeats_are_one_pick_and_other_repeats_are_kept():
    tables, heard = clean_tables(), Heard()
    tables["picks"] += [tables["picks"][1], ["A", 1, 2, TIMES_MS[0, 1] + 0.4]]
    picks = only(read(**frames(tables), crs=CRS, heard=heard)).picks
    assert len(picks) == 61
    twice = picks.time_ms[(picks.shot == 0) & (picks.geophone == 1)]
    np.testing.assert_allclose(twice - TIMES_MS[0, 1], [0, 0.4])
    assert "exact repeats: 1." in heard.text
    assert "another time" in heard.warnings[0]


def test_merged_cells_name_the_rows_below_them(tmp_path):
    tables = clean_tables("AB")
    for row in tables["picks"][1:]:
        row[:2] = row[0] if row[1:3] == [1, 1] else "", row[1] if row[2] == 1 else ""
    for spread in read(**write_tables(tmp_path, tables), crs=CRS).spreads:
        assert_is_clean(spread)


def test_one_spread_needs_no_spread_column():
    tables = frames()
    tables["picks"].pop("spread")
    assert only(read(**tables, crs=CRS)).name == "A"
    bare = {name: frame.drop(columns="spread") for name, frame in frames().items()}
    assert_is_clean(only(read(**bare, crs=CRS)))
    bare["picks"]["spread"] = "A"
    assert only(read(**bare, crs=CRS)).name == "A"


def test_errors_pins_and_switches(tmp_path):
    tables = clean_tables()
    extras = [["error_ms", "layer", "used"], [0.7, 2, "FALSE"], ["", "", ""], [0, 1.0, "oui"]]
    for row, extra in zip(tables["picks"], extras, strict=False):
        row += extra
    picks = only(read(**write_tables(tmp_path, tables), crs=CRS)).picks
    np.testing.assert_array_equal(picks.error_ms[:3], [0.7, np.nan, np.nan])
    assert picks.layer[:3].tolist() == [2, 0, 1]
    assert picks.used.tolist() == [False] + [True] * 59


def test_a_fit_table_pins_by_its_pinned_layer_and_holds_its_own_shots():
    tables = frames()
    shots = tables.pop("shots").set_index("shot").loc[tables["picks"].shot]
    fit = tables["picks"].assign(
        model_ms=1.0,
        layer=2,
        pinned_layer=pd.array([1] + [None] * 59, dtype="Int64"),
        shot_chainage_m=np.repeat(SHOTS_M, 12),
        geophone_chainage_m=np.tile(GEOPHONES_M, 5),
        shot_x_m=shots.x.values,
        shot_y_m=shots.y.values,
        shot_ground_m=shots.z.values,
    )
    stations = tables["geophones"].rename(columns={"z": "ground_m"}).assign(depth_m=5.0)
    points = gpd.points_from_xy(stations.pop("x"), stations.pop("y"), crs=CRS)
    spread = only(read(geophones=gpd.GeoDataFrame(stations, geometry=points), picks=fit))
    assert_is_clean(spread)
    assert spread.picks.layer.tolist() == [1] + [0] * 59
    assert not spread.geophones.buried_m.any()


@pytest.mark.parametrize("form", ["{}", "S{}", "Shot {}", "shot_{} (ms)", "Tir {}", "t_{}"])
def test_wide_table_of_ids(tmp_path, form):
    files = write_tables(tmp_path)
    write(files["picks"], wide_rows("Geophone", [form.format(n) for n in range(1, 6)]))
    assert_is_clean(only(read(**files, crs=CRS)))


@pytest.mark.parametrize("corner", ["chainage", "x", "Distance (m)", ""])
@pytest.mark.parametrize("form", ["{:g}", "Shot at {:g} m", "SP x={:g}"])
def test_wide_table_of_chainages(tmp_path, corner, form):
    rows = wide_rows(corner, map(form.format, SHOTS_M), GEOPHONES_M)
    survey = read(picks=write(tmp_path / "wide.csv", rows))
    assert_is_clean(only(survey), on_map=False, heights=False)


def test_wide_table_with_a_row_for_each_shot(tmp_path):
    files = write_tables(tmp_path)
    rows = [[shot + 1, *times] for shot, times in enumerate(TIMES_MS)]
    write(files["picks"], [["shot", *(f"G{n}" for n in range(1, 13))], *rows])
    assert_is_clean(only(read(**files, crs=CRS)))


def test_a_file_for_each_shot_numbered_in_its_name(tmp_path):
    files = write_tables(tmp_path, clean_tables("AB"))
    files["picks"] = [
        write(tmp_path / f"{name}_shot{s}.csv", [["channel", "ms"], *enumerate(times, 1)])
        for name in "AB"
        for s, times in enumerate(TIMES_MS, 1)
    ]
    survey = read(**files, crs=CRS)
    assert [spread.name for spread in survey.spreads] == ["A", "B"]
    assert_is_clean(survey.spreads[1])


@pytest.mark.parametrize(
    ("name", "title"),
    [
        ("L1_shot_{at:g}m", ""),
        ("L1_{n}", "Shot {n} at {at:g} m"),
        ("L1 {n}", "Shot position:,{at}"),
    ],
)
def test_a_file_for_each_shot_with_its_position(tmp_path, name, title):
    files = [
        write(
            tmp_path / f"{name.format(n=n, at=at_m)}.csv",
            [[title.format(n=n, at=at_m)], ["x", "time"], *zip(GEOPHONES_M, times, strict=True)],
        )
        for n, (at_m, times) in enumerate(zip(SHOTS_M, TIMES_MS, strict=True), 1)
    ]
    spread = only(read(picks=files))
    assert spread.name == "L1"
    assert_is_clean(spread, on_map=False, heights=False)
    assert len(read(picks=files, join="never").spreads) == 5


def test_single_shots_on_numbered_lines_are_not_joined(tmp_path):
    text = as_text(chainage_rows()[:12])
    survey = read(picks=[write(tmp_path / name, text) for name in ("line1.txt", "line2.txt")])
    assert [spread.name for spread in survey.spreads] == ["line1", "line2"]


def test_geometry_written_as_text(tmp_path):
    tables = clean_tables()
    for name in ("geophones", "shots"):
        points = [[s, n, f"POINT Z ({x} {y} {z})"] for s, n, x, y, z in tables[name][1:]]
        tables[name] = [[*tables[name][0][:2], "WKT"], *points]
    assert_is_clean(only(read(**write_tables(tmp_path, tables), crs=CRS)))
    tables["shots"][2][2] = "POINT (1"
    with pytest.raises(RockheadError, match=r"row 3: 'POINT \(1' is not a geometry"):
        read(**write_tables(tmp_path, tables), crs=CRS)


def workbook(path, sheets):
    openpyxl = pytest.importorskip("openpyxl")
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_workbook_with_titles_and_a_sheet_of_notes(tmp_path):
    sheets = {name.title(): [["North field"], [], *rows] for name, rows in clean_tables().items()}
    path = workbook(tmp_path / "survey.xlsx", {"Notes": [["Rain after noon"]]} | sheets)
    assert_is_clean(only(read(path, path, path, crs=CRS)))
    assert_is_clean(only(read(picks=path, crs=CRS)))


def test_workbook_with_a_wide_sheet_for_each_spread(tmp_path):
    rows = wide_rows("chainage", SHOTS_M, GEOPHONES_M)
    survey = read(picks=workbook(tmp_path / "lines.xlsx", {"North": rows, "South": rows}))
    assert [spread.name for spread in survey.spreads] == ["North", "South"]
    assert_is_clean(survey.spreads[1], on_map=False, heights=False)


def test_a_bad_cell_in_a_workbook_is_named_by_its_row(tmp_path):
    tables = clean_tables()
    tables["picks"][6][3] = "late"
    files = write_tables(tmp_path) | {
        "picks": workbook(tmp_path / "p.xlsx", {"p": tables["picks"]})
    }
    with pytest.raises(RockheadError, match=r"p\.xlsx, row 7: 'late'"):
        read(**files, crs=CRS)


def test_geopackage_layers_by_name(tmp_path):
    path, tables = tmp_path / "survey.gpkg", frames()
    for name, layer in (("geophones", "geophones"), ("shots", "blasts")):
        frame = tables[name]
        points = gpd.points_from_xy(frame.pop("x"), frame.pop("y"), frame.pop("z"), crs=CRS)
        gpd.GeoDataFrame(frame, geometry=points).to_file(path, layer=layer, driver="GPKG")
    assert_is_clean(only(read(path, f"{path}|layername=blasts", tables["picks"])))
    with pytest.raises(RockheadError, match=r"several tables: geophones, blasts.*layername="):
        read(path, path, tables["picks"])


def test_frames_whose_headings_were_taken_for_data(tmp_path):
    files = write_tables(tmp_path, render=lambda rows: "North field,,,\n" + as_text(rows))
    files["picks"] = pd.read_csv(files["picks"])
    assert_is_clean(only(read(**files, crs=CRS)))
    assert_is_clean(only(read(picks=pd.DataFrame(chainage_rows()))), on_map=False, heights=False)
