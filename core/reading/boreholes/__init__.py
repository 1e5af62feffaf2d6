"""Borehole logs, as interval tables and AGS files: their strata, and each hole's rockhead."""
