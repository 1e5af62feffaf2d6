"""The panel shows a line of spreads as one section, and scrolls along it."""

import numpy as np
import pytest

from rockhead import api
from support.docked import Window, add_layer
from support.roll_along import CRS, roll_along, true_depth_m


@pytest.fixture
def window(project, tmp_path):
    api.invert(*roll_along(8), crs=CRS, method="time-term").write(tmp_path)
    window = Window()
    add_layer(tmp_path / "results.gpkg", "stations")
    window.settle()
    window.plot.setFocus()
    yield window
    window.dispose()


def test_the_whole_line_is_shown_scrolled_and_left_again(window):
    window.key("J")
    section, scroller = window.plot.section, window.panel.scroller
    assert (section.name, len(section.chainage_m)) == ("Line 1", 164)
    assert np.abs(section.depth_m / true_depth_m(section.chainage_m) - 1).mean() < 0.05
    assert scroller.isVisible() and window.plot.plot.view()[0][1] < 500
    scroller.setValue(scroller.maximum())
    assert window.plot.plot.view()[0][1] == pytest.approx(815, abs=20)
    for _ in range(3):
        window.key("Right")
    assert np.mean(window.plot.plot.view()[0]) == pytest.approx(357.5, abs=1)
    window.key("J")
    assert section.crossings == window.plot.section.crossings == ()
    assert window.plot.section.name == "S4" and not scroller.isVisible()
    assert window.plot.section.read_out(10, window.plot.plot.frame.units).startswith("At 310.0 m")


def test_a_spread_is_kept_apart_from_the_panel(window, tmp_path):
    window.panel.controls.commands["keep_apart"].trigger()
    window.settle()
    window.press("apply")
    window.settle()
    assert list(api.read_result(tmp_path).spreads["line"][:3]) == ["S1", "Line 1", "Line 1"]
