"""Rasters and stations that users give, whichever library opened them."""

import math
from dataclasses import replace

import numpy as np
from numpy.polynomial.polynomial import polyvander2d

from ..base.arrays import Floats, batches
from ..base.errors import RockheadError
from ..base.feedback import SILENT, Feedback
from ..model.raster import MOST_CELLS, Frame, Raster, Sampler
from ..model.result_tables import ResultTables
from ..model.schemas import STATIONS
from ..reading.georeferencing.crs import Geo, choose_working_crs, move
from ..reading.georeferencing.dem import HIGHEST_GROUND, LOWEST_GROUND, Dem

_FEWEST_TO_FIT = 500


def in_true_metres(results: ResultTables, geo: Geo, feedback: Feedback) -> ResultTables:
    """Results as they are, unless they were saved in a CRS, like Web Mercator, that stretches."""
    try:
        crs = choose_working_crs(results[STATIONS].points(), results.crs, geo, feedback)
    except RockheadError:
        # A site grid, which has no place on the globe, is true already.
        return results
    if not crs or crs == geo.describe(results.crs).wkt:
        return results

    def moved(shape: Floats) -> Floats:
        places = move(shape[:, :2], results.crs, crs, geo, "The results")
        return np.column_stack([places, shape[:, 2:]])

    tables = {
        name: replace(table, geometry=[moved(shape) for shape in table.geometry])
        for name, table in results.tables.items()
    }
    return ResultTables(tables, crs)


def sampler(source: Dem, crs: str, geo: Geo, factor: float = 1.0) -> Sampler:
    """Values of a raster at points in `crs`. A raster with no CRS is taken to be in that one."""

    def sample(points: Floats) -> Floats:
        if source.crs and not crs:
            raise RockheadError(
                f"{source.name} has a CRS, but what is being mapped has none. Give that its CRS, "
                f"or leave {source.name} out."
            )
        moved = _moved(points, crs, source, geo) if source.crs else points
        return factor * source.sample(moved)

    return sample


def _moved(points: Floats, crs: str, source: Dem, geo: Geo) -> Floats:
    """Points in the raster's CRS. Many are moved by a cubic through a few, if that is as good."""
    if len(points) < _FEWEST_TO_FIT:
        return move(points, crs, source.crs, geo, source.name)
    low, size = points.min(axis=0), np.ptp(points, axis=0) + 1e-9
    shares = np.stack(np.meshgrid(*[np.linspace(0, 1, 7)] * 2), axis=-1).reshape(-1, 2)
    few = low + shares * size
    exact = move(few, crs, source.crs, geo, source.name)
    if np.array_equal(exact, few):
        return points
    if np.isfinite(exact).all():
        terms = _cubic_terms(shares)
        weights = np.linalg.lstsq(terms, exact, rcond=None)[0]
        if np.abs(terms @ weights - exact).max() < 1e-4 * math.hypot(*source.transform[:2]):
            return _cubic_terms((points - low) / size) @ weights
    return move(points, crs, source.crs, geo, source.name)


def _cubic_terms(shares: Floats) -> Floats:
    return polyvander2d(shares[:, 0], shares[:, 1], [3, 3])


def whole_raster(source: Dem, feedback: Feedback = SILENT) -> Raster:
    """All of a raster, in its own CRS and on its own cells."""
    width, skew, west, other_skew, height, top = source.transform[:6]
    rows, columns = source.shape
    if skew or other_skew or width <= 0:
        raise RockheadError(f"{source.name} is rotated. Warp it to a north-up raster first.")
    if rows * columns > MOST_CELLS:
        raise RockheadError(
            f"{source.name} has {rows * columns:,} cells, and the most is {MOST_CELLS:,}. "
            "Clip it, or resample it to larger cells."
        )
    values = np.empty(source.shape, dtype=np.float32)
    for part in batches(rows, 1 + 1_000_000 // columns):
        feedback.check()
        strip = source.read(part.start, 0, part.stop - part.start, columns)
        values[part] = np.where((strip > LOWEST_GROUND) & (strip < HIGHEST_GROUND), strip, np.nan)
    frame = Frame(west, max(top, top + rows * height), width, rows, columns, abs(height) / width)
    return Raster(frame, values if height < 0 else values[::-1], crs=source.crs)


def as_source(raster: Raster) -> Dem:
    """A raster in memory, to be sampled like one in a file."""
    west, width, _, north, _, height = raster.frame.geotransform

    def read(row: int, column: int, rows: int, columns: int) -> Floats:
        return raster.values[row : row + rows, column : column + columns]

    transform = width, 0.0, west, 0.0, height, north
    return Dem(raster.title or "The raster", raster.crs, transform, raster.frame.shape, read)
