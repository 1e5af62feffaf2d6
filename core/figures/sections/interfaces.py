"""The lines of a section, for CAD and for the 3D view."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...base.arrays import Floats, runs
from ...base.table import NO_INTEGER, Field, Schema, Table

if TYPE_CHECKING:
    from .section import CrossSection

GROUND, INTERFACE, BEDROCK, UNCONSTRAINED = (
    "ground",
    "interface",
    "bedrock",
    "bedrock unconstrained",
)
INTERVAL, LEAST_DEPTH, WATER_TABLE = "bedrock interval", "least depth", "water table"
SOFT_LAYER = "soft layer"
# Bedrock as it stood before surface waves and ties moved it, and between the two.
FROM_PICKS, UNTIED = "bedrock from picks", "bedrock before ties"

INTERFACES = Schema("interfaces", "Interfaces in 3D", "line_z", (
    Field("spread", str, "", "Name of the spread"),
    Field("surface", str, "",
          "ground, interface, bedrock, bedrock unconstrained, bedrock interval (either end of the "
          "90 % interval), least depth (where bedrock is not reached), water table (inferred "
          "from velocity; it repeats an interface) or soft layer (its rough top or base, from "
          "surface waves)"),
    Field("layer", int, "", "The layer whose top this is, if it is one"),
    Field("depth_m", float, "m", "Mean depth of the line"),
    Field("velocity_m_s", float, "m/s", "Median velocity under the line"),
    Field("unit", str, "", "The interpreter's name for the ground under the line"),
))  # fmt: skip


class SectionLine(NamedTuple):
    """An unbroken line under some of a section's stations."""

    surface: str
    layer: int
    stations: slice
    depth_m: Floats
    velocity_m_s: float


def traces(section: CrossSection) -> Iterator[SectionLine]:
    """Ground, interfaces, bedrock, its interval, water and a soft layer, broken where unknown."""
    unknown = np.full(len(section.chainage_m), np.nan)
    firm = section.constrained[:-1] & section.constrained[1:]
    rock = (
        section.summary.get("bedrock_layer", NO_INTEGER) if not section.has_tomogram else NO_INTEGER
    )
    top_m_s = section.layer_m_s[0] if len(section.layer_m_s) else unknown
    lines: list[tuple[str, int, Floats, Floats, Any]] = [
        (GROUND, 1, 0 * section.chainage_m, top_m_s, True)
    ]
    lines += [
        (INTERFACE, layer + 1, section.top_m[layer], section.layer_m_s[layer], True)
        for layer in range(1, len(section.top_m))
        if not section.is_bedrock(layer)
    ]
    shallow_m = np.where(section.not_reached, np.nan, section.depth_lo_m)
    least_m = np.where(section.not_reached, section.depth_lo_m, np.nan)
    lines += [
        (BEDROCK, rock, section.depth_m, section.velocity_m_s, firm),
        (UNCONSTRAINED, rock, section.depth_m, section.velocity_m_s, ~firm),
        (INTERVAL, NO_INTEGER, shallow_m, unknown, True),
        (INTERVAL, NO_INTEGER, section.depth_hi_m, unknown, True),
        (LEAST_DEPTH, NO_INTEGER, least_m, unknown, True),
        (WATER_TABLE, NO_INTEGER, section.water_table_m, unknown, True),
        *((SOFT_LAYER, NO_INTEGER, each, unknown, True) for each in section.soft_layer_m),
    ]
    for surface, layer, depth_m, velocity_m_s, kept in lines:
        for run in runs(np.isfinite(depth_m[:-1] + depth_m[1:]) & kept):
            under = slice(run.start, run.stop + 1)
            known_m_s = velocity_m_s[under][np.isfinite(velocity_m_s[under])]
            median_m_s = float(np.median(known_m_s)) if len(known_m_s) else np.nan
            yield SectionLine(surface, layer, under, depth_m[under], median_m_s)


def lines_in_3d(section: CrossSection) -> Table:
    """Every line of a section, with its elevation as Z."""
    # Processing lists its algorithms by this module, and must do so without scipy.
    from .ground import ground_units

    found = list(traces(section)) if section.is_drawable else []
    units = ground_units(section) if found else []
    names = {each.layer: each.name for each in units}
    rock = next((each.name for each in units if each.is_bedrock), "")
    values = {
        "spread": section.name,
        "unit": [
            rock if trace.surface in (BEDROCK, UNCONSTRAINED) else names.get(trace.layer, "")
            for trace in found
        ],
        "surface": [trace.surface for trace in found],
        "layer": [trace.layer for trace in found],
        "depth_m": [trace.depth_m.mean() for trace in found],
        "velocity_m_s": [trace.velocity_m_s for trace in found],
    }
    lines = [
        np.column_stack([section.points[under], section.ground_m[under] - depth_m])
        for _, _, under, depth_m, _ in found
    ]
    return Table.build(INTERFACES, len(found), values, lines)
