"""What the surface waves show under a whole spread, or under one window along it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...base.arrays import Floats
from ...base.chainage import Stationing
from ...base.table import Table
from ...model.dispersion import WHOLE_SPREAD
from ...model.dispersion_image import DispersionImage
from ...model.result_tables import ResultTables
from ...model.schemas import STATIONS
from ...model.shear_schemas import MODELLED_CURVES, VS_PROFILES, VS_SOUNDINGS
from ...model.wave_schemas import DISPERSION_IMAGES, DISPERSION_POINTS
from ..units import Units

# A geophone this near to a window's end is in it, however the chainages were rounded.
_SAME_PLACE_M = 0.01


@dataclass(frozen=True)
class Window:
    """`number` is WHOLE_SPREAD or counts from 1. The chainages are those of its end geophones."""

    number: int
    from_m: float
    to_m: float

    def title(self, units: Units, stationing: Stationing | None = None) -> str:
        """Such as "Whole spread, 0 m to 115 m", in the line's chainages if those are given."""
        stationing = stationing or Stationing()
        first, last = (
            units.chainage(each, stationing)
            for each in sorted((self.from_m, self.to_m), key=stationing.on_line)
        )
        name = "Whole spread" if self.number == WHOLE_SPREAD else f"Window {self.number}"
        return f"{name}, {first.removesuffix(f' {units.symbol}')} to {last}"


def windows_of(results: ResultTables, spread: str) -> list[Window]:
    """Those that have an image or any point, the whole spread first."""
    found = {}
    for schema in (DISPERSION_POINTS, DISPERSION_IMAGES):
        rows = results[schema].of_spread(spread)
        for number, row in zip(*np.unique(rows["window"], return_index=True), strict=True):
            ends_m = float(rows["from_m"][row]), float(rows["to_m"][row])
            found[number] = Window(int(number), *ends_m)
    return [found[number] for number in sorted(found)]


@dataclass(frozen=True, eq=False, kw_only=True)
class WindowWaves:
    """One window's rows of the result tables. Any of them may be missing.

    `sounding` is its row of VS_SOUNDINGS, `layers` are its VS_PROFILES from the top down, and
    `stations` are the geophones in it. `air_wave` has a frequency and a velocity in each row, and
    is known only while the records are at hand.
    """

    window: Window
    image: DispersionImage | None
    points: Table
    modelled: Table
    sounding: dict[str, Any]
    layers: Table
    stations: Table
    air_wave: Floats = field(default_factory=lambda: np.empty((0, 2)))

    @classmethod
    def of_results(
        cls, results: ResultTables, spread: str, number: int = WHOLE_SPREAD
    ) -> WindowWaves | None:
        """None if the results have neither an image nor a point of that window."""
        window = next((each for each in windows_of(results, spread) if each.number == number), None)
        if window is None:
            return None
        points, modelled, soundings, layers = (
            results[schema].of_spread(spread).where("window", number)
            for schema in (DISPERSION_POINTS, MODELLED_CURVES, VS_SOUNDINGS, VS_PROFILES)
        )
        stations = results[STATIONS].of_spread(spread)
        beyond_m = np.maximum(
            window.from_m - stations["chainage_m"], stations["chainage_m"] - window.to_m
        )
        return cls(
            window=window,
            image=DispersionImage.of_results(results, spread, number),
            points=_placed(points),
            modelled=_placed(modelled).sorted_by("frequency_hz"),
            sounding={name: own[0] for name, own in soundings.columns.items() if len(own)},
            layers=layers.take((layers["vs_m_s"] > 0) & (layers["top_m"] >= 0)).sorted_by("top_m"),
            stations=stations.take(beyond_m <= _SAME_PLACE_M),
        )

    @property
    def has_profile(self) -> bool:
        """Whether shear velocities were fitted to its curves."""
        return bool(len(self.layers))

    @property
    def investigation_m(self) -> float:
        """The depth below which the profile is assumed; NaN if there is no profile."""
        return float(self.sounding.get("investigation_m", np.nan))

    @property
    def bedrock_m(self) -> Floats:
        """The section's mean depth here, and the ends of its interval; NaN if it is not reached."""
        return self._means("depth_m", "depth_lo_m", "depth_hi_m")

    @property
    def soft_layer_m(self) -> Floats:
        """The mean top and base of the section's soft layer here; NaN if it has none."""
        return self._means("soft_top_m", "soft_base_m")

    def _means(self, *fields: str) -> Floats:
        values = np.array([self.stations[each] for each in fields])
        values = values[:, np.isfinite(values[0])]
        return np.asarray(values.mean(axis=1)) if values.size else np.full(len(fields), np.nan)

    def modelled_m_s(self, mode: int, frequency_hz: float) -> float:
        """The profile's phase velocity; NaN where that mode was not modelled."""
        curve = self.modelled.where("mode", mode)
        if not len(curve):
            return np.nan
        known = curve["frequency_hz"], curve["velocity_m_s"]
        return float(np.interp(frequency_hz, *known, left=np.nan, right=np.nan))


def _placed(rows: Table) -> Table:
    """Those that logarithmic axes can show."""
    return rows.take((rows["frequency_hz"] > 0) & (rows["velocity_m_s"] > 0))
