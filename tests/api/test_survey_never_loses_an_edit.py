"""Random days of work, against a plain record of what the interpreter has decided."""

import copy
import random
import shutil
import warnings
import zipfile
from contextlib import suppress

import pytest

from rockhead import api
from rockhead.api.cli import run
from simulation.waves import write_seg2
from support.ground_roll import rolling_record
from support.jobs import Job, table
from support.small_site import CRS, GEOPHONES_M, PLACES, SHOTS_M, flags, pick_rows, write_site

SPREADS = {name: PLACES[name] for name in ("North", "Tie")}
STEPS = 26
POINTS_HZ = (24.0, 30.238)
POINT_CHANGES = {"used": [False, False, True], "velocity_m_s": [180.0, 260.0], "mode": [1, 2]}
MOVES = ("velocity_m_s", "mode")


class Day:
    """`decided` holds each decision by (kind, spread, ...), as it must be found in the results."""

    def __init__(self, folder, seed):
        self.random, self.root, self.moves = random.Random(seed), folder, 0
        self.job = Job(folder / "job", places=SPREADS)
        for name in SPREADS:
            for number, shot_m in enumerate(SHOTS_M, 1):
                record = rolling_record(shot_m, geophones_m=GEOPHONES_M)
                write_seg2(self.records / name / f"{number}.sg2", record, shot_m, GEOPHONES_M)
        self.run("--method=intercept")
        self.decided, self.discarded = {}, []
        self.reopen()

    @property
    def records(self):
        return self.job.folder / "records"

    def run(self, *flags):
        return self.job.run(f"--records={self.records}", *flags)

    def reopen(self):
        self.survey = api.open_survey(self.job.out)

    def edit(self):
        choice = self.random.choice
        spread, pick = choice(list(SPREADS)), (choice("1245"), choice(["1", "2", "11", "12"]))
        kind = choice(["used", "layer", "time_ms", "option", "depth", "hole"])
        if kind in ("used", "layer"):
            value = choice({"used": [False, False, True], "layer": [2, 2, 0]}[kind])
            self.survey.edit_pick(spread, *pick, **{kind: value})
            self.decided[(kind, spread, *pick)] = value
        elif kind == "time_ms":
            value = round(self.random.uniform(20, 40), 2)
            self.survey.edit_pick(spread, *pick, time_ms=value)
            self.decided |= {(kind, spread, *pick): value, ("used", spread, *pick): True}
        elif kind == "option":
            self.decided[kind, spread] = choice([1800.0, 2000.0])
            self.survey.set_options(spread, bedrock_velocity_m_s=self.decided[kind, spread])
        elif kind == "depth":
            at_m = choice([8.0, 36.0])
            self.decided[kind, spread, at_m] = choice([5.8, 6.3])
            self.survey.add_known_depth(spread, at_m, self.decided[kind, spread, at_m])
        else:
            name = choice(["A", "B"])
            self.decided[kind, name] = choice([5.9, 6.2])
            self.survey.add_borehole(
                name, 500010 + 9 * (name == "A"), 5200030, self.decided[kind, name]
            )
        self.survey.save()

    def edit_point(self):
        spread, frequency_hz = self.random.choice(list(SPREADS)), self.random.choice(POINTS_HZ)
        points = self.survey.dispersion_points(spread)
        [point] = points.query("frequency_hz == @frequency_hz and measured_doubt == ''")["point"]
        kind, values = self.random.choice(list(POINT_CHANGES.items()))
        value = self.random.choice(values)
        self.survey.edit_dispersion_point(spread, point, **{kind: value})
        self.decided["point used", spread, frequency_hz] = True
        self.decided[f"point {kind}", spread, frequency_hz] = value
        self.survey.save()

    def run_without_the_records(self):
        assert self.job.run() in (0, 1)
        self.rerun_by_command()
        self.reopen()

    def rerun_by_command(self):
        assert self.run() in (0, 1)
        self.check()

    def rerun_by_api(self):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            given = {**self.job.paths, "records": self.records}
            api.invert(**given, crs=CRS, method="intercept").write(self.job.out)
        self.check()

    def update(self):
        api.update(self.job.out)
        self.check()

    def cancel(self):
        calls, limit = [], self.random.randrange(60)
        with suppress(api.CancelledError):
            api.update(
                self.job.out,
                feedback=api.Feedback(is_cancelled=lambda: calls.append(0) or len(calls) > limit),
            )

    def move(self):
        self.moves += 1
        archive = shutil.make_archive(str(self.root / "job"), "zip", self.job.folder)
        shutil.rmtree(self.job.folder)
        self.job.folder = self.root / f"place {self.moves}"
        with zipfile.ZipFile(archive) as opened:
            opened.extractall(self.job.folder)
        self.reopen()

    def shuffle_the_input(self):
        seed = self.random.randrange(99)
        self.job.change_picks(lambda picks: picks.sample(frac=1, random_state=seed))

    def run_without_some_picks(self):
        whole, lost = self.job.paths["picks"].read_bytes(), self.random.choice([1, 2, 11, 12])
        self.job.change_picks(lambda picks: picks.query(f"geophone != {lost}"))
        assert self.run() in (0, 1)
        self.job.paths["picks"].write_bytes(whole)
        self.update()
        self.reopen()

    def send_another_survey(self):
        other = write_site(
            self.root / "other",
            SPREADS,
            lambda each: [[*row[:3], 1.3 * row[3]] for row in pick_rows(each)],
        )
        if run(["invert", *flags(other), "--method=intercept", "--out", str(self.job.out)]) != 2:
            assert not self.has_decisions
            assert self.run("--method=intercept") in (0, 1)
            self.reopen()

    @property
    def has_decisions(self):
        return any(
            (value is not True and value != 0) or value is False for value in self.decided.values()
        )

    def lose_a_file(self):
        """Once an update has run, the results and the document each hold all the edits."""
        self.update()
        name = self.random.choice(["survey.json", "results.gpkg", "survey.cache"])
        (self.job.out / name).unlink(missing_ok=True)
        self.discarded *= name != "survey.json"
        self.update()
        self.reopen()

    def discard(self):
        self.reopen()
        if self.has_decisions:
            self.survey.discard_edits()
            self.survey.save()
            self.discarded.append(copy.copy(self.decided))
            self.decided = {}

    def restore(self):
        if self.discarded:
            self.reopen()
            self.survey.restore_edits()
            self.survey.save()
            older = self.discarded.pop()
            newer = {k: v for k, v in self.decided.items() if self.is_an_edit(k, v)}
            # A point has one edit, so a newer one takes the whole place of an older.
            again = {key[1:] for key in newer if key[0].startswith("point")}
            older = {k: v for k, v in older.items() if k[1:] not in again}
            self.decided = older | newer

    def is_an_edit(self, key, value):
        """Setting a pick to what the input says is none, unless it goes with a new time."""
        if key[0] == "used":
            return not value or ("time_ms", *key[1:]) in self.decided
        if key[0] == "point used":
            return not value or any((f"point {each}", *key[1:]) in self.decided for each in MOVES)
        return key[0] != "layer" or value != 0

    def check(self):
        fit = table(self.job.out, "fit").set_index(["spread", "shot", "geophone"])
        fit["pinned_layer"] = fit["pinned_layer"].astype(float).fillna(0)
        options = {
            row.spread: api.InversionOptions.from_json(row.settings)
            for row in table(self.job.out, "spreads").itertuples()
        }
        found = {}
        for key, row in fit.iterrows():
            found |= {("used", *key): bool(row["used"]), ("time_ms", *key): row["time_ms"]}
            found[("layer", *key)] = int(row["pinned_layer"])
        for name, own in options.items():
            found["option", name] = own.bedrock_velocity_m_s
            found |= {("depth", name, each.chainage_m): each.depth_m for each in own.known_points}
        points = table(self.job.out, "dispersion_points").query("measured_doubt == ''")
        for row in points.to_dict("records"):
            for kind in POINT_CHANGES:
                found[f"point {kind}", row["spread"], row["frequency_hz"]] = row[kind]
        if any(key[0] == "hole" for key in self.decided):
            holes = table(self.job.out, "borehole_logs")
            found |= {("hole", row.borehole): row.bedrock_depth_m for row in holes.itertuples()}
        assert {key: found.get(key) for key in self.decided} == self.decided
        # Nor has any edit appeared that was never made.
        wanted_off = sum(key[0] == "used" and not value for key, value in self.decided.items())
        assert (fit["used"] == 0).sum() == wanted_off
        edited = {
            k[1:] for k, v in self.decided.items() if "point" in k[0] and self.is_an_edit(k, v)
        }
        assert points["edited"].sum() == len(edited)


ACTS = {
    Day.edit: 8,
    Day.edit_point: 4,
    Day.run_without_the_records: 0.5,
    Day.reopen: 1,
    Day.rerun_by_command: 1,
    Day.rerun_by_api: 1,
    Day.update: 1,
    Day.cancel: 1,
    Day.move: 1,
    Day.shuffle_the_input: 0.5,
    Day.run_without_some_picks: 0.5,
    Day.send_another_survey: 0.5,
    Day.lose_a_file: 0.5,
    Day.discard: 0.4,
    Day.restore: 0.8,
}


@pytest.mark.parametrize("seed", range(6))
def test_no_sequence_of_edits_reruns_moves_cancels_and_reopenings_loses_an_edit(tmp_path, seed):
    day = Day(tmp_path, seed)
    for act in day.random.choices(list(ACTS), list(ACTS.values()), k=STEPS):
        print(act.__name__)
        act(day)
    day.update()
