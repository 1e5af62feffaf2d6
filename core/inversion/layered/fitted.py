"""What is kept of a fitted candidate: its ground under each geophone, and how sure that is."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats, Integers
from ...base.statistics import robust_scale
from .fitting import State, Step
from .model import Flat
from .prior import Candidate
from .tracing.section import Section


@dataclass(frozen=True, eq=False)
class Fitted:
    """`section`, `deviation` and `rays` are (layer, geophone); the other arrays are by layer.

    Deviations are of logarithms, from the linearised posterior: of each top's depth, of its mean
    along the line, and of each layer's mean velocity. `rays` counts those that reach a layer from
    stations near a geophone, and `arrivals` those that go no deeper. `layer` is each fitted
    pick's deepest one. `flat` and `state` are all that it takes to carry the fit on.
    """

    candidate: Candidate
    flat: Flat
    state: State
    log_evidence: float
    section: Section
    deviation: Floats
    mean_deviation: Floats
    velocity_deviation: Floats
    gradient_deviation: Floats
    rays: Floats
    arrivals: Floats
    layer: Integers
    scatter_ms: float
    freedom: float

    @classmethod
    def of(cls, step: Step) -> Fitted:
        """Sum up the last step of a fit."""
        model, line = step.model, step.model.line
        section, changes = model.section(step.state.unknowns)
        to_geophones, split = line.to_stations[line.shot_count :], model.tops.shape[2]
        under = section.at(to_geophones)
        tops = to_geophones @ changes.top_m / np.maximum(under.top_m, 1e-9)[..., None]
        rates = step.root[:, split : model.ground_count]
        of_tops, mean = step.root[:, :split], to_geophones.mean(axis=0)
        reach = np.cumsum(step.shares[::-1], axis=0)[::-1]
        ends = np.eye(len(line.station_m))
        apart = (line.station_m[:, None] - line.geophone_m) / (0.6 * line.spacing_m)
        return cls(
            model.candidate, model.flat, step.state, step.log_evidence, under,
            _deviation(tops, of_tops), _deviation(tops.mean(axis=1), of_tops),
            _deviation(mean @ changes.slowness, rates), _deviation(mean @ changes.gradient, rates),
            reach @ (ends[line.shot] + ends[line.geophone]) @ np.exp(-np.minimum(apart**2 / 2, 50)),
            step.shares.sum(axis=1), step.arrivals.layer, robust_scale(step.residual_ms),
            step.freedom,
        )  # fmt: skip

    @property
    def seen(self) -> Floats:
        """By layer: from 0 if no first arrival reaches it, to 1 if several do."""
        reaching = np.cumsum(self.arrivals[::-1])[::-1]
        # Among many picks, a few of the farthest are early by chance.
        several = min(max(0.045 * reaching[0], 2.5), 12)
        return -np.expm1(-((reaching / several) ** 2))

    @property
    def seen_count(self) -> int:
        """How many layers, from the top, first arrivals reach."""
        return max(int((self.seen > 0.5).sum()), 1)

    @property
    def fastest_m_s(self) -> float:
        """The velocity at which the longest ray would turn in the last layer, had it no base."""
        bend = (
            self.section.gradient_per_m[-1].mean()
            * self.state.noise.picks.line.distance_m.max()
            / 2
        )
        return float(self.section.top_m_s[-1].mean() * np.hypot(1, bend))

    def __len__(self) -> int:
        return len(self.section)


def _deviation(rows: Floats, root: Floats) -> Floats:
    return np.linalg.norm(rows @ root.T, axis=-1)
