"""Decide which rival models of one line are worth fitting, and fit them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...base.arrays import Floats
from ...base.feedback import Feedback
from ..options import MOST_LAYERS, InversionOptions
from . import building, noise
from .features import with_feature
from .hints import gradient_hints, layer_hint
from .model import SLOWNESS, Model
from .noise import Observations
from .prior import Shapes
from .solver import Fitted, first_step, next_step
from .standings import GRADIENT_PRICE, OUT_OF_REACH, Standings
from .start import FlatLayers, flat_layers, graded_layer, without_layer

# The least hints, in log evidence, for which a further layer or a gradient is fitted.
_LAYER_HINT = 2.8
_GRADIENT_HINT = -3.0
# Residuals as correlated as this mean that something is missing, hinted at or not.
_UNEXPLAINED = 0.2
# A further flat layer is a hint if it leaves only this share of the misfit.
_FLAT_GAIN = 0.85
# Ground with no interface is tried unless velocity jumps by this factor at one.
_PLAIN_CONTRAST = 1.7
_MOST_STEPS = 14
_MOST_FEATURES = 3


class Contest:
    """Fits two layers, then adds layers and gradients for as long as the picks hint at them."""

    def __init__(self, picks: Observations, options: InversionOptions, feedback: Feedback) -> None:
        self._picks, self._options, self._feedback = picks, options, feedback
        self._shapes = Shapes.along(picks.line)
        self._pinned_layers = int(picks.line.pinned.max()) + 1
        named = max(options.fewest_layers, self._pinned_layers)
        self._standings = Standings(options.layer_count or named)
        self._waiting: list[Fitted] = []
        self._steps = 0

    def run(self) -> list[tuple[Fitted, float]]:
        """Every rival that has a say, with its weight, the best first."""
        given, fewest = self._options.layer_count, self._standings.fewest_layers
        count = given or max(fewest, 2)
        while count > 1 and self._enter(count) and not given:
            count += 1
        while self._waiting:
            self._try_gradients(self._waiting.pop())
        if given == 1 or (fewest == 1 and not _plainly_layered(self._standings.best)):
            self._enter_unlayered()
        return self._standings.weighed()

    def simpler(self) -> Fitted | None:
        """What the picks alone would choose, if that has fewer layers than the user asked for."""
        asked = self._standings.fewest_layers
        if asked <= max(2, self._pinned_layers, *self._options.fixed_velocities_m_s):
            return None
        free = replace(self._options, layer_count=0, bedrock_layer=0)
        best = Contest(self._picks, free, self._feedback).run()[0][0]
        return best if best.layer_count < asked else None

    def _enter(self, count: int) -> bool:
        """Fit `count` layers, without gradients and with them. Say if more layers might help."""
        standings = self._standings
        leader = standings.best if standings.fits else None
        fitted = self._race(self._start(flat_layers(*self._curve(), count)), leader)
        if standings.lag(fitted) < OUT_OF_REACH:
            fitted = self._with_features(fitted)
        if standings.is_ruled_out(fitted) and standings.fits:
            self._salvage(fitted)
            return False
        standings.fits.append(fitted)
        hinted = count < MOST_LAYERS and self._hints_at_a_layer(fitted)
        if hinted and fitted.correlation > _UNEXPLAINED:
            # The next layer may explain so much more that these gradients are not worth fitting.
            self._waiting.append(fitted)
        else:
            self._try_gradients(fitted)
        standings.forget_stragglers()
        # A further layer is worth trying only if the last one was worth having.
        return hinted and standings.best.layer_count == count

    def _salvage(self, fitted: Fitted) -> None:
        """A fit that leads despite a spare layer has found a better start for the other layers."""
        spare = fitted.unshown_layers[0]
        if spare < fitted.layer_count - 1 and self._standings.lag(fitted) < 0:
            start = self._start(without_layer(fitted.model.section, spare))
            self._try_gradients(self._record(start, fitted))

    def _enter_unlayered(self) -> None:
        """Fit ground with no interface, whose velocity may rise with depth."""
        start, gradient = graded_layer(*self._curve())
        curved = gradient * self._picks.line.distance_m.max() > 1
        if curved and not self._options.fixed_velocities_m_s:
            self._record(building.with_gradients(self._start(start), {0: gradient}), None)
        else:
            self._try_gradients(self._record(self._start(start), None))

    def _hints_at_a_layer(self, fitted: Fitted) -> bool:
        if fitted.correlation > _UNEXPLAINED or layer_hint(fitted) > _LAYER_HINT:
            return True
        # With few shots, changes along the line can imitate a layer and leave no trace.
        if building.changes_suspectly(fitted.model.of_kind(SLOWNESS)[-1]):
            return True
        curve = self._curve()
        now, further = (flat_layers(*curve, fitted.layer_count + more) for more in (0, 1))
        return further.misfit < _FLAT_GAIN * now.misfit

    def _try_gradients(self, fitted: Fitted) -> None:
        """Add the gradients that the picks call for, and then the likeliest that they allow."""
        hints, gradients = self._gradient_hints(fitted)
        called_for = {int(layer): gradients[layer] for layer in np.flatnonzero(hints > 0)}
        if called_for and self._standings.lag(fitted) - hints[hints > 0].sum() < OUT_OF_REACH:
            fitted = self._record(building.with_gradients(fitted.model, called_for), fitted)
            hints, gradients = self._gradient_hints(fitted)
        if fitted.layer_count == 1 or fitted.correlation > 2 * _UNEXPLAINED:
            return
        # A gradient in the cover deepens bedrock even when it is too slight to show.
        if hints[:-1].max() - self._standings.lag(fitted) > _GRADIENT_HINT:
            thickness_m = fitted.model.section.thickness_m.mean(axis=1)
            layer = int((hints[:-1] + 2 * np.log(thickness_m)).argmax())
            self._record(building.with_gradients(fitted.model, {layer: gradients[layer]}), fitted)

    def _gradient_hints(self, fitted: Fitted) -> tuple[Floats, Floats]:
        model, (evidence, gradients) = fitted.model, gradient_hints(fitted)
        free = np.array([block.choices is not None for block in model.of_kind(SLOWNESS)])
        free &= model.section.gradient_per_m == 0
        log_odds = (evidence - GRADIENT_PRICE) / self._standings.temperature
        return np.where(free, log_odds, -np.inf), gradients

    def _with_features(self, fitted: Fitted) -> Fitted:
        for _ in range(_MOST_FEATURES):
            self._feedback.check()
            model = with_feature(fitted)
            if model is None:
                break
            tried = self._race(model, fitted)
            if tried.log_evidence < fitted.log_evidence:
                break
            fitted = tried
        return fitted

    def _curve(self) -> tuple[Floats, Floats, Floats]:
        """Distance, time and weight of each pick, cleaned by the best fit so far."""
        picks = self._picks
        weight, time_ms = 1 / picks.doubt**2, picks.time_ms
        if self._standings.fits:
            best = self._standings.best
            weight = weight * noise.trust(best.trial.residual_ms, 5 * best.noise_ms)
            late_ms = building.faulty_triggers_ms(best.model)[picks.line.shot]
            time_ms = np.maximum(time_ms - late_ms, 0)
        return picks.line.distance_m, time_ms, weight

    def _start(self, start: FlatLayers) -> Model:
        picks, fixed_m_s = self._picks, self._options.fixed_velocities_m_s
        model = building.flat_model(picks.line, self._shapes, start, picks.typical_ms, fixed_m_s)
        if self._standings.fits and len(start.thickness_m):
            return building.shaped_like(model, self._standings.best.model)
        return model

    def _advance(self) -> None:
        # The number of steps is not known beforehand, so each takes a share of what is left.
        self._steps += 1
        self._feedback.step(1 - 0.93**self._steps)

    def _record(self, model: Model, like: Fitted | None) -> Fitted:
        self._standings.fits.append(self._race(model, like))
        return self._standings.fits[-1]

    def _race(self, model: Model, like: Fitted | None) -> Fitted:
        """Step until the fit settles, or is plainly not going to catch up with the best."""
        self._advance()
        fitted = first_step(model, self._picks, like)
        for taken in range(1, _MOST_STEPS):
            self._advance()
            fitted = next_step(fitted)
            hope = 3 * max(fitted.progress, 0) / self._standings.temperature
            if fitted.settled or (taken > 1 and self._standings.lag(fitted) > OUT_OF_REACH + hope):
                break
        return fitted


def _plainly_layered(fitted: Fitted) -> bool:
    counts = fitted.picks_by_layer
    above = np.cumsum(counts)[:-1] / counts.sum()
    return bool(((fitted.contrasts > _PLAIN_CONTRAST) & (above > 0.03) & (above < 0.85)).any())
