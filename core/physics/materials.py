"""What ground of a given P-wave velocity is likely to be."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Booleans, Floats

# Saturated soil is a little faster than water itself, and dry soil is far slower.
WATER_TABLE_M_S = (1450.0, 1900.0)
FASTEST_DRY_SOIL_M_S = 1200.0

# Broad ranges for shallow ground, in m/s. They overlap: velocity alone never names a material.
MATERIALS = (
    ("topsoil or loose fill", 100, 600),
    ("dry sand or gravel", 300, 1200),
    ("moist clay or silt", 600, 1500),
    ("weathered rock", 600, 2800),
    ("saturated sand, gravel or clay", 1450, 2200),
    ("dense till", 1600, 2700),
    ("shale or mudstone", 1800, 4000),
    ("chalk", 1800, 3500),
    ("sandstone", 2000, 4500),
    ("fractured hard rock", 2500, 4500),
    ("limestone or dolomite", 3000, 6500),
    ("fresh igneous or metamorphic rock", 4000, 7000),
)


def likely_materials(velocity_m_s: Floats) -> list[str]:
    """The materials whose range holds each velocity; "" outside them all."""
    return [
        "; ".join(name for name, low, high in MATERIALS if low <= velocity <= high)
        for velocity in velocity_m_s.tolist()
    ]


def may_be_water_table(velocity_m_s: Floats, above_m_s: Floats) -> Booleans:
    """A refractor at about the speed of sound in water, under ground slow enough to be dry."""
    like_water = (velocity_m_s >= WATER_TABLE_M_S[0]) & (velocity_m_s <= WATER_TABLE_M_S[1])
    return np.asarray(like_water & (above_m_s <= FASTEST_DRY_SOIL_M_S))
