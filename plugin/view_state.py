"""How the dock draws, and the words under its plot."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

from ..core.figures.options import SectionOptions
from ..core.figures.units import number
from ..core.results.schemas import DOWN_WEIGHTED_BELOW
from ..core.table import Table

_SWITCHES = ("travel_times", "legend", "checkerboard")


@dataclass(frozen=True)
class View:
    """The options that the exports share, and the switches that only the dock has."""

    options: SectionOptions = field(default_factory=SectionOptions)
    travel_times: bool = True
    legend: bool = True
    checkerboard: bool = False

    def values(self) -> dict[str, Any]:
        """Every setting under its flat name."""
        return self.options.values() | {name: getattr(self, name) for name in _SWITCHES}

    def changed(self, values: dict[str, Any]) -> View:
        """With these settings; RockheadError if one is not allowed."""
        switches: dict[str, Any] = {
            name: bool(values[name]) for name in _SWITCHES if name in values
        }
        return replace(
            self, options=SectionOptions.from_values(self.options.values() | values), **switches
        )


def pick_words(fit: Table, row: int) -> str:
    """One pick, for the line under the plot."""
    parts = [
        f"Shot {fit['shot'][row]}, geophone {fit['geophone'][row]}: "
        f"{number(fit['time_ms'][row], 2)} ms",
        f"residual {number(fit['residual_ms'][row], 2)} ms",
    ]
    if fit["pinned_layer"][row] > 0:
        parts.append(f"pinned to layer {fit['pinned_layer'][row]}")
    if not fit["used"][row]:
        parts.append("turned off")
    elif fit["weight"][row] < DOWN_WEIGHTED_BELOW:
        parts.append("down-weighted")
    return ", ".join(parts)
