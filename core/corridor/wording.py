"""Numbers along a route, as they are written."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..base.chainage import chainage_text
from ..base.feedback import list_names
from ..reading.options import FOOT_M

_MOST_SPANS = 8


@dataclass(frozen=True)
class Wording:
    """Lengths, chainages and volumes as an engineer reads them: metric, or in feet and yards."""

    is_in_feet: bool = False

    @property
    def per_metre(self) -> float:
        return 1 / FOOT_M if self.is_in_feet else 1.0

    @property
    def length_unit(self) -> str:
        return "ft" if self.is_in_feet else "m"

    @property
    def volume_unit(self) -> str:
        return "yd³" if self.is_in_feet else "m³"

    def chainage(self, chainage_m: float) -> str:
        return chainage_text(chainage_m * self.per_metre, is_in_feet=self.is_in_feet)

    def length(self, length_m: float, decimals: int = 0) -> str:
        return f"{length_m * self.per_metre:,.{decimals}f} {self.length_unit}"

    def offset(self, offset_m: float) -> str:
        """Such as "4 m left"."""
        if abs(offset_m) * self.per_metre < 0.5:
            return "on the centreline"
        return f"{self.length(abs(offset_m))} {'right' if offset_m > 0 else 'left'}"

    def figure(self, volume_m3: float) -> str:
        """A volume without its unit, or a dash."""
        volume = volume_m3 / (3 * FOOT_M) ** 3 if self.is_in_feet else volume_m3
        return f"{volume:,.0f}" if np.isfinite(volume) else "–"

    def volume(self, volume_m3: float) -> str:
        return f"{self.figure(volume_m3)} {self.volume_unit}"

    def spans(self, spans_m: Sequence[tuple[float, float]]) -> str:
        """Such as "85 m (12+300 to 12+360, 12+400 to 12+425)"."""
        listed = (" to ".join(map(self.chainage, span_m)) for span_m in spans_m)
        length_m = sum(to_m - from_m for from_m, to_m in spans_m)
        return f"{self.length(length_m)} ({list_names(listed, _MOST_SPANS)})"


METRIC = Wording()
