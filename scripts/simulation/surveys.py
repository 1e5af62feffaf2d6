"""Surveys over random ground: layouts, exact times, and picks that err as a person's do."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .fast_marching import first_arrivals_ms
from .natural_ground import TIDY, Ground, plane_layers, thin_cover

CHANNELS = {12: 0.07, 16: 0.03, 24: 0.5, 36: 0.08, 48: 0.26, 72: 0.03, 96: 0.03}
# The least and greatest depth of families whose cover may be thinner than a geophone spacing.
DEPTHS_IN_SPACINGS = {thin_cover: (0.12, 1.0), plane_layers: (0.1, 6.0)}


@dataclass
class Simulated:
    """Exact times of (shot, geophone), and the truth under each geophone.

    `column_m_s` is the velocity of (depth, geophone) at the depths `column_m`.
    """

    family: str
    geophones_m: np.ndarray
    shots_m: np.ndarray
    geophone_ground_m: np.ndarray
    shot_ground_m: np.ndarray
    time_ms: np.ndarray
    depth_m: np.ndarray
    velocity_m_s: np.ndarray
    column_m: np.ndarray
    column_m_s: np.ndarray

    def contour_m(self, velocity_m_s):
        """The depth at which each column first reaches this velocity; NaN if it does not."""
        rising = np.maximum.accumulate(self.column_m_s, axis=0).T
        return np.array(
            [np.interp(velocity_m_s, each, self.column_m, np.nan, np.nan) for each in rising]
        )


def laid_out(family, random, line=(0, 0, 0)):
    """New ground of this family, and the chainages of a spread's geophones and shots over it."""
    count = random.choice(list(CHANNELS), p=list(CHANNELS.values()))
    spacing_m = random.choice([1, 1.5, 2, 2, 3, 3, 4, 5, 5, 10])
    length_m = (count - 1) * spacing_m
    # Long spreads are laid to see more ground, and not only to see deeper.
    share = np.clip(np.exp(random.normal(np.log(0.09), 0.38)), 0.035, 0.19)
    depth_m = max(share * length_m * min(1, (24 / count) ** 0.3), 1.2)
    if family in DEPTHS_IN_SPACINGS:
        depth_m = spacing_m * np.exp(random.uniform(*np.log(DEPTHS_IN_SPACINGS[family])))
        depth_m = min(depth_m, 0.24 * length_m)
    ground = Ground(
        random, length_m, spacing_m, depth_m, np.multiply(line, [length_m, length_m, 1])
    )
    family(ground)
    return ground, np.arange(count) * spacing_m, _shots(random, count) * spacing_m


def simulate(family, random, line=(0, 0, 0)):
    """One spread over new ground of this family. `line` is as for `Ground`, in spread lengths."""
    return timed(family.__name__, *laid_out(family, random, line))


def timed(family_name, ground, geophones_m, shots_m):
    """The exact times and the truth of one spread."""
    return Simulated(
        family_name,
        geophones_m,
        shots_m,
        ground.surface(geophones_m),
        ground.surface(shots_m),
        _times_ms(ground, shots_m, geophones_m),
        *_truth(ground, geophones_m),
    )


def _shots(random, count):
    """In geophone spacings: shots within the spread, at its ends, and beyond them."""
    gaps = max(round(count / random.choice([3, 4, 6, 6, 6, 8, 12])), 2)
    within = np.round(np.linspace(0, count, min(gaps, 14) + 1)) - 0.5
    if random.random() < 0.15:
        within = np.minimum(within + 0.5, count - 1)
    beyond = min(random.uniform(0.15, 0.55) * count, 24)
    return np.concatenate([[-beyond], within, [count - 1 + beyond]])


def _plane_times_ms(ground, shots_m, geophones_m):
    """The closed form for one dipping plane, which is exact however thin the cover."""
    origin = np.zeros(1)
    cover_m_s = ground.cover(origin, origin)[0]
    dip = np.arctan(ground.bedrock(1.0) - ground.bedrock(0.0))
    offset_m = np.abs(geophones_m - shots_m[:, None])
    normal_m = (ground.bedrock(shots_m)[:, None] + ground.bedrock(geophones_m)) * np.cos(dip)
    delay_s = normal_m * np.sqrt(cover_m_s**-2 - ground.rock_m_s**-2)
    head_s = offset_m * np.cos(dip) / ground.rock_m_s + delay_s
    return 1000 * np.minimum(offset_m / cover_m_s, head_s)


def _level_times_ms(ground, shots_m, geophones_m):
    """The earliest head wave on any of many thin, uniform slices."""
    slice_m = ground.bedrock(np.zeros(1))[0] / 80
    down_m = (np.arange(400) + 0.5) * slice_m
    slowness_ms_m = 1000 / ground.velocity_m_s(0 * down_m, down_m)
    vertical_ms_m = np.sqrt(np.maximum(slowness_ms_m**2 - slowness_ms_m[:, None] ** 2, 0))
    intercept_ms = 2 * slice_m * np.tril(vertical_ms_m).sum(axis=1)
    refracts = slowness_ms_m <= np.minimum.accumulate(slowness_ms_m)
    offset_m = np.abs(geophones_m - shots_m[:, None])[..., None]
    return (offset_m * slowness_ms_m[refracts] + intercept_ms[refracts]).min(axis=-1)


def _times_ms(ground, shots_m, geophones_m):
    if ground.is_level:
        return _level_times_ms(ground, shots_m, geophones_m)
    if ground.is_plane:
        return _plane_times_ms(ground, shots_m, geophones_m)
    # Under thin cover, finer cells would take long and gain far less than a pick's error.
    height_m = max(ground.depth_m / 52, min(ground.depth_m / 14, ground.spacing_m / 60))
    cell_m = min(ground.spacing_m / 5, 3 * height_m), height_m
    deepest_m = ground.bedrock(np.linspace(shots_m[0], shots_m[-1], 200)).max()
    loss, scale_m = ground.weathering
    below_m = 0.5 * ground.depth_m + min(
        (1.2 if loss else 0) * max(10 * loss, 1) * scale_m, 0.12 * ground.length_m
    )
    base_m = deepest_m + (below_m if ground.has_top else 2.5 * ground.depth_m)
    bumps_m = np.ptp(np.diff(ground.surface(shots_m[1:-1])) / np.diff(shots_m[1:-1]))
    base_m += 0.12 * bumps_m * ground.length_m
    return first_arrivals_ms(
        ground.velocity_m_s, ground.surface, shots_m, geophones_m, lambda x: base_m + 0 * x, cell_m
    )


def _truth(ground, x):
    depth_m = ground.bedrock(x)
    column_m = np.linspace(0, 4 * ground.depth_m, 81)
    columns = ground.velocity_m_s(x, column_m[:, None] + 0 * x).astype(np.float32)
    return depth_m, ground.rock(x, 1.25 * depth_m), column_m, columns


def picked(survey, random):
    """A person's picks of (shot, geophone), NaN where there is none. Some shots may be left out."""
    is_tidy = survey.family in [each.__name__ for each in TIDY]
    chance = 0.2 if is_tidy else 0.5 if survey.family == "nearly_tidy" else 0.88
    together = random.random() < chance
    time_ms = survey.time_ms + _errors_ms(survey, random, together)
    lost = _lost(survey, random, fades=together)
    return _rounded(time_ms + _delay_ms(survey, random), lost)


def picked_automatically(survey, random):
    """Picks as a program makes them from real waves, and the errors that it states for them.

    They scatter little, but stray from the rays' times in the same way on every shot.
    """
    time_ms = survey.time_ms
    size_ms = 0.27 * np.exp(random.normal(0, 0.3)) * (np.median(time_ms) / 22) ** 0.4
    near = np.exp(-_offsets_m(survey) / np.diff(survey.geophones_m)[0])
    shape = (
        0.8 + random.uniform(0, 2) * near + random.uniform(0, 0.3) * time_ms / np.median(time_ms)
    )
    stated_ms = size_ms * shape * np.exp(random.normal(0, 0.2, time_ms.shape))
    own = random.uniform(0.1, 0.5) * random.standard_t(4, time_ms.shape)
    shared = random.uniform(0.1, 0.5) * _shared_by_neighbours(time_ms.shape, random)
    habit_ms = random.normal(0.05, 0.35) + _wave_effects_ms(survey, random)
    time_ms = _smoothed_by_waves(survey, random) + stated_ms * (own + shared) + habit_ms
    return _rounded(time_ms, _lost(survey, random, fades=False)), stated_ms


def _offsets_m(survey):
    return np.abs(survey.geophones_m - survey.shots_m[:, None])


def _rounded(time_ms, lost):
    return np.round(np.where(lost | ~(time_ms > 0.1), np.nan, time_ms), 2)


def _lost(survey, random, fades):
    """Picks that are missing: at random, at far offsets, on shots not fired or a dead channel."""
    offset_m = _offsets_m(survey)
    draw, anywhere = random.random(offset_m.shape), random.uniform(0, 0.04)
    far = fades * random.uniform(0, 0.4) * np.maximum(offset_m / survey.geophones_m[-1] - 0.5, 0)
    lost = (draw < anywhere + far) | (offset_m < 1e-6) | ~_fired(len(offset_m), random)[:, None]
    if random.random() < 0.15:
        lost[:, random.integers(lost.shape[1])] = True
    return lost


def _delay_ms(survey, random):
    """Many people pick a little late on every trace, and some triggers add more."""
    draw = random.random()
    if draw < 0.45:
        return 0.0
    if draw < 0.49:
        return random.uniform(-1, 3)
    return random.normal(0.25, 0.4) + (draw > 0.85) * 0.6 * _wave_effects_ms(survey, random)


def _wave_effects_ms(survey, random):
    """How onsets of real waves differ from rays' times, as a function of offset.

    They stray most beside the shot, where waves overlap. They are late in the cover, whose waves
    are weak and broad where it is thinner than a wavelength. They drift as high frequencies die
    away, and swing where two arrivals interfere.
    """
    spacing_m = np.diff(survey.geophones_m)[0]
    spacings = _offsets_m(survey) / spacing_m
    slowness_ms_m = np.abs(np.gradient(survey.time_ms, spacing_m, axis=1))
    contrast = slowness_ms_m * np.median(survey.velocity_m_s) / 1000
    in_cover = np.clip(contrast - 1.2, 0, 1) * (spacings * spacing_m < 6 * survey.depth_m.mean())
    swing = np.sin(random.uniform(2, 5) * np.log1p(spacings) + random.uniform(0, 2 * np.pi))
    effects_ms = (
        random.normal(0.5, 0.8) * np.exp(-spacings / random.uniform(0.4, 1.5))
        + random.normal(0.3, 0.3) * in_cover
        + random.normal(0.05, 0.25) * spacings / spacings.max()
        + random.normal(0, 0.15) * swing
    )
    return effects_ms * max(np.median(survey.time_ms) / 22, 1) ** 0.3


def _smoothed_by_waves(survey, random):
    """Times with part of their short variation gone, as a wave averages over its Fresnel zone."""
    time_ms, along_m = survey.time_ms.copy(), survey.geophones_m - survey.shots_m[:, None]
    clear_of_shot = along_m[:, :-2] * along_m[:, 2:] > 0
    curvature_ms = np.diff(time_ms, 2, axis=1) / 2 * clear_of_shot
    time_ms[:, 1:-1] += random.uniform(0.1, 0.6) * np.clip(curvature_ms, -0.8, 0.8)
    return time_ms


def _shared_by_neighbours(shape, random):
    """Errors of unit variance that are alike over a few geophones."""
    index = np.arange(shape[1])
    gaps = np.abs(index - index[:, None]) / random.uniform(1.5, 7)
    correlation = np.exp(-(gaps ** random.choice([1, 2])))
    return random.normal(size=shape) @ np.linalg.cholesky(correlation + 1e-6 * np.eye(len(gaps))).T


def _errors_ms(survey, random, together):
    shots, count = survey.time_ms.shape
    size = np.exp(random.normal(0, 0.35)) * min(1, np.median(survey.time_ms) / 15) ** 0.5
    scale_ms = size * (random.uniform(0.12, 0.35) + random.uniform(0.002, 0.009) * survey.time_ms)
    errors_ms = scale_ms * random.normal(size=(shots, count))
    if together:
        errors_ms += (
            random.uniform(0.3, 1.3) * scale_ms * _shared_by_neighbours(errors_ms.shape, random)
        )
        errors_ms += size * random.uniform(0.05, 0.45) * random.normal(size=(shots, 1))
    if random.random() < (0.8 if together else 0.4):
        late = random.random(errors_ms.shape) < random.uniform(0, 0.05)
        errors_ms += late * random.uniform(2, 12, errors_ms.shape) * scale_ms
    if random.random() < 0.08:
        errors_ms[random.integers(shots)] += random.choice([-1, 1, 1]) * random.uniform(1.5, 5)
    return errors_ms


def _fired(count, random):
    """Most crews fire every shot; some leave out the far ones, or fire five, three or fewer."""
    fired, draw = np.ones(count, dtype=bool), random.random()
    if draw < 0.17:
        fired[2:-2] = np.arange(2, count - 2) == count // 2
    if draw < 0.07 or draw > 0.85:
        fired[[0, -1]] = False
    if draw < 0.05:
        fired = np.isin(
            np.arange(count), random.choice([[1, 1], [1, 1], [1, count - 2], [count // 2] * 2])
        )
    return fired


def tables(surveys, picks_ms, places=None):
    """Geophones, shots, picks and truth as data frames in EPSG:32632.

    Each place is a spread's start and its angle from east. Without them, spreads lie far apart.
    """
    places = places or [(4000 * (n % 40), 4000 * (n // 40), 0) for n in range(len(surveys))]
    spreads = enumerate(zip(surveys, picks_ms, places, strict=True), 1)
    parts = [_tables(f"S{number:04}", *each) for number, each in spreads]
    return [pd.concat(each, ignore_index=True) for each in zip(*parts, strict=True)]


def _tables(name, survey, time_ms, place):
    east_m, north_m, angle = 4.2e5 + place[0], 5e6 + place[1], place[2]
    shot, geophone = np.nonzero(np.isfinite(time_ms))

    def stations(kind, along_m, ground_m):
        x, y = east_m + along_m * np.cos(angle), north_m + along_m * np.sin(angle)
        own = {"x": x, "y": y, "z": np.round(300 + ground_m, 2)}
        return pd.DataFrame({"spread": name, kind: np.arange(len(along_m)) + 1, **own})

    geophones = stations("geophone", survey.geophones_m, survey.geophone_ground_m)
    picks = {"shot": shot + 1, "geophone": geophone + 1, "time_ms": time_ms[shot, geophone]}
    truth = {
        "family": survey.family,
        "depth_m": survey.depth_m,
        "velocity_m_s": survey.velocity_m_s,
    }
    return (
        geophones,
        stations("shot", survey.shots_m, survey.shot_ground_m).iloc[np.unique(shot)],
        pd.DataFrame({"spread": name, **picks}),
        geophones[["spread", "geophone"]].assign(**truth),
    )


def natural_survey(families, each, seed):
    """`tables` of this many spreads of each family. Seeds under 1,000 were used in calibration."""
    randoms = [np.random.default_rng([seed, n]) for n in range(each * len(families))]
    earths = list(map(simulate, np.repeat(families, each), randoms))
    return tables(earths, list(map(picked, earths, randoms)))


def crossing_site(family, seed):
    """`tables` of six spreads over one site: three that run east, and three north across them."""
    lines = [(0, at, 0) for at in (0.1, 0.5, 0.9)] + [(at, 0, np.pi / 2) for at in (0.1, 0.5, 0.9)]
    earths = [simulate(family, np.random.default_rng([seed]), line) for line in lines]
    random = np.random.default_rng([seed, 1])
    length_m = earths[0].geophones_m[-1]
    places = [(length_m * x, length_m * y, angle) for x, y, angle in lines]
    return tables(earths, [picked(each, random) for each in earths], places)


def boreholes(geophones, truth, spreads, seed):
    """A hole at a random geophone of each of these spreads, logged to a tenth of a metre."""
    stations = geophones.merge(truth[truth.spread.isin(spreads)], on=["spread", "geophone"])
    holes = stations.groupby("spread").sample(1, random_state=seed).reset_index(drop=True)
    names = [f"BH{number + 1}" for number in range(len(holes))]
    return holes[["x", "y"]].assign(borehole=names, bedrock_depth_m=holes.depth_m.round(1))
