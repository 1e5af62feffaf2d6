"""Where a log's bedrock begins, and how closely the log can say."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

# Rock is usually proved by coring this far, as less may be a boulder. Thinner soil is a seam.
PROVED_M, SEAM_M = 3.0, 0.5
# Strata that miss each other, or overlap, by this much have only been rounded.
ROUNDING_M = 0.011


class Run(NamedTuple):
    """A stretch of a hole that is rock, is soil, or (None) may be either."""

    top_m: float
    base_m: float
    is_rock: bool | None

    @property
    def thickness_m(self) -> float:
        return self.base_m - self.top_m


class Rockhead(NamedTuple):
    """Rockhead lies from `least_m` to `depth_m`; if it was not `reached`, it is at least that deep.

    `remark` says what the user should check, if anything.
    """

    depth_m: float
    reached: bool
    least_m: float
    remark: str = ""


def find_rockhead(strata: Iterable[Run]) -> Rockhead:
    """Rockhead is the top of the first rock that is not a boulder, or in unknown ground above it.

    Rock with soil beneath it is a boulder, unless it is PROVED_M thick, or the soil is a seam.
    """
    runs, remarks = _runs(strata), []
    bedrock = None
    for body, has_soil_beneath in _rock_bodies(runs):
        rock = f"The rock from {body.top_m:.4g} to {body.base_m:.4g} m has soil beneath it, and was"
        if not has_soil_beneath:
            bedrock = body
            break
        if body.thickness_m >= PROVED_M:
            bedrock, remarks = body, [f"{rock} still taken as bedrock."]
            break
        remarks = [f"{rock} taken as a boulder."]
    end_m = runs[-1].base_m if runs else 0.0
    depth_m = bedrock.top_m if bedrock else end_m
    least_m = _least_depth_m([run for run in runs if run.top_m < depth_m], depth_m)
    if least_m < depth_m:
        unknown = f"The log does not say what lies from {least_m:.4g} to {depth_m:.4g} m"
        remarks.append(f"{unknown}, so {_what_is_left(least_m, depth_m, bool(bedrock))}.")
    return Rockhead(depth_m if bedrock else least_m, bool(bedrock), least_m, " ".join(remarks))


def _what_is_left(least_m: float, depth_m: float, reached: bool) -> str:
    if not reached:
        return f"rock is at least {least_m:.4g} m down" if least_m else "it says nothing of rock"
    return "rockhead is somewhere between" if least_m else f"rock is at most {depth_m:.4g} m down"


def _runs(strata: Iterable[Run]) -> list[Run]:
    """The hole from the ground down. A gap is unknown, and so is rock that overlaps soil."""
    strata = list(strata)
    changes: dict[float, Counter[bool | None]] = defaultdict(Counter, {0.0: Counter()})
    for top_m, base_m, is_rock in strata:
        changes[top_m][is_rock] += 1
        changes[base_m][is_rock] -= 1
    runs: list[Run] = []
    present: Counter[bool | None] = Counter()
    for top_m, base_m in pairwise(sorted(changes)):
        present.update(changes[top_m])
        is_rock = bool(present[True]) if bool(present[True]) != bool(present[False]) else None
        is_rounding = is_rock is None and base_m - top_m <= ROUNDING_M
        if runs and (is_rounding or runs[-1].is_rock is is_rock):
            runs[-1] = runs[-1]._replace(base_m=base_m)
        else:
            runs.append(Run(top_m, base_m, is_rock))
    # A hole that ends on rock often gives that no thickness.
    end_m = max(changes)
    if Run(end_m, end_m, True) in strata and not (runs and runs[-1].is_rock):
        runs.append(Run(end_m, end_m, True))
    return runs


def _rock_bodies(runs: list[Run]) -> list[tuple[Run, bool]]:
    """Each body of rock, across its seams and core losses, and whether soil lies beneath it."""
    bodies: list[tuple[Run, bool]] = []
    soil_m = 0.0
    for run in runs:
        if run.is_rock and bodies and soil_m <= SEAM_M + ROUNDING_M:
            bodies[-1], soil_m = (bodies[-1][0]._replace(base_m=run.base_m), False), 0.0
        elif run.is_rock:
            bodies.append((run, False))
            soil_m = 0.0
        elif run.is_rock is not None and bodies:
            bodies[-1], soil_m = (bodies[-1][0], True), soil_m + run.thickness_m
    return bodies


def _least_depth_m(above: list[Run], depth_m: float) -> float:
    """The top of the unknown ground that could be bedrock, among the runs above a depth.

    Soil beneath unknown ground shows that to be cover too, unless it is thick enough to have been
    proved as rock, and thicker than that soil.
    """
    least_m, soil_m = depth_m, 0.0
    for run in reversed(above):
        if run.is_rock is not None:
            soil_m += run.thickness_m
        elif run.thickness_m > ROUNDING_M and (
            not soil_m or run.thickness_m >= max(PROVED_M, soil_m + ROUNDING_M)
        ):
            least_m = run.top_m
    return least_m
