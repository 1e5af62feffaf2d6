"""Depths with surface waves and without, on ground roll from a solver that nothing was fitted to.

python benchmarks/wave_depths.py [FOLDER]

The simulation takes about ten minutes. FOLDER keeps it for the next time.
"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from common import SHARED, tables_of

from calibration.earths import as_spread, kept
from rockhead import api
from rockhead.core.inversion.options import InversionOptions
from rockhead.core.inversion.pipeline import invert_survey
from rockhead.core.model.schemas import SPREADS, STATIONS
from rockhead.core.model.spread import Survey
from rockhead.core.surface_waves.spread import spread_dispersion
from simulation.scores import family_scores
from simulation.wave_surveys import FAMILIES, wave_survey

SEED, EARTHS_IN_FAMILY = 5001, 8
STRATA = SHARED / "synthetic" / "strata"
SHOWN = ["depth_error", "coverage", "half_width", "interval_score"]


def show(title, both, alone, spreads, truth):
    open_spreads = spreads["spread"][spreads["remarks"].str.contains('"may be soft"')]
    scores = {"picks alone": alone, "with waves": both}
    table = pd.concat({k: family_scores(v, truth)[SHOWN] for k, v in scores.items()}, axis=1)
    known = truth.astype({"geophone": str}).merge(both, on=["spread", "geophone"])
    is_named = known.groupby(["family", "spread"])["soft_top_m"].count() > 0
    table["soft layers"] = is_named.groupby("family").sum()
    table["left open"] = (
        known[known["spread"].isin(open_spreads)].groupby("family")["spread"].nunique()
    )
    vs30_error = 100 * (known["vs30_m_s_y"] / known["vs30_m_s_x"] - 1).abs()
    table["Vs30 error"] = vs30_error.groupby(known["family"]).mean()
    table.loc["all", "Vs30 error"] = vs30_error.mean()
    print(f"{title}\n{table.round(1).fillna(0).to_string()}", flush=True)


def finite_elements(folder):
    spreads, truths = [], []
    for number, (kind, family) in (
        (number, each) for number in range(EARTHS_IN_FAMILY) for each in enumerate(FAMILIES)
    ):
        name, random = (
            f"{SEED}-{family.__name__}-{number}",
            np.random.default_rng([SEED, kind, number]),
        )
        survey = kept(folder / f"{name}.pkl", lambda: wave_survey(family, random))  # noqa: B023
        time_ms, blows = survey.picks_and_blows(np.random.default_rng([SEED, kind, number, 1]))
        points = spread_dispersion(name, blows).points()
        spreads.append(replace(as_spread(survey.earth, time_ms), name=name, dispersion=points))
        truth = {"depth_m": survey.earth.depth_m, "velocity_m_s": survey.earth.velocity_m_s}
        truth |= {"vs30_m_s": survey.vs30_m_s, "geophone": spreads[-1].geophones.ids}
        truths.append(pd.DataFrame({"family": family.__name__, "spread": name, **truth}))
    both, alone = (
        invert_survey(Survey(tuple(spreads)), InversionOptions(surface_waves=use))
        for use in ("on", "off")
    )
    tables = both[STATIONS], alone[STATIONS], both[SPREADS]
    show("finite elements", *(pd.DataFrame(each.columns) for each in tables), pd.concat(truths))


def strata():
    both, alone = (
        api.invert(*tables_of(STRATA), crs=32632, **records)
        for records in ({"records": STRATA / "records"}, {})
    )
    show("strata", both.stations, alone.stations, both.spreads, pd.read_csv(STRATA / "truth.csv"))


if __name__ == "__main__":
    strata()
    with tempfile.TemporaryDirectory() as scratch:
        finite_elements(Path(sys.argv[1] if len(sys.argv) > 1 else scratch))
