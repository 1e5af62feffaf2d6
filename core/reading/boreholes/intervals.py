"""Tables of boreholes and of logged intervals: their headings, and the intervals' rows."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence

import numpy as np

from ...base.arrays import Booleans, Floats
from ...base.errors import RockheadError
from ..formats.cells import number_of
from ..formats.names import read_heading, words_of
from ..formats.sheet import Sheet
from ..log import Log
from ..options import BoreholeOptions
from ..tables.columns import Columns, named_headings
from .logs import Interval, LoggedHoles

# These mean something only in tables of boreholes. An earlier one beats a later one.
_HEADINGS = {
    "borehole": "locaid holeid bhid drillhole drillholeno location locationid wellid "
    "welltagnumber boreid bore",
    "log_top": "from top geoltop lithologyfrom lithofrom start upper de toit von oben desde da",
    "log_base": "to base bottom geolbase lithologyto lithoto bot end lower a mur bis unten hasta",
    "description": "description geoldesc desc lithologydescription lithodesc lithdesc "
    "materialdescription drillersdescription lithologyrawdata lithology litho lith "
    "stratum strata geology material "
    "rocktype soiltype formation unit lithologie beschreibung gestein bodenart descripcion "
    "litologia descrizione",
    "least_depth": "least",
    "water_depth": "water waterlevel watertable waterstrike groundwater "
    "groundwaterlevel staticwaterlevel swl gwl dtw eau niveaueau nappe wasser grundwasser "
    "wasserstand agua nivelfreatico acqua falda",
}
_PADDING = re.compile(
    r"depth|profondeur|tiefe|teufe|\b(of|layer|interval|m?bgl|bgs|m|ft|feet|cm|metres|meters)\b"
    r"|\bto\b(?= (base|bottom|top|water|groundwater))|\b(strat(a|um)|soil|rock) (?=desc|top|base)| "
)


def headings_by_option(headings: Sequence[str]) -> dict[str, str]:
    """The headings that only tables of boreholes have, by the options that would name them."""
    keys = {_heading_key(name): name for name in reversed(headings)}
    found = {
        f"{role}_column": next((keys[word] for word in words.split() if word in keys), "")
        for role, words in _HEADINGS.items()
    }
    if any(read_heading(name).role in ("borehole", "station") for name in headings):
        del found["borehole_column"]
    return {option: name for option, name in found.items() if name}


def borehole_headings(sheet: Sheet) -> dict[str, str]:
    """The same for a table."""
    return headings_by_option(sheet.headers)


def _heading_key(heading: str) -> str:
    """Both "Depth to base (m)" and "BaseDepth" are "base"."""
    return _PADDING.sub("", " ".join(words_of(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading))))


def holds_intervals(sheet: Sheet) -> bool:
    """Whether a table's headings are those of a log."""
    return {"log_base_column", "description_column"} <= borehole_headings(sheet).keys()


def borehole_columns(
    sheets: Sequence[Sheet], options: BoreholeOptions, log: Log, elsewhere: Collection[str] = ()
) -> list[Columns]:
    """Each table's columns. A heading that the user names must be in one, or `elsewhere`."""
    named = {name: text for name, text in options.values().items() if name.endswith("_column")}
    others, found = {name.casefold() for name in elsewhere}, []
    unseen = {name for name, text in named.items() if text and not others & {*named_headings(text)}}
    for sheet in sheets:
        headers = {name.casefold() for name in sheet.headers}
        own = {name: text for name, text in named.items() if headers & {*named_headings(text)}}
        taken = named_headings(";".join(own.values()))
        free = {
            k: name for k, name in borehole_headings(sheet).items() if name.casefold() not in taken
        }
        found.append(Columns(sheet, free | own, log))
        unseen -= own.keys()
    for option in sorted(unseen) if found else ():
        raise found[0].missing(repr(named[option]), option)
    return found


def logged_holes(columns: Columns, unit: str) -> LoggedHoles:
    """A blank top is the base above, and a blank base is the top below, or the hole's end."""
    sheet, id_role = columns.sheet, columns.first_of("borehole", "station") or "borehole"
    if not len(sheet):
        raise RockheadError(f"{sheet.name} has no strata. Check it, or leave it out.")
    needed = {id_role: "the borehole", "log_base": "each stratum's base", "description": "strata"}
    for role, what in needed.items():
        if not columns.first_of(role):
            raise columns.missing(what, f"{role}_column")
    found = LoggedHoles(sheet.name, columns.log)
    # A unit is often written in only one of the two headings.
    unit = columns.unit("log_top") or columns.unit("log_base") or unit
    tops_m, is_bad_top = _depths_m(columns, "log_top", unit)
    bases_m, is_bad_base = _depths_m(columns, "log_base", unit)
    for hole, rows in columns.rows_by(id_role).items():
        top_m, base_m = tops_m[rows], bases_m[rows]
        top_m = np.where(np.isnan(top_m), np.r_[0, base_m[:-1]], top_m)
        base_m = np.where(np.isnan(base_m), np.r_[top_m[1:], top_m[-1]], base_m)
        for row, *ends_m in zip(rows.tolist(), top_m.tolist(), base_m.tolist(), strict=True):
            if is_bad_top[row] or is_bad_base[row]:
                role = "log_top" if is_bad_top[row] else "log_base"
                found.flaws.add(hole, str(columns.wrong(role, row, "is not a number. Correct it")))
            elif np.isnan(ends_m).any():
                problem = f"a stratum of borehole {hole} has no top or no base. Give its depths."
                found.flaws.add(hole, f"{sheet.where(row)}: {problem}")
            else:
                interval = Interval(ends_m[0], ends_m[1], columns.text("description", row))
                found.add(hole, interval, sheet.where(row))
    return found.finish()


def _depths_m(columns: Columns, role: str, unit: str) -> tuple[Floats, Booleans]:
    """A column of depths, and its bad cells. Drillers end a log with "12+", ">12" or "EOH"."""
    if not columns.has(role):
        return np.full(len(columns.sheet), np.nan), np.zeros(len(columns.sheet), dtype=bool)
    parsed = columns.parsed(role)
    values, is_bad = parsed.values.copy(), parsed.bad.copy()
    for row in np.flatnonzero(is_bad) if role == "log_base" else ():
        text = columns.text(role, row).strip("+> ")
        if (value := number_of("" if text.lower() in ("eoh", "td", "end") else text)) is not None:
            values[row], is_bad[row] = value, False
    return values * columns.metres_per_unit(role, unit), is_bad
