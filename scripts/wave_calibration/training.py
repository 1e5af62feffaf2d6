"""Fit the networks that read surface waves, by maximum likelihood of the truth."""

from dataclasses import replace

import numpy as np

from calibration.descent import descend
from calibration.training import WAVE_BIAS, WAVE_SCATTER
from rockhead.core.inversion.layered.bedrock import posterior
from rockhead.core.inversion.layered.network import standardised
from rockhead.core.inversion.layered.readings import own_rule
from rockhead.core.inversion.options import CRUST_COVER
from rockhead.core.inversion.waves import network
from rockhead.core.inversion.waves.evidence import OCTAVES, trust_in
from rockhead.core.inversion.waves.features import PickedGround, describe, fundamental_octaves
from simulation.natural_ground import GRADED, TIDY

EXAMPLE_STREAM, TRAINING_STREAM = 8, 9
WIDTH, STATIONS = 48, 12
STEPS, BATCH = 5000, 256
LEARNING_RATE, WEIGHT_DECAY, INPUT_NOISE = 3e-3, 1.2, 0.15
# Each spread is shown whole, and then so many times with parts of its curves lost or disturbed.
SPOILED_COPIES = 3
# Ground is surely not soft, and surely soft, where Vs falls with depth by these ratios.
SOFT_RATIOS = (1.15, 1.3)
RANGE_TAIL = 0.0005
# A warning of a soft layer may fall on this share of the spreads that have none.
FALSE_ALARMS = 1 / 16


def examples(spreads, batch, draw):
    """The examples that one batch of `WaveSpread` gives."""
    random, found = np.random.default_rng([batch, EXAMPLE_STREAM, draw]), []
    for spread in spreads:
        rule = own_rule(spread.solution)
        picks = posterior(spread.solution, rule)
        is_graded = spread.earth.family in [each.__name__ for each in GRADED]
        true_m = spread.earth.contour_m(rule.least_m_s) if is_graded else spread.earth.depth_m
        if picks.reached < 0.6 or not np.isfinite(true_m).all():
            continue
        ground = _as_from_real_onsets(PickedGround.of(spread.solution, picks), spread, random)
        stations = np.resize(random.permutation(len(true_m)), STATIONS)
        truth = {
            "miss": np.log(true_m / ground.depth_m)[stations],
            "deviation": ground.deviation[stations],
            "is_of_part": np.array(network.PARTS) == spread.cover,
            "softness": np.interp(spread.soft_layer[0], SOFT_RATIOS, [0, 1]),
            "soft_limits": spread.soft_layer[1:],
        }
        copies = [spread.points, *(_spoiled(spread.points, random) for _ in range(SPOILED_COPIES))]
        for points in copies:
            if (octaves := fundamental_octaves(points)) >= OCTAVES[0]:
                features, is_spoiled = describe(points, ground), points is not spread.points
                trust = trust_in(octaves, features)
                found.append(truth | {"features": features, "trust": trust, "spoiled": is_spoiled})
    return packed(found)


def _as_from_real_onsets(ground, spread, random):
    """The layered calibration deepens a program's picks, for a bias that simulated ones lack."""
    is_tidy = spread.earth.family in [each.__name__ for each in TIDY]
    if is_tidy or spread.solution.problem.picks.stated_by_trace <= 0.5:
        return ground
    return replace(ground, depth_m=ground.depth_m / np.exp(random.normal(WAVE_BIAS, WAVE_SCATTER)))


def _spoiled(points, random):
    """The curves as uneven ground, poor records or an interpreter might leave them.

    The simulated waves are too clean at their longest, where uneven rock scatters real ones most.
    So the networks must not lean on any one part of a curve.
    """
    log_hz = np.log(points.frequency_hz)
    low, high = log_hz.min(), log_hz.max()
    lost = random.random(2) * (random.random(2) < 0.5) * [0.3, 0.4] * (high - low)
    is_kept = (log_hz >= low + lost[0]) & (log_hz <= high - lost[1])
    for part, chance in ((points.mode > 0, 0.3), (~points.used, 0.15), (points.window > 0, 0.15)):
        is_kept &= ~part | (random.random() > chance)
    is_kept &= (points.window > 0) | (random.random() > 0.05)
    wander = np.sin(random.uniform(2, 8) * log_hz + random.uniform(0, 7)) * random.normal(0, 0.7)
    change = wander * np.minimum(points.error_m_s / points.velocity_m_s, 0.05)
    return replace(points, velocity_m_s=points.velocity_m_s * np.exp(change)).take(is_kept)


def packed(found):
    """Examples as arrays by name, with the names of the features."""
    names = list(found[0]["features"])
    rows = [each | {"features": list(each["features"].values())} for each in found]
    return names, {key: np.array([each[key] for each in rows], np.float32) for key in rows[0]}


def input_scales(names, features):
    """The range, mean and deviation of each feature. Those of the curves have their own scales."""
    low, high = np.quantile(features, [RANGE_TAIL, 1 - RANGE_TAIL], axis=0)
    is_band = np.array([name.endswith(" depths") for name in names])
    deviation = np.where(is_band, 0.5, features.std(axis=0) + 1e-6)
    return {"low": low, "high": high, "mean": features.mean(axis=0), "deviation": deviation}


def loss(weights, batch):
    """Minus the log likelihood of the cover, of the depths under it, and of any soft layer."""
    import autograd.numpy as anp
    from autograd.scipy.special import logsumexp

    said = network.answer(weights, batch["features"], anp.tanh, anp.exp)
    log_weight = said.log_odds - logsumexp(said.log_odds, axis=1, keepdims=True)
    of_cover = log_weight - 50 * (1 - batch["is_of_part"])
    log_chance = logsumexp(of_cover, axis=1, keepdims=True)

    def surprise(miss, variance):
        scale = anp.sqrt(3 * variance) / np.pi
        away = anp.abs((miss[:, None] - said.shift[..., None]) / scale)
        density = -away - 2 * anp.log1p(anp.exp(-away)) - anp.log(scale)
        mixed = anp.sum(anp.exp((of_cover - log_chance)[..., None] + density), axis=1)
        return -anp.mean(anp.log(mixed + 0.002))

    common = said.common_deviation[..., None] ** 2
    own = (said.own_factor[..., None] * batch["deviation"][:, None]) ** 2
    mean_own = 0.1 * anp.mean(own, axis=2, keepdims=True)
    of_depths = surprise(batch["miss"], common + own)
    of_depths += 0.7 * surprise(batch["miss"].mean(axis=1, keepdims=True), common + mean_own)
    softness = batch["softness"]
    of_softness = anp.logaddexp(0, said.soft_log_odds) - softness * said.soft_log_odds
    of_limits = softness[:, None] * ((said.soft_limits - batch["soft_limits"]) / 0.3) ** 2
    return of_depths - anp.mean(log_chance) + anp.mean(of_softness) + anp.mean(of_limits)


def first_weights(input_count, random):
    shapes = {
        "first": (input_count, WIDTH),
        "second": (WIDTH, WIDTH),
        "third": (WIDTH, WIDTH),
        "last": (WIDTH, network.OUTPUT_COUNT),
    }
    weights = {}
    for name, shape in shapes.items():
        size = 0.2 if name == "last" else 1
        weights[name] = random.normal(0, size / np.sqrt(shape[0]), shape).astype(np.float32)
        weights[f"{name}_bias"] = np.zeros(shape[1], np.float32)
    return weights


def with_scales(data, scales):
    return data | {"features": standardised(data["features"], scales)[0].astype(np.float32)}


def trained(data, unseen, seed):
    """One network, from a random start."""
    random = np.random.default_rng([seed, TRAINING_STREAM])
    weights = first_weights(data["features"].shape[1], random)

    def next_batch():
        rows = random.integers(len(data["miss"]), size=BATCH)
        batch = {name: values[rows] for name, values in data.items()}
        batch["features"] += INPUT_NOISE * random.standard_normal(batch["features"].shape, "f4")
        return batch

    decays = dict.fromkeys(weights, WEIGHT_DECAY)
    descend(loss, weights, next_batch, steps=STEPS, learning_rate=LEARNING_RATE, decays=decays)
    fitted = loss(weights, {name: values[:8000] for name, values in data.items()})
    print(f"Network {seed}: loss {fitted:.4f}, and {loss(weights, unseen):.4f} unseen", flush=True)
    return weights


def suspect_soft_chance(networks, unseen):
    """The chance of a soft layer that all but FALSE_ALARMS of sound spreads stay under."""
    chance = network.soft_chance(network.answers(networks, unseen["features"]))
    is_crust = unseen["is_of_part"][:, network.PARTS.index(CRUST_COVER)] > 0
    is_sound = (unseen["softness"] == 0) & ~is_crust & (unseen["spoiled"] == 0)
    return float(np.quantile((unseen["trust"] * chance)[is_sound], 1 - FALSE_ALARMS))
