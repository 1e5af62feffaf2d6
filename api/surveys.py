"""A survey document: editing it, and bringing its results up to date."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import fields, replace
from typing import Any

import pandas as pd

from ..core.base.errors import RockheadError
from ..core.base.feedback import SILENT, Feedback, list_names, some_of
from ..core.base.files import PathLike
from ..core.figures.options import LookOptions
from ..core.figures.sections.ground import range_of_layer
from ..core.figures.sections.section import CrossSection
from ..core.inversion.options import MOST_LAYERS, InversionOptions
from ..core.model.annotations import Note, UnitName
from ..core.model.boreholes import KnownDepth
from ..core.model.result_tables import MAIN_SCHEMAS
from ..core.model.schemas import FIT, STATIONS
from ..core.model.tabulated import stationing_of
from ..core.model.wave_tables import points_table
from ..core.picking.keys import PickKey
from ..core.reading.formats.cells import id_key
from ..core.workflow import updating
from ..core.workflow.edits import SpreadPicks
from ..core.workflow.folder import ResultsFolder
from ..core.workflow.interpreting import Interpreter
from ..core.workflow.origin import Origin
from ..core.workflow.point_edits import apply_point_edits, with_point_edits
from ..core.workflow.presenting import with_look
from ..core.workflow.work import PickEdit, PointEdit, SpreadWork, TypedBorehole
from .host import HOST
from .requests import crs_text
from .results import Result, read_result, result_of
from .tables import to_frame

_EDIT_COLUMNS = ("shot", "geophone", "blow", "file", "channel", "used", "time_ms", "layer")
# A known depth with no tolerance has this share of its depth, as in the option.
_USUAL_SHARE, _LEAST_TOLERANCE_M = 0.05, 0.01


class SurveyDocument:
    """The inputs, options and edits of a results folder, from `open_survey`.

    Nothing is written until `save`, and no result changes until `update`.
    """

    def __init__(self, folder: PathLike) -> None:
        self._open(ResultsFolder(folder, HOST))

    def _open(self, folder: ResultsFolder) -> None:
        folder.require_survey()
        self._folder, self._document = folder, folder.document
        self._picks: dict[str, SpreadPicks] = {}

    @property
    def edits(self) -> pd.DataFrame:
        """A row for each edited pick, or each of its traces. Only the `matched` are used."""
        rows = [
            {
                "spread": name,
                **{each: getattr(edit, each) for each in _EDIT_COLUMNS},
                "matched": is_used,
            }
            for name, edit, is_used in self._all_edits()
        ]
        return pd.DataFrame(rows, columns=["spread", *_EDIT_COLUMNS, "matched"])

    def _all_edits(self) -> Iterator[tuple[str, PickEdit, bool]]:
        works = [(name, work, True) for name, work in self._document.spreads.items()]
        works += [(each.name, each.work, False) for each in self._document.shelved]
        for name, work, is_present in works:
            yield from ((name, edit, is_present) for edit in work.picks.values())
            yield from ((name, edit, False) for edit in work.unmatched)

    @property
    def boreholes(self) -> pd.DataFrame:
        """The boreholes that were added by hand."""
        return pd.DataFrame([vars(each) for each in self._document.boreholes.values()])

    @property
    def why_stale(self) -> list[str]:
        """What has changed since the results were made, as the folder now stands."""
        return updating.reasons_to_update(ResultsFolder(self._folder.geopackage, HOST))

    def options(self, spread: str) -> InversionOptions:
        """The options that a spread is inverted with, its known depths included."""
        return self._document.options_of(self._name(spread))

    def edit_pick(
        self,
        spread: str,
        shot: str | int,
        geophone: str | int,
        *,
        used: bool | None = None,
        time_ms: float | None = None,
        layer: int | None = None,
        blow: int | None = None,
    ) -> None:
        """Turn a pick off or on, give it another time, or pin it to a layer; 0 frees it.

        Ids are as in the table `fit`. A pick that is given a time is turned on, unless `used` says
        otherwise, and a trace that has no pick can be given one. Where a shot was picked more than
        once at a geophone, all are changed unless `blow` says which; a time always needs that.
        """
        name = self._name(spread)
        picks = self._picks_of(name)
        keys = _keys(picks, shot, geophone, blow)
        given = {"used": used, "time_ms": time_ms, "layer": layer}
        changes = {
            field: kind(value)
            for (field, value), kind in zip(given.items(), (bool, float, int), strict=True)
            if value is not None
        }
        if not changes:
            raise RockheadError("Nothing is to be changed. Give used, time_ms or layer.")
        if time_ms is not None and len(keys) > 1:
            raise RockheadError(
                f"Spread {name} has {len(keys)} picks of shot {shot} at geophone {geophone}. Give "
                "the blow whose time is to change, as in the table 'fit'."
            )
        if layer is not None and layer not in range(2 * MOST_LAYERS + 1):
            raise RockheadError(
                f"The layer is {layer!r}. Give 1 for the direct wave, or 0 for none."
            )
        work = picks.edited(self._document.work_on(name), dict.fromkeys(keys, changes))
        if time_ms is None and not (
            picks.rows.keys() | {e.pick for e in work.picks.values()}
        ) & set(keys):
            raise RockheadError(
                f"Spread {name} has no pick of shot {shot} at geophone {geophone}. Give it a time."
            )
        self._set(name, work)

    def dispersion_points(self, spread: str) -> pd.DataFrame:
        """A spread's rows of the table `dispersion_points`, with the edits as they now stand."""
        name = self._name(spread)
        picks = self._picks_of(name)
        edited = picks.apply(self._document.work_on(name), is_from_inputs=False)
        return to_frame(points_table(picks.spread, edited.spread), "")

    @property
    def dispersion_edits(self) -> pd.DataFrame:
        """A row for each edited dispersion point. Only the `matched` are used."""
        rows = []
        for name, work in self._document.spreads.items():
            if work.points:
                is_read = name in self._folder.results[FIT].rows_by_spread
                idle = apply_point_edits(work, self._picks_of(name).spread) if is_read else None
                rows += [
                    {"spread": name, **vars(e), "matched": bool(idle and e not in idle.unmatched)}
                    for e in work.points.values()
                ]
        for each in self._document.shelved:
            edits = each.work.points.values()
            rows += [{"spread": each.name, **vars(edit), "matched": False} for edit in edits]
        return pd.DataFrame(
            rows, columns=["spread", *(f.name for f in fields(PointEdit)), "matched"]
        )

    def edit_dispersion_point(
        self,
        spread: str,
        point: int | Iterable[int],
        *,
        used: bool | None = None,
        velocity_m_s: float | None = None,
        mode: int | None = None,
    ) -> None:
        """Turn a point of a dispersion curve off or on, move it, or give it to another mode.

        `point` is one number or several, as in `dispersion_points`. A point that is moved or given
        a mode is turned on, unless `used` says otherwise, and then stands in for any other of the
        same window, mode and frequency. Mode 0 is the fundamental.
        """
        self._edit_points(spread, point, {"used": used, "velocity_m_s": velocity_m_s, "mode": mode})

    def reset_dispersion_point(self, spread: str, point: int | Iterable[int]) -> None:
        """Put one point of a dispersion curve, or several, back as they were measured."""
        self._edit_points(spread, point, None)

    def _edit_points(self, spread: str, point: Any, values: dict[str, Any] | None) -> None:
        name = self._name(spread)
        as_read = self._picks_of(name).spread
        if as_read.dispersion is None:
            raise RockheadError(
                f"The results hold no dispersion curve of spread {name}. Run it with its records "
                "and with surface waves on, and read its message."
            )
        is_several = isinstance(point, Iterable) and not isinstance(point, str)
        changes = dict.fromkeys(point if is_several else [point], values)
        self._set(name, with_point_edits(self._document.work_on(name), as_read, changes))

    def set_options(self, spread: str, **options: Any) -> None:
        """Give one spread options of its own: any fields of `InversionOptions` or of its groups."""
        name, values = self._name(spread), dict[str, Any]()
        for key, value in options.items():
            values |= value.values() if key in ("classical", "tomography") else {key: value}
        self._set(name, self._document.work_on(name).with_options(self._document.options, values))

    def add_known_depth(
        self, spread: str, chainage_m: float, depth_m: float, tolerance_m: float | None = None
    ) -> None:
        """Set a depth to bedrock, by default within 5 %, in place of any there.

        The chainage is the spread's own, from its first geophone. One that lies only within the
        spread's `line_chainage_m` is taken as that.
        """
        if not depth_m >= 0:
            raise RockheadError(
                f"The known depth is {depth_m} m. Give it below ground, as 0 or more."
            )
        within_m = max(tolerance_m or _USUAL_SHARE * depth_m, _LEAST_TOLERANCE_M)
        self._move_depth(spread, chainage_m, KnownDepth(chainage_m, depth_m, within_m))

    def remove_known_depth(self, spread: str, chainage_m: float) -> None:
        """Remove the known depth at a chainage."""
        self._move_depth(spread, chainage_m, None)

    def _move_depth(self, spread: str, chainage_m: float, new: KnownDepth | None) -> None:
        name, document = self._name(spread), self._document
        chainage_m = self._on_spread(name, chainage_m)
        new = new and new._replace(chainage_m=chainage_m)
        points = document.options_of(name).known_points
        old = next((each for each in points if abs(each.chainage_m - chainage_m) < 0.0051), None)
        if old is None and new is None:
            listed = some_of(f"{each.chainage_m:g} m" for each in points) or "none"
            raise RockheadError(
                f"Spread {name} has no known depth at {chainage_m:g} m. It has: {listed}."
            )
        self._set(name, document.work_on(name).with_known_depth(document.options, old, new))

    def _on_spread(self, name: str, chainage_m: float) -> float:
        stations = self._folder.results[STATIONS].of_spread(name)
        own_m, line_m = stations["chainage_m"], stations["line_chainage_m"]
        if len(own_m) and chainage_m > own_m.max() and line_m.min() <= chainage_m <= line_m.max():
            return round(stationing_of(stations).on_spread(chainage_m), 2)
        return chainage_m

    def add_borehole(
        self,
        name: str,
        x: float,
        y: float,
        bedrock_depth_m: float,
        *,
        reached: bool = True,
        water_depth_m: float | None = None,
        crs: Any = None,
    ) -> None:
        """Add a borehole, or change the one of that name. `crs` is by default the results'."""
        hole = TypedBorehole(
            name=str(name).strip(),
            x=float(x),
            y=float(y),
            bedrock_depth_m=float(bedrock_depth_m),
            reached=bool(reached),
            water_depth_m=None if water_depth_m is None else float(water_depth_m),
            crs=HOST.geo.describe(text).wkt
            if (text := crs_text(crs))
            else self._folder.results.crs,
        )
        self._document = self._document.with_borehole(hole)

    def remove_borehole(self, name: str) -> None:
        """Discard a borehole that was added by hand."""
        if name not in self._document.boreholes:
            listed = some_of(self._document.boreholes) or "none"
            raise RockheadError(
                f"No borehole {name!r} was added by hand. Those that were: {listed}."
            )
        self._document = self._document.discarding((), [name])

    @property
    def notes(self) -> pd.DataFrame:
        """The notes on the sections."""
        rows = map(vars, self._document.section_presentation.notes)
        return pd.DataFrame(rows, columns=[each.name for each in fields(Note)])

    @property
    def unit_names(self) -> pd.DataFrame:
        """The names of the units, each with its velocities. `spread` is "" for the whole site."""
        rows = map(vars, self._document.section_presentation.unit_names)
        return pd.DataFrame(rows, columns=[each.name for each in fields(UnitName)])

    @property
    def look(self) -> LookOptions:
        """The colour range and the velocity contours of the sections."""
        return self._document.section_presentation.look

    def set_look(self, **options: Any) -> None:
        """Set any fields of `LookOptions`, for every section. None puts one back to automatic.

        `velocity_contours` may be a list of velocities in m/s.
        """
        usual = LookOptions().values()
        if unknown := sorted(options.keys() - usual.keys()):
            raise RockheadError(
                f"The sections' look has no option {unknown[0]!r}. Give any of: {', '.join(usual)}."
            )
        if not isinstance(levels := options.get("velocity_contours"), str | None):
            options["velocity_contours"] = ", ".join(f"{each:g}" for each in levels) or "none"
        given = {name: usual[name] if own is None else own for name, own in options.items()}
        look = LookOptions.from_values(self.look.values() | given)
        self._document = with_look(self._document, look)

    def add_note(self, spread: str, chainage_m: float, depth_m: float, text: str) -> None:
        """Write a note on a section, which points to a depth below ground. 0 is the surface."""
        section = self._section(spread)
        first_m, last_m = section.chainage_m[[0, -1]]
        note = Note(
            spread=section.name, chainage_m=float(chainage_m), depth_m=float(depth_m), text=text
        )
        if not first_m - 0.5 <= chainage_m <= last_m + 0.5:
            raise RockheadError(
                f"Spread {section.name} has no chainage {chainage_m:g} m. Put the note between "
                f"{first_m:g} and {last_m:g} m."
            )
        self._document = self._document.with_annotations([note])

    def remove_note(self, spread: str, text: str) -> None:
        """Discard the notes on a spread that have this text."""
        name, notes = self._name(spread), self._document.section_presentation.notes
        own = [each for each in notes if each.spread == name]
        if not (found := [each for each in own if each.text == text]):
            listed = some_of(repr(each.text) for each in own) or "none"
            raise RockheadError(f"Spread {name} has no note {text!r}. It has: {listed}.")
        self._document = self._document.discarding((), annotations=found)

    def name_unit(
        self, name: str, from_m_s: float, to_m_s: float, spread: str | None = None
    ) -> None:
        """Name the ground between two velocities, on every section or on one spread's.

        A layer takes the name by its median velocity. Where ranges overlap, a spread's own name
        comes before the site's, and then the narrower range.
        """
        where = "" if spread is None else self._name(spread)
        new = UnitName(name=name, from_m_s=float(from_m_s), to_m_s=float(to_m_s), spread=where)
        names = self._document.section_presentation.unit_names
        renamed = [each for each in names if replace(each, name=name) == new]
        self._document = self._document.with_annotations([new], removed=renamed)

    def name_layer(self, spread: str, layer: int, name: str, *, everywhere: bool = False) -> None:
        """`name_unit` for velocities around those of a spread's layer, counted from 1."""
        section = self._section(spread)
        if layer not in range(1, len(section.top_m) + 1):
            raise RockheadError(
                f"Spread {section.name} has no layer {layer!r}. It has {len(section.top_m)}."
            )
        self.name_unit(name, *range_of_layer(section, layer), None if everywhere else section.name)

    def remove_unit_name(self, name: str) -> None:
        """Discard a unit's name, wherever it is used."""
        names = self._document.section_presentation.unit_names
        if not (found := [each for each in names if each.name == name]):
            listed = some_of(each.name for each in names) or "none"
            raise RockheadError(f"No unit is named {name!r}. The names are: {listed}.")
        self._document = self._document.discarding((), annotations=found)

    def _section(self, spread: str) -> CrossSection:
        name, folder = self._name(spread), self._folder
        tables = folder.read_tables([each for each in MAIN_SCHEMAS if each.name in folder.layers])
        section = CrossSection.of_spread(tables.of_spread(name), name)
        if not section.has_ground:
            raise RockheadError(f"The results hold no section of {name}. Update them first.")
        return section

    def discard_edits(self, spread: str | None = None) -> None:
        """Discard the work on one spread, or all work, with typed boreholes, notes and names."""
        document = self._document
        if spread is None:
            self._document = document.discarding_all()
        else:
            is_shelved = any(each.name == spread for each in document.shelved)
            self._document = document.discarding([spread if is_shelved else self._name(spread)])

    def restore_edits(self) -> None:
        """Bring back what was last discarded, even in an earlier session. Call again for more."""
        self._document = self._document.restoring()

    def save(self) -> None:
        """Write the document. Edits that others have saved since it was opened are kept too."""
        self._document = self._folder.save(self._document)

    def update(self, *, jobs: int = 1, feedback: Feedback = SILENT) -> Result:
        """`save`, and then `update` the results."""
        self.save()
        result = update(self._folder.geopackage, jobs=jobs, feedback=feedback)
        self._open(ResultsFolder(self._folder.geopackage, HOST))
        return result

    def _set(self, name: str, work: SpreadWork) -> None:
        self._document = self._document.with_work(name, work)

    def _name(self, spread: str) -> str:
        names = list(self._document.marks)
        found = [spread] if spread in names else [n for n in names if id_key(n) == id_key(spread)]
        if not found:
            raise RockheadError(
                f"The survey has no spread {spread!r} that could be read. It has: "
                f"{list_names(names)}."
            )
        return found[0]

    def _picks_of(self, name: str) -> SpreadPicks:
        folder = self._folder
        if name not in self._picks and folder.provenance is not None:
            interpreter = Interpreter(folder.results, folder.provenance.document, self._document)
            self._picks |= interpreter.reading_of(name).picks
        if name not in self._picks:
            raise RockheadError(f"The results hold no picks of spread {name}. Update them first.")
        return self._picks[name]


def _keys(picks: SpreadPicks, shot: Any, geophone: Any, blow: int | None) -> list[PickKey]:
    wanted = id_key(shot), id_key(geophone)
    for known in (picks.rows, picks.trace_rows):
        keys = [key for key in known if (id_key(key[0]), id_key(key[1])) == wanted]
        if keys := [key for key in keys if blow in (None, key[2])]:
            return keys
    spread = picks.spread
    raise RockheadError(
        f"Spread {spread.name} has no pick of shot {shot} at geophone {geophone}"
        f"{'' if blow is None else f' with blow {blow}'}. Its shots are "
        f"{some_of(spread.shots.ids)}, and its geophones {some_of(spread.geophones.ids)}."
    )


def open_survey(folder: PathLike) -> SurveyDocument:
    """The survey document of a folder that a run wrote to, or of a results.gpkg by itself.

    Every later run into the folder keeps what is saved here. From the folder `examples/records`:

    ```python
    >>> import tempfile
    >>> from rockhead import api
    >>> out = tempfile.TemporaryDirectory()
    >>> _ = api.invert("line1", lines="line1.geojson").write(out.name)
    >>> survey = api.open_survey(out.name)
    >>> survey.edit_pick("line1", "shot1", 12, used=False)
    >>> survey.add_known_depth("line1", chainage_m=42, depth_m=9.1)
    >>> survey.save()
    >>> survey.why_stale
    ['The edits of line1 are not in the results.']
    >>> len(survey.update()["control"]), survey.why_stale
    (1, [])
    >>> out.cleanup()

    ```
    """
    return SurveyDocument(folder)


def update(folder: PathLike, *, jobs: int = 1, feedback: Feedback = SILENT) -> Result:
    """Bring a folder's tables and maps up to date with its survey document and its input files.

    Only the spreads that have changed are solved again, and the numbers are those of a fresh run.
    Where nothing has changed, nothing is written.
    """
    opened = ResultsFolder(folder, HOST)
    if (product := updating.update_if_stale(opened, feedback, jobs=jobs)[0]) is None:
        return read_result(folder)
    if product.unmapped:
        feedback.warning(product.unmapped)
    made_from, path = product.provenance, opened.geopackage
    return result_of(
        product, Origin(provenance=made_from, document=opened.document, geopackage=path)
    )
