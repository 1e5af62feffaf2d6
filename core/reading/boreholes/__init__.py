"""Borehole logs, as interval tables and AGS4 files, and outcrops."""
