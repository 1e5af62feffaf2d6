"""What the panel says above and under its plot."""

import numpy as np

from ...core.base.chainage import Stationing
from ...core.base.options import reword
from ...core.base.table import Table
from ...core.figures.sections.section import CrossSection, headline, status_message
from ...core.figures.units import Units, counted, number
from ...core.model.boreholes import KnownDepth
from ...core.model.schemas import DOWN_WEIGHTED_BELOW
from .edits import History

_HINT = "Scroll to zoom. Click or drag to select picks. Right-click to add a note."
_SET_DEPTHS = "Click on the section where bedrock is known to be. Drag a known depth to move it."
_REPAIR = "Turn picks off or on, or change the model, and it is inverted again."


def status_words(section: CrossSection, history: History | None, units: Units) -> tuple[str, str]:
    """What the section shows, and the spread's message or how its edits stand."""
    summary = headline(section, units) if section.is_drawable else _REPAIR
    before = " The model drawn is the one before." * section.is_drawable
    if history is not None and history.outcome is None:
        return summary, f"Inverting again…{before}"
    if history is not None and isinstance(history.outcome, str):
        return summary, f"Not solved. {reword(history.outcome)}{before}"
    return summary, reword(status_message(section))


def standing_words(stale: tuple[str, ...], problem: str, is_updating: bool) -> str:
    """For the line above the section; "" where the results are current."""
    if is_updating:
        return "Updating the tables and maps…"
    if problem:
        return f"These results cannot be edited. {reword(problem)}"
    return f"The results are out of date. {' '.join(stale)}" * bool(stale)


def idle_words(selected_count: int, sets_depths: bool) -> str:
    """For the line under the plot, where the cursor is on nothing."""
    if selected_count:
        return f"{counted(selected_count, 'pick')} selected. Del turns off; 1 to 4 pin to a layer."
    return _SET_DEPTHS if sets_depths else _HINT


def pick_words(fit: Table, row: int) -> str:
    """One pick, for the line under the plot."""
    parts = [
        f"Shot {fit['shot'][row]}, geophone {fit['geophone'][row]}: "
        f"{number(fit['time_ms'][row], 2)} ms",
    ]
    if np.isfinite(fit["residual_ms"][row]):
        parts.append(f"residual {number(fit['residual_ms'][row], 2)} ms")
    if fit["pinned_layer"][row] > 0:
        parts.append(f"pinned to layer {fit['pinned_layer'][row]}")
    if not fit["used"][row]:
        parts.append("turned off")
    elif fit["weight"][row] < DOWN_WEIGHTED_BELOW:
        parts.append("down-weighted")
    return ", ".join(parts)


def place_words(section: CrossSection, chainage_m: float, units: Units) -> str:
    """The ground at a chainage, for the line under the plot."""
    words = section.read_out(chainage_m, units)
    if not section.shows_shear:
        return words
    for name, field in (("cover's Vs", "cover_vs_m_s"), ("Vs30", "vs30_m_s")):
        if np.isfinite(velocity_m_s := section.at(section.stations[field], chainage_m)):
            words += f"; {name} {units.velocity(velocity_m_s)}"
    return words


def depth_words(known: KnownDepth, stationing: Stationing, units: Units) -> str:
    """For the line under the plot."""
    return (
        f"Known depth {units.figure(known.depth_m, 2)} ± {units.length(known.tolerance_m, 2)} at "
        f"{units.chainage(known.chainage_m, stationing, 1)}. Drag to move, double-click to edit, "
        "Del to remove."
    )
