"""What is kept of a fitted candidate: its ground under each geophone, and how sure that is."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np

from ...base.arrays import Floats, Integers
from ...base.statistics import robust_scale
from .model import Flat
from .prior import Candidate
from .solver import State, Step
from .terms.first_arrivals import DELAY, PICKS, STATICS, FirstArrivals, TracedPicks
from .terms.pick_noise import Noise
from .tracing.line import Line
from .tracing.section import Section


@dataclass(frozen=True, eq=False, kw_only=True)
class Timing:
    """The parts of the picks that are not the ground's: each shot's static, and a common delay."""

    statics_ms: Floats
    delay_ms: float
    delay_deviation_ms: float

    @classmethod
    def of(cls, step: Step) -> Timing:
        """As a step leaves them."""
        columns, unknowns = step.model.parameters.columns, step.state.unknowns
        return cls(
            statics_ms=unknowns[columns[STATICS]],
            delay_ms=float(unknowns[columns[DELAY]][0]),
            delay_deviation_ms=float(np.linalg.norm(step.update.root[:, columns[DELAY]])),
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class Fitted:
    """A candidate after its last step. Deviations are of logarithms, in the linearised posterior.

    Attributes:
        flat, unknowns, scales, noise: All that it takes to carry the fit on.
        at_nodes, section: The ground at the line's nodes, and under its geophones.
        deviation: By (layer, geophone), of the top's depth.
        mean_deviation, velocity_deviation, gradient_deviation: By layer, of means along the line.
        rays: By (layer, geophone), how many reach the layer from stations near the geophone.
        arrivals: By layer, how many first arrivals go no deeper.
        cover_lead: By layer, how clearly any picks come ahead of its head wave, in deviations.
        layer: By fitted pick, the deepest layer that its ray enters, from 0.
        freedom: The effective number of unknowns.
    """

    candidate: Candidate
    flat: Flat
    unknowns: Floats
    scales: Floats
    noise: Noise
    timing: Timing
    log_evidence: float
    at_nodes: Section
    section: Section
    deviation: Floats
    mean_deviation: Floats
    velocity_deviation: Floats
    gradient_deviation: Floats
    rays: Floats
    arrivals: Floats
    cover_lead: Floats
    layer: Integers
    longest_offset_m: float
    scatter_ms: float
    freedom: float

    @classmethod
    def of(cls, step: Step) -> Fitted:
        """Sum up the last step of a fit."""
        model, line, noise = step.model, step.model.line, noise_after(step)
        picks, trial = traced_picks(step), model.trial(step.state.unknowns)
        to_geophones = line.to_stations[line.shot_count :]
        section, mean = trial.section.at(to_geophones), to_geophones.mean(axis=0)
        tops = to_geophones @ trial.changes.top_m / np.maximum(section.top_m, 1e-9)[..., None]
        of_tops = step.update.root[:, model.top_columns]
        of_velocities = step.update.root[:, model.velocity_columns]
        reaching = np.cumsum(picks.shares[::-1], axis=0)[::-1]
        return cls(
            candidate=model.candidate,
            flat=model.flat,
            unknowns=step.state.unknowns,
            scales=step.state.scales,
            noise=noise,
            timing=Timing.of(step),
            log_evidence=step.log_evidence,
            at_nodes=trial.section,
            section=section,
            deviation=_deviation(tops, of_tops),
            mean_deviation=_deviation(tops.mean(axis=1), of_tops),
            velocity_deviation=_deviation(mean @ trial.changes.slowness, of_velocities),
            gradient_deviation=_deviation(mean @ trial.changes.gradient, of_velocities),
            rays=_rays_near_geophones(line, reaching),
            arrivals=picks.shares.sum(axis=1),
            cover_lead=_cover_lead(line, picks, 1 - reaching, noise),
            layer=picks.arrivals.layer,
            longest_offset_m=float(line.distance_m.max()),
            scatter_ms=robust_scale(picks.residual_ms),
            freedom=step.update.freedom,
        )

    @property
    def state(self) -> State:
        """A start from which to fit it again."""
        return State.at(self.unknowns, self.scales)

    @cached_property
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

    @cached_property
    def log_velocities(self) -> Floats:
        """By (top or base, layer): the mean of ln velocity along the line."""
        return np.log([self.section.top_m_s, self.section.base_m_s]).mean(axis=2)

    @cached_property
    def fastest_m_s(self) -> float:
        """The velocity at which the longest ray would turn in the last layer, had it no base."""
        bend = self.section.gradient_per_m[-1].mean() * self.longest_offset_m / 2
        return float(self.section.top_m_s[-1].mean() * np.hypot(1, bend))

    def __len__(self) -> int:
        return len(self.section)


def traced_picks(step: Step) -> TracedPicks:
    """The rays and residuals from which a step was taken."""
    return cast("TracedPicks", step.kept[PICKS])


def noise_after(step: Step) -> Noise:
    """The picks' noise as a step leaves it."""
    return cast("Noise", cast("FirstArrivals", step.terms[PICKS]).noise)


def _deviation(rows: Floats, root: Floats) -> Floats:
    return np.linalg.norm(rows @ root.T, axis=-1)


def _rays_near_geophones(line: Line, reaching: Floats) -> Floats:
    """Counts of (layer, geophone) from (layer, pick), with a ray counted at both its ends."""
    stations = len(line.station_m)
    at_stations = [
        np.bincount(line.shot, each, stations) + np.bincount(line.geophone, each, stations)
        for each in reaching
    ]
    apart = (line.station_m[:, None] - line.geophone_m) / (0.6 * line.spacing_m)
    return np.array(at_stations) @ np.exp(-np.minimum(apart**2 / 2, 50))


def _cover_lead(line: Line, picks: TracedPicks, above: Floats, noise: Noise) -> Floats:
    """The time by which the picks `above` each layer beat its head wave, over its standard error.

    Where that is nothing, they may be head waves too, and the cover may be slower than any pick.
    """
    section = picks.arrivals.section.at(line.to_stations)
    lead, first_ms = np.zeros(len(section)), picks.arrivals.time_ms
    for layer in range(1, len(section)):
        delay_ms, slowness_ms_m = section.delay_ms(layer), section.slowness_ms_m[layer]
        head_ms = delay_ms[line.shot] + delay_ms[line.geophone]
        head_ms += line.distance_m * (slowness_ms_m[line.shot] + slowness_ms_m[line.geophone]) / 2
        ahead = np.maximum(head_ms - first_ms, 0) / (noise.deviation_ms * picks.covariance.growth)
        lead[layer] = np.sqrt(np.maximum(above[layer], 0) @ ahead**2)
    return lead
