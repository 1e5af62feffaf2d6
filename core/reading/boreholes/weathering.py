"""How far a rock has weathered, from a description's words or from a grade.

The degrees are numbered as in the six-grade schemes. Rock of grades V and VI digs, and carries
waves, as soil. So does grade IV where it is called "decomposed", as in Hong Kong's Geoguide 3.
"""

from __future__ import annotations

import re
from typing import NamedTuple

from .vocabulary import MIXED, ROCK, UNSURE

FRESH, SLIGHTLY, MODERATELY, HIGHLY, COMPLETELY, RESIDUAL = range(1, 7)


class Weathering(NamedTuple):
    """The least and the most that a rock has weathered, and whether it is called decomposed."""

    least: int
    most: int
    is_decomposed: bool = False

    def of_rock(self, noun: str) -> tuple[str, str]:
        """The short name and the kind of a rock that has weathered so."""
        first_soil = HIGHLY if self.is_decomposed else COMPLETELY
        if self.least >= first_soil:
            degree = "highly decomposed" if self.most == HIGHLY else "completely weathered"
            return f"{degree} {noun}", MIXED
        if self.most >= first_soil:
            degree = "moderately to highly decomposed" if self.is_decomposed else _EITHER
            return f"{degree} {noun}", UNSURE
        return {HIGHLY: "highly weathered ", MODERATELY: "weathered "}.get(
            self.most, ""
        ) + noun, ROCK


_EITHER = "highly to completely weathered"
_DEGREE_WORDS = {
    FRESH: "un non not fresh",
    SLIGHTLY: "slightly faintly lightly weakly leicht schwach legerement peu faiblement "
    "ligeramente poco leggermente",
    MODERATELY: "moderately partially partly distinctly massig moyennement moderadamente "
    "moderatamente",
    HIGHLY: "highly heavily strongly severely intensely deeply badly very stark tres fortement muy "
    "altamente molto",
    COMPLETELY: "completely extremely totally fully residually vollstandig vollig completement "
    "totalement completamente totalmente",
}
_DEGREES = {word: degree for degree, words in _DEGREE_WORDS.items() for word in words.split()}
_DEGREE = "|".join(_DEGREES)
_DECOMPOSED = r"decompos\w+|descompuest\w+|disintegrated|zersetzt"
_WEATHERED = r"weathered|verwittert\w*|alteree?s?\b|altera[dt][oa]|meteorizad\w+"
# Spaces are optional, as a description that was written over several rows may have lost them.
_PHRASE = re.compile(
    rf"\b(?P<local>(?:locally|occasionally|occasional|rarely|in places) (?:to )?)?"
    rf"(?:(?P<first>{_DEGREE}) ?(?:weathered |decomposed )?(?:to|and|or|becoming|/|bis|a)? ?)?"
    rf"(?:(?P<second>{_DEGREE}) ?)?(?:(?P<decomposed>{_DECOMPOSED})|{_WEATHERED})"
    r"(?P<to_soil> (?:down )?to (?:\w+ ){0,3}?(?:clay|sand|silt|soil)\b)?"
    r"(?P<part> (?:along|adjacent|around|near|in places|(?:at|from|below|between) (?:\d|top|base)"
    r"|(?:joint|seam|band|vein|patche|pocket|fracture|feldspar|surface)s?\b))?"
)
_LIKE_SOIL = re.compile(r"\b(residual|structureless|destructured|saproliti\w+|putty|[cxe]w)\b")
_GRADE_IN_TEXT = re.compile(r"\bgrade ((?:[iv]+[ab]?|d[cm])(?: ?(?:/|to) ?[iv]+)?)\b")
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4, "v": 5, "vi": 6}
# BS 5930's classes for weak rock. CIRIA's grades A to C are structured chalk, and D is not.
_LETTERS = {"a": FRESH, "b": MODERATELY, "c": MODERATELY, "d": COMPLETELY, "e": RESIDUAL}
# As in Australia and New Zealand.
_INITIALS = {"f": 1, "fr": 1, "uw": 1, "sw": 2, "mw": 3, "dw": 3, "hw": 4, "rs": 6}
_INITIALS |= dict.fromkeys(("cw", "xw", "ew"), COMPLETELY)


def weathering_in(text: str) -> Weathering | None:
    """What a description, as lower-case words, says of its rock as a whole."""
    is_decomposed = "decomposed" in text
    for found in _PHRASE.finditer(text):
        if found["local"] or found["part"]:
            continue
        if found["to_soil"]:
            return Weathering(COMPLETELY, COMPLETELY)
        if degrees := [_DEGREES[word] for word in found.group("first", "second") if word]:
            return Weathering(min(degrees), max(degrees), bool(found["decomposed"]))
        if found["decomposed"] and not _GRADE_IN_TEXT.search(text):
            return Weathering(COMPLETELY, COMPLETELY, True)
    if grade := _GRADE_IN_TEXT.search(text):
        return weathering_of_grade(grade[1], "Geoguide" if is_decomposed else "")
    if _LIKE_SOIL.search(text):
        return Weathering(COMPLETELY, COMPLETELY)
    if re.search(r"\brotten\b", text):
        return Weathering(HIGHLY, COMPLETELY)
    if any(not (found["local"] or found["part"]) for found in _PHRASE.finditer(text)):
        return Weathering(MODERATELY, MODERATELY)
    return None


def weathering_of_grade(grade: str, scheme: str) -> Weathering | None:
    """A grade such as "III", "IV/V", "W2", "Dm" or "HW" in a scheme; None if it is unknown."""
    scheme, text = scheme.lower(), grade.lower()
    parts = re.findall(r"[a-z0-9]+", re.sub(r"\b(grades?|class|zone|to|and)\b", " ", text))
    degrees = [_degree(part, scheme) for part in parts]
    if not degrees or not all(degrees):
        is_in_words = "weathered" in text or "decomposed" in text
        return weathering_in(" ".join(parts)) if is_in_words else _only_fresh(parts)
    # Chandler's zone IV of the Mercia Mudstone is clay throughout.
    if "mercia" in scheme:
        degrees = [each + (each >= MODERATELY) for each in degrees]
    return Weathering(min(degrees), max(degrees), bool(re.search(r"geo ?3|geoguide", scheme)))


def _only_fresh(words: list[str]) -> Weathering | None:
    return Weathering(FRESH, FRESH) if words == ["fresh"] else None


def _degree(part: str, scheme: str) -> int:
    """0 if it is no grade."""
    if number := re.fullmatch(r"w?([0-6])[ab]?", part):
        # ISO 14689 counts from 0, and BS 5930 has followed it since 2015.
        from_zero = bool(re.search(r"14689|2015", scheme)) and not part.startswith("w")
        return min(max(int(number[1]) + from_zero, FRESH), RESIDUAL)
    if roman := re.fullmatch(r"w?([iv]+)[ab]?", part):
        return _ROMAN.get(roman[1], 0)
    if part in _INITIALS:
        return _INITIALS[part]
    letter = re.fullmatch(r"([a-e])[1-5]?|(d)[cm]", part)
    return _LETTERS[letter[1] or letter[2]] if letter else 0
