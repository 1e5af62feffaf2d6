"""Depths and intervals against known answers."""

import numpy as np
import pandas as pd


def station_scores(stations, truth):
    """A row for each true depth, in per cent. A station without a depth is wholly wrong.

    The interval score (Gneiting and Raftery 2007) is the width of the 90 % interval plus 20 times
    any miss, over the true depth, so only a narrow and honest interval scores low.
    """
    keys = ["spread", "geophone"]
    answers = truth.astype({"geophone": str}).rename(
        columns={"depth_m": "true_m", "velocity_m_s": "true_m_s"}
    )
    both = answers.merge(pd.DataFrame(stations), on=keys, how="left")
    true_m, low_m, high_m = both.true_m, both.depth_lo_m, both.depth_hi_m
    miss_m = np.maximum(np.maximum(low_m - true_m, true_m - high_m), 0)
    scores = {
        "depth_error": (both.depth_m / true_m - 1).abs().fillna(1),
        "velocity_error": (both.velocity_m_s / both.true_m_s - 1).abs().fillna(1),
        "coverage": miss_m == 0,
        "half_width": ((high_m - low_m) / 2 / true_m).fillna(1),
        "interval_score": ((high_m - low_m + 20 * miss_m) / true_m).fillna(2),
    }
    return both[["family", *keys, "quality"]].assign(
        **{name: 100.0 * values for name, values in scores.items()}
    )


def family_scores(stations, truth):
    """Means over each family's spreads of each spread's mean, and a last row for "all"."""
    scores = station_scores(stations, truth).drop(columns=["geophone", "quality"])
    spreads = scores.groupby(["family", "spread"]).mean()
    families = spreads.groupby("family").mean()
    families.loc["all"] = spreads.mean()
    return families
