"""What is said of well sites: the notes that go with each, and why there may be none."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats
from ...base.feedback import Feedback, some_of
from ...base.options import mention
from ...base.table import Table
from ...inversion.anomalies.search import SLOW_ZONE
from ...model import map_schemas as schemas
from ...model.extra_schemas import ANOMALIES
from ...model.result_tables import ResultTables
from ...model.schemas import DOUBTFUL, LAYERS, SPREADS
from ...model.water_levels import WaterLevel
from ...model.water_table import DEEPEST, WaterTable
from ...physics.materials import WATER_TABLE_RULE
from ..options import MapOptions

THICKNESS_NOT_YIELD = (
    "The ranking is by saturated thickness, not by yield. Saturated clay is as fast as saturated "
    "gravel and gives almost no water, so only a pumping test shows what a well will give."
)
WELL_AREA = mention("Site wells only inside", "well_area")
LOST_AREA = (
    f"The polygons of {WELL_AREA} are missing, and a site outside them would be of no use. Put "
    "the file back, and update the results."
)
# A slow zone is worth a word within this distance, by which a rig is easily moved.
SLOW_ZONE_NEARBY_M = 50.0
_MOST_HOLES_NAMED = 3

Length = Callable[[float], str]


class SlowZone(NamedTuple):
    """A slow zone in the rock, and its distance from a site."""

    spread: str
    chainage_m: float
    width_m: float
    distance_m: float


def slow_zone_near(point: Floats, results: ResultTables) -> SlowZone | None:
    """The nearest one, if any is nearby."""
    zones = results[ANOMALIES].where("kind", SLOW_ZONE)
    distance_m = np.hypot(*(zones.points() - point).T)
    near = np.flatnonzero(distance_m <= SLOW_ZONE_NEARBY_M)
    if not len(near):
        return None
    row = near[distance_m[near].argmin()]
    return SlowZone(
        spread=zones["spread"][row],
        chainage_m=float(zones["chainage_m"][row]),
        width_m=float(zones["width_m"][row]),
        distance_m=float(distance_m[row]),
    )


def site_notes(
    sites: Table,
    results: ResultTables,
    water: Mapping[str, WaterTable],
    levels: Sequence[WaterLevel],
    length: Length = "{:.1f} m".format,
) -> list[list[str]]:
    """Sentences on each site. They state facts, and serve the driller and the client alike."""
    by_name = {each.borehole: each for each in levels}
    doubtful = set(results[SPREADS].where("status", DOUBTFUL)["spread"])
    notes = []
    for row, point in enumerate(sites.points()):
        spread, hole, grade = (sites[name][row] for name in ("spread", "borehole", "evidence"))
        if hole:
            own = [_on_borehole(hole, grade, by_name.get(hole), length)]
        else:
            own = [_on_picks_alone(grade, water.get(spread))]
        if np.isnan(sites["depth_m"][row]):
            least = length(sites["depth_lo_m"][row])
            own.append(f"Bedrock is too deep for the spread to see: it lies below {least}.")
        elif spread in doubtful:
            own.append(f"The depths under the nearest spread, {spread}, are doubtful.")
        if zone := slow_zone_near(point, results):
            own.append(
                f"A slow zone in the rock, about {length(zone.width_m)} wide, lies "
                f"{length(zone.distance_m)} away, on {zone.spread} at chainage "
                f"{length(zone.chainage_m)}. It may be fractured rock that carries water, or a "
                "seam of clay."
            )
        notes.append(own)
    return notes


def _on_borehole(name: str, grade: str, level: WaterLevel | None, length: Length) -> str:
    """A report has no `level` where the hole was given to the map alone."""
    if grade == schemas.CONFIRMED:
        depth = f", at {length(level.level_m)}" if level else ""
        return f"Borehole {name} confirms water{depth}."
    disagreement = level.disagreement(length) if level else ""
    return disagreement or f"The water level in borehole {name} disagrees with the picks."


def _on_picks_alone(grade: str, table: WaterTable | None) -> str:
    if table is not None and grade == schemas.DOUBTFUL:
        return f"The ground may be dry: the layer taken as saturated {table.doubt}."
    if table is not None and table.vp_vs.is_wet:
        return (
            f"No borehole nearby confirms water, but the layer's Vp/Vs of {table.vp_vs.ratio:.1f} "
            "is that of saturated soil, and too high for dry ground."
        )
    return "No borehole nearby confirms water, and stiff dry ground can be just as fast."


def log_well_sites(sites: Table, wanted: int, spacing_m: float, feedback: Feedback) -> None:
    """List the sites, and warn of all that should give a driller pause."""
    feedback.info(f"Well sites, at least {spacing_m:g} m apart. {THICKNESS_NOT_YIELD}")
    for row in range(len(sites)):
        is_shaky = sites["evidence"][row] in (schemas.DOUBTFUL, schemas.DISPUTED)
        (feedback.warning if is_shaky else feedback.info)(_summary(sites, row))
    if len(sites) < wanted:
        feedback.warning(
            f"Only {len(sites)} of {wanted} well sites fit on the saturated ground at "
            f"{spacing_m:g} m apart. For more, lower {MapOptions.named('well_spacing_m')}."
        )


def _summary(sites: Table, row: int) -> str:
    site = {name: column[row] for name, column in sites.columns.items()}
    x_m, y_m = sites.points()[row]
    reliable = f"{site['saturated_lo_m']:.1f} m" if site["saturated_lo_m"] else "none"
    if np.isnan(site["depth_m"]):
        found = f"{reliable} of the saturated ground can be relied on"
    else:
        found = (
            f"{site['saturated_m']:.1f} m saturated, of which {reliable} can be relied on; rock "
            f"at {site['depth_m']:.1f} m ({site['depth_lo_m']:.1f} to {site['depth_hi_m']:.1f})"
        )
    place = f"Well site {site['rank']} ({site['evidence']}), at {x_m:.0f}, {y_m:.0f}"
    return f"{place}: {found}. {site['note']}"


def why_no_water_table(results: ResultTables, levels: Sequence[WaterLevel]) -> str:
    """No spread has a saturated layer."""
    if not len(results[LAYERS]):
        return "Well sites need the layers table of the inversion. Give it with the stations."
    unseen = _disagreements(levels) or [
        "The cover may be dry, or its saturated part too thin to show in first arrivals. If a "
        "borehole nearby has a water level, give it as water_depth_m, and invert with the layered "
        "method."
    ]
    return " ".join([f"No spread shows a water table, which is {WATER_TABLE_RULE}.", *unseen])


def _disagreements(levels: Sequence[WaterLevel]) -> list[str]:
    return [each.disagreement() for each in levels if each.disagreement()][:_MOST_HOLES_NAMED]


def why_no_place(*, has_area: bool) -> str:
    """Nowhere that is allowed has both a water table and a depth to rock."""
    if has_area:
        return (
            f"No part of {WELL_AREA} lies on surveyed ground with a water table. Check the "
            "polygons' place and CRS."
        )
    return "No mapped ground has both a water table and a depth to bedrock."


def why_too_thin(
    water: Mapping[str, WaterTable], heeded: Sequence[WaterLevel], thinnest_m: float
) -> str:
    """There is a water table, but too little beneath it."""
    sentences = [f"Nowhere can {thinnest_m:g} m of saturated ground above bedrock be relied on."]
    if deepest := [name for name, each in water.items() if each.doubt == DEEPEST]:
        sentences.append(
            f"On {some_of(deepest)}, the layer that is as fast as water {DEEPEST}. If it is "
            "saturated soil, take a deeper layer as bedrock, or find one with longer spreads."
        )
    return " ".join(sentences + _disagreements(heeded))
