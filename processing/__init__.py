"""The Processing provider: QGIS layers in and out of the core."""
