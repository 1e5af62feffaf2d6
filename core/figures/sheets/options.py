"""Settings of drawing sheets."""

from dataclasses import dataclass

from ...base.options import FILE, Options, option
from ..report.options import FORGET

# Landscape width and height in millimetres. Saved models store a paper's place: only append.
SHEETS_MM = {
    "A4": (297.0, 210.0),
    "A3": (420.0, 297.0),
    "A2": (594.0, 420.0),
    "A1": (841.0, 594.0),
    "A0": (1189.0, 841.0),
    "Letter": (279.4, 215.9),
    "Tabloid": (431.8, 279.4),
    "ANSI D": (863.6, 558.8),
}


@dataclass(frozen=True, kw_only=True)
class SheetOptions(Options):
    """The paper, the scale and the template of drawing sheets."""

    sheet_size: str | None = option(
        str,
        None,
        "Paper",
        "Size of the sheets. Unset, it is that of your template, or else A3.",
        choices=tuple(SHEETS_MM),
        advanced=False,
        parameter="PAPER",
    )
    sheet_scale: float | None = option(
        float,
        None,
        "Horizontal scale, 1 to",
        "500 draws at 1:500, and a section that is too long runs on over further sheets. Leave it "
        "unset for the largest standard scale at which each section fits one sheet.",
        minimum=10,
        maximum=100_000,
        advanced=False,
        parameter="SCALE",
    )
    template: str = option(
        str,
        "",
        "Layout template",
        "Your firm's own sheet, as a .qpt file: change a layout that Rockhead made, and choose "
        f"Layout > Save as Template. It is remembered; a single {FORGET} brings back Rockhead's.",
        widget=FILE,
    )
