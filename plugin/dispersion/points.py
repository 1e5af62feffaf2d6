"""Finding points of a curve, and where to move them. Points are known by their numbers."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from ...core.base.table import Table
from ...core.figures.dispersion.window import WindowWaves
from ...core.model.dispersion_image import DispersionImage

# A crest further off than this ratio is another ridge than the one that was meant.
_SNAP_RATIO = 1.15
# A fainter crest is noise.
_LEAST_CREST = 0.1


def among(points: Table, numbers: Collection[int]) -> Table:
    """The rows of these points."""
    return points.take(np.isin(points["point"], list(numbers)))


def numbers_of(points: Table) -> set[int]:
    """The reverse of `among`."""
    return set(points["point"].tolist())


def along_curves(points: Table) -> list[int]:
    """One window's points, mode after mode, and by frequency within each."""
    order = np.lexsort((points["velocity_m_s"], points["frequency_hz"], points["mode"]))
    return list(points["point"][order].tolist())


def in_every_window(points: Table, chosen: Table) -> set[int]:
    """The points of a spread that have the mode and the frequency of any chosen one."""
    wanted = set(zip(chosen["mode"], chosen["frequency_hz"], strict=True))
    listed = zip(points["point"].tolist(), points["mode"], points["frequency_hz"], strict=True)
    return {number for number, mode, at_hz in listed if (mode, at_hz) in wanted}


def worst_first(waves: WindowWaves) -> list[int]:
    """The used points, by how many errors they lie off the modelled curve; or else by error."""
    points = waves.points.where("used", True)
    misses = points["error_m_s"] / points["velocity_m_s"]
    if len(waves.modelled):
        model_m_s = list(map(waves.modelled_m_s, points["mode"], points["frequency_hz"]))
        misses = np.abs(points["velocity_m_s"] - model_m_s) / np.fmax(points["error_m_s"], 0.01)
    # A point of a mode that the profile lacks there is the worst fitted of all.
    return list(points["point"][np.argsort(-np.nan_to_num(misses, nan=np.inf))].tolist())


def crest_m_s(image: DispersionImage | None, frequency_hz: float, near_m_s: float) -> float:
    """The velocity of the nearest ridge's crest; or the one given, if no ridge is near."""
    if image is None:
        return near_m_s
    coherence = image.coherence[np.abs(np.log(image.frequency_hz / frequency_hz)).argmin()]
    # The stored shades are coarse, so a crest is a level run, and its middle is taken.
    starts = np.flatnonzero(np.diff(coherence, prepend=np.nan))
    levels, logs = coherence[starts], np.log(image.velocity_m_s)
    middles = (logs[starts] + logs[np.append(starts[1:], len(coherence)) - 1]) / 2
    is_crest = (levels[1:-1] > np.maximum(levels[:-2], levels[2:])) & (levels[1:-1] >= _LEAST_CREST)
    shifts = middles[1:-1][is_crest] - np.log(near_m_s)
    shift = min(shifts[np.abs(shifts) <= np.log(_SNAP_RATIO)], key=abs, default=0.0)
    return float(near_m_s * np.exp(shift))
