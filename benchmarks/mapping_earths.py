"""Bedrock surfaces, and stations over them with known errors, for the mapping benchmarks."""

import numpy as np

from rockhead.core.base.table import Table
from rockhead.core.model.result_tables import ResultTables
from rockhead.core.model.schemas import STATIONS

SIZE_M = 300.0
FAULT = np.array([[90.0, -60.0], [150.0, 140.0], [230.0, 360.0]])


def waves(random, length_m, stretch=1.0, roughness=2.5, count=400):
    """A random surface of unit variance, as a sum of cosines."""
    numbers = random.normal(size=(count, 2)) / np.sqrt(
        random.chisquare(2 * roughness, (count, 1)) / (2 * roughness)
    )
    angle, phases = random.uniform(0, np.pi), random.uniform(0, 2 * np.pi, count)
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    numbers = (numbers / [length_m * stretch, length_m]) @ turn
    return lambda points: np.sqrt(2 / count) * np.cos(points @ numbers.T + phases).sum(axis=1)


def surfaces(random):
    """Name, depth at points, and fault lines."""
    smooth, rough, ridges = waves(random, 90), waves(random, 70, 1, 1.0), waves(random, 45, 5)

    def channel(points):
        aside_m = points[:, 0] - 150 - 45 * np.sin(points[:, 1] / 70)
        return 5 + 14 * np.exp(-((aside_m / 35) ** 2))

    def faulted(points):
        east = points[:, 0] > np.interp(points[:, 1], FAULT[:, 1], FAULT[:, 0])
        return 10 * np.exp(0.15 * smooth(points)) + 6 * east

    return [
        ("plane", lambda points: 4 + points @ [0.04, 0.02], ()),
        ("rolling", lambda points: 12 * np.exp(0.3 * smooth(points)), ()),
        ("rough", lambda points: 12 * np.exp(0.25 * rough(points)), ()),
        ("ridges", lambda points: 12 * np.exp(0.3 * ridges(points)), ()),
        ("channel", channel, ()),
        ("outcrop", lambda points: np.maximum(4 + 4 * smooth(points), 0), ()),
        ("faulted", faulted, (FAULT,)),
    ]


def crossing_lines(random):
    """Seven lines of 48 stations, a little askew."""
    lines = []
    for number, at_m in enumerate([25, 110, 190, 275, 40, 150, 260]):
        ends = np.array([[10, at_m], [290, at_m]]) + random.normal(0, 8, (2, 2))
        lines.append(np.linspace(*(ends if number < 4 else ends[:, ::-1]), 48))
    return lines


def stations(lines, depth, random, error=0.04):
    """Stations whose errors, of the stated size, are shared by the site, a line and neighbours."""
    tables, common = [], random.normal()
    for number, points in enumerate(lines):
        along = np.convolve(random.normal(size=len(points) + 6), np.hanning(9)[1:-1], "valid")
        share = 0.4 * common + 0.6 * random.normal() + 0.66 * along / np.sqrt(3)
        share = share + 0.2 * random.normal(size=len(points))
        true_m = depth(points)
        depth_m = np.maximum(true_m + error * (true_m + 1) * share, 0)
        half_m = 1.645 * error * (depth_m + 1)
        values = {
            "spread": f"L{number}",
            "chainage_m": np.hypot(*(points - points[0]).T),
            "ground_m": 200 + 3 * np.sin(points[:, 0] / 150) + points[:, 1] / 80,
            "depth_m": depth_m,
            "depth_lo_m": depth_m - half_m,
            "depth_hi_m": depth_m + half_m,
            "time_ms": 1000 * depth_m / (500 + 25 * true_m),
            "velocity_m_s": 3500 * (1 + 0.03 * random.normal()) + 200 * np.cos(points[:, 1] / 200),
        }
        tables.append(Table.build(STATIONS, len(points), values, points))
    return ResultTables.gather(tables, "EPSG:32632")


def picked_survey(lines, depth, random, soil_m_s=700.0, rock_m_s=3200.0):
    """Rows of geophones, shots and noisy picks over two layers under level ground.

    Times are the least over all paths down to bedrock, along it, and up, in each line's plane.
    """
    geophones, shots, picks = [], [], []
    for number, points in enumerate(lines):
        length_m = np.hypot(*(points[-1] - points[0]))
        heading = (points[-1] - points[0]) / length_m
        nodes_m = np.arange(-0.3 * length_m, 1.3 * length_m, 0.25)
        depth_m = depth(points[0] + nodes_m[:, None] * heading)
        along_s = np.cumsum(np.hypot(0.25, np.diff(depth_m, prepend=depth_m[0]))) / rock_m_s
        geophones_m = np.linspace(0, length_m, len(points))
        up_s = np.hypot(geophones_m[:, None] - nodes_m, depth_m) / soil_m_s
        geophones += [(number, index, *point) for index, point in enumerate(points)]
        for shot, shot_m in enumerate(
            length_m * np.array([-0.2, -0.01, 0.25, 0.5, 0.75, 1.01, 1.2])
        ):
            down_s = np.hypot(shot_m - nodes_m, depth_m) / soil_m_s
            forward_s = along_s + np.minimum.accumulate(down_s - along_s)
            back_s = np.minimum.accumulate((down_s + along_s)[::-1])[::-1] - along_s
            head_s = (np.minimum(forward_s, back_s) + up_s).min(axis=1)
            time_ms = 1000 * np.minimum(head_s, np.abs(geophones_m - shot_m) / soil_m_s)
            time_ms += random.normal(0, 0.4 + 0.007 * time_ms)
            shots.append((number, shot, *(points[0] + shot_m * heading)))
            picks += [(number, shot, index, time) for index, time in enumerate(time_ms)]
    return geophones, shots, picks
