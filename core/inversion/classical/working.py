"""Lines of working for the log."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .assignment import Assignment


def table(columns: Mapping[str, Any]) -> list[str]:
    """A heading and a line for each row, parted by bars so that it reads in any font."""
    cells = [
        [name, *(_cell(value, 0 if "m/s" in name else 2) for value in values)]
        for name, values in columns.items()
    ]
    widths = [max(map(len, column)) for column in cells]
    return [
        "  " + " | ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True))
        for row in zip(*cells, strict=True)
    ]


def _cell(value: Any, decimals: int) -> str:
    if isinstance(value, float):
        return f"{value:.{decimals}f}" if np.isfinite(value) else "-"
    return str(value)


def assignment_lines(assignment: Assignment) -> list[str]:
    """Which picks went to which layer, and what was done to them first."""
    arrivals = assignment.arrivals
    picks, shots = arrivals.spread.picks, arrivals.spread.shots
    pinned = int((picks.used & (picks.layer > 0)).sum())
    lines = [
        f"{picks.used.sum()} picks: {pinned} pinned to a layer, the others assigned automatically, "
        f"{(picks.used & (assignment.robust_weight <= 0.2)).sum()} left out as outliers."
    ]
    for shot in np.unique(picks.shot[arrivals.static_ms != 0]):
        delay_ms = arrivals.static_ms[picks.shot == shot][0]
        lines.append(f"A trigger delay of {delay_ms:.2f} ms is taken from shot {shots.ids[shot]}.")
    for layer in range(1, len(assignment) + 1):
        offset_m = picks.offset_m[assignment.picks_of(layer)]
        if len(offset_m):
            lines.append(
                f"Layer {layer}: {len(offset_m)} picks, at offsets from {offset_m.min():.1f} to "
                f"{offset_m.max():.1f} m."
            )
    return lines
