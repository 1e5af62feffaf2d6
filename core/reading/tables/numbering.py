"""What a set of station ids looks like: a count, positions, or numbers behind a prefix."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from ...base.arrays import Floats, Integers
from ..draft import Pegs
from ..formats.cells import id_key, number_of
from .shot_names import side_of


def id_values(labels: Sequence[str]) -> Floats:
    """Ids as numbers in rising order; NaN for text."""
    return np.sort(np.array([number_of(label) for label in labels], dtype=float))


def look_counted(labels: Sequence[str]) -> bool:
    """Whether these are text, or positive whole numbers that mostly rise by one."""
    values = id_values(labels)
    if np.isnan(values).any():
        return True
    return are_whole(values) and (len(values) == 1 or np.median(np.diff(values)) == 1)


def count_from_zero(labels: Sequence[str]) -> bool:
    """Whether these are 0, 1, 2 and so on, as a script numbers things."""
    values = id_values(labels)
    return len(values) > 1 and values[0] == 0 and look_counted([str(v + 1) for v in values])


def are_whole(values: Floats) -> bool:
    """Whether all are positive whole numbers."""
    return bool(np.all((values > 0) & (values == np.round(values))))


def by_number(labels: Sequence[str], pegs: Pegs) -> Integers:
    """Match G7 with 7, or "Forward shot" with fwd, where that tells the ids apart on both sides."""

    def numbers(ids: Sequence[str]) -> list[str]:
        matches = (re.fullmatch(r"[^\W\d]*[\s#]*([0-9]+)", label) for label in ids)
        return [id_key(match[1]) if match else "" for match in matches]

    wanted, offered = numbers(labels), numbers(pegs.ids.tolist())
    one_is_bare = list(labels) == wanted or pegs.ids.tolist() == offered
    if "" in wanted and all(map(side_of, labels)):
        wanted, offered, one_is_bare = [*map(side_of, labels)], [*map(side_of, pegs.ids)], True
    if not one_is_bare or any("" in ids or len(set(ids)) < len(ids) for ids in (wanted, offered)):
        return np.full(len(labels), -1)
    own = {number: place for place, number in enumerate(offered)}
    return np.array([own.get(number, -1) for number in wanted])
