"""Tables that only some runs write: cells, findings, anomalies, logs, outcrops and records."""

from ..base.table import Field, Schema
from .schemas import BLOW, CHAINAGE, GEOPHONE, LEAST_DEPTH, METHODS, SPREAD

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
PICKED, CORRECTED, SET_ASIDE, UNUSABLE = "picked", "corrected", "set aside", "unusable"
# Records of picks that were made elsewhere: given to the run, or else only shown in the panel.
MATCHED, LAID_OVER = "matched", "laid over"
PICKS_FILE, RECORDS_FILE = "picks.csv", "records.csv"
COORDINATES = ("shot_x", "shot_y", "geophone_x", "geophone_y")

_FILE = Field("file", str, "", "Name of the record's file")
_RECORD = Field("record", str, "", "Name of the record: its file's, with #N if that holds several")
_SHOT_CHAINAGE = Field("shot_chainage_m", float, "m", "Chainage of the shot, as surveyed")

# Stored with a result, these lead from each pick back to its trace.
TRACE_PICKS = Schema("trace_picks", "Picks on traces", "none", (
    SPREAD, _FILE,
    Field("channel", int, "", "Place of the trace in its file, from 1"),
    Field("shot", str, "", "Id of the shot"),
    GEOPHONE, _SHOT_CHAINAGE,
    Field("geophone_chainage_m", float, "m", "Chainage of the geophone, as surveyed"),
    Field("time_ms", float, "ms", "First break after the shot instant; null where none is visible"),
    Field("error_ms", float, "ms", "Standard error of the pick"),
    Field("used", bool, "", "False where there is no pick, or it is turned off"),
    Field("edited", bool, "", "True where a person set the pick, so that picking again keeps it"),
    _RECORD,
    Field("shot_z_m", float, "m", "Ground elevation at the shot, where the geometry gives it"),
    Field("geophone_z_m", float, "m", "Ground elevation at the geophone, likewise"),
    Field("shot_depth_m", float, "m", "Depth of the shot below ground, likewise"),
    *(
        Field(f"{role}_{axis}", float, "", f"{name} of the {role} in the headers, if a CRS is set")
        for role in ("shot", "geophone")
        for axis, name in (("x", "Easting"), ("y", "Northing"))
    ),
    BLOW,
    Field("checksum", str, "", "Tells the record's file from any other, whatever its name"),
))  # fmt: skip
# Fields that most geometries leave empty.
SURVEYED = ("shot_z_m", "geophone_z_m", "shot_depth_m", *COORDINATES)

RECORDS = Schema("records", "Records", "none", (
    SPREAD, _RECORD,
    Field("status", str, "",
          "picked; corrected (for its trigger); set aside; unusable; matched (to picks that were "
          "given with it); or laid over (with picks, in the panel)"),
    Field("message", str, "", "What was found, and what to do"),
    _SHOT_CHAINAGE,
    Field("traces", int, "", "Number of channels with a position"),
    Field("picks", int, "", "Number of picks that are used"),
    Field("blows", int, "", "Number of records, this one included, that were stacked"),
    Field("start_ms", float, "ms", "Time of the first sample after the shot instant, as corrected"),
    Field("shift_ms", float, "ms", "Taken off the record's times; positive if it triggered early"),
    _FILE,
    Field("path", str, "", "Where the file was when it was picked"),
    Field("size_bytes", int, "", "Size of the file, by which it is known again after a move"),
))  # fmt: skip

RECORD_SCHEMAS = (TRACE_PICKS, RECORDS)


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
    LEAST_DEPTH,
    Field("remark", str, "", "How the hole's rockhead was found, where that needs saying"),
    Field("dry", bool, "", "True where the hole's water level is given as dry"),
))  # fmt: skip

OUTCROP_EDGES = Schema("outcrop_edges", "Outcrops", "line", (
    Field("outcrop", int, "", "Number of the outcrop, which has a row for each part or ring"),
    Field("drawn_as", str, "", "point (a line of no length), line or polygon"),
    _TIED,
))  # fmt: skip

# A results.gpkg that is sent on alone still knows what it was made from.
SURVEY = Schema("survey", "Survey document", "none", (
    Field("document", str, "", "The survey document as it was when the results were made, as JSON"),
    Field("stamps", str, "", "A fingerprint of each input as it then was, as JSON"),
    Field("has_map", bool, "", "Whether the map was made from these results"),
))  # fmt: skip
