"""The tables of a corridor."""

from ..base.table import Field, Schema

MEASURED, MAPPED, NO_DATA, NO_CUT = "measured", "from the map", "no data", "no cut"
UNREACHED, DOUBTFUL, NO_CREST = "bedrock not reached", "doubtful", "face never meets the ground"
IN_ROCK, MAYBE_IN_ROCK = "formation in rock", "formation may be in rock"

_FROM = Field("from_m", float, "m", "Chainage of the start")
_TO = Field("to_m", float, "m", "Chainage of the end")
_CHAINAGE = Field("chainage_m", float, "m", "Chainage along the alignment")
_OFFSET = "positive to the right, facing up the chainage"

QUANTITIES = Schema("quantities", "Quantities", "line", (
    _FROM, _TO,
    Field("soil_m3", float, "m³", "Soil to be cut, in place; null where there are no data"),
    Field("rock_m3", float, "m³", "Rock to be cut, in place"),
    Field("rock_lo_m3", float, "m³",
          "The stretch's share of the low end of the route's 90 % interval; the column sums to it"),
    Field("rock_hi_m3", float, "m³", "The same for the high end"),
    Field("rippable_m3", float, "m³", "The part of the rock that is rippable (indicative)"),
    Field("marginal_m3", float, "m³", "The part that is marginal"),
    Field("blasting_m3", float, "m³", "The part that needs blasting or breaking"),
    Field("alone_lo_m3", float, "m³", "Low end of the 90 % interval of this stretch's rock alone"),
    Field("alone_hi_m3", float, "m³", "High end of that interval"),
    Field("in_rock_m", float, "m", "Length over which the formation is in rock on the centreline"),
    Field("cut_m", float, "m", "Greatest depth of the cut on the centreline"),
    Field("status", str, "",
          f"{MEASURED}; {MAPPED}; {NO_CUT}; {NO_DATA}; {DOUBTFUL}, like a spread that it rests on; "
          f"{UNREACHED}, so that rock may lie within the cut; or {NO_CREST}"),
))  # fmt: skip

LONG_SECTION = Schema("long_section", "Long section", "point", (
    _CHAINAGE,
    Field("ground_m", float, "m", "Level of the ground on the centreline"),
    Field("rock_m", float, "m", "Level of rockhead; null where it is not known"),
    Field("design_m", float, "m", "Level of the formation"),
    Field("cut_m", float, "m", "Ground less design level; negative on fill"),
    Field("rock_cut_m", float, "m", "Rockhead less design level; over a tunnel, its rock cover"),
    Field("depth_m", float, "m", "Depth to bedrock"),
    Field("depth_lo_m", float, "m",
          "Shallow end of the 90 % interval, or the least depth where bedrock is not reached"),
    Field("depth_hi_m", float, "m", "Deep end of the 90 % interval"),
    Field("velocity_m_s", float, "m/s", "Velocity of bedrock"),
    Field("source", str, "", "lines, map, or no data"),
    Field("offset_m", float, "m", f"Offset of the lines that give the depth; {_OFFSET}"),
))  # fmt: skip

LENGTHS = Schema("lengths", "Lengths in rock, and gaps", "line", (
    Field("kind", str, "", f"{IN_ROCK}; {MAYBE_IN_ROCK}; {UNREACHED}; {MAPPED}; or {NO_DATA}"),
    _FROM, _TO,
    Field("length_m", float, "m", "Length along the alignment"),
))  # fmt: skip

GEOPHONE, BOREHOLE = "geophone", "borehole"
PROJECTED = Schema("projected", "Geophones and boreholes by chainage", "point", (
    Field("kind", str, "", f"{GEOPHONE} or {BOREHOLE}"),
    Field("spread", str, "", "The geophone's spread"),
    Field("name", str, "", "Id of the geophone or the borehole"),
    _CHAINAGE,
    Field("offset_m", float, "m", f"Distance from the alignment; {_OFFSET}"),
    Field("ground_m", float, "m", "Level of the ground there"),
    Field("depth_m", float, "m", "Depth to bedrock, or the least depth"),
    Field("reached", bool, "", "False where that is a least depth"),
    Field("used", bool, "", "True for a geophone that the long section is drawn through"),
))  # fmt: skip

CORRIDOR_SCHEMAS = (QUANTITIES, LONG_SECTION, LENGTHS, PROJECTED)
QUANTITIES_FILE, TABLES_FILE = "quantities.csv", "corridor.gpkg"
