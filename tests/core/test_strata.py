"""What a stratum's description means, and where a log's bedrock begins."""

import random

import pytest

from rockhead.core.reading.boreholes.corrections import corrections_text, read_corrections
from rockhead.core.reading.boreholes.rockhead import Rockhead, Run, find_rockhead
from rockhead.core.reading.boreholes.strata import name_stratum
from rockhead.core.reading.boreholes.vocabulary import NOTHING, ROCK, SOILS, UNKNOWN, UNSURE
from rockhead.core.reading.boreholes.weathering import weathering_of_grade


@pytest.mark.parametrize(
    ("description", "name"),
    [
        ("Strong thinly bedded grey SANDSTONE with clay partings", "sandstone"),
        ("Weak weathered MUDSTONE recovered as stiff CLAY", "weathered mudstone"),
        ("Interbedded limestones and shales", "limestone"),
        ("Limestone, clay bands", "limestone"),
        ("Hard lime stone", "limestone"),
        ("clay shale", "shale"),
        ("GRANITE BEDROCK", "granite"),
        ("Slightly weathered granite", "granite"),
        ("Unweathered gneiss", "gneiss"),
        ("Highly weathered schist", "highly weathered schist"),
        ("Strong GRANITE. Joints are completely weathered.", "granite"),
        ("CONGLOMERATE with cobbles and boulders", "conglomerate"),
        ("Grès altéré", "weathered gres"),
        ("Sandstein, verwittert", "weathered sandstein"),
    ],
)
def test_rock(description, name):
    assert name_stratum(description) == (name, ROCK)


@pytest.mark.parametrize(
    ("description", "name"),
    [
        ("gravel of sandstone", "gravel"),
        ("Dense sandstone GRAVEL", "gravel"),
        ("angular limestone gravel", "gravel"),
        ("Stiff sandy CLAY. Gravel is of SANDSTONE.", "clay"),
        ("Stiff red CLAY (weathered mudstone)", "clay"),
        ("made ground with brick", "made ground"),
        ("MADE GROUND: crushed LIMESTONE", "made ground"),
        ("Limestone hardcore", "hardcore"),
        ("crushed rock", "made ground"),
        ("Rock fill", "fill"),
        ("Granite boulder", "boulder"),
        ("GRANITE (possible boulder)", "boulder"),
        ("Boulder clay", "clay"),
        ("Sandstone fragments in a clay matrix", "fragment"),
        ("Completely weathered GRANITE", "completely weathered granite"),
        ("Structureless CHALK", "completely weathered chalk"),
        ("No rock, sand to the end", "sand"),
        ("Graviers de calcaire", "gravier"),
        ("No recovery", "no recovery"),
    ],
)
def test_not_rock(description, name):
    found, kind = name_stratum(description)
    assert found == name
    assert kind not in (ROCK, UNKNOWN)


def test_a_code_is_not_guessed():
    assert name_stratum(" MMG ") == ("mmg", UNKNOWN)


# Descriptions of our own, in the manner of site investigation logs and of well drillers' logs.
ROCKS = """
Strong, pinkish grey, spotted with black, slightly decomposed medium grained GRANITE.
Moderately strong, brown, moderately decomposed ash TUFF. Joints are completely decomposed.
Strong, grey, moderately to slightly decomposed fine grainedGRANITE with clay infill
Strong, grey, slightly decomposed GRANITE, completely decomposed along joints
Moderately strong, moderately decomposed, locally highly decomposed GRANODIORITE
Strong GRANITE with completely decomposed seams
Strong undecomposed granite
MDG
Grade II granite
Weak grey MUDSTONE. Moderately to highly weathered.
Extremely weak thinly laminated grey MUDSTONE
Weak with occasional clay bands grey MUDSTONE
Clay-filled fractures in LIMESTONE
Weak SANDSTONE Sand is fine to medium
Grey, possibly calcareous MUDSTONE
* Probable Limestone - Continuous Hammer
Grey MUDSTONE, open holed
Rotary open hole. SANDSTONE (driller's description)
SANDSTONE: fine to medium grained, grey, clay matrix, slightly weathered
SHALE: dark grey, some clay seams
Medium strong grey LIMESTONE. Discontinuities have a soft clay fill.
Weak low density white CHALK with flints. Grade B3
Weathered BASALT recovered as angular GRAVEL
From 3.5m, grey sandstone
Sherwood Sandstone Formation
Coal seam
Band of sandstone
Top of rock
Rock head
hard lime
Weak red MARL
lava rock
volcanic rock
Strong pink granite, highly decomposed at 12.3m
Strong LIMESTONE, weathered to clay along joints
CONGLOMERATE in a sand matrix
sandrock
sand rock
white lime w/ clay streaks
gray limerock
shell rock
trap rock
blue trap
ledge
soapstone
bluestone
whinstone
Grey BLAES
broken rock
fractured bedrock
solid rock
GREY SHALE WITH CLAY
shale and sandstone
shale and clay
caving sandstn
green volcanics
medium blue volcanic
Fine grained IGNEOUS
metabasalt
micaschist
Glimmerschiefer
Granit, schwach verwittert
Granito ligeramente meteorizado
"""
NOT_ROCKS = """
Extremely weak, pink, completely decomposed medium grained GRANITE. (Firm, sandy clayey SILT)
Weak, brown, highly decomposed GRANITE. (Sandy angular GRAVEL and COBBLE sized rock fragments)
Extremely weak completely to highly decomposed TUFF
Extremely weak, completelydecomposed GRANITE with occasional moderately decomposed corestones
Grey, angular COBBLE and BOULDER of slightly decomposed granite. (COLLUVIUM)
Strong, grey, slightly decomposed GRANITE. (CORESTONE)
Strong, grey, slightly decomposed TUFF. (BOULDER) (COLLUVIUM)
Grey, angular coarse GRAVEL sized moderately decomposed rock fragments. (FILL)
Strong grey GRANITE (FILL)
CDG
decomposed granite
Granite (Grade V)
Weak MUDSTONE. Completely weathered.
MUDSTONE (completely weathered)
SANDSTONE: orange brown, extremely weathered, very low strength
XW SANDSTONE
White CHALK, Grade Dm
Firm brown clay with SANDSTONE cobbles
Orangish brown clay with probable LIMESTONE boulders
Stiff clay. SANDSTONE at base.
Brown clay overlying SANDSTONE
Sandstone-derived sand
Granite derived silty sand
Residual soil derived from GRANITE
MERCIA MUDSTONE GROUP: stiff red clay
Mercia Mudstone - Stiff red brown CLAY
Weathered Mercia Mudstone comprising stiff red clay
(Sherwood Sandstone) Dense red sand
Weathered Coal Measures stiff grey clay
Band of limestone COBBLES/BOULDERS. Recovered as gravelly clay.
Weak to medium strong light grey LIMESTONE cobble.
Orangish brown clayey subangular fine to coarse mudstone gravel - Continuous hammer
Limestone fine to coarse GRAVEL
Limestone bands in clay
Pieces of shale
Quartz rich sand
volcanic sandy gravel
lime stabilised clay
Overburden to rock
Sandstone masonry
Limestone sub-base
Slate waste
coal dust
clay and rock
sand, gravel and rocks
loose rock
river rock and sand
hardpan
Stiff red MARL
Chalk HEAD
granite wash
clay gravel rock
Shale, weathered to a stiff clay
hard pan
blue gumbo
black dirt
top soil
quicksand
SANDY CLAY WITH LIMESTONE FRAGMENTS
Feinsand, schluffig
Granit, zersetzt
Granito completamente meteorizado
"""
EITHER = """
Moderately weak, moderately to highly decomposed GRANITE
Highly to completely weathered SANDSTONE
Possible weathered BASALT
Possible bedrock
SANDSTONE?
Obstruction - possible boulder or bedrock
BOULDER or bedrock
GRANITE (possible boulder)
Refusal on bedrock
End of hole on SANDSTONE
clay and shale
rock and gravel
rotten granite
caliche
Red marl
Thin beds of LIMESTONE in stiff CLAY
Open hole, driller notes sandstone from 5m
"""
UNSEEN = """
Open hole drilling
Rotary openhole to rockhead
OPEN HOLE - no returns
Rock roller
Wash boring.
Not logged
No recovery, assumed to be completely decomposed GRANITE
Assumed zone of core loss
Existing dug well
VOID.
"""


@pytest.mark.parametrize(
    ("descriptions", "kinds"),
    [(ROCKS, [ROCK]), (NOT_ROCKS, SOILS), (EITHER, [UNSURE]), (UNSEEN, [NOTHING])],
    ids=["rock", "soil", "either", "unseen"],
)
def test_the_kind_of_a_description(descriptions, kinds):
    found = {each: name_stratum(each) for each in descriptions.strip().splitlines()}
    assert [(text, *each) for text, each in found.items() if each[1] not in kinds] == []


def test_a_short_name_means_what_its_description_did():
    """Sections are coloured by the names, which are all that stored results keep of the kinds."""
    for text in (ROCKS + NOT_ROCKS).strip().splitlines():
        name, kind = name_stratum(text)
        assert name_stratum(name) == (name, kind)


def test_any_jumble_of_words_gets_a_name():
    words = (ROCKS + NOT_ROCKS + EITHER + UNSEEN).replace(".", " . ").split() + list("()[]:-?/")
    chance = random.Random(1)
    for _ in range(2000):
        assert name_stratum(" ".join(chance.choices(words, k=chance.randint(0, 12))))[0]


@pytest.mark.parametrize(
    ("scheme", "rock", "either", "soil"),
    [
        ("", "I II III IV II/III W2 HW B C", "IV/V", "V VI W5 CW XW RS D E"),
        ("GEO3 Geoguide 3", "I III III/II", "III/IV IV/III", "IV V IV/V VI"),
        ("BS EN ISO 14689-1:2003", "0 1 2 3", "3/4", "4 5"),
        ("ISRM", "1 4", "4-5", "5 6"),
        ("CIRIA CHALK", "A1 B3 C5", "C/D", "Dc Dm"),
        ("CHANDLER MERCIA", "I II III", "III/IVa", "IVa IVb"),
    ],
)
def test_grades_of_weathering(scheme, rock, either, soil):
    for grades, kinds in ((rock, [ROCK]), (either, [UNSURE]), (soil, SOILS)):
        for grade in grades.split():
            assert weathering_of_grade(grade, scheme).of_rock("granite")[1] in kinds, grade
    assert weathering_of_grade("Q7", scheme) is None


def runs_of(log):
    """Each word is s for soil, r for rock, u for unknown or g for a gap, and a base's depth."""
    words = log.split()
    bases_m = [float(each[1:]) for each in words]
    return [
        Run(top_m, base_m, {"s": False, "r": True, "u": None}[each[0]])
        for top_m, base_m, each in zip([0, *bases_m], bases_m, words, strict=False)
        if each[0] != "g"
    ]


@pytest.mark.parametrize(
    ("log", "depth_m", "reached", "doubt"),
    [
        ("s4 r4.2", 4, True, ""),
        ("s4 r4", 4, True, ""),
        ("r9", 0, True, ""),
        ("s4 s9", 9, False, ""),
        ("s4 r4.8 s9 r12", 9, True, "taken as a boulder."),
        ("s4 r4.8 s5", 5, False, "taken as a boulder."),
        ("s4 r5 s5.3 r9", 4, True, ""),
        ("s4 r4.3 s4.6 r5 s9 r12", 9, True, "taken as a boulder."),
        ("s4 r9 s15 r20", 4, True, "still taken as bedrock."),
        ("s4 r5 u7 r9", 4, True, ""),
        ("u1.2 s4 r9", 4, True, ""),
        ("s4 g4.01 r9", 4.01, True, ""),
    ],
)
def test_bedrock_is_rock_that_is_not_a_boulder(log, depth_m, reached, doubt):
    found = find_rockhead(runs_of(log))
    assert found[:3] == (depth_m, reached, depth_m)
    assert found.remark.endswith(doubt) and bool(found.remark) == bool(doubt)


@pytest.mark.parametrize(
    ("log", "expected"),
    [
        ("g9 r12", (9, True, 0)),
        ("s4 g6 r9", (6, True, 4)),
        ("s4 u5 g6 u7 r9", (7, True, 4)),
        ("s2 u20 s20.4 r25", (20.4, True, 2)),
        ("s4 u9", (4, False, 4)),
        ("u9", (0, False, 0)),
    ],
)
def test_unknown_ground_above_rock_gives_a_range(log, expected):
    found = find_rockhead(runs_of(log))
    assert found[:3] == expected
    assert "does not say" in found.remark


def test_an_overlap_is_unknown_only_where_rock_meets_soil():
    assert find_rockhead([Run(0, 6, False), Run(5, 9, True)])[:3] == (6, True, 5)
    alike = [Run(0, 4, False), Run(3, 6, False), Run(6, 9.1, True), Run(9, 12, True)]
    assert find_rockhead(alike) == Rockhead(6, True, 6)


def test_whatever_is_lost_from_a_log_its_range_holds_the_true_rockhead():
    chance = random.Random(2)
    for _ in range(500):
        ends_m = [0, *sorted(chance.sample(range(1, 40), 7))]
        first_rock = chance.randrange(7)
        whole = [Run(*ends_m[at : at + 2], at >= first_rock) for at in range(7)]
        found = find_rockhead(each for each in whole if chance.random() < 0.6)
        assert found.least_m <= ends_m[first_rock]
        assert ends_m[first_rock] <= found.depth_m or not found.reached


def test_corrections_read_back_as_they_were_written():
    given = {
        "BH 1": Rockhead(6.5, True, 6.5),
        'a;b="c"': Rockhead(12, False, 12),
        "Bohrung Ä/3": Rockhead(9, True, 4.125),
        "7": None,
    }
    assert read_corrections(corrections_text(given)) == given
    typed = read_corrections("A = 6,5 ;B=>=12; C=<9;; D=4-9")
    assert [each[:3] for each in typed.values()] == [
        (6.5, True, 6.5),
        (12, False, 12),
        (9, True, 0),
        (9, True, 4),
    ]
