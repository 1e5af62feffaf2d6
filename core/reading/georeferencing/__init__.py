"""Stations to places and elevations in one working CRS."""
