"""Rockheads as a person writes them, and the option in which they correct the holes'."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping

from ...base.errors import RockheadError
from ..formats.cells import id_key, number_of
from ..options import BoreholeOptions
from .rockhead import Rockhead

# In place of a depth, this leaves a hole out.
UNUSED = "unused"
_BOUND = re.compile(r"(?i)(?:(?P<over>>=?|≥|over|at least)|<=?|≤|under|at most)\s*(?P<depth>.+)")
_RANGE = re.compile(r"(?i)([\d.,]+)\s*(?:-|–|to)\s*([\d.,]+)")
# A name with a semicolon or a quotation mark in it is quoted, as in a CSV file.
_ENTRY = re.compile(r'\s*(?:"((?:[^"]|"")*)"\s*=([^;]*)|([^;]*))(?:;|$)')


def written_rockhead(text: str) -> Rockhead | None:
    """A depth such as "6.5", ">12" (not reached), "<9" or "4 to 9"; None if it is none of these."""
    text = text.strip()
    if bound := _BOUND.fullmatch(text):
        ends = [bound["depth"] if bound["over"] else "0", bound["depth"]]
    else:
        ends = list(found.groups()) if (found := _RANGE.fullmatch(text)) else [text, text]
    least, most = (math.nan if (each := number_of(end)) is None else each for end in ends)
    if not 0 <= least <= most:
        return None
    return Rockhead(most, not (bound and bound["over"]), least)


def rockhead_text(rockhead: Rockhead) -> str:
    """The form that `written_rockhead` reads, to the millimetre."""
    least, most = (f"{round(each, 3):g}" for each in (rockhead.least_m, rockhead.depth_m))
    if not rockhead.reached:
        return f">{most}"
    return most if least == most else f"{least} to {most}"


def rockhead_in_words(rockhead: Rockhead) -> str:
    """Such as "6.5 m", "over 12 m" or "4 to 9 m"."""
    return rockhead_text(rockhead).replace(">", "over ") + " m"


def read_corrections(text: str) -> dict[str, Rockhead | None]:
    """The option `rockhead_depths` by the hole's name. None leaves a hole out."""
    found: dict[str, Rockhead | None] = {}
    for quoted, value, plain in _ENTRY.findall(text):
        name = quoted.replace('""', '"')
        if not quoted:
            name, _, value = plain.replace(">=", ">").replace("<=", "<").rpartition("=")
        if not (name + value).strip():
            continue
        rockhead = written_rockhead(value)
        if not name.strip() or (rockhead is None and value.strip().lower() != UNUSED):
            raise RockheadError(
                f"{(plain or f'{name}={value}').strip()[:60]!r} in "
                f"{BoreholeOptions.named('rockhead_depths')} cannot be used. Write each hole's "
                "name and depth in metres, for example: "
                f"BH1=6.5; BH2=>12; BH3=4 to 9; BH4={UNUSED}."
            )
        found[name.strip()] = rockhead
    return found


def corrections_text(corrections: Mapping[str, Rockhead | None]) -> str:
    """The form that `read_corrections` reads."""
    entries = []
    for name, rockhead in corrections.items():
        if re.search('[;"=<>]', name):
            name = '"' + name.replace('"', '""') + '"'
        entries.append(f"{name}={UNUSED if rockhead is None else rockhead_text(rockhead)}")
    return "; ".join(entries)


def without_hole(
    corrections: Mapping[str, Rockhead | None], name: str
) -> dict[str, Rockhead | None]:
    """The corrections of every other hole."""
    return {each: own for each, own in corrections.items() if id_key(each) != id_key(name)}
