"""Sections, travel-time plots and the report, drawn without pyplot."""
