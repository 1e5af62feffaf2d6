"""The four tables that every inversion writes."""

from ..base.table import Field, Schema

# Raise this, and add a migration, whenever stored results change meaning.
FORMAT_VERSION = 2

METHODS = ("layered", "intercept", "plus-minus", "grm", "time-term", "tomography")
OK, DOUBTFUL, FAILED = "ok", "doubtful", "failed"
GOOD, POOR, UNCONSTRAINED, NOT_REACHED = "good", "poor", "unconstrained", "not reached"

SPREAD = Field("spread", str, "", "Name of the spread")
GEOPHONE = Field("geophone", str, "", "Id of the geophone")
CHAINAGE = Field("chainage_m", float, "m", "Horizontal distance from the first geophone")
BLOW = Field("blow", int, "", "Which pick of this shot at this geophone it is, from 1")
GROUND = Field("ground_m", float, "m", "Ground elevation")
LINE = Field("line", str, "", "Name of the line of spreads that are solved together")

STATIONS = Schema("stations", "Stations", "point", (
    SPREAD, GEOPHONE, CHAINAGE, GROUND,
    Field("depth_m", float, "m", "Vertical depth to bedrock; null where it is not reached"),
    Field("depth_lo_m", float, "m",
          "Shallow end of the 90 % interval, or the least depth where bedrock is not reached"),
    Field("depth_hi_m", float, "m", "Deep end of the 90 % interval"),
    Field("bedrock_m", float, "m", "Bedrock elevation"),
    Field("velocity_m_s", float, "m/s", "Velocity of bedrock"),
    Field("overburden_m_s", float, "m/s", "Average velocity above bedrock"),
    Field("time_ms", float, "ms", "One-way vertical time to bedrock"),
    Field("delay_ms", float, "ms", "Delay time of the head wave on bedrock"),
    Field("dip_deg", float, "degrees", "Dip along the spread; positive where bedrock falls"),
    Field("quality", str, "",
          "good; poor (the interval reaches over 25 % to each side); unconstrained (no bedrock "
          "ray passes); not reached; or failed, like its spread"),
    Field("seismic_depth_m", float, "m",
          "Depth before ties, where boreholes or known depths have moved it; else null"),
    Field("seismic_lo_m", float, "m", "Shallow end of the 90 % interval before ties"),
    Field("seismic_hi_m", float, "m", "Deep end of the 90 % interval before ties"),
    Field("buried_m", float, "m", "Depth of the geophone below ground"),
    LINE,
    Field("line_chainage_m", float, "m", "Chainage along the line; the survey's own, if given"),
    Field("uncalibrated_depth_m", float, "m",
          "The layered method's depth from the picks alone, without its calibration"),
    Field("picks_depth_m", float, "m",
          "Depth from the picks alone, where surface waves have corrected it; else null"),
    Field("picks_lo_m", float, "m", "Shallow end of that depth's 90 % interval"),
    Field("picks_hi_m", float, "m", "Deep end of that depth's 90 % interval"),
    Field("soft_top_m", float, "m", "Rough depth to a soft layer that surface waves show, if any"),
    Field("soft_base_m", float, "m", "Rough depth to the base of that soft layer"),
    Field("cover_vs_m_s", float, "m/s", "Time-averaged shear velocity above bedrock"),
    Field("vs30_m_s", float, "m/s", "Time-averaged shear velocity of the top 30 m"),
    Field("vs30_lo_m_s", float, "m/s", "Low end of its 90 % interval"),
    Field("vs30_hi_m_s", float, "m/s", "High end of its 90 % interval"),
    Field("vs_investigation_m", float, "m", "Depth down to which surface waves measured Vs"),
))  # fmt: skip

LAYERS = Schema("layers", "Layers", "point", (
    SPREAD, GEOPHONE,
    Field("layer", int, "", "Layer number; 1 is the top one"),
    Field("top_m", float, "m", "Depth to the top of the layer"),
    Field("velocity_m_s", float, "m/s",
          "Vertical average; for bedrock and the last layer, near the top"),
    CHAINAGE, GROUND,
    Field("top_lo_m", float, "m", "Shallow end of the top's 90 % interval"),
    Field("top_hi_m", float, "m", "Deep end of the top's 90 % interval"),
    Field("thickness_m", float, "m", "Vertical thickness; null for the last layer"),
    Field("time_ms", float, "ms", "One-way vertical time to the top of the layer"),
    Field("gradient_per_s", float, "1/s", "Rise of velocity with depth, in m/s per metre"),
    Field("vs_m_s", float, "m/s",
          "Shear velocity from surface waves; null unless they measured half of the layer"),
    Field("vs_lo_m_s", float, "m/s", "Low end of its 90 % interval"),
    Field("vs_hi_m_s", float, "m/s", "High end of its 90 % interval"),
))  # fmt: skip

SPREADS = Schema("spreads", "Spreads", "line", (
    SPREAD,
    Field("status", str, "", "ok, doubtful or failed"),
    Field("message", str, "", "Why the spread is doubtful or failed, and anything else to know"),
    Field("method", str, "", "Method of inversion"),
    Field("layers", int, "", "Number of layers"),
    Field("depth_m", float, "m", "Mean depth to bedrock"),
    Field("velocity_m_s", float, "m/s", "Median velocity of bedrock"),
    Field("dip_deg", float, "degrees", "Overall dip; positive where bedrock falls with chainage"),
    Field("azimuth_deg", float, "degrees", "Direction of rising chainage, from grid north"),
    Field("rms_ms", float, "ms", "Misfit of all picks that are not turned off"),
    Field("reciprocal_ms", float, "ms", "RMS difference between reciprocal times"),
    Field("bedrock_layer", int, "", "Which layer is bedrock; null where it is not reached"),
    Field("least_velocity_m_s", float, "m/s", "The velocity that defined bedrock, if one did"),
    Field("noise_ms", float, "ms", "Typical pick error, as estimated or given"),
    Field("settings", str, "", "The options that made this result, as JSON"),
    Field("program_version", str, "", "Version of Rockhead"),
    Field("format_version", int, "", "Version of these tables"),
    Field("common_error", float, "",
          "Share of the depths' variance that is common to the spread, which one hole can cure"),
    Field("reading", str, "", "The notes and the doubts that reading the survey gave, as JSON"),
    Field("remarks", str, "", "The notes and the doubts of the message, with their kinds, as JSON"),
    LINE,
    Field("wave_cover", str, "",
          "The kind of cover that surface waves show: natural, fill or crust; null if unsure"),
))  # fmt: skip

FIT = Schema("fit", "Fit", "none", (
    SPREAD,
    Field("shot", str, "", "Id of the shot"),
    GEOPHONE,
    Field("time_ms", float, "ms", "Picked time"),
    Field("model_ms", float, "ms", "Modelled time, statics included"),
    Field("layer", int, "", "Deepest layer that the ray enters; 1 is the direct wave"),
    Field("used", bool, "", "False where the user turned the pick off"),
    Field("shot_chainage_m", float, "m", "Chainage of the shot"),
    Field("geophone_chainage_m", float, "m", "Chainage of the geophone"),
    Field("offset_m", float, "m", "Horizontal distance from shot to geophone"),
    Field("residual_ms", float, "ms", "Picked less modelled time"),
    Field("weight", float, "", "Robust weight: 1 is full, and under 0.3 is down-weighted"),
    Field("static_ms", float, "ms", "Time shift solved for the shot; positive where it is late"),
    Field("error_ms", float, "ms", "Pick error, where the user gave one"),
    Field("pinned_layer", int, "", "The layer that the user pinned the pick to"),
    Field("shot_x_m", float, "m", "Easting of the shot"),
    Field("shot_y_m", float, "m", "Northing of the shot"),
    Field("shot_ground_m", float, "m", "Ground elevation at the shot"),
    Field("shot_depth_m", float, "m", "Depth of the shot below ground"),
    BLOW,
))  # fmt: skip

BOREHOLE, INTERPRETER = "borehole", "interpreter"
AGREES, DISAGREES, SET_ASIDE = "agrees", "disagrees", "set aside"
# The verdict on an interpreter's depth that the boreholes contradict.
CONFLICTS = "conflicts"
LEAST_DEPTH = Field(
    "least_depth_m",
    float,
    "m",
    "The least depth of rockhead; under the drilled depth where the log gives only a range",
)

CONTROL = Schema("control", "Known depths on the sections", "none", (
    SPREAD,
    Field("kind", str, "", "borehole, or interpreter for a depth set by hand"),
    Field("borehole", str, "", "Id of the borehole"),
    CHAINAGE,
    Field("distance_m", float, "m", "Distance from the line"),
    Field("known_m", float, "m", "The known depth to bedrock, or the least depth"),
    Field("tolerance_m", float, "m", "The interpreter's tolerance"),
    Field("reached", bool, "", "False where the hole stopped short of rock"),
    Field("seismic_m", float, "m", "Depth under the line before ties"),
    Field("predicted_m", float, "m", "The same, tied to every known depth but this one"),
    Field("predicted_lo_m", float, "m", "Shallow end of that prediction's 90 % interval"),
    Field("predicted_hi_m", float, "m", "Deep end of that prediction's 90 % interval"),
    Field("tied_m", float, "m", "Depth under the line as it is reported"),
    Field("verdict", str, "",
          "agrees or disagrees with the picks; set aside; hidden layer, slow layer or weathered "
          "rock; or conflicts (with a borehole). A hole has the same verdict on every spread"),
    LEAST_DEPTH,
    Field("bears", bool, "",
          "False where it was set aside, or is a bound that the section meets without it"),
))  # fmt: skip

DOWN_WEIGHTED_BELOW = 0.3
POOR_HALF_WIDTH = 0.25
