"""A site's sections as layers, side by side, and the settings by which they are drawn again."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import NamedTuple

from ...base.errors import RockheadError
from ...base.feedback import SILENT, Feedback
from ...base.table import Schema, Table
from ..colours import ground_classes
from ..options import SectionOptions
from ..sections.frame import SectionFrame
from ..sections.section import status_message
from ..sections.site import SiteResults
from ..units import UNITS
from . import schemas
from .features import SectionFeatures
from .pages import GAP_M, SectionPages
from .paging import SheetSet, fitting_exaggeration, pages_of

# Origins are multiples of this, so that a chainage can be read from x at a glance.
_ORIGIN_STEP_M = 1000.0
_MOST_PAGES_OF_A_SECTION = 200
# What an exaggeration is chosen for where there are no sheets: about the frame of an A3 sheet.
_NOMINAL_SHEET = SheetSet(width_mm=370.0, height_mm=175.0, paper="A3")


class Placement(NamedTuple):
    """Where a section stands, and the chainages that it covers."""

    origin_m: float
    exaggeration: float
    first_m: float
    last_m: float

    def is_clear_of(self, other: Placement) -> bool:
        """Whether the gap between the two is wide enough."""
        shift_m = other.origin_m - self.origin_m
        gaps_m = other.first_m + shift_m - self.last_m, self.first_m - shift_m - other.last_m
        return max(gaps_m) >= GAP_M


@dataclass(frozen=True, kw_only=True)
class Drawing:
    """How the layers were drawn. `only` names the sections, unless they are all of the site's.

    `placements` are kept from one update to the next, as the user's own marks stand on them.
    `made_from` tells whether the results or their presentation have changed since.
    """

    options: SectionOptions = field(default_factory=SectionOptions)
    only: tuple[str, ...] = ()
    sheet_sets: Mapping[str, SheetSet] = field(default_factory=dict)
    placements: Mapping[str, Placement] = field(default_factory=dict)
    made_from: str = ""

    def to_json(self) -> str:
        return json.dumps(asdict(self) | {"options": self.options.values()})

    @classmethod
    def from_json(cls, text: str) -> Drawing:
        """The reverse of `to_json`."""
        try:
            plain = json.loads(text)
            return cls(
                options=SectionOptions.from_values(plain["options"]),
                only=tuple(plain["only"]),
                sheet_sets={key: SheetSet(**own) for key, own in plain["sheet_sets"].items()},
                placements={name: Placement(*own) for name, own in plain["placements"].items()},
                made_from=plain["made_from"],
            )
        except (ValueError, LookupError, TypeError, AttributeError) as error:
            raise RockheadError(f"Its settings cannot be read ({error!r}).") from error


def draw_site(
    site: SiteResults, drawing: Drawing, feedback: Feedback = SILENT, *, is_update: bool = False
) -> tuple[list[Table], Drawing]:
    """Every layer of `schemas.SECTION_SCHEMAS`, and the drawing with each section's placement.

    Only the newest set of sheets is warned about, and in an update, only what has moved.
    """
    asked = SILENT if is_update else feedback
    newest = next(reversed(list(drawing.sheet_sets)), "")
    options, placements = drawing.options, dict(drawing.placements)
    units, in_metres = UNITS[options.units], replace(options, units="metres")
    classes = ground_classes(site.range_m_s, options, options.look.over(site.presentation.look))
    parts: dict[Schema, list[Table]] = {schema: [] for schema in schemas.SECTION_SCHEMAS}
    counts = dict.fromkeys(drawing.sheet_sets, 0)
    names = [name for name in site.names if name in drawing.only or not drawing.only]
    for done, name in enumerate(names):
        feedback.step(done / len(names))
        section = site.section(name, options)
        if not section.is_drawable:
            reason = status_message(section) or "Fewer than two of its stations were given."
            asked.warning(f"{name} has no section. {reason}")
            continue
        placed = _placed(SectionFrame(section, in_metres), drawing, placements, feedback)
        placements[name], frame = placed, SectionFrame(section, in_metres, placed.exaggeration)
        features = SectionFeatures(frame, placed.origin_m, units, classes)
        for schema in (*schemas.DRAWN, schemas.AXES):
            parts[schema].append(features.table(schema))
        for key, sheets in drawing.sheet_sets.items():
            pages = SectionPages(
                frame=frame,
                origin_m=placed.origin_m,
                units=units,
                key=key,
                sheets=sheets,
                pages=pages_of(frame, sheets),
                before=counts[key],
                notice=site.stale_notice,
            )
            _check(pages, asked if key == newest else SILENT)
            counts[key] += len(pages.pages)
            parts[schemas.PAGES].append(pages.table())
            parts[schemas.PLAN] += [pages.plan()] if site.has_map else []
    parts[schemas.PLAN].insert(0, _whole_lines(site))
    tables = [Table.concatenate(schema, own) for schema, own in parts.items()]
    return tables, replace(drawing, placements=placements)


def _placed(
    frame: SectionFrame, drawing: Drawing, placements: Mapping[str, Placement], feedback: Feedback
) -> Placement:
    """Where it stood before if there is still room, and otherwise beyond all the others."""
    name, earlier = frame.section.name, placements.get(frame.section.name)
    sheets = [_NOMINAL_SHEET, *drawing.sheet_sets.values()][-1]
    exaggeration = drawing.options.exaggeration or (
        earlier.exaggeration if earlier else fitting_exaggeration(frame, sheets)
    )
    own = Placement(earlier.origin_m if earlier else 0.0, exaggeration, *map(float, frame.extent_m))
    others = [each for other, each in placements.items() if other != name]
    if not all(map(own.is_clear_of, others)):
        free_m = max(each.origin_m + each.last_m for each in others) + GAP_M - own.first_m
        own = own._replace(origin_m=_ORIGIN_STEP_M * math.ceil(free_m / _ORIGIN_STEP_M))
    if earlier and own[:2] != earlier[:2]:
        feedback.warning(
            f"The section of {name} has another place or exaggeration than it had. If you have "
            "drawn on it in a layer of your own, move that to suit."
        )
    return own


def _check(pages: SectionPages, feedback: Feedback) -> None:
    name, wanted, used = pages.frame.section.name, pages.sheets.scale, pages.pages[0].scale
    if len(pages.pages) > _MOST_PAGES_OF_A_SECTION:
        raise RockheadError(
            f"At 1:{used:g}, {name} would take {len(pages.pages)} sheets. Give a smaller scale (a "
            "larger number), or leave it unset."
        )
    if wanted and used != wanted:
        feedback.warning(
            f"At 1:{wanted:g}, {name} is too tall for {pages.sheets.paper}, so it is drawn at "
            f"1:{used:g}. For your scale, give larger paper or less exaggeration."
        )


def _whole_lines(site: SiteResults) -> Table:
    lines = {name: line for name, line in site.lines.items() if len(line) > 1 and site.has_map}
    return Table.build(schemas.PLAN, len(lines), {"section": list(lines)}, list(lines.values()))
