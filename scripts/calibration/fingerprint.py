"""What the calibration was fitted to, as numbers that change whenever that does.

A hash of the source would change with a comment, and not with a library. So this runs the things
that matter: the generators on fixed seeds, and the solver and the features on fixed picks.
"""

import dataclasses
import hashlib
import json

import numpy as np

from rockhead.core.inversion.layered import network
from rockhead.core.inversion.layered.features import describe
from rockhead.core.inversion.layered.prior import ALL_CANDIDATES
from rockhead.core.inversion.layered.readings import own_rule, readings
from rockhead.core.inversion.options import COVERS
from rockhead.core.physics.head_waves import intercept_times_ms
from simulation.natural_ground import Ground
from simulation.surveys import Simulated

from . import training
from .earths import FAMILIES, earth_stream, solved, surveyed

# Velocities in m/s and thicknesses in m of level layers. Together they use every candidate.
PROBES = (
    ((600, 2500), (4,)),
    ((300, 700, 900, 3500), (0.8, 2, 4)),
    ((450, 1600, 4000), (3, 9)),
    ((500, 3000), (0.4,)),
)
# Rounding differs between machines, and a fit of several steps magnifies it, but by far less.
TOLERANCE = 1e-3


def fingerprint(scales, weights):
    """A digest of the settings, and numbers by name. `weights` are those of one network."""
    numbers = {f"ground: {family.__name__}": _ground_numbers(family) for family in FAMILIES}
    for number, layers in enumerate(PROBES):
        numbers |= {
            f"{name} of probe {number}": values
            for name, values in _probed(layers, number, scales, weights).items()
        }
    return {"settings": _settings_digest(), "numbers": numbers}


def stale_parts(stored):
    """What differs between the present code and that which a stored calibration was fitted to."""
    try:
        now = fingerprint(stored["inputs"], stored["networks"][0])
    except KeyError as missing:
        return [f"the feature or weight {missing}"]
    then = stored["fingerprint"]
    stale = ["settings"] if now["settings"] != then["settings"] else []
    for name in now["numbers"] | then["numbers"]:
        new, old = (np.asarray(each["numbers"].get(name, [])) for each in (now, then))
        if new.shape != old.shape or not np.allclose(new, old, TOLERANCE, TOLERANCE):
            stale.append(name)
    return stale


def _settings_digest():
    settings = {
        "candidates": [dataclasses.asdict(each) for each in ALL_CANDIDATES],
        "families": {ground.__name__: family for ground, family in FAMILIES.items()},
        "training": {
            name: value
            for name, value in vars(training).items()
            if name.isupper() and isinstance(value, int | float)
        },
        "covers": [COVERS, training.COVER_SHARES],
    }
    return hashlib.sha256(json.dumps(settings, sort_keys=True).encode()).hexdigest()


def _ground_numbers(family):
    """Mean ln velocity at some depths, and mean ln depth, of a few earths of a family."""
    along_m, down_m = np.linspace(0, 69, 24), np.array([0.3, 2, 5, 9])[:, None]
    found = []
    for number in range(6):
        ground = Ground(earth_stream(0, family, number), length_m=69, spacing_m=3, depth_m=6)
        family(ground)
        velocity = np.log(ground.velocity_m_s(along_m, down_m + 0 * along_m)).mean(axis=1)
        found.append([*(velocity - 7), np.log(ground.bedrock(along_m)).mean()])
    return np.sum(found, axis=0)


def _probed(layers, number, scales, weights):
    """The picks of level layers, the candidates' evidence, the features and a network's answer."""
    earth = _level_earth(*layers)
    draws = [surveyed(earth, np.random.default_rng([number, draw])) for draw in range(12)]
    solution = solved(draws[0])
    features = describe(solution, readings(solution, own_rule(solution))[0])
    whole, local = features.matrices(scales["whole"]["names"], scales["local"]["names"])
    share = np.exp(features.log_weight)
    answer = network.corrections(
        weights,
        {
            "whole": network.standardised(whole, scales["whole"])[0],
            "local": network.standardised(local, scales["local"])[0],
            "log_weight": features.log_weight,
            "unit": features.unit,
            "cover": network.cover_flags(COVERS),
        },
    )
    return {
        "picks": [each.picks.time_ms.mean() for each in draws],
        "evidence": [fit.log_evidence - solution.fits[0].log_evidence for fit in solution.fits],
        "feature count": [len(features.whole), len(features.local)],
        "whole features": share @ whole,
        "local features": share @ np.abs(local).mean(axis=1),
        "corrections": np.ravel(
            [np.abs(each).reshape(len(COVERS), -1).mean(axis=1) for each in answer]
        ),
    }


def _level_earth(velocities_m_s, thicknesses_m):
    geophones_m, shots_m = (
        3.0 * np.arange(24),
        3.0 * np.array([-8, -0.5, 5.5, 11.5, 17.5, 23.5, 31]),
    )
    velocities_m_s = np.array(velocities_m_s, dtype=float)
    intercepts_ms = intercept_times_ms(velocities_m_s, np.array(thicknesses_m, dtype=float))
    offset_m = np.abs(geophones_m - shots_m[:, None])
    return Simulated(
        family="ordinary",
        geophones_m=geophones_m,
        shots_m=shots_m,
        geophone_ground_m=0 * geophones_m,
        shot_ground_m=0 * shots_m,
        time_ms=(1000 * offset_m[..., None] / velocities_m_s + intercepts_ms).min(axis=-1),
        depth_m=np.full(24, sum(thicknesses_m)),
        velocity_m_s=np.full(24, velocities_m_s[-1]),
        column_m=None,
        column_m_s=None,
    )
