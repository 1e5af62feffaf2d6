"""The chapter on a road, pipeline or tunnel, and its sentences for the findings."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise

import numpy as np

from ...base.arrays import runs
from ...base.rounding import round_number
from ...base.table import Table
from ...corridor import schemas, summary
from ...corridor.route import Corridor
from ...corridor.tables import lengths, projected
from ...corridor.wording import Wording
from ...physics.rippability import CAVEAT
from ..route.long_section import RouteFacts
from ..route.painting import paint_long_section
from .blocks import Block, Column, Figure, Heading, Paragraph, TextTable, bullets
from .evidence import Evidence

_TITLE = "The route"
_LENGTH_OF_FIGURE_M, _MOST_FIGURES, _MOST_ROWS = 700.0, 12, 25
_LOST = (
    "The long section and its quantities could not be made again from these results, so they are "
    "left out. Any that were issued earlier may be out of date."
)
_INTERVAL = (
    "Most of the error in a depth comes from the velocity of the soil, and is much the same all "
    "along a line, so errors do not cancel over a long cutting. The interval allows for that. Each "
    "row has its share of the whole route's interval; a length by itself is less certain."
)
_NOT_COUNTED = (
    "The volumes are in place, with no allowance for bulking, overbreak, topsoil, benches or "
    "drains. Hard ground above bedrock, such as boulders or cemented gravel, is counted as soil."
)


def corridor_findings(evidence: Evidence) -> list[str]:
    """The volumes, in one sentence."""
    corridor = evidence.corridor
    if not isinstance(corridor, Corridor) or corridor.cut is None or not evidence.wants("route"):
        return []
    return summary.findings(corridor, _wording(evidence))[:1]


def corridor_chapter(evidence: Evidence) -> Iterator[Block]:
    """Nothing, unless a corridor has been made for the survey."""
    corridor, words = evidence.corridor, _wording(evidence)
    if corridor is None or not evidence.wants("route"):
        return
    yield Heading(_TITLE)
    if not isinstance(corridor, Corridor):
        yield Paragraph(_LOST, is_warning=True)
        return
    opening = "The depths are projected onto the route's centreline, and given in its chainages."
    opening += " Elsewhere in this report, chainages are those of the survey's own lines."
    if corridor.cut is not None:
        opening += f" {summary.shape_of_cut(corridor, words)} {summary.ground_across(corridor)}"
    yield Paragraph(opening)
    yield from bullets(summary.findings(corridor, words))
    yield from (Paragraph(each, is_warning=True) for each in summary.caveats(corridor, words))
    yield from _figures(RouteFacts(corridor, words))
    if corridor.quantities is not None:
        yield Heading("Quantities", level=2)
        yield Paragraph(f"{_NOT_COUNTED} {_classes(corridor, evidence)}")
        yield Paragraph(_INTERVAL)
        yield _quantities(corridor.quantities.table, corridor.options.stretch_m, words)
    if len(listed := lengths(corridor).sorted_by("from_m")):
        columns = [
            *_chainages(listed, words),
            Column("Length", [words.length(each) for each in listed["length_m"]]),
            Column("What is there", [each.capitalize() for each in listed["kind"]], is_text=True),
        ]
        flagged = [each in (schemas.NO_DATA, schemas.UNREACHED) for each in listed["kind"]]
        yield TextTable("Lengths in rock, and lengths that lack data.", columns, flagged)
    yield _places(projected(corridor), words)


def _places(placed: Table, words: Wording) -> TextTable:
    """The key from the rest of the report to this chapter."""
    geophones, holes = (placed.where("kind", each) for each in (schemas.GEOPHONE, schemas.BOREHOLE))
    parts = [
        (f"Spread {name}", geophones.take(rows)) for name, rows in geophones.rows_by_spread.items()
    ]
    parts += [
        (f"Borehole {name}", holes.take(slice(at, at + 1))) for at, name in enumerate(holes["name"])
    ]

    def spans(field: str, written: Callable[[float], str]) -> list[str]:
        ends = ((written(own[field].min()), written(own[field].max())) for _, own in parts)
        return [" to ".join(dict.fromkeys(pair)) for pair in ends]

    columns = [
        Column("What", [name for name, _ in parts], is_text=True),
        Column("Chainage on the route", spans("chainage_m", words.chainage)),
        Column("Offset", spans("offset_m", words.offset)),
    ]
    caption = (
        "The spreads and boreholes beside the route. Left and right are facing up the chainage."
    )
    return TextTable(caption, columns)


def _wording(evidence: Evidence) -> Wording:
    return Wording(is_in_feet=evidence.units.symbol == "ft")


def _classes(corridor: Corridor, evidence: Evidence) -> str:
    limits, velocity = corridor.options.rippability, evidence.units.velocity
    return (
        f"Rock is classed as rippable below {velocity(limits.rippable_m_s)}, and as needing "
        f"blasting or breaking from {velocity(limits.not_rippable_m_s)}. {CAVEAT}"
    )


def _figures(facts: RouteFacts) -> Iterator[Figure]:
    first_m, last_m = facts.corridor.surveyed_m
    count = min(int(np.ceil((last_m - first_m) / _LENGTH_OF_FIGURE_M)), _MOST_FIGURES)
    step_m = facts.step_m(1000 * (last_m - first_m) / count / 140, 1.0)
    inner_m = step_m * np.round(np.linspace(first_m, last_m, count + 1)[1:-1] / step_m)
    for from_m, to_m in pairwise([first_m, *inner_m, last_m]):
        span = " to ".join(map(facts.words.chainage, (from_m, to_m)))
        draw = partial(paint_long_section, facts, from_m, to_m)
        yield Figure(f"Long section on the centreline, {span}.", draw, 0.42, 0.445)


def _chainages(table: Table, words: Wording) -> list[Column]:
    return [
        Column(name, [words.chainage(each) for each in table[f"{name.lower()}_m"]])
        for name in ("From", "To")
    ]


def _quantities(table: Table, stretch_m: float, words: Wording) -> TextTable:
    """Stretches are added up into few enough rows for a page, but never across a gap."""
    needed = (table["to_m"][-1] - table["from_m"][0]) / stretch_m / _MOST_ROWS
    row_m = stretch_m * round_number(max(needed, 1), up=True, digits=(1, 5))
    is_known = np.isfinite(table["rock_m3"])
    column = np.floor((table["from_m"] + table["to_m"]) / 2 / row_m)
    starts = {run.start for flags in (is_known, ~is_known) for run in runs(flags)}
    starts |= set(np.flatnonzero(np.diff(column)) + 1) - set(np.flatnonzero(~is_known))
    parts = [table.take(slice(*ends)) for ends in pairwise([*sorted(starts), len(table)])]
    sums = [summary.totals(each) for each in (*parts, table)]

    def volumes(heading: str, name: str) -> Column:
        return Column(heading, [words.figure(each[f"{name}_m3"]) for each in sums])

    ends = zip(volumes("", "rock_lo").cells, volumes("", "rock_hi").cells, strict=True)
    columns = [
        Column("From", [*(words.chainage(each["from_m"][0]) for each in parts), "Total"]),
        Column("To", [*(words.chainage(each["to_m"][-1]) for each in parts), ""]),
        volumes("Soil", "soil"),
        volumes("Rock", "rock"),
        Column("Rock, 90 %", [low if low == high else f"{low} to {high}" for low, high in ends]),
        *(volumes(name.capitalize(), name) for name in ("rippable", "marginal", "blasting")),
    ]
    sound = {schemas.MEASURED, schemas.NO_CUT}
    flagged = [not set(each["status"]) <= sound for each in parts]
    caption = f"Volumes to be cut, in {words.volume_unit}."
    caption += " The marked rows are subject to the warnings above." * any(flagged)
    return TextTable(caption, columns, [*flagged, False])
