"""What the Dispersion view says: of a point, of a depth, and why there is nothing to show."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.base import remark
from ...core.base.options import reword
from ...core.base.table import Table
from ...core.figures.dispersion.draw_curves import MODE_NAMES
from ...core.figures.dispersion.window import WindowWaves
from ...core.figures.units import Units, counted, number
from ...core.model.dispersion import TURNED_OFF
from ...core.model.extra_schemas import CORRECTED, LAID_OVER, MATCHED, PICKED, RECORDS
from ...core.model.result_tables import ResultTables
from ...core.model.schemas import FAILED, SPREADS, STATIONS
from ...core.model.wave_schemas import WAVE_NOTE

HINT = "Click or box-select points. Drag one to move it. Scroll to zoom, Ctrl-drag to pan."
APPLY_FIRST = "These curves are newly measured. Apply them, and then their points can be edited."
NOT_EDITABLE = "These results cannot be edited."
TURN_ON, UPDATE = "Turn Surface Waves On", "Measure Them Now"
_GIVE_RECORDS = (
    "Open the survey again with the folder of its shot records as well, with a subfolder named "
    "after each spread, and run it into the same results folder. Your edits are kept."
)
_DOUBTS = {
    "mode unsure": "its mode cannot be counted. If you know it, press 0 to 3",
    "modes mix": "another ridge is too near it",
    "may leak": "it is faster than any of the fundamental mode",
    "wavelength too long": "its wavelength is too long for the layout",
    "faint": "it is faint, or its error is large",
}


class Lack(NamedTuple):
    """Why a spread has no curves, and the words of the button that would give it some, if any."""

    reason: str
    remedy: str = ""


def lack_of_curves(own: ResultTables, *, reads_waves: bool, is_solving: bool) -> Lack:
    """For one spread's results that have neither an image nor a point."""
    statuses = set(own[RECORDS]["status"])
    has_records = bool(statuses & {PICKED, CORRECTED, MATCHED})
    if not reads_waves:
        return Lack("Surface waves are turned off for this spread.", TURN_ON)
    if is_solving and has_records:
        return Lack("Measuring the surface waves…")
    if notes := _notes(own, WAVE_NOTE) or _notes(own, "record") * (not has_records):
        return Lack(f"This spread has no dispersion curve.\n\n{notes}")
    if has_records:
        return Lack("These results do not hold the curves of this spread's records.", UPDATE)
    if np.isfinite(own[STATIONS]["vs30_m_s"]).any():
        return Lack(
            "The project lacks this run's table 'dispersion_points'. Add the layers of its "
            "results.gpkg, or run it again with a folder to keep the results in."
        )
    reason = "This spread has only picks, and surface waves need records."
    if LAID_OVER in statuses:
        reason = (
            "This spread's records were only laid under its picks, and no result rests on them."
        )
    return Lack(f"{reason}\n\n{_GIVE_RECORDS}")


def lack_of_profile(own: ResultTables, waves: WindowWaves, *, is_solving: bool) -> str:
    """For a window that has an image or points, but no shear velocities."""
    if is_solving:
        return "Fitting the profile…"
    if FAILED in own[SPREADS]["status"]:
        return "No profile, as the spread's first arrivals are not solved. Repair those first."
    if not len(waves.points):
        return f"No ridge could be followed here. {_notes(own, WAVE_NOTE) or 'Try another window.'}"
    return (
        "No profile: too few points are used here. Where points follow a ridge whose mode "
        "you know, select them and press 0 for the fundamental, or 1 for the next mode."
    )


def _notes(own: ResultTables, kind: str) -> str:
    """A spread's remarks of one kind. They say what to do, too."""
    stored = (*own[SPREADS]["reading"], *own[SPREADS]["remarks"])
    said = [each for text in stored for part in remark.from_json(text) or () for each in part]
    notes = (each for each in said if isinstance(each, remark.Remark) and each.kind == kind)
    return reword(" ".join(dict.fromkeys(notes)))


def _speed(velocity_m_s: float, units: Units) -> str:
    return f"{units.length(velocity_m_s, 0)}/s"


def place_words(frequency_hz: float, velocity_m_s: float, units: Units) -> str:
    """A place on the image."""
    wavelength = units.length(velocity_m_s / frequency_hz)
    return f"{number(frequency_hz)} Hz, {_speed(velocity_m_s, units)}, wavelength {wavelength}"


def point_words(waves: WindowWaves, point: Table, units: Units) -> str:
    """A table of one point."""
    row = {name: column[0] for name, column in point.columns.items()}
    mode, frequency_hz = int(row["mode"]), row["frequency_hz"]
    name = MODE_NAMES[mode] if 0 <= mode < len(MODE_NAMES) else f"Mode {mode}"
    parts = [
        f"{name}: {place_words(frequency_hz, row['velocity_m_s'], units)}",
        f"error {_speed(row['error_m_s'], units)}",
    ]
    if np.isfinite(model_m_s := waves.modelled_m_s(mode, frequency_hz)):
        parts.append(f"modelled {_speed(model_m_s, units)}")
    if abs(row["measured_m_s"] - row["velocity_m_s"]) > 0:
        parts.append(f"moved from {_speed(row['measured_m_s'], units)}")
    words = f"{', '.join(parts)}."
    if row["doubt"] == TURNED_OFF:
        return f"{words} Turned off."
    return words + f" Doubted, as {_DOUBTS.get(row['doubt'], row['doubt'])}." * (not row["used"])


def selection_words(count: int, elsewhere: int) -> str:
    """`elsewhere` of them are in windows that are not on show."""
    hidden = f", {elsewhere} of them in other windows" * bool(elsewhere)
    keys = "Del turns off, O turns on, 0 to 3 set the mode."
    return f"{counted(count, 'point')} selected{hidden}. {keys}"


def depth_words(waves: WindowWaves, depth_m: float, units: Units) -> str:
    """The profile at a depth."""
    layers = waves.layers
    at = max(int(np.searchsorted(layers["top_m"], depth_m, "right")) - 1, 0)
    vs_m_s, low_m_s, high_m_s, vp_m_s = (
        layers[name][at] for name in ("vs_m_s", "vs_lo_m_s", "vs_hi_m_s", "vp_m_s")
    )
    words = (
        f"At {units.length(depth_m)}: Vs {_speed(vs_m_s, units)} "
        f"(90 %: {units.figure(low_m_s, 0)} to {units.figure(high_m_s, 0)})"
    )
    if depth_m > waves.investigation_m:
        words += ", which is assumed and not measured"
    elif vp_m_s > 0:
        words += f", Vp/Vs {number(vp_m_s / vs_m_s)}"
    cover_m_s = waves.sounding.get("cover_vs_m_s", np.nan)
    return f"{words}." + f" The cover averages {_speed(cover_m_s, units)}." * bool(cover_m_s > 0)
