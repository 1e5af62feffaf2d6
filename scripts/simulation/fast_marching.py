"""First arrivals through any velocity field, by scikit-fmm's fast marching."""

import numpy as np
import skfmm

# Fast marching enters a fast layer this many cells late, so velocity is sampled that much deeper.
_LAG_CELLS = 0.27
_SAMPLES_A_CELL = 4


def first_arrivals_ms(velocity_m_s, ground_m, shots_m, geophones_m, base_m, cell_m, buried_m=0.0):
    """Times of (shot, geophone).

    `velocity_m_s(x, down)` takes chainages and depths below the ground, whose elevation is
    `ground_m(x)`. No ray goes deeper than `base_m(x)`. `cell_m` is the cells' width and height.
    """
    width_m, height_m = cell_m
    ends_m = np.concatenate([shots_m, geophones_m])
    x = np.arange(ends_m.min() - 12 * width_m, ends_m.max() + 12 * width_m, width_m)
    top_m, bottom_m = ground_m(x), ground_m(x) - base_m(x)
    air_m = 2 * height_m + np.abs(np.diff(top_m)).max()
    z = np.arange(bottom_m.min(), top_m.max() + air_m + height_m, height_m)
    down_m = top_m - z[:, None]
    outside = (down_m < -air_m) | (z[:, None] < bottom_m)
    speed = _cell_speed(velocity_m_s, x, down_m, height_m)
    places = (ground_m(geophones_m) - z[0]) / height_m, (geophones_m - x[0]) / width_m
    found = []
    for shot_m in shots_m:
        source_m = shot_m, ground_m(np.array([shot_m]))[0] - buried_m
        near_s, start_s = _near_field_s(velocity_m_s, ground_m, x, z, source_m, cell_m)
        front = np.ma.masked_array(near_s - start_s, outside)
        time_s = np.ma.filled(skfmm.travel_time(front, speed, dx=cell_m[::-1]), np.nan) + start_s
        found.append(1000 * _bilinear(np.where(near_s < start_s, near_s, time_s), *places))
    return np.array(found)


def _cell_speed(velocity_m_s, x, down_m, height_m):
    """Slowness is averaged over each cell, so that an interface need not lie between two."""
    shifts = (np.arange(_SAMPLES_A_CELL) + 0.5) / _SAMPLES_A_CELL - 0.5 + _LAG_CELLS
    depths_m = (np.maximum(down_m + shift * height_m, 0) for shift in shifts)
    return _SAMPLES_A_CELL / sum(1 / velocity_m_s(x, each) for each in depths_m)


def _near_field_s(velocity_m_s, ground_m, x, z, source_m, cell_m):
    """Straight-ray times around a source, and the time of the front from which to march.

    Fast marching is poor at a point source, where the front is more curved than a cell.
    """
    radius_m = 1.5 * max(cell_m)
    columns, rows = np.abs(x - source_m[0]) < 4 * radius_m, np.abs(z - source_m[1]) < 4 * radius_m
    across_m, up_m = x[columns] - source_m[0], z[rows, None] - source_m[1]
    slowness = 0
    for share in (np.arange(12) + 0.5) / 12:
        at_m = source_m[0] + share * across_m
        down_m = np.maximum(ground_m(at_m) - source_m[1] - share * up_m, 0)
        slowness = slowness + 1 / velocity_m_s(at_m, down_m) / 12
    distance_m = np.hypot(across_m, up_m)
    box_s = distance_m * slowness
    near_s = np.full((len(z), len(x)), 2 * box_s.max())
    near_s[np.ix_(rows, columns)] = box_s
    start_s = box_s[distance_m > radius_m].min()
    return near_s, max(start_s, 1.05 * box_s.min())


def _bilinear(grid, row, column):
    below, left = row.astype(int), column.astype(int)
    up, right = row - below, column - left
    sides = [(1 - up) * grid[below, at] + up * grid[below + 1, at] for at in (left, left + 1)]
    return (1 - right) * sides[0] + right * sides[1]
