"""What a message offers works when it is done, and stations below ground are buried or named."""

import numpy as np
import pandas as pd
import pytest

from rockhead.api.reading import GEO, open_dem
from rockhead.core.base.errors import RockheadError
from rockhead.core.base.options import mentioned
from rockhead.core.reading.options import ReadingOptions
from rockhead.core.reading.survey import Inputs, read_survey
from support import survey_files as files
from support import typed_tables as typed
from support.survey_files import (
    CRS,
    GEOPHONES_M,
    SHOTS_M,
    TIMES_MS,
    Heard,
    assert_is_clean,
    chainage_rows,
    ground_m,
    place,
    read,
    write,
)
from support.survey_frames import first, frames
from support.typed_tables import AT_M, FORWARD, REVERSE, table

FOOT_M = 0.3048
LIST = "; ".join(map(str, SHOTS_M))
NUMBERED = [row[1:] for row in files.pick_rows()]
IDS = [["shot", "geophone", "time"], *NUMBERED]
POSITIONS = [["shot_x", "geophone_x", "time"], *chainage_rows()]
ENDS = {"start_point": "500000,5200000", "end_point": "500026.4,5200035.2", "crs": CRS}


def stations(*headings, z=ground_m, plane=False):
    def rows(role, at_m):
        where = [*place(at_m).T] if plane else [at_m]
        return table(",".join([role, *headings]), range(1, len(at_m) + 1), *where, z(at_m))

    return {
        "geophones": rows("geophone", GEOPHONES_M),
        "shots": rows("shot", SHOTS_M),
        "picks": IDS,
    }


def attempt(folder, given, options):
    """The first spread or None, and every error and warning. A name such as picks_b adds a file."""
    paths = {
        name: str(write(folder / f"{name}.csv", rows))
        for name, rows in given.items()
        if name != "dem"
    }
    picks, lines = ([paths[name] for name in paths if kind in name] for kind in ("picks", "lines"))
    heights = given.get("dem")
    with open_dem(heights and files.write_dem(folder / "dem.tif", heights)) as dem:
        locators = []
        stations = paths.get("geophones"), paths.get("shots")
        inputs = Inputs(picks, *stations, lines, dem, watch=locators.append)
        try:
            survey = read_survey(inputs, GEO, ReadingOptions.from_values(options))
            spread, said = survey.spreads[0], []
        except RockheadError as error:
            spread, said = None, [(str(error), error.offers)]
    return spread, said + [(each.message, each.offers) for each in locators[0].log.problems]


def flat(spread):
    assert_is_clean(spread, on_map=False, heights=False)


def hilly(spread):
    assert_is_clean(spread, on_map=False)


def reversed_pair(spread):
    typed.assert_holds(spread, [0, 75])
    assert not spread.doubts


def one_shot(spread):
    typed.assert_holds(spread, [0])


def buried(spread):
    np.testing.assert_allclose(spread.geophones.buried_m, 2)


AWAY = AT_M, FORWARD, REVERSE[::-1]
LOCAL = {"local_coordinates": True}
# The inputs, the options, the offer that is taken, and the check on what is then read.
OFFERS = [
    (
        {"picks": [["shot_x", "geophone_x", "time_s"], *chainage_rows()]},
        {},
        "the times are milliseconds",
        flat,
    ),
    ({"picks": [POSITIONS[0], *chainage_rows(1 / FOOT_M)]}, {}, "they are feet", flat),
    ({"picks": [POSITIONS[0], *chainage_rows(1 / FOOT_M)]}, ENDS, "they are feet", flat),
    (
        {"picks": [POSITIONS[0], *([s + 900, g + 900, t] for s, g, t in chainage_rows())]},
        ENDS,
        "the first geophone is at its start",
        flat,
    ),
    (
        stations("chainage", "z") | {"picks": [IDS[0], *chainage_rows()]},
        {},
        "they are positions",
        hilly,
    ),
    (stations("chainage", "depth"), {}, "it holds elevations", hilly),
    (stations("chainage", "depth", z=lambda at: 0 * at + 2), {}, "they are buried so deep", buried),
    (stations("x", "y"), {}, "x is chainage and y is elevation", hilly),
    (stations("x", "y", "z", plane=True), {}, "they are a site grid", assert_is_clean),
    (
        stations("x", "y", "z", plane=True, z=lambda at: ground_m(at) / FOOT_M)
        | {"dem": files.true_ground},
        {},
        "they are feet",
        assert_is_clean,
    ),
    (
        stations("x", "y", "z", plane=True)
        | {"dem": lambda x, y: files.true_ground(x, y) / FOOT_M},
        {},
        "the DEM's are feet",
        assert_is_clean,
    ),
    (
        stations("x", "y", "z", plane=True, z=lambda at: ground_m(at) - 40)
        | {"dem": files.true_ground},
        {},
        "the DEM is right",
        assert_is_clean,
    ),
    (
        stations("x", "y", "z", plane=True, z=lambda at: ground_m(at) - 3 * (at == 8))
        | {"dem": files.true_ground},
        {},
        "their elevations are wrong",
        assert_is_clean,
    ),
    (
        stations("chainage_ft", "z", z=ground_m),
        {},
        "that is wrong",
        lambda spread: np.testing.assert_allclose(spread.geophones.ground_m, ground_m(GEOPHONES_M)),
    ),
    (
        {
            "picks": [
                ["shot_x", "geophone_x", "time", "shot_depth", "receiver_depth"],
                *([s, g, t, ground_m(s), ground_m(g)] for s, g, t in chainage_rows()),
            ]
        },
        {},
        "it holds elevations",
        flat,
    ),
    (
        {"picks": POSITIONS, "lines": table("x,y", SHOTS_M, ground_m(SHOTS_M))},
        {},
        "x is chainage and y is elevation",
        hilly,
    ),
    (
        {"picks": POSITIONS, "lines": table("", 0.8 * SHOTS_M, 50 + 0.6 * SHOTS_M, SHOTS_M)},
        {},
        "it is a site grid and chainage",
        flat,
    ),
    (
        {"picks": [[*row, 7] for row in NUMBERED]},
        {"spacing_m": 4, "shot_chainages": LIST},
        "the shot, geophone and time are in columns 1, 2 and 3",
        flat,
    ),
    (
        {"picks": table("x,Forward,Reverse", AT_M, FORWARD, REVERSE)},
        {},
        "it is right",
        reversed_pair,
    ),
    ({"picks": table("x,Forward,Reverse", *AWAY)}, {}, "it is right", reversed_pair),
    (
        {"picks": table("x,A,B", *AWAY)},
        {},
        "they are at opposite ends, with distances from each",
        reversed_pair,
    ),
    (
        {"picks": table("x (ft),A,B", AT_M / FOOT_M, FORWARD, REVERSE)},
        {"shot_chainages": "0; 246.063"},
        "they are feet",
        reversed_pair,
    ),
    (
        {"picks_1": table("x,t", AT_M, FORWARD), "picks_2": table("x,t", AT_M, FORWARD)},
        {},
        "they are separate spreads",
        one_shot,
    ),
    (
        {"picks": table("offset,t", AT_M + 10, FORWARD)},
        {"shot_chainages": "10"},
        "they are along the line",
        one_shot,
    ),
    (
        {"picks": table("x,Near,Hut", AT_M, FORWARD, FORWARD + 290)},
        {"shot_chainages": "0; -450"},
        "they are times",
        lambda spread: np.testing.assert_equal(len(spread.picks), 48),
    ),
    (
        {"picks": table("geophone,t", range(1, 25), typed.times_ms(0, np.arange(1, 25)))},
        {},
        "the numbers are chainages",
        lambda spread: typed.assert_holds(spread, [0], np.arange(1, 25)),
    ),
    (
        {"picks_a": POSITIONS[:25], "picks_b": [POSITIONS[0], *POSITIONS[25:]]},
        ENDS,
        "they share one chainage",
        flat,
    ),
]


@pytest.mark.parametrize(
    ("given", "options", "case", "check"), OFFERS, ids=[row[2] for row in OFFERS]
)
def test_an_offer_works_when_it_is_taken(tmp_path, given, options, case, check):
    _, said = attempt(tmp_path, given, options)
    message, offers = next(each for each in said if case in each[1])
    assert set(offers[case]) <= set(mentioned(message))
    spread, later = attempt(tmp_path, given, options | offers[case])
    assert spread is not None, later[0][0]
    check(spread)


# The inputs, the options, and what only the user can say, for each option that is named in turn.
ASKED = [
    (
        {"picks": table("x,1,2,3,4,5,Trial 6", GEOPHONES_M, *TIMES_MS, TIMES_MS[0])},
        {"shot_chainages": LIST},
        {"time_column": "1; 2; 3; 4; 5"},
    ),
    ({"picks": IDS}, {}, {"spacing_m": 4, "shot_chainages": LIST}),
    ({"picks": IDS}, {"geophone_count": 12, "shot_chainages": LIST}, {"spacing_m": 4}),
    ({"picks": IDS}, {"spacing_m": 4, "shot_chainages": "1; 2"}, {"shot_chainages": LIST}),
    (
        {"picks": [["hit", "spike", "onset"], *NUMBERED]},
        {"spacing_m": 4, "shot_chainages": LIST},
        {"time_column": "onset", "geophone_column": "spike", "shot_column": "hit"},
    ),
    (
        {"picks": [["hit", "spike", "onset"], *chainage_rows()]},
        {},
        {"time_column": "onset", "geophone_column": "spike", "shot_column": "hit"},
    ),
    (
        {"picks": chainage_rows()},
        {"pick_columns": "time; shot"},
        {"pick_columns": "shot_x; geophone_x; time"},
    ),
    (
        {"picks": POSITIONS},
        {"start_point": ENDS["start_point"], "crs": CRS},
        {"end_point": ENDS["end_point"]},
    ),
    (stations("x", "y", "z", plane=True), {}, {"crs": CRS}),
    (stations("x", "y", "z", plane=True), {"crs": "EPSG:4326"}, {"crs": CRS}),
    (stations("u", "v", "z", plane=True), LOCAL, {"x_column": "u", "y_column": "v"}),
    (stations("chainage", "depth", z=lambda at: -0.5 + 0 * at), {}, {"z_column": "depth"}),
    (
        stations("x", "y", "z", plane=True)
        | {"picks": [POSITIONS[0], *([s + 2, g + 2, t] for s, g, t in chainage_rows())]},
        {"crs": CRS},
        {"start_offset_m": -2},
    ),
    (
        {"picks": table("x,Far,Near,Centre,End,Beyond", GEOPHONES_M, *TIMES_MS)},
        {},
        {"shot_chainages": LIST},
    ),
]


@pytest.mark.parametrize(("given", "options", "answers"), ASKED)
def test_answering_each_option_that_an_error_names_leads_to_the_survey(
    tmp_path, given, options, answers
):
    spread, said = attempt(tmp_path, given, options)
    assert spread is None
    while spread is None:
        new = {name: answers[name] for name in mentioned(said[0][0]) if name in answers}
        assert options | new != options, said[0][0]
        spread, said = attempt(tmp_path, given, options := options | new)
    flat(spread)


def test_a_column_of_geophone_depths_buries_them():
    tables, heard = frames(), Heard()
    tables["geophones"]["depth"] = 0.5
    assert not first(tables, heard=heard).geophones.buried_m.any()
    assert "'depth' was not used" in heard.warnings[0]
    assert set(first(tables, geophone_depth_column="depth").geophones.buried_m) == {0.5}
    tables["geophones"] = tables["geophones"].rename(columns={"depth": "Receiver depth (m)"})
    assert set(first(tables).geophones.buried_m) == {0.5}


@pytest.mark.parametrize(("kind", "row"), [("geophones", 4), ("shots", 2), ("shots", 1)])
def test_a_station_well_below_those_beside_it_is_buried_and_named(kind, row):
    tables, heard = frames(), Heard()
    tables[kind].loc[row, "z"] -= 6
    spread = first(tables, heard=heard)
    assert_is_clean(spread, within_m=0.21)
    buried_m = getattr(spread, kind).buried_m
    assert (np.flatnonzero(buried_m).tolist(), buried_m[row]) == ([row], pytest.approx(6, abs=0.21))
    assert f"taken as buried: {kind[:-1]} {row + 1} by 6" in heard.warnings[0]


def test_steep_ground_buries_nothing():
    tables = frames()
    for kind, at_m in (("geophones", GEOPHONES_M), ("shots", SHOTS_M)):
        tables[kind]["z"] = 300 + 0.9 * np.abs(at_m - 20)
    spread = first(tables)
    assert not (spread.geophones.buried_m.any() or spread.shots.buried_m.any())


@pytest.mark.parametrize("role", ["geophone", "shot"])
@pytest.mark.parametrize("column", ["z", "depth"])
def test_stations_down_a_hole_in_the_line_stay_apart(role, column):
    picks = pd.DataFrame(chainage_rows(), columns=POSITIONS[0]).assign(shot_z=50.0, geophone_z=50.0)
    at_m = 20 if role == "geophone" else 22
    deeper = [
        picks[picks[f"{role}_x"] == at_m].assign(**{f"{role}_{column}": value})
        for value in ((47, 44) if column == "z" else (3, 6))
    ]
    (spread,) = read(picks=pd.concat([picks, *deeper])).spreads
    own = getattr(spread, f"{role}s")
    assert sorted(own.buried_m[own.chainage_m == at_m]) == [0, 3, 6]
    assert set(own.ground_m) == {50}


@pytest.mark.parametrize("lean", [0, 0.05])
@pytest.mark.parametrize("column", ["geophone_z", "geophone_depth"])
def test_geophones_down_a_borehole_are_called_that(lean, column):
    down_m = np.arange(2.0, 22, 2)
    picks = pd.DataFrame({"shot_x": 5, "geophone_x": lean * down_m, "time": np.hypot(5, down_m)})
    picks[column] = down_m if "depth" in column else 80 - down_m
    with pytest.raises(RockheadError, match="down a borehole"):
        read(picks=picks, geophone_depth_column=column * ("depth" in column))


@pytest.mark.parametrize("order", ["lzt", "tlz", "ltz", "nlz", "l0z", "lz0", "nlzt", "headed"])
@pytest.mark.parametrize("taped", [True, False])
def test_topography_with_more_than_two_columns(tmp_path, order, taped):
    level_m = np.union1d(GEOPHONES_M, SHOTS_M)
    z_m = 240 + 3 * np.sin(level_m / 9)
    tape_m = np.cumsum([0, *np.hypot(np.diff(level_m), np.diff(z_m))])
    tape_m -= tape_m[level_m == 0]
    columns = {"l": level_m, "z": z_m, "t": tape_m, "n": range(1, 18), "0": [0] * 17}
    top, order = ("Distance,Elevation,Slope distance", "lzt") if order == "headed" else ("", order)
    topography = write(tmp_path / "topo.txt", table(top, *map(columns.get, order)))
    picks = pd.DataFrame(chainage_rows(), columns=POSITIONS[0])
    if taped and "t" in order:
        picks[POSITIONS[0][:2]] = np.interp(picks[POSITIONS[0][:2]], level_m, tape_m)
    (spread,) = read(picks=picks, lines=topography).spreads
    flat(spread)
    np.testing.assert_allclose(
        spread.geophones.ground_m, 240 + 3 * np.sin(GEOPHONES_M / 9), atol=1e-3
    )


@pytest.mark.parametrize("mark", ["//", "%", "!", ";", "'", ""])
def test_any_mark_starts_a_comment_in_a_unified_file(tmp_path, mark):
    text = f"{mark} North field\n" + files.sgt_text().replace("#", f" {mark} ")
    hilly(*read(picks=write(tmp_path / "a.sgt", text)).spreads)


def test_coordinates_take_the_crs_of_a_dem_that_they_lie_in(tmp_path):
    heard, dem = Heard(), files.write_dem(tmp_path / "dem.tif", files.true_ground)
    survey = read(**frames(), dem=dem, heard=heard)
    assert_is_clean(survey.spreads[0])
    assert "UTM zone 32N was taken, as it lies within dem.tif" in heard.warnings[0]
    assert not read(**frames(), dem=dem, local_coordinates=True).crs
    far = files.write_dem(tmp_path / "far.tif", files.true_ground, centre=files.ORIGIN + 900)
    with pytest.raises(RockheadError, match="no CRS"):
        read(**frames(), dem=far)
