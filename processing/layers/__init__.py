"""QGIS layers in the plain forms that the core reads."""
