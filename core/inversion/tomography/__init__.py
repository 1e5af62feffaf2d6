"""Smooth velocity sections by shortest paths."""
