"""What ids, headings, titles and the names of files say of a station."""

import re
from collections.abc import Sequence

import numpy as np

from ...base.arrays import Floats, Integers
from ..draft import Pegs
from ..formats.cells import id_key, number_of
from ..formats.names import TIME_UNITS, read_heading, unit_of, words_of

FORWARD, REVERSE = "forward", "reverse"
_NUMBER = r"(?:(?<![^\s(=:@_])[-−])?[0-9]+(?:[.,][0-9]+)?"
_MEASURE = re.compile(rf"({_NUMBER})\s*(m|ft)?(?![a-z0-9])", re.IGNORECASE)
_POSITION_WORDS = frozenset(["at", "x", "a", "bei"])
_SIDE_WORDS = {
    FORWARD: "forward forwards fwd fw direct normal aller hin hinschuss directo ida andata diretto",
    REVERSE: "reverse reversed rev backward backwards back bwd return inverse retour ruck "
    "ruckschuss gegenschuss inverso vuelta ritorno",
    "other": "centre center middle mid end far near off left right",
}
_SIDES = {word: side for side, words in _SIDE_WORDS.items() for word in words.split()}


def side_of(text: str) -> str:
    """FORWARD or REVERSE, "other" for a word such as centre, or else ""."""
    sides = {_SIDES.get(word, "") for word in words_of(re.sub("(?<=[a-z])(?=[A-Z])", " ", text))}
    return next((side for side in _SIDE_WORDS if side in sides), "")


def names_a_shot(header: str) -> bool:
    """Whether a heading tells one shot from another: S1, Reverse (ms), Shot B, -2.5 or Time A."""
    label = read_label(header)[1]
    words = re.findall("[a-z]+", " ".join(words_of(header)))
    is_letter = len(label) == 1 and label.isalpha() and label not in ("t", "T", header)
    is_named = any(len(word) > 1 and means(word, "shot") for word in words)
    is_numbered = re.fullmatch(r"(?i)[-−(]?[a-z]{0,2}[0-9.,]+[-)]?", label) is not None
    return is_letter or is_named or is_numbered or bool(side_of(header))


def read_label(header: str) -> tuple[str, str, str]:
    """A heading's time unit, its station, and a length unit ("?" if none) if that is a position."""
    unit = ""
    ending = re.search(r"[\s_(\[/]+([^\W\d_]+)[)\]]?$", header)
    if ending and unit_of(ending[1]) in TIME_UNITS:
        unit, header = unit_of(ending[1]), header[: ending.start()]
    found = _MEASURE.findall(header)
    words = words_of(_MEASURE.sub(" ", header))
    is_position = any(word in _POSITION_WORDS or means(word, "chainage") for word in words)
    others = [word for word in words if not (read_heading(word).role or word in _POSITION_WORDS)]
    # An accountant's (20) or 20- is not 20.
    is_signed = re.fullmatch(r"\([0-9.,]+\)|[0-9.,]+-", header) is not None
    if len(found) == 1 and (found[0][1] or not others) and not is_signed:
        return unit, found[0][0], found[0][1].lower() or ("?" if is_position else "")
    header = re.sub("(?i)[ _]time$", "", header)
    first, _, rest = header.replace("_", " ").partition(" ")
    return unit, rest if rest and means(first, "shot", "geophone", "time") else header, ""


def means(word: str, *roles: str) -> bool:
    """Whether a word, as a heading, has one of these roles."""
    return read_heading(word).role in roles


def shot_in_title(title: str) -> tuple[str, str] | None:
    """A shot's label, and a length unit ("?" if none) if that is a position."""
    is_side = len(words_of(title)) <= 2 and side_of(title) in (FORWARD, REVERSE)
    return _number_in_title(title) or ((side_of(title), "") if is_side else None)


def _number_in_title(title: str) -> tuple[str, str] | None:
    """The number after a word for shot. A position ("Shot 3 at 46 m") beats an id."""
    best, is_about_shot, start = None, False, 0
    for match in _MEASURE.finditer(title[:1000]):
        words = words_of(title[start : match.start()][-60:])[-3:]
        start = match.end()
        is_position = any(word in _POSITION_WORDS or means(word, "chainage") for word in words)
        is_named = any(len(word) > 1 and means(word, "shot") for word in words)
        is_about_shot = is_named or (is_about_shot and is_position and len(words) == 1)
        is_plain = all(
            means(word, "shot", "chainage", "station") or word in _POSITION_WORDS or unit_of(word)
            for word in words[-1:]
        )
        if is_about_shot and is_plain and number_of(match[1]) is not None:
            named_unit = unit_of(words[-1]) if unit_of(words[-1]) in ("m", "ft") else ""
            length = (match[2] or named_unit).lower() or ("?" if is_position else "")
            best = best if best and best[1] else (match[1], length)
    return best


def shot_in_name(stem: str) -> tuple[str, str]:
    """The last number in a file's name and its length unit, if any; or else the name."""
    found = _MEASURE.findall(stem.replace("_", " "))
    is_by_side = side_of(stem) and not (found and found[-1][1]) and not _number_in_title(stem)
    return found[-1] if found and not is_by_side else (stem, "")


def spread_of_shot_file(stem: str) -> str:
    """A file's name less what tells its shot from the others: L1_shot3 gives L1."""
    pieces = re.split(r"([\s_]+|-(?![0-9]))", stem)
    last = re.sub(rf"(?i){_NUMBER}(m|ft)?$", "", pieces[-1])
    is_letter = len(pieces) > 1 and len(last) == 1 and last == pieces[-1]
    pieces[-1] = "" if is_letter else last
    before = words_of("".join(pieces))[-1:]
    if last != stem and before and (before[0] in ("l", "p") or means(before[0], "spread")):
        # The number in "line 2" tells the spread.
        return stem
    while pieces and _tells_shot(pieces[-1]):
        pieces.pop()
    return "".join(pieces).strip("-")


def _tells_shot(piece: str) -> bool:
    word = "".join(words_of(piece))
    return word in ("", *_SIDES, *_POSITION_WORDS) or means(word, "shot", "offset")


def id_values(labels: Sequence[str]) -> Floats:
    """Ids as numbers in rising order; NaN for text."""
    return np.sort(np.array([number_of(label) for label in labels], dtype=float))


def look_counted(labels: Sequence[str]) -> bool:
    """Whether these are text, or positive whole numbers that mostly rise by one."""
    values = id_values(labels)
    if np.isnan(values).any():
        return True
    return are_whole(values) and (len(values) == 1 or np.median(np.diff(values)) == 1)


def count_from_zero(labels: Sequence[str]) -> bool:
    """Whether these are 0, 1, 2 and so on, as a script numbers things."""
    values = id_values(labels)
    return len(values) > 1 and values[0] == 0 and look_counted([str(v + 1) for v in values])


def are_whole(values: Floats) -> bool:
    """Whether all are positive whole numbers."""
    return bool(np.all((values > 0) & (values == np.round(values))))


def by_number(labels: Sequence[str], pegs: Pegs) -> Integers:
    """Match G7 with 7, or "Forward shot" with fwd, where that tells the ids apart on both sides."""

    def numbers(ids: Sequence[str]) -> list[str]:
        matches = (re.fullmatch(r"[^\W\d]*[\s#]*([0-9]+)", label) for label in ids)
        return [id_key(match[1]) if match else "" for match in matches]

    wanted, offered = numbers(labels), numbers(pegs.ids.tolist())
    one_is_bare = list(labels) == wanted or pegs.ids.tolist() == offered
    if "" in wanted and all(map(side_of, labels)):
        wanted, offered, one_is_bare = [*map(side_of, labels)], [*map(side_of, pegs.ids)], True
    if not one_is_bare or any("" in ids or len(set(ids)) < len(ids) for ids in (wanted, offered)):
        return np.full(len(labels), -1)
    own = {number: place for place, number in enumerate(offered)}
    return np.array([own.get(number, -1) for number in wanted])
