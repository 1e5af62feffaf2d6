"""What a stratum's description means, and where a log's bedrock begins."""

import pytest

from rockhead.core.model.boreholes import Stratum
from rockhead.core.reading.boreholes.strata import ROCK, UNKNOWN, find_bedrock, name_stratum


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


@pytest.mark.parametrize(
    ("log", "depth_m", "reached", "doubt"),
    [
        ("s4 r4.2", 4, True, ""),
        ("r9", 0, True, ""),
        ("s4 s9", 9, False, ""),
        ("s4 r4.8 s9 r12", 9, True, "taken as a boulder"),
        ("s4 r4.8 s5", 5, False, "taken as a boulder"),
        ("s4 r5 s5.3 r9", 4, True, ""),
        ("s4 r9 s15 r20", 4, True, "still taken as bedrock"),
    ],
)
def test_bedrock_is_rock_that_is_not_a_boulder(log, depth_m, reached, doubt):
    bases_m = [float(each[1:]) for each in log.split()]
    strata = [
        Stratum(top_m, base_m, "", "", each[0] == "r")
        for top_m, base_m, each in zip([0, *bases_m], bases_m, log.split(), strict=False)
    ]
    found = find_bedrock(strata)
    assert found[:2] == (depth_m, reached)
    assert found[2].endswith(doubt) and bool(found[2]) == bool(doubt)
