"""The layers of long-section.gpkg.

Each sheet is a drawing of its own, at its true size in metres. Along x is the chainage, and the
sheets stand one under another.
"""

from ...base.table import Field, Schema
from ..sheets.schemas import PAGES, PLAN, SETTINGS

LONG_SECTION_FILE = "long-section.gpkg"
_KIND = Field("kind", str, "", "What it is, by which it is styled")

WORDS = Schema("route_words", "Words and numbers", "point", (
    Field("label", str, "", "What is written"),
    Field("size_pt", float, "pt", "Size of the font"),
    Field("turn_deg", float, "degrees", "Rotation, clockwise"),
    Field("quadrant", int, "", "3 ends at the point, 4 is centred on it, and 5 starts at it"),
))  # fmt: skip
LINES = Schema("route_lines", "Ground, rock and design", "line", (_KIND,))
RULES = Schema("route_rules", "Frames and grid", "line", (_KIND,))
AREAS = Schema("route_areas", "Soil, rock and the cut", "polygon", (_KIND,))

# From the top down.
ROUTE_SCHEMAS = (WORDS, LINES, RULES, AREAS, PLAN, PAGES)
ROUTE_SETTINGS = Schema("route_settings", "Settings of the sheets", "none", SETTINGS.fields)
