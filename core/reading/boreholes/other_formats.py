"""Formats of borehole logs that are not read, known so that the user is told what to export."""

from __future__ import annotations

import re
from pathlib import Path

from ...base.errors import RockheadError
from ..formats.text import read_bytes

# By what the start of a file holds.
_FORMATS = {
    rb"(?i)^\W{0,4}#GEFID\s*=": "a GEF file",
    rb"(?im)\A(\s*#.*\n)*\s*~V(ersion)?\b": "a LAS file",
    rb"(?is)<\?xml.*broservices": "a BRO XML file",
    rb"(?is)<\?xml.*diggs": "a DIGGS file",
    rb"(?is)<\?xml.*boreholeml": "a BoreholeML file",
    rb'(?s)^\W{0,4}\{.*"agsSchema"': "an AGSi file",
    rb"(?s)^.{4}Standard (Jet|ACE) DB": "a gINT or Access database",
    rb"^%PDF-": "a PDF document",
}
_START_BYTES = 2000


def refuse_other_format(path: Path) -> None:
    """Raise RockheadError if a file is in one of these."""
    start = read_bytes(path, _START_BYTES) if path.is_file() else b""
    for pattern, name in _FORMATS.items():
        if re.search(pattern, start):
            raise RockheadError(
                f"{path.name} is {name}, a format that is not read. Export the logs as AGS, or as "
                "a CSV table with the columns borehole, x, y, from, to and description."
            )
