"""Curves and profiles are drawn where their numbers say, with the words that a reader needs."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from rockhead.core.base.chainage import Stationing
from rockhead.core.figures.axes import wipe
from rockhead.core.figures.dispersion.plot import DispersionPlot
from rockhead.core.figures.dispersion.rulers import LogRuler
from rockhead.core.figures.dispersion.window import WindowWaves, windows_of
from rockhead.core.figures.pen import new_figure, page_box
from rockhead.core.figures.units import UNITS
from rockhead.core.model.dispersion_image import DispersionImage
from support import drawn_waves


@pytest.fixture(scope="module")
def results():
    return drawn_waves.site_results()


def drawn(waves, units="metres", size=(520, 280), **looks):
    plot = DispersionPlot(new_figure(*size))
    plot.show(waves, UNITS[units])
    plot.arrange(page_box(plot.figure), **looks)
    return plot


def texts(plot):
    """Each text, with where it stands in points."""
    words = (each for each in plot.figure.artists if hasattr(each, "get_text"))
    return {each.get_text(): each.get_position() for each in words}


def with_ridge(waves, velocity_m_s):
    frequency_hz, speeds_m_s = np.geomspace(3, 150, 100), np.geomspace(40, 4000, 600)
    ridge = np.exp(-((np.log(speeds_m_s / velocity_m_s) / 0.03) ** 2))
    image = DispersionImage(
        frequency_hz=frequency_hz,
        velocity_m_s=speeds_m_s,
        coherence=np.tile(ridge, (100, 1)),
        wavelength_limits_m=(3.0, 60.0),
        from_m=0,
        to_m=115,
    )
    return replace(waves, image=image)


@pytest.mark.parametrize(
    ("units", "velocity_m_s", "tick"), [("metres", 500, "500"), ("feet", 609.6, "2000")]
)
def test_a_ridge_is_darkest_beside_the_tick_of_its_velocity(results, units, velocity_m_s, tick):
    waves = with_ridge(WindowWaves.of_results(results, "Crust"), velocity_m_s)
    plot = drawn(replace(waves, layers=waves.layers.take(slice(0))), units)
    canvas, per_point = FigureCanvasAgg(plot.figure), plot.figure.dpi / 72
    canvas.draw()
    frame, words = plot.frame, texts(plot)
    column = np.asarray(canvas.buffer_rgba())[::-1, round(per_point * (words["30"][0] + 3))]
    rows = np.arange(round(per_point * frame.bottom) + 3, round(per_point * frame.top) - 3)
    darkest = rows[np.argmin(column[rows, 0] + 1000 * (column[rows, 2] < 100))]
    # Words are placed by their baseline.
    assert darkest / per_point == pytest.approx(words[tick][1] + 2.5, abs=2)


def test_a_window_has_its_own_bedrock_soft_layer_and_vs30(results):
    words = texts(drawn(WindowWaves.of_results(results, "Crust", 1)))
    # Rock is 12 + 0.08 x 27.5 m down. 30 m take 3.55/400 + 7.1/150 + 3.55/300 + 15.8/2000 s.
    assert {
        "Window 1, 0 to 55 m",
        "Bedrock 14.2 m",
        "Soft layer (approximate)",
        "Measured to 10.0 m",
    } <= set(words)
    assert "Vs30 400 m/s (360 to 430), 4 % extrapolated" in " ".join(words)
    assert "Indicative class: E (Eurocode 8), C or CD (ASCE 7-22)" in " ".join(words)
    assert "Soft layer (approximate)" not in texts(drawn(WindowWaves.of_results(results, "Drift")))


def test_windows_are_named_by_the_lines_chainages(results):
    backwards = Stationing(12_400.0, -1.0, has_plus=True)
    titles = [each.title(UNITS["metres"], backwards) for each in windows_of(results, "Crust")]
    assert titles[:2] == ["Whole spread, 12+285 to 12+400", "Window 1, 12+345 to 12+400"]
    assert WindowWaves.of_results(results, "Silent") is None


@pytest.mark.parametrize("size", [(150, 100), (300, 500), (900, 160)])
def test_no_word_leaves_a_box_of_any_shape(results, size):
    plot = drawn(
        with_ridge(WindowWaves.of_results(results, "Crust"), 300),
        size=size,
        legend=None,
        titles=False,
    )
    x, y = np.array(list(texts(plot).values())).T
    assert x.min() > 0 and x.max() < size[0] and y.min() > 0 and y.max() < size[1]


def test_a_page_that_is_wiped_keeps_no_image(results):
    plot = drawn(with_ridge(WindowWaves.of_results(results, "Crust"), 300))
    wipe(plot.figure)
    assert not any(axes.images for axes in plot.figure.axes)


def test_logarithmic_ticks_keep_their_distance_and_their_places():
    random = np.random.default_rng(3)
    for _ in range(200):
        low, length = 10 ** random.uniform(0, 3), random.uniform(150, 700)
        high = low * (1 + 10 ** random.uniform(-1.5, 1.7))
        places, words = zip(*LogRuler((low, high), "", 18).ticks(0, length), strict=True)
        assert len(places) >= 2 and np.diff(places).min() >= 18
        np.testing.assert_allclose(
            low * (high / low) ** (np.array(places) / length), np.array(words, float)
        )
