import json
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import numpy as np
import pytest
import rasterio

from rockhead import __version__
from rockhead.api import read_result
from rockhead.api.cli import make_parser, run
from support import small_site
from support.small_site import DEPTH_M, flags, with_two_picks_on, write_site
from support.sources import EXAMPLE


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return flags(write_site(tmp_path_factory.mktemp("relevé 1")))


@pytest.fixture(scope="module")
def mapped(site, tmp_path_factory):
    out = tmp_path_factory.mktemp("maps") / "côte d'or"
    assert run(["map", *site, "--cell-size", "2", "--out", str(out)]) == 0
    return out


def query(folder, sql):
    with closing(sqlite3.connect(folder / "results.gpkg")) as database:
        return database.execute(sql).fetchall()


def test_map_writes_the_tables_and_five_rasters(mapped):
    assert query(mapped, "select count(*) from stations") == [(36,)]
    for name in ("isochron", "depth_sd", "elevation", "velocity", "depth"):
        with rasterio.open(mapped / f"{name}.tif") as raster:
            assert (raster.crs.to_epsg(), raster.res) == (32632, (2, 2))
            values = raster.read(1, masked=True)
    assert values.mean() == pytest.approx(DEPTH_M, rel=0.05)


def test_results_say_what_made_them(mapped):
    [(version, layout, settings)] = query(
        mapped, "select distinct program_version, format_version, settings from spreads"
    )
    assert (version, layout, json.loads(settings)["method"]) == (__version__, 2, "layered")
    with rasterio.open(mapped / "depth.tif") as raster:
        assert raster.tags()["ROCKHEAD_VERSION"] == __version__
        assert json.loads(raster.tags()["ROCKHEAD_SETTINGS"])["cell_size_m"] == 2


def test_report_and_export_need_only_the_folder(mapped, tmp_path):
    assert run(["report", str(mapped), "-q"]) == 0
    assert (mapped / "report.pdf").read_bytes().startswith(b"%PDF")
    assert run(["export", str(mapped), "--formats", "csv", "--out", str(tmp_path)]) == 0
    assert len(list(tmp_path.glob("*.csv"))) >= 3


def test_a_failed_spread_gives_status_1_and_the_others_go_on(tmp_path, capsys):
    site = flags(write_site(tmp_path, picks_of=with_two_picks_on("Tie")))
    assert run(["invert", *site, "--quiet", "--out", str(tmp_path)]) == 1
    assert list(read_result(tmp_path).failures) == ["Tie"]
    assert query(tmp_path, "select count(depth_m) from stations") == [(24,)]
    assert "Tie" in capsys.readouterr().err


def test_when_every_spread_fails_the_tables_hold_the_reasons(tmp_path, capsys):
    site = flags(write_site(tmp_path, picks_of=with_two_picks_on(*small_site.PLACES)))
    assert run(["map", *site, "--out", str(tmp_path)]) == 2
    assert "Spread North" in capsys.readouterr().err.partition("Error:")[2]
    result = read_result(tmp_path)
    assert (len(result.failures), result.stations["depth_m"].count(), len(result.fit)) == (3, 0, 6)
    assert run(["invert", *site, "--out", str(tmp_path)]) == 1


def test_a_refused_map_leaves_its_tables_but_never_beside_an_earlier_map(mapped, tmp_path, capsys):
    unplaced = ["map", *map(str, small_site.write_pick_files(tmp_path)[0]), "--method=intercept"]
    assert run([*unplaced, "--out", str(tmp_path / "new")]) == 2
    assert "Only the tables were written" in capsys.readouterr().err
    result = read_result(tmp_path / "new")
    assert (result.stations["depth_m"].count(), result.rasters) == (36, {})
    earlier = shutil.copytree(mapped, tmp_path / "earlier")
    assert run([*unplaced, "--out", str(earlier)]) == 2
    assert "the earlier map stays whole" in capsys.readouterr().err
    assert (earlier / "results.gpkg").read_bytes() == (mapped / "results.gpkg").read_bytes()


@pytest.mark.parametrize(
    ("extra", "words"),
    [
        (["--layers", "-1"], "at least 0"),
        (["--dem", "absent.tif"], "absent.tif"),
        (["--boreholes", "absent.csv"], "absent.csv"),
        (["--settings-from", "absent"], "absent"),
        (["--crs", "EPSG:1"], "EPSG:1"),
        (["--jobs", "-2"], "every core"),
    ],
)
def test_unusable_input_gives_status_2_and_no_traceback(site, tmp_path, capsys, extra, words):
    assert run(["invert", *site, *extra, "--out", str(tmp_path)]) == 2
    said = capsys.readouterr().err
    assert words in said
    assert "Traceback" not in said
    assert not list(tmp_path.iterdir())


def test_pick_files_with_no_place_stay_in_local_coordinates(tmp_path):
    files, _ = small_site.write_pick_files(tmp_path)
    assert run(["invert", str(files[1]), "--out", str(tmp_path)]) == 0
    stations = read_result(tmp_path).stations
    assert (set(stations["spread"]), stations.crs) == ({"Süd"}, None)
    assert query(tmp_path, "select srs_id from gpkg_contents where table_name = 'stations'") == [
        (-1,)
    ]


def test_a_rerun_repeats_stored_settings_and_warns_of_older_rasters(site, mapped, tmp_path, capsys):
    out = shutil.copytree(mapped, tmp_path / "again")
    with closing(sqlite3.connect(out / "results.gpkg")) as database, database:
        for (trigger,) in query(out, "select name from sqlite_master where type = 'trigger'"):
            database.execute(f'drop trigger "{trigger}"')
        database.execute("""update spreads set settings = '{"method": "grm"}' where fid = 3""")
    assert run(["invert", *site, "--settings-from", str(out), "--out", str(out)]) == 0
    assert list(read_result(out).spreads["method"]) == ["layered", "layered", "grm"]
    assert "still holds isochron.tif" in capsys.readouterr().err


def test_files_that_are_not_results_are_never_replaced(site, tmp_path, capsys):
    dem = shutil.copy(EXAMPLE / "dem.tif", tmp_path / "elevation.tif")
    assert run(["map", *site, "--out", str(tmp_path)]) == 2
    assert "Rockhead did not write it" in capsys.readouterr().err
    assert dem.read_bytes() == (EXAMPLE / "dem.tif").read_bytes()


def test_processes_give_the_same_depths(site, mapped, tmp_path):
    command = [sys.executable, "-m", "rockhead", "invert", *site, "--jobs=2", "--out=."]
    subprocess.run(command, cwd=tmp_path, check=True)
    np.testing.assert_allclose(
        read_result(tmp_path).stations["depth_m"], read_result(mapped).stations["depth_m"]
    )


@pytest.mark.parametrize("command", ["invert", "map", "report", "export"])
def test_help_prints(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        make_parser().parse_args([command, "--help"])
    assert "Exit status" in capsys.readouterr().out


def test_each_kind_of_broken_spread_gets_a_reason_of_its_own(tmp_path):
    paths, broken = small_site.write_batch(tmp_path, 10, every=2)
    assert run(["invert", *flags(paths), "--method=intercept", "--out", str(tmp_path)]) == 1
    result = read_result(tmp_path)
    assert list(result.failures) == broken
    assert all(len(reason) > 30 for reason in result.failures.values())
    assert result.stations["depth_m"].count() == 5 * 12


@pytest.mark.skipif(sys.platform == "win32", reason="Windows ends a process with no signal.")
def test_a_terminated_run_tidies_up_and_writes_nothing(tmp_path):
    paths, _ = small_site.write_batch(tmp_path / "in", 200, every=200)
    command = [sys.executable, "-m", "rockhead", "invert", *flags(paths), "--out=out"]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
        process.stderr.readline()
        process.terminate()
        assert "Interrupted" in process.stderr.read()
    assert process.returncode == 130
    assert not list((tmp_path / "out").iterdir())
