"""What is kept of a fitted rival: its ground under each geophone, and how sure that is."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...base.arrays import Booleans, Floats
from ..site import ROCK_M_S
from . import noise
from .line import Line
from .model import SLOWNESS, THICKNESS
from .solver import Fitted


@dataclass(frozen=True, eq=False)
class Rival:
    """Arrays of (layer, geophone), in the spread's own order of geophones.

    `velocity_m_s` is at each layer's top and `log_deviation` is that of the top's depth.
    `gap_m` is the distance to the nearest trusted ray that enters the layer. `reach_m` is how
    far below the last top the rays dive. By layer, `arrivals` counts the trusted rays that
    enter it, `reversed` says if they cross it both ways, and `measured` if it has a branch of
    its own or a known velocity.
    """

    weight: float
    top_m: Floats
    log_deviation: Floats
    velocity_m_s: Floats
    gradient_per_m: Floats
    gap_m: Floats
    reach_m: float
    arrivals: tuple[int, ...]
    reversed: tuple[bool, ...]
    measured: tuple[bool, ...]

    def __len__(self) -> int:
        return len(self.top_m)

    @classmethod
    def of(cls, fitted: Fitted, weight: float) -> Rival:
        """Sample a fit at its geophones."""
        section, line = fitted.model.section, fitted.model.line
        layers = range(len(section))
        top_m = np.array([section.top_at(layer, line.geophone_m) for layer in layers])
        slowness = np.array([section.slowness_at(layer, line.geophone_m) for layer in layers])
        trusted = noise.trust(fitted.trial.residual_ms, fitted.noise_ms) > 0.3
        deepest = np.where(trusted, fitted.trial.arrivals.layer, -1)
        gradient = section.gradient_per_m[-1]
        half_m = 0.4 * np.abs(line.signed_offset_m[trusted]).max(initial=0)
        return cls(
            weight,
            top_m[0] - top_m,
            _log_deviation(fitted),
            1000 / slowness,
            section.gradient_per_m,
            np.array([_gap_m(fitted, deepest, layer) for layer in layers]),
            float(np.hypot(1 / gradient, half_m) - 1 / gradient) if gradient else 0.0,
            tuple(int((deepest >= layer).sum()) for layer in layers),
            tuple(_is_reversed(line, deepest >= layer) for layer in layers),
            tuple(_is_measured(fitted, deepest == layer, layer) for layer in layers),
        )

    @cached_property
    def thickness_m(self) -> Floats:
        """Thickness of every layer but the last."""
        return np.diff(self.top_m, axis=0)

    @cached_property
    def typical_m_s(self) -> Floats:
        """Each layer's median velocity at its top, which a slow zone does not sway."""
        return np.median(self.velocity_m_s, axis=1)

    @cached_property
    def refractors_m_s(self) -> Floats:
        """`typical_m_s`, and then that of rock if the last layer only grows into it with depth."""
        typical_m_s = self.typical_m_s
        reached_m_s = typical_m_s[-1] * (1 + self.gradient_per_m[-1] * self.reach_m)
        grows = typical_m_s[-1] < ROCK_M_S and reached_m_s > max(
            1.1 * ROCK_M_S, 1.3 * typical_m_s[-1]
        )
        return np.append(typical_m_s, min(reached_m_s, 1.5 * ROCK_M_S)) if grows else typical_m_s

    def unevenness(self, layer: int) -> float:
        """Log deviation of a layer's velocity along the line, ignoring any slow zone."""
        low, high = np.quantile(np.log(self.velocity_m_s[layer]), [0.25, 0.9])
        return float(high - low) / 1.96

    def guessed_share(self, layer: int) -> Floats:
        """The share of the depth to a layer's top that lies in layers of unmeasured velocity."""
        guessed = ~np.array(self.measured[:layer], dtype=bool)
        return self.thickness_m[:layer][guessed].sum(axis=0) / np.maximum(self.top_m[layer], 1e-6)

    @cached_property
    def slices_m_s(self) -> Floats:
        """Velocity of (slice, layer, geophone) in equal slices of every layer but the last."""
        share = (np.arange(8)[:, None, None] + 0.5) / 8
        return self.velocity_m_s[:-1] * (
            1 + self.gradient_per_m[:-1, None] * self.thickness_m * share
        )

    @cached_property
    def mean_m_s(self) -> Floats:
        """Vertical average velocity of each layer; for the last, that at its top."""
        rise = self.gradient_per_m[:-1, None] * self.thickness_m + 1e-12
        return self.velocity_m_s * np.vstack([rise / np.log1p(rise), np.ones(self.top_m.shape[1])])


def _is_reversed(line: Line, picks: Booleans) -> bool:
    """Whether some shots fire towards each other; one central shot is not reversed."""
    shot_m = line.station_m[line.shot]
    forward_m, backward_m = (shot_m[picks & (way * line.signed_offset_m > 0)] for way in (1, -1))
    if min(len(forward_m), len(backward_m)) < 2:
        return False
    return bool(np.sort(backward_m)[-2] - np.sort(forward_m)[1] > line.spacing_m)


def _is_measured(fitted: Fitted, own: Booleans, layer: int) -> bool:
    is_fixed = fitted.model.of_kind(SLOWNESS)[layer].choices is None
    return is_fixed or fitted.picks.line.is_branch(own)


def _log_deviation(fitted: Fitted) -> Floats:
    """Posterior deviation of the log depth of each top."""
    model, line = fitted.model, fitted.model.line
    change = np.zeros((len(model.variance), len(line.node_m)))
    found = [np.zeros(len(line.geophone_m))]
    for block, thickness_m in zip(model.of_kind(THICKNESS), model.section.thickness_m, strict=True):
        place = model.places[model.index(THICKNESS, block.layer)]
        change[place] = block.basis.T * thickness_m
        depth_m = line.ground_m - model.section.top_m[block.layer + 1]
        found.append(
            np.interp(
                line.geophone_m,
                line.node_m,
                np.sqrt((fitted.posterior.whiten(change) ** 2).sum(axis=0)) / depth_m,
            )
        )
    return np.array(found)


def _gap_m(fitted: Fitted, deepest: Floats, layer: int) -> Floats:
    line = fitted.model.line
    places_m = [np.array([np.inf]), line.station_m[fitted.picks.line.geophone[deepest >= layer]]]
    for branch in fitted.trial.arrivals.branches[layer:]:
        entered = branch.first & (deepest[branch.routes.pick] >= layer)
        places_m.append(branch.routes.place_m[layer][:, entered].ravel())
    sorted_m = np.sort(np.concatenate(places_m))
    after = np.searchsorted(sorted_m, line.geophone_m)
    return np.minimum(
        sorted_m[after] - line.geophone_m, np.abs(line.geophone_m - sorted_m[after - 1])
    )
