"""The tables that people type, as tables with a row for each pick."""

import re
from dataclasses import replace

import numpy as np

from ...base.errors import RockheadError
from ..formats.cells import cells_of, is_number, parse_numbers, text_of
from ..formats.names import TIME_UNITS, read_heading, words_of
from ..formats.numeric import evenness
from ..formats.sheet import Sheet
from ..log import some_of
from ..options import refusal
from .columns import DISTANCE_ROLES, Columns
from .labels import means, names_a_shot, read_label, shot_in_name, shot_in_title, side_of

# The heading of a shot's number that a file's name or a title gave, which may be its chainage.
GUESSED_SHOT = "shot name"
_GEOPHONE_ROLES = ("geophone", "station", *DISTANCE_ROLES)
_SHOT_ROLES = ("shot", "shot_chainage", "shot_x")
# Headings that mean something else alone, but are shots beside the other of their pair.
_PAIRS = ("f r", "e w", "n s", "east west", "north south", "est ouest", "ost west", "nord sud")
_WORKING = re.compile(
    r"(?i)(?<![a-z])(plus|minus|sum|diff|delay|delta|mean|average|model|calc|pred|resid|err|uncert|"
    r"reduced|recip|intercept|veloc|speed|gain|stack|ampl|qual|depth|elev|layer)"
    r"|[a-z)] ?\+ ?[a-z]|[Δ±]|\+/-|/s\b"
)


def as_long(columns: Columns) -> Sheet:
    """The same picks with a shot, a geophone and a time in each row."""
    columns = _with_plain_headings(columns)
    sheet, has_geophone = columns.sheet, any(map(columns.has, _GEOPHONE_ROLES))
    has_shot = any(map(columns.has, _SHOT_ROLES))
    if columns.has("time") and not has_geophone:
        raise columns.missing("the geophone", "geophone_column")
    if has_shot and has_geophone:
        if not columns.has("time"):
            raise columns.missing("the time", "time_column")
        return sheet
    if not has_shot and not has_geophone:
        raise columns.missing("the time, shot or geophone", "time_column", "geophone_column")
    times = _time_columns(columns, has_shot)
    if len(times) == 1 and not has_shot and not names_a_shot(sheet.headers[times[0]]):
        unit = read_heading(sheet.headers[times[0]]).unit
        is_known = columns.place("time") == times[0]
        return _with_shot(columns if is_known else columns.renamed({times[0]: f"time {unit}"}))
    return _melt(columns, times, "geophone" if has_shot else "shot")


def _with_plain_headings(columns: Columns) -> Columns:
    """Settle the headings whose meaning depends on those beside them."""
    sheet = columns.sheet
    if _is_typed_across(sheet):
        rows = [
            cells_of([top, *cells]) for top, cells in zip(sheet.headers, sheet.cells, strict=True)
        ]
        turned = np.column_stack(rows)
        note = f"{sheet.name} was read with its headings down the first column."
        headers, numbers = tuple(map(text_of, turned[:, 0])), np.arange(2, len(rows) + 1)
        sheet = replace(sheet, headers=headers, cells=tuple(turned[:, 1:]), rows=numbers)
        columns = columns.of(replace(sheet, notes=(*sheet.notes, note)))
    if not columns.has("time"):
        keys = [name.casefold() for name in sheet.headers]
        paired = {
            word for pair in map(str.split, _PAIRS) if set(pair) <= set(keys) for word in pair
        }
        paired |= set("abcdefgh") if {"a", "b"} <= set(keys) else set()
        shots = {at: f"{sheet.headers[at]} time" for at, key in enumerate(keys) if key in paired}
        columns = columns.of(sheet.renamed(shots))
    if any(map(columns.has, DISTANCE_ROLES)):
        return columns
    has_ids = columns.has("geophone") or columns.has("station")
    place = columns.place("shot_chainage")
    if not has_ids and columns.has("time") and place is not None:
        return columns.renamed({place: f"offset {columns.unit('shot_chainage')}"})
    for at in _distance_columns(columns)[:1]:
        words, unit = words_of(sheet.headers[at]), read_heading(sheet.headers[at]).unit
        is_offset = any(len(word) > 1 and means(word, "shot", "offset") for word in words)
        if not (has_ids and columns.has("shot")):
            return columns.renamed({at: f"{'offset' if is_offset else 'distance'} {unit}"})
    is_corner = not (has_ids or sheet.headers[0] or any(map(columns.has, _SHOT_ROLES)))
    return columns.of(sheet.renamed({0: "geophone"})) if is_corner else columns


def _is_typed_across(sheet: Sheet) -> bool:
    """A row of distances, with a row of times under it for each shot."""
    return (
        len(sheet.headers) > 4
        and read_heading(sheet.headers[0]).role in _GEOPHONE_ROLES
        and all(map(is_number, sheet.headers[1:]))
        and len(sheet) < len(sheet.headers)
        and all(
            means(text_of(cell), "time", *DISTANCE_ROLES) or names_a_shot(text_of(cell))
            for cell in sheet.cells[0]
        )
        and not any(map(is_number, sheet.cells[0]))
    )


def _distance_columns(columns: Columns) -> list[int]:
    """Such as "Distance from A (m)" and "x2", but not "Shot at x = 46 m"."""
    found = []
    for at, header in enumerate(columns.sheet.headers):
        heading = read_heading(header)
        text = " ".join(re.findall(r"[a-z]+|[0-9]+", " ".join(words_of(header))))
        words = text.split()[: -1 if heading.unit else None]
        if len(words) == 2 and re.fullmatch("[1-9]", words[1]) and "=" not in header:
            words.pop()
        spoken = [means(word, "chainage", "offset") or word == "x" for word in words]
        is_plain = not any(map(str.isdigit, words)) and heading.unit not in TIME_UNITS
        is_length = any(spoken[-1:]) or (is_plain and (any(spoken) or heading.unit in ("m", "ft")))
        is_length |= heading.role in ("spacing", "taped")
        is_free = heading.role in ("", "spacing", "taped") and not _WORKING.search(header)
        is_free &= not columns.is_named(at) and len(set(columns.sheet.cells[at][:1000])) > 2
        if heading.role in DISTANCE_ROLES or (is_length and is_free and _is_numeric(columns, at)):
            found.append(at)
    return found


def _is_numeric(columns: Columns, at: int) -> bool:
    numbers = parse_numbers(columns.sheet.cells[at][:1000])
    return bool(np.isfinite(numbers.values).sum() > numbers.bad.sum())


def _time_columns(columns: Columns, are_geophones: bool) -> list[int]:
    """By the option, or by their headings, or else by their numbers."""
    sheet, chosen = columns.sheet, columns.named_for("time")
    if chosen:
        return chosen
    distances = _distance_columns(columns)
    free = [
        at
        for at, header in enumerate(sheet.headers)
        if read_heading(header).role in ("", "time", "reverse")
        and not (at in distances or columns.is_named(at) or _WORKING.search(header))
        and at != columns.place("geophone")
        and _is_numeric(columns, at)
    ]
    plain = [at for at in free if read_heading(sheet.headers[at]).role == "time"]
    plain = [at for at in plain if not names_a_shot(sheet.headers[at])]
    if len(set(map(sheet.headers.__getitem__, plain))) > 1:
        # Such as the same times in s and in ms.
        free = [at for at in free if at == columns.place("time") or at not in plain]
    times = [at for at in free if at in plain or are_geophones or says_time(sheet.headers[at])]
    if not plain:
        times = [at for at in free if at in times or _holds_times(sheet, at, times)]
    if not times and not columns.has("time"):
        raise columns.missing("the time", "time_column")
    others = [sheet.headers[at] for at in free if at not in times]
    if others and times and not plain:
        every = "; ".join(sheet.headers[at] for at in free)
        problem = f"These columns do not look like times, and were not used: {some_of(others)}."
        offers = {"they are times": {"time_column": every}}
        columns.log.warning(refusal(problem, offers), sheet.name)
    return times or [columns.place("time") or 0]


def says_time(header: str) -> bool:
    """Whether a heading speaks of times, or of a shot."""
    words = re.findall("[a-z]+", " ".join(words_of(header)))
    has_word = any(means(word, "time") for word in words)
    return has_word or names_a_shot(header) or read_heading(header).unit in TIME_UNITS


def _holds_times(sheet: Sheet, at: int, known: list[int]) -> bool:
    """Times vary widely and smoothly, are no count, and are much like those of other shots."""
    values, *others = (parse_numbers(sheet.cells[each]).values for each in (at, *known))
    values = values[values > 0]
    if len(set(values)) < max(3, len(values) / 2) or np.ptp(values) < 0.1 * values.max():
        return False
    is_count = evenness(values) == 1 and np.ptp(np.diff(values)) == 0 and values[0] % 1 == 0
    is_alike = not others or 1 / 3 < values.max() / max(np.nanmax(others), 1e-30) < 3
    return is_alike and not is_count and np.abs(np.diff(values)).sum() < 3 * np.ptp(values)


def _melt(columns: Columns, times: list[int], across: str) -> Sheet:
    sheet = columns.sheet
    kept = [at for at in range(len(sheet.headers)) if at not in times]
    stations = [columns.place(role) for role in ("spread", *_GEOPHONE_ROLES, *_SHOT_ROLES)]
    keys = zip(*(sheet.cells[at] for at in stations if at is not None), strict=True)
    if len(set(keys)) < 0.4 * len(sheet):
        # Its stations repeat, so it is a long table with a heading that is not known.
        raise columns.missing(f"the {across} or the time", f"{across}_column", "time_column")
    if not all(sheet.headers[place] for place in times):
        raise RockheadError(
            f"{sheet.name} has a column of times with no heading. Name its {across}."
        )
    units, labels, lengths = zip(*(read_label(sheet.headers[at]) for at in times), strict=True)
    if len(set(units) - {""}) > 1:
        raise RockheadError(f"The time columns of {sheet.name} are in different units. Use one.")
    is_position = all(lengths) and len(set(lengths)) == 1 and all(map(is_number, labels))
    if not is_position and len(set(labels)) < len(labels):
        labels = tuple(str(place + 1) for place in range(len(labels)))
    heading = f"{across} chainage {lengths[0].strip('?')}".strip() if is_position else across
    long = {sheet.headers[at]: np.tile(sheet.cells[at], len(times)) for at in kept}
    distances = [at for at in _distance_columns(columns) if at in kept]
    note = (
        f"{sheet.name} was read as a wide table, with a column of times for each {across}: "
        f"{some_of([sheet.headers[at] for at in times], 12)}."
    )
    if len(distances) == len(times) > 1 and _differ_by_shot(sheet, distances, times):
        name = columns.heading(columns.first_of(*DISTANCE_ROLES))
        for at in distances:
            long.pop(sheet.headers[at], None)
        long[name] = np.concatenate([sheet.cells[at] for at in distances])
        note += " Each has its own column of distances."
    long[heading] = np.repeat(cells_of(labels), len(sheet))
    long[time := f"time {max(units)}".strip()] = np.concatenate([sheet.cells[at] for at in times])
    written = {time: "; ".join(sheet.as_written(at) for at in times), heading: ""}
    built = Sheet.build(sheet.name, long, np.tile(sheet.rows, len(times)), [*sheet.notes, note])
    return replace(built, written={**sheet.written, **written})


def _differ_by_shot(sheet: Sheet, distances: list[int], times: list[int]) -> bool:
    """Each stands before its times, or names its shot. Otherwise one is in feet, or the like."""
    is_between = distances[-1] > times[0]
    return is_between or names_a_shot(sheet.headers[distances[-1]])


def _with_shot(columns: Columns) -> Sheet:
    """Shots that have no column are named above their rows, or else by the file."""
    sheet = columns.sheet
    is_title = ~np.isfinite(parse_numbers(sheet.cells[columns.place("time") or 0]).values)
    stations = sheet.cells[columns.place(next(filter(columns.has, _GEOPHONE_ROLES))) or 0]
    texts = {
        row: " ".join(text_of(cells[row]) for cells in sheet.cells)
        for row in np.flatnonzero(is_title)[:1000].tolist()
    }
    found = {row: shot for row, text in texts.items() if (shot := shot_in_title(text))}
    found = {row: shot for row, shot in found.items() if shot[1] or not is_number(stations[row])}
    for at, cells in enumerate(sheet.cells):
        if len(set(cells)) > 1 and all(side_of(text_of(cell)) for cell in cells):
            return columns.renamed({at: "shot"}).sheet
    stated = shot_in_title(sheet.title)
    if not (stated or found) and len(set(map(text_of, stations))) < 0.4 * len(stations):
        raise columns.missing("the shot", "shot_column")
    is_bare = is_number(first_word := sheet.title.partition(" ")[0]) and not stated
    shots = [stated or ((first_word, "") if is_bare else shot_in_name(sheet.stem)), *found.values()]
    rows = np.setdiff1d(np.arange(len(sheet)), list(found))
    block = np.searchsorted(list(found), rows)
    labels, lengths = zip(*(shots[at] for at in np.unique(block)), strict=True)
    heading = f"shot chainage {lengths[0].strip('?')}".strip() if all(lengths) else GUESSED_SHOT
    source = "text" if stated or found or is_bare else "name"
    note = f"{sheet.name} has no shot column; its {source} gives the shot as {some_of(labels)}."
    added = (*(cells[rows] for cells in sheet.cells), cells_of([shots[at][0] for at in block]))
    return replace(
        sheet,
        headers=(*sheet.headers, heading),
        cells=added,
        rows=sheet.rows[rows],
        notes=(*sheet.notes, note),
        written={**sheet.written, heading: ""},
    )
