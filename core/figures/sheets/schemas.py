"""The layers of sections.gpkg.

All but the key plan are in section coordinates, in metres: x is the chainage plus the section's
`origin_m`, and y is the elevation, or the negative depth, times its `exaggeration`.
"""

from ...base.table import Field, Schema

SECTIONS_FILE = "sections.gpkg"
# A note on an A3 sheet: how far over the ground it stands, and how long its lines are.
NOTE_RISE_MM, NOTE_CHARACTERS = 14.0, 44

# Kinds of line, besides those of `sections.interfaces`.
POSSIBLE_WATER_TABLE = "possible water table"
OTHER_METHOD, FAULT, OUTCROP, SLOW_ZONE = "other method", "fault", "outcrop", "slow zone"
# Kinds of bar and of area.
BAR, CROSSING_BAR, TOLERANCE, DRILLED_RANGE = "interval", "crossing", "tolerance", "drilled range"
BAND, UNSAMPLED, UNKNOWN = "interval", "not sampled", "not known"
# Kinds of contour.
CHOSEN, SPARE = "chosen", "spare"
# Kinds of point.
GEOPHONE, SHOT = "geophone", "shot"
DRILLED, STOPPED, SET_ASIDE, WATER_LEVEL = "drilled", "stopped", "set aside", "water level"
KNOWN_DEPTH, CROSSING, STEP = "known depth", "crossing", "step"
# The family of a stretch of borehole that has no log.
NOT_LOGGED = "not logged"

_SECTION = Field("section", str, "", "Name of the section")
_KIND = Field("kind", str, "", "What it is, by which it is styled")
_LABEL = Field("label", str, "", "What is written beside it, in the chosen units")
_CHAINAGE = Field("chainage_m", float, "m", "Chainage")
_DEPTH = Field("depth_m", float, "m", "Depth below ground")
_VELOCITY = Field("velocity_m_s", float, "m/s", "Velocity")
_COLOUR = Field("colour", str, "", "The colour that Rockhead's own style gives it")
_RISE = (
    Field("cover", float, "", "How far up in y the ground is, which its label must clear"),
    Field("lift_mm", float, "mm", "How much higher on paper its label stands, over others"),
)
_PAGE = Field("page", str, "", "Id of a page")
_PLACEMENT = (
    Field("origin_m", float, "m", "x less the chainage"),
    Field("exaggeration", float, "", "y over the elevation"),
)

NOTES = Schema("section_notes", "Notes", "point", (_SECTION, _LABEL, _CHAINAGE, _DEPTH, *_RISE))
NAMES = Schema("section_names", "Names", "point", (_SECTION, _KIND, _LABEL, *_RISE))
MARKS = Schema(
    "section_marks", "Known depths", "point", (_SECTION, _KIND, _LABEL, _CHAINAGE, _DEPTH)
)
STATIONS = Schema("section_stations", "Geophones and shots", "point", (
    _SECTION, _KIND, _LABEL, _CHAINAGE,
    Field("ground_m", float, "m", "Ground elevation"),
    Field("depth_m", float, "m", "Depth to bedrock under a geophone"),
    Field("depth_lo_m", float, "m", "Shallow end of its 90 % interval"),
    Field("depth_hi_m", float, "m", "Deep end of its 90 % interval"),
))  # fmt: skip
LOGS = Schema("section_logs", "Borehole logs", "line", (
    _SECTION,
    Field("hole", str, "", "Name of the borehole"),
    Field("family", str, "", "Family of soil or rock, by which it is coloured"),
    _LABEL,
    Field("description", str, "", "The log's own words"),
    Field("top_m", float, "m", "Depth to its top"),
    Field("base_m", float, "m", "Depth to its base"),
))  # fmt: skip
LINES = Schema(
    "section_lines", "Bedrock and other surfaces", "line", (_SECTION, _KIND, _LABEL, _VELOCITY)
)
BARS = Schema("section_bars", "Intervals", "line", (_SECTION, _KIND, _CHAINAGE))
CONTOURS = Schema(
    "section_contours", "Velocity contours", "line", (_SECTION, _KIND, _LABEL, _VELOCITY)
)
AREAS = Schema("section_areas", "Uncertain ground", "polygon", (_SECTION, _KIND))
VELOCITIES = Schema("section_velocities", "Velocity", "polygon", (
    _SECTION, _LABEL,
    Field("velocity_m_s", float, "m/s", "Middle of the band"),
    Field("from_m_s", float, "m/s", "Least velocity of the band"),
    _COLOUR,
))  # fmt: skip
UNITS = Schema("section_units", "Units", "polygon", (
    _SECTION,
    Field("unit", str, "", "The interpreter's name for it; or else Bedrock, or its layer"),
    _LABEL, _VELOCITY, _COLOUR,
))  # fmt: skip
AXES = Schema("section_axes", "Axes (not printed)", "line", (_SECTION, _KIND, _LABEL, *_PLACEMENT))
PLAN = Schema("section_plan", "Key plan", "line", (
    _SECTION,
    Field("page", str, "", "The page that shows this stretch; empty for a whole line"),
))  # fmt: skip
PAGES = Schema("section_pages", "Pages", "polygon", (
    _SECTION, _PAGE,
    Field("sheet_set", str, "", "Which layout it is a page of"),
    Field("number", int, "", "Its place among that layout's pages"),
    Field("title", str, "", "Title of the drawing"),
    Field("headline", str, "", "Depth, velocity and method"),
    Field("warning", str, "", "Whether the result is doubtful or out of date"),
    Field("remarks", str, "", "Numbered notes on the result and on how to read it"),
    Field("scale", float, "", "The horizontal scale is 1 to this"),
    Field("scales", str, "", "Both scales, in words"),
    Field("date", str, "", "When it was drawn"),
    Field("left_end", str, "", "Compass point at the left, or the page that it continues"),
    Field("right_end", str, "", "The same at the right"),
    Field("across_title", str, "", "Name of the horizontal axis"),
    Field("up_title", str, "", "Name of the vertical axis"),
    Field("unit_symbol", str, "", "m or ft"),
    Field("per_metre", float, "", "How many of that unit make a metre"),
    Field("shows_depth", bool, "", "True where the vertical axis is depth"),
    Field("zero_x", float, "", "The x at which the chainage that is shown is 0"),
    Field("chainage_per_x", float, "", "Rise of that chainage with x; negative against its line"),
    Field("plus_digits", int, "", "Digits after the plus in a chainage such as 12+300, or 0"),
    Field("across_step", float, "", "Step in x between grid lines"),
    Field("up_step", float, "", "Step in y between grid lines"),
    *_PLACEMENT,
))  # fmt: skip
SETTINGS = Schema(
    "section_settings",
    "Settings of the sections",
    "none",
    (Field("settings", str, "", "How the layers are drawn again after an update, as JSON"),),
)

# What a sheet shows, from the top down.
DRAWN = (NOTES, NAMES, MARKS, STATIONS, LOGS, LINES, BARS, CONTOURS, AREAS, VELOCITIES, UNITS)
SECTION_SCHEMAS = (*DRAWN, AXES, PLAN, PAGES)
