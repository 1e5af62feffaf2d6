"""The evidence behind the depths: checks on the picks, the settings, and the records."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...base.errors import RockheadError
from ...base.feedback import Feedback, some_of
from ...base.table import Table
from ...model import schemas
from ...model.extra_schemas import FINDINGS, RECORDS, UNUSABLE
from ...model.map_origin import DEPTHS_KEY
from ...model.map_schemas import DEPTH
from ...model.result_tables import ResultTables
from ..pen import Box, Pen
from ..saving import CREATOR
from ..units import MISSING, Units, number
from .blocks import Block, Column, Figure, Heading, Paragraph, TextTable
from .client_wording import CHECKS, without_advice
from .evidence import Evidence
from .tables import setting_texts, settings_table

if TYPE_CHECKING:
    from ..records.shots import PickedShot

_FIT = (
    "A pick is the time of one first arrival. Picks were turned off, or pinned to a layer, by the "
    "interpreter or in the data supplied. Those far from the model are down-weighted "
    "automatically. The reciprocal difference is between times over one path in its two "
    "directions, and tests the picks without any model."
)
_RECORDS = (
    "Each trace is drawn at its geophone's chainage and scaled by itself, with time running down "
    "from the instant of the shot. Repeated blows are stacked. A reciprocal time is that of "
    "another shot, picked at this shot's place: it should fall on this shot's picks."
)
_TIMES = {
    "rms_ms": "Misfit",
    "noise_ms": "Pick error",
    "reciprocal_ms": "Reciprocal difference",
}


def checks_appendix(evidence: Evidence) -> Iterator[Block]:
    """How well the picks hold together, and what the results were made with."""
    if not evidence.wants("checks"):
        return
    results = evidence.results
    yield Heading("Checks and settings", is_appendix=True, starts_page=True)
    if len(results[schemas.FIT]):
        yield Paragraph(_FIT)
        yield _picks_table(results)
    if len(results[FINDINGS]):
        yield _findings_table(results[FINDINGS])
    usual = _usual_settings(results)
    yield Paragraph(_versions(results))
    depth = evidence.rasters.get(DEPTH.name)
    of_map = _stored_values(depth.settings) if depth else {}
    of_map.pop(DEPTHS_KEY, None)
    yield TextTable("Settings.", settings_table(usual | of_map))
    yield from _own_settings(results[schemas.SPREADS], usual)


def _picks_table(results: ResultTables) -> TextTable:
    spreads = results[schemas.SPREADS]
    fits = [results[schemas.FIT].of_spread(name) for name in spreads["spread"]]
    counts = {
        "Shots": [len(set(fit["shot"])) for fit in fits],
        "Picks": [len(fit) for fit in fits],
        "Turned off": [(~fit["used"]).sum() for fit in fits],
        "Down-weighted": [
            (fit["used"] & (fit["weight"] < schemas.DOWN_WEIGHTED_BELOW)).sum() for fit in fits
        ],
        "Pinned": [(fit["pinned_layer"] > 0).sum() for fit in fits],
    }
    columns = [Column("Spread", list(spreads["spread"]), is_text=True)]
    columns += [Column(heading, list(map(str, own))) for heading, own in counts.items()]
    columns += [
        Column(f"{heading} (ms)", [number(each, 2) for each in spreads[name]])
        for name, heading in _TIMES.items()
    ]
    return TextTable("The picks of each spread, and how well they are explained.", columns)


def _findings_table(found: Table) -> TextTable:
    """A row for each kind on each spread: a dirty line can have hundreds of one."""
    groups: dict[tuple[str, str], list[int]] = {}
    for row, key in enumerate(zip(found["spread"], found["check"], strict=True)):
        groups.setdefault(key, []).append(row)
    parts = [found.take(np.array(rows)) for rows in groups.values()]
    largest_ms = [np.fmax.reduce(np.abs(each["value_ms"])) for each in parts]
    columns = [
        Column("Spread", [name for name, _ in groups], is_text=True),
        Column("Finding", [CHECKS.get(check, check) for _, check in groups], is_text=True),
        Column("Cases", [str(len(each)) for each in parts]),
        Column("Largest (ms)", list(map(number, largest_ms))),
        Column("Where", list(map(_where, parts)), is_text=True),
    ]
    is_grave = ["error" in each["severity"] for each in parts]
    return TextTable("What the checks on the picks found.", columns, is_grave)


def _where(found: Table) -> str:
    for station in ("shot", "geophone"):
        if ids := list(dict.fromkeys(filter(None, found[station]))):
            return f"{station}{'s' * (len(ids) > 1)} {some_of(ids, 4)}"
    return MISSING


def _stored_values(text: str) -> dict[str, Any]:
    """Stored settings as they stand, so that those of another version can still be listed."""
    try:
        # Known depths have a chapter of their own.
        return {name: value for name, value in json.loads(text).items() if name != "known_depths"}
    except (ValueError, TypeError, AttributeError):
        return {}


def _usual_settings(results: ResultTables) -> dict[str, Any]:
    """The settings that most spreads were solved with."""
    commonest = Counter(results[schemas.SPREADS]["settings"]).most_common(1)
    return _stored_values(commonest[0][0]) if commonest else {}


def _own_settings(spreads: Table, usual: Mapping[str, Any]) -> Iterator[TextTable]:
    rows = [
        (name, label, text)
        for name, stored in zip(spreads["spread"], spreads["settings"], strict=True)
        for label, text in setting_texts(
            {key: own for key, own in _stored_values(stored).items() if own != usual.get(key)}
        ).values()
    ]
    if rows:
        cells = zip(("Spread", "Setting", "Value"), zip(*rows, strict=True), strict=True)
        columns = [Column(heading, own, is_text=True) for heading, own in cells]
        yield TextTable("Settings of single spreads.", columns)


def _versions(results: ResultTables) -> str:
    made = ", ".join(sorted(set(filter(None, results[schemas.SPREADS]["program_version"]))))
    return (
        f"The results were made by Rockhead {made or 'of an unrecorded version'}, and this "
        f"report by {CREATOR}. Settings that are not listed had their defaults."
    )


def records_appendix(
    evidence: Evidence, near: Sequence[Path], feedback: Feedback
) -> Iterator[Block]:
    """Two shots to a page. A record that cannot be drawn is named, and the others go on."""
    from ..records.shots import picked_shots

    if not len(evidence.results[RECORDS]):
        feedback.warning("No records are appended: these results were made from picks alone.")
        return
    yield Heading("Picked records", is_appendix=True, starts_page=True)
    yield Paragraph(_RECORDS)
    names, units, lost = evidence.site.names, evidence.units, []
    for done, name in enumerate(names):
        own = evidence.results.of_spread(name)
        if len(own[RECORDS]):
            yield Heading(f"Spread {name}", level=2)
        unusable = own[RECORDS].where("status", UNUSABLE)
        for record, message in zip(unusable["record"], unusable["message"], strict=True):
            yield Paragraph(f"{record} was not used. {without_advice(message)}", is_warning=True)
        for shot in picked_shots(own) if len(own[RECORDS]) else ():
            feedback.step(done / len(names))
            try:
                yield _record_figure(name, shot, near, units)
            except RockheadError as error:
                lost.append(shot.name)
                reason = without_advice(str(error))
                yield Paragraph(f"{shot.title(units)}, cannot be drawn. {reason}", is_warning=True)
    if lost:
        feedback.warning(
            f"The report lacks the records {some_of(lost)}, which have moved or changed. Put "
            "their folder beside the results, and write it again."
        )


def _record_figure(spread: str, shot: PickedShot, near: Sequence[Path], units: Units) -> Figure:
    from ..records.plot import RecordPlot

    record = shot.read(near)

    def draw(pen: Pen, box: Box) -> float:
        plot = RecordPlot(pen.figure)
        plot.show(shot, record, units=units)
        plot.arrange(box)
        return box.bottom

    caption = f"{spread}: {shot.title(units)}. {without_advice(shot.message)}"
    return Figure(caption.strip(), draw, 0.38, 0.38)
