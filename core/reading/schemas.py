"""A survey as three clean tables, which the readers take back unchanged."""

from ..base.table import Field, Schema
from ..model.schemas import CHAINAGE, GEOPHONE, SPREAD

_SHOT = Field("shot", str, "", "Id of the shot")
_ELEVATION = Field("z_m", float, "m", "Ground elevation; null where none is known")
_LOCAL = Field("local_coordinates", bool, "", "True where the point has no place on the map")

GEOPHONES = Schema("geophones", "Geophones", "point", (
    SPREAD, GEOPHONE, CHAINAGE, _ELEVATION, _LOCAL,
))  # fmt: skip

SHOTS = Schema("shots", "Shots", "point", (
    SPREAD, _SHOT, CHAINAGE, _ELEVATION,
    Field("depth_m", float, "m", "Depth of the shot below ground"),
    _LOCAL,
))  # fmt: skip

PICKS = Schema("picks", "Picks", "none", (
    SPREAD, _SHOT, GEOPHONE,
    Field("time_ms", float, "ms", "First-break time"),
    Field("error_ms", float, "ms", "Pick error; null where none was given"),
    Field("layer", int, "", "The layer that the pick is pinned to (1 is the direct wave), or null"),
    Field("used", bool, "", "False turns the pick off"),
))  # fmt: skip
