"""The survey document: all that the user gave and decided. Results are derived from it."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, NamedTuple

from ..base.errors import RockheadError
from ..base.options import Options, OptionsType
from ..figures.presentation import Presentation
from ..inversion.options import InversionOptions
from ..mapping.options import MapOptions
from ..model.annotations import Annotation
from ..model.raster import Bounds
from ..picking.options import PickingOptions
from ..reading.options import BoreholeOptions, ReadingOptions
from ..surface_waves.options import DispersionOptions
from .inputs import Given
from .marks import SpreadMark
from .work import NO_WORK, SpreadWork, TypedBorehole, merged_lists, merged_mappings

READING_GROUPS: tuple[type[Options], ...] = (
    ReadingOptions,
    PickingOptions,
    BoreholeOptions,
    DispersionOptions,
)
OPTION_GROUPS: tuple[type[Options], ...] = (*READING_GROUPS, InversionOptions, MapOptions)
OPTIONS = {option.name: option for group in OPTION_GROUPS for option in group.declared()}


class Extent(NamedTuple):
    """The extent of the rasters, in `crs`, or in the working CRS if that is ""."""

    bounds: Bounds
    crs: str = ""


class ShelvedWork(NamedTuple):
    """Work that waits for its spread, which is known again by its mark."""

    name: str
    mark: SpreadMark | None
    work: SpreadWork
    annotations: tuple[Annotation, ...] = ()


class DiscardedWork(NamedTuple):
    """What one act of discarding took away, and when. Its `annotations` are the whole site's."""

    time: str
    spreads: tuple[ShelvedWork, ...]
    boreholes: tuple[TypedBorehole, ...]
    annotations: tuple[Annotation, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Document:
    """`options` are the site's, by flat name, where they are not the defaults.

    `spreads` holds the work on each spread that has any, and `drafts` that work as it would be with
    the edits that the Sections panel has not yet applied. `marks` tell the spreads of the last run
    from any others of the same names. `last_run` names that run, as its results do too.

    `presentation` is how the results are shown to the client, as plain JSON values by name: the
    report's details, and the look of the sections. It bears on no depth. Nor do the `annotations`,
    the notes and the names of units, but those are work, and follow their spreads as edits do.

    Results of format 1 did not name their inputs, so a document made from them has none.
    """

    inputs: Given = field(default_factory=dict)
    options: Mapping[str, Any] = field(default_factory=dict)
    project_crs: str = ""
    is_mapped: bool = False
    extent: Extent | None = None
    spreads: Mapping[str, SpreadWork] = field(default_factory=dict)
    boreholes: Mapping[str, TypedBorehole] = field(default_factory=dict)
    drafts: Mapping[str, SpreadWork] = field(default_factory=dict)
    shelved: tuple[ShelvedWork, ...] = ()
    discarded: tuple[DiscardedWork, ...] = ()
    marks: Mapping[str, SpreadMark] = field(default_factory=dict)
    presentation: Mapping[str, Any] = field(default_factory=dict)
    annotations: tuple[Annotation, ...] = ()
    last_run: str = ""

    @property
    def has_work(self) -> bool:
        """Whether it holds anything that a person would miss."""
        return bool(self.spreads or self.boreholes or self.drafts or self.annotations)

    @property
    def section_presentation(self) -> Presentation:
        """What every section is drawn with."""
        return Presentation.of(self.presentation, self.annotations)

    def annotations_on(self, name: str) -> tuple[Annotation, ...]:
        """Those of one spread, or with "", those that hold for the whole site."""
        return tuple(each for each in self.annotations if each.spread == name)

    def with_annotations(
        self, added: Iterable[Annotation], removed: Collection[Annotation | None] = ()
    ) -> Document:
        """With notes or names of units added, perhaps in place of others."""
        kept = (each for each in self.annotations if each not in removed)
        return replace(self, annotations=tuple(dict.fromkeys([*kept, *added])))

    def group(self, kind: type[OptionsType]) -> OptionsType:
        """One group of the site's options."""
        return kind.from_values(self.options)

    def work_on(self, name: str) -> SpreadWork:
        """A spread's work, which may be none."""
        return self.spreads.get(name, NO_WORK)

    def options_of(self, name: str) -> InversionOptions:
        """The options that a spread is inverted with."""
        return self.work_on(name).options_over(self.options)

    def with_work(self, name: str, work: SpreadWork) -> Document:
        """With other work on a spread. Its unapplied edits stay, on top of that."""
        changed = replace(self, spreads=_setting(self.spreads, name, work or None))
        if name not in self.drafts:
            return changed
        return changed.with_draft(name, self.drafts[name].merged(self.work_on(name), work))

    def with_draft(self, name: str, draft: SpreadWork) -> Document:
        """With a spread's work as it is in the panel."""
        kept = None if draft == self.work_on(name) else draft
        return replace(self, drafts=_setting(self.drafts, name, kept))

    def with_borehole(self, hole: TypedBorehole, in_place_of: str = "") -> Document:
        """With a typed borehole added or changed."""
        names = {in_place_of.casefold(), hole.name.casefold()}
        others = {key: each for key, each in self.boreholes.items() if key.casefold() not in names}
        return replace(self, boreholes=others | {hole.name: hole})

    def with_presentation(self, values: Mapping[str, Any]) -> Document:
        """With these parts of the presentation set, or where they are None, removed."""
        kept = {**self.presentation, **values}
        return replace(
            self, presentation={key: own for key, own in kept.items() if own is not None}
        )

    def discarding(
        self,
        spreads: Collection[str],
        boreholes: Collection[str] = (),
        annotations: Collection[Annotation] = (),
    ) -> Document:
        """Without the work on these spreads, and these other things. `restoring` undoes it."""
        works = {name: self.work_on(name) for name in spreads}
        # Unapplied edits are work too, and come back applied.
        works |= {name: self.drafts[name] for name in spreads if self.drafts.get(name)}
        taken = self.shelving(works, annotations)
        taken += [each for each in self.shelved if each.name in spreads]
        holes = tuple(self.boreholes[name] for name in boreholes)
        of_site = tuple(each for each in annotations if not each.spread)
        if not (taken or holes or of_site):
            return self
        time = datetime.now().isoformat(" ", "seconds")
        return replace(
            self.with_annotations((), removed=annotations),
            spreads={name: own for name, own in self.spreads.items() if name not in spreads},
            drafts={name: own for name, own in self.drafts.items() if name not in spreads},
            shelved=tuple(each for each in self.shelved if each.name not in spreads),
            boreholes={name: own for name, own in self.boreholes.items() if name not in boreholes},
            discarded=(*self.discarded, DiscardedWork(time, tuple(taken), holes, of_site)),
        )

    def shelving(
        self, works: Mapping[str, SpreadWork], annotations: Collection[Annotation]
    ) -> list[ShelvedWork]:
        """This work and these annotations, under the marks of their spreads."""
        shelved = (
            ShelvedWork(
                name,
                self.marks.get(name),
                works.get(name, NO_WORK),
                tuple(each for each in annotations if each.spread == name),
            )
            for name in dict.fromkeys([*works, *(each.spread for each in annotations)])
        )
        return [each for each in shelved if each.name and (each.work or each.annotations)]

    def discarding_all(self) -> Document:
        """Without any work at all."""
        names = {*self.spreads, *self.drafts, *(each.name for each in self.shelved)}
        return self.discarding(sorted(names), list(self.boreholes), self.annotations)

    def restoring(self) -> Document:
        """With what was last discarded back again. Work that was done since wins over it."""
        if not self.discarded:
            raise RockheadError("No edits of this survey have been discarded, so none come back.")
        last = self.discarded[-1]
        holes = {each.name: each for each in last.boreholes} | dict(self.boreholes)
        restored = replace(self, discarded=self.discarded[:-1], boreholes=holes)
        return restored.with_annotations(last.annotations).adopting(last.spreads)

    def adopting(self, works: Collection[ShelvedWork]) -> Document:
        """With work from elsewhere beneath its own; shelved, unless the spread is plainly ours."""
        document = self
        for each in works:
            if each.mark is None or each.mark != self.marks.get(each.name):
                document = replace(document, shelved=merged_lists((), [each], document.shelved))
                continue
            own = document.work_on(each.name)
            document = document.with_work(each.name, own.over(each.work) if own else each.work)
            document = document.with_annotations(each.annotations)
        return document

    def all_work(self) -> list[ShelvedWork]:
        """The applied work on each spread, fit for another document to adopt."""
        return [*self.shelved, *self.shelving(self.spreads, self.annotations)]

    def merged(self, base: Document, other: Document) -> Document:
        """`other`, with whatever this has changed since `base`, from which both began.

        A run and a person may be busy with one survey at once, and neither may undo the other.
        """
        values: dict[str, Any] = {
            name: getattr(other if getattr(self, name) == getattr(base, name) else self, name)
            for name in ("project_crs", "is_mapped", "extent", "last_run")
        }
        for name in ("inputs", "options", "boreholes", "marks", "drafts", "presentation"):
            values[name] = merged_mappings(*(getattr(each, name) for each in (base, self, other)))
        for name in ("shelved", "discarded", "annotations"):
            values[name] = merged_lists(*(getattr(each, name) for each in (base, self, other)))
        spreads = merged_mappings(
            base.spreads,
            self.spreads,
            other.spreads,
            lambda name: self.work_on(name).merged(base.work_on(name), other.work_on(name)),
        )
        document = Document(**values, spreads={name: own for name, own in spreads.items() if own})
        for name, draft in values["drafts"].items():
            drafter = self if self.drafts.get(name) != base.drafts.get(name) else other
            moved = draft.merged(drafter.work_on(name), document.work_on(name))
            document = document.with_draft(name, moved)
        return document


def _setting(mapping: Mapping[str, Any], key: str, value: Any) -> dict[str, Any]:
    """A copy with a key set, or with None, removed."""
    return {name: own for name, own in {**mapping, key: value}.items() if own is not None}


def unusual_options(values: Mapping[str, Any]) -> dict[str, Any]:
    """Those that are not at their defaults. One of a later version is kept as it is."""
    return {
        name: value
        for name, value in values.items()
        if name not in OPTIONS or value != OPTIONS[name].default
    }
