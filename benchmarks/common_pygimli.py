"""pyGIMLi's tomography, the baseline of the benchmarks, run in an environment of its own.

ROCKHEAD_PYGIMLI_ENV names the environment's folder (default: .venv-pygimli in the checkout). It is
made from PyPI on first use, with scikit-fmm too. ROCKHEAD_PYGIMLI_CACHE names a folder in which
results are kept, so that the benchmarks of one run invert each spread once; unset, none are kept.
"""

from __future__ import annotations

import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from rockhead.core.base.arrays import Floats, Integers
from rockhead.core.model.spread import Spread

ENVIRONMENT_VARIABLE = "ROCKHEAD_PYGIMLI_ENV"
CACHE_VARIABLE = "ROCKHEAD_PYGIMLI_CACHE"
REQUIREMENTS = ("pygimli==1.6.1", "scikit-fmm")
WORKER = Path(__file__).with_name("common_pygimli_worker.py")
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "BERT_NUM_THREADS"), "1")


@dataclass(frozen=True, eq=False)
class Baseline:
    """pyGIMLi's result for one spread.

    `model_ms` has a value for each used pick. `cpu_s` covers meshing and inversion, not start-up.
    The section is `triangles` of `nodes_m` (chainage, elevation), each with a velocity and a
    length of rays.
    """

    name: str
    version: str
    rms_ms: float
    cpu_s: float
    model_ms: Floats
    nodes_m: Floats
    triangles: Integers
    velocity_m_s: Floats
    coverage_m: Floats

    @property
    def centres_m(self) -> Floats:
        """Chainage and elevation of each triangle."""
        return self.nodes_m[self.triangles].mean(axis=1)


@cache
def baseline_python() -> Path:
    """An interpreter that has pyGIMLi and scikit-fmm, installed now if need be."""
    default = Path(__file__).resolve().parents[1] / ".venv-pygimli"
    folder = Path(os.environ.get(ENVIRONMENT_VARIABLE) or default).absolute()
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    probe = "from importlib.metadata import version; version('pygimli'); version('scikit-fmm')"
    if subprocess.run([python, "-I", "-c", probe], capture_output=True, check=False).returncode:
        print(f"Installing {' and '.join(REQUIREMENTS)} in {folder}", flush=True)
        subprocess.run([python, "-I", "-m", "pip", "install", "-q", *REQUIREMENTS], check=True)
    return python


def run_pygimli(
    spreads: Iterable[Spread], error_ms: float = 0.5, error_share: float = 0.01
) -> list[Baseline]:
    """Invert each spread's used picks on one thread, with errors of `error_ms` plus a share."""
    with tempfile.TemporaryDirectory() as scratch:
        kept = Path(os.environ.get(CACHE_VARIABLE) or scratch)
        kept.mkdir(parents=True, exist_ok=True)
        return [
            _baseline(spread.name, _profile(spread, error_ms, error_share), Path(scratch), kept)
            for spread in spreads
        ]


def _profile(spread: Spread, error_ms: float, error_share: float) -> dict[str, np.ndarray]:
    """The spread as pyGIMLi takes it: sensors on the ground, in order of chainage."""
    picks = spread.picks
    along_m = np.concatenate([spread.geophones.chainage_m, spread.shots.chainage_m])
    along_m, sensor = np.unique(np.round(along_m, 2) + 0.0, return_inverse=True)
    ground_m = np.round(np.interp(along_m, *spread.ground_profile()), 3) + 0.0
    time_ms = np.round(picks.time_ms[picks.used], 6)
    return {
        "sensors_m": np.column_stack([along_m, ground_m]),
        "shot": sensor[len(spread.geophones) + picks.shot[picks.used]],
        "geophone": sensor[picks.geophone[picks.used]],
        "time_ms": time_ms,
        "error_ms": error_ms + error_share * time_ms,
        "length_m": np.round(spread.length_m, 2),
    }


def _baseline(name: str, profile: dict[str, np.ndarray], scratch: Path, kept: Path) -> Baseline:
    contents = [WORKER.read_bytes(), *(np.asarray(part).tobytes() for part in profile.values())]
    path = kept / f"{hashlib.sha256(b''.join(contents)).hexdigest()[:20]}.npz"
    if not path.exists():
        _run_worker(profile, scratch, path)
    with np.load(path) as stored:
        result = dict(stored)
    rms_ms = float(np.sqrt(np.mean((profile["time_ms"] - result["model_ms"]) ** 2)))
    return Baseline(name, str(result.pop("version")), rms_ms, float(result.pop("cpu_s")), **result)


def _run_worker(profile: dict[str, np.ndarray], scratch: Path, path: Path) -> None:
    given, made = scratch / "profile.npz", scratch / "result.npz"
    np.savez(given, **profile)
    done = subprocess.run(
        [baseline_python(), "-I", WORKER.resolve(), given, made],
        env=os.environ | ONE_THREAD | {"MPLBACKEND": "Agg"},
        cwd=scratch,
        capture_output=True,
        text=True,
        check=False,
    )
    if done.returncode:
        raise RuntimeError(f"pyGIMLi failed:\n{done.stderr}")
    Path(shutil.move(made, path.with_suffix(f".{os.getpid()}"))).replace(path)
