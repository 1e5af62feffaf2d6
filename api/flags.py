"""Groups of options as flags of the command line."""

from __future__ import annotations

from argparse import SUPPRESS, ArgumentParser, BooleanOptionalAction, Namespace
from typing import Any

from ..core.base.options import Option, Options, OptionsType

_PLACEHOLDERS = {int: "N", float: "NUMBER", str: "TEXT"}


def add_flags(parser: ArgumentParser, title: str, group: type[Options]) -> None:
    """Add a flag for each option of a group, under a heading."""
    section = parser.add_argument_group(title)
    for option in group.declared():
        section.add_argument(
            option.flag, dest=option.name, default=SUPPRESS, help=_help(option), **_form(option)
        )


def read_flags(arguments: Namespace, group: type[OptionsType]) -> OptionsType:
    """The group's options, with defaults for the flags that were not given."""
    return group.from_values(vars(arguments))


def _form(option: Option) -> dict[str, Any]:
    if option.kind is bool:
        return {"action": BooleanOptionalAction}
    if option.choices:
        return {"choices": option.choices}
    return {"type": option.kind, "metavar": _PLACEHOLDERS[option.kind]}


def _help(option: Option) -> str:
    unit = f", in {option.unit}" if option.unit else ""
    default = f" Default: {option.default}." if option.default else ""
    # argparse reads a percent sign as a format.
    return f"{option.label}{unit}. {option.help}{default}".replace("%", "%%")
