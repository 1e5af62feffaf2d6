"""The intercept method's working: each shot alone as flat layers, then all together with dip."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ...arrays import Booleans
from ...physics import head_waves
from . import working
from .assignment import Assignment
from .planes import Plane

_SHOT_COLUMNS = (
    "shot", "side", "layer", "picks", "apparent m/s", "intercept ms", "crossover m",
    "depth by intercept m", "depth by crossover m",
)  # fmt: skip


def lines(
    assignment: Assignment, ground: head_waves.DippingLayers, planes: Sequence[Plane]
) -> Iterator[str]:
    """The whole working, after the assignment."""
    spread = assignment.arrivals.spread
    rows = [
        (spread.shots.ids[shot], side, *row)
        for shot in range(len(spread.shots))
        for side, way in (("forward", True), ("reverse", False))
        for row in _flat_rows(
            assignment, planes, (spread.picks.shot == shot) & (assignment.arrivals.forward == way)
        )
    ]
    yield (
        "Each shot's branches, taken alone as flat layers: t = x / V + intercept; intercept n = "
        "2 sum(hk sqrt(1/Vk² - 1/Vn²)). The crossover is where a branch's line meets the last."
    )
    if rows:
        yield from working.table(dict(zip(_SHOT_COLUMNS, zip(*rows, strict=True), strict=True)))
    yield (
        f"All shots together: V1 = {ground.velocity_m_s[0]:.0f} m/s, on ground that dips "
        f"{round(ground.dip_deg[0], 2) + 0:.2f}°."
    )
    shots = spread.shots
    intercept_ms = np.array([plane.intercept_ms(shots) for plane in planes]).reshape(-1, len(shots))
    depth_m = np.cumsum(ground.thicknesses_m(intercept_ms), axis=0)
    near = assignment.arrivals.on_spread
    for index, plane in enumerate(planes):
        yield _plane_line(index + 2, plane, ground)
        yield from working.table({
            "shot": [name for name, shown in zip(shots.ids, near, strict=True) if shown],
            "chainage m": shots.chainage_m[near],
            "intercept ms": intercept_ms[index, near],
            "normal depth m": depth_m[index, near] * np.cos(np.radians(ground.dip_deg[index + 1])),
            "vertical depth m": depth_m[index, near],
        })  # fmt: skip


def _plane_line(layer: int, plane: Plane, ground: head_waves.DippingLayers) -> str:
    velocity_m_s, dip_deg = ground.velocity_m_s[layer - 1], ground.dip_deg[layer - 1]
    angle_deg = head_waves.critical_angle_deg(ground.velocity_m_s[layer - 2], velocity_m_s)
    with np.errstate(divide="ignore"):
        forward_m_s, reverse_m_s = 1000 / np.array([plane.forward_ms_m, plane.reverse_ms_m])
    if plane.reversed:
        found = (
            f"apparent velocities {forward_m_s:.0f} m/s forward and {reverse_m_s:.0f} m/s in "
            f"reverse give a critical angle of {angle_deg:.2f}°, a true velocity of "
            f"{velocity_m_s:.0f} m/s and a dip of {dip_deg:.2f}°."
        )
    else:
        found = f"not reversed, so taken as parallel to the ground, at {velocity_m_s:.0f} m/s."
    corrected = (
        f" Times are corrected to a straight datum by {plane.relief_ms_m:.3f} ms a metre of height."
    )
    return f"Layer {layer}: {found}" + corrected * (plane.relief_ms_m > 0)


def _flat_rows(
    assignment: Assignment, planes: Sequence[Plane], side: Booleans
) -> list[tuple[Any, ...]]:
    """One side of one shot. Depths need every layer above to be seen, and to be slower."""
    arrivals = assignment.arrivals
    found: list[tuple[Any, ...]] = []
    for layer in range(1, len(assignment) + 1):
        chosen = side & assignment.picks_of(layer)
        distance_m = arrivals.distance_m[chosen]
        if layer == 1 and distance_m.any():
            slope = distance_m @ arrivals.time_ms[chosen] / (distance_m @ distance_m)
            found.append((1, int(chosen.sum()), slope, 0.0))
        elif layer > 1 and len(np.unique(distance_m)) > 1:
            line = np.polyfit(distance_m, planes[layer - 2].corrected_ms[chosen], 1)
            found.append((layer, int(chosen.sum()), *line))
    if not found:
        return []
    number, count, slope, intercept_ms = (np.array(column) for column in zip(*found, strict=True))
    crossover_m, by_intercept_m, by_crossover_m = np.full((3, len(found)), np.nan)
    in_order = (
        (number == np.arange(1, len(found) + 1))
        & (slope > 0)
        & (np.diff(slope, prepend=np.inf) < 0)
    )
    whole = int(np.cumprod(in_order).sum())
    with np.errstate(divide="ignore"):
        velocity_m_s = 1000 / slope
    if whole > 1:
        crossover_m[1:whole] = -np.diff(intercept_ms[:whole]) / np.diff(slope[:whole])
        by_intercept_m[1:whole] = np.cumsum(
            head_waves.thicknesses_from_delays_m(velocity_m_s[:whole], intercept_ms[:whole] / 2)
        )
        by_crossover_m[1:whole] = np.cumsum(
            head_waves.thicknesses_from_crossovers_m(velocity_m_s[:whole], crossover_m[1:whole])
        )
    columns = (
        number,
        count,
        velocity_m_s,
        intercept_ms,
        crossover_m,
        by_intercept_m,
        by_crossover_m,
    )
    return list(zip(*columns, strict=True))
