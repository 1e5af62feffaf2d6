"""What the survey found and how far to trust it, for the head of the report."""

from __future__ import annotations

import numpy as np

from ...base.feedback import list_names
from ...base.table import Table
from ...model import schemas
from ...model.boreholes import holes_in
from ...model.map_schemas import AGREES, CROSS_VALIDATION, NOT_COMPARED
from ...model.result_tables import ResultTables
from ...model.stored import solved
from ...model.tabulated import stationing_of
from ..units import Units, counted
from .client_wording import remarks_of
from .evidence import Evidence
from .groundwater import groundwater_findings
from .tables import bearing_holes, tied_holes
from .text import VERDICTS
from .waves.findings import wave_findings


def findings(evidence: Evidence) -> list[str]:
    """A sentence or two on each."""
    site, ties, holes, units = evidence.site, evidence.ties, evidence.holes, evidence.units
    stations = solved(site.results[schemas.STATIONS])
    length_m = _length_of_line_m(stations)
    sentences = [
        f"The survey has {counted(len(site.names), 'spread')}, with results at "
        f"{counted(len(stations), 'geophone')} along {units.length(length_m, 0)} of line.",
        *_depth_findings(stations, units),
    ]
    sentences += _troubled_spreads(evidence) + wave_findings(evidence.waves, units)
    compared = holes.take(holes["verdict"] != NOT_COMPARED)
    if len(compared):
        agreed = int((compared["verdict"] == AGREES).sum())
        source = "The picks and surface waves" if evidence.waves_were_weighed else "The picks"
        text = f"{source} alone agree with {agreed} of {counted(len(compared), 'borehole')}"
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
    return sentences + groundwater_findings(evidence)


def _length_of_line_m(stations: Table) -> float:
    """Where the spreads of a line overlap, the ground counts once."""
    along_m = np.where(stations["line"] == "", stations["chainage_m"], stations["line_chainage_m"])
    lines = np.where(stations["line"] == "", stations["spread"], stations["line"])
    return sum(float(np.ptp(along_m[lines == line])) for line in set(lines))


def _troubled_spreads(evidence: Evidence) -> list[str]:
    """With their reasons, unless those are on the spreads' own pages."""
    spreads, sentences = evidence.results[schemas.SPREADS], []
    for status, what in ((schemas.DOUBTFUL, "Doubtful"), (schemas.FAILED, "Not solved")):
        own = spreads.where("status", status)
        if len(own) and evidence.wants("sections"):
            names = list_names(own["spread"])
            sentences.append(f"{what}: {names}. The reasons stand with the sections.")
            continue
        for row, name in enumerate(own["spread"]):
            summary = {field: values[row] for field, values in own.columns.items()}
            doubts = remarks_of(summary, evidence.units)[1]
            sentences.append(" ".join([f"{what}: {name}.", *doubts]))
    return sentences


def _control_findings(results: ResultTables, units: Units) -> list[str]:
    sentences, holes = [], tied_holes(results)
    points = results[schemas.CONTROL].where("kind", schemas.INTERPRETER)
    if len(used := holes.take(np.isin(holes["borehole"], list(bearing_holes(results))))):
        text = f"The sections are tied to {counted(len(used), 'borehole')}"
        is_measured = holes_in(used, "known_m").is_measured & (len(used) > 1)
        errors_m = (used["predicted_m"] - used["known_m"])[is_measured]
        sentences.append(text + _median("error in predicting one from the others", errors_m, units))
    for verdict, meaning in VERDICTS.items():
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


def _median(name: str, values_m: np.ndarray, units: Units) -> str:
    if not np.isfinite(values_m).any():
        return "."
    return f"; the median {name} is {units.length(np.nanmedian(np.abs(values_m)))}."


def _depth_findings(stations: Table, units: Units) -> list[str]:
    sentences = []
    reached = stations.take(np.isfinite(stations["depth_m"]))
    if len(reached):
        depth_m, deepest = reached["depth_m"], int(np.argmax(reached["depth_m"]))
        stationing = stationing_of(stations.of_spread(reached["spread"][deepest]))
        sentences.append(
            f"Under the spreads, bedrock lies {units.span(depth_m.min(), depth_m.max())} below "
            f"ground, {units.length(depth_m.mean())} on average. It is deepest on "
            f"{reached['spread'][deepest]} at chainage "
            f"{units.chainage(reached['chainage_m'][deepest], stationing)}."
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
