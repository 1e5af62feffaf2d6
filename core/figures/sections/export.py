"""Sections as files: pictures at a true scale, CAD drawings and tables."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from ...base.errors import RockheadError
from ...base.feedback import SILENT, Feedback
from ...model.schemas import DOUBTFUL
from ...reading.formats.formulas import as_text_cell
from ..dxf_file import ENCODING
from ..options import PAPERS_MM, STANDARD_SCALES, ExportOptions
from ..pen import POINTS_PER_INCH, POINTS_PER_MM, SMALL_PT, Box, Pen, new_figure, page_box, wrap
from ..report.client_wording import remarks_of
from ..saving import CREATOR, PICTURE_FORMATS, write_figure
from ..theme import LIGHT
from ..units import UNITS, Units
from .dxf import section_dxf
from .frame import SectionFrame
from .ground import ground_units
from .plot import LEFT_PT, RIGHT_PT, SectionPlot
from .section import CrossSection, describe_ends, headline, status_message
from .site import SiteResults

_MOST_PIXELS = 150e6
_LONGEST_SIDE_PIXELS = 2**16 - 1
_MARGIN_PT = 12 * POINTS_PER_MM
# PDF readers refuse a longer side.
_LONGEST_SIDE_PT = 200 * POINTS_PER_INCH
_LEADING = 1.4
_OF_SURFACE_WAVES = ("picks_depth_m", "soft_top_m", "soft_base_m", "cover_vs_m_s", "vs30_m_s")


def export_site(
    site: SiteResults, folder: Path, options: ExportOptions, feedback: Feedback = SILENT
) -> list[str]:
    """Write every solved spread's files into a staged folder, and give their names.

    One with shear velocities gets a second picture, whose name ends in _vs.
    """
    written, count = [], len(site.names)
    stems = file_stems([*site.names, *(f"{stem}_vs" for stem in file_stems(site.names))])
    # A CAD drawing or a table has no page on which to say so.
    stems = [stem + "_out_of_date" * bool(site.stale) for stem in stems]
    if site.stale:
        feedback.warning(site.stale_notice)
    for done, name in enumerate(site.names):
        feedback.step(done / count)
        section = site.section(name, options.section)
        if not section.is_drawable:
            reason = status_message(section) or "Fewer than two of its stations were given."
            feedback.warning(f"{name} has no section. {reason}")
            continue
        paths = [folder / f"{stems[done]}.{suffix}" for suffix in options.suffixes]
        write_section(section, site.range_m_s, paths, options, feedback, site.stale_notice)
        written += [path.name for path in paths]
        if section.has_shear:
            pictures = (each for each in options.suffixes if each in PICTURE_FORMATS)
            paths = [folder / f"{stems[count + done]}.{suffix}" for suffix in pictures]
            shear, range_m_s = section.of_shear(), site.shear_range_m_s
            write_section(shear, range_m_s, paths, options, feedback, site.stale_notice)
            written += [path.name for path in paths]
    if not written:
        raise RockheadError(
            "No spread has a section to export. Give the results of a run that solved one."
        )
    feedback.info(f"Wrote {len(written)} files.")
    return written


def write_section(
    section: CrossSection,
    range_m_s: tuple[float, float],
    paths: Iterable[Path],
    options: ExportOptions,
    feedback: Feedback = SILENT,
    notice: str = "",
) -> None:
    """Write one section to staged paths, each in the format of its suffix, with any notice."""
    sheet = None
    for path in paths:
        feedback.check()
        kind = path.suffix.lower().lstrip(".")
        if kind == "dxf":
            frame = SectionFrame(section, options.section, options.dxf_exaggeration or 1.0)
            path.write_bytes(section_dxf(frame).encode(ENCODING))
        elif kind == "csv":
            _write_csv(section, UNITS[options.section.units], path)
        else:
            sheet = sheet or section_sheet(section, range_m_s, options, notice)
            pixels = np.array(page_box(sheet)[2:]) * options.dpi / POINTS_PER_INCH
            if kind == "png" and (
                pixels.prod() > _MOST_PIXELS or pixels.max() > _LONGEST_SIDE_PIXELS
            ):
                raise RockheadError(
                    f"The PNG of {section.name} would be {pixels[0]:.0f} by {pixels[1]:.0f} "
                    "pixels. Lower the resolution or the scale, or export a PDF."
                )
            write_figure(sheet, path, options.dpi)


def _write_csv(section: CrossSection, units: Units, path: Path) -> None:
    """A row a station. Eastings and northings stay in the CRS's metres."""
    stations = section.stations
    symbol, bedrock_m = units.symbol, section.ground_m - section.depth_m
    measures = {
        f"chainage_{symbol}": section.chainage_m,
        f"ground_{symbol}": section.ground_m,
        f"depth_{symbol}": section.depth_m,
        f"depth_lo_{symbol}": section.depth_lo_m,
        f"depth_hi_{symbol}": section.depth_hi_m,
        f"bedrock_{symbol}": bedrock_m,
        f"velocity_{symbol}_s": section.velocity_m_s,
    }
    for layer, (top_m, velocity_m_s) in enumerate(
        zip(section.top_m, section.layer_m_s, strict=True), 1
    ):
        measures[f"layer{layer}_top_{symbol}"] = top_m
        measures[f"layer{layer}_velocity_{symbol}_s"] = velocity_m_s
    if np.isfinite(section.water_table_m).any():
        measures[f"water_table_{symbol}"] = section.water_table_m
    for name in _OF_SURFACE_WAVES if len(stations) else ():
        if np.isfinite(stations[name]).any():
            measures[re.sub(r"_m(?=(_s)?$)", f"_{symbol}", name)] = stations[name]
    columns = {"spread": [as_text_cell(section.name)] * len(section.chainage_m)}
    if len(stations):
        columns |= {
            name: [as_text_cell(text) for text in stations[name]]
            for name in ("geophone", "quality")
        }
    numbers = {"x_m": section.points[:, 0], "y_m": section.points[:, 1]}
    numbers |= {name: values * units.per_metre for name, values in measures.items()}
    for name, values in numbers.items():
        decimals = 0 if name.endswith("_s") else 3
        columns[name] = [f"{value:.{decimals}f}" if np.isfinite(value) else "" for value in values]
    columns |= _annotation_columns(section)
    # The byte-order mark makes Excel read accents rightly.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file).writerows([list(columns), *zip(*columns.values(), strict=True)])


def _annotation_columns(section: CrossSection) -> dict[str, list[str]]:
    """Each layer's name where it has one, and each note at its nearest station."""
    count = len(section.chainage_m)
    columns = {
        f"layer{unit.layer}_unit": [as_text_cell(unit.name)] * count
        for unit in ground_units(section)
        if unit.layer and unit.name
    }
    if section.notes:
        notes: list[list[str]] = [[] for _ in range(count)]
        for note in section.notes:
            notes[int(np.abs(section.chainage_m - note.chainage_m).argmin())].append(note.text)
        columns["note"] = [as_text_cell("; ".join(own)) for own in notes]
    return columns


def file_stems(names: Iterable[str]) -> list[str]:
    """A file name for each, valid on every system and distinct in any letter case."""
    stems: list[str] = []
    taken: set[str] = set()
    for name in names:
        base = re.sub(r"[^\w\-. ]+", "_", name)[:60].strip(" .") or "spread"
        if re.match(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)|-", base, re.IGNORECASE):
            base = f"_{base}"
        stem, copy = base, 1
        while stem.casefold() in taken:
            copy += 1
            stem = f"{base}_{copy}"
        taken.add(stem.casefold())
        stems.append(stem)
    return stems


def section_sheet(
    section: CrossSection, range_m_s: tuple[float, float], options: ExportOptions, notice: str = ""
) -> Figure:
    """A landscape sheet, larger than the paper only where a given scale needs it."""
    height, width = (side * POINTS_PER_MM for side in PAPERS_MM[options.paper])
    figure = new_figure(width, height)
    plot = SectionPlot(figure)
    plot.show(section, options.section, range_m_s, options.travel_times)
    units, length_m = plot.frame.units, float(np.ptp(plot.frame.extent_m))
    above = [
        *_lines("Spread " * bool(section.summary) + section.name, width, 13, bold=True),
        *_lines(notice, width, 9, bold=True),
        *_lines(headline(section, units), width, 8.5),
        *_lines(_client_message(section, units), width, 8),
    ]
    head, foot = sum(_LEADING * size for _, size, _ in above) + 4, 3 * _LEADING * SMALL_PT
    box = Box(
        _MARGIN_PT, _MARGIN_PT + foot, width - 2 * _MARGIN_PT, height - 2 * _MARGIN_PT - head - foot
    )

    def across(scale: float) -> float:
        return 1000 * POINTS_PER_MM / scale / units.per_metre

    def lacking(scale: float) -> tuple[float, float]:
        wider = max(length_m * units.per_metre * across(scale) + LEFT_PT + RIGHT_PT - box.width, 0)
        layout = plot.plan(box._replace(width=box.width + wider), across(scale), True, False)
        return wider, max(box.bottom - layout.bottom - 0.01, 0)

    fitting = (each for each in STANDARD_SCALES if not any(lacking(each)))
    scale = options.scale or next(fitting, STANDARD_SCALES[-1])
    wider, taller = lacking(scale)
    if max(width + wider, height + taller) > _LONGEST_SIDE_PT:
        raise RockheadError(
            f"At 1:{scale:g}, the sheet of {section.name} would be over 5 m long. Give a smaller "
            "scale (a larger number) or less exaggeration, or leave both unset."
        )
    figure.set_size_inches((width + wider) / POINTS_PER_INCH, (height + taller) / POINTS_PER_INCH)
    plot.arrange(box._replace(bottom=box.bottom + taller, width=box.width + wider), across(scale))
    pen = Pen(figure, LIGHT)
    _write(pen, above, height + taller - _MARGIN_PT)
    paper = "at full size" if wider or taller else f"on {options.paper} at full size"
    scales = (
        f"Scale {paper}: 1:{scale:g} horizontal, 1:{scale / plot.layout.exaggeration:.0f} vertical."
    )
    below = _lines(f"{scales} {describe_ends(section)} {CREATOR}.", width, SMALL_PT)
    _write(pen, below, _MARGIN_PT + _LEADING * SMALL_PT * len(below))
    return figure


def _client_message(section: CrossSection, units: Units) -> str:
    """The sheet goes to the client, who has no use for advice on picks and methods."""
    if not section.summary:
        return status_message(section)
    notes, doubts = remarks_of(section.summary, units)
    is_doubtful = section.summary.get("status") == DOUBTFUL
    return " ".join(["Doubtful."] * is_doubtful + doubts + notes)


def _lines(
    text: str, page_width: float, size: float, bold: bool = False
) -> list[tuple[str, float, bool]]:
    return [(line, size, bold) for line in wrap(text, page_width - 2 * _MARGIN_PT, size, bold)]


def _write(pen: Pen, lines: list[tuple[str, float, bool]], top: float) -> None:
    for text, size, bold in lines:
        pen.text(_MARGIN_PT, top - _LEADING * size / 2, text, size, bold)
        top -= _LEADING * size
