"""Fit the rival models of one line and weigh them against each other."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ...arrays import Floats
from ...feedback import Feedback
from ..options import MOST_LAYERS, InversionOptions
from . import building, noise
from .features import with_feature
from .hints import gradient_hints, layer_hint
from .model import GRADIENT, SLOWNESS, Model
from .noise import Observations
from .prior import Shapes
from .solver import Fitted, first_step, next_step
from .start import FlatLayers, flat_layers, graded_layer, without_layer

# Log prior odds against each further layer, and against each gradient.
_LAYER_PRICE = 2.0
_GRADIENT_PRICE = 1.2
# A rival this far behind the best in log evidence has no say.
_OUT_OF_REACH = 5.0
# The least hints, in log evidence, for which a further layer or a gradient is fitted.
_LAYER_HINT = 2.8
_GRADIENT_HINT = -3.0
# Residuals as correlated as this mean that something is missing, hinted at or not.
_UNEXPLAINED = 0.2
_FLAT_GAIN = 0.85
_STUCK_DAMPING = 10.0
_SETTLED = 0.35
_MOST_STEPS = 14
_MOST_FEATURES = 3
# Ground with no interface is tried unless velocity jumps by this factor at one.
_PLAIN_CONTRAST = 1.7


@dataclass
class Contest:
    """The rivals fitted so far, and those `waiting` to be tried with gradients."""

    picks: Observations
    options: InversionOptions
    feedback: Feedback
    fits: list[Fitted] = field(default_factory=list)
    waiting: list[Fitted] = field(default_factory=list)

    def run(self) -> list[tuple[Fitted, float]]:
        """Every rival that has a say, with its weight, the best first."""
        shapes, forced = Shapes.along(self.picks.line), self.options.layer_count
        count = forced or max(self._fewest_layers, 2)
        if forced == 1:
            self._enter_unlayered(shapes)
        while count > 1 and self._enter(count, shapes) and not forced:
            count += 1
        while self.waiting:
            self._try_gradients(self.waiting.pop())
        if self._fewest_layers == 1 and not forced and not _plainly_layered(self._best):
            self._enter_unlayered(shapes)
        lags = np.array([self._lag(fitted) for fitted in self.fits])
        kept = [index for index in np.argsort(lags) if lags[index] < _OUT_OF_REACH]
        odds = np.exp(-lags)
        return [(self.fits[index], float(odds[index] / odds[kept].sum())) for index in kept]

    def _enter(self, count: int, shapes: Shapes) -> bool:
        """Fit `count` layers, without gradients and with them. Say if more layers might help."""
        leader = self._best if self.fits else None
        fitted = self._race(self._start(flat_layers(*self._curve(), count), shapes), leader)
        if self._lag(fitted, whole=False) < _OUT_OF_REACH:
            fitted = self._with_features(fitted)
        self.fits.append(fitted)
        if fitted.unshown_layers and count > self._fewest_layers:
            spare = fitted.unshown_layers[0]
            if spare < count - 1 and self._lag(fitted, whole=False) < 0:
                # It leads all the same, so its other layers are a better start than was found.
                start = without_layer(fitted.model.section, spare)
                self.fits.append(self._race(self._start(start, shapes), fitted))
                self._try_gradients(self.fits[-1])
            return False
        hinted = count < MOST_LAYERS and self._hints_at_a_layer(fitted)
        entered = len(self.fits) - 1
        if hinted and fitted.correlation > _UNEXPLAINED:
            # The next layer may explain so much more that these gradients are not worth fitting.
            self.waiting.append(fitted)
        else:
            self._try_gradients(fitted)
        # A further layer is worth trying only if the last one was worth having.
        improved = leader is None or any(self._best is each for each in self.fits[entered:])
        # Each fit holds its equations, which are large on a long profile.
        self.fits = [each for each in self.fits if self._lag(each) < 2 * _OUT_OF_REACH]
        return hinted and improved

    def _hints_at_a_layer(self, fitted: Fitted) -> bool:
        if fitted.correlation > _UNEXPLAINED or layer_hint(fitted) > _LAYER_HINT:
            return True
        # With few shots, changes along the line can imitate a layer and leave no trace.
        curve, count = self._curve(), len(fitted.model.section)
        return (
            flat_layers(*curve, count + 1).misfit < _FLAT_GAIN * flat_layers(*curve, count).misfit
        )

    def _enter_unlayered(self, shapes: Shapes) -> None:
        """Fit ground with no interface, whose velocity may rise with depth."""
        start, gradient = graded_layer(*self._curve())
        model = self._start(start, shapes)
        if gradient * self.picks.line.distance_m.max() > 1 and not self.options.fixed_velocities:
            self.fits.append(self._race(building.with_gradients(model, {0: gradient}), None))
        else:
            self.fits.append(self._race(model, None))
            self._try_gradients(self.fits[-1])

    def _curve(self) -> tuple[Floats, Floats, Floats]:
        """Distance, time and weight of each pick, cleaned by the best fit so far."""
        picks = self.picks
        weight, time_ms = 1 / picks.doubt**2, picks.time_ms
        if self.fits:
            best = self._best
            weight = weight * noise.trust(best.trial.residual_ms, 5 * best.noise_ms)
            time_ms = np.maximum(
                time_ms - building.faulty_triggers_ms(best.model)[picks.line.shot], 0
            )
        return picks.line.distance_m, time_ms, weight

    def _start(self, start: FlatLayers, shapes: Shapes) -> Model:
        picks, fixed_m_s = self.picks, self.options.fixed_velocities_m_s
        model = building.flat_model(picks.line, shapes, start, picks.typical_ms, fixed_m_s)
        if self.fits and len(start.thickness_m):
            return building.shaped_like(model, self._best.model)
        return model

    def _try_gradients(self, fitted: Fitted) -> None:
        """Add the gradients that the picks call for, and then the likeliest that they allow."""
        hints, gradients = self._gradient_hints(fitted)
        called_for = np.flatnonzero(hints > 0).tolist()
        if called_for and self._lag(fitted, whole=False) - hints[called_for].sum() < _OUT_OF_REACH:
            model = building.with_gradients(fitted.model, {n: gradients[n] for n in called_for})
            fitted = self._race(model, fitted)
            self.fits.append(fitted)
            hints, gradients = self._gradient_hints(fitted)
        # A gradient in the cover deepens bedrock even when it is too slight to show.
        fine = len(hints) > 1 and fitted.correlation < _UNEXPLAINED
        if fine and hints[:-1].max() - self._lag(fitted) > _GRADIENT_HINT:
            layer = int(hints[:-1].argmax())
            model = building.with_gradients(fitted.model, {layer: gradients[layer]})
            self.fits.append(self._race(model, fitted))

    def _gradient_hints(self, fitted: Fitted) -> tuple[Floats, Floats]:
        model, (evidence, gradients) = fitted.model, gradient_hints(fitted)
        free = np.array([block.choices is not None for block in model.of_kind(SLOWNESS)])
        free &= model.section.gradient_per_m == 0
        return np.where(free, (evidence - _GRADIENT_PRICE) / self._temperature, -np.inf), gradients

    def _race(self, model: Model, like: Fitted | None) -> Fitted:
        """Step until the fit settles, or is plainly not going to catch up with the best."""
        self.feedback.check()
        fitted = first_step(model, self.picks, like)
        for taken in range(1, _MOST_STEPS):
            self.feedback.check()
            fitted = next_step(fitted)
            progress = fitted.progress / (self._temperature if self.fits else 1.0)
            # Evidence grows with the picks, and fine points of it matter less the worse layers fit.
            if abs(fitted.progress) < _SETTLED * (
                1 + len(fitted.noise_ms) * (1 / 500 + fitted.correlation / 25)
            ):
                break
            if fitted.damping > _STUCK_DAMPING:
                break
            if taken > 1 and self._lag(fitted, whole=False) > _OUT_OF_REACH + 3 * max(progress, 0):
                break
        return fitted

    def _with_features(self, fitted: Fitted) -> Fitted:
        for _ in range(_MOST_FEATURES):
            model = with_feature(fitted, _temperature_of(fitted))
            if model is None:
                break
            tried = self._race(model, fitted)
            if tried.log_evidence < fitted.log_evidence:
                break
            fitted = tried
        return fitted

    def simpler(self) -> Fitted | None:
        """The best rival of the picks' own choosing, if it has fewer layers than the user asked for."""
        options, pinned = self.options, self.picks.line.pinned.max() + 1
        if self._fewest_layers <= max(2, pinned, *options.fixed_velocities_m_s):
            return None
        best = Contest(
            self.picks, replace(options, layer_count=0, bedrock_layer=0), self.feedback
        ).run()[0][0]
        return best if len(best.model.section) < self._fewest_layers else None

    @property
    def _fewest_layers(self) -> int:
        named = max(self.options.fewest_layers, int(self.picks.line.pinned.max()) + 1)
        return self.options.layer_count or named

    def _score(self, fitted: Fitted, whole: bool = True) -> float:
        """Log evidence of a rival. If `whole`, one with a layer that no picks show is ruled out."""
        count = len(fitted.model.section)
        if whole and count > self._fewest_layers and fitted.unshown_layers:
            return -1e30
        gradients = len(fitted.model.of_kind(GRADIENT))
        return fitted.log_evidence - _LAYER_PRICE * count - _GRADIENT_PRICE * gradients

    @property
    def _best(self) -> Fitted:
        return max(self.fits, key=self._score)

    def _lag(self, fitted: Fitted, whole: bool = True) -> float:
        if not self.fits:
            return 0.0
        return (self._score(self._best) - self._score(fitted, whole)) / self._temperature

    @property
    def _temperature(self) -> float:
        return _temperature_of(self._best)


def _temperature_of(fitted: Fitted) -> float:
    """How far evidence overstates its case, as it does when the residuals are not noise."""
    correlation = fitted.correlation
    return (1 + correlation) / (1 - correlation) + 0.15 * len(fitted.noise_ms) * correlation**2


def _plainly_layered(fitted: Fitted) -> bool:
    section, counts = fitted.model.section, fitted.picks_by_layer
    rise = 1 + section.gradient_per_m[:-1] * section.thickness_m.mean(axis=1)
    slowness = np.median(section.slowness_ms_m, axis=1)
    above = np.cumsum(counts)[:-1] / counts.sum()
    sharp = slowness[:-1] / rise > _PLAIN_CONTRAST * slowness[1:]
    return bool((sharp & (above > 0.03) & (above < 0.85)).any())
