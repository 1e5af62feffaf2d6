"""A tomogram and the site's bedrock contour, as the result that every method gives."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...arrays import Floats, Integers
from ...survey.spread import FailedSpread
from ..interpretation import Bedrock, Fit, Interpretation, Layers
from .calibration import SHALLOWEST_M
from .cells import cell_table
from .contour import contour_depth_m, find_bedrock
from .messages import (
    bedrock_doubts,
    no_contour,
    refractor_doubts,
    section_doubts,
    section_notes,
    working,
)
from .options import TomographyOptions
from .tomogram import Tomogram

# How far above and below the contour a sharp top may lie, where no layers tell. Smoothing puts the
# contours near the rock's own velocity well beneath its top.
UNKNOWN_SHARPNESS = (0.5, 0.15)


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
    rival = layered if isinstance(layered, Interpretation) else None
    if contour:
        bedrock = find_bedrock(tomogram, contour.velocity_m_s, _doubt(tomogram, rival, contour))
        doubts = bedrock_doubts(tomogram, bedrock, contour.velocity_m_s, rival)
        if rival and contour.source in ("site", "layers"):
            doubts += refractor_doubts(rival)
        notes = [f"Bedrock is the {contour.velocity_m_s:g} m/s contour, {contour.origin}."]
    else:
        # With no velocity to look for, only the layers can say how deep a refractor must be.
        unknown_m = np.zeros(len(tomogram.spread.geophones))
        bedrock = Bedrock.not_reached(rival.bedrock.depth_lo_m if rival else unknown_m)
        doubts, notes = [no_contour(bedrock)], []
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

    The same picks allow a smooth rise or a sharp top, so the interval takes in that of the layers.
    Boreholes settle the question, and their own scatter about the contour counts instead.
    """
    along_m = tomogram.spread.geophones.chainage_m
    if contour.source == "boreholes":
        drilled = np.full(len(along_m), contour.borehole_doubt)
        return drilled, drilled
    up = down = np.full(len(along_m), np.nan)
    if rival:
        depth_m = np.maximum(contour_depth_m(tomogram, along_m, contour.velocity_m_s), SHALLOWEST_M)
        up = np.log(depth_m / np.maximum(rival.bedrock.depth_lo_m, SHALLOWEST_M))
        down = np.log(np.maximum(rival.bedrock.depth_hi_m, SHALLOWEST_M) / depth_m)
        # Where the layers reach no bedrock, it may at least be as deep as they require.
        down = np.where(np.isnan(down), np.maximum(-up, UNKNOWN_SHARPNESS[1]), down)
    return np.nan_to_num(up, nan=UNKNOWN_SHARPNESS[0]), np.nan_to_num(
        down, nan=UNKNOWN_SHARPNESS[1]
    )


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
