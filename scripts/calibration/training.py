"""Fit the networks, by maximum likelihood of the true depths."""

import numpy as np

from rockhead.core.inversion.layered import network
from rockhead.core.inversion.layered.features import describe
from rockhead.core.inversion.layered.readings import own_rule, readings
from rockhead.core.inversion.options import COVERS, UNKNOWN_COVER
from rockhead.core.inversion.site import BedrockRule
from simulation.natural_ground import GRADED, TIDY, level_gradient, level_layers

from .descent import descend
from .earths import BY_NAME, EXAMPLE_STREAM, TRAINING_STREAM

WIDTH, LOCAL_WIDTH = 40, 20
# Each example is padded or cut to this many readings, and keeps this many of its stations.
READINGS, STATIONS = 10, 24
EPOCHS, BATCH, STATIONS_A_STEP = 40, 96, 8
LEARNING_RATE, WEIGHT_DECAY, INPUT_NOISE = 4e-3, 0.15, 0.15
# How often the networks are shown each of COVERS.
COVER_SHARES = (0.62, 0.17, 0.14, 0.07)
# Automatic picks come from records of real ground, which is seldom tidy.
TIDY_RECORDS_WEIGHT = 0.4
# On natural ground, picks of elastic waves put rock shallower than the simulated picks of rays do,
# so the true depth is taken as deeper by about this much, in its logarithm. benchmarks/wave_bias.py
# measures the mean, which should lie within a standard error of this.
WAVE_BIAS, WAVE_SCATTER = 0.06, 0.05
# Level ground thinner than this many spacings gives the same picks as two layers with a delay. The
# simpler ground is then to be preferred, so the others are left out.
THINNEST_LEVEL = 2.0
# Features whose range is stored leave out this share of their values at each end.
RANGE_TAIL = 0.0005
_PADDING = -60.0


def examples(pairs, batch, draw):
    """The examples that a batch of earths and their solutions give."""
    random = np.random.default_rng([batch, EXAMPLE_STREAM, draw])
    found = (_example(earth, solution, random) for earth, solution in pairs)
    return [each for each in found if each]


def _example(earth, solution, random):
    """Features and true depths. The least velocity is jittered, as a site's other spreads would."""
    least_m_s = own_rule(solution).least_m_s * np.exp(random.normal(0, 0.06))
    found, reached = readings(solution, BedrockRule(0, least_m_s, given=False))
    is_graded = earth.family in [each.__name__ for each in GRADED]
    true_m = earth.contour_m(least_m_s) if is_graded else earth.depth_m
    if reached < 0.5 or not np.isfinite(true_m).all():
        return None
    is_level = earth.family in (level_layers.__name__, level_gradient.__name__)
    if is_level and earth.depth_m[0] < THINNEST_LEVEL * np.diff(earth.geophones_m)[0]:
        return None
    is_tidy = earth.family in [each.__name__ for each in TIDY]
    from_records = solution.problem.picks.stated_by_trace > 0.5
    weight = TIDY_RECORDS_WEIGHT if from_records and is_tidy else 1
    if from_records and not is_tidy:
        true_m = true_m * np.exp(random.normal(WAVE_BIAS, WAVE_SCATTER))
    found = sorted(found, key=lambda each: -each.log_weight)[:READINGS]
    features = describe(solution, found)
    names = {"whole": list(features.whole), "local": list(features.local)}
    whole, local = features.matrices(**names)
    is_real = np.arange(READINGS) < len(found)
    rows = np.minimum(np.arange(READINGS), len(found) - 1)
    stations = np.resize(random.permutation(len(true_m)), STATIONS)
    arrays = {
        "whole": whole[rows],
        "local": local[rows][:, stations],
        "log_weight": np.where(is_real, features.log_weight[rows], _PADDING),
        "miss": (np.log(true_m) - features.log_depth)[rows][:, stations],
        "unit": features.unit[rows][:, stations],
    }
    arrays = {name: values.astype(np.float32) for name, values in arrays.items()}
    return {"arrays": arrays, "names": names, "family": earth.family, "weight": weight}


def input_scales(found):
    """The names, range, mean and deviation of the features."""
    is_real = np.array([each["arrays"]["log_weight"] > _PADDING for each in found])
    scales = {}
    for kind, names in found[0]["names"].items():
        values = np.array([each["arrays"][kind] for each in found])[is_real].reshape(-1, len(names))
        values = values[:: 1 + len(values) // 500_000].astype(float)
        low, high = np.quantile(values, [RANGE_TAIL, 1 - RANGE_TAIL], axis=0)
        values = np.clip(values, low, high)
        scales[kind] = {
            "names": names,
            "low": low,
            "high": high,
            "mean": values.mean(axis=0),
            "deviation": values.std(axis=0) + 1e-6,
        }
    return scales


class Examples:
    """Standardised examples, each once with its cover unknown and once for each name it may have.

    A use has a `chance` of being drawn. Unknown cover follows the prior of ordinary ground.
    """

    def __init__(self, found, scales):
        self.arrays = {
            name: np.array([each["arrays"][name] for each in found]) for name in found[0]["arrays"]
        }
        for kind, own in scales.items():
            self.arrays[kind] = network.standardised(self.arrays[kind], own)[0].astype(np.float32)
        uses = []
        for row, each in enumerate(found):
            family = BY_NAME[each["family"]]
            uses.append((row, UNKNOWN_COVER, each["weight"] * family.weight))
            # A user who says "fill" of tidy layers is rarer than one who says it of fill.
            uses += [
                (row, cover, each["weight"] / len(family.covers) ** 2) for cover in family.covers
            ]
        self.rows, covers, self.chance = (np.array(each) for each in zip(*uses, strict=True))
        self.cover = network.cover_flags(covers).astype(np.float32)
        for cover, share in zip(COVERS, COVER_SHARES, strict=True):
            self.chance[covers == cover] *= share / self.chance[covers == cover].sum()

    def drawn(self, random, count, stations):
        """A random batch, with a random few of each example's stations."""
        uses = np.searchsorted(np.cumsum(self.chance), random.random(count) * (1 - 1e-9))
        first = random.integers(STATIONS - stations + 1)
        batch = {"cover": self.cover[uses]}
        for name, values in self.arrays.items():
            kept = (
                values[:, :, first : first + stations]
                if values.ndim > 2 and name != "whole"
                else values
            )
            batch[name] = kept[self.rows[uses]]
        return batch


def loss(weights, batch):
    """Minus the log likelihood of each true depth, and of each spread's mean, under the mixture."""
    import autograd.numpy as anp

    def log_sum(values):
        largest = anp.max(values, axis=1, keepdims=True)
        return largest + anp.log(anp.sum(anp.exp(values - largest), axis=1, keepdims=True))

    change = network.corrections(weights, batch, anp.tanh, anp.exp)
    log_weight = batch["log_weight"] + change.log_weight
    log_weight = (log_weight - log_sum(log_weight))[..., None]

    def surprise(miss, variance):
        scale = anp.sqrt(3 * variance) / np.pi
        away = anp.abs(miss / scale)
        density = -away - 2 * anp.log1p(anp.exp(-away)) - anp.log(scale)
        # A fit that went quite wrong must not steer the calibration of the others.
        mixed = anp.sum(anp.exp(log_weight + density), axis=1)
        return -anp.sum(anp.log(mixed + 0.002)) / mixed.size

    miss, count = batch["miss"] - change.shift, batch["miss"].shape[2]
    common, own = change.common_deviation[..., None] ** 2, change.own_deviation**2
    mean_miss = anp.sum(miss, axis=2, keepdims=True) / count
    mean_variance = common + (0.06 + 0.7 / count) * anp.sum(own, axis=2, keepdims=True) / count
    return surprise(miss, common + own) + 0.25 * surprise(mean_miss, mean_variance)


def first_weights(data, random):
    whole, local = data.arrays["whole"].shape[-1], data.arrays["local"].shape[-1]
    shapes = {
        "alone": (whole, WIDTH),
        "cover": (data.cover.shape[1], WIDTH),
        "among": (WIDTH, WIDTH),
        "pooled": (WIDTH, WIDTH),
        "spread": (WIDTH, 3),
        "context": (WIDTH, LOCAL_WIDTH),
        "local": (local, LOCAL_WIDTH),
        "deeper": (LOCAL_WIDTH, LOCAL_WIDTH),
        "station": (LOCAL_WIDTH, 2),
    }
    # The last layers start small, so that the first answer is nearly the physical fit's.
    weights = {
        name: random.normal(size=shape) * (0.1 if shape[1] < 4 else 0.6) / np.sqrt(shape[0])
        for name, shape in shapes.items()
    }
    for name in ("alone", "among", "spread", "local", "deeper", "station"):
        weights[f"{name}_bias"] = np.zeros(shapes[name][1])
    return {name: values.astype(np.float32) for name, values in weights.items()}


def trained(data, unseen, seed):
    """One network, from a random start."""
    random = np.random.default_rng([seed, TRAINING_STREAM])
    weights = first_weights(data, random)

    def next_batch():
        batch = data.drawn(random, BATCH, STATIONS_A_STEP)
        # Noise on the features keeps the network from knowing an earth by them.
        batch["whole"] += INPUT_NOISE * random.standard_normal(batch["whole"].shape, np.float32)
        return batch

    # Decay would pull the named covers towards the unknown one.
    decays = dict.fromkeys(weights, WEIGHT_DECAY) | {"cover": 0}
    steps = EPOCHS * len(data.arrays["miss"]) // BATCH
    descend(loss, weights, next_batch, steps=steps, learning_rate=LEARNING_RATE, decays=decays)
    fitted_loss, unseen_loss = (
        loss(weights, each.drawn(np.random.default_rng(0), 4000, STATIONS))
        for each in (data, unseen)
    )
    print(f"Network {seed}: loss {fitted_loss:.4f}, and {unseen_loss:.4f} unseen", flush=True)
    return weights
