"""What a layout's atlas needs of each page: its place, its scales and its words."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from ...base.arrays import Floats
from ...base.rounding import round_number
from ...base.table import Table
from ...model.schemas import DOUBTFUL
from ...physics import rippability
from ..report.client_wording import remarks_of
from ..sections.frame import SectionFrame
from ..sections.section import describe_ends, headline
from ..theme import SOFT_LAYER_NOTE, printable
from ..units import Units, compass
from . import schemas
from .paging import Page, SheetSet

# Sections stand at least this far apart, and a page shows nothing that is further from its own.
GAP_M = 500.0
_GRID_ACROSS, _GRID_UP = 20, 12
_LONGEST_NAME, _LONGEST_REMARKS = 60, 460
_CAVEAT = (
    "Boundaries are interpreted from seismic velocities, and only a borehole can confirm them."
)
_INTERVAL = "The top of bedrock is expected within each bar nine times in ten."
_OF_LAYERS = (
    "A layer's label gives its median velocity. The deepest is measured along its top only, and "
    "its base is not known."
)


@dataclass(frozen=True)
class SectionPages:
    """The `pages` of one section in the set called `key`, after `before` pages of others."""

    frame: SectionFrame
    origin_m: float
    units: Units
    key: str
    sheets: SheetSet
    pages: list[Page]
    before: int
    notice: str = ""

    def table(self) -> Table:
        """Its rows of the pages."""
        rows = [self._row(place, page) for place, page in enumerate(self.pages)]
        return Table.of_rows(schemas.PAGES, rows, [self._outline(page) for page in self.pages])

    def plan(self) -> Table:
        """Each page's stretch on the map."""
        section = self.frame.section
        lines = [
            np.array([section.point_at(at_m) for at_m in np.unique(self._within(page))])
            for page in self.pages
        ]
        kept = [place for place, line in enumerate(lines) if len(line) > 1]
        rows = [{"section": section.name, "page": self._id(place)} for place in kept]
        return Table.of_rows(schemas.PLAN, rows, [lines[place] for place in kept])

    def _within(self, page: Page) -> Floats:
        return np.clip(self.frame.section.chainage_m, page.first_m, page.last_m)

    def _id(self, place: int) -> str:
        return f"{self.key} {self.before + place + 1}"

    def _outline(self, page: Page) -> Floats:
        half_x, half_y = np.array([self.sheets.width_mm, self.sheets.height_mm]) * page.scale / 2000
        first_m, last_m = self.frame.extent_m
        own_m = min(page.middle_m - first_m, last_m - page.middle_m) + 0.9 * GAP_M
        half_x = min(half_x, max(own_m, page.middle_m - page.first_m))
        corners = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]) * (half_x, half_y)
        return np.asarray(corners + np.array([page.middle_m + self.origin_m, page.middle_y]))

    def _row(self, place: int, page: Page) -> dict[str, Any]:
        frame, section, units = self.frame, self.frame.section, self.units
        number, count = self.before + place + 1, len(self.pages)
        stationing = section.stationing
        per_x, per_y = units.per_metre * stationing.slope, units.per_metre / frame.stretch
        name = _shortened(printable(section.name), _LONGEST_NAME)
        doubt = "This result is doubtful: see the notes." * (
            section.summary.get("status") == DOUBTFUL
        )
        return {
            "section": section.name,
            "page": self._id(place),
            "sheet_set": self.key,
            "number": number,
            "title": f"Section {name}" + f", part {place + 1} of {count}" * (count > 1),
            "headline": headline(section, units),
            "warning": self.notice or doubt,
            "remarks": self._remarks(page),
            "scale": page.scale,
            "scales": self._scales(page),
            "date": date.today().isoformat(),
            "left_end": f"From sheet {number - 1}" if place else compass(section.azimuth_deg + 180),
            "right_end": (
                f"To sheet {number + 1}" if place + 1 < count else compass(section.azimuth_deg)
            ),
            "across_title": f"Chainage ({units.symbol})",
            "up_title": f"{frame.vertical_name} ({units.symbol})",
            "unit_symbol": units.symbol,
            "per_metre": units.per_metre,
            "shows_depth": frame.shows_depth,
            "zero_x": self.origin_m + stationing.on_spread(0.0),
            "chainage_per_x": per_x,
            "plus_digits": (3 if units.per_metre == 1 else 2) * stationing.has_plus,
            "across_step": _step(self.sheets.width_mm * page.scale / _GRID_ACROSS, abs(per_x)),
            "up_step": _step(self.sheets.height_mm * page.scale / _GRID_UP, per_y),
            "origin_m": self.origin_m,
            "exaggeration": frame.stretch,
        }

    def _scales(self, page: Page) -> str:
        stretch = self.frame.stretch
        exaggeration = f"Vertical exaggeration {stretch:g}×" if stretch != 1 else "No exaggeration"
        both = f"H 1:{page.scale:.6g}, V 1:{page.scale / stretch:.6g} at {self.sheets.paper}"
        return f"{both}\n{exaggeration}"

    def _remarks(self, page: Page) -> str:
        """Doubts come first, so that they are the last to be cut."""
        section = self.frame.section
        notes, doubts = remarks_of(section.summary, self.units)
        if doubt := section.water_table_doubt:
            notes.append(f"The layer under the possible water table {doubt}, so it may be dry.")
        kept: list[str] = []
        for sentence in (*doubts, *notes):
            if len("".join(kept)) + len(sentence) > _LONGEST_REMARKS and kept:
                kept.append("The report has further remarks on this section.")
                break
            kept.append(_shortened(printable(sentence), _LONGEST_REMARKS))
        first_m, last_m = self._within(page)[[0, -1]]
        kept += [_INTERVAL] * bool(np.isfinite(section.depth_hi_m).any())
        kept += [SOFT_LAYER_NOTE] * section.has_soft_layer
        kept += [_OF_LAYERS] * (not section.has_tomogram)
        if self.frame.options.colour_by == "rippability":
            kept.append(f"Colours show rippability. {rippability.CAVEAT}")
        kept += [_CAVEAT, describe_ends(section, (first_m, last_m))]
        return "\n".join(f"{number}. {text}" for number, text in enumerate(kept, 1))


def _step(least_mm: float, per_coordinate: float) -> float:
    """A step of the grid that is round in what its axis shows."""
    step = round_number(least_mm / 1000 * per_coordinate, up=True, digits=(1, 2, 5))
    return step / per_coordinate


def _shortened(text: str, longest: int) -> str:
    return text if len(text) <= longest else f"{text[: longest - 1]}…"
