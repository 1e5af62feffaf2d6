"""What the networks were fitted to, as numbers that change whenever that does.

It runs the generators, the following of ridges and the features on fixed seeds. The picks' part is
covered by the layered calibration's own fingerprint, and by a digest of its networks.
"""

import hashlib
import json

import numpy as np

from calibration.earths import earth_stream
from calibration.fingerprint import TOLERANCE
from rockhead.core.inversion import calibration
from rockhead.core.inversion.waves.features import PickedGround, describe
from rockhead.core.surface_waves.spread import spread_dispersion
from simulation.elastic_ground import ElasticGround
from simulation.natural_ground import Ground
from simulation.wavefields import recorded, uneven_response

from . import training
from .spreads import COVERS, OWN_COUNTS, SHARED_COUNTS


def fingerprint():
    """Numbers by name."""
    settings = {
        "counts": {each.__name__: n for each, n in (SHARED_COUNTS | OWN_COUNTS).items()},
        "covers": {each.__name__: cover for each, cover in COVERS.items()},
        "training": {
            name: value
            for name, value in vars(training).items()
            if name.isupper() and isinstance(value, int | float)
        },
        "picks": [each["alone"].tolist() for each in calibration.calibration()["networks"]],
    }
    digest = hashlib.sha256(json.dumps(settings, sort_keys=True).encode()).digest()
    return {"settings": list(digest[:8])} | {each.__name__: _probed(each) for each in OWN_COUNTS}


def stale_parts(stored):
    """What differs between the present code and that which stored networks were fitted to."""
    now, then = fingerprint(), stored["fingerprint"]
    return [
        name
        for name in now | then
        if np.shape(now.get(name)) != np.shape(then.get(name))
        or not np.allclose(now[name], then[name], TOLERANCE, 2 * TOLERANCE)
    ]


def _probed(family):
    """The features of the curves of one earth, as if the picks had its true depths."""
    geophones_m, shots_m = 2.0 * np.arange(24), np.array([-12, -1, 23, 47, 58])
    random = earth_stream(0, family, 0)
    ground = Ground(random, length_m=46, spacing_m=2, depth_m=7)
    family(ground)
    motion = uneven_response(ElasticGround(ground, random), shots_m, geophones_m, random)
    points = spread_dispersion("", recorded(motion, shots_m, geophones_m, random)).points()
    picked = PickedGround(
        chainage_m=geophones_m,
        depth_m=ground.bedrock(geophones_m),
        deviation=np.full(24, 0.1),
        cover_m_s=700,
        features={},
    )
    return list(describe(points, picked).values())
