"""Numbers, ids and headings, cell by cell."""

import csv

import numpy as np
import pytest

from rockhead.core.reading.formats.cells import (
    cells_of,
    id_key,
    normalise_id,
    parse_flags,
    parse_numbers,
)
from rockhead.core.reading.formats.delimited import read_delimited
from rockhead.core.reading.formats.formulas import as_text_cell
from rockhead.core.reading.formats.names import read_heading
from rockhead.core.reading.formats.text import read_text
from rockhead.core.reading.georeferencing.dem import Dem
from rockhead.core.reading.tables.columns import find_column


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["11,478", "9,5"], [11.478, 9.5]),
        (["11,478", "12,000"], [11.478, 12]),
        (["1,234", "1,234.5"], [1234, 1234.5]),
        (["1.234", "5.200.000,25"], [1234, 5_200_000.25]),
        (["5 200 000,5", "5'200'000.5", "1\u00a0000"], [5_200_000.5, 5_200_000.5, 1000]),
        (["\u22122.5", "1,5E-2", "'7", None, "n/a"], [-2.5, 0.015, 7, np.nan, np.nan]),
        (["12.5 m", "7m", ""], [12.5, 7, np.nan]),
    ],
)
def test_numbers_however_punctuated(cells, expected):
    numbers = parse_numbers(cells_of(cells))
    np.testing.assert_array_equal(numbers.values, expected)
    assert not numbers.bad.any()


@pytest.mark.parametrize("cell", ["1,2,3", "12..5", "1 2", "12 ft", "(20)", "20-", "inf", "1e400"])
def test_what_is_not_a_number_is_marked(cell):
    assert parse_numbers(cells_of(["3 m", "4", cell])).bad.tolist() == [True, False, True]


def test_ids():
    assert {normalise_id(each) for each in (7, 7.0, "07", " 7 ", "7.00", "7,0", "'007")} == {"7"}
    assert [normalise_id(each) for each in ("1.10", "G07", 0, None)] == ["1.10", "G07", "0", ""]
    assert id_key("Fore\u0302t\u00a01") == id_key("FORÊT 1")


@pytest.mark.parametrize(
    "heading", ["model_ms", "residual_ms", "x_error", "Shot 3", "amplitude", "static_ms", "fid"]
)
def test_other_headings_mean_nothing(heading):
    assert read_heading(heading).role == ""


def test_the_surest_heading_wins_unless_one_is_named():
    headers = ["trace", "layer", "Receiver ID", "pinned_layer"]
    assert find_column(headers, "geophone") == 2
    assert find_column(headers, "geophone", "TRACE") == 0
    assert find_column(headers, "layer") == 3
    assert find_column(headers, "used") is None


def test_a_rotated_dem_is_exact_on_a_plane_across_its_tiles():
    transform = (0.8, 0.6, 100.0, 0.6, -0.8, 900.0)

    def plane(row, column):
        x = 0.8 * column + 0.6 * row + 100
        y = 0.6 * column - 0.8 * row + 900
        return np.stack([x, y], axis=-1), 0.1 * x - 0.05 * y + 200

    heights = plane(*(np.indices((600, 600)) + 0.5))[1]
    dem = Dem("dem", "", transform, (600, 600), lambda r, c, h, w: heights[r : r + h, c : c + w])
    points, expected = plane(*np.random.default_rng(0).uniform(0.5, 599.5, (2, 500)))
    np.testing.assert_allclose(dem.sample(points), expected)
    assert np.isnan(dem.sample(plane(np.array([-1.0]), np.array([5.0]))[0])).all()


def test_every_name_is_inert_in_a_spreadsheet_and_reads_back_as_it_was(tmp_path):
    random = np.random.default_rng(0)
    names = ["=1+1", "-10m.sg2", "@A", "'=x", "O'Neill", "'tis", "-2.5"]
    names += ["".join(random.choice(list("'=+-@a1,"), 4)) for _ in range(300)]
    cells = list(map(as_text_cell, names))
    assert cells[:7] == ["'=1+1", "'-10m.sg2", "'@A", "''=x", "O'Neill", "'tis", "-2.5"]
    assert all(
        cell[0] not in "=+-@" or cell[1:].replace(".", "").replace(",", "").isdigit()
        for cell in cells
    )
    with (tmp_path / "a.csv").open("w", newline="") as file:
        csv.writer(file).writerows([("shot", "spread"), *enumerate(cells)])
    assert list(read_delimited(read_text(tmp_path / "a.csv", "")).cells[1]) == names


@pytest.mark.parametrize(
    "pair",
    ["WAAR ONWAAR", "SAND FALSK", "PRAWDA FAŁSZ", "ИСТИНА ЛОЖЬ", "DOĞRU YANLIŞ", "IGAZ HAMIS"],
)
def test_true_and_false_in_the_languages_of_spreadsheets(pair):
    assert list(parse_flags(cells_of(pair.split())).values) == [1, 0]
