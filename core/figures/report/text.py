"""The report's standing text."""

from __future__ import annotations

import numpy as np

from ...base.feedback import list_names
from ...base.table import Table
from ...model import schemas
from ...model.extra_schemas import LAID_OVER, MATCHED, RECORDS, TRACE_PICKS
from ...model.interpretation import HIDDEN_LAYER, SLOW_LAYER, WEATHERED_ROCK
from ...model.result_tables import ResultTables
from ..units import counted

SUMMARY = (
    "Depth is vertical, below ground. The 90 % interval is that of the depth, averaged along the "
    "spread. Velocity is that of bedrock, and dip is its apparent dip along the spread. Misfit is "
    "the RMS difference between picked and modelled times."
)
_FROM_THE_OTHERS = (
    "'From the others' is the depth that the survey and every other known depth predict there."
)
BOREHOLES = (
    "The seismic depth is that at the hole before any tie, so each hole is an independent "
    "check. A hole agrees if its depth is inside the seismic 90 % interval; one beside a spread is "
    "judged on that spread, allowing for its distance from the line. A hole that stopped short of "
    "bedrock gives only a least depth, and one with a gap in its log only a range. "
    f"{_FROM_THE_OTHERS}"
)
KNOWN_DEPTHS = (
    "These depths are the interpreter's judgement, and were not measured by this survey. Each "
    "section is held to its own, within their tolerance. One that conflicts with a borehole moves "
    f"only the ground close to it, and none at the hole. {_FROM_THE_OTHERS}"
)
VERDICTS = {
    schemas.SET_ASIDE: "the hole is too far from the survey and the other holes to be believed, "
    "and was set aside; it may have met a boulder or a cleft, or be written wrongly",
    HIDDEN_LAYER: "rock is deeper than the survey shows, probably under a layer too thin to see",
    SLOW_LAYER: "rock is shallower than the survey shows, probably under a slow layer",
    WEATHERED_ROCK: "the driller's rock is probably weathered, and lies above the refractor",
}
TIES = (
    "Depths are not forced to agree where spreads cross, so each crossing is a check, unless both "
    "are tied to a borehole there. A tie agrees if its mis-tie is within what the two 90 % "
    "intervals together allow; about one in ten may fail by chance. 'At' is the chainage of the "
    "crossing."
)
_LIMITS = (
    "Bedrock here is a rise in seismic velocity, not a rock type. Weathered or fractured rock may "
    "lie above it, and dense till or cemented gravel may pass for it. It should be proved by "
    "drilling before design or pricing rests on it.",
    "Refraction needs velocity to rise with depth. A slow layer under a fast one gives no first "
    "arrival, and makes the depths below it too great.{of_waves}",
    "A thin layer may be hidden, giving no first arrival. Bedrock under it is then deeper than "
    "shown.",
    "The water table is a refractor of about 1500 m/s (4900 ft/s) in loose ground, and can be "
    "mistaken for weak rock.",
    "Each section takes the ground to be unchanged across the line. Where bedrock dips across a "
    "spread, waves travel to the side, and the true vertical depth is greater than shown.",
    "Features narrower than about two geophone spacings, such as boulders, pinnacles and narrow "
    "channels, are smoothed away.",
    "The 90 % intervals come from {evidence} and the model. They do not allow for a strong hidden "
    "or slow layer that {witness} shown, or for wrong positions and elevations. Dashed "
    "bedrock is crossed by no ray, and is inferred from its neighbours.",
    "Between spreads, a map is an interpolation and not a measurement.",
)
_PRINCIPLE = (
    "In seismic refraction, a blow or a charge sends a wave through the ground to a line of "
    "geophones, called a spread. Near the shot, the first wave to arrive has come through the "
    "soil. Further out it has dived to faster ground and run along it. The times of these first "
    "arrivals, the picks, give the velocity of each layer and the depth to it."
)
_METHODS = {
    "layered": "Layered inversion traces rays through layers under the real topography, and "
    "adjusts them until the modelled times fit the picks. Velocity may rise with depth and vary "
    "along the line, and the top of rock may be weathered. Picks that fit badly get less weight, "
    "and each shot's trigger may be corrected. Unless the number of layers is set, several "
    "candidate grounds are fitted, and each of their interfaces is weighed as a reading of "
    "bedrock. A small neural network, trained on simulated ground of known depth, adjusts those "
    "weights, depths and errors for what first arrivals do not see. The depth and its 90 % "
    "interval come from all the readings together; the section shows the likeliest ground, fitted "
    "again with bedrock at that depth.",
    "intercept": "The intercept-time method fits straight lines to each shot's travel times, and "
    "finds plane layers from their slopes and intercepts. Shots from both ends give dip and true "
    "velocity.",
    "plus-minus": "The plus-minus method combines the times from shots at opposite ends of the "
    "spread. Their difference gives the refractor's velocity, and their sum, less the time from "
    "shot to shot, its depth under each geophone.",
    "grm": "The generalised reciprocal method combines times from opposite shots at pairs of "
    "geophones, spaced so that both rays leave the refractor near one point. They give its "
    "velocity and depth along the spread.",
    "time-term": "The time-term method splits each refracted time into a delay under the shot, a "
    "delay under the geophone and the run along the refractor, solves for all by least squares, "
    "and turns the delays into depths.",
    "tomography": "Tomography divides the ground into cells, and adjusts their velocities, "
    "smoothly, until rays traced through them fit the picks. Bedrock is a contour of velocity, so "
    "it need not be a sharp boundary. Cells that no ray samples are faded: their velocity is not "
    "measured.",
}
_TYING = (
    "The sections are then tied to the known depths. A borehole counts for less the further it is "
    "from a line. What it shows of the cover's velocity carries along that spread and, more "
    "weakly, to the others on the site, and the intervals narrow to match."
)
_LINES = (
    "Spreads that overlap or meet along one line are then given one bedrock surface. Their "
    "differences where they overlap show part of their errors, which is taken out. They share the "
    "rest, so the intervals are not narrowed."
)
_MAPPING = (
    "The maps interpolate the vertical travel time to bedrock between the spreads, and turn it "
    "into depth with the velocity of the ground above."
)


def tied_holes_note(holes: Table) -> str:
    """What the table of tied boreholes shows, with the meaning of the verdicts that are in it."""
    meanings = "".join(
        f" {verdict.capitalize()}: {meaning}."
        for verdict, meaning in VERDICTS.items()
        if verdict in holes["verdict"]
    )
    return (
        "Seismic depths here are not at the hole, but under the nearest spread. A hole agrees if "
        f"the seismic 90 % interval there reaches its depth.{meanings}"
    )


def limits(has_waves: bool, were_weighed: bool) -> list[str]:
    """What the survey cannot see, which is less where surface waves had a say in the depths."""
    words = {"of_waves": "", "evidence": "the picks", "witness": "no borehole has"}
    if were_weighed:
        words = {
            "of_waves": " Where there are surface waves, they can show such a layer and correct "
            "the depths, but they may miss a thin or a deep one.",
            "evidence": "the picks, any surface waves",
            "witness": "neither a borehole nor the surface waves have",
        }
    elif has_waves:
        words["of_waves"] = " Surface waves can show such a layer, but have changed no depth here."
    return [each.format(**words) for each in _LIMITS]


def methods(results: ResultTables, has_rasters: bool, of_waves: list[str]) -> list[str]:
    """The principle, each method with its spreads if there are several, and the later steps."""
    spreads = results[schemas.SPREADS]
    used = [method for method in _METHODS if method in spreads["method"]]
    paragraphs = [_PRINCIPLE]
    # Records that came with picks made elsewhere were not picked.
    records, traces = results[RECORDS], results[TRACE_PICKS]
    given = set(records["spread"][np.isin(records["status"], (MATCHED, LAID_OVER))])
    if len(traces := traces.take(np.array([each not in given for each in traces["spread"]], bool))):
        paragraphs.append(
            f"The records have {counted(len(traces), 'trace')}, of which the interpreter picked or "
            f"corrected {traces['edited'].sum()}. Rockhead picks from each trace, its neighbours "
            "and the reciprocal shots, and leaves a trace with no visible onset unpicked."
        )
    for method in used:
        names = list_names(spreads["spread"][spreads["method"] == method])
        paragraphs.append(_METHODS[method] + f" It was used for {names}." * (len(used) > 1))
    lines = list(filter(None, spreads["line"]))
    paragraphs += of_waves + [_TYING] * bool(len(results[schemas.CONTROL]))
    return paragraphs + [_LINES] * (len(set(lines)) < len(lines)) + [_MAPPING] * has_rasters
