"""What a logged stratum is, from its description.

A description names its own material, and often others that it only refers to: "CLAY with sandstone
cobbles", "sand derived from granite", "refusal on bedrock". The work here is to tell them apart.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from ...model.boreholes import Stratum
from .vocabulary import (
    COARSE,
    FINE,
    MADE,
    MINOR_KINDS,
    NOTHING,
    ROCK,
    SOILS,
    UNKNOWN,
    UNSURE,
    material,
)
from .weathering import Weathering, weathering_in

_LONGEST_NAME, _LONGEST_DESCRIPTION = 40, 1000
# A word, a number, or one mark. A word in capitals that has run into another is parted from it.
_TOKEN = re.compile(r"[A-Z]{2,}(?=[a-z]{3})|[A-Z]?[a-z]+|[A-Z]+|\d+(?:[.,]\d+)*|\s-+\s|[^\w\s*'-]")
_PARTED = re.compile(
    r"(?i)\b(?:(sand|silt|lime|clay|mud|iron)[ -](stone|rock)|(bed|shell|trap|cap)[ -](rock)"
    r"|(rock)[ -](head|salt)|(hard)[ -](pan)|(sub)[ -](base)|(rip)[ -](rap)|(seat)[ -](earth))\b"
    r"(?<!clay rock)(?<!silt rock)(?<!iron rock)"
)
# Hong Kong's initials, such as CDG for completely decomposed granite.
_INITIALS = re.compile(r"\b([CHMS]?)D([GVT])\b")
_DEGREE_OF = {"C": "completely", "H": "highly", "M": "moderately", "S": "slightly", "": ""}
_ROCK_OF = {"G": "granite", "V": "volcanics", "T": "tuff"}
_NOT_SEEN = re.compile(
    r"(?i)\W*(?:(?:no|nil|zero) (?:core |sample )?(?:recovery|returns?|samples?|core)\b"
    r"|(?:assumed )?(?:zone of )?core ?loss|lost core|azcl\b|n/?r\W*$)"
)
_NOT_LOGGED = re.compile(
    r"(?i)open[ -]?hol|wash[ -]?bor|rock[ -]?roll|tri[ -]?con|pre[ -]?bor|drill(?:ed|ing)"
    r"|(?:not|un)[ -]?(?:logged|recorded|described|sampled|known|determined)|casing|inspection pit"
    r"|no (?:log|record|description|data|information|recovery|returns?|sample)|(?:old|dug) well"
)
_DENIED = re.compile(
    r"(?i)\b(?:no|without) (?:sign of |evidence of )?\w+|\brock[ -]?(?:roll\w*|bit)"
    r"|\b\w+ (?:was )?not (?:reached|encountered|proved|proven|found)"
)
_MADE = re.compile(
    r"\b(?:made ?ground|(?:reworked|artificial|infilled) ground)\b"
    r"|^(?:crushed|crusher run|type 1) (?:rock|\w*stone|granite)\b"
    r"|(?:^|[(\[] (?:\w+ ){0,2})fill\b"
)
_LOOSE_ROCK = re.compile(r"\b(?:loose|river|pea|round|rounded|small|field|float|coffee) rock\b")
_BOULDER_LABEL = re.compile(
    r"(?:[(\[.,-]|\bor|\bpossibl[ey]|\bprobabl[ey]) (?:an? |large )*(?:boulder|corestone|cobble)s?"
    r"(?= [)\].?]|$| or\b)|[(\[] (?:colluvium|alluvium|(?:glacial )?till) [)\]]"
)
# A sentence that says only how the whole stratum is classed.
_VERDICT = re.compile(
    r"^[.;:-] (?:(?:\w+ly|\w+ble|to|and) ){0,3}"
    r"(?:weathered|decomposed|boulder|corestone|grade \w+)(?= [.,;]|$)"
)
_DOUBT = re.compile(r"\b(?:possible|possibly|poss|maybe|perhaps)\b")


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


# After one of these, what is named is a lesser part of what was named before.
_LESSER = _words(
    "with w of containing contains including some occasional occasionally rare frequent trace "
    "traces minor few recovered recoverd becoming grading locally avec de mit con di"
)
# A rock that follows one of these within a few words is somewhere else, or was once.
_ELSEWHERE = _words("from on onto upon over overlying above against resembling like until sur uber")
# A material that one of these follows is a feature of the stratum, or the name of its formation.
_FEATURE = _words(
    "band bands banded bed beds layer layers lens lenses seam seams parting partings laminae "
    "laminations streak streaks stringer stringers vein veins veining veined nodule nodules pocket "
    "pockets inclusions matrix infill infilled filled filling smear smears smeared coated coating "
    "stained staining sized size rich bound cemented grained content colour coloured colored "
    "formation fm group member measures series"
)
_ONLY_LIKENED = _words("derived like origin")
_CONSISTENCY = _words("soft firm stiff loose dense")
_OPENING, _CLOSING, _STOPS = ("(", "["), (")", "]"), (".", ";", ":", "-")


class Material(NamedTuple):
    """A stratum's short name, such as "weathered sandstone", and its kind.

    `rock` is the rock's own name, if it is one or has weathered from one in place.
    """

    name: str
    kind: str
    rock: str = ""
    is_decomposed: bool = False


class _Mention(NamedTuple):
    """A material named by the words from `start` up to `stop`."""

    start: int
    stop: int
    noun: str
    kind: str
    is_capitals: bool
    is_minor: bool


def name_stratum(description: str) -> tuple[str, str]:
    """A short name, and ROCK, a family of soil, NOTHING, UNSURE or UNKNOWN."""
    return material_of(description)[:2]


def with_weathering(found: Material, weathering: Weathering) -> Material:
    """A stratum's material where it has been graded, which outranks the words of its description.

    Soils keep their kind, as clays are graded too.
    """
    if not found.rock and found.kind not in (NOTHING, UNKNOWN):
        return found
    is_decomposed = weathering.is_decomposed or found.is_decomposed
    rock = found.rock or "rock"
    return Material(*weathering._replace(is_decomposed=is_decomposed).of_rock(rock), rock)


def made_ground_m(strata: Sequence[Stratum], rockhead_m: float) -> float:
    """The thickness of made ground in a log's cover."""
    return sum(
        max(min(each.base_m, rockhead_m) - each.top_m, 0)
        for each in strata
        if name_stratum(each.name)[1] == MADE
    )


@lru_cache(maxsize=4096)
def material_of(description: str) -> Material:
    """The stratum's own material."""
    if _NOT_SEEN.match(description):
        return Material("no recovery", NOTHING)
    tokens = _tokens(description[:_LONGEST_DESCRIPTION])
    words = [token.lower() for token in tokens]
    text = " ".join(words)
    main = _main_mention(words, list(_mentions(tokens, words)))
    made = _MADE.search(text)
    if made and not (main and main.kind == ROCK and _is_lesser(words, main.stop, text, made)):
        return Material("made ground", MADE)
    if main is None:
        return _without_material(description, words)
    if main.noun == "marl":
        return _marl(words[: main.start])
    if main.kind != ROCK:
        is_either = main.noun == "boulder" and re.search(r"\bor (\w+ )?(bed)?rock", text)
        return Material(main.noun, UNSURE if is_either else main.kind)
    return _rock(main, words, text)


def _tokens(description: str) -> list[str]:
    text = description.replace("ß", "ss")
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text.replace("–", "-"))
        text = "".join(each for each in letters if not unicodedata.combining(each))
    text = _PARTED.sub(lambda found: "".join(filter(None, found.groups())), text)
    text = _INITIALS.sub(
        lambda found: f"{_DEGREE_OF[found[1]]} decomposed {_ROCK_OF[found[2]]}", text
    )
    found = _TOKEN.findall(_DENIED.sub(".", text))
    return ["-" if token[0].isspace() else token for token in found]


def _mentions(tokens: list[str], words: list[str]) -> Iterator[_Mention]:
    """Every material that is named, but rock that is only somewhere else or only a likeness.

    Of nouns that run together the last is the material: "sandstone gravel" is gravel.
    """
    padded, at = [*words, "", ""], 0
    while at < len(words):
        start, (noun, kind) = at, material(words[at])
        is_minor = not kind
        if not (kind := kind or MINOR_KINDS.get(noun, "")):
            at += 1
            continue
        while _runs_on(tokens, padded, at):
            at, is_minor = at + 1, False
            # "Granite bedrock" is granite, and "clay gravel rock" is a driller's stony soil.
            if words[at] != "rock" and (words[at] != "bedrock" or kind != ROCK):
                noun, kind = material(words[at])
        if kind == ROCK and padded[at + 1] in ("head", "wash"):
            at, noun, kind = at + 1, "debris", COARSE
        at += 1
        if kind == ROCK and (padded[at] in _ONLY_LIKENED or _is_elsewhere(words, start)):
            continue
        is_capitals = tokens[at - 1].isupper() or tokens[start].isupper()
        yield _Mention(start, at, noun, kind, is_capitals, is_minor or padded[at] in _FEATURE)


def _runs_on(tokens: list[str], padded: list[str], at: int) -> bool:
    """Whether the next word is a material that this one only describes."""
    if material(padded[at + 1])[1] in ("", UNSURE, NOTHING):
        return False
    starts_sentence = tokens[at].isupper() and tokens[at + 1].istitle()
    is_feature = padded[at + 2] in _FEATURE and padded[at + 2] not in ("sized", "size")
    return not (starts_sentence or (is_feature and tokens[at].isupper()))


def _is_elsewhere(words: list[str], start: int) -> bool:
    """As in "derived from weathered granite", "refusal on rock" and "cased to top of bedrock"."""
    before = words[max(start - 4, 0) : start]
    if before[-1:] == ["to"] or before[-3:] == ["to", "top", "of"]:
        return words[start] in ("rock", "bedrock", "rockhead", "ledge")
    for word in reversed(before):
        if word in _ELSEWHERE:
            return True
        # "From 3 m, grey sandstone" speaks of a depth.
        if not word.isalpha():
            break
    return False


def _main_mention(words: list[str], mentions: list[_Mention]) -> _Mention | None:
    """The first material named, unless the same clause goes on to one in capitals, as logs do."""
    outside = [each for each in mentions if not _is_bracketed(words, each.start)]
    if not (mentions := outside or mentions):
        return None
    main = mentions[0]
    for later in mentions[1:]:
        between = words[main.stop : later.start]
        if _outranks(later, main, between):
            main = later
        elif main.kind in SOILS and _is_paired_rock(later, between):
            return main._replace(noun=f"{main.noun} and {later.noun}", kind=UNSURE)
        elif main.kind == ROCK and _is_in_soil(main, later, between):
            return main._replace(noun=f"{main.noun} in {later.noun}", kind=UNSURE)
        elif main.noun == "rock" and later.kind in SOILS and between in (["and"], ["&"]):
            if _LOOSE_ROCK.search(" ".join(words)):
                return later
            return main._replace(noun=f"rock and {later.noun}", kind=UNSURE)
    return main


def _outranks(later: _Mention, main: _Mention, between: list[str]) -> bool:
    if later.is_minor:
        return False
    is_lesser = not _LESSER.isdisjoint(between)
    if main.is_minor:
        return not is_lesser or (later.is_capitals and not main.is_capitals and "of" not in between)
    if main.noun == "refusal" or is_lesser:
        return False
    if main.kind == ROCK and later.kind in SOILS and between[:1] in ([":"], ["-"], ["comprising"]):
        # In "Mercia Mudstone: stiff red CLAY", the rock's name is only a label.
        is_described = later.is_capitals or not _CONSISTENCY.isdisjoint(between)
        return is_described and "." not in between
    is_same_clause = not any(word in _STOPS or word in _ELSEWHERE for word in between)
    return later.is_capitals and not main.is_capitals and is_same_clause


def _is_paired_rock(later: _Mention, between: list[str]) -> bool:
    """A driller's "clay and shale" may be either, but "clay and rock" is stony clay."""
    is_paired = between in (["and"], ["&"], ["/"], ["or"])
    return is_paired and later.kind == ROCK and not later.is_minor and later.noun != "rock"


def _is_in_soil(main: _Mention, later: _Mention, between: list[str]) -> bool:
    """As in "beds of limestone in stiff clay". A conglomerate's matrix is rock too."""
    is_within = between[:1] == ["in"] and len(between) < 5 and all(map(str.isalpha, between))
    return is_within and later.kind in SOILS and main.noun not in ("conglomerate", "breccia")


def _is_bracketed(words: list[str], at: int) -> bool:
    before = words[:at]
    return sum(map(before.count, _OPENING)) > sum(map(before.count, _CLOSING))


def _is_lesser(words: list[str], stop: int, text: str, found: re.Match[str]) -> bool:
    """Whether something found in the text comes after the main material, and outside brackets."""
    at = text.count(" ", 0, found.end())
    return at >= stop and not _is_bracketed(words, at)


def _without_material(description: str, words: list[str]) -> Material:
    if not re.search(r"\w", description) or _NOT_LOGGED.search(description):
        return Material("not logged", NOTHING)
    name = " ".join(description.replace(";", ",").lower().split())[:_LONGEST_NAME].strip()
    names_rock = any(material(word)[1] == ROCK for word in words)
    return Material(name, UNSURE if names_rock else UNKNOWN)


def _marl(before: list[str]) -> Material:
    """The word is used both of lake mud and of mudstone, so its strength must decide."""
    if not _CONSISTENCY.isdisjoint(before):
        return Material("soft marl", FINE)
    if not {"weak", "strong", "hard"}.isdisjoint(before):
        return Material("marlstone", ROCK, "marlstone")
    return Material("marl", UNSURE, "marl")


def _rock(main: _Mention, words: list[str], text: str) -> Material:
    """A rock by name may still be a boulder, a guess, or weathered to soil."""
    if main.noun == "rock" and _LOOSE_ROCK.search(text):
        return Material("rocks", COARSE)
    own = _own_words(words, main)
    if label := _BOULDER_LABEL.search(own):
        return Material(
            "boulder", UNSURE if re.search(r"possibl|\bor\b|\?", label.string) else COARSE
        )
    weathering = weathering_in(own)
    name, kind = (main.noun, ROCK) if weathering is None else weathering.of_rock(main.noun)
    # "Grey, possibly calcareous MUDSTONE" doubts the lime, and not the mudstone.
    before = " ".join(word for word in words[: main.start] if word not in ("weathered", "highly"))
    is_guess = re.search(rf"(^\W*|[(.:-] ){_DOUBT.pattern}|{_DOUBT.pattern}$", before)
    # "Sandstone from 5 m" does not say what lies above that.
    after = " ".join(words[main.stop : main.stop + 2])
    if kind == ROCK and (is_guess or re.match(r"\?|(from|at|below) \d", after)):
        name, kind = f"possible {main.noun}", UNSURE
    return Material(name, kind, main.noun, "decomposed" in own)


def _own_words(words: list[str], main: _Mention) -> str:
    """What is said of the rock as a whole: its clause, and any short label or verdict after that.

    Other clauses tell of joints and bands, which may be weathered where the mass is not.
    """
    after = words[main.stop :]
    ends = (at for at, word in enumerate(after) if word in _LESSER or word in (*_STOPS, *_OPENING))
    end = next(ends, len(after))
    rest = " ".join(after[end:])
    brackets = re.findall(r"[(\[] (?:[^\s()\[\]]+ ){1,6}[)\]]", rest)
    verdicts = re.findall(
        _VERDICT,
        rest,
    )
    # An Australian log lists what it has to say after a colon.
    listed = re.findall(r"^: (?:(?!with\b|some\b)[^\s.;]+ ?)*", rest)
    return " ".join([*words[: main.stop + end], *verdicts, *listed, *brackets])
