"""A page for each spread: what it shows, how far to trust it, and its section."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...base.feedback import Feedback
from ...model import schemas
from ...model.extra_schemas import ANOMALIES
from ..pen import Box, Pen
from ..sections.plot import SectionPlot
from ..sections.section import CrossSection, headline
from ..units import Units, counted
from .blocks import Block, Figure, Heading, Paragraph, bullets
from .client_wording import remarks_of
from .evidence import Evidence

_LEADS = {schemas.DOUBTFUL: "This result is doubtful.", schemas.FAILED: "No result was obtained."}
_PATTERNS = (
    "the pattern put in",
    "the pattern found again, which shows what the survey resolves",
)


def sections_chapter(evidence: Evidence, feedback: Feedback) -> Iterator[Block]:
    """Every spread, failed ones included."""
    if not evidence.wants("sections"):
        return
    names = evidence.site.names
    title = "Travel times and sections" if evidence.wants("travel-times") else "Sections"
    yield Heading(title, starts_page=True)
    for done, name in enumerate(names):
        feedback.step(done / len(names))
        yield from _spread(evidence, evidence.site.section(name, evidence.options.section))


def _spread(evidence: Evidence, section: CrossSection) -> Iterator[Block]:
    units = evidence.units
    yield Heading(f"Spread {section.name}", level=2)
    if section.is_drawable:
        yield Paragraph(headline(section, units))
    notes, doubts = remarks_of(section.summary, units)
    if lead := _LEADS.get(section.summary.get("status", "")):
        yield Paragraph(" ".join([lead, *doubts]), is_warning=True)
    yield from bullets([*notes, *_anomalies(section, units), _unseen(section)])
    if not section.is_drawable:
        return
    has_times = evidence.wants("travel-times") and bool(len(section.results[schemas.FIT]))
    what = "Travel times and section" if has_times else "Section"
    caption = f"{what} of {section.name}. {_layer_velocities(section, units)}"
    yield _figure(evidence, section, caption.strip(), has_times)
    if section.has_checkerboard:
        for pattern, words in zip(section.checkerboard(), _PATTERNS, strict=True):
            caption = f"Checkerboard test of {section.name}: {words}."
            yield _figure(evidence, pattern, caption, has_times=False)


def _figure(evidence: Evidence, section: CrossSection, caption: str, has_times: bool) -> Figure:
    def draw(pen: Pen, box: Box) -> float:
        plot, options = SectionPlot(pen.figure), evidence.options.section
        plot.show(section, options, evidence.site.range_m_s, travel_times=has_times)
        plot.arrange(box)
        return plot.layout.bottom

    return Figure(caption, draw, *((0.62, 0.76) if has_times else (0.34, 0.38)))


def _unseen(section: CrossSection) -> str:
    if not (np.isfinite(section.depth_m).any() and (loose := int((~section.constrained).sum()))):
        return ""
    return (
        f"Under {loose} of {counted(len(section.constrained), 'geophone')} no wave reached "
        "bedrock, and its depth is inferred from the ground beside."
    )


def _anomalies(section: CrossSection, units: Units) -> list[str]:
    found, steps, zones = section.results[ANOMALIES], [], []
    for row in range(len(found)):
        at = units.chainage(found["chainage_m"][row], section.stationing)
        if found["kind"][row] == "step":
            steps.append(f"{at} ({units.length(abs(found['throw_m'][row]))} high)")
        else:
            width = units.length(found["width_m"][row], 0)
            zones.append(f"{at} ({width} wide, {units.velocity(found['velocity_m_s'][row])})")
    kinds = (("Steps", steps), ("Slow zones", zones))
    return [f"{kind} in bedrock, by chainage: {', '.join(each)}." for kind, each in kinds if each]


def _layer_velocities(section: CrossSection, units: Units) -> str:
    """Each layer's median velocity and thickness, which a thin layer has no room to show."""
    if section.has_tomogram or not np.isfinite(section.layer_m_s).any():
        return ""
    thickness_m = np.diff(section.top_m, axis=0, append=np.nan)
    layers = [
        units.velocity(np.median(velocity_m_s))
        + f" and {units.length(np.median(thick_m))} thick" * bool(np.isfinite(thick_m).all())
        for velocity_m_s, thick_m in zip(section.layer_m_s, thickness_m, strict=True)
    ]
    return f"Typical layers, from the top: {'; '.join(layers)}."
