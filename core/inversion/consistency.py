"""Make a result's layers and its bedrock describe one and the same ground.

Bedrock's depth and velocity are averaged over several readings, and then moved by ties, while the
layers are those of one reading. So a layer can be squeezed to nothing, or be left faster than the
bedrock beneath it.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.arrays import Floats
from ..model.interpretation import Interpretation, Layers

# No layer is thinner than this, unless the whole cover is too thin for that.
THINNEST_M = 0.1
# A layer is squeezed where it is thinner than that plus this share of its depth. It is dropped if
# that is so under this share of the geophones.
_SQUEEZED, _MOSTLY = 0.015, 0.7
# Bedrock is at least this much faster than every layer above it.
_LEAST_CONTRAST = 1.05


def one_ground(result: Interpretation, *, keep_layers: bool) -> Interpretation:
    """No layer of no thickness, none above bedrock that is faster, and one bedrock velocity.

    With `keep_layers`, squeezed layers are only thickened, as the user counts on their numbers.
    """
    if not keep_layers:
        result = _without_squeezed_layers(result)
    layers, row = _thickened(result.layers, result.bedrock_layer - 1), result.bedrock_layer - 1
    if row < 1:
        return replace(result, layers=layers)
    velocity_m_s = layers.velocity_m_s.copy()
    least_m_s = _LEAST_CONTRAST * velocity_m_s[:row].max(axis=0)
    bedrock_m_s = np.maximum(result.bedrock.velocity_m_s, least_m_s)
    velocity_m_s[row] = np.where(np.isfinite(bedrock_m_s), bedrock_m_s, velocity_m_s[row])
    velocity_m_s[row:] = np.maximum.accumulate(velocity_m_s[row:], axis=0)
    return replace(
        result,
        layers=replace(layers, velocity_m_s=velocity_m_s),
        bedrock=replace(result.bedrock, velocity_m_s=bedrock_m_s),
    )


def _without_squeezed_layers(result: Interpretation) -> Interpretation:
    """The layer beneath a squeezed one takes its place. One layer of cover always stays."""
    top_m = result.layers.top_m
    is_thin = np.diff(top_m, axis=0) < THINNEST_M + _SQUEEZED * top_m[:-1]
    squeezed = np.flatnonzero(is_thin.mean(axis=1) > _MOSTLY)
    bedrock_row = result.bedrock_layer - 1
    for row in squeezed[::-1]:
        if bedrock_row == 1 and row == 0:
            continue
        # The last of the cover gives way to the layer above it instead, so that bedrock stays put.
        lost_top = row if row + 1 == bedrock_row else row + 1
        by_name = {
            name: np.delete(
                values, row if name in ("velocity_m_s", "gradient_per_s") else lost_top, 0
            )
            for name, values in vars(result.layers).items()
        }
        bedrock_row -= int(row < bedrock_row)
        layer = result.fit.layer - (result.fit.layer > lost_top)
        result = replace(
            result,
            layers=Layers(**by_name),
            bedrock_layer=bedrock_row + 1,
            fit=replace(result.fit, layer=layer),
        )
    return result


def _thickened(layers: Layers, bedrock_row: int) -> Layers:
    """Tops moved away from bedrock, or else from the surface, until each layer is thick enough."""
    top_m: Floats = layers.top_m.copy()
    if bedrock_row > 1:
        least_m = np.minimum(THINNEST_M, top_m[bedrock_row] / bedrock_row)
        for row in range(1, bedrock_row):
            top_m[row] = np.maximum(top_m[row], top_m[row - 1] + least_m)
        for row in range(bedrock_row - 1, 0, -1):
            top_m[row] = np.minimum(top_m[row], top_m[row + 1] - least_m)
    for row in range(max(bedrock_row, 0) + 1, len(top_m)):
        top_m[row] = np.maximum(top_m[row], top_m[row - 1] + THINNEST_M)
    return replace(
        layers,
        top_m=top_m,
        top_lo_m=np.minimum(layers.top_lo_m, top_m),
        top_hi_m=np.maximum(layers.top_hi_m, top_m),
    )
