"""What a logged stratum is, from its description, and where a log's bedrock begins."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import groupby

from ...model.boreholes import Stratum
from ..formats.names import words_of

ROCK, NOTHING, UNKNOWN = "rock", "nothing", "unknown"
# The families of soil.
MADE, ORGANIC, FINE, COARSE, MIXED = "made", "organic", "fine", "coarse", "mixed"
# English, then French, German, Spanish and Italian, without accents.
_WORDS = {
    ROCK: "rock bedrock rockhead ledge sandstone siltstone mudstone claystone limestone dolostone "
    "ironstone marlstone gritstone greenstone shale slate chalk coal dolomite conglomerate breccia "
    "greywacke graywacke arkose argillite chert gypsum anhydrite calcarenite granite granodiorite "
    "diorite tonalite syenite monzonite gabbro dolerite diabase basalt andesite dacite rhyolite "
    "trachyte porphyry pegmatite peridotite serpentinite tuff ignimbrite lava gneiss schist "
    "phyllite quartzite marble amphibolite migmatite granulite hornfels psammite pelite "
    "roche rocher socle substratum gres calcaire craie schiste basalte dolomie "
    "fels festgestein sandstein kalkstein tonstein schluffstein mergelstein schiefer tonschiefer "
    "granit gneis grauwacke dolomit roca arenisca caliza lutita pizarra granito esquisto basalto "
    "roccia arenaria calcare scisto dolomia",
    MADE: "fill backfill concrete asphalt tarmac brick rubble hardcore ballast remblai auffullung "
    "relleno riporto",
    ORGANIC: "topsoil turf peat terre tourbe mutterboden oberboden torf turba torba",
    FINE: "clay silt loam loess mud marl flour argile limon marne ton schluff lehm mergel arcilla "
    "limo marga argilla marna",
    COARSE: "sand gravel cobble boulder pebble stone fragment chip scree talus sable gravier grave "
    "galet bloc eboulis arene kies steine block schutt arena grava bolo sabbia ghiaia ciottoli",
    MIXED: "soil subsoil till drift moraine alluvium colluvium overburden saprolite regolith "
    "laterite alluvion suelo suolo terreno",
    NOTHING: "void cavity",
}
_KINDS = {word: kind for kind, words in _WORDS.items() for word in words.split()}
_MADE = re.compile(r"\b(made ground|reworked ground)\b|^\W*(fill|crushed (rock|\w*stone))\b")
_LOST = re.compile(r"\W*(no (core )?recovery|(assumed zone of )?core loss|azcl)\b|\W*$")
_DENIED = re.compile(r"(?i)\b(no|without) \w+|\b\w+ not (reached|encountered|proved|proven)")
_PARTED = re.compile(r"(?i)(?:(?<=sand|silt|lime|clay)|(?<=mud))[ -](?=stone\b)")
# The first that fits is taken. Rock that is completely weathered digs, and carries waves, as soil.
_DECAYED = "completely weathered "
_GRADES = {
    _DECAYED: r"(completely|extremely) (to \w+ )?weathered|decomposed|residual|structureless"
    r"|saproliti|grade vi?\b|vollstandig verwittert|zersetzt|completement altere",
    "highly weathered ": r"(highly|heavily) (to \w+ )?weathered",
    "weathered ": r"(?<!slightly )(?<!faintly )\b(weathered|verwittert|alter[ea]|meteoriz)",
}
_LONGEST_NAME = 40
# Rock is usually proved by coring this far, as less may be a boulder. Thinner soil is a seam.
PROVED_M, SEAM_M = 3.0, 0.5


def name_stratum(description: str) -> tuple[str, str]:
    """A short name, such as "weathered sandstone", and ROCK, a family of soil, NOTHING or UNKNOWN.

    The main material is the first one in capitals, as logs are written, or else the first named:
    "gravel of sandstone" is gravel. Of nouns that run together it is the last: "sandstone gravel".
    """
    parts = re.findall(r"[^\W_]+|[^\w\s-]", _PARTED.sub("", _DENIED.sub(".", description)))
    words = ["".join(words_of(part)) for part in parts]
    text = " ".join(words)
    if _MADE.search(text):
        return "made ground", MADE
    if _LOST.match(description.lower()):
        return "no recovery", NOTHING
    nouns = [word if word in _KINDS else word.removesuffix("s") for word in words] + [""]
    known = [at for at, noun in enumerate(nouns) if noun in _KINDS]
    if not known:
        return " ".join(description.replace(";", ",").lower().split())[
            :_LONGEST_NAME
        ].strip(), UNKNOWN
    at = next((at for at in known if parts[at].isupper()), known[0])
    while nouns[at + 1] in _KINDS and nouns[at + 1] != "bedrock":
        at += 1
    if _KINDS[nouns[at]] != ROCK:
        return nouns[at], _KINDS[nouns[at]]
    if "boulder" in words:
        return "boulder", COARSE
    # Later sentences tell of joints and bands, which may be weathered where the mass is not.
    main = " ".join(words[: [*parts, "."].index(".", at)])
    grade = next((name for name, pattern in _GRADES.items() if re.search(pattern, main)), "")
    return grade + nouns[at], MIXED if grade == _DECAYED else ROCK


def find_bedrock(strata: Sequence[Stratum]) -> tuple[float, bool, str]:
    """The depth to bedrock, whether it was reached, and anything to check.

    `strata` leave out those that tell nothing. Rock with soil beneath it is a boulder, unless it
    is PROVED_M thick, or the soil is a seam within it.
    """
    runs = [list(run) for _, run in groupby(strata, lambda each: each.is_rock)]
    doubt = ""
    for at, run in enumerate(runs):
        if not run[0].is_rock:
            continue
        top_m, below = run[0].top_m, runs[at + 1 : at + 2]
        soil_m = sum(each.base_m - each.top_m for soil in below for each in soil)
        rock = f"the rock from {top_m:.3g} to {run[-1].base_m:.3g} m has soil beneath it, and was"
        if not below or (soil_m <= SEAM_M and at + 2 < len(runs)):
            return top_m, True, doubt
        if run[-1].base_m - top_m >= PROVED_M:
            return top_m, True, f"{rock} still taken as bedrock"
        doubt = f"{rock} taken as a boulder"
    return strata[-1].base_m if strata else 0.0, False, doubt


def made_ground_m(strata: Sequence[Stratum], rockhead_m: float) -> float:
    """The thickness of made ground in a log's cover."""
    return sum(
        max(min(each.base_m, rockhead_m) - each.top_m, 0)
        for each in strata
        if name_stratum(each.name)[1] == MADE
    )
