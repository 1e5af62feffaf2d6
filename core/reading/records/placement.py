"""A record's traces with the places of their shot and geophones."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Floats, Integers
from ...model.record import Record
from .traces import RecordFile


@dataclass(frozen=True, eq=False)
class PlacedRecord:
    """One blow. `channels` count from 1, and are in order of their geophones' chainage.

    `places` has a value for each of them under fields of the table of trace picks: both chainages,
    and any elevations and coordinates. `name` is the file's, with a number if it holds several.
    """

    file: RecordFile
    name: str
    spread: str
    channels: Integers
    places: Mapping[str, Floats]

    @property
    def shot_m(self) -> float:
        """Chainage of the shot."""
        return float(self.places["shot_chainage_m"][0])

    @property
    def geophones_m(self) -> Floats:
        """Chainage of each geophone."""
        return self.places["geophone_chainage_m"]

    def read(self) -> Record:
        """The samples."""
        return self.file.read(self.channels)

    def take(self, traces: slice | Integers) -> PlacedRecord:
        """The same blow, with only some of its traces."""
        places = {name: values[traces] for name, values in self.places.items()}
        return replace(self, channels=self.channels[traces], places=places)

    def turned_round(self) -> PlacedRecord:
        """The same geophones, wired to the channels from the other end."""
        return replace(self, channels=self.channels[::-1])


def split_records(
    file: RecordFile, spread: str, channels: Integers, places: Mapping[str, Floats]
) -> list[PlacedRecord]:
    """The blows among these channels, told apart by record number and by the shot's place."""
    places = {name: np.round(values, 3) + 0.0 for name, values in places.items()}
    keys = zip(file.traces["record"][channels - 1], places["shot_chainage_m"], strict=True)
    groups: dict[tuple[int, float], list[int]] = {}
    for row, key in enumerate(keys):
        groups.setdefault(key, []).append(row)
    records = []
    for count, listed in enumerate(groups.values(), 1):
        rows = np.array(listed)[np.argsort(places["geophone_chainage_m"][listed], kind="stable")]
        name = file.path.name + (f" #{count}" if len(groups) > 1 else "")
        own = {field: values[rows] for field, values in places.items()}
        records.append(PlacedRecord(file, name, spread, channels[rows], own))
    return records
