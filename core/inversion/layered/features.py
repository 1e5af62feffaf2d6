"""What the calibration is told about each reading. Nothing here depends on the line's direction.

Every feature has a name, by which calibration.json knows it. Most are logarithms of ratios, so that
they serve surveys of every size; the small numbers added to some keep their logarithms finite.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats
from ..options import MOST_LAYERS
from .fitted import Fitted
from .prior import ALL_CANDIDATES, TWO_LAYERS, UNIFORM_COVER
from .readings import Reading, contour_m
from .solution import HOPELESS_EVIDENCE, Solution
from .tracing.line import Line

# The deviation of ln depth of a contour in one graded layer, which has no top to give it one.
_CONTOUR_DEVIATION = 0.05
# The widths, in geophone spacings, of the running means that tell local change from broad.
_NEAR_SPACINGS, _BROAD_SPACINGS = 0.9, 2.5
_Named = dict[str, Floats | float]


@dataclass(frozen=True, eq=False, kw_only=True)
class Features:
    """`whole` has a value for each reading, and `local` one for each (reading, geophone).

    `unit` is the scale, in ln depth, of the corrections. It is next to nothing for exact picks.
    """

    whole: Mapping[str, Floats | float]
    local: Mapping[str, Floats | float]
    log_weight: Floats
    log_depth: Floats
    unit: Floats

    def matrices(self, whole: Sequence[str], local: Sequence[str]) -> tuple[Floats, Floats]:
        """The features of these names, as (reading, feature) and (reading, geophone, feature)."""
        of_whole = np.empty((len(self.unit), len(whole)))
        of_local = np.empty((*self.unit.shape, len(local)))
        for column, name in enumerate(whole):
            of_whole[:, column] = self.whole[name]
        for column, name in enumerate(local):
            of_local[..., column] = self.local[name]
        return of_whole, of_local


class _Grounds:
    """The readings' candidates side by side, as arrays of (reading, layer, geophone).

    Each is padded to the same number of layers with copies of its last, of no thickness. Indexing
    with `surface`, `above` or `below` takes each reading's top layer, or the layer to one side of
    its bedrock.
    """

    def __init__(self, solution: Solution, readings: Sequence[Reading]) -> None:
        self.readings, self.fits = readings, [solution.fits[each.fit] for each in readings]
        counts = np.array([len(fit) for fit in solution.fits])
        of_reading = np.array([each.fit for each in readings])
        self.count = counts[of_reading]
        layers = np.arange(MOST_LAYERS)
        first_rows = (np.cumsum(counts) - counts)[of_reading]
        padded = first_rows[:, None] + np.minimum(layers, self.count[:, None] - 1)
        is_real = layers < self.count[:, None]

        def stacked(values: list[Floats]) -> Floats:
            return np.concatenate(values)[padded]

        fits, sections = solution.fits, [fit.section for fit in solution.fits]
        self.top_m_s = stacked([each.top_m_s for each in sections])
        self.base_m_s = stacked([each.base_m_s for each in sections])
        self.thickness_m = stacked([each.thickness_m for each in sections]) * is_real[..., None]
        self.deviation = stacked([fit.deviation for fit in fits])
        self.rays = stacked([fit.rays for fit in fits])
        self.mean_deviation = stacked([fit.mean_deviation for fit in fits])
        self.velocity_deviation = stacked([fit.velocity_deviation for fit in fits])
        self.gradient_deviation = stacked([fit.gradient_deviation for fit in fits])
        self.arrivals = stacked([fit.arrivals for fit in fits]) * is_real
        self.cover_lead = stacked([fit.cover_lead for fit in fits])

        self.layer, rows = np.array([each.layer for each in readings]), np.arange(len(readings))
        self.is_cover = layers < self.layer[:, None]
        self.surface, self.below = (rows, 0), (rows, self.layer)
        self.above = (rows, np.maximum(self.layer - 1, 0))
        self.next_above = (rows, np.maximum(self.layer - 2, 0))
        self.roles = {"surface": self.surface, "above": self.above, "below": self.below}

        self.depth_m = np.array([each.depth_m for each in readings])
        self.least_m_s = np.array([each.least_m_s for each in readings])
        self.time_ms = np.array(
            [fit.section.vertical_ms(own) for fit, own in zip(self.fits, self.depth_m, strict=True)]
        )
        self.noise_ms = np.array([fit.noise.deviation_ms for fit in self.fits])
        has_top = self.layer[:, None] > 0
        self.depth_deviation = np.where(has_top, self.deviation[self.below], _CONTOUR_DEVIATION)


def describe(solution: Solution, readings: Sequence[Reading]) -> Features:
    """The features of these readings."""
    picks, grounds = solution.problem.picks, _Grounds(solution, readings)
    log_weight = np.array([each.log_weight for each in readings])
    log_weight -= np.logaddexp.reduce(log_weight)
    log_depth = np.log(grounds.depth_m)
    from_others = log_depth - np.exp(log_weight) @ log_depth
    near, broad = (_running_mean(picks.line, each) for each in (_NEAR_SPACINGS, _BROAD_SPACINGS))
    of_layout, of_places = _layout(picks.line, broad)
    whole = (
        _standing(solution, grounds, log_weight, from_others)
        | of_layout
        | _velocities(grounds)
        | _shape(picks.line, grounds)
        | _sampling(picks.line, grounds)
        | _errors(solution, grounds)
    )
    local = of_places | _along_the_line(grounds, near, broad)
    local["depth against other readings"] = _less_its_mean(from_others)
    return Features(
        whole=whole,
        local=local,
        log_weight=log_weight,
        log_depth=log_depth,
        unit=grounds.depth_deviation + 2 * grounds.noise_ms[:, None] / picks.typical_ms,
    )


def _running_mean(line: Line, spacings: float) -> Floats:
    """The matrix that smooths rows of values by geophone."""
    apart = (line.geophone_m[:, None] - line.geophone_m) / (spacings * line.spacing_m)
    weight = np.exp(-np.minimum(apart**2 / 2, 50))
    return weight / weight.sum(axis=0)


def _less_its_mean(values: Floats) -> Floats:
    return values - values.mean(axis=-1, keepdims=True)


def _standing(
    solution: Solution, grounds: _Grounds, log_weight: Floats, from_others: Floats
) -> _Named:
    """Which candidate and surface a reading is, and how it stands among the others."""

    def behind(fit: Fitted) -> float:
        return min(solution.fits[0].log_evidence - fit.log_evidence, HOPELESS_EVIDENCE)

    trailing = {fit.candidate.name: behind(fit) for fit in solution.fits}
    names = np.array([fit.candidate.name for fit in grounds.fits])
    return {
        **{f"is {each.name}": 1.0 * (names == each.name) for each in ALL_CANDIDATES},
        "is a sharp top": np.array([float(each.sharp) for each in grounds.readings]),
        "is the last layer": 1.0 * (grounds.layer == grounds.count - 1),
        "is the second layer": 1.0 * (grounds.layer == 1),
        "evidence behind the best": np.log1p([trailing[name] for name in names]),
        **{
            f"evidence against {each.name}": np.log1p(trailing.get(each.name, HOPELESS_EVIDENCE))
            for each in (TWO_LAYERS, UNIFORM_COVER)
        },
        "lack of weight": np.log1p(-log_weight),
        "depth against other readings": np.tanh(5 * from_others.mean(axis=1)),
        "shape against other readings": np.log(from_others.std(axis=1) + 0.005),
    }


def _layout(line: Line, broad: Floats) -> tuple[_Named, _Named]:
    """The survey's geometry: of the whole spread, and at each geophone."""
    geophone_m, shot_m = line.geophone_m, line.station_m[np.unique(line.shot)]
    to_shot = np.abs(shot_m[:, None] - geophone_m).min(axis=0) / line.spacing_m
    to_end = np.minimum(geophone_m - geophone_m.min(), geophone_m.max() - geophone_m)
    ground_m = line.to_stations[line.shot_count :] @ line.ground_m
    bumps = (ground_m - ground_m @ broad) / line.spacing_m
    between = (shot_m.min() < geophone_m) & (geophone_m < shot_m.max())
    # How level the ground is must not be a feature of the whole: a survey without elevations would
    # then pass for tidy layers. Beyond the counts below, more geophones or shots change little.
    whole = {
        "number of geophones": np.log(min(len(geophone_m), 96)),
        "number of shots": np.log(min(len(shot_m), 16)),
        "distance to a shot": np.log(to_shot.mean() + 0.5),
        "longest offset": np.log(line.distance_m.max() / np.ptp(geophone_m)),
        "nearest offset": np.log(np.clip(line.distance_m.min() / line.spacing_m, 0.5, 1)),
        "share between shots": between.mean(),
    }
    local = {
        "distance to a shot": np.log1p(to_shot),
        "nearness to an end": np.exp(-to_end / line.spacing_m / 2),
        "bump in the ground": np.tanh(3 * bumps),
    }
    return whole, local


def _velocities(grounds: _Grounds) -> _Named:
    """Velocities over bedrock's least, and how they rise, jump and vary."""
    log_top = np.log(grounds.top_m_s / grounds.least_m_s[:, None, None])
    top, patchiness = log_top.mean(axis=2), np.log(log_top.std(axis=2) + 0.005)
    base = np.log(grounds.base_m_s / grounds.least_m_s[:, None, None]).mean(axis=2)
    above, below, rise = grounds.above, grounds.below, base - top
    mean_m_s = 1000 * grounds.depth_m.sum(axis=1) / grounds.time_ms.sum(axis=1)
    return {
        **{f"top velocity, {role}": top[at] for role, at in grounds.roles.items()},
        **{f"patchiness, {role}": patchiness[at] for role, at in grounds.roles.items()},
        "base velocity, above": base[above],
        "base velocity, below": base[below],
        "deepest velocity": base[:, -1],
        "rise, above": rise[above],
        "rise, below": rise[below],
        "rise through the cover": (rise * grounds.is_cover).sum(axis=1),
        "jump at bedrock": top[below] - base[above],
        "jump at the top above": top[above] - base[grounds.next_above],
        "least velocity of bedrock": np.log(grounds.least_m_s / 2000),
        "mean velocity of the cover": np.log(mean_m_s / grounds.least_m_s),
    }


def _shape(line: Line, grounds: _Grounds) -> _Named:
    """Depths and thicknesses, and their relief."""
    depth_m, log_depth = grounds.depth_m.mean(axis=1), np.log(grounds.depth_m)
    thickness = np.log(grounds.thickness_m.mean(axis=2) / depth_m[:, None] + 0.02)
    shares = (0.6, 1.0, 1.4)
    limits_m_s = np.outer(shares, grounds.least_m_s)[..., None, None]
    contours_m = contour_m(grounds.top_m_s, grounds.base_m_s, grounds.thickness_m, limits_m_s, 0.25)
    contours = np.log(contours_m.mean(axis=2) / depth_m + 0.02)
    surface_m = grounds.thickness_m[grounds.surface]
    return {
        "depth over spacing": np.log(depth_m / line.spacing_m),
        "depth over length": np.log(depth_m / np.ptp(line.geophone_m)),
        **{f"contour of {share} of the least": contours[at] for at, share in enumerate(shares)},
        **{f"thickness, {role}": thickness[at] for role, at in grounds.roles.items()},
        "relief of bedrock": np.log(log_depth.std(axis=1) + 0.005),
        "roughness of bedrock": np.log(np.diff(log_depth).std(axis=1) + 0.003),
        "unevenness, surface": np.log(surface_m.std(axis=1) / surface_m.mean(axis=1) + 0.01),
    }


def _sampling(line: Line, grounds: _Grounds) -> _Named:
    """How many picks measure each layer, and how well."""
    shares = grounds.arrivals / len(line.shot)
    in_cover = (grounds.arrivals * grounds.is_cover).sum(axis=1)
    velocity = np.log(grounds.velocity_deviation + 0.003)
    return {
        **{
            f"share of arrivals, {role}": np.log(shares[at] + 0.01)
            for role, at in grounds.roles.items()
        },
        **{f"velocity deviation, {role}": velocity[at] for role, at in grounds.roles.items()},
        "share of arrivals in bedrock": np.log(1.01 - in_cover / len(line.shot)),
        "arrivals in the cover for each shot": np.log(in_cover / len(np.unique(line.shot)) + 0.3),
        "lead of the cover's arrivals": np.log(
            np.minimum(grounds.cover_lead[grounds.below], 300) + 2
        ),
        "gradient deviation, above": grounds.gradient_deviation[grounds.above],
        "gradient deviation, below": grounds.gradient_deviation[grounds.below],
        "depth deviation": np.log(grounds.depth_deviation.mean(axis=1) + 0.002),
        "deviation of the mean depth": np.log(grounds.mean_deviation[grounds.below] + 0.003),
    }


def _errors(solution: Solution, grounds: _Grounds) -> _Named:
    """The picks' noise and common delay, as each reading's candidate estimates them."""
    picks, fits, time_ms = solution.problem.picks, grounds.fits, grounds.time_ms.mean(axis=1)
    delay_ms = np.array([fit.timing.delay_ms for fit in fits])
    delay_deviation_ms = np.array([fit.timing.delay_deviation_ms for fit in fits])
    return {
        "noise": np.log(grounds.noise_ms / time_ms),
        "shared noise": np.log([fit.noise.shared_ms2 / fit.noise.own_ms2 for fit in fits]),
        "growth of noise": np.array([fit.noise.growing_share for fit in fits]),
        "scatter over noise": np.log([fit.scatter_ms for fit in fits] / grounds.noise_ms + 0.3),
        "share of outliers": np.log([1.01 - (1 / fit.noise.inflation).mean() for fit in fits]),
        "share of stated errors": picks.stated.mean(),
        "errors stated trace by trace": picks.stated_by_trace,
        "freedom for each pick": np.log([fit.freedom / len(picks.time_ms) for fit in fits]),
        "delay": np.tanh(delay_ms / 2),
        "delay over vertical time": np.tanh(5 * delay_ms / time_ms),
        "delay deviation": np.log(delay_deviation_ms / time_ms + 0.002),
    }


def _along_the_line(grounds: _Grounds, near: Floats, broad: Floats) -> _Named:
    """Each quantity's departure from its mean along the line, and from its neighbours."""
    logarithms = {
        "depth": np.log(grounds.depth_m),
        "thickness, surface": np.log(grounds.thickness_m[grounds.surface]),
        "top velocity, above": np.log(grounds.top_m_s[grounds.above]),
        "mean velocity of the cover": np.log(grounds.depth_m / grounds.time_ms),
        "velocity of bedrock": np.log([each.velocity_m_s for each in grounds.readings]),
    }
    found: _Named = {}
    for name, values in logarithms.items():
        found[f"{name}, against the line"] = _less_its_mean(values)
        found[f"{name}, against its surroundings"] = values - values @ broad
    for name in ("depth", "thickness, surface"):
        found[f"{name}, against its neighbours"] = logarithms[name] - logarithms[name] @ near
    steepness, deviation = np.abs(np.gradient(logarithms["depth"], axis=1)), grounds.depth_deviation
    return found | {
        "steepness": steepness,
        "steepness of its surroundings": steepness @ broad,
        "depth deviation, against the line": np.log(deviation / deviation.mean(axis=1)[:, None]),
        "rays, above": np.log1p(np.minimum(grounds.rays[grounds.above], 100)),
        "rays, below": np.log1p(np.minimum(grounds.rays[grounds.below], 100)),
    }
