"""Every number that is fitted rather than reasoned. scripts/calibrate.py writes them."""

from __future__ import annotations

import json
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

PATH = Path(__file__).with_name("calibration.json")
_LISTS = ("networks", "names")


@cache
def calibration() -> dict[str, Any]:
    """The stored groups by name, with lists of numbers as arrays."""

    def arrays(named: dict[str, Any]) -> dict[str, Any]:
        return {
            name: np.array(value) if isinstance(value, list) and name not in _LISTS else value
            for name, value in named.items()
        }

    return json.loads(PATH.read_text(encoding="utf-8"), object_hook=arrays)
