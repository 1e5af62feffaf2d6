"""Tables that only some runs write: cells, findings, anomalies, comparisons, logs and outcrops."""

from ..base.table import Field, Schema
from .schemas import CHAINAGE, GEOPHONE, METHODS, SPREAD

CELLS = Schema("cells", "Tomography cells", "point_z", (
    SPREAD,
    Field("column", int, "", "Place along the spread, from 0; the grid follows the ground"),
    Field("row", int, "", "Place below the ground, from 0"),
    CHAINAGE,
    Field("elevation_m", float, "m", "Elevation of the cell's centre"),
    Field("depth_m", float, "m", "Depth of the cell's centre"),
    Field("width_m", float, "m", "Width of the cell"),
    Field("height_m", float, "m", "Height of the cell"),
    Field("velocity_m_s", float, "m/s", "Velocity"),
    Field("coverage_m", float, "m", "Total length of rays in the cell; 0 where none samples it"),
    Field("x_m", float, "m", "Easting of the cell's centre"),
    Field("y_m", float, "m", "Northing of the cell's centre"),
    Field("velocity_sd_percent", float, "%", "Standard deviation of the velocity"),
    Field("checker_true_percent", float, "%",
          "Change of velocity put in by the checkerboard test; null without the test"),
    Field("checker_found_percent", float, "%",
          "Change of velocity found again by the checkerboard test; null without the test"),
))  # fmt: skip


FINDINGS = Schema("findings", "Pick findings", "point", (
    SPREAD,
    Field("check", str, "", "Which check found it"),
    Field("severity", str, "", "note, warning or error"),
    Field("shot", str, "", "Id of the shot concerned, if any"),
    GEOPHONE,
    Field("value_ms", float, "ms", "Size of the discrepancy"),
    Field("message", str, "", "What was found and what to do"),
))  # fmt: skip

CHECKED_SPREADS = Schema("checked_spreads", "Reciprocal misfit of spreads", "line", (
    SPREAD,
    Field("picks", int, "", "Number of picks that are turned on"),
    Field("reciprocal_ms", float, "ms", "RMS difference between reciprocal times"),
    Field("noise_ms", float, "ms", "Scatter of picks about their neighbours"),
    Field("errors", int, "", "Number of findings that undermine the depths"),
    Field("warnings", int, "", "Number of findings that are worth a second look"),
))  # fmt: skip

ANOMALIES = Schema("anomalies", "Steps and slow zones", "point", (
    SPREAD,
    Field("kind", str, "", "step or slow zone"),
    CHAINAGE,
    Field("throw_m", float, "m", "Height of a step; positive where bedrock falls with chainage"),
    Field("width_m", float, "m", "Width of a slow zone"),
    Field("velocity_m_s", float, "m/s", "Velocity in a slow zone"),
))  # fmt: skip


def comparison_field(method: str) -> str:
    """The column of the comparison that holds this method's depth."""
    return method.replace("-", "_") + "_m"


COMPARISON = Schema("comparison", "Depth by each method", "point", (
    SPREAD, GEOPHONE, CHAINAGE,
    *(Field(comparison_field(name), float, "m", f"Depth to bedrock by {name}") for name in METHODS),
))  # fmt: skip

_TIED = Field("tied", bool, "", "False where it was only compared with the depths, and moved none")

BOREHOLE_LOGS = Schema("borehole_logs", "Borehole logs", "point", (
    Field("borehole", str, "", "Id of the borehole, which has a row for each stratum"),
    Field("is_rock", bool, "", "Whether the stratum was taken as rock"),
    Field("top_m", float, "m", "Depth to the top of the stratum; null where the hole has no log"),
    Field("base_m", float, "m", "Depth to its base"),
    Field("stratum", str, "", "Its short name"),
    Field("description", str, "", "Its description in the log"),
    Field("bedrock_depth_m", float, "m", "The hole's depth to bedrock"),
    Field("reached", bool, "", "False where the hole stopped short, so that is a least depth"),
    Field("water_depth_m", float, "m", "The hole's depth to water"),
    _TIED,
))  # fmt: skip

OUTCROP_EDGES = Schema("outcrop_edges", "Outcrops", "line", (
    Field("outcrop", int, "", "Number of the outcrop, which has a row for each part or ring"),
    Field("drawn_as", str, "", "point (a line of no length), line or polygon"),
    _TIED,
))  # fmt: skip
