"""Worker processes: the same numbers, and none left behind, whatever happens."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from rockhead.core.base import blas, workers
from rockhead.core.base.errors import CancelledError
from rockhead.core.base.feedback import SILENT, Feedback
from rockhead.core.inversion.dispatch import solve_spread
from rockhead.core.inversion.method import Site
from rockhead.core.inversion.options import InversionOptions
from rockhead.core.inversion.outcomes import site_outcomes
from rockhead.core.inversion.review import review
from rockhead.core.model.schemas import METHODS
from support import processes
from support.processes import elsewhere, running_workers, wait_until
from support.spreads import flat_layers, straight_spread

SHAPES = ((6, 6), (4, 5), (1, 3))
ME, NAME = os.getpid(), "python{}.{}".format(*sys.version_info)


@pytest.fixture
def eager(monkeypatch):
    monkeypatch.setattr(workers, "_PATIENCE_S", 0)
    yield
    assert not running_workers(ME)


def shared(flag, function, tasks, feedback=SILENT):
    """The results, and the process that made each."""
    with workers.working(2, len(tasks)) as pool:
        wrapped = [(ME, flag, function, task) for task in tasks]
        return tuple(zip(*pool.map(elsewhere, wrapped, len(tasks), feedback), strict=True))


def test_results_come_in_order_from_several_processes(eager, tmp_path):
    squares, makers = shared(tmp_path / "flag", processes.slow_square, [(n,) for n in range(20)])
    assert squares == tuple(n * n for n in range(20))
    assert len(set(makers)) > 1


def test_quick_work_starts_no_process(monkeypatch):
    monkeypatch.setattr(workers, "_PATIENCE_S", 60)
    with workers.working(4, 3) as pool:
        assert list(pool.map(processes.square, [(1,), (2,), (3,)], 3, SILENT)) == [1, 4, 9]
        assert not running_workers(ME)


def test_every_method_gives_the_same_digits_in_a_worker(eager, tmp_path):
    times = flat_layers((500, 1500, 3500), (3, 8))
    spread = straight_spread(np.arange(24) * 4.0, [-20, -2, 46, 94, 112], times, noise_ms=0.4)
    tasks = [(spread, InversionOptions(method=method)) for method in METHODS]

    def depths(solved):
        outcome = site_outcomes([solved], Site(solved.options, None, SILENT))["A"]
        bedrock = review(outcome, spread, 0.0, SILENT).outcome.bedrock
        return bedrock.depth_m, bedrock.depth_lo_m, bedrock.velocity_m_s

    with workers.working(2, 2) as pool:
        sent = [(ME, tmp_path / "flag", solve_spread, task) for task in tasks]
        # Nothing asks for a result, so this process takes none of them.
        calls = [workers._Call(elsewhere, each) for each in sent]
        pool._waiting.extend(calls)
        for call, task in zip(calls, tasks, strict=True):
            assert call.done.wait(120)
            [(there, maker)] = call.result
            assert maker != ME
            np.testing.assert_array_equal(depths(there), depths(solve_spread(*task, SILENT)))


def test_threads_are_held_to_one_and_then_put_back():
    code = (
        "from rockhead.core.base import blas\n"
        "def counts(): return {get() for get, _ in blas._controls()}\n"
        "for _, put in blas._controls(): put(2)\n"
        "first, second = blas.one_thread(), blas.one_thread()\n"
        "first.__enter__(), second.__enter__(), first.__exit__(None, None, None)\n"
        "print(counts()); second.__exit__(None, None, None); print(counts())"
    )
    if not blas._controls():
        pytest.skip("This numpy has neither OpenBLAS nor MKL.")
    said = subprocess.check_output([sys.executable, "-c", code], cwd="/", text=True)
    assert said.split() == ["{1}", "{2}"]


def test_an_error_in_a_task_reaches_the_caller(eager, tmp_path):
    with pytest.raises(TypeError, match="str"):
        shared(tmp_path / "flag", processes.square, [(1,), ("two",)])


def test_the_task_of_a_worker_that_dies_is_done_here(eager, tmp_path):
    said, tasks = [], [(ME, n) for n in range(6)]
    squares, _ = shared(
        tmp_path / "flag", processes.fatal_square, tasks, Feedback(info=said.append)
    )
    assert squares == (0, 1, 4, 9, 16, 25)
    assert len(said) == 1 and "stopped" in said[0]


@pytest.mark.parametrize("is_broken", [True, False])
def test_without_a_python_one_core_does_it_and_says_so(eager, monkeypatch, tmp_path, is_broken):
    if is_broken and sys.platform == "win32":
        pytest.skip("The broken Python is a shell script.")
    for name, script in {"qgis-bin": "touch $0.ran", "bin/python3": "echo No encodings"}.items():
        if is_broken or name == "qgis-bin":
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
            (tmp_path / name).chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(tmp_path / "qgis-bin"))
    monkeypatch.setattr(sys, "base_prefix", str(tmp_path))
    said, tasks = [], [(n,) for n in range(20)]
    with workers.working(2, 20) as pool:
        squares = list(pool.map(processes.slow_square, tasks, 20, Feedback(info=said.append)))
    assert squares == [n * n for n in range(20)]
    [line] = said
    assert "one core" in line and ("No encodings" if is_broken else "no Python") in line
    assert not (tmp_path / "qgis-bin.ran").exists()


def test_cancelling_ends_a_worker_in_the_middle_of_its_task(eager, tmp_path):
    flag = tmp_path / "flag"
    with pytest.raises(CancelledError):
        shared(flag, processes.endless, [(), ()], Feedback(is_cancelled=flag.exists))


def test_a_script_is_not_run_again_and_its_workers_end_when_it_is_killed(tmp_path):
    flag, script = tmp_path / "flag", tmp_path / "unguarded.py"
    script.write_text(
        f"import os, pathlib, sys; sys.path.append({str(Path(__file__).parents[1])!r})\n"
        "from rockhead.core.base.workers import SILENT, working\n"
        "from support.processes import elsewhere, endless\n"
        "print('ran', file=open('runs', 'a'))\n"
        "with working(2, 2) as pool:\n"
        "    tasks = [(os.getpid(), pathlib.Path('flag'), endless, ())] * 2\n"
        "    list(pool.map(elsewhere, tasks, 2, SILENT))\n",
        encoding="utf-8",
    )
    with subprocess.Popen([sys.executable, script], cwd=tmp_path) as parent:
        try:
            wait_until(lambda: flag.exists() and flag.read_text())
        finally:
            parent.kill()
    wait_until(lambda: not processes.is_running(flag.read_text()))
    assert (tmp_path / "runs").read_text() == "ran\n"


@pytest.mark.parametrize(
    ("program", "prefix", "python"),
    [
        ("QGIS 3.44/bin/qgis-ltr-bin.exe", "QGIS 3.44/apps/Python312", "{prefix}/python.exe"),
        ("conda/Library/bin/qgis.exe", "conda", "conda/python.exe"),
        ("Q.app/Contents/MacOS/QGIS", "Q.app/Contents/MacOS", "{prefix}/bin/python3"),
        ("Q.app/Contents/MacOS/QGIS", "Q.app/Contents/Frameworks", f"Q.app/Contents/MacOS/{NAME}"),
        ("usr/bin/qgis.bin", "usr", f"usr/bin/{NAME}"),
        ("venv/bin/python", "usr", "venv/bin/python"),
    ],
)
def test_each_layout_of_qgis_has_its_python_found(tmp_path, program, prefix, python):
    python = python.format(prefix=prefix)
    for name in (program, python):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    assert workers.find_python(str(tmp_path / program), str(tmp_path / prefix)) == tmp_path / python


@pytest.mark.parametrize("kind", [np.float32, np.float64])
def test_the_product_is_numpys_in_every_layout(kind):
    whole = np.random.default_rng(0).integers(-9, 9, (6, 6)).astype(kind)
    layouts = [whole, whole.T, whole[::-1]]
    for left, right in [(a[:n], b[:, :m]) for a in layouts for b in layouts for n, m in SHAPES]:
        assert blas.matrix_product(left, right).dtype == kind
        np.testing.assert_array_equal(blas.matrix_product(left, right), left @ right)
