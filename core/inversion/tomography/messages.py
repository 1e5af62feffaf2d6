"""What the user is told about a tomogram."""

from __future__ import annotations

import numpy as np

from ..interpretation import Bedrock, Interpretation
from ..site import refractor_doubt
from .contour import fastest_sampled_m_s
from .options import TomographyOptions
from .tomogram import Tomogram

FEW_SHOTS = 5
# Picks that scatter by more than this share of their median time are not fitted.
WORST_NOISE = 0.15
# The contour and the layered bedrock disagree if their depths differ by this factor.
DISAGREEMENT = 1.5
FASTEST_ROCK_M_S = 6500.0


def no_contour(bedrock: Bedrock) -> str:
    """Why there is no depth when nothing says which velocity is bedrock."""
    least_m = float(np.median(bedrock.depth_lo_m))
    return (
        f"Bedrock not reached, deeper than {least_m:.1f} m. "
        * (least_m > 0)
        + "No refractor or borehole says which contour is bedrock. Read a velocity off the "
        "section, and give it as the least velocity of bedrock."
    )


def bedrock_doubts(
    tomogram: Tomogram, bedrock: Bedrock, contour_m_s: float, layered: Interpretation | None
) -> list[str]:
    """Reasons not to trust the contour's depth on this spread."""
    count, missing = len(bedrock.depth_m), int(np.isnan(bedrock.depth_m).sum())
    if missing == count:
        return [
            f"Bedrock not reached, deeper than {np.median(bedrock.depth_lo_m):.1f} m. "
            f"Rays show no {contour_m_s:g} m/s ground under the geophones, and meet "
            f"{fastest_sampled_m_s(tomogram):.0f} m/s at most. Shoot longer offsets, or give a "
            "lower least velocity of bedrock."
        ]
    doubts = []
    unsampled = count - int(bedrock.constrained.sum())
    if 2 * unsampled > count:
        doubts.append(
            f"No ray reaches the contour under {unsampled} of {count} geophones. Shoot longer "
            "offsets, or give a lower least velocity of bedrock."
        )
    if 2 * np.sum(bedrock.depth_m == 0) > count:
        doubts.append(
            f"The ground is faster than {contour_m_s:g} m/s at the surface. Unless rock crops out "
            "here, give a higher least velocity of bedrock."
        )
    both = bedrock.depth_m * layered.bedrock.depth_m > 0 if layered else np.zeros(count, bool)
    if layered and both.any():
        own_m, other_m = bedrock.depth_m[both].mean(), layered.bedrock.depth_m[both].mean()
        if max(own_m / other_m, other_m / own_m) > DISAGREEMENT:
            doubts.append(
                f"The contour lies at {own_m:.1f} m on average, but the layered method puts "
                f"bedrock at {other_m:.1f} m. Compare the two on the section, or drill."
            )
    return doubts


def refractor_doubts(layered: Interpretation) -> list[str]:
    """A contour that was fitted to the water table is no more bedrock than that is."""
    doubt = refractor_doubt(np.median(layered.layers.velocity_m_s, axis=1), layered.bedrock_layer)
    return [doubt] if doubt else []


def section_doubts(tomogram: Tomogram, options: TomographyOptions) -> list[str]:
    """Reasons not to trust the section itself."""
    picks, doubts = tomogram.spread.picks, []
    if tomogram.noise_ms > WORST_NOISE * np.median(picks.time_ms[picks.used]):
        doubts.append(
            f"No smooth section fits these picks: they scatter by {tomogram.noise_ms:.1f} ms. "
            "Check the picks and the order of the geophones."
        )
    base_m = tomogram.mesh.depth_m[-1]
    if options.tomography_depth_m and tomogram.coverage.reach_m.max() > 0.98 * base_m:
        doubts.append(
            f"Rays run along the base of the section at {base_m:g} m, which makes the deepest "
            "cells too fast. Give a greater depth, or leave it unset."
        )
    return doubts


def section_notes(tomogram: Tomogram) -> list[str]:
    """Other things to know when reading the section."""
    picks, notes = tomogram.spread.picks, []
    if 1 < (shots := len(set(picks.shot[picks.used]))) < FEW_SHOTS:
        notes.append(f"With {shots} shots, the section shows little detail along the line.")
    if (fastest_m_s := fastest_sampled_m_s(tomogram)) > FASTEST_ROCK_M_S:
        notes.append(
            f"Some cells reach {fastest_m_s:.0f} m/s, more than shallow rock does. Check the picks "
            "at the longest offsets, or smooth more."
        )
    if not tomogram.settled:
        notes.append(
            f"The fit was still improving after {tomogram.iterations} iterations: allow more."
        )
    if picks.layer.any():
        notes.append("Picks pinned to a layer affect the layered interfaces, not the section.")
    if tomogram.checkerboard:
        notes.append(tomogram.checkerboard.verdict(tomogram.mesh, tomogram.coverage.length_m > 0))
    return notes


def working(tomogram: Tomogram, layered: Interpretation | None) -> tuple[str, ...]:
    """What was chosen for the user, for the log."""
    mesh = tomogram.mesh
    lines = [
        f"Tomography: {mesh.shape[0] - 1} by {mesh.shape[1] - 1} cells, {mesh.width_m:.3g} m wide "
        f"and from {mesh.depth_m[1]:.2g} m high, to {mesh.depth_m[-1]:.3g} m deep.",
        f"After {tomogram.iterations} iterations the noise is {tomogram.noise_ms:.2f} ms, and rays "
        f"reach {tomogram.coverage.reach_m.max():.1f} m and "
        f"{fastest_sampled_m_s(tomogram):.0f} m/s.",
    ]
    if layered:
        count = layered.spread.picks.used.sum()
        lines.append(f"{len(layered.layers)} layers fit {count} picks to {layered.rms_ms:.2f} ms.")
    return tuple(lines)
