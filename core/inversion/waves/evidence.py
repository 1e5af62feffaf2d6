"""What a spread's curves and picks say together: the kind of cover, a soft layer and the depth."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from ...base.arrays import Floats
from ...model.dispersion import DispersionPoints, SoftLayer
from ..layered.network import standardised
from ..mixture import depth_and_interval
from .features import PickedGround, describe, fundamental_octaves
from .network import PARTS, Answer, answers, soft_chance, stored

# Curves count for nothing if their wavelengths span the first of these, and in full at the second.
OCTAVES = (0.3, 0.8)
# They count in full up to the first of each of these, and for nothing beyond the second: the speed
# of the slowest ground roll over the cover's Vp, which no soil could reach, and the deviations by
# which their features lie outside those of the training.
_TOO_FAST, _STRANGE_DEVIATIONS = (0.7, 0.9), (1.0, 3.0)


def trust_in(octaves: float, features: Mapping[str, float]) -> float:
    """From 0 for a curve that is too short, or too fast to be the cover's fundamental, to 1."""
    speed = np.exp(features["ground roll against Vp"])
    return float(np.interp(octaves, OCTAVES, [0, 1]) * np.interp(speed, _TOO_FAST, [1, 0]))


class Depths(NamedTuple):
    """By geophone, with the share of their variance that is common to the spread."""

    depth_m: Floats
    low_m: Floats
    high_m: Floats
    common_error: float

    def scaled(self, factor: Floats) -> Depths:
        """With each geophone's depths multiplied by its factor."""
        depth_m, low_m, high_m = (factor * each for each in self[:3])
        return Depths(depth_m, low_m, high_m, self.common_error)


@dataclass(frozen=True, eq=False, kw_only=True)
class Evidence:
    """`said` has a row for each network. `trust` runs from 0, for useless curves, to 1."""

    ground: PickedGround
    said: Answer
    trust: float

    @classmethod
    def of(cls, points: DispersionPoints, ground: PickedGround) -> Evidence | None:
        """None if too little of the fundamental mode was measured."""
        octaves = fundamental_octaves(points)
        if octaves <= OCTAVES[0]:
            return None
        features, scales = describe(points, ground), stored()["inputs"]
        inputs, excess = standardised(
            np.array([features[each] for each in scales["names"]]), scales
        )
        trust = trust_in(octaves, features)
        trust *= float(np.interp(np.linalg.norm(excess), _STRANGE_DEVIATIONS, [1, 0]))
        return cls(ground=ground, said=answers(stored()["networks"], inputs), trust=trust)

    @property
    def _weight(self) -> Floats:
        """By (network, part). Networks that disagree widen the mixture, as they should."""
        return softmax(self.said.log_odds, axis=1) / len(self.said.log_odds)

    def chance_of(self, cover: str) -> float:
        """That the cover is of this kind."""
        return float(self._weight[:, np.array(PARTS) == cover].sum())

    @property
    def soft_chance(self) -> float:
        """That some of the cover is clearly slower than that above it."""
        return float(soft_chance(self.said))

    @property
    def suspicion(self) -> float:
        """How nearly that chance is one that sound ground seldom reaches, up to 1."""
        return min(self.trust * self.soft_chance / stored()["suspect_soft_chance"], 1.0)

    @property
    def soft_layer(self) -> SoftLayer:
        """Where that would lie."""
        top_share, base_share = np.sort(self.said.soft_limits.mean(axis=0)).tolist()
        return SoftLayer(top_share=top_share, base_share=base_share)

    def depths(self, covers: Collection[str] = PARTS) -> Depths:
        """The depths, supposing that the cover is one of these kinds."""
        said, is_allowed = self.said, np.isin(PARTS, list(covers))
        weight, shift, common, own_factor = (
            each[:, is_allowed].reshape(-1, 1)
            for each in (self._weight, said.shift, said.common_deviation, said.own_factor)
        )
        weight = weight / weight.sum()
        own = own_factor * self.ground.deviation
        deviation = np.hypot(common, own)
        centre = np.log(self.ground.depth_m) + shift
        shared = np.sum(weight * (common**2 + (shift - np.sum(weight * shift)) ** 2))
        share = shared / (shared + np.sum(weight * (own**2).mean(axis=1, keepdims=True)))
        found = depth_and_interval(weight, centre, deviation, deviation)
        return Depths(*found, common_error=min(float(share), 0.95))
