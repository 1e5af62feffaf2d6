"""What a sounding says, in a few words."""

from __future__ import annotations

import math

from ..units import Units, number
from .window import WindowWaves


def vs30_words(waves: WindowWaves, units: Units) -> str:
    """Such as "Vs30 420 m/s (380 to 460), 12 % extrapolated"; "" if there is none."""
    vs30_m_s, low_m_s, high_m_s, percent = (
        waves.sounding.get(name, math.nan)
        for name in ("vs30_m_s", "vs30_lo_m_s", "vs30_hi_m_s", "extrapolated_percent")
    )
    if not math.isfinite(vs30_m_s):
        return ""
    words = f"Vs30 {units.velocity(vs30_m_s)}"
    if math.isfinite(low_m_s + high_m_s):
        words += f" ({units.figure(low_m_s, -1)} to {units.figure(high_m_s, -1)})"
    return words + f", {number(percent, 0)} % extrapolated" * bool(percent >= 0.5)


def class_words(waves: WindowWaves) -> str:
    """Such as "Indicative class: E (Eurocode 8), CD (ASCE 7-22)"; "" if there is none."""
    # Where the interval reaches into another class, the range names that too.
    codes = {
        code: waves.sounding.get(f"{name}_range") or waves.sounding.get(f"{name}_class")
        for name, code in (("eurocode", "Eurocode 8"), ("asce", "ASCE 7-22"))
    }
    classes = [f"{own} ({code})" for code, own in codes.items() if own]
    return f"Indicative class: {', '.join(classes)}" * bool(classes)
