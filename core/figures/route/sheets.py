"""A corridor cut into sheets, as the layers and the pages of a layout's atlas."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from ...base.errors import RockheadError
from ...base.feedback import Feedback
from ...base.table import Schema, Table
from ...corridor import summary
from ...corridor.ground import FROM_LINES, FROM_MAP
from ...corridor.route import Corridor
from ...corridor.wording import Wording
from ..dxf_file import CENTRE, LEFT, RIGHT
from ..options import STANDARD_SCALES
from ..pen import POINTS_PER_MM
from ..sheets.schemas import PAGES, PLAN
from ..theme import printable
from . import schemas
from .long_section import MARGIN_MM, TITLES_MM, LongSection, RouteFacts, View
from .marks import LINES, Marks
from .options import RouteSheetOptions
from .plan_strip import PlanStrip, least_plan_scale

_SCALES = (100.0, 200.0, 250.0, 500.0, 1000.0)
_EXAGGERATIONS = (10.0, 5.0, 4.0, 2.5, 2.0, 1.0, 0.5, 0.2, 0.1)
_PLAN_SHARE, _EDGE_MM, _BETWEEN_MM = 0.29, 1.5, 3.0
_MOST_SHEETS, _LEAST_ROOM_MM, _LONGEST_REMARKS = 500, 15.0, 560
_QUADRANTS = {RIGHT: 3, CENTRE: 4, LEFT: 5}
_CAVEAT = (
    "Rockhead is interpreted from seismic velocities, and only a borehole can confirm it. "
    "Rippability is indicative. Volumes are in place."
)


@dataclass(frozen=True, kw_only=True)
class RouteSheetSet:
    """One layout's sheets: its frame, how much larger than usual its words are, and the choices."""

    width_mm: float
    height_mm: float
    paper: str
    growth: float
    scale: float | None
    exaggeration: float | None
    is_in_feet: bool


def route_layers(
    corridor: Corridor, sets: Mapping[str, RouteSheetSet], notice: str, feedback: Feedback
) -> list[Table]:
    """A table for each of `ROUTE_SCHEMAS`. `notice` says that the results are out of date."""
    whole = corridor.alignment.vertices
    parts, top_y = [Table.of_rows(PLAN, [{"section": ""}], [whole])], 0.0
    for done, (key, own) in enumerate(sets.items()):
        sheets = _Sheets(RouteFacts(corridor, Wording(own.is_in_feet)), own, key, notice)
        if done == len(sets) - 1 and own.exaggeration not in (None, sheets.exaggeration):
            feedback.warning(
                f"At {own.exaggeration:g} times, the ground is too tall for the sheets, so the "
                f"vertical exaggeration is {sheets.exaggeration:g}. Use larger paper for more."
            )
        for place in range(len(sheets.spans_m)):
            feedback.step((done + place / len(sheets.spans_m)) / len(sets))
            top_y -= 2 * own.height_mm * sheets.scale / 1000
            parts += sheets.tables(place, top_y)
    return [
        Table.concatenate(schema, [each for each in parts if each.schema is schema])
        for schema in schemas.ROUTE_SCHEMAS
    ]


@dataclass(frozen=True)
class _Sheets:
    facts: RouteFacts
    chosen: RouteSheetSet
    key: str
    notice: str

    @property
    def _width_mm(self) -> float:
        """What is left for the chainages."""
        return self.chosen.width_mm - 2 * _EDGE_MM - (TITLES_MM + MARGIN_MM) * self.chosen.growth

    @property
    def _section_mm(self) -> float:
        return (1 - _PLAN_SHARE) * self.chosen.height_mm - 2 * _EDGE_MM - _BETWEEN_MM

    @cached_property
    def scale(self) -> float:
        """The one asked for; or the usual 1:1000, unless the route fits a sheet at a larger one."""
        if (
            min(self._width_mm, self._section_mm - self.facts.spare_mm(self.chosen.growth))
            < _LEAST_ROOM_MM
        ):
            raise RockheadError(
                f"The template's map is {self.chosen.width_mm:.0f} by {self.chosen.height_mm:.0f} "
                "mm, which is too small for a plan, a section and a band of levels. Enlarge it, "
                "or use larger paper."
            )
        fitting = (each for each in _SCALES if len(self._limits_m(each)) == 2)
        return self.chosen.scale or next(fitting, _SCALES[-1])

    def _limits_m(self, scale: float) -> list[float]:
        """Sheets meet at round chainages. The last takes in a short remainder if it has room."""
        first_m, last_m = self.facts.corridor.surveyed_m
        step_m, room_m = self.facts.step_m(scale, self.chosen.growth), self._width_mm * scale / 1000
        steps = max(int(room_m / step_m), 1)
        length_m = step_m * (steps - steps % 5 if steps >= 10 else steps)
        start_m = step_m * np.floor(first_m / step_m + 1e-6)
        count = 1 + int(max(np.ceil((last_m - start_m - room_m) / length_m), 0))
        return [*(start_m + length_m * np.arange(count)).tolist(), last_m]

    @cached_property
    def spans_m(self) -> list[tuple[float, float]]:
        """A length with no data at all gets no sheet."""
        surveyed_m = self.facts.corridor.ground.spans_m(FROM_LINES, FROM_MAP)
        spans_m = [
            (from_m, to_m)
            for from_m, to_m in pairwise(self._limits_m(self.scale))
            if any(first_m < to_m and last_m > from_m for first_m, last_m in surveyed_m)
        ]
        if len(spans_m) > _MOST_SHEETS:
            raise RockheadError(
                f"At 1:{self.scale:g} the route takes {len(spans_m):,} sheets, and the most is "
                f"{_MOST_SHEETS}. Give a larger number as {RouteSheetOptions.named('sheet_scale')}."
            )
        return spans_m

    @cached_property
    def exaggeration(self) -> float:
        """One for all the sheets: that asked for, or else the greatest round one that fits."""
        tallest_m = max(np.ptp(self.facts.levels_m(*each)) for each in self.spans_m)
        room_m = (self._section_mm - self.facts.spare_mm(self.chosen.growth)) * self.scale / 1000
        wanted = self.chosen.exaggeration or _EXAGGERATIONS[0]
        tried = (wanted, *(each for each in _EXAGGERATIONS if each < wanted))
        return next((each for each in tried if each * tallest_m <= room_m), tried[-1])

    @cached_property
    def plan_scale(self) -> float:
        """One for all the sheets: the section's, unless a bend or a wide cut needs a smaller."""
        height_mm = _PLAN_SHARE * self.chosen.height_mm
        least = max(
            least_plan_scale(self.facts.corridor, *each, height_mm) for each in self.spans_m
        )
        return next((each for each in (self.scale, *STANDARD_SCALES) if each >= least), least)

    def tables(self, place: int, base_y: float) -> list[Table]:
        """One sheet's rows of every layer, with the foot of its band at this y."""
        (from_m, to_m), chosen, marks = self.spans_m[place], self.chosen, self._marks(place)

        def placed(points_mm: Any) -> np.ndarray:
            return np.array([from_m, base_y]) + np.asarray(points_mm) * self.scale / 1000

        def table(schema: Schema, shapes: list[Any]) -> Table:
            rows = [{"kind": each.kind} for each in shapes]
            return Table.of_rows(schema, rows, [placed(each.points) for each in shapes])

        words = [
            {
                "label": each.text,
                "size_pt": each.size_mm * POINTS_PER_MM,
                "turn_deg": -each.turn_deg,
                "quadrant": _QUADRANTS[each.align],
            }
            for each in marks.words
        ]
        corner_mm = np.array([-_EDGE_MM - TITLES_MM * chosen.growth, -_EDGE_MM])
        outline = np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)])
        page = self._page(place)
        stretch = self.facts.corridor.alignment.between(from_m, to_m)
        return [
            Table.of_rows(schemas.WORDS, words, placed([(each.x, each.y) for each in marks.words])),
            table(schemas.LINES, [each for each in marks.lines if LINES[each.kind].title]),
            table(schemas.RULES, [each for each in marks.lines if not LINES[each.kind].title]),
            table(schemas.AREAS, marks.areas),
            Table.of_rows(PLAN, [{"page": page["page"]}], [stretch]),
            Table.of_rows(
                PAGES, [page], [placed(corner_mm + outline * (chosen.width_mm, chosen.height_mm))]
            ),
        ]

    def _marks(self, place: int) -> Marks:
        (from_m, to_m), marks = self.spans_m[place], Marks(self.chosen.growth)
        view = View(
            from_m=from_m,
            to_m=to_m,
            scale=self.scale,
            exaggeration=self.exaggeration,
            height_mm=self._section_mm,
        )
        section = LongSection(self.facts, view, marks)
        top_mm = self.chosen.height_mm - 2 * _EDGE_MM
        plan = PlanStrip(
            self.facts,
            view,
            marks,
            scale=self.plan_scale,
            bottom_mm=self._section_mm + _BETWEEN_MM,
            top_mm=top_mm,
        )
        for at_m, way in ((from_m, -1), (to_m, 1)):
            if self._meets(place, way):
                x = float(section.x(at_m))
                marks.line("match_line", x, [section.base_mm, view.height_mm])
                plan.match_line(at_m)
                text = f"MATCH LINE {self.facts.words.chainage(at_m)}"
                marks.write(text, x + marks.text_mm, section.base_mm + 1, LEFT, turn_deg=90)
        return marks

    def _meets(self, place: int, way: int) -> bool:
        """Whether a sheet runs straight on to the one before it, or after it."""
        first, second = sorted((place, place + way))
        is_there = first >= 0 and second < len(self.spans_m)
        return is_there and self.spans_m[first][1] == self.spans_m[second][0]

    def _page(self, place: int) -> dict[str, Any]:
        corridor, words = self.facts.corridor, self.facts.words
        span = " to ".join(map(words.chainage, self.spans_m[place]))
        scales = f"H 1:{self.scale:.6g}, V 1:{self.scale / self.exaggeration:.6g}"
        scales += f" at {self.chosen.paper}"
        return {
            "section": corridor.alignment.name,
            "page": f"{self.key} {place + 1}",
            "sheet_set": self.key,
            "number": place + 1,
            "title": f"Long section, {span}",
            "headline": summary.shape_of_cut(corridor, words),
            "warning": self.notice,
            "remarks": self._remarks,
            "scale": self.scale,
            "scales": f"{scales}\nVertical exaggeration {self.exaggeration:g}×",
            "date": date.today().isoformat(),
            "left_end": f"← Sheet {place}" * (place > 0),
            "right_end": f"Sheet {place + 2} →" * (place + 1 < len(self.spans_m)),
            "unit_symbol": words.length_unit,
            "per_metre": words.per_metre,
            "exaggeration": self.exaggeration,
        }

    @cached_property
    def _remarks(self) -> str:
        corridor, words = self.facts.corridor, self.facts.words
        kept = summary.findings(corridor, words)[:1] * (corridor.cut is not None)
        for sentence in summary.caveats(corridor, words):
            if len("".join(kept)) + len(sentence) > _LONGEST_REMARKS:
                kept.append("The report has further warnings on this route.")
                break
            kept.append(sentence)
        kept += [summary.ground_across(corridor)] * (corridor.cut is not None)
        kept.append(_CAVEAT)
        return "\n".join(f"{number}. {printable(text)}" for number, text in enumerate(kept, 1))
