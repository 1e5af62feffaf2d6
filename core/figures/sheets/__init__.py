"""Sections as GIS layers in section coordinates, and their pages on drawing sheets."""
