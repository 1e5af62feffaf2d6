"""The exceptions that Rockhead raises on purpose."""


class RockheadError(Exception):
    """Input or settings that cannot be used. The text names the value and the remedy."""


class CancelledError(Exception):
    """The user stopped the run. Not a RockheadError, so that no spread is reported as failed."""
