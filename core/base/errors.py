"""The exceptions that Rockhead raises on purpose."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

# What may be the case, such as "they are feet", and the options by name that would say so.
Offers = Mapping[str, Mapping[str, Any]]


class RockheadError(Exception):
    """Input or settings that cannot be used. The text names the value and the remedy.

    `offers` are the readings to choose from, where `Options.refusal` made the error.
    """

    offers: Offers = MappingProxyType({})


class CancelledError(Exception):
    """The user stopped the run. Not a RockheadError, so that no spread is reported as failed."""
