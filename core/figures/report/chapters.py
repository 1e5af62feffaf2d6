"""The report's chapters, in order."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from ...base.feedback import Feedback
from ...model import schemas
from ...model.map_schemas import BOREHOLE_TIES, VS30
from . import tables, text
from .appendices import checks_appendix, records_appendix
from .blocks import Block, Heading, Paragraph, TextTable, bullets, paragraphs_of
from .corridor import corridor_chapter, corridor_findings
from .evidence import Evidence
from .findings import findings
from .groundwater import groundwater_chapter
from .map_figures import maps_chapter, site_chapter
from .spread_pages import sections_chapter
from .waves import text as wave_text
from .waves.chapter import waves_chapter
from .waves.findings import wave_warnings


def chapters(evidence: Evidence, near: Sequence[Path], feedback: Feedback) -> Iterator[Block]:
    """Records that have moved are looked for in and beside the folders `near`."""
    options = evidence.options
    share = 0.4 if options.append_records else 1.0
    yield from _own_chapter("Brief", options.brief)
    yield Heading("Findings")
    yield from bullets(findings(evidence) + corridor_findings(evidence))
    yield from site_chapter(evidence)
    yield from maps_chapter(evidence)
    yield from groundwater_chapter(evidence, feedback.part(0, 0.05 * share))
    yield from corridor_chapter(evidence)
    yield from _summary(evidence)
    yield from _boreholes(evidence)
    yield from _known_depths(evidence)
    yield from _crossings(evidence)
    has_wave_pages = evidence.waves and all(map(evidence.wants, ("surface-waves", "wave-figures")))
    waves_from = 0.5 * share if has_wave_pages else share
    yield from sections_chapter(evidence, feedback.part(0.05 * share, waves_from))
    yield from waves_chapter(evidence, feedback.part(waves_from, share))
    for at, block in enumerate(_closing(evidence)):
        # Not squeezed in under the last section.
        is_first = at == 0 and bool(evidence.wants("sections") or has_wave_pages)
        yield replace(block, starts_page=is_first) if isinstance(block, Heading) else block
    yield from checks_appendix(evidence)
    if options.append_records:
        yield from records_appendix(evidence, near, feedback.part(share, 1))


def _closing(evidence: Evidence) -> Iterator[Block]:
    yield from _own_chapter("Conclusions", evidence.options.conclusions)
    if evidence.wants("method"):
        yield Heading("Method")
        is_mapped = bool(evidence.rasters.keys() - {VS30.name})
        yield from map(Paragraph, text.methods(evidence.results, is_mapped, _of_waves(evidence)))
    yield Heading("Assumptions and limits")
    yield from bullets(text.limits(bool(evidence.waves), evidence.waves_were_weighed))
    if evidence.waves and not evidence.wants("surface-waves"):
        yield from bullets(wave_text.LIMITS)


def _of_waves(evidence: Evidence) -> list[str]:
    use = wave_text.WEIGHING if evidence.waves_were_weighed else wave_text.NOT_WEIGHED
    use += f" {wave_text.WIDENING}" * any(each.widened for each in evidence.waves)
    return [f"{wave_text.IN_METHOD} {use}"] * bool(evidence.waves)


def _own_chapter(title: str, written: str) -> Iterator[Block]:
    if paragraphs := paragraphs_of(written):
        yield Heading(title)
        yield from paragraphs


def _summary(evidence: Evidence) -> Iterator[Block]:
    if evidence.wants("summary"):
        yield Heading("Summary of the spreads")
        yield Paragraph(text.SUMMARY)
        listed = tables.spreads_table(evidence.site, evidence.units)
        yield TextTable("Bedrock under each spread.", *listed)
        for sentence in wave_warnings(evidence.waves, evidence.units):
            yield Paragraph(sentence, is_warning=True)


def _boreholes(evidence: Evidence) -> Iterator[Block]:
    holes, tied, units = evidence.holes, tables.tied_holes(evidence.results), evidence.units
    if not (evidence.wants("boreholes") and (len(holes) or len(tied))):
        return
    yield Heading("Comparison with boreholes")
    if len(holes):
        yield Paragraph(text.BOREHOLES)
        is_mapped = bool(evidence.results[BOREHOLE_TIES])
        listed = tables.boreholes_table(holes, units, is_mapped)
        yield TextTable("Drilled and seismic depths at each borehole.", *listed)
    if len(tied):
        yield Paragraph(text.tied_holes_note(tied))
        listed = tables.control_table(tied, evidence.results[schemas.STATIONS], units)
        yield TextTable("How the sections use the boreholes.", *listed)


def _known_depths(evidence: Evidence) -> Iterator[Block]:
    """Never left out: a client must be able to tell judgement from measurement."""
    if len(points := evidence.results[schemas.CONTROL].where("kind", schemas.INTERPRETER)):
        yield Heading("Depths set by the interpreter")
        yield Paragraph(text.KNOWN_DEPTHS)
        listed = tables.control_table(points, evidence.results[schemas.STATIONS], evidence.units)
        yield TextTable("The interpreter's depths.", *listed)


def _crossings(evidence: Evidence) -> Iterator[Block]:
    if len(evidence.ties) and evidence.wants("crossings"):
        yield Heading("Ties between crossing spreads")
        yield Paragraph(text.TIES)
        listed = tables.ties_table(
            evidence.ties, evidence.results[schemas.STATIONS], evidence.units
        )
        yield TextTable("Depths where spreads cross.", *listed)
