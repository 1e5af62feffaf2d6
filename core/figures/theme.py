"""Colours. Every set differs in lightness or along yellow to blue, for colour-blind readers."""

import re
from dataclasses import dataclass


@dataclass(frozen=True)
class Theme:
    """Colours of everything outside the ground, which keeps its own colours on any background."""

    paper: str
    ink: str
    muted: str
    grid: str
    layers: tuple[str, ...]

    def layer_colour(self, layer: int) -> str:
        """Colour of the arrivals from this layer, counted from 1."""
        return self.layers[(layer - 1) % len(self.layers)]


# Okabe and Ito's palette.
LAYER_COLOURS = ("#e69f00", "#009e73", "#0072b2", "#cc79a7", "#d55e00", "#56b4e9")
LIGHT = Theme("#ffffff", "#1c1f24", "#666c75", "#e4e6ea", LAYER_COLOURS)
DARK = Theme(
    "#26282c", "#eceef1", "#aab0b8", "#41454c",
    ("#f0b030", "#2fc79b", "#62b8f0", "#e59cc4", "#f08040", "#f0e442"),
)  # fmt: skip

# Slow and pale like soil, to fast and dark like rock.
VELOCITY_RAMP = ("#fff6d2", "#f3d68c", "#c3c583", "#80b39c", "#5a8cb0", "#5c5c9e")
# Unlike that of P waves, so that neither section passes for the other.
SHEAR_RAMP = ("#fffbe3", "#ffd98a", "#f9a578", "#d97f95", "#9a72b5", "#5a5aa0")
DEPTH_RAMP = ("#fffbd9", "#cfe9b4", "#7ccbbb", "#3a9fc2", "#2b63a9", "#27377f")
ERROR_RAMP = ("#fffaf0", "#fdd9a0", "#f29a50", "#c2512b")
CHANGE_RAMP = ("#c2512b", "#f6b98a", "#f7f7f7", "#9cc6e0", "#2b6fb0")
UNKNOWN_GROUND = "#d9d9d6"
ON_GROUND = "#14161a"
HALO = "#ffffff"
ALERT = "#d55e00"
BY_HAND = "#a23cf0"
WATER = "#0b5fd0"
WATER_TABLE_LABEL, POSSIBLE_WATER_TABLE_LABEL = "Water table (inferred)", "Possible water table"
SOFT = "#7b1f7e"
SOFT_LAYER_LABEL, SOFT_LAYER_KEY = (
    "Soft layer (approximate)",
    "Soft layer seen by surface waves (approximate)",
)
SOFT_LAYER_NOTE = (
    "Surface waves show the hatched soft layer, at rough depths. The colours need not show it."
)
FROM_PICKS_LABEL, UNTIED_LABEL = "Bedrock from the picks alone", "Bedrock before ties"
NOTE_PAPER = "#fffbe6"
# By the family of a log's stratum. Rock is darker than any soil, so that a log reads in grey too.
LOG_COLOURS = {
    "made": "#b4b4b4",
    "organic": "#8fae5d",
    "fine": "#c99a6b",
    "coarse": "#ffdf3d",
    "mixed": "#f2c9b8",
    "other": "#ffffff",
    "weathered rock": "#a8617a",
    "rock": "#5e2140",
}


def plain(text: str) -> str:
    """Text that matplotlib draws as it stands, and not as mathematics."""
    return printable(text).replace("$", r"\$")


def printable(text: str) -> str:
    """Text on one line, without the control characters that SVG and DXF forbid."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", " ", text)
