"""Picks over a dipping refractor, for tables of the shapes that people type."""

import numpy as np

from .survey_files import as_text

AT_M = 3.0 * np.arange(1, 25)
END_M = 75.0


def times_ms(shot_m, at_m=AT_M, cover=500.0, rock=2000.0, depth_m=4.0, dip=0.087):
    """The closed form for one plane refractor, `depth_m` from the ground at chainage 0."""
    critical, offset_m = np.arcsin(cover / rock), np.abs(at_m - shot_m)
    under_m = 2 * depth_m + (shot_m + at_m) * np.sin(dip)
    head = offset_m * np.cos(dip) / rock + under_m * np.cos(critical) / cover
    return np.round(1000 * np.minimum(offset_m / cover, head), 2)


FORWARD, CENTRE, REVERSE = (times_ms(shot_m) for shot_m in (0, 37.5, END_M))
COUNT = np.arange(1, 25)
REMARKS = ["", "noisy, wind", "", "", "3", *[""] * 18, "by the gate"]


def table(headings, *columns, separator=",", decimal="."):
    """Text with `headings` as its first lines, and then the columns."""
    cells = (np.asarray(column).tolist() for column in columns)
    rows = [[f'"{c}"' if "," in str(c) else c for c in row] for row in zip(*cells, strict=True)]
    return headings + "\n" * bool(headings) + as_text(rows, separator, decimal)


def assert_holds(spread, shots_m, at_m=AT_M):
    """The spread has just these shots, each with the right time at each geophone."""
    assert hasattr(spread, "picks"), spread.reason
    start_m = at_m[0]
    np.testing.assert_allclose(spread.geophones.chainage_m + start_m, at_m, atol=2e-3)
    np.testing.assert_allclose(spread.shots.chainage_m + start_m, sorted(shots_m), atol=2e-3)
    picks = spread.picks
    assert len(picks) == len(shots_m) * len(at_m)
    expected_ms = times_ms(np.sort(shots_m)[picks.shot], at_m[picks.geophone])
    np.testing.assert_allclose(picks.time_ms, expected_ms, atol=1e-3)
