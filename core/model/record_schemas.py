"""The tables of a picking run. Stored with a result, they lead from each pick back to its trace."""

from ..base.table import Field, Schema
from .schemas import GEOPHONE, SPREAD

PICKED, CORRECTED, SET_ASIDE, UNUSABLE = "picked", "corrected", "set aside", "unusable"
LAID_OVER = "laid over"
PICKS_FILE, RECORDS_FILE = "picks.csv", "records.csv"
COORDINATES = ("shot_x", "shot_y", "geophone_x", "geophone_y")

_FILE = Field("file", str, "", "Name of the record's file")
_RECORD = Field("record", str, "", "Name of the record: its file's, with #N if that holds several")
_SHOT_CHAINAGE = Field("shot_chainage_m", float, "m", "Chainage of the shot, as surveyed")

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
))  # fmt: skip
# Fields that most geometries leave empty.
SURVEYED = ("shot_z_m", "geophone_z_m", "shot_depth_m", *COORDINATES)

RECORDS = Schema("records", "Records", "none", (
    SPREAD, _RECORD,
    Field("status", str, "",
          "picked; corrected (for its trigger); set aside; unusable; or laid over (with picks)"),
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
