"""Terms that say what the ground must be like, whatever the picks."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from ....base.arrays import Floats
from ..model import Trial
from ..solver import Linearised, Term

# Each top is about this much faster than the ground above it, or more; the last, by the second.
_LEAST_JUMP, _LEAST_ROCK_JUMP = 1.03, 1.2
_JUMP_SOFTNESS = 0.05
# A jump that is this many times the softness beyond the least is not constrained at all.
_AMPLE = 7


@dataclass(frozen=True, eq=False)
class HeldTop(Term):
    """Depths of one layer's top at places along the line, with a deviation of their logarithm."""

    layer: int
    place_m: Floats
    depth_m: Floats
    deviation: Floats | float

    def linearised(self, trial: Trial) -> Linearised:
        """A row for each place."""
        to_places = trial.model.line.interpolation(self.place_m)
        depth_m = to_places @ trial.section.top_m[self.layer]
        changes_m = to_places @ trial.changes.top_m[self.layer]
        rows = trial.blank_rows(len(depth_m))
        rows[:, trial.model.top_columns] = changes_m / depth_m[:, None]
        rows[:, -1] = np.log(self.depth_m / depth_m)
        return Linearised(rows=rows / np.reshape(self.deviation, (-1, 1)))


class RisingVelocity(Term):
    """Keeps each top faster, on average, than the base of the layer above it.

    The residual is a softplus of how far the jump in ln velocity falls short of the least.
    """

    def linearised(self, trial: Trial) -> Linearised:
        """A row for each top whose jump is near the least."""
        model, section, changes = trial.model, trial.section, trial.changes
        count, nodes = len(section) - 1, section.top_m.shape[1]
        mean = np.full(nodes, 1 / nodes)
        least = np.log(([_LEAST_JUMP] * count + [_LEAST_ROCK_JUMP])[1:])
        jump = np.log(section.top_m_s[1:] / section.base_m_s[:-1]) @ mean
        lack = (least - jump) / _JUMP_SOFTNESS
        binds = (lack > -_AMPLE) & (np.arange(1, count + 1) != model.candidate.slow_layer)
        if not binds.any():
            return Linearised(rows=trial.blank_rows(0))
        # ln of the base's velocity changes by this share of ln gradient, and of ln thickness.
        risen = ((1 - section.top_m_s / section.base_m_s)[:-1] @ mean)[:, None]
        slowness, top_m = mean @ changes.slowness, mean @ changes.top_m
        thickness_m = (section.thickness_m[:-1] @ mean + 1e-9)[:, None]
        rows = trial.blank_rows(count)
        rows[:, model.top_columns] = risen * (top_m[1:] - top_m[:-1]) / thickness_m
        rows[:, model.velocity_columns] = (
            slowness[1:] - slowness[:-1] + risen * (mean @ changes.gradient[:-1])
        )
        rows *= expit(lack)[:, None] / _JUMP_SOFTNESS
        rows[:, -1] = -np.logaddexp(0, lack)
        return Linearised(rows=rows[binds])
