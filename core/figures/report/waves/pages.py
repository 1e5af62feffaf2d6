"""A page for each spread's surface waves: its curves, its profile and its section of Vs."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ....base.feedback import Feedback
from ...dispersion.plot import DispersionPlot
from ...dispersion.window import WindowWaves, windows_of
from ...pen import Box, Pen
from ...sections.plot import SectionPlot
from ...sections.section import CrossSection
from ...units import Units, number
from ..blocks import Block, Figure, Heading, Paragraph, bullets
from ..client_wording import for_client
from ..evidence import Evidence
from .facts import DISAGREEMENTS, LEFT_OPEN, OF_THE_CURVES, SHEAR_DOUBTS, SpreadWaves


def spread_pages(evidence: Evidence, feedback: Feedback) -> Iterator[Block]:
    """Of the spreads that have a curve."""
    spreads, units = [each for each in evidence.waves if each.has_curve], evidence.units
    for done, spread in enumerate(spreads):
        feedback.step(done / len(spreads))
        section = evidence.site.section(spread.name, evidence.options.section)
        yield Heading(f"Surface waves of {spread.name}", level=2, starts_page=section.has_shear)
        for remark in spread.remarks_of(*LEFT_OPEN, *DISAGREEMENTS, *SHEAR_DOUBTS):
            yield Paragraph(for_client(remark, units), is_warning=True)
        notes = [for_client(each, units) for each in spread.remarks_of(*OF_THE_CURVES)]
        yield from bullets([_soft_layer(spread, units), *notes, _along(section, units)])
        yield from _curves(section, units)
        if section.has_shear:
            yield _shear_section(evidence, section)


def _soft_layer(spread: SpreadWaves, units: Units) -> str:
    if spread.soft_layer_m is None:
        return ""
    return (
        f"A soft layer lies under stiffer ground, roughly {units.span(*spread.soft_layer_m)} down."
    )


def _along(section: CrossSection, units: Units) -> str:
    vs30_m_s = section.stations["vs30_m_s"]
    if np.isnan(vs30_m_s).all():
        return ""
    least, most = units.figure(np.nanmin(vs30_m_s), -1), units.figure(np.nanmax(vs30_m_s), -1)
    if least == most:
        return ""
    return f"Along the spread, Vs30 runs from {least} to {most} {units.symbol}/s."


def _curves(section: CrossSection, units: Units) -> Iterator[Figure]:
    """Those of the whole spread; or if it has none, of the first window that has."""
    own, name = section.results, section.name
    windows = (WindowWaves.of_results(own, name, each.number) for each in windows_of(own, name))
    waves = next((each for each in windows if each and each.points["used"].any()), None)
    if waves is None:
        return

    def draw(pen: Pen, box: Box) -> float:
        plot = DispersionPlot(pen.figure)
        plot.show(waves, units, section.stationing)
        plot.arrange(box)
        return box.bottom

    caption = f"Dispersion curves of {name}"
    caption += ", on an image that is dark where the geophones agree on a wave" * bool(waves.image)
    caption += "."
    if np.isfinite(misfit := waves.sounding.get("misfit_percent", np.nan)):
        caption += (
            " The modelled curves are those of the profile beside them, and miss the points by "
            f"{number(misfit)} % RMS."
        )
    yield Figure(caption, draw, 0.36, 0.38)


def _shear_section(evidence: Evidence, section: CrossSection) -> Figure:
    def draw(pen: Pen, box: Box) -> float:
        plot = SectionPlot(pen.figure)
        plot.show(section.of_shear(), evidence.options.section, evidence.site.shear_range_m_s)
        plot.arrange(box)
        return plot.layout.bottom

    count = len(section.soundings)
    source = (
        f"interpolated between {count} soundings, which may see less deep than the whole spread"
        if count > 1
        else "from one sounding, which is drawn as level layers"
    )
    caption = f"Shear velocity along {section.name}, {source}. Bedrock is that of its section."
    return Figure(caption, draw, 0.38, 0.42)
