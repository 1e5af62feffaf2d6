"""A few closing lines on what a run found and what to check, from its tables alone."""

import re
from collections import Counter

import numpy as np

from ..base.feedback import some_of
from ..base.table import Table
from .extra_schemas import ANOMALIES, FINDINGS
from .result_tables import ResultTables
from .schemas import DOUBTFUL, FAILED, GOOD, NOT_REACHED, OK, SPREADS, STATIONS

_MOST_NAMED = 4


def summarise_run(results: ResultTables) -> list[str]:
    """The lines, of which there are about a dozen at most, however many spreads there are."""
    spreads, stations = results[SPREADS], results[STATIONS]
    counts = Counter(spreads["status"])
    statuses = ", ".join(
        f"{counts[each]} {each}" for each in (OK, DOUBTFUL, FAILED) if counts[each]
    )
    found = [f"Spreads: {statuses}.", *_depths(stations)]
    if len(anomalies := results[ANOMALIES]):
        found.append(f"Steps and slow zones: {len(anomalies)}, on {some_of(anomalies['spread'])}.")
    checks = _checks(spreads, stations, results[FINDINGS])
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
