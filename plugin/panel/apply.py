"""Store one spread's edits in the picks layer, and its new result in the result layers."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateTransform,
    QgsExpression,
    QgsFeatureRequest,
    QgsMemoryProviderUtils,
    QgsProject,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from ...core.base.errors import RockheadError
from ...core.base.feedback import SILENT
from ...core.base.files import replacing
from ...core.base.table import Schema, Table
from ...core.model.extra_schemas import LAID_OVER, RECORDS, TRACE_PICKS
from ...core.model.result_tables import ResultTables
from ...core.model.schemas import FIT, SPREADS
from ...core.model.stored import match_fields
from ...core.picking.editing import PickKey, fit_rows
from ...core.reading.formats.cells import cells_of, id_key, parse_flags, parse_numbers
from ...core.reading.options import MILLISECONDS_PER_UNIT
from ...core.reading.tables.columns import find_column
from ...processing import compat
from ...processing.framework.features import features_of, fields_of, qgis_crs, write_table_file
from ...processing.framework.loading import RUN_PROPERTY, SURVEY_PROPERTY
from ...processing.layers.runs import SPREAD_SCHEMAS, Run, file_of, schema_of

# GDAL can rewrite these, but loses their formulas and formatting.
_WORKBOOKS = (".xlsx", ".xls", ".ods")
_STATION_ROLES = {
    "shot": ("shot", "shot_chainage", "shot_x"),
    "geophone": ("geophone", "station", "geophone_chainage", "geophone_x", "chainage", "x"),
}
_ONLY_IN_FIT = (
    "No layer in the project has these picks row by row, so the edits are stored only in the 'fit' "
    "layer. To keep them in a rerun, give that layer as the picks."
)
# New values by feature id, and by the role of their column.
_Changes = dict[int, dict[str, Any]]


def apply_spread(
    run: Run, before: ResultTables, own: ResultTables, project: QgsProject
) -> tuple[str, bool]:
    """Write `own` in place of `before`, and say what was done and whether a rerun will repeat it.

    Every layer is checked and edited before any is saved, so a refusal changes nothing.
    """
    targets = {schema: run.tables[schema] for schema in SPREAD_SCHEMAS if schema in run.tables}
    for layer in targets.values():
        _check_writable(layer)
    picks, changes = _pick_changes(run, before[FIT], own, project)
    words, will_repeat = "The picks are as they were.", True
    if picks is None and np.any(own[RECORDS]["status"] != LAID_OVER):
        words = "Edited picks are kept when these records are picked into the same folder again."
    elif picks is None:
        words, will_repeat = _ONLY_IN_FIT, False
    elif changes:
        words = f"The edits are stored in '{picks.name()}'."
        if not _is_writable(picks):
            words = (
                f"'{picks.name()}' is read-only, so the edits are in a copy. Use that in reruns."
            )
            picks = _editable_copy(picks, run, project)
            changes = _changes(picks, before[FIT], own) or {}
        _check_writable(picks)
    for schema in SPREAD_SCHEMAS:
        if len(own[schema]):
            targets[schema] = _layer_for(run, schema, own.crs, project)
    edited = [picks] if picks is not None and changes else []
    with _editing([*edited, *targets.values()]):
        for layer in edited:
            _write_picks(layer, changes)
        for schema, layer in targets.items():
            _replace_rows(layer, own[schema], own.spread_names[0], own.crs, project)
    return words, will_repeat


def store_records(run: Run, tables: Sequence[Table], project: QgsProject) -> None:
    """Replace some spreads' rows of `trace_picks` or `records`, making those layers if need be."""
    layers = [_layer_for(run, table.schema, "", project) for table in tables]
    for layer in layers:
        _check_writable(layer)
    with _editing(layers):
        for layer, table in zip(layers, tables, strict=True):
            for name in table.rows_by_spread:
                _replace_rows(layer, table.of_spread(name), name, "", project)


def _is_writable(layer: QgsVectorLayer) -> bool:
    path = file_of(layer)[0]
    can_change = layer.dataProvider().capabilities() & compat.CHANGE_ATTRIBUTES
    return (
        bool(can_change)
        and not layer.readOnly()
        and not (path and path.suffix.lower() in _WORKBOOKS)
    )


def _check_writable(layer: QgsVectorLayer) -> None:
    if layer.isEditable():
        problem = "is being edited. Save or discard those edits"
    elif not _is_writable(layer):
        problem = (
            "is read-only. Save the results to a GeoPackage that you can write to, and load that"
        )
    elif layer.subsetString() and schema_of(layer):
        problem = "has a filter, which may hide rows that must be replaced. Clear the filter"
    else:
        return
    raise RockheadError(f"The layer '{layer.name()}' {problem}, then apply again.")


def _pick_changes(
    run: Run, stored: Table, own: ResultTables, project: QgsProject
) -> tuple[QgsVectorLayer | None, _Changes]:
    """The run's own pick layer, or if that is not known, the topmost that holds these picks."""
    listed = [node.layer() for node in project.layerTreeRoot().findLayers()]
    for layer in [run.inputs["picks"]] if "picks" in run.inputs else listed:
        is_own = any(layer is each for each in run.tables.values())
        if isinstance(layer, QgsVectorLayer) and layer.isValid() and not is_own:
            is_candidate = "picks" in run.inputs or schema_of(layer) is None
            if is_candidate and (changes := _changes(layer, stored, own)) is not None:
                return layer, changes
    return None, {}


def _changes(layer: QgsVectorLayer, stored: Table, own: ResultTables) -> _Changes | None:
    """What the features with the `stored` picks lack; None unless each pick has a feature."""
    fit, is_on_traces = own[FIT], schema_of(layer) is TRACE_PICKS
    rows: dict[int, int] | None
    if is_on_traces and len(own[TRACE_PICKS]):
        rows = _match_traces(layer, own)
    else:
        rows = match_picks(layer, stored) if len(fit) == len(stored) else None
    if not rows:
        return None
    features = list(layer.getFeatures(QgsFeatureRequest().setFilterFids(list(rows))))

    def cells(role: str) -> Any:
        place = find_column(layer.fields().names(), role)
        return cells_of(
            [None if place is None else compat.plain_value(each[place]) for each in features]
        )

    numbers = (parse_numbers(cells(role)).values.tolist() for role in ("layer", "time"))
    changes: _Changes = defaultdict(dict)
    for feature, used, pin, time in zip(
        features, parse_flags(cells("used")).values, *numbers, strict=True
    ):
        row = rows[feature.id()]
        wanted = bool(fit["used"][row]), max(int(fit["pinned_layer"][row]), 0)
        if wanted != (used != 0, pin if pin > 0 else 0):
            changes[feature.id()] |= {"used": int(wanted[0]), "layer": wanted[1] or None}
        # The layer's times are in a unit of its own.
        new = float(fit["time_ms"][row] * (1 if is_on_traces else time / stored["time_ms"][row]))
        if not math.isclose(new, time):
            changes[feature.id()] |= {"time": round(new, 9)}
        if is_on_traces and feature.id() in changes:
            error_ms = float(fit["error_ms"][row])
            changes[feature.id()] |= {"edited": 1, "error": error_ms if error_ms > 0 else None}
    return changes


def _match_traces(layer: QgsVectorLayer, own: ResultTables) -> dict[int, int]:
    """The row of `fit` for each feature of a table of picks on traces, by its file and channel."""
    traces = own[TRACE_PICKS]
    keys = zip(traces["file"], traces["channel"].astype(str), strict=True)
    rows = dict(zip(keys, fit_rows(traces, own[FIT]).tolist(), strict=True))
    places = [layer.fields().lookupField(name) for name in ("file", "channel")]
    features = _features_of_spread(layer, own.spread_names[0]) if min(places) >= 0 else {}
    found = {
        feature: rows.get((cells[places[0]], str(cells[places[1]])), -1)
        for feature, cells in features.items()
    }
    return {feature: row for feature, row in found.items() if row >= 0}


def _editable_copy(layer: QgsVectorLayer, run: Run, project: QgsProject) -> QgsVectorLayer:
    """A GeoPackage beside the layer's file or the results, which becomes the run's picks."""
    beside = file_of(layer)[0] or run.geopackage
    if beside is None or layer.subsetString():
        raise RockheadError(
            f"The picks in '{layer.name()}' are read-only. Export them to a GeoPackage, invert "
            "from that, and edit again."
        )
    names = (beside.with_name(f"{beside.stem}-edited-{number}.gpkg") for number in count(1))
    path = next(name for name in names if not name.exists())
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerName = "GPKG", "picks"
    with replacing(path) as staged:
        error, reason, *_ = QgsVectorFileWriter.writeAsVectorFormatV3(
            layer, str(staged), project.transformContext(), options
        )
        if error != QgsVectorFileWriter.WriterError.NoError:
            raise OSError(reason)
    copy = run.inputs["picks"] = QgsVectorLayer(f"{path}|layername=picks", path.stem, "ogr")
    project.addMapLayer(copy)
    for each in run.tables.values():
        each.setCustomProperty("rockhead/picks", copy.id())
        survey = str(each.customProperty(SURVEY_PROPERTY) or "")
        each.setCustomProperty(SURVEY_PROPERTY, survey.replace(layer.id(), copy.id()))
    return copy


def _layer_for(run: Run, schema: Schema, crs: str, project: QgsProject) -> QgsVectorLayer:
    """A run's layer for a table. One is added if it has none, as for its first tomogram."""
    if schema in run.tables:
        return run.tables[schema]
    if path := run.geopackage:
        empty = Table.build(schema, 0, {})
        write_table_file(empty, crs, path, schema.name, project.transformContext(), SILENT)
        layer = QgsVectorLayer(f"{path}|layername={schema.name}", schema.title, "ogr")
    else:
        layer = QgsMemoryProviderUtils.createMemoryLayer(
            schema.title, fields_of(schema), compat.WKB_TYPES[schema.geometry], qgis_crs(crs)
        )
        # A memory layer that is made with no CRS takes local coordinates for degrees.
        layer.setCrs(qgis_crs(crs))
        layer.setCustomProperty(RUN_PROPERTY, run.key)
        project.addMapLayer(layer)
        project.layerTreeRoot().findLayer(layer.id()).setItemVisibilityChecked(False)
    run.tables[schema] = layer
    return layer


@contextmanager
def _editing(layers: list[QgsVectorLayer]) -> Iterator[None]:
    """Edit all, then save in order. QGIS cannot save several layers as one."""
    try:
        for layer in layers:
            _require(layer.isEditable() or layer.startEditing(), layer)
        yield
        for layer in layers:
            # In a project with transaction groups, saving one layer saves its whole file.
            if layer.isEditable() and not layer.commitChanges():
                raise RockheadError(
                    f"The layer '{layer.name()}' cannot be saved "
                    f"({' '.join(layer.commitErrors())}), "
                    "so the layers may disagree on this spread. Close its file in other programs, "
                    "check that the disk has room, and apply again."
                )
    finally:
        for layer in layers:
            if layer.isEditable():
                layer.rollBack()


def _require(succeeded: bool, layer: QgsVectorLayer) -> None:
    if not succeeded:
        raise RockheadError(
            f"The layer '{layer.name()}' cannot be changed, so nothing was applied. Export it to a "
            "GeoPackage, and use that."
        )


def _write_picks(layer: QgsVectorLayer, changes: _Changes) -> None:
    """A null `used` means used, so the rows that are not edited need no value."""
    # Shapefiles have no true and false. A blank in a CSV file's new number column reads as 0.
    kind = str if layer.storageType() == "CSV" else int
    for role in ("used", "layer"):
        if find_column(layer.fields().names(), role) is None:
            _require(layer.addAttribute(compat.make_field(role, kind)), layer)
    names = layer.fields().names()
    places = {role: find_column(names, role) for role in ("used", "layer", "time", "error")}
    places["edited"] = names.index("edited") if "edited" in names else None
    for feature, values in changes.items():
        for role, value in values.items():
            if (place := places[role]) is not None:
                stored = None if value is None else layer.fields()[place].convertCompatible(value)
                if role == "time" and not math.isclose(float(stored or 0), value):
                    raise RockheadError(
                        f"The field '{names[place]}' of '{layer.name()}' cannot hold the time "
                        f"{value:g}, so nothing was applied. Make it a decimal field."
                    )
                _require(layer.changeAttributeValue(feature, place, stored), layer)


def _replace_rows(
    layer: QgsVectorLayer, table: Table, spread: str, crs: str, project: QgsProject
) -> None:
    place = layer.fields().lookupField("spread")
    test = QgsExpression.createFieldEqualityExpression(layer.fields()[place].name(), spread)
    # The expression takes "7" and "07" for the same, so it only narrows the search.
    found = layer.getFeatures(QgsFeatureRequest().setFilterExpression(test))
    old = [each.id() for each in found if str(each[place]) == spread]
    features = features_of(table, layer.fields())
    if table.schema is SPREADS and len(old) == 1:
        # In place, to keep the spreads' order and any fields that the user added.
        for name in match_fields(SPREADS, layer.fields().names()).values():
            field = layer.fields().lookupField(name)
            _require(layer.changeAttributeValue(old[0], field, features[0][name]), layer)
        return
    transform = QgsCoordinateTransform(qgis_crs(crs), layer.crs(), project)
    for feature in features:
        if feature.hasGeometry():
            shape = feature.geometry()
            shape.transform(transform)
            feature.setGeometry(shape)
    _require(not old or layer.deleteFeatures(old), layer)
    _require(not features or layer.addFeatures(features), layer)


def match_picks(layer: QgsVectorLayer, fit: Table) -> dict[int, int] | None:
    """The row of `fit` for each feature id; None unless every row is found, with its time."""
    names = layer.fields().names()
    found = [
        [place for role in roles if (place := find_column(names, role)) is not None]
        for roles in (*_STATION_ROLES.values(), ("time",))
    ]
    if not all(found) or not len(fit):
        return None
    places = [best for best, *_ in found]
    features = _features_of_spread(layer, fit["spread"][0])
    times = parse_numbers(cells_of([cells[places[2]] for cells in features.values()])).values
    picked = [
        (feature, id_key(cells[places[0]]), id_key(cells[places[1]]), time)
        for (feature, cells), time in zip(features.items(), times.tolist(), strict=True)
        if time > 0
    ]
    stored = [
        (id_key(shot), id_key(geophone), round(time_ms, 4))
        for shot, geophone, time_ms in zip(
            fit["shot"], fit["geophone"], fit["time_ms"].tolist(), strict=True
        )
    ]
    for factor in MILLISECONDS_PER_UNIT.values():
        given = [(shot, geophone, round(time * factor, 4)) for _, shot, geophone, time in picked]
        rows = _rows(given, stored) or _rows(_signatures(given), _signatures(stored))
        if rows:
            return {picked[place][0]: row for place, row in rows.items()}
    return None


def _features_of_spread(layer: QgsVectorLayer, spread: str) -> dict[int, list[Any]]:
    place, wanted, features = find_column(layer.fields().names(), "spread"), id_key(spread), {}
    for feature in layer.getFeatures():
        if place is None or id_key(compat.plain_value(feature[place])) in (wanted, ""):
            features[feature.id()] = list(map(compat.plain_value, feature.attributes()))
    return features


def _rows(given: Sequence[Hashable], stored: Sequence[Hashable]) -> dict[int, int] | None:
    """Where in `stored` each of `given` is, if that accounts for all of `stored`, once each."""
    rows = {key: row for row, key in enumerate(stored)}
    found = {place: rows[key] for place, key in enumerate(given) if key in rows}
    return found if len(set(found.values())) == len(stored) else None


def _signatures(picks: Sequence[PickKey]) -> list[Hashable]:
    """Name each pick by its time and all the times of its shot and of its geophone.

    These do not depend on ids, which the results number afresh where picks give chainages.
    """
    by_shot, by_geophone = defaultdict(set), defaultdict(set)
    for shot, geophone, time_ms in picks:
        by_shot[shot].add(time_ms)
        by_geophone[geophone].add(time_ms)
    shots, geophones = (
        {key: frozenset(times) for key, times in group.items()} for group in (by_shot, by_geophone)
    )
    return [(time_ms, shots[shot], geophones[geophone]) for shot, geophone, time_ms in picks]
