"""The largest input that is read. Each limit is checked before memory is spent on it."""

from ...base.errors import RockheadError

MOST_FILE_BYTES = 250_000_000
MOST_ROWS = 5_000_000
MOST_CELLS = 50_000_000
MOST_STATIONS = 1_000_000
MOST_STATIONS_IN_SPREAD = 5_000


def check_limit(count: float, limit: int, what: str, where: str) -> None:
    """Raise RockheadError if `where` holds more of `what` than the limit."""
    if count > limit:
        raise RockheadError(
            f"{where} has {count:,.0f} {what}, and the limit is {limit:,}. "
            "Check that this is the right input, or split it into parts."
        )
