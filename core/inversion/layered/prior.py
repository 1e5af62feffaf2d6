"""What is expected of the ground before the picks are seen, and how the picks refine that.

Every unknown is a coefficient with an independent normal prior. A layer's log thickness or log
slowness along the line is a level plus smooth shapes, whose variances follow a Matern spectrum.
The spectrum's amplitude and length are averaged over a grid, weighted by their evidence.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats
from .line import Line

_AMPLITUDES = np.geomspace(0.004, 0.7, 13)
_STEEPEST_SLOPE = 0.22
_LENGTH_COUNT = 7


@dataclass(frozen=True, eq=False)
class Choices:
    """Rival variances of (choice, coefficient), and the log prior probability of each choice."""

    variance: Floats
    log_prior: Floats

    @property
    def typical(self) -> Floats:
        """The likeliest variances before any data."""
        return self.variance[np.argmax(self.log_prior)]

    def update(self, precision: Floats, pull: Floats) -> tuple[Floats, float]:
        """The expected variances, and the evidence lost by not knowing the choice beforehand."""
        evidence = gain(self.variance, precision, pull).sum(axis=1) + self.log_prior
        total = np.logaddexp.reduce(evidence)
        belief = np.exp(evidence - total)
        return belief @ self.variance, float(belief @ (evidence - total - self.log_prior))

    def scan(self, basis: Floats, normal: Floats, pull: Floats, shapes: Floats) -> Scan:
        """Exact evidence at every other length of `Shapes.choices`, from equations at nodes."""
        variance = self.variance.reshape(len(_AMPLITUDES), _LENGTH_COUNT, -1)[:, ::2]
        log_prior = self.log_prior.reshape(len(_AMPLITUDES), _LENGTH_COUNT)[:, ::2]
        weighted, scale = normal @ shapes, (_AMPLITUDES / _AMPLITUDES[-1])[:, None] ** 2
        inner, across = basis.T @ normal @ basis, basis.T @ weighted
        own_precision, own_pull = (shapes * weighted).sum(axis=0), pull @ shapes
        parts = []
        for deviation in np.sqrt(variance[-1]):
            # In these axes, every amplitude is diagonal.
            strength, axes = np.linalg.eigh(inner * deviation * deviation[:, None])
            strength, axes = np.maximum(strength, 0), axes.T * deviation
            along, overlap = axes @ (pull @ basis), axes @ across
            left = scale / (1 + scale * strength)
            evidence = gain(scale, strength, along).sum(axis=1)
            parts.append(
                (evidence, own_precision - left @ overlap**2, own_pull - (left * along) @ overlap)
            )
        evidence, precision, pulls = (np.stack(part, axis=1) for part in zip(*parts, strict=True))
        return Scan(
            variance.reshape(log_prior.size, -1),
            (evidence + log_prior).ravel(),
            np.maximum(precision, 0).reshape(log_prior.size, -1),
            pulls.reshape(log_prior.size, -1),
        )


@dataclass(frozen=True, eq=False)
class Scan:
    """By choice: its variances, its log evidence, and what the data then say of further shapes."""

    variance: Floats
    log_evidence: Floats
    precision: Floats
    pull: Floats


def gain(variance: Floats | float, precision: Floats, pull: Floats) -> Floats:
    """Log evidence for giving a coefficient this prior variance rather than none.

    `precision` and `pull` say what the data know of it alone: its best value is their ratio.
    """
    spread = 1 + variance * precision
    return (pull * pull * variance / spread - np.log(spread)) / 2


def log_normal(values: Floats, median: float, log_deviation: float) -> Floats:
    """Log probabilities, summing to one, of values on a logarithmic grid."""
    log_density = -((np.log(values / median) / log_deviation) ** 2) / 2
    return log_density - np.log(np.exp(log_density).sum())


@dataclass(frozen=True, eq=False)
class Shapes:
    """Smooth shapes of (node, shape), broadest first, with their variance at each length."""

    basis: Floats
    length_m: Floats
    spectra: Floats

    @classmethod
    def along(cls, line: Line) -> Shapes:
        """The principal components of a Matern process on the line's nodes, less its mean."""
        apart_m = np.abs(line.node_m - line.node_m[:, None])
        span_m = max(float(np.ptp(line.geophone_m)), 4 * line.spacing_m)
        length_m = np.geomspace(line.spacing_m, 2 * span_m, _LENGTH_COUNT)
        reference = _centred(_matern(apart_m / (4 * line.spacing_m)))
        basis = np.linalg.eigh(reference)[1][:, :0:-1]
        spectra = [((_matern(apart_m / m) @ basis) * basis).sum(axis=0) for m in length_m]
        return cls(np.ascontiguousarray(basis), length_m, np.maximum(spectra, 1e-9))

    def choices(
        self, count: int, amplitude: float, length_m: float, depth_m: float = 0.0
    ) -> Choices:
        """Variances of the first `count` shapes, around a typical amplitude and length.

        An interface at `depth_m` may not be so rough that rays would pass beneath its hollows.
        """
        variance = _AMPLITUDES[:, None, None] ** 2 * self.spectra[:, :count]
        log_prior = log_normal(_AMPLITUDES, amplitude, 1.2)[:, None]
        log_prior = log_prior + log_normal(self.length_m, length_m, 1.2)
        slope = _AMPLITUDES[:, None] * depth_m / self.length_m
        log_prior = log_prior - (slope / _STEEPEST_SLOPE) ** 4
        log_prior -= np.logaddexp.reduce(log_prior, axis=None)
        return Choices(variance.reshape(log_prior.size, -1), log_prior.ravel())


def _matern(lengths: Floats) -> Floats:
    """Correlation of a twice differentiable Matern process at this many lengths apart."""
    scaled = np.sqrt(5) * lengths
    return (1 + scaled + scaled * scaled / 3) * np.exp(-scaled)


def _centred(covariance: Floats) -> Floats:
    mean = covariance.mean(axis=0)
    return covariance - mean - mean[:, None] + mean.mean()


def static_choices(count: int, typical_ms: float) -> Choices:
    """One variance shared by `count` small time shifts."""
    deviation_ms = typical_ms * np.geomspace(0.1, 30, 12)
    variance = np.repeat(deviation_ms[:, None] ** 2, count, axis=1)
    return Choices(variance, log_normal(deviation_ms, typical_ms, 1.5))
