"""Shear velocities in the results, and in the maps, moduli and water tables made of them."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

from rockhead import api
from rockhead.api.cli import run
from rockhead.core.base.feedback import Feedback
from rockhead.core.inversion import shear
from rockhead.core.inversion.options import InversionOptions
from rockhead.core.inversion.pipeline import invert_survey
from rockhead.core.mapping.options import MapOptions
from rockhead.core.mapping.pipeline import map_surface
from rockhead.core.model.dispersion import TURNED_OFF, DispersionPoints
from rockhead.core.model.schemas import LAYERS, METHODS, SPREADS, STATIONS
from rockhead.core.model.shear_schemas import MODELLED_CURVES, VS_PROFILES, VS_SOUNDINGS
from rockhead.core.model.spread import Survey
from rockhead.core.model.water_table import water_tables
from rockhead.core.surface_waves.forward import rayleigh_modes
from rockhead.core.tools.options import RockOptions
from rockhead.core.tools.properties import rock_properties
from support.ground_roll import write_rolling_line
from support.spreads import flat_layers, straight_spread

GEOPHONES_M, SHOTS_M = 3.0 * np.arange(24), np.array([-15, -1.5, 16.5, 34.5, 52.5, 70.5, 84])
# Thicknesses, Vp and Vs.
ON_ROCK = (7,), (500, 3500), (240, 1850)
ON_ROCK_VS30_M_S = 30 / (7 / 240 + 23 / 1850)
DEEP_SOIL = (), (500,), (240,)
CRS = 'LOCAL_CS["site",UNIT["metre",1]]'


@cache
def curves(earth):
    """The whole spread's, and those of its halves, of which the far one is 10 % faster."""
    thickness_m, vp_m_s, vs_m_s = earth
    hertz, rows = np.geomspace(8, 90, 30), []
    for window, (from_m, to_m, faster) in enumerate([(0, 69, 1), (0, 33, 0.95), (36, 69, 1.05)]):
        [velocity_m_s] = rayleigh_modes(
            hertz,
            thickness_m=thickness_m,
            vp_m_s=vp_m_s,
            vs_m_s=[faster * vs_m_s[0], *vs_m_s[1:]],
            density_kg_m3=1900,
        ).velocity_m_s
        rows += [
            (window, from_m, to_m, 0, hz, m_s, 0.01 * m_s, 1.0, "")
            for hz, m_s in zip(hertz, velocity_m_s, strict=True)
            if m_s / hz < (to_m - from_m) / 2
        ]
    frame = pd.DataFrame(rows, columns=list(DispersionPoints.__dataclass_fields__))
    return DispersionPoints(**{name: column.to_numpy() for name, column in frame.items()})


def spread_on(earth, name="A", north_m=0.0):
    times_ms = flat_layers(earth[1], earth[0])
    spread = straight_spread(GEOPHONES_M, SHOTS_M, times_ms, name, 0.1, origin=(0, north_m))
    return replace(spread, dispersion=curves(earth))


def inverted(*spreads, method="intercept", **options):
    return invert_survey(Survey(spreads, CRS), InversionOptions(method=method, **options))


@pytest.fixture(scope="module")
def on_rock():
    return inverted(spread_on(ON_ROCK))


@pytest.mark.parametrize("method", METHODS)
def test_every_method_gives_vs30_and_keeps_its_depths(method):
    found = inverted(spread_on(ON_ROCK), method=method, surface_waves="vs-only")
    stations = found[STATIONS]
    assert np.median(stations["vs30_m_s"]) == pytest.approx(ON_ROCK_VS30_M_S, rel=0.12)
    assert np.median(stations["cover_vs_m_s"]) == pytest.approx(240, rel=0.08)
    assert (stations["vs30_lo_m_s"] < stations["vs30_m_s"]).all()
    assert (stations["vs30_hi_m_s"] > stations["vs30_m_s"]).all()
    without = inverted(spread_on(ON_ROCK), method=method, surface_waves="off")
    assert stations["depth_m"].tolist() == without[STATIONS]["depth_m"].tolist()
    assert np.isnan(without[STATIONS]["vs30_m_s"]).all() and not len(without[VS_SOUNDINGS])


def test_the_tables_agree_with_each_other_and_follow_the_windows(on_rock):
    soundings, stations = on_rock[VS_SOUNDINGS], on_rock[STATIONS]
    assert soundings.points().tolist() == [pytest.approx([at, 0]) for at in (34.5, 16.5, 52.5)]
    assert soundings["eurocode_class"].tolist() == ["E"] * 3
    assert (soundings["asce_class"][0], soundings["asce_range"][0]) == ("BC", "BC")
    whole = on_rock[VS_PROFILES].where("window", 0)
    within_m = np.fmin(whole["base_m"], 30) - np.minimum(whole["top_m"], 30)
    assert 30 / np.sum(within_m / whole["vs_m_s"]) == pytest.approx(soundings["vs30_m_s"][0], 1e-3)
    modelled = on_rock[MODELLED_CURVES].where("window", 0).where("mode", 0)
    points = curves(ON_ROCK).of_window(0)
    at_points_m_s = np.interp(
        points.frequency_hz, modelled["frequency_hz"], modelled["velocity_m_s"]
    )
    assert np.median(np.abs(at_points_m_s / points.velocity_m_s - 1)) < 0.01
    assert stations["cover_vs_m_s"][-1] / stations["cover_vs_m_s"][0] == pytest.approx(
        1.1, abs=0.04
    )
    assert "E by Eurocode 8, and BC by ASCE 7-22" in on_rock[SPREADS]["message"][0]


def test_vs30_follows_each_stations_depth():
    def dipping_ms(shot_m, geophone_m):
        offset_m, depths_m = np.abs(geophone_m - shot_m), 14 + 0.06 * (shot_m + geophone_m - 69)
        return np.minimum(offset_m / 0.5, offset_m / 3.5 + depths_m * (0.5**-2 - 3.5**-2) ** 0.5)

    spread = straight_spread(GEOPHONES_M, SHOTS_M, dipping_ms, noise_ms=0.1)
    stations = inverted(replace(spread, dispersion=curves(ON_ROCK).of_window(0)))[STATIONS]
    depth_m = 7 + 0.06 * (GEOPHONES_M - 34.5)
    assert stations["vs30_m_s"] == pytest.approx(30 / (depth_m / 240 + (30 - depth_m) / 1850), 0.06)


def test_points_that_are_turned_off_are_not_read(on_rock):
    spread = spread_on(ON_ROCK)
    points = spread.dispersion
    off = replace(points, velocity_m_s=1.1 * points.velocity_m_s, doubt=points.doubt + TURNED_OFF)
    both = {name: np.append(each, off.arrays()[name]) for name, each in points.arrays().items()}
    found = inverted(replace(spread, dispersion=DispersionPoints(**both)))
    assert found[STATIONS]["vs30_m_s"].tolist() == on_rock[STATIONS]["vs30_m_s"].tolist()
    assert "too few used points" in inverted(replace(spread, dispersion=off))[SPREADS]["message"][0]


def test_a_fit_that_breaks_down_leaves_the_depths(monkeypatch, on_rock):
    def broken(*_):
        raise np.linalg.LinAlgError("singular")

    monkeypatch.setattr(shear, "fit_soundings", broken)
    found = inverted(spread_on(ON_ROCK))
    assert found[SPREADS]["status"][0] == "ok"
    assert "No shear velocity is given" in found[SPREADS]["message"][0]
    assert found[STATIONS]["depth_m"].tolist() == on_rock[STATIONS]["depth_m"].tolist()


def test_vs30_and_the_covers_vs_are_mapped_only_where_they_were_measured():
    bare = replace(spread_on(ON_ROCK, "C", 400), dispersion=None)
    results = inverted(spread_on(ON_ROCK), spread_on(ON_ROCK, "B", 30), bare)
    rasters, places = map_surface(results).rasters, np.array([[34.5, 15], [34.5, 400]])
    assert rasters["vs30"].frame == rasters["depth"].frame
    assert np.isfinite(rasters["depth"].sample(places)).all()
    for name, true_m_s in (("vs30", ON_ROCK_VS30_M_S), ("cover_vs", 240)):
        between_m_s, away_m_s = rasters[name].sample(places)
        assert between_m_s == pytest.approx(true_m_s, rel=0.08) and np.isnan(away_m_s)
    named = map_surface(results, MapOptions(depth_field="vs30_m_s"))
    assert set(named.rasters) == {"vs30", "cover_vs"}
    assert "vs30" not in map_surface(inverted(bare)).rasters


def test_vs30_is_given_and_mapped_where_bedrock_is_too_deep(tmp_path):
    results, said = inverted(spread_on(DEEP_SOIL)), []
    stations = results[STATIONS]
    assert np.isnan(stations["depth_m"]).all() and np.isnan(stations["cover_vs_m_s"]).all()
    assert (stations["vs30_lo_m_s"] < 250).all() and (stations["vs30_m_s"] < 300).all()
    assert "The indicative class is C" in results[SPREADS]["message"][0]
    assert " or " in results[VS_SOUNDINGS]["asce_range"][0]
    mapped = api.grid(results, feedback=Feedback(warning=said.append))
    assert list(mapped.rasters) == ["vs30"] and "only Vs30 is mapped" in said[-1]
    mapped.write(tmp_path)
    assert [each.name for each in tmp_path.glob("*.tif")] == ["vs30.tif"]


@pytest.mark.parametrize("schema", [LAYERS, STATIONS])
def test_moduli_use_the_measured_vs_and_say_so(on_rock, schema):
    options = RockOptions(densities="1800; 2500", vp_vs_ratios="3; 1.75")
    found = rock_properties(on_rock[schema], options)[0]
    soil, rock = found.where("layer", 1), found.where("layer", 2)
    assert set(soil["vs_source"]) == {"surface waves"}
    assert np.median(soil["shear_gpa"]) == pytest.approx(1800 * 240**2 / 1e9, rel=0.1)
    assert set(rock["vs_source"]) == {"assumed ratio"}
    assert rock["vs_m_s"] == pytest.approx(2000, rel=0.02)
    rock = rock_properties(on_rock[schema], RockOptions())[0].where("layer", 2)
    assert set(rock["vs_source"]) == {""} and np.isnan(rock["vs_m_s"]).all()


@pytest.mark.parametrize(
    ("earth", "words"),
    [
        (((4,), (500, 1600), (220, 260)), "very likely the water table"),
        (((4,), (900, 1600), (480, 900)), "not the water table"),
        (((9,), (400, 1600), (130, 900)), "looks like the water table"),
    ],
)
def test_a_measured_vs_tells_the_water_table_from_weak_rock(earth, words):
    spreads = inverted(spread_on(earth))[SPREADS]
    assert spreads["status"][0] == "doubtful" and words in spreads["message"][0]


def test_a_high_vp_vs_lifts_the_doubt_on_a_shallow_water_table():
    spread = spread_on(((1.6, 10), (400, 1600, 4000), (170, 230, 2100)))
    assert "topsoil" in water_tables(inverted(replace(spread, dispersion=None)))["A"].doubt
    results = inverted(spread)
    table = water_tables(results)["A"]
    assert not table.doubt and table.vp_vs.ratio == pytest.approx(1600 / 230, rel=0.1)
    sites = map_surface(results, MapOptions(well_sites=1)).tables["well_sites"]
    assert sites["evidence"][0] == "unconfirmed" and "Vp/Vs of" in sites["note"][0]
    stiff = results[LAYERS].with_columns(vs_m_s=850.0, vs_lo_m_s=750.0, vs_hi_m_s=950.0)
    assert "too fast for saturated soil" in water_tables(results.including([stiff]))["A"].doubt


def test_the_dispersion_command_writes_profiles_that_fit_its_curves(tmp_path):
    records, out = write_rolling_line(tmp_path / "A"), tmp_path / "out"
    assert run(["dispersion", str(records), f"--out={out}"]) == 0
    soundings, profiles, modelled, points = (
        pd.read_csv(out / f"{name}.csv")
        for name in ("vs_soundings", "vs_profiles", "modelled_curves", "dispersion")
    )
    assert list(soundings["window"]) == [0, 1, 2, 3] == list(profiles["window"].unique())
    assert soundings.eval("vs30_lo_m_s < vs30_m_s < vs30_hi_m_s").all()
    modelled, points = modelled.query("window == 0 and mode == 0"), points.query("used")
    at_points_m_s = np.interp(
        points["frequency_hz"], modelled["frequency_hz"], modelled["velocity_m_s"]
    )
    assert np.median(np.abs(at_points_m_s / points["velocity_m_s"] - 1)) < 0.015
