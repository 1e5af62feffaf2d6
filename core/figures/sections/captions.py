"""A spread's result in a line of words, for the dock, the exports and the report."""

from __future__ import annotations

import re

import numpy as np

from ...model.schemas import DOUBTFUL, FAILED
from ..units import Units, counted, number
from .section import Section


def headline(section: Section, units: Units) -> str:
    """Depth, velocity, method and misfit."""
    summary, parts = section.summary, []
    if np.isfinite(section.depth_m).any():
        depths = units.span(np.nanmin(section.depth_m), np.nanmax(section.depth_m))
        parts.append(f"Bedrock {depths} deep")
    elif section.not_reached.any():
        parts.append(
            f"Bedrock not reached, deeper than {units.length(np.nanmin(section.depth_lo_m))}"
        )
    if np.isfinite(summary.get("velocity_m_s", np.nan)):
        parts.append(f"median {units.velocity(summary['velocity_m_s'])}")
    if summary.get("method"):
        layers = summary["layers"] > 0 and not section.has_tomogram
        parts.append(
            f"{summary['method']}, {counted(summary['layers'], 'layer')}"
            if layers
            else summary["method"]
        )
    if np.isfinite(summary.get("rms_ms", np.nan)):
        parts.append(f"misfit {number(summary['rms_ms'], 2)} ms RMS")
    return " · ".join(parts)


def status_message(section: Section) -> str:
    """The spread's message, led by its status unless that is ok."""
    if section.is_drawable and not len(section.stations):
        return "Interpolated from the maps. The overburden is drawn at its average velocity."
    status, message = section.summary.get("status"), section.summary.get("message", "")
    return f"{status.capitalize()}. {message}".strip() if status in (DOUBTFUL, FAILED) else message


def crs_name(wkt: str) -> str:
    """For example "WGS 84 / UTM zone 32N (EPSG:32632)"."""
    name = re.match(r'\s*\w+\s*\[\s*"([^"]*)"', wkt)
    if not name:
        return wkt or "local coordinates"
    code = re.search(r'(?:ID|AUTHORITY)\s*\[\s*"(\w+)"\s*,\s*"?(\w+)"?\s*\]\s*\]\s*$', wkt)
    return name[1].replace("_", " ") + (f" ({code[1]}:{code[2]})" if code else "")
