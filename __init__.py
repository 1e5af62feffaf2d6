"""Rockhead: depth to bedrock from seismic refraction.

This module is what QGIS loads, so it imports nothing heavy. The Python API is `rockhead.api`.
"""

from typing import Any

__version__ = "0.3.0"


def classFactory(iface: Any) -> Any:  # noqa: N802 (QGIS looks for this name)
    """Return the plugin object. `iface` is None under qgis_process."""
    from .plugin.plugin import RockheadPlugin

    return RockheadPlugin(iface)
