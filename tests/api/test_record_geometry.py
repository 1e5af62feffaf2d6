"""Where records' shots and geophones were: by headers, tables, or a spacing."""

import numpy as np
import pandas as pd
import pytest

from rockhead.api import Feedback, LayoutOptions, ReadingOptions, UnitOptions
from rockhead.api.reading import GEO, core_source
from rockhead.core.model.record import Record
from rockhead.core.reading.records.geometry import place_records
from simulation.waves import write_seg2

RECORD = Record(np.ones((4, 8), "f4"), 0.25, 0)
LOG = {"file": [1, 2], "shot_m": [-1, 7], "first_geophone_m": [0, 6], "spacing_m": [2, -2]}


def write(folder, shots=(98, 108), geophones=(100, 102, 104, 106), **keywords):
    for number, shot in enumerate(shots, 1):
        own = {key: value(number) if callable(value) else value for key, value in keywords.items()}
        write_seg2(folder / f"{number}.dat", RECORD, shot, geophones, **own)
    return folder


def place(folder, table=None, units=None, crs="", **layout):
    said = []
    options = ReadingOptions(layout=LayoutOptions(**layout), units=units or UnitOptions(), crs=crs)
    table = None if table is None else core_source(pd.DataFrame(table), "log")
    work = place_records(
        [folder], table, GEO, options, Feedback(info=said.append, warning=said.append)
    )
    return work.records, " ".join(said + [each.reason for each in work.unusable])


def positions(records):
    return [(each.shot_m, *each.geophones_m) for each in records]


def test_headers_are_taken_and_said_to_be(tmp_path):
    records, said = place(write(tmp_path))
    assert positions(records) == [(98, 100, 102, 104, 106), (108, 100, 102, 104, 106)]
    assert "from the headers: a spacing of 2 m" in said


@pytest.mark.parametrize(
    ("unit", "given", "factor"),
    [("FEET", "automatic", 0.3048), ("METERS", "ft", 0.3048), ("CENTIMETERS", "automatic", 1)],
)
def test_units(tmp_path, unit, given, factor):
    records, _ = place(write(tmp_path, unit=unit), units=UnitOptions(length_unit=given))
    assert records[0].shot_m == pytest.approx(98 * factor, abs=0.001)


@pytest.mark.parametrize(
    ("headers", "words"),
    [
        ({"geophones": None}, "where the geophones were"),
        ({"geophones": "0 0 0"}, "where the geophones were"),
        ({"shots": (None, None)}, "where the shots were"),
        ({"geophones": [f"5.6417{n} 50.5978{n} 238" for n in range(4)]}, "longitudes"),
        (
            {
                "shots": (0, 1),
                "geophones": (0, 1, 2, 3),
                "SOURCE_STATION_NUMBER": lambda number: number,
                "RECEIVER_STATION_NUMBER": (1, 2, 3, 4),
            },
            "station numbers",
        ),
    ],
)
def test_useless_headers_are_refused_until_a_layout_is_given(tmp_path, headers, words):
    records, said = place(write(tmp_path, **headers))
    assert not records
    assert words in said
    records, _ = place(tmp_path, spacing_m=3, shot_chainages="-1.5; 10.5")
    assert positions(records) == [(-1.5, 0, 3, 6, 9), (10.5, 0, 3, 6, 9)]


def test_positions_that_may_be_numbers_are_doubted_and_a_spacing_scales_them(tmp_path):
    write(tmp_path, (0.5, 4.5), (1, 2, 3, 4))
    assert "station numbers" in place(tmp_path)[1]
    assert positions(place(tmp_path, spacing_m=5)[0])[1] == (17.5, 0, 5, 10, 15)


def test_too_few_shot_chainages_are_refused(tmp_path):
    assert "1 values, but there are 2 records" in place(write(tmp_path), shot_chainages="3")[1]


def test_map_coordinates_become_chainages_and_keep_their_elevations(tmp_path):
    def point(at_m):
        return f"{500_000 - 0.6 * at_m} {5_200_000 + 0.8 * at_m} {300 + at_m / 10}"

    write(tmp_path, map(point, (-5, 20)), [point(at_m) for at_m in (0, 5, 10, 15)])
    records, _ = place(tmp_path, crs="EPSG:32632")
    assert positions(records)[0] == (-5, 0, 5, 10, 15)
    assert list(records[0].places["geophone_z_m"]) == [300, 300.5, 301, 301.5]
    assert records[0].places["shot_x"][0] == 500_003


def test_an_observers_log_overrides_the_headers_and_may_run_backwards(tmp_path):
    records, _ = place(write(tmp_path), LOG)
    assert positions(records) == [(-1, 0, 2, 4, 6), (7, 0, 2, 4, 6)]
    assert list(records[1].channels) == [4, 3, 2, 1]


def test_a_log_of_shots_leaves_the_geophones_to_the_headers(tmp_path):
    records, _ = place(
        write(tmp_path), {"File": ["2.DAT", "1.DAT"], "Shot position (m)": [110, 96]}
    )
    assert positions(records) == [(96, 100, 102, 104, 106), (110, 100, 102, 104, 106)]


def test_a_table_of_traces_chooses_channels_and_spreads(tmp_path):
    table = {
        "file": ["1.dat"] * 3, "channel": [1, 2, 4], "spread": ["A", "A", "B"], "shot": [7] * 3,
        "shot_m": [-1, -1, 3], "geophone_m": [0, 2, 9],
    }  # fmt: skip
    records, said = place(write(tmp_path), table)
    assert [(each.spread, *each.channels) for each in records] == [("A", 1, 2), ("B", 4)]
    assert positions(records) == [(-1, 0, 2), (3, 9)]
    assert "2.dat is not in log" in said


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"channel": [1, 9]}, "row 2: '9' in the column 'channel' is not from 1 to 4"),
        ({"channel": [1, 1]}, "earlier row"),
        ({"geophone_m": [0, None]}, "is blank"),
        ({"shot_m": ["x1", "x1"]}, "is not a number"),
    ],
)
def test_a_bad_row_is_named(tmp_path, change, words):
    table = {"file": ["1.dat"] * 2, "channel": [1, 2], "shot_m": [0, 0], "geophone_m": [1, 2]}
    assert words in place(write(tmp_path), table | change)[1]


def test_folders_are_spreads_and_may_bring_their_own_table(tmp_path):
    write(tmp_path / "north")
    pd.DataFrame(LOG).to_csv(write(tmp_path / "south") / "geometry.csv", index=False)
    records, _ = place(tmp_path)
    found = [(each.spread, each.shot_m) for each in records]
    assert found == [("north", 98), ("north", 108), ("south", -1), ("south", 7)]


def test_files_of_one_name_are_told_apart_by_their_folders(tmp_path):
    write(tmp_path / "north")
    write(tmp_path / "south")
    records, _ = place(tmp_path, LOG | {"file": ["south\\1.dat", "north/1.dat"]})
    assert [(each.spread, each.shot_m) for each in records] == [("north", 7), ("south", -1)]


def test_one_bad_file_spoils_neither_the_headers_nor_the_listed_shots(tmp_path):
    write(tmp_path, (98, 103, None, 108))
    (tmp_path / "2.dat").write_bytes(bytes(500))
    records, said = place(tmp_path)
    assert [each.shot_m for each in records] == [98, 108]
    assert "2.dat is not a SEG-2" in said
    assert "3.dat has no positions" in said
    records, _ = place(tmp_path, shot_chainages="1; 2; 3; 4")
    assert [each.shot_m for each in records] == [1, 3, 4]


def test_lengths_of_no_stated_unit_are_doubted(tmp_path):
    assert "they are feet" in place(write(tmp_path, unit="NONE"))[1]
    assert "feet" not in place(tmp_path, units=UnitOptions(length_unit="m"))[1]
    assert "feet" not in place(tmp_path, spacing_m=2)[1]
    assert "feet" not in place(tmp_path, LOG)[1]
    assert "they are feet" in place(tmp_path, {"file": [1], "shot_x": [-1], "spacing": [2]})[1]


@pytest.mark.parametrize(
    "given",
    [{}, {"spacing_m": 2, "shot_chainages": "-1"}, {"table": {k: v[:1] for k, v in LOG.items()}}],
)
def test_the_components_of_a_geophone_share_its_place(tmp_path, given):
    write(tmp_path, [-1], (0, 2, 0, 2))
    assert positions(place(tmp_path, **given)[0]) == [(-1, 0, 0, 2, 2)]
