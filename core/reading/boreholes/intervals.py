"""A table of logged intervals, as each hole's strata and its depth to bedrock."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...base.errors import RockheadError
from ...model.boreholes import Stratum
from ..formats.cells import id_key
from ..formats.names import read_heading, words_of
from ..formats.sheet import Sheet
from ..log import Log, some_of
from ..options import BoreholeOptions
from ..tables.columns import Columns, named_headings
from .strata import NOTHING, ROCK, UNKNOWN, find_bedrock, name_stratum

# These mean something only in tables of boreholes. An earlier one beats a later one.
_HEADINGS = {
    "borehole": "locaid holeid bhid drillhole location locationid",
    "log_top": "from top geoltop start upper de toit von oben desde da",
    "log_base": "to base bottom geolbase end lower a mur bis unten hasta",
    "description": "description geoldesc desc lithology litho lith stratum strata geology material "
    "rocktype soiltype formation unit lithologie beschreibung gestein bodenart descripcion "
    "litologia descrizione",
    "water_depth": "water waterlevel watertable waterstrike groundwater "
    "groundwaterlevel staticwaterlevel swl gwl dtw eau niveaueau nappe wasser grundwasser "
    "wasserstand agua nivelfreatico acqua falda",
}
_PADDING = re.compile(
    r"depth|profondeur|tiefe|teufe|\b(of|layer|interval|m?bgl|bgs|m|ft|feet|cm|metres|meters)\b"
    r"|\bto\b(?= (base|bottom|top|water|groundwater))|\b(strat(a|um)|soil|rock) (?=desc|top|base)| "
)
_ROUNDING_M = 0.011
_MOST_NAMES = 60


class HoleLog(NamedTuple):
    """One hole's strata, and what they say of bedrock."""

    name: str
    strata: tuple[Stratum, ...]
    bedrock_depth_m: float
    reached: bool


def borehole_headings(sheet: Sheet) -> dict[str, str]:
    """The headings that only tables of boreholes have, by the options that would name them."""
    keys = {_heading_key(name): name for name in reversed(sheet.headers)}
    found = {
        f"{role}_column": next((keys[word] for word in words.split() if word in keys), "")
        for role, words in _HEADINGS.items()
    }
    if any(read_heading(name).role in ("borehole", "station") for name in sheet.headers):
        del found["borehole_column"]
    return {option: name for option, name in found.items() if name}


def _heading_key(heading: str) -> str:
    """Both "Depth to base (m)" and "BaseDepth" are "base"."""
    return _PADDING.sub("", " ".join(words_of(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading))))


def holds_intervals(sheet: Sheet) -> bool:
    """Whether a table's headings are those of a log."""
    return {"log_base_column", "description_column"} <= borehole_headings(sheet).keys()


def borehole_columns(sheets: Sequence[Sheet], options: BoreholeOptions, log: Log) -> list[Columns]:
    """Each table's columns. A heading that the user names must be in one of the tables."""
    named = {name: text for name, text in options.values().items() if name.endswith("_column")}
    found, unseen = [], {name for name, text in named.items() if text}
    for sheet in sheets:
        headers = {name.casefold() for name in sheet.headers}
        own = {name: text for name, text in named.items() if headers & {*named_headings(text)}}
        taken = named_headings(";".join(own.values()))
        free = {
            k: name for k, name in borehole_headings(sheet).items() if name.casefold() not in taken
        }
        found.append(Columns(sheet, free | own, log))
        unseen -= own.keys()
    for option in sorted(unseen):
        raise found[0].missing(repr(named[option]), option)
    return found


def read_logs(columns: Columns, options: BoreholeOptions) -> dict[str, HoleLog]:
    """Each hole's log, under the key of its id."""
    holes = _intervals(columns, options.borehole_unit)
    described = {text: name_stratum(text) for rows in holes.values() for *_, text in rows}
    rock, log, logs = _rock(described, options.rock_strata, columns), columns.log, {}
    # Once the user has said what is rock, whatever else was logged is not.
    silent = (NOTHING,) if options.rock_strata.strip() else (NOTHING, UNKNOWN)
    for hole, rows in holes.items():
        strata = tuple(Stratum(*row, described[row[2]][0], row[2] in rock) for row in rows)
        told = [s for s in strata if s.is_rock or described[s.description][1] not in silent]
        depth_m, reached, doubt = find_bedrock(told)
        if doubt:
            log.warning(
                f"In borehole {hole}, {doubt}. If that is wrong, give the hole a bedrock_depth_m "
                "in the table of boreholes."
            )
        logs[id_key(hole)] = HoleLog(hole, strata, depth_m, reached)
    return logs


def _intervals(columns: Columns, unit: str) -> dict[str, list[tuple[float, float, str]]]:
    """A blank top is the base above, and a blank base is the top below, or the hole's end."""
    sheet, id_role = columns.sheet, columns.first_of("borehole", "station") or "borehole"
    if not len(sheet):
        raise RockheadError(f"{sheet.name} has no strata. Check it, or leave it out.")
    needed = {id_role: "the borehole", "log_base": "each stratum's base", "description": "strata"}
    for role, what in needed.items():
        if not columns.first_of(role):
            raise columns.missing(what, f"{role}_column")
    every, found = np.arange(len(sheet)), {}
    # A unit is often written in only one of the two headings.
    unit = columns.unit("log_top") or columns.unit("log_base") or unit
    tops_m, bases_m = (columns.metres(role, every, unit) for role in ("log_top", "log_base"))
    for hole, rows in columns.rows_by(id_role).items():
        top_m, base_m = tops_m[rows], bases_m[rows]
        top_m = np.where(np.isnan(top_m), np.r_[0, base_m[:-1]], top_m)
        base_m = np.where(np.isnan(base_m), np.r_[top_m[1:], top_m[-1]], base_m)
        for at in np.flatnonzero(~((top_m >= 0) & (top_m <= base_m))):
            raise RockheadError(
                f"{sheet.where(rows[at])}: a stratum of borehole {hole} runs from {top_m[at]:.4g} "
                f"to {base_m[at]:.4g} m. Give depths below ground, not elevations, with the top "
                "above the base."
            )
        texts = (columns.text("description", row) for row in rows)
        row_of = dict(
            zip(zip(top_m.tolist(), base_m.tolist(), texts, strict=True), rows, strict=True)
        )
        found[hole] = sorted(row_of)
        for upper, lower in pairwise(found[hole]):
            if lower[0] < upper[1] - _ROUNDING_M:
                raise RockheadError(
                    f"{sheet.where(row_of[lower])}: a stratum of borehole {hole} starts at "
                    f"{lower[0]:.4g} m, within that of row {sheet.rows[row_of[upper]]}, which ends "
                    f"at {upper[1]:.4g} m. Correct one of them."
                )
    return found


def _rock(described: dict[str, tuple[str, str]], listed: str, columns: Columns) -> set[str]:
    """The descriptions that are of rock, which is said in a form that can be given back."""
    option, log = BoreholeOptions.named("rock_strata"), columns.log

    def names(texts: set[str]) -> str:
        found = sorted({described[text][0] for text in texts})
        return "; ".join(found[:_MOST_NAMES] + ["…"] * (len(found) > _MOST_NAMES)) or "none"

    rock = {text for text, (_, kind) in described.items() if kind == ROCK}
    if entries := named_headings(listed):
        if not any(_matching(each, described) for each in entries):
            entries = named_headings(listed.replace(",", ";"))
        matches = {each: _matching(each, described) for each in entries}
        rock = set().union(*matches.values())
        if absent := [each for each, found in matches.items() if not found and each != "none"]:
            problem = f"{option} has {some_of(absent)}, which no log in {columns.sheet.name} has."
            if not rock:
                raise RockheadError(f"{problem} Choose from: {names(set(described))}.")
            log.warning(problem)
    elif unknown := {text for text, (_, kind) in described.items() if kind == UNKNOWN}:
        log.warning(
            f"These strata were not understood, and were passed over: {names(unknown)}. If any is "
            f"rock, list it with the other rocks in {option}."
        )
    log.info(
        f"Strata taken as rock: {names(rock)}. Not rock: {names(described.keys() - rock)}. "
        f"To change this, set {option}."
    )
    return rock


def _matching(entry: str, described: dict[str, tuple[str, str]]) -> set[str]:
    """Those with this short name; or else with these words in it; or else in their description."""
    phrase = re.compile(rf"(?i)(?<!\w){re.escape(entry)}(?!\w)")
    return (
        {text for text, (name, _) in described.items() if name.casefold() == entry}
        or {text for text, (name, _) in described.items() if phrase.search(name)}
        or {text for text in described if phrase.search(text)}
    )
