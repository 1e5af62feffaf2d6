"""How fitted rivals compare: their evidence, less the odds against what each assumes."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from .model import GRADIENT
from .solver import Fitted

# Log prior odds against each layer, each gradient, and each interface of slight contrast.
_LAYER_PRICE = 2.0
GRADIENT_PRICE = 1.0
_SLIGHT_PRICE = 1.5
_SLIGHT_CONTRAST = 1.4
# A rival this far behind the best has no say.
OUT_OF_REACH = 5.0
_RULED_OUT = -1e30


@dataclass
class Standings:
    """The rivals fitted so far. The settings or pinned picks demand `fewest_layers`."""

    fewest_layers: int
    fits: list[Fitted] = field(default_factory=list)

    @property
    def best(self) -> Fitted:
        """The rival in the lead."""
        return max(self.fits, key=self._score)

    @property
    def temperature(self) -> float:
        """What differences of evidence are divided by."""
        return self.best.temperature if self.fits else 1.0

    def is_ruled_out(self, fitted: Fitted) -> bool:
        """Whether a rival has a layer that no picks show and nobody asked for."""
        return fitted.layer_count > self.fewest_layers and bool(fitted.unshown_layers)

    def lag(self, fitted: Fitted) -> float:
        """Log odds of the best against this rival, even if it is ruled out for now."""
        if not self.fits:
            return 0.0
        return (self._score(self.best) - _priced(fitted)) / self.temperature

    def weighed(self) -> list[tuple[Fitted, float]]:
        """Every rival that has a say, with its weight, the best first."""
        kept = sorted(self._within(OUT_OF_REACH), key=self.lag)
        odds = np.exp([-self.lag(fitted) for fitted in kept])
        return list(zip(kept, (odds / odds.sum()).tolist(), strict=True))

    def forget_stragglers(self) -> None:
        """Each fit holds its equations, which are large on a long profile."""
        self.fits = self._within(2 * OUT_OF_REACH)

    def _within(self, lag: float) -> list[Fitted]:
        near = [each for each in self.fits if not self.is_ruled_out(each) and self.lag(each) < lag]
        return near or [self.best]

    def _score(self, fitted: Fitted) -> float:
        return _RULED_OUT if self.is_ruled_out(fitted) else _priced(fitted)


def _priced(fitted: Fitted) -> float:
    gradients = len(fitted.model.of_kind(GRADIENT))
    slight = np.count_nonzero(fitted.contrasts < _SLIGHT_CONTRAST)
    price = _LAYER_PRICE * fitted.layer_count + GRADIENT_PRICE * gradients + _SLIGHT_PRICE * slight
    return fitted.log_evidence - price
