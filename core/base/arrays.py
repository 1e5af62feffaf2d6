"""Array types, and arrays that are taken a few rows at a time."""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import fields, replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Integers = NDArray[np.integer[Any]]
Booleans = NDArray[np.bool_]


def batches(count: int, size: int) -> Iterator[slice]:
    """Slices that cover `count` items, so that memory is bounded and a run can be cancelled."""
    return (slice(start, min(start + size, count)) for start in range(0, count, size))


def runs(flags: Booleans) -> list[slice]:
    """Each unbroken stretch of true values."""
    changes = np.flatnonzero(np.diff(np.r_[0, flags.astype(int), 0]))
    return [slice(start, stop) for start, stop in changes.reshape(-1, 2).tolist()]


def repeat_numbers(keys: Iterable[Hashable]) -> Integers:
    """1 for the first of each key, 2 for its second, and so on."""
    counts: dict[Hashable, int] = {}
    numbers = []
    for key in keys:
        counts[key] = counts.get(key, 0) + 1
        numbers.append(counts[key])
    return np.array(numbers, dtype=int)


_Rows = TypeVar("_Rows", bound="ArrayRows")


class ArrayRows:
    """Base of a dataclass whose arrays all have the same rows, such as one for each station."""

    def arrays(self: Any) -> dict[str, NDArray[Any]]:
        """The arrays by name."""
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        return {name: each for name, each in values.items() if isinstance(each, np.ndarray)}

    def __len__(self) -> int:
        return next(len(each) for each in vars(self).values() if isinstance(each, np.ndarray))

    def take(self: _Rows, rows: NDArray[Any] | slice) -> _Rows:
        """The rows at these indices, or where this mask is true."""
        taken = {name: each[rows] for name, each in self.arrays().items()}
        return replace(self, **taken)  # type: ignore[type-var]
