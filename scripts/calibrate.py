"""Fit the layered method's calibration on generated earths, and write calibration.json.

    .venv/bin/pip install torch
    .venv/bin/python scripts/calibrate.py FOLDER

This takes about an hour and a half of one core. FOLDER keeps the earths and their fits; delete its
`fits` after any change to the method. Nothing from outside the repository is read.
"""

import json
import os
import pickle
import sys
from functools import partial
from itertools import chain
from multiprocessing import Pool
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from scipy.optimize import curve_fit

from rockhead.core.base.errors import RockheadError
from rockhead.core.base.feedback import SILENT
from rockhead.core.inversion import calibration
from rockhead.core.inversion.layered import network
from rockhead.core.inversion.layered.bedrock import posterior
from rockhead.core.inversion.layered.features import describe
from rockhead.core.inversion.layered.readings import own_rule, readings, site_velocities_m_s
from rockhead.core.inversion.layered.solution import solve
from rockhead.core.inversion.mixture import REACH_90
from rockhead.core.inversion.options import InversionOptions
from rockhead.core.inversion.site import BedrockRule, site_least_velocity
from rockhead.core.model.spread import Picks, Spread, Stations
from simulation import natural_ground as grounds
from simulation.surveys import picked, simulate

# One batch of earths. The commonest kinds of ground come more than once.
FAMILIES = (
    *grounds.NATURAL, *grounds.NATURAL[:5], *[grounds.two_layers] * 3, *[grounds.more_layers] * 2,
    grounds.linear_gradient, grounds.no_top, grounds.weathered_layer, *[grounds.nearly_tidy] * 2,
    grounds.weathered_rock, *[grounds.faulted] * 2, *[grounds.linear_gradient] * 2,
    grounds.two_layers, *[grounds.deep_weathering] * 3, *[grounds.two_layers] * 3,
    *[grounds.more_layers] * 3, grounds.linear_gradient, grounds.faulted,
)  # fmt: skip
NATURAL = [each.__name__ for each in grounds.NATURAL]
GRADED = [each.__name__ for each in grounds.GRADED]
# The tests and benchmarks draw from seeds of 1,000 and more.
BATCHES, CHECK_BATCHES, DRAWS = 200, 12, 2
NETWORKS, EPOCHS, WIDTH, NEAR_WIDTH = 4, 30, 32, 20
MOST_READINGS, STATIONS, SITES = 8, 24, 200


def kept(path, make):
    """What `make` returns, made only once."""
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(pickle.dumps(make()))
    return pickle.loads(path.read_bytes())


def as_spread(earth, time_ms):
    def stations(along_m, ground_m):
        ids, nil = tuple(map(str, range(len(along_m)))), 0 * along_m
        return Stations(ids, along_m, nil, along_m, np.round(ground_m, 2), nil)

    fired = np.isfinite(time_ms).any(axis=1)
    shots, time_ms = stations(earth.shots_m[fired], earth.shot_ground_m[fired]), time_ms[fired]
    shot, geophone = np.nonzero(np.isfinite(time_ms))
    offset_m = np.abs(earth.geophones_m[geophone] - shots.chainage_m[shot])
    picks = Picks(
        shot, geophone, time_ms[shot, geophone], offset_m, np.nan * shot, 0 * shot, shot >= 0
    )
    return Spread("", stations(earth.geophones_m, earth.geophone_ground_m), shots, picks)


def solved_batch(folder, batch, draw):
    """Pairs of an earth and its fitted candidates, for one draw of the picks' errors."""

    def earths():
        return [
            simulate(each, np.random.default_rng([batch, n])) for n, each in enumerate(FAMILIES)
        ]

    def fitted():
        found = []
        for number, earth in enumerate(kept(folder / f"earths/{batch}.pkl", earths)):
            spread = as_spread(earth, picked(earth, np.random.default_rng([batch, number, draw])))
            try:
                found.append((earth, solve(spread, InversionOptions(), SILENT)))
            except RockheadError:
                continue
        return found

    return kept(folder / f"fits/{batch}-{draw}.pkl", fitted)


def examples(folder, task):
    random = np.random.default_rng(task)
    found = (example(*each, random) for each in solved_batch(folder, *task))
    return [each for each in found if each]


def example(earth, solution, random):
    """Features and true depths, padded to one shape, with the least velocity jittered."""
    least_m_s = site_least_velocity([site_velocities_m_s(solution)]) * np.exp(
        random.normal(0, 0.06)
    )
    found, reached = readings(solution, BedrockRule(0, least_m_s, given=False))
    true_m = earth.contour_m(least_m_s) if earth.family in GRADED else earth.depth_m
    if reached < 0.5 or not np.isfinite(true_m).all():
        return None
    found = sorted(found, key=lambda each: -each.log_weight)[:MOST_READINGS]
    features = describe(solution, found)
    rows = np.minimum(np.arange(MOST_READINGS), len(found) - 1)
    at = np.resize(random.permutation(len(true_m)), STATIONS)
    return {
        "whole": features.whole[rows],
        "local": features.local[rows][:, at],
        "log_weight": np.where(
            np.arange(MOST_READINGS) < len(found), features.log_weight[rows], -60
        ),
        "miss": (np.log(true_m) - features.log_depth)[rows][:, at],
        "unit": features.unit[rows][:, at],
        "family": earth.family,
    }


def scales(values):
    """The range, mean and deviation of each feature."""
    values = values.reshape(-1, values.shape[-1])
    low, high = np.quantile(values, [0.001, 0.999], axis=0)
    values = np.clip(values, low, high)
    return np.array([low, high, values.mean(axis=0), values.std(axis=0) + 1e-6])


def tensors(found, inputs):
    import torch

    stacked = {
        name: np.array([each[name] for each in found]) for name in found[0] if name != "family"
    }
    for name, scale in inputs.items():
        stacked[name] = network.standard(stacked[name], scale)
    return {name: torch.tensor(values, dtype=torch.float32) for name, values in stacked.items()}


def loss(weights, data):
    """Minus the log likelihood of each true depth, and of each spread's mean, under the mixture."""
    import torch

    more, shift, common, own = network.outputs(
        weights, data["whole"], data["local"], data["log_weight"].exp(), torch.tanh
    )
    log_weight = torch.log_softmax(data["log_weight"] + more, dim=1)[..., None]
    unit = data["unit"].mean(dim=2, keepdim=True)
    miss, common, own = (
        data["miss"] - unit * shift,
        unit * common[..., None].exp(),
        data["unit"] * own.exp(),
    )

    def surprise(miss, deviation):
        scale = deviation * np.sqrt(3) / np.pi
        density = -(miss / scale).abs() - 2 * torch.nn.functional.softplus(-(miss / scale).abs())
        # A fit that went quite wrong must not steer the calibration of the others.
        mixed = torch.logsumexp(log_weight + density - scale.log(), dim=1)
        return -torch.logaddexp(mixed, torch.tensor(-6.0)).mean()

    of_mean = torch.hypot(common, 0.3 * own.mean(dim=2, keepdim=True))
    return surprise(miss, torch.hypot(common, own)) + 0.25 * surprise(
        miss.mean(dim=2, keepdim=True), of_mean
    )


def trained(data, check, seed):
    import torch

    torch.manual_seed(seed)
    torch.set_num_threads(1)
    shapes = {
        "own": (data["whole"].shape[-1], WIDTH), "both": (WIDTH, WIDTH), "others": (WIDTH, WIDTH),
        "spread": (WIDTH, 3), "context": (WIDTH, NEAR_WIDTH),
        "near": (data["local"].shape[-1], NEAR_WIDTH), "nearer": (NEAR_WIDTH, NEAR_WIDTH),
        "station": (NEAR_WIDTH, 2),
    }  # fmt: skip
    weights = {
        name: torch.randn(shape) * (0.1 if shape[1] < 4 else 0.6) / shape[0] ** 0.5
        for name, shape in shapes.items()
    }
    for name in ("own", "both", "spread", "near", "nearer", "station"):
        weights[f"{name}_bias"] = torch.zeros(shapes[name][1])
    optimiser = torch.optim.AdamW(
        [each.requires_grad_() for each in weights.values()], weight_decay=DECAY
    )
    batches = [each for _ in range(EPOCHS) for each in torch.randperm(len(data["miss"])).split(64)]
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 4e-3, total_steps=len(batches))
    for rows in batches:
        batch = {name: values[rows] for name, values in data.items()}
        # Noise on the features keeps the network from knowing an earth by them.
        batch["whole"] = batch["whole"] + NOISE * torch.randn_like(batch["whole"])
        optimiser.zero_grad()
        loss(weights, batch).backward()
        optimiser.step()
        schedule.step()
    with torch.no_grad():
        print(
            f"Loss: fitted {loss(weights, data):.4f}, unseen {loss(weights, check):.4f}", flush=True
        )
    return {name: values.detach().numpy() for name, values in weights.items()}


DECAY, NOISE = 0.15, 0.18


def errors_of(folder, batch):
    """Each natural spread's errors of ln depth over its deviations, and their common share."""
    found = []
    for earth, solution in solved_batch(folder, batch, 0):
        if earth.family not in NATURAL:
            continue
        result = posterior(solution, own_rule(solution))
        if result.reached > 0.5:
            found.append(scaled_errors(earth, result))
    return found


def scaled_errors(earth, result):
    deviation = np.log(result.high_m / result.low_m) / (2 * REACH_90)
    return np.clip(np.log(earth.depth_m / result.depth_m) / deviation, -4, 4), result.common_error


def site_errors(number):
    """The errors of two spreads that lie well apart over one kind of ground."""
    found = []
    for line in ((0, 0, 0), (3, 2, 1)):
        earth = simulate(grounds.NATURAL[number % 5], np.random.default_rng([999, number]), line)
        random = np.random.default_rng([999, number, line[0]])
        solution = solve(as_spread(earth, picked(earth, random)), InversionOptions(), SILENT)
        errors, common = scaled_errors(earth, posterior(solution, own_rule(solution)))
        found.append((errors.mean(), np.sqrt(common)))
    return found


def error_model(spreads, sites):
    """How errors fade along a line, from their variogram, and the share common to a site."""
    lags = np.arange(1, 21)
    long = [(errors, common) for errors, common in spreads if len(errors) > lags[-1]]
    # Each spread keeps its own common share, or the two lengths could not be told apart.
    lag, common, seen = np.transpose(
        [
            (lag, common, np.mean((errors[lag:] - errors[:-lag]) ** 2) / 2)
            for errors, common in long
            for lag in lags
        ]
    )

    def variogram(lag, lasting, short, far):
        local, patches = -np.expm1(-lag / short), -np.expm1(-lag / far)
        return (1 - common) * local + common * (1 - lasting) * patches

    (lasting, *spacings), _ = curve_fit(
        variogram, lag, seen, [0.7, 2, 10], bounds=([0, 0.3, 4], [1, 4, 30])
    )
    means, commons = np.array(sites).transpose(2, 1, 0)
    site_share = np.mean(means[0] * means[1]) / np.mean(commons[0] * commons[1])
    return {
        "origin": (
            f"The variogram of the errors on {len(long)} natural spreads, and the covariance of "
            f"the mean errors of {len(sites)} pairs of spreads on one site."
        ),
        "lasting_share": round(lasting, 2),
        "spacings": np.round(spacings, 1).tolist(),
        "site_share": round(float(np.clip(site_share, 0, lasting)), 2),
    }


def store(**groups):
    stored = json.loads(calibration.PATH.read_text(encoding="utf-8")) | groups
    calibration.PATH.write_text(json.dumps(stored, separators=(",", ":")) + "\n", encoding="utf-8")
    calibration.calibration.cache_clear()


def rounded(arrays):
    return {name: np.round(values.astype(float), 4).tolist() for name, values in arrays.items()}


def main(folder):
    with Pool() as pool:
        tasks = [(batch, draw) for draw in range(DRAWS) for batch in range(BATCHES)]
        found = dict(zip(tasks, pool.map(partial(examples, folder), tasks, 1), strict=True))
    write(
        [each for task in tasks if task[0] >= CHECK_BATCHES for each in found[task]],
        [each for task in tasks if task[0] < CHECK_BATCHES for each in found[task]],
    )
    write_error_model(folder)


def write_error_model(folder):
    with Pool() as pool:
        spreads = chain(*pool.map(partial(errors_of, folder), range(BATCHES // 2)))
        store(errors=error_model(list(spreads), pool.map(site_errors, range(SITES))))


def write(fitted, unseen):
    inputs = {
        name: scales(np.array([each[name] for each in fitted])) for name in ("whole", "local")
    }
    data, check = tensors(fitted, inputs), tensors(unseen, inputs)
    stored = {
        "origin": (
            f"Written by scripts/calibrate.py, from {len(fitted)} surveys of earths generated by "
            "scripts/simulation/natural_ground.py. `inputs` is the range, mean and "
            "deviation of each "
            "feature over them. `networks` are fitted from different random starts, by maximum "
            "likelihood of their true depths."
        ),
        "inputs": {name: np.round(values, 6).tolist() for name, values in inputs.items()},
        "networks": [rounded(trained(data, check, seed)) for seed in range(NETWORKS)],
    }
    store(**stored)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
