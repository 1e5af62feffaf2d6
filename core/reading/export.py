"""A survey written out: as tables, and as a .sgt file for each spread."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..base.errors import RockheadError
from ..base.feedback import SILENT, Feedback
from ..base.files import same_file
from ..base.table import NO_INTEGER, Table
from ..model.spread import FailedSpread, Spread, Stations, Survey
from .formats import unified
from .formats.cells import cells_of
from .georeferencing.elevations import FLAT
from .schemas import GEOPHONES, PICKS, SHOTS

_RESERVED_ON_WINDOWS = re.compile(r"(?i)(con|prn|aux|nul|com[0-9]|lpt[0-9])")


def readable_spreads(survey: Survey, feedback: Feedback) -> list[Spread]:
    """The spreads that were read, with a warning for each that was not."""
    for spread in survey.spreads:
        if isinstance(spread, FailedSpread):
            feedback.warning(f"Spread {spread.name} was left out. {spread.reason}")
    return [spread for spread in survey.spreads if isinstance(spread, Spread)]


def station_table(name: str, stations: Stations, role: str, *, is_local: bool) -> Table:
    """One spread's geophones or shots."""
    values = {
        "spread": name,
        role: stations.ids,
        "chainage_m": stations.chainage_m,
        "z_m": stations.ground_m,
        "local_coordinates": is_local,
    }
    if role == "geophone":
        return Table.build(GEOPHONES, len(stations), values, stations.points)
    values["depth_m"] = stations.buried_m
    return Table.build(SHOTS, len(stations), values, stations.points)


def survey_tables(spreads: Sequence[Spread], crs: str) -> list[Table]:
    """Geophones, shots and picks. Ground that was only taken as flat has no elevation."""
    tables = []
    for schema, role in ((GEOPHONES, "geophone"), (SHOTS, "shot")):
        parts = []
        for spread in spreads:
            stations = spread.geophones if role == "geophone" else spread.shots
            parts.append(station_table(spread.name, stations, role, is_local=not crs))
            if FLAT in spread.notes:
                parts[-1]["z_m"][:] = np.nan
        tables.append(Table.concatenate(schema, parts))
    return [*tables, Table.concatenate(PICKS, [_picks(spread) for spread in spreads])]


def _picks(spread: Spread) -> Table:
    picks = spread.picks
    values = {
        "spread": spread.name,
        "shot": cells_of(spread.shots.ids)[picks.shot],
        "geophone": cells_of(spread.geophones.ids)[picks.geophone],
        "time_ms": picks.time_ms,
        "error_ms": picks.error_ms,
        "layer": np.where(picks.layer > 0, picks.layer, NO_INTEGER),
        "used": picks.used,
    }
    return Table.build(PICKS, len(picks), values)


def sgt_names(spreads: Sequence[Spread]) -> list[str]:
    """A file name for each spread that is safe on any system, and unlike the others."""
    taken: dict[str, str] = {}
    for spread in spreads:
        stem = re.sub(r"[^\w+() -]", "_", spread.name)[:100].strip() or "spread"
        stem = f"{stem}_" if _RESERVED_ON_WINDOWS.fullmatch(stem) else stem
        names = (f"{stem}_{n}.sgt" if n > 1 else f"{stem}.sgt" for n in range(1, len(taken) + 2))
        name = next(name for name in names if name.casefold() not in taken)
        taken[name.casefold()] = name
    return list(taken.values())


def check_spares(spreads: Sequence[Spread], folder: str, inputs: Sequence[object]) -> None:
    """Refuse a folder where a .sgt file would replace the file that it was read from."""
    files = [source for source in inputs if isinstance(source, str)]
    for target in (Path(folder) / name for name in sgt_names(spreads)):
        if target.exists() and any(same_file(target, file) for file in files):
            raise RockheadError(
                f"{target} is an input, and would be replaced. Choose another folder."
            )


def write_sgt_files(spreads: Sequence[Spread], folder: Path, feedback: Feedback = SILENT) -> None:
    """Write into a folder that the caller has staged."""
    for spread, name in zip(spreads, sgt_names(spreads), strict=True):
        feedback.check()
        if not spread.picks.used.all():
            feedback.info(f"{name}: picks left out as turned off: {np.sum(~spread.picks.used)}.")
        (folder / name).write_text(unified.write(spread), encoding="ascii")
