"""Dispersion curves from records of waves whose velocities are known."""

from dataclasses import replace

import numpy as np
import pytest

from rockhead.core.surface_waves.gathers import FREQUENCIES_HZ, Blow
from rockhead.core.surface_waves.options import DispersionOptions
from rockhead.core.surface_waves.spread import spread_dispersion
from simulation import ground_roll
from support.ground_roll import (
    FUNDAMENTAL,
    GEOPHONES_M,
    SHOTS_M,
    fundamental_m_s,
    higher_m_s,
    rolling_record,
    wave,
)


def measure(
    waves=(FUNDAMENTAL,),
    *,
    change=lambda record: record,
    shots_m=SHOTS_M,
    geophones_m=GEOPHONES_M,
    noise=0.003,
    **options,
):
    blows = []
    for seed, shot_m in enumerate(shots_m):
        record = rolling_record(shot_m, waves, geophones_m=geophones_m, noise=noise, seed=seed)
        blows.append(Blow.of_record(change(record), shot_m, geophones_m))
    return spread_dispersion("A", blows, DispersionOptions(**options))


def assert_follows(stretch, truth=fundamental_m_s, *, mode=0, band_hz=(13, 60), share=0.02):
    frequency_hz, velocity_m_s, _ = stretch.used_points(mode)
    assert frequency_hz.min() < band_hz[0] and frequency_hz.max() > band_hz[1]
    assert velocity_m_s == pytest.approx(truth(frequency_hz), rel=share)
    assert (np.diff(frequency_hz) > 0).all()


def test_one_mode_is_followed_between_the_wavelengths_that_the_layout_resolves():
    found = measure()
    assert_follows(found.whole)
    assert found.notes == ()
    assert [(each.from_m, each.to_m) for each in found.windows] == [(0, 22), (12, 34), (24, 46)]
    for stretch in (found.whole, *found.windows):
        assert_follows(stretch, band_hz=(22, 55))
        frequency_hz, velocity_m_s, error_m_s = stretch.used_points()
        wavelength_m = velocity_m_s / frequency_hz
        assert (
            2 < wavelength_m.min() < wavelength_m.max() < 0.7 * (stretch.to_m - stretch.from_m + 2)
        )
        assert np.mean(np.abs(velocity_m_s - fundamental_m_s(frequency_hz)) < 2 * error_m_s) > 0.9


def test_a_brighter_higher_mode_does_not_pass_for_the_fundamental():
    found = measure([FUNDAMENTAL, wave(higher_m_s, strength=1.6, from_hz=30)])
    assert_follows(found.whole, band_hz=(13, 45), share=0.03)
    assert_follows(found.whole, higher_m_s, mode=1, band_hz=(48, 60), share=0.03)


def test_a_higher_mode_that_outlives_the_fundamental_does_not_take_its_name():
    found = measure([wave(fundamental_m_s, to_hz=28), wave(higher_m_s, from_hz=36)])
    assert_follows(found.whole, band_hz=(13, 26), share=0.03)
    assert all(each.used_points()[0].max(initial=0) < 38 for each in found.windows)
    assert "higher mode" in " ".join(found.notes)


def test_a_higher_mode_at_low_frequency_does_not_take_the_name_either():
    found = measure([wave(fundamental_m_s, from_hz=30), wave(higher_m_s, to_hz=27)])
    assert_follows(found.whole, band_hz=(33, 60), share=0.03)


def test_the_air_wave_is_left_out():
    found = measure([wave(fundamental_m_s, to_hz=45), wave(lambda _: 338, from_hz=35)])
    assert_follows(found.whole, band_hz=(13, 40), share=0.03)
    assert not len(found.whole.used_points(1)[0])
    assert "air wave" in " ".join(found.notes)


def test_the_air_wave_alone_is_no_curve():
    assert not measure([wave(lambda _: 338, from_hz=25)]).has_curve


def test_aliases_are_left_out():
    found = measure(geophones_m=5.0 * np.arange(16), shots_m=(-10, -3, 78, 85))
    assert_follows(found.whole, band_hz=(10, 32))
    assert [each.mode for each in found.whole.curves] == [0]


def test_an_echo_that_runs_back_towards_the_shot_is_left_out():
    def echo(frequency_hz, offsets_m):
        return 0.9 * FUNDAMENTAL(frequency_hz, 70 - offsets_m)

    assert_follows(measure([FUNDAMENTAL, echo]).whole, band_hz=(13, 35), share=0.04)


@pytest.mark.parametrize("shots_m", [(-2,), SHOTS_M])
@pytest.mark.parametrize("seed", range(4))
def test_noise_gives_no_curve(shots_m, seed):
    random = np.random.default_rng(seed)
    found = measure(
        shots_m=shots_m,
        change=lambda record: replace(record, samples=random.normal(size=(24, 500))),
    )
    assert not found.has_curve
    assert "No ridge" in found.notes[0]


def test_channels_in_the_wrong_order_give_no_curve():
    found = measure(
        shots_m=(-10, -2), change=lambda record: replace(record, samples=record.samples[::-1])
    )
    assert not found.has_curve


@pytest.mark.parametrize("start_ms", [-5000, -400, 300])
def test_a_false_time_zero_does_no_harm(start_ms):
    assert_follows(measure(change=lambda record: replace(record, start_ms=start_ms)).whole)


def test_blows_stack_whatever_their_triggers():
    def coherence(count):
        records = [
            rolling_record(-4, noise=0.1, late_s=0.03 + 0.013 * n, seed=n) for n in range(count)
        ]
        whole = spread_dispersion("A", [Blow.of_record(r, -4, GEOPHONES_M) for r in records]).whole
        return whole.image.coherence[np.abs(FREQUENCIES_HZ - 45) < 10].max(axis=1).mean()

    assert coherence(6) > 1.3 * coherence(1)


def test_dead_loud_and_reversed_geophones_do_no_harm():
    gains = np.ones((24, 1))
    gains[[3, 9, 14, 20], 0] = 0, 1000, -1, np.nan
    found = measure(change=lambda record: replace(record, samples=record.samples * gains))
    assert_follows(found.whole, band_hz=(14, 60), share=0.04)


def test_uneven_spacing_does_no_harm():
    geophones_m = GEOPHONES_M + np.random.default_rng(1).uniform(-0.5, 0.5, 24)
    assert_follows(measure(geophones_m=geophones_m).whole)


def test_windows_show_a_change_along_the_spread():
    def faster_beyond_23_m(frequency_hz, offsets_m):
        return FUNDAMENTAL(frequency_hz, offsets_m - np.maximum(offsets_m - 29, 0) * (1 - 1 / 1.15))

    first, _, last = measure([faster_beyond_23_m], shots_m=(-6,)).windows
    assert_follows(first, band_hz=(35, 50))
    assert_follows(last, lambda hz: 1.15 * fundamental_m_s(hz), band_hz=(35, 50))


def test_short_records_get_a_note():
    def cut(count):
        return measure(change=lambda record: replace(record, samples=record.samples[:, :count]))

    assert cut(60).whole is None
    assert "end 120 ms after the shot are too short" in cut(60).notes[0]
    assert "traces were left out" in cut(170).notes[0]
    assert_follows(cut(170).whole, band_hz=(18, 55), share=0.03)


def test_geophones_of_too_high_a_frequency_get_a_note():
    stated = measure(geophone_hz=40)
    assert stated.whole.used_points()[0].min() >= 20
    assert "40 Hz are too high" in stated.notes[0]
    assert "may be too high" in measure([wave(fundamental_m_s, from_hz=30)]).notes[0]


def test_too_few_geophones_get_a_note():
    assert "6 live geophones" in measure(geophones_m=GEOPHONES_M[:5]).notes[0]
    dead = measure(change=lambda record: replace(record, samples=0 * record.samples))
    assert "6 live geophones" in dead.notes[0]


@pytest.mark.parametrize("family", ["crust", "buried stiff bed", "wet"])
def test_points_on_random_earths_lie_on_the_mode_that_they_are_named(family):
    random = np.random.default_rng(77)
    modes = ground_roll.modes_of(ground_roll.random_earth(family, random))
    whole = spread_dispersion("A", ground_roll.blows_on(modes, random)).whole
    frequency_hz, velocity_m_s, _ = whole.used_points()
    true_m_s = np.interp(frequency_hz, FREQUENCIES_HZ[ground_roll.IN_BAND], modes.velocity_m_s[0])
    assert len(frequency_hz) > 24
    assert np.quantile(np.abs(velocity_m_s / true_m_s - 1), 0.9) < 0.03
