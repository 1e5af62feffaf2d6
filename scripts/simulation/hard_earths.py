"""Tidy earths that are each hard in one way. None of them is used in calibration."""

import csv
from dataclasses import dataclass, field

import numpy as np

from .fast_marching import first_arrivals_ms


@dataclass
class Earth:
    """A survey and its ground. Velocities are functions of chainage and of depth below a top."""

    random: np.random.Generator
    geophones_m: np.ndarray
    shots_m: np.ndarray
    depth_m: float
    soil_m_s: float
    rock_m_s: float
    buried_m: float = 0.0
    spoil: object = None
    # Each is (depth of its base as a function of chainage, velocity), from the top down.
    covers: list = field(default_factory=list)

    def __post_init__(self):
        self.length_m = self.geophones_m[-1]
        self.ground = self.wave(0.015 * self.length_m, 0.8)
        relief = self.wave(0.16, 0.45)
        self.bedrock = lambda x: self.depth_m * np.exp(relief(x))
        self.soil = lambda x, down: self.soil_m_s + 0 * down
        self.rock = lambda x, down: self.rock_m_s + 0 * down

    def wave(self, deviation, wavelength):
        """A smooth random function, with wavelengths near this share of the spread."""
        number = 2 * np.pi / (wavelength * self.length_m * self.random.uniform(0.6, 1.8, 5))
        phase = self.random.uniform(0, 2 * np.pi, 5)
        return lambda x: deviation * np.sqrt(0.4) * np.sin(x[..., None] * number + phase).sum(-1)

    def velocity_m_s(self, x, down):
        bedrock_m = self.bedrock(x)
        found = self.soil(x, np.maximum(down, 0))
        for base, velocity_m_s in reversed(self.covers):
            found = np.where(down < base(x), velocity_m_s, found)
        return np.where(down < bedrock_m, found, self.rock(x, np.maximum(down - bedrock_m, 0)))

    def cover(self, share, velocity_m_s, deviation=0.15, wavelength=0.5):
        relief = self.wave(deviation, wavelength)
        self.covers.append((lambda x: share * self.depth_m * np.exp(relief(x)), velocity_m_s))


def weathered_top(earth):
    """Bedrock starts at 70 to 80 % of its velocity and regains it within half its depth."""
    loss, scale_m = earth.random.uniform(0.2, 0.3), 0.4 * earth.depth_m
    earth.rock = lambda x, down: earth.rock_m_s * (1 - loss * np.exp(-down / scale_m))


def water_table(earth):
    """A level water table in the soil."""
    level_m = -0.35 * earth.depth_m
    earth.ground = earth.wave(0.07 * earth.depth_m, 0.8)
    earth.covers.append((lambda x: earth.ground(x) - level_m, earth.random.uniform(350, 700)))
    earth.soil_m_s = earth.random.uniform(1500, 1800)
    earth.rock_m_s = earth.random.uniform(3400, 5000)


def four_layers(earth):
    """Topsoil, dry sand and saturated sand."""
    earth.depth_m *= 1.3
    earth.cover(0.1, 330 * earth.random.uniform(0.8, 1.3))
    earth.cover(0.36, earth.random.uniform(750, 900))
    earth.soil_m_s = earth.random.uniform(1600, 1900)
    earth.rock_m_s = earth.random.uniform(4000, 5200)


def varying_soil(earth):
    """Soil velocity changes by 15 % along the line."""
    change = earth.wave(0.15, 0.8)
    earth.soil = lambda x, down: earth.soil_m_s * np.exp(change(x)) + 0 * down


def patchy_topsoil(earth):
    """A thin slow skin whose thickness changes from geophone to geophone."""
    earth.soil_m_s = earth.random.uniform(800, 1200)
    earth.cover(0.07, earth.random.uniform(250, 400), 0.45, 0.12)


def compacting_soil(earth):
    """Velocity grows with a power of depth, as in dry sand."""
    power = earth.random.uniform(0.15, 0.3)
    earth.soil = lambda x, down: earth.soil_m_s * (0.08 + 1.5 * down / earth.depth_m) ** power


def pinnacles(earth):
    """Rough, karst-like bedrock."""
    broad, rough = earth.bedrock, earth.wave(0.16, 0.16)
    earth.bedrock = lambda x: broad(x) * np.exp(rough(x))


def gully(earth):
    """A hillside cut by a gully with sides of up to 30 degrees."""
    middle_m, width_m = earth.random.uniform(0.35, 0.65) * earth.length_m, 0.13 * earth.length_m
    earth.ground = lambda x: 0.12 * x - 0.6 * width_m * np.exp(-(((x - middle_m) / width_m) ** 2))


def contact(earth):
    """Two kinds of bedrock side by side."""
    at_m, share = earth.random.uniform(0.35, 0.65) * earth.length_m, earth.random.uniform(0.65, 0.8)
    earth.rock_m_s = earth.random.uniform(3800, 5200)
    earth.rock = lambda x, down: earth.rock_m_s * np.where(x > at_m, share, 1) + 0 * down


def low_contrast(earth):
    """Stiff clay on soft rock."""
    earth.soil_m_s = earth.random.uniform(1200, 1500)
    earth.rock_m_s = earth.soil_m_s * earth.random.uniform(1.8, 2.2)


def three_shots(earth):
    """Only the two end shots and a central one."""
    half_m = earth.geophones_m[1] / 2
    earth.shots_m = np.array([-half_m, earth.length_m / 2, earth.length_m + half_m])


def three_layers_three_shots(earth):
    """A water table, seen by few shots."""
    water_table(earth)
    three_shots(earth)


def buried_shots(earth):
    """Charges a fifth of the way down to bedrock."""
    earth.buried_m = round(0.2 * earth.depth_m, 1)


def drifting_picks(earth):
    """Errors that persist along a shot's curve, and triggers that jitter."""

    def spoil(distance_m, time_ms):
        drift = np.convolve(
            earth.random.normal(size=len(time_ms) + 5), np.ones(6) / 6**0.5, "valid"
        )
        return time_ms + 0.5 * drift + earth.random.normal(0, 0.4)

    earth.spoil = spoil


def air_wave(earth):
    """On half of the shots, the air wave is picked in place of the weaker ground wave."""
    earth.soil_m_s = earth.random.uniform(420, 600)

    def spoil(distance_m, time_ms):
        wrong = (distance_m < 1.6 * earth.depth_m) & (earth.random.random() < 0.5)
        return np.where(wrong, distance_m / 0.34, time_ms)

    earth.spoil = spoil


def hidden_layer(earth):
    """A saturated layer too thin to give first arrivals."""
    bedrock = earth.bedrock
    earth.covers.append((lambda x: 0.75 * bedrock(x), earth.random.uniform(450, 650)))
    earth.soil_m_s = 1600


def slow_layer(earth):
    """Soft clay under a stiff crust."""
    earth.cover(0.45, earth.random.uniform(900, 1100))
    earth.soil_m_s = earth.random.uniform(550, 700)


def too_short(earth):
    """Bedrock is too deep for the spread."""
    earth.depth_m = 1.3 * earth.length_m


FAMILIES = [
    weathered_top,
    water_table,
    four_layers,
    varying_soil,
    patchy_topsoil,
    compacting_soil,
    pinnacles,
    gully,
    contact,
    low_contrast,
    three_shots,
    three_layers_three_shots,
    buried_shots,
    drifting_picks,
    air_wave,
    hidden_layer,
    slow_layer,
    too_short,
]


def random_earth(random):
    count, spacing_m = random.choice([24, 24, 36, 48]), random.choice([2.0, 3.0, 4.0, 5.0])
    length_m = (count - 1) * spacing_m
    between = np.round(np.linspace(0, count, 3 + count // 12)) - 0.5
    shots_m = np.concatenate([[-0.35 * length_m], between * spacing_m, [1.35 * length_m]])
    depth_m = random.uniform(0.07, 0.13) * length_m
    velocities_m_s = random.uniform(450, 1100), random.uniform(2700, 5000)
    return Earth(random, np.arange(count) * spacing_m, shots_m, depth_m, *velocities_m_s)


def times_ms(earth):
    """Exact times of (shot, geophone)."""
    width_m = min(earth.depth_m / 24, earth.geophones_m[1] / 6)
    along_m = np.linspace(earth.shots_m[0], earth.shots_m[-1], 400)
    bottom_m = (earth.ground(along_m) - earth.bedrock(along_m)).min() - 0.6 * earth.depth_m
    return first_arrivals_ms(
        earth.velocity_m_s,
        earth.ground,
        earth.shots_m,
        earth.geophones_m,
        lambda x: earth.ground(x) - bottom_m,
        (width_m, min(width_m, earth.depth_m / 48)),
        earth.buried_m,
    )


def rows(name, family, earth, east_m):
    """Yield the table and the values of each row of one spread."""
    x, random = earth.geophones_m, earth.random
    truth = zip(earth.ground(x), earth.bedrock(x), earth.rock(x, 0 * x), strict=True)
    for number, (ground_m, depth_m, rock_m_s) in enumerate(truth, 1):
        yield "geophones", (name, number, east_m + x[number - 1], 5e6, round(300 + ground_m, 2))
        yield "truth", (name, number, family, round(depth_m, 2), round(rock_m_s))
    for shot, time_ms in enumerate(times_ms(earth), 1):
        shot_m = earth.shots_m[shot - 1 : shot]
        ground_m = round(300 + earth.ground(shot_m)[0], 2)
        yield "shots", (name, shot, east_m + shot_m[0], 5e6, ground_m, earth.buried_m)
        if earth.spoil:
            time_ms = earth.spoil(np.abs(x - shot_m), time_ms)
        time_ms = time_ms + random.normal(size=len(x)) * (0.25 + 0.008 * time_ms)
        for number in np.flatnonzero((random.random(len(x)) > 0.03) & (time_ms > 0.1)):
            yield "picks", (name, shot, number + 1, round(time_ms[number], 2))


def write_earths(folder, each=4, seed=1, families=FAMILIES):
    """Write geophones.csv, shots.csv, picks.csv and truth.csv in EPSG:32632, spreads far apart."""
    tables = {
        "geophones": [("spread", "geophone", "x", "y", "z")],
        "shots": [("spread", "shot", "x", "y", "z", "depth_m")],
        "picks": [("spread", "shot", "geophone", "time_ms")],
        "truth": [("spread", "geophone", "family", "depth_m", "velocity_m_s")],
    }
    for index, family in enumerate(np.repeat(families, each)):
        earth = random_earth(np.random.default_rng([seed, index]))
        family(earth)
        for table, row in rows(f"E{index + 1:03}", family.__name__, earth, 4e5 + 1500 * index):
            tables[table].append(row)
    folder.mkdir(parents=True, exist_ok=True)
    for table, values in tables.items():
        with (folder / f"{table}.csv").open("w", newline="") as file:
            csv.writer(file).writerows(values)
