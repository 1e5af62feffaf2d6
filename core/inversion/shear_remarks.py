"""What a spread's message says of its shear velocities."""

from __future__ import annotations

import numpy as np

from ..base.remark import Remark
from ..physics.elasticity import LEAST_VP_VS
from ..physics.site_class import time_to_depth_s
from ..surface_waves.profiles.profile import VsProfile, fit_profile
from ..surface_waves.profiles.soundings import Sounding, sounding_row

# A curve is fitted if the usual point is within this many errors of it.
_MOST_MISS = 1.5
# The picks' bedrock is refused if the curve moves it by this many of its standard deviations.
_MOST_SHIFT = 3.0
# A soft layer is clear if it is this much slower than the ground above, with 95 % confidence.
_LEAST_SOFTENING = 1.1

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
    ground = profile.ground
    if ground is None:
        return []
    if reason := _too_fast(profile):
        remedy = "Check the records' geometry, and whether the curve is a higher mode."
    elif ground.has_bedrock and _refuses_bedrock(profile):
        reason = f"no profile with bedrock near {ground.depth_m:.1f} m fits the dispersion curve"
        remedy = "Check the curve and the picks, and settle the depth with a borehole."
    else:
        return []
    text = f"The surface waves and the first arrivals disagree: {reason}. {remedy}"
    return [Remark("vs disagrees", text)]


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
    ground = profile.ground
    if ground and abs(np.log(profile.depth_m / ground.depth_m)) > _MOST_SHIFT * ground.depth_error:
        return _fits(profile) or _fits(fit_profile(profile.curve))
    return not _fits(profile) and _fits(fit_profile(profile.curve))


def _fits(profile: VsProfile) -> bool:
    errors = profile.curve.error[profile.curve.sure]
    return bool(np.quantile(np.abs(profile.misses) / errors, 0.75) < _MOST_MISS)


def shear_notes(sounding: Sounding, *, names_soft: bool) -> list[Remark]:
    """Vs30 and its classes, a poor fit, and if `names_soft`, any clear soft layer."""
    row, profile = sounding_row("", sounding), sounding.profile
    classes = f"{row['eurocode_range']} by Eurocode 8, and {row['asce_range']} by ASCE 7-22"
    notes = [
        Remark(
            "vs30",
            f"Vs30 is {row['vs30_m_s']:.0f} m/s ({row['vs30_lo_m_s']:.0f} to "
            f"{row['vs30_hi_m_s']:.0f}), {row['extrapolated_percent']:.0f} % of it extrapolated "
            f"below {row['investigation_m']:.1f} m. The indicative class is {classes}.",
            **{name: row[name] for name in ("vs30_m_s", "vs30_lo_m_s", "vs30_hi_m_s")},
        )
    ]
    if not _fits(profile):
        notes.append(
            Remark(
                "vs misfit",
                f"The Vs profile misses the dispersion curve by {row['misfit_percent']:.0f} %, so "
                "its intervals are too narrow. Turn off any points that are on another mode.",
            )
        )
    if names_soft and (soft := soft_layer_m(profile)):
        notes.append(
            Remark(
                "soft in profile",
                f"Surface waves show a soft layer from about {soft[0]:.1f} to {soft[1]:.1f} m, "
                "under stiffer ground. First arrivals cannot see it, so depths below it that "
                "come from them alone are too great.",
                top_m=soft[0],
                base_m=soft[1],
            )
        )
    return notes


def soft_layer_m(profile: VsProfile) -> tuple[float, float] | None:
    """The top and base of the measured layers that are most surely slower than those above."""
    edges_m, draws = profile.top_m[: profile.measured.sum() + 1], profile.draws
    time_s = np.array([time_to_depth_s(draws.top_m, draws.vs_m_s, each) for each in edges_m])

    def average_m_s(first: int, last: int) -> np.ndarray:
        return (edges_m[last] - edges_m[first]) / (time_s[last] - time_s[first])

    softening = {
        (top, base): draws.interval(average_m_s(above, top) / average_m_s(top, base))[0]
        for base in range(len(edges_m))
        for top in range(base - 1)
        for above in range(top - 1)
    }
    top, base = max(softening, key=lambda each: softening[each], default=(0, 0))
    if softening.get((top, base), 0) < _LEAST_SOFTENING:
        return None
    return float(edges_m[top]), float(edges_m[base])
