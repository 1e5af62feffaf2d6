"""The phase-shift image of a spread or of a window, as it is stored with the results."""

from __future__ import annotations

import base64
import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.arrays import Floats
from .dispersion import WHOLE_SPREAD
from .result_tables import ResultTables
from .wave_schemas import DISPERSION_IMAGES

# The eye tells no more shades apart, and fewer of them pack into less room.
_SHADES = 50
_MOST_CELLS = 1_000_000
_VELOCITIES_M_S = np.geomspace(40, 4000, 600)


@dataclass(frozen=True, eq=False, kw_only=True)
class DispersionImage:
    """`coherence` has a row for each frequency and a column for each velocity, and is from 0 to 1.

    Both axes rise in equal ratios. `from_m` and `to_m` are the chainages of the end geophones, and
    `wavelength_limits_m` the shortest and the longest wavelength that the layout resolves.
    """

    frequency_hz: Floats
    velocity_m_s: Floats
    coherence: Floats
    wavelength_limits_m: tuple[float, float]
    from_m: float
    to_m: float

    @classmethod
    def of_results(
        cls, results: ResultTables, spread: str, window: int = WHOLE_SPREAD
    ) -> DispersionImage | None:
        """None if the results hold no such image, or a damaged one."""
        rows = results[DISPERSION_IMAGES].of_spread(spread).where("window", window)
        if not len(rows):
            return None
        row = {name: column[0] for name, column in rows.columns.items()}
        if (stored := _unpacked(row["coherence"], int(row["frequencies"]))) is None:
            return None
        frequency_hz = np.geomspace(row["lowest_hz"], row["highest_hz"], len(stored))
        cycles_per_m = np.linspace(0, 1 / row["spacing_m"], stored.shape[1])
        coherence = [
            np.interp(at_hz / _VELOCITIES_M_S, cycles_per_m, own, right=0)
            for at_hz, own in zip(frequency_hz, stored, strict=True)
        ]
        return cls(
            frequency_hz=frequency_hz,
            velocity_m_s=_VELOCITIES_M_S,
            coherence=np.array(coherence),
            wavelength_limits_m=(float(row["shortest_m"]), float(row["longest_m"])),
            from_m=float(row["from_m"]),
            to_m=float(row["to_m"]),
        )


def image_fields(coherence: Floats, frequency_hz: Floats, spacing_m: float) -> dict[str, Any]:
    """An image as fields of its table. Its wavenumbers run evenly from 0 to 2 pi / `spacing_m`."""
    shades = np.round(_SHADES * np.clip(np.nan_to_num(coherence), 0, 1)).astype(np.uint8)
    return {
        "lowest_hz": frequency_hz[0],
        "highest_hz": frequency_hz[-1],
        "frequencies": len(frequency_hz),
        "spacing_m": spacing_m,
        "coherence": base64.b64encode(zlib.compress(shades.tobytes())).decode("ascii"),
    }


def _unpacked(text: str, frequency_count: int) -> Floats | None:
    inflater = zlib.decompressobj()
    try:
        content = inflater.decompress(base64.b64decode(text), _MOST_CELLS)
        shades = np.frombuffer(content, np.uint8).reshape(frequency_count, -1)
    except (ValueError, zlib.error):
        return None
    return shades / _SHADES if inflater.eof and shades.size else None
