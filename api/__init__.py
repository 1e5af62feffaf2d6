"""The Python API, which needs no QGIS."""
