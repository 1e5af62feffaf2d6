"""Which layer each pick came by, and how many layers there are.

Layers are added one at a time, by splitting one of those already found at some offset. Then each
layer is fitted, each pick goes to the layer that arrives first, and that is repeated. A new layer
stays only if it is distinctly faster than the one above and clearly improves the fit. All this
is done for plane layers and for wavy ones, and an information criterion chooses between them.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...base.arrays import Booleans, Floats, Integers
from ...base.errors import RockheadError
from ...base.feedback import Feedback
from ...base.statistics import clipped_rms, robust_weight
from ...checks.branches import fit_branches
from ...checks.layout import is_reversed
from ...model.spread import Spread
from ...physics.materials import FASTEST_ROCK_M_S
from ..method import SharedWork
from ..options import MOST_LAYERS, InversionOptions
from .arrivals import Branch, VettedPicks
from .delay_model import LEAST_SLOWNESS_MS_M, DelayModel, LayerFit

KNOWN_VELOCITIES = InversionOptions.named("fixed_velocities")
LEAST_CONTRAST = 1.3
LEAST_FORCED_CONTRAST = 1.05
# A further layer must cut the misfit, allowing for its unknowns, to this share.
WORTHWHILE = 0.9
# Or to this share, if it is faster than rock can be.
WORTHWHILE_IF_TOO_FAST = 0.5
FEWEST_PICKS = 5
LEAST_NOISE_MS = 0.02
MOST_ROUNDS = 12
# The pick checks' estimate of the noise counts as this many picks.
_LENT = 4
# Picks that miss by this many standard deviations have half their weight.
HALF_WEIGHT = 3.5


@dataclass(frozen=True, eq=False)
class Assignment:
    """`layer` (from 1) and `robust_weight` are by pick, and `fits` by layer."""

    model: DelayModel
    layer: Integers
    robust_weight: Floats
    fits: tuple[LayerFit, ...]
    residual_ms: Floats

    def __len__(self) -> int:
        return len(self.fits)

    @property
    def arrivals(self) -> VettedPicks:
        """The picks."""
        return self.model.arrivals

    @property
    def spread(self) -> Spread:
        """The spread of the picks."""
        return self.arrivals.spread

    @cached_property
    def spare(self) -> float:
        """Picks beyond those that the unknowns use up."""
        return max(self.arrivals.usable.sum() - sum(fit.freedom for fit in self.fits), 0.0)

    @cached_property
    def noise_ms(self) -> float:
        """Scatter of a typical pick. With few to spare, it leans on the pick checks' estimate."""
        arrivals = self.arrivals
        square = arrivals.usable.sum() * scatter_ms(arrivals, self.residual_ms) ** 2
        return float(np.sqrt((square + _LENT * arrivals.noise_ms**2) / (self.spare + _LENT)))

    @property
    def criterion(self) -> float:
        """Akaike's, for few picks: n ln(misfit²) + 2 k n / (n - k), for k effective unknowns."""
        count, spare = self.arrivals.usable.sum() + _LENT, self.spare + _LENT
        square = (self.noise_ms**2 + 0.01) * spare / count
        return float(count * (np.log(square) + 2 * (count - spare) / spare))

    def is_reversed(self, layer: int) -> bool:
        """Whether shots that face each other see this layer."""
        return is_reversed(self.spread, self.picks_of(layer))

    def picks_of(self, layer: int) -> Booleans:
        """The picks that a layer's fit rests on."""
        return (self.layer == layer) & (self.robust_weight > 0.2)

    def weight(self, layer: int) -> Floats:
        """Inverse variance of each of a layer's picks, and 0 for the others."""
        return (
            self.picks_of(layer) * self.robust_weight / (self.noise_ms * self.arrivals.error) ** 2
        )

    def branch(self, layer: int) -> Branch:
        """A layer as the least squares found it."""
        describe = self.model.refractor_branch if layer > 1 else self.model.direct_branch
        return describe(self.fits[layer - 1], self.picks_of(layer))

    @property
    def contrast(self) -> float:
        """The least ratio of a layer's velocity to that of the one above."""
        slowness = np.array([fit.slowness_ms_m for fit in self.fits])
        return float(np.min(slowness[:-1] / slowness[1:], initial=np.inf))

    @property
    def distinct(self) -> bool:
        """Whether the layers differ enough, and the top one is not just a late trigger."""
        shot, direct = self.spread.picks.shot, self.picks_of(1)
        near = self.arrivals.usable & (self.arrivals.distance_m < 1.5 * self.spread.spacing_m)
        shared = len(np.unique(shot[direct])) >= 0.6 * len(np.unique(shot[near]))
        real = shared or direct.sum() >= FEWEST_PICKS or self.fits[0].fixed
        return bool(real and self.contrast >= LEAST_CONTRAST)


Assigned = tuple[Assignment, list[Assignment]]


def assign_layers(
    spread: Spread, options: InversionOptions, feedback: Feedback, shared: SharedWork | None = None
) -> Assigned:
    """The best assignment, and the candidate models with other numbers of layers.

    It is most of the work of all four methods, so they share it when they are compared.
    """
    shared = shared or SharedWork()
    shared.assigned = shared.assigned or _search(VettedPicks.of(spread), options, feedback)
    return shared.assigned


def _search(arrivals: VettedPicks, options: InversionOptions, feedback: Feedback) -> Assigned:
    known_m_s, pins = options.fixed_velocities_m_s, arrivals.spread.picks.layer[arrivals.usable]
    _refuse_if_hopeless(arrivals, options)
    fewest = max(options.layer_count, options.fewest_layers, int(pins.max()))
    settled = bool(options.layer_count) or bool(pins.all())
    model, most = DelayModel(arrivals), fewest if settled else MOST_LAYERS
    planes = _grow(DelayModel(arrivals, planar=True), known_m_s.get(1), fewest, most, feedback, [])
    found = _grow(model, known_m_s.get(1), fewest, most, feedback, planes)
    if pins.all() or len(found) < pins.max():
        found, planes = [_from_pins(model, found[-1], known_m_s, feedback)], []
    chosen = _choose(found, fewest)
    plane = None
    if planes:
        plane = _loosened(_choose(planes, fewest), chosen, model, known_m_s, feedback)
    final = plane if plane and len(plane) >= min(fewest, len(chosen)) else None
    final = final or _settle(model, chosen.layer, len(chosen), known_m_s, feedback, chosen)
    count = len(final or chosen)
    candidates = [] if settled else [each for each in found[fewest - 1 :] if len(each) != count]
    if final is None and set(known_m_s) - {1}:
        raise RockheadError(
            f"{KNOWN_VELOCITIES} ({options.fixed_velocities}) do not suit the "
            "picks, which show "
            f"{', '.join(f'{1000 / fit.slowness_ms_m:.0f}' for fit in chosen.fits)} m/s. "
            "Check their layer numbers, or leave them out."
        )
    return final or chosen, candidates


def assign_quickly(arrivals: VettedPicks, feedback: Feedback) -> Assignment | None:
    """Two or three wavy layers, each from one start with no search; None if neither fits."""
    usable, distance_m, model = arrivals.usable, arrivals.distance_m, DelayModel(arrivals)
    found = []
    for count in (2, 3) if usable.sum() >= FEWEST_PICKS else ():
        if curve := fit_branches(distance_m[usable], arrivals.time_ms[usable], count):
            found.append(_settle(model, curve.branch_of(distance_m) + 1, count, {}, feedback))
    distinct = [each for each in found if each and each.distinct]
    return min(distinct, key=lambda each: each.noise_ms / WORTHWHILE ** len(each), default=None)


def _choose(found: list[Assignment], fewest: int) -> Assignment:
    chosen = found[min(fewest, len(found)) - 1]
    for candidate in found[len(chosen) :]:
        needed = WORTHWHILE ** (len(candidate) - len(chosen)) * _chance(chosen)
        if candidate.fits[-1].slowness_ms_m < 1000 / FASTEST_ROCK_M_S:
            needed = min(needed, WORTHWHILE_IF_TOO_FAST)
        if candidate.distinct and candidate.noise_ms < needed * chosen.noise_ms:
            chosen = candidate
    return chosen


def _loosened(
    plane: Assignment,
    wavy: Assignment,
    model: DelayModel,
    known_m_s: Mapping[int, float],
    feedback: Feedback,
) -> Assignment | None:
    """The planes' assignment with free delays, unless the evidence favours wavy layers.

    With few shots, wavy layers can mimic almost any picks, even a deeper refractor's.
    """
    if plane.criterion > wavy.criterion:
        return None
    fixed = _settle(plane.model, plane.layer, len(plane), known_m_s, feedback, plane)
    if fixed is None:
        return None
    freed = _settle(model, fixed.layer, len(fixed), known_m_s, feedback, fixed, frozen=True)
    return freed if freed and freed.contrast >= min(0.95 * fixed.contrast, LEAST_CONTRAST) else None


def _refuse_if_hopeless(arrivals: VettedPicks, options: InversionOptions) -> None:
    distance_m, pins = arrivals.distance_m[arrivals.usable], arrivals.spread.picks.layer
    spacing_m = arrivals.spread.spacing_m
    if len(distance_m) < FEWEST_PICKS or spacing_m == 0 or np.ptp(distance_m) == 0:
        raise RockheadError(
            f"There are {len(distance_m)} usable picks. Give at least {FEWEST_PICKS}, at several "
            "distances from the shot."
        )
    deepest = pins[arrivals.usable].max()
    if 0 < options.layer_count < deepest:
        raise RockheadError(
            f"A pick is pinned to layer {deepest}, but {options.named('layer_count')} is "
            f"{options.layer_count}. Raise it, or set it to 0."
        )
    far = distance_m.min() > max(3 * spacing_m, 0.15 * distance_m.max())
    if far and 1 not in options.fixed_velocities_m_s and not (pins == 1).any():
        raise RockheadError(
            f"No pick is within {distance_m.min():.0f} m of its shot, so the soil's velocity is "
            f"not measured. Add a shot on the spread, or give it in {KNOWN_VELOCITIES}."
        )


def _chance(assignment: Assignment) -> float:
    """With few picks, a needless layer can cut the misfit to about this share by luck."""
    return float(np.exp(-4 / (assignment.spare + _LENT)))


def _grow(
    model: DelayModel,
    soil_m_s: float | None,
    fewest: int,
    most: int,
    feedback: Feedback,
    hints: list[Assignment],
) -> list[Assignment]:
    """The best assignment with one layer, two, and so on while there is one."""
    known_m_s = {1: soil_m_s} if soil_m_s else {}
    ones = np.ones(len(model.arrivals.time_ms), dtype=int)
    found = [each] if (each := _settle(model, ones, 1, known_m_s, feedback)) else []
    if not found:
        raise RockheadError("The picks do not rise with distance. Check the stations' positions.")
    # Where planes already fit as closely as the picks allow, there is no other start to look for.
    explained = any(each.noise_ms < model.arrivals.noise_ms for each in hints[fewest - 1 :])
    while len(found) < fewest or (len(found) < most and found[-1].noise_ms > 2.5 * LEAST_NOISE_MS):
        count = len(found) + 1
        starts = [each.layer for each in hints if len(each) == count]
        starts += [] if explained else _splits(found[-1])
        tried = [_settle(model, start, count, known_m_s, feedback) for start in starts]
        valid = [each for each in tried if each]
        if not valid:
            break
        found.append(min(valid, key=lambda each: (not each.distinct, each.noise_ms)))
        if count > fewest and found[-1].noise_ms > 0.97 * found[-2].noise_ms:
            break
    return found


def _splits(assignment: Assignment) -> Iterator[Integers]:
    """Starts with one more layer: the far picks of one layer move down, and those below too."""
    distance_m, layer = assignment.arrivals.distance_m, assignment.layer
    for number in range(1, len(assignment) + 1):
        own_m = distance_m[(layer == number) & assignment.arrivals.usable]
        shares = (0.08, 0.25, 0.6) if number == len(assignment) else (0.45,)
        for limit_m in np.unique(np.quantile(own_m, shares)) if len(own_m) else [0.0]:
            yield layer + ((layer > number) | ((layer == number) & (distance_m > limit_m)))


def _from_pins(
    model: DelayModel, guess: Assignment, known_m_s: Mapping[int, float], feedback: Feedback
) -> Assignment:
    """The layers as the user pinned them, with other picks starting as the likeliest pinned one."""
    arrivals = model.arrivals
    pins = arrivals.spread.picks.layer * arrivals.usable
    start = np.where(pins > 0, pins, np.minimum(guess.layer, pins.max()))
    found = _settle(model, start, int(pins.max()), known_m_s, feedback)
    if found is None:
        counts = ", ".join(str(count) for count in np.bincount(pins)[1:])
        raise RockheadError(
            f"The picks pinned to layers 1 to {pins.max()} ({counts} of them) do not give layers "
            "that each have two picks or more and grow faster downwards. Correct the layer column, "
            "or clear it to assign layers automatically."
        )
    return found


def _settle(
    model: DelayModel,
    layer: Integers,
    count: int,
    known_m_s: Mapping[int, float],
    feedback: Feedback,
    start: Assignment | None = None,
    *,
    frozen: bool = False,
) -> Assignment | None:
    """Fit and assign in turn. None if a layer loses its picks, or is no faster than the last."""
    arrivals = model.arrivals
    pins = layer if frozen else arrivals.spread.picks.layer
    pinned = (pins > 0) & (pins <= count)
    layer = np.where(pinned, pins, layer)
    weight = start.robust_weight if start else arrivals.usable.astype(float)
    noise_ms = start.noise_ms if start else max(arrivals.noise_ms, LEAST_NOISE_MS)
    for round_number in range(MOST_ROUNDS):
        feedback.check()
        fits = _fit_layers(model, layer, count, weight, noise_ms, known_m_s)
        if not fits:
            return None
        model_ms = np.array([fit.model_ms for fit in fits])
        previous, layer = layer, np.where(pinned, pins, model_ms.argmin(axis=0) + 1)
        residual_ms = arrivals.time_ms - model_ms[layer - 1, np.arange(len(layer))]
        # With few shots the delays could follow every pick, and the noise would shrink to nothing.
        noise_ms = max(scatter_ms(arrivals, residual_ms), 0.8 * arrivals.noise_ms)
        weight = arrivals.usable * robust_weight(
            residual_ms / arrivals.error, HALF_WEIGHT * max(noise_ms, 0.1), power=4
        )
        if round_number and np.mean(layer != previous) < 0.002:
            break
    found = Assignment(model, layer, weight, tuple(fits), residual_ms)
    enough = all(found.picks_of(number).sum() >= 2 for number in range(2, count + 1))
    real = fits[-1].slowness_ms_m >= LEAST_SLOWNESS_MS_M
    return found if enough and real and found.contrast >= LEAST_FORCED_CONTRAST else None


def _fit_layers(
    model: DelayModel,
    layer: Integers,
    count: int,
    weight: Floats,
    noise_ms: float,
    known_m_s: Mapping[int, float],
) -> list[LayerFit]:
    """Empty if a layer has too few picks."""
    picks = np.bincount(layer[weight > 0.01], minlength=count + 1)
    weight = weight / (noise_ms * model.arrivals.error) ** 2
    if (picks[2:] < 2).any() or not (picks[1] or 1 in known_m_s):
        return []
    fits = [model.fit_direct(weight * (layer == 1), known_m_s.get(1))]
    for number in range(2, count + 1):
        own, soil_ms_m = weight * (layer == number), fits[0].slowness_ms_m
        fits.append(model.fit_refractor(own, soil_ms_m, noise_ms, known_m_s.get(number)))
    return fits


def scatter_ms(arrivals: VettedPicks, residual_ms: Floats) -> float:
    """RMS residual of a typical pick, with the wildest capped."""
    return max(clipped_rms((residual_ms / arrivals.error)[arrivals.usable], 4, 0.5), LEAST_NOISE_MS)
