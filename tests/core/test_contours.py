"""Marching squares, against closed forms and against contourpy."""

import numpy as np
import pytest

from rockhead.core.mapping.products.contours import isolines

AXIS = np.linspace(-10, 10, 81)


def length(line):
    return np.hypot(*np.diff(line, axis=0).T).sum()


def signed_area(ring):
    x, y = ring.T
    return (x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2


def rough_grid(seed):
    random = np.random.default_rng(seed)
    values = random.normal(size=random.integers(2, 30, 2))
    values[random.random(values.shape) < 0.1 * (seed % 3)] = np.nan
    x, y = np.meshgrid(np.arange(values.shape[1] * 1.0), np.arange(values.shape[0] * 1.0))
    return x, y + np.sin(x / 3), values, np.sort(random.normal(size=4))


def test_a_cone_has_circles():
    radii = np.array([3.1, 7.3])
    lines = isolines(AXIS, AXIS[:, None], np.hypot(AXIS, AXIS[:, None]), radii)
    assert [place for place, _ in lines] == [0, 1]
    for (_, ring), radius in zip(lines, radii, strict=True):
        assert (ring[0] == ring[-1]).all()
        assert np.hypot(*ring.T) == pytest.approx(radius, abs=0.01)
        assert length(ring) == pytest.approx(2 * np.pi * radius, rel=0.002)


def test_closed_rings_bound_the_area_above_a_level_less_its_holes():
    rings = isolines(AXIS, AXIS[:, None], np.hypot(AXIS, AXIS[:, None]), np.array([5.0]), True)
    area = abs(sum(signed_area(ring) for _, ring in rings))
    assert area == pytest.approx(400 - 25 * np.pi, rel=0.001)


@pytest.mark.parametrize("values", [np.ones((3, 3)), np.full((3, 3), np.nan), np.zeros((1, 3))])
def test_level_unknown_or_narrow_ground_has_no_contours(values):
    assert isolines(0.0, 0.0, values, np.array([0.5, 1.0])) == []


@pytest.mark.parametrize("seed", range(12))
def test_lines_and_areas_agree_with_contourpy(seed):
    contourpy = pytest.importorskip("contourpy")
    x, y, values, levels = rough_grid(seed)
    masked = np.ma.masked_invalid(values)
    theirs = contourpy.contour_generator(x, y, masked, corner_mask=False, line_type="Separate")
    filled = contourpy.contour_generator(x, y, masked, corner_mask=True, fill_type="OuterOffset")
    lines, rings = (isolines(x, y, values, levels, closed) for closed in (False, True))
    for place, level in enumerate(levels):
        lengths = sorted(length(line) for each, line in lines if each == place)
        assert lengths == pytest.approx(sorted(map(length, theirs.lines(level))))
        if np.isfinite(values).all():
            area = sum(signed_area(ring) for each, ring in rings if each == place)
            assert area == pytest.approx(
                sum(
                    signed_area(ring)
                    for points, starts in zip(*filled.filled(level, 99), strict=True)
                    for ring in np.split(points, starts[1:-1])
                )
            )
    assert all((ring[0] == ring[-1]).all() for _, ring in rings)
