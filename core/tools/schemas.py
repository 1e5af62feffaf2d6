"""Tables of rock properties, pitfalls, reflectors and survey designs."""

from ..base.table import Field, Schema
from ..model.schemas import CHAINAGE, GEOPHONE, SPREAD, STATIONS
from ..reading.schemas import SHOTS

_RIPPABLE = Field("rippable_m", float, "m", "Depth to the first ground that is marginal or harder")
_NON_RIPPABLE = Field(
    "non_rippable_m", float, "m", "Depth to non-rippable ground; null if none is seen"
)

S_WAVE_PICKS, SURFACE_WAVES, ASSUMED_RATIO = "S-wave picks", "surface waves", "assumed ratio"

PROPERTIES = Schema("properties", "Rock properties", "point", (
    SPREAD, GEOPHONE, CHAINAGE,
    Field("layer", int, "", "Layer number; from stations, 1 is the overburden and 2 is bedrock"),
    Field("top_m", float, "m", "Depth to the top of the layer"),
    Field("thickness_m", float, "m", "Vertical thickness; null for the last layer"),
    Field("velocity_m_s", float, "m/s", "P-wave velocity"),
    Field("rippability", str, "", "Indicative class: rippable, marginal or not rippable"),
    _NON_RIPPABLE,
    Field("materials", str, "", "Materials whose usual range holds this velocity"),
    Field("water_table", bool, "", "True where the layer's top may be the water table"),
    Field("porosity", float, "", "By Wyllie's time average, as a fraction"),
    Field("density_kg_m3", float, "kg/m³", "As given, or else by Gardner's relation"),
    Field("impedance_mrayl", float, "MRayl", "Density times velocity, in millions of kg/m²/s"),
    Field("reflection_coefficient", float, "", "At the layer's top, at normal incidence"),
    Field("vs_m_s", float, "m/s", "S-wave velocity"),
    Field("poisson", float, "", "Poisson's ratio"),
    Field("shear_gpa", float, "GPa", "Dynamic shear modulus"),
    Field("bulk_gpa", float, "GPa", "Dynamic bulk modulus"),
    Field("young_gpa", float, "GPa", "Dynamic Young's modulus"),
    Field("lame_gpa", float, "GPa", "Lamé's first constant"),
    Field("rayleigh_m_s", float, "m/s", "Speed of Rayleigh waves on this material alone"),
    Field("vs_source", str, "",
          "Where Vs is from: S-wave picks, surface waves, or an assumed ratio to Vp"),
))  # fmt: skip

# These two hold every field of `stations`, so that they can be gridded as they are.
NON_RIPPABLE = Schema("non_rippable", "Depth to non-rippable ground (indicative)", "point", (
    *STATIONS.fields, _NON_RIPPABLE, _RIPPABLE,
))  # fmt: skip

PITFALLS = Schema("pitfalls", "Depth with hidden or slow layers", "point", (
    *STATIONS.fields,
    Field("apparent_m", float, "m", "Depth to bedrock as the inversion gave it"),
    Field("hidden_extra_m", float, "m", "How much deeper bedrock could be under a hidden layer"),
    Field("hidden_depth_m", float, "m", "The greatest depth to bedrock under a hidden layer"),
    Field("hidden_thickness_m", float, "m", "The thickest that the layer can be and stay hidden"),
    Field("corrected_m", float, "m", "Depth to bedrock allowing for the slow layer"),
    Field("correction_m", float, "m", "Corrected less apparent depth"),
))  # fmt: skip
STAKED_SHOTS = Schema(SHOTS.name, SHOTS.title, SHOTS.geometry, (
    *SHOTS.fields, Field("role", str, "", "far, end, intermediate or central"),
))  # fmt: skip
DESIGN = Schema("design", "Recommended layout", "none", (
    Field("channels", int, "", "Geophones on a spread"),
    Field("spacing_m", float, "m", "Distance between geophones"),
    Field("length_m", float, "m", "From the first geophone to the last"),
    Field("shot_chainages", str, "m", "From the first geophone"),
    Field("far_offset_m", float, "m", "From a far shot to the farthest geophone"),
    Field("record_ms", float, "ms", "Record length"),
    Field("absorption_db", float, "dB", "Loss to absorption at the far offset"),
    Field("spreading_db", float, "dB", "Least loss to spreading at the far offset, against 1 m"),
    Field("depth_error_m", float, "m", "RMS error of the depth to bedrock in the trial inversions"),
    Field("depth_error_pct", float, "%", "The same, as a share of the depth"),
    Field("depth_bias_m", float, "m", "Mean error; negative where bedrock comes out too shallow"),
    Field("reached_pct", float, "%", "Share of the trials' stations that reached bedrock"),
    Field("warnings", str, "", "What this ground will hide from the survey"),
))  # fmt: skip
EXPECTED_LAYERS = Schema("expected_layers", "Expected layers", "none", (
    Field("layer", int, "", "Layer number; 1 is the top one"),
    Field("velocity_m_s", float, "m/s", "Velocity"),
    Field("top_m", float, "m", "Depth to the top"),
    Field("intercept_ms", float, "ms", "Intercept time of its head wave"),
    Field("critical_m", float, "m", "Critical distance, where its head wave begins"),
    Field("crossover_m", float, "m", "Crossover distance, from which it arrives first"),
    Field("first_arrivals", int, "", "Geophones at which it arrives first from an end shot"),
    Field("visibility", str, "", "seen, hidden, velocity reversal, between geophones or too deep"),
))  # fmt: skip


def _with_error(name: str, unit: str, suffix: str, help_text: str) -> tuple[Field, Field]:
    error = Field(f"{name}_sd_{suffix}", float, unit, f"Standard deviation of {name}_{suffix}")
    return Field(f"{name}_{suffix}", float, unit, help_text), error


REFLECTORS = Schema("reflectors", "Reflectors", "point", (
    SPREAD,
    Field("reflector", int, "", "Number of the reflector; 1 is the shallowest"),
    Field("chainage_m", float, "m", "Where the values apply: the mean place of the shots"),
    Field("model", str, "", "flat or dipping"),
    Field("picks", int, "", "Number of picks used"),
    *_with_error("velocity", "m/s", "m_s", "Moveout (RMS) velocity down to the reflector"),
    *_with_error("t0", "ms", "ms", "Two-way time at zero offset"),
    *_with_error("depth", "m", "m", "Vertical depth, through the interval velocities"),
    Field("normal_depth_m", float, "m", "Distance at right angles to the reflector"),
    *_with_error("dip", "degrees", "deg", "Positive where the reflector falls with chainage"),
    *_with_error("interval", "m/s", "m_s", "Velocity of the layer above, by Dix's formula"),
    Field("rms_ms", float, "ms", "Misfit of the hyperbola"),
    Field("message", str, "", "Anything that limits these values"),
))  # fmt: skip
