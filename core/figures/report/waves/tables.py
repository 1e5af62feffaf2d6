"""The tables of the chapter on surface waves."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....base.table import Table
from ...units import MISSING, Units, number
from ..blocks import Column, TextTable
from ..tables import intervals_column, lengths_column
from .facts import DISAGREEMENTS, SHEAR_DOUBTS, UNINFORMATIVE, SpreadWaves

_CODES = {"eurocode": "Type by Eurocode 8", "asce": "Class by ASCE 7-22"}


def cover_table(waves: Sequence[SpreadWaves], units: Units) -> TextTable:
    """A row for each spread that has a curve."""
    soft = [_soft_layer(each, units) for each in waves]
    columns = [
        _names(waves),
        Column("Kind of cover", [each.cover or MISSING for each in waves], is_text=True),
        Column(f"Soft layer, roughly ({units.symbol})", soft),
    ]
    depths = {"Depth from picks alone": [each.from_picks for each in waves]}
    if any(each.was_weighed or each.widened for each in waves):
        depths["Depth with surface waves"] = [each.with_waves for each in waves]
    for heading, own in depths.items():
        depth_m, low_m, high_m = zip(*own, strict=True)
        columns.append(lengths_column(heading, depth_m, units))
        columns.append(intervals_column("Its 90 % interval", low_m, high_m, units))
    if any(each.disagrees for each in waves):
        cells = ["disagree" * each.disagrees for each in waves]
        columns.append(Column("The two waves", cells, is_text=True))
    flagged = [bool(each.soft_layer_m) or each.may_be_soft or each.disagrees for each in waves]
    return TextTable("The cover, and what surface waves add to the depths.", columns, flagged)


def _soft_layer(spread: SpreadWaves, units: Units) -> str:
    if spread.soft_layer_m:
        return " to ".join(map(units.figure, spread.soft_layer_m))
    if spread.may_be_soft:
        return "possible"
    return MISSING if spread.remarks_of(UNINFORMATIVE) else "none seen"


def stiffness_table(waves: Sequence[SpreadWaves], units: Units) -> TextTable:
    """A row for each spread that has a sounding."""

    def speeds(field: str) -> list[str]:
        return [units.figure(each.value(field), -1) for each in waves]

    per_second = f"({units.symbol}/s)"
    ends = zip(speeds("vs30_lo_m_s"), speeds("vs30_hi_m_s"), strict=True)
    extrapolated = [number(each.value("extrapolated_percent"), 0) for each in waves]
    seen_m = [each.value("investigation_m") for each in waves]
    columns = [
        _names(waves),
        Column(f"Cover's Vs {per_second}", speeds("cover_vs_m_s")),
        Column(f"Vs30 {per_second}", speeds("vs30_m_s")),
        Column(f"Its 90 % interval {per_second}", [" to ".join(pair) for pair in ends]),
        lengths_column("Depth of investigation", seen_m, units),
        Column("Extrapolated (%)", extrapolated),
        *(
            Column(heading, [_site_class(each, code) for each in waves], is_text=True)
            for code, heading in _CODES.items()
        ),
    ]
    caption = "Shear velocity and indicative site class, from each whole spread."
    flagged = [bool(each.remarks_of(*DISAGREEMENTS, *SHEAR_DOUBTS)) for each in waves]
    caption += " A row in colour is in doubt." * any(flagged)
    return TextTable(caption, columns, flagged)


def _site_class(spread: SpreadWaves, code: str) -> str:
    """The likeliest, and in brackets any others that the interval allows."""
    best = spread.sounding.get(f"{code}_class", "")
    possible = spread.sounding.get(f"{code}_range", "").replace(",", " ").split()
    others = [each for each in possible if each.isupper() and each != best]
    return (best or MISSING) + f" ({', '.join(others)})" * bool(others)


def edits_table(waves: Sequence[SpreadWaves]) -> TextTable:
    """A row for each spread that has edits. A point may be changed in several ways."""
    counts = [_edit_counts(each.edits) for each in waves]
    bands = [
        dict.fromkeys(number(end(each.edits["frequency_hz"]), 0) for end in (np.min, np.max))
        for each in waves
    ]
    columns = [
        _names(waves),
        Column("Points measured", [str(len(each.points)) for each in waves]),
        *(Column(heading, [str(each[heading]) for each in counts]) for heading in counts[0]),
        Column("At frequencies (Hz)", [" to ".join(each) for each in bands]),
    ]
    return TextTable("Points of the curves that the interpreter changed.", columns)


def _edit_counts(edits: Table) -> dict[str, int]:
    used = edits["used"]
    changes = {
        "Turned off": ~used,
        "Turned on": used & (edits["measured_doubt"] != ""),
        "Moved": used & (edits["velocity_m_s"] != edits["measured_m_s"]),
        "Given to another mode": used & (edits["mode"] != edits["measured_mode"]),
    }
    return {heading: int(own.sum()) for heading, own in changes.items()}


def _names(waves: Sequence[SpreadWaves]) -> Column:
    return Column("Spread", [each.name for each in waves], is_text=True)
