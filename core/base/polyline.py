"""Lines of (vertices, 2) points: distances along them, and the places nearest to other points."""

import numpy as np

from .arrays import Floats, Integers


def steps_m(line: Floats) -> Floats:
    """Horizontal distance from each vertex to the next."""
    return np.hypot(*np.diff(line[:, :2], axis=0).T)


def cumulative_m(line: Floats) -> Floats:
    """Horizontal distance along the line to each vertex."""
    return np.append(0.0, np.cumsum(steps_m(line)))


def azimuth_of(step: Floats) -> float:
    """The direction of a step east and north, in degrees clockwise from grid north."""
    return float(np.degrees(np.arctan2(*step)) % 360)


def nearest_places(line: Floats, along_m: Floats, points: Floats) -> tuple[Floats, Floats]:
    """The chainage of the line's nearest place to each point, and the step from there to it."""
    leg, share = nearest_segment(line[:-1], line[1:], points)
    gaps = points - line[leg] - share[:, None] * np.diff(line, axis=0)[leg]
    return along_m[leg] + share * np.diff(along_m)[leg], gaps


def nearest_segment(starts: Floats, ends: Floats, points: Floats) -> tuple[Integers, Floats]:
    """The segment that is nearest to each point, and how far through it, from 0 to 1."""
    offset, step = points[:, None] - starts, ends - starts
    share = np.clip((offset * step).sum(axis=2) / np.maximum((step**2).sum(axis=1), 1e-18), 0, 1)
    nearest = ((offset - share[..., None] * step) ** 2).sum(axis=2).argmin(axis=1)
    return nearest, share[np.arange(len(points)), nearest]


def points_along(line: Floats, step_m: float, most: int = 20_000) -> tuple[Floats, Floats]:
    """Chainages and (n, 2) points at most `step_m` apart along a line, its vertices included."""
    line = np.asarray(line, dtype=float)[:, :2]
    at_m = cumulative_m(line)
    count = int(min(np.ceil(at_m[-1] / step_m), most)) + 1
    chainage_m = np.union1d(np.linspace(0, at_m[-1], count), at_m)
    return chainage_m, np.column_stack([np.interp(chainage_m, at_m, axis) for axis in line.T])
