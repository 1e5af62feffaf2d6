"""The tables of a survey design, beside its geophones, shots and picks."""

from ...base.table import Field, Schema
from ...model.survey_schemas import SHOTS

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
