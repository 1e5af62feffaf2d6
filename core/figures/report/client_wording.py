"""Remarks as a client reads them: what was found and how far to trust it, and never what to do."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import Any

from ...base.chainage import Stationing
from ...base.options import mentioned
from ...base.remark import Remark, from_json
from ...model import schemas
from ..units import Units, number

_DIP_OR_VELOCITY = "its dip cannot be told from its velocity"
# By kind. A value is written in the report's units, as the end of its name says. A kind with no
# words concerns only the operator, or stands in a table of the report.
WORDING = {
    # Reading
    "flat ground": "The ground was not levelled, and is drawn flat. Elevations are relative to it.",
    "local coordinates": "",
    "crooked line": "The line bends, and the section takes it to be straight.",
    "assumed shots": "The shots' positions were not recorded, and were worked out from the times.",
    "record": "",
    "surface waves": "",
    "lost records": "{count} of its {total} records could not be used.",
    # The picks
    "failed check": "{finding}, which makes the depths less reliable.",
    "too fast": "The times imply a velocity that no shallow rock has, so the distances or the "
    "times are probably wrong. The depths should not be relied on.",
    "scatter": "The times scatter by {scatter_ms} about the model, too much to rely on a depth.",
    "forced misfit": "With bedrock at the known depths, the model misses the times by "
    "{scatter_ms}. Either they or the section between them is wrong.",
    "air wave as soil": "The earliest arrivals travel at the speed of sound. If they came through "
    "the air, bedrock is shallower than shown.",
    "air wave": "",
    "blanket errors": "",
    "misfit": "Layers explain the times only roughly, so the ground may change gradually. The "
    "intervals allow for that.",
    "sampled picks": "",
    "repeated picks": "",
    "down-weighted": "",
    "late triggers": "",
    "common delay": "A delay of {delay_ms} that is common to all the times was allowed for.",
    "delay removed": "A delay of {delay_ms} that is common to all the times was removed. If it "
    "comes from a skin of very soft soil, bedrock is deeper by its thickness.",
    # What the picks can show
    "not reached": "Bedrock was not reached. It lies deeper than {least_m}.",
    "rock at surface": "The ground is as fast as rock ({velocity_m_s}) from the surface down, so "
    "bedrock may crop out. No deeper refractor shows above {least_m}.",
    "perhaps not reached": "The times fit nearly as well without this refractor, so bedrock may "
    "lie deeper than shown.",
    "unreversed": f"Bedrock was seen from one direction only, so {_DIP_OR_VELOCITY}.",
    "unreversed layer": f"Layer {{layer}} was seen from one direction only, so {_DIP_OR_VELOCITY}.",
    "few arrivals": "Few waves reached bedrock, so its depth is poorly known in places.",
    "unmeasured cover": "The velocity of the cover was not measured, so the depth rests on an "
    "assumed one.",
    "unmeasured layer": "The velocity of layer {layer} was hardly measured, so the depth rests "
    "largely on an assumed one.",
    "thin soil": "The velocity of the soil is poorly measured. It may be lower than shown, and the "
    "depths less.",
    "uneven refractor": "The velocity of bedrock varies from {low_m_s} to {high_m_s}. Only its "
    "median should be relied on.",
    "two readings": "The times can be read in two ways, with bedrock at about {depth_m} or at "
    "about {other_m}.",
    "uncertain": "The depth is very uncertain: it could be as little as {low_m} or as much as "
    "{high_m}.",
    "gradual top": "Velocity rises gradually here, with no sharp top to the rock, so the depth "
    "depends on what is called bedrock.",
    "slow refractor": "The refractor that is drawn as bedrock is slow enough ({velocity_m_s}) to "
    "be {like}. Rock may lie deeper.",
    "wet refractor": "The refractor that is drawn as bedrock ({velocity_m_s}) carries shear waves "
    "as slowly as saturated soil does. It is very likely the water table, and rock lies deeper.",
    "stiff refractor": "The refractor that is drawn as bedrock ({velocity_m_s}) is too stiff in "
    "shear to be the water table. It is weak rock or very dense soil, and harder rock may lie "
    "deeper.",
    "either layer": "Either of two layers could be called bedrock, and the interval covers both.",
    "odd refractor": "Bedrock is faster here ({velocity_m_s}) than on the neighbouring spreads, "
    "and may be a deeper layer than theirs.",
    "assumed cover": "The cover was taken to be natural soil. If it is fill, the mean depth is "
    "{fill_m} instead of {depth_m}.",
    "any cover": "",
    "made ground": "A borehole nearby shows made ground, under which bedrock tends to be shallower "
    "than the times suggest.",
    "unusual ground": "This survey is unlike those that the method was tested on, so its interval "
    "has been widened.",
    "layer count": "The section has {asked} layers by the interpreter's choice, where the times "
    "show {found}.",
    # The classical methods
    "fewer layers": "The times show fewer layers than the interpreter expected.",
    "poor fit": "This method explains the times poorly, with a misfit of {misfit_ms}.",
    "gradient": "The soil grows faster with depth, which this method does not allow for. Bedrock "
    "may be about {extra_m} deeper than shown.",
    "not a plane": "Layer {layer} is uneven, and this method draws it as a plane.",
    "steep dip": "Layer {layer} dips more steeply than this method is meant for.",
    "time terms": "",
    "optimum XY": "The times suggest a layer that gives no first arrivals. With it, the mean depth "
    "would be {other_m} instead of {depth_m}.",
    "unchecked": "No second method could check this result.",
    "disputed": "A second method puts bedrock at {other_m} where this one gives {depth_m}. The "
    "interval covers both.",
    "other method": "A second method puts bedrock at {other_m} where this one gives {depth_m}.",
    "only here": "A second method finds no bedrock in the same times, so it may lie deeper.",
    "found by another": "A second method finds bedrock at about {depth_m}, and the least depths "
    "allow for that.",
    # Tomography
    "contour": "Bedrock is drawn where the velocity reaches {velocity_m_s}.",
    "no contour": "Nothing shows which velocity is that of bedrock, so no depth is given.",
    "fast surface": "The ground is faster than {velocity_m_s} at the surface, which is drawn as "
    "rock.",
    "shallow mesh": "The deepest velocities of the section are too high.",
    "few shots": "With {count} shots, the section shows little detail along the line.",
    "unsettled": "The section had not fully converged.",
    "pins ignored": "",
    "no interfaces": "",
    "checkerboard": "Features {width_m} wide are resolved to a depth of about {depth_m}.",
    "no checkerboard": "Features as small as {width_m} wide are not resolved.",
    # Surface waves and depths
    "waves tell nothing": "The surface waves say too little of the cover to improve the depths.",
    "wave cover": "Surface waves show a cover that {like}.",
    "soft layer": "Surface waves show a soft layer under stiffer ground, from roughly {top_m} to "
    "{base_m} down.",
    "crust": "Surface waves show a soft layer under a stiff crust, from roughly {top_m} to "
    "{base_m} down. First arrivals cannot see it, so the depth is less certain than elsewhere.",
    "waves agree": "The surface waves bear out the depth from the first arrivals.",
    "waves moved": "The surface waves changed the mean depth that first arrivals give, from "
    "{picks_m} to {depth_m}.",
    "waves disagree": "The two kinds of wave disagree. Surface waves point to bedrock at "
    "{waves_m} on average, and first arrivals alone to {picks_m}.",
    "may be soft": "The surface waves leave open a soft layer under stiffer ground. With one, "
    "bedrock would be shallower than shown.",
    "waves not used": "The surface waves suggest bedrock at {waves_m} on average instead of "
    "{depth_m}. The depths shown are not corrected for that.",
    "cover contradicted": "The surface waves do not bear out the kind of cover that was assumed. "
    "They suggest bedrock at {waves_m} on average instead of {depth_m}, and the interval is wider "
    "for that.",
    # Shear velocity
    "vs30": "",
    "no vs": "The surface waves gave no shear velocity.",
    "vs misfit": "Level layers explain the surface waves poorly, so the shear velocities are less "
    "certain than their intervals show.",
    "vs misnamed": "The surface waves agree with the first arrivals only if they were not of the "
    "usual kind, so the shear velocities are doubtful.",
    "vs disagrees": "The surface waves and the first arrivals disagree, so neither the depths nor "
    "the shear velocities should be relied on without a borehole.",
    "soft in profile": "Surface waves show a soft layer from about {top_m} to {base_m}, under "
    "stiffer ground.",
    # Lines
    "line": "It is solved as one line with {spreads}.",
    "soft under neighbour": "The surface waves of {spreads}, on the same line, show or leave open "
    "a soft layer. If it runs under this spread too, bedrock may be shallower than shown.",
    "contradicts neighbour": "Where it meets spread {spread}, it puts bedrock at {depth_m} and "
    "that spread at {other_m}. One of the two is wrong there.",
    # Boreholes, outcrops and known depths
    "tied": "The depths are tied to {sources}, which moved bedrock by {shift_m} on average.",
    "unseen layer": "What is known of the rock disagrees with the survey alone. The likely reason "
    "is {reason}.",
    "hole disagrees": "Borehole {borehole} disagrees with the seismic depth before ties.",
    "hole set aside": "Borehole {borehole} is too far from the seismic depth to be believed, and "
    "was set aside.",
    "holes disagree": "So do {boreholes}.",
    "holes set aside": "Also set aside: {boreholes}.",
    "hole fits another": "Borehole {borehole} fits another spread but not this one, so this "
    "section is less reliable there.",
    "missed rock": "Borehole {borehole} met rock above the least depth shown. That rock may be too "
    "slow to be told from the cover.",
    "unused depth": "A depth that the interpreter set could not be used.",
    "unmet depth": "The section does not pass through the interpreter's depth of {depth_m} at "
    "chainage {chainage_m}.",
    "conflict": "The interpreter's depth of {depth_m} at chainage {chainage_m} conflicts with "
    "borehole {borehole}. The borehole stands.",
    "outcrops": "Bedrock is brought up to the outcrops beside the line.",
    "outcrop disagrees": "Rock crops out beside geophone {geophone}, where the times put bedrock "
    "at {depth_m}. It may be a boulder.",
}
# What each check on the picks finds.
CHECKS = {
    "outlier": "Picks are out of line with their neighbours",
    "reciprocal time": "Times between two shots differ in the two directions",
    "trigger delay": "A shot's times are all early or all late",
    "parallelism": "The curves of two shots draw apart",
    "air wave": "Picks travel at the speed of sound",
    "channels backwards": "The geophones seem to be numbered backwards",
    "shot position": "A shot does not seem to be where it was recorded",
    "unreversed": "Too little of the spread was shot from both sides",
    "few shots": "The spread has few shots",
    "dead channel": "A geophone has no picks",
    "short spread": "The spread is short for the depth of bedrock",
    "checks": "The picks could not be checked",
}
_VERBS = (
    "add|check|choose|compare|correct|drill|give|leave|lengthen|look|lower|make|pick|put|raise|read"
    "|rely|remove|reverse|run|see|set|settle|shoot|try|turn|use|widen"
)
_ADVICE = re.compile(rf"(?:^|[:;,] (?:so |and |or )?)(?:{_VERBS})\b(?! errors?| aside).*", re.I)
_SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z0-9\"])")


def for_client(said: str, units: Units) -> str:
    """A remark in the client's words; "" if it is not for them."""
    if isinstance(said, Remark) and said.kind in WORDING:
        values = {name: _written(name, value, units) for name, value in said.values.items()}
        try:
            return WORDING[said.kind].format(**values)
        except KeyError:
            pass
    return without_advice(said)


def _written(name: str, value: Any, units: Units) -> str:
    if name == "finding":
        return CHECKS.get(value, "The picks failed a check")
    if name == "chainage_m":
        return units.chainage(value, Stationing(has_plus=abs(value) >= 1000))
    if name.endswith("_m_s"):
        return units.velocity(value)
    if name.endswith("_ms"):
        return f"{number(value)} ms"
    return units.length(value) if name.endswith("_m") else str(value)


def without_advice(text: str) -> str:
    """What a client gets of text that has no kind: an error, or an older result's message."""
    kept = []
    for sentence in _SENTENCE_END.split(text):
        if advice := _ADVICE.search(sentence):
            sentence = sentence[: advice.start()]
            # "If they are feet, set ..." says nothing without its second half.
            is_condition = sentence.startswith(("If ", "To ", "Unless "))
            sentence = f"{sentence}." if sentence and not is_condition else ""
        if sentence and not mentioned(sentence):
            kept.append(sentence)
    return " ".join(kept)


def remarks_of(summary: Mapping[str, Any], units: Units) -> tuple[list[str], list[str]]:
    """The notes and the doubts of a row of `spreads`, for the client."""
    message = [summary.get("message", "")]
    is_sound = summary.get("status", schemas.OK) == schemas.OK
    older = (message, []) if is_sound else ([], message)
    notes, doubts = from_json(summary.get("remarks", "")) or older
    return _worded(notes, units), _worded(doubts, units)


def _worded(said: Iterable[str], units: Units) -> list[str]:
    return list(dict.fromkeys(filter(None, (for_client(each, units) for each in said))))
