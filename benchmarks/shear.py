"""Shear velocity: Vs30 and the cover's Vs against known answers, with picks and without."""

import time
from dataclasses import replace

import numpy as np
import pandas as pd
from common import SHARED, report, tables_of

from calibration.earths import as_spread
from rockhead import api
from rockhead.core.base.feedback import SILENT
from rockhead.core.inversion.dispatch import solve_spread
from rockhead.core.inversion.method import Site
from rockhead.core.inversion.options import InversionOptions
from rockhead.core.inversion.outcomes import site_outcomes
from rockhead.core.inversion.review import review
from rockhead.core.inversion.shear import with_shear
from rockhead.core.model.interpretation import Interpretation
from rockhead.core.physics.site_class import vs30_m_s
from rockhead.core.surface_waves.profiles.curve import curve_of
from rockhead.core.surface_waves.profiles.profile import fit_profile
from rockhead.core.surface_waves.spread import spread_dispersion
from simulation import ground_roll
from simulation import natural_ground as grounds
from simulation.elastic_ground import ElasticGround
from simulation.surveys import laid_out, picked, simulate
from simulation.wavefields import recorded, uneven_response

FAMILIES = (
    *grounds.NATURAL,
    grounds.stiffening_beds,
    grounds.wet_base,
    grounds.fill,
    grounds.crust,
    grounds.no_top,
    grounds.deep_weathering,
)
MOST_GEOPHONES = 48


def generated(seed, count):
    """Each spread's family and elastic ground, its curves, and its result but for its Vs."""
    options = InversionOptions()
    for number in range(count):
        family, stream = FAMILIES[number % len(FAMILIES)], [seed, number]
        ground, geophones_m, *_ = laid_out(family, np.random.default_rng(stream))
        if len(geophones_m) > MOST_GEOPHONES:
            continue
        earth = simulate(family, np.random.default_rng(stream))
        random = np.random.default_rng([*stream, 1])
        spread, elastic = as_spread(earth, picked(earth, random)), ElasticGround(ground, random)
        layout = spread.shots.chainage_m, earth.geophones_m
        blows = recorded(uneven_response(elastic, *layout, random), *layout, random)
        if (points := spread_dispersion("", blows).points()) is None:
            continue
        solved = solve_spread(replace(spread, dispersion=points), options, SILENT)
        [concluded] = site_outcomes([solved], Site(options, None, SILENT)).values()
        result = review(replace(concluded, reads_waves=False), None, 0.0, SILENT).outcome
        if isinstance(result, Interpretation):
            yield family.__name__, elastic, points, result
