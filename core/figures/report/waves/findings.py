"""What the head of the report, its summary and its method say of surface waves."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....base.feedback import list_names
from ...units import Units, counted
from .facts import SHEAR_DOUBTS, SpreadWaves

# A smaller change of a spread's mean depth is lost in its interval.
NOTABLE_SHIFT = 0.05


def wave_findings(waves: Sequence[SpreadWaves], units: Units) -> list[str]:
    """A sentence or two on each thing that the client should know before reading on."""
    edited = [each for each in waves if len(each.edits)]
    by_hand = (
        f"The interpreter changed {counted(sum(len(each.edits) for each in edited), 'point')} of "
        f"the surface waves' curves, on {list_names(each.name for each in edited)}."
    )
    sentences = [*wave_warnings(waves, units), _shifts(waves, units), _vs30(waves, units)]
    return [*filter(None, sentences), *[by_hand] * bool(edited)]


def wave_warnings(waves: Sequence[SpreadWaves], units: Units) -> list[str]:
    """A soft layer, shown or left open, and any disagreement between the two kinds of wave."""
    sentences = []
    if soft := {each.name: each.soft_layer_m for each in waves if each.soft_layer_m}:
        top_m, base_m = np.array(list(soft.values())).T
        sentences.append(
            f"Surface waves show a soft layer under stiffer ground on {list_names(soft)}, within "
            f"about {units.span(top_m.min(), base_m.max())} below ground."
            + _uncorrected([each for each in waves if each.soft_layer_m])
        )
    if names := [each.name for each in waves if each.may_be_soft]:
        sentences.append(
            f"A soft layer under stiffer ground cannot be ruled out on {list_names(names)}. With "
            "one, bedrock would be shallower than shown. A borehole or a probe would settle it."
        )
    if names := [each.name for each in waves if each.disagrees]:
        sentences.append(
            f"The surface waves and the first arrivals disagree on {list_names(names)}. The "
            "depths there are less sure, and only a borehole can settle them."
        )
    return sentences


def _uncorrected(soft: Sequence[SpreadWaves]) -> str:
    names = [
        each.name for each in soft if not each.was_weighed and np.isfinite(each.with_waves.depth_m)
    ]
    if not names:
        return ""
    where = "there" if len(names) == len(soft) else f"on {list_names(names)}"
    return f" The surface waves did not correct the depths {where}, so rock may be shallower."


def _shifts(waves: Sequence[SpreadWaves], units: Units) -> str:
    weighed = [each for each in waves if each.was_weighed]
    if not weighed:
        return ""
    lead = f"The depths on {where(weighed, waves)} come from first arrivals and surface waves."
    most = max(weighed, key=lambda each: abs(each.shift_share))
    if not abs(most.shift_share) > NOTABLE_SHIFT:
        return f"{lead} The surface waves changed no mean depth by over {NOTABLE_SHIFT * 100:g} %."
    place = f" most on {most.name}," * (len(weighed) > 1)
    return (
        f"{lead} The surface waves changed the mean depth{place} from "
        f"{units.figure(most.from_picks.depth_m)} to {units.length(most.with_waves.depth_m)}."
    )


def _vs30(waves: Sequence[SpreadWaves], units: Units) -> str:
    measured = [each for each in waves if np.isfinite(each.value("vs30_m_s"))]
    if not measured:
        return ""
    speeds, shares = (
        [each.value(field) for each in measured] for field in ("vs30_m_s", "extrapolated_percent")
    )
    doubted = [each.name for each in measured if each.remarks_of(*SHEAR_DOUBTS, "vs disagrees")]
    ends = dict.fromkeys(units.figure(each, -1) for each in (min(speeds), max(speeds)))
    return (
        f"Vs30, the average shear velocity of the top {vs30_depth(units)}, is {' to '.join(ends)} "
        f"{units.symbol}/s on {where(measured, waves)}. {'Up to ' * (len(measured) > 1)}"
        f"{max(np.nan_to_num(shares)):.0f} % of it is extrapolated."
        + f" It is in doubt on {list_names(doubted)}."
        * bool(doubted)
    )


def vs30_depth(units: Units) -> str:
    """As the codes give it."""
    return "30 m" if units.per_metre == 1 else "30 m (about 100 ft)"


def where(some: Sequence[SpreadWaves], waves: Sequence[SpreadWaves]) -> str:
    """Some of a survey's spreads, in a few words."""
    if len(some) == len(waves) > 1:
        return "every spread"
    if len(some) > 3:
        return f"{len(some)} of the {len(waves)} spreads"
    return list_names(each.name for each in some)
