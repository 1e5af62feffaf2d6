"""One shot, forward and reverse, a file for each shot, and columns with no headings."""

import numpy as np
import pandas as pd
import pytest

from rockhead.core.base.errors import RockheadError
from support.survey_files import Heard, as_text, read, write
from support.typed_tables import (
    AT_M,
    CENTRE,
    COUNT,
    END_M,
    FORWARD,
    REMARKS,
    REVERSE,
    assert_holds,
    table,
    times_ms,
)

BOTH, AWAY = (AT_M, FORWARD, REVERSE), (AT_M, FORWARD, REVERSE[::-1])
GAINS = np.resize([24, 36, 48, 30], 24)


def only(tmp_path, content, name="picks.csv", **options):
    (spread,) = read(picks=write(tmp_path / name, content), **options).spreads
    return spread


ONE_SHOT = {
    "offset": table("offset_m,time_ms", AT_M, FORWARD),
    "distance in seconds": table("Distance (m),Time (s)", AT_M, FORWARD / 1000),
    "letters": table("X\tT", AT_M, FORWARD, separator="\t"),
    "time first": table("t (ms),x (m)", FORWARD, AT_M),
    "long words": table("Distance from source (m),Time of first arrival (ms)", AT_M, FORWARD),
    "source distance": table("Source distance (m),Travel time (ms)", AT_M, FORWARD),
    "geophone distance": table("Geophone distance,First break", AT_M, FORWARD),
    "unknown words": table("Avstand (m);Gangtid", AT_M, FORWARD, separator=";", decimal=","),
    "German": table("Nr.;Abstand [m];Laufzeit [ms]", COUNT, AT_M, FORWARD, separator=";"),
    "counter and remarks": table("#,Offset (m),Time (ms),Remarks", COUNT, AT_M, FORWARD, REMARKS),
    "channel": table("Channel,Offset,Pick,Gain", COUNT, AT_M, FORWARD, GAINS),
    "both units": table("x (m),x (ft),t (ms),t (s)", AT_M, AT_M / 0.3048, FORWARD, FORWARD / 1e3),
    "working": table("x,t,Velocity (m/s),Model (ms)", AT_M, FORWARD, AT_M / FORWARD, FORWARD + 1),
    "named forward": table("Distance (m),Forward (ms)", AT_M, FORWARD),
    "title": table("Lab 4: refraction, 3 May\nGroup 2\ndistance,time", AT_M, FORWARD),
    "comments": table("% hammer\n% x t", AT_M, FORWARD, separator=" "),
    "bare": table("", AT_M, FORWARD, separator=" "),
    "bare, time first": table("", FORWARD, AT_M),
    "bare, counted": table("", COUNT, AT_M, FORWARD),
    "bare, flagged": table("", AT_M, FORWARD, [1] * 24, separator=" "),
    "bare, with remarks": table("", AT_M, FORWARD, ["", "very noisy"] * 12, separator=" "),
    "count of rows first": table("24", AT_M, FORWARD, separator=" "),
    "across": as_text([["Distance (m)", *AT_M], ["Time (ms)", *FORWARD]]),
}


@pytest.mark.parametrize("options", [{}, {"shot_chainages": "0"}], ids=["alone", "listed"])
@pytest.mark.parametrize("shape", ONE_SHOT)
def test_one_shot(tmp_path, shape, options):
    assert_holds(only(tmp_path, ONE_SHOT[shape], "site2.csv", **options), [0])


@pytest.mark.parametrize("name", ["site2.csv", "line 7.csv", "2024-05-03.csv", "shot_1.csv"])
def test_a_number_in_a_name_is_no_chainage_against_the_times(tmp_path, name):
    assert_holds(only(tmp_path, ONE_SHOT["letters"], name, pick_stations="chainages"), [0])


def test_one_shot_at_the_far_end_or_in_the_middle(tmp_path):
    for shot_m, times in ((END_M, REVERSE), (37.5, CENTRE)):
        spread = only(tmp_path, table("distance,time", AT_M, times))
        assert_holds(spread, [shot_m])
        assert f"at {shot_m:g} m" in spread.doubts[0]
    signed = table("offset,time", AT_M - 37.5, CENTRE)
    assert_holds(only(tmp_path, signed), [37.5])
    unsigned = table("offset,time", np.abs(AT_M - 37.5), CENTRE)
    assert_holds(only(tmp_path, unsigned), [37.5])


PAIRS = {
    **{
        names: table(f"Distance (m),{names}", *BOTH)
        for names in (
            "Forward (ms),Reverse (ms)", "Forward,Reverse", "Fwd time,Rev time", "t_fwd,t_rev",
            "Forward shot,Backward shot", "Shot A,Shot B", "A,B", "F,R", "West,East", "N,S",
            "East (ms),West (ms)", "T1,T2", "Shot 1 (ms),Shot 2 (ms)", "Time (ms),Time (ms)",
            "Time,Reverse time", "Hinschuss,Rückschuss", "Tir direct,Tir inverse", "Gate,Barn",
            "TA (ms),TB (ms)", "ForwardTime,ReverseTime",
        )
    },
    "reverse first": table("x,Reverse,Forward", AT_M, REVERSE, FORWARD),
    "far end first": table("x,Barn,Gate", AT_M, REVERSE, FORWARD),
    "counter and remarks": table("No.,Distance,Forward,Reverse,Notes", COUNT, *BOTH, REMARKS),
    "unknown counter": table("Reading,Distance,Gate,Barn,Blows", COUNT, *BOTH, GAINS),
    "serial number": table("S/N,Distance (m),Forward (ms),Reverse (ms)", COUNT, *BOTH),
    "errors and layers": table("x,Forward,Forward ±,Reverse,Reverse layer",
                               *BOTH[:2], GAINS, REVERSE, GAINS),
    "footnote": table("x,Forward,Reverse", *BOTH) + "\nV1 = 500 m/s\n",
    "geophone": table("Geophone,Position (m),Forward,Reverse", COUNT, *BOTH),
    "working": table(
        "x,Forward (ms),Reverse (ms),T plus (ms),T minus (ms),Depth (m)",
        *BOTH, FORWARD + REVERSE - 60, FORWARD - REVERSE, AT_M / 9,
    ),
    "from each shot": table("Distance (m),Forward (ms),Reverse (ms)", *AWAY),
    "offsets": table("Offset (m),Forward (ms),Reverse (ms)", *AWAY),
    "offsets along the line": table("Offset (m),Forward (ms),Reverse (ms)", *BOTH),
    "offsets and geophones": table("Geophone,Offset,Forward,Reverse", COUNT, *AWAY),
    "a distance each": table(
        "Distance forward (m),Forward (ms),Distance reverse (m),Reverse (ms)",
        AT_M, FORWARD, END_M - AT_M, REVERSE,
    ),
    "x1 and x2": table("x1,t1,x2,t2", AT_M, FORWARD, AT_M, REVERSE),
    "two rows of headings": table(",Forward,Reverse\nDistance (m),Time (ms),Time (ms)", *BOTH),
    "side by side": table(
        "Forward shot,,Reverse shot,\nOffset (m),Time (ms),Offset (m),Time (ms)",
        AT_M, FORWARD, AT_M, REVERSE[::-1],
    ),
    "units in a row": table("Distance,Forward,Reverse\nm,ms,ms", *BOTH),
    "stacked": table("Forward\nx,t", AT_M, FORWARD) + table("\nReverse\nx,t", AT_M, REVERSE),
    "direction": table(
        "Direction,Offset,Time", ["Forward"] * 24 + ["Reverse"] * 24, [*AT_M, *AT_M],
        [*FORWARD, *REVERSE[::-1]],
    ),
    "long": table("shot,distance,t", np.repeat([1, 2], 24), [*AT_M, *AT_M], [*FORWARD, *REVERSE]),
    "across": as_text([["Distance (m)", *AT_M], ["Forward", *FORWARD], ["Reverse", *REVERSE]]),
    "bare": table("", *BOTH, separator="\t"),
    "bare, counted": table("", COUNT, *BOTH),
}  # fmt: skip


@pytest.mark.parametrize("options", [{}, {"shot_chainages": "0;75"}], ids=["alone", "listed"])
@pytest.mark.parametrize("shape", PAIRS)
def test_forward_and_reverse(tmp_path, shape, options):
    spread = only(tmp_path, PAIRS[shape], **options)
    assert_holds(spread, [0, END_M])
    assert bool(spread.doubts) != bool(options)


@pytest.mark.parametrize("shape", ["Forward (ms),Reverse (ms)", "from each shot", "direction"])
def test_a_table_places_named_shots(tmp_path, shape):
    for rows in ("reverse,75\nforward,0", "FWD,0\nBack,75"):
        shots = write(tmp_path / "shots.csv", f"shot,chainage_m\n{rows}")
        assert_holds(only(tmp_path, PAIRS[shape], shots=shots), [0, END_M])


def test_a_table_of_one_shot_places_it(tmp_path):
    shots = write(tmp_path / "shots.csv", "shot,chainage_m\nS1,75")
    assert_holds(only(tmp_path, table("x,t", AT_M, REVERSE), shots=shots), [END_M])


def test_a_dead_geophone_at_zero_is_not_taken_for_the_shot(tmp_path):
    content = table("x,t", AT_M - 3, ["", *FORWARD[1:]])
    assert only(tmp_path, content).shots.chainage_m.tolist() == [-3]


@pytest.mark.parametrize(
    "content",
    [
        table("Shot position (m),0,75\nDistance (m),Forward,Reverse", *BOTH),
        table("Distance (m),Forward,Reverse\nShot position,0,75", *BOTH),
        table(",Shot at 0 m,Shot at 75 m\nx,t,t", *BOTH),
        table("Offset,Shot at 0 m,Shot at 75 m", *AWAY),
        table("Shot at 0 m\nx t", AT_M, FORWARD, separator=" ")
        + table("Shot at 75 m\nx t", AT_M, REVERSE, separator=" "),
        table("Shot at 0 m", AT_M, FORWARD) + table("Shot at 75 m", AT_M, REVERSE),
    ],
)
def test_shot_positions_written_in_the_table(tmp_path, content):
    spread = only(tmp_path, content)
    assert_holds(spread, [0, END_M])
    assert not spread.doubts


def test_geophone_numbers_with_a_spacing(tmp_path):
    content = table("Geophone,Forward,Centre,Reverse", COUNT, FORWARD, CENTRE, REVERSE)
    for listed in ("", "-3; 34.5; 72"):
        assert_holds(only(tmp_path, content, spacing_m=3, shot_chainages=listed), [0, 37.5, END_M])


def test_shots_on_the_end_geophones(tmp_path):
    at_m = 3.0 * np.arange(26)
    forward, reverse = times_ms(0, at_m), times_ms(END_M, at_m)
    for second in (reverse, reverse[::-1]):
        spread = only(tmp_path, table("x,Forward,Reverse", at_m, forward, second))
        assert spread.shots.chainage_m.tolist() == [0, END_M]
        assert (len(spread.picks), spread.length_m) == (50, END_M)


@pytest.mark.parametrize("sign", [np.abs, np.positive])
def test_a_long_table_of_offsets(tmp_path, sign):
    shots_m = np.array([-30, 0, 37.5, END_M, 100])
    shot_m, at_m = np.repeat(shots_m, 24), np.tile(AT_M, 5)
    for heading in ("offset", "distance"):
        content = table(f"shot_x,{heading},t", shot_m, sign(at_m - shot_m), times_ms(shot_m, at_m))
        assert_holds(only(tmp_path, content), shots_m)


def test_every_column_that_is_left_out_is_named(tmp_path):
    for shape, names in (
        ("unknown counter", ("Reading", "Blows")),
        ("working", ("T plus (ms)", "T minus (ms)", "Depth (m)")),
        ("counter and remarks", ("Notes",)),
    ):
        only(tmp_path, PAIRS[shape], heard=(heard := Heard()))
        assert all(name in heard.text.rpartition("Columns not used")[2] for name in names)


def test_a_workbook_of_forward_and_reverse(tmp_path):
    pytest.importorskip("openpyxl")
    rows = [
        ["Site 4", None, None],
        [None, "Forward", "Reverse"],
        ["Distance (m)", "Time (ms)", "Time (ms)"],
    ]
    pd.DataFrame([*rows, *zip(*BOTH, strict=True)]).to_excel(
        tmp_path / "a.xlsx", header=False, index=False
    )
    with pd.ExcelWriter(tmp_path / "b.xlsx") as book:
        for name, times in (("Reverse", REVERSE[::-1]), ("Forward", FORWARD)):
            pd.DataFrame({"Offset": AT_M, "Time": times}).to_excel(
                book, sheet_name=name, index=False
            )
    for name in ("a.xlsx", "b.xlsx"):
        assert_holds(*read(picks=tmp_path / name).spreads, [0, END_M])


SHOTS_M = (-30, 0, 37.5, END_M)


@pytest.mark.parametrize(
    ("name", "top", "listed"),
    [
        ("rec_{n}", "{at} , where the hammer struck", ""),
        ("rec_{n}", "{at}", ""),
        ("rec_{n}", "{at}\nx,t", ""),
        ("rec_{n}", "# source x = {at}", ""),
        ("rec_{n}", "shot,{at}\ndistance,time", ""),
        ("shot_{at}", "x,t", ""),
        ("rec_{n}", "x,t", "-30;0;37.5;75"),
        ("{n}", "", "-30;0;37.5;75"),
    ],
)
def test_a_file_for_each_shot(tmp_path, name, top, listed):
    paths = [
        write(
            tmp_path / f"{name.format(n=n, at=at)}.csv",
            table(top.format(at=at), AT_M, times_ms(at)),
        )
        for n, at in enumerate(SHOTS_M, 998)
    ]
    heard = Heard()
    (spread,) = read(picks=sorted(paths), shot_chainages=listed, heard=heard).spreads
    assert_holds(spread, SHOTS_M)
    assert "left out" not in heard.text
    assert not spread.doubts


@pytest.mark.parametrize(
    ("names", "listed"),
    [(("fwd", "back"), ""), (("L1_forward", "L1_reverse"), ""), (("gate", "barn"), "0;75")],
)
@pytest.mark.parametrize("second", [REVERSE, REVERSE[::-1]], ids=["along", "from each"])
def test_a_forward_file_and_a_reverse_file(tmp_path, names, listed, second):
    paths = [
        write(tmp_path / f"{name}.txt", table("distance,time", AT_M, times))
        for name, times in zip(names, (FORWARD, second), strict=True)
    ]
    assert_holds(*read(picks=paths, shot_chainages=listed).spreads, [0, END_M])


SHOT_M, GEOPHONE_M = np.repeat(SHOTS_M, 24), np.tile(AT_M, 4)
BARE = {
    "s": SHOT_M, "g": GEOPHONE_M, "t": times_ms(SHOT_M, GEOPHONE_M), "0": [0] * 96, "1": [1] * 96,
    "n": np.arange(1, 97), "c": np.tile(COUNT, 4), "r": np.repeat([1, 2, 3, 4], 24),
    "e": [0.5] * 96, "z": 100 + GEOPHONE_M / 10, "Z": 100 + SHOT_M / 10,
}  # fmt: skip


@pytest.mark.parametrize(
    "order",
    [
        "sgt",
        "tsg",
        "tgs",
        "gts",
        "stg",
        "sgte",
        "nsgt",
        "rscgt",
        "gts00g0",
        "tg00s00",
        "tg0zs0Z",
        "tgz0sZ0",
        "s00g00t",
    ],
)
def test_bare_columns_in_any_order(tmp_path, order):
    spread = only(tmp_path, table("", *map(BARE.get, order), separator=" "))
    assert_holds(spread, SHOTS_M)
    if order.startswith("t") and "z" in order:
        np.testing.assert_allclose(spread.geophones.ground_m, 100 + AT_M / 10)


@pytest.mark.parametrize("width", [4, 7, 9])
def test_an_unknown_layout_is_called_that(tmp_path, width):
    numbers = np.random.default_rng(width).uniform(1, 50, (width, 40)).round(2)
    with pytest.raises(RockheadError, match=r"layout of picks\.csv is not known") as raised:
        only(tmp_path, table("", *numbers))
    assert "CRS" not in str(raised.value)


def refrapick_text(shots_m):
    blocks = (
        table("", AT_M, times_ms(at), [1] * 24, separator=" ") + f"/ {at}\n" for at in shots_m
    )
    return f"{len(shots_m)} 24\n3.00 3.00\n" + "".join(blocks)


def test_refrapick(tmp_path):
    assert_holds(only(tmp_path, refrapick_text(SHOTS_M)), SHOTS_M)
    with pytest.raises(RockheadError, match="position is missing for the picks from row 78"):
        only(tmp_path, refrapick_text(SHOTS_M).removesuffix("/ 75.0\n"))
    cut = refrapick_text([-30]).removesuffix("/ -30\n")
    with pytest.raises(RockheadError, match=r"add a row of / .*shot_chainages"):
        only(tmp_path, cut)
    assert_holds(only(tmp_path, cut, shot_chainages="-30"), [-30])


@pytest.mark.parametrize("seed", range(20))
def test_noisy_times_place_shots_near_the_line_or_refuse(tmp_path, seed):
    random = np.random.default_rng(seed)
    spacing_m, gap = random.choice([1.5, 2, 3, 5]), random.choice([0.5, 1, 8])
    at_m = spacing_m * np.arange(24)
    shots_m = np.array([-gap, 23 + gap]) * spacing_m
    earth = {"depth_m": spacing_m * random.uniform(2, 4), "dip": random.uniform(0, 0.05)}
    times = [times_ms(shot_m, at_m, **earth) + random.normal(0, 0.2, 24) for shot_m in shots_m]
    content = table("x,Forward,Reverse", at_m, *times)
    if gap > 1:
        with pytest.raises(RockheadError, match="does not say where these shots were"):
            only(tmp_path, content)
    else:
        found_m = only(tmp_path, content).shots.chainage_m
        np.testing.assert_allclose(found_m, shots_m, atol=0.26 * spacing_m)
