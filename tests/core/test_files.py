import os
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import PurePath, PureWindowsPath

import pytest

from rockhead.core.base import files
from rockhead.core.base.errors import CancelledError, RockheadError
from rockhead.core.base.files import Staging, read_only_uri, replacing
from rockhead.core.model.folder import check_folder
from rockhead.core.reading.formats.detect import holds_layers
from rockhead.core.reading.formats.text import read_text
from rockhead.core.reading.records.files import holds_records
from support.windows import Windows, needs_links


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def make_database(path, value, mode="delete"):
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(f"pragma journal_mode={mode}")
        database.execute("create table t (v)")
        database.execute("insert into t values (?)", (value,))


def stored_value(path):
    with closing(sqlite3.connect(path)) as database:
        return database.execute("select v from t").fetchone()[0]


def test_files_appear_together_with_their_sidecars_and_stale_caches_go(tmp_path):
    for name in ("a.tif", "a.tif.aux.xml", "b.prj", "b.qix", "other.txt"):
        (tmp_path / name).write_text("old")
    with Staging() as staging:
        staging.path(tmp_path / "a.tif").write_text("new")
        staging.path(tmp_path / "b.shp").write_text("new")
        staging.path(tmp_path / "b.shp").with_suffix(".prj").write_text("new")
        assert (tmp_path / "a.tif").read_text() == "old"
    assert contents(tmp_path) == {
        "a.tif": "new",
        "b.shp": "new",
        "b.prj": "new",
        "other.txt": "old",
    }


def test_a_cancel_leaves_the_earlier_file(tmp_path):
    (tmp_path / "a").write_text("old")
    with pytest.raises(CancelledError), replacing(tmp_path / "a") as path:
        path.write_text("ne")
        raise CancelledError
    assert contents(tmp_path) == {"a": "old"}


def test_a_file_that_is_open_on_windows_is_rewritten_where_it_lies(tmp_path, monkeypatch):
    Windows(monkeypatch, tmp_path)
    for name in ("a.tif", "a.tif.ovr"):
        (tmp_path / name).write_text("older")
    with (tmp_path / "a.tif").open(), (tmp_path / "a.tif.ovr").open():
        with replacing(tmp_path / "a.tif") as path:
            path.write_text("new")
        assert contents(tmp_path) == {"a.tif": "new", "a.tif.ovr": ""}


@pytest.mark.parametrize("is_seen_coming", [True, False])
def test_a_locked_file_undoes_the_others_and_the_new_are_kept(
    tmp_path, monkeypatch, is_seen_coming
):
    for name in "acd":
        (tmp_path / name).write_text("old")
    Windows(monkeypatch, tmp_path).locked.add(tmp_path / "d")
    if not is_seen_coming:
        monkeypatch.setattr(files, "check_free", list)
    refusal = pytest.raises(RockheadError, match=r"d (is locked|cannot be written).*new-results-1")
    with (tmp_path / "c").open(), refusal, Staging() as staging:
        for name in "abcd":
            staging.path(tmp_path / name).write_text("new")
    assert contents(tmp_path / "new-results-1") == dict.fromkeys("abcd", "new")
    shutil.rmtree(tmp_path / "new-results-1")
    assert contents(tmp_path) == dict.fromkeys("acd", "old")


def test_a_database_that_is_being_written_is_refused_before_any_work(tmp_path):
    make_database(tmp_path / "results.gpkg", "old")
    with closing(sqlite3.connect(tmp_path / "results.gpkg")) as other_program:
        other_program.execute("begin immediate")
        with pytest.raises(RockheadError, match="locked by another program"):
            check_folder(tmp_path / "results.gpkg", ["depth"])


def test_what_is_not_a_writable_file_is_refused_before_any_work(tmp_path):
    (tmp_path / "folder").mkdir()
    (tmp_path / "kept").write_text("old")
    (tmp_path / "kept").chmod(0o444)
    cases = {"folder": "not an ordinary file", "kept": "read-only", "kept/a": "cannot be written"}
    for name, words in cases.items():
        with pytest.raises(RockheadError, match=words), Staging() as staging:
            staging.path(tmp_path / name)


@needs_links
def test_a_link_keeps_pointing_at_the_new_content(tmp_path):
    (tmp_path / "real").write_text("old")
    (tmp_path / "link").symlink_to(tmp_path / "real")
    with replacing(tmp_path / "link") as path:
        path.write_text("new")
    assert (tmp_path / "link").is_symlink()
    assert (tmp_path / "real").read_text() == "new"


@pytest.mark.parametrize("mode", ["delete", "wal"])
def test_a_program_with_the_database_open_sees_the_new_content(tmp_path, mode):
    target = tmp_path / "a.gpkg"
    make_database(target, "old", mode)
    with closing(sqlite3.connect(target)) as other:
        with other:
            other.execute("update t set v = 'edited'")
        with replacing(target) as path:
            make_database(path, "new")
        assert other.execute("select v from t").fetchall() == [("new",)]
    assert stored_value(target) == "new"


def test_a_damaged_database_can_be_replaced(tmp_path):
    target = tmp_path / "a.gpkg"
    make_database(target, "old")
    target.write_bytes(target.read_bytes()[:20] + bytes(range(200)))
    with replacing(target) as path:
        make_database(path, "new")
    assert stored_value(target) == "new"


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
def test_a_killed_process_leaves_the_earlier_file(tmp_path):
    (tmp_path / "a").write_text("old")
    script = (
        "import os, signal\nfrom rockhead.core.base.files import replacing\n"
        "with replacing('a') as path:\n"
        "    path.write_text('ne')\n    os.kill(os.getpid(), signal.SIGKILL)"
    )
    ended = subprocess.run([sys.executable, "-c", script], cwd=tmp_path)
    assert ended.returncode == -signal.SIGKILL
    assert [path.name for path in tmp_path.glob("[!.]*")] == ["a"]
    assert (tmp_path / "a").read_text() == "old"


def test_a_database_on_a_network_share_is_opened_with_no_host(tmp_path):
    share = PureWindowsPath(r"\\office\jobs\a b.gpkg")
    assert read_only_uri(share) == "file:////office/jobs/a%20b.gpkg?mode=ro"
    path = tmp_path / ("é #1 50%.gpkg" if os.name == "nt" else "é #1? 50%.gpkg")
    with closing(sqlite3.connect(path)) as database:
        database.execute("create table picks (time_ms)")
    # Two leading slashes, as a share has, name the same file on Linux.
    like_a_share = path if os.name == "nt" else PurePath(f"/{path}")
    with closing(sqlite3.connect(read_only_uri(like_a_share), uri=True)) as database:
        assert database.execute("select * from picks").fetchall() == []


def is_write_locked(path):
    """As another program finds it."""
    script = "import sqlite3, sys; sqlite3.connect(sys.argv[1], 0).execute('begin immediate')"
    return b"locked" in subprocess.run([sys.executable, "-c", script, path], stderr=-1).stderr


@pytest.mark.parametrize("name", ["a.gpkg", "misnamed.dat"])
def test_looking_at_an_open_database_leaves_its_locks(tmp_path, name):
    make_database(tmp_path / name, "old")
    with closing(sqlite3.connect(tmp_path / name)) as qgis:
        qgis.execute("begin immediate")
        assert holds_layers(tmp_path / name)
        assert not holds_records([tmp_path])
        with pytest.raises(RockheadError, match="binary file"):
            read_text(tmp_path / name)
        with pytest.raises(RockheadError, match="locked"):
            files.check_free([tmp_path / name])
        assert is_write_locked(tmp_path / name)
    assert not is_write_locked(tmp_path / name)


def test_replacing_a_database_leaves_the_locks_of_those_who_have_it_open(tmp_path):
    target = tmp_path / "a.gpkg"
    make_database(target, "old", "wal")
    with closing(sqlite3.connect(target)) as qgis:
        qgis.execute("select v from t").fetchall()
        with replacing(target) as path:
            make_database(path, "new")
        # A program that finds no other's lock on closing deletes the write-ahead log.
        script = "import sqlite3, sys; c = sqlite3.connect(sys.argv[1]); "
        script += "c.execute('select * from t').fetchall(); c.close()"
        subprocess.run([sys.executable, "-c", script, target], check=True)
        assert (tmp_path / "a.gpkg-wal").exists()
