"""What a spread's message says of its shear velocities."""

from __future__ import annotations

from itertools import combinations

import numpy as np

from ...base.arrays import Floats
from ...base.remark import Remark
from ...model.dispersion import WHOLE_SPREAD
from ...physics.elasticity import LEAST_VP_VS
from ...physics.site_class import time_to_depth_s
from .profile import VsProfile, fit_profile
from .soundings import Sounding, sounding_row

# A curve is fitted if three quarters of its points are within this many errors of it.
_MOST_MISS = 2.0
# The picks' layers are refused if the curve draws them this many standard deviations away.
_MOST_STRAIN = 4.0
# A soft layer is clear if it is slower than the ground above with 95 % confidence, and if that
# ground is most likely this many times as fast.
_LEAST_SOFTENING = 1.15
_DISAGREE = "The surface waves and the first arrivals disagree"

NO_PROFILE = Remark(
    "no vs", "The dispersion curves have too few used points to give a shear velocity."
)


def broken_fit(error: Exception) -> Remark:
    """The note for a fit that raised this error."""
    return Remark(
        "no vs",
        f"No shear velocity is given, as its calculation broke down ({type(error).__name__}: "
        f"{error}). Check the dispersion curves, and turn off any stray points.",
    )


def disagreement(profile: VsProfile) -> list[Remark]:
    """A doubt if the curve cannot be squared with the layers of the picks."""
    if reason := _too_fast(profile):
        remedy = "Check the records' geometry, and whether the curve is a higher mode."
    elif profile.ground and profile.has_bedrock and _refuses_bedrock(profile):
        reason = (
            f"no likely profile with bedrock near {profile.ground.depth_m:.1f} m fits the "
            "dispersion curve"
        )
        remedy = "Check the curve and the picks, and settle the depth with a borehole."
    else:
        return []
    return [Remark("vs disagrees", f"{_DISAGREE}: {reason}. {remedy}")]


def _too_fast(profile: VsProfile) -> str:
    ground, depth_m = profile.ground, np.fmin(profile.investigation_m, profile.depth_m)
    if ground is None or not depth_m > 0:
        return ""
    vs_m_s, low_m_s, _ = profile.average_m_s(0, depth_m)
    vp_m_s = depth_m / time_to_depth_s(ground.top_m, ground.vp_m_s, depth_m)
    if low_m_s * LEAST_VP_VS <= vp_m_s:
        return ""
    return f"no ground has a Vs of {vs_m_s:.0f} m/s with a Vp of only {vp_m_s:.0f} m/s"


def _refuses_bedrock(profile: VsProfile) -> bool:
    """A curve that no level ground fits, with any bedrock or none, says nothing against it."""
    if _fits(profile):
        return profile.strain > _MOST_STRAIN
    return _fits(fit_profile(profile.curve))


def _fits(profile: VsProfile) -> bool:
    misses = profile.solutions[int(profile.weights.argmax())].misses[profile.curve.sure]
    return bool(np.quantile(misses, 0.75) < _MOST_MISS)


def vs30_note(sounding: Sounding) -> Remark:
    """Vs30, and every class that it may fall in."""
    row = sounding_row("", sounding)
    where = "" if sounding.window == WHOLE_SPREAD else f" near {sounding.chainage_m:.0f} m"
    values = {name: round(row[name], -1) for name in ("vs30_m_s", "vs30_lo_m_s", "vs30_hi_m_s")}
    return Remark(
        "vs30",
        "Vs30{} is {:.0f} m/s ({:.0f} to {:.0f}), ".format(where, *values.values())
        + f"{row['extrapolated_percent']:.0f} % of it extrapolated below "
        f"{row['investigation_m']:.1f} m. The indicative class is {row['eurocode_range']} by "
        f"Eurocode 8, and {row['asce_range']} by ASCE 7-22.",
        **values,
    )


def profile_notes(profile: VsProfile, *, names_soft: bool = True) -> list[Remark]:
    """A poor fit, and if `names_soft`, any clear soft layer."""
    notes = []
    if profile.is_misnamed:
        notes.append(
            Remark(
                "vs misnamed",
                f"{_DISAGREE} unless the curve's modes are wrongly numbered, and Vs assumes that "
                "they are. Check the points' modes in the Dispersion view.",
            )
        )
    elif not _fits(profile):
        notes.append(
            Remark(
                "vs misfit",
                f"The Vs profile misses the dispersion curve by {profile.misfit_percent:.0f} %, so "
                "its intervals may be too narrow. Turn off any points that are on another mode.",
            )
        )
    if names_soft and (soft := soft_layer_m(profile)) and _is_soft_by_curve_alone(profile):
        notes.append(
            Remark(
                "soft in profile",
                f"Surface waves show a soft layer from about {soft[0]:.1f} to {soft[1]:.1f} m, "
                "under stiffer ground. Unless it is wet, first arrivals cannot see it, and put "
                "bedrock too deep. Check with a borehole or a probe.",
                top_m=soft[0],
                base_m=soft[1],
            )
        )
    return notes


def _is_soft_by_curve_alone(profile: VsProfile) -> bool:
    """If the picks put rock too shallow, the fit makes up for it with slow ground just above."""
    return profile.ground is None or soft_layer_m(fit_profile(profile.curve)) is not None


def soft_layer_m(profile: VsProfile) -> tuple[float, float] | None:
    """The top and base of the measured layers that are most surely slower than those above."""
    edges_m, draws = profile.top_m[: profile.measured.sum() + 1], profile.draws
    time_s = np.array([time_to_depth_s(draws.top_m, draws.vs_m_s, each) for each in edges_m])

    def average_m_s(first: int, last: int) -> Floats:
        return (edges_m[last] - edges_m[first]) / (time_s[last] - time_s[first])

    found, surest = None, 1.0
    for above, top, base in combinations(range(len(edges_m)), 3):
        if min(top - above, base - top) < 2:
            continue
        softening = average_m_s(above, top) / average_m_s(top, base)
        least = draws.interval(softening)[0]
        if least > surest and np.exp(draws.weights @ np.log(softening)) > _LEAST_SOFTENING:
            found, surest = (float(edges_m[top]), float(edges_m[base])), least
    return found
