"""The picker: against people's picks, on simulated surveys, and its speed.

python benchmarks/picking.py [field|simulated|rays|elastic|speed ...]
"""

import resource
import subprocess
import sys
import tempfile
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from common import SHARED, report
from scipy.optimize import minimize

from rockhead import api
from rockhead.core.picking import onsets, pipeline
from simulation import waves
from simulation.records import Site
from simulation.scores import station_scores

FIELD = SHARED / "records"
SURVEYS = ("refrapy_1", "refrapy_2", "fontaines", "soda_lakes")
CHAINAGES = {"shot_m": "shot_chainage_m", "geophone_m": "geophone_chainage_m"}


def reference(survey):
    table = pd.read_csv(FIELD / survey / "reference.csv")
    return table[(table.shot_m - table.geophone_m).abs() > 0.1].rename(columns=CHAINAGES)


def agreement(survey, picks):
    """As score.py has it: a trace with no pick, or one turned off, is a miss."""
    both = reference(survey).merge(picks[picks.used], "left", ["file", "channel"])
    miss_ms = (both.time_ms_x - both.time_ms_y).abs().fillna(np.inf)
    return (
        miss_ms.median(),
        100 * (miss_ms <= 2).mean(),
        100 * (miss_ms <= 2 * both.error_ms).mean(),
    )


def depths_m(picks):
    return api.invert(picks=picks).stations["depth_m"].to_numpy()


def field():
    pickings = {survey: api.pick(FIELD / survey) for survey in SURVEYS}
    scores = {survey: agreement(survey, each.picks) for survey, each in pickings.items()}
    for survey, (median_ms, within, covered) in scores.items():
        report(f"{survey}: median difference, ms", median_ms)
        report(f"{survey}: within 2 ms, %", within, least=75)
        report(f"{survey}: within two errors, %", covered)
    report("mean of the medians, ms", np.mean([each[0] for each in scores.values()]), most=0.8)
    report("mean within 2 ms, %", np.mean([each[1] for each in scores.values()]), least=85)
    for survey, picking in pickings.items():
        odd = picking.records[picking.records.status != "picked"]
        print(f"{survey}: records corrected or set aside: {', '.join(odd.record) or 'none'}")
    for survey in SURVEYS[:3]:
        theirs = reference(survey).drop(columns="channel")
        ours_m, theirs_m = depths_m(pickings[survey]), depths_m(theirs)
        # The authors left out some geophones at the far end.
        change = np.abs(ours_m[: len(theirs_m)] / theirs_m - 1)
        report(f"{survey}: depths against the authors', %", 100 * np.nanmean(change), most=15)
    left_out()


def left_out():
    """One number is a convention of people's, which no simulation gives. Choose it without each."""
    tried = {}
    for level in (0.5, 1, 1.5, 2, 3, 4, 6):
        with patch.object(onsets, "SEEN_OVER_NOISE", level):
            tried[level] = {each: agreement(each, api.pick(FIELD / each).picks) for each in SURVEYS}
    for survey in SURVEYS:
        others = {
            k: sum(v[each][0] for each in SURVEYS if each != survey) for k, v in tried.items()
        }
        level = min(others, key=others.get)
        median_ms, within, _ = tried[level][survey]
        print(f"{survey}, with {level} chosen without it: {median_ms:.2f} ms, {within:.1f} %")


def simulated_survey(seed, folder):
    """Write a survey of the training's kind. A third have one record with a bad trigger."""
    random = np.random.default_rng([16, seed])
    site, rows = Site(random), []
    count = len(site.geophones_m)
    places = np.round(np.linspace(0, count, random.choice([2, 3, 3, 5, 5, 7, 9]))) - 0.5
    shots_m = np.append(
        places * site.length_m / (count - 1),
        [-0.3 * site.length_m, 1.3 * site.length_m][: 2 * site.chance(0.5)],
    )
    bad = random.integers(len(shots_m)) if site.chance(1 / 3) else -1
    for number, shot_m in enumerate(shots_m):
        late_ms = site.between(5, 80) * (number == bad)
        shot = site.shoot(shot_m, late_ms=late_ms)
        waves.write_seg2(folder / f"{number}.sg2", shot.record, shot_m, site.geophones_m)
        answers = {"true_ms": shot.onset_ms - late_ms, "clarity": shot.clarity, "late_ms": late_ms}
        keys = {"spread": folder.name, "file": f"{number}.sg2", "channel": np.arange(count) + 1}
        rows.append(pd.DataFrame(keys | answers | {"rise_ms": shot.rise_ms}))
    return pd.concat(rows)


def fit_errors(gathers, truth):
    """The two numbers of `Onsets.error_ms` with which nine picks in ten lie within 1.645 errors."""
    true_ms, rows = dict(list(truth.groupby(["spread", "file"]).true_ms)), []
    for gather in gathers:
        found, placed = gather.onsets, gather.stack.placed
        own_ms = true_ms[placed.spread, placed.name].to_numpy()[placed.channels - 1]
        both_ms = np.column_stack([np.abs(found.first_breaks_ms(0) - own_ms), found.doubt_ms])
        rows.append(both_ms[found.visible] / found.rise_ms)
    miss, doubt = np.vstack(rows).T

    def quantile_loss(law):
        excess = np.log((miss + 1e-3) / (1.645 * np.hypot(law[0], law[1] * doubt**2)))
        return np.mean(np.maximum(0.9 * excess, -0.1 * excess))

    law = minimize(quantile_loss, [0.1, 8], method="Nelder-Mead").x
    print(f"LEAST_ERROR, ERROR_GROWTH that fit these surveys: {law.round(3)}")


def simulated(count=120, first=0):
    """The law of errors in use was fitted to seeds from 1000, which are not scored here."""
    with tempfile.TemporaryDirectory() as folder:
        truth = pd.concat(
            [simulated_survey(n, Path(folder) / f"S{n}") for n in range(first, first + count)]
        )
        # The truth is each lobe's foot, without people's habit of picking later in noise.
        with (
            patch.object(onsets, "SEEN_OVER_NOISE", 0),
            patch.object(pipeline, "tabulate", wraps=pipeline.tabulate) as spy,
        ):
            picking = api.pick(folder)
    fit_errors([each for call in spy.call_args_list for each in call.args[1]], truth)
    both = truth.merge(picking.picks, on=["spread", "file", "channel"])
    picks = both[both.used]
    miss_ms = (picks.time_ms - picks.true_ms).abs()
    report("simulated: median miss of the true onset, ms", miss_ms.median())
    report("simulated: clear onsets picked, %", 100 * both.used[both.clarity > 3].mean())
    report("simulated: dead traces picked, %", 100 * both.used[both.clarity < 0.01].mean())
    for errors in (1, 2, 3):
        report(
            f"simulated: within {errors} errors, %",
            100 * np.mean(miss_ms <= errors * picks.error_ms),
        )
    records = picking.records.merge(
        truth.drop_duplicates(["spread", "file"]), on=["spread", "file"]
    )
    is_named = records.message.str.contains("triggered")
    report("simulated: bad triggers found, %", 100 * is_named[records.late_ms > 0].mean())
    is_blamed = is_named | records.message.str.contains("earliest")
    report("simulated: sound records blamed, %", 100 * is_blamed[records.late_ms == 0].mean())


class NaturalSurvey:
    """Seven shots into 24 geophones on level, natural ground, with the times of its rays."""

    def __init__(self, seed):
        from simulation.fast_marching import first_arrivals_ms
        from simulation.natural_ground import NATURAL, Ground

        self.random = random = np.random.default_rng([17, seed])
        spacing_m = random.choice([2, 3])
        self.geophones_m, length_m = spacing_m * np.arange(24.0), 23 * spacing_m
        self.shots_m = spacing_m * np.array([-8, -0.5, 5.5, 11.5, 17.5, 23.5, 31])
        self.ground = Ground(random, length_m, spacing_m, random.uniform(0.07, 0.12) * length_m)
        NATURAL[seed % len(NATURAL)](self.ground)
        self.true_m = self.ground.bedrock(self.geophones_m)
        self.deepest_m = self.true_m.max() + 0.8 * self.ground.depth_m
        self.times_ms = first_arrivals_ms(
            self.ground.velocity_m_s,
            np.zeros_like,
            self.shots_m,
            self.geophones_m,
            lambda x: self.deepest_m + 0 * x,
            (0.2, 0.1),
        )
        self.blow_ms = random.uniform(5, 10)
        self.clarity = np.exp(random.uniform(np.log(4), np.log(30)))

    def elastic(self, shot_m, first_ms):
        return waves.ground_motion(
            self.ground.velocity_m_s,
            shot_m,
            self.geophones_m,
            self.deepest_m,
            first_ms.max() + 40,
            self.blow_ms,
        )

    def ray(self, shot_m, first_ms):
        """One wavelet at the ray's time, and ground roll after it."""
        times_ms = np.arange(0, first_ms.max() + 60, waves.INTERVAL_MS)
        offsets_m = np.abs(self.geophones_m - shot_m)[:, None]

        def wavelet(due_ms, period_ms):
            cycles = np.maximum(times_ms - due_ms, 0) / period_ms
            return cycles * np.exp(-2 * cycles) * np.sin(2 * np.pi * cycles)

        roll = 8 * wavelet(2 * first_ms[:, None] + offsets_m / 0.6, 4 * self.blow_ms)
        return (wavelet(first_ms[:, None], 2 * self.blow_ms) + roll) / offsets_m**1.3

    def picked(self, motion_of):
        with tempfile.TemporaryDirectory() as folder:
            for number, (shot_m, first_ms) in enumerate(
                zip(self.shots_m, self.times_ms, strict=True)
            ):
                motion, offsets_m = (
                    motion_of(self, shot_m, first_ms),
                    np.abs(self.geophones_m - shot_m),
                )
                record = waves.field_record(self.random, motion, offsets_m, first_ms, self.clarity)
                waves.write_seg2(Path(folder) / f"{number}.sg2", record, shot_m, self.geophones_m)
            return api.pick(folder).picks

    def scores(self, picks):
        """Depth error, and the share of true depths within the intervals, in per cent."""
        found = api.invert(picks=picks).stations
        truth = found[["spread", "geophone"]].assign(
            family="", depth_m=self.true_m, velocity_m_s=np.nan
        )
        return station_scores(found, truth)[["depth_error", "coverage"]].mean()


def natural(motion_of, count):
    errors, misses_ms = [], []
    for survey in map(NaturalSurvey, range(count)):
        picks = survey.picked(motion_of)
        exact = picks[list(CHAINAGES.values())].assign(time_ms=survey.times_ms.ravel())
        misses_ms.append(picks.time_ms - exact.time_ms)
        errors.append([*survey.scores(exact), *survey.scores(picks)])
    name = f"{motion_of.__name__} records"
    from_exact, _, from_records, held = np.mean(errors, axis=0)
    report(f"{name}: median miss of the ray's time, ms", np.nanmedian(np.abs(misses_ms)))
    report(f"{name}: depth error from exact picks, %", from_exact)
    report(f"{name}: depth error from the records, %", from_records, most=from_exact + 2)
    report(f"{name}: true depths within their intervals, %", held)


def cpu_seconds(*words):
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([sys.executable, "-I", *map(str, words)], capture_output=True, check=False)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def speed():
    """The whole command: on fontaines, and on 1,000 of its records as one roll-along line."""
    source = FIELD / "fontaines"
    with tempfile.TemporaryDirectory() as name:
        folder, geometry, tables = Path(name), pd.read_csv(source / "geometry.csv"), []
        pick = ("-m", "rockhead", "pick", "--out", folder / "out")
        report("31 records, CPU s", cpu_seconds(*pick, source), most=10)
        for number in range(1000):
            copy, file = number // 31, geometry.file.unique()[number % 31]
            (folder / f"{number}.sg2").symlink_to(source / file)
            own = geometry[geometry.file == file].assign(file=f"{number}.sg2")
            tables.append(own.assign(**{each: own[each] + 60 * copy for each in CHAINAGES}))
        pd.concat(tables).to_csv(folder / "geometry.csv", index=False)
        report("1,000 records, CPU s", cpu_seconds(*pick, folder), most=10 * 1000 / 31)
        report("1,000 records, picks", pd.read_csv(folder / "out" / "picks.csv").used.sum())
    peak_mb = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
    report("1,000 records, MB", peak_mb, most=1000)


PARTS = {
    "field": field,
    "simulated": simulated,
    "rays": lambda: natural(NaturalSurvey.ray, 30),
    "elastic": lambda: natural(NaturalSurvey.elastic, 10),
    "speed": speed,
}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
