"""Stations over known surfaces, made without any inversion."""

import numpy as np

from rockhead.core.base.feedback import Feedback
from rockhead.core.base.table import Table
from rockhead.core.mapping.options import MapOptions
from rockhead.core.mapping.pipeline import map_surface
from rockhead.core.model.boreholes import Boreholes
from rockhead.core.model.result_tables import ResultTables
from rockhead.core.model.schemas import LAYERS, STATIONS

ORIGIN = np.array([500_000.0, 5_200_000.0])
CRS = "EPSG:32632"


def line(start, end, count=24):
    return np.linspace(start, end, count)


def crossing_lines(each_way=3, size_m=120.0, count=16):
    """East-west and north-south lines over a square, in metres from its corner."""
    at_m = np.linspace(0.08, 0.92, each_way) * size_m
    across = [line((0, y), (size_m, y), count) for y in at_m]
    return across + [points[:, ::-1] for points in across]


def level(value):
    return lambda x, y: np.full(np.shape(x), float(value))


def plane(x, y):
    return 8 + 0.05 * x + 0.02 * y


def bowl(x, y):
    return 6 + 8 * np.exp(-((x - 60) ** 2 + (y - 55) ** 2) / 45**2)


def survey(
    depth=plane, lines=None, *, error=0.02, shared=0.0, own=0.0, seed=0, origin=ORIGIN, **fields
):
    """Results whose stated error is `error`, and whose true ones are `shared` by a line and `own`.

    Errors are shares of the depth. `fields` are functions of x and y that replace columns.
    """
    random, tables = np.random.default_rng(seed), []
    for number, points in enumerate(crossing_lines() if lines is None else lines):
        x, y = points.T
        depth_m = depth(x, y) * (1 + shared * random.normal() + own * random.normal(size=len(x)))
        chainage_m = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(points, axis=0).T))])
        values = {
            "spread": f"L{number + 1}",
            "geophone": [str(index + 1) for index in range(len(x))],
            "chainage_m": chainage_m,
            "ground_m": 100.0,
            "depth_m": depth_m,
            "depth_lo_m": depth_m * (1 - 1.645 * error),
            "depth_hi_m": depth_m * (1 + 1.645 * error),
            "velocity_m_s": 3500.0,
            "time_ms": depth_m / 0.8,
            "quality": "good",
        } | {name: make(x, y) for name, make in fields.items()}
        if len(x) > 1:
            slope = np.gradient(depth_m - values["ground_m"], chainage_m)
            values.setdefault("dip_deg", np.degrees(np.arctan(slope)))
        tables.append(Table.build(STATIONS, len(x), values, points + origin))
    return ResultTables.gather(tables, CRS)


def with_water_table(results, water_m):
    """Add a layers table: dry soil, saturated soil from `water_m(x, y)` down, and bedrock."""
    stations = results[STATIONS]
    points = stations.points()
    top_m = water_m(*(points - ORIGIN).T)
    parts = [
        (0 * top_m, 0 * top_m, 400.0),
        (top_m, top_m / 0.4, 1600.0),
        (stations["depth_m"], stations["time_ms"], 3500.0),
    ]
    tables = []
    for number, (depth_m, time_ms, velocity_m_s) in enumerate(parts):
        values = {name: stations[name] for name in ("spread", "geophone", "chainage_m", "ground_m")}
        values |= {
            "layer": number + 1,
            "top_m": depth_m,
            "top_lo_m": 0.97 * depth_m,
            "top_hi_m": 1.03 * depth_m,
            "time_ms": time_ms,
            "velocity_m_s": velocity_m_s,
        }
        tables.append(Table.build(LAYERS, len(stations), values, points))
    return ResultTables.gather([stations, *tables], results.crs)


def holes(places, depths_m, reached=True):
    x_m, y_m = (np.array(places, dtype=float) + ORIGIN).T
    ids = tuple(f"BH{number + 1}" for number in range(len(x_m)))
    return Boreholes(ids, x_m, y_m, np.array(depths_m, dtype=float), np.full(len(x_m), reached))


def at(surface, name, *places):
    """A raster of a map, at places given in metres from the origin."""
    return surface.rasters[name].sample(np.array(places, dtype=float) + ORIGIN)


def local_axes(raster):
    return np.meshgrid(raster.frame.x_m - ORIGIN[0], raster.frame.y_m - ORIGIN[1])


def error_m(surface, truth):
    """Mapped less true depth in every cell; NaN where it is not mapped."""
    depth = surface.rasters["depth"]
    return depth.values - truth(*local_axes(depth))


def rms(values):
    return float(np.sqrt(np.nanmean(np.square(values))))


class Messages:
    def __init__(self):
        self.infos, self.warnings = [], []
        self.feedback = Feedback(info=self.infos.append, warning=self.warnings.append)

    def warned(self, text):
        return any(text in warning for warning in self.warnings)


def mapped(results, inputs=None, **options):
    messages = Messages()
    return map_surface(results, MapOptions(**options), inputs, messages.feedback), messages


def square(west, south, size_m):
    return np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) * size_m + [west, south] + ORIGIN
