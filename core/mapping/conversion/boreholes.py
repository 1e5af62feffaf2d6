"""Compare a surface with boreholes, calibrate its velocity on them, and bend it through them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import cho_factor, cho_solve, solve_triangular
from scipy.sparse.linalg import spsolve
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist
from scipy.special import erfcx

from ...base.arrays import ArrayRows, Booleans, Floats, Integers, batches
from ...base.feedback import Feedback, list_names
from ...base.statistics import rms
from ...base.table import Table
from ...inversion.control.ties import STEEPEST_SLOPE, outcrop_distance_m
from ...model.boreholes import Boreholes, holes_in
from ...model.interpretation import NORMAL_90
from ...model.map_schemas import AGREES, BOREHOLE_TIES, DISAGREES, NOT_COMPARED
from ...model.schemas import BOREHOLE, SET_ASIDE
from ..interpolation.covariance import ROUGH, correlation
from ..interpolation.faults import Faults, break_at_faults

# Sizes to try, as shares of depth, for a site-wide velocity error and for errors beyond depth_sd.
BIASES = np.array([0.05, 0.1, 0.2, 0.4, 0.8])
EXCESSES = (0.0, 0.02, 0.05, 0.1, 0.2, 0.4, 0.8)
DRILLED_SD_M = 0.01
SUSPECT_FACTOR = 1.25
# Holes whose errors are this alike are close together.
_CLOSE = 0.3


@dataclass(frozen=True, eq=False)
class ErrorCorrelation:
    """How alike the map's errors are at two places."""

    range_m: float
    faults: Faults

    def __call__(self, here: Floats, there: Floats) -> Floats:
        distance = cdist(here, there) / self.range_m
        # The rough part keeps two close holes that disagree from throwing up a ridge beside them.
        matrix = 0.15 * np.exp(-distance) + 0.85 * correlation(ROUGH, distance)
        return break_at_faults(matrix, self.faults.phases(here), self.faults.phases(there))


@dataclass(frozen=True, eq=False)
class HoleDepths(ArrayRows):
    """Boreholes, with the depth and standard deviation that a surface has at each.

    Rockhead lies between `least_m` and `most_m`. It is at `drilled_m` where it was `measured`.
    """

    points: Floats
    drilled_m: Floats
    measured: Booleans
    least_m: Floats
    most_m: Floats
    depth_m: Floats
    sd_m: Floats

    @classmethod
    def of(cls, holes: Boreholes, depth_m: Floats, sd_m: Floats) -> HoleDepths:
        """All the holes."""
        least_m, most_m = holes.bounds_m
        return cls(
            holes.points, holes.bedrock_depth_m, holes.is_measured, least_m, most_m, depth_m, sd_m
        )

    def gap_m(self, depth_m: Floats) -> Floats:
        """How far a surface must go down to be where each hole allows; negative if up."""
        return np.clip(depth_m, self.least_m, self.most_m) - depth_m


class BoreholeTie:
    """Called with points and a surface's depth and standard deviation there, gives the tied ones.

    Drilled less seismic depth is modelled as a site-wide share of the depth (a velocity error)
    plus a correlated local error, whose size is depth_sd widened as far as the holes demand.
    Kriging that gives the velocity factor, a surface through every hole, and its variance.
    """

    def __init__(
        self, holes: HoleDepths, alike: ErrorCorrelation, bend: bool, feedback: Feedback
    ) -> None:
        holes = holes.take(np.isfinite(holes.depth_m))
        self._alike, self._bend, self._feedback = alike, bend, feedback
        self._measured = holes.take(holes.measured)
        self._floor_m = 0.1 * float(holes.drilled_m.mean()) if len(holes.points) else 0.0
        self.factor, self._bias, self._excess = 1.0, 0.0, 0.0
        self._lifted, self._lifts = holes.points[:0], np.empty(0)
        if len(self._measured.points):
            self._solve()
        if bend:
            depth_m, sd_m = self(holes.points, holes.depth_m, holes.sd_m)
            self._lift(replace(holes, depth_m=depth_m, sd_m=sd_m))

    def __call__(self, points: Floats, depth_m: Floats, sd_m: Floats) -> tuple[Floats, Floats]:
        depth_m, sd_m = depth_m.copy(), sd_m.copy()
        count = len(self._measured.points) + len(self._lifted)
        for part in batches(len(points) if count else 0, 1 + 200_000 // max(count, 1)):
            self._feedback.check()
            if len(self._measured.points):
                depth_m[part], sd_m[part] = self._tie(points[part], depth_m[part], sd_m[part])
            if len(self._lifted):
                lift_m = self._alike(points[part], self._lifted) @ self._lifts
                depth_m[part] += lift_m
                sd_m[part] = np.hypot(sd_m[part], lift_m / 2)
        return np.maximum(depth_m, 0), sd_m

    def predicted_m(self, holes: HoleDepths) -> Floats:
        """Each hole's depth from the others: drilled less w_i / (K⁻¹)_ii, for kriging weights w."""
        found_m = holes.depth_m.copy()
        if len(self._measured.points):
            known = np.isfinite(found_m)
            found_m[known] = self._tie(holes.points[known], found_m[known], holes.sd_m[known])[0]
            inverse = cho_solve(self._factor, np.eye(len(self._weights)))
            left_out_m = self._measured.drilled_m - self._weights / inverse.diagonal()
            found_m[known & holes.measured] = left_out_m
        return found_m

    def _local_m(self, depth_m: Floats, sd_m: Floats, excess: float) -> Floats:
        return np.hypot(np.hypot(sd_m, 0.01 * depth_m), excess * (depth_m + self._floor_m))

    def _solve(self) -> None:
        holes = self._measured
        depth_m, misfit_m = holes.depth_m, holes.drilled_m - holes.depth_m
        alike, drilled = self._alike(holes.points, holes.points), np.eye(len(depth_m))
        trials = []
        for rank, excess in enumerate(EXCESSES):
            self._feedback.check()
            local_m = self._local_m(depth_m, holes.sd_m, excess)
            matrix = np.outer(local_m, local_m) * alike + DRILLED_SD_M**2 * drilled
            factor = cho_factor(matrix, lower=True)
            by_depth, by_misfit = cho_solve(factor, np.column_stack([depth_m, misfit_m])).T
            spread = 1 + BIASES**2 * (depth_m @ by_depth)
            fit = misfit_m @ by_misfit - (BIASES * (depth_m @ by_misfit)) ** 2 / spread
            # The last term lets a lone hole's misfit be a velocity error rather than a local one.
            cost = (fit + np.log(spread)) / 2 + np.log(np.diag(factor[0])).sum() + 0.3 * rank
            trials.append((cost.min(), float(BIASES[cost.argmin()]), excess, matrix))
        _, self._bias, self._excess, matrix = min(trials, key=lambda trial: trial[0])
        self._factor = cho_factor(matrix + self._bias**2 * np.outer(depth_m, depth_m), lower=True)
        self._weights = cho_solve(self._factor, misfit_m)
        self.factor = float(1 + self._bias**2 * depth_m @ self._weights)

    def _tie(self, points: Floats, depth_m: Floats, sd_m: Floats) -> tuple[Floats, Floats]:
        holes = self._measured
        local_m = self._local_m(depth_m, sd_m, self._excess)
        matrix = self._bias**2 * np.outer(depth_m, holes.depth_m)
        if self._bend:
            at_holes_m = self._local_m(holes.depth_m, holes.sd_m, self._excess)
            matrix += np.outer(local_m, at_holes_m) * self._alike(points, holes.points)
        known = solve_triangular(self._factor[0], matrix.T, lower=True, check_finite=False)
        variance = local_m**2 + (self._bias * depth_m) ** 2 - (known**2).sum(axis=0)
        return depth_m + matrix @ self._weights, np.sqrt(np.maximum(variance, DRILLED_SD_M**2))

    def _lift(self, holes: HoleDepths) -> None:
        """Bend the surface to within the holes that give only bounds, leaving the others alone."""
        alike = self._alike(holes.points, holes.points)
        held, target_m = holes.measured.copy(), np.zeros(len(holes))
        lift_m, is_close = np.zeros(len(holes)), alike > _CLOSE
        while (gap_m := np.where(held, 0, holes.gap_m(holes.depth_m + lift_m))).any():
            self._feedback.check()
            # Holding one hole may satisfy those close to it, so they wait for the next round.
            size_m = np.abs(gap_m)
            worst = (size_m > 0) & (size_m >= (is_close * size_m).max(axis=1))
            target_m[worst] = _lift_into_bounds_m(holes.take(worst), gap_m[worst] > 0)
            held |= worst
            matrix = alike[np.ix_(held, held)] + 1e-6 * np.eye(held.sum())
            self._lifted, self._lifts = holes.points[held], np.linalg.solve(matrix, target_m[held])
            lift_m = alike[:, held] @ self._lifts


def _lift_into_bounds_m(holes: HoleDepths, is_too_shallow: Booleans) -> Floats:
    """Bedrock is not at the bound that a surface breaks, but beyond: aim for the mean of that."""
    sign = np.where(is_too_shallow, 1, -1)
    gap_m = sign * (np.where(is_too_shallow, holes.least_m, holes.most_m) - holes.depth_m)
    sd_m = np.hypot(np.hypot(holes.sd_m, gap_m / 4), DRILLED_SD_M)
    beyond_m = sd_m * np.sqrt(2 / np.pi) / erfcx(gap_m / sd_m / 2**0.5)
    return sign * np.minimum(beyond_m, gap_m + (holes.most_m - holes.least_m) / 2)


def control_rows(holes: Boreholes, control: Table) -> Integers:
    """Each hole's row of `control` on the nearest spread; -1 if the inversion did not have it.

    A hole of the same name with another depth is another hole.
    """
    order = np.argsort(-control["distance_m"], kind="stable")
    nearest = {control["borehole"][row]: row for row in order if control["kind"][row] == BOREHOLE}
    rows = np.array([nearest.get(name, -1) for name in holes.ids], dtype=int)
    known_m = np.append(control["known_m"], np.nan)[rows]
    return np.where(np.abs(known_m - holes.bedrock_depth_m) < 0.01, rows, -1)


def comparison_table(
    holes: Boreholes, seismic_m: Floats, sd_m: Floats, control: Table | None = None, **more: Any
) -> Table:
    """Seismic against drilled depth, with a row for every hole.

    A hole that the inversion judged, in its table `control`, keeps that verdict.
    """
    least_m, most_m = holes.bounds_m
    outside_m = seismic_m - np.clip(seismic_m, least_m, most_m)
    # Without an uncertainty, a tenth of the depth is the usual tolerance of refraction.
    allowed_m = np.where(np.isfinite(sd_m), NORMAL_90 * sd_m, 0.1 * holes.bedrock_depth_m)
    verdict = np.select(
        [np.isnan(seismic_m), np.abs(outside_m) <= allowed_m], [NOT_COMPARED, AGREES], DISAGREES
    ).astype(object)
    if control is not None:
        rows = control_rows(holes, control)
        verdict[rows >= 0] = control["verdict"][rows[rows >= 0]]
    is_range = holes.reached & ~holes.is_measured
    values = {
        "borehole": holes.ids,
        "bedrock_depth_m": holes.bedrock_depth_m,
        "least_depth_m": least_m,
        "reached": holes.reached,
        "seismic_m": seismic_m,
        "seismic_sd_m": sd_m,
        "difference_m": np.where(is_range, outside_m, seismic_m - holes.bedrock_depth_m),
        "status": [each if each in (AGREES, NOT_COMPARED) else DISAGREES for each in verdict],
        "verdict": verdict,
        "set_aside": verdict == SET_ASIDE,
    }
    return Table.build(BOREHOLE_TIES, len(holes), values | more, holes.points)


def summarise_comparison(table: Table) -> str:
    """One sentence on how the seismic depths compare with the drilled ones."""
    compared = table["status"] != NOT_COMPARED
    if not compared.any():
        return "No borehole lies where the seismic gives a depth."
    agreeing = np.sum(table["status"] == AGREES)
    text = f"Before any tie, the seismic agrees with {agreeing} of {compared.sum()} boreholes"
    difference_m = table["difference_m"][compared & holes_in(table).is_measured]
    if not len(difference_m := difference_m[np.isfinite(difference_m)]):
        return text + ", none of which measured the depth to bedrock."
    rms_m, mean_m = rms(difference_m), difference_m.mean()
    return f"{text}; seismic less drilled depth averages {mean_m:+.2f} m (RMS {rms_m:.2f} m)."


def log_comparison(table: Table, use: str, feedback: Feedback) -> None:
    """Report each hole, then whatever needs the user's attention."""
    holes = holes_in(table)
    for row in np.flatnonzero(np.isfinite(table["seismic_m"])):
        feedback.info(
            f"Borehole {holes.ids[row]}: drilled {holes.depth_text(row, '{:.2f}'.format)} m, "
            f"seismic {table['seismic_m'][row]:.2f} m ({table['verdict'][row]})."
        )
    feedback.info(summarise_comparison(table))
    missed_m = (table["predicted_m"] - table["bedrock_depth_m"])[holes.is_measured]
    if len(missed_m := missed_m[np.isfinite(missed_m)]) > 1:
        feedback.info(
            "Predicted from the seismic and the other holes, each hole is out by "
            f"{rms(missed_m):.2f} m (RMS)."
        )
    factors, kept = table["velocity_factor"], ~table["set_aside"]
    for factor in np.unique(factors[np.isfinite(factors)]):
        feedback.info(f"The boreholes multiply the overburden velocity by {factor:.3f}.")
    calibrated_m = table["seismic_m"] * np.where(np.isfinite(factors), factors, 1)
    off_by_m, odd_by_m = (
        np.abs(each - np.clip(each, *holes.bounds_m)) for each in (table["tied_m"], calibrated_m)
    )
    troubles = {
        "lie where the seismic gives no depth, and are not used. Check their position and CRS": (
            table["status"] == NOT_COMPARED
        ),
        f"change the velocity by over {100 * (SUSPECT_FACTOR - 1):.0f} %. Check that their depths "
        "are in metres and that the refractor is what the driller called bedrock": (
            np.abs(np.log(np.maximum(factors, 1e-9))) > np.log(SUSPECT_FACTOR)
        ),
        "are far from the seismic depth. Check their logs for a boulder or a slip of the pen": (
            (table["verdict"] == DISAGREES)
            & (odd_by_m > np.fmax(3 * table["seismic_sd_m"], 0.2 * calibrated_m))
        ),
        "were set aside by the inversion, so the map does not pass through them": ~kept,
        "are not met by the finished surface. See tied_m in the borehole table": (
            (off_by_m > 0.1 + 0.02 * table["bedrock_depth_m"]) & kept & (use == "tie")
        ),
    }
    for trouble, rows in troubles.items():
        if rows.any():
            feedback.warning(f"Boreholes {list_names(table['borehole'][rows])} {trouble}.")


class LocalBend:
    """A surface through holes that its sections already honour, so that none is counted twice.

    Each hole adds w (1 - r / R)² within its reach R, which ends at the nearest station. The weights
    w are those that put the surface on every hole. A hole that gives only bounds counts only if the
    surface would break them.
    """

    def __init__(self, holes: HoleDepths, reach_m: Floats, faults: Faults) -> None:
        mapped = np.isfinite(holes.depth_m)
        holes, reach_m, self._faults = holes.take(mapped), reach_m[mapped], faults
        self._points, self._reach_m, self._weights = holes.points[:0], reach_m[:0], reach_m[:0]
        lift_m, used = holes.gap_m(holes.depth_m), np.zeros(len(holes), dtype=bool)
        wanted = holes.measured | (lift_m != 0)
        while wanted.any():
            used |= wanted
            self._points, self._reach_m = holes.points[used], reach_m[used]
            # The small diagonal lets two holes at one place share their difference.
            matrix = self._shapes(self._points) + 1e-6 * sparse.identity(used.sum())
            self._weights = np.atleast_1d(spsolve(matrix.tocsc(), lift_m[used]))
            # Meeting one hole may take the surface out of the bounds of another.
            bent_m = holes.depth_m + self._shapes(holes.points) @ self._weights
            wanted = ~used & (holes.gap_m(bent_m) != 0)
            lift_m[wanted] = (bent_m + holes.gap_m(bent_m) - holes.depth_m)[wanted]

    def __call__(self, points: Floats, depth_m: Floats, sd_m: Floats) -> tuple[Floats, Floats]:
        if not len(self._points) or not len(points):
            return depth_m, sd_m
        shapes = self._shapes(points)
        nearness = shapes.max(axis=1).toarray().ravel()
        sd_m = np.hypot(sd_m * np.sqrt(np.maximum(1 - nearness**2, 0)), DRILLED_SD_M)
        return np.maximum(depth_m + shapes @ self._weights, 0), sd_m

    def _shapes(self, points: Floats) -> Any:
        """(point, hole): each hole's bump, as a sparse matrix."""
        within = cKDTree(points).query_ball_point(self._points, self._reach_m)
        hole = np.repeat(np.arange(len(within)), [len(each) for each in within])
        point = np.array([at for each in within for at in each], dtype=int)
        share = np.hypot(*(points[point] - self._points[hole]).T) / self._reach_m[hole]
        turn = self._faults.phases(points[point]) - self._faults.phases(self._points)[hole]
        values = (1 - share) ** 2 * np.cos(turn).prod(axis=1)
        return sparse.csr_matrix((values, (point, hole)), shape=(len(points), len(within)))


def outcrop_share(
    outcrops: tuple[Any, ...], points: Floats, depth_m: Floats, fixed: cKDTree, range_m: float
) -> Floats:
    """The share of its depth that a surface keeps: none on an outcrop, and all at `fixed` points.

    It is 1 - (1 - d / R)², at a distance d from the outcrop. R is the way from there on to the
    nearest station or hole, and at most `range_m`. Nor may rock fall more steeply than on sections.
    """
    distance_m = outcrop_distance_m(outcrops, points)
    way_m = np.clip(distance_m + fixed.query(points)[0], 1e-6, range_m)
    share = 1 - np.maximum(1 - distance_m / way_m, 0) ** 2
    return np.fmin(share, STEEPEST_SLOPE * distance_m / np.maximum(depth_m, 1e-6))
