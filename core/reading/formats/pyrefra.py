"""PyRefra's picks.dat, with shots.geo and receivers.geo beside it. None has headings."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...base.errors import RockheadError
from .cells import parse_numbers
from .numeric import filled_lines, position_columns, read_block, values_of
from .sheet import PickFile, Sheet
from .text import read_text

LAYOUT = "PyRefra"
STATION_FILES = {"geophone": "receivers.geo", "shot": "shots.geo"}


def matches(sheet: Sheet) -> bool:
    """Five columns, the third lying between the last two."""
    if len(sheet.cells) != 5 or len(set(sheet.cells[0][:1000])) == len(sheet):
        return False
    time, earliest, latest = (parse_numbers(cells[:1000]).values for cells in sheet.cells[2:])
    return bool(np.mean((earliest <= time) & (time <= latest)) > 0.8)


def read(sheet: Sheet, folder: Path | None, coordinates: str) -> PickFile:
    """`folder` holds the station files; it is None where the user gives stations instead."""
    earliest, latest = (parse_numbers(cells).values for cells in sheet.cells[3:])
    note = f"{sheet.name}: each pick's error is half the span from its earliest to its latest time."
    picks = replace(
        sheet,
        headers=("shot", "geophone", "time_s", "error_s"),
        cells=(*sheet.cells[:3], (latest - earliest) / 2),
        notes=(*sheet.notes, note),
    )
    if folder is None:
        return PickFile(LAYOUT, picks)
    paths = [_beside(sheet.name, folder, name) for name in STATION_FILES.values()]
    (geophone_rows, geophones), (shot_rows, shots) = map(_read_stations, paths)
    # These files always hold a height in z, so a y that varies is a place on the map.
    points = np.vstack([geophones, shots])[:, 1:]
    if coordinates == "automatic" and np.ptp(points[:, 1]) > 0:
        coordinates = "map"
    columns, notes = position_columns(sheet.name, points, coordinates)
    count = len(geophones)
    geophone_columns = {name: column[:count] for name, column in columns.items()}
    shot_columns = {name: column[count:] for name, column in columns.items()}
    return PickFile(
        LAYOUT,
        replace(picks, notes=(*picks.notes, *notes)),
        Sheet.build(paths[0].name, {"geophone": geophones[:, 0]} | geophone_columns, geophone_rows),
        Sheet.build(paths[1].name, {"shot": shots[:, 0]} | shot_columns, shot_rows),
    )


def _beside(picks_name: str, folder: Path, name: str) -> Path:
    found = [path for path in sorted(folder.glob("*.[gG][eE][oO]")) if path.name.lower() == name]
    if not found:
        raise RockheadError(
            f"{picks_name} is a PyRefra pick file, but {name} is not beside it. Put it in the same "
            "folder, or give tables of geophones and shots."
        )
    return found[0]


def _read_stations(path: Path) -> tuple[list[int], np.ndarray]:
    """Row numbers, and each row's station number, x, y and z."""
    lines = [
        (number, " ".join(values[:4]))
        for number, line in filled_lines(read_text(path))
        if (values := values_of(line))
    ]
    if not lines:
        raise RockheadError(f"{path.name} lists no stations. Export it again.")
    return [number for number, _ in lines], read_block(path.name, lines, 4)
