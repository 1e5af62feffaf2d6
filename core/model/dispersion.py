"""Dispersion curves as they go with a spread, and what is read from them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.arrays import ArrayRows, Booleans, Floats, Integers

WHOLE_SPREAD = 0
# The doubt of a point that a person has turned off. Nothing reads such a point.
TURNED_OFF = "turned off"


@dataclass(frozen=True, eq=False, kw_only=True)
class DispersionPoints(ArrayRows):
    """Every point of a spread's curves, used or not.

    `window` is WHOLE_SPREAD or counts from 1, and `from_m` and `to_m` are the chainages of its end
    geophones. `doubt` says why a point is not used, and is "" where it is.
    """

    window: Integers
    from_m: Floats
    to_m: Floats
    mode: Integers
    frequency_hz: Floats
    velocity_m_s: Floats
    error_m_s: Floats
    coherence: Floats
    doubt: NDArray[Any]

    @property
    def used(self) -> Booleans:
        """The points that can be trusted, their modes included."""
        return np.asarray(self.doubt == "", dtype=bool)

    @property
    def wavelength_m(self) -> Floats:
        """Phase velocity over frequency."""
        return self.velocity_m_s / self.frequency_hz

    @property
    def windows(self) -> list[int]:
        """The numbers of the windows that have any point, the whole spread first."""
        return np.unique(self.window).tolist()

    def of_window(self, window: int) -> DispersionPoints:
        """The points of one window, or of the whole spread."""
        return self.take(self.window == window)


@dataclass(frozen=True, kw_only=True)
class SoftLayer:
    """Ground that is slower than that above it. Its top and base are shares of bedrock's depth."""

    top_share: float
    base_share: float


@dataclass(frozen=True, kw_only=True)
class WaveReading:
    """What the curves and the picks together say of a spread's cover.

    `cover` is "natural", "fill" or "crust", or "" if they cannot tell. Ground `may_be_soft` if
    they neither show a soft layer nor rule one out.
    """

    cover: str = ""
    soft_layer: SoftLayer | None = None
    may_be_soft: bool = False
