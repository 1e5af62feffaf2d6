"""Ground without layers, timed by fast marching, with the true depth of a velocity contour."""

from __future__ import annotations

import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from common_pygimli import baseline_python
from scipy.ndimage import gaussian_filter

from rockhead.core.base.arrays import Floats
from rockhead.core.model.spread import Picks, Spread, Stations

CONTOUR_M_S = 2000.0
WORKER = Path(__file__).with_name("tomography_earths_worker.py")
STEPS_A_SPACING = 16

# Each gives velocity from depth over the contour's depth, and the top and fresh rock's velocity.
PROFILES: dict[str, Callable[[Floats, float, float], Floats]] = {
    "linear": lambda share, top, rock: np.minimum(top + (CONTOUR_M_S - top) * share, 1.3 * rock),
    "weathering": lambda share, top, rock: (
        rock - (rock - top) * ((rock - CONTOUR_M_S) / (rock - top)) ** share
    ),
    "transition": lambda share, top, rock: (
        top
        + (rock - top) / (1 + (rock - CONTOUR_M_S) / (CONTOUR_M_S - top) * np.exp(6 - 6 * share))
    ),
}
PROFILES["patchy"] = PROFILES["weathering"]


@dataclass(frozen=True, eq=False)
class Earth:
    """A spread, and the depth under each geophone at which the ground reaches CONTOUR_M_S."""

    family: str
    spread: Spread
    depth_m: Floats


def smooth_earths(each: int = 6, seed: int = 0) -> list[Earth]:
    """Several earths of each family. Picks have errors of 0.3 ms + 1 %, and 0.3 ms on each shot."""
    random = np.random.default_rng(seed)
    families = [family for family in PROFILES for _ in range(each)]
    grids = [_grid(family, random) for family in families]
    times = _march(grids)
    return [
        Earth(family, _spread(f"{family} {number}", grid, time_ms, random), _contour_m(grid))
        for number, (family, grid, time_ms) in enumerate(zip(families, grids, times, strict=True))
    ]


def _grid(family: str, random: np.random.Generator) -> dict:
    count, spacing_m = random.choice([24, 48]), random.choice([2.0, 3.0, 5.0])
    step_m, length = spacing_m / STEPS_A_SPACING, (count - 1) * STEPS_A_SPACING
    margin = random.choice([8, length // 4])
    geophones = margin + 8 + STEPS_A_SPACING * np.arange(count)
    inner = geophones[np.linspace(0, count - 2, random.choice([3, 5, 9])).astype(int)[1:-1]] + 8
    shots = np.unique([8, geophones[0] - 8, *inner, geophones[-1] + 8, geophones[-1] + margin])
    along = np.arange(shots[-1] + 9) / length

    def wave(most_cycles: float) -> Floats:
        return np.sin(2 * np.pi * (random.uniform(0.4, most_cycles) * along + random.random()))

    ground = np.round(length * random.uniform(0, 0.04) * (1 + wave(1.2))).astype(int) + 5
    contour = length * random.uniform(0.04, 0.13) * np.exp(0.25 * wave(1.5) + 0.1 * wave(4))
    depth = np.arange(int(0.5 * length))[:, None] - ground
    top_m_s = random.uniform(350, 800) * np.exp(0.1 * wave(3))
    velocity_m_s = PROFILES[family](
        np.maximum(depth, 0) / contour, top_m_s, random.uniform(3000, 5000)
    )
    if family == "patchy":
        patches = gaussian_filter(random.normal(size=depth.shape), (0.015 * length, 0.04 * length))
        velocity_m_s *= np.exp(0.12 * patches / patches.std())
    return {
        # A skin of slow ground above the surface keeps the source's first circle in the ground.
        "velocity_m_s": np.where(depth < -4, 50.0, velocity_m_s),
        "step_m": step_m,
        "geophones": np.column_stack([ground[geophones], geophones]),
        "shots": np.column_stack([ground[shots], shots]),
    }


def _contour_m(grid: dict) -> Floats:
    row, column = grid["geophones"].T
    first = (grid["velocity_m_s"][:, column] >= CONTOUR_M_S).argmax(axis=0)
    return (first - row - 0.5) * grid["step_m"]


def _spread(name: str, grid: dict, times_ms: Floats, random: np.random.Generator) -> Spread:
    origin = [0, grid["geophones"][0, 1]]
    geophones, shots = (
        _stations(*((grid[role] - origin) * [-1, 1] * grid["step_m"]).T[::-1])
        for role in ("geophones", "shots")
    )
    times_ms = times_ms + random.normal(0, 0.3 + 0.01 * times_ms)
    times_ms = np.maximum(times_ms + random.normal(0, 0.3, (len(shots), 1)), 0.1)
    return _all_pairs(name, geophones, shots, times_ms)


def gradient_spread(count: int, spacing_m: float, top_m_s: float, gradient_per_s: float) -> Spread:
    """Nine shots, two of them off the ends, timed by the closed form for a linear gradient."""
    geophones_m = spacing_m * np.arange(count)
    shots_m = spacing_m * (np.round(np.linspace(-0.2, 1.2, 9) * count) - 0.5)
    reach = gradient_per_s * np.abs(geophones_m - shots_m[:, None]) / (2 * top_m_s)
    times_ms = 2000 / gradient_per_s * np.arcsinh(reach)
    return _all_pairs("gradient", _stations(geophones_m), _stations(shots_m), times_ms)


def large_spread() -> Spread:
    """100 shots into 200 geophones over rolling, patchy, weathered rock, with 0.5 ms of noise."""
    random = np.random.default_rng(0)
    step_m, along, down = 0.25, np.arange(1620), np.arange(480)[:, None]
    ground = np.round(25 + 20 * np.sin(along / 170)).astype(int)
    share = np.maximum(down - ground, 0) * step_m / (14 + 5 * np.sin(along / 95))
    patches = gaussian_filter(random.normal(size=share.shape), (16, 50))
    velocity_m_s = PROFILES["weathering"](share, 550, 4500) * np.exp(0.1 * patches / patches.std())
    columns = {"geophones": 8 + 8 * np.arange(200), "shots": 12 + 16 * np.arange(100)}
    grid = {role: np.column_stack([ground[at], at]) for role, at in columns.items()}
    grid.update(velocity_m_s=np.where(down < ground - 4, 50.0, velocity_m_s), step_m=step_m)
    (times_ms,) = _march([grid])
    places = (_stations((at - 8) * step_m, -ground[at] * step_m) for at in columns.values())
    return _all_pairs("large", *places, np.abs(times_ms + random.normal(0, 0.5, times_ms.shape)))


def _march(grids: list[dict]) -> list[Floats]:
    with tempfile.TemporaryDirectory() as folder:
        for number, grid in enumerate(grids):
            np.savez(Path(folder) / f"{number}.npz", **grid)
        subprocess.run([baseline_python(), "-I", WORKER, folder], check=True)
        return [np.load(Path(folder) / f"{number}.npy") for number in range(len(grids))]


def _stations(along_m: Floats, ground_m: Floats | float = 0.0) -> Stations:
    ids, zero = tuple(str(number) for number in range(len(along_m))), np.zeros(len(along_m))
    return Stations(ids, along_m, zero, along_m, zero + ground_m, zero)


def _all_pairs(name: str, geophones: Stations, shots: Stations, times_ms: Floats) -> Spread:
    shot, geophone = (index.ravel() for index in np.indices(times_ms.shape))
    offset_m = np.abs(geophones.chainage_m[geophone] - shots.chainage_m[shot])
    unset = np.full(len(shot), np.nan), np.zeros(len(shot), int), np.ones(len(shot), bool)
    return Spread(name, geophones, shots, Picks(shot, geophone, times_ms.ravel(), offset_m, *unset))
