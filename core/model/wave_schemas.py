"""The tables of a survey's dispersion curves, as they are stored with its results."""

from ..base.table import Field, Schema
from .schemas import SPREAD

# The kind of the remarks that say what limited a spread's curves.
WAVE_NOTE = "surface waves"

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
    Field("measured_m_s", float, "m/s", "Its phase velocity as it was measured, before any edit"),
    Field("measured_mode", int, "", "Its mode, likewise"),
    Field("measured_doubt", str, "", "Its doubt, likewise"),
))  # fmt: skip

# Kept so that the panel and the report need no record files.
DISPERSION_IMAGES = Schema("dispersion_images", "Dispersion images", "none", (
    SPREAD, WINDOW, FROM, TO,
    Field("shortest_m", float, "m", "Shortest wavelength that the layout resolves"),
    Field("longest_m", float, "m", "Longest wavelength that it resolves"),
    Field("lowest_hz", float, "Hz", "Frequency of the image's first row"),
    Field("highest_hz", float, "Hz", "Frequency of its last row"),
    Field("frequencies", int, "", "Number of rows, whose frequencies rise in equal ratios"),
    Field("spacing_m", float, "m", "Wavenumbers run evenly from 0 to one cycle in this distance"),
    Field("coherence", str, "", "The rows in fiftieths, a byte a cell, packed by zlib and base64"),
))  # fmt: skip

WAVE_SCHEMAS = (DISPERSION_POINTS, DISPERSION_IMAGES)
