"""The report's sentences."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...base.feedback import list_names
from ...base.options import reword
from ...base.table import Table
from ...model import schemas
from ...model.boreholes import holes_in
from ...model.extra_schemas import ANOMALIES, FINDINGS, TRACE_PICKS
from ...model.interpretation import HIDDEN_LAYER, SLOW_LAYER, WEATHERED_ROCK
from ...model.map_schemas import AGREES, CROSS_VALIDATION, NOT_COMPARED
from ...model.result_tables import ResultTables
from ...model.stored import solved
from ..saving import CREATOR
from ..sections.section import CrossSection
from ..sections.site import SiteResults
from ..units import Units, counted, number
from .tables import bearing_holes, setting_texts, tied_holes

SUMMARY = (
    "Depth is vertical, below ground. The 90 % interval is that of the depth, averaged along the "
    "spread. Velocity is that of bedrock, and dip is its apparent dip along the spread. Misfit is "
    "the RMS difference between picked and modelled times."
)
_FROM_THE_OTHERS = (
    "'From the others' is the depth that the picks and every other known depth predict there."
)
BOREHOLES = (
    "The seismic depth is that at the hole from the picks alone, so each hole is an independent "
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
_VERDICTS = {
    schemas.SET_ASIDE: "the hole is too far from the picks and the other holes to be believed, "
    "and was not used; it may have met a boulder or a cleft, or be written wrongly",
    HIDDEN_LAYER: "rock is deeper than the picks show, probably under a layer too thin to see",
    SLOW_LAYER: "rock is shallower than the picks show, probably under a slow layer",
    WEATHERED_ROCK: "the driller's rock is probably weathered, and lies above the refractor",
}
RECORDS = (
    "Each trace is drawn at its geophone's chainage and scaled by itself, with time running down "
    "from the instant of the shot. Repeated blows are stacked. A reciprocal time is that of "
    "another shot, picked at this shot's place: it should fall on this shot's picks."
)
TIES = (
    "Depths are not forced to agree where spreads cross, so each crossing is a check, unless both "
    "are tied to a borehole there. A tie agrees if its mis-tie is within what the two 90 % "
    "intervals together allow; about one in ten may fail by chance. 'At' is the chainage of the "
    "crossing."
)
LIMITS = (
    "Bedrock here is a rise in seismic velocity, not a rock type. Weathered or fractured rock may "
    "lie above it, and dense till or cemented gravel may pass for it. Check it with a borehole "
    "before design or pricing rests on it.",
    "Refraction needs velocity to rise with depth. A slow layer under a fast one gives no first "
    "arrival, and makes the depths below it too great.",
    "A thin layer may be hidden, giving no first arrival. Bedrock under it is then deeper than "
    "shown.",
    "The water table is a refractor of about 1500 m/s (4900 ft/s) in loose ground, and can be "
    "mistaken for weak rock.",
    "Each section takes the ground to be unchanged across the line. Where bedrock dips across a "
    "spread, waves travel to the side, and the true vertical depth is greater than shown.",
    "Features narrower than about two geophone spacings, such as boulders, pinnacles and narrow "
    "channels, are smoothed away.",
    "The 90 % intervals come from the picks and the model. They do not allow for a strong hidden "
    "or slow layer that no borehole has shown, or for wrong positions and elevations. Dashed "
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
_MAPPING = (
    "The maps interpolate the vertical travel time to bedrock between the spreads, and turn it "
    "into depth with the velocity of the ground above."
)


def findings(site: SiteResults, ties: Table, holes: Table, units: Units) -> list[str]:
    """What the survey found and how far to trust it, for the first page."""
    stations, spreads = solved(site.results[schemas.STATIONS]), site.results[schemas.SPREADS]
    length_m = sum(
        np.ptp(stations["chainage_m"][rows]) for rows in stations.rows_by_spread.values()
    )
    sentences = [
        f"The survey has {counted(len(site.names), 'spread')}, with results at "
        f"{counted(len(stations), 'geophone')} along {units.length(length_m, 0)} of line.",
        *_depth_findings(stations, units),
    ]
    for status, what in ((schemas.DOUBTFUL, "Doubtful"), (schemas.FAILED, "Not solved")):
        if names := list(spreads["spread"][spreads["status"] == status]):
            sentences.append(f"{what}: {list_names(names)}. The reasons stand with the sections.")
    compared = holes.take(holes["status"] != NOT_COMPARED)
    if len(compared):
        agreed = int((compared["status"] == AGREES).sum())
        text = f"The picks alone agree with {agreed} of {counted(len(compared), 'borehole')}"
        differences_m = compared["difference_m"][holes_in(compared).is_measured]
        sentences.append(text + _median("difference", differences_m, units))
    elif not (len(site.boreholes) or len(tied_holes(site.results))):
        sentences.append("No borehole was given, so the depths have not been checked by drilling.")
    sentences += _control_findings(site.results, units)
    if len(ties):
        text = (
            f"Depths agree at {ties['agree'].sum()} of {counted(len(ties), 'crossing')} of spreads"
        )
        sentences.append(text + _median("mis-tie", ties["mistie_m"], units))
    errors_m = site.results[CROSS_VALIDATION]["rms_error_m"]
    if np.isfinite(errors_m).any():
        sentences.append(
            "With each spread left out in turn, the map predicts its depths with a median RMS "
            f"error of {units.length(np.nanmedian(errors_m))}."
        )
    return sentences


def _control_findings(results: ResultTables, units: Units) -> list[str]:
    sentences, holes = [], tied_holes(results)
    points = results[schemas.CONTROL].where("kind", schemas.INTERPRETER)
    if len(used := holes.take(np.isin(holes["borehole"], list(bearing_holes(results))))):
        text = f"The sections are tied to {counted(len(used), 'borehole')}"
        is_measured = holes_in(used, "known_m").is_measured & (len(used) > 1)
        errors_m = (used["predicted_m"] - used["known_m"])[is_measured]
        sentences.append(text + _median("error in predicting one from the others", errors_m, units))
    for verdict, meaning in _VERDICTS.items():
        if names := list(holes["borehole"][holes["verdict"] == verdict]):
            sentences.append(f"At {list_names(names)}, {meaning}.")
    if len(points):
        sentences.append(
            f"The interpreter set {counted(len(points), 'depth')} by hand, on "
            f"{list_names(points.rows_by_spread)}."
        )
    if names := list(points["spread"][points["verdict"] == schemas.CONFLICTS]):
        sentences.append(f"On {list_names(names)}, such a depth conflicts with a borehole.")
    return sentences


def tied_holes_note(holes: Table) -> str:
    """What the table of tied boreholes shows, with the meaning of the verdicts that are in it."""
    meanings = "".join(
        f" {verdict.capitalize()}: {meaning}."
        for verdict, meaning in _VERDICTS.items()
        if verdict in holes["verdict"]
    )
    return (
        "Seismic depths here are not at the hole, but under the nearest spread. A hole agrees if "
        f"the picks' 90 % interval there reaches its depth.{meanings}"
    )


def _median(name: str, values_m: np.ndarray, units: Units) -> str:
    if not np.isfinite(values_m).any():
        return "."
    return f"; the median {name} is {units.length(np.nanmedian(np.abs(values_m)))}."


def _depth_findings(stations: Table, units: Units) -> list[str]:
    sentences = []
    reached = stations.take(np.isfinite(stations["depth_m"]))
    if len(reached):
        depth_m, deepest = reached["depth_m"], int(np.argmax(reached["depth_m"]))
        sentences.append(
            f"Under the spreads, bedrock lies {units.span(depth_m.min(), depth_m.max())} below "
            f"ground, {units.length(depth_m.mean())} on average. It is deepest on "
            f"{reached['spread'][deepest]} at chainage "
            f"{units.length(reached['chainage_m'][deepest], 0)}."
        )
    above_m, below_m = (abs(reached[f"depth_{end}_m"] - reached["depth_m"]) for end in ("lo", "hi"))
    if np.isfinite(above_m + below_m).any():
        sentences.append(
            f"The 90 % interval of a depth typically runs from "
            f"{units.length(np.nanmedian(above_m))} shallower to "
            f"{units.length(np.nanmedian(below_m))} deeper. The chapter on limits says "
            "what it does not allow for."
        )
    if np.isfinite(reached["velocity_m_s"]).any():
        sentences.append(
            f"The median velocity of bedrock is "
            f"{units.velocity(np.nanmedian(reached['velocity_m_s']))}."
        )
    if missed := stations.where("quality", schemas.NOT_REACHED):
        sentences.append(
            f"Bedrock was not reached at {counted(len(missed), 'geophone')}, on "
            f"{list_names(missed.rows_by_spread)}. Only a least depth is known there."
        )
    return sentences


def checks(section: CrossSection, usual: Mapping[str, Any], units: Units) -> list[str]:
    """How well one spread's picks and model hold together."""
    own = stored_values(section.summary.get("settings", ""))
    changed = setting_texts(
        {name: value for name, value in own.items() if value != usual.get(name)}
    )
    sentences = _fit_checks(section) + _findings(section.results[FINDINGS])
    if len(section.constrained) and (loose := int((~section.constrained).sum())):
        sentences.append(
            f"No bedrock ray passes under {loose} of "
            f"{counted(len(section.constrained), 'geophone')}."
        )
    sentences += _anomalies(section.results[ANOMALIES], units)
    if changed:
        listed = "; ".join(f"{label}: {text}" for label, text in changed.values())
        sentences.append(f"Settings of this spread alone. {listed}.")
    return sentences


def _fit_checks(section: CrossSection) -> list[str]:
    fit, summary = section.results[schemas.FIT], section.summary
    if not len(fit):
        return []
    doubted = fit["used"] & (fit["weight"] < schemas.DOWN_WEIGHTED_BELOW)
    sentences = [
        f"{counted(len(fit), 'pick')} from {counted(len(set(fit['shot'])), 'shot')}: "
        f"{(~fit['used']).sum()} turned off, {doubted.sum()} down-weighted, "
        f"{(fit['pinned_layer'] > 0).sum()} pinned to a layer."
    ]
    names = {
        "rms_ms": "Misfit",
        "noise_ms": "Pick error",
        "reciprocal_ms": "Difference between reciprocal times",
    }
    sentences.append(
        " ".join(
            f"{name}: {number(summary[column], 2)} ms."
            for column, name in names.items()
            if np.isfinite(summary.get(column, np.nan))
        )
    )
    return sentences


def layer_velocities(section: CrossSection, units: Units) -> str:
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


def _anomalies(found: Table, units: Units) -> list[str]:
    steps, zones = [], []
    for row in range(len(found)):
        at = units.length(found["chainage_m"][row], 0)
        if found["kind"][row] == "step":
            steps.append(f"{at} ({units.length(abs(found['throw_m'][row]))} high)")
        else:
            width = units.length(found["width_m"][row], 0)
            zones.append(f"{at} ({width} wide, {units.velocity(found['velocity_m_s'][row])})")
    kinds = (("Steps", steps), ("Slow zones", zones))
    return [f"{kind} in bedrock, by chainage: {', '.join(each)}." for kind, each in kinds if each]


def _findings(found: Table) -> list[str]:
    """The largest of each kind: a dirty line can have hundreds."""
    order = np.argsort(-np.nan_to_num(np.abs(found["value_ms"])), kind="stable")
    kinds: dict[tuple[str, str], list[str]] = {}
    for row in order:
        kinds.setdefault((found["severity"][row], found["check"][row]), []).append(
            reword(found["message"][row])
        )
    return [
        f"{severity.capitalize()}: {first}" + f" ({len(rest)} more like it.)" * bool(rest)
        for (severity, _), (first, *rest) in kinds.items()
    ]


def stored_values(text: str) -> dict[str, Any]:
    """Stored settings as they stand, so that those of another version can still be listed."""
    try:
        # Known depths have a chapter of their own.
        return {name: value for name, value in json.loads(text).items() if name != "known_depths"}
    except (ValueError, TypeError, AttributeError):
        return {}


def usual_settings(results: ResultTables) -> dict[str, Any]:
    """The settings that most spreads were solved with."""
    commonest = Counter(results[schemas.SPREADS]["settings"]).most_common(1)
    return stored_values(commonest[0][0]) if commonest else {}


def methods(results: ResultTables, has_rasters: bool) -> list[str]:
    """The principle, and each method that was used, with its spreads if there are several."""
    spreads = results[schemas.SPREADS]
    used = [method for method in _METHODS if method in spreads["method"]]
    paragraphs = [_PRINCIPLE]
    if len(traces := results[TRACE_PICKS]):
        paragraphs.append(
            f"The records have {counted(len(traces), 'trace')}, of which the interpreter picked or "
            f"corrected {traces['edited'].sum()}. Rockhead picks from each trace, its neighbours "
            "and the reciprocal shots, and leaves a trace with no visible onset unpicked."
        )
    for method in used:
        names = list_names(spreads["spread"][spreads["method"] == method])
        paragraphs.append(_METHODS[method] + f" It was used for {names}." * (len(used) > 1))
    return paragraphs + [_TYING] * bool(len(results[schemas.CONTROL])) + [_MAPPING] * has_rasters


def versions(results: ResultTables) -> str:
    """Which program made the results, and which the report."""
    made = ", ".join(sorted(set(filter(None, results[schemas.SPREADS]["program_version"]))))
    return (
        f"The results were made by Rockhead {made or 'of an unrecorded version'}, and this "
        f"report by {CREATOR}. Settings that are not listed had their defaults. A spread with "
        "settings of its own lists them with its checks."
    )
