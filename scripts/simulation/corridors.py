"""Routes over random ground: overlapping spreads on a bend, a design, and the true volumes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .natural_ground import Ground
from .surveys import Simulated, _times_ms, _truth, picked

CRS = "EPSG:32632"
CHANNELS = 24


@dataclass
class Bend:
    """A circular arc that starts eastwards; it bends left if its radius is positive."""

    radius_m: float
    start: tuple = (431_000.0, 5_012_000.0)

    def places(self, along_m, left_m=0.0):
        """Eastings and northings."""
        angle, radius_m = np.asarray(along_m) / self.radius_m, self.radius_m - left_m
        north_m = self.radius_m - radius_m * np.cos(angle)
        return self.start[0] + radius_m * np.sin(angle), self.start[1] + north_m

    def measured(self, east_m, north_m):
        """The reverse of `places`, for a bend to the left."""
        east_m, south_m = east_m - self.start[0], self.start[1] + self.radius_m - north_m
        along_m = self.radius_m * np.arctan2(east_m, south_m)
        return along_m, self.radius_m - np.hypot(east_m, south_m)


def survey_along(ground, bend, starts_m, random, level_m=300.0):
    """Geophones, shots and a person's picks, of a spread from each of these distances."""
    geophones_m = ground.spacing_m * np.arange(CHANNELS)
    shots_m = ground.spacing_m * np.array([-8, -0.5, 5.5, 11.5, 17.5, 23.5, 31])
    parts = []
    for number, start_m in enumerate(starts_m, 1):
        along = {"geophone": start_m + geophones_m, "shot": start_m + shots_m}
        spread = Simulated(
            "natural",
            geophones_m,
            shots_m,
            ground.surface(along["geophone"]),
            ground.surface(along["shot"]),
            _times_ms(ground, along["shot"], along["geophone"]),
            *_truth(ground, along["geophone"]),
        )
        time_ms, tables = picked(spread, random), []
        for kind, at_m in along.items():
            x, y = bend.places(at_m)
            places = {"x": x, "y": y, "z": level_m + ground.surface(at_m)}
            tables.append(pd.DataFrame({kind: np.arange(len(at_m)) + 1, **places}).round(2))
        shot, geophone = np.nonzero(np.isfinite(time_ms))
        picks = {"shot": shot + 1, "geophone": geophone + 1, "time_ms": time_ms[shot, geophone]}
        tables = [tables[0], tables[1].iloc[np.unique(shot)], pd.DataFrame(picks)]
        parts.append([each.assign(spread=f"S{number}")[["spread", *each]] for each in tables])
    return [pd.concat(each, ignore_index=True) for each in zip(*parts, strict=True)]


def level_volumes_m3(along_m, cut_m, depth_m, width_m, rock_slope, soil_slope):
    """Rock and soil in a cutting whose ground is level across it, from the closed form."""
    rock_m, soil_m = np.maximum(cut_m - depth_m, 0), np.clip(cut_m, 0, depth_m)
    rock_m2 = rock_m * (width_m + rock_slope * rock_m)
    soil_m2 = soil_m * (width_m + 2 * rock_slope * rock_m + soil_slope * soil_m)
    return [np.diff(along_m) @ (each[:-1] + each[1:]) / 2 for each in (rock_m2, soil_m2)]


def natural_corridor(family, seed):
    """The tables of two to six spreads, the arguments of `api.corridor`, and the rock and soil."""
    random = np.random.default_rng([seed, 27])
    spacing_m, count = random.choice([2, 3, 5]), random.integers(2, 7)
    length_m = (CHANNELS - 1) * spacing_m
    ground = Ground(random, length_m, spacing_m, length_m * random.uniform(0.05, 0.12))
    family(ground)
    bend = Bend(random.choice([-1, 1]) * random.uniform(400, 3000))
    starts_m = spacing_m * random.choice([12, 20, 23]) * np.arange(count)
    along_m = np.linspace(0, starts_m[-1] + length_m, 2001)
    surface_m, depth_m = 300 + ground.surface(along_m), ground.bedrock(along_m)
    # One grade, whose formation is from about rockhead to twice as deep.
    grade = np.polyfit(along_m, surface_m - random.uniform(1.0, 2.0) * depth_m, 1)
    design_m = np.polyval(grade, along_m)
    shape = {"width": random.uniform(6, 20), "rock_slope": 0.25, "soil_slope": 2.0}
    x, y = bend.places(along_m[::20])
    arguments = {
        "alignment": pd.DataFrame({"x": x, "y": y}),
        "design": pd.DataFrame({"chainage": along_m[[0, -1]], "level": design_m[[0, -1]]}),
        **shape,
    }
    truth_m3 = level_volumes_m3(along_m, surface_m - design_m, depth_m, *shape.values())
    return survey_along(ground, bend, starts_m, random), arguments, truth_m3
