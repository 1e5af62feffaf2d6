"""The rasters and tables that mapping writes."""

from dataclasses import dataclass, replace

from ..base.table import Field, Schema
from .schemas import LEAST_DEPTH, STATIONS

# Surfaces, as they are named in running text.
BEDROCK, WATER_TABLE = "bedrock", "the water table"


@dataclass(frozen=True)
class RasterKind:
    """A raster's file name without .tif, which in capitals is its Processing output."""

    name: str
    unit: str
    help: str


ISOCHRON = RasterKind("isochron", "ms", "One-way vertical time to the surface")
DEPTH = RasterKind("depth", "m", "Vertical depth below ground (isobath)")
DEPTH_SD = RasterKind(
    "depth_sd",
    "m",
    "Standard deviation of the depth, from the inversion and the interpolation together",
)
ELEVATION = RasterKind("elevation", "m", "Ground elevation less depth")
VELOCITY = RasterKind("velocity", "m/s", "Velocity just below the surface")
OVERBURDEN = RasterKind(
    "overburden_velocity",
    "m/s",
    "Average velocity above the surface; times the isochron, it gives the depth",
)
DIP = RasterKind("dip", "degrees", "Dip of the elevation raster, from the horizontal")
DIP_DIRECTION = RasterKind(
    "dip_direction",
    "degrees",
    "Direction in which the elevation raster falls, clockwise from grid north",
)
VS30 = RasterKind("vs30", "m/s", "Time-averaged shear velocity of the top 30 m")
COVER_VS = RasterKind("cover_vs", "m/s", "Time-averaged shear velocity above bedrock")

MAIN_RASTERS = (ISOCHRON, DEPTH, DEPTH_SD, ELEVATION, VELOCITY)
EXTRA_RASTERS = (OVERBURDEN, DIP, DIP_DIRECTION)
# Each is made if the stations have its field, which is its name with _m_s.
SHEAR_RASTERS = (VS30, COVER_VS)

CONTOURS = Schema("contours", "Contours", "line", (
    Field("surface", str, "", "What is contoured: time, depth or elevation"),
    Field("level", float, "", "Value along the contour, in its unit"),
    Field("unit", str, "", "ms or m"),
    Field("label", str, "", "Level and unit, as text"),
    Field("major", bool, "", "True for every fifth level, which is drawn heavier"),
))  # fmt: skip

AGREES, DISAGREES, NOT_COMPARED = "agrees", "disagrees", "not compared"

BOREHOLE_TIES = Schema("borehole_ties", "Seismic against drilled depth", "point", (
    Field("borehole", str, "", "Id of the borehole"),
    Field("bedrock_depth_m", float, "m", "Drilled depth"),
    Field("reached", bool, "", "False where the hole stopped short, so its depth is a least depth"),
    Field("seismic_m", float, "m", "Depth at the hole before ties"),
    Field("seismic_sd_m", float, "m", "Standard deviation of the seismic depth"),
    Field("difference_m", float, "m", "Seismic less drilled depth"),
    Field("status", str, "",
          "agrees or disagrees with the seismic 90 % interval; not compared where the seismic "
          "gives no depth"),
    Field("distance_m", float, "m", "Distance to the nearest station with a depth"),
    Field("velocity_factor", float, "", "What the site's velocities were multiplied by"),
    Field("tied_m", float, "m", "Depth of the finished surface at the hole"),
    Field("predicted_m", float, "m", "Depth at the hole from the seismic and the other holes"),
    Field("set_aside", bool, "", "True where the inversion took the hole to be wrong"),
    Field("verdict", str, "",
          "The hole's verdict in the table control; its status if it is beside no spread"),
    LEAST_DEPTH,
))  # fmt: skip

CROSS_VALIDATION = Schema("cross_validation", "Leave-one-spread-out error", "line", (
    Field("spread", str, "", "The spread that was left out"),
    Field("stations", int, "", "Its stations with a depth"),
    Field("mean_error_m", float, "m", "Mean of the depth mapped without it, less its own depth"),
    Field("rms_error_m", float, "m", "RMS of the same"),
    Field("within_percent", float, "%", "Share of its stations inside the predicted 90 % interval"),
))  # fmt: skip

VOLUMES = Schema("volumes", "Volumes", "point", (
    Field("name", str, "", "Name or number of the polygon, or 'whole map'"),
    Field("area_m2", float, "m²", "Area of the polygon"),
    Field("mapped_percent", float, "%", "Share of it that is mapped; only this part is counted"),
    Field("mean_depth_m", float, "m", "Mean depth over the mapped part"),
    Field("volume_m3", float, "m³", "Volume between the ground and the surface"),
    Field("volume_lo_m3", float, "m³", "Volume with every cell at the shallow end of its interval"),
    Field("volume_hi_m3", float, "m³", "Volume with every cell at the deep end of its interval"),
))  # fmt: skip

PROPOSED_HOLES = Schema("proposed_holes", "Check holes for the map (not well sites)", "point", (
    Field("rank", int, "", "1 lowers the uncertainty most; each takes those before it as drilled"),
    Field("depth_m", float, "m", "Depth to expect"),
    Field("depth_sd_m", float, "m", "Its standard deviation"),
    Field("reduction_percent", float, "%", "Estimated fall in the map's mean variance"),
))  # fmt: skip

# How sure it is that a well site's saturated layer holds water.
CONFIRMED, UNCONFIRMED, DISPUTED, DOUBTFUL = "confirmed", "unconfirmed", "disputed", "doubtful"

WELL_SITES = Schema("well_sites", "Well sites (by saturated thickness, not yield)", "point", (
    Field("rank", int, "", "1 has the most saturated ground that can be relied on"),
    Field("saturated_m", float, "m",
          "Thickness from the seismic water table to bedrock; null where that is not reached"),
    Field("saturated_lo_m", float, "m",
          "The thickness that can be relied on: the low end of its 90 % interval, less allowances "
          "for distance from a geophone and for deeper water in a borehole; 0 where doubtful"),
    Field("saturated_hi_m", float, "m", "High end of the thickness's 90 % interval"),
    Field("depth_m", float, "m", "Depth to drill, which is to bedrock; null where not reached"),
    Field("depth_lo_m", float, "m", "Shallow end of its 90 % interval, or else its least depth"),
    Field("depth_hi_m", float, "m", "Deep end of its 90 % interval"),
    Field("water_m", float, "m", "Depth to the seismic water table"),
    Field("water_lo_m", float, "m", "Shallow end of its 90 % interval, widened to meet a borehole"),
    Field("water_hi_m", float, "m", "Deep end of its 90 % interval, likewise"),
    Field("evidence", str, "",
          "confirmed or disputed by a borehole's water level; unconfirmed (from velocity alone); "
          "or doubtful (the layer may well be stiff dry ground)"),
    Field("borehole", str, "", "The borehole that confirms or disputes it"),
    Field("spread", str, "", "The nearest spread that shows a water table"),
    Field("chainage_m", float, "m", "Chainage of the nearest place on that spread"),
    Field("distance_m", float, "m", "Distance from that place"),
    Field("slow_zone_m", float, "m", "Distance to a slow zone in the rock; null if none is near"),
    Field("note", str, "", "What a driller should know of the site"),
))  # fmt: skip

FAULTS = Schema("faults", "Faults", "line", (
    Field("fault", int, "", "Number of a line that breaks the surface"),
))  # fmt: skip

LINE_TIES = Schema("line_ties", "Line ties", "point", (
    Field("spread_a", str, "", "First spread"),
    Field("spread_b", str, "", "Second spread"),
    Field("chainage_a_m", float, "m", "Chainage of the crossing on the first spread"),
    Field("chainage_b_m", float, "m", "Chainage of the crossing on the second spread"),
    Field("depth_a_m", float, "m", "Depth on the first spread; null where it is not reached"),
    Field("depth_b_m", float, "m", "Depth on the second spread; null where it is not reached"),
    Field("mistie_m", float, "m", "First less second depth"),
    Field("mistie_percent", float, "%", "Size of the mis-tie against the mean of the two depths"),
    Field("allowed_m", float, "m", "The mis-tie that the two 90 % intervals together allow"),
    Field("agree", bool, "", "True where the mis-tie is within that, or a least depth is kept"),
    Field("dip_a_deg", float, "degrees", "Apparent dip along the first spread"),
    Field("dip_b_deg", float, "degrees", "Apparent dip along the second spread"),
    Field("dip_deg", float, "degrees", "True dip; null where the spreads are nearly parallel"),
    Field("dip_direction_deg", float, "degrees", "Where bedrock falls, clockwise from grid north"),
    Field("angle_deg", float, "degrees", "Angle between the spreads, from 0 to 90"),
    Field("gap_m", float, "m", "Distance between the spreads; 0 where they truly cross"),
))  # fmt: skip

MAP_SCHEMAS = (
    CONTOURS, BOREHOLE_TIES, CROSS_VALIDATION, VOLUMES, PROPOSED_HOLES, FAULTS, LINE_TIES,
    WELL_SITES,
)  # fmt: skip

# Stations that have this field describe the top of non-rippable ground, not bedrock.
NON_RIPPABLE = "non_rippable_m"


def interval_fields(depth_field: str) -> tuple[str, str]:
    """Where the ends of a depth field's interval are: water_lo_m and water_hi_m for water_m."""
    stem = depth_field.removesuffix("_m")
    return f"{stem}_lo_m", f"{stem}_hi_m"


def stations_schema(depth_field: str) -> Schema:
    """The stations table with the further fields that gridding may read."""
    names = [NON_RIPPABLE, *([depth_field, *interval_fields(depth_field)] if depth_field else [])]
    present = {field.name for field in STATIONS.fields}
    extra = [Field(name, float, "m", "") for name in dict.fromkeys(names) if name not in present]
    return replace(STATIONS, fields=(*STATIONS.fields, *extra))
