"""The intercept-time method: plane layers, level or dipping, from straight branches.

Over a plane, forward branches share one slope and reverse branches another, and reciprocity ties
the difference to the change of intercept time along the line:
t = s distance + a + b (shot's place + geophone's place).
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...base.arrays import Booleans, Floats
from ...base.errors import RockheadError
from ...base.feedback import Feedback
from ...base.remark import Remark
from ...base.statistics import rms
from ...model.spread import Spread, Stations
from ...physics import head_waves
from ...physics.head_waves import DippingLayers, delay_per_metre_ms
from ..method import SharedWork
from ..options import InversionOptions
from . import working
from .arrivals import Branch
from .assignment import Assignment, assign_layers
from .delay_model import within_coverage
from .depths import running_total
from .second_opinion import checked_method
from .solution import ClassicalSolution, build_solution, unreversed_doubts

# What an unreversed refractor's dip is likely to be, as a standard deviation.
UNKNOWN_DIP_DEG = 3.0
STEEPEST_DIP_DEG = 10.0
# A refractor whose delays leave their plane by this share is not one.
ROUGHEST = 0.12
_SHOT_COLUMNS = (
    "shot",
    "side",
    "layer",
    "picks",
    "apparent m/s",
    "intercept ms",
    "crossover m",
    "depth by intercept m",
    "depth by crossover m",
)


@dataclass(frozen=True, eq=False)
class Plane:
    """A refractor's slopes along the datum, the straight line that best fits the ground.

    `relief_ms_m` is the time added by a metre of ground above the datum: 0 where the refractor
    follows the ground. `corrected_ms` are the picks brought to the datum and the surface.
    """

    forward_ms_m: float
    reverse_ms_m: float
    start_ms: float
    relief_ms_m: float
    datum: Floats
    shows_dip: bool
    corrected_ms: Floats
    model_ms: Floats
    velocity_error: float
    delay_sd_ms: Floats
    misfit: float

    def intercept_ms(self, stations: Stations) -> Floats:
        """The intercept time of a shot at each station."""
        along_m, above_m = on_datum(self.datum, stations)
        tilt_ms_m = self.forward_ms_m - self.reverse_ms_m
        return self.start_ms + tilt_ms_m * along_m + 2 * self.relief_ms_m * above_m


def on_datum(datum: Floats, stations: Stations) -> tuple[Floats, Floats]:
    """Each station's distance along the datum, and its ground's height above it."""
    above_m = stations.ground_m - np.polyval(datum, stations.chainage_m)
    return stations.chainage_m * np.hypot(1, datum[0]), above_m


def fit_soil(assignment: Assignment) -> Branch:
    """One velocity for the top layer; its error includes how much it changes along the line."""
    varying = assignment.branch(1)
    velocity_m_s = 1000 / assignment.fits[0].slowness_ms_m
    return replace(
        varying,
        model_ms=1000 * assignment.arrivals.distance_m / velocity_m_s,
        velocity_m_s=np.full(len(varying.velocity_m_s), velocity_m_s),
        velocity_error=np.hypot(varying.velocity_error, varying.velocity_m_s / velocity_m_s - 1),
    )


def fit_plane(assignment: Assignment, layer: int, above: DippingLayers) -> Plane:
    """Fit with and without an elevation correction, and keep the straighter."""
    fitted_m_s = 1000 / assignment.fits[layer - 1].slowness_ms_m
    refractor_m_s = max(fitted_m_s, 1.05 * above.velocity_m_s[-1])
    rates = delay_per_metre_ms(np.array(above.velocity_m_s), refractor_m_s)
    fits = [_fit(assignment, layer, rates, relief) for relief in (float(rates[0]), 0.0)]
    # On straight ground the two are the same, and there is no correction to report.
    return min(fits[::-1], key=lambda plane: round(plane.misfit, 6))


def _fit(assignment: Assignment, layer: int, rates_ms_m: Floats, relief_ms_m: float) -> Plane:
    arrivals, spread = assignment.arrivals, assignment.spread
    picks, weight, fit = spread.picks, assignment.weight(layer), assignment.fits[layer - 1]
    datum = np.polyfit(spread.geophones.chainage_m, spread.geophones.ground_m, 1)
    (shot_m, shot_above_m), (along_m, above_m) = (
        on_datum(datum, each) for each in (spread.shots, spread.geophones)
    )
    taken_ms = (
        relief_ms_m * (shot_above_m[picks.shot] + above_m[picks.geophone])
        - rates_ms_m[0] * arrivals.buried_m
    )
    time_ms, distance_m = arrivals.time_ms - taken_ms, picks.offset_m * np.hypot(1, datum[0])
    places_m = shot_m[picks.shot] + along_m[picks.geophone]
    design = np.column_stack(
        [distance_m, np.ones(len(picks)), places_m, _own_intercepts(assignment, layer)]
    )
    forward = arrivals.forward[weight > 0]
    shots = np.unique(picks.shot[weight > 0])
    # One central shot shows the dip of a true plane, though it does not reverse the spread.
    shows_dip = min(forward.sum(), (~forward).sum()) >= (1 if len(shots) > 1 else 2)
    # A distant shot stands on ground that need not continue the plane, so it has a loose tie.
    loose_ms = 0.5 * np.average(arrivals.time_ms, weights=weight)
    prior = np.append([1e-12, 1e-12, 1e-12], np.full(design.shape[1] - 3, loose_ms**-2))
    if not shows_dip:
        prior[2] = (rates_ms_m[-1] * np.radians(UNKNOWN_DIP_DEG)) ** -2
    known_ms_m = fit.slowness_ms_m if fit.fixed else 0.0
    design[:, 0] *= not fit.fixed
    covariance = np.linalg.inv((design.T * weight) @ design + np.diag(prior))
    unknowns = covariance @ design.T @ (weight * (time_ms - known_ms_m * distance_m))
    if not shows_dip:
        # The dip is held at none; the covariance still says what another would do.
        unknowns -= covariance[:, 2] * unknowns[2] / covariance[2, 2]
    model_ms = design @ unknowns + known_ms_m * distance_m
    misfit = float(weight @ (time_ms - model_ms) ** 2 / (weight > 0).sum())
    slope, tilt = unknowns[0] + known_ms_m, unknowns[2]
    delay = np.column_stack([np.full(len(along_m), 0.5), along_m])
    variance = np.einsum("gi,ij,gj->g", delay, covariance[1:3, 1:3], delay) * max(misfit, 1)
    error = 0.0 if fit.fixed else float(np.sqrt(covariance[0, 0] * max(misfit, 1)) / abs(slope))
    return Plane(
        forward_ms_m=float(slope + tilt),
        reverse_ms_m=float(slope - tilt),
        start_ms=float(unknowns[1]),
        relief_ms_m=relief_ms_m,
        datum=datum,
        shows_dip=bool(shows_dip),
        corrected_ms=time_ms,
        model_ms=model_ms + taken_ms,
        velocity_error=error,
        delay_sd_ms=np.sqrt(variance),
        misfit=misfit,
    )


def _own_intercepts(assignment: Assignment, layer: int) -> Floats:
    """A column for each shot off the spread."""
    spread = assignment.spread
    seen = np.unique(spread.picks.shot[assignment.picks_of(layer)])
    distant = seen[~assignment.arrivals.on_spread[seen]]
    return (spread.picks.shot[:, None] == distant).astype(float)


def solve(
    spread: Spread, options: InversionOptions, feedback: Feedback, shared: SharedWork | None = None
) -> ClassicalSolution:
    """Reversed branches give true velocity and dip; their intercept times give depth."""
    assignment, candidates = assign_layers(spread, options, feedback, shared)
    geophones, branches = spread.geophones, [fit_soil(assignment)]
    ground_deg = -np.degrees(np.arctan(np.polyfit(geophones.chainage_m, geophones.ground_m, 1)[0]))
    ground = DippingLayers((float(branches[0].velocity_m_s[0]),), (float(ground_deg),))
    planes: list[Plane] = []
    for layer in range(2, len(assignment) + 1):
        plane = fit_plane(assignment, layer, ground)
        known_m_s = options.fixed_velocities_m_s.get(layer)
        deeper = ground.with_refractor(plane.forward_ms_m, plane.reverse_ms_m, known_m_s)
        if deeper is None or deeper.velocity_m_s[-1] < 1.03 * ground.velocity_m_s[-1]:
            raise RockheadError(
                f"No plane refractor gives the branches of layer {layer}, whose slopes are "
                f"{plane.forward_ms_m:.3f} ms/m forward and {plane.reverse_ms_m:.3f} ms/m in "
                "reverse. Use the plus-minus or layered method, which allow other shapes."
            )
        ground = deeper
        planes.append(plane)
        branches.append(_branch(assignment, layer, plane, ground))
    top_m = running_total(ground.thicknesses_m(_intercepts_ms(planes, geophones)))
    solution = build_solution("intercept", assignment, candidates, branches, options, top_m)
    lines = solution.draft.working + tuple(_working_lines(assignment, ground, planes))
    dips_deg = [
        dip if plane.shows_dip else np.nan
        for dip, plane in zip(ground.dip_deg[1:], planes, strict=True)
    ]
    return replace(
        solution,
        draft=replace(solution.draft, working=lines),
        dips_deg=(ground.dip_deg[0], *dips_deg),
    )


def _intercepts_ms(planes: Sequence[Plane], stations: Stations) -> Floats:
    return np.reshape([plane.intercept_ms(stations) for plane in planes], (-1, len(stations)))


def _branch(assignment: Assignment, layer: int, plane: Plane, ground: DippingLayers) -> Branch:
    arrivals = assignment.arrivals
    delay_ms = np.maximum(plane.intercept_ms(arrivals.spread.geophones) / 2, 0)
    ones = np.ones(len(delay_ms))
    # The time terms follow the refractor's shape, so they show how far it is from this plane.
    by_terms = assignment.branch(layer)
    off_plane_ms = (by_terms.delay_ms - delay_ms) * plane.shows_dip
    rough_ms = rms(off_plane_ms)
    doubts: list[str] = []
    if rough_ms > max(ROUGHEST * delay_ms.mean(), 2 * by_terms.delay_sd_ms.mean()):
        doubts.append(
            Remark(
                "not a plane",
                f"Layer {layer} is not a plane: its delay times leave one by {rough_ms:.1f} ms. "
                "Use the plus-minus or layered method.",
                layer=layer,
            )
        )
    dip_deg = abs(ground.dip_deg[-1] - ground.dip_deg[0])
    notes: list[str] = []
    if dip_deg > STEEPEST_DIP_DEG:
        notes.append(
            Remark(
                "steep dip",
                f"Layer {layer} dips {dip_deg:.0f}° to the ground; the method is meant for under "
                f"about {STEEPEST_DIP_DEG:.0f}°.",
                layer=layer,
            )
        )
    doubts += unreversed_doubts(assignment, layer)
    covered = arrivals.geophones_of(assignment.picks_of(layer))
    return Branch(
        plane.model_ms,
        ones * ground.velocity_m_s[-1],
        ones * plane.velocity_error,
        delay_ms,
        np.sqrt(plane.delay_sd_ms**2 + (rough_ms**2 + off_plane_ms**2) / 3),
        within_coverage(covered),
        notes=tuple(notes),
        doubts=tuple(doubts),
    )


def _working_lines(
    assignment: Assignment, ground: DippingLayers, planes: Sequence[Plane]
) -> Iterator[str]:
    """The whole working, after the assignment."""
    spread, forward = assignment.spread, assignment.arrivals.forward
    rows = [
        (name, side, *row)
        for shot, name in enumerate(spread.shots.ids)
        for side, way in (("forward", forward), ("reverse", ~forward))
        for row in _flat_rows(assignment, planes, (spread.picks.shot == shot) & way)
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
    intercept_ms = _intercepts_ms(planes, shots)
    depth_m = np.cumsum(ground.thicknesses_m(intercept_ms), axis=0)
    near = assignment.arrivals.on_spread
    for index, plane in enumerate(planes):
        yield _plane_line(index + 2, plane, ground)
        yield from working.table(
            {
                "shot": [name for name, shown in zip(shots.ids, near, strict=True) if shown],
                "chainage m": shots.chainage_m[near],
                "intercept ms": intercept_ms[index, near],
                "normal depth m": depth_m[index, near]
                * np.cos(np.radians(ground.dip_deg[index + 1])),
                "vertical depth m": depth_m[index, near],
            }
        )


def _plane_line(layer: int, plane: Plane, ground: DippingLayers) -> str:
    velocity_m_s, dip_deg = ground.velocity_m_s[layer - 1], ground.dip_deg[layer - 1]
    angle_deg = head_waves.critical_angle_deg(ground.velocity_m_s[layer - 2], velocity_m_s)
    with np.errstate(divide="ignore"):
        forward_m_s, reverse_m_s = 1000 / np.array([plane.forward_ms_m, plane.reverse_ms_m])
    if plane.shows_dip:
        found = (
            f"apparent velocities {forward_m_s:.0f} m/s forward and {reverse_m_s:.0f} m/s in "
            f"reverse give a critical angle of {angle_deg:.2f}°, a true velocity of "
            f"{velocity_m_s:.0f} m/s and a dip of {dip_deg:.2f}°."
        )
    else:
        found = f"seen one way only, so taken as parallel to the ground, at {velocity_m_s:.0f} m/s."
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
    faster = (slope > 0) & (np.diff(slope, prepend=np.inf) < 0)
    in_order = faster & (number == np.arange(1, len(found) + 1))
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
    depths_m = by_intercept_m, by_crossover_m
    return list(zip(number, count, velocity_m_s, intercept_ms, crossover_m, *depths_m, strict=True))


METHOD = checked_method(solve)
