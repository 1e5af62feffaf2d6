"""A few closing lines on what a run found and what to check, from its tables alone."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from ..base.feedback import some_of
from ..base.table import Table
from .boreholes import stored_boreholes
from .extra_schemas import ANOMALIES, FINDINGS
from .result_tables import ResultTables
from .schemas import DOUBTFUL, FAILED, GOOD, NOT_REACHED, OK, SPREADS, STATIONS
from .water_levels import DISAGREEMENTS, WaterLevel, compare_water_levels
from .water_table import DEEPEST, WaterTable, water_tables

_MOST_NAMED, _MOST_LEVELS = 4, 2


def summarise_run(results: ResultTables) -> list[str]:
    """The lines, of which there are about a dozen at most, however many spreads there are."""
    spreads, stations = results[SPREADS], results[STATIONS]
    water = water_tables(results)
    counts = Counter(spreads["status"])
    statuses = ", ".join(
        f"{counts[each]} {each}" for each in (OK, DOUBTFUL, FAILED) if counts[each]
    )
    found = [f"Spreads: {statuses}.", *_depths(stations), *_water_table(water)]
    if len(anomalies := results[ANOMALIES]):
        found.append(f"Steps and slow zones: {len(anomalies)}, on {some_of(anomalies['spread'])}.")
    checks = _checks(spreads, stations, results[FINDINGS])
    checks += _disagreeing_levels(compare_water_levels(results, water, stored_boreholes(results)))
    checks = checks or ["Only any warnings above, and each section, before you drill."]
    return ["Found:", *(f"- {line}" for line in found), "Check:", *(f"- {line}" for line in checks)]


def _depths(stations: Table) -> list[str]:
    reached = stations.take(np.isfinite(stations["depth_m"]))
    if not len(reached):
        return ["No depth to bedrock."]
    depth_m = reached["depth_m"]
    span = " to ".join(dict.fromkeys(f"{each:.1f}" for each in (depth_m.min(), depth_m.max())))
    typical = f", typically {np.median(depth_m):.1f} m" * ("to" in span)
    velocity_m_s = np.nanmedian(reached["velocity_m_s"])
    lines = [f"Bedrock lies {span} m down{typical}, at about {velocity_m_s:,.0f} m/s."]
    half_m = (reached["depth_hi_m"] - reached["depth_lo_m"]) / 2
    if np.isfinite(half_m).any():
        lines.append(f"A typical 90 % interval reaches {np.nanmedian(half_m):.1f} m to each side.")
    return lines


def _water_table(water: Mapping[str, WaterTable]) -> list[str]:
    """Where that layer is itself taken as bedrock, the spread's own doubt speaks of it."""
    tables = [each for each in water.values() if each.doubt != DEEPEST]
    if not tables:
        return []
    depth_m = np.median(np.concatenate([each.tops["top_m"] for each in tables]))
    is_doubted = all(each.doubt for each in tables)
    reading = "may well be stiff dry ground" if is_doubted else "may be the water table"
    if all(each.vp_vs.is_wet and not each.doubt for each in tables):
        reading = "is very likely the water table, as its shear waves are slow"
    return [
        f"A layer as fast as saturated soil starts about {depth_m:.1f} m down, on "
        f"{some_of(each.spread for each in tables)}. It {reading}."
    ]


def _disagreeing_levels(levels: Sequence[WaterLevel]) -> list[str]:
    wrong = [each for each in levels if each.verdict in DISAGREEMENTS]
    lines = [each.disagreement() for each in wrong[:_MOST_LEVELS]]
    if others := [each.borehole for each in wrong[_MOST_LEVELS:]]:
        lines.append(f"The water in {some_of(others)} also disagrees with the picks.")
    return lines


def _checks(spreads: Table, stations: Table, findings: Table) -> list[str]:
    rows = [row for each in (FAILED, DOUBTFUL) for row in np.flatnonzero(spreads["status"] == each)]
    lines = [
        f"{spreads['spread'][row]} ({spreads['status'][row]}): "
        + re.split(r"(?<=\.) (?=[A-Z])", spreads["message"][row])[0]
        for row in rows[:_MOST_NAMED]
    ]
    if rows:
        more = f"And {len(rows) - len(lines)} more. " * (len(rows) > len(lines))
        lines.append(f"{more}The spreads table has the whole message, with what to do.")
    quality = stations["quality"]
    for chosen, what in (
        (quality == NOT_REACHED, "Bedrock is not reached"),
        ((quality != NOT_REACHED) & (quality != GOOD), "Depth is poorly known"),
    ):
        if chosen.any():
            where = some_of(stations["spread"][chosen])
            lines.append(f"{what} under {chosen.sum()} of {len(quality)} geophones, on {where}.")
    if len(warned := findings.where("severity", "warning")):
        lines.append(f"The findings table has warnings on the picks: {some_of(warned['check'])}.")
    return lines
