"""Settings of a corridor's drawings."""

from __future__ import annotations

from dataclasses import dataclass

from ...base.options import Options, option
from ...corridor.wording import Wording
from ..sheets.options import SheetOptions

DXF_FILE = "long-section.dxf"


@dataclass(frozen=True, kw_only=True)
class LongSectionOptions(Options):
    """How the long section is drawn. The tables are always in metres."""

    units: str | None = option(
        str,
        None,
        "Units of the drawings",
        "Metres; or feet, with stations such as 123+00 and cubic yards. Unset, metres.",
        choices=("metres", "feet"),
    )
    dxf_exaggeration: float | None = option(
        float,
        None,
        "Vertical exaggeration of the DXF file",
        "Leave it unset so that, in CAD, x is the chainage and y is the level.",
        minimum=0.1,
        maximum=100,
    )

    @property
    def words(self) -> Wording:
        return Wording(is_in_feet=self.units == "feet")


@dataclass(frozen=True, kw_only=True)
class RouteSheetOptions(SheetOptions):
    """The paper, the scales and the template of a long section's sheets."""

    sheet_scale: float | None = option(
        float,
        None,
        "Horizontal scale, 1 to",
        "The route runs on over as many sheets as it needs. Unset, it is 1:1000, or larger if the "
        "whole route then fits one sheet.",
        minimum=10,
        maximum=100_000,
        parameter="SCALE",
    )
    exaggeration: float | None = option(
        float,
        None,
        "Vertical exaggeration",
        "How many times heights are stretched on the sheets. Unset, it is the greatest round "
        "value, up to 10, at which every sheet's ground fits.",
        minimum=0.1,
        maximum=100,
    )
