"""Ground roll, repeated blows and three components, on records whose onsets are known."""

from dataclasses import replace

import numpy as np
import pytest

from rockhead import api
from rockhead.core.model.record import Record
from rockhead.core.picking.later_arrivals import are_later_arrivals
from simulation.waves import write_seg2
from support.shot_records import GEOPHONES_M, SHOTS_M, misses_ms, shot_record, true_ms, write_line
from support.sources import ROOT

WELLINGTON = ROOT.parent / "shared" / "waves" / "wghs"


def rolling(shot_m, *, roll=10, roll_m_s=180, turn=0, first=1, late_ms=0, noise=0.002, seed=0):
    """A short first arrival, silence, and ground roll whose phase is advanced by `turn` cycles."""
    times_ms, offset_m = np.arange(-10, 400, 0.5) - late_ms, np.abs(GEOPHONES_M - shot_m)[:, None]
    cycles = np.maximum(times_ms - true_ms(shot_m)[:, None], 0) / 13
    motion = first * np.exp(-1.2 * cycles) * np.sin(2 * np.pi * cycles) / (1 + offset_m / 2)
    cycles = np.maximum(times_ms - 3 - 1000 * offset_m / roll_m_s, 0) / 30
    train = cycles * np.exp(1 - cycles) * np.sin(2 * np.pi * (cycles + turn))
    motion += roll * train / (1 + offset_m / 2) ** 0.7
    motion += np.random.default_rng([seed, round(abs(shot_m))]).normal(0, noise, motion.shape)
    return Record(motion.astype("f4"), 0.5, -10.0)


def pick(folder, **options):
    said = []
    feedback = api.Feedback(warning=said.append)
    return api.pick(folder, options=api.PickingOptions(**options), feedback=feedback), said


@pytest.mark.parametrize(("roll", "roll_m_s"), [(5, 190), (20, 100), (60, 260)])
def test_strong_slow_ground_roll_draws_no_pick(tmp_path, roll, roll_m_s):
    def change(number, _):
        return rolling(SHOTS_M[number - 1], roll=roll, roll_m_s=roll_m_s)

    picking, said = pick(write_line(tmp_path, change=change))
    assert picking.picks["used"].mean() > 0.9
    assert np.nanmax(np.abs(misses_ms(picking.picks))) < 3
    assert not said


def test_picks_that_can_only_be_on_ground_roll_are_doubted(tmp_path):
    _, said = pick(write_line(tmp_path, change=lambda n, _: rolling(SHOTS_M[n - 1], first=0)))
    assert "may be on ground roll" in " ".join(said)


def test_a_jump_to_a_later_arrival_is_told_from_a_step_in_bedrock():
    from_shot_m, first_ms = GEOPHONES_M + 1, true_ms(-1)
    is_far = GEOPHONES_M > 28
    on_roll_ms = np.where(is_far, from_shot_m / 0.2, first_ms)
    assert list(are_later_arrivals(from_shot_m, on_roll_ms, 3)) == list(is_far)
    for time_ms in (first_ms + 10 * is_far, first_ms - 10 * is_far, first_ms - 12):
        assert not are_later_arrivals(from_shot_m, time_ms, 3).any()


@pytest.mark.parametrize("late_ms", [0, 8, -14, 60])
def test_blows_are_lined_up_on_their_first_breaks_whatever_their_ground_roll(tmp_path, late_ms):
    for blow, turn in enumerate([0, 0.5, 0.25, 0.6]):
        record = rolling(-10, turn=turn, late_ms=late_ms * (blow == 2), seed=blow)
        write_seg2(tmp_path / f"{blow}.sg2", record, -10, GEOPHONES_M)
    picking, said = pick(tmp_path)
    assert list(picking.records["blows"]) == [4] * 4
    np.testing.assert_allclose(picking.records["shift_ms"], [0, 0, late_ms, 0], atol=0.3)
    assert len(said) == bool(late_ms)
    assert np.abs(misses_ms(picking.picks)).max() < 1


@pytest.mark.parametrize("other", [rolling(-1, first=-1), rolling(23)], ids=["upturned", "moved"])
def test_unlike_blows_under_one_header_are_not_stacked(tmp_path, other):
    for number, record in enumerate([rolling(-1), other]):
        write_seg2(tmp_path / f"{number}.sg2", record, -1, GEOPHONES_M)
    assert list(pick(tmp_path)[0].records["blows"]) == [1, 1]


def test_thicker_cover_under_a_far_shot_is_not_blamed_on_its_trigger(tmp_path):
    write_seg2(write_line(tmp_path) / "6.sg2", shot_record(-15, late_ms=4.5), -15, GEOPHONES_M)
    assert not pick(tmp_path)[1]


@pytest.mark.skipif(not WELLINGTON.is_dir(), reason="The public records are not in ../shared.")
def test_no_sound_blow_of_a_field_survey_is_blamed():
    records = api.pick(WELLINGTON).records
    assert set(records["status"]) == {"picked"}
    assert records["shift_ms"].abs().max() < 2


def write_three_components(folder, vertical, *, in_blocks=False, **keywords):
    """The horizontals feel a third of the first arrival, and a strong shear wave."""
    for number, shot_m in enumerate(SHOTS_M[::2]):
        parts = [rolling(shot_m, first=0.3, roll_m_s=300, seed=n).samples for n in range(3)]
        parts[vertical] = rolling(shot_m, roll=4).samples
        samples = np.stack(parts, axis=0 if in_blocks else 1).reshape(72, -1)
        places_m = np.tile(GEOPHONES_M, 3) if in_blocks else np.repeat(GEOPHONES_M, 3)
        record = replace(rolling(shot_m), samples=samples)
        write_seg2(folder / f"{number}.sg2", record, shot_m, places_m, **keywords)
    return folder


@pytest.mark.parametrize(("vertical", "in_blocks"), [(0, False), (2, False), (1, True)])
def test_an_unnamed_vertical_is_known_by_its_first_arrivals(tmp_path, vertical, in_blocks):
    picking, [said] = pick(write_three_components(tmp_path, vertical, in_blocks=in_blocks))
    rows = picking.picks["channel"] - 1
    assert set(rows // 24 if in_blocks else rows % 3) == {vertical}
    assert "three-component" in said
    assert np.abs(misses_ms(picking.picks)).max() < 1


def test_the_vertical_may_be_named_by_the_headers_or_by_the_user(tmp_path):
    sensors = ["SH_HORIZONTAL_GEOPHONE", "VERTICAL_GEOPHONE", "SV_HORIZONTAL_GEOPHONE"] * 24
    for picking, said in (
        pick(write_three_components(tmp_path / "a", 0, RECEIVER=sensors)),
        pick(write_three_components(tmp_path / "b", 0), vertical_trace="second"),
    ):
        assert set(picking.picks["channel"] % 3) == {2}
        assert "component" not in " ".join(said)


def test_the_loss_from_a_file_that_is_cut_short_stays_with_its_records(tmp_path):
    shots = [shot_record(at_m) for at_m in SHOTS_M[:3]]
    record = replace(shots[0], samples=np.vstack([each.samples for each in shots]))
    path = write_seg2(tmp_path / "a", record, np.repeat(SHOTS_M[:3], 24), np.tile(GEOPHONES_M, 3))
    path.write_bytes(path.read_bytes()[:-9000])
    picking, [said] = pick(path)
    assert picking.picks["used"].sum() == 48
    assert "Only its first 2 shots" in said
    assert picking.records["message"][1] in said
