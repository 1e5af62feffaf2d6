"""A small job on disk, run by the command, and what its results say of each pick."""

import shutil
import sqlite3
from contextlib import closing

import pandas as pd

from rockhead.api.cli import run
from support.small_site import flags, write_site
from support.sources import ROOT


class Job:
    """Three spreads in `folder/field`, with results in `folder/out`."""

    def __init__(self, folder, **site):
        self.folder = folder
        write_site(folder / "field", **site)

    @property
    def paths(self):
        return {
            name: self.folder / "field" / f"{name}.csv" for name in ("geophones", "shots", "picks")
        }

    @property
    def out(self):
        return self.folder / "out"

    def run(self, *more, command="invert"):
        return run([command, *flags(self.paths), *more, "--out", str(self.out)])

    def change_picks(self, change):
        change(pd.read_csv(self.paths["picks"])).to_csv(self.paths["picks"], index=False)


def table(folder, name):
    with closing(sqlite3.connect(folder / "results.gpkg")) as database:
        return pd.read_sql_query(f"select * from {name}", database)


def execute(folder, *statements):
    """As QGIS or DB Browser would. The spatial index's triggers need GDAL's functions."""
    with closing(sqlite3.connect(folder / "results.gpkg")) as database, database:
        for name in ("ST_IsEmpty", "ST_MinX", "ST_MaxX", "ST_MinY", "ST_MaxY"):
            database.create_function(name, 1, lambda _: 0)
        for statement in statements:
            database.execute(statement)


def off(folder):
    fit = table(folder, "fit").query("used == 0")
    return set(zip(fit["spread"], fit["shot"], fit["geophone"], strict=True))


def pick(folder, spread, shot, geophone):
    fit = table(folder, "fit")
    rows = fit[(fit["spread"] == spread) & (fit["shot"] == shot) & (fit["geophone"] == geophone)]
    [row] = rows.to_dict("records")
    return row


def job_of_format_1(name, folder):
    """One of the jobs in tests/format_1, whose README says what was edited. It has no inputs."""
    shutil.unpack_archive(ROOT / "tests" / "format_1" / f"{name}.zip", folder)
    return folder / "out"
