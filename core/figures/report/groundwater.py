"""The groundwater chapter, and its sentences for the findings."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats
from ...base.feedback import Feedback, list_names
from ...base.table import Table
from ...mapping.groundwater.places import CONFIRMS_WITHIN_M
from ...mapping.groundwater.remarks import site_notes
from ...mapping.groundwater.saturated import saturated_thickness_m
from ...model import map_schemas as maps
from ...model import water_levels as verdicts
from ...model.boreholes import stored_boreholes
from ...model.schemas import AGREES, STATIONS
from ...model.stored import solved
from ...model.tabulated import stationing_of
from ...model.water_levels import WaterLevel, compare_water_levels
from ...model.water_table import DEEPEST, WaterTable, water_tables
from ..options import LookOptions
from ..units import MISSING, Units, counted
from .blocks import Block, Column, Heading, Paragraph, TextTable, bullets
from .evidence import Evidence
from .groundwater_maps import groundwater_maps, map_options
from .tables import intervals_column, lengths_column

_PRINCIPLE = (
    "Sound travels through saturated soil about as fast as through water, and far more slowly "
    "through dry soil, so the water table shows as a rise in velocity. Stiff dry ground, such as "
    "till or weathered rock, can be just as fast, and only a borehole proves which it is."
)
_NOT_YIELD = (
    "These are thicknesses, not yields. Saturated clay is as fast as saturated gravel and gives "
    "almost no water, so only a pumping test shows what a well will give. The survey says nothing "
    "of the water's quality, or of water within the rock. The levels are those on the days of the "
    "survey, and may be lower in a dry season."
)
_RANKING = (
    "The sites are ranked by the saturated thickness that can be relied on, and kept apart from "
    "each other. That thickness is the low end of the 90 % interval, less an allowance away from "
    "the spreads, and less any amount by which a borehole nearby found water deeper. The depth to "
    "drill is the depth to bedrock. Refraction rounds off the floor of a narrow channel, so rock "
    "there may lie somewhat below its interval."
)
_LEVELS = (
    "Each level is compared with the seismic water table at the nearest geophone. It agrees if it "
    "is within the 90 % interval, with some allowance for the season and for the hole's distance."
)
_HONOURED = (
    " The sections were drawn with these levels to hand, so a close match is not an independent "
    "check of the depth."
)
_VERDICTS = {
    verdicts.DEEPER: "disagrees: deeper",
    verdicts.SHALLOWER: "disagrees: shallower",
    verdicts.DRY: "disagrees: dry",
    verdicts.NOT_SEEN: "disagrees: not seen",
    verdicts.IN_ROCK: "water is in the rock",
}


@dataclass(frozen=True, eq=False)
class _Groundwater:
    """`thickness_m` is under each geophone of each water table; NaN where rock was not reached."""

    tables: Mapping[str, WaterTable]
    thickness_m: Mapping[str, Floats]
    levels: Sequence[WaterLevel]
    sites: Table
    spread_count: int
    units: Units
    stations: Table

    def place(self, spread: str, chainage_m: float) -> str:
        stationing = stationing_of(self.stations.of_spread(spread))
        return f"{spread} at chainage {self.units.chainage(chainage_m, stationing)}"

    @classmethod
    def of(cls, evidence: Evidence) -> _Groundwater:
        results = evidence.results
        stations, tables = solved(results[STATIONS]), water_tables(results)
        return cls(
            tables=tables,
            thickness_m={
                name: _thickness_m(each, stations.of_spread(name)) for name, each in tables.items()
            },
            levels=compare_water_levels(results, tables, evidence.site.boreholes),
            sites=results[maps.WELL_SITES].sorted_by("rank"),
            spread_count=len(stations.rows_by_spread),
            units=evidence.units,
            stations=stations,
        )

    def holes(self, *wanted: str) -> list[str]:
        """The boreholes that have any of these verdicts."""
        return [each.borehole for each in self.levels if each.verdict in wanted]

    @property
    def confirming(self) -> list[WaterLevel]:
        """The holes that found water where the picks put it."""
        return [each for each in self.levels if each.verdict == AGREES and each.seismic_m >= 0]

    @property
    def is_doubted(self) -> bool:
        """Whether no spread makes a good case for water, and no hole does."""
        found_water = any(each.has_water_in_the_layer for each in self.levels)
        contradicted = self.holes(verdicts.DEEPER, verdicts.DRY)
        every_spread = all(each.doubt for each in self.tables.values())
        return not found_water and (every_spread or bool(contradicted))

    @property
    def where(self) -> str:
        """The spreads that show it."""
        if len(self.tables) == self.spread_count > 1:
            return "every spread"
        return list_names(self.tables)


def _thickness_m(table: WaterTable, stations: Table) -> Floats:
    depth_by_geophone = dict(zip(stations["geophone"], stations["depth_m"], strict=True))
    bedrock_m = np.array([depth_by_geophone.get(each, np.nan) for each in table.tops["geophone"]])
    return saturated_thickness_m(bedrock_m, table.tops["top_m"])


def _is_wanted(evidence: Evidence) -> bool:
    """An interpreter who hides the water table on the sections knows that layer to be dry."""
    return evidence.wants("groundwater") and not evidence.site.presentation.look.hide_water_table


def groundwater_findings(evidence: Evidence) -> list[str]:
    """The water table, the best site, and any borehole that disagrees."""
    if not _is_wanted(evidence):
        return []
    water = _Groundwater.of(evidence)
    sentences = [f"{_depth_to_water(water)} {_standing(water)}".strip()] if water.tables else []
    if len(water.sites):
        sentences.append(_best_site(water.sites, _axes(evidence), water.units))
    elif map_options(evidence).well_sites:
        reason = "no spread shows a water table"
        if water.tables:
            reason = "no saturated ground can be relied on where a well may go"
        sentences.append(f"No well site is offered, as {reason}.")
    if names := water.holes(*verdicts.DISAGREEMENTS):
        sentences.append(
            f"On the water level, the seismic results disagree with {list_names(names)}. "
            "The chapter on groundwater says how."
        )
    return sentences


def _depth_to_water(water: _Groundwater) -> str:
    top_m = np.concatenate([each.tops["top_m"] for each in water.tables.values()])
    depths = f"{water.units.span(top_m.min(), top_m.max())} below ground, under {water.where}"
    if water.is_doubted:
        return f"A layer as fast as saturated soil starts {depths}, but it may well be dry."
    return f"The water table is interpreted to lie {depths}."


def _standing(water: _Groundwater) -> str:
    if names := [each.borehole for each in water.confirming]:
        return f"Water was found at that level in {list_names(names)}."
    if water.holes(verdicts.SHALLOWER, verdicts.DEEPER, verdicts.DRY):
        return ""
    if wet := [name for name, each in water.tables.items() if each.vp_vs.is_wet]:
        return (
            f"No borehole confirms that it is water, but on {list_names(wet)} its shear waves are "
            "too slow for dry ground."
        )
    return "No borehole confirms that it is water."


def _axes(evidence: Evidence) -> tuple[str, str]:
    return ("Easting", "Northing") if evidence.results.crs else ("Local x", "Local y")


def _best_site(sites: Table, axes: Sequence[str], units: Units) -> str:
    best = {name: column[0] for name, column in sites.columns.items()}
    place = ", ".join(
        f"{axis.lower()} {m:.0f}" for axis, m in zip(axes, sites.points()[0], strict=True)
    )
    if np.isnan(best["depth_m"]):
        depth = f"bedrock is deeper than {units.length(best['depth_lo_m'])}"
    else:
        interval = units.span(best["depth_lo_m"], best["depth_hi_m"])
        depth = f"the depth to drill is {units.length(best['depth_m'])} ({interval})"
    if best["evidence"] == maps.DOUBTFUL:
        return (
            f"No well site can be relied on. If the layer does hold water, it is thickest at "
            f"{place}, where {depth}."
        )
    return (
        f"The best well site is at {place}, with at least "
        f"{units.length(best['saturated_lo_m'])} of saturated ground; {depth}. That is a "
        "thickness, not a yield."
    )


def groundwater_chapter(evidence: Evidence, feedback: Feedback) -> Iterator[Block]:
    """Wherever a spread shows a water table, or a borehole shows one that the picks missed."""
    if evidence.site.presentation.look.hide_water_table and len(evidence.results[maps.WELL_SITES]):
        feedback.warning(
            "The report leaves out the well sites, as the water table that they rest on is "
            f"hidden. To have them, turn off {LookOptions.named('hide_water_table')}."
        )
    if not _is_wanted(evidence):
        return
    water = _Groundwater.of(evidence)
    if not (water.tables or water.holes(*verdicts.DISAGREEMENTS)):
        return
    yield Heading("Groundwater")
    if water.tables:
        yield from _water_table(water)
    else:
        yield Paragraph("No spread shows a water table.")
    yield from _well_sites(evidence, water)
    yield from _water_levels(evidence, water)
    if any(each.doubt != DEEPEST for each in water.tables.values()):
        yield from groundwater_maps(evidence, water.levels, water.is_doubted, feedback)


def _water_table(water: _Groundwater) -> Iterator[Block]:
    yield Paragraph(_PRINCIPLE)
    sentences = _depth_to_water(water), _standing(water), _extent(water), _thickest(water)
    yield Paragraph(" ".join(filter(None, sentences)))
    yield from bullets(_doubts(water))
    yield Paragraph(_NOT_YIELD, is_warning=True)
    yield TextTable("The seismic water table under each spread.", *_spreads_table(water))


def _extent(water: _Groundwater) -> str:
    if (others := water.spread_count - len(water.tables)) <= 0:
        return ""
    return (
        f"It does not show under the other {counted(others, 'spread').removeprefix('1 ')}, where "
        "the cover may be dry, or its saturated part too thin to see."
    )


def _thickest(water: _Groundwater) -> str:
    known = {name: each for name, each in water.thickness_m.items() if (each > 0).any()}
    if not known:
        return ""
    name, units = max(known, key=lambda each: np.nanmax(known[each])), water.units
    all_m = np.concatenate(list(known.values()))
    chainage_m = water.tables[name].tops["chainage_m"][np.nanargmax(known[name])]
    subject = "The layer" if water.is_doubted else "The saturated ground above bedrock"
    return (
        f"{subject} is {units.span(np.nanmin(all_m), np.nanmax(all_m))} thick, and is thickest on "
        f"{water.place(name, chainage_m)}."
    )


def _doubted(water: _Groundwater) -> dict[str, str]:
    """Each spread's doubt, unless a hole near it found water in that layer."""
    wet = [each.point for each in water.levels if each.has_water_in_the_layer]

    def is_proved(table: WaterTable) -> bool:
        apart_m = np.linalg.norm(table.tops.points()[:, None] - np.reshape(wet, (-1, 2)), axis=2)
        return bool((apart_m <= CONFIRMS_WITHIN_M).any())

    return {
        name: own.doubt for name, own in water.tables.items() if own.doubt and not is_proved(own)
    }


def _doubts(water: _Groundwater) -> list[str]:
    spreads_by_doubt: dict[str, list[str]] = {}
    for name, doubt in _doubted(water).items():
        spreads_by_doubt.setdefault(doubt, []).append(name)
    return [
        f"On {list_names(names)}, the layer {doubt}." for doubt, names in spreads_by_doubt.items()
    ]


def _range(values_m: Floats, units: Units) -> str:
    if not np.isfinite(values_m).any():
        return MISSING
    ends = units.figure(np.nanmin(values_m)), units.figure(np.nanmax(values_m))
    return " to ".join(dict.fromkeys(ends))


def _spreads_table(water: _Groundwater) -> tuple[list[Column], list[bool]]:
    tables, units, doubted = list(water.tables.values()), water.units, _doubted(water)
    mean_m, low_m, high_m = (
        [each.tops[field].mean() for each in tables] for field in ("top_m", "top_lo_m", "top_hi_m")
    )
    columns = [
        Column("Spread", list(water.tables), is_text=True),
        Column(
            f"Depth range ({units.symbol})", [_range(each.tops["top_m"], units) for each in tables]
        ),
        lengths_column("Mean depth", mean_m, units),
        intervals_column("Mean 90 % interval", low_m, high_m, units),
        Column(
            f"Velocity beneath ({units.symbol}/s)",
            [units.figure(each.velocity_m_s, -1) for each in tables],
        ),
        Column(
            f"Thickness to bedrock ({units.symbol})",
            [_range(each, units) for each in water.thickness_m.values()],
        ),
    ]
    return columns, [name in doubted for name in water.tables]


def _well_sites(evidence: Evidence, water: _Groundwater) -> Iterator[Block]:
    sites, units = water.sites, water.units
    if not len(sites):
        return
    yield Heading("Well sites", level=2)
    yield Paragraph(_RANKING)
    yield TextTable("Well sites, by saturated thickness and not by yield.", *_sites_table(evidence))
    notes = site_notes(sites, evidence.results, water.tables, water.levels, units.length)
    ranks_by_note: dict[str, list[str]] = {}
    for rank, own in zip(sites["rank"], notes, strict=True):
        for note in own:
            ranks_by_note.setdefault(note, []).append(str(rank))
    # What holds for several sites is said once, after what is each one's own.
    shared = {note: ranks for note, ranks in ranks_by_note.items() if len(ranks) > 1}
    yield from bullets(
        " ".join([_whereabouts(water, row), *(each for each in own if each not in shared)])
        for row, own in enumerate(notes)
    )
    for note, ranks in shared.items():
        which = "Every site" if len(ranks) == len(sites) else f"Sites {', '.join(ranks)}"
        yield Paragraph(f"{which}: {note}", is_bullet=True)


def _whereabouts(water: _Groundwater, row: int) -> str:
    sites, units = water.sites, water.units
    distance_m, spread = sites["distance_m"][row], sites["spread"][row]
    relation = "on" if distance_m < 0.5 else f"{units.length(distance_m, 0)} from"
    place = water.place(spread, sites["chainage_m"][row])
    return f"Site {sites['rank'][row]} is {relation} {place}."


def _sites_table(evidence: Evidence) -> tuple[list[Column], list[bool]]:
    sites, units = evidence.results[maps.WELL_SITES].sorted_by("rank"), evidence.units
    depths = [
        units.figure(depth_m) if np.isfinite(depth_m) else f"over {units.figure(least_m)}"
        for depth_m, least_m in zip(sites["depth_m"], sites["depth_lo_m"], strict=True)
    ]
    columns = [
        Column("Rank", [str(rank) for rank in sites["rank"]]),
        *(
            Column(f"{name} (m)", [f"{each:.0f}" for each in values_m])
            for name, values_m in zip(_axes(evidence), sites.points().T, strict=True)
        ),
        lengths_column("Depth to water", sites["water_m"], units),
        lengths_column("Saturated thickness", sites["saturated_m"], units),
        lengths_column("Can be relied on", sites["saturated_lo_m"], units),
        Column(f"Depth to drill ({units.symbol})", depths),
        intervals_column("Its 90 % interval", sites["depth_lo_m"], sites["depth_hi_m"], units),
        Column("Evidence of water", list(sites["evidence"]), is_text=True),
    ]
    return columns, [each in (maps.DOUBTFUL, maps.DISPUTED) for each in sites["evidence"]]


def _water_levels(evidence: Evidence, water: _Groundwater) -> Iterator[Block]:
    levels, units = water.levels, water.units
    if not levels:
        return
    yield Heading("Water levels in boreholes", level=2)
    tied = stored_boreholes(evidence.results, only_tied=True)
    yield Paragraph(_LEVELS + _HONOURED * bool(tied and water.confirming))
    found = [
        units.figure(each.level_m)
        if np.isfinite(each.level_m)
        else f"dry to {units.figure(each.drilled_m)}"
        for each in levels
    ]
    low_m, high_m = [each.seismic_lo_m for each in levels], [each.seismic_hi_m for each in levels]
    columns = [
        Column("Borehole", [each.borehole for each in levels], is_text=True),
        Column("Spread", [each.spread or MISSING for each in levels], is_text=True),
        lengths_column("Distance to a geophone", [each.distance_m for each in levels], units, 0),
        Column(f"Water in the hole ({units.symbol})", found),
        lengths_column("Seismic water table", [each.seismic_m for each in levels], units),
        intervals_column("Its 90 % interval", low_m, high_m, units),
        Column(
            "Water level",
            [_VERDICTS.get(each.verdict, each.verdict) for each in levels],
            is_text=True,
        ),
    ]
    flagged = [each.verdict in verdicts.DISAGREEMENTS for each in levels]
    yield TextTable("Water levels in boreholes, and the seismic water table.", columns, flagged)
    yield from bullets(each.disagreement(units.length) for each in levels)
