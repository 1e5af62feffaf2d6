"""Train the picker's networks on simulated records, and write core/picking/weights.npz.

    python scripts/train_picker.py [--stage both|first|second] [--weights FILE]

The first stage trains both networks from nothing. The second goes on with the wide one alone, from
the weights in the file, and adds sites whose ground roll is strong and slow.

It needs PyTorch, which nothing else does, so give it an environment of its own, with scipy and
with .venv/source on PYTHONPATH. No field record is used.
"""

import argparse
from dataclasses import replace

import numpy as np
import torch
from scipy.ndimage import gaussian_filter1d
from torch import nn
from torch.nn import functional

from rockhead.core.picking import network, views
from simulation.records import Site

FIRST_STEPS, SECOND_STEPS = 14_000, 4000
WIDTHS = (24, 32, 48, 64)
OUTPUTS, TRACES_IN_BATCH = 7, 384
POOL = 2500
# The share of the second stage's sites that have slow ground roll.
SOFT_SHARE = 0.45
# An onset counts as visible where its first cycles are this strong beside the noise.
LEAST_CLARITY = 0.7


class Network(nn.Module):
    """The layers of `network._run`, with batch normalisation, which is folded in afterwards."""

    def __init__(self, samples):
        super().__init__()
        fold = samples // network.COLUMNS
        self.layers, self.plain = nn.ModuleDict(), nn.ModuleDict()
        inputs = fold * views.PLANES
        for level, width in enumerate(WIDTHS):
            self.add(f"enter{level}", inputs, width, 1)
            inputs = 2 * width
        for level, reach in enumerate(network.DOWN_REACH):
            self.add(f"down{level}", WIDTHS[level], WIDTHS[level], reach)
            self.add(f"up{level}", WIDTHS[level], WIDTHS[level], 1)
            self.plain[f"widen{level}"] = nn.Linear(WIDTHS[level + 1], 2 * WIDTHS[level], False)
        for place, reach in enumerate(network.BOTTOM_REACH):
            self.add(f"bottom{place}", WIDTHS[-1], WIDTHS[-1], reach)
        self.plain["out"] = nn.Linear(WIDTHS[0], OUTPUTS * fold)

    def add(self, name, inputs, outputs, reach):
        convolution = nn.Conv2d(inputs, outputs, 3, 1, (reach, 1), (reach, 1), bias=False)
        self.layers[name] = nn.Sequential(convolution, nn.BatchNorm2d(outputs), nn.ReLU(True))

    def layer(self, name, image):
        return self.layers[name](image.permute(0, 3, 1, 2)).permute(0, 2, 3, 1)

    def forward(self, planes):
        batch, traces, samples, _ = planes.shape
        image, skips = planes.reshape(batch, traces, network.COLUMNS, -1), []
        for level in range(3):
            image = self.layer(f"enter{level}", image)
            skips.append(image + self.layer(f"down{level}", image))
            image = skips[-1].reshape(batch, traces, image.shape[2] // 2, -1)
        image = self.layer("enter3", image)
        for place in range(len(network.BOTTOM_REACH)):
            image = image + self.layer(f"bottom{place}", image)
        for level in (2, 1, 0):
            image = skips[level] + self.plain[f"widen{level}"](image).reshape(skips[level].shape)
            image = image + self.layer(f"up{level}", image)
        return self.plain["out"](image).reshape(batch, traces, samples, OUTPUTS)

    @torch.no_grad()
    def load(self, arrays):
        """Take up what `arrays` gave. The normalisation stays folded in, so it is frozen."""
        arrays = {name: torch.tensor(array).float() for name, array in arrays.items()}
        for name, layer in self.plain.items():
            layer.weight.copy_(arrays[name].T)
        self.plain["out"].bias.copy_(arrays["out.bias"])
        for name, (convolution, norm, _) in self.layers.items():
            convolution.weight.copy_(arrays[name].unflatten(1, (3, -1)).permute(3, 2, 0, 1))
            norm.bias.copy_(arrays[f"{name}.bias"])
        return self.eval()

    @torch.no_grad()
    def arrays(self):
        found = {name: layer.weight.T for name, layer in self.plain.items()}
        found["out.bias"] = self.plain["out"].bias
        for name, (convolution, norm, _) in self.layers.items():
            scale = norm.weight / torch.sqrt(norm.running_var + norm.eps)
            found[name] = (convolution.weight.permute(2, 3, 1, 0) * scale).flatten(1, 2)
            found[f"{name}.bias"] = norm.bias - scale * norm.running_mean
        return {name: array.detach().numpy().astype(np.float16) for name, array in found.items()}


def new_shot(random, soft_share=0.0):
    """Up to 48 channels of a shot anywhere. A few are mistriggered, or hold no shot at all."""
    site = Site(random)
    if soft_share and site.chance(soft_share):
        site.soften()
    count = len(site.geophones_m)
    shot_m = random.uniform(-0.3, 1.3) * site.length_m
    if site.chance(0.6):
        shot_m = site.spacing_m * (random.integers(-1, count + 1) + random.choice([0, 0.5]))
    first = random.integers(max(count - 48, 0) + 1)
    late_ms = random.normal(0.5, 1) * site.between(2, 80) if site.chance(0.15) else 0
    if site.chance(0.02):
        site.gains *= 0
    shot = site.shoot(shot_m, slice(first, first + 48), late_ms)
    # A record that triggered very late may have missed every arrival.
    if np.median(shot.onset_ms) <= shot.record.start_ms:
        return new_shot(random, soft_share)
    return shot, late_ms


def some_traces(random, shot, count):
    """A run of a shot's traces, either way round, now and then with some left out or swapped."""
    total = len(shot.record)
    span = random.integers(count, min(total, 2 * count) + 1) if random.random() < 0.1 else count
    rows = random.integers(total - span + 1) + np.sort(random.permutation(span)[:count])
    if count > 1 and random.random() < 0.03:
        at = random.integers(count - 1)
        rows[[at, at + 1]] = rows[[at + 1, at]]
    rows = rows[:: random.choice([-1, 1])]
    answers = {name: value[rows] for name, value in vars(shot).items() if name != "record"}
    return replace(shot, record=replace(shot.record, samples=shot.record.samples[rows]), **answers)


def wide_example(random, shot, _late_ms):
    record, earliest_ms = shot.record, min(shot.flank_ms.min(), 0)
    latest_ms = shot.flank_ms.max() + 3 * np.median(shot.rise_ms)
    zoom = np.exp(random.uniform(0.1, 0.8) if random.random() < 0.6 else random.uniform(-0.5, 2.4))
    span_ms = zoom * max(latest_ms - earliest_ms, 1)
    first_ms = earliest_ms - random.uniform(0, 0.3) * span_ms
    first_ms = max(first_ms, record.start_ms - 0.03 * span_ms)
    last_ms = max(min(earliest_ms + span_ms, record.end_ms), first_ms + 0.3 * span_ms)
    return views.wide_view(record, first_ms, last_ms), shot


def close_example(random, shot, late_ms):
    """The guide errs as a model's times do: as a whole, smoothly, or by following a later wave."""
    count, rise_ms = len(shot.record), np.median(shot.rise_ms)
    smooth_ms = gaussian_filter1d(shot.flank_ms, random.uniform(0.5, 2), mode="nearest")
    error = np.clip((smooth_ms - shot.flank_ms) / rise_ms, -2, 2) * random.uniform(0, 1)
    drift = gaussian_filter1d(random.normal(size=count), random.uniform(1.5, 6))
    error += random.normal(0, 0.8) + drift * np.exp(random.uniform(-2, 1.1))
    error += random.normal(size=count) * np.exp(random.uniform(-4, -1))
    if random.random() < 0.35:
        run, size = np.zeros(count), 2.2 if random.random() < 0.7 else 12
        run[random.integers(count) :][: random.integers(count) + 1] = random.normal(1, size)
        error += gaussian_filter1d(run, random.uniform(0.3, 2))[:: random.choice([-1, 1])]
    if random.random() < 0.08:
        beyond_m = np.maximum(shot.offset_m - random.choice(shot.offset_m), 0)
        error += beyond_m / (beyond_m.max() + 1e-9) * random.uniform(2, 16)
    sign = np.sign(shot.polarity.sum() + 0.1) * (1 if random.random() < 0.94 else -1)
    record = replace(shot.record, samples=np.float32(sign) * shot.record.samples)
    air_ms = shot.offset_m / 0.34
    if random.random() < 0.8:
        record = replace(record, start_ms=record.start_ms - late_ms)
        shot = replace(shot, levels_ms=shot.levels_ms - late_ms)
    step_ms = rise_ms / views.SAMPLES_IN_RISE * np.exp(random.normal(0, 0.28))
    view = views.close_view(record, shot.flank_ms + rise_ms * error, air_ms, step_ms)
    return view, replace(shot, polarity=sign * shot.polarity)


def batch_of(random, pool, example):
    count = random.choice([1, 3, 6, 12, 24, 48], p=[0.01, 0.01, 0.02, 0.11, 0.5, 0.35])
    planes, answers = [], []
    while len(planes) < min(TRACES_IN_BATCH // count, 32):
        shot, late_ms = pool[random.integers(len(pool))]
        if len(shot.record) >= count:
            view, shot = example(random, some_traces(random, shot, count), late_ms)
            place = (shot.flank_ms - view.first_ms) / view.step_ms
            planes.append(view.planes)
            spans = np.maximum([shot.rise_ms, *np.diff(shot.levels_ms).T], 0.1 * view.step_ms)
            sizes = np.log([*spans / view.step_ms, np.clip(shot.unrest, 0.005, 2)])
            answers.append([place, shot.clarity, shot.polarity, *sizes])
    return torch.from_numpy(np.array(planes)), torch.tensor(np.array(answers)).float().unbind(1)


def losses(outputs, answers):
    """Of the onset's place, its visibility, its polarity, and the sizes in a `Belief`."""
    place, clarity, polarity, *sizes = answers
    samples = outputs.shape[2]
    inside = (place > -1) & (place < samples - 2)
    visible = inside * torch.sigmoid(4 * torch.log(clarity / LEAST_CLARITY + 1e-9))
    target = torch.softmax(-(((torch.arange(samples) - place[..., None]) / 0.6) ** 2) / 2, -1)
    logs = torch.log_softmax(outputs[..., 0], -1)
    pooled = (logs.exp().detach()[..., None] * outputs[..., 1:]).sum(2).unbind(-1)
    entropy = functional.binary_cross_entropy_with_logits
    return torch.stack(
        [
            (-(target * logs).sum(-1) * (visible + 0.15 * inside * (1 - visible))).mean(),
            1.5 * entropy(pooled[0], visible),
            0.3 * entropy(pooled[1], (polarity > 0).float(), visible),
            1.2 * ((torch.stack(pooled[2:]) - torch.stack(sizes)).abs() * visible).mean(),
        ]
    )


def learn_from(batch, model):
    """Add one batch's gradients to a network's, and return its losses."""
    planes, answers = batch
    with torch.autocast("cpu", torch.bfloat16):
        outputs = model(planes)
    # A batch of a few traces is noisy, and counts for no more than they do.
    parts = losses(outputs.float(), answers) * answers[0].numel() / TRACES_IN_BATCH
    parts.sum().backward()
    nn.utils.clip_grad_norm_(model.parameters(), 2.0, error_if_nonfinite=True)
    return parts.detach().numpy()


def first_stage(path, steps=FIRST_STEPS):
    random = np.random.default_rng(0)
    networks = nn.ModuleDict(
        {"wide": Network(views.WIDE_SAMPLES), "close": Network(views.CLOSE_SAMPLES)}
    ).to(memory_format=torch.channels_last)
    optimiser = torch.optim.AdamW(networks.parameters(), weight_decay=0.03, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 4e-3, steps, pct_start=0.05)
    pool, history = [new_shot(random) for _ in range(200)], {"wide": [], "close": []}
    for step in range(1, steps + 1):
        pool = pool[-POOL:] + [new_shot(random) for _ in range(3)]
        optimiser.zero_grad()
        # The close network decides the picks, so it is given twice the practice.
        for name, example in [("close", close_example), ("wide", wide_example)][: 1 + step % 2]:
            history[name].append(learn_from(batch_of(random, pool, example), networks[name]))
        optimiser.step()
        schedule.step()
        if step % 500 == 0 or step == steps:
            recent = {name: np.mean(own[-250:], axis=0).round(3) for name, own in history.items()}
            print(step, *recent.values(), flush=True)
            arrays = {f"{n}.{k}": v for n in networks for k, v in networks[n].arrays().items()}
            np.savez_compressed(path, **arrays)


def second_stage(path, steps=SECOND_STEPS):
    random = np.random.default_rng(1)
    with np.load(path) as stored:
        arrays = dict(stored)
    own = {k.removeprefix("wide."): v for k, v in arrays.items() if k.startswith("wide.")}
    wide = Network(views.WIDE_SAMPLES).load(own).to(memory_format=torch.channels_last)
    optimiser = torch.optim.AdamW(wide.parameters(), weight_decay=0, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 4e-4, steps, pct_start=0.05)
    pool, history = [new_shot(random, SOFT_SHARE) for _ in range(400)], []
    for step in range(1, steps + 1):
        pool = pool[-POOL:] + [new_shot(random, SOFT_SHARE) for _ in range(2)]
        optimiser.zero_grad()
        history.append(learn_from(batch_of(random, pool, wide_example), wide))
        optimiser.step()
        schedule.step()
        if step % 250 == 0 or step == steps:
            print(step, np.mean(history[-250:], axis=0).round(3), flush=True)
            arrays |= {f"wide.{name}": array for name, array in wide.arrays().items()}
            np.savez_compressed(path, **arrays)


def main():
    parser = argparse.ArgumentParser(description="Train the picker's networks.")
    parser.add_argument("--stage", choices=("both", "first", "second"), default="both")
    parser.add_argument("--weights", default=network.WEIGHTS_FILE)
    given = parser.parse_args()
    torch.set_num_threads(1)
    torch.manual_seed(0)
    torch.set_flush_denormal(True)
    if given.stage != "second":
        first_stage(given.weights)
    if given.stage != "first":
        second_stage(given.weights)


if __name__ == "__main__":
    main()
