"""Records to dispersion curves and Vs profiles, for Processing, the API and the command alike."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import starmap
from typing import Any

import numpy as np

from ..base.errors import RockheadError
from ..base.feedback import SILENT, Feedback
from ..base.files import PathLike
from ..base.table import Schema, Table
from ..model.shear_schemas import MODELLED_CURVES, UNPLACED_SOUNDINGS, VS_PROFILES
from ..picking.components import verticals
from ..picking.hum import without_hum
from ..picking.options import PickingOptions
from ..reading.georeferencing.crs import Geo
from ..reading.options import ReadingOptions
from ..reading.records.geometry import Unusable, place_records
from ..reading.records.placement import PlacedRecord
from ..reading.sources import Source
from .gathers import Blow
from .modes import Curve
from .options import DispersionOptions
from .profiles import remarks
from .profiles.soundings import Sounding, fit_soundings, profile_tables, sounding_row
from .schemas import DISPERSION, DISPERSION_SPREADS, DISPERSION_WINDOWS
from .spread import SpreadDispersion, spread_dispersion


@dataclass(frozen=True, eq=False)
class SurveyDispersion:
    """Every spread's curves, their tables of Vs, and the files that could not be used."""

    spreads: tuple[SpreadDispersion, ...]
    unusable: tuple[Unusable, ...]
    shear: tuple[Table, ...] = ()

    def tables(self) -> tuple[Table, Table, Table]:
        """DISPERSION, DISPERSION_WINDOWS and DISPERSION_SPREADS."""
        whole = [
            _rows(DISPERSION, curve, spread=spread.name)
            for spread in self.spreads
            for curve in (spread.whole.curves if spread.whole else ())
        ]
        windows = [
            _rows(DISPERSION_WINDOWS, curve, spread=spread.name, from_m=each.from_m, to_m=each.to_m)
            for spread in self.spreads
            for each in spread.windows
            for curve in each.curves
        ]
        return (
            Table.concatenate(DISPERSION, whole),
            Table.concatenate(DISPERSION_WINDOWS, windows),
            Table.of_rows(DISPERSION_SPREADS, [_summary(each) for each in self.spreads]),
        )


def measure_dispersion(
    paths: Sequence[PathLike],
    geometry: Source | None,
    geo: Geo,
    *,
    options: DispersionOptions,
    picking: PickingOptions,
    reading: ReadingOptions,
    feedback: Feedback = SILENT,
) -> SurveyDispersion:
    """The curves of files and folders. A bad file is named and left out."""
    work = place_records(paths, geometry, geo, reading, feedback)
    named = [each.spread for each in work.records] + [each.spread for each in work.unusable]
    names = list(dict.fromkeys(named))
    spreads, blow_count, soundings = [], 0, {}
    for done, name in enumerate(names):
        feedback.step(done / len(names))
        records = [each for each in work.records if each.spread == name]
        blows = _read_blows(records, work.unusable, picking, feedback)
        blow_count += len(blows)
        spread = (
            spread_dispersion(name, blows, options, feedback) if blows else SpreadDispersion(name)
        )
        losses = [each.reason for each in work.unusable if each.spread == name]
        losses += [each.file.loss for each in records if each.file.loss]
        soundings[name], notes = _soundings(spread, feedback)
        spreads.append(replace(spread, notes=(*spread.notes, *notes, *dict.fromkeys(losses))))
    if not blow_count:
        reasons = list(dict.fromkeys(each.reason for each in work.unusable))
        raise RockheadError("\n".join(["No record could be used.", *reasons[:5]]))
    for spread in spreads:
        _report(spread, soundings[spread.name], feedback)
    return SurveyDispersion(tuple(spreads), tuple(work.unusable), _shear_tables(soundings))


def _soundings(
    spread: SpreadDispersion, feedback: Feedback
) -> tuple[list[Sounding], Sequence[str]]:
    """Those of its curves alone, and any notes on them."""
    if not spread.has_curve or (points := spread.points()) is None:
        return [], []
    try:
        found = fit_soundings(points, feedback=feedback)
        return found, remarks.profile_notes(found[0].profile) if found else [remarks.NO_PROFILE]
    except (ArithmeticError, np.linalg.LinAlgError) as error:
        return [], [remarks.broken_fit(error)]


def _shear_tables(soundings: Mapping[str, Sequence[Sounding]]) -> tuple[Table, ...]:
    """UNPLACED_SOUNDINGS, VS_PROFILES and MODELLED_CURVES."""
    rows = [sounding_row(name, each) for name, own in soundings.items() for each in own]
    profiles, curves = zip(*starmap(profile_tables, soundings.items()), strict=True)
    return (
        Table.of_rows(UNPLACED_SOUNDINGS, rows),
        Table.concatenate(VS_PROFILES, profiles),
        Table.concatenate(MODELLED_CURVES, curves),
    )


def _read_blows(
    records: Sequence[PlacedRecord],
    unusable: list[Unusable],
    picking: PickingOptions,
    feedback: Feedback,
) -> list[Blow]:
    readable = []
    for placed in records:
        feedback.check()
        if picking.first_sample_ms is not None:
            placed.file.traces["start_ms"] = picking.first_sample_ms
        try:
            placed.read()
            readable.append(placed)
        except RockheadError as error:
            unusable.append(Unusable(placed.file.path, placed.spread, str(error)))
    blows = []
    for placed in verticals(readable, picking, feedback) if readable else ():
        feedback.check()
        blows.append(Blow.of_record(without_hum(placed.read()), placed.shot_m, placed.geophones_m))
    return blows


def _rows(schema: Schema, curve: Curve, **values: Any) -> Table:
    ridge = curve.ridge
    points = {
        "mode": curve.mode,
        "frequency_hz": ridge.frequency_hz.round(3),
        "velocity_m_s": ridge.velocity_m_s.round(2),
        "error_m_s": curve.error_m_s.round(2),
        "used": curve.used,
        "wavelength_m": (2 * np.pi / ridge.wavenumbers).round(2),
        "coherence": curve.coherence.round(3),
        "doubt": curve.doubt,
    }
    return Table.build(schema, len(ridge), values | points)


def _summary(spread: SpreadDispersion) -> dict[str, Any]:
    row: dict[str, Any] = {"spread": spread.name, "points": 0, "message": " ".join(spread.notes)}
    if spread.whole is None:
        return row
    frequency_hz, velocity_m_s, _ = spread.whole.used_points()
    if not len(frequency_hz):
        return row
    wavelength_m = velocity_m_s / frequency_hz
    return row | {
        "points": len(frequency_hz),
        "lowest_hz": frequency_hz.min().round(1),
        "highest_hz": frequency_hz.max().round(1),
        "shortest_m": wavelength_m.min().round(1),
        "longest_m": wavelength_m.max().round(1),
    }


def _report(spread: SpreadDispersion, soundings: Sequence[Sounding], feedback: Feedback) -> None:
    row = _summary(spread)
    if row["points"]:
        feedback.info(
            f"{spread.name}: The fundamental mode was followed from {row['lowest_hz']:g} to "
            f"{row['highest_hz']:g} Hz, at wavelengths of {row['shortest_m']:g} to "
            f"{row['longest_m']:g} m."
        )
    if soundings:
        feedback.info(f"{spread.name}: {remarks.vs30_note(soundings[0])}")
    for note in spread.notes:
        feedback.warning(f"{spread.name}: {note}")
