"""Options declared once, from which Processing parameters, flags and docs are all built.

An option group is a frozen dataclass that derives from `Options`, with fields made by `option`.
The field `layer_count` is the Processing parameter LAYER_COUNT and the flag --layer-count, unless
the declaration names another. A field made by `group` nests another group under flat names.

A message never spells an option itself. It says f"Set {UnitOptions.named('length_unit')} to ft.",
or uses `mention` for an input that is no option, such as the DEM. That gives plain text with both
the label and the argument, which is what Python callers see and result tables store:

    Set "Unit of chainages" (length_unit) to ft.

Whatever shows a message passes it through `reword`: the command line leaves only the flag, and
Processing only the label. Both do so for every error and log line. A window or a report that shows
a stored message calls `reword(text)`, and finds the controls that it concerns with `mentioned`.
Where the remedy is one of a few settings, `Options.refusal` words them and keeps them as data.
"""

from __future__ import annotations

import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cache
from numbers import Integral, Real
from typing import Any, TypeVar

from .errors import Offers, RockheadError

OptionsType = TypeVar("OptionsType", bound="Options")
# How a dialog asks for a text that is not one plain line.
FILE, PARAGRAPHS = "file", "paragraphs"
_MENTION = re.compile(r'("[^"\n]+") \(([a-z][a-z0-9_]*)\)')


def mention(label: str, name: str) -> str:
    """How a message names the argument `name`. A hint in brackets is no part of the label."""
    return f'"{label.partition(" (")[0]}" ({name})'


def mentioned(message: str) -> list[str]:
    """The arguments that a message names, in order."""
    return list(dict.fromkeys(name for _, name in _MENTION.findall(message)))


def reword(message: str, wording: Mapping[str, str] | None = None) -> str:
    """A message with each argument called as in `wording`, or else by its label alone."""
    return _MENTION.sub(lambda found: (wording or {}).get(found[2], found[1]), message)


@dataclass(frozen=True)
class Option:
    """One setting. A default of None means "work it out from the data".

    A text may have a `widget`, or be a list of some of its `items`, parted by commas.
    """

    name: str
    kind: type
    default: Any
    label: str
    help: str
    unit: str = ""
    minimum: float | None = None
    maximum: float | None = None
    choices: tuple[str, ...] = ()
    advanced: bool = True
    parameter: str = ""
    flag: str = ""
    widget: str = ""
    items: tuple[str, ...] = ()

    def validate(self, value: Any) -> None:
        """Raise RockheadError unless `value` is allowed."""
        if (value is None and self.default is None) or self._allows(value):
            return
        raise RockheadError(f"{mention(self.label, self.name)} is {value!r}. Give {self._rule()}.")

    def _allows(self, value: Any) -> bool:
        if self.choices:
            return value in self.choices
        if self.kind not in (int, float):
            return isinstance(value, self.kind)
        if not isinstance(value, Integral if self.kind is int else Real):
            return False
        number = float(value)
        low = -math.inf if self.minimum is None else self.minimum
        high = math.inf if self.maximum is None else self.maximum
        return math.isfinite(number) and low <= number <= high

    def _rule(self) -> str:
        if self.choices:
            return "one of " + ", ".join(self.choices)
        kinds = {int: "a whole number", float: "a number", bool: "true or false", str: "text"}
        limits = [
            f"{words} {limit:g} {self.unit}".strip()
            for words, limit in (("at least", self.minimum), ("at most", self.maximum))
            if limit is not None
        ]
        return ", ".join([kinds[self.kind], *limits])


def option(kind: type, default: Any, label: str, help_text: str, **details: Any) -> Any:
    """Declare a dataclass field as an option, with any further fields of `Option` by name.

    Saved models store a choice's place, so only append to `choices`.
    """
    declared = Option("", kind, default, label, help_text, **details)
    return field(default=default, metadata={"option": declared})


def group(kind: type[Options]) -> Any:
    """Declare a dataclass field as a nested group of options."""
    return field(default_factory=kind, metadata={"group": kind})


@dataclass(frozen=True, kw_only=True)
class Options:
    """Base of every option group: checks its values, and converts to and from flat names."""

    def __post_init__(self) -> None:
        values = self.values()
        for declared in self.by_name().values():
            declared.validate(values[declared.name])

    @classmethod
    def declared(cls) -> list[Option]:
        """Every option of this group and of those nested in it."""
        found: list[Option] = []
        for member in fields(cls):
            if "group" in member.metadata:
                found += member.metadata["group"].declared()
                continue
            declared = member.metadata["option"]
            parameter = declared.parameter or member.name.upper()
            flag = declared.flag or "--" + parameter.lower().replace("_", "-")
            found.append(replace(declared, name=member.name, parameter=parameter, flag=flag))
        return found

    @classmethod
    @cache
    def by_name(cls) -> Mapping[str, Option]:
        """The same under their flat names."""
        return {each.name: each for each in cls.declared()}

    @classmethod
    def named(cls, name: str) -> str:
        """One of this group's options, for a message."""
        return mention(cls.by_name()[name].label, name)

    @classmethod
    def refusal(cls, problem: str, offers: Offers) -> RockheadError:
        """An error that goes on "If they are feet, set ... to ft." for each reading on offer."""
        sentences = [problem]
        for case, settings in offers.items():
            steps = (cls._step(name, value) for name, value in settings.items())
            sentences.append(f"If {case}, {' and '.join(steps)}.")
        error = RockheadError(" ".join(sentences))
        error.offers = offers
        return error

    @classmethod
    def _step(cls, name: str, value: Any) -> str:
        if isinstance(value, bool):
            return f"turn {'on' if value else 'off'} {cls.named(name)}"
        value = f"{value:.12g}" if isinstance(value, float) else value
        is_plain = re.fullmatch(r"[-\w.:]+", str(value))
        return f"set {cls.named(name)} to " + (str(value) if is_plain else f'"{value}"')

    def values(self) -> dict[str, Any]:
        """Every option's value under its flat name."""
        found: dict[str, Any] = {}
        for member in fields(self):
            value = getattr(self, member.name)
            found.update(value.values() if "group" in member.metadata else {member.name: value})
        return found

    @classmethod
    def from_values(cls: type[OptionsType], values: Mapping[str, Any]) -> OptionsType:
        """Take this group's options from flat names, which may include other groups' too."""
        given = {}
        for member in fields(cls):
            if "group" in member.metadata:
                given[member.name] = member.metadata["group"].from_values(values)
            elif member.name in values:
                given[member.name] = values[member.name]
        return cls(**given)

    def to_json(self) -> str:
        """The settings as stored with results."""
        return json.dumps(self.values(), sort_keys=True, default=lambda number: number.item())

    @classmethod
    def from_json(cls: type[OptionsType], text: str) -> OptionsType:
        """Settings stored with results. Options added since then take their defaults."""
        try:
            return cls.from_values(dict(json.loads(text or "{}")))
        except (ValueError, TypeError) as error:
            raise RockheadError(
                f"The stored settings {text!r} cannot be read. Run the inversion again."
            ) from error
