"""The tables of dispersion curves, and the files that hold them."""

from ..base.table import Field, Schema
from ..model.schemas import SPREAD
from ..model.wave_schemas import FREQUENCY, MODE, PHASE_VELOCITY

_POINT = (
    MODE, FREQUENCY, PHASE_VELOCITY,
    Field("error_m_s", float, "m/s", "Standard error of the phase velocity"),
    Field("used", bool, "", "Whether the point and its mode can be trusted"),
    Field("wavelength_m", float, "m", "Phase velocity over frequency"),
    Field("coherence", float, "", "Agreement of the traces: 1 for one clean wave, 0 for noise"),
    Field("doubt", str, "",
          "Why it is not used: mode unsure, modes mix, may leak, wavelength too long or faint"),
)  # fmt: skip

DISPERSION = Schema("dispersion", "Dispersion curves", "none", (SPREAD, *_POINT))

DISPERSION_WINDOWS = Schema("dispersion_windows", "Dispersion curves of windows", "none", (
    SPREAD,
    Field("from_m", float, "m", "Position of the window's first geophone, as the records give it"),
    Field("to_m", float, "m", "Position of the window's last geophone"),
    *_POINT,
))  # fmt: skip

DISPERSION_SPREADS = Schema("dispersion_spreads", "Dispersion by spread", "none", (
    SPREAD,
    Field("points", int, "", "Used points of the whole spread's fundamental mode"),
    Field("lowest_hz", float, "Hz", "Their lowest frequency"),
    Field("highest_hz", float, "Hz", "Their highest frequency"),
    Field("shortest_m", float, "m", "Their shortest wavelength"),
    Field("longest_m", float, "m", "Their longest wavelength"),
    Field("message", str, "", "What limited the curves, and any records that were left out"),
))  # fmt: skip
