"""Running again into a folder: what of its document is carried into the new one."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from ..base.errors import RockheadError
from ..base.feedback import Feedback, list_names
from ..base.options import mention
from ..inversion.options import InversionOptions
from ..model.annotations import Annotation
from ..model.spread import FailedSpread
from .document import OPTIONS, READING_GROUPS, Document, unusual_options
from .folder import ResultsFolder
from .found_edits import stored_options
from .inputs import BOREHOLE_ROLES, IDLE_ROLES, MAP_ROLES, PICK_ROLES, Given, stamps_of
from .marks import SpreadMark
from .reading import Reading
from .request import Request
from .work import NO_WORK, SpreadWork, describe_work, known_depths_in, known_depths_text

# Options that can contradict one another. Where they do, those that were given now win.
_ABOUT_LAYERS = ("bedrock_layer", "bedrock_velocity_m_s", "fixed_velocities", "layer_count")
_OF_READING = {option.name for group in READING_GROUPS for option in group.declared()}
# A request for a map that does not say of what is for bedrock, whatever was mapped last.
_WHAT_IS_MAPPED = ("surface", "interface", "depth_field")
DISCARD_ADVICE = (
    "Choose another folder, or first discard those edits (Update results in Processing, or "
    "`rockhead update --discard-edits`)."
)


@dataclass(frozen=True)
class Kinship:
    """What the inputs alone tell of whether a run is of a folder's own survey."""

    has_same_files: bool
    has_same_content: bool

    @classmethod
    def of(cls, inputs: Given, folder: ResultsFolder | None) -> Kinship:
        if folder is None:
            return cls(False, False)
        new, old = ([*_picks_of(each)] for each in (inputs, folder.document.inputs))
        now = stamps_of({role: inputs[role] for role in _role_of_picks(inputs)})
        then = folder.provenance.stamps if folder.provenance else {}
        return cls(
            has_same_files=any(each.is_from_the_file_of(other) for each in new for other in old),
            has_same_content=bool(now)
            and all(
                all(own) and sorted(own) == sorted(then.get(role, ())) for role, own in now.items()
            ),
        )

    def __bool__(self) -> bool:
        return self.has_same_files or self.has_same_content


def _role_of_picks(inputs: Given) -> list[str]:
    """Records give the picks only if there are no others."""
    return [role for role in PICK_ROLES if role in inputs][:1]


def _picks_of(inputs: Given) -> Iterable[Any]:
    return (each for role in _role_of_picks(inputs) for each in inputs.get(role, ()))


def to_be_read(request: Request, earlier: Document, kinship: Kinship) -> Document:
    """A document with the request's inputs, to be read as they were before if they are the same."""
    stored = {name: value for name, value in earlier.options.items() if name in _OF_READING}
    return Document(
        inputs=request.inputs,
        options=unusual_options({**(stored if kinship else {}), **request.options}),
        project_crs=request.project_crs or (earlier.project_crs if kinship else ""),
        is_mapped=request.makes_map,
        extent=request.extent,
    )


def recognised(earlier: Document, reading: Reading, kinship: Kinship) -> dict[str, str]:
    """The present name of each of a document's spreads that is in a reading, by its earlier one."""
    names = {}
    for name, mark in earlier.marks.items():
        if new := _name_now(name, mark, reading, kinship, taken=earlier.marks.keys()):
            names[name] = new
    # Two spreads cannot both have become one.
    return {
        old: new for old, new in names.items() if old == new or [*names.values()].count(new) == 1
    }


def _name_now(
    name: str, mark: SpreadMark | None, reading: Reading, kinship: Kinship, taken: Any = ()
) -> str:
    if own := reading.picks.get(name):
        is_same = (
            mark is None
            or mark.has_the_data_of(own.spread, own.traces)
            or kinship.has_same_content
            or (kinship.has_same_files and mark.has_the_place_of(own.spread))
        )
        return name * bool(is_same)
    if any(isinstance(each, FailedSpread) and each.name == name for each in reading.survey.spreads):
        return name * bool(kinship)
    renamed = [
        new
        for new, own in reading.picks.items()
        if new not in taken and mark and mark.has_the_data_of(own.spread, own.traces, exactly=True)
    ]
    return renamed[0] if len(renamed) == 1 else ""


def with_work_of(
    document: Document, earlier: Document, reading: Reading, kinship: Kinship
) -> Document:
    """A document with an earlier one's work, each part on its own spread or else on the shelf."""
    names = recognised(earlier, reading, kinship)
    spreads = {names[name]: work for name, work in earlier.spreads.items() if name in names}
    drafts = {names[name]: work for name, work in earlier.drafts.items() if name in names}
    works = {**earlier.spreads, **earlier.drafts}
    shelved = [
        each for each in earlier.shelving(works, earlier.annotations) if each.name not in names
    ]
    annotations = _following(earlier.annotations, names)
    for each in earlier.shelved:
        if name := _name_now(each.name, each.mark, reading, Kinship(False, False), names.values()):
            if work := spreads.get(name, NO_WORK).over(each.work):
                spreads[name] = work
            annotations += _following(each.annotations, {each.name: name})
        else:
            shelved.append(each)
    return replace(
        document,
        spreads=spreads,
        drafts=drafts,
        shelved=tuple(shelved),
        boreholes=earlier.boreholes,
        annotations=tuple(dict.fromkeys(annotations)),
        discarded=earlier.discarded,
        marks={names[name]: mark for name, mark in earlier.marks.items() if name in names},
    )


def _following(annotations: Iterable[Annotation], names: Mapping[str, str]) -> list[Annotation]:
    """The site's annotations, and those of the spreads in `names` under their present names."""
    present = {"": "", **names}
    return [
        replace(each, spread=present[each.spread]) for each in annotations if each.spread in present
    ]


def carried_on(
    document: Document,
    request: Request,
    folder: ResultsFolder,
    reading: Reading,
    kinship: Kinship,
    feedback: Feedback,
) -> Document:
    """The document of a run into a folder that holds an earlier one."""
    earlier = folder.document
    if not (kinship.has_same_content or recognised(earlier, reading, kinship)):
        if earlier.has_work:
            raise another_survey(folder)
        return with_work_of(document, earlier, reading, kinship)
    document = with_work_of(document, earlier, reading, kinship)
    dropped = {*_OF_READING, *_WHAT_IS_MAPPED * request.makes_map}
    stored = {name: value for name, value in earlier.options.items() if name not in dropped}
    options = _without_contradiction(
        unusual_options({**stored, **document.options, **request.options}), request
    )
    kept_roles = (*IDLE_ROLES, *MAP_ROLES * (not request.makes_map))
    inputs = {role: own for role, own in earlier.inputs.items() if role in kept_roles}
    document = replace(
        document,
        inputs={**inputs, **document.inputs},
        options=options,
        presentation=earlier.presentation,
        is_mapped=request.makes_map or earlier.is_mapped,
        extent=request.extent if request.makes_map else earlier.extent,
    )
    _tell_what_is_carried(document, request, earlier, feedback)
    for name, work in document.spreads.items():
        own = _under(work, request, earlier.options, document.options)
        if own.overruled:
            feedback.warning(
                f"Spread {name} has its own {_listed({n: own.options[n] for n in own.overruled})}, "
                "but the options given now win. Its own come back in a run that does not give them."
            )
        document = document.with_work(name, own)
    return document


def another_survey(folder: ResultsFolder) -> RockheadError:
    """The refusal to mix a folder's edits with a survey that they were not made on."""
    earlier = folder.document
    works = {**earlier.spreads, **earlier.drafts}
    what = describe_work(works.values(), len(earlier.boreholes), earlier.annotations)
    return RockheadError(
        f"{folder.path} holds the work on another survey, with the spreads "
        f"{list_names(earlier.marks)}: {what}. "
        f"These picks are not that survey's, so nothing was changed. {DISCARD_ADVICE}"
    )


def _without_contradiction(options: dict[str, Any], request: Request) -> dict[str, Any]:
    for name in (name for name in _ABOUT_LAYERS if name not in request.options):
        try:
            InversionOptions.from_values(options)
            break
        except RockheadError:
            options.pop(name, None)
    return options


def _under(
    work: SpreadWork, request: Request, old_site: Mapping[str, Any], site: Mapping[str, Any]
) -> SpreadWork:
    """A spread's work, with its options overruled where the request insists on others."""
    usual, options = InversionOptions.from_values(site), dict(work.options)
    if "known_depths" in options:
        before = known_depths_in(old_site).values()
        added = {at_m: each for at_m, each in known_depths_in(site).items() if each not in before}
        if added:
            options["known_depths"] = known_depths_text(known_depths_in(options) | added)
    insisted = request.insisted & options.keys() - {"known_depths"}
    overruled = frozenset(name for name in insisted if options[name] != usual.values()[name])
    work = replace(work, options=options, overruled=overruled)
    for name in (*_ABOUT_LAYERS, "method"):
        try:
            work.options_over(site)
            break
        except RockheadError:
            work = replace(work, overruled=work.overruled | {name} & options.keys())
    return work


def _tell_what_is_carried(
    document: Document, request: Request, earlier: Document, feedback: Feedback
) -> None:
    if kept := {
        n: v for n, v in document.options.items() if n not in request.options and n in OPTIONS
    }:
        feedback.info(f"Kept from the last run, as not given now: {_listed(kept)}.")
    roles = (*BOREHOLE_ROLES, "dem", *MAP_ROLES, *["records"] * ("picks" in earlier.inputs))
    left_out = [role for role in roles if role in earlier.inputs and role not in document.inputs]
    if titles := [each.title for role in left_out for each in earlier.inputs[role]]:
        feedback.warning(
            f"The last run also used {list_names(titles)}, which this one is not given."
        )


def _listed(values: Mapping[str, Any]) -> str:
    return ", ".join(
        f"{mention(OPTIONS[name].label, name)} = {str(value)[:40]}"
        for name, value in sorted(values.items())
    )


def with_earlier(
    document: Document, request: Request, reading: Reading, feedback: Feedback
) -> Document:
    """With the settings and the edits of the other run that a request names."""
    if (earlier := request.earlier) is not None:
        names = recognised(earlier, reading, Kinship(False, False))
        for name in names.keys() & earlier.spreads.keys():
            own = document.work_on(names[name])
            document = document.with_work(names[name], own.over(earlier.spreads[name]))
        if names:
            document = replace(document, boreholes={**earlier.boreholes, **document.boreholes})
            document = document.with_annotations(_following(earlier.annotations, names))
        if others := earlier.spreads.keys() - names.keys():
            feedback.warning(
                f"The earlier run's edits of {list_names(sorted(others))} were made on other picks "
                "than these, so they are not taken."
            )
    if request.settings is None:
        return document
    names_now = {spread.name for spread in reading.survey.spreads}
    stored = stored_options(request.settings, document.options)
    if not (common := [name for name in stored if name in names_now]):
        raise RockheadError(
            "The earlier spreads table has settings for none of this survey's spreads. Give the "
            "table from a run on the same survey, or leave it out."
        )
    feedback.info(
        f"{len(common)} of {len(names_now)} spreads take the settings of the earlier run."
    )
    for name in common:
        own = document.work_on(name)
        # What the earlier run overruled, or what has been chosen since, is not in its table.
        options = {**own.options, **stored[name]}
        usual = InversionOptions.from_values(document.options).values()
        chosen = InversionOptions.from_values({**usual, **stored[name]}).values()
        overruled = frozenset(each for each in options if options[each] != chosen[each])
        document = document.with_work(name, replace(own, options=options, overruled=overruled))
    return document
