"""Overlapping spreads as one line, and the survey's own chainages."""

import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

from rockhead import api
from support.roll_along import CRS, START_M, place, roll_along, times_ms, true_depth_m
from support.small_site import write_site

QUICK = {"method": "time-term"}


def invert(tables, **options):
    return api.invert(*tables, crs=CRS, options=api.InversionOptions(**options))


def steps(result):
    """The share by which depths differ at each geophone that spreads have in common."""
    stations = result.stations
    depths_m = stations.groupby(stations.geometry.x.round(2))["depth_m"]
    return (depths_m.max() / depths_m.min() - 1)[depths_m.count() > 1]


@pytest.mark.parametrize("method", ["layered", "time-term"])
def test_a_line_has_one_depth_at_each_place_and_keeps_its_spreads(method):
    result = invert(roll_along(3), method=method)
    stations = result.stations
    assert list(result.spreads["spread"]) == ["S1", "S2", "S3"] and len(stations) == 72
    assert set(stations["line"]) == set(result.spreads["line"]) == {"Line 1"}
    along_m = np.concatenate([100 * number + 5 * np.arange(24) for number in range(3)])
    assert list(stations["line_chainage_m"]) == pytest.approx(along_m, abs=0.2)
    assert stations["chainage_m"].max() == pytest.approx(115, abs=0.1)
    assert len(steps(result)) == 8 and steps(result).max() < 1e-6
    assert np.abs(stations["depth_m"] / true_depth_m(along_m) - 1).mean() < 0.05
    assert stations["seismic_depth_m"].isna().all()


def test_spreads_can_be_kept_apart_or_merged_and_the_line_named():
    tables = roll_along(2)
    apart = invert(tables, keep_apart=True, **QUICK)
    assert steps(apart).min() > 1e-4 and list(apart.spreads["line"]) == ["S1", "S2"]
    assert set(invert(tables, line_name="Ramp", **QUICK).spreads["line"]) == {"Ramp"}
    reading = api.ReadingOptions(crs=CRS, join="overlapping")
    assert list(api.invert(api.read_survey(*tables, options=reading)).spreads["spread"]) == [
        "S1+S2"
    ]


@pytest.mark.parametrize("seed", range(3))
def test_neither_the_order_nor_the_direction_of_the_spreads_matters(seed):
    tables, random = roll_along(4, shared=seed * 3), np.random.default_rng(seed)
    plain = invert(tables, **QUICK).stations
    turned = [each.copy() for each in tables]
    for table in (turned[0], turned[2]):
        is_turned = table["spread"] == "S3"
        table.loc[is_turned, "geophone"] = 25 - table.loc[is_turned, "geophone"]
    order = ["S1", *random.permutation(["S2", "S3", "S4"])]
    shuffled = [each.set_index("spread").loc[order].reset_index() for each in turned]
    other = invert(shuffled, **QUICK).stations
    plain, other = (each.sort_values(["spread", "line_chainage_m"]) for each in (plain, other))
    assert list(other["line_chainage_m"]) == pytest.approx(list(plain["line_chainage_m"]), abs=0.05)
    assert list(other["depth_m"]) == pytest.approx(list(plain["depth_m"]), rel=0.01)


def test_one_bad_spread_is_named_and_spoils_no_other():
    tables = roll_along(5)
    picks = tables[2]
    is_head_wave = (picks["spread"] == "S3") & (picks["time_ms"] > 27)
    picks.loc[is_head_wave, "time_ms"] += 14
    result = invert(tables)
    spreads = result.spreads.set_index("spread")
    assert list(spreads["status"]) == ["ok", "ok", "doubtful", "ok", "ok"]
    assert "Where it meets spread S2" in spreads.loc["S3", "message"]
    sound = result.stations.query("spread != 'S3'")
    assert np.abs(sound["depth_m"] / true_depth_m(sound["line_chainage_m"]) - 1).max() < 0.12


def test_a_known_depth_in_an_overlap_holds_on_both_spreads(tmp_path):
    invert(roll_along(2)).write(tmp_path)
    survey, known_m = api.open_survey(tmp_path), 1.1 * true_depth_m(110)
    survey.add_known_depth("S2", 10, known_m, 0.1)
    result = survey.update()
    there = result.stations.query("abs(line_chainage_m - 110) < 0.2")
    assert list(there["depth_m"]) == pytest.approx([known_m] * 2, abs=0.15)
    assert list(result["control"]["tied_m"]) == pytest.approx([there["depth_m"].iloc[0]], abs=0.01)


def test_crossing_and_parallel_spreads_are_lines_of_their_own(tmp_path):
    spreads = invert(write_site(tmp_path).values(), **QUICK).spreads
    assert list(spreads["line"]) == list(spreads["spread"])


def by_chainage(first_m, name="A"):
    shot_m, geophone_m = np.meshgrid([-30, -2, 42, 117, 145], 5.0 * np.arange(24))
    shot_m, geophone_m = shot_m.ravel() + first_m, geophone_m.ravel() + first_m
    columns = {"shot_chainage": shot_m + START_M, "geophone_chainage": geophone_m + START_M}
    return pd.DataFrame({"spread": name, **columns, "time_ms": times_ms(shot_m, geophone_m)})


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs poppler-utils")
def test_a_single_spread_keeps_the_roads_chainage_however_it_is_written(tmp_path):
    picks = by_chainage(0)
    for name in ("shot_chainage", "geophone_chainage"):
        picks[name] = [f"{int(at_m // 1000)}+{at_m % 1000:06.2f}" for at_m in picks[name]]
    picks.to_csv(tmp_path / "picks.csv", index=False)
    api.invert(picks=tmp_path / "picks.csv").write(tmp_path)
    survey = api.open_survey(tmp_path)
    survey.add_known_depth("A", START_M + 40, 14.0, 0.1)
    result = survey.update()
    assert list(result.stations["line_chainage_m"]) == list(START_M + 5 * np.arange(24))
    assert list(result["control"]["chainage_m"]) == [40]
    assert "known depth at 12+340" in result.spreads["message"][0]
    text = subprocess.check_output(["pdftotext", "-layout", api.report(tmp_path), "-"], text=True)
    for words in ("12+300 to 12+415", "A 12+340 14.0", "12+320 12+340 12+360"):
        assert words in " ".join(text.split())


def test_spreads_in_the_roads_chainage_keep_it_and_unplaced_ones_are_not_joined():
    picks = pd.concat([by_chainage(0), by_chainage(100, "B")])
    along_m = np.arange(-50, 300, 10.0)
    gps = pd.concat(
        pd.DataFrame({"spread": name, "chainage": START_M + along_m, **place(along_m)})
        for name in "AB"
    )
    placed = api.invert(picks=picks, lines=gps, crs=CRS, **QUICK)
    assert list(placed.stations["line_chainage_m"][[0, 23, 24]]) == [12300, 12415, 12400]
    assert steps(placed).max() < 1e-6
    assert list(api.invert(picks=picks, **QUICK).spreads["line"]) == ["A", "B"]
