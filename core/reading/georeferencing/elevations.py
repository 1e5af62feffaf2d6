"""Ground elevation at every station, from the stations themselves, their line or the DEM."""

import numpy as np

from ...base.arrays import Booleans, Floats
from ...base.errors import RockheadError
from ...base.polyline import steps_m
from ...base.remark import Remark
from ...base.statistics import robust_scale
from ..draft import ROLES, Draft, Pegs
from ..log import some_of
from ..options import FOOT_M, named, refusal
from .locator import Locator

FLAT = Remark("flat ground", "No elevations were given, so the ground was taken as flat, at 0 m.")
# A survey and a DEM that differ by more than this are on different datums.
_DATUM_GAP_M = 5.0
_LEAST_BURIAL_M = 0.25
# No crew lays a spread over a higher cliff than this, so one in the numbers is a slip.
_CLIFF_M = 10.0


def fill_gaps(along_m: Floats, z_m: Floats, guide_m: Floats) -> Floats:
    """Fill NaNs with the guide, shifted to meet known heights, and the rest from neighbours."""
    shift_m = _interpolate(along_m, z_m - guide_m)
    filled_m = np.where(np.isnan(z_m), guide_m + np.nan_to_num(shift_m), z_m)
    return np.where(np.isnan(filled_m), _interpolate(along_m, filled_m), filled_m)


def _interpolate(along_m: Floats, values: Floats) -> Floats:
    known = np.flatnonzero(np.isfinite(values))
    if not len(known):
        return values
    known = known[np.argsort(along_m[known], kind="stable")]
    return np.interp(along_m, along_m[known], values[known])


def find_ground(draft: Draft, along_m: Floats, locator: Locator) -> tuple[Floats, Floats, bool]:
    """Ground elevation and burial of the geophones and then the shots, and whether it is flat."""
    pegs = Pegs.concatenate([draft.geophones, draft.shots])
    is_shot = np.arange(len(pegs)) >= len(draft.geophones)
    dem_m = locator.ground_m(pegs.points, on_map=pegs.on_map)
    z_m = _without_placeholders(pegs.z_m, along_m, is_shot)
    guide_m = np.where(np.isnan(pegs.guide_m), dem_m, pegs.guide_m)
    hidden_m = _hidden_burial_m(z_m, along_m, is_shot, np.inf if draft.from_file else _CLIFF_M)
    hidden_m[pegs.buried_m > 0] = 0
    z_m, buried_m = z_m + hidden_m, pegs.buried_m + hidden_m
    if hidden_m.any():
        locator.log.warning(
            "These lie well below the stations beside them, and were taken as buried: "
            f"{_listed(pegs, is_shot, hidden_m)}. If they were not, correct their elevations.",
            draft.name,
        )
    if locator.options.elevation_source == "dem":
        z_m, guide_m = np.full(len(pegs), np.nan), dem_m
    if np.isnan(z_m).all() and np.isnan(guide_m).all():
        if locator.dem and pegs.on_map:
            raise RockheadError(
                f"It has no elevations, and {locator.dem.name} has none there. Check the CRS of "
                "both, or give a DEM that covers it, or leave the DEM out to take flat ground."
            )
        advice = f"Give a GPS table or a DEM. If a table has them, set {named('z_column')}."
        locator.log.warning(f"{FLAT} {advice}", draft.name)
        return np.zeros(len(pegs)), buried_m, True
    z_m = _on_guide_datum(z_m, guide_m, draft, locator)
    _log_gaps(z_m, guide_m, draft.name, locator)
    sunk_m = _below_guide_m(z_m, guide_m, along_m, is_shot)
    if sunk_m.any():
        offers = {"their elevations are wrong": {"elevation_source": "dem"}} if locator.dem else {}
        problem = (
            f"These lie well below the DEM or the line: {_listed(pegs, is_shot, sunk_m)}. "
            "They were taken to be on the ground. If they were buried, give them the ground's "
            "elevation and a column headed shot_depth or geophone_depth."
        )
        locator.log.warning(refusal(problem, offers), draft.name)
    ground_m = fill_gaps(along_m, z_m, guide_m)
    _check_steps(pegs, ground_m, along_m, is_shot)
    return ground_m, buried_m, False


def _without_placeholders(z_m: Floats, along_m: Floats, is_shot: Booleans) -> Floats:
    """Zero stands for "unknown" unless the ground nearby is close to sea level."""
    real = np.isfinite(z_m) & (z_m != 0)
    if not real.any():
        return np.full(len(z_m), np.nan)
    zeros = np.flatnonzero(z_m == 0)
    apart_m = np.abs(along_m[zeros, None] - along_m[real])
    beside_m = np.abs(z_m[real][apart_m.argmin(axis=1)])
    is_whole_kind = np.where(is_shot[zeros], not real[is_shot].any(), not real[~is_shot].any())
    cleaned_m = z_m.copy()
    cleaned_m[zeros[beside_m > 2 + np.where(is_whole_kind, 0, apart_m.min(axis=1))]] = np.nan
    return cleaned_m


def _hidden_burial_m(z_m: Floats, along_m: Floats, is_shot: Booleans, most_m: float) -> Floats:
    """Files give a station's own elevation, which may be well under the ground beside it.

    A geophone is buried if others rise from it by over 45 degrees on both sides, or stand above it.
    A shot is if it lies that steeply below the geophones on the ground.
    """
    rims_m = np.empty((2, len(z_m)))
    for rim_m, x_m in zip(rims_m, (along_m.round(1), -along_m.round(1)), strict=True):
        order = np.lexsort((-z_m, x_m))
        rim_m[order] = np.fmax.accumulate((z_m + x_m)[order]) - x_m[order]
    on_ground = ~is_shot & ~(rims_m.min(axis=0) - z_m > 2 * _LEAST_BURIAL_M)
    if not on_ground.any():
        return np.zeros(len(z_m))
    below_m = _interpolate(along_m, np.where(on_ground, z_m, np.nan)) - z_m
    nearest_m = np.abs(along_m[:, None] - along_m[on_ground]).min(axis=1)
    is_buried = ~on_ground & (below_m > np.maximum(nearest_m * is_shot, _LEAST_BURIAL_M))
    return np.where(is_buried & (below_m <= most_m + 2 * nearest_m), below_m, 0.0)


def _below_guide_m(z_m: Floats, guide_m: Floats, along_m: Floats, is_shot: Booleans) -> Floats:
    """How far stations lie under the guide, where that is far more than the others do; else 0."""
    below_m = guide_m - z_m
    if not np.isfinite(below_m[~is_shot]).any():
        return np.zeros(len(z_m))
    below_m -= np.nanmedian(below_m[~is_shot])
    # Past the geophones, a line's heights may be only those of its ends.
    beyond_m = np.abs(along_m - np.clip(along_m, along_m[~is_shot].min(), along_m[~is_shot].max()))
    limit_m = max(1.5, 5 * robust_scale(below_m[~is_shot])) + 0.2 * beyond_m
    return np.where(below_m > limit_m, below_m, 0.0)


def _listed(pegs: Pegs, is_shot: Booleans, depth_m: Floats) -> str:
    places = np.flatnonzero(depth_m)
    return some_of(
        [f"{ROLES[int(is_shot[at])]} {pegs.ids[at]} by {depth_m[at]:.1f} m" for at in places]
    )


def _on_guide_datum(z_m: Floats, guide_m: Floats, draft: Draft, locator: Locator) -> Floats:
    both = np.isfinite(z_m + guide_m)
    gap_m = float(np.median((guide_m - z_m)[both])) if both.any() else 0.0
    if abs(gap_m) <= _DATUM_GAP_M:
        return z_m
    ratio = np.abs(z_m[both]).sum() / max(np.abs(guide_m[both]).sum(), 1e-9)
    if min(abs(ratio * FOOT_M - 1), abs(ratio / FOOT_M - 1)) < 0.01:
        whose, option = ("they", "elevation_unit") if ratio > 1 else ("the DEM's", "dem_unit")
        raise refusal(
            f"Its elevations are {ratio:.3g} times those of the DEM or line, so one is in feet.",
            {f"{whose} are feet": {option: "ft"}} if ratio > 1 or locator.dem else {},
        )
    if draft.from_file:
        shifted = f"The file's heights were shifted by {gap_m:+.1f} m to meet the DEM or line."
        locator.log.warning(shifted, draft.name)
        return z_m + gap_m
    side = "below" if gap_m > 0 else "above"
    kept = f"The stations lie over {_DATUM_GAP_M:g} m {side} the DEM or line, and were kept there."
    offers = {"the DEM is right": {"elevation_source": "dem"}} if locator.dem else {}
    locator.log.warning(refusal(kept, offers), draft.name)
    return z_m


def _log_gaps(z_m: Floats, guide_m: Floats, spread: str, locator: Locator) -> None:
    missing = np.isnan(z_m)
    guided = missing & np.isfinite(guide_m)
    locator.log.info("Stations whose elevation comes from the DEM or line", spread, guided.sum())
    text = "Stations with no elevation, which took that of their neighbours"
    locator.log.warning(text, spread, (missing & ~guided).sum())


def _check_steps(pegs: Pegs, ground_m: Floats, along_m: Floats, is_shot: Booleans) -> None:
    order = np.argsort(along_m, kind="stable")
    run_m = steps_m(pegs.points[order])
    rise_m = np.abs(np.diff(ground_m[order]))
    steep = np.flatnonzero(rise_m > _CLIFF_M + 2 * run_m)
    if len(steep):
        first, second = (
            f"{ROLES[int(is_shot[place])]} {pegs.ids[place]} ({ground_m[place]:.1f} m)"
            for place in order[steep[0] : steep[0] + 2]
        )
        raise RockheadError(
            f"The ground steps from {first} to {second} within {run_m[steep[0]]:.1f} m. Correct "
            f"the elevations or their unit, or give a DEM and set {named('elevation_source')} to "
            "dem. A station down a borehole needs the ground's elevation and a column of depths."
        )
