"""Options declared once, from which Processing parameters, flags and docs are all built.

An option group is a frozen dataclass that derives from `Options`, with fields made by `option`.
The field `layer_count` is the Processing parameter LAYER_COUNT and the flag --layer-count, unless
the declaration names another. A field made by `group` nests another group under flat names.
"""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from numbers import Integral, Real
from typing import Any, TypeVar

from .errors import RockheadError

OptionsType = TypeVar("OptionsType", bound="Options")


@dataclass(frozen=True)
class Option:
    """One setting. A default of None means "work it out from the data"."""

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

    def validate(self, value: Any) -> None:
        """Raise RockheadError unless `value` is allowed."""
        if (value is None and self.default is None) or self._allows(value):
            return
        raise RockheadError(f"{self.label} ({self.name}) is {value!r}. Give {self._rule()}.")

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


def option(
    kind: type,
    default: Any,
    label: str,
    help_text: str,
    *,
    unit: str = "",
    minimum: float | None = None,
    maximum: float | None = None,
    choices: tuple[str, ...] = (),
    advanced: bool = True,
    parameter: str = "",
    flag: str = "",
) -> Any:
    """Declare a dataclass field as an option. Saved models store a choice's place: only append."""
    declared = Option(
        "", kind, default, label, help_text, unit, minimum, maximum, choices, advanced,
        parameter, flag,
    )  # fmt: skip
    return field(default=default, metadata={"option": declared})


def group(kind: type[Options]) -> Any:
    """Declare a dataclass field as a nested group of options."""
    return field(default_factory=kind, metadata={"group": kind})


@dataclass(frozen=True, kw_only=True)
class Options:
    """Base of every option group: checks its values, and converts to and from flat names."""

    def __post_init__(self) -> None:
        values = self.values()
        for declared in self.declared():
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
            flag = declared.flag or "--" + member.name.replace("_", "-")
            found.append(replace(declared, name=member.name, parameter=parameter, flag=flag))
        return found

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
