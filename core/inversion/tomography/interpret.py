"""A tomogram and the site's bedrock contour, as the result that every method gives."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...arrays import Floats, Integers
from ...survey.spread import FailedSpread
from ..interpretation import Bedrock, Fit, Interpretation, Layers
from .calibration import SHALLOWEST_M, half_width
from .cells import cell_table
from .contour import contour_depth_m, find_bedrock, ray_reach_m
from .messages import bedrock_doubts, section_doubts, section_notes, working
from .options import TomographyOptions
from .tomogram import Tomogram

# How far a sharp top may lie from the contour of a smooth section, where nothing else tells.
UNKNOWN_SHARPNESS = 0.35
NO_CONTOUR = (
    "Nothing says which velocity is bedrock here: no refractor was fitted, and no borehole beside "
    "the spreads reached rock. Read a velocity off the section and give it as the least velocity "
    "of bedrock."
)


@dataclass(frozen=True)
class Contour:
    """The site's bedrock velocity, where it came from, and the boreholes' 90 % log ratio."""

    velocity_m_s: float
    source: Literal["given", "boreholes", "layers"]
    origin: str
    borehole_doubt: float = np.nan


def interpret(
    tomogram: Tomogram,
    layered: Interpretation | FailedSpread | None,
    contour: Contour | None,
    options: TomographyOptions,
) -> Interpretation:
    """Bedrock is the contour. The layers are the layered method's, or else split at the contour."""
    rival = layered if isinstance(layered, Interpretation) else None
    if contour:
        bedrock = find_bedrock(tomogram, contour.velocity_m_s, _doubt(tomogram, rival, contour))
        doubts = bedrock_doubts(tomogram, bedrock, contour.velocity_m_s, rival)
        notes = [f"Bedrock is the {contour.velocity_m_s:g} m/s contour, {contour.origin}."]
    else:
        bedrock, doubts, notes = Bedrock.not_reached(ray_reach_m(tomogram)), [NO_CONTOUR], []
    if isinstance(layered, FailedSpread):
        notes.append(f"The layered method gave no interfaces to draw. {layered.reason}")
    reached = bool(np.isfinite(bedrock.depth_m).any())
    if rival and (len(rival.layers) > 1 or not reached):
        layers = rival.layers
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
        working=working(tomogram, rival),
        extras=(cell_table(tomogram, whole_depth=bool(options.tomography_depth_m)),),
    )


def _doubt(
    tomogram: Tomogram, rival: Interpretation | None, contour: Contour
) -> tuple[Floats, Floats]:
    """How far above and below the contour bedrock may lie, as 90 % log ratios.

    The same picks allow a smooth rise or a sharp top, so the interval reaches towards the layered
    method's depth. A contour that was fitted to that depth inherits its error too.
    """
    along_m = tomogram.spread.geophones.chainage_m
    everywhere = np.ones(len(along_m))
    if contour.source == "boreholes":
        return contour.borehole_doubt * everywhere, contour.borehole_doubt * everywhere
    if rival is None:
        return UNKNOWN_SHARPNESS * everywhere, UNKNOWN_SHARPNESS * everywhere
    depth_m = np.maximum(contour_depth_m(tomogram, along_m, contour.velocity_m_s), SHALLOWEST_M)
    apart = np.log(np.maximum(rival.bedrock.depth_m, SHALLOWEST_M) / depth_m)
    shared = half_width(rival.bedrock) if contour.source == "layers" else 0.0
    up, down = (np.hypot(np.clip(side, 0, 1), shared) for side in (-apart, apart))
    return np.nan_to_num(up, nan=UNKNOWN_SHARPNESS), np.nan_to_num(down, nan=UNKNOWN_SHARPNESS)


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
