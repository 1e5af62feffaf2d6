"""Bounds, verdicts and conflicts among what is known, and the arithmetic of taking it in."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.linalg import block_diag

from rockhead.core.inversion.control.apply import controlled
from rockhead.core.inversion.control.errors import LineErrors, factor_correlation
from rockhead.core.inversion.control.tied import TiedSite
from rockhead.core.inversion.control.ties import Tie
from rockhead.core.inversion.control.update import Update, within_range
from rockhead.core.inversion.options import InversionOptions
from rockhead.core.inversion.pipeline import invert_survey
from rockhead.core.mapping.inputs import MapInputs
from rockhead.core.mapping.options import MapOptions
from rockhead.core.mapping.pipeline import map_surface
from rockhead.core.model.boreholes import Borehole, Boreholes, KnownDepth, Stratum
from rockhead.core.model.interpretation import Bedrock, Fit, Interpretation, Layers
from rockhead.core.model.schemas import CONTROL, SPREADS, STATIONS
from rockhead.core.model.spread import Survey
from support.spreads import flat_layers, straight_spread

PLAIN = flat_layers([600, 3500], [8])
HIDDEN = flat_layers([500, 1600, 4000], [7, 3])


def spread(times=PLAIN, name="A", north_m=0.0):
    shots_m = [-25, -1.5, 16.5, 34.5, 52.5, 70.5, 94]
    return straight_spread(
        np.arange(24) * 3.0, shots_m, times, name, 0.3, int(north_m), origin=(0, north_m)
    )


def hole(name, x_m, y_m, depth_m, least_m=None, reached=True, log=()):
    least_m = depth_m if least_m is None else least_m
    return Borehole(name, x_m, y_m, depth_m, reached, least_m, log=log)


def invert(spreads, holes=(), known_depths="", **values):
    """Known depths are on the spread A."""
    return invert_survey(
        Survey(tuple(spreads), "metres"),
        InversionOptions(**values),
        boreholes=Boreholes.of(holes) if holes else None,
        overrides={"A": InversionOptions(known_depths=known_depths, **values)},
    )


def mapped(results, holes, **values):
    options = MapOptions.from_values({"cell_size_m": 1, **values})
    return map_surface(results, options, MapInputs(boreholes=Boreholes.of(holes)))


def verdicts(table):
    return set(zip(table["borehole"], table["verdict"], strict=True))


def line_of(depth_m, north_m=0.0, width=1.25):
    """A level line whose interval reaches to `width` times its depth."""
    level_m, unknown = np.full(24, float(depth_m)), np.full(24, np.nan)
    bedrock = Bedrock(
        level_m, level_m / width, level_m * width, unknown, unknown, unknown, level_m > 0
    )
    return LineErrors(spread(north_m=north_m), bedrock, 0.6)


@pytest.mark.parametrize(
    ("low", "high"), [(-0.1, 0.3), (0.5, np.inf), (-np.inf, -0.4), (2.0, 2.1), (-3.0, -2.0)]
)
def test_a_range_moves_the_mean_and_variance_as_a_truncated_normal_does(low, high):
    mean, deviation = 0.1, 0.2
    found = within_range(low, high, mean, deviation**2)
    truncated = stats.truncnorm(
        (low - mean) / deviation, (high - mean) / deviation, mean, deviation
    )
    assert mean + deviation**2 * found.slope == pytest.approx(truncated.mean())
    assert deviation**2 - deviation**4 * found.curve == pytest.approx(truncated.var(), rel=1e-4)


@pytest.mark.parametrize("unseen", [False, True])
def test_the_filter_gives_what_kriging_the_whole_site_at_once_does(unseen):
    """Over 64 ties, some holes on two lines, and a line with none."""
    random = np.random.default_rng(5)
    lines = [line_of(8, 40 * number) for number in range(4)]
    places = [(hole, line) for hole in range(50) for line in {hole % 3, hole * hole % 2}]
    geophones, depths_m = random.integers(24, size=len(places)), random.normal(9, 0.3, 50)
    ties = [
        Tie(hole, line, 3.0 * geophone, 0, depths_m[hole], depths_m[hole], 0.05)
        for (hole, line), geophone in zip(places, geophones, strict=True)
    ]
    found = Update(lines, ties, np.ones(len(ties), bool), np.full(len(ties), 1e-30), unseen)

    loadings, alike = (
        block_diag(*(e.loadings(unseen) for e in lines)),
        factor_correlation(lines, lines),
    )
    np.fill_diagonal(alike, 1)
    prior = block_diag(*(each.local(unseen) for each in lines)) + loadings @ alike @ loadings.T
    at = np.array([24 * line for _, line in places]) + geophones
    miss, holes = np.log([tie.least_m / 8 for tie in ties]), np.array(places)[:, 0]

    def kriged(kept):
        total = prior[np.ix_(at[kept], at[kept])] + 0.05**2 * np.eye(kept.sum())
        weights = np.linalg.solve(total, prior[at[kept]])
        return miss[kept] @ weights, (prior - prior[:, at[kept]] @ weights).diagonal(), total

    mean, variance, total = kriged(holes >= 0)
    along = [found.along(index) for index in range(4)]
    np.testing.assert_allclose(np.concatenate([each[0] for each in along]), mean, atol=1e-9)
    np.testing.assert_allclose(np.concatenate([each[1].diagonal() for each in along]), variance)
    assert found.log_evidence == pytest.approx(stats.multivariate_normal(cov=total).logpdf(miss))
    for left_out in (0, 1, 2, 3):
        own, (mean, variance, _) = holes == left_out, kriged(holes != left_out)
        np.testing.assert_allclose(found.predicted[own], mean[at[own]])
        np.testing.assert_allclose(found.predicted_variance[own], variance[at[own]])


def test_a_crowd_of_holes_off_the_line_counts_as_about_one():
    random = np.random.default_rng(1)
    crowd = [hole(f"B{n}", *random.normal((35, 20), 1.5), 10) for n in range(40)]
    one, all_of_them = (
        TiedSite([line_of(8)], Boreholes.of(holes)).line(0).bedrock.depth_m[12]
        for holes in (crowd[:1], crowd)
    )
    assert 8.2 < one < 9
    assert all_of_them == pytest.approx(one, abs=0.3)


def test_rock_at_the_surface_is_no_conflict_where_the_cover_is_very_thin():
    site = TiedSite([line_of(0.3, width=2.5)], Boreholes.of([hole("BH1", 30, 1, 0)]))
    assert site.used.all()
    assert site.line(0).bedrock.depth_m[10] < 0.2


@pytest.mark.parametrize("depth_m", [0, 0.01])
def test_rock_at_the_surface_beside_deep_picks_is_named(depth_m):
    results = invert([spread()], [hole("BH1", 30, 0, depth_m)])
    assert results[SPREADS]["status"][0] == "doubtful"
    assert "Borehole BH1 has rock at the surface" in results[SPREADS]["message"][0]
    np.testing.assert_allclose(results[STATIONS]["depth_m"], 8, rtol=0.05)


def test_rock_in_a_hole_where_the_picks_show_none_is_named():
    results = invert([spread()], [hole("BH1", 30, 0, 8)], bedrock_velocity_m_s=5000)
    assert "BH1 has rock at 8.0 m, where the picks show none" in results[SPREADS]["message"][0]


@pytest.mark.parametrize(
    "slack", [hole("TP3", 50, 0, 2, reached=False), hole("TP3", 50, 0, 25, least_m=0)]
)
@pytest.mark.parametrize("drilled", [[], [hole("BH1", 10, 0, 10), hole("BH2", 30, 40, 10)]])
def test_a_bound_that_the_section_meets_agrees_and_is_credited_with_nothing(slack, drilled):
    spreads = [spread(HIDDEN), spread(HIDDEN, "B", 40)]
    without, results = invert(spreads, drilled), invert(spreads, [*drilled, slack])
    for field in ("depth_m", "depth_lo_m", "depth_hi_m"):
        np.testing.assert_allclose(results[STATIONS][field], without[STATIONS][field], rtol=1e-6)
    assert results[SPREADS]["message"].tolist() == without[SPREADS]["message"].tolist()
    rows = results[CONTROL].where("borehole", "TP3")
    assert (set(rows["verdict"]), rows["bears"].any()) == ({"agrees"}, False)


@pytest.mark.parametrize(("least_m", "most_m"), [(0, 7), (9, 14), (7.5, 7.9)])
def test_a_range_that_cuts_the_interval_holds_the_section_within_it(least_m, most_m):
    site = TiedSite([line_of(8)], Boreholes.of([hole("BH1", 30, 0, most_m, least_m)]))
    bedrock = site.line(0).bedrock
    assert least_m < bedrock.depth_m[10] < most_m
    assert 0.97 * least_m < bedrock.depth_lo_m[10] < bedrock.depth_hi_m[10] < 1.03 * most_m


@pytest.mark.parametrize("tied", [False, True])
def test_the_map_keeps_within_a_range_and_is_not_drawn_to_its_ends(tied):
    spreads = [spread(), spread(name="B", north_m=40)]
    holes = [hole("wide", 15, 20, 14, 0), hole("shallow", 55, 20, 5, 3), hole("BH", 30, 0, 8)]
    ties = mapped(invert(spreads, holes if tied else ()), holes).tables["borehole_ties"]
    assert 7 < ties["tied_m"][0] < 9
    assert 3 <= ties["tied_m"][1] <= 5.01
    assert (ties["verdict"][0], ties["difference_m"][0]) == ("agrees", 0)
    assert ties["least_depth_m"].tolist() == [0, 3, 8]


def test_a_range_does_not_choose_tomographys_contour():
    results = invert([spread()], [hole("BH1", 30, 0, 14, 0)], method="tomography")
    assert results[STATIONS]["depth_m"].mean() == pytest.approx(8, rel=0.1)


def test_a_hole_has_one_verdict_on_every_spread_and_on_the_map():
    spreads = [spread(HIDDEN, name, 12 * number) for number, name in enumerate("ABC")]
    holes = [
        hole("deep1", 10, 1, 10.5),
        hole("deep2", 40, 13, 10.5),
        hole("deep3", 60, 23, 10.5),
        hole("boulder", 60, 1, 2),
        hole("pit", 25, 7, 2, reached=False),
    ]
    results = invert(spreads, holes)
    expected = {(f"deep{n}", "hidden layer") for n in (1, 2, 3)}
    expected |= {("boulder", "set aside"), ("pit", "agrees")}
    assert len(results[CONTROL]) > 2 * len(holes)
    assert verdicts(results[CONTROL]) == expected
    for values in ({}, {"velocity_law": "boreholes"}):
        ties = mapped(results, holes, **values).tables["borehole_ties"]
        assert verdicts(ties) == expected
        assert ties["status"].tolist() == ["disagrees"] * 4 + ["agrees"]
        assert ties["tied_m"][3] > 9
    assert "pit" not in " ".join(results[SPREADS]["message"])


@pytest.mark.parametrize("chainage_m", [300, -20])
def test_a_known_depth_off_the_spread_is_named_and_moves_nothing(chainage_m):
    results = invert([spread()], known_depths=f"{chainage_m}=12~0.2")
    assert f"chainage {chainage_m} m was not used" in results[SPREADS]["message"][0]
    np.testing.assert_array_equal(
        results[STATIONS]["depth_m"], invert([spread()])[STATIONS]["depth_m"]
    )


@pytest.mark.parametrize(("chainage_m", "depth_m"), [(63, 4), (63, 14), (15, 5), (6.5, 5)])
def test_a_known_depth_against_a_hole_acts_locally_and_both_are_named(chainage_m, depth_m):
    holes = [hole("BH1", 7, 0, 8)]
    before = invert([spread()], holes)
    results = invert([spread()], holes, f"{chainage_m}={depth_m}~0.2")
    stations, control = results[STATIONS], results[CONTROL]
    unmoved = (np.abs(stations["chainage_m"] - chainage_m) >= 12) | np.isin(range(24), [2, 3])
    np.testing.assert_allclose(stations["depth_m"][unmoved], before[STATIONS]["depth_m"][unmoved])
    assert control["verdict"].tolist() == ["agrees", "conflicts"]
    message = results[SPREADS]["message"][0]
    assert "conflicts with borehole BH1" in message
    if chainage_m == 6.5:
        assert "does not pass through the known depth" in message
    else:
        assert control["tied_m"][1] == pytest.approx(depth_m, abs=0.2)
        at = chainage_m // 3
        assert stations["depth_lo_m"][at] < 8 < stations["depth_hi_m"][at]


def test_a_known_depth_does_not_undo_what_holes_on_other_spreads_show():
    spreads = [spread(HIDDEN), spread(HIDDEN, "B", 90)]
    holes = [hole("BH1", 10, 90, 10.5), hole("BH2", 60, 90, 10.5)]
    before, results = invert(spreads, holes), invert(spreads, holes, "60=6~0.2")
    np.testing.assert_allclose(results[STATIONS]["depth_m"][:16], before[STATIONS]["depth_m"][:16])
    assert "conflicts with borehole BH2, which is 90 m away" in results[SPREADS]["message"][0]


def test_known_depths_that_contradict_each_other_are_named():
    results = invert([spread()], known_depths="30=6~0.1; 30=10~0.1")
    assert "cannot pass through the known depth" in results[SPREADS]["message"][0]


@pytest.mark.parametrize(
    ("made_m", "north_m", "cover", "is_suggested"),
    [(5, 5, None, True), (0.4, 5, None, False), (5, 200, None, False), (5, 5, "natural", False)],
)
def test_a_log_of_made_ground_suggests_fill(made_m, north_m, cover, is_suggested):
    log = (
        Stratum(0, made_m, "MADE GROUND", "made ground", False),
        Stratum(made_m, 8, "CLAY", "clay", False),
    )
    results = invert([spread()], [hole("BH1", 30, north_m, 8, log=log)], cover=cover)
    assert ("BH1 shows 5.0 m of made ground" in results[SPREADS]["message"][0]) == is_suggested
    assert ("m of made ground" in results[SPREADS]["message"][0]) == is_suggested


def as_result(line):
    """A two-layer section with this line's bedrock."""
    tops_m, blank = np.array([np.zeros(24), line.bedrock.depth_m]), np.zeros(0)
    layers = Layers(tops_m, tops_m, tops_m, tops_m, 600 + 300 * tops_m, 0 * tops_m)
    return Interpretation(line.spread, "layered", layers, line.bedrock, 2, Fit(*[blank] * 4))


def test_whatever_is_clicked_no_hole_changes_its_verdict_or_is_left_by_the_section():
    random = np.random.default_rng(7)
    for _ in range(80):
        result = as_result(line_of(8, width=random.uniform(1.05, 1.8)))
        holes = []
        for number in range(random.integers(1, 5)):
            depth_m = 8 * random.lognormal(0, 0.25)
            least_m, reached = depth_m * random.choice([1, 1, 0.5, 0]), random.random() < 0.8
            place = random.uniform(0, 69), random.uniform(-2, 2)
            holes.append(hole(f"B{number}", *place, depth_m, least_m if reached else None, reached))
        points = [
            KnownDepth(random.uniform(-2, 71), random.uniform(0, 20), random.choice([0, 0.2, 2]))
            for _ in range(random.integers(1, 4))
        ]
        before, after = (
            controlled([result], Boreholes.of(holes), {"A": each})[0] for each in ([], points)
        )
        old, new = (each.extras[0].where("kind", "borehole") for each in (before, after))
        assert verdicts(old) == verdicts(new)
        bounds_m = old["least_depth_m"], np.where(old["reached"], old["known_m"], np.inf)
        old_miss, new_miss = (
            np.abs(np.log(np.clip(each["tied_m"], *bounds_m) / each["tied_m"]))
            for each in (old, new)
        )
        kept = old["verdict"] != "set aside"
        assert (new_miss <= np.maximum(old_miss + 0.03, 0.07))[kept].all()
        bedrock = after.bedrock
        assert (bedrock.depth_lo_m > 0).all() and (bedrock.depth_lo_m <= bedrock.depth_m).all()
        assert (bedrock.depth_m <= bedrock.depth_hi_m).all() and bedrock.depth_m.max() < 40


def test_wrong_holes_among_hundreds_are_all_set_aside():
    random = np.random.default_rng(2)
    places = random.uniform((0, -1), (69, 1), (200, 2))
    holes = [hole(f"B{n}", *at, 3 if n < 12 else 8.5) for n, at in enumerate(places)]
    site = TiedSite([line_of(8)], Boreholes.of(holes))
    assert np.flatnonzero(site.set_aside).tolist() == list(range(12))
    np.testing.assert_allclose(site.line(0).bedrock.depth_m, 8.5, rtol=0.02)


def test_a_hole_at_the_far_end_of_a_lopsided_interval_is_in_ordinary_ground():
    level = line_of(8).bedrock
    lopsided = replace(level, depth_lo_m=level.depth_m / 1.4, depth_hi_m=level.depth_m * 1.02)
    result = as_result(replace(line_of(8), bedrock=lopsided))
    (drilled,) = controlled([result], Boreholes.of([hole("BH1", 30, 0, 5.8)]), {})
    (clicked,) = controlled([result], None, {"A": [KnownDepth(30, 5.8, 0.1)]})
    for tied in (drilled, clicked):
        assert (tied.lessons.reason, tied.extras[0]["verdict"][0]) == ("", "agrees")
        assert tied.bedrock.depth_m[10] == pytest.approx(5.8, abs=0.1)
