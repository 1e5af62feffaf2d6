"""How much shallower real waves put rock than the calibration's simulated automatic picks do.

    python benchmarks/wave_bias.py

This measures `WAVE_BIAS` in scripts/calibration/training.py. Each earth is inverted from picks of
its elastic records, and from simulated picks. The calibration shifts both alike, so their ratio
does not rest on the value that it was fitted with. No accuracy is reported on these earths.
"""

import os

os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")

import numpy as np
from common import report
from picking import NaturalSurvey

from calibration.earths import as_spread, solved
from calibration.training import WAVE_BIAS, WAVE_SCATTER
from rockhead import api
from rockhead.core.inversion.layered.bedrock import posterior
from rockhead.core.inversion.layered.readings import own_rule
from simulation.surveys import Simulated, picked_automatically

SEEDS, DRAWS = range(100, 130), 4


def log_depth(spread):
    solution = solved(spread)
    return np.log(posterior(solution, own_rule(solution)).depth_m).mean()


def simulated_spreads(survey, random):
    earth = Simulated(
        family="",
        geophones_m=survey.geophones_m,
        shots_m=survey.shots_m,
        geophone_ground_m=0 * survey.geophones_m,
        shot_ground_m=0 * survey.shots_m,
        time_ms=survey.times_ms,
        depth_m=survey.true_m,
        velocity_m_s=survey.ground.rock(survey.geophones_m, 1.25 * survey.true_m),
        column_m=None,
        column_m_s=None,
    )
    return [as_spread(earth, *picked_automatically(earth, random)) for _ in range(DRAWS)]


def main():
    shallower, random = [], np.random.default_rng(SEEDS[0])
    for survey in map(NaturalSurvey, SEEDS):
        [recorded] = api.read_survey(picks=survey.picked(NaturalSurvey.elastic)).spreads
        simulated = np.median([log_depth(each) for each in simulated_spreads(survey, random)])
        shallower.append(simulated - log_depth(recorded))
    scatter = np.std(shallower, ddof=1)
    report(f"Bias in ln depth (the calibration has {WAVE_BIAS})", np.mean(shallower))
    report("Its standard error", scatter / np.sqrt(len(shallower)))
    report(f"Scatter, with that of the picks (the calibration adds {WAVE_SCATTER})", scatter)


if __name__ == "__main__":
    main()
