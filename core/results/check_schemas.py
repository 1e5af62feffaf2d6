"""Tables that help to check an inversion: findings, anomalies and other methods' depths."""

from ..inversion.options import METHODS
from ..table import Field, Schema
from .schemas import CHAINAGE, GEOPHONE, SPREAD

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
