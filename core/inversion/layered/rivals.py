"""Fit the rival models of one line and weigh them against each other."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ...feedback import Feedback
from ..options import MOST_LAYERS, InversionOptions
from . import noise
from .features import with_feature
from .model import SLOWNESS, Model, flat_model, shaped_like, with_gradients
from .noise import Observations
from .prior import Shapes
from .solver import Fitted, fit
from .start import flat_layers

# Log prior odds against each further layer, and against gradients.
_LAYER_PRICE = 2.0
_GRADIENT_PRICE = 0.7
# A rival this far behind the best in log evidence has no say.
_OUT_OF_REACH = 7.0
_FEWEST_ARRIVALS = 3
_MOST_STEPS = 16
_MOST_FEATURES = 3


@dataclass
class Contest:
    """The rivals fitted so far, by their number of layers and whether they have gradients."""

    picks: Observations
    options: InversionOptions
    feedback: Feedback
    fits: dict[tuple[int, bool], Fitted] = field(default_factory=dict)

    def run(self) -> list[tuple[Fitted, float]]:
        """Every rival that has a say, with its weight, the best first."""
        shapes = Shapes.along(self.picks.line)
        fewest = max(self.options.fewest_layers, int(self.picks.line.pinned.max()) + 1)
        counts = (
            [self.options.layer_count]
            if self.options.layer_count
            else range(max(fewest, 2), MOST_LAYERS + 1)
        )
        for count in counts:
            if self.fits and count > self._best()[0] + 1:
                break
            self._enter(count, shapes)
        if fewest == 1 and not self.options.layer_count:
            self._enter(1, shapes)
        scores = {key: self._score(key) for key in self.fits}
        temperature, best = self._temperature(), max(scores.values())
        odds = {key: np.exp((score - best) / temperature) for key, score in scores.items()}
        kept = sorted((key for key in odds if odds[key] > np.exp(-_OUT_OF_REACH)), key=odds.get)
        total = sum(odds[key] for key in kept)
        return [(self.fits[key], float(odds[key] / total)) for key in reversed(kept)]

    def _enter(self, count: int, shapes: Shapes) -> None:
        """Fit `count` layers without gradients, and then with them."""
        picks, line = self.picks, self.picks.line
        leader = self.fits[self._best()] if self.fits else None
        weight, time_ms = 1 / picks.doubt**2, picks.time_ms
        if leader:
            weight = weight * noise.trust(leader.trial.residual_ms, 3 * leader.noise_ms)
            time_ms = time_ms - leader.model.statics_ms(line)
        start = flat_layers(line.distance_m, time_ms, weight, count)
        model = flat_model(line, shapes, start, picks.typical_ms, self.options.fixed_velocities_m_s)
        if leader and count > 1:
            model = shaped_like(model, leader.model)
        plain = self._race((count, False), model, None)
        if leader is None:
            plain = self._seek_features((count, False))
        graded = with_gradients(plain.model)
        if len(graded.blocks) > len(model.blocks) and (
            count < 3 or self._score((count, False)) > -np.inf
        ):
            self._race((count, True), graded, plain)
        if leader and self._best()[0] == count and self._temperature() < 3:
            for key in [(count, False), (count, True)]:
                if key in self.fits and self._lag(key) < _OUT_OF_REACH:
                    self._seek_features(key)

    def _race(self, key: tuple[int, bool], model: Model, before: Fitted | None) -> Fitted:
        """Step until the fit settles, or is plainly not going to catch up with the best."""
        fitted = self.fits[key] = fit(model, self.picks, self.feedback, 2, before)
        for _ in range(_MOST_STEPS - 2):
            earlier = fitted.log_evidence
            fitted = self.fits[key] = fit(fitted.model, self.picks, self.feedback, 1, fitted)
            hope = 4 * max(fitted.log_evidence - earlier, 0) / self._temperature()
            if fitted.settled or self._lag(key, whole=False) > _OUT_OF_REACH + hope:
                break
        return fitted

    def _seek_features(self, key: tuple[int, bool]) -> Fitted:
        fitted = self.fits[key]
        for _ in range(_MOST_FEATURES):
            model = with_feature(fitted)
            if model is None:
                break
            tried = fit(model, self.picks, self.feedback, 6, fitted)
            if tried.log_evidence < fitted.log_evidence:
                break
            fitted = self.fits[key] = tried
        return fitted

    def _score(self, key: tuple[int, bool], whole: bool = True) -> float:
        """Log posterior of a rival. If `whole`, one with a layer that no picks show is ruled out."""
        fitted, (count, graded) = self.fits[key], key
        fewest = self.options.layer_count or max(
            self.options.fewest_layers, int(self.picks.line.pinned.max()) + 1
        )
        if whole and count > fewest and (fitted.picks_by_layer[1:] < _FEWEST_ARRIVALS).any():
            return -np.inf
        return fitted.log_evidence - _LAYER_PRICE * count - _GRADIENT_PRICE * graded

    def _best(self) -> tuple[int, bool]:
        return max(self.fits, key=self._score)

    def _lag(self, key: tuple[int, bool], whole: bool = True) -> float:
        return (self._score(self._best()) - self._score(key, whole)) / self._temperature()

    def _temperature(self) -> float:
        """How far evidence overstates its case, as it does when the residuals are not noise."""
        correlation = self.fits[self._best()].correlation
        return (1 + correlation) / (1 - correlation) + 0.4 * len(
            self.picks.time_ms
        ) * correlation**2
