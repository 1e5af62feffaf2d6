"""Wide pick tables and files of one shot, as tables with a row for each pick."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from ...base.errors import RockheadError
from ..formats.cells import cells_of, is_number, number_of, parse_numbers, text_of
from ..formats.names import read_heading, unit_of, words_of
from ..formats.sheet import Sheet
from ..log import some_of
from .columns import Columns

_NUMBER = r"(?:(?<![^\s(=:@_])[-−])?[0-9]+(?:[.,][0-9]+)?"
_MEASURE = re.compile(rf"({_NUMBER})\s*(m|ft)?(?![a-z0-9])", re.IGNORECASE)
_GEOPHONE_ROLES = ("geophone", "geophone_chainage", "geophone_x", "station", "chainage", "x")
_SHOT_ROLES = ("shot", "shot_chainage", "shot_x")
_POSITION_WORDS = frozenset(["at", "x", "a", "bei"])
_SHOT_WORDS = re.compile(
    "forward|fwd|reverse|rev|centre|center|middle|mid|end|far|near|off|offset|left|right|"
    "direct|inverse|aller|retour|hin|ruck|ida|vuelta|andata|ritorno|"
)


def as_long(columns: Columns) -> Sheet:
    """The same picks with a shot, a geophone and a time in each row."""
    has_geophone = any(map(columns.has, _GEOPHONE_ROLES))
    has_shot = any(map(columns.has, _SHOT_ROLES))
    sheet = columns.sheet
    if columns.has("time") and not has_geophone:
        raise columns.missing("the geophone", "geophone_column")
    if columns.has("time"):
        return sheet if has_shot else _with_shot(columns)
    if has_shot and has_geophone:
        raise columns.missing("the time", "time_column")
    if not has_shot and not has_geophone:
        if sheet.headers[0] or len(sheet.headers) < 2:
            raise columns.missing("the time, shot or geophone", "time_column and the others")
        sheet = replace(sheet, headers=("geophone", *sheet.headers[1:]))
    return _melt(columns, sheet, "geophone" if has_shot else "shot")


def _melt(columns: Columns, sheet: Sheet, across: str) -> Sheet:
    named = {columns.place(role) for role in (*_GEOPHONE_ROLES, *_SHOT_ROLES, "spread", "y", "z")}
    kept = [
        place
        for place, header in enumerate(sheet.headers)
        if place in named or read_heading(header).role
    ]
    times = [
        place
        for place, header in enumerate(sheet.headers)
        if place not in kept and np.isfinite(parse_numbers(sheet.cells[place]).values).any()
    ]
    if not times:
        raise columns.missing("the time", "time_column")
    if kept and len(set(zip(*(sheet.cells[at] for at in kept), strict=True))) < 0.4 * len(sheet):
        # Its stations repeat, so it is a long table with a heading that is not known.
        raise columns.missing(f"the {across} or the time", f"{across}_column, time_column")
    if not all(sheet.headers[place] for place in times):
        raise RockheadError(
            f"{sheet.name} has a column of times with no heading. Name its {across}."
        )
    units, labels, lengths = zip(*(_read_label(sheet.headers[at]) for at in times), strict=True)
    if len(set(units) - {""}) > 1:
        raise RockheadError(f"The time columns of {sheet.name} are in different units. Use one.")
    is_position = all(lengths) and len(set(lengths)) == 1 and all(map(is_number, labels))
    heading = f"{across} chainage {lengths[0].strip('?')}".strip() if is_position else across
    long = {sheet.headers[at]: np.tile(sheet.cells[at], len(times)) for at in kept}
    long[heading] = np.repeat(cells_of(labels), len(sheet))
    long[f"time {max(units)}".strip()] = np.concatenate([sheet.cells[at] for at in times])
    note = f"{sheet.name} was read as a wide table, with a column of times for each {across}."
    unread = [name for at, name in enumerate(sheet.headers) if name and at not in kept + times]
    note += f" Columns with no numbers were passed over: {some_of(unread)}." if unread else ""
    return Sheet.build(sheet.name, long, np.tile(sheet.rows, len(times)), [*sheet.notes, note])


def _read_label(header: str) -> tuple[str, str, str]:
    """A heading's time unit, its station, and a length unit ("?" if none) if that is a position."""
    unit = ""
    ending = re.search(r"[\s_(\[/]+([^\W\d_]+)[)\]]?$", header)
    if ending and unit_of(ending[1]) in ("ms", "s", "us"):
        unit, header = unit_of(ending[1]), header[: ending.start()]
    found = _MEASURE.findall(header)
    words = words_of(_MEASURE.sub(" ", header))
    is_position = any(word in _POSITION_WORDS or _means(word, "chainage") for word in words)
    others = [word for word in words if not (read_heading(word).role or word in _POSITION_WORDS)]
    # An accountant's (20) or 20- is not 20.
    is_signed = re.fullmatch(r"\([0-9.,]+\)|[0-9.,]+-", header) is not None
    if len(found) == 1 and (found[0][1] or not others) and not is_signed:
        return unit, found[0][0], found[0][1].lower() or ("?" if is_position else "")
    first, _, rest = header.replace("_", " ").partition(" ")
    return unit, rest if rest and _means(first, "shot", "geophone", "time") else header, ""


def _means(word: str, *roles: str) -> bool:
    return read_heading(word).role in roles


def _with_shot(columns: Columns) -> Sheet:
    """A file of one shot says which in its title, or else in its name."""
    sheet = columns.sheet
    stated = _shot_in_title(sheet.title)
    if stated:
        (label, length), source = stated, "title"
    else:
        found = _MEASURE.findall(sheet.stem.replace("_", " "))
        label, length = found[-1] if found else (sheet.stem, "")
        source = "name"
        if not found and _repeats_geophones(columns):
            raise columns.missing("the shot", "shot_column")
    heading = f"shot chainage {length.strip('?')}".strip() if length else "shot"
    note = f"{sheet.name} has no shot column; its {source} gives the {heading} as {label}."
    return replace(
        sheet,
        headers=(*sheet.headers, heading),
        cells=(*sheet.cells, cells_of([label] * len(sheet))),
        notes=(*sheet.notes, note),
    )


def _repeats_geophones(columns: Columns) -> bool:
    cells = columns.sheet.cells[columns.place(next(filter(columns.has, _GEOPHONE_ROLES))) or 0]
    return len(set(map(text_of, cells))) < 0.6 * len(cells)


def _shot_in_title(title: str) -> tuple[str, str] | None:
    """The number after a word for shot. A position ("Shot 3 at 46 m") beats an id."""
    best, is_about_shot, start = None, False, 0
    for match in _MEASURE.finditer(title[:1000]):
        words = words_of(title[start : match.start()][-60:])[-3:]
        start = match.end()
        is_position = any(word in _POSITION_WORDS or _means(word, "chainage") for word in words)
        is_named = any(len(word) > 1 and _means(word, "shot") for word in words)
        is_about_shot = is_named or (is_about_shot and is_position and len(words) == 1)
        is_plain = all(
            _means(word, "shot", "chainage", "station") or word in _POSITION_WORDS or unit_of(word)
            for word in words[-1:]
        )
        if is_about_shot and is_plain and number_of(match[1]) is not None:
            named_unit = unit_of(words[-1]) if unit_of(words[-1]) in ("m", "ft") else ""
            length = (match[2] or named_unit).lower() or ("?" if is_position else "")
            best = best if best and best[1] else (match[1], length)
    return best


def spread_of_shot_file(stem: str) -> str:
    """A file's name less what tells its shot from the others: L1_shot3 gives L1."""
    pieces = re.split(r"([\s_]+|-(?![0-9]))", stem)
    last = re.sub(rf"(?i){_NUMBER}(m|ft)?$", "", pieces[-1])
    is_letter = len(pieces) > 1 and len(last) == 1 and last == pieces[-1]
    pieces[-1] = "" if is_letter else last
    before = words_of("".join(pieces))[-1:]
    if last != stem and before and (before[0] in ("l", "p") or _means(before[0], "spread")):
        # The number in "line 2" tells the spread.
        return stem
    while pieces and _tells_shot(pieces[-1]):
        pieces.pop()
    return "".join(pieces).strip("-")


def _tells_shot(piece: str) -> bool:
    word = "".join(words_of(piece))
    return bool(_SHOT_WORDS.fullmatch(word)) or word in _POSITION_WORDS or _means(word, "shot")
