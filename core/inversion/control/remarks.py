"""What a spread's message says of its boreholes and known depths."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...base.feedback import some_of
from ...base.remark import Remark
from ...model.boreholes import Boreholes, KnownDepth
from ...model.interpretation import HIDDEN_LAYER, SLOW_LAYER, WEATHERED_ROCK, Interpretation
from ...model.schemas import DISAGREES, SET_ASIDE
from .known_depths import Conflict, HeldLine
from .tied import TiedSite
from .verdicts import mean_change, picks_alone_m

# A change of ln depth that is worth a word.
_NOTABLE = 0.005
# This many holes of one kind get a sentence each. The table `control` has them all.
_MOST_SENTENCES = 3
# A section that is this much farther from a known depth than its tolerance does not meet it.
_UNMET_M = 0.05
_REASONS = {
    HIDDEN_LAYER: "a hidden layer: one on top of bedrock that is too thin to give first arrivals",
    SLOW_LAYER: "a slow layer under a faster one, which first arrivals cannot see",
    WEATHERED_ROCK: "weathered rock that the driller called rock, above the refractor",
}
_HOW = {
    "layered": "The ground was fitted again to agree.",
    "tomography": "Bedrock is the contour, moved to agree; the velocities are as they were.",
}
_HOW_OTHERWISE = "The cover's velocities were scaled to agree, so that the delay times still hold."


def what_was_drilled(holes: Boreholes, hole: int) -> str:
    """Such as "has rock at 6.0 m", to follow a hole's name."""
    least_m, most_m = (float(each[hole]) for each in holes.bounds_m)
    if not holes.reached[hole]:
        return f"found no rock down to {least_m:.1f} m"
    if most_m < 0.05:
        return "has rock at the surface"
    if holes.is_measured[hole]:
        return f"has rock at {most_m:.1f} m"
    if least_m == 0:
        return f"has rock at most {most_m:.1f} m down"
    return f"has rock between {least_m:.1f} and {most_m:.1f} m"


@dataclass(frozen=True, eq=False)
class Remarks:
    """On the spread whose `result` from the picks is line `index` of the `site`.

    `verdicts` are those of the site's holes, and `point_verdicts` those of `held.points`. `reason`
    is the ground that the picks cannot see, if there is any.
    """

    result: Interpretation
    site: TiedSite
    index: int
    held: HeldLine
    verdicts: dict[int, str]
    point_verdicts: Sequence[str]
    reason: str

    def notes(self) -> list[str]:
        """What the depths were tied to, and how."""
        conflicts = [
            self._conflict(self.held.points[at], conflict)
            for at, conflict in self.held.conflicts.items()
            if not conflict.contradicts_hole
        ]
        return [*self._tied_to(), *self._unseen_layer(), *self._disagreeing(), *conflicts]

    def doubts(self) -> list[str]:
        """What the user should look into."""
        return [*self._set_aside(), *self._unheeded(), *self._troubled_points()]

    @cached_property
    def _own(self) -> list[int]:
        return self.site.on_line[self.index]

    @cached_property
    def _heeded(self) -> list[int]:
        return self.site.heeded(self.index)

    def _with_verdict(self, verdict: str, rows: Sequence[int]) -> list[int]:
        """Those of these ties whose holes have a verdict, the farthest from the picks first."""
        found = [at for at in rows if self.verdicts[self.site.ties[at].hole] == verdict]
        return sorted(found, key=lambda at: -abs(self._miss(at)))

    def _name(self, at: int) -> str:
        return self.site.boreholes.ids[self.site.ties[at].hole]

    def _place(self, point: KnownDepth) -> str:
        return self.result.spread.stationing.text(point.chainage_m)

    def _miss(self, at: int) -> float:
        tie = self.site.ties[at]
        return tie.miss(float(picks_alone_m(self.result, tie.chainage_m)[0]))

    def _against_picks(self, at: int) -> str:
        """To follow the word "borehole"."""
        tie, holes = self.site.ties[at], self.site.boreholes
        found = f"{self._name(at)} {what_was_drilled(holes, tie.hole)}"
        picks_m = float(picks_alone_m(self.result, tie.chainage_m)[0])
        if np.isnan(picks_m):
            return f"{found}, where the picks show none."
        least_m, most_m = (each[tie.hole] for each in holes.bounds_m)
        gap_m = abs(np.clip(picks_m, least_m, most_m) - picks_m)
        at_least = "" if holes.is_measured[tie.hole] else "at least "
        return (
            f"{found}, where the picks give {picks_m:.1f} m, a difference of "
            f"{at_least}{gap_m:.1f} m."
        )

    def _tied_to(self) -> Iterator[str]:
        sources, bedrock = [], self.held.bedrock
        if holes := [self._name(at) for at in self._heeded]:
            sources.append(f"borehole{'s' * (len(holes) > 1)} {some_of(holes, 6)}")
        elif abs(mean_change(self.result, self.site.line(self.index).bedrock)) >= _NOTABLE:
            sources.append("the boreholes elsewhere on the site")
        if count := len(self.held.points):
            sources.append(f"{count} known depth{'s' * (count > 1)} of the interpreter's")
        if not sources:
            return
        shift_m = np.nanmean(bedrock.depth_m - self.result.bedrock.depth_m)
        effect = f"put bedrock {abs(shift_m):.1f} m {'deeper' if shift_m > 0 else 'shallower'}"
        yield (
            Remark(
                "tied",
                f"Depths are tied to {' and '.join(sources)}, which "
                f"{effect if abs(shift_m) >= 0.05 else 'hardly moved bedrock'} on average. "
                f"{_HOW.get(self.result.method, _HOW_OTHERWISE)}",
                sources=" and ".join(sources),
                shift_m=abs(shift_m),
            )
        )

    def _unseen_layer(self) -> Iterator[str]:
        """Only what has this verdict is named as the evidence for it."""
        if not self.reason:
            return
        likely = f"the likely reason is {_REASONS[self.reason]}."
        both = f"Both cannot be right in ordinary ground; {likely}"
        judged_here = [at for at in self._heeded if self.site.is_best[at]]
        names = self.site.boreholes.ids
        others = [names[hole] for hole, each in self.verdicts.items() if each == self.reason]
        if own := self._with_verdict(self.reason, judged_here):
            is_open = len(others) == 1 and self.held.tied.weight[0] > 0.05
            advice = " A boulder would look the same in one hole, so drill another." * bool(is_open)
            yield Remark(
                "unseen layer",
                f"Borehole {self._against_picks(own[0])} {both}{advice}",
                reason=_REASONS[self.reason],
            )
        elif self.reason in self.point_verdicts:
            point = self.held.points[self.point_verdicts.index(self.reason)]
            picks_m = picks_alone_m(self.result, point.chainage_m)[0]
            yield (
                Remark(
                    "unseen layer",
                    f"The known depth at {self._place(point)} has rock at {point.depth_m:.1f} "
                    f"m, where the picks give {picks_m:.1f} m. {both}",
                    reason=_REASONS[self.reason],
                )
            )
        elif others:
            yield Remark(
                "unseen layer",
                f"At {some_of(others)}, drilling and the picks disagree; {likely}",
                reason=_REASONS[self.reason],
            )
        else:
            side = "deeper" if self.reason == HIDDEN_LAYER else "shallower"
            yield Remark(
                "unseen layer",
                f"Taken together, what is known puts rock {side} than the picks do; {likely}",
                reason=_REASONS[self.reason],
            )

    def _disagreeing(self) -> Iterator[str]:
        rows = self._with_verdict(DISAGREES, [at for at in self._own if self.site.is_best[at]])
        for at in rows[:_MOST_SENTENCES]:
            yield Remark(
                "hole disagrees",
                f"One hole disagrees with the picks' interval: {self._against_picks(at)}",
                borehole=self._name(at),
            )
        if rest := [self._name(at) for at in rows[_MOST_SENTENCES:]]:
            yield Remark("holes disagree", f"So do {some_of(rest)}.", boreholes=some_of(rest))

    def _set_aside(self) -> Iterator[str]:
        """On the spread that each of these holes says most about."""
        rows = self._with_verdict(SET_ASIDE, [at for at in self._own if self.site.is_best[at]])
        for at in rows[:_MOST_SENTENCES]:
            cause = "have stopped on a boulder" if self._miss(at) < 0 else "be in a narrow cleft"
            yield (
                Remark(
                    "hole set aside",
                    f"Borehole {self._against_picks(at)} It may {cause}, or its depth or place "
                    "may be written wrongly, so it was set aside. Check its log.",
                    borehole=self._name(at),
                )
            )
        if rest := [self._name(at) for at in rows[_MOST_SENTENCES:]]:
            yield Remark(
                "holes set aside",
                f"Also set aside: {some_of(rest)}. See the table control.",
                boreholes=some_of(rest),
            )

    def _unheeded(self) -> Iterator[str]:
        """Holes on this line that fit another line, and not this one."""
        site, used, heeded = self.site, self.site.used, set(self._heeded)
        rows = [
            at
            for at in self._own
            if used[at]
            and at not in heeded
            and site.ties[at].distance_m <= self.result.spread.spacing_m
        ]
        for at in rows[:_MOST_SENTENCES]:
            yield (
                Remark(
                    "hole fits another",
                    f"Borehole {self._against_picks(at)} It fits another spread, so check this "
                    "one's picks and place.",
                    borehole=self._name(at),
                )
            )

    def _troubled_points(self) -> Iterator[str]:
        for at, point in enumerate(self.held.points):
            conflict = self.held.conflicts.get(at)
            if conflict and conflict.contradicts_hole:
                yield self._conflict(point, conflict)
            elif not conflict and not self._is_met(point):
                yield (
                    Remark(
                        "unmet depth",
                        f"The section cannot pass through the known depth of {point.depth_m:.1f} "
                        f"m at {self._place(point)} as well as those beside it. Remove one of "
                        "them.",
                        depth_m=point.depth_m,
                        chainage_m=self.result.spread.stationing.on_line(point.chainage_m),
                    )
                )

    def _is_met(self, point: KnownDepth) -> bool:
        geophones_m = self.result.spread.geophones.chainage_m
        found_m = np.interp(point.chainage_m, geophones_m, self.held.bedrock.depth_m)
        allowed_m = point.tolerance_m + max(_UNMET_M, 0.01 * point.depth_m)
        return bool(abs(found_m - point.depth_m) <= allowed_m)

    def _conflict(self, point: KnownDepth, conflict: Conflict) -> str:
        holes, hole = self.site.boreholes, self.site.ties[conflict.tie].hole
        geophones = self.result.spread.geophones
        place = [
            np.interp(point.chainage_m, geophones.chainage_m, axis) for axis in geophones.points.T
        ]
        outcome = (
            "so the known depth moves only the ground close to it"
            if self._is_met(point)
            else "so the section does not pass through the known depth"
        )
        return Remark(
            "conflict",
            f"The known depth of {point.depth_m:.1f} m at {self._place(point)} conflicts with "
            f"borehole {holes.ids[hole]}, which is {np.hypot(*(holes.points[hole] - place)):.0f} m "
            f"away and {what_was_drilled(holes, hole)}. The boreholes and the picks give "
            f"{conflict.expected_m:.1f} m there. What was drilled stands, {outcome}. Check both.",
            depth_m=point.depth_m,
            chainage_m=self.result.spread.stationing.on_line(point.chainage_m),
            borehole=holes.ids[hole],
        )
