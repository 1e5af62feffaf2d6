"""The science and the tables, with no QGIS or Qt."""
