"""The report that a client is handed: one PDF with real text."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_pdf import PdfPages

from ...base.errors import RockheadError
from ...base.feedback import SILENT, Feedback, some_of
from ...base.options import reword
from ...base.table import Table
from ...mapping.products.ties import line_ties
from ...model import map_schemas as maps
from ...model import schemas
from ...model.extra_schemas import RECORDS, UNUSABLE
from ...model.map_origin import DEPTHS_KEY, outdated_map
from ...model.raster import Raster
from ..colours import stepped_scale
from ..maps.plan import SiteMap
from ..options import PAPERS_MM, REPORT_RASTERS, may_be_bedrock
from ..pen import Box
from ..saving import CREATOR, real_text
from ..sections.plot import SectionPlot
from ..sections.section import CrossSection, headline, status_message
from ..sections.site import SiteResults
from ..theme import DEPTH_RAMP, ERROR_RAMP, VELOCITY_RAMP, printable
from ..units import UNITS, Units, counted, crs_name
from . import tables as report_tables
from . import text as report_text
from .options import ReportOptions
from .pages import SMALL_BODY_PT, Pages

_CAPTION_PT = 36.0
_SURFACES = (
    (maps.DEPTH, "Depth to bedrock", DEPTH_RAMP,
     "Vertical depth below ground, interpolated between the spreads. Blank ground is not mapped."),
    (maps.DEPTH_SD, "Uncertainty of depth", ERROR_RAMP,
     "One standard deviation; the 90 % interval reaches 1.64 times this to each side."),
    (maps.ELEVATION, "Bedrock elevation", DEPTH_RAMP[::-1],
     "Ground elevation less the mapped depth."),
    (maps.VELOCITY, "Bedrock velocity", VELOCITY_RAMP, "P-wave velocity at the top of bedrock."),
)  # fmt: skip


def write_report(
    site: SiteResults,
    rasters: Mapping[str, Raster],
    path: Path,
    options: ReportOptions,
    feedback: Feedback = SILENT,
    near: Sequence[Path] = (),
) -> None:
    """Write to a staged path. `rasters` are any of REPORT_RASTERS, by name, in the results' CRS.

    Records that have moved are looked for in and beside the folders `near`.
    """
    if not site.names:
        raise RockheadError("The results hold no spread. Give the layers of a finished run.")
    metadata = {
        "Title": printable(options.title),
        "Author": printable(options.author),
        "Creator": CREATOR,
    }
    with path.open("wb") as file:
        pdf = PdfPages(file, metadata=metadata)
        pages = Pages(pdf, PAPERS_MM[options.paper], options.title, feedback)
        share = 0.4 if options.append_records else 1
        _Report(pages, site, rasters, options, feedback.part(0, share)).write()
        if options.append_records:
            _append_records(
                pages, site, UNITS[options.section.units], near, feedback.part(share, 1)
            )
        pages.turn()
        with real_text():
            pdf.close()
    feedback.info(f"The report has {counted(pages.count, 'page')}.")


def _append_records(
    pages: Pages, site: SiteResults, units: Units, near: Sequence[Path], feedback: Feedback
) -> None:
    """Two shots to a page. A record that cannot be drawn is named, and the others go on."""
    from ..records.plot import RecordPlot
    from ..records.shots import picked_shots

    if not len(site.results[RECORDS]):
        feedback.warning("No records are appended: these results were made from picks alone.")
        return
    pages.turn()
    pages.heading("Appendix  Picked records")
    pages.paragraph(report_text.RECORDS)
    height, lost = 0.38 * pages.body.height, []
    for done, name in enumerate(site.names):
        own = site.results.of_spread(name)
        if not len(records := own[RECORDS]):
            continue
        pages.heading(f"Spread {name}", level=2, keep=height + _CAPTION_PT)
        for row in np.flatnonzero(records["status"] == UNUSABLE):
            message = reword(records["message"][row])
            pages.paragraph(f"{records['record'][row]} was not used. {message}", warning=True)
        for shot in picked_shots(own):
            feedback.step(done / len(site.names))
            try:
                record = shot.read(near)
            except RockheadError as error:
                lost.append(shot.name)
                pages.paragraph(f"{shot.title(units)}, cannot be drawn. {error}", warning=True)
                continue
            pages.need(height + _CAPTION_PT)
            pages.y -= height
            plot = RecordPlot(pages.pen.figure)
            plot.show(shot, record, units=units)
            plot.arrange(Box(pages.body.left, pages.y, pages.body.width, height))
            pages.caption(f"{name}: {shot.title(units)}. {reword(shot.message)}")
    if lost:
        feedback.warning(
            f"The report lacks the records {some_of(lost)}, which have moved or changed. Put "
            "their folder beside the results, and write it again."
        )


def _drawable(rasters: Mapping[str, Raster], feedback: Feedback) -> dict[str, Raster]:
    kept = {}
    for kind in filter(lambda kind: kind.name in rasters, REPORT_RASTERS):
        raster = rasters[kind.name]
        if not may_be_bedrock(kind, raster.title):
            feedback.warning(f"The raster '{raster.title}' is left out: the report maps bedrock.")
        elif np.isfinite(raster.values).any():
            kept[kind.name] = raster
    return kept


def _table_keep(rows: int) -> float:
    """Room for a chapter's words and its whole table, or the first rows of a long one."""
    return 85 + 14 * (rows if rows <= 15 else 5)


class _Report:
    def __init__(
        self,
        pages: Pages,
        site: SiteResults,
        rasters: Mapping[str, Raster],
        options: ReportOptions,
        feedback: Feedback,
    ) -> None:
        self._pages, self._site, self._options, self._feedback = pages, site, options, feedback
        self._rasters = _drawable(rasters, feedback)
        self._results, self._units = site.results, UNITS[options.section.units]
        self._ties = line_ties(site.results, feedback=feedback.part(0, 0.03))
        self._holes = self._compare_boreholes()
        self._chapters = 0

    def _compare_boreholes(self) -> Table:
        """The map's own comparison if there is one, as it was made before the map was tied."""
        stored, given = self._results[maps.BOREHOLE_TIES], self._site.boreholes
        if len(stored) or not given or np.isnan(self._results[schemas.STATIONS]["depth_m"]).all():
            return stored
        from ...mapping.pipeline import compare_boreholes

        return compare_boreholes(self._results, given, self._feedback.part(0.03, 0.06))

    def write(self) -> None:
        self._front()
        self._maps()
        self._summary()
        self._boreholes()
        self._known_depths()
        self._crossings()
        self._spreads()
        self._method()

    def _chapter(self, title: str, keep: float = 110) -> None:
        self._chapters += 1
        self._pages.heading(f"{self._chapters}  {title}", keep=keep)

    def _warn_if_stale(self) -> None:
        mismatch = outdated_map(self._rasters.get(maps.DEPTH.name), self._results[schemas.STATIONS])
        site = replace(self._site, stale=tuple(filter(None, (*self._site.stale, mismatch))))
        if site.stale:
            self._pages.paragraph(site.stale_notice, warning=True)
            self._feedback.warning(
                f"{site.stale_notice} Update or map them again before you send the report."
            )

    def _front(self) -> None:
        pages, options = self._pages, self._options
        pages.heading(options.title, level=0)
        people = (("Prepared for", options.client), ("Prepared by", options.author))
        parts = [f"{role} {name}" for role, name in people if name]
        pages.paragraph(" · ".join([*parts, date.today().isoformat()]))
        self._warn_if_stale()
        self._chapter("Findings")
        for sentence in report_text.findings(self._site, self._ties, self._holes, self._units):
            pages.paragraph(sentence, bullet=True)
        self._chapter("Location", keep=300 if self._site.has_map else 40)
        if not self._site.has_map:
            pages.paragraph("The spreads have no map coordinates, so this report has no maps.")
            return
        chart = self._new_map(pages.room)
        depth, level = (self._rasters.get(kind.name) for kind in (maps.DEPTH, maps.ELEVATION))
        if depth and level and depth.frame == level.frame:
            ground = Raster(depth.frame, depth.values + level.values)
            if np.nanmax(ground.values) - np.nanmin(ground.values) > 0.5:
                title = f"Ground contour ({self._units.symbol})"
                scale = stepped_scale(title, ground.values * self._units.per_metre, DEPTH_RAMP)
                chart.add_surface(ground, scale, filled=False)
        pages.y = chart.finish(name_spreads=True)
        self._map_caption("Location of the spreads.")

    def _new_map(self, height: float) -> SiteMap:
        pages = self._pages
        pages.need(height)
        box = Box(
            pages.body.left, pages.y - height + _CAPTION_PT, pages.body.width, height - _CAPTION_PT
        )
        return SiteMap(pages.pen, box, self._site, self._units, self._rasters.get(maps.DEPTH.name))

    def _map_caption(self, text: str) -> None:
        north = "; the arrow points to grid north" if self._results.crs else ""
        self._pages.caption(f"{text} Coordinates: {crs_name(self._results.crs)}{north}.")

    def _maps(self) -> None:
        pages, units, whole = self._pages, self._units, self._pages.body.height
        depth_m = self._results[schemas.STATIONS]["depth_m"]
        if not self._site.has_map or (np.isnan(depth_m).all() and not self._rasters):
            return
        self._chapter("Maps", keep=0.85 * whole)
        if maps.DEPTH.name not in self._rasters and np.isfinite(depth_m).any():
            chart = self._new_map((0.85 if len(self._site.names) > 3 else 0.55) * whole)
            title = f"Depth to bedrock ({units.symbol})"
            chart.add_stations(stepped_scale(title, depth_m * units.per_metre, DEPTH_RAMP))
            pages.y = chart.finish(drilled_depths=True)
            self._map_caption("Depth to bedrock under each geophone.")
        for kind, title, ramp, caption in _SURFACES:
            if raster := self._rasters.get(kind.name):
                chart = self._new_map((0.85 if kind is maps.DEPTH else 0.5) * whole)
                label = f"{title} ({kind.unit.replace('m', units.symbol)})"
                values = raster.values * units.per_metre
                least_range = 0.25 * np.nanmean(values) if kind is maps.VELOCITY else 0.5
                chart.add_surface(raster, stepped_scale(label, values, ramp, least_range))
                pages.y = chart.finish(drilled_depths=kind is maps.DEPTH)
                self._map_caption(f"{title}. {caption}")

    def _summary(self) -> None:
        self._chapter("Summary of the spreads", _table_keep(len(self._site.names)))
        self._pages.paragraph(report_text.SUMMARY)
        self._pages.table(*report_tables.spreads_table(self._site, self._units))

    def _boreholes(self) -> None:
        pages, tied = self._pages, report_tables.tied_holes(self._results)
        if len(self._holes) or len(tied):
            self._chapter("Comparison with boreholes", _table_keep(len(self._holes or tied)))
        if len(self._holes):
            pages.paragraph(report_text.BOREHOLES)
            is_mapped = bool(self._results[maps.BOREHOLE_TIES])
            pages.table(*report_tables.boreholes_table(self._holes, self._units, is_mapped))
        if len(tied):
            pages.heading("How the sections use them", level=2, keep=_table_keep(len(tied)))
            pages.paragraph(report_text.tied_holes_note(tied))
            pages.table(*report_tables.control_table(tied, self._units))

    def _known_depths(self) -> None:
        if len(points := self._results[schemas.CONTROL].where("kind", schemas.INTERPRETER)):
            self._chapter("Depths set by the interpreter", _table_keep(len(points)))
            self._pages.paragraph(report_text.KNOWN_DEPTHS)
            self._pages.table(*report_tables.control_table(points, self._units))

    def _crossings(self) -> None:
        if len(self._ties):
            self._chapter("Ties between crossing spreads", _table_keep(len(self._ties)))
            self._pages.paragraph(report_text.TIES)
            self._pages.table(*report_tables.ties_table(self._ties, self._units))

    def _spreads(self) -> None:
        pages, names = self._pages, self._site.names
        usual = report_text.usual_settings(self._results)
        pages.turn()
        self._chapter("Travel times and sections")
        for done, name in enumerate(names):
            self._feedback.step(0.1 + 0.88 * done / len(names))
            section = self._site.section(name, self._options.section)
            keep = 0.8 * pages.body.height if section.is_drawable else 50
            pages.heading(f"{self._chapters}.{done + 1}  Spread {name}", level=2, keep=keep)
            if section.is_drawable:
                pages.paragraph(headline(section, self._units))
            is_ok = section.summary.get("status", schemas.OK) == schemas.OK
            message = reword(status_message(section))
            pages.paragraph("" if is_ok else message, warning=True)
            checks = [message] * is_ok
            checks += report_text.checks(section, usual, self._units)
            if section.is_drawable:
                self._plot(section, 30 + pages.height_of_bullets(checks, SMALL_BODY_PT))
            if any(checks):
                pages.heading("Checks", level=2, keep=25)
            for sentence in checks:
                pages.paragraph(sentence, bullet=True, size=SMALL_BODY_PT)
            if section.is_drawable and section.has_checkerboard:
                self._checkerboard(section)

    def _plot(self, section: CrossSection, after: float) -> None:
        """Smaller, within reason, so that the `after` points of checks stay on its page."""
        pages = self._pages
        pages.need(0.62 * pages.body.height)
        least, most = 0.55 * pages.body.height, 0.74 * pages.body.height
        height = float(np.clip(pages.room - after - 36, least, most))
        plot = SectionPlot(pages.pen.figure)
        plot.show(section, self._options.section, self._site.range_m_s)
        plot.arrange(Box(pages.body.left, pages.y - height, pages.body.width, height))
        pages.y = plot.layout.bottom
        what = "Travel times and section" if len(section.results[schemas.FIT]) else "Section"
        pages.caption(
            f"{what} of {section.name}. {report_text.layer_velocities(section, self._units)}"
        )

    def _checkerboard(self, section: CrossSection) -> None:
        pages = self._pages
        height = 0.4 * pages.body.height
        pages.need(2 * height + 2 * _CAPTION_PT)
        words = (
            "the pattern put in",
            "the pattern found again, which shows what the survey resolves",
        )
        for pattern, text in zip(section.checkerboard(), words, strict=True):
            plot = SectionPlot(pages.pen.figure)
            plot.show(pattern, self._options.section, self._site.range_m_s, travel_times=False)
            plot.arrange(Box(pages.body.left, pages.y - height, pages.body.width, height))
            pages.y = plot.layout.bottom
            pages.caption(f"Checkerboard test of {section.name}: {text}.")

    def _method(self) -> None:
        pages = self._pages
        self._chapter("Method", keep=400)
        for paragraph in report_text.methods(self._results, bool(self._rasters)):
            pages.paragraph(paragraph)
        pages.heading("Settings and version", level=2, keep=140)
        pages.paragraph(report_text.versions(self._results))
        settings = report_text.usual_settings(self._results)
        if depth := self._rasters.get(maps.DEPTH.name):
            settings |= report_text.stored_values(depth.settings)
            settings.pop(DEPTHS_KEY, None)
        pages.table(report_tables.settings_table(settings))
        self._chapter("Assumptions and limits")
        for sentence in report_text.LIMITS:
            pages.paragraph(sentence, bullet=True)
