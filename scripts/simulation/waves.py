"""Shot records from the elastic wave equation, and the examples that are made with them.

    python scripts/simulation/waves.py examples

The picker is never trained on these, so they test it on waves that it has not seen. Making the
examples takes about four minutes.
"""

import json
import struct
import sys
from pathlib import Path

import numpy as np
from scipy.signal import butter, lfilter

from rockhead.core.model.record import Record

INTERVAL_MS, PRE_TRIGGER_MS = 0.25, 10.0
_SPONGE_CELLS = 30
_LOSSIEST_HZ = 80


def ground_motion(velocity_m_s, shot_m, geophones_m, deepest_m, length_ms, blow_ms=7.0):
    """Vertical particle velocity on level ground, each INTERVAL_MS from a hammer's first touch.

    It solves the 2D velocity-stress equations on a staggered grid, in a standard linear solid with
    Q from 15 to 60. `velocity_m_s(x, down)` is that of the P wave's front; the rest follow from it.
    """
    # On coarser cells, waves cross a thin topsoil up to a millisecond too soon.
    cell_m = 0.15
    ends_m, margin_m = np.append(geophones_m, shot_m), (_SPONGE_CELLS + 8) * cell_m
    x = np.arange(ends_m.min() - margin_m, ends_m.max() + margin_m, cell_m)
    # Vertical velocity lies half a cell below the nodes, and its top row is the ground.
    down = np.arange(-cell_m / 2, deepest_m + margin_m, cell_m)[:, None]
    within = cell_m * np.array([-0.33, 0, 0.33])
    p = 1 / np.mean([1 / velocity_m_s(x, np.abs(down + part)) for part in within], axis=0)
    s, density = p * np.interp(p, [400, 1600, 3000], [0.5, 0.3, 0.55]), 310 * p**0.25
    every = int(np.ceil(INTERVAL_MS / 1000 / (0.6 * cell_m / p.max())))
    step_s = INTERVAL_MS / 1000 / every
    loss, relaxing = 2 / np.interp(p, [400, 3000], [15, 60]), 2 * np.pi * _LOSSIEST_HZ * step_s
    beyond = np.maximum(np.maximum(x[0] - x, x - x[-1]), down - down[-1]) / cell_m + _SPONGE_CELLS
    sponge = np.exp(-3e-4 * p / p.max() * np.maximum(beyond, 0) ** 2 - 1e-4 * (beyond > 0))
    rate = step_s / cell_m
    stiff, shear, light = rate * density * p**2, rate * density * s**2, rate / density
    stiff, shear, cross, light, loss, sponge = (
        each.astype(np.float32) for each in (stiff, shear, stiff - 2 * shear, light, loss, sponge)
    )
    shear[:-1] = 2 / (1 / shear[:-1] + 1 / shear[1:])
    vx, vz = np.zeros((2, *p.shape), np.float32)
    elastic, memory = np.zeros((2, 3, *p.shape), np.float32)
    source = np.maximum(1 - np.abs(x - shot_m) / cell_m, 0)
    traces = []
    for step in range(round(length_ms / INTERVAL_MS) * every):
        if step % every == 0:
            traces.append(np.interp(geophones_m, x, vz[0]))
        stretch_x, stretch_z = _change(vx, 1, 0), _change(vz, 0, 0)
        # The free surface bears no vertical stress.
        stretch_z[0] = -cross[0] / stiff[0] * stretch_x[0]
        gains = (
            stiff * stretch_x + cross * stretch_z,
            cross * stretch_x + stiff * stretch_z,
            shear * (_change(vx, 0, 1) + _change(vz, 1, 1)),
        )
        for stress, relaxed, gain in zip(elastic, memory, gains, strict=True):
            stress += gain
            stress *= sponge
            relaxed += relaxing * (loss * stress - relaxed)
        across, upright, twist = elastic - memory
        lift = _change(twist, 0, 0)
        lift[0] = 2 * twist[0]
        vx += light * (_change(across, 1, 1) + lift)
        vz += light * (_change(twist, 1, 0) + _change(upright, 0, 1))
        vz[0] += source * np.sin(np.pi * min(1000 * (step + 1) * step_s / blow_ms, 1)) ** 2
        vx *= sponge
        vz *= sponge
    # A line source's waves spread less than a hammer's, and lack half a derivative.
    spectra = np.fft.rfft(traces, 4 * len(traces), axis=0)
    spectra *= np.sqrt(1 - np.exp(-1j * np.linspace(0, np.pi, len(spectra))))[:, None]
    motion = np.fft.irfft(spectra, axis=0)[: len(traces)].T
    return motion / np.sqrt(np.abs(geophones_m - shot_m) + cell_m)[:, None]


def _change(field, axis, is_forward):
    """The difference to the next node or from the last, and zero at the edge."""
    change = np.zeros_like(field)
    later, earlier = ((slice(None),) * axis + (part,) for part in (slice(1, None), slice(-1)))
    np.subtract(field[later], field[earlier], out=change[earlier if is_forward else later])
    return change


def field_record(random, motion, offsets_m, first_ms, far_clarity):
    """The motion through 14 Hz geophones, with a pre-trigger, an air wave and noise.

    `far_clarity` is the height of the first lobe on the farthest traces over the noise.
    """
    rate_hz, lead = 1000 / INTERVAL_MS, round(PRE_TRIGGER_MS / INTERVAL_MS)
    motion = lfilter(*butter(2, 14, "high", fs=rate_hz), np.pad(motion, ((0, 0), (lead, 0))))
    times_ms = INTERVAL_MS * np.arange(motion.shape[1]) - PRE_TRIGGER_MS
    heights = np.abs(motion * (times_ms < first_ms[:, None] + 6)).max(axis=1)
    far = np.median(heights[np.argsort(offsets_m)[-6:]])
    after_ms = np.maximum(times_ms - offsets_m[:, None] / 0.34, 0)
    motion += 0.1 * heights[:, None] * np.sin(2 * after_ms) * np.exp(-after_ms / 4)
    noise = lfilter(*butter(1, [15, 250], "band", fs=rate_hz), random.normal(size=motion.shape))
    noise *= far / far_clarity / noise.std() * random.lognormal(0, 0.4, (len(motion), 1))
    samples = (motion + noise) * random.lognormal(0, 0.2, (len(motion), 1)) / far
    return Record(samples.astype(np.float32), INTERVAL_MS, -PRE_TRIGGER_MS)


def write_seg2(
    path, record, shot_m=None, geophones_m=None, unit="METERS", *, is_16_bit=False, **keywords
):
    """A SEG-2 file, of 32-bit floats. A keyword's value may be a list, with one for each trace."""

    def strings(values):
        texts = [f"{key} {value}".encode() + b"\0" for key, value in values.items()]
        block = b"".join(struct.pack("<H", len(text) + 2) + text for text in texts) + b"\0\0"
        return block + b"\0" * (-len(block) % 4)

    given = {"SAMPLE_INTERVAL": record.interval_ms / 1000, "DELAY": record.start_ms / 1000}
    given |= {"SOURCE_LOCATION": shot_m, "RECEIVER_LOCATION": geophones_m} | keywords
    count, blocks, traces, code = len(record), [], record.samples.astype("<f4"), 4
    if is_16_bit:
        steps = [float(f"{each:.3g}") for each in np.abs(traces).max(axis=1) / 32000]
        given["DESCALING_FACTOR"] = steps
        traces, code = np.round(traces / np.c_[steps]).astype("<i2"), 1
    for row, samples in enumerate(traces):
        own = {key: value[row] if np.ndim(value) else value for key, value in given.items()}
        text = strings({key: value for key, value in own.items() if value is not None})
        fixed = struct.pack("<HHIIB19x", 0x4422, 32 + len(text), samples.nbytes, len(samples), code)
        blocks.append(fixed + text + samples.tobytes())
    text = strings({"UNITS": unit})
    pointers = 32 + 4 * count + len(text) + np.cumsum([0, *map(len, blocks[:-1])])
    start = struct.pack("<4H6B18x", 0x3A55, 1, 4 * count, count, 1, 0, 0, 1, 10, 0)
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_bytes(start + pointers.astype("<u4").tobytes() + text + b"".join(blocks))
    return Path(path)


def example_depth_m(x):
    """Bedrock that dips gently, with a buried channel."""
    return 5.5 + 0.015 * x + 3 * np.exp(-(((x - 42) / 11) ** 2))


def example_velocity_m_s(x, down):
    return np.where(down < example_depth_m(x), 650.0, 3000.0)


def write_example(folder):
    random, geophones_m = np.random.default_rng(1), 3.0 * np.arange(24)
    for number, shot_m in enumerate([-24, -1.5, 16.5, 34.5, 52.5, 70.5, 93], 1):
        offsets_m = np.abs(geophones_m - shot_m)
        motion = ground_motion(example_velocity_m_s, shot_m, geophones_m, 18, 800)
        first_ms = np.minimum(offsets_m / 0.65, 20 + offsets_m / 3)
        record = field_record(random, motion, offsets_m, first_ms, 25)
        if number == 3:
            record = Record(record.samples[:, 24:], INTERVAL_MS, record.start_ms)
        record.samples[19] = random.normal(0, 0.01, record.samples.shape[1])
        path = folder / "line1" / f"shot{number}.sg2"
        write_seg2(path, record, shot_m, geophones_m, is_16_bit=True)
    write_place_and_answer(folder, "line1", geophones_m, example_depth_m)


def crust_depth_m(x):
    return 8 + 0.02 * x


def crust_velocity_m_s(x, down):
    """A stiff crust, 2.5 m thick, on soft soil."""
    return np.where(down < crust_depth_m(x), np.where(down < 2.5, 700.0, 420.0), 3000.0)


def write_crust_example(folder):
    random, geophones_m = np.random.default_rng(2), 2.0 * np.arange(24)
    for number, shot_m in enumerate([-16, -1, 23, 47, 62], 1):
        offsets_m = np.abs(geophones_m - shot_m)
        motion = ground_motion(crust_velocity_m_s, shot_m, geophones_m, 18, 600)
        first_ms = np.minimum(offsets_m / 0.7, 35 + offsets_m / 3)
        record = field_record(random, motion, offsets_m, first_ms, 25)
        path = folder / "crust" / f"shot{number}.sg2"
        write_seg2(path, record, shot_m, geophones_m, is_16_bit=True)
    write_place_and_answer(folder, "crust", geophones_m, crust_depth_m)


def write_place_and_answer(folder, name, geophones_m, depth_m):
    end = [round(500_000 + 0.8 * geophones_m[-1], 1), round(5_200_000 + 0.6 * geophones_m[-1], 1)]
    line = {"type": "LineString", "coordinates": [[500_000, 5_200_000], end]}
    layer = {
        "type": "FeatureCollection",
        "crs": {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32632"}},
        "features": [{"type": "Feature", "properties": {"spread": name}, "geometry": line}],
    }
    (folder / f"{name}.geojson").write_text(json.dumps(layer) + "\n")
    rows = [f"{n},{x:g},{depth_m(x):.2f}\n" for n, x in enumerate(geophones_m, 1)]
    (folder / "true_depth.csv").write_text("".join(["geophone,chainage_m,depth_m\n", *rows]))


if __name__ == "__main__":
    write_example(Path(sys.argv[1], "records"))
    write_crust_example(Path(sys.argv[1], "crust"))
