"""What a caller asks of a run, however it was asked: by Processing, the API or the command."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..base.table import Table
from ..reading.formats.sheet import Sheet
from .document import Document, Extent
from .inputs import Given
from .reading import Picked, Reading


@dataclass(frozen=True, kw_only=True, eq=False)
class Request:
    """`options` are those that the caller gave, by flat name. The rest stay as a folder has them.

    Those named in `insisted` also win over the options of single spreads. `settings` is an earlier
    `spreads` table whose settings are to be repeated, and `earlier` a document whose edits are to
    be taken over. `picked` or `reading` stand for stages that the caller has already run.
    """

    inputs: Given = field(default_factory=dict)
    options: Mapping[str, Any] = field(default_factory=dict)
    insisted: frozenset[str] = frozenset()
    project_crs: str = ""
    makes_map: bool = False
    extent: Extent | None = None
    settings: Table | None = None
    earlier: Document | None = None
    edited_picks: Sheet | None = None
    picked: Picked | None = None
    reading: Reading | None = None
