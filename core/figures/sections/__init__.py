"""Sections and travel-time plots."""
