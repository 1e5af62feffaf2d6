"""The one workflow: read, pick, measure surface waves, apply edits, invert, tie and map.

Processing, the API, the command and the panel all come through `run_request` or `run_document`.
Neither writes anything: see `storing`.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

from ..base.errors import RockheadError
from ..base.feedback import SILENT, Feedback, some_of
from ..base.memo import Memo
from ..base.packing import fingerprint
from ..mapping.from_survey import why_unmapped
from ..mapping.options import MapOptions
from ..mapping.pipeline import map_surface
from ..mapping.products.surface_map import SurfaceMap
from ..model.result_tables import ResultTables
from . import carrying
from .carrying import Kinship
from .document import Document
from .folder import Provenance, ResultsFolder
from .host import Host
from .inputs import (
    BOREHOLE_ROLES,
    IDLE_ROLES,
    MAP_ROLES,
    PICK_ROLES,
    SURVEY_ROLES,
    Stamps,
    stamps_of,
)
from .inverting import EditedSurvey
from .last_reading import last_boreholes, last_reading
from .mapping import map_inputs
from .measuring import with_curves
from .reading import InputReader, Reading
from .request import Request
from .showing import with_shown_records

# Where the progress stands after reading, measuring, and inverting if a map is to follow.
_READ, _MEASURED, _INVERTED = 0.12, 0.16, 0.8


@dataclass(frozen=True, kw_only=True, eq=False)
class Product:
    """All that a run made, and what from. `unmapped` says why a map that was wanted is missing.

    `caveats` are its warnings about lost inputs, and about edits that it could not use.
    """

    results: ResultTables
    surface: SurfaceMap | None
    unmapped: str
    provenance: Provenance
    reading: Reading
    memo: Memo
    caveats: tuple[str, ...] = ()


def run_request(
    request: Request,
    host: Host,
    folder: ResultsFolder | None = None,
    feedback: Feedback = SILENT,
    *,
    jobs: int = 1,
    memo: Memo | None = None,
) -> Product:
    """Run a survey from its inputs, with all the work that its `folder` holds on it."""
    memo = memo or Memo(folder.memo_path if folder else None)
    # Before reading, so that a file that changes meanwhile is seen to have changed.
    stamps, kinship = stamps_of(request.inputs), Kinship.of(request.inputs, folder)
    document = carrying.to_be_read(request, folder.document if folder else Document(), kinship)
    reader = InputReader(document, host, memo)
    reading = request.reading or reader.read(
        feedback.part(0, _READ), picked=request.picked, edited_picks=request.edited_picks
    )
    if reading.boreholes is None:
        reading = replace(reading, boreholes=reader.boreholes(reading.survey.crs, feedback))
    if folder is not None and folder.exists:
        document = carrying.carried_on(document, request, folder, reading, kinship, feedback)
    document = carrying.with_earlier(document, request, reading, feedback)
    stages = _Stages(host, memo, jobs, feedback, makes_map=request.makes_map)
    return stages.finish(document, reading, stamps_of(document.inputs) | stamps)


def run_document(
    folder: ResultsFolder, feedback: Feedback = SILENT, *, jobs: int = 1, memo: Memo | None = None
) -> Product:
    """Run a folder's own document. Where its input files are lost, they are taken as last read."""
    folder.require_survey()
    document, memo = folder.document, memo or Memo(folder.memo_path)
    (lost, caveats), stamps = _lost_roles(folder, feedback), stamps_of(document.inputs)
    for sentence in folder.lost_records():
        caveats.append(f"{sentence} The results now do without them.")
        feedback.warning(caveats[-1])
    reader = InputReader(document, folder.host, memo)
    made_from = folder.provenance.document if folder.provenance else Document()
    if "picks" in lost:
        reading = last_reading(folder.results, made_from)
    else:
        reading = reader.read(feedback.part(0, _READ))
    if "boreholes" in lost:
        holes = last_boreholes(folder.results, made_from)
    else:
        holes = reader.boreholes(reading.survey.crs, feedback)
    reading = replace(reading, boreholes=holes)
    kinship = Kinship(True, True) if "picks" in lost else Kinship.of(document.inputs, folder)
    if document.marks and not carrying.recognised(document, reading, kinship):
        titles = [each.title for role in PICK_ROLES for each in document.inputs.get(role, ())]
        raise RockheadError(
            f"{some_of(titles)} now holds another survey than the results in {folder.path} are of, "
            "so they were left as they are. Put the earlier file back, or run the new survey."
        )
    if folder.provenance:
        stamps |= {role: own for role, own in folder.provenance.stamps.items() if role in lost}
    document = carrying.with_work_of(document, document, reading, kinship)
    stages = _Stages(folder.host, memo, jobs, feedback, document.is_mapped, folder, lost)
    stamps = {role: stamps[role] for role in document.inputs if role not in IDLE_ROLES}
    product = stages.finish(document, reading, stamps)
    return replace(product, caveats=(*caveats, *product.caveats))


def _lost_roles(folder: ResultsFolder, feedback: Feedback) -> tuple[frozenset[str], list[str]]:
    """The roles of missing files and of those read along with them, and the warning given."""
    inputs = folder.document.inputs
    roles = (*SURVEY_ROLES, *BOREHOLE_ROLES, *MAP_ROLES)
    missing = {role: [each for each in inputs.get(role, ()) if each.is_missing] for role in roles}
    titles = [each.title for own in missing.values() for each in own]
    # Records often lie below the folder of the whole job, which stays when they are archived.
    emptied = [each for each in inputs.get("records", ()) if each.has_lost_its_records]
    titles += [f"the records in {each.title}" for each in emptied]
    missing["records"] += emptied
    lost = {role for role in roles if missing[role]}
    if not inputs.keys() & set(PICK_ROLES):
        lost |= set(SURVEY_ROLES) - {"dem"} | {*BOREHOLE_ROLES, "dem", "faults"} - inputs.keys()
        feedback.info(
            "These results do not name the files that they were made from, so the survey is taken "
            "as they hold it, with no mask or volume areas. Run it again to name its files."
        )
    if titles and folder.provenance is None:
        raise RockheadError(
            f"{folder.document_path} names inputs that are not there: {some_of(titles)}. Put them "
            "back, or run the survey again."
        )
    caveats = [
        f"Inputs that are not where the survey document says: {some_of(titles)}. The picks, "
        "stations and boreholes are taken as they were last read, and a map does without the "
        "rest. Put the files back, or run the survey again."
    ] * bool(titles)
    for caveat in caveats:
        feedback.warning(caveat)
    if lost & set(SURVEY_ROLES):
        lost |= set(SURVEY_ROLES) - {"dem"}
    given = inputs.keys() & set(BOREHOLE_ROLES)
    if lost & given or (missing["dem"] and given):
        lost |= set(BOREHOLE_ROLES)
    elif given:
        lost -= set(BOREHOLE_ROLES)
    return frozenset(lost), caveats


@dataclass(frozen=True)
class _Stages:
    """All that follows reading. What `lost` roles gave is looked for in the `earlier` folder."""

    host: Host
    memo: Memo
    jobs: int
    feedback: Feedback
    makes_map: bool
    earlier: ResultsFolder | None = None
    lost: frozenset[str] = frozenset()

    def finish(self, document: Document, reading: Reading, stamps: Stamps) -> Product:
        feedback = self.feedback
        shown = with_shown_records(reading, document)
        edited = EditedSurvey.of(
            document,
            with_curves(shown, document, self.memo, feedback.part(_READ, _MEASURED)),
            self.host.geo,
            feedback,
            is_from_inputs="picks" not in self.lost,
        )
        caveats = edited.caveats()
        edited.log(feedback)
        present = {role: own for role, own in document.inputs.items() if role not in self.lost}
        reader = InputReader(replace(document, inputs=present), self.host, self.memo)
        inputs = None
        if self.makes_map:
            inputs = map_inputs(edited, reader, self.earlier, self.lost.__contains__, feedback)
        inverting = feedback.part(_MEASURED, 1 if inputs is None else _INVERTED)
        results = edited.invert(self.memo, inverting, jobs=self.jobs)
        surface, unmapped = None, ""
        if inputs is not None:
            try:
                options = document.group(MapOptions)
                surface = map_surface(results, options, inputs, feedback.part(_INVERTED, 1))
            except RockheadError as error:
                unmapped = why_unmapped(error, results)
        return Product(
            results=results,
            surface=surface,
            unmapped=unmapped,
            provenance=provenance_of(edited.document, stamps, has_map=surface is not None),
            reading=reading,
            memo=self.memo,
            caveats=tuple(caveats),
        )


def provenance_of(document: Document, stamps: Stamps, *, has_map: bool) -> Provenance:
    """What a run records of itself, under a name that its document then bears too."""
    made_from = stamps, dict(document.options), document.spreads, document.boreholes, has_map
    return Provenance(replace(document, last_run=fingerprint(*made_from)[:16]), stamps, has_map)
