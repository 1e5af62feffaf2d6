"""Single cells and whole columns, as numbers, ids or yes and no."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...base.arrays import Booleans, Floats, Integers
from ...base.chainage import plus_chainage
from ...base.errors import RockheadError

# No coordinate or time is this large, and sums of squares of smaller numbers cannot overflow.
LARGEST_NUMBER = 1e12

_NO_VALUE = frozenset(
    ["", "-", "--", "---", "–", "—", "?", "*", "x", "na", "n/a", "#n/a", "nan", "null", "none"]
) | {"dead", "no pick", "missing", "bad", "noisy", "noise", "n.a.", "n.d.", "nd", "/"}
# Spreadsheets write TRUE and FALSE in their user's language.
_YES = (
    "true t yes y on x vrai oui wahr ja verdadero si sí sì vero waar verdadeiro sim sann sant "
    "tosi prawda tak pravda ano igaz doğru dogru истина да істина αληθές αληθεσ adevărat"
)
_NO = (
    "false f no n off faux non falsch nein falso onwaar nee não nao usann falskt falsk nej nei "
    "epätosi fałsz nie nepravda ne hamis yanliş yanlış yanlis ложь нет хибність ψευδές ψευδεσ fals"
)
_FLAGS = {
    word.casefold(): flag for words, flag in ((_YES, 1.0), (_NO, 0.0)) for word in words.split()
}
_WHOLE = re.compile(r"\+?(-?)0*([0-9]+)(?:[.,]0*)?")
_PLAIN = re.compile(r"[-+]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}([ '’.,])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)[.,][0-9]*)?")
_WITH_UNIT = re.compile(r"(.*[0-9])\s*(ms|s|m|ft)")
_LONGEST_NUMBER = 60
_DECIMAL_COMMAS = "commas were read as decimal commas"
_REALS = (float, np.floating)


def cells_of(values: Sequence[Any]) -> NDArray[Any]:
    """Values of any type as a column."""
    return np.fromiter(values, dtype=object, count=len(values))


def text_of(value: Any) -> str:
    """A cell as trimmed text; "" where it is null."""
    if value is None or (isinstance(value, _REALS) and math.isnan(value)):
        return ""
    return str(value).strip().strip("\u200b\ufeff")


def normalise_id(value: Any) -> str:
    """An id as text, with 7, "07" and "7.0" all as "7"."""
    text = " ".join(unicodedata.normalize("NFC", text_of(value)).lstrip("'").split())
    whole = len(text) < _LONGEST_NUMBER and _WHOLE.fullmatch(text)
    return whole[1] + whole[2] if whole else text


def id_key(value: Any) -> str:
    """What two ids or spread names must share to be the same."""
    return normalise_id(value).casefold()


def natural_key(label: str) -> list[Any]:
    """A sorting key that puts G2 before G10."""
    parts = re.split(r"([0-9]{1,18})", label.casefold())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)]


def number_of(value: Any) -> float | None:
    """A cell as a number, whose lone comma is a decimal one. NaN if blank; None if no number."""
    text = unicodedata.normalize("NFKC", text_of(value)).replace("\u2212", "-").lstrip("'")
    if text.casefold() in _NO_VALUE:
        return math.nan
    if len(text) > _LONGEST_NUMBER:
        return None
    if not _PLAIN.fullmatch(text):
        grouped = _GROUPED.fullmatch(text)
        if not grouped:
            return plus_chainage(text)
        text = text.replace(grouped[1], "")
    number = float(text.replace(",", "."))
    return number if abs(number) < LARGEST_NUMBER else None


def is_number(value: Any) -> bool:
    """Whether a cell holds a number, rather than text or nothing."""
    number = number_of(value)
    return number is not None and not math.isnan(number)


@dataclass(frozen=True, eq=False)
class Numbers:
    """A column's values, NaN where blank or `bad`. `note` says how its commas were read.

    `unit` is the one written in every cell, as in "12.5 m".
    """

    values: Floats
    bad: Booleans
    note: str = ""
    unit: str = ""


def parse_numbers(cells: NDArray[Any]) -> Numbers:
    """Read a column of numbers, however it is punctuated."""
    note = ""
    try:
        values = cells.astype(float)
    except (ValueError, TypeError, OverflowError):
        try:
            values, note = _with_decimal_commas(cells), _DECIMAL_COMMAS
        except (ValueError, TypeError):
            return _parse_written_numbers(cells)
    bad = np.abs(values) >= LARGEST_NUMBER
    return Numbers(np.where(bad, np.nan, values), bad, note)


def _with_decimal_commas(cells: NDArray[Any]) -> Floats:
    """The quick way for a column whose only oddity is its commas."""
    return np.fromiter((float(str.replace(cell, ",", ".")) for cell in cells), float, len(cells))


def _parse_written_numbers(cells: NDArray[Any]) -> Numbers:
    codes, distinct = factorise(cells)
    texts, unit = _without_unit([text_of(cell) for cell in distinct])
    grouping = _thousands_mark(texts)
    if grouping:
        texts = [text.replace(grouping, "") if _groups(text, grouping) else text for text in texts]
    parsed = [number_of(text) for text in texts]
    bad = np.array([number is None for number in parsed], dtype=bool)
    values = np.array([np.nan if number is None else number for number in parsed], dtype=float)
    note = ""
    if grouping:
        note = f"'{grouping}' was read as a thousands separator"
    elif any("," in text and _PLAIN.fullmatch(text) for text in texts):
        note = _DECIMAL_COMMAS
    return Numbers(values[codes], bad[codes], note, unit)


def _without_unit(texts: list[str]) -> tuple[list[str], str]:
    found = [_WITH_UNIT.fullmatch(text[: 2 * _LONGEST_NUMBER]) for text in texts]
    units = {match[2] for match in found if match}
    pairs = list(zip(found, texts, strict=True))
    if len(units) != 1 or any((number_of(text) or 0) > 0 for match, text in pairs if not match):
        return texts, ""
    return [match[1] if match else text for match, text in pairs], units.pop()


def _groups(text: str, mark: str) -> bool:
    grouped = _GROUPED.fullmatch(text)
    return bool(grouped and grouped[1] == mark)


def _thousands_mark(texts: list[str]) -> str:
    """The mark in 1,234 groups thousands only if the column's other cells show that it does."""
    for mark in ",.":
        marked = [text for text in texts if mark in text]
        if all(_groups(text, mark) for text in marked) and not all(map(_PLAIN.fullmatch, marked)):
            return mark
    return ""


def parse_flags(cells: NDArray[Any]) -> Numbers:
    """Read a column of yes and no as 1 and 0."""
    codes, distinct = factorise(cells)
    words = [text_of(cell).casefold() for cell in distinct]
    # SAND is true in Danish, but in a borehole's row it is more often what the hole reached.
    flags = _FLAGS | ({"sand": 1.0} if "falsk" in words else {})
    parsed = [flags.get(word, number_of(cell)) for word, cell in zip(words, distinct, strict=True)]
    known = [flag is not None and (math.isnan(flag) or flag in (0, 1, -1)) for flag in parsed]
    values = np.array([np.nan if flag is None else abs(flag) for flag in parsed], dtype=float)
    return Numbers(values[codes], ~np.array(known, dtype=bool)[codes])


def factorise(cells: NDArray[Any]) -> tuple[Integers, list[Any]]:
    """Each cell's place among the distinct values, and those values in order of appearance."""
    if cells.dtype != object:
        _, first, codes = np.unique(cells, return_index=True, return_inverse=True)
        return np.argsort(np.argsort(first))[codes], cells[np.sort(first)].tolist()
    listed = cells.tolist()
    places = {cell: place for place, cell in enumerate(dict.fromkeys(listed))}
    return np.fromiter(map(places.__getitem__, listed), int, len(listed)), list(places)


@dataclass(frozen=True, eq=False)
class Ids:
    """A column of ids: each row's place in `labels`, or -1 where it is blank."""

    codes: Integers
    labels: list[str]


def parse_ids(cells: NDArray[Any], *, as_spelled: bool = False) -> Ids:
    """Read a column of ids. `as_spelled` keeps the zeros of a name such as "007" in its label."""
    codes, distinct = factorise(cells)
    places: dict[str, int] = {"": -1}
    labels: list[str] = []
    merged = []
    for cell in distinct:
        label = normalise_id(cell)
        if label.casefold() not in places:
            places[label.casefold()] = len(labels)
            labels.append(text_of(cell) if as_spelled and text_of(cell).isdigit() else label)
        merged.append(places[label.casefold()])
    return Ids(np.array(merged, dtype=int)[codes], labels)


def parse_list(text: str) -> Floats:
    """Numbers parted by semicolons or spaces, or else by commas."""
    text = text.strip().strip("[]()")
    by_comma = ";" not in text and (len(text.split()) == 1 or bool(re.search(r",\s", text)))
    entries = re.split(r"[,\s]+" if by_comma else r"[;\s]+", text)
    numbers = [number_of(entry) for entry in entries if entry]
    if any(number is None or np.isnan(number) for number in numbers):
        raise RockheadError(
            f"{text[:80]!r} is not a list of numbers. Part them with semicolons, as in: -2.5; 23."
        )
    return np.array(numbers, dtype=float)
