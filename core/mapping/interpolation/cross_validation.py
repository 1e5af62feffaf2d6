"""Leave each spread out in turn, and see how well the others predict it."""

from __future__ import annotations

import numpy as np

from ...base.feedback import Feedback
from ...base.table import Table
from ...model.interpretation import NORMAL_90
from ...model.map_schemas import CROSS_VALIDATION
from .depth_model import DepthModel
from .kriging import MOST_IN_ONE_PATCH

# Neighbours for each spread of a survey too large to be solved whole each time.
NEIGHBOURS = 250


def leave_spreads_out(model: DepthModel, feedback: Feedback) -> Table:
    """A row for each named spread of a site that has several. The covariance is not refitted."""
    samples, rows = model.samples, []
    spreads = [number for number in np.unique(samples.spread) if samples.spread_names[number]]
    count = len(samples) if len(samples) <= MOST_IN_ONE_PATCH else NEIGHBOURS
    for done, number in enumerate(spreads if model.layout.spread_count > 1 else []):
        feedback.step(done / len(spreads))
        own = samples.take(samples.spread == number)
        _, depth_m, sd_m = model.without(number, count)(own.points).T
        error_m = depth_m - own.depth_m
        within = np.abs(error_m) <= NORMAL_90 * np.hypot(sd_m, own.sd_m)
        values = {
            "spread": samples.spread_names[number],
            "stations": len(own),
            "mean_error_m": error_m.mean(),
            "rms_error_m": np.sqrt(np.mean(error_m**2)),
            "within_percent": 100 * within.mean(),
        }
        line = own.points if len(own) > 1 else np.empty((0, 2))
        rows.append(Table.build(CROSS_VALIDATION, 1, values, [line]))
    return Table.concatenate(CROSS_VALIDATION, rows)


def summarise_cross_validation(table: Table) -> str:
    """One sentence on the error of the map where a spread is left out."""
    if not len(table):
        return "Leave-one-spread-out error needs two spreads on one site."
    rms_m = np.sqrt(np.average(table["rms_error_m"] ** 2, weights=table["stations"]))
    within = np.average(table["within_percent"], weights=table["stations"])
    worst = int(np.argmax(table["rms_error_m"]))
    return (
        f"Leave-one-spread-out error: RMS {rms_m:.2f} m, with {within:.0f} % of stations inside "
        f"the predicted 90 % interval. The worst is spread {table['spread'][worst]}, at "
        f"{table['rms_error_m'][worst]:.2f} m."
    )
