"""Which refractor the spreads of a site call bedrock."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats
from ..base.remark import Remark
from ..model.map_schemas import WATER_TABLE
from ..model.water_table import VpVs
from ..physics.materials import WATER_TABLE_M_S

# A layer faster than the first is rock rather than wet soil; than the second, rock that is sound.
ROCK_M_S = 2000.0
_SOUND_ROCK_M_S = 2500.0
# A layer with this share of the refractor's velocity is its weathered top, not overburden.
_WEATHERED_SHARE = 0.63
_LEAST_CONTRAST = 1.2


@dataclass(frozen=True)
class BedrockRule:
    """Bedrock is `layer` (from 1) if that is not 0, and else the first ground of `least_m_s`."""

    layer: int
    least_m_s: float
    given: bool


def site_least_velocity(velocities_m_s: Sequence[Floats]) -> float:
    """The least velocity of bedrock, given the layer velocities of each spread of a site.

    The site's refractor is the usual deepest one, leaving out spreads that stop short of rock
    where others reach it.
    """
    layered = [np.asarray(each) for each in velocities_m_s if each[-1] > _LEAST_CONTRAST * each[0]]
    if not layered:
        return ROCK_M_S
    deepest = np.array([each[-1] for each in layered])
    rock = deepest[deepest >= ROCK_M_S]
    usual = float(np.median(rock if len(rock) else deepest))
    least = float(np.clip(_WEATHERED_SHARE * usual, min(ROCK_M_S, 0.8 * usual), _SOUND_ROCK_M_S))
    # Where the surface is itself as fast as rock, the refractor is what lies beneath it.
    least = max(least, min(1.2 * float(np.median([each[0] for each in layered])), 0.9 * usual))
    # Slower rock under some spreads is still bedrock, unless others show it lying on faster rock.
    cover = max(each[:-1][each[:-1] < least].max(initial=0) for each in layered)
    peers = rock if len(rock) else deepest
    least = min([least, *(0.87 * peers[peers > 1.3 * cover])])
    # Any rounder, and a small change to the picks could move a contour by a whole step.
    return float(np.round(least))


def own_least_velocity(velocities_m_s: Floats) -> float:
    """What keeps a model that finds rock from reading a slower refractor above it as bedrock."""
    return min(_WEATHERED_SHARE * velocities_m_s[-1], 0.87 * ROCK_M_S)


def refractor_doubt(velocities_m_s: Floats, bedrock_layer: int) -> str:
    """A warning if neither bedrock nor any layer beneath is fast enough to be surely rock."""
    low_m_s, high_m_s = WATER_TABLE_M_S
    if not bedrock_layer or velocities_m_s[bedrock_layer - 1 :].max() > 1.02 * high_m_s:
        return ""
    bedrock_m_s = velocities_m_s[bedrock_layer - 1]
    like = WATER_TABLE if bedrock_m_s >= 0.95 * low_m_s else "compact soil"
    which = "The deepest refractor" if bedrock_layer == len(velocities_m_s) else "The refractor"
    return Remark(
        "slow refractor",
        f"{which} ({bedrock_m_s:.0f} m/s) looks like {like}, and rock may lie deeper. Check with a "
        "borehole or a longer spread.",
        velocity_m_s=bedrock_m_s,
        like=like,
    )


def judged_by_shear(doubt: str, vp_vs: VpVs) -> str:
    """A doubt that bedrock may be the water table, answered where its Vp/Vs is clear."""
    if not isinstance(doubt, Remark) or doubt.values.get("like") != WATER_TABLE:
        return doubt
    velocity_m_s = doubt.values["velocity_m_s"]
    start = (
        f"The refractor taken as bedrock ({velocity_m_s:.0f} m/s) has a Vp/Vs of {vp_vs.ratio:.1f}"
    )
    if vp_vs.is_wet:
        text = (
            f"{start}, so it is very likely the water table, and rock lies deeper. Find it with a "
            "borehole or a longer spread."
        )
        return Remark("wet refractor", text, velocity_m_s=velocity_m_s)
    if vp_vs.is_stiff:
        text = (
            f"{start}, so it is weak rock or very dense soil, and not the water table. Harder rock "
            "may lie deeper."
        )
        return Remark("stiff refractor", text, velocity_m_s=velocity_m_s)
    return doubt
