"""How the panel draws, and what a project keeps of it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...core.base.arrays import Floats
from ...core.base.errors import RockheadError
from ...core.figures.options import SectionOptions
from ...core.figures.sections.plot import PANELS, SCREEN_SHARES, USUAL_SCREEN_SHARE

_SWITCHES = (
    "travel_times",
    "legend",
    "checkerboard",
    "flatten_hills",
    "records",
    "dispersion",
    "whole_line",
    "shear",
)


@dataclass(frozen=True)
class PanelView:
    """The options that the exports share, and the switches that only the panel has.

    With `legend` None, it is shown where there is room to spare. `flatten_hills` lets each spread
    choose its vertical axis. `whole_line` shows a spread together with the rest of its line.
    `section_share` is of the height, under the travel times. `records` and `dispersion` open a view
    beside the section, and only one is on at a time. `shear` colours it by shear velocity.
    """

    options: SectionOptions = field(default_factory=SectionOptions)
    travel_times: bool = True
    legend: bool | None = None
    checkerboard: bool = False
    flatten_hills: bool = True
    records: bool = False
    dispersion: bool = False
    whole_line: bool = False
    shear: bool = False
    section_share: float = USUAL_SCREEN_SHARE

    def values(self) -> dict[str, Any]:
        """Every setting under its flat name."""
        own = {name: getattr(self, name) for name in (*_SWITCHES, "section_share")}
        return self.options.values() | own

    def changed(self, values: dict[str, Any]) -> PanelView:
        """With these settings; RockheadError if one is not allowed."""
        switches: dict[str, Any] = {
            name: values[name] and bool(values[name]) for name in _SWITCHES if name in values
        }
        if switches.get("records"):
            switches["dispersion"] = False
        elif switches.get("dispersion"):
            switches["records"] = False
        share = float(np.clip(values.get("section_share", self.section_share), *SCREEN_SHARES))
        options = SectionOptions.from_values(self.options.values() | values)
        return replace(self, options=options, section_share=share, **switches)


@dataclass(frozen=True)
class Saved:
    """What a project keeps of the panel. `zoom` is as `SectionPlot.view` gives it, or None.

    `edits` are the unapplied ones that no survey document holds: see `project_edits`.
    """

    spread: str
    line: Floats | None
    view: PanelView
    zoom: Any
    edits: dict[str, Any]

    def to_plain(self) -> dict[str, Any]:
        """For JSON."""
        return {
            "spread": self.spread,
            "line": None if self.line is None else self.line.tolist(),
            "view": self.view.values(),
            "zoom": self.zoom,
            "edits": self.edits,
        }

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> Saved:
        """The reverse of `to_plain`."""
        try:
            line = np.array(plain["line"], dtype=float).reshape(-1, 2) if plain["line"] else None
            zoom = plain["zoom"] and (
                _limits(plain["zoom"][0]),
                {name: _limits(plain["zoom"][1][name]) for name in PANELS},
            )
            edits = dict(plain["edits"])
            # A project from before that switch keeps the axis that it was saved with.
            view = PanelView(flatten_hills=False).changed(plain["view"])
            return cls(str(plain["spread"]), line, view, zoom, edits)
        except (LookupError, TypeError, ValueError, AttributeError) as error:
            raise RockheadError(
                "The project's record of the sections cannot be read, so they start afresh."
            ) from error


def _limits(pair: Any) -> tuple[float, float]:
    low, high = map(float, pair)
    return low, high
