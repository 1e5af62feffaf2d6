"""The tables of a survey's dispersion curves, as they are stored with its results."""

from ..base.table import Field, Schema
from .schemas import SPREAD

WINDOW = Field("window", int, "", "0 for the whole spread, or the window's number from 1")
FROM = Field("from_m", float, "m", "Chainage of the window's first geophone")
TO = Field("to_m", float, "m", "Chainage of the window's last geophone")
MODE = Field("mode", int, "", "0 is the fundamental. If it is unsure, the least that it can be")
FREQUENCY = Field("frequency_hz", float, "Hz", "Frequency")
PHASE_VELOCITY = Field("velocity_m_s", float, "m/s", "Phase velocity")

DISPERSION_POINTS = Schema("dispersion_points", "Dispersion points", "none", (
    SPREAD, WINDOW, FROM, TO, MODE, FREQUENCY, PHASE_VELOCITY,
    Field("error_m_s", float, "m/s", "Standard error of the phase velocity"),
    Field("used", bool, "", "Whether the point and its mode can be trusted"),
    Field("coherence", float, "", "Agreement of the traces: 1 for one clean wave, 0 for noise"),
    Field("doubt", str, "", "Why it is not used"),
    Field("point", int, "", "Number of the point in its spread, from 1"),
    Field("edited", bool, "", "True where a person has changed the point"),
))  # fmt: skip

WAVE_SCHEMAS = (DISPERSION_POINTS,)
