"""Records as they are drawn and repicked, on a line whose onsets are known in closed form."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from rockhead import api
from rockhead.core.figures.pen import new_figure, page_box
from rockhead.core.figures.records.plot import RecordPlot
from rockhead.core.figures.records.shots import picked_shots
from rockhead.core.figures.records.traces import (
    TRUE_AMPLITUDES,
    RecordDisplay,
    balanced,
    band_passed,
    filter_fault,
    prepared,
    swings,
    with_agc,
)
from rockhead.core.model.extra_schemas import TRACE_PICKS
from rockhead.core.model.record import Record
from rockhead.core.model.schemas import FIT
from rockhead.core.picking.keys import pick_keys
from rockhead.core.workflow.document import Document
from rockhead.core.workflow.interpreting import marked
from rockhead.core.workflow.last_reading import last_reading
from rockhead.core.workflow.work import NO_WORK
from support.shot_records import GEOPHONES_M, SHOTS_M, shot_record, true_ms, write_line


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    """Chainages from 100 m; the last shot is blank, and the middle one has a late second blow."""
    shots_m = (*SHOTS_M, 23.0, 50.0)

    def change(number, record):
        if number == 7:
            return replace(record, samples=0 * record.samples)
        return shot_record(23, 4, seed=9) if number == 6 else record

    line = write_line(
        tmp_path_factory.mktemp("line"),
        shots_m,
        change,
        shot_m=lambda number: 100 + shots_m[number - 1],
        geophones_m=100 + GEOPHONES_M,
    )
    return api.invert(line, method="intercept").results


def test_shots_stand_on_the_sections_chainage_and_blows_are_stacked(own):
    shots = picked_shots(own)
    assert [shot.shot_m for shot in shots] == pytest.approx([*SHOTS_M, 50])
    assert [len(shot.records) for shot in shots] == [1, 1, 2, 1, 1, 1]
    np.testing.assert_allclose(shots[1].chainage_m, GEOPHONES_M, atol=1e-6)
    stack, clean = shots[2].read(), shot_record(23, noise=0)
    assert np.corrcoef(stack.samples[3], clean.samples[3])[0, 1] > 0.99


def test_reciprocal_times_fall_on_the_shots_own_curve(own):
    at_m, times_ms = picked_shots(own)[1].reciprocal_times()
    assert list(at_m) == pytest.approx([-1, 23, 35, 47])
    np.testing.assert_allclose(times_ms, true_ms(11, at_m), atol=1)


def test_first_arrivals_swing_alike_near_and_far_and_are_clipped():
    record, onsets_ms = shot_record(-1, noise=0), true_ms(-1)
    even = balanced(record, GEOPHONES_M, onsets_ms)
    times_ms, swing = swings(even, (0, 60), 600, RecordDisplay(gain=1, clip=0.7))
    after_ms = times_ms - onsets_ms[:, None]
    assert np.abs(swing[after_ms < -0.3]).max() < 0.01
    assert (np.where(after_ms < 6, swing, 0).max(axis=1) > 0.1).all()
    assert np.abs(swing).max() == 0.7


@pytest.mark.parametrize(("hertz", "left"), [(10, 1 / 16), (40, 0.707), (90, 0.96), (800, 0.05)])
def test_the_band_pass_is_butterworths_and_shows_nothing_early(hertz, left):
    times_s = np.arange(-400, 8000) / 8000
    wave = np.sin(2 * np.pi * hertz * times_s) * (times_s > 0)
    display = RecordDisplay(low_cut_hz=40, high_cut_hz=200)
    [passed] = band_passed(Record(wave[None], 0.125, -50), display).samples
    assert not passed[:400].any()
    assert np.abs(passed[4000:]).max() == pytest.approx(left, abs=0.02)


@pytest.mark.parametrize("shading", [False, True])
def test_every_shot_is_drawn_with_its_picks_where_they_are(own, shading):
    figure = new_figure(400, 300)
    plot = RecordPlot(figure)
    for shot in reversed(picked_shots(own)):
        plot.show(shot, shot.read(), RecordDisplay(shading=shading))
        plot.arrange(page_box(figure))
        FigureCanvasAgg(figure).draw()
    picks = next(line for line in plot.axes.lines if line.get_marker() == "_")
    np.testing.assert_allclose(picks.get_ydata(), true_ms(-1, picks.get_xdata()), atol=1)
    assert len(plot.axes.images) == shading


def test_a_stack_is_repicked_whole_and_a_blank_shot_gets_its_place(own):
    keys, shots = pick_keys(own[TRACE_PICKS]), picked_shots(own)
    times_ms = {keys[shots[2].rows[0, 4]]: 30.0, keys[shots[5].rows[0, 20]]: 19.0}
    reading = last_reading(own, Document())
    [picks] = reading.picks.values()
    work = picks.edited(NO_WORK, {key: {"time_ms": each} for key, each in times_ms.items()})
    new = marked(own, reading, work)
    assert [len(shot.records) for shot in picked_shots(new)] == [1, 1, 2, 1, 1, 1]
    assert picked_shots(new)[2].fitted("time_ms")[4] == 30
    assert len(new[FIT]) == len(own[FIT]) + 1
    added = {name: column[-1] for name, column in new[FIT].columns.items()}
    assert (added["shot_chainage_m"], added["offset_m"]) == pytest.approx((50, 10))


def test_true_amplitudes_keep_the_ratios_of_the_traces():
    record = shot_record(-1, noise=0)
    shown = prepared(record, GEOPHONES_M, true_ms(-1), RecordDisplay(scaling=TRUE_AMPLITUDES))
    ratios = np.ptp(shown.samples, axis=1) / np.ptp(record.samples, axis=1)
    np.testing.assert_allclose(ratios, ratios[0], rtol=1e-5)


def test_agc_evens_out_a_fading_wave_and_leaves_its_onset_and_dead_traces_alone():
    times_ms = np.arange(2000) / 4
    after_ms = np.maximum(times_ms - 50, 0)
    wave = np.exp(-after_ms / 60) * np.sin(2 * np.pi * after_ms / 10)
    even, dead = with_agc(Record(np.array([wave, 0 * wave]), 0.25, 0), 30).samples
    np.testing.assert_array_equal(np.sign(even), np.sign(wave))
    assert even[1600:1800].std() == pytest.approx(even[400:600].std(), rel=0.02)
    assert not dead.any()


@pytest.mark.parametrize(
    ("low_hz", "high_hz", "words"), [(300, 100, "not below"), (0, 2500, "above 2000 Hz")]
)
def test_corners_that_cannot_work_are_explained(low_hz, high_hz, words):
    record = shot_record(-1)
    assert words in filter_fault(record, RecordDisplay(low_cut_hz=low_hz, high_cut_hz=high_hz))
    assert not filter_fault(record, RecordDisplay(low_cut_hz=300))


@pytest.mark.parametrize(("place", "expected_m"), [(0, [11]), (2, [11, 35]), (4, [35])])
def test_the_neighbouring_shots_picks_are_drawn_on_their_own_curves(own, place, expected_m):
    figure, shots = new_figure(400, 300), picked_shots(own)
    plot = RecordPlot(figure)
    plot.show(shots[place], shots[place].read(), others=shots)
    plot.arrange(page_box(figure))
    curves = [line.get_data() for line in plot.axes.lines if line.get_marker() == "."]
    for (at_m, time_ms), shot_m in zip(curves, expected_m, strict=True):
        np.testing.assert_allclose(time_ms, true_ms(shot_m, at_m), atol=1)
