"""What ground of a given P-wave velocity is likely to be."""

import numpy as np

from ..base.arrays import Booleans, Floats
from ..base.remark import Remark

# No soil is slower than the first, and no rock within reach of a refraction survey is faster than
# the second: a result outside them points to wrong picks, units or geometry.
SLOWEST_GROUND_M_S, FASTEST_ROCK_M_S = 100.0, 7500.0
TOO_FAST = Remark(
    "too fast",
    f"The picks demand a velocity of {FASTEST_ROCK_M_S:,.0f} m/s or more, which no shallow "
    "rock has. "
    "Check whether distances are in feet, then the geophone spacing, the shots' positions and the "
    "farthest picks.",
)
# What a user may give is wider, to take in S waves and crustal surveys.
SLOWEST_INPUT_M_S, FASTEST_INPUT_M_S = 50.0, 9000.0

# Saturated soil is about as fast as water itself, and dry soil is far slower.
WATER_TABLE_M_S = (1400.0, 1900.0)
FASTEST_DRY_SOIL_M_S = 1300.0
# Dense wet gravel and soft rock overlap up to here; faster rock beneath speaks for the gravel.
FASTEST_WET_COVER_M_S = 2000.0
WATER_TABLE_RULE = (
    f"the top of a layer at {WATER_TABLE_M_S[0]:g} to {WATER_TABLE_M_S[1]:g} m/s (or to "
    f"{FASTEST_WET_COVER_M_S:g} m/s if a faster one lies beneath it) under ground of at most "
    f"{FASTEST_DRY_SOIL_M_S:g} m/s"
)

# Water speeds up P waves and not S waves. So Vp/Vs is over the first of these in saturated soil,
# and under the second in rock or dry ground that has the same Vp.
LEAST_WET_VP_VS, MOST_STIFF_VP_VS = 3.5, 2.5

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


def may_be_water_table(velocity_m_s: Floats) -> Booleans:
    """Which layers' tops meet WATER_TABLE_RULE. Layers run down the first axis; NaN is none."""
    nothing = np.full_like(velocity_m_s[:1], np.nan, dtype=float)
    above_m_s = np.concatenate([nothing, velocity_m_s[:-1]])
    over_rock = np.concatenate([velocity_m_s[1:], nothing]) > FASTEST_WET_COVER_M_S
    fastest_m_s = np.where(over_rock, FASTEST_WET_COVER_M_S, WATER_TABLE_M_S[1])
    wet = (velocity_m_s >= WATER_TABLE_M_S[0]) & (velocity_m_s <= fastest_m_s)
    return wet & (above_m_s <= FASTEST_DRY_SOIL_M_S)
