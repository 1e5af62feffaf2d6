"""Processing parameters built from option declarations, and their values read back."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFile,
    QgsProcessingParameterNumber,
    QgsProcessingParameters,
    QgsProcessingParameterString,
    QgsProperty,
)

from ...core.base.options import FILE, PARAGRAPHS, Option
from .. import compat


def titled(label: str, unit: str) -> str:
    """A label with its unit."""
    return f"{label} ({unit})" if unit else label


def option_parameter(option: Option) -> QgsProcessingParameterDefinition:
    """The parameter for an option. One whose default is None or empty may be left unset."""
    name, label, default = option.parameter, titled(option.label, option.unit), option.default
    optional = default is None or default == ""
    if option.choices:
        place = option.choices.index(default) if default in option.choices else None
        return QgsProcessingParameterEnum(
            name, label, list(option.choices), False, place, place is None
        )
    if option.kind is bool:
        return QgsProcessingParameterBoolean(name, label, default, optional)
    if option.items:
        return QgsProcessingParameterEnum(name, label, list(option.items), True, None, True)
    if option.widget == FILE:
        return QgsProcessingParameterFile(name, label, optional=True)
    if option.kind is str:
        is_long = option.widget == PARAGRAPHS
        return QgsProcessingParameterString(name, label, default or None, is_long, optional)
    kind = compat.INTEGER if option.kind is int else compat.DOUBLE
    number = QgsProcessingParameterNumber(name, label, kind, default, optional)
    if option.kind is float:
        number.setMetadata({"widget_wrapper": {"decimals": 0 if option.unit == "m/s" else 3}})
    if option.minimum is not None:
        number.setMinimum(option.minimum)
    if option.maximum is not None:
        number.setMaximum(option.maximum)
    return number


def given_value(parameters: dict[str, Any], name: str, context: QgsProcessingContext) -> Any:
    """What the caller gave, with an expression evaluated; None if nothing."""
    value = parameters.get(name)
    if isinstance(value, QgsProperty):
        value = value.value(context.expressionContext())[0]
    value = compat.plain_value(value)
    return None if isinstance(value, str) and not value.strip() else value


def option_value(option: Option, value: Any, context: QgsProcessingContext) -> Any:
    """A given value as the option's own kind. What cannot be converted is left to be refused."""
    if value is None:
        return option.default
    if option.choices:
        return _choice(option.choices, value)
    if option.items:
        listed = value if isinstance(value, list | tuple) else str(value).split(",")
        return ", ".join(str(_choice(option.items, each)) for each in listed)
    if option.kind is bool:
        return QgsProcessingParameters.parameterAsBoolean(option_parameter(option), value, context)
    if option.kind is str:
        return str(value)
    try:
        number = float(value)
    except (TypeError, ValueError):
        return value
    return int(number) if option.kind is int and number.is_integer() else number


def _choice(choices: tuple[str, ...], value: Any) -> Any:
    """A choice is given by its place, as dialogs and models do, or by its name."""
    text = str(value).strip().removesuffix(".0")
    if text.isdecimal() and int(text) < len(choices):
        return choices[int(text)]
    return {choice.lower(): choice for choice in choices}.get(text.lower(), value)
