"""A tomogram and the site's bedrock contour, as the result that every method gives."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...base.arrays import Floats, Integers
from ...base.remark import Remark
from ...model.interpretation import Bedrock, Fit, Interpretation, Layers
from ...model.spread import FailedSpread
from ...physics.materials import FASTEST_ROCK_M_S, TOO_FAST
from ..options import InversionOptions
from ..site import refractor_doubt
from .contour import SHALLOWEST_M, contour_depth_m, fastest_sampled_m_s, find_bedrock
from .mesh import DEPTH_OPTION
from .options import TomographyOptions
from .tables import cell_table
from .tomogram import Tomogram

FEW_SHOTS = 5
# Picks that scatter by more than this share of their median time are not fitted.
WORST_NOISE = 0.15
# The contour and the layered bedrock disagree if their depths differ by this factor.
DISAGREEMENT = 1.5
LEAST_VELOCITY = InversionOptions.named("bedrock_velocity_m_s")
# How far above and below the contour a sharp top may lie, where no layers tell. Smoothing puts the
# contours near the rock's own velocity well beneath its top.
UNKNOWN_SHARPNESS = (0.5, 0.15)


def no_contour(bedrock: Bedrock) -> str:
    """Why there is no depth when nothing says which velocity is bedrock."""
    least_m = float(np.median(bedrock.depth_lo_m))
    return f"Bedrock not reached, deeper than {least_m:.1f} m. " * (least_m > 0) + (
        "No refractor or borehole says which contour is bedrock. Read a velocity off the section, "
        f"and give it as {LEAST_VELOCITY}."
    )


def bedrock_doubts(
    tomogram: Tomogram, bedrock: Bedrock, contour_m_s: float, layered: Interpretation | None
) -> list[str]:
    """Reasons to doubt the contour's depth on this spread."""
    count, missing = len(bedrock.depth_m), int(np.isnan(bedrock.depth_m).sum())
    if missing == count:
        return [
            Remark(
                "not reached",
                f"Bedrock not reached, deeper than {np.median(bedrock.depth_lo_m):.1f} m. "
                f"Rays show no {contour_m_s:g} m/s ground under the geophones, and meet "
                f"{fastest_sampled_m_s(tomogram):.0f} m/s at most. Shoot longer offsets, or "
                f"lower {LEAST_VELOCITY}.",
                least_m=np.median(bedrock.depth_lo_m),
            )
        ]
    doubts: list[str] = []
    unsampled = count - int(bedrock.constrained.sum())
    if 2 * unsampled > count:
        doubts.append(
            Remark(
                "few arrivals",
                f"No ray reaches the contour under {unsampled} of {count} geophones. Shoot longer "
                f"offsets, or lower {LEAST_VELOCITY}.",
            )
        )
    if 2 * np.sum(bedrock.depth_m == 0) > count:
        doubts.append(
            Remark(
                "fast surface",
                f"The ground is faster than {contour_m_s:g} m/s at the surface. Unless rock crops "
                f"out here, raise {LEAST_VELOCITY}.",
                velocity_m_s=contour_m_s,
            )
        )
    both = bedrock.depth_m * layered.bedrock.depth_m > 0 if layered else np.zeros(count, bool)
    if layered and both.any():
        own_m, other_m = bedrock.depth_m[both].mean(), layered.bedrock.depth_m[both].mean()
        if max(own_m / other_m, other_m / own_m) > DISAGREEMENT:
            doubts.append(
                Remark(
                    "other method",
                    f"The contour lies at {own_m:.1f} m on average, but the layered method puts "
                    f"bedrock at {other_m:.1f} m. Compare the two on the section, or drill.",
                    depth_m=own_m,
                    other_m=other_m,
                )
            )
    return doubts


def section_doubts(tomogram: Tomogram, options: TomographyOptions) -> list[str]:
    """Reasons to doubt the section itself."""
    picks, doubts = tomogram.spread.picks, list[str]()
    if tomogram.noise_ms > WORST_NOISE * np.median(picks.time_ms[picks.used]):
        doubts.append(
            Remark(
                "scatter",
                f"No smooth section fits these picks: they scatter by {tomogram.noise_ms:.1f} ms. "
                "Check the picks and the order of the geophones.",
                scatter_ms=tomogram.noise_ms,
            )
        )
    base_m = tomogram.mesh.depth_m[-1]
    if options.tomography_depth_m and tomogram.coverage.reach_m.max() > 0.98 * base_m:
        doubts.append(
            Remark(
                "shallow mesh",
                f"Rays run along the base of the section at {base_m:g} m, which makes the deepest "
                f"cells too fast. Raise {DEPTH_OPTION}, or leave it unset.",
            )
        )
    if fastest_sampled_m_s(tomogram) > FASTEST_ROCK_M_S:
        doubts.append(TOO_FAST)
    return doubts


def section_notes(tomogram: Tomogram) -> list[str]:
    """Other things to know when reading the section."""
    picks, notes = tomogram.spread.picks, list[str]()
    if 1 < (shots := len(set(picks.shot[picks.used]))) < FEW_SHOTS:
        notes.append(
            Remark(
                "few shots",
                f"With {shots} shots, the section shows little detail along the line.",
                count=shots,
            )
        )
    if not tomogram.settled:
        notes.append(
            Remark(
                "unsettled",
                f"The fit was still improving after {tomogram.iterations} iterations. Raise "
                f"{TomographyOptions.named('tomography_iterations')}.",
            )
        )
    if picks.layer.any():
        notes.append(
            Remark(
                "pins ignored",
                "Picks pinned to a layer affect the layered interfaces, not the section.",
            )
        )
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


@dataclass(frozen=True)
class Contour:
    """The site's bedrock velocity, where it came from, and the boreholes' 90 % log ratio."""

    velocity_m_s: float
    source: Literal["given", "site", "boreholes", "layers"]
    origin: str
    borehole_doubt: float = np.nan


def interpret(
    tomogram: Tomogram,
    layered: Interpretation | FailedSpread | None,
    contour: Contour | None,
    options: TomographyOptions,
) -> Interpretation:
    """Bedrock is the contour. The layers are the layered method's, or else split at the contour."""
    fitted = layered if isinstance(layered, Interpretation) else None
    if contour:
        bedrock = find_bedrock(tomogram, contour.velocity_m_s, _doubt(tomogram, fitted, contour))
        doubts = bedrock_doubts(tomogram, bedrock, contour.velocity_m_s, fitted)
        if fitted and contour.source in ("site", "layers"):
            # A contour that was fitted to the water table is no more bedrock than that is.
            velocities_m_s = np.median(fitted.layers.velocity_m_s, axis=1)
            doubts += filter(None, [refractor_doubt(velocities_m_s, fitted.bedrock_layer)])
        notes: list[str] = [
            Remark(
                "contour",
                f"Bedrock is the {contour.velocity_m_s:g} m/s contour, {contour.origin}.",
                velocity_m_s=contour.velocity_m_s,
            )
        ]
    else:
        # With no velocity to look for, only the layers can say how deep a refractor must be.
        unknown_m = np.zeros(len(tomogram.spread.geophones))
        bedrock = Bedrock.not_reached(fitted.bedrock.depth_lo_m if fitted else unknown_m)
        doubts, notes = [Remark("no contour", no_contour(bedrock))], list[str]()
    if isinstance(layered, FailedSpread):
        notes.append(
            Remark(
                "no interfaces", f"The layered method gave no interfaces to draw. {layered.reason}"
            )
        )
    reached = bool(np.isfinite(bedrock.depth_m).any())
    if fitted and (len(fitted.layers) > 1 or not reached):
        layers = fitted.layers
    else:
        layers = _split_at_contour(tomogram, bedrock)
    return Interpretation(
        spread=tomogram.spread,
        method="tomography",
        layers=layers,
        bedrock=bedrock,
        bedrock_layer=_closest_layer(layers, bedrock) if reached else 0,
        fit=Fit(tomogram.model_ms, _entered(tomogram, layers), tomogram.weight, tomogram.static_ms),
        noise_ms=tomogram.noise_ms,
        least_velocity_m_s=contour.velocity_m_s if contour else np.nan,
        doubts=(*doubts, *section_doubts(tomogram, options)),
        notes=(*notes, *section_notes(tomogram)),
        working=working(tomogram, fitted),
        extras=(cell_table(tomogram, whole_depth=bool(options.tomography_depth_m)),),
    )


def _doubt(
    tomogram: Tomogram, fitted: Interpretation | None, contour: Contour
) -> tuple[Floats, Floats]:
    """How far above and below the contour bedrock may lie, as 90 % log ratios.

    The same picks allow a smooth rise or a sharp top, so the interval takes in that of the layers.
    Boreholes settle the question, and their own scatter about the contour counts instead.
    """
    along_m = tomogram.spread.geophones.chainage_m
    if contour.source == "boreholes":
        drilled = np.full(len(along_m), contour.borehole_doubt)
        return drilled, drilled
    up = down = np.full(len(along_m), np.nan)
    if fitted:
        depth_m = np.maximum(contour_depth_m(tomogram, along_m, contour.velocity_m_s), SHALLOWEST_M)
        up = np.log(depth_m / np.maximum(fitted.bedrock.depth_lo_m, SHALLOWEST_M))
        down = np.log(np.maximum(fitted.bedrock.depth_hi_m, SHALLOWEST_M) / depth_m)
        # Where the layers reach no bedrock, it may at least be as deep as they require.
        down = np.where(np.isnan(down), np.maximum(-up, UNKNOWN_SHARPNESS[1]), down)
    above, below = UNKNOWN_SHARPNESS
    return np.nan_to_num(up, nan=above), np.nan_to_num(down, nan=below)


def _split_at_contour(tomogram: Tomogram, bedrock: Bedrock) -> Layers:
    """Overburden and bedrock, or one layer where the contour is nowhere reached."""
    along_m = tomogram.spread.geophones.chainage_m
    surface_m_s = tomogram.mesh.beneath(tomogram.velocity_m_s, along_m)[:, 0]
    zero = np.zeros(len(along_m))
    if not np.isfinite(bedrock.depth_m).any():
        return Layers(*np.array([zero, zero, zero, zero, surface_m_s, zero + np.nan])[:, None])
    covered = bedrock.time_ms > 0
    above_m_s = np.divide(1000 * bedrock.depth_m, bedrock.time_ms, surface_m_s, where=covered)
    return Layers(
        top_m=np.array([zero, bedrock.depth_m]),
        top_lo_m=np.array([zero, bedrock.depth_lo_m]),
        top_hi_m=np.array([zero, bedrock.depth_hi_m]),
        time_ms=np.array([zero, bedrock.time_ms]),
        velocity_m_s=np.array([above_m_s, bedrock.velocity_m_s]),
        gradient_per_s=np.full((2, len(along_m)), np.nan),
    )


def _closest_layer(layers: Layers, bedrock: Bedrock) -> int:
    """The number of the layer whose top lies nearest to the contour."""
    return 2 + int(np.argmin(np.nansum(np.abs(layers.top_m[1:] - bedrock.depth_m), axis=1)))


def _entered(tomogram: Tomogram, layers: Layers) -> Integers:
    """The layer in which each pick's ray is deepest."""
    coverage, along_m = tomogram.coverage, tomogram.spread.geophones.chainage_m
    layer = np.ones(len(coverage.turning_depth_m), dtype=int)
    for top_m in layers.top_m[1:]:
        layer += coverage.turning_depth_m >= np.interp(coverage.turning_chainage_m, along_m, top_m)
    return layer
