"""Where shots and geophones stand along the line, for the tables that do not say it outright."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...base.arrays import Floats, Integers
from ...base.errors import RockheadError
from ..formats.cells import id_key, number_of
from ..formats.names import words_of
from ..formats.numeric import PLAIN_RISE
from ..georeferencing import layout
from ..log import some_of
from ..options import ALONG_LINE, FROM_SHOT, named, refusal
from . import shot_places
from .matching import Part, by_id, known_by_id
from .numbering import by_number, count_from_zero, look_counted
from .shot_places import ShotRows


def arranged(parts: Sequence[Part]) -> list[Part]:
    """A spread's parts, with the chainages that a list of shots or the times themselves give."""
    if any(part.table.own_stations for part in parts) or (
        "shot" in parts[0].known and all(known_by_id(part, "geophone") for part in parts)
    ):
        return list(parts)
    groups = [_rows_by_shot(part) for part in parts]
    owned = [_shots(part, rows) for part, rows in zip(parts, groups, strict=True)]
    shots = [shot for own in owned for shot in own]
    shots_m = np.concatenate([_stated_m(*each) for each in zip(parts, groups, owned, strict=True)])
    is_unplaced = all(map(_has_unplaced_shots, parts))
    worked_m, doubts = _work_out(parts, shots) if is_unplaced else (None, ())
    if not is_unplaced and parts[0].line.layout.shot_chainages:
        unused = f"{named('shot_chainages')} was not used, as a table places the shots."
        parts[0].locator.log.warning(unused, parts[0].spread)
    shots_m = shots_m if worked_m is None else worked_m
    geophones_m = _from_shots_m(parts, shots, shots_m)
    found, start = [], 0
    for part, rows in zip(parts, groups, strict=True):
        own, order = slice(start, start := start + len(rows)), np.argsort(np.concatenate(rows))
        along_m = {}
        if worked_m is not None:
            along_m["shot"] = np.repeat(worked_m[own], list(map(len, rows)))[order]
        if geophones_m:
            along_m["geophone"] = np.concatenate(geophones_m[own])[order]
        found.append(replace(part, along_m=along_m, doubts=doubts))
    return found


def _has_unplaced_shots(part: Part) -> bool:
    return not (part.table.chainage_column["shot"] or "shot" in part.known)


def _rows_by_shot(part: Part) -> list[Integers]:
    """Places among the part's rows, for each shot in order of appearance."""
    table, role = part.table, part.table.id_column["shot"]
    codes = table.codes("shot") if role else table.columns.ids(table.chainage_column["shot"]).codes
    order = np.argsort(codes[part.rows], kind="stable")
    return np.split(order, np.flatnonzero(np.diff(codes[part.rows][order])) + 1)


def _shots(part: Part, groups: list[Integers]) -> list[ShotRows]:
    table, at_m = part.table, _distances_m(part)
    role = table.id_column["shot"] or table.chainage_column["shot"]
    labels, codes = table.columns.ids(role).labels, table.columns.codes(role)[part.rows]
    return [ShotRows(labels[codes[rows[0]]], at_m[rows], part.times[rows]) for rows in groups]


def _distances_m(part: Part) -> Floats:
    """Each row's distance as written, or its geophone's chainage. NaN where it has neither."""
    table, known = part.table, known_by_id(part, "geophone")
    if known:
        pegs, places = by_id(part, "geophone", known)
        return pegs.along_m[places]
    column = table.chainage_column["geophone"] or table.id_column["geophone"]
    are_ids = column == table.id_column["geophone"] and not _are_positions(
        part.labels("geophone")[0], part
    )
    if are_ids or table.plane_columns("geophone"):
        return np.full(len(part.rows), np.nan)
    return table.columns.metres(column, part.rows)


def _are_positions(labels: Sequence[str], part: Part) -> bool:
    if None in map(number_of, labels):
        return False
    meaning = part.locator.options.pick_stations
    is_count = look_counted(labels) or count_from_zero(labels)
    return meaning == "chainages" or (meaning != "ids" and not is_count)


def _stated_m(part: Part, groups: list[Integers], shots: list[ShotRows]) -> Floats:
    """The shots' chainages as the picks or a table give them; NaN where they do not."""
    table, known = part.table, known_by_id(part, "shot")
    if known:
        own = dict(zip(map(id_key, known.pegs.ids), known.pegs.along_m, strict=True))
        places = by_number([shot.label for shot in shots], known.pegs)
        matched_m = np.append(known.pegs.along_m, np.nan)[places]
        return np.array(
            [own.get(id_key(s.label), m) for s, m in zip(shots, matched_m, strict=True)]
        )
    role = table.chainage_column["shot"] or table.id_column["shot"]
    values = table.columns.parsed(role).values[part.rows[[rows[0] for rows in groups]]]
    if table.plane_columns("shot") or np.isnan(values).any():
        return np.full(len(groups), np.nan)
    return values * table.columns.metres_per_unit(role)


def _work_out(
    parts: Sequence[Part], shots: list[ShotRows]
) -> tuple[Floats | None, tuple[str, ...]]:
    """Shots that are only named, and any doubt. None where the names are their chainages."""
    part = parts[0]
    table, log, options = part.table, part.locator.log, part.locator.options
    labels, listed_m = [shot.label for shot in shots], layout.listed_shots_m(part.line)
    if len(listed_m) and not (options.pick_stations == "chainages" and table.has_shot_column):
        return shot_places.from_list(shots, listed_m, part.spread, log), ()
    if any(np.isnan(shot.at_m).all() for shot in shots) or table.is_headless:
        return None, ()
    if table.has_shot_column and _are_positions(labels, part):
        return None, ()
    if not table.has_shot_column and None not in map(number_of, labels):
        values_m = np.array(list(map(number_of, labels))) * table.columns.metres_per_unit("x")
        is_likely = _are_positions(labels, part) and len(set(labels)) == len(labels)
        is_seen = all(np.isfinite(shot_places.source_m(shot)) for shot in shots)
        fits = shot_places.agree(shots, values_m, 2 if is_likely and len(shots) > 1 else 0.2)
        if fits and (is_seen or (is_likely and shot_places.rise(shots, values_m) > PLAIN_RISE)):
            places = some_of([labels[at] for at in np.argsort(values_m)], 9)
            log.info(f"The shots' numbers suit the times as chainages: {places}.", part.spread)
            return values_m, ()
    are_offsets = options.distances == FROM_SHOT or (
        table.chainage_column["geophone"] == "offset" and min(s.at_m.min() for s in shots) != 0
    )
    shots_m = shot_places.from_times(shots, table.name, are_offsets, len(parts) > 1)
    if len(shots) == 1 and shots_m[0] == 0:
        advice = f"If the shot was elsewhere, set {named('shot_chainages')}."
        log.warning(f"Distances were taken to be from the shot. {advice}", part.spread)
        return shots_m, ()
    doubt = refusal(
        "Nothing says where the shots were, so they were placed by their times: "
        f"{shot_places.described(shots, shots_m)}. Check that against the field notes.",
        {"it is right": shot_places.as_setting(shots, shots_m)},
    )
    log.warning(doubt, part.spread)
    return shots_m, (str(doubt),)


def _from_shots_m(parts: Sequence[Part], shots: list[ShotRows], shots_m: Floats) -> list[Floats]:
    """Each shot's geophones as chainages, if the distances are from the shot; or else nothing."""
    part = parts[0]
    table, choice = part.table, part.locator.options.distances
    column = table.chainage_column["geophone"] or table.id_column["geophone"]
    heading = table.columns.heading(column)
    if choice == ALONG_LINE or known_by_id(part, "geophone"):
        return []
    if any(np.isnan(shot.at_m).any() for shot in shots):
        return []
    if not shots_m.any():
        # Both readings are one, but for distances to both sides that bear no sign.
        return shot_places.along_line(shots, shots_m) if any(map(shot_places.turn, shots)) else []
    along = shot_places.rise(shots, shots_m)
    apart = shot_places.rise(shots, np.zeros(len(shots)))
    is_plain = apart > PLAIN_RISE and (
        1 - along > 3 * (1 - apart) or shot_places.share_geophones_as_offsets(shots, shots_m)
    )
    is_headed_so = column == "offset" and apart > along - 0.1
    is_chainage = column == "geophone_x" or {"chainage", "position"} & set(words_of(heading))
    if not (choice == FROM_SHOT or is_headed_so or (is_plain and not is_chainage)):
        return []
    if np.isnan(shots_m).any():
        raise RockheadError(
            f"The column {heading!r} of {table.name} holds distances from the shot, but the shots "
            "have no chainages. Give them a column of chainages."
        )
    if choice is None:
        taken = f"The column {heading!r} was read as distances from each shot."
        offers = {"they are along the line": {"distances": ALONG_LINE}}
        part.locator.log.warning(refusal(taken, offers), part.spread)
    return shot_places.along_line(shots, shots_m)
