"""Sections as files: pictures at a true scale, CAD drawings and tables."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from ...base.errors import RockheadError
from ...base.feedback import SILENT, Feedback
from ..options import ExportOptions
from ..pen import POINTS_PER_INCH, page_box
from ..saving import write_figure
from ..units import UNITS, Units
from .dxf import ENCODING, section_dxf
from .frame import SectionFrame
from .section import CrossSection, status_message
from .sheet import section_sheet
from .site import SiteResults

_MOST_PIXELS = 150e6
_LONGEST_SIDE_PIXELS = 2**16 - 1


def export_site(
    site: SiteResults, folder: Path, options: ExportOptions, feedback: Feedback = SILENT
) -> list[str]:
    """Write every solved spread's files into a staged folder, and give their names."""
    written = []
    for done, (name, stem) in enumerate(zip(site.names, file_stems(site.names), strict=True)):
        feedback.step(done / len(site.names))
        section = site.section(name, options.section)
        if not section.is_drawable:
            reason = status_message(section) or "Fewer than two of its stations were given."
            feedback.warning(f"{name} has no section. {reason}")
            continue
        paths = [folder / f"{stem}.{suffix}" for suffix in options.suffixes]
        write_section(section, site.range_m_s, paths, options, feedback)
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
) -> None:
    """Write one section to staged paths, each in the format of its suffix."""
    sheet = None
    for path in paths:
        feedback.check()
        kind = path.suffix.lower().lstrip(".")
        if kind == "dxf":
            path.write_bytes(section_dxf(SectionFrame(section, options.section)).encode(ENCODING))
        elif kind == "csv":
            _write_csv(section, UNITS[options.section.units], path)
        else:
            sheet = sheet or section_sheet(section, range_m_s, options)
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
    columns = {"spread": [_inert(section.name)] * len(section.chainage_m)}
    if len(stations):
        columns |= {
            name: [_inert(text) for text in stations[name]] for name in ("geophone", "quality")
        }
    numbers = {"x_m": section.points[:, 0], "y_m": section.points[:, 1]}
    numbers |= {name: values * units.per_metre for name, values in measures.items()}
    for name, values in numbers.items():
        decimals = 0 if name.endswith("_s") else 3
        columns[name] = [f"{value:.{decimals}f}" if np.isfinite(value) else "" for value in values]
    # The byte-order mark makes Excel read accents rightly.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file).writerows([list(columns), *zip(*columns.values(), strict=True)])


def _inert(text: str) -> str:
    """Text that a spreadsheet will not run as a formula."""
    is_formula = text.lstrip().startswith(("=", "+", "-", "@")) and not re.fullmatch(
        r"[-+]?[\d.]+", text
    )
    return "'" * is_formula + text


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
