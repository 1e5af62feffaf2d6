"""Something to be said of a result, with its kind and its values."""

from __future__ import annotations

import json
from collections.abc import Iterable
from typing import Any


class Remark(str):
    """As text it is worded for the operator, and may say what to do.

    The report words it again for the client, from its `kind` and its `values`: see
    `figures.report.client_wording`. A value's name ends in its unit.
    """

    kind: str
    values: dict[str, Any]

    def __new__(cls, kind: str, text: str, **values: Any) -> Remark:
        remark = super().__new__(cls, text)
        remark.kind = kind
        remark.values = {name: _plain_value(value) for name, value in values.items()}
        return remark

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return self.kind, str(self)


def _plain_value(value: Any) -> Any:
    value = value.item() if hasattr(value, "item") else value
    # No more digits than could be shown, so that equal results store equal text.
    return round(value, 3) if isinstance(value, float) else value


def to_plain(said: str) -> Any:
    """A remark, or mere text, fit for JSON."""
    if isinstance(said, Remark):
        return {"kind": said.kind, "text": str(said), "values": said.values}
    return said


def from_plain(plain: Any) -> str:
    """The reverse of `to_plain`."""
    if isinstance(plain, dict):
        return Remark(plain["kind"], plain["text"], **plain["values"])
    return str(plain)


def to_json(notes: Iterable[str], doubts: Iterable[str]) -> str:
    """Notes and doubts as a field of a table."""
    return json.dumps([list(map(to_plain, each)) for each in (notes, doubts)], ensure_ascii=False)


def from_json(text: str) -> tuple[tuple[str, ...], tuple[str, ...]] | None:
    """The notes and the doubts; None if the field is empty, or cut short as in a shapefile."""
    try:
        notes, doubts = (tuple(map(from_plain, each)) for each in json.loads(text))
    except (ValueError, TypeError, KeyError):
        return None
    return notes, doubts
